"""How far a search may move each number of a manual: what the user holds or bounds, and what floods forbid."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import InputError, choices, shorten
from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Problem
from resq_core.rules.manual.model import Manual, Part, Setting, days_of_a_year
from resq_core.rules.manual.space import Knob, ManualSpace
from resq_core.rules.purposes import Purposes
from resq_core.studies.manuals.round_values import round_values

# A curve with more dates than the first is searched at no more than the second.
_MANY_DATES, _FEW_DATES = 24, 12


@dataclass(frozen=True)
class Bound:
    """On the numbers that `name` stands for: within a `distance` of where they are, and from `low` to `high`."""

    option: str
    name: str
    distance: float = math.inf
    low: float = -math.inf
    high: float = math.inf

    def covers(self, part: Part, day: str) -> bool:
        """The name has some steps of the number's path, in order: `watch.canal` of `lake.watch.supply.canal`."""
        path = iter(f"{part}.{day}".split("."))
        return all(step in path for step in self.name.split("."))

    def allowed(self, values: Floats, number: float) -> Floats:
        values = np.union1d(values, [end for end in (self.low, self.high) if values[0] <= end <= values[-1]])
        is_near = np.abs(values - number) <= self.distance * (1 + 1e-9)
        return values[is_near & (values >= self.low) & (values <= self.high)]


def bounds_of(holds: Sequence[str], bounds: Sequence[str]) -> list[Bound]:
    """From the texts of --hold and --bound."""
    found = [Bound("--hold", name.strip(), distance=0.0) for name in holds]
    for text in bounds:
        name, _, limits = text.rpartition("=")
        try:
            numbers = [float(each) for each in limits.split(":")]
        except ValueError:
            numbers = []
        if name and len(numbers) == 1 and numbers[0] >= 0:
            found.append(Bound("--bound", name.strip(), distance=numbers[0]))
        elif name and len(numbers) == 2 and numbers[0] <= numbers[1]:
            found.append(Bound("--bound", name.strip(), low=numbers[0], high=numbers[1]))
        else:
            raise InputError(
                f"--bound: '{shorten(text)}' is neither NAME=DISTANCE nor NAME=LOW:HIGH. Write it so, in the unit that "
                "the manual gives that number in."
            )
    return found


def flood_rules(manual: Manual, problem: Problem, bounds: Sequence[Bound] = ()) -> list[Part]:
    """The parts that guard against floods, where no aim would tell a search what that is worth, and no bound does."""
    purposes, found = Purposes(problem), list[Part]()

    def largest_release(lake: str, zone: str) -> float:
        part = Part(lake, zone, "max_release")
        return float(manual.values(problem, part).mean()) if part in manual.settings else math.inf

    for lake, outline in manual.lakes.items():
        if not purposes.flooding & purposes.from_here_on(problem.positions[lake]):
            found += manual.parts(lake, "guide_curve", "draw_down", "max_release")
            pairs = itertools.pairwise(outline.zones)
            lines = [
                Part(lake, up, "above") for up, down in pairs if largest_release(lake, up) > largest_release(lake, down)
            ]
            # To count more of the recent inflow would move those lines as well.
            found += lines + manual.parts(lake, "plus_inflow") if lines else []
    if of_one_record(problem.objectives):
        return []
    return [
        part
        for part in found
        if not all(any(each.covers(part, day) for each in bounds) for day in manual.settings[part].numbers)
    ]


def _with_few_dates(setting: Setting) -> Setting:
    """The date that lies farthest from the lines between those kept is kept next."""
    dates, values = list(setting.numbers), np.array(list(setting.numbers.values()))
    days = np.array([int(date[:2]) * 30.5 + int(date[3:]) for date in dates])
    kept = {int(values.argmin()), int(values.argmax())}
    while len(kept) < _FEW_DATES:
        errors = np.abs(np.interp(days, days[list(kept)], values[list(kept)], period=366) - values)
        if errors.max() <= 0.005 * np.ptp(values):
            break
        kept.add(int(errors.argmax()))
    by_day = {dates[at]: float(values[at]) for at in sorted(kept)}
    return replace(setting, series=setting.series.model_copy(update={"by_day": by_day}))


def _curves_in_order(manual: Manual, problem: Problem, lake: str) -> Iterator[tuple[Part, Part]]:
    """Each zone's is over the next one's. The guide curve stays over or under those that it does not cross."""
    curves, year = manual.parts(lake, "above"), days_of_a_year(problem.calendar)
    yield from itertools.pairwise(curves)
    guides = manual.parts(lake, "guide_curve") if manual.lakes[lake].watches == (lake,) else []
    for pair in itertools.product(guides, curves):
        if all(manual.settings[part].repeats_yearly for part in pair):
            gap = manual.values(problem, pair[0], year) - manual.values(problem, pair[1], year)
            if gap.min() >= 0 or gap.max() <= 0:
                yield pair if gap.min() >= 0 else pair[::-1]


