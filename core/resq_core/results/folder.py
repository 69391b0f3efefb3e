"""Choosing a results folder, and writing files in it. Earlier results are never overwritten unasked."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

import yaml

from resq_core.errors import InputError
from resq_core.records import RuleDocument
from resq_core.results.file import FILE_NAME

# Where an interrupted `resq run` keeps what it needs to resume.
UNFINISHED = ".unfinished"
RESULT_FILES = (
    FILE_NAME, "runs.csv", "summary.csv", "schedule.csv", "convergence.csv", "report.html", "report.xlsx", "rule.yaml",
    "rule.csv", "candidates.csv", "front.csv", "points.csv", "scenarios.csv", "stress.csv",
)  # fmt: skip


def file_name(name: str) -> str:
    """A user's name as one harmless part of a path."""
    return re.sub(r"[^\w.-]+", "-", name).strip(".-")[:50] or "experiment"


def new_folder(name: str) -> Path:
    for number in itertools.count(1):
        folder = Path("results") / (file_name(name) + (f"-{number}" if number > 1 else ""))
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"{folder} cannot be made: {error.strerror}. Choose a folder with --out.") from None
        break
    return folder


def claim_folder(folder: Path, overwrite: bool) -> Path:
    """Called before any work, so that none is done for a folder that cannot take it."""
    try:
        taken = [name for name in (*RESULT_FILES, UNFINISHED) if (folder / name).exists()]
        if taken and not overwrite:
            resume = "--resume to carry on, " if UNFINISHED in taken else ""
            raise InputError(
                f"{folder} already holds results. Add {resume}--overwrite to replace them, or choose another --out."
            )
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}. Choose another --out.") from None
    return folder


def claim_file(path: Path | None, overwrite: bool) -> None:
    if path and path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Add --overwrite to replace it, or choose another --out.")


def write_text(path: Path, text: str | Iterable[str]) -> None:
    if not isinstance(text, str):
        write_bytes(path, (piece.encode() for piece in text))
        return
    # Excel reads a CSV as UTF-8 only if it starts with a byte-order mark.
    write_bytes(path, [text.encode("utf-8-sig" if path.suffix == ".csv" and not text.isascii() else "utf-8")])


def write_bytes(path: Path, pieces: Iterable[bytes]) -> None:
    """Whole or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            stream.writelines(pieces)
            # A cluster's copy of the runs may be deleted next.
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def rule_text(rule: RuleDocument) -> str:
    text = yaml.safe_dump(rule, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110)
    return "# Replay with: resq simulate PROBLEM --rule rule.yaml\n" + text
