"""The figures and the words that a manager reads, on a river that can be worked on paper."""

import numpy as np
import pytest

from benchmarks.random_rivers import intricate_river
from resq_core import load_problem, optimise, solve
from resq_core.figures.balance import water_balances
from resq_core.reporting.briefing.recommendation import recommendation_of
from resq_core.reporting.briefing.tables import briefing_tables
from resq_core.reporting.report import report_of
from resq_core.reporting.table import Table, tiny_digits
from resq_core.results.file import read_results
from resq_core.results.judging import Judging
from resq_core.rounding import rounded_percent, spoken
from resq_core.rules.operation import operate
from resq_core.studies.replay import replayed_results
from resq_core.studies.solve import Solve
from tests.support.problems import dam, document, problem, river

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] * 2)
YEARS = 730 / 365.25
# The lake starts with 30 above its minimum. The first year brings what is asked, and the second 6 a month less.
VALLEY = river(
    [
        {
            "name": "lake",
            "storage": {"min": 10, "max": 100, "initial": 40},
            "inflow": [10] * 12 + [4] * 12,
            "level": {"polynomial": [200, 0.5]},
            "plant": {"capacity_mw": 500, "efficiency": 1, "tailwater": 100},
            "release_to": "town",
        }
    ],
    [{"name": "town", "inflow": [0] * 2 + [40] + [0] * 21, "max_flow": {"value": 10, "unit": "m3/s"}}],
    [{"name": "farms", "from": "town", "demand": 10}],
    objectives=["squared_shortage"],
    time={"start": "2021-01", "periods": 24},
)
# In the wet March the town's own inflow serves the farms, so 40 is left to eke the second year out.
RATIONED = np.array([10, 10, 0] + [10] * 9 + [4 + 40 / 12] * 12)
STANDARD = np.array([10, 10, 0] + [10] * 9 + [10] * 6 + [8] + [4] * 5)


def gigawatt_hours(releases):
    storages = 40 + np.r_[0, np.cumsum(VALLEY["reservoirs"][0]["inflow"] - releases)]
    return 9.81 * releases * 1e6 * (100 + 0.25 * (storages[:-1] + storages[1:])) / 3.6e9


@pytest.fixture(scope="module")
def rationed():
    taken = RATIONED + 10 * (np.arange(24) == 2)
    return report_of(
        replayed_results(load_problem(VALLEY), np.array([RATIONED, taken]), "mine.csv", Judging())
    ).briefing


def by_first_column(table):
    return {row[0]: list(row[1:]) for row in table.rows}


def test_the_key_figures_beside_the_standard_policy(rationed):
    table = briefing_tables(rationed)["key_figures"]
    assert table.title == "Key figures, 2021-01 to 2022-12"
    assert list(table.columns) == ["figure", "unit", "this schedule", "standard policy", "remark"]
    figures, ours, theirs = by_first_column(table), gigawatt_hours(RATIONED), gigawatt_hours(STANDARD)
    # Both go 32 short of 240: one by 2.67 in each of 12 months, the other by 2 in one month and by 6 in five.
    assert figures["Demand met"] == ["%", 86.7, 86.7, ""]
    assert figures["Shortfall in the worst year"] == ["hm3", 32, 32, "2022, 26.7% of its need"]
    assert figures["Cut in the worst month"][:3] == ["%", 26.7, 60]
    assert figures["Months cut by over half"] == ["months", 0, 5, "of 24"]
    assert figures["Months with any cut"][:3] == ["%", 50, 25]
    assert figures["Energy"][1:3] == pytest.approx([ours.sum() / YEARS, theirs.sum() / YEARS], rel=2e-3)
    assert figures["Energy in the poorest year"][1:] == [
        pytest.approx(ours[12:].sum(), rel=2e-3),
        pytest.approx(theirs[12:].sum(), rel=2e-3),
        "2022",
    ]
    # Of 24 months one may fail, and that is the wet March.
    assert figures["Firm power"][1] == pytest.approx(np.sort(1000 * ours / (24 * DAYS))[1], rel=2e-3)
    assert figures["Peak flow at town"] == ["m3/s", 11.2, 11.2, "2021-03, over the threshold of 10"]
    assert figures["Lowest level of lake"] == ["m", 205, 205, "2022-12, at its minimum"]
    assert figures["Squared shortage"][1:3] == [round(12 * (32 / 120) ** 2, 3), 1.84]


def test_the_decision_in_words(rationed):
    decision = recommendation_of(rationed)
    assert decision.years == "The figures are for 2021-01 to 2022-12."
    assert decision.gains[0] == (
        "Fewer deep cuts: it cuts the supply by over half in 0 months, against 5 under the standard policy."
    )
    assert decision.risks[0] == (
        "More frequent rationing: it falls short in 50% of months, against 25% under the standard policy."
    )
    assert "It still lets the flow at town reach 11.2 m3/s (2021-03, over the threshold of 10)." in decision.risks
    assert "It still falls 32 hm3 short in its worst year (2022, 26.7% of its need)." in decision.risks


