"""`optimal` is a proof, and never a near miss."""

import pytest

from resq_core import solve
from tests.support.problems import dam, document


def test_an_answer_is_optimal_only_if_it_meets_its_bound():
    # The head varies by 0.5%, so a bound that does not follow it exactly is close, but proves nothing.
    lake = dam(level={"storage": [0, 10], "value": [200, 200.5]}, plant={"capacity_mw": 500, "tailwater": 100})
    found = solve(document(lake, objective="energy", time={"periods": 3, "days": 1}), seconds=100)
    assert found.bound == pytest.approx(found.value, rel=5e-3)
    assert (found.kind == "optimal") == (found.bound == pytest.approx(found.value, rel=1e-6))
