"""Writing a results folder."""

from pathlib import Path

from resq_core.reporting.report import Report
from resq_core.reporting.rules.tables import rule_table
from resq_core.results.file import FILE_NAME, results_text
from resq_core.results.folder import RESULT_FILES, rule_text, write_text
from resq_core.rules.rule_file import stored_rule


def write_folder(report: Report, folder: Path) -> None:
    results = report.results
    write_text(folder / FILE_NAME, results_text(results))
    # What was made from earlier results would mislead beside the new ones.
    for stale in RESULT_FILES[1:]:
        (folder / stale).unlink(missing_ok=True)
    for name, table in report.data_tables().items():
        write_text(folder / f"{name}.csv", table.to_csv())
    if results.best and "rule" in results.best:
        problem, document = results.experiment.training, results.best["rule"]
        write_text(folder / "rule.yaml", rule_text(document))
        write_text(folder / "rule.csv", rule_table(stored_rule(document, problem), problem).to_csv())