def test_the_tables_of_the_water(rationed):
    tables = briefing_tables(rationed)
    assert by_first_column(tables["supply"]) == {"farms": [120, 86.7, 86.7, 50, 26.7, "2022", 32]}
    energy = gigawatt_hours(RATIONED)
    assert by_first_column(tables["years"]) == {
        "2021": [160, 120, 0, round(energy[:12].sum(), 1), 0, 50],
        "2022": [48, 120, 32, round(energy[12:].sum(), 1), 0, 10],
    }
    balance = {row["at"]: row for row in tables["balance"].records()}
    assert balance["lake"]["passed on"] == pytest.approx(198 / YEARS, abs=0.05)
    assert balance["lake"]["more in store"] == pytest.approx(-30 / YEARS, abs=0.05)
    assert balance["the whole river"]["taken"] == pytest.approx(208 / YEARS, abs=0.05)
    assert balance["the whole river"]["passed on"] == pytest.approx(30 / YEARS, abs=0.05)
    assert by_first_column(tables["plan"])["2022-01"] == [7.3, 7.3]


def test_a_usual_year_is_the_median_of_each_month():
    inflow = [[30 if month == 2 else 0 for month in range(12)] for _ in range(4)]
    lake = dam(storage={"max": 100, "initial": 20}, inflow=np.ravel(inflow).tolist(), demand=2.5)
    found = problem(lake, objective="supply_deficit", time={"start": "2001-01", "periods": 48})
    briefing = report_of(replayed_results(found, None, "", Judging())).briefing
    assert recommendation_of(briefing).do[1] == (
        "In a usual year a fills to about 42.5 hm3 by the end of March, and is drawn down to 15 hm3 by the end of "
        "February. It releases most in February, about 1.03 m3/s."
    )
    assert by_first_column(briefing_tables(briefing)["plan"])["April"] == [round(2.5e6 / 30 / 86400, 2), 40]
    # With a fifth less, 20 + 4 * 24 is there for a demand of 120, but the last March's water comes too late for some.
    drier = operate(found.with_scaled_inflow(0.8), None).release.sum() / 1.2
    assert recommendation_of(briefing).risks == [f"With 20% less inflow it would meet {drier:.1f}% of the demand."]


@pytest.mark.parametrize("seed", range(6))
def test_the_water_balance_closes_at_every_node_and_for_the_whole_river(seed):
    found = load_problem(intricate_river(seed, periods=20)).with_scaled_inflow([1, 0.02][seed % 2])
    schedule = operate(found, None)
    *nodes, whole = water_balances(schedule)
    assert [balance.unaccounted for balance in (*nodes, whole)] == pytest.approx([0] * (len(nodes) + 1), abs=1e-8)
    assert whole.own_inflow * found.years == pytest.approx(sum(place.inflow.sum() for place in found.places))
    lost_in_lakes = sum(balance.lost for balance in nodes[: len(found.reservoirs)])
    assert lost_in_lakes * found.years == pytest.approx(schedule.evaporation.sum())


def test_over_several_records_a_share_is_of_all_and_an_extreme_is_the_worst_in_any():
    lake = dam(storage={"max": 10, "initial": 0}, inflow={"records": {"wet": [4, 4, 4], "dry": [4, 1, 0]}}, demand=4)
    briefing = report_of(replayed_results(load_problem(river([lake])), None, "", Judging())).briefing
    table = briefing_tables(briefing)["key_figures"]
    figures = by_first_column(table)
    assert table.title == "Key figures, periods 1 to 3, in 2 records"
    assert figures["Demand met"][1] == round(100 * 17 / 24, 1)
    assert figures["Cut in the worst period"] == ["%", 100, "period 3 of record dry"]
    assert figures["Periods cut by over half"][1] == 1


def reopened(results):
    results.save("out", overwrite=True)
    return report_of(read_results("out")).briefing


def test_the_best_schedule_known_is_shown_whoever_found_it():
    results = optimise("four-reservoir", "random", runs=1, evals=50)
    briefing, gap = reopened(results), 100 * (1 - results.best["objective"] / 308.2915)
    assert briefing.judged.schedule.objective == pytest.approx(308.2915)
    assert briefing.origin == (
        "This schedule was found by the solver (LP), which proved that none is better. The best search, by random, "
        f"is {gap:.3g}% worse."
    )
    alone = reopened(optimise("four-reservoir", "pso", runs=1, evals=500, reference_seconds=0))
    assert alone.origin.startswith("This schedule was found by pso. There is no reference")
    plenty = document(dam(inflow=5, demand=1), periods=24, objective="supply_deficit")
    beaten = reopened(optimise(plenty, "random", runs=1, evals=20, reference_seconds=0))
    assert (beaten.judged.schedule.objective, beaten.origin[:39]) == (0, "This is the standard policy's schedule,")


