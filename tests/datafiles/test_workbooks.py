import datetime

import pandas as pd
import pytest
import xlwt

from resq_core import InputError
from tests.support.problems import dam, problem, read_series
from tests.support.shared import SHARED, needs_shared

ROWS = [["Inflows at the dam", None], [None, None], ["Date", "Inflow"]]
ROWS += [[datetime.datetime(2001, month, 1), month + 0.5] for month in range(1, 13)] + [["Source: the agency", None]]
VALUES = [month + 0.5 for month in range(1, 13)]


def save(path, sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for at, column, cell in ((at, *entry) for at, row in enumerate(rows) for entry in enumerate(row)):
                sheet.write(
                    at, column, cell, xlwt.easyxf(num_format_str="D-MMM-YY" if hasattr(cell, "year") else "General")
                )
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_the_sheet_with_the_column_is_found(tmp_path, suffix):
    path = save(tmp_path / f"flows.{suffix}", {"Read me": [["Inflow"], ["is in the next sheet"]], "Data": ROWS})
    assert read_series(path, periods=12)[0].tolist() == VALUES


def test_two_sheets_with_the_column_need_choosing_between(tmp_path):
    path = save(tmp_path / "flows.xlsx", {"Old": [*ROWS[:3], *([row[0], 0] for row in ROWS[3:15])], "New": ROWS})
    with pytest.raises(InputError, match=r"'Old' and 'New'.*sheet:"):
        read_series(path, periods=12)
    assert read_series(path, periods=12, sheet="new")[0].tolist() == VALUES


def test_a_damaged_workbook_is_refused(tmp_path):
    path = save(tmp_path / "flows.xlsx", {"Data": ROWS})
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match=r"flows\.xlsx cannot be opened"):
        read_series(path)


@needs_shared
@pytest.mark.parametrize(
    ("name", "start", "step", "keys", "values"),
    [
        ("usgs_daily_values.rdb", "2012-09", "month", {"column": "01_00060_00003", "unit": "cfs"}, [28.2139]),
        ("usbr_uc_monthly_footnotes.csv", "1964-02", "month", {"column": "Inflow** (cfs)", "unit": "cfs"}, [318.7105]),
        ("usbr_hdb_daily.csv", "1990-01", "month", {"column": "SDI_1874", "unit": "cfs"}, [670.6798, 577.1227]),
        ("cdec_daily_storage.csv", "2022-02-15", "day", {"column": "VALUE"}, [9593, 9589]),
        ("cdec_daily_storage.csv", "2022-02-28", "day", {"column": "VALUE"}, [9597]),
        ("year_by_month_mead_level.xlsx", "1935-02", "month", {"column": None}, [708.7]),
        ("year_by_month_mead_level.xlsx", "1936-01", "month", {}, [907.9]),
    ],
)
def test_agency_files(name, start, step, keys, values):
    assert read_series(SHARED / "formats" / name, start, len(values), step, **keys)[0] == pytest.approx(
        values, abs=5e-5
    )


@needs_shared
@pytest.mark.parametrize(
    ("name", "start", "column", "words"),
    [
        ("usgs_daily_values.rdb", "2012-10", "01_00060_00003", "row 55.*incomplete"),
        ("usbr_uc_monthly_footnotes.csv", "1962-10", "Inflow** (cfs)", "row 2: for 1962-10.*blank"),
        ("year_by_month_mead_level.xlsx", "1935-01", None, "for 1935-01.*blank"),
    ],
)
def test_what_agency_files_lack_is_named(name, start, column, words):
    with pytest.raises(InputError, match=words):
        read_series(SHARED / "formats" / name, start, 1, column=column)


@needs_shared
def test_an_agencys_curve():
    columns = {"storage": "Reservoir Active Storage", "value": "Reservoir Water Surface Elevation"}
    level = problem(dam(level={"file": str(SHARED / "formats/title_above_header.xlsx")} | columns)).reservoirs[0].level
    assert (level(6.690623), level(6.041416)) == pytest.approx((3550, 3540))
