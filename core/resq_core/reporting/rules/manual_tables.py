"""The tables of a manual, for the control room: its zones, its curves, what has changed, and how often each applies."""

from collections.abc import Iterator

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures.units import period_word
from resq_core.figures.zones import zone_use
from resq_core.problem.model import Calendar, Problem
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.table import Digits, Row, Table
from resq_core.rounding import rounded, rounded_like, rounded_percent
from resq_core.rules.manual.model import CURVES, Manual, Part, days_of_a_year
from resq_core.rules.manual.wording import as_written, index_words, said, supplies, unit_of_setting

_TITLES = {
    "guide_curve": "guide curve", "draw_down": "draw-down", "plus_inflow": "share of recent inflow", "above": "floor",
    "release": "release", "pass": "share of inflow passed", "max_release": "largest release", "supply": "supply to",
}  # fmt: skip


def title_of(part: Part) -> str:
    """Such as `guide curve`, `watch floor` or `watch: supply to canal`."""
    words = " ".join(filter(None, [_TITLES[part.key], part.target]))
    return words if part.zone is None else f"{part.zone}{'' if part.key == 'above' else ':'} {words}"


def _zone_rows(manual: Manual, problem: Problem, lake: str) -> Iterator[Row]:
    zones = manual.lakes[lake].zones
    for zone in zones:
        own = {part.key: manual.settings[part] for part in manual.settings if part[:2] == (lake, zone)}
        words = {key: said(setting, problem) for key, setting in own.items() if any(setting.numbers.values() or [1])}
        at_least = [words[key] + after for key, after in (("release", ""), ("pass", " of the inflow")) if key in words]
        cut = supplies(manual, problem, lake, zone)
        yield {
            "reservoir": lake,
            "zone": zone,
            "applies": f"above {said(own['above'], problem)}"
            if "above" in own
            else "below that"
            if zones[1:]
            else "always",
            "release at least": " plus ".join(at_least) or None,
            "and at most": said(own["max_release"], problem) if "max_release" in own else None,
            "supply": ", ".join(cut) or ("in full" if any(node.target is not None for node in problem.nodes) else None),
        }


def _reading(manual: Manual, problem: Problem, lake: str) -> Iterator[str]:
    if len(manual.lakes[lake].zones) > 1:
        yield f"The zone of {lake} goes by {index_words(manual, problem, lake)}."
    if manual.parts(lake, "guide_curve"):
        share = manual.settings.get(Part(lake, None, "draw_down"))
        amount = f"{said(share, problem)} of" if share else "all"
        step = period_word(problem)
        yield f"Each {step}, {lake} releases at least {amount} the water that would stand above its guide curve."


def zones_table(manual: Manual, problem: Problem) -> Table:
    records = [row for lake in manual.lakes for row in _zone_rows(manual, problem, lake)]
    note = [
        f"Take the first zone that applies at the start of the {period_word(problem)}. Release what the users and the "
        "river need, at that zone's supply, or more if the zone says so, but never add to a flood.",
        *(line for lake in manual.lakes for line in _reading(manual, problem, lake)),
    ]
    table = Table.of("The zones", records, " ".join(note))
    return table.only(*(name for at, name in enumerate(table.columns) if any(row[at] for row in table.rows)))


def curve_in_levels(manual: Manual, problem: Problem, part: Part, year: Calendar) -> tuple[Floats, str]:
    """Through the year, with its unit: in levels where there are any, and otherwise in storage."""
    storages, level = manual.values(problem, part, year), manual.gauge(problem, part).level
    return (level(storages), problem.units.length.name) if level else (storages, problem.units.volume.name)


def _day_names(year: Calendar) -> dict[str, int]:
    """The first period of the year that each day, as `03-15`, has."""
    starts = year.line.month_starts(year.line.month_of(year.edges[:-1]))
    days = (year.edges[:-1] - starts) // 86_400 + 1
    keys = [f"{month + 1:02}-{day:02}" for month, day in zip(year.months.tolist(), days.tolist(), strict=True)]
    return {key: keys.index(key) for key in dict.fromkeys(keys)}


