"""The first screen names the largest harms, says what a gain owes to spent storage, and says nothing idle."""

import base64
import html
import json
import re
from collections import Counter
from pathlib import Path

import pytest

from resq_cli.direction import in_reading_order
from resq_cli.report.page import write_report
from resq_core import load_problem, optimise
from resq_core.figures.trifles import trifle_of
from resq_core.reporting.report import report_of
from resq_core.results.file import read_results
from resq_core.results.front import Front
from resq_core.results.judging import Judging
from resq_core.studies.idle_parts import without_idle_parts
from resq_core.studies.replay import replayed_results
from resq_core.studies.solve import Solve
from tests.support.commands import invoked
from tests.support.problems import river
from tests.support.rules import rule_of
from tests.support.valley import rule_report

TWO_YEARS = {"start": "2001-01", "periods": 24}
YEARS = 730 / 365.25


def replayed(problem, policy):
    return report_of(
        replayed_results(problem, problem.stacked(policy) if isinstance(policy, dict) else policy, "mine", Judging())
    )


def plant(name, level, **more):
    turbines = {"capacity_mw": 1e4, "efficiency": 1, "tailwater": 0}
    return {"name": name, "storage": {"max": 1000, "initial": 1000}, "level": level, "plant": turbines} | more


def power_cascade(**upper):
    dams = [plant("upper", 100, inflow=50, release_to="lower", **upper), plant("lower", 40, release_to="weir")]
    village = {"name": "village", "from": "weir", "demand": 10}
    return load_problem(river(dams, [{"name": "weir"}], [village], objectives=["annual_energy"], time=TWO_YEARS))


def test_an_emptied_lake_is_a_risk_and_a_drop_of_shortage_is_none():
    releases = [50 + 950 / 4] * 4 + [50] * 20
    said = replayed(
        power_cascade(), {"upper": releases, "lower": releases, "village": [10] * 23 + [9.9]}
    ).recommendation
    # It is below a tenth full from the end of the fourth month.
    assert said.risks[0].startswith(
        "A lake more often low: it leaves upper near its minimum in 87.5% of months, against 0%"
    )
    assert not [risk for risk in said.risks if "short" in risk and "worst year" in risk]


def test_a_gain_that_is_spent_storage_is_valued_through_every_plant_below():
    # Of the 400 that are drawn, the lower lake spills half in place of generating with it.
    upper, lower = [50 + 400 / 4] * 4 + [50] * 20, [50 + 200 / 4] * 4 + [50] * 20
    gains = replayed(power_cascade(), {"upper": upper, "lower": lower, "village": [10] * 24}).recommendation.gains
    # 400 hm3 through 100 m and 40 m make 153 GWh.
    assert (
        "But all of its gain in energy is spent storage: it ends with 400 hm3 less, which could make 150 GWh." in gains
    )


def test_the_share_of_a_gain_in_supply_that_is_spent_storage():
    lake = {"name": "lake", "storage": {"max": 100, "initial": 100}, "release_to": "reach"}
    junctions = [{"name": "reach", "delay": 1, "to": "weir"}, {"name": "weir", "inflow": [30, 0] * 12}]
    problem = load_problem(
        river([lake], junctions, [{"name": "city", "from": "weir", "demand": [0, 4] * 12}], time=TWO_YEARS)
    )
    # The standard policy takes the side stream to last, and so sends nothing.
    standard = replayed(problem, None).briefing.judged.schedule
    assert (standard.diverted.sum(), standard.storage[0, -1]) == (0, 100)
    said = replayed(problem, {"lake": [4, 0] * 12, "city": [0, 4] * 12}).recommendation
    assert "But all of its gain in supply is spent storage: it ends with 48 hm3 less." in said.gains


