"""Replaying a manual: its right values, a plain twin, and what is said of a bad one."""

import datetime
import json

import numpy as np
import pytest
import xlsxwriter
import yaml

import resq_core
from benchmarks.random_rivers import forked_river, intricate_river
from resq_core import InputError, load_problem
from resq_core.arrays import aligned
from resq_core.figures.zones import zone_use, zones_at
from resq_core.rules.operation import Operation, operate
from resq_core.rules.rule_file import load_rule, practice_of, stored_rule
from resq_core.studies.manuals.freedom import manual_space
from tests.support.commands import invoked, printed_json
from tests.support.manual_twin import ManualTwin, random_chain
from tests.support.shared import SHARED, needs_shared

LEVELS = {"storage": [0, 40, 100], "value": [300, 320, 335]}


def lake(**changes):
    own = {"name": "lake", "storage": {"min": 10, "max": 100, "initial": 70}, "inflow": [5, 50, 0, 0, 0, 0]}
    own |= {"level": LEVELS, "demand": 20, "release": {"max": 60}} | changes
    return {"time": {"start": "2001-01", "periods": 6}, "objective": "shortage", "reservoirs": [own]}


def manual(**own):
    return {"rule": "zones", "reservoirs": {"lake": own}}


def zones(*floors, **last):
    return [*({"name": f"z{at}", "above": floor} for at, floor in enumerate(floors)), {"name": "last", **last}]


def run(problem, rule):
    problem = load_problem(problem)
    return operate(problem, stored_rule(rule, problem))


@needs_shared
def test_folsom_by_its_manual_has_the_values_of_a_separate_implementation():
    problem = load_problem(SHARED / "operations/folsom-by-manual.yaml")
    schedule = operate(problem, practice := practice_of(problem))
    assert list(schedule.objectives.values()) == pytest.approx([454.981, 90.0492, 21.7929, 100_000, 624.902], rel=1e-5)
    assert schedule.storage[0, [0, 99]] == pytest.approx([569.2629, 474.6654], abs=1e-4)
    assert [use.spells.sum() for use in zone_use(practice, schedule, "folsom").values()] == [3290, 6708, 2155, 631]
    assert resq_core.simulate(problem, practice=True).observed["folsom"]["storage"]["nse"] == pytest.approx(
        0.594, abs=5e-4
    )


def test_a_manual_by_hand():
    """Level 325 is 60 hm3. February ends 25 over the guide curve, and half of that goes on top of the demand's 20."""
    own = manual(guide_curve={"level": 325}, draw_down=0.5, zones=zones({"percent": 45}, supply={"lake": 0.5}))
    schedule = run(lake(), own)
    assert schedule.release[0].tolist() == pytest.approx([20, 22.5, 20, 20, 10, 10])
    assert schedule.storage[0].tolist() == pytest.approx([55, 82.5, 62.5, 42.5, 32.5, 22.5])
    assert schedule.objective == pytest.approx(20 / (181 / 365.25))


@pytest.mark.parametrize("seed", range(60))
def test_the_kernel_is_the_plain_twin(seed):
    document, written = random_chain(seed)
    problem, twin = load_problem(document), ManualTwin(document, written)
    schedule = operate(problem, rule := stored_rule(written, problem))
    outflows = np.vstack([schedule.release + schedule.spill, schedule.flow, schedule.diverted])
    for name, flows in twin.flows.items():
        assert outflows[problem.positions[name]] == pytest.approx(flows, abs=1e-6), name
    assert schedule.storage == pytest.approx(np.array(list(twin.storages.values())), abs=1e-6)
    for name, outline in rule.lakes.items():
        assert [outline.zones[at] for at in zones_at(rule, problem, name, schedule.start_storage)] == twin.zones[name]


@pytest.mark.parametrize("seed", range(8))
def test_each_agent_of_a_search_scores_as_its_rounded_manual_replays(seed):
    document, written = random_chain(seed)
    problem = load_problem(document)
    space = manual_space(stored_rule(written, problem), problem, is_draft=True)
    points, evaluations, operation = aligned(space.variables, 72), aligned(2, 72), Operation(problem, space)
    points[:] = np.clip(space.start[:, None] + np.random.default_rng(seed).normal(0, 0.1, points.shape), 0, 1)
    operation.score(operation.model(70), points, evaluations, 70)
    for agent in (0, 5, 63, 69):
        rule = space.rule_at(points[:, agent])
        assert evaluations[0, agent] == pytest.approx(operate(problem, rule).objective, rel=1e-9)
    for agent in np.flatnonzero(evaluations[1, :70] == 0)[:10]:
        # Reading refuses curves that cross.
        assert stored_rule(space.rule_at(points[:, agent]).to_document(problem), problem).lakes


