"""Junctions, diversions, release limits by storage, records and measures, on cases that can be worked on paper."""

import json
import re

import numpy as np
import pytest

from resq_core import InputError, load_problem, optimise
from resq_core.arrays import aligned
from resq_core.loading import aimed
from resq_core.measures.measuring import new_evaluations
from resq_core.measures.registry import MEASURES, cost_terms, unit_of
from resq_core.problem.document import Document
from resq_core.rules.operation import operate, operate_asking
from resq_core.rules.rule_file import rule_in
from resq_core.schedules.simulator import Simulator
from tests.support.problems import dam, river
from tests.support.shared import ROOT, SHARED, needs_shared

EVERY_FEATURE = ROOT / "tests/data/rivers/every-feature.yaml"
# From a separate implementation of the same physics.
ITS_VALUES = {
    "thirst": 30.9364754, "river": 0.02517724, "worst_shortage": 33.3333333, "flood": 39.3440612,
    "peak_flow": 49.7195526, "annual_energy": 44.8220777, "revenue": 2978470.56, "firm_power": 1.9338986,
    "lowest_level": 322.806792, "lowest_storage": 45.613584,
}  # fmt: skip
FARM = {"name": "farm", "from": "weir", "demand": 4}


@pytest.fixture(scope="module")
def every_feature():
    problem, given = (
        load_problem(EVERY_FEATURE),
        json.loads(EVERY_FEATURE.with_name("every-feature-schedule.json").read_text()),
    )
    return Simulator(problem).replay(problem.stacked(given["releases"], given["diversions"]))


def replay(document, **decisions):
    problem = load_problem(document)
    return Simulator(problem).replay(problem.stacked(decisions))


def test_every_feature_replays_to_its_values(every_feature):
    assert every_feature.feasible
    assert every_feature.objectives == pytest.approx(ITS_VALUES, rel=2e-7)
    assert every_feature.flow[1, :6] == pytest.approx([18.992, 17.498, 19.1375, 26.975, 80.2587, 133.1688], abs=1e-3)
    assert every_feature.storage[0, :4] == pytest.approx([107.4441, 117.1604, 136.0071, 160], abs=1e-4)


def test_the_terms_in_numpy_are_the_terms_in_the_kernel(every_feature):
    problem = every_feature.problem
    for name in ("thirst", "river", "flood"):
        terms = cost_terms(problem, problem.objective_named(name))
        total = sum(term(every_feature.node_flows[problem.positions[term.node]]).sum() for term in terms)
        assert total == pytest.approx(ITS_VALUES[name], rel=2e-7)


def test_each_measure_has_its_unit(every_feature):
    problem = every_feature.problem
    assert [unit_of(problem, objective) for objective in problem.listed] == [
        "hm3 a year", "", "%", "hm3 a year", "m3/s", "GWh a year", "a year", "MW", "m", "hm3",
    ]  # fmt: skip
    assert all(kind == measure.kind for kind, measure in MEASURES.items())


@pytest.mark.parametrize(
    ("delay", "arrives"),
    [(0, [9, 0, 0, 0]), (1, [2, 9, 0, 0]), (0.25, [7.25, 2.25, 0, 0]), (2.5, [2, 2, 5.5, 4.5]), (9, [2] * 4)],
)
def test_delay_and_loss_worked_on_paper(delay, arrives):
    weir = {"name": "weir", "to": "town", "delay": delay, "loss_share": 0.1, "in_transit": 2}
    document = river([dam(inflow=[5, 0, 0, 0], release_to="weir")], [weir, {"name": "town", "min_flow": 1}], periods=4)
    assert replay(document, a=[10, 0, 0, 0]).flow[1] == pytest.approx(arrives)
    assert operate_asking(load_problem(document), np.array([[10.0, 0, 0, 0]])).flow[1] == pytest.approx(arrives)


def test_a_junction_with_a_negative_inflow_runs_dry_and_no_further():
    document = river([dam(release_to="weir")], [{"name": "weir", "inflow": -2, "min_flow": 1}])
    assert replay(document, a=[1, 2, 3]).flow.tolist() == [[0, 0, 1]]


def test_a_diversion_beyond_its_limits_or_the_river_is_a_broken_limit():
    document = river([dam(release_to="weir")], [{"name": "weir"}], [FARM | {"max": [9, 9, 1]}], periods=3)
    schedule = replay(document, a=[5, 1, 3], farm=[5, 2, 2])
    assert [(each.period, each.reservoir, each.limit, each.bound) for each in schedule.broken_limits] == [
        ("1", "farm", "demand", 4), ("2", "farm", "water in the river", 1), ("3", "farm", "max", 1),
    ]  # fmt: skip
    assert schedule.flow.tolist() == [[0, 0, 1]]


