"""Drawing series through time, so that long daily records and many records stay legible and small."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from resq_cli.report.charts.time_axis import axis_edges, axis_ticks
from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.rounding import written

# Up to so many periods each is a step; beyond the second, they are gathered into that many stretches.
_STEPPED, _MOST_POINTS = 130, 700
BAND_PERCENTILES = (10, 90)


def plain_numbers(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: written(value)))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))


def time_axis(axes: Axes, calendar: Calendar, most_ticks: int = 9) -> None:
    axes.set_xlim(*axis_edges(calendar)[[0, -1]])
    short = calendar.start is not None and axis_edges(calendar)[-1] - axis_edges(calendar)[0] < 5
    axes.set_xticks(*axis_ticks(calendar, min(most_ticks, 6) if short else most_ticks))
    if calendar.start is None:
        axes.set_xlabel("period")


class SeriesDrawer:
    """For a record of `periods` in all, which may be drawn in parts."""

    def __init__(self, periods: int) -> None:
        self.stride = -(-periods // _MOST_POINTS)
        self._stepped = periods <= _STEPPED
        self.width = 1.6 if self._stepped else 1.1 if periods <= 600 else 0.8

    def flow(self, axes: Axes, calendar: Calendar, values: Floats, *, band: bool = True, **style: Any) -> None:
        """Of [record, period], each value holding for a whole period."""
        edges = axis_edges(calendar)
        if self._stepped:
            self._draw(axes, edges, np.column_stack([values, values[:, -1]]), band, "post", style)
        else:
            self._draw(axes, (edges[:-1] + edges[1:]) / 2, values, band, None, style)

    def state(self, axes: Axes, calendar: Calendar, values: Floats, *, band: bool = True, **style: Any) -> None:
        """Of [record, edge]: at the start, and then at each period's end."""
        self._draw(axes, axis_edges(calendar), values, band, None, style)

    def _draw(self, axes: Axes, places: Floats, values: Floats, band: bool, step: Any, style: dict[str, Any]) -> None:
        values = values.round(9)
        low, middle, high = np.percentile(values, [BAND_PERCENTILES[0], 50, BAND_PERCENTILES[1]], axis=0)
        if self.stride > 1:
            starts = np.arange(0, places.size, self.stride)
            counts = np.diff(starts, append=places.size)
            places, middle = (np.add.reduceat(each, starts) / counts for each in (places, middle))
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        if band and (high > low).any():
            axes.fill_between(places, low, high, step=step, color=style["color"], alpha=0.3, lw=0.3)
        axes.plot(places, middle, drawstyle=f"steps-{step}" if step else "default", lw=self.width, **style)

    def caption(self, records: int, step: str) -> str:
        words = ""
        if records:
            words += f" A line is the median of the {records:,} records, and a band holds the middle 80% of them."
        if self.stride > 1:
            words += f" Lines are means over {self.stride} {step}s, and a band reaches the extremes within each."
        return words
