"""The figures that a manager reads, wherever they are shown, against sums made in plain Python."""

import html
import json
import re
from pathlib import Path

import openpyxl
import pytest

from resq_cli.output import print_results
from resq_cli.report.page import write_report
from resq_core import load_problem, optimise
from resq_core.reporting.report import report_of
from resq_core.results.judging import Judging
from resq_core.rounding import spoken
from resq_core.solvers.reference import Reference
from resq_core.studies.replay import replayed_results
from resq_core.studies.solve import Solve
from tests.support.problems import dam, problem, river
from tests.support.valley import FIRST_UNSEEN, MONTHS, SIDE_STREAM, VALLEY, Sums, hedging, rule_report, sums, valley

USERS = ("farms", "town")
BOTH_YEARS = pytest.mark.parametrize(("years", "prefix"), [("unseen", "validation_"), ("training", "")])


def shown(value, unit=""):
    """As a reader is given it: a share or a level to a tenth, and all else to three figures."""
    return round(value, 1) if unit in ("%", "ft") else float(f"{value:.3g}")


def expected_rows(years):
    ours, theirs = sums(years).key_figures(), sums(years, by_rule=False).key_figures()
    return [[name, unit, shown(value, unit), shown(theirs[name][1], unit)] for name, (unit, value) in ours.items()]


def by_first_column(table):
    return {row[0]: list(row[1:]) for row in table.rows}


def test_on_this_river_a_figure_differs_between_the_policies_and_between_the_years():
    for unseen, training in zip(expected_rows("unseen"), expected_rows("training"), strict=True):
        assert unseen[2] != unseen[3]
        assert training[2] != training[3]
        assert unseen[2:] != training[2:]


@BOTH_YEARS
def test_the_table_of_key_figures(years, prefix):
    table, own = rule_report().tables[f"{prefix}key_figures"], sums(years)
    assert table.title.startswith(f"Key figures on the {years} years, {own.months[0][0]}-01 to")
    assert table.columns == ["figure", "unit", "this rule", "standard policy", "remark"]
    assert [row[:4] for row in table.rows] == expected_rows(years)
    remarks, shortfalls = {row[0]: row[4] for row in table.rows}, own.by_year(own.short(*USERS))
    worst = max(shortfalls, key=shortfalls.get)
    share = 100 * shortfalls[worst] / own.by_year(own.need(*USERS))[worst]
    assert remarks["Shortfall in the worst year"] == f"{worst}, {round(share, 1):g}% of its need"
    assert remarks["Cut in the worst month"] == own.when(own.cuts(*USERS))
    assert remarks["Months cut by over half"] == f"of {len(own.months)}"
    assert remarks["Peak flow at weir"] == f"{own.when(own.in_cfs(own.flow))}, over the threshold of 732"
    assert remarks["Lowest level of lake"] == own.when(own.storage, min)
    assert remarks["Squared shortage (thirst)"] == "lower is better"


def test_the_poorest_year_is_a_whole_one():
    energy = sums("unseen").by_year(sums("unseen").gigawatt_hours)
    assert energy[2007] < energy[2006] < energy[2005]
    figure = by_first_column(rule_report().tables["validation_key_figures"])["Energy in the poorest year"]
    assert (figure[1], figure[3]) == (shown(energy[2006]), "2006")


def test_each_figure_in_the_json_says_whose_it_is_and_for_which_years():
    figures = rule_report().to_document()["key_figures"]
    for years, periods in (("unseen", "2005-01 to 2007-09"), ("training", "2001-01 to 2004-12")):
        for whose, by_rule in (("this rule", True), ("standard policy", False)):
            own = [each for each in figures if (each["years"], each["whose"]) == (years, whose)]
            expected = {
                name: (unit, pytest.approx(value)) for name, (unit, value) in sums(years, by_rule).key_figures().items()
            }
            assert {each["figure"]: (each["unit"], each["value"]) for each in own} == expected
            assert {each["periods"] for each in own} == {periods}
            assert {"years that it was fitted to" in " ".join(each["caveats"]) for each in own} == {
                by_rule and years == "training"
            }