def test_a_rule_is_told_of_on_its_unseen_years_first():
    found = load_problem(VALLEY)
    briefing = reopened(
        optimise(found, decide="hedging", validate_from="2022-01", runs=1, evals=300, reference_seconds=0)
    )
    assert recommendation_of(briefing).years == (
        "The figures are for 2022-01 to 2022-12: years that the rule never saw. It was fitted on 2021-01 to 2021-12."
    )
    tables = briefing_tables(briefing)
    # From the initial storage again, 30 + 48 can be supplied of 120.
    assert by_first_column(tables["validation_key_figures"])["Demand met"][2] == 65
    assert by_first_column(tables["key_figures"])["Demand met"][2] == 100
    untried = reopened(optimise(found, decide="hedging", runs=1, evals=300, reference_seconds=0))
    assert "judged on the years that it was fitted to" in recommendation_of(untried).risks[-1]


def test_a_broken_limit_is_the_first_risk():
    found = problem(dam(demand=9), objective="supply_deficit")
    briefing = report_of(replayed_results(found, np.array([[6.0, 6, 6]]), "x", Judging())).briefing
    assert recommendation_of(briefing).risks[0] == "It is not feasible: a first misses its storage.min in period 2."


def test_a_standard_policy_that_scores_better_by_breaking_a_limit_is_no_risk():
    # There are 6 + 3 to give, of which 6 must be left. The standard policy gives all 9, and is short of nothing.
    lake = dam(storage={"max": 10, "initial": 6, "final": 6}, inflow=1, demand=3)
    found = problem(lake, objective="supply_deficit")
    decision = recommendation_of(report_of(Solve.of(found).results_of(solve(found))).briefing)
    assert decision.gains[0] == (
        "It keeps every limit. The standard policy does not: a first misses its storage.final in period 3, so its "
        "score of 0 is no fair comparison."
    )
    # What the users lose by it is still told.
    assert decision.risks[0].startswith("More deep cuts: it cuts the supply by over half in 3 periods, against 0")


def test_the_proved_optimum_risks_no_score_and_a_search_that_reaches_it_is_said_to():
    briefing = reopened(optimise("four-reservoir", runs=2))
    assert briefing.origin.endswith("The best search, by hybrid, equalled it.")
    assert briefing.judged.baseline.schedule.objective > briefing.judged.schedule.objective
    assert not [risk for risk in recommendation_of(briefing).risks if "benefit" in risk.lower()]
    assert "benefit" in briefing.judged.key_figures[-1].ours.label.lower()


def test_the_solvers_schedule_has_a_briefing_of_its_own():
    found = load_problem(VALLEY)
    briefing = report_of(Solve.of(found).results_of(solve(found))).briefing
    assert briefing.judged.schedule.diverted[0, 12:] == pytest.approx(
        briefing.judged.schedule.diverted[0, 12], abs=1e-4
    )
    assert "proved that none is better" in briefing.origin


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (180_812.4, "181,000"),
        (0.3648664, "0.365"),
        (2_978_470.56, "2.98 million"),
        (999_999, "1 million"),
        (-0.0, "0"),
        (1.2e-5, "0.000012"),
    ],
)
def test_numbers_are_rounded_as_a_person_would(value, words):
    assert spoken(value) == words


def test_a_percentage_is_never_rounded_to_all_or_nothing():
    assert [rounded_percent(value) for value in (0, 0.01, 12.34, 99.99, 100)] == [0, 0.1, 12.3, 99.9, 100]


def test_a_page_has_no_exponent_but_where_a_tiny_value_is_the_point():
    table = Table("", ["spill", "firm_power_mw", "std"], [[180_812.4, 4.084e-13, 3.2e-12]], digits=tiny_digits("std"))
    assert table.cells(for_page=True) == [["180,800", "0", "3.2e-12"]]


def test_a_power_dam_is_also_set_beside_a_lake_that_is_kept_full():
    lake = VALLEY["reservoirs"][0] | {"storage": {"min": 10, "max": 100, "initial": 100}, "release": {"max": 90}}
    lake["inflow"] = [20] * 24
    del lake["release_to"]
    power = load_problem(river([lake], [], [], objectives=["energy"], time={"start": "2021-01", "periods": 24}))
    releases = np.array([lake["inflow"]], float)
    briefing = report_of(replayed_results(power, releases, "mine.csv", Judging())).briefing
    # All 480 hm3 fall 150 m.
    full = 9.81 * 480e6 * 150 / 3.6e9 / YEARS
    assert briefing.baseline.name == "full-lake policy"
    energies = [row for row in briefing_tables(briefing)["key_figures"].rows if row[0] == "Energy"]
    assert [tuple(row[1:4]) for row in energies] == [("GWh a year", round(full, 1), round(full, 1))]
