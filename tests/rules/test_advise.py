import json

import numpy as np
import pytest

from resq_core import InputError, load_problem
from resq_core.reporting.studies.advice import Advice
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.rules.space import rule_space
from resq_core.solvers.stochastic.fitting import programmed_rule
from resq_core.studies.advice.today import Readings
from tests.support.commands import invoked, printed_json
from tests.support.problems import dam, document
from tests.support.streams import demand, lake, lake_document, stream

HEDGING = {"rule": "hedging", "unit": "hm3", "reservoirs": {"a": {"curve": [8] * 12, "ration": [0.5] * 12}}}


def two_lakes():
    river = {
        "junctions": [{"name": "weir", "inflow": (stream(12, 1) / 3).tolist(), "min_flow": 1, "to": "lower"}],
        "diversions": [
            {"name": "farms", "from": "weir", "demand": demand(0.7)},
            {"name": "town", "from": "lower", "demand": 5},
        ],
    }
    source = lake_document(stream(12), demand=None, release_to="weir", river=river)
    source["reservoirs"].append({"name": "lower", "storage": {"min": 2, "max": 30, "initial": 20}, "inflow": 0})
    return load_problem(source)


def any_rule(family, found):
    space = rule_space(family, found)
    return space.rule_at(0.3 + 0.4 * np.random.default_rng(0).random(space.variables))


def assert_advice_is_as_simulated(found, rule, periods):
    schedule = operate(found, rule)
    for period in periods:
        storage = {dam.name: own for dam, own in zip(found.reservoirs, schedule.start_storage[:, period], strict=True)}
        told = Advice(found, rule, Readings(found.calendar.labels[period], storage), 1).to_document()
        decisions = [*told["releases"].values(), *told.get("diversions", {}).values()]
        assert decisions == pytest.approx(schedule.decisions[:, period], abs=1e-9)


@pytest.mark.parametrize("family", [*SEARCHED, None])
def test_on_a_river_it_advises_what_simulate_does(family):
    found = two_lakes()
    assert_advice_is_as_simulated(found, family and any_rule(family, found), (0, 2, 79, 143))


@pytest.mark.parametrize(("step", "periods"), [("month", (1, 67, 80)), ("week", (300,))])
def test_by_a_look_up_table_it_advises_what_simulate_does(step, periods):
    found = lake(stream(7, step=step), step=step)
    assert_advice_is_as_simulated(found, programmed_rule(found), periods)


@pytest.mark.parametrize("time", [{}, {"start": "1380-01", "calendar": "persian"}, {"start": None}])
def test_beyond_the_record_it_advises_what_a_longer_record_would_bring(time):
    flows = stream(14)
    longer, found = lake(flows, time=time), lake(flows[:120], time=time)
    rule = programmed_rule(found)
    schedule = operate(longer, rule)
    period = 150 + int(np.argmin(schedule.release[0, 150:] / longer.reservoirs[0].demand[150:]))
    known = Readings(
        longer.calendar.labels[period], {"lake": schedule.start_storage[0, period]},
        inflow={"lake": flows[period - 24 : period].tolist()}, expect={"lake": flows[period]},
    )  # fmt: skip
    told = Advice(found, rule, known, 1).to_document()
    assert told["rationing"]
    assert told["releases"]["lake"] == pytest.approx(schedule.release[0, period], rel=1e-5)
    assert told["releases"]["lake"] != told["alternatives"]["after usual inflows"]["releases"]["lake"]


@pytest.fixture
def on_paper(tmp_path):
    """Four years, in which each month brings 0, 2, 4 and then 9. The demand is 4, and is hedged below 8."""
    inflow = np.repeat([0, 2, 4, 9], 12).tolist()
    source = document(dam(inflow=inflow, demand=4), objective="shortage", time={"start": "2001-01", "periods": 48})
    (tmp_path / "problem.json").write_text(json.dumps(source))
    (tmp_path / "rule.json").write_text(json.dumps(HEDGING))
    return "advise", tmp_path / "problem.json", "--rule", tmp_path / "rule.json", "--date", "2030-01-15"