def test_release_limits_by_storage_are_read_at_the_periods_start():
    outlet = {"min": 3, "max_by_storage": {"storage": [0, 10], "value": [0, 5]}}
    problem = load_problem(river([dam(storage={"max": 10, "initial": 8}, inflow=0, release=outlet, demand=9)]))
    most, least = (Simulator(problem).decode(np.full(3, place)) for place in (1.0, 0.0))
    # The least release gives way to the outlet's limit.
    assert least.release[0] == pytest.approx([3, 2.5, 1.25])
    assert least.feasible
    assert most.feasible
    assert operate(problem, None).release[0] == pytest.approx([4, 2, 1])
    assert [each.limit for each in Simulator(problem).replay(np.array([[4.5, 1, 1.25]])).broken_limits] == [
        "release.max", "release.min",
    ]  # fmt: skip


def test_a_limit_in_a_flow_unit_follows_the_periods_length():
    outlet = {"max_by_storage": {"polynomial": [100], "unit": "cfs"}}
    lake = dam(storage={"max": 900, "initial": 900}, release=outlet, demand=99)
    problem = load_problem(river([lake], time={"start": "2023-01", "periods": 2}))
    assert operate(problem, None).release[0] == pytest.approx(100 * 0.3048**3 * 0.0864 * np.array([31, 28]))


def test_the_tailwater_is_read_at_release_plus_spill():
    # 8.64 hm3 in a day is 100 m3/s. As much again spills, which raises the tailwater to 120 and leaves 80 m of head.
    rating = {"outflow": [0, 400], "value": [100, 140], "outflow_unit": "m3/s"}
    lake = dam(
        storage={"max": 10, "initial": 10}, inflow=17.28, level=200, plant={"capacity_mw": 500, "tailwater": rating}
    )
    schedule = replay(river([lake], objectives=["firm_power"], time={"periods": 1, "days": 1}), a=[8.64])
    assert schedule.objective == pytest.approx(9.81 * 0.9 * 100 * 80 / 1000)


@pytest.mark.parametrize(
    ("periods", "dry", "megawatts"), [(20, 1, 88.29), (20, 2, 0), (19, 1, 0), (41, 2, 88.29), (41, 3, 0)]
)
def test_firm_power_may_fail_in_one_period_of_twenty(periods, dry, megawatts):
    lake = dam(inflow=8.64, level=200, plant={"capacity_mw": 500, "tailwater": 100})
    document = river([lake], objectives=["firm_power"], time={"periods": periods, "days": 1})
    assert replay(document, a=[0] * dry + [8.64] * (periods - dry)).objective == pytest.approx(megawatts)


def test_too_little_goes_to_the_least_release_then_the_diversions_in_order_then_the_rest():
    lake = dam(storage={"max": 10, "initial": 0}, inflow=[1, 3, 6, 8], release={"min": 1}, demand=5)
    users = [{"name": name, "from": "a", "demand": 3} for name in ("first", "second")]
    schedule = operate(load_problem(river([lake], [], users, periods=4)), None)
    assert schedule.decisions.tolist() == [[1, 1, 1, 2], [0, 2, 3, 3], [0, 0, 2, 3]]


def test_diversions_take_what_a_lake_without_spill_cannot_release():
    lake = dam(storage={"max": 10, "initial": 10}, inflow=5, release={"max": 2}, spill=False)
    problem = load_problem(river([lake], [], [{"name": "canal", "from": "a", "demand": 4}]))
    schedule = Simulator(problem).decode(np.zeros(6))
    assert schedule.feasible
    assert schedule.decisions.tolist() == [[2, 2, 2], [3, 3, 3]]


RESERVE = river(
    [dam(storage={"max": 10, "initial": 8}, inflow=0, level={"polynomial": [100, 2]}, release_to="weir")],
    [{"name": "weir"}],
    [FARM],
    objectives=["shortage", {"name": "reserve", "kind": "lowest_storage"}, {"name": "depth", "kind": "lowest_level"}],
)


@pytest.mark.parametrize("limit", ["reserve>=3", "depth >= 106"])
def test_decoding_keeps_a_required_reserve(limit):
    schedule = Simulator(aimed(load_problem(RESERVE), ["shortage"], [limit])).decode(np.ones(6))
    assert schedule.feasible
    assert schedule.storage[0] == pytest.approx([3, 3, 3])


