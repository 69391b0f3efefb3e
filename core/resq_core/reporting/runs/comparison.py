"""Tables that set algorithms beside each other: tests, successes and sweeps."""

import math
from collections.abc import Sequence

import numpy as np

from resq_core.errors import InputError
from resq_core.figures import statistics
from resq_core.reporting.runs.summary import SUMMARY_DIGITS, summary_table
from resq_core.reporting.table import Table, tiny_digits
from resq_core.results.experiment import SweepCell
from resq_core.results.model import Results
from resq_core.results.summaries import ALL_PAIRS_UP_TO, algorithms_best_first, comparisons, places_of, summaries
from resq_core.rounding import precisely

NO_DIFFERENCE = "no significant difference"


def tests_table(results: Results) -> Table:
    rows = []
    for test in comparisons(results):
        finding = f"{test.winner} is better" if test.winner else NO_DIFFERENCE
        rows.append([test.first, test.second, test.p, test.holm_p, test.effect, finding])
    note = (
        "Two-sided Mann-Whitney tests at 5%, with Holm's correction. The effect is Vargha and Delaney's A: the chance "
        "that a run of the first beats one of the second. An infeasible run ranks below every feasible one. "
        "All algorithms have the same seed in the same replicate; the tests do not pair runs by it."
    )
    if (count := len(results.by_algorithm)) > ALL_PAIRS_UP_TO:
        note += (
            f" Only the leader's pairs are listed. As these runs chose the leader, the correction is for all "
            f"{math.comb(count, 2):,} pairs."
        )
    if results.experiment.validation is not None:
        note += " The runs are compared on what the search saw, not on the unseen years."
    columns = ["first", "second", "p", "holm_p", "effect", "finding"]
    return Table("Significance", columns, rows, note, tiny_digits("p", "holm_p"))


def success_table(results: Results) -> Table:
    columns = ("algorithm", "median", "ci_low", "ci_high", "success_percent", "evaluations_to_target")
    table = summary_table(results).only(*columns)
    note = (
        f"The interval is the mean's, at 95%. A run succeeds within {results.judging.target_gap:g}% of the reference "
        "(of 1, where that is 0); evaluations to target are the median among those that do."
    )
    if results.experiment.validation is not None:
        note += " These are for the training years."
    return Table("Confidence and success", table.columns, table.rows if results.best else [], note, SUMMARY_DIGITS)


def sweep_table(results: Results) -> Table:
    """The best setting is marked for each base algorithm, and for each parameter where they vary one at a time."""
    summary = summaries(results)
    places = {label: place for place, label in enumerate(algorithms_best_first(results))}
    groups: dict[tuple[str, ...], list[SweepCell]] = {}
    for cell in results.experiment.sweep:
        if cell["algorithm"] in summary:
            groups.setdefault((cell["base"], *cell["values"]), []).append(cell)
    records, several = [], len({base for base, *_ in groups}) > 1
    for (base, *keys), cells in groups.items():
        leader = min(cells, key=lambda cell: places[cell["algorithm"]])
        for cell in cells:
            own = summary[cell["algorithm"]]
            mark = "" if cell is not leader else "best" if own["feasible"] else "nearest, but infeasible"
            setting = {"parameter": ", ".join(keys), "setting": ", ".join(cell["values"].values())}
            figures = {key: own.get(key) for key in ("mean", "std", "penalised", "feasible") if key in own}
            records.append(({"algorithm": base} if several else {}) | setting | figures | {"mark": mark})
    return Table.of("Sensitivity", records, digits=SUMMARY_DIGITS)


def friedman_table(everything: Sequence[Results]) -> tuple[Table, float | None]:
    shared = [label for label in everything[0].by_algorithm if all(label in each.by_algorithm for each in everything)]
    if len(shared) < 2:
        raise InputError(
            "the folders have fewer than two algorithms in common. Run the same -a options on each problem."
        )
    places = [places_of(results) for results in everything]
    ranks, p = statistics.friedman(np.array([[np.median(own[label]) for label in shared] for own in places]))
    finding = "Too few folders for a test." if p is None else f"Friedman's test: p = {precisely(p, 3)}; "
    finding += "" if p is None else "the ranks differ." if p < statistics.SIGNIFICANCE else f"{NO_DIFFERENCE}."
    rows = sorted(zip(shared, ranks.tolist(), strict=True), key=lambda row: row[1])
    note = f"Each folder ranks the median runs; 1 is best. {finding}"
    return Table("Mean ranks", ["algorithm", "mean_rank"], rows, note), p
