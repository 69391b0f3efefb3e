"""Tuning a manual, drawing one up, and fitting one to a record."""

import copy
import functools

import numpy as np
import pytest

import resq_core
from resq_core import InputError, load_problem
from resq_core.rules.manual.model import Part
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.manuals import PRACTICE, town_with_manual
from tests.support.problems import bits

QUICK = {"runs": 1, "evals": 2000, "reference_seconds": 0}


@functools.cache
def tuned():
    return resq_core.optimise(town_with_manual(), decide="zones", validate_from="2006-01", ensemble=0, **QUICK)


def ranges(problem=None, **options):
    space = study_of(plan_experiment(problem or town_with_manual(), {"decide": "zones"} | options)).space
    return {
        f"{knob.part} {knob.day}".strip().removeprefix("lake."): tuple(knob.values[[0, -1]]) for knob in space.knobs
    }


def test_a_tuned_manual_keeps_its_form_has_round_numbers_and_scores_as_it_is_written():
    best, problem = tuned().best, load_problem(town_with_manual())
    new, old = (stored_rule(each, problem) for each in (best["rule"], PRACTICE))
    assert new.lakes == old.lakes
    for part, setting in old.settings.items():
        own = new.settings[part]
        assert (own.form, own.series.unit, list(own.numbers)) == (
            setting.form,
            setting.series.unit,
            list(setting.numbers),
        )
        step = {"level": 0.2, "percent": 1, "share": 0.05, "amount": 0.01}[own.form]
        assert [number / step for number in own.numbers.values()] == pytest.approx(
            [round(n / step) for n in own.numbers.values()]
        )
        assert all(len(repr(number)) <= 5 for number in own.numbers.values())
    training = problem.part(0, 192)
    assert best["objective"] == operate(training, new).objective < 0.8 * operate(training, old).objective


def test_the_flood_rules_are_not_eased_unless_floods_are_an_aim_or_a_bound_says_so():
    guarded = ranges()
    assert (guarded["guide_curve 01-01"], guarded["guide_curve 06-01"], guarded["draw_down"]) == (
        (104, 130),
        (104, 138),
        (0.5, 0.5),
    )
    assert ranges(require="peak<=300")["guide_curve 01-01"] == (104, 140)
    freed = ranges(bound="guide_curve.01-01=2")
    assert (freed["guide_curve 01-01"], freed["guide_curve 06-01"]) == ((128, 132), (104, 138))


def test_any_number_may_be_held_or_bounded():
    found = ranges(hold=["normal.release", "watch.above"], bound=["emergency.farms=0.42:0.6", "normal.above=5"])
    assert (found["normal.release"], found["watch.above"]) == ((20, 20), (112, 112))
    assert (found["normal.above 01-01"], found["normal.above 07-01"]) == ((35, 45), (55, 65))
    # The zone above supplies no less, and so cannot press this one out of its bound.
    assert (found["emergency.supply.farms"], found["watch.supply.farms"]) == ((0.42, 0.6), (0.45, 1))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"hold": "flood"}, "--hold: the manual has no 'flood'. Choose from: lake.guide_curve"),
        ({"bound": "watch.above"}, "neither NAME=DISTANCE nor NAME=LOW:HIGH"),
        ({"bound": "watch.above=300:400"}, "lake.watch.above can only be from 104 to 140"),
        ({"bound": ["watch.farms=0:0.2", "emergency.farms=0.5:1"]}, "would have to exceed"),
        ({"hold": "lake"}, "no number that may move"),
        ({"wiggle": 2}, "keeps the dates"),
        ({"decide": "guide", "hold": "watch"}, "Add --decide zones"),
        ({"decide": "calibration"}, "has no record to fit a manual to"),
    ],
)
def test_bad_options_get_their_cure(options, said):
    with pytest.raises(InputError, match=said):
        ranges(**options)


def test_a_curve_of_many_dates_is_searched_at_few():
    daily = copy.deepcopy(PRACTICE)
    days = {f"{month:02}-{day:02}": 130 + min(month + day / 30, 8) for month in range(1, 13) for day in range(1, 29)}
    daily["reservoirs"]["lake"]["guide_curve"] = {"level": {"by_day": days}}
    assert 3 <= sum(name.startswith("guide_curve") for name in ranges(town_with_manual(daily))) <= 12


