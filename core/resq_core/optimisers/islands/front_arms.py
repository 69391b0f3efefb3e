"""Arms for a problem with several objectives. Their sizes suit the problem and the budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from resq_core.errors import InputError, choices, shorten
from resq_core.optimisers.fronts.catalogue import FRONT_ALGORITHMS, FRONT_HYBRID, FRONT_HYBRID_MEMBERS, mixed_population
from resq_core.optimisers.islands.arms import Arm, Member, label_of, member_names, require_islands_for
from resq_core.optimisers.single.catalogue import Entry, algorithm_names
from resq_core.optimisers.single.parameter import checked, completed
from resq_core.problem.calendar import Calendar

# A default population leaves an island at least so many generations, unless it would have fewer agents than that.
_FEWEST_GENERATIONS, _FEWEST_AGENTS = 25, 8
# Fewer cannot cover a front of three objectives or more.
_AGENTS_ON_A_SURFACE = 64
# A schedule needs very many small improvements, one after another.
_AGENTS_FOR_SCHEDULES, _NEIGHBOURS_FOR_SCHEDULES = 40, 2
# A default archive holds at most so many values, unless that is too few points to show a front.
_ARCHIVE_VALUES, _FEWEST_POINTS = 200_000, 50
# Two objectives make a curve, which needs fewer points than a surface.
_POINTS_ON_A_CURVE = 500
# Islands that exchange too soon become alike, and then all fall into the same trap.
_BETWEEN_EXCHANGES, _FEWEST_EXCHANGES = 4000, 8
_STRETCH_FOR_RULES = 2.0
# By default, edges are searched only where there are few enough, and each island can have so many evaluations.
_MOST_EDGES, _FEWEST_FOR_AN_EDGE = 10, 2000
_EDGES_TO_A_WHOLE = 3
# The share of a run in which alternatives race.
_RACE = 1 / 8


def _entry_of(name: str) -> Entry:
    if name in FRONT_ALGORITHMS:
        return FRONT_ALGORITHMS[name]
    known = ["hybrid", *FRONT_ALGORITHMS]
    if name in algorithm_names():
        raise InputError(
            f"{name} optimises one objective, and there are several. Choose one with --objective, or use one of: "
            f"{', '.join(known)}."
        )
    raise InputError(f"there is no algorithm '{shorten(name)}'. {choices(name, known)}")


@dataclass(frozen=True)
class FrontArms:
    variables: int
    objectives: int
    evals: int
    # Of a schedule; None for a rule or a simulator.
    calendar: Calendar | None = None
    # Of rules, how many are searched; otherwise 0.
    families: int = 0

    def parameter_names(self, name: str, given: Mapping[str, str]) -> list[str]:
        if name != "hybrid":
            return list(_entry_of(name).parameters)
        names = [*FRONT_HYBRID.parameters, "members"]
        for member in member_names(given, FRONT_HYBRID_MEMBERS):
            names += [spelling for key in _entry_of(member).parameters for spelling in (key, f"{member}.{key}")]
        return list(dict.fromkeys(names))

    def make(self, name: str, given: Mapping[str, str]) -> Arm:
        label, known = label_of(name, given), self.parameter_names(name, given)
        for key in given.keys() - set(known):
            raise InputError(f"for a front, {name} has no parameter '{shorten(key)}'. {choices(key, known)}")
        if name != "hybrid":
            return Arm(label, (self._member(name, given, islands=1),))
        names, parameters = member_names(given, FRONT_HYBRID_MEMBERS), FRONT_HYBRID.parameters
        stated = {key: given[key] for key in given if key in parameters}
        own = completed(name, parameters, {**self._layout(stated), **stated}, self.variables)
        islands = require_islands_for(names, int(own["islands"]), "islands" in given)
        if own["edges"] and islands <= self._pairs:
            raise InputError(
                f"hybrid, parameter edges: each pair of objectives takes an island, and the whole front one more. "
                f"Give islands={self._pairs + 1} or more."
            )
        members = tuple(self._member(member, given, islands) for member in names)
        smallest = min(member.population for member in members)
        if "k" in given and int(own["k"]) > smallest:
            raise InputError(f"hybrid, parameter k: an island of {smallest} cannot send {own['k']}. Lower k.")
        k, exchanges, topology = min(int(own["k"]), smallest), int(own["exchanges"]), str(own["topology"])
        # All islands must see the same results, to agree on the winners.
        can_race = 1 < self.families <= islands and topology == "full" and k and exchanges
        race = math.ceil(exchanges * _RACE) if can_race else 0
        return Arm(label, members, islands, k, exchanges, topology, edges=bool(own["edges"]), race=race)

    @property
    def _pairs(self) -> int:
        return math.comb(self.objectives, 2) if self.objectives > 2 else 0

    def _layout(self, stated: Mapping[str, str]) -> dict[str, object]:
        """The hybrid's defaults for these objectives and families."""
        settings = completed("hybrid", FRONT_HYBRID.parameters, stated, self.variables)
        islands = int(settings["islands"])
        with_edges = islands if "islands" in stated else self._pairs + math.ceil(self._pairs / _EDGES_TO_A_WHOLE)
        edges = bool(settings["edges"])
        if self.families and "edges" not in stated:
            edges = 0 < self._pairs <= _MOST_EDGES and self._pairs < with_edges <= self.evals // _FEWEST_FOR_AN_EDGE
        exchanges = min(max(self.evals // _BETWEEN_EXCHANGES, _FEWEST_EXCHANGES), int(settings["exchanges"]))
        layout: dict[str, object] = {"exchanges": exchanges, "edges": int(edges)}
        if edges or self.families > 1:
            layout |= {"islands": max(with_edges * edges, islands, self.families), "topology": "full"}
        return layout

    def _member(self, name: str, given: Mapping[str, str], islands: int) -> Member:
        parameters = _entry_of(name).parameters
        settings = completed(name, parameters, {}, self.variables)
        budget = self.evals // islands
        usual = mixed_population(budget) if name == "mixed" else int(settings["population"])
        if self.objectives > 2:
            usual = max(usual, _AGENTS_ON_A_SURFACE)
        settings["population"] = min(usual, max(budget // _FEWEST_GENERATIONS, _FEWEST_AGENTS))
        points = _POINTS_ON_A_CURVE if self.objectives == 2 else int(settings["archive"])
        settings["archive"] = min(points, max(_ARCHIVE_VALUES // self.variables, _FEWEST_POINTS))
        if self.families:
            settings["stretch"] = _STRETCH_FOR_RULES
        if name == "mixed" and self.calendar:
            settings["population"] = min(int(settings["population"]), _AGENTS_FOR_SCHEDULES)
            year = min(max(round(self.calendar.periods_per_year), 1), self.calendar.periods)
            settings |= {"neighbours": _NEIGHBOURS_FOR_SCHEDULES, "periods": self.calendar.periods, "year": year}
        for key in parameters:
            if (value := given.get(f"{name}.{key}", given.get(key))) is not None:
                settings[key] = checked(name, parameters, key, value)
        return Member(name, settings)
