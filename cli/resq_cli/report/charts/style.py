"""What all charts share: their look, their colours, and making users' names fit."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resq_cli.direction import in_reading_order
from resq_core.optimisers.islands.arms import parse_arm

WIDTH = 9.0
SETTINGS: dict[Any, Any] = {
    # A name with a dollar sign is text, not mathematics.
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "grid.color": "#e6e6e6",
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "svg.hashsalt": "resq",
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}
# Okabe and Ito's palette, then Paul Tol's muted one; line styles tell apart any that still look alike.
_COLOURS = {
    "hybrid": "#0072B2", "bat": "#D55E00", "pso": "#009E73", "bbo": "#CC79A7", "ga": "#E69F00", "shark": "#56B4E9",
    "wca": "#332288", "harmony": "#999933", "ica": "#882255", "lshade": "#000000", "random": "#888888", "": "#44AA99",
}  # fmt: skip
_DASHES = ("-", "--", "-.", ":")
REFERENCE, LIMIT, DEMAND = "#222222", "#e9e9e9", "#555555"
ANSWER, STANDARD, INFLOW, DANGER = "#0072B2", "#E69F00", "#8fc7b5", "#D55E00"


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    dashes: str


def fitted(text: str, width: int, lines: int = 1) -> str:
    """Wrapped; what still does not fit is cut from the middle, as names often differ only at their ends."""
    text = in_reading_order(text)
    if len(text) > (room := width * lines):
        text = text[: room // 2] + "\u2026" + text[-(room - room // 2 - 1) :]
    wrapped = textwrap.wrap(text, width)
    return "\n".join(wrapped if len(wrapped) <= lines else [text[at : at + width] for at in range(0, len(text), width)])


def looks(labels: Sequence[str]) -> dict[str, Look]:
    """An algorithm keeps its colour in every report. Its further settings take the colours that are left."""
    parsed = {label: parse_arm(label) for label in labels}
    names = [name for name, _ in parsed.values()]
    spare = [colour for name, colour in _COLOURS.items() if name not in names]
    spare, taken, found = spare if len(spare) > 3 else list(_COLOURS.values()), 0, {}
    for position, (label, (name, given)) in enumerate(parsed.items()):
        siblings = [settings for other, settings in parsed.values() if other == name]
        shown = [key for key in given if key == "variant" or any(each.get(key) != given[key] for each in siblings)]
        differing = [f"{key}={given[key]}" for key in shown]
        text = fitted(" ".join([name, *differing]), 34, 2)
        if name in _COLOURS and names.index(name) == position:
            found[label] = Look(text, _COLOURS[name], _DASHES[list(_COLOURS).index(name) // 6])
        else:
            found[label] = Look(text, spare[taken % len(spare)], _DASHES[taken // len(spare) % len(_DASHES)])
            taken += 1
    return found


def new_figure(height: float, rows: int = 1, columns: int = 1, **keywords: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **keywords).ravel())


def add_legend(figure: Figure) -> None:
    """One for the whole figure, below it, where it can cover nothing."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    longest = max((len(line) for label in entries for line in label.splitlines()), default=1)
    columns = int(np.clip(112 // (longest + 8), 1, 6))
    lines = sum(label.count("\n") + 1 for label in entries)
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-lines // columns))
    figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=columns)


def _brief(value: float, _: object = None) -> str:
    units = (1e9, "G"), (1e6, "M"), (1e3, "k")
    size, suffix = next(((size, suffix) for size, suffix in units if abs(value) >= size), (1, ""))
    return f"{value / size:g}{suffix}"


def count_axis(axes: Axes, label: str) -> None:
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(_brief))
    axes.set_xlabel(label)


def log_axis(axes: Axes, which: str, values: Any) -> None:
    """Whole decades, so that there are always two labels."""
    low, high = np.floor(np.log10(np.nanmin(values)) - 0.05), np.ceil(np.log10(np.nanmax(values)) + 0.05)
    axes.set(**{f"{which}scale": "log", f"{which}lim": (10**low, 10**high)})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(ticker.FixedLocator((10 ** np.arange(high, low - 1, -np.ceil((high - low) / 7))).tolist()))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def widen(axes: Axes, which: str, noise: float = 0.0) -> None:
    """Values that differ by rounding alone are drawn as equal, not spread across the axis."""
    low, high = getattr(axes, f"get_{which}lim")()
    size = max(abs(low), abs(high))
    if high - low < (least := 1.0 if size < 10 * noise else 1e-5 * size):
        axes.set(**{f"{which}lim": ((low + high - least) / 2, (low + high + least) / 2)})
