"""Stress tests: each cell is a replay, and the line at which a policy fails is where it should be."""

import copy
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet

from resq_cli.report.charts.what_if_charts import stress_charts
from resq_core import InputError, load_problem, simulate, stress
from resq_core.hydrology.extremes import with_larger_floods, with_longer_drought
from resq_core.hydrology.synthetic_records import resampled_records
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import practice_of
from tests.support.commands import invoked, printed_json
from tests.support.manuals import town_with_manual
from tests.support.what_if import releasing, weir, written


def with_inflow(inflow):
    document = weir()
    document["reservoirs"][0]["inflow"] = inflow
    return document


def test_any_cell_is_a_replay_of_the_file_edited_by_hand():
    document = town_with_manual(storage={"min": 50, "max": 1000, "initial": {"percent": 70}})
    document["objectives"] += ["mean_storage", "rationed_periods"]
    cells = stress(document, ["inflow=0.7:1:2", "demand=1:1.3:2", "lake.storage.max=900:1000:2"]).cells
    assert len(cells) == 8
    for cell in cells.to_dict("records"):
        edited = copy.deepcopy(document)
        lake = edited["reservoirs"][0]
        lake["inflow"], lake["storage"]["max"] = np.multiply(lake["inflow"], cell["inflow"]), cell["lake.storage.max"]
        for user in edited["diversions"]:
            user["demand"] *= cell["demand"]
        right = simulate(edited, practice=True).objectives
        assert {name: cell[name] for name in right} == pytest.approx(right, rel=1e-12)


def test_holds_is_the_share_of_synthetic_records_that_meet_every_requirement():
    problem = load_problem(town_with_manual())
    records = resampled_records(problem.with_scaled_inflow(0.9), 20, seed=4)
    supply, peak = np.array([list(operate(each, practice_of(problem)).objectives.values()) for each in records]).T
    limits = np.median(supply), np.percentile(peak, 70)
    require = [f"supply<={limits[0]}", f"peak<={limits[1]}"]
    (cell,) = stress(problem, "inflow=0.9:0.9:1", ensemble=20, seed=4, require=require).cells.to_dict("records")
    assert cell["holds"] == 5 * ((supply <= limits[0]) & (peak <= limits[1])).sum() < 50
    assert (cell["supply"], cell["peak"]) == pytest.approx((supply.mean(), peak.mean()))


def test_the_words_say_where_each_policy_stops_holding():
    # 12 (8 d - 10 f) reaches 12 at f = 0.7, or at d = 1.375. The rule lacks 24 d whatever flows.
    written(releasing(0.75), "mean.json")
    grid = ("--vary=inflow=0.4:1:7", "--vary=demand=0.25:1.5:6", "--require=shortage<=12")
    found = printed_json("stress", written(weir()), "--rule=mean.json", *grid, "--in-process", "--out=out")
    said = " ".join(found["verdict"])
    assert "standard holds until inflow falls by 30%; it holds until demand rises by 38%." in said
    assert (
        "mean fails at every inflow that was tried, 0.4 to 1; it fails as things are, and holds once demand falls by 50"
        in said
    )
    assert found["tipping"]["standard"]["demand"]["above"] == pytest.approx(1.375)
    table = pd.read_csv("out/stress.csv")
    assert list(table.columns) == ["inflow", "demand", "policy", "shortage", "holds", "feasible"]
    assert table.holds.tolist() == (100 * (table.shortage < 12.001)).tolist()
    assert "inflow falls by 30%" in Path("out/report.html").read_text()
    Path("out/report.html").unlink()
    invoked("report", "out")
    assert Path("out/figures/stress-The-map.svg").exists()


def test_a_policy_holds_only_if_it_does_in_enough_records():
    document = with_inflow({"records": {"dry": [8.75] * 48, "usual": [10] * 48, "wet": [20] * 48}})
    for holds_in, fall in ((90, "20%"), (60, "30%")):
        assert f"falls by {fall}" in repr(stress(document, "inflow=0.5:1:6", require="shortage<=12", holds_in=holds_in))


