"""A rule, and the file that holds one."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from resq_core.arrays import Floats
from resq_core.errors import InputError, choices
from resq_core.problem.calendar import Step
from resq_core.problem.document import Document, read_document
from resq_core.problem.model import Problem
from resq_core.problem.schema import Format, Number, Schema, Text, validated
from resq_core.problem.units import unit_named

Family = Literal["hedging", "linear", "rbf"]
BASIS_FUNCTIONS = 4
# The rows of each family, in the order that the kernel reads them.
ROWS: dict[str, tuple[str, ...]] = {
    "hedging": ("curve", "ration", "target", "surplus"),
    "linear": ("base", "per_storage", "per_inflow", "usual_storage", "usual_inflow"),
    "rbf": ("scale", "usual_inflow", "storage_range", "bias", "weights"),
}
SHARED_ROWS = ("centres", "sharpness")
_VOLUMES = {"curve", "target", "base", "usual_storage", "usual_inflow", "scale", "storage_range"}


def rbf_inputs(reservoirs: int) -> int:
    """Two for the season, one for recent inflow, and each reservoir's storage."""
    return 3 + reservoirs


def row_length(name: str, reservoirs: int) -> int:
    if name in SHARED_ROWS:
        return BASIS_FUNCTIONS * rbf_inputs(reservoirs)
    return {"storage_range": 2, "bias": 1, "weights": BASIS_FUNCTIONS}.get(name, 12)


@dataclass(frozen=True, eq=False)
class Rule:
    """Rows of numbers for each reservoir, in the problem's units; monthly rows start at January.

    A hedging rule with no `target` aims at the demand.
    """

    family: str
    reservoirs: dict[str, dict[str, Floats]]
    shared: dict[str, Floats]

    def parameters(self) -> Floats:
        absent = {"target": np.full(12, -1.0), "surplus": np.zeros(12)}
        rows = [(absent | own)[name] for own in self.reservoirs.values() for name in ROWS[self.family]]
        return np.concatenate([*rows, *(self.shared[name] for name in SHARED_ROWS if name in self.shared)])

    def usual_release(self, position: int, month: int, fill: float) -> float:
        """What a radial-basis rule asks for after usual inflows, with every reservoir equally full."""
        rows, angle = list(self.reservoirs.values())[position], month * np.pi / 6
        inputs = [(1 + np.cos(angle)) / 2, (1 + np.sin(angle)) / 2, 0.5, *[fill] * len(self.reservoirs)]
        centres, sharpness = (self.shared[name].reshape(BASIS_FUNCTIONS, -1) for name in SHARED_ROWS)
        basis = np.exp(-(((inputs - centres) * sharpness) ** 2).sum(axis=1))
        return max(float((rows["bias"][0] + (rows["weights"] * basis).sum()) * rows["scale"][month]), 0.0)

    def to_document(self, problem: Problem) -> dict[str, Any]:
        return {
            "format": 1,
            "rule": self.family,
            "unit": problem.units.volume.name,
            "step": problem.calendar.step,
            "reservoirs": {
                dam: {name: row.tolist() for name, row in rows.items()} for dam, rows in self.reservoirs.items()
            },
            **{name: row.tolist() for name, row in self.shared.items()},
        }


_Row = Annotated[list[Number], Field(max_length=10_000, fail_fast=True)]


class _RuleSpec(Schema):
    format: Format = 1
    rule: Family
    unit: Text
    step: Step = "month"
    reservoirs: dict[str, dict[str, _Row]]
    centres: _Row | None = None
    sharpness: _Row | None = None


def rule_in(document: Document, problem: Problem) -> Rule:
    spec, names = validated(_RuleSpec, document), list(problem.positions)
    if spec.step != problem.calendar.step:
        message = f"the rule gives releases by the {spec.step}, but the problem by the {problem.calendar.step}."
        raise document.error(["step"], f"{message} Fit a rule at this step.")
    if len(names) == len(spec.reservoirs) == 1:
        keys = list(spec.reservoirs)
    elif set(names) != set(spec.reservoirs) or (spec.rule == "rbf" and names != list(spec.reservoirs)):
        message = f"the rule is for {', '.join(spec.reservoirs)}, but the problem has {', '.join(names)}."
        raise document.error(["reservoirs"], f"{message} Use the same names, in the same order.")
    else:
        keys = names
    try:
        factor = unit_named(spec.unit, "volume").size / problem.units.volume.size
    except InputError as error:
        raise document.error(["unit"], error) from None

    def row(values: list[float] | None, *location: str) -> Floats:
        name, length = location[-1], row_length(location[-1], len(names))
        if values is None or len(values) != length:
            raise document.error(location, f"this needs {length} values, and has {len(values or [])}. Complete it.")
        if name in ("ration", "surplus", "target") and not 0 <= min(values) <= max(values) <= (
            np.inf if name == "target" else 1
        ):
            raise document.error(location, "a value is negative, or is a share above 1. Correct it.")
        return np.array([value * factor for value in values] if name in _VOLUMES else values)

    reservoirs = {}
    for dam, key in zip(problem.reservoirs, keys, strict=True):
        given, known = spec.reservoirs[key], ROWS[spec.rule]
        for name in given.keys() - set(known):
            raise document.error(["reservoirs", key, name], f"unknown key. {choices(name, known)}")
        optional = {"surplus", "target"} if dam.demand is not None else {"surplus"}
        needed = [name for name in known if name in given or name not in optional]
        reservoirs[dam.name] = {name: row(given.get(name), "reservoirs", key, name) for name in needed}
    shared = {name: row(getattr(spec, name), name) for name in SHARED_ROWS if spec.rule == "rbf"}
    return Rule(spec.rule, reservoirs, shared)


def load_rule(path: Path, problem: Problem) -> Rule:
    """From a rule file, or the recommended rule of a results folder."""
    beside = (
        path / "rule.yaml" if path.is_dir() else path.with_name("rule.yaml") if path.name == "results.json" else path
    )
    return rule_in(read_document(beside), problem)