def test_the_advice_and_the_outlook_on_paper(on_paper):
    told = printed_json(*on_paper, "--storage", "a=9")
    assert (told["period"], told["releases"], told["rationing"]) == ("2030-01", {"a": 4}, False)
    # Rationing is a cut of over 1%, which comes at 8 * 0.98.
    assert "Cuts would begin below 7.84 hm3 in a." in " ".join(told["reasons"])
    outlook = told["outlook"]
    assert outlook["years"] == ["2001-01", "2002-01", "2003-01", "2004-01"]
    # January ends with 5, 7, 9 and 10.
    assert [band[0] for band in outlook["storage"]["a"].values()] == pytest.approx([5, 5.6, 8, 9.7, 10])
    assert (outlook["rationing"]["percent"], outlook["spilling"]["percent"]) == (50, 25)
    # In February the cuts are 18.75% and 6.25%.
    assert (outlook["rationing"]["by_period"][:2], outlook["deep_rationing"]["by_period"][:2]) == ([0, 50], [0, 25])


def test_the_reasons_on_paper(on_paper):
    text = " ".join(invoked(*on_paper, "--storage", "4", "--inflow", "1,1,2.5").stdout.split())
    assert "Release 3 hm3 (1.12 m3/s) from a." in text
    assert "a holds 4 hm3, 40% of the way from its minimum to full." in text
    # This rule takes no notice of past inflows.
    assert "Inflow since" not in text
    assert "The rule is rationing, to keep water for later: this meets 75% of the demand of a (4 hm3)." in text
    assert "expected in this period is 1.5 hm3 at a" in text
    # February starts with 1, 3, 5 or 10.
    assert "75% bring rationing after this period, 75% a cut of over 10%, and 25% bring a spill" in text
    assert "a 3 2.75 3.25 3 4" in text
    dry = printed_json(*on_paper, "--storage", "0.5", "--expect", "0.1", "--unit", "m3/s")
    assert dry["releases"]["a"] == pytest.approx(0.5 + 0.1 * 31 * 0.0864)
    assert "There is not enough water" in " ".join(dry["reasons"])


def test_the_years_that_began_alike_are_those_with_the_nearest_recent_inflow():
    found = lake(np.repeat(np.arange(1.0, 19), 12))
    told = Advice(found, None, Readings("2030-07", {"lake": 30}, inflow={"lake": [4.1] * 3}), 1).to_document()
    assert told["outlook"]["years_alike"] == ["1983-07", "1984-07", "1982-07", "1985-07", "1981-07"]


def test_the_report_holds_the_advice_and_keeps_names_as_text(on_paper, tmp_path):
    source = json.loads(on_paper[1].read_text()) | {"name": "<b>dam</b>"}
    on_paper[1].write_text(json.dumps(source))
    arguments = (*on_paper, "--storage", "4", "--report", tmp_path / "out")
    told, page = printed_json(*arguments), (tmp_path / "out" / "report.html").read_text()
    assert json.loads((tmp_path / "out" / "advice.json").read_text()) == told
    assert "Release 3 hm3" in page
    assert "<b>" not in page
    assert page.count("<img") == 3
    with pytest.raises(InputError, match="--overwrite"):
        invoked(*arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Add --storage a=VALUE"),
        (["--storage", "b=1"], "'b' is not a reservoir"),
        (["--storage", "400"], "or write level:VALUE"),
        (["--storage", "1,200"], "thousands separator"),
        (["--storage", "nan"], "not a finite number"),
        (["--storage", "4", "--forecast", "3"], "The problem has none"),
        (["--storage", "4", "--date", "1999-01"], "begins at 2001-01"),
        (["--storage", "4", "--standard"], "exactly one of"),
    ],
)
def test_bad_readings_are_refused(on_paper, arguments, words):
    with pytest.raises(InputError, match=words):
        invoked(*on_paper, *arguments)
