"""Made-up files in the image of ordinary public ones, and the cures of those that cannot be read as they stand."""

import json
from pathlib import Path

import pytest
import yaml

from resq_core import InputError, load_problem
from resq_core.results.file import read_results
from tests.support.commands import invoked

FOLDER = Path(__file__).parent.parent / "data" / "ordinary"
RIGHT = json.loads((FOLDER / "right.json").read_text())
OWN_TESTS = {
    "members-in-columns", "running-total", "daily-rows-taken-as-months", "json-read-as-table", "netcdf-cut-short",
}  # fmt: skip


def lake(name, key="inflow", **keys):
    data = yaml.safe_load((FOLDER / name / "problem.yaml").read_text(encoding="utf-8"))
    series = data["reservoirs"][0][key]
    series |= {"file": str(FOLDER / name / series["file"])} | keys
    return load_problem(data).reservoirs[0]


@pytest.mark.parametrize("name", sorted(name for name in RIGHT.keys() - OWN_TESTS if "curve" not in name))
def test_the_inflow_is_right(name):
    assert lake(name).inflow.sum() == pytest.approx(RIGHT[name], abs=1e-6)


@pytest.mark.parametrize("name", ["curve-dash-for-zero", "curve-stacked-header"])
def test_the_curve_is_right(name):
    assert lake(name, "level").level.to_document() == RIGHT[name]


def test_each_column_is_a_member():
    records = load_problem(FOLDER / "members-in-columns").records
    assert {record.name: record.reservoirs[0].inflow.sum() for record in records} == RIGHT["members-in-columns"]


def test_a_running_total_is_asked_about():
    with pytest.raises(InputError, match=r"`cumulative: true`.*`cumulative: false`"):
        lake("running-total", "evaporation")
    assert lake("running-total", "evaporation", cumulative=True).evaporation.sum() == RIGHT["running-total"]
    assert lake("running-total", "evaporation", cumulative=False).evaporation.sum() == 31 * 32


def test_days_without_dates_are_not_months():
    name = "daily-rows-taken-as-months"
    with pytest.raises(InputError, match=r"'dy' counts days.*date_column: \[2, 3\], date_format: \"%m%y %d\".*: none"):
        lake(name)
    assert lake(name, date_column=[2, 3], date_format="%m%y %d").inflow.sum() == pytest.approx(RIGHT[name])
    assert lake(name, date_column="none").inflow.sum() == pytest.approx(900 * 31 * 0.0864)


def test_json_is_refused_until_it_is_saved_as_a_table(tmp_path):
    name = "json-read-as-table"
    with pytest.raises(InputError, match=r"is JSON.*CSV"):
        lake(name)
    values = json.loads((FOLDER / name / "flow.json").read_text())["values"]
    (tmp_path / "flow.csv").write_text(
        "".join(f"{day},{flow}\n" for day, flow in zip(values[::2], values[1::2], strict=True))
    )
    assert lake(name, file=str(tmp_path / "flow.csv")).inflow.sum() == pytest.approx(RIGHT[name])


def test_half_a_netcdf_file_is_refused():
    with pytest.raises(InputError, match=r"flow\.nc: it is incomplete"):
        lake("netcdf-cut-short")


def test_check_shows_the_first_values_as_the_file_has_them():
    shown = " ".join(invoked("check", FOLDER / "yearbook-chinese").stdout.split())
    # Each value is its day of the month: seven months sum to 496, four to 465, and February to 406.
    mean = (7 * 496 + 4 * 465 + 406) / 365
    assert f"lake inflow 2001-01-01: 1; 2001-01-02: 2; 2001-01-03: 3 {mean:.7g} m3/s" in shown


def test_a_doubt_about_a_file_reaches_every_report():
    doubt = "-2 was read as a real value"
    invoked("run", FOLDER / "two-real-negatives", "--in-process", "--runs=1", "--evals=200", "--out=out", "--no-report")
    invoked("report", "out")
    assert doubt in Path("out/report.html").read_text()
    assert doubt in " ".join(read_results("out").experiment.problem.warnings)
    assert doubt in " ".join(load_problem("out").warnings)
