"""Parquet and NetCDF, as climate and forecast records come."""

import sys
import tracemalloc

import netCDF4
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest

from resq_core.problem.series.data_files import DataFiles
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.time_spec import TimeSpec, calendar_of
from tests.support.tables import DAY_VOLUME, read, refusal

QUARTER = {"start": "2020-01", "periods": 3}
STARTS = pd.date_range("2020-01-01", periods=3, freq="MS")


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"Q": [1.5, 2, 3]}, STARTS),
        pd.DataFrame({"Q": [1.5, 2, 3]}, STARTS.to_period("M")),
        pd.DataFrame({"time": STARTS.tz_localize("Asia/Tehran"), "Q": np.float32([1.5, 2, 3])}),
        pd.DataFrame({"day": STARTS.date, "site": "A", "Q": [1.5, 2, 3]}).iloc[::-1],
        pd.DataFrame({"year": 2020, "month": [1, 2, 3], "Q": [1.5, 2, 3]}),
    ],
)
def test_parquet(tmp_path, frame):
    frame.to_parquet(tmp_path / "flows.parquet")
    assert read(tmp_path / "flows.parquet", QUARTER) == ([1.5, 2, 3], "")


def test_faults_in_parquet_are_named(tmp_path):
    path = tmp_path / "flows.parquet"
    pd.DataFrame({"Q": pd.array([1, None, 3], "Int64")}, STARTS).to_parquet(path)
    assert "flows.parquet, row 2: for 2020-02, 'Q' is blank" in refusal(path, QUARTER, column="Q")
    path.write_bytes(path.read_bytes()[:100])
    assert "cannot be opened as Parquet" in refusal(path, QUARTER)


