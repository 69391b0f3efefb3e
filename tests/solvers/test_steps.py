"""The steps of successive linearisation."""

import numpy as np
import pytest

from benchmarks.power_rivers import power_river
from resq_core import load_problem
from resq_core.loading import aimed
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.envelopes import Graph, convex_above
from resq_core.solvers.starts import uniform_schedule


def test_a_step_is_held_above_a_limit_that_rises_and_then_levels_off():
    across, values = np.array([0.0, 0, 2, 3, 5, 5]), np.array([0.0, 0, 0, 4, 5, 5])
    graph = Graph(*(np.repeat(each[:, None], 4, axis=1) for each in (across, values)))
    held = convex_above(graph, np.array([1, 2.5, 4, 5])).values.T
    below_the_bend, above_it = [0, 0, 0, 4, 12, 12], [3.5, 3.5, 3.5, 4, 5, 5]
    assert held == pytest.approx(np.array([below_the_bend, below_the_bend, above_it, above_it]))


def test_following_a_path_of_storages_mends_releases_that_would_drift_from_it():
    physics = Physics(aimed(load_problem(power_river(0, periods=36)), ["energy"], []))
    path = uniform_schedule(physics, 0.2)
    drifting = path.decisions.copy()
    drifting[: len(path.release)] *= 1.03
    assert np.abs(physics.realise(drifting).storage - path.storage).max() > 100
    assert physics.following(drifting, path.storage).storage == pytest.approx(path.storage, abs=1e-6)
