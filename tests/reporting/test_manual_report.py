"""What is said and drawn of a manual, and of the practice as the baseline, against sums made another way."""

import copy
import functools
import itertools
import json

import numpy as np
import pytest
import yaml

import resq_core
from resq_core import InputError, load_problem
from resq_core.reporting.report import report_of
from resq_core.results.judging import Judging
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.replay import replayed_results
from tests.support.charts import band, charts_of, drawn, legend, titles
from tests.support.commands import invoked, printed_json
from tests.support.manuals import PRACTICE, town_with_manual

NEW = copy.deepcopy(PRACTICE)
NEW["reservoirs"]["lake"]["zones"][1] |= {"above": {"level": 119}, "supply": {"farms": 0.75}}
NEW["reservoirs"]["lake"]["zones"][0]["above"]["percent"]["by_day"]["07-01"] = 70


@functools.cache
def replayed():
    problem = load_problem(town_with_manual())
    return report_of(replayed_results(problem, stored_rule(NEW, problem), "new.yaml", Judging()))


def test_the_diagram_has_the_old_curves_beside_the_new_in_levels():
    chart = charts_of(replayed())["rule-1-lake"]
    old, new = chart.figure.axes
    assert titles(chart) == [("current practice", "", "level, m"), ("this rule", "", "")]
    assert legend(chart) == ["normal", "watch", "emergency", "guide curve", "full"]
    # 1 July is day 182 of a leap year. 40%, 60% and 70% of the lake are 400, 600 and 700 hm3.
    for axes, july, floor in ((old, 128, 112), (new, 131, 119)):
        lower, upper = band(axes.collections[1])
        assert (upper[0], upper[182], lower[100]) == pytest.approx((122, july, floor))
        assert np.take(drawn(axes, "guide curve"), [0, 76, 152]) == pytest.approx([130, 134, 138])
        assert band(axes.collections[2])[0][0] == 104


def test_the_tables_give_the_zones_the_curves_and_what_changes():
    tables = replayed().tables
    assert [row[1:] for row in tables["rule_zones"].rows] == [
        ["normal", "above 40 to 70% full", "20 m3/s", "in full"],
        ["watch", "above 119 m", None, "farms 75%"],
        ["emergency", "below that", None, "farms 30%, town 80%"],
    ]
    assert "at least 50% of the water that would stand above its guide curve" in tables["rule_zones"].note
    assert [row[1:] for row in tables["rule_changes"].rows] == [
        ["normal floor", "1 July", 60, 70, "% full"],
        ["watch floor", "all year", 112, 119, "m"],
        ["watch: supply to farms", "all year", 90, 75, "%"],
    ]
    april = {
        "reservoir": "lake",
        "date": "1 April",
        "guide curve, m": 134.79,
        "normal floor, m": 126.5,
        "watch floor, m": 119,
    }
    assert tables["rule"].records()[3] == april


def test_how_often_and_how_long_each_restriction_applies_is_what_the_farms_got():
    def shares(**policy):
        """Of the farms' demand, where it is cut on purpose. The town's is 80% in an emergency."""
        got = resq_core.simulate(town_with_manual(), **policy).to_document()["diversions"]
        return np.round(np.array(got["farms"]) / 60, 6), np.array(got["town"]) < 25

    (farms, town_is_cut), (old_farms, _) = shares(rule=NEW), shares(practice=True)
    rows = {row["zone"]: row for row in replayed().tables["zone_use"].records()}
    for zone, is_in in (("watch", farms == 0.75), ("emergency", town_is_cut)):
        stays = [len(list(months)) for there, months in itertools.groupby(is_in) if there]
        assert rows[zone]["% of months"] == round(100 * is_in.mean(), 1) > 0
        assert rows[zone]["% of years"] == round(100 * is_in.reshape(-1, 12).any(axis=1).mean(), 1)
        found = [rows[zone][key] for key in ("times entered", "usual stay, months", "longest, months")]
        assert found == [len(stays), np.median(stays), max(stays)]
    assert rows["watch"]["% under the current practice"] == round(100 * (old_farms == 0.9).mean(), 1)


def test_the_practice_is_the_baseline_of_a_search_and_of_a_schedule(tmp_path):
    (tmp_path / "town.json").write_text(json.dumps(town_with_manual()))
    options = ["--runs", 1, "--evals", 600, "--in-process", "--reference-seconds", 0, "--no-report"]
    printed = printed_json("run", "town.json", "--decide", "hedging", "--out", "out", *options)
    stored, practice = (
        json.loads((tmp_path / "out/results.json").read_text()),
        resq_core.simulate("town.json", practice=True).objective,
    )
    standard = resq_core.simulate("town.json", standard=True).objective
    for baselines in (stored["baselines"], printed["baselines"]):
        assert (baselines["practice"]["objective"], baselines["standard"]["objective"]) == (practice, standard)
    assert stored["baselines"]["gain"]["value"] == pytest.approx(practice - printed["best"]["objective"])
    assert {figure["whose"] for figure in printed["key_figures"]} == {"this rule", "current practice"}
    invoked("solve", "town.json", "--report", "solved")
    page = (tmp_path / "solved/report.html").read_text()
    assert ("under the current practice" in page, "stand-in" in page) == (True, False)