def test_the_terminal_the_page_and_the_workbook_open_with_the_unseen_years(capsys):
    report, rows = rule_report(), expected_rows("unseen")
    print_results(report, Path(), as_json=False)
    write_report(report, Path())
    terminal, page = capsys.readouterr().out, html.unescape(Path("report.html").read_text())
    first_screen, book = page.partition("<nav>")[0], openpyxl.load_workbook("report.xlsx")
    cells = re.findall(r"<td[^>]*>(.*?)</td>", first_screen)
    for position, (name, unit, ours, theirs) in enumerate(rows):
        assert re.search(rf"^{re.escape(name)} +{unit} +{ours:,g} +{theirs:,g}\b", terminal, re.MULTILINE)
        assert cells[5 * position : 5 * position + 4] == [name, unit, f"{ours:,g}", f"{theirs:,g}"]
    for sheet, years in (("validation key figures", "unseen"), ("key figures", "training")):
        title, _, headings, *values = book[sheet].iter_rows(values_only=True)
        assert f"on the {years} years" in title[0]
        assert headings[2:4] == ("this rule", "standard policy")
        assert [[name, unit or "", ours, theirs] for name, unit, ours, theirs, _ in values] == expected_rows(years)
    opening = [row[0] for row in book["decision"].iter_rows(values_only=True)]
    years = (
        "The figures are for 2005-01 to 2007-09: years that the rule never saw. It was fitted on 2001-01 to 2004-12."
    )
    assert opening[:4] == ["valley", report.briefing.origin, years, None]
    for heading, lines in report.recommendation.by_heading.items():
        assert opening[opening.index(heading) + 1 :][: len(lines)] == lines
        assert all(line in first_screen and line in " ".join(terminal.split()) for line in lines)
    assert opening[opening.index("The optimisers") + 1 :] == report.verdict
    schedule = list(book["schedule"].iter_rows(min_row=3, values_only=True))
    release, marks = (
        [row[schedule[0].index(name)] for row in schedule[1:]] for name in ("lake release (TAF)", "years")
    )
    assert release == pytest.approx(sums("training").release + sums("unseen").release)
    assert marks == ["training"] * FIRST_UNSEEN + ["unseen"] * (len(MONTHS) - FIRST_UNSEEN)
    assert re.findall(r'<h2 id="section-\d">(.*?)<', page) == ["The rule", "The water", "The optimisers"]
    facts = dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", page))
    assert facts.pop("hybrid").startswith("2 islands, ring, k ")
    assert facts.pop("versions").startswith("resq 0.2.0, python ")
    assert facts == {
        "runs": "2", "evals": "100", "seed": "0", "constraints": "repair", "decide": "hedging",
        "validate from": "2005-01", "placement": "auto", "reference": "optimal, by ",
    }  # fmt: skip


def test_the_recommendation_in_words():
    said, rows = rule_report().recommendation, {row[0]: row[2:] for row in expected_rows("unseen")}
    drier = Sums(FIRST_UNSEEN, len(MONTHS), scale=0.8).key_figures()
    peak, low, short = rows["Peak flow at weir"], rows["Months with lake near its minimum"], rows["Months with any cut"]
    farms, river, score = (
        rows["Demand met at farms"],
        rows["Flow target met at weir"],
        rows["Squared shortage (thirst)"],
    )
    theirs = "under the standard policy"
    assert said.gains[:2] == [
        f"A lake less often low: it leaves lake near its minimum in {low[0]:g}% of months, against {low[1]:g}% {theirs}.",
        f"A lower flood peak: it lets the flow at weir reach {peak[0]:,g} cfs (2005-03, over the threshold of 732), against {peak[1]:,g}.",
    ]
    assert said.risks[:-2] == [
        f"A higher squared shortage (thirst): it comes to {score[0]:g}, against {score[1]:g} {theirs}.",
        f"Less water for the river: it meets {river[0]:g}% of the flow target at weir, against {river[1]:g}%.",
        f"It meets only {farms[0]:g}% of the demand at farms.",
        f"More frequent rationing: it falls short in {short[0]:g}% of months, against {short[1]:g}%.",
    ]
    assert said.risks[-2:] == [
        f"With 20% less inflow it would meet {drier['All demands met'][1]:.1f}% of the demand and generate "
        f"{drier['Energy'][1]:.1f} GWh a year.",
        "The rule from --decide sdp scores better on these years.",
    ]


