"""Options that several commands share."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from resq_core.errors import InputError, shorten
from resq_core.studies.registry import DECISIONS

if TYPE_CHECKING:
    from resq_core.results.judging import Judging

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]

FOLDER = click.Path(file_okay=False, path_type=Path)
SLOTS = click.IntRange(1, 1024)
PORT = click.IntRange(1, 65535)


def _together(*decorators: Decorator[Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _gathered(name: str, gather: Callable[..., object], *options: Decorator[Any]) -> Callable[[Command], Command]:
    """Options that reach a command as one argument of that name, which `gather` makes of them."""
    keys = [str(each.name) for each in click.command()(_together(*options)(lambda: None)).params]

    def apply(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**given: object) -> object:
            own = {key: given.pop(key) for key in keys}
            return command(**given, **{name: gather(**own)})

        return _together(*options)(cast(Command, gathering))

    return apply


def _choice(name: str, *words: str, about: str) -> Decorator[Any]:
    return click.option(name, type=click.Choice(words), help=about)


def _pair(option: str, text: str, form: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip(" ,"):
        raise InputError(f"{option}: '{shorten(text)}' is not {form}. Write it so.")
    return key.strip(), value.strip()


def _count(text: str) -> int | str:
    """Such as 50000, 50_000 or 5e4. What is none of these is left for the schema to refuse."""
    try:
        return int(text)
    except ValueError:
        try:
            return int(float(text)) if float(text).is_integer() else text
        except ValueError:
            return text


def _experiment_options(sweep: tuple[str, ...] = (), **options: str | tuple[str, ...] | None) -> dict[str, object]:
    """Those that were given, as an experiment file would give them."""
    given: dict[str, object] = {key: value for key, value in options.items() if value not in (None, ())}
    given |= {key: _count(str(given[key])) for key in ("runs", "evals", "seed", "ensemble", "wiggle") if key in given}
    swept: dict[str, list[str]] = {}
    for key, values in (_pair("--sweep", text, "KEY=V1,V2") for text in sweep):
        swept.setdefault(key, []).extend(filter(None, map(str.strip, values.split(","))))
    return given | ({"sweep": swept} if swept else {})


def _judging_changes(weights: str | None = None, **options: str | None) -> dict[str, object]:
    pairs = None if weights is None else dict(_pair("--weights", text, "NAME=WEIGHT") for text in weights.split(","))
    return {**options, "weights": pairs}


def _judging(**options: str | None) -> Judging:
    from resq_core.results.judging import Judging

    return Judging().with_options(**_judging_changes(**options))


@dataclass(frozen=True)
class Output:
    """Where and how an experiment's results are wanted."""

    out: Path | None
    overwrite: bool
    no_report: bool
    reference_seconds: float
    as_json: bool
    judging: Judging


def _output(failure_threshold: str | None, target_gap: str | None, weights: str | None, **others: Any) -> Output:
    judging = _judging(failure_threshold=failure_threshold, target_gap=target_gap, weights=weights)
    return Output(judging=judging, **others)


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
broker = click.option(
    "--broker", metavar="URL", help="A Redis or Valkey server. Default: RESQ_BROKER, else that of `resq up`."
)
workers = click.option("--workers", type=SLOTS, help="Task slots. Default: the usable cores.")
_failure_threshold = click.option(
    "--failure-threshold", metavar="PERCENT", help="A period fails if short by more of its demand. Default: 1."
)
failure_threshold = _gathered("judging", _judging, _failure_threshold)
report_folder = click.option(
    "--report", type=FOLDER, metavar="DIR", help="Write a results folder with its report there."
)
schedule_file = _together(
    click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Write the schedule to this CSV file."),
    click.option("--overwrite", is_flag=True, help="Replace --out if it exists."),
)

scenario = click.option(
    "--scenario", multiple=True, metavar="NAME", help="Repeatable. Apply these of the problem's scenarios, in order."
)

aims = _together(
    click.option(
        "--objective",
        multiple=True,
        metavar="NAME",
        help="Repeatable. Optimise only these of the problem's objectives.",
    ),
    click.option(
        "--require",
        multiple=True,
        metavar='"NAME<=VALUE"',
        help="Repeatable. A limit, <= or >=, on one of the problem's objectives.",
    ),
)

