"""An arm is one algorithm with its settings, such as `hybrid:islands=6,k=3`."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from resq_core.errors import InputError, choices, shorten
from resq_core.optimisers.fronts.catalogue import FRONT_ALGORITHMS
from resq_core.optimisers.single.catalogue import (
    HYBRID,
    HYBRID_MEMBERS,
    HYBRID_PUBLISHED,
    MOVES,
    WALK,
    algorithm_names,
    entry_of,
)
from resq_core.optimisers.single.parameter import Settings, checked, completed


@dataclass(frozen=True)
class Member:
    algorithm: str
    settings: Settings

    @property
    def population(self) -> int:
        return int(self.settings["population"])


@dataclass(frozen=True)
class Arm:
    """One of the things that an experiment compares. If that is a search, its islands take the members in turn.

    A single population is one island with no exchanges.
    """

    label: str
    members: tuple[Member, ...] = ()
    islands: int = 1
    k: int = 0
    exchanges: int = 0
    topology: str = "ring"
    # The settings of its water walk, if it has one.
    walk: Settings | None = None
    # For a front: whether the first islands each search the trade-off of one pair of objectives.
    edges: bool = False
    # The first so many epochs are a race between the landscape's alternatives.
    race: int = 0

    @property
    def moves(self) -> str:
        return "coordinates" if self.walk is None else "water"

    @property
    def algorithm(self) -> str:
        return self.label.partition(":")[0]

    def member(self, island: int) -> Member:
        return self.members[island % len(self.members)]

    def pair_of(self, island: int, objectives: int) -> tuple[int, ...]:
        """The objectives that the island attends to; none if it attends to all."""
        pairs = list(itertools.combinations(range(objectives), 2)) if self.edges else []
        return pairs[island] if island < len(pairs) else ()

    def senders(self, island: int) -> list[int]:
        if self.topology == "ring":
            return [(island - 1) % self.islands]
        return [other for other in range(self.islands) if other != island]

    @functools.cached_property
    def receivers(self) -> list[list[int]]:
        receivers: list[list[int]] = [[] for _ in range(self.islands)]
        for island in range(self.islands):
            for sender in self.senders(island):
                receivers[sender].append(island)
        return receivers

    def to_document(self) -> dict[str, object]:
        return asdict(self) | {"members": [asdict(member) for member in self.members]}

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Arm:
        members = tuple(Member(**member) for member in document["members"])
        return cls(members=members, **{key: value for key, value in document.items() if key != "members"})


def parse_arm(text: str) -> tuple[str, dict[str, str]]:
    name, _, rest = text.partition(":")
    given: dict[str, str] = {}
    for pair in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or key in given:
            fault = "is given twice" if equals else "has no value"
            raise InputError(f"in '{shorten(text)}', '{shorten(key)}' {fault}. Write NAME:key=value,key=value.")
        given[key] = value
    return name.strip(), given


def label_of(name: str, given: Mapping[str, str]) -> str:
    return name + (":" if given else "") + ",".join(f"{key}={value}" for key, value in given.items())


def parameter_names(name: str, given: Mapping[str, str]) -> list[str]:
    """A hybrid's member takes `bat.f_max=7`, or `f_max=7` for every member that has one."""
    if name != "hybrid":
        return list(entry_of(name).parameters)
    names = [*HYBRID.parameters, "members"]
    for member in member_names(given):
        names += [spelling for key in entry_of(member).parameters for spelling in (key, f"{member}.{key}")]
    return list(dict.fromkeys(names))


def member_names(given: Mapping[str, str], default: str = HYBRID_MEMBERS) -> list[str]:
    names = [name.strip() for name in given.get("members", default).split("+")]
    if "hybrid" in names:
        raise InputError("a hybrid cannot be its own member. Name others, such as members=bat+lshade.")
    return names