def test_with_no_practice_up_to_four_zones_are_drawn_up_within_a_limit_on_rationing():
    problem = town_with_manual(None)
    best = resq_core.optimise(problem, decide="zones", require="rationed_periods<=20", **QUICK).best
    zones = best["rule"]["reservoirs"]["lake"]["zones"]
    assert (len(zones), list(zones[-1]["supply"]), list(zones[0]["above"])) == (4, ["town", "farms"], ["level"])
    assert best["objectives"]["rationed_periods"] <= 20
    assert best["objective"] < resq_core.simulate(problem, standard=True).objective


def test_a_draft_for_power_and_floods_has_a_guide_curve_and_releases():
    problem = town_with_manual(None, plant={"capacity_mw": 20, "efficiency": 0.9, "tailwater": 80}) | {"diversions": []}
    problem |= {"objectives": [{"kind": "annual_energy"}, {"kind": "peak_flow"}], "optimise": []}
    found = resq_core.optimise(problem, decide="zones", **QUICK)
    lake = found.points[0]["rule"]["reservoirs"]["lake"]
    assert ("guide_curve" in lake, list(lake["zones"][0])) == (True, ["name", "above", "release", "max_release"])
    assert found.front["beats_standard"].any()


def test_a_front_of_manuals_is_set_against_the_practice():
    found = resq_core.optimise(town_with_manual(), decide="zones", objective=["supply", "peak"], **QUICK)
    practice, front = resq_core.simulate(town_with_manual(), practice=True).objectives, found.front
    no_worse = (front["supply"] <= practice["supply"]) & (front["peak"] <= practice["peak"] * (1 + 1e-9))
    assert front["beats_practice"].tolist() == no_worse.tolist()
    assert no_worse.any()
    for point in found.points[:: max(len(found.points) // 5, 1)]:
        assert resq_core.simulate(town_with_manual(), rule=point["rule"]).objectives == pytest.approx(
            point["objectives"]
        )


def test_auto_tries_the_practice_and_its_tuned_form():
    found = resq_core.optimise(town_with_manual(), decide="auto", evals=300, wiggle=1, reference_seconds=0)
    assert {"zones", "current practice"} <= set(found.candidates["candidate"])
    assert "standard policy" not in set(found.candidates["candidate"])


def recorded(problem):
    """The problem, with what its practice did as its record, and nothing known of that practice or of its users."""
    schedule = resq_core.simulate(problem, practice=True)._schedule
    lakes = []
    for at, lake in enumerate(problem["reservoirs"]):
        taken = schedule.diverted[schedule.problem.diversions_at[at]].sum(axis=0)
        release = schedule.release[at] + schedule.spill[at] + taken
        release[5::17] = np.nan
        lakes.append(lake | {"observed": {"storage": schedule.start_storage[at], "release": release}})
    return {"time": problem["time"], "reservoirs": lakes, "junctions": [{"name": "weir"}]}


def test_calibration_recovers_the_behaviour_of_a_known_manual_on_a_cascade_with_no_known_demands():
    known = town_with_manual(copy.deepcopy(PRACTICE))
    inflow = np.roll(known["reservoirs"][0]["inflow"], 12) * 0.3
    known["reservoirs"].append(
        {"name": "upper", "storage": {"max": 300, "initial": 150}, "inflow": inflow, "release_to": "lake"}
    )
    steps = [{"name": "high", "above": 90, "release": {"monthly": [15] * 6 + [35] * 6}}, {"name": "low", "release": 8}]
    known["practice"]["reservoirs"]["upper"] = {"guide_curve": {"by_day": {"02-01": 200, "07-01": 280}}, "zones": steps}
    best = resq_core.optimise(recorded(known), decide="calibration", validate_from="2006-01", runs=1).best
    fits = best["validation"]["observed"]
    assert min(fit["nse"] for lake in ("lake", "upper") for fit in fits[lake].values()) > 0.9


def test_the_unseen_years_run_free_from_the_observed_storage():
    problem = recorded(town_with_manual())
    best = resq_core.optimise(problem, decide="calibration", validate_from="2006-01", **QUICK).best
    again = resq_core.simulate(problem, rule=best["rule"], start="2006-01", from_observed=True)
    assert again.observed == best["validation"]["observed"]
    assert again._schedule.start_storage[0, 0] == problem["reservoirs"][0]["observed"]["storage"][192] != 700


def test_a_stored_search_of_a_manual_repeats(tmp_path):
    found = resq_core.optimise(town_with_manual(), decide="zones", hold="watch.above", **QUICK)
    found.save(tmp_path / "out")
    assert bits(resq_core.optimise(tmp_path / "out", reference_seconds=0).records) == bits(found.records)
    rule = stored_rule(found.best["rule"], load_problem(town_with_manual()))
    assert rule.settings[Part("lake", "watch", "above")].numbers == {"": 112}
