"""Scenarios: each is the file as it would be edited by hand, and `resq whatif` compares policies over them."""

import copy
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from resq_cli.report.charts.what_if_charts import scenarios_chart
from resq_core import InputError, load_problem, load_results, optimise, simulate, whatif
from resq_core.variants import portable
from tests.support.commands import invoked, printed_json
from tests.support.manuals import town_with_manual
from tests.support.shared import SHARED, needs_shared
from tests.support.what_if import releasing, weir, written

DRY = {"drier": {"inflow": 0.6}, "growth": {"demand": 1.5}}


@needs_shared
def test_folsoms_scenarios_give_their_values():
    invoked("whatif", SHARED / "operations/folsom-by-manual.yaml", "--out=out", "--in-process", "--no-report")
    table = pd.read_csv("out/scenarios.csv")
    assert table.scenario.tolist() == ["base", "drier", "growth", "silted"]
    assert set(table.policy) == {"practice"}
    right = [
        [454.981, 90.0492, 21.7929, 100000, 624.902],
        [777.563, 140.7512, 30.9215, 100000, 578.636],
        [647.693, 120.6104, 26.3376, 100000, 601.604],
        [553.279, 93.1855, 21.6051, 100000, 626.952],
    ]
    assert table.iloc[:, 2:7].to_numpy() == pytest.approx(np.array(right), rel=3e-6)


def test_percentages_and_defaults_follow_a_change_and_a_forecast_follows_its_inflow():
    document = weir(scenarios={"raised": {"set": {"weir.storage.max": 40}, "inflow": 0.5, "demand": {"weir": 2}}})
    document["reservoirs"][0] |= {"storage": {"max": 20, "initial": {"percent": 50}}, "forecast": 6}
    (lake,) = load_problem(document, "raised").reservoirs
    assert (lake.initial, lake.inflow[0], lake.forecast[0], lake.release_max[0]) == (20, 5, 3, 16)


def test_scenarios_apply_in_order():
    scenarios = {"half": {"inflow": 0.5}, "new": {"set": {"weir.inflow": 4}}, "more": {"set": {"weir.demand": 9}}}
    orders = {("half", "new"): 4, ("new", "half"): 2, ("half", "half"): 2.5, ("half", "more"): 5}
    assert {order: load_problem(weir(scenarios=scenarios), order).reservoirs[0].inflow[0] for order in orders} == orders


def test_a_scenario_may_bring_its_own_file_of_records():
    Path("dam").mkdir()
    Path("dam/futures.csv").write_text("dry,wet\n" + "5,12\n" * 48)
    futures = {"set": {"weir.inflow": {"file": "futures.csv", "by": "columns"}}}
    cells = whatif(written(weir(scenarios={"futures": futures}), "dam/problem.json")).cells
    # One record lacks 3 a month, and the other nothing.
    assert cells.shortage.tolist() == pytest.approx([0, 18])


def test_every_command_takes_a_scenario():
    problem, short = written(weir(scenarios=DRY)), pytest.approx(24)
    assert printed_json("simulate", problem, "--standard", "--scenario=drier")["objective"] == short
    assert printed_json("solve", problem, "--scenario=drier")["value"] == short
    quickly = ("--in-process", "--runs=1", "--evals=300", "--no-report", "--decide=hedging", "--reference-seconds=0")
    assert printed_json("run", problem, "--scenario=drier", *quickly)["best"]["objective"] == short
    assert printed_json("check", problem, "--scenario=drier")["reservoirs"][0]["inflow"] == [6] * 48
    assert printed_json("yield", problem, "--scenario=drier")["firm_yield"] == pytest.approx(72)
    today = ("--standard", "--date=2002-01-01", "--storage=0")
    assert printed_json("advise", problem, "--scenario=drier", *today)["releases"] == {"weir": 6}


def test_the_portable_problem_needs_no_file_and_means_the_same():
    problem = load_problem("multipurpose-synthetic")
    assert load_problem(portable(problem)).to_document() == problem.to_document()