def require_islands_for(members: Sequence[str], islands: int, is_given: bool) -> int:
    if is_given and islands < len(members):
        raise InputError(f"hybrid has {len(members)} members but {islands} islands. Give each an island.")
    return max(islands, len(members))


def make_arm(name: str, given: Mapping[str, str], variables: int) -> Arm:
    label = label_of(name, given)
    if name != "hybrid":
        return Arm(label, (Member(name, completed(name, entry_of(name).parameters, given, variables)),))
    names = member_names(given)
    own = completed(name, HYBRID.parameters, {k: v for k, v in given.items() if k in HYBRID.parameters}, variables)
    members = tuple(_member(member, given, own["variant"] == "published", variables) for member in names)
    for key in given.keys() - HYBRID.parameters.keys() - {"members"}:
        if "." not in key and not any(key in member.settings for member in members):
            raise InputError(
                f"hybrid, parameter {key}: only the other variant has it. Remove it, or change the variant."
            )
    islands = require_islands_for(names, int(own["islands"]), "islands" in given)
    smallest = min(member.population for member in members)
    k = int(own["k"]) if "k" in given else min(int(own["k"]), smallest - 1)
    if k >= smallest:
        raise InputError(f"hybrid, parameter k: {k} agents would replace a whole island of {smallest}. Lower k.")
    return Arm(label, members, islands, k, int(own["exchanges"]), str(own["topology"]))


def _member(name: str, given: Mapping[str, str], published: bool, variables: int) -> Member:
    parameters = entry_of(name).parameters
    own = {key.removeprefix(f"{name}."): value for key, value in given.items() if key.startswith(f"{name}.")}
    published = "variant" in parameters and own.get("variant", "published" if published else "") == "published"
    defaults = {key: each.published if published else each.default for key, each in parameters.items()}
    shared = {key: value for key, value in given.items() if defaults.get(key) is not None}
    from_the_papers = HYBRID_PUBLISHED.get(name, {}) if published else {}
    return Member(name, completed(name, parameters, from_the_papers | shared | own, variables))


@dataclass(frozen=True)
class SingleArms:
    """Makes the arms for a problem with one objective, as `FrontArms` does for one with several."""

    variables: int
    # Only schedules that are kept feasible by repair have water to move.
    can_walk: bool = False

    def parameter_names(self, name: str, given: Mapping[str, str]) -> list[str]:
        if name in FRONT_ALGORITHMS and name not in algorithm_names():
            raise InputError(f"{name} searches for a front, and there is one objective. Use hybrid.")
        return list(dict.fromkeys([*parameter_names(name, given), "moves", *WALK]))

    def make(self, name: str, given: Mapping[str, str]) -> Arm:
        known, own = self.parameter_names(name, given), parameter_names(name, given)
        for key in given:
            if key not in known:
                raise InputError(f"{name} has no parameter '{shorten(key)}'. {choices(key, known)}")
        # A plug-in's own parameter comes before the walk's of the same name.
        arm = make_arm(name, {key: value for key, value in given.items() if key in own}, self.variables)
        walk = self._walk(name, arm, {key: value for key, value in given.items() if key not in own})
        return replace(arm, label=label_of(name, given), walk=walk)

    def _walk(self, name: str, arm: Arm, given: dict[str, str]) -> Settings | None:
        published = any(member.settings.get("variant") == "published" for member in arm.members)
        default = "water" if name == "hybrid" and self.can_walk and not published else "coordinates"
        walks = checked(name, {"moves": MOVES}, "moves", given.pop("moves", default)) == "water"
        if (walks or given) and not self.can_walk:
            raise InputError(
                f"{name}: a water walk searches schedules, with --constraints repair. "
                f"Remove {next(iter(given), 'moves=water')}."
            )
        if given and not walks:
            raise InputError(f"{name}, parameter {next(iter(given))}: only moves=water has it. Add that, or remove it.")
        return completed(name, WALK, given, self.variables) if walks else None
