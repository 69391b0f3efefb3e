"""The standard policy on random rivers that fork and take time, with each period judged by a linear programme.

python -m benchmarks.standard_policy [FIRST_SEED [RIVERS]]
"""

import sys

from benchmarks.measuring import show
from benchmarks.random_rivers import FRACTIONAL_DELAYS, forked_river
from resq_core import load_problem
from resq_core.rules.operation import operate
from tests.support.period_lp import PeriodLP

PERIODS, NOTICED = 12, 1e-5


def main(first: int = 1000, rivers: int = 300) -> None:
    rows = []
    for name, delays in (("none", ()), ("0.03 to 2 periods", FRACTIONAL_DELAYS)):
        short = released = 0
        for seed in range(first, first + rivers):
            schedule = operate(load_problem(forked_river(seed, delays, PERIODS)), None)
            judged = [PeriodLP(schedule, period) for period in range(PERIODS)]
            short += sum(period.needless_shortage() > NOTICED for period in judged)
            released += sum(period.needless_release() > NOTICED for period in judged)
        rows.append([name, rivers * PERIODS, short, released])
    show("The standard policy", ["delays", "periods", "with_needless_shortage", "with_needless_release"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
