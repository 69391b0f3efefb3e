"""What rules achieve on years that they never saw, beside the standard policy and perfect foresight.

`--decide auto` chooses on the training years alone. For Folsom its table is printed, with each candidate's score on
the unseen years to show the spread; those decide nothing.
"""

import time

from resq_core import load_problem, optimise, solve
from resq_core.reporting.table import Table
from resq_core.rules.operation import operate
from resq_core.solvers.stochastic.fitting import obstacle
from tests.support.shared import case


def fitted(problem, decide, first_unseen):
    started = time.process_time()
    results = optimise(problem, decide=decide, validate_from=first_unseen, reference_seconds=0)
    return results, round(time.process_time() - started, 1)


def row(name, problem, first_unseen):
    unseen = problem.part(problem.calendar.period_from(first_unseen), problem.periods)
    record = {"unseen years of": name, "standard": operate(unseen, None).objective}
    if not obstacle(problem):
        results, record["sdp_cpu_seconds"] = fitted(problem, "sdp", first_unseen)
        record["sdp"] = results.best["validation"]["objective"]
    results, record["auto_cpu_seconds"] = fitted(problem, "auto", first_unseen)
    record |= {"auto": results.best["validation"]["objective"], "chosen": results.best["algorithm"]}
    return record | {"foresight": solve(unseen, seconds=5).value}, results


def main():
    folsom, results = row("folsom", load_problem(case("folsom/century")), "1960-10")
    unseen = {run["algorithm"]: run["validation"]["objective"] for run in results.records}
    print(results.candidates.assign(unseen=results.candidates.candidate.map(unseen)).to_string(index=False) + "\n")
    shasta, _ = row("shasta", load_problem(case("shasta/energy")), "2010-10")
    drier = load_problem(case("powell-mead/supply")).with_scaled_inflow(0.6)
    colorado, _ = row("powell-mead, 60% of the inflow", drier, "2010-10")
    print(Table.of("", [folsom, shasta, colorado]).to_text())


if __name__ == "__main__":
    main()
