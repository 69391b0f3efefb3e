"""Whole pages, as text, against those last approved. So no sentence, table or chart changes unnoticed.

The other tests here show that figures are right; this one shows only that they are the same. After a change that is
meant, run it with APPROVE_PAGES=1, and read the difference in `approved/` before you commit it.
"""

import html
import os
import re
from pathlib import Path

import numpy as np
import pytest

from resq_cli.report import advice_page, page, yield_page
from resq_core import load_problem
from resq_core.reporting.report import report_of
from resq_core.reporting.studies.advice import Advice
from resq_core.reporting.studies.yields import YieldReport
from resq_core.results.file import read_results
from resq_core.results.judging import Judging
from resq_core.studies.advice.today import Readings
from resq_core.studies.replay import replayed_results
from resq_core.studies.yields.search import YieldSearch
from resq_core.studies.yields.site import site_of
from resq_core.studies.yields.study import YieldStudy
from tests.support.problems import dam, river, tangled_network
from tests.support.shared import ROOT
from tests.support.valley import INFLOW, VALLEY, hedging, valley

APPROVED = Path(__file__).with_name("approved")


def outline(axes):
    """A panel's labels and limits, and for each thing in it, how many points it has and their mean."""
    limits = " ".join(f"{value:.5g}" for value in (*axes.get_xlim(), *axes.get_ylim()))
    yield f"  panel: {axes.get_title('left')} | {axes.get_xlabel()} | {axes.get_ylabel()} | {limits}"
    shapes = [(line.get_label(), line.get_xydata()) for line in axes.lines]
    shapes += [("band", path.vertices) for each in axes.collections for path in each.get_paths()]
    shapes += [("shape", each.get_patch_transform().transform(each.get_path().vertices)) for each in axes.patches]
    shapes += [
        (" ".join(each.get_text().split()) or "arrow", [getattr(each, "xy", each.get_position())])
        for each in axes.texts
    ]
    by_label = {}
    for label, points in shapes:
        by_label.setdefault("line" if label.startswith("_") else label, []).extend(
            np.unique(np.round(points, 6), axis=0)
        )
    for label, points in by_label.items():
        known = np.reshape(points, (-1, 2))
        known = known[np.isfinite(known).all(axis=1)]
        x, y = known.mean(axis=0) if known.size else (0, 0)
        yield f"    {label}: {len(known)} about ({x:.6g}, {y:.4g}), {np.ptp(known[:, 0]) if known.size else 0:.4g} wide"


def described(chart, *_):
    lines = [line for axes in chart.figure.axes[:5] for line in outline(axes)]
    return {"title": chart.title, "caption": "<br>".join([f"[{chart.name}] {chart.caption}", *lines]), "image": "none"}


def text_of(path):
    """With the first rows and the last of each long table."""

    def shortened(table):
        rows = re.findall(r"<tr.*?</tr>", table[0], re.DOTALL)
        kept = rows if len(rows) <= 16 and "remark" in table[0] else [*rows[:3], *rows[3:][-1:]]
        return "".join(" | ".join(re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.DOTALL)) + "<br>" for row in kept)

    text = re.sub(r"<(style|script|head)\b.*?</\1>", "", path.read_text(), flags=re.DOTALL)
    text = html.unescape(re.sub(r"<table.*?</table>", shortened, text, flags=re.DOTALL).replace("&lt;br&gt;", "<br>"))
    text = re.sub(r"</?[a-z!][^>]*>", "", re.sub(r"<br>|</(p|li|h\d|dd|figcaption)>|(?<=</dt>)", "\n", text))
    return "".join(line.rstrip() + "\n" for line in text.splitlines() if line.strip() and ", python 3." not in line)


def stored(name):
    return lambda: page.write_report(report_of(read_results(ROOT / "tests/data/release-c01ee8a" / name)), Path())


def replayed(source, policy_for):
    def write():
        problem = load_problem(source)
        page.write_report(report_of(replayed_results(problem, policy_for(problem), "mine", Judging())), Path())

    return write


DRY_RECORDS = {"records": {"dry": [0.2 * flow for flow in INFLOW], "wet": [3 * flow for flow in INFLOW]}}
EMPTYING = VALLEY["reservoirs"][0] | {"inflow": DRY_RECORDS, "loss": 3, "evaporation": 90, "area": 900}
PLANT = {"level": {"polynomial": [20, 1]}, "plant": {"capacity_mw": 6, "tailwater": 10}}
POWER_DAM = dam(storage={"max": 60, "initial": 30}, inflow=INFLOW[:40], **PLANT)
PAGES = {
    **{name: stored(name) for name in ("schedule", "guide", "auto", "rule-front", "solved-front")},
    "records": replayed(VALLEY | {"reservoirs": [EMPTYING]}, hedging),
    "power": replayed(river([POWER_DAM], objectives=["energy"], time={"start": "2001-10", "periods": 40}), lambda problem: problem.stacked({"a": [0.8 * flow for flow in INFLOW[:40]]})),
    "infeasible": replayed(tangled_network(1, "supply_deficit"), lambda problem: np.full((4, problem.periods), 28.0)),
    "advice": lambda: advice_page.write_advice(Advice(valley(), hedging(valley()), Readings("2010-06", {"lake": 45.678}, inflow={"lake": [21]}), 1), Path(), False),
    "yield": lambda: yield_page.write_yield_report(YieldReport(YieldStudy(YieldSearch(site_of(valley(), None, False), "annual"), 80, None)), Path()),
}  # fmt: skip


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_as_it_was_approved(name, monkeypatch):
    for module in (page, advice_page, yield_page):
        monkeypatch.setattr(module, "embedded", described)
    PAGES[name]()
    found, approved = text_of(Path("report.html")), APPROVED / f"{name}.txt"
    if os.environ.get("APPROVE_PAGES"):
        approved.write_text(found)
        pytest.skip("approved anew")
    assert found == approved.read_text()
