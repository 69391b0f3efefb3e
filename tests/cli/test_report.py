import base64
import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from click.testing import CliRunner

from resq_cli.main import resq as command
from resq_cli.report.charts.style import looks
from resq_core import InputError, load_results, optimise
from resq_core.reporting.table import Table
from tests.support.problems import dam, document, runs_of
from tests.support.shared import ROOT
from tests.support.web import needs_browser, opened

STORED = ROOT / "tests/data/results-format-1"
NAMES = ["=1+1 <script>alert(1)</script>", "$x^2$ _a_ 100% \\input{b} ../../c | 流"]
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll('.table')]
    .filter(box => box.scrollWidth > box.clientWidth).length"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def call(*arguments):
    done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def reported(target, algorithms=None, *options, **experiment):
    optimise(target, algorithms, **{"runs": 3, "evals": 1500, "reference_seconds": 0} | experiment).save("out")
    call("report", "out", *options)
    return Path("out/report.html").read_text()


def figure_texts(page):
    images = re.findall(r'alt="(.*?)" src="data:image/svg\+xml;base64,(.*?)"', page)
    return {title: "\n".join(ElementTree.fromstring(base64.b64decode(data)).itertext()) for title, data in images}


def test_results_of_format_1_open_report_and_repeat():
    stored = load_results(STORED)
    assert (len(stored.runs), len(stored.schedule), stored.reference.kind) == (4, 24, "optimal")
    assert stored.summary["mean"].tolist() == pytest.approx(
        [float(row["mean"]) for row in rows_of(STORED / "summary.csv")]
    )
    call("report", STORED, "--out", "out")
    assert {"Convergence", "Final values", "Islands"} <= figure_texts(Path("out/report.html").read_text()).keys()
    repeated = runs_of(STORED / "results.json")
    # Other numerics made the stored runs, so a repeat has their settings and seeds, and not their bits.
    keys = ("algorithm", "replicate", "seed", "evaluations")
    assert [[run[key] for key in keys] for run in repeated] == [[run[key] for key in keys] for run in stored.records]


def test_a_later_format_or_a_damaged_file_is_refused():
    stored = json.loads((STORED / "results.json").read_text())
    for text, words in (
        (json.dumps(stored | {"format": 2}), "Upgrade resq"),
        (json.dumps(stored)[:500], "not a results file"),
    ):
        Path("results.json").write_text(text)
        with pytest.raises(InputError, match=words):
            load_results(".")


@needs_browser
def test_in_a_browser_every_figure_loads_nothing_overflows_and_names_stay_text():
    dams = dam(name=NAMES[0], demand=3, release_to=NAMES[1]), dam(name=NAMES[1], demand=9)
    problem = document(*dams, periods=24, objective="supply_deficit", name=NAMES[0], description=NAMES[0])
    page = reported(problem, ["hybrid", "ga"], "--figures=svg,pdf,png", "--tables=csv,md,latex")
    assert not re.search(r'<script|(src|href)="(?!data:|#)', page)
    with opened(Path("out/report.html").absolute()) as browser:
        images = browser.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
        assert images == [True] * len(figure_texts(page))
        assert browser.text_content("h1") == NAMES[0]
        assert browser.evaluate(OVERFLOWING) == 0
        assert browser.locator("body > h2").all_text_contents()[:2] == ["The optimisers", "The decision"]
    book = openpyxl.load_workbook("out/report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert NAMES[0] in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f"]

    assert "$x^2$" in figure_texts(page)["The network"]
    assert {path.suffix for path in Path("out/figures").iterdir()} == {".svg", ".pdf", ".png"}
    assert len(list(Path("out/figures").iterdir())) == 3 * len(images)
    for path in Path("out").rglob("*.csv"):
        assert not [
            cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row if cell.startswith("=")
        ]
    assert (
        r"\$x\textasciicircum{}2\$ \_a\_ 100\% \textbackslash{}input\{b\}" in Path("out/tables/indices.tex").read_text()
    )
    assert r"\<script\>" in Path("out/tables/indices.md").read_text()
    Path("problem.json").write_text(json.dumps(problem))
    replayed = json.loads(call("simulate", "problem.json", "--releases=out/schedule.csv", "--json"))
    assert replayed["objective"] == load_results("out").best["objective"]


@pytest.fixture(scope="module")
def replayed_basin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("basin")
    return folder, call("simulate", "basin-synthetic", "--standard", "--report", folder)


