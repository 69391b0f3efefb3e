"""A manual's settings in words, each in the unit that it was written in."""

from collections.abc import Iterator

from resq_core.problem.model import Problem
from resq_core.problem.units import unit_named
from resq_core.rounding import counted, listed, rounded, some_of, written
from resq_core.rules.manual.model import Manual, Part, Setting
from resq_core.rules.wording import largest_lakes


def unit_of_setting(setting: Setting, problem: Problem) -> str:
    if setting.form in ("percent", "share"):
        return "% full" if setting.form == "percent" else "%"
    if setting.form == "level":
        return setting.series.unit or problem.units.length.name
    unit = setting.series.unit or problem.units.volume.name
    if setting.form == "storage" or is_flow(unit):
        return unit
    series = setting.series
    return f"{unit} a {'month' if series.monthly else 'day' if series.by_day else problem.calendar.step}"


def is_flow(unit: str) -> bool:
    return unit_named(unit, "volume", "flow").is_rate


def as_written(setting: Setting, number: float) -> float:
    """A share is a percentage."""
    return rounded(number * setting.series.scale * (100 if setting.form == "share" else 1), 7)


def said(setting: Setting, problem: Problem) -> str:
    """Such as `380 ft`, `35 to 65% full` or `80%`."""
    if not setting.repeats_yearly:
        return "as given for each date"
    low, high = (written(as_written(setting, end(setting.numbers.values()))) for end in (min, max))
    unit = unit_of_setting(setting, problem)
    return (low if low == high else f"{low} to {high}") + (unit if unit.startswith("%") else f" {unit}")


def supplies(manual: Manual, problem: Problem, lake: str, zone: str) -> list[str]:
    """Of the targets that the zone cuts, such as `canal 80%`. The lake's own demand needs no name."""
    own = {part.target: manual.settings[part] for part in manual.parts(lake, "supply") if part.zone == zone}
    return [
        said(share, problem) if target == lake else f"{target} {said(share, problem)}"
        for target, share in own.items()
        if min(share.numbers.values(), default=0) < 1
    ]


def index_words(manual: Manual, problem: Problem, lake: str) -> str:
    """What chooses the zone."""
    outline, share = manual.lakes[lake], manual.settings.get(Part(lake, None, "plus_inflow"))
    words = f"the storage of {listed(outline.watches)}" + (" together" if len(outline.watches) > 1 else "")
    if share is None or (share.repeats_yearly and not any(share.numbers.values())):
        return words
    span = counted(outline.inflow_periods, problem.calendar.step).removeprefix("1 ")
    return f"{words}, plus {said(share, problem)} of the inflow in the {span} before"


def _duties(manual: Manual, problem: Problem, lake: str) -> Iterator[str]:
    zones, settings = manual.lakes[lake].zones, manual.settings
    if guide := settings.get(Part(lake, None, "guide_curve")):
        yield f"draw down to the guide curve ({said(guide, problem)})"
    for part in [part for part in manual.parts(lake, "release") if any(settings[part].numbers.values())][:1]:
        yield f"release at least {said(settings[part], problem)}" + (
            f" in the {part.zone} zone" if len(zones) > 1 else ""
        )
    if rationed := [zone for zone in zones if supplies(manual, problem, lake, zone)]:
        above = settings.get(Part(lake, zones[zones.index(rationed[0]) - 1], "above"))
        steps = f", in {len(rationed)} steps" if len(rationed) > 1 else ""
        where = f" below {said(above, problem)}" if above else ""
        yield f"cut the supply{where}{steps}, down to {some_of(supplies(manual, problem, lake, rationed[-1]), 3)}"


def in_brief(problem: Problem, manual: Manual) -> str:
    sentences = (
        ["Release what the users and the river need."] if any(node.target is not None for node in problem.nodes) else []
    )
    for dam in largest_lakes(problem):
        if dam.name in manual.lakes and (duties := list(_duties(manual, problem, dam.name))):
            sentences.append(f"At {dam.name}, {'; '.join([*duties[:-2], '; and '.join(duties[-2:])])}.")
            if (
                len(manual.lakes[dam.name].zones) > 1
                and (index := index_words(manual, problem, dam.name)) != f"the storage of {dam.name}"
            ):
                sentences.append(f"Its zone goes by {index}.")
    return " ".join(sentences)