def _shares_in_order(manual: Manual, lake: str) -> Iterator[tuple[Part, Part]]:
    """A lower zone supplies no more than a higher one."""
    parts = manual.parts(lake, "supply")
    for target in dict.fromkeys(part.target for part in parts):
        yield from itertools.pairwise(part for part in parts if part.target == target)


def _are_alike(upper: Setting, lower: Setting) -> bool:
    """Whether their numbers can be compared one by one, and are in order."""
    same = all(getattr(upper.series, key) == getattr(lower.series, key) for key in ("unit", "scale", "calendar"))
    if not same or upper.form != lower.form or upper.numbers.keys() != lower.numbers.keys():
        return False
    return all(number >= lower.numbers[day] for day, number in upper.numbers.items())


def _knobs(manual: Manual, problem: Problem, bounds: Sequence[Bound], guarded: Sequence[Part]) -> Iterator[Knob]:
    for part, setting in manual.settings.items():
        if not 0 < len(setting.numbers) <= _MANY_DATES:
            continue
        rounds = round_values(manual, problem, part)
        is_held = part.key == "above" and not all(
            manual.settings[each].repeats_yearly for each in manual.parts(part.lake, "above")
        )
        for day, number in setting.numbers.items():
            values, own = np.union1d(rounds, [number]), [bound for bound in bounds if bound.covers(part, day)]
            if is_held or (part in guarded and not own):
                # Flood space may grow, but not shrink.
                values = values[values <= number] if part.key == "guide_curve" else np.array([number])
            for bound in own:
                within = f"from {values[0]:g} to {values[-1]:g}"
                if not (values := bound.allowed(values, number)).size:
                    raise InputError(
                        f"--bound: {part} can only be {within}, and '{bound.name}' rules that out. Widen it."
                    )
            yield Knob(part, day, values)


def _linked(knobs: list[Knob], under: dict[Part, Part]) -> tuple[Knob, ...]:
    """From the bottom up, so that no knob can press a lower one out of its bounds."""
    positions = {(knob.part, knob.day): at for at, knob in enumerate(knobs)}
    for at in reversed(range(len(knobs))):
        if (upper := positions.get((under.get(knobs[at].part), knobs[at].day))) is not None:  # type: ignore[arg-type]
            values = knobs[upper].values[knobs[upper].values >= knobs[at].values[0]]
            if not values.size:
                raise InputError(f"--bound: {knobs[at].part} would have to exceed {knobs[upper].part}. Widen a bound.")
            knobs[at], knobs[upper] = replace(knobs[at], under=upper), replace(knobs[upper], values=values)
    return tuple(knobs)


def manual_space(manual: Manual, problem: Problem, bounds: Sequence[Bound] = (), is_draft: bool = False) -> ManualSpace:
    """The manuals of the same form. A draft has no flood rules of its own to keep."""
    for bound in bounds:
        if not any(bound.covers(part, day) for part, own in manual.settings.items() for day in own.numbers or [""]):
            cure = choices(bound.name, map(str, manual.settings), most=40)
            raise InputError(f"{bound.option}: the manual has no '{shorten(bound.name)}'. {cure}")
    thinned = {
        part: _with_few_dates(setting)
        for part, setting in manual.settings.items()
        if len(setting.numbers) > _MANY_DATES
        and not any(each.distance == 0 and each.covers(part, "") for each in bounds)
    }
    manual = replace(manual, settings=manual.settings | thinned)
    knobs = list(_knobs(manual, problem, bounds, [] if is_draft else flood_rules(manual, problem, bounds)))
    order, turned = list(manual.settings), {knob.part for knob in knobs}
    under, ordered = dict[Part, Part](), list[tuple[Part, Part]]()
    for lake in manual.lakes:
        for upper, lower in (*_curves_in_order(manual, problem, lake), *_shares_in_order(manual, lake)):
            can_link = {upper, lower} <= turned and lower not in under and order.index(upper) < order.index(lower)
            if can_link and _are_alike(manual.settings[upper], manual.settings[lower]):
                under[lower] = upper
            elif (
                lower.key != "supply"
                and {upper, lower} & turned
                and manual.settings[upper].repeats_yearly
                and manual.settings[lower].repeats_yearly
            ):
                ordered.append((upper, lower))
    space = ManualSpace(manual, _linked(knobs, under), tuple(ordered))
    if not space.variables:
        raise InputError(
            "the manual has no number that may move. Hold fewer, give it curves or shares to tune, or free its flood "
            "rules with --bound."
        )
    return space