def test_a_missed_requirement_is_a_violation():
    problem = aimed(load_problem(RESERVE), ["reserve"], ["shortage<=20"])
    simulator, evaluations = Simulator(problem), new_evaluations(problem, 1)
    simulator.score(simulator.model(1), aligned(6, 8), evaluations, 1)
    schedule = simulator.decode(np.zeros(6))
    # Nothing is released, so 4 a month go short: 48 a year, which is 1.4 times the limit too much.
    assert evaluations[:, 0] == pytest.approx([-8, 1.4])
    assert schedule.violation == pytest.approx(1.4)
    assert [(each.reservoir, each.limit, each.value) for each in schedule.broken_limits] == [
        ("shortage", "require", 48)
    ]


def test_a_search_takes_one_objective_within_a_limit_on_another_and_reports_all():
    run = optimise(RESERVE, objective="reserve", require="shortage<=28", runs=1, evals=20_000, reference_seconds=0).best
    # 28 a year is 7 in these three months, so 5 of the 12 must be supplied, which leaves 3.
    assert run["objective"] == pytest.approx(3, abs=0.01)
    assert run["objectives"] == pytest.approx({"shortage": 28, "reserve": 3, "depth": 106}, abs=0.05)
    assert sum(run["diversions"]["farm"]) == pytest.approx(5, abs=0.01)


def with_records(**changes):
    lake = dam(
        storage={"max": 10, "initial": 0}, inflow={"records": {"wet": [4, 4, 4], "dry": [4, 1, 0]}}, release_to="weir"
    )
    return river([lake], [{"name": "weir"}], [FARM | changes])


def test_an_objective_is_its_mean_over_the_records():
    problem = load_problem(with_records(demand={"records": {"dry": [4, 4, 4], "wet": [5, 4, 4]}}))
    schedule = operate(load_problem(problem.to_document()), None)
    # A quarter of a year: 1 short in the wet record, and 7 in the dry one.
    assert {name: each.objective for name, each in schedule.records.items()} == {"wet": 4, "dry": 28}
    assert schedule.objective == 16
    assert operate(problem.part(1, 3), None).records["dry"].diverted.tolist() == [[1, 0]]
    assert operate(problem.with_scaled_inflow(2), None).records["dry"].diverted.tolist() == [[4, 4, 2]]


def test_a_rule_is_fitted_to_the_mean_over_the_records():
    problem = load_problem(with_records() | {"objectives": ["squared_shortage"]})
    run = optimise(problem, decide="hedging", runs=1, evals=3000, reference_seconds=0).best
    each = operate(problem, rule_in(Document(run["rule"], "rule"), problem)).records
    assert run["objective"] == run["history"][-1] == (each["wet"].objective + each["dry"].objective) / 2
    assert run["objective"] < operate(problem, None).objective


def test_records_that_are_all_alike_are_still_stored():
    lake = dam(inflow={"records": {"1": [1, 1, 1], "2": [1, 1, 1]}}, demand=1)
    assert list(load_problem(load_problem(river([lake])).to_document()).each_record) == ["1", "2"]


def test_a_schedule_needs_one_record():
    with pytest.raises(InputError, match="has 2 records, and a schedule is for one"):
        optimise(with_records())