@needs_browser
def test_the_decision_fills_the_first_screen_and_nothing_is_clipped_on_a_phone_or_on_paper(replayed_basin):
    with opened(replayed_basin[0] / "report.html") as page:
        page.set_viewport_size({"width": 1280, "height": 720})
        assert page.locator(".decision h2").all_text_contents() == ["What it does", "What it gains", "What it risks"]
        assert page.evaluate("document.querySelector('.decision').getBoundingClientRect().bottom") < 500
        assert page.locator("body > h2").all_text_contents() == ["The standard policy", "The water", "To repeat it"]
        assert not re.search(r"\de[-+]\d", page.inner_text("body"))
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate(OVERFLOWING) == 0
        # The width of A4 within the page's margins.
        page.set_viewport_size({"width": 688, "height": 1000})
        page.emulate_media(media="print")
        assert page.evaluate(OVERFLOWING) == 0


def test_a_replays_folder_opens_and_its_workbook_and_terminal_say_what_its_page_does(replayed_basin):
    folder, printed = replayed_basin
    page, book = (folder / "report.html").read_text(), openpyxl.load_workbook(folder / "report.xlsx")
    indices = json.loads(call("simulate", "basin-synthetic", "--standard", "--json"))["indices"]
    users = [own for name, own in indices["by_diversion"].items() if "volumetric_reliability" in own]
    met = {row[0]: row[2] for row in book["supply"].iter_rows(min_row=4, values_only=True)}
    assert list(met.values())[: len(users)] == pytest.approx([own["volumetric_reliability"] for own in users], abs=0.1)
    label, _, share, _ = next(book["key figures"].iter_rows(min_row=4, values_only=True))
    assert re.search(rf"{label} +% +{share:g}\n", printed)
    assert f"It meets {share:g}% of the demand." in page
    assert len(load_results(folder).schedule) == book["schedule"].max_row - 3 > 100
    call("report", folder, "--out", "again", "--figures=none", "--tables=none")
    assert Path("again/report.html").read_text() == page
    assert Path("again/report.xlsx").read_bytes() == (folder / "report.xlsx").read_bytes()


def test_the_answer_says_who_won_or_that_none_did():
    assert "lshade wins: it is significantly better than random" in repr(
        optimise("sphere", ["random", "lshade"], evals=2000)
    )
    assert "no significant difference between it and" in repr(optimise("sphere", ["pso", "pso:speed=1"], evals=2000))


def test_a_sweep_marks_its_best_setting():
    page = reported(
        "sphere-shifted",
        "pso",
        "--figures=none",
        sweep={"pull": [0, 1.6], "inertia": [0.7, 2]},
        sweep_mode="one-at-a-time",
    )
    rows = rows_of("out/tables/sweep.csv")
    assert [(row["parameter"], row["setting"]) for row in rows if row["mark"] == "best"] == [
        ("pull", "1.6"),
        ("inertia", "0.7"),
    ]
    assert "Sensitivity" in figure_texts(page)


def test_a_report_with_no_feasible_run_says_so_first():
    page = reported("four-reservoir", ["bat", "ga"], "--figures=none", constraints="penalty", evals=100)
    assert re.search(r'class="answer">\s*<p>No run is feasible', page)
    assert "Reservoir r1" in figure_texts(page)


@pytest.mark.parametrize("family", ["linear", "rbf"])
def test_a_rules_report(family):
    page = reported("aydoghmoush-synthetic", "lshade", "--figures=none", decide=family, validate_from="1997-01")
    assert {"Training against validation", "The rule for aydoghmoush", "With more or less water"} <= set(
        figure_texts(page)
    )
    replayed = json.loads(call("simulate", "aydoghmoush-synthetic", "--rule=out/rule.yaml", "--from=1997-01", "--json"))
    assert replayed["releases"] == load_results("out").best["validation"]["releases"]


def test_runs_can_be_judged_again():
    def reliability(*options):
        call("report", STORED, "--out=out", "--figures=none", *options)
        return float(rows_of("out/tables/indices.csv")[0]["time_reliability"])

    assert reliability() < reliability("--failure-threshold=99", "--weights=reliability=3,objective=0") == 100
    assert "Their weights are 3, 1, 1, 0" in Path("out/report.html").read_text()


def test_friedman_ranks_across_folders():
    names = ["sphere", "rosenbrock", "sphere-shifted"]
    for name in names:
        optimise(name, ["random", "lshade"], runs=3, evals=3000).save(name)
    assert json.loads(call("compare", *names, "--json"))["mean_ranks"] == {"lshade": 1, "random": 2}


def test_an_algorithm_keeps_its_colour():
    alone, together = looks(["pso"]), looks(["bat", "pso:speed=1", "pso:speed=2", "mine"])
    assert alone["pso"].colour == together["pso:speed=1"].colour
    assert len({look.colour for look in together.values()}) == 4


def test_negative_numbers_stay_numbers_in_csv():
    assert Table("", ["a", "b"], [[-1.5, "-cmd"]]).to_csv() == "a,b\n-1.5,'-cmd\n"
