"""Tables of an operating rule: the rule itself, how it did on unseen years, and how it does with less water."""

from dataclasses import replace

from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Problem
from resq_core.records import finite, policies_in
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.rules.look_up import look_up_table
from resq_core.reporting.rules.manual_tables import curves_table, manual_tables
from resq_core.reporting.rules.settings import diversions_table, settings_table
from resq_core.reporting.table import NO_TABLE, Digits, Table
from resq_core.results.model import Results
from resq_core.rounding import listed
from resq_core.rules.families import sdp
from resq_core.rules.manual.model import Manual
from resq_core.rules.operation import operate
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rule
from resq_core.studies.baseline import PRACTICE, Baseline

_SHARES = ("ration", "surplus")
STRESS_SCALES = (0.7, 0.8, 0.9, 1.0, 1.1)


def rule_table(rule: Rule, problem: Problem, whole: bool = True) -> Table:
    """A look-up table is long, and if it need not be `whole`, has only a few rows for each month."""
    if isinstance(rule, Manual):
        return curves_table(rule, problem, whole)
    if rule.family == sdp.FAMILY.name:
        return look_up_table(rule, problem, whole)
    family, records = FAMILIES[rule.family], []
    for dam in problem.reservoirs:
        columns = family.monthly_table(problem, rule, dam)
        for month, name in enumerate(problem.calendar.month_names):
            values = {key: round(float(row[month]), 4 if key in _SHARES else 9) for key, row in columns.items()}
            records.append({"reservoir": dam.name, "month": name[:3]} | values)
    unit, step = problem.units.volume.name, problem.calendar.step
    units = f" Volumes are {unit}, releases for each {step}, before release limits."
    return Table.of("The rule", records, family.reading + units)


def with_idle_parts_named(table: Table, rule: Rule, acting: Rule) -> Table:
    """Those that it shows, as columns or as settings."""
    shown = {*table.columns, *(cell for row in table.rows for cell in row if isinstance(cell, str))}
    idle = {
        name: [row for row in rows if row in shown and row not in acting.nodes[name]]
        for name, rows in rule.nodes.items()
    }
    if not (parts := [f"{listed(rows)} at {name}" for name, rows in idle.items() if rows]):
        return table
    note = f"These do nothing, even with half the inflow or twice it, and can be ignored: {'; '.join(parts)}."
    return replace(table, note=f"{table.note} {note}")


def validation_table(results: Results, baseline: Baseline) -> Table:
    run, baselines, rows = results.shown, results.baselines, []
    if run is None:
        return NO_TABLE
    rivals = policies_in(baselines).values()
    reference, foresight = results.reference, baselines["foresight"]
    for years in reversed(results.experiment.years):
        own, labels = years.outcome(run), years.problem.calendar.labels
        best = (foresight and foresight["objective"]) if years.are_unseen else (reference and reference.value)
        standard, *others = (years.baseline_outcome(policy)["objective"] for policy in rivals)
        name = "unseen" if years.are_unseen else "training"
        rows.append([name, f"{labels[0]} to {labels[-1]}", own["objective"], standard, best, own["feasible"], *others])
    columns = ["years", "periods", "rule", "standard", "foresight", "feasible"]
    note = "The standard policy releases its target whenever the water is there. Foresight knows every future inflow."
    if "sdp" in baselines:
        columns.append("sdp")
        note += " Sdp is the rule that stochastic dynamic programming gives from the same training years."
    if "for_power" in baselines:
        columns.append(baseline.name)
        note += f" Gains are measured against the {baseline.name}, which does better for power than the standard one."
    if "practice" in baselines:
        columns.append(baseline.name)
        note += f" Gains are measured against the {baseline.name}."
    return Table("Against the baselines", columns, rows, note, Digits.SEVEN)


def stress_table(rule: Rule, baseline: Baseline, problem: Problem) -> Table:
    rows = []
    for scale in STRESS_SCALES:
        scaled = problem.with_scaled_inflow(scale)
        ours = operate(scaled, rule)
        rows.append([scale, finite(ours.objective), finite(baseline.operate(scaled).objective), ours.feasible])
    first, last = problem.calendar.name(0), problem.calendar.name(problem.periods - 1)
    note = f"From {first} to {last}, with every inflow multiplied."
    note += f" The scores are of {problem.objective.name}." if len(problem.listed) > 1 else ""
    column = PRACTICE if baseline.key == PRACTICE else "standard"
    note += "" if baseline.key == column else f" Standard stands for the {baseline.name}."
    return Table("Stress test", ["inflow_scale", "rule", column, "feasible"], rows, note, Digits.SEVEN)


def rule_tables(briefing: Briefing, training: Problem) -> dict[str, Table]:
    """For a page. A policy that is its own baseline has nothing to tabulate, unless it is the practice."""
    rule, acting, tables = briefing.rule, briefing.acting_rule, {}
    if rule is None or acting is None:
        return {}
    if isinstance(rule, Manual):
        tables = manual_tables(briefing, rule, training)
    elif briefing.judged.baseline or briefing.baseline.key == PRACTICE:
        tables["rule"] = with_idle_parts_named(rule_table(rule, training, whole=False), rule, acting)
        tables["rule_settings"] = with_idle_parts_named(settings_table(rule, training), rule, acting)
        tables["rule_diversions"] = diversions_table(rule, training)
    if briefing.judged.baseline and not of_one_record([training.objective]):
        tables["stress"] = stress_table(rule, briefing.baseline, briefing.problem)
    return tables
