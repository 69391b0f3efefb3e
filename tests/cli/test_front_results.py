"""A front's folder, `resq pick`, and the explorer in a real browser."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from resq_core import InputError, load_results, optimise
from resq_core.figures.hypervolume import Scale
from resq_core.problem.objective import Objective
from resq_core.reporting.frames import ResultFrames
from resq_core.reporting.report import report_of
from resq_core.results.front import Front
from resq_core.results.judging import Judging
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.commands import invoked, printed_json
from tests.support.fronts import Bowl, is_dominated, town_river
from tests.support.problems import dam, river, runs_of
from tests.support.web import needs_browser, opened

NAMES, SIGNS = ["thirst", "peak", "energy"], np.array([1, 1, -1])
UNSEEN = [f"validation_{name}" for name in NAMES]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    # Its name needs quoting in a shell.
    folder = tmp_path_factory.mktemp("front") / "Bob's front"
    (problem := folder.parent / "river.json").write_text(json.dumps(town_river()))
    aims = [word for name in NAMES for word in ("--objective", name)]
    options = "-a hybrid:archive=60 -a random:archive=60 --runs 4 --evals 3000 --decide guide --validate-from 2006-01"
    invoked("run", problem, *aims, *options.split(), "--in-process", "--out", folder)
    return folder


@pytest.fixture(scope="module")
def front(folder):
    return pd.read_csv(folder / "front.csv")


def replayed(*arguments, first=0, end=96):
    part = town_river()
    part["reservoirs"][0]["inflow"] = part["reservoirs"][0]["inflow"][first:end]
    part["time"] |= {"start": f"{2001 + first // 12}-01", "periods": end - first}
    Path("part.json").write_text(json.dumps(part))
    return printed_json("simulate", "part.json", *arguments)["objectives"]


def volume_by_counting(shares, cells=60):
    """The share of a grid's cells that some point beats."""
    grid = np.stack(np.meshgrid(*[(np.arange(cells) + 0.5) * 1.1 / cells] * shares.shape[1]), axis=-1)
    beaten = np.zeros(grid.shape[:-1], bool)
    for point in shares:
        beaten |= (grid >= point).all(axis=-1)
    return beaten.mean() * 1.1 ** shares.shape[1]


def test_the_front_is_the_best_of_all_runs_in_the_objectives_own_signs(folder, front):
    results, costs = load_results(folder), front[NAMES].to_numpy() * SIGNS
    assert list(front) == [
        "point",
        *NAMES,
        *UNSEEN,
        "validation_feasible",
        "beats_standard",
        "validation_beats_standard",
    ]
    assert front["point"].tolist() == list(range(1, len(front) + 1))
    pd.testing.assert_frame_equal(results.front, front)
    assert not is_dominated(costs).any()
    everything = np.concatenate([pd.DataFrame(run["front"])[NAMES] * SIGNS for run in results.records])
    assert np.isin(costs, everything).all()
    assert (costs.min(axis=0) - everything.min(axis=0) <= 0.005 * np.ptp(costs, axis=0)).all()


def test_runs_are_compared_by_hypervolume(folder, front):
    results, costs = load_results(folder), front[NAMES].to_numpy() * SIGNS
    run = results.records[5]
    shares = (pd.DataFrame(run["front"])[NAMES].to_numpy() * SIGNS - costs.min(axis=0)) / np.ptp(costs, axis=0)
    assert run["objective"] == run["history"][-1] == pytest.approx(volume_by_counting(shares), rel=0.03)
    assert results.runs["hypervolume"][5] == run["objective"]
    assert results.tests["finding"].tolist() == ["hybrid:archive=60 is better"]
    progress = results.convergence.query("algorithm == 'hybrid:archive=60'")
    assert progress["evaluations"].tolist() == [30, 60, 150, *range(300, 3001, 300)]
    assert progress["median"].iloc[0] < progress["median"].iloc[-1] == results.summary["median"][0]


def test_the_hypervolume_of_many_objectives_is_estimated_closely():
    corners = np.array([[0.1, 0.1, 0.1, 0.6, 0.6, 0.6], [0.6, 0.6, 0.6, 0.1, 0.1, 0.1]])
    assert Scale(np.zeros(6), np.ones(6)).hypervolume(corners) == pytest.approx(2 / 8 - 1 / 64, rel=0.01)


def test_a_picked_rule_scores_as_its_row_says_on_both_sets_of_years(folder, front):
    invoked("pick", folder, "--point", 7, "--out", "rule.yaml")
    training, unseen = replayed("--rule", "rule.yaml", end=60), replayed("--rule", "rule.yaml", first=60)
    assert [training[name] for name in NAMES] == pytest.approx(front[NAMES].iloc[6].tolist(), rel=1e-9)
    assert [unseen[name] for name in NAMES] == pytest.approx(front[UNSEEN].iloc[6].tolist(), rel=1e-9)