def test_the_map_has_its_values_its_line_and_its_marks_the_right_way_round():
    futures = {"set": {"weir.inflow": {"records": {"a": [5] * 48, "b": [9] * 48}}}}
    document = weir(scenarios={"growth": {"demand": 1.2}, "futures": futures})
    (chart,) = stress_charts(stress(document, ["inflow=0.4:1:7", "demand=1:1.5:3"], require="shortage<=24")._report)
    axes = chart.figure.axes[0]
    (mesh,) = (each for each in axes.collections if isinstance(each, QuadMesh))
    inflow, demand = np.meshgrid(np.linspace(0.4, 1, 7), [1, 1.25, 1.5])
    assert np.asarray(mesh.get_array()) == pytest.approx(np.maximum(12 * (8 * demand - 10 * inflow), 0), abs=1e-6)
    (line,) = (each for each in axes.collections if isinstance(each, ContourSet) and not each.filled)
    across, up = line.get_paths()[0].vertices.T
    assert 12 * (8 * up - 10 * across) == pytest.approx(24, abs=1e-3)
    marks = {text.get_text(): mark.get_xydata().tolist() for text, mark in zip(axes.texts, axes.lines, strict=True)}
    assert marks == {"today": [[1, 1]], "growth": [[1, 1.2]], "futures": [[0.5, 1], [0.9, 1]]}


def test_one_axis_is_drawn_as_a_curve_with_its_failures():
    (chart,) = stress_charts(stress(weir(), "inflow=0.6:0.8:3", require="shortage<=15")._report)
    curve, fails, limit = chart.figure.axes[0].lines
    assert curve.get_ydata() == pytest.approx([24, 12, 0], abs=1e-6)
    assert (fails.get_xdata().tolist(), limit.get_ydata()[0]) == ([0.6], 15)


@pytest.mark.parametrize(("years", "longer"), [([9, 2, 7, 8], [9, 2, 2, 8]), ([9, 8, 7, 2], [9, 8, 2, 2])])
def test_a_longer_drought_repeats_the_driest_year(years, longer):
    record = load_problem(with_inflow(np.repeat(years, 12) + np.tile(np.arange(12) / 100, 4)))
    inflow = with_longer_drought(record, 1).reservoirs[0].inflow
    assert inflow == pytest.approx(np.repeat(longer, 12) + np.tile(np.arange(12) / 100, 4))


def test_droughts_and_floods_reach_the_cells():
    inflow = np.repeat([10.0, 2, 10, 10], 12)
    inflow[3] = 30
    assert with_larger_floods(load_problem(with_inflow(inflow)), 2).reservoirs[0].inflow[2:5].tolist() == [10, 50, 10]
    cells = stress(with_inflow(inflow) | {"objectives": ["shortage", "spill"]}, ["drought=0:1:2", "flood=1:2:2"]).cells
    assert cells.shortage.tolist() == pytest.approx([18, 18, 36, 36])
    assert cells.spill.tolist() == pytest.approx([23, 28, 17, 22])


def test_a_cell_that_is_no_problem_or_is_infeasible_is_a_result():
    document = weir()
    document["reservoirs"][0]["release"] = {"max": 15}
    found = stress(document, "weir.release.min=6:18:3", require="shortage<=1")
    assert found.cells.feasible.tolist() == [100, 0, 0]
    assert found.cells.holds.tolist() == [100, 100, 0]
    assert "min is 18, above max, 15" in found.cells.trouble[2]
    assert "In 1 cell, standard also misses a hard limit" in repr(found)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (["inflow=1:2"], "--vary inflow=1:2: write KEY=LOW:HIGH:COUNT"),
        (["inflw=1:2:3"], "Did you mean 'inflow'?"),
        (["inflow=-1:2:3"], "this is a factor"),
        (["evaporation=1:2:3"], "no node has evaporation"),
        (["drought=0:9:4"], "Keep it from 0 to 3"),
        (["weir.storage.mx=1:2:3"], "reservoirs[weir].storage.mx: unknown key"),
        (["inflow=1:2:200", "demand=1:2:200"], "40,000 cells, over the limit of 20,000"),
        (["inflow=1:2:2"] * 2, "each with another key"),
    ],
)
def test_a_bad_grid_is_refused(vary, words):
    with pytest.raises(InputError, match=re.escape(words)):
        stress(weir(), vary)
