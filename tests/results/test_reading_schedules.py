"""Each release of a file goes to its own period, wherever the replay begins."""

import json
from pathlib import Path

import pytest

from resq_core import InputError
from resq_core.problem.schedule_file import ScheduleReader
from tests.support.problems import problem

UNDATED, DATED = {"periods": 6}, {"periods": 6, "start": "2001-01"}


def table(header, labels, values):
    return "s.csv", "\n".join([header, *(f"{label}{value}" for label, value in zip(labels, values, strict=True))])


def numbered(*periods):
    return table("period,release", [f"{period}," for period in periods], [10 * period for period in periods])


def dated(*months):
    return table("date,release", [f"2001-{month:02}," for month in months], [10 * month for month in months])


def bare(*values):
    return table("release", [""] * len(values), values)


def as_json(document):
    return "s.json", json.dumps(document)


def read(file, time, first):
    (path := Path(file[0])).write_text(file[1])
    return ScheduleReader(problem(time=time), first).from_file(path).tolist()


VALIDATED_RUN = {"feasible": True, "violation": 0, "objective": 1, "releases": {"a": [10, 20, 30]}}
VALIDATED_RUN["validation"] = {"releases": {"a": [40, 50, 60]}}


@pytest.mark.parametrize(
    ("file", "time"),
    [
        (numbered(1, 2, 3, 4, 5, 6), UNDATED),
        (numbered(6, 5, 4, 3, 2, 1), UNDATED),
        (numbered(3, 4, 5, 6), UNDATED),
        (numbered(4, 5, 6, 7, 8, 9), UNDATED),
        (numbered(1, 2, 3, 4, 5, 6), DATED),
        (dated(1, 2, 3, 4, 5, 6), UNDATED),
        (dated(1, 2, 3, 4, 5, 6), DATED),
        (dated(3, 4, 5, 6), DATED),
        (bare(10, 20, 30, 40, 50, 60), UNDATED),
        (bare(10, 20, 30, 40, 50, 60), DATED),
        (bare(40, 50, 60), UNDATED),
        (as_json({"releases": {"a": [10, 20, 30, 40, 50, 60]}}), UNDATED),
        (as_json({"a": [40, 50, 60]}), DATED),
        (as_json({"a": {"monthly": list(range(10, 130, 10))}}), DATED),
        (as_json({"runs": [VALIDATED_RUN]}), DATED),
    ],
)
def test_from_the_fourth_period(file, time):
    assert read(file, time, 3) == [[40, 50, 60]]


def test_a_validated_rules_releases_serve_the_whole_record_or_the_training_years():
    file = as_json({"runs": [VALIDATED_RUN]})
    assert read(file, DATED, 0) == [[10, 20, 30, 40, 50, 60]]
    assert read(file, DATED | {"periods": 3}, 0) == [[10, 20, 30]]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (numbered(1, 2, 3), "has 3 rows, but the problem has 6 periods"),
        (numbered(5, 6, 7, 8, 9, 10), "begins at period 5, after period 4"),
        (bare(30, 40, 50, 60), "has 4 rows, but the problem has 6 periods"),
        (as_json({"a": [30, 40, 50, 60]}), "has 4 values, but time.periods is 6"),
        (as_json({"b": [40, 50, 60]}), "no releases for 'a'"),
        (as_json({"runs": [VALIDATED_RUN | {"feasible": False}]}), "no run is feasible"),
        (as_json({"runs": [3]}), "not resq's runs"),
    ],
)
def test_what_does_not_say_which_period_a_release_is_for_is_refused(file, words):
    with pytest.raises(InputError, match=words):
        read(file, UNDATED, 3)