@pytest.mark.parametrize(
    ("years", "columns", "mark"),
    [({"end": 60}, NAMES, "beats_standard"), ({"first": 60}, UNSEEN, "validation_beats_standard")],
)
def test_the_rules_that_beat_the_standard_policy_are_marked(folder, front, years, columns, mark):
    standard = replayed("--standard", **years)
    leads = ([standard[name] for name in NAMES] - front[columns].to_numpy()) * SIGNS
    assert front[mark].tolist() == ((leads > -1e-9).all(axis=1) & (leads > 1e-9).any(axis=1)).tolist()
    assert 1 < front[mark].sum() < len(front)
    assert f"{front[mark].sum()} of them beat the standard policy" in repr(load_results(folder))


def test_a_difference_within_epsilon_neither_wins_nor_loses_against_the_standard_policy():
    objectives = Objective("a", "a", "min", epsilon=0.1), Objective("b", "b", "max")
    points = [{"objectives": {"a": a, "b": b}} for a, b in [(1.05, 6), (1.2, 6), (0.95, 5), (0.8, 5), (0.8, 4.99)]]
    front = Front(objectives, points, {"objectives": {"a": 1, "b": 5}})
    assert front.beats(front.standard) == [True, False, False, True, False]


def test_pick_takes_the_balanced_point_within_the_limits(folder, front):
    def balanced(rows):
        costs = rows[NAMES] * SIGNS
        leads = theirs - costs
        gaining = (leads >= -trifles).all(axis=1) & (leads > trifles).any(axis=1)
        rows, costs = (rows[gaining], costs[gaining]) if gaining.any() else (rows, costs)
        shares = ((costs - costs.min()) / (costs.max() - costs.min())).fillna(0)
        behind = ((costs - costs.min() - trifles) / (costs.max() - costs.min())).clip(lower=0)
        return min(zip(behind.max(axis=1), shares.sum(axis=1), rows["point"], strict=True))[2]

    standard = json.loads((folder / "results.json").read_text())["front"]["standard"]["objectives"]
    theirs = np.array([standard[name] for name in NAMES]) * SIGNS
    # A cut of 1% in every month makes less squared shortage than this.
    trifles = 0.005 * front[NAMES].median().to_numpy()
    assert printed_json("pick", folder)["point"] == balanced(front)
    limit = front["energy"].quantile(0.8)
    assert printed_json("pick", folder, "--require", f"energy>={limit}")["point"] == balanced(
        front.query("energy >= @limit")
    )
    # One that is listed, but was not optimised.
    assert printed_json("pick", folder, "--require", "reserve>=21")["objectives"]["reserve"] >= 21


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--point", 0], "Give a number from 1 to"),
        (["--require", "energy>=1e6"], "energy runs from"),
        (["--require", "enrgy>=1"], "Did you mean 'energy'"),
        (["--point", 1, "--require", "peak<=1"], "exclude each other"),
        (["--out", __file__], "--overwrite"),
    ],
)
def test_pick_refuses_what_it_cannot_do(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        invoked("pick", folder, *arguments)


@pytest.mark.parametrize("file", ["schedule.csv", "schedule.json"])
def test_a_picked_schedule_replays_within_what_was_required(file):
    results = optimise(
        town_river(2), runs=1, evals=4000, objective=["thirst", "energy"], require="reserve>=60", reference_seconds=0
    )
    results.save("out")
    invoked("pick", "out", "--point", 2, "--out", file)
    scores = replayed("--releases", file, end=24)
    assert [scores["thirst"], scores["energy"]] == pytest.approx(results.front.iloc[1, 1:].tolist())
    assert scores["reserve"] >= 60 - 1e-4


def test_a_front_of_schedules_nears_the_exact_one_and_says_how_near():
    # The lake is lowest at the end of either dry year. Each hm3 that it keeps then is one less for the farms in the
    # first, and in the second too, since it fills between them. So over the three years, shortage = 2/3 (reserve + 20).
    lake = dam(
        storage={"min": 0, "max": 100, "initial": 100}, inflow=[0] * 12 + [40] * 12 + [0] * 12, release_to="weir"
    )
    farms = {"name": "farms", "from": "weir", "demand": 10}
    target = river([lake], [{"name": "weir"}], [farms], periods=36, objectives=["shortage", "lowest_storage"])
    experiment = plan_experiment(target, {"runs": 1})
    exact = [{"objectives": {"shortage": (kept + 20) * 2 / 3, "lowest_storage": kept}} for kept in range(101)]
    runs = dict(enumerate(runs_of(target, runs=1)))
    results = study_of(experiment).results(runs, [Reference(0.0, "optimal", front=exact)], Judging())
    found = ResultFrames(results).front
    assert (found["shortage"] >= (found["lowest_storage"] + 20) * 2 / 3 - 1e-6).all()
    # A staircase of 100 steps below the diagonal of the unit square.
    assert results.reference.value == pytest.approx(1.1**2 - 0.505)
    share = 100 * results.runs[0]["objective"] / results.reference.value
    assert 99 < share < 100.8
    lags = [
        np.maximum(found["shortage"] * 1.5 - 20 - kept, kept - found["lowest_storage"]).min() for kept in range(101)
    ]
    assert f"has {share:.4g}% of the hypervolume of 101 points" in (words := " ".join(report_of(results).verdict))
    assert f"comes within {max(lags):.2g}% of each" in words


def test_with_no_feasible_point_the_folder_says_so():
    optimise(Bowl(), runs=2, evals=200, require="f0<=-1").save("out")
    assert "there is no front" in invoked("report", "out").stdout
    assert pd.read_csv("out/front.csv").empty
    with pytest.raises(InputError, match="is empty"):
        invoked("pick", "out")


def kept(page, picture):
    return sorted(page.eval_on_selector_all(f"{picture} .point:not(.out)", "all => all.map(one => +one.dataset.point)"))


def drag(page, element, start, end):
    """From and to shares of the element's width and height."""
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    page.mouse.move(box["x"] + box["width"] * start[0], box["y"] + box["height"] * start[1])
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * end[0], box["y"] + box["height"] * end[1], steps=3)
    page.mouse.up()


