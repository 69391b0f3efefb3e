"""Does `solve` need more than its default minute on a power cascade? `python -m benchmarks.solve_time [SEED ...]`."""

import sys
import time

from benchmarks.measuring import hardware, show
from benchmarks.power_rivers import district_limit, power_river
from resq_core import solve


def measure(seed):
    river, row = power_river(seed), [seed]
    for seconds in (60, 600):
        started = time.monotonic()
        found = solve(river, objective="energy", require=f"districts<={district_limit(river)}", seconds=seconds)
        row += [found.value, round(time.monotonic() - started)]
    row.append(100 * (1 - row[1] / row[3]))
    print(*row, file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    print(hardware())
    columns = ["seed", "allowed 60 s", "seconds", "allowed 600 s", "seconds", "short by, %"]
    rows = [measure(int(seed)) for seed in sys.argv[1:] or range(5000, 5010)]
    show("Energy, GWh a year, with the districts nearly served", columns, rows)
