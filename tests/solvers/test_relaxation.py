"""A bound is only as good as this: no true schedule may lie outside the relaxation."""

import time

import numpy as np
import pytest
from scipy import optimize

from benchmarks.random_rivers import intricate_river
from resq_core import load_problem
from resq_core.problem.series.curves import Curve
from resq_core.solvers.physics import Physics, RulePhysics, merit
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.backends import Status
from resq_core.solvers.programmes.envelopes import graph_of, hold_above
from resq_core.solvers.programmes.programme import Cost, Programme
from resq_core.solvers.programmes.relaxation import Relaxation
from tests.support.problems import tangled_network


def soon():
    return time.monotonic() + 100


def awkward_river(seed):
    """With junctions that lose water, curves that bend both ways, a head that may be negative, and heavy losses."""
    river, rng = intricate_river(seed, dams=2, periods=22), np.random.default_rng(seed)
    first = river["reservoirs"][0]
    top = first["storage"]["max"]
    first["release"] |= {
        "max_by_storage": {"storage": [0, 0.2 * top, 0.5 * top, top], "value": [0, 2, 60, 70], "unit": "m3/s"},
        "min_by_storage": {"storage": [0.3 * top, 0.6 * top, top], "value": [0, 25, 28]},
    }
    first["plant"]["tailwater"] = {"outflow": [0, 30, 100], "value": [115, 127, 130], "outflow_unit": "m3/s"}
    first["plant"]["price"] = rng.uniform(-20, 80, 22).tolist()
    river["junctions"][0]["inflow"] = rng.uniform(-60, 20, 22).tolist()
    river["objectives"] += [
        {"name": f"unused{exponent}", "kind": "power_deficit", "exponent": exponent} for exponent in (0.5, 2, 3)
    ]
    return river


def leaky_river(seed):
    river = awkward_river(seed)
    river["reservoirs"][1]["loss"] = ([0] * 5 + [900, 50]) * 3 + [0]
    river["objectives"] += [{"name": "lower", "kind": "lowest_level", "at": ["dam1"]}]
    return river


@pytest.mark.parametrize(
    ("source", "by_rule"),
    [
        (awkward_river(0), False),
        (awkward_river(3), False),
        (leaky_river(1), True),
        (tangled_network(0, "energy"), False),
        (tangled_network(1, "benefit"), True),
    ],
)
def test_a_true_schedule_is_a_solution_and_costs_no_less_than_its_bound(source, by_rule):
    problem, rng, tried = load_problem(source), np.random.default_rng(0), 0
    for objective in problem.listed * (1 if problem.lists_objectives else 6):
        physics = (RulePhysics if by_rule else Physics)(problem.aiming_at([objective.name]))
        schedule = physics.adopt(physics.simulator.decode(rng.random(problem.variables) ** rng.choice([1, 6])))
        if not schedule.feasible:
            continue
        relaxation, tried = Relaxation(physics), tried + 1
        network = relaxation.network
        for control, decided in zip(problem.controls, schedule.decisions, strict=True):
            network.programme.equal(network.flows[control.name], decided)
        for lake in network.lakes.values():
            network.programme.equal(lake.storage, schedule.storage[lake.index])
        for switch in network.switches:
            switch.enforce(network.programme, integer=network.programme.is_linear(relaxation.cost))
        solution, cost = relaxation.solve(soon()), merit(schedule)[1]
        assert solution.status == Status.OPTIMAL, objective.name
        assert relaxation.bound_from(solution) <= cost + 1e-6 * abs(cost) + 1e-8, objective.name
    assert tried >= 3


def test_the_lines_under_a_curve_are_its_convex_hull():
    # The hull of these five points leaves out the third, and runs (0, 4), (1, 1), (3, 1), (4, 5).
    curve, at = Curve(np.array([4.0, 1, 3, 1, 5]), np.arange(5.0)), np.array([0.5, 2, 3.5])
    programme = Programme()
    values = programme.variables(3, -np.inf, np.inf, 1.0)
    hold_above(programme, values, graph_of(curve, np.zeros(3), np.full(3, 4.0)), Affine.known(at), 8)
    assert programme.minimise(Cost(values.total()), soon())[values] == pytest.approx([2.5, 1, 3])


def test_a_model_that_the_solver_rejects_is_not_called_infeasible(monkeypatch):
    programme = Programme()
    pair = programme.variables(2, 0.0, 1.0, 1.0)
    programme.at_least(pair.total(), 3.0)
    assert programme.minimise(Cost(), soon()).status == Status.INFEASIBLE
    # HiGHS takes no coefficient above 1e15, and SciPy reports that with the status of an infeasible programme.
    rejected = optimize.linprog([1, 1], [[1e20, 1]], [1])
    assert rejected.status == 2
    monkeypatch.setattr(optimize, "linprog", lambda *_, **__: rejected)
    assert programme.minimise(Cost(), soon()).status == Status.FAILED