def test_the_report_names_the_best_policy_its_failures_and_its_regret():
    # Needs of 96 a year, or 144 with growth. The weir passes 120, or 72 when drier, and the rule gives 75% of the need.
    written(releasing(0.75), "mean.json")
    arguments = ("whatif", written(weir(scenarios=DRY)), "--rule=mean.json", "--require=shortage<=30", "--in-process")
    found = printed_json(*arguments, "--out=out")
    table = pd.read_csv("out/scenarios.csv")
    assert table.policy.tolist() == ["standard", "mean"] * 3
    assert table.shortage.tolist() == pytest.approx([0, 24, 24, 24, 24, 36])
    assert table.regret.tolist() == pytest.approx([0, 24, 0, 0, 0, 12], abs=1e-9)
    said = " ".join(found["verdict"])
    for words in (
        "standard holds up best: it fails in the fewest scenarios",
        "largest regret of mean is under base, where standard does better by 24 hm3 a year",
        "mean misses shortage<=30 under growth.",
        "for 2001-01 to 2004-12",
    ):
        assert words in said
    assert "standard holds up best" in Path("out/report.html").read_text()
    assert openpyxl.load_workbook("out/report.xlsx")["scenarios"].max_row > 6
    bars = scenarios_chart(load_results("out")._report).figure.axes[0].containers
    assert [bar.get_width() for own in bars for bar in own] == pytest.approx([0, 24, 24, 24, 24, 36])
    assert printed_json("run", "out/results.json", "--in-process", "--no-report")["cells"] == found["cells"]


def test_a_policy_that_breaks_a_limit_is_no_yardstick_and_stops_nothing():
    document = weir(scenarios={"duty": {"set": {"weir.release": {"min": 12, "max": 20}}}})
    document |= {"objectives": ["shortage", "spill"], "optimise": ["shortage"], "require": ["spill>=40"]}
    cells = whatif(document, {"mean": releasing(0.75)}).cells.fillna("")
    assert cells.misses.tolist() == ["spill>=40", "", *["spill>=40; the hard limits"] * 2]
    assert cells.regret.tolist() == [0] * 4


def test_the_fitted_rule_is_the_one_that_a_run_under_that_scenario_finds():
    document = town_with_manual() | {"scenarios": {"drier": {"inflow": 0.8}}}
    options = {"decide": "hedging", "evals": 600, "runs": 2, "validate_from": "2006-01"}
    found = whatif(document, **options)
    alone = optimise(document, scenario="drier", reference_seconds=0, **options).best
    drier = found.cells[found.cells.scenario == "drier"].set_index("policy").supply
    assert drier["fitted"] == alone["validation"]["objective"]
    assert drier["practice"] == simulate(load_problem(document, "drier"), practice=True, start="2006-01").objective
    assert "2006-01 to 2013-12, which no fitted rule saw" in repr(found)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (
            {"set": {"wier.storage.max": 1}},
            "scenarios.odd: 'wier.storage.max' is not a node's name .* Did you mean 'weir'",
        ),
        (
            {"set": {"weir.storage.mx": 1}},
            r"scenarios.odd: reservoirs\[weir\].storage.mx: unknown key. Did you mean 'max'",
        ),
        ({"set": {"weir.storage.min": 5}}, "scenarios.odd: .*min is 5, above max, 0"),
        ({"set": {"weir": {"inflow": 1}}}, "Write NODE.KEY"),
        ({"demand": {"city": 2}}, "scenarios.odd: demand: there is no node 'city' with demand. Choose from: weir"),
        ({"inflow": -1}, "scenarios.odd.inflow"),
        ({"inflows": 1}, "scenarios.odd.inflows: unknown key"),
    ],
)
def test_a_bad_scenario_is_named_with_its_place_and_the_cure(scenario, words):
    problem = written(weir(scenarios={"odd": copy.deepcopy(scenario)}))
    for command in ("whatif", "check"):
        with pytest.raises(InputError, match=words):
            invoked(command, problem)


def test_what_cannot_be_done_is_refused():
    for words, call in {
        "no scenario 'dryer'. Did you mean 'drier'?": lambda: load_problem(weir(scenarios=DRY), "dryer"),
        "has no scenarios. Add some": lambda: whatif(weir()),
        "Add --decide auto": lambda: whatif(weir(scenarios=DRY), evals=5),
        "another policy called 'standard'": lambda: whatif(weir(scenarios=DRY), {"standard": releasing(0.5)}),
        "stands for the problem as it is": lambda: load_problem(weir(scenarios={"base": {}})),
    }.items():
        with pytest.raises(InputError, match=re.escape(words)):
            call()