@pytest.mark.parametrize(
    "document",
    [*map(intricate_river, range(4)), *(forked_river(seed, (0.3, 1)) for seed in range(4)), "four-reservoir"],
)
def test_one_bare_zone_is_the_standard_policy(document):
    problem = load_problem(document)
    bare = {"rule": "zones", "reservoirs": {dam.name: {"zones": [{"name": "all"}]} for dam in problem.reservoirs}}
    assert operate(problem, stored_rule(bare, problem)).decisions.tolist() == operate(problem, None).decisions.tolist()


def test_a_lake_that_cannot_spill_passes_its_overflow_whatever_the_cap():
    capped = manual(zones=[{"name": "all", "max_release": 8}])
    assert run(lake(), capped).release[0, :2].tolist() == [8, 8]
    assert run(lake(spill=False), capped).release[0, :3].tolist() == [8, 17, 8]


def test_a_release_is_not_cut_for_a_flood_only_to_be_spilt():
    problem = lake(release_to="town", inflow=[5, 85, 0, 0, 0, 0]) | {"junctions": [{"name": "town", "max_flow": 25}]}
    schedule = run(problem, manual(guide_curve=50))
    assert (schedule.release[0, :3].tolist(), schedule.spill[0, :3].tolist()) == ([25, 35, 25], [0, 0, 0])


def test_a_dam_that_serves_the_one_below_is_rationed_with_it():
    problem = lake()
    problem["reservoirs"].append({"name": "upper", "storage": {"max": 500, "initial": 500}, "release_to": "lake"})
    assert run(problem, manual(zones=zones(supply={"lake": 0.25}))).release[:, 0].tolist() == [5, 5]


def test_a_release_for_power_gives_way_to_the_manuals_own():
    problem = lake(plant={"capacity_mw": 2, "efficiency": 0.9, "tailwater": 280}) | {"objective": "energy"}
    del problem["reservoirs"][0]["demand"]
    assert run(problem, manual(zones=zones(release=3))).release[0].tolist() == [3] * 6
    assert run(problem, manual(zones=zones())).release[0, 0] > 10


@pytest.mark.parametrize("name", ["curves.csv", "curves.xlsx"])
def test_a_table_of_dates_and_levels_is_read_from_a_spreadsheet(name, tmp_path):
    rows = [["date", "guide (m)", "floor"], ["1 Jan", 322, 310], ["15 March", 330, ""], ["Oct 1", 335, 318]]
    (tmp_path / "curves.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    with xlsxwriter.Workbook(tmp_path / "curves.xlsx", {"default_date_format": "d-mmm"}) as book:
        sheet, dates = (
            book.add_worksheet(),
            ["date", *(datetime.date(2024, *day) for day in ((1, 1), (3, 15), (10, 1)))],
        )
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, [dates[at], *row[1:]])
    guide, floor = ({"level": {"by_day": {"file": name, "column": column}}} for column in ("guide (m)", "floor"))
    (tmp_path / "manual.yaml").write_text(yaml.safe_dump(manual(guide_curve=guide, zones=zones(floor))))
    problem = load_problem(lake())
    read = load_rule(tmp_path / "manual.yaml", problem).to_document(problem)["reservoirs"]["lake"]
    assert read["guide_curve"] == {"level": {"by_day": {"01-01": 322, "03-15": 330, "10-01": 335}}}
    assert read["zones"][0]["above"] == {"level": {"by_day": {"01-01": 310, "10-01": 318}}}


