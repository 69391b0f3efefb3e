"""Arms for a problem with several objectives. Their sizes suit the problem and the budget."""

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
        own = completed(name, parameters, {key: given[key] for key in given if key in parameters}, self.variables)
        islands = require_islands_for(names, int(own["islands"]), "islands" in given)
        members = tuple(self._member(member, given, islands) for member in names)
        smallest = min(member.population for member in members)
        if "k" in given and int(own["k"]) > smallest:
            raise InputError(f"hybrid, parameter k: an island of {smallest} cannot send {own['k']}. Lower k.")
        return Arm(label, members, islands, min(int(own["k"]), smallest), int(own["exchanges"]), str(own["topology"]))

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
        if name == "mixed" and self.calendar:
            settings["population"] = min(int(settings["population"]), _AGENTS_FOR_SCHEDULES)
            year = min(max(round(self.calendar.periods_per_year), 1), self.calendar.periods)
            settings |= {"neighbours": _NEIGHBOURS_FOR_SCHEDULES, "periods": self.calendar.periods, "year": year}
        for key in parameters:
            if (value := given.get(f"{name}.{key}", given.get(key))) is not None:
                settings[key] = checked(name, parameters, key, value)
        return Member(name, settings)