@BOTH_YEARS
def test_the_verdict_gives_the_same_figures(years, prefix):
    rows = {row[0]: f"{row[2]:g}" for row in expected_rows(years)}
    (line,) = [line for line in rule_report().verdict if line.startswith(f"On the {years} years, ")]
    assert line.endswith(
        f"it meets {rows['All demands met']}% of the demand, meets {rows['Flow target met at weir']}% of the flow "
        f"target at weir, cuts the supply by {rows['Cut in the worst month']}% at most and generates {rows['Energy']} "
        "GWh a year."
    )


def test_a_flow_target_that_is_missed_is_no_part_of_the_demand_met():
    lake = dam(storage={"max": 40, "initial": 40}, inflow={"monthly": [20] * 4 + [2] * 6 + [5, 5]}, release_to="weir")
    nodes = [{"name": "weir", "min_flow": 20}], [{"name": "town", "from": "weir", "demand": 1}]
    aim = {"kind": "squared_shortage", "at": ["town"]}
    source = river([lake], *nodes, objectives=[aim], time={"start": "2001-01", "periods": 48})
    results = optimise(source, decide="hedging", validate_from="2003-01", runs=1, evals=200, reference_seconds=0)
    assert re.findall(r"meets ([\d.]+)% of the demand", repr(results)) == ["100", "100"]


@BOTH_YEARS
def test_each_demand_and_flow_target(years, prefix):
    own, table = sums(years), rule_report().tables[f"{prefix}supply"]
    assert table.columns[2:4] == ["met %", "standard policy %"]
    assert list(by_first_column(table)) == ["farms", "town", "weir"]
    for name, row in by_first_column(table).items():
        by_year, cuts = own.by_year(own.short(name)), own.cuts(name)
        assert row == [
            shown(sum(own.need(name)) / own.years),
            shown(own.met(name), "%"),
            shown(sums(years, by_rule=False).met(name), "%"),
            shown(100 * sum(cut > 1 for cut in cuts) / len(cuts), "%"),
            shown(max(cuts), "%"),
            str(max(by_year, key=by_year.get)) if any(cuts) else None,
            shown(max(by_year.values())),
        ]


@BOTH_YEARS
def test_year_by_year(years, prefix):
    own, table = sums(years), rule_report().tables[f"{prefix}years"]
    inflow = [flow + SIDE_STREAM[MONTHS.index(month)] for flow, month in zip(own.inflow, own.months, strict=True)]
    columns = [
        own.by_year(each).values()
        for each in (inflow, own.need(*USERS), own.short(*USERS), own.gigawatt_hours, own.spill)
    ]
    ends = {year: storage for (year, _), storage in zip(own.months, own.storage, strict=True)}
    for found, expected in zip(list(zip(*table.rows, strict=True))[1:], [*columns, ends.values()], strict=True):
        digits = 0 if max(expected) >= 100 else 1
        assert found == tuple(round(value, digits) for value in expected)
    assert table.note.endswith("The last year is not whole.") == (years == "unseen")


def replayed(found, policy):
    return report_of(replayed_results(found, policy, "mine", Judging()))