def model_run(path, calendar, times, bounds=None, kind="NETCDF4"):
    """Two members at two stations. Each flow is 100 times its member, plus 10 times its station, plus 1."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, size in {"member": 2, "time": len(times), "station": 2, "letters": 5, "ends": 2}.items():
            file.createDimension(name, size)
        time = file.createVariable("time", "f8", ["time"])
        time.setncatts({"units": "days since 2020-01-01", "calendar": calendar})
        time[:] = times
        if bounds:
            time.bounds = "time_bounds"
            file.createVariable("time_bounds", "f8", ["time", "ends"])[:] = bounds
        file.createVariable("name", "S1", ["station", "letters"])[:] = np.array([list("upper"), list("lower")], "S1")
        file.createVariable("lat", "f4", ["station"])[:] = [32.1, 31.7]
        flow = file.createVariable("flow", "i2", ["member", "time", "station"], fill_value=-5)
        flow.setncatts({"units": "m3 s-1", "scale_factor": 0.5, "coordinates": "lat"})
        flow[:] = np.array([0, 100])[:, None, None] + np.zeros((len(times), 1)) + [1, 11]
    return path


@pytest.mark.parametrize(
    ("calendar", "count", "kind"),
    [("standard", 91, "NETCDF4"), ("365_day", 90, "NETCDF3_CLASSIC"), ("360_day", 90, "NETCDF4")],
)
def test_netcdf_is_read_in_its_own_calendar(tmp_path, calendar, count, kind):
    path = model_run(tmp_path / "flows.nc", calendar, np.arange(count) + 0.5, kind=kind)
    for place in ({"name": "lower"}, {"lat": 31.7}, {"station": 1}):
        values, warnings = read(path, QUARTER, unit="m3/s", where=place | {"member": 1})
        assert (values, warnings) == (pytest.approx(np.array([31, 29, 31]) * 111 * DAY_VOLUME), "")


def test_a_mean_that_is_stamped_at_its_end_is_placed_by_its_bounds(tmp_path):
    path = model_run(tmp_path / "flows.nc", "noleap", [31, 59, 90], [[0, 31], [31, 59], [59, 90]])
    values, warnings = read(path, QUARTER, unit="hm3", where={"name": "upper", "member": 0})
    assert (values, "set unit: m3/s" in warnings) == ([1, 1, 1], True)


def test_the_members_of_a_netcdf_ensemble_are_records(tmp_path):
    model_run(tmp_path / "flows.nc", "standard", [0, 31, 60])
    spec = SeriesSpec(file="flows.nc", column="flow", where={"name": "upper"}, by="member")
    records = DataFiles(tmp_path).series(spec, calendar_of(TimeSpec(**QUARTER)))
    assert [(record.name, record.values.tolist()) for record in records] == [("0", [1] * 3), ("1", [101] * 3)]


def test_faults_in_netcdf_are_named(tmp_path, monkeypatch):
    path = model_run(tmp_path / "flows.nc", "standard", [0, 31, 60])
    assert "Did you mean 'flow'" in refusal(path, QUARTER, column="flows")
    assert "Choose from: upper, lower" in refusal(path, QUARTER, where={"name": "x"})
    assert "`where: {member: 0}`" in refusal(path, QUARTER, where={"name": "upper"})
    path.write_bytes(path.read_bytes()[:300])
    assert "cannot be opened as NetCDF" in refusal(path, QUARTER)
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "resq-reservoir[netcdf]" in refusal(path, QUARTER)


def gauge(path, kind="NETCDF4", since="2020-01-01", steps=3, **attributes):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.history = "A long history, to make the header larger than the values. " * 9
        file.createDimension("time", steps)
        file.createVariable("time", "f8", ["time"]).units = f"days since {since}"
        file["time"][:3] = [0, 31, 60]
        file.createVariable("q", "f4", ["time"]).setncatts(attributes)
        file["q"][:3] = [1, -9999.9 if "missing_value" in attributes else 2, 3]
    return path


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
@pytest.mark.parametrize("steps", [3, None])
def test_a_classic_file_that_lacks_its_last_values_is_incomplete(tmp_path, kind, steps):
    path = gauge(tmp_path / "flows.nc", kind, steps=steps)
    assert read(path, QUARTER)[0] == [1, 2, 3]
    path.write_bytes(path.read_bytes()[:-9])
    assert "incomplete" in refusal(path, QUARTER)


@pytest.mark.parametrize("offset", [" 00:00:00 +01:00", " 00:00:00.0 -6:00", "T00:00:00+0530", " +09:00"])
def test_times_are_read_by_the_files_own_clock(tmp_path, offset):
    assert read(gauge(tmp_path / "flows.nc", since=f"2020-01-01{offset}"), QUARTER) == ([1, 2, 3], "")


@pytest.mark.filterwarnings("ignore:.*missing_value")
@pytest.mark.parametrize("code", [np.float64(-9999.9), "-9999.9", np.float64([-5, -9999.9])])
def test_a_missing_value_of_another_type_is_missing(tmp_path, code):
    path = gauge(tmp_path / "flows.nc", missing_value=code)
    assert read(path, QUARTER, fill="interpolate", missing=[])[0] == [1, 2, 3]


def test_the_unit_of_a_netcdf_variable_is_used(tmp_path):
    values, warnings = read(gauge(tmp_path / "flows.nc", units="m3.s-1"), QUARTER)
    assert (values, warnings) == (pytest.approx(np.array([31, 58, 93]) * DAY_VOLUME), "")
    assert "is unknown; give `unit`" in read(gauge(tmp_path / "flows.nc", units="kg m-2 s-1"), QUARTER)[1]


def declared_netcdf(path, sizes):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
            file.createVariable(name, "f8", [name])
        file["time"].units = "days since 2020-01-01"
        file.createVariable("q", "f4", list(sizes))


BOMBS = {
    "a long record": lambda path: declared_netcdf(path, {"time": 300_000_000}),
    "a shorter one": lambda path: declared_netcdf(path, {"time": 20_000_000}),
    "a grid": lambda path: declared_netcdf(path, {"time": 300, "y": 1000, "x": 1000}),
    "zeros": lambda path: pyarrow.parquet.write_table(
        pyarrow.table({"q": np.zeros(20_000_000, np.int8)}), path, row_group_size=10**8, compression="zstd"
    ),
}


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_that_declares_a_huge_table_is_refused_before_it_is_read(tmp_path, name):
    BOMBS[name](tmp_path / "flows")
    tracemalloc.start()
    try:
        said, most = refusal(tmp_path / "flows", QUARTER), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert ("too many values" in said or "unpacks to over" in said, most < 50e6) == (True, True)