def test_of_many_flow_targets_the_one_that_loses_most_is_named():
    dams = [
        {"name": f"lake{at}", "storage": {"max": 900, "initial": 400}, "inflow": 10, "release_to": f"weir{at}"}
        for at in range(8)
    ]
    weirs = [{"name": f"weir{at}", "min_flow": 0.1 if at == 6 else 10} for at in range(8)]
    problem = load_problem(river(dams, weirs, time=TWO_YEARS))
    report = replayed(problem, {f"lake{at}": [0.039 if at == 6 else 9.9] * 24 for at in range(8)})
    assert report.recommendation.risks[0] == (
        "Less water for the river: it meets 39% of the flow target at weir6, against 100% under the standard policy."
    )
    assert ["Flow target met at weir6", "%", 39, 100] in [list(row[:4]) for row in report.tables["key_figures"].rows]


@pytest.mark.parametrize(("final", "is_warned"), [({}, True), ({"final_min": 1000}, False)])
def test_a_schedule_that_empties_a_lake_for_the_end_of_the_record_is_warned_of(final, is_warned):
    lake = plant("lake", {"polynomial": [50, 0.05]}, inflow=50) | {"storage": {"max": 1000, "initial": 1000} | final}
    study = Solve.of(load_problem(river([lake], objectives=["energy"], time=TWO_YEARS)))
    risks = report_of(study.results_of(study.solve(10))).recommendation.risks
    warning = (
        "The schedule leaves lake with 0 hm3 where 1,000 is usual: it puts no value on water after the record ends. "
        "To keep some, give storage.final_min."
    )
    assert (warning in risks) == is_warned


def test_a_difference_too_small_to_matter_does_not_decide_the_balanced_point():
    problem = power_cascade().to_document() | {"objectives": [{"kind": "annual_energy"}, {"kind": "shortage"}]}
    problem = load_problem(problem)
    assert trifle_of(problem, problem.objectives[1], typical=0) == pytest.approx(0.01 * 240 / YEARS)

    def balanced(shortages):
        points = [
            {"objectives": {"annual_energy": energy, "shortage": short}}
            for energy, short in zip((101, 130, 140), shortages, strict=True)
        ]
        return Front(
            problem.objectives, points, {"objectives": {"annual_energy": 100, "shortage": 0}}, problem=problem
        ).balanced()

    assert (balanced([0, 0.1, 0.3]), balanced([0, 0.1, 30]), balanced([0, 10, 30])) == (2, 1, 0)


def supply_lake():
    lake = {
        "name": "lake",
        "storage": {"max": 100, "initial": 100},
        "inflow": [20] * 6 + [0] * 6 + [12] * 12,
        "demand": 10,
    }
    return load_problem(river([lake], time=TWO_YEARS))


@pytest.mark.parametrize(
    ("cut", "curve", "acts"), [(0, 60, False), (1e-6, 60, False), (0.3, 60, True), (0.3, 20, True)]
)
def test_only_the_parts_of_a_rule_that_do_something_are_described(cut, curve, acts):
    # The lake falls to 40, so the curve at 20 acts only in a worse drought than the record's.
    rule = rule_of(supply_lake(), lake={"ration_curve": curve, "cut": cut, "guide_curve": 50, "surplus": 0})
    assert set(without_idle_parts(rule, supply_lake()).nodes["lake"]) == ({"ration_curve", "cut"} if acts else set())
    report = replayed(supply_lake(), rule)
    assert ("ration the users" in report.recommendation.do[0], "above" in report.recommendation.do[0]) == (acts, False)
    assert report.tables["rule"].note.endswith(
        "ignored: guide_curve at lake." if acts else "ration_curve and cut at lake."
    )


def test_a_replay_is_described_and_not_recommended():
    said = replayed(supply_lake(), {"lake": [9] * 24}).recommendation
    assert list(said.by_heading) == ["What it does", "What it gains", "What it risks"]
    assert not re.search("[Ff]ollow|beforehand", " ".join(line for lines in said.by_heading.values() for line in lines))


def test_a_fitted_rule_that_loses_to_the_baseline_is_not_recommended():
    assert (
        rule_report()
        .recommendation.do[0]
        .startswith("Keep to the standard policy, which scores better on these years.")
    )