def test_a_usual_year_in_cfs():
    own, report = Sums(0, len(MONTHS), by_rule=False), replayed(valley(), None)
    table = report.tables["plan"]
    assert table.columns == ["month", "lake releases, cfs", "lake ends at, TAF", "farms takes, cfs", "town takes, cfs"]
    releases, stored = own.usual(own.in_cfs(own.release)), own.usual(own.storage)
    columns = (releases, stored, own.usual(own.in_cfs(own.farms)), own.usual(own.in_cfs(own.town)))
    for found, expected in zip(list(zip(*table.rows, strict=True))[1:], columns, strict=True):
        assert found == pytest.approx(expected, abs=0.5)
    high, low = max(stored), min(stored)
    months = [row[0] for row in table.rows]
    assert report.recommendation.do[1] == (
        f"In a usual year lake fills to about {spoken(high)} TAF (level {round(500 + 1.2 * high, 1):g} ft) by the end of "
        f"{months[stored.index(high)]}, and is drawn down to {spoken(low)} TAF (level {round(500 + 1.2 * low, 1):g} ft) by the "
        f"end of {months[stored.index(low)]}. It releases most in {months[releases.index(max(releases))]}, about "
        f"{max(releases):.0f} cfs."
    )


def test_the_final_storage_is_that_of_the_last_period():
    lake = dam(storage={"max": 10, "initial": 5, "final_min": 6}, inflow=[4, 1, 3], demand=3)
    report = replayed(problem(lake, objective="supply_deficit"), problem(lake).stacked({"a": [1, 2, 3]}))
    assert by_first_column(report.tables["key_figures"])["In store at the end"][:3] == ["hm3", 7, 4]


@pytest.mark.parametrize(
    ("objective", "label", "count"),
    [
        ("energy", "Energy", 14),
        ("firm_power", "Firm power", 14),
        ("lowest_level", "Lowest level of lake", 13),
        ({"kind": "peak_flow", "unit": "cfs"}, "Peak flow at weir", 14),
        ("lowest_storage", "Lowest storage", 15),
        ({"kind": "worst_shortage", "at": ["farms"]}, "Worst shortage", 15),
    ],
)
def test_an_objective_is_the_key_figure_of_the_same_measure_at_the_same_nodes(objective, label, count):
    found = valley(objectives=[objective])
    figures = replayed(found, hedging(found)).briefing.judged.key_figures
    (marked,) = [key.ours for key in figures if key.is_objective]
    assert (marked.label, len(figures)) == (label, count)
    value = replayed(found, hedging(found)).briefing.judged.schedule.objective
    assert marked.value == pytest.approx(value / found.years if objective == "energy" else value)


def test_an_objectives_unit_of_flow_is_used_for_every_flow():
    found = valley(objectives=[*VALLEY["objectives"], {"kind": "peak_flow", "unit": "m3/s"}])
    own, report = Sums(0, len(MONTHS), by_rule=False), replayed(found, None)
    peak = by_first_column(report.tables["key_figures"])["Peak flow at weir"]
    assert peak[:2] == ["m3/s", shown(max(own.in_cfs(own.flow)) * 0.3048**3)]
    assert report.tables["plan"].columns[1] == "lake releases, m3/s"


def test_a_time_out_and_a_requirement_stand_beside_a_solvers_figures():
    aims = {"objectives": ["shortage", "lowest_storage"], "optimise": ["shortage"], "require": ["lowest_storage>=4"]}
    found = load_problem(river([dam(demand=3)], **aims))
    unproved = Reference(8, "best_known", "LP", 6.4, {"a": [2, 2, 3]}, out_of_time=True)
    report = report_of(Solve.of(found).results_of(unproved))
    assert report.briefing.origin.endswith("It is the best known, and within 25% of a bound that none can beat.")
    caveats = [
        "It was held to lowest_storage>=4, and the standard policy was not.",
        "The solvers ran out of time, so a better schedule may exist.",
        "A schedule knows every inflow beforehand, and no operator does.",
    ]
    assert report.recommendation.risks[-3:] == caveats
    printed = json.loads(json.dumps(report.to_document()))["key_figures"]
    assert [each["caveats"] for each in printed] == [caveats, []] * (len(printed) // 2)
