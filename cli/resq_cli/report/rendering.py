"""Turning charts and templates into one page that needs no other file."""

import base64
import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG

from resq_cli.direction import in_reading_order
from resq_cli.report.charts.style import SETTINGS, Chart

# Without dates and versions, the same results give the same files.
_NO_STAMP = {"svg": dict.fromkeys(["Date", "Creator"]), "pdf": dict.fromkeys(["CreationDate"]), "png": {}}


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """The user's own matplotlibrc is set aside: it might turn LaTeX on, and hand it their names."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|All-NaN|Matplotlib currently does not support")
        yield


def embedded(chart: Chart, folder: Path, formats: Sequence[str] = ()) -> dict[str, str]:
    """What the `chart_block` of parts.html takes. The chart is also written under figures/ in these formats."""
    drawn, figure = io.BytesIO(), chart.figure
    # Left to itself, each savefig would draw the figure once for its layout, and once more for the file.
    FigureCanvasSVG(figure)
    figure.set_dpi(72)
    if layout := figure.get_layout_engine():
        layout.execute(figure)
    figure.set_layout_engine(None)
    # In the page, text stays text, so that the browser's fonts show names in any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(drawn, format="svg", metadata=_NO_STAMP["svg"])
    for suffix in formats:
        (folder / "figures").mkdir(exist_ok=True)
        figure.savefig(folder / "figures" / f"{chart.name}.{suffix}", metadata=_NO_STAMP[suffix])
    return {"title": chart.title, "caption": chart.caption, "image": base64.b64encode(drawn.getvalue()).decode()}


def page_text(template: str, **values: Any) -> str:
    """Of a template that extends page.html, which needs a `title`."""
    loader = jinja2.PackageLoader("resq_cli")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return in_reading_order(pages.get_template(template).render(**values))
