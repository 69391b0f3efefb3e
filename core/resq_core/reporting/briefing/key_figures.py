"""The key figures in words, and as a table."""

from typing import NamedTuple

from resq_core.figures.figure import Figure
from resq_core.figures.key_figures import KeyFigure, has_final_storage
from resq_core.figures.performance import NEAR_MINIMUM
from resq_core.figures.units import period_word
from resq_core.measures.terms import FIRM_PERCENT
from resq_core.reporting.briefing.model import Briefing, Part
from resq_core.reporting.table import Digits, Row, Table
from resq_core.rounding import percent, rounded_level, spoken, written


class Wording(NamedTuple):
    """{value} stands for the figure and its unit, {at} for its node, and {step} for `month` or the like."""

    # To follow `it`.
    does: str
    # What it means if that is better than the baseline, and if it is worse.
    better: str
    worse: str


_FIRMLY = f"in {FIRM_PERCENT}% of {{step}}s"
_CUT = Wording("cuts the supply by {value} at most", "A milder worst {step}", "A harder worst {step}")
_LOWEST = Wording("lets {at} fall to {value}", "A larger reserve", "A smaller reserve")
_FOR_THE_RIVER = "More water for the river", "Less water for the river"
_IN_DROUGHTS = "More energy in droughts", "Less energy in droughts"
# By a figure's kind.
_WORDINGS = {
    "demand_met": Wording("meets {value} of the demand", "More water for users", "Less water for users"),
    "user_met": Wording("meets {value} of the demand at {at}", "More water for {at}", "Less water for {at}"),
    "flow_target_met": Wording("meets {value} of the flow target at {at}", *_FOR_THE_RIVER),
    "flow_targets_met": Wording("meets {value} of the flow targets", *_FOR_THE_RIVER),
    "worst_year": Wording("falls {value} short in its worst year", "A milder worst year", "A harder worst year"),
    "worst_shortage": _CUT,
    "deepest_cut": _CUT,
    "periods_halved": Wording("cuts the supply by over half in {value}", "Fewer deep cuts", "More deep cuts"),
    "periods_short": Wording("falls short in {value} of {step}s", "Less rationing", "More frequent rationing"),
    "annual_energy": Wording("generates {value}", "More energy", "Less energy"),
    "poorest_year": Wording("generates {value} in its poorest year", *_IN_DROUGHTS),
    "firm_power": Wording("makes at least {value} " + _FIRMLY, "Steadier power", "Less steady power"),
    "peak_flow": Wording("lets the flow at {at} reach {value}", "A lower flood peak", "A higher flood peak"),
    "lowest_storage": _LOWEST,
    "lowest_level": _LOWEST,
    "periods_near_minimum": Wording(
        "leaves {at} near its minimum in {value} of {step}s", "A lake less often low", "A lake more often low"
    ),
    "encroachment": Wording(
        "holds up to {value} in the flood space of {at}", "More room for floods", "Less room for floods"
    ),
    "pumping_energy": Wording("uses {value} for pumping", "Less pumping", "More pumping"),
    "final_storage": Wording("ends with {value} in store", "More water left", "Less water left"),
}


def _wording(figure: Figure) -> Wording:
    if figure.kind in _WORDINGS:
        return _WORDINGS[figure.kind]
    does, up, down = "comes to {value}", "More {label}", "Less {label}"
    if figure.rounding is rounded_level:
        does, up, down = "brings the {label} to {value}", "A higher lake", "A lower lake"
    elif not figure.unit or figure.label.startswith(("Lowest", "Worst", "Peak", "Firm")):
        up, down = "A higher {label}", "A lower {label}"
    return Wording(does, up, down) if figure.higher_is_better else Wording(does, down, up)


def _filled(template: str, figure: Figure, only: bool = False) -> str:
    label, step = figure.label[0].lower() + figure.label[1:], period_word(figure.years.problem)
    value = f"only {with_unit(figure)}" if only else with_unit(figure)
    return template.format(value=value, at=", ".join(figure.at), step=step, label=label)


def amount(figure: Figure) -> str:
    text = spoken(figure.shown) if abs(figure.shown) >= 1e6 else written(figure.shown)
    return f"{text}%" if figure.unit == "%" else text


def with_unit(figure: Figure) -> str:
    unit = figure.unit.removesuffix("s") if figure.kind == "periods_halved" and figure.value == 1 else figure.unit
    return amount(figure) if unit in ("", "%") else f"{amount(figure)} {unit}"


def stated(figure: Figure, only: bool = False) -> str:
    """To follow `it`."""
    return _filled(_wording(figure).does, figure, only)


def gist(key: KeyFigure) -> str:
    wording = _wording(key.ours)
    return _filled(wording.better if key.lead > 0 else wording.worse, key.ours)


def remark(figure: Figure) -> str:
    """When it happens, and what it is to be set against."""
    match figure.kind:
        case "worst_year" if figure.when and figure.against:
            return f"{figure.when}, {percent(100 * figure.value / figure.against)} of its need"
        case "periods_halved":
            return f"of {figure.against:,}"
        case "firm_power":
            return _filled(f"met {_FIRMLY}", figure)
        case "peak_flow" if figure.against is not None:
            return f"{figure.when}, {'over' if figure.harm else 'within'} the threshold of {spoken(figure.against)}"
        case "lowest_storage" | "lowest_level" if figure.against is not None:
            return f"{figure.when}, at its minimum"
        case "periods_near_minimum":
            return f"in the lowest {NEAR_MINIMUM:.0%} of its range"
        case "final_storage" if has_final_storage(figure.years.problem):
            return "a rule or a policy ignores the final storage"
        case "objective" if figure.years.problem.records:
            return "the mean of the records"
        case "objective" if not figure.unit:
            return f"{'higher' if figure.higher_is_better else 'lower'} is better"
    return figure.when


def key_table(briefing: Briefing, part: Part) -> Table:
    records: list[Row] = [
        {
            "figure": key.ours.label,
            "unit": key.ours.unit,
            **{figure.whose: figure.shown for figure in (key.ours, key.baseline) if figure},
            "remark": remark(key.ours),
        }
        for key in part.key_figures
    ]
    note = f"The {briefing.baseline.name} {briefing.baseline.meaning}."
    if part.schedule.records:
        note += " Shares and totals are means of the records, and an extreme is the worst in any."
    return Table.of(part.titled("Key figures"), records, note, Digits.AS_GIVEN)