_search = _together(
    click.option(
        "-a",
        "--algorithm",
        "algorithms",
        multiple=True,
        metavar="NAME[:KEY=VALUE,...]",
        help="Repeatable; see `resq list algorithms`. Default: hybrid.",
    ),
    click.option("--runs", metavar="N", help="Replicates of each algorithm. Default: 10, or fewer for a manual."),
    click.option(
        "--evals",
        metavar="N",
        help="Evaluations in a run, all islands together. Default: 1,000 for each variable, or more for a rule.",
    ),
    click.option("--seed", metavar="N", help="Default: 0."),
)
_validate_from = click.option(
    "--validate-from", metavar="DATE", help="Fit a rule before this date, and try it on the rest."
)
calibration = _gathered("given", _experiment_options, scenario, _validate_from, _search)

experiment = _gathered(
    "given",
    _experiment_options,
    scenario,
    aims,
    _search,
    click.option(
        "--sweep", multiple=True, metavar="KEY=V1,V2,...", help="Repeatable. Try these values of a parameter."
    ),
    _choice("--sweep-mode", "grid", "one-at-a-time", about="Every combination (the default), or each parameter alone."),
    _choice(
        "--constraints", "repair", "penalty", about="Search only feasible releases (the default), or as the papers do."
    ),
    _choice("--penalty", "bat", "bbo", "hybrid", about="Which paper's penalty terms. Default: by the objective."),
    click.option("--start-from", metavar="standard|FILE", help="Put a known schedule in the first population."),
    _choice(
        "--decide",
        *DECISIONS,
        about="Find a schedule (the default), a rule of this family, or with auto a rule of the family that does best. "
        "zones improves the manual that is the `practice`, and calibration is as `resq calibrate`.",
    ),
    click.option("--wiggle", metavar="N", help="The most peaks a year in a rule's curves, from 0 (level) to 6 (free)."),
    click.option(
        "--hold", multiple=True, metavar="NAME", help="Repeatable. A part of the manual that must not change."
    ),
    click.option(
        "--bound",
        multiple=True,
        metavar="NAME=DISTANCE|LOW:HIGH",
        help="Repeatable. How far a part of the manual may move, in the unit that it is written in.",
    ),
    _validate_from,
    click.option("--ensemble", metavar="N", help="Fit a rule on N synthetic records made from the training years."),
    _choice("--ensemble-method", "bootstrap", "autoregressive", about="How they are made. Default: bootstrap."),
    _choice("--ensemble-score", "mean", "worst-tenth", about="What is optimised over them. Default: mean."),
    _choice(
        "--placement", "auto", "split", "packed", about="A task for each island, or each replicate. Default: auto."
    ),
    click.option("--name", help="Default: that of the problem or experiment file."),
)

_name = click.option("--name", help="Default: that of the problem, with the command's.")
whatif = _gathered(
    "given",
    _experiment_options,
    scenario,
    aims,
    _choice(
        "--decide",
        *(each for each in DECISIONS if each not in ("schedule", "calibration")),
        about="Also fit a rule of this family to each scenario.",
    ),
    _validate_from,
    _search,
    _name,
)
stress = _gathered(
    "given",
    _experiment_options,
    click.option(
        "--vary",
        multiple=True,
        required=True,
        metavar="KEY=LOW:HIGH:COUNT",
        help="One to three times. KEY is inflow, demand, evaporation or flood (factors), drought (further years), or "
        "a path such as lake.storage.max.",
    ),
    scenario,
    aims,
    click.option("--ensemble", metavar="N", help="Use N synthetic records. Default: the problem's own."),
    _choice("--ensemble-method", "bootstrap", "autoregressive", about="How they are made. Default: bootstrap."),
    click.option("--seed", metavar="N", help="Of the synthetic records. Default: 0."),
    click.option(
        "--holds-in", type=float, metavar="PERCENT", help="Of the records, for a policy to hold. Default: 90."
    ),
    _name,
)

_judging_options = _together(
    _failure_threshold,
    click.option("--target-gap", metavar="PERCENT", help="A run succeeds within this of the reference. Default: 0.1."),
    click.option(
        "--weights", metavar="NAME=W,...", help="Of the ranking's criteria, such as reliability=2. Default: 1 each."
    ),
)
judging_changes = _gathered("judging_changes", _judging_changes, _judging_options)

_folder = _together(
    click.option("--out", type=FOLDER, help="The results folder. Default: a new one under results/."),
    click.option("--overwrite", is_flag=True, help="Replace any results in --out."),
    click.option("--no-report", is_flag=True, help="Do not write report.html."),
)
# For a study that has no reference, and judges no runs.
plain_output = _gathered("output", functools.partial(_output, None, None, None, reference_seconds=0), _folder, as_json)
output = _gathered(
    "output",
    _output,
    _folder,
    click.option(
        "--reference-seconds",
        type=click.FloatRange(0, 1e6),
        default=15.0,
        help="Time allowed for finding the reference; 0 for none. Default: 15.",
    ),
    _judging_options,
    as_json,
)