def paragraphs(report):
    write_report(report, Path())
    page = re.sub(r"<(style|script)\b.*?</\1>", "", Path("report.html").read_text(), flags=re.DOTALL)
    return page, [html.unescape(text) for text in re.findall(r"<p\b[^>]*>([^<]+)</p>", page)]


def test_no_paragraph_is_on_the_page_twice():
    counts = Counter(text for text in paragraphs(rule_report())[1] if "standard policy meets" not in text)
    assert [text for text, count in counts.items() if count > 1] == []


def test_what_rounding_leaves_of_zero_is_neither_printed_nor_drawn():
    lake = {"name": "lake", "storage": {"max": 500, "initial": 300}, "inflow": 13.3, "release_to": "reach"}
    junctions = [{"name": "reach", "loss_share": 0.07, "to": "weir"}, {"name": "weir", "min_flow": 1.1}]
    farms = {"name": "farms", "from": "weir", "demand": {"monthly": [1.1, 1, 2, 8, 16.3, 24, 28.7, 24, 14, 4, 1, 1]}}
    source = river(
        [lake], junctions, [farms], objectives=["squared_shortage"], time={"start": "2001-01", "periods": 72}
    )
    results = optimise(source, decide="guide", runs=2, evals=200, validate_from="2005-01", reference_seconds=0)
    assert 0 < results.best["validation"]["objective"] < 1e-20
    results.save("found")
    page, _ = paragraphs(report_of(read_results("found")))
    charts = [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)', page)]
    texts = [
        repr(results),
        re.sub("<[^>]+>", " ", page),
        *(text for chart in charts for text in re.findall(">([^<>]+)</t", chart)),
    ]
    assert [found for text in texts for found in re.findall(r"\de[-\u2212]\d\d", text)] == []


def test_no_name_turns_the_figures_after_it_round():
    assert in_reading_order("dam\u202e holds 12 to 34") == "dam holds 12 to 34"
    assert (
        in_reading_order("\u0633\u062f: 12, and \u0633\u062f holds") == "\u0633\u062f\u200e: 12, and \u0633\u062f holds"
    )
    lake = {"name": "dam\u202e\u200f", "storage": {"max": 9, "initial": 5}, "inflow": 2, "demand": 3}
    Path("marked.json").write_text(json.dumps(river([lake])))
    said = (
        invoked("simulate", "marked.json", "--standard", "--report=found").stdout
        + Path("found/report.html").read_text()
    )
    assert ("Lowest storage of dam" in said, re.search("[\u202e\u200f]", said)) == (True, None)


def test_single_runs_are_not_tested_for_significance():
    optimise("four-reservoir", algorithms=["bat", "pso"], runs=1, evals=300, reference_seconds=0).save("found")
    report = report_of(read_results("found"))
    assert "tests" in report.tables.keys() - report.tables_shown.keys()
    assert [line for line in report.verdict if "one run of each cannot show a difference" in line]


def test_the_part_of_a_gain_in_energy_that_is_spent_storage():
    # The baseline spills a flood of 600 that this schedule has made room for. It then draws 150 for good.
    lake = plant("lake", 100, inflow=[50] * 11 + [700] + [50] * 12)
    lake["plant"] = lake["plant"] | {"max_flow": 100}
    village = {"name": "village", "from": "weir", "demand": 1}
    problem = load_problem(
        river(
            [lake | {"release_to": "weir"}], [{"name": "weir"}], [village], objectives=["annual_energy"], time=TWO_YEARS
        )
    )
    releases = [100] * 12 + [50] * 9 + [100] * 3
    gains = replayed(problem, {"lake": releases, "village": [1] * 24}).recommendation.gains
    # It generates with 550 more before the flood, and 150 more at the end.
    assert (
        "But about 21% of its gain in energy is spent storage: it ends with 150 hm3 less, which could make 41 GWh."
        in gains
    )