@pytest.mark.parametrize("time", [{"start": "2001-01", "periods": 6}, {"periods": 6}])
def test_a_series_for_each_period_holds_in_any_part_of_the_record(time):
    problem = lake(demand=0) | {"time": time, "practice": manual(zones=zones(release=[1, 2, 3, 4, 5, 6]))}
    later = load_problem(load_problem(problem).to_document()).part(3, 6)
    assert operate(later, practice_of(later)).release[0].tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("written", "said"),
    [
        (
            manual(zones=zones({"by_day": {"01-01": 80, "07-01": 30}}, {"level": 320})),
            r"zones\[z1\].above: the curves cross: on 1 July this one is at 40 hm3, over the 30 of 'z0'",
        ),
        (manual(zones=zones(supply={"lak": 0.5})), r"supply.lak: 'lak' is not a user .* Did you mean 'lake'"),
        (manual(zones=zones(supply={"lake": 80})), "Write 80% as 0.8"),
        (manual(guide_curve={"level": 345}), "guide_curve: the level 345 m is outside .* from 300 to 335"),
        (manual(guide_curve=325), r"never under 325 hm3, where 100 is full.*\{level: ...\}"),
        (manual(draw_down=0.5), "Add a `guide_curve`"),
        (manual(watches=["pond"]), "watches: the problem has no reservoir 'pond'"),
        (manual(zones=zones(above=5)), "the last zone reaches to the bottom"),
        (manual(zones=[{"name": "a"}, {"name": "b"}]), r"zones\[a\]: every zone but the last needs"),
        (manual(zones=zones(release=-1)), "release: a value is negative"),
        (manual(zones=zones(relase=1)), "relase: unknown key. Did you mean 'release'"),
        (manual() | {"step": "day"}, "by the day, but the problem by the month"),
        ({"rule": "zones", "reservoirs": {"shasta": {}}}, "reservoirs.shasta: .* a manual for another river"),
    ],
)  # fmt: skip
def test_a_bad_manual_gets_the_place_and_the_cure(written, said, tmp_path):
    (tmp_path / "manual.yaml").write_text(yaml.safe_dump(written))
    (tmp_path / "dam.yaml").write_text(yaml.safe_dump(lake() | {"practice": "manual.yaml"}))
    with pytest.raises(InputError, match=rf"manual.yaml, line \d+, .*{said}"):
        load_problem(tmp_path / "dam.yaml")


def test_the_practice_is_replayed_and_stored_with_its_problem(tmp_path):
    own = manual(zones=zones({"percent": 60}, supply={"lake": 0.5}))
    (tmp_path / "dam.yaml").write_text(yaml.safe_dump(lake() | {"practice": own}))
    (tmp_path / "resolved.json").write_text(json.dumps(printed_json("check", "dam.yaml", "--json")))
    assert printed_json("simulate", "resolved.json", "--practice", "--json")["releases"] == {
        "lake": [20, 10, 20, 20, 10, 10]
    }
    with pytest.raises(InputError, match="has no `practice`"):
        invoked("simulate", "four-reservoir", "--practice")


def test_a_function_is_the_rule():
    seen = []

    def by_level(state):
        seen.append(state)
        return state.demand["lake"] * (1 if state.level["lake"] > 325 else 0.5)

    schedule = resq_core.simulate(lake(), rule=by_level).to_document()
    assert schedule["releases"] == {"lake": [20, 10, 20, 20, 10, 10]}
    assert schedule["objective"] == pytest.approx(30 / (181 / 365.25))
    second = seen[1]
    assert (second.period, second.date, second.month, second.days) == (1, "2001-02", 2, 28)
    assert (second.storage, second.level, second.inflow, second.previous) == tuple(
        {"lake": each} for each in (55, 323.75, 50, 20)
    )


def test_a_function_that_repeats_a_rules_decisions_has_its_result_on_a_river_with_delays():
    problem = load_problem(forked_river(3, (0.5, 2)))
    standard = operate(problem, None)
    decided = problem.by_name(standard.decisions, problem.controls)
    again = resq_core.simulate(problem, rule=lambda state: {name: own[state.period] for name, own in decided.items()})
    assert again.objectives == pytest.approx(standard.objectives)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (None, "gave 'None' for lake"),
        ({"lak": 1}, "Did you mean 'lake'"),
        ({}, "no release for lake"),
        (np.nan, "gave 'nan'"),
    ],
)
def test_a_bad_answer_of_a_function_names_the_period(answer, said):
    with pytest.raises(InputError, match=f"in 2001-03 the function .*{said}"):
        resq_core.simulate(lake(), rule=lambda state: answer if state.period == 2 else 1)
