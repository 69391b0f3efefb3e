"""Reading results.json."""

from __future__ import annotations

from resq_core.experiment.model import Experiment
from resq_core.problem.document import Document

FORMAT = 1


def experiment_in(document: Document) -> Experiment:
    if document.data.get("format") != FORMAT:
        found = document.data.get("format")
        raise document.error(["format"], f"this resq reads results of format {FORMAT}, not {found}. Upgrade resq.")
    try:
        return Experiment.from_document(document.data, document.name)
    except (KeyError, TypeError, AttributeError) as error:
        raise document.error([], f"this is not a results file as resq writes them ({error!r}). Restore it.") from None