def _curve_rows(manual: Manual, problem: Problem, lake: str, whole: bool) -> Iterator[Row]:
    year = days_of_a_year(problem.calendar)
    yearly = [part for part in manual.settings if part.lake == lake and manual.settings[part].repeats_yearly]
    parts = [part for part in yearly if part.key in CURVES or len(manual.settings[part].numbers) > 1]
    columns: dict[str, list[float]] = {}
    for part in parts:
        setting, title = manual.settings[part], title_of(part)
        if part.key in CURVES:
            values, unit = curve_in_levels(manual, problem, part, year)
            storages = manual.values(problem, part, year).tolist()
            if unit != problem.units.volume.name:
                columns[f"{title}, {unit}"] = [round(level, 2 if unit == "m" else 1) for level in values.tolist()]
            if whole or unit == problem.units.volume.name:
                columns[f"{title}, {problem.units.volume.name}"] = [
                    rounded_like(each, max(storages)) for each in storages
                ]
        else:
            ones = setting.with_numbers([1.0] * len(setting.numbers))
            numbers = setting.values(year, problem.units) / ones.values(year, problem.units)
            columns[f"{title}, {unit_of_setting(setting, problem)}"] = [
                rounded(as_written(setting, each), 4) for each in numbers.tolist()
            ]
    bends = {
        day
        for part in parts
        for day in manual.settings[part].numbers
        if whole or len(manual.settings[part].numbers) <= 24
    }
    for day, at in _day_names(year).items() if parts else ():
        if day in bends or day.endswith("-01"):
            yield {"reservoir": lake, "date": year.day_name(at)} | {
                name: values[at] for name, values in columns.items()
            }


def curves_table(manual: Manual, problem: Problem, whole: bool) -> Table:
    """A page gives levels alone, where there are any. The `whole` table has the storages too."""
    records = [row for lake in manual.lakes for row in _curve_rows(manual, problem, lake, whole)]
    note = "A zone applies above its floor. These are the first of each month, and every date on which a curve bends."
    return Table.of("The curves", records, note, Digits.AS_GIVEN)


def changes_table(manual: Manual, practice: Manual, problem: Problem) -> Table:
    """Of the parts that the two have in common, and give in one way."""
    year, records = days_of_a_year(problem.calendar), list[Row]()
    days = {day: year.day_name(at) for day, at in _day_names(year).items()}
    days |= {f"{month:02}": name for month, name in enumerate(year.month_names, start=1)} | {"": "all year"}
    common = [part for part in manual.settings if part in practice.settings]
    for part in common:
        new, old = manual.settings[part], practice.settings[part]
        for day, number in (
            new.numbers.items() if unit_of_setting(new, problem) == unit_of_setting(old, problem) else ()
        ):
            if old.numbers.get(day, number) != number:
                records.append({
                    "reservoir": part.lake, "setting": title_of(part), "date": days.get(day, day),
                    "current practice": as_written(old, old.numbers[day]), "this rule": as_written(new, number),
                    "unit": unit_of_setting(new, problem),
                })  # fmt: skip
    changed = {record["setting"] for record in records}
    same = list(dict.fromkeys(title_of(part) for part in common if title_of(part) not in changed))
    note = f"As before: {'; '.join(same)}." if same else ""
    return Table.of(
        "What changes", records if manual.settings.keys() == practice.settings.keys() else [], note, Digits.AS_GIVEN
    )


def zone_use_table(briefing: Briefing, manual: Manual) -> Table:
    part, practice, records = briefing.judged, briefing.baseline.rule, []
    step = period_word(briefing.problem)
    for lake in (lake for lake, outline in manual.lakes.items() if len(outline.zones) > 1):
        before = {}
        if part.baseline and isinstance(practice, Manual) and lake in practice.lakes:
            before = zone_use(practice, part.baseline.schedule, lake)
        for zone, use in zone_use(manual, part.schedule, lake).items():
            record: Row = {"reservoir": lake, "zone": zone, f"% of {step}s": rounded_percent(use.periods_percent)}
            if zone in before:
                record[f"% under the {briefing.baseline.name}"] = rounded_percent(before[zone].periods_percent)
            record |= {"% of years": rounded_percent(use.years_percent), "times entered": use.spells.size}
            if use.spells.size:
                record |= {
                    f"usual stay, {step}s": float(np.median(use.spells)),
                    f"longest, {step}s": int(use.spells.max()),
                }
            records.append(record)
    note = "A stay ends when the lake moves to any other zone. The usual one is the median."
    note += " Counts are of all the records together." if part.schedule.records else ""
    return Table.of(part.titled("How often each zone applies"), records, note, Digits.AS_GIVEN)


def manual_tables(briefing: Briefing, manual: Manual, problem: Problem) -> dict[str, Table]:
    tables = {"rule_zones": zones_table(manual, problem), "rule": curves_table(manual, problem, whole=False)}
    if isinstance(practice := briefing.baseline.rule, Manual):
        tables["rule_changes"] = changes_table(manual, practice, problem)
    return tables | {"zone_use": zone_use_table(briefing, manual)}