def basin(dams=None, junctions=None, diversions=(FARM,), **more):
    return river(dams or [dam(release_to="weir")], junctions or [{"name": "weir"}], list(diversions), **more)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (basin(diversions=[FARM | {"to": "a"}]), "diversions[farm].to: water flows in a loop: a -> weir -> a. Send"),
        (basin(diversions=[FARM | {"to": "weir"}]), "diversions[farm].to: water flows in a loop: weir -> weir"),
        (basin(junctions=[{"name": "weir", "to": "a"}]), "water flows in a loop"),
        (basin(diversions=[FARM | {"from": "wier"}]), "[farm].from: there is no reservoir or junction 'wier'. Did you"),
        (basin([dam(release_to="farm")]), "release_to: 'farm' is a diversion"),
        (basin(diversions=[FARM | {"name": "weir"}]), "a junction and a diversion have this name. Rename one."),
        (basin(diversions=[{"name": "farm", "from": "weir"}]), "diversions[farm]: nothing says how much it takes"),
        (basin(diversions=[{"name": "farm", "form": "weir", "max": 1}]), "form: unknown key. Did you mean 'from'?"),
        (basin(diversions=[FARM | {"return_share": 30}]), "return_share: '30' is out of range. It must be at most 1."),
        (basin(diversions=[FARM | {"demand": [1, -1, 1]}]), "demand: this is -1 in period 2. It must not be negative."),
        (
            basin(junctions=[{"name": "weir", "delay": -1}]),
            "junctions[weir].delay: '-1' is out of range. It must be at",
        ),
        (basin(junctions=[{"name": "weir", "in_transit": [1, 2, 3]}]), "in_transit: this is one amount for every"),
        (
            basin(junctions=[{"name": "weir", "min_flow": 5, "max_flow": 2}]),
            "min_flow: in period 1 this is 5 hm3, above",
        ),
        (basin(objectives=[{"kind": "shortage", "at": ["fram"]}]), ".at: there is no reservoir, junction or diversion"),
        (basin(objectives=[{"kind": "shortage", "at": ["weir"]}]), "and 'weir' is not one. Choose from: farm."),
        (basin(objectives=["flood"]), "item 1: flood needs a junction with a max_flow. Add one, or change"),
        (basin(objectives=["peak_flow"]), "the periods have no length. Give time.start"),
        (basin(objectives=[{"kind": "peak_flow", "unit": "hm3"}]), "'hm3' is not a unit of flow"),
        (basin(objectives=[{"kind": "shortage", "unit": "af"}]), "only peak_flow takes a unit. Remove `unit`."),
        (basin(objectives=["shortage", "shortage"]), "two objectives are called 'shortage'. Give each its own `name`."),
        (basin(objectives=["shortge"]), "Did you mean 'shortage'?"),
        (basin(objective="benefit"), "`objective` and `objectives` are both given. Keep one."),
        (basin([dam(release_to="weir"), dam(name="b")], objectives=["lowest_storage"]), "is of one reservoir. Name it"),
        (basin(require=["shortage<5"]), "require: 'shortage<5' is not a limit. Write NAME<=NUMBER"),
        (
            basin(optimise=["thirst"]),
            "optimise: 'thirst' is not among the problem's objectives. Choose from: shortage.",
        ),
        (
            with_records(demand={"records": {"wet": [1, 1, 1]}}),
            "[farm].demand: this has no record 'dry', which a.inflow",
        ),
        (
            with_records(demand={"records": {"wet": [1] * 3, "dry": [1, 1, -1]}}),
            "in record 'dry', this is -1 in period 3",
        ),
        (basin([dam(release={"max_by_storage": {"polynomial": [1], "unit": "cfs"}})]), "a flow needs the length"),
        (basin([dam(release={"max_by_storage": {"polynomial": [-1, 1]}})]), "this is -1 at storage 0. It must not be"),
    ],
)
def test_bad_input_gets_the_place_and_the_cure(document, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_problem(document)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"objective": "thirst"}, "--objective: 'thirst' is not among"),
        (
            {"require": "reserv>=1"},
            "--require: 'reserv' is not among the problem's objectives. Did you mean 'reserve'?",
        ),
        ({"require": "reserve>=1,000"}, "with no unit or thousands separator"),
        ({"objective": "reserve", "constraints": "penalty"}, "penalties are added up period by period"),
    ],
)
def test_bad_options_get_the_cure(options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        optimise(RESERVE, **options)


def test_likely_slips_on_a_river_are_warned_of():
    weir = {"name": "weir", "delay": 30, "min_flow": 500}
    warnings = " ".join(load_problem(basin(junctions=[weir], diversions=[FARM | {"return_share": 0.3}])).warnings)
    for words in ("mean min_flow is 500", "it counts periods, not days", "return_share has no effect"):
        assert words in warnings


@needs_shared
def test_the_nile_has_thirty_records():
    problem = load_problem(SHARED / "rivers/nile.yaml")
    assert list(problem.each_record) == [str(number) for number in range(30)]
    # The file's first row: 277.02 m3/s, for the 31 days of January, in km3.
    assert problem.reservoirs[0].inflow[0] == pytest.approx(277.02 * 31 * 86400 / 1e9)
    assert operate(problem, None).feasible


def test_the_measure_that_the_design_page_adds_works(monkeypatch):
    example = {}
    page = (ROOT / "docs/design.md").read_text()
    exec(re.search(r"Adding a measure.*?```python\n(.*?)```", page, re.DOTALL)[1], example)
    monkeypatch.setitem(MEASURES, "outflow", example["MEASURE"])
    document = river([dam(inflow=[9, 0, 12], release={"max": 2})], objectives=["outflow"])
    # The outlets pass 2 in each of three months, and the rest goes over the top.
    assert optimise(document, runs=1, evals=2000, reference_seconds=0).best["objective"] == pytest.approx(24)


def test_an_inflow_a_thousand_times_the_high_flows_is_warned_of():
    inflow = {"records": {"first": [2.0] * 30, "second": [2.0] * 7 + [1e6] + [3.0] * 22}}
    (warning,) = load_problem(river([dam(inflow=inflow, demand=1)], periods=30)).warnings
    assert warning.startswith("a: the inflow in period 8 of record second is 1 million hm3, where 95% are under 3;")
