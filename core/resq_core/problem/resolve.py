"""From a problem file's data to its nodes, resolved and checked."""

import graphlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

from resq_core import size_limits
from resq_core.errors import choices, shorten
from resq_core.problem.document import Document, Location
from resq_core.problem.model import GROUPS, Problem, Record
from resq_core.problem.nodes.diversion import Diversion, read_diversion
from resq_core.problem.nodes.junction import Junction, read_junction
from resq_core.problem.nodes.limit_keys import limit_faults, read_limits
from resq_core.problem.nodes.reader import NodeReader, errors_at
from resq_core.problem.nodes.reservoir import Reservoir, read_reservoir
from resq_core.problem.plausibility import likely_slips
from resq_core.problem.series.data_files import DataFiles
from resq_core.problem.series.reader import SeriesReader
from resq_core.problem.spec import ProblemSpec
from resq_core.problem.time_spec import calendar_of, time_warnings
from resq_core.problem.units import Dimension, Units, unit_named

Resolved = TypeVar("Resolved", Reservoir, Junction, Diversion)


def resolve_nodes(document: Document, spec: ProblemSpec, default_name: str) -> Problem:
    """The problem but for its objectives, which need the measures."""
    _check_size(document, spec, records=1)
    _check_names(document, spec)
    with errors_at(document, "units"):
        units = Units(**{dimension: unit_named(name, cast(Dimension, dimension)) for dimension, name in spec.units})
    with errors_at(document, "time"):
        calendar = calendar_of(spec.time)
    reader = NodeReader(document, SeriesReader(calendar, units, DataFiles(document.folder, spec)))
    first = _read_record(spec, reader, 0)
    _check_size(document, spec, len(reader.record_names))
    problem = Problem(
        name=spec.name or default_name,
        units=units,
        calendar=calendar,
        reservoirs=first.reservoirs,
        junctions=first.junctions,
        diversions=first.diversions,
        records=tuple(_read_record(spec, reader, number) for number in range(len(reader.record_names))),
        description=spec.description,
        synthetic=spec.synthetic,
        readings=tuple(reader.readings),
    )
    _check_loops(document, spec, problem)
    _check_forks(document, problem)
    for index in (index for index, dam in enumerate(problem.reservoirs) if dam.observed and problem.records):
        message = "what was observed goes with one record, and the problem has several. Remove it, or `by`."
        raise document.error(["reservoirs", index, "observed"], message)
    for record in problem.records or (first,):
        _check_nodes(document, problem, record)
    warnings = dict.fromkeys([*document.notes, *time_warnings(spec.time), *reader.warnings, *likely_slips(problem)])
    return replace(problem, warnings=tuple(warnings))


def _read_record(spec: ProblemSpec, reader: NodeReader, number: int) -> Record:
    def each(group: str, specs: Sequence[Any], read: Callable[[Any], Resolved]) -> tuple[Resolved, ...]:
        nodes = []
        for index, node in enumerate(specs):
            reader.move_to(group, index, node.name, number)
            nodes.append(replace(read(node), limits=read_limits(group, node, reader)))
        return tuple(nodes)

    reservoirs = each("reservoirs", spec.reservoirs, lambda node: read_reservoir(node, reader, spec.evaporation_area))
    junctions = each("junctions", spec.junctions, lambda node: read_junction(node, reader))
    diversions = each("diversions", spec.diversions, lambda node: read_diversion(node, reader))
    return Record(reader.record_names[number] if reader.record_names else "", reservoirs, junctions, diversions)


def _check_size(document: Document, spec: ProblemSpec, records: int) -> None:
    if spec.time.periods * len(spec.reservoirs) > size_limits.RESERVOIR_PERIODS:
        message = f"reservoirs times periods is over the limit of {size_limits.RESERVOIR_PERIODS:,}. Use a longer step."
        raise document.error(["time"], message)
    if spec.time.periods * sum(len(getattr(spec, group)) for group in GROUPS) * records > size_limits.RECORD_PERIODS:
        raise document.error(
            ["time"],
            f"nodes times periods times records is over the limit of {size_limits.RECORD_PERIODS:,}. Use a longer "
            "step, or keep fewer records with `where`.",
        )


def _links(spec: ProblemSpec) -> Iterator[tuple[Location, str, str | None]]:
    """Each key that sends water somewhere, with the places that it leaves and reaches."""
    for index, dam in enumerate(spec.reservoirs):
        yield ("reservoirs", index, "release_to"), dam.name, dam.release_to
        yield ("reservoirs", index, "spill_to"), dam.name, dam.spill_to
    for index, junction in enumerate(spec.junctions):
        yield ("junctions", index, "to"), junction.name, junction.to
    for index, diversion in enumerate(spec.diversions):
        yield ("diversions", index, "to"), diversion.source, diversion.to


def _check_names(document: Document, spec: ProblemSpec) -> None:
    group_of: dict[str, str] = {}
    for group in GROUPS:
        for index, node in enumerate(getattr(spec, group)):
            if other := group_of.get(node.name):
                both = f"two {group}" if other == group else f"a {other[:-1]} and a {group[:-1]}"
                raise document.error([group, index, "name"], f"{both} have this name. Rename one.")
            group_of[node.name] = group
    places = [name for name, group in group_of.items() if group != "diversions"]
    named = [(location, receiver) for location, _, receiver in _links(spec)]
    named += [(("diversions", index, "from"), diversion.source) for index, diversion in enumerate(spec.diversions)]
    for location, name in named:
        if name is None:
            continue
        if name not in group_of:
            kinds = "reservoir or junction" if spec.junctions or spec.diversions else "reservoir"
            raise document.error(location, f"there is no {kinds} '{name}'. {choices(name, places)}")
        if group_of[name] == "diversions":
            message = (
                f"'{name}' is a diversion, and water passes only through reservoirs and junctions. Name one of those."
            )
            raise document.error(location, message)


def _check_loops(document: Document, spec: ProblemSpec, problem: Problem) -> None:
    try:
        problem.upstream_first  # noqa: B018
    except graphlib.CycleError as error:
        loop = [problem.places[index].name for index in error.args[1]]
        steps = set(itertools.pairwise(loop))
        keys = [location for location, source, receiver in _links(spec) if (source, receiver) in steps]
        # A diversion that returns upstream is the likelier slip.
        location = next((key for key in keys if key[0] == "diversions"), keys[0])
        cure = f"Send the water to a place downstream, or remove this `{location[-1]}`."
        raise document.error(location, f"water flows in a loop: {' -> '.join(loop)}. {cure}") from None


def _check_forks(document: Document, problem: Problem) -> None:
    for index, fork in enumerate(problem.diversions):
        place = problem.positions[fork.source]
        location: list[str | int] = ["diversions", index, "share"]
        if fork.share and place < len(problem.reservoirs):
            raise document.error(
                location, f"a river forks at a junction, and '{fork.source}' is a lake. Add one below it."
            )
        if fork.share and problem.unforked_share(place) < 1e-9:
            raise document.error(location, f"the forks at '{fork.source}' leave it nothing. Make one of them its `to`.")


def _check_nodes(document: Document, problem: Problem, record: Record) -> None:
    for group in GROUPS:
        for index, node in enumerate(getattr(record, group)):
            for key, message in (
                *node.faults(problem.calendar, problem.units),
                *limit_faults(node.limits, problem.calendar),
            ):
                where = f"in record '{shorten(record.name)}', " if problem.records else ""
                raise document.error([group, index, *key.split(".")], where + message)