def test_without_a_practice_the_page_says_once_that_the_standard_policy_stands_in(tmp_path):
    (tmp_path / "town.json").write_text(json.dumps(town_with_manual(None)))
    invoked("solve", "town.json", "--report", "out")
    assert (tmp_path / "out/report.html").read_text().count("only a stand-in") == 1


def test_a_replay_is_drawn_against_the_record():
    storage, release = [700, 650, None, *range(500, 785)], [26.784, *[50] * 287]
    problem = load_problem(town_with_manual(observed={"storage": storage, "release": release}))
    report = report_of(replayed_results(problem, stored_rule(NEW, problem), "new.yaml", Judging()))
    held, let_out = charts_of(report)["observed-1-lake"].figure.axes
    replay = resq_core.simulate(problem, rule=NEW).to_document()
    np.testing.assert_allclose(drawn(held, "observed")[:4], [700, 650, np.nan, 500])
    assert drawn(held, "this rule")[1:4] == pytest.approx(replay["storage"]["lake"][:3])
    # January has 2.6784 million seconds.
    assert drawn(let_out, "observed")[0] == pytest.approx(10)
    assert drawn(let_out, "this rule")[0] == pytest.approx(
        (replay["releases"]["lake"][0] + replay["spill"]["lake"][0]) / 2.6784
    )
    assert report.tables["observed"].records()[0]["NSE"] == round(replay["observed"]["lake"]["storage"]["nse"], 2)


def test_calibrate_writes_a_manual_that_can_be_the_practice_and_a_page_about_the_record(tmp_path):
    replay = resq_core.simulate(town_with_manual(), practice=True).to_document()
    release = np.add(replay["releases"]["lake"], replay["spill"]["lake"]).tolist()
    problem = town_with_manual(None, observed={"storage": [700, *replay["storage"]["lake"][:-1]], "release": release})
    (tmp_path / "town.json").write_text(json.dumps(problem))
    options = ["--validate-from", "2006-01", "--runs", 1, "--evals", 3000, "--in-process", "--out", "fit"]
    fits = printed_json("calibrate", "town.json", *options)["observed"]
    page = " ".join((tmp_path / "fit/report.html").read_text().split())
    unseen = fits["unseen"]["lake"]
    assert (
        f"efficiency of {unseen['storage']['nse']:.2f} in storage and {unseen['release']['nse']:.2f} in release" in page
    )
    assert ("lake against its record" in page, "What it gains" in page, "as it was observed" in page) == (
        True,
        False,
        True,
    )
    fitted = resq_core.simulate(problem | {"practice": "fit"}, practice=True, start="2006-01", from_observed=True)
    assert fitted.observed["lake"] == unseen


@pytest.mark.parametrize("storage", ["300", "30%", "level:119", "lake={level: 119}"])
def test_advice_names_the_zone_and_the_distance_to_the_next(storage, tmp_path):
    (tmp_path / "town.yaml").write_text(yaml.safe_dump(town_with_manual()))
    advice = printed_json("advise", "town.yaml", "--date", "2001-01", "--storage", storage, "--report", "out")
    # The normal floor rises 200 hm3 in 181 days, and January's mean is that of its 16th. 112 m is 150 hm3.
    gap, zone = 100 + 200 * 15 / 181, advice["zones"]["lake"]
    assert (zone["zone"], zone["down"]) == ("watch", {"zone": "emergency", "volume": 150, "height": 7})
    assert zone["up"] == {"zone": "normal", "volume": pytest.approx(gap), "height": pytest.approx(gap * 0.03)}
    assert advice["diversions"] == {"town": 25, "farms": 54}
    words = (
        "lake is in the watch zone: 150 hm3 (7 m) above the emergency zone, and 117 hm3 (3.5 m) below the normal zone."
    )
    assert f"{words} The supply there is farms 90%." in advice["reasons"]
    assert "The zones" in (tmp_path / "out/report.html").read_text()


def test_advice_by_another_rule_shows_the_practice_beside_it(tmp_path):
    (tmp_path / "town.yaml").write_text(yaml.safe_dump(town_with_manual()))
    (tmp_path / "new.yaml").write_text(yaml.safe_dump(NEW))
    arguments = ["advise", "town.yaml", "--date", "2001-01", "--rule", "new.yaml", "--storage"]
    others = printed_json(*arguments, "35%")["alternatives"]
    assert [others[name]["diversions"]["farms"] for name in ("as advised", "current practice")] == [45, 54]
    with pytest.raises(InputError, match="--storage lake: the level 99 m is outside"):
        invoked(*arguments, "level:99")
