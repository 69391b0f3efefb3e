"""The report of `resq whatif`: which policy holds up best, where each fails, and what each scenario does."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from resq_core.problem.model import Objective
from resq_core.problem.scenarios import BASE
from resq_core.records import Cell
from resq_core.reporting.studies.what_if import WhatIfReport
from resq_core.reporting.table import Row, Table
from resq_core.rounding import listed, some_of, spoken, whole_percent
from resq_core.simulation.river import ROUNDING
from resq_core.studies.what_if.scenarios import Scenarios
from resq_core.studies.what_if.study import FITTED

_MOST_SCENARIOS = 5


class Standing(NamedTuple):
    """Of a policy over all scenarios. They sort with the best first."""

    failures: int
    regret: float
    policy: str
    # The scenario of its largest regret, and the policy that does best there.
    regret_under: str
    regret_against: str


class ScenariosReport(WhatIfReport):
    study: Scenarios

    @property
    def objective(self) -> Objective:
        """The one that policies are ranked by."""
        return self.study.problem.objective

    @functools.cached_property
    def by_scenario(self) -> dict[str, dict[str, Cell]]:
        found: dict[str, dict[str, Cell]] = {}
        for cell in self.cells:
            found.setdefault(str(cell["under"]), {})[cell["policy"]] = cell
        return found

    def value(self, cell: Cell, name: str | None = None) -> float:
        value = cell["objectives"][name or self.objective.name]
        return math.nan if value is None else value

    def faults(self, cell: Cell) -> list[str]:
        """As elsewhere, a requirement is on the mean over the records."""
        requirements = self.study.problem.requirements
        missed = [str(each) for each in requirements if not each.miss(self.value(cell, each.name)) <= ROUNDING]
        return missed + (["the hard limits"] if cell["feasible"] < 100 else [])

    def _best_under(self, scenario: str) -> Cell:
        """Of those that keep every limit, if any does."""
        cells = self.by_scenario[scenario].values()
        return min(cells, key=lambda cell: (bool(self.faults(cell)), self.objective.sign * self.value(cell)))

    def regret(self, cell: Cell) -> float:
        return max(self.objective.sign * (self.value(cell) - self.value(self._best_under(str(cell["under"])))), 0.0)

    def _cells_of(self, policy: str) -> list[Cell]:
        return [cell for cell in self.cells if cell["policy"] == policy]

    @functools.cached_property
    def standings(self) -> list[Standing]:
        """The fitted rules are not ranked: they are several, and each was told its scenario."""
        found = []
        for policy in self.study.policies:
            if cells := self._cells_of(policy):
                worst = max(cells, key=self.regret)
                failures, under = sum(bool(self.faults(cell)) for cell in cells), str(worst["under"])
                found.append(Standing(failures, self.regret(worst), policy, under, self._best_under(under)["policy"]))
        return sorted(found, key=lambda standing: standing[:2])

    def _holding_up(self) -> Iterator[str]:
        if len(self.standings) > 1:
            best, second, *_ = self.standings
            reason = "fails in the fewest scenarios" if best.failures < second.failures else "has the least to regret"
            is_tie = best[:2] == second[:2]
            yield (
                f"{best.policy} and {second.policy} hold up equally."
                if is_tie
                else f"{best.policy} holds up best: it {reason}."
            )
        elif FITTED not in (cell["policy"] for cell in self.cells):
            yield "Only one policy was tried. Add others with --rule, or fit one to each scenario with --decide auto."
            return
        for each in self.standings:
            if not each.regret:
                yield f"{each.policy} has no regret: no policy that keeps the limits ever does better."
                continue
            rival = "a rule fitted to it" if each.regret_against == FITTED else each.regret_against
            yield (
                f"The largest regret of {each.policy} is under {each.regret_under}, where {rival} does better by "
                f"{self.amount(self.objective, each.regret)} in {self.named(self.objective)}."
            )

    def _failing(self) -> Iterator[str]:
        for policy in dict.fromkeys(cell["policy"] for cell in self.cells):
            cells, by_fault = self._cells_of(policy), dict[str, list[str]]()
            for cell in cells:
                for fault in self.faults(cell):
                    by_fault.setdefault(fault, []).append(str(cell["under"]))
            if by_fault:
                missed = (f"{fault} under {some_of(names, 6)}" for fault, names in by_fault.items())
                yield f"{policy} misses {'; and '.join(missed)}."
            else:
                worst = max(cells, key=lambda cell: self.objective.sign * self.value(cell))
                amount = self.amount(self.objective, self.value(worst))
                yield f"{policy} fails in no scenario. It does worst under {worst['under']}, with {amount}."
        if not self.study.problem.requirements:
            yield "No --require says how much is too much, so only a hard limit can fail."

    def _effects(self) -> Iterator[str]:
        policy = next(iter(self.study.policies))
        cells = {str(cell["under"]): cell for cell in self._cells_of(policy)}
        if BASE not in cells:
            return
        today = self.value(cells.pop(BASE))
        yield f"Under {policy}, {self.named(self.objective)} is {self.amount(self.objective, today)} as things are."
        largest = sorted(cells, key=lambda name: -abs(self.value(cells[name]) - today))[:_MOST_SCENARIOS]
        for name in (name for name in cells if name in largest):
            value, fitted = self.value(cells[name]), self.by_scenario[name].get(FITTED)
            change = (
                f" ({whole_percent(100 * abs(value / today - 1))} {'more' if value > today else 'less'})"
                if today > 0
                else ""
            )
            effect = "no change" if math.isclose(value, today, rel_tol=1e-6) else f"{spoken(value)}{change}"
            yield f"{name}: {effect}" + (f"; {spoken(self.value(fitted))} with a rule fitted to it." if fitted else ".")
        if len(cells) > len(largest):
            yield f"The other {len(cells) - len(largest):,} change it less."

    def headed_lines(self) -> dict[str, list[str]]:
        return {
            "What holds up best": list(self._holding_up()),
            "What each scenario does": list(self._effects()),
            "Where each fails": list(self._failing()),
        }

    def basis(self) -> str:
        years = self.study.years(BASE)
        unseen = ", which no fitted rule saw" if years.are_unseen and self.study.fit(BASE) else ""
        several = [name for name in self.study.names if self.study.variant(name).records]
        means = f" Under {some_of(several)}, they are means over several records." if several else ""
        regret = "A policy's regret is how much better the best one does in that scenario."
        return f"The figures are for {years.span}{unseen}.{means} {regret}"

    def notices(self) -> Iterator[str]:
        yield from super().notices()
        kept = listed(list(self.study.policies))
        fitted = " A fitted rule is judged on the years that it was fitted to, so expect less in others."
        yield (
            f"No scenario is taken to be likelier than another, and the curves and numbers of {kept} stay as they are "
            f"in each.{fitted if self.study.fit(BASE) and not self.study.years(BASE).are_unseen else ''}"
        )

    def table_of(self, objective: Objective) -> Table:
        records = [
            {"scenario": name} | {f"{policy} ": self.value(cell, objective.name) for policy, cell in cells.items()}
            for name, cells in self.by_scenario.items()
        ]
        better = "Lower" if objective.sense == "min" else "Higher"
        title = self.with_unit(objective)
        return Table.of(
            title[0].upper() + title[1:] if objective.name == objective.kind else title,
            records,
            f"{better} is better. For {self.study.years(BASE).span}.",
        )

    def leading_tables(self) -> list[Table]:
        return [self.table_of(self.objective)]

    def findings(self) -> Iterator[str]:
        yield f"The table gives {self.with_unit(self.objective, ', in ')}."
        yield from super().findings()

    def own_tables(self) -> dict[str, Table]:
        objectives = dict.fromkeys([self.objective, *self.study.problem.listed])
        return {f"objective_{number}": self.table_of(each) for number, each in enumerate(objectives, 1)}

    def data_table(self) -> Table:
        def last(cell: Cell) -> Row:
            return {"regret": self.regret(cell), "misses": "; ".join(self.faults(cell))}

        rows = [self.row_of({"scenario": str(cell["under"])}, cell, last(cell)) for cell in self.cells]
        return Table.of("Every scenario and policy", rows, f"Regret is in {self.with_unit(self.objective)}.")

    def data_tables(self) -> dict[str, Table]:
        return {"scenarios": self.data_table()}

    def own_json(self) -> dict[str, object]:
        fitted = {name: run["fit"]["rule"] for name, run in self.study.best_fits(self.results).items()}
        return {"standings": [standing._asdict() for standing in self.standings], "fitted_rules": fitted}
