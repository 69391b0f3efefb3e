"""The files that `resq init` writes."""

import re
from pathlib import Path

_STARTER = Path(__file__).parent / "templates"


def starter_files(source: str | None) -> dict[str, bytes]:
    if source is None:
        return {
            name: (_STARTER / name).read_bytes()
            for name in ("problem.yaml", "manual.yaml", "inflow.csv", "history.csv")
        }
    import yaml

    from resq_core.loading import find_document, is_built_in, problem_in

    document = find_document(source)
    if is_built_in(document):
        text = Path(document.name).read_text()
        tables = re.findall(r"file: ([\w.-]+)", text)
        return {"problem.yaml": text.encode()} | {name: (document.folder / name).read_bytes() for name in tables}
    resolved = problem_in(document).to_document()
    text = yaml.safe_dump(resolved, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return {"problem.yaml": text.encode()}
