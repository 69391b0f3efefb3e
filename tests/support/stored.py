"""Comparing what a release stored with what is written now. `but_for` names keys and tables whose values may differ."""

import csv

import pytest


def assert_kept(old, new, place="", but_for=()):
    """All that `old` holds is in `new`, which may hold more."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old.keys() - set(but_for):
            assert_kept(old[key], new[key], f"{place}/{key}", but_for)
    elif place.endswith("/parameters"):
        assert_kept(*({each["name"]: each for each in listed} for listed in (old, new)), place, but_for)
    elif isinstance(old, list):
        assert len(old) == len(new), place
        for at, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}/{at}", but_for)
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=1e-9) if isinstance(old, float) else old), place


def table_in(path):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    reader = csv.DictReader(path.read_text().splitlines())
    return reader.fieldnames, [{key: cell(text) for key, text in row.items()} for row in reader]


def assert_table_kept(old_file, new_file, but_for=()):
    (old_columns, old_rows), (new_columns, new_rows) = table_in(old_file), table_in(new_file)
    assert new_columns[: len(old_columns)] == old_columns, old_file.name
    if old_file.stem.endswith("key_figures"):
        # A figure that is among the largest gains or risks is added to the usual ones.
        new_rows = [row for row in new_rows if row["figure"] in {old["figure"] for old in old_rows}]
    if old_file.stem not in but_for:
        assert_kept(old_rows, new_rows, old_file.name, but_for)