@needs_browser
def test_the_explorer_filters_by_dragging_and_chooses_by_clicking(folder, front, tmp_path):
    # Moved, as the command that it shows must follow it.
    moved = shutil.copytree(folder, tmp_path / folder.name)
    plot, energy = "#explorer-plots > div:first-child", front["energy"]
    with opened(moved / "report.html") as page:
        assert kept(page, "#explorer-parallel") == front["point"].tolist()
        drag(page, page.locator("#explorer-parallel .grip").nth(2), (0.5, 0.01), (0.5, 0.3))
        low, high = (float(page.get_by_label(f"{end} energy").input_value()) for end in ("Least", "Most"))
        assert energy.min() < low < energy.max() < high
        inside = front["point"][energy >= low].tolist()
        assert kept(page, "#explorer-parallel") == kept(page, plot) == inside
        assert page.inner_text("#explorer-count") == f"{len(inside)} of {len(front)} points"

        dot = page.locator(f"{plot} [data-point='{inside[-1]}']")
        dot.click(force=True)
        command = shlex.split(page.inner_text("#explorer-command"))
        assert command == ["resq", "pick", str(moved), "--point", str(inside[-1]), "--out", "picked-rule.yaml"]
        shown = [float(text) for text in page.locator("#explorer-scores .score").all_inner_texts()]
        assert shown[::4] + shown[2::4] == pytest.approx(front[NAMES + UNSEEN].iloc[inside[-1] - 1].tolist(), rel=1e-5)
        invoked(*command[1:])
        assert replayed("--rule", "picked-rule.yaml", end=60)["peak"] == pytest.approx(shown[4], rel=1e-5)

        page.click("#explorer-clear")
        drag(page, page.locator(f"{plot} .grip"), (0.01, 0.01), (0.4, 0.99))
        most = float(page.get_by_label("Most thirst").input_value())
        assert kept(page, "#explorer-parallel") == front["point"][front["thirst"] <= most].tolist() != inside

        page.click("#explorer-clear")
        page.get_by_label("unseen years, 2006-01 to 2008-12").check()
        page.get_by_label("only those that beat").check()
        assert kept(page, plot) == front["point"][front["validation_beats_standard"]].tolist()


@needs_browser
def test_names_stay_text_in_the_explorer(tmp_path):
    names = ["</script><img src=x>", "a & b", "{{ 1 + 1 }}", "آب", "e"]
    optimise(Bowl([1.0] * 5, objectives=dict.fromkeys(names, "min")), runs=1, evals=200).save("out")
    invoked("report", "out", "--figures", "none")
    with opened(tmp_path / "out/report.html") as page:
        assert page.locator("#explorer-parallel .name").all_text_contents() == names
        page.get_by_label("Objective up the plot").first.select_option(index=3)
        assert "آب (min)" in page.locator("#explorer-plots svg").first.text_content()
