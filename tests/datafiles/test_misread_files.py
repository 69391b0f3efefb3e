"""Made-up files, each in the image of a real one that is easy to misread."""

import json
from pathlib import Path

import pytest
import yaml

from resq_core import InputError, load_problem

FOLDER = Path(__file__).parent.parent / "data" / "misread"
RIGHT = json.loads((FOLDER / "right.json").read_text())


def document(name):
    data = yaml.safe_load((FOLDER / name / "problem.yaml").read_text(encoding="utf-8"))
    inflow = data["reservoirs"][0]["inflow"]
    inflow["file"] = str(FOLDER / name / inflow["file"])
    return data, data["time"], inflow


def inflow_of(data):
    return load_problem(data).reservoirs[0].inflow


@pytest.mark.parametrize("name", sorted(RIGHT.keys() - {"buddhist-year", "calendar-360-day"}))
def test_the_inflow_is_right(name):
    assert inflow_of(FOLDER / name / "problem.yaml") == pytest.approx(RIGHT[name], abs=5e-5)


@pytest.mark.parametrize(
    ("name", "calendar", "owner"),
    [
        ("buddhist-year", "buddhist", "time"),
        ("solar-hijri-daily", "persian", "time"),
        ("solar-hijri-monthly", "persian", "time"),
        ("calendar-360-day", "360_day", "series"),
    ],
)
def test_a_calendar_that_is_not_given_is_asked_for(name, calendar, owner):
    data, time, inflow = document(name)
    time.pop("calendar", None)
    with pytest.raises(InputError, match=f"`calendar: {calendar}`" + " to time" * (owner == "time")):
        inflow_of(data)
    (time if owner == "time" else inflow)["calendar"] = calendar
    assert inflow_of(data) == pytest.approx(RIGHT[name])


@pytest.mark.parametrize(("name", "code"), [("code-minus-one", -1), ("code-minus-777", -777)])
def test_an_unlisted_code_is_named(name, code):
    data, _, inflow = document(name)
    assert f"`missing: [{code}]`" in " ".join(load_problem(data).warnings)
    inflow["missing"] = [code]
    assert "`missing" not in " ".join(load_problem(data).warnings)
    assert inflow_of(data) == pytest.approx(RIGHT[name])
    del inflow["fill"], inflow["missing"]
    with pytest.raises(InputError, match=rf"is {code}.*missing-value code.*`missing: \[\]`"):
        inflow_of(data)
    inflow["missing"] = []
    assert inflow_of(data)[0] < 0.9 * RIGHT[name][0]


def test_without_where_the_column_of_stations_is_named():
    data, _, inflow = document("two-stations")
    del inflow["where"]
    with pytest.raises(InputError, match=r"Column 'site' tells such rows apart \(A, B\).*`where: \{site: A\}`"):
        inflow_of(data)
