"""The front's explorer in report.html: its data, and its part of the page."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources

import jinja2
from markupsafe import Markup

from resq_core.figures.years import Years
from resq_core.measures.registry import unit_of
from resq_core.problem.model import AnyProblem
from resq_core.records import Scores
from resq_core.results.front import Front, scores_of
from resq_core.rounding import NOISE, quiet

_FILES = {"rule": "rule.yaml", "schedule": "schedule.csv", "point": "point.csv"}


@dataclass(frozen=True)
class Explorer:
    html: Markup
    # For the page's Content-Security-Policy, which lets this one script run.
    script_source: str


def _scores_in(front: Front, years: Years | None) -> dict[str, object]:
    def row(scores: Scores) -> list[float | None]:
        values = (scores[objective.name] for objective in front.objectives)
        return [value and quiet(value, NOISE if years else 0.0) for value in values]

    name = years.name if years and years.name != "all" else ""
    unseen = name == "unseen"
    return {
        "name": name,
        "label": "" if years is None else f"{name} years, {years.span}" if name else years.span,
        "values": [row(scores_of(point, unseen)) for point in front.points],
        "standard": front.baseline and row(scores_of(front.baseline, unseen)),
        "beats": front.beats(front.baseline, unseen),
        "exact": [row(scores) for scores in front.exact],
    }


def explorer_of(front: Front, problem: AnyProblem, years: Sequence[Years], baseline: str) -> Explorer:
    """`years` are as results list them. The explorer opens on those that the search saw."""
    objectives = [{"name": each.name, "unit": unit_of(problem, each), "sense": each.sense} for each in front.objectives]
    data = {
        "objectives": objectives,
        "years": [_scores_in(front, each) for each in reversed(years)] or [_scores_in(front, None)],
        "baseline": baseline,
        "balanced": front.balanced(),
        "file": f"picked-{_FILES[front.what]}",
    }
    templates = resources.files("resq_cli") / "templates"
    script = (templates / "explorer.js").read_text("utf-8")
    template = jinja2.Template((templates / "explorer.html").read_text("utf-8"), autoescape=True)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Explorer(Markup(template.render(data=data, script=script, what=front.what)), f"'sha256-{digest}'")
