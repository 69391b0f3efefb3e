import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from resq_core import load_problem
from resq_core.schedules.simulator import Simulator
from resq_core.solvers.feasibility import find_shortfall
from tests.support.problems import tangled_network
from tests.support.twin import METRES

quickly = settings(max_examples=120, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 10_000)
PERIODS = 6


def series(low, high):
    return st.lists(st.floats(low, high), min_size=PERIODS, max_size=PERIODS)


@st.composite
def single_reservoirs(draw):
    least = draw(series(0, 12))
    final = draw(st.sampled_from([{}, {"final": draw(st.floats(30, 70))}, {"final_min": draw(st.floats(0, 70))}]))
    reservoir = {
        "name": "a",
        "storage": {"min": draw(series(0, 30)), "max": draw(series(70, 100)), "initial": draw(st.floats(0, 100))}
        | final,
        "release": {"min": least, "max": [low + more for low, more in zip(least, draw(series(0, 60)), strict=True)]},
        "inflow": draw(series(-10, 60)),
        "benefit": 1,
        "evaporation": draw(series(-200, 400)),
        "evaporation_area": draw(st.sampled_from(["mean", "start"])),
        "area": draw(
            st.sampled_from([{"polynomial": [1, 0.3, -0.001]}, {"storage": [0, 20, 90], "value": [0, 12, 20]}])
        ),
        "spill": draw(st.booleans()),
    }
    return load_problem({"time": {"periods": PERIODS}, "objective": "benefit", "reservoirs": [reservoir]})


@quickly
@given(seeds, st.floats(0.2, 5))
def test_water_is_conserved(seed, skew):
    problem = load_problem(tangled_network(seed, "benefit"))
    schedule = Simulator(problem).decode(np.random.default_rng(seed).random(problem.variables) ** skew)
    came = sum(dam.initial + dam.net_inflow.sum() for dam in problem.reservoirs)
    left = schedule.storage[:, -1].sum() + schedule.evaporation.sum()
    for index, dam in enumerate(problem.reservoirs):
        left += schedule.release[index].sum() * (dam.release_to is None) + schedule.spill[index].sum() * (
            dam.spill_to is None
        )
    assert left == pytest.approx(came, rel=1e-11)


@settings(quickly, max_examples=400)
@given(single_reservoirs(), series(0, 1))
def test_every_point_is_feasible_exactly_when_a_single_reservoirs_problem_is(problem, point):
    shortfall, schedule = find_shortfall(problem), Simulator(problem).decode(np.array(point))
    assume(shortfall is None or shortfall.volume > 1e-3)
    assert schedule.feasible == (shortfall is None)


def in_other_units(document, volume, length, area):
    by_volume, by_length, by_area = 1e6 / METRES[volume], 1 / METRES[length], 1e6 / METRES[area]

    def scaled(values, factor):
        return (np.array(values) * factor).tolist()

    def curve(spec, factor):
        if "polynomial" in spec:
            return {"polynomial": [term * factor / by_volume**power for power, term in enumerate(spec["polynomial"])]}
        return {"storage": scaled(spec["storage"], by_volume), "value": scaled(spec["value"], factor)}

    for dam in document["reservoirs"]:
        for part, keys in ((dam, ["inflow", "loss", "demand"]), (dam["plant"], ["max_flow"])):
            part.update({key: scaled(part[key], by_volume) for key in keys})
        for part in (dam["storage"], dam["release"]):
            part.update({key: scaled(value, by_volume) for key, value in part.items()})
        dam.update(area=curve(dam["area"], by_area), level=curve(dam["level"], by_length))
        dam["benefit"], dam["plant"]["tailwater"] = scaled(dam["benefit"], 1 / by_volume), 105 * by_length
    return document | {"units": {"volume": volume, "length": length, "area": area}}


@quickly
@given(
    seeds,
    st.sampled_from(["benefit", "supply_deficit", "energy", "power_deficit"]),
    st.tuples(
        st.sampled_from(["m3", "af", "TAF"]), st.sampled_from(["m", "ft"]), st.sampled_from(["m2", "ha", "acre"])
    ),
)
def test_a_change_of_units_changes_no_answer(seed, objective, units):
    metric, other = tangled_network(seed, objective), in_other_units(tangled_network(seed, objective), *units)
    point = np.random.default_rng(seed).random(4 * 14)
    ours, theirs = (Simulator(load_problem(document)).decode(point) for document in (metric, other))
    assert theirs.objective == pytest.approx(ours.objective, rel=1e-9)
    assert theirs.release * METRES[units[0]] / 1e6 == pytest.approx(ours.release, abs=1e-8)
