"""One record, written across the page in many ways. Every value differs, so that a mix-up of cells would show."""

import calendar
import datetime

import numpy as np
import pandas as pd
import pytest

from tests.support.problems import dam, problem
from tests.support.tables import days, read, refusal, saved

MONTHS = list(calendar.month_abbr)[1:]
TWO_YEARS = {"start": "2003-01", "periods": 24}
WATER_YEAR = {"start": "2003-10", "periods": 12}


def value(year, month, day=1):
    is_a_day = day <= calendar.monthrange(year, month)[1]
    return (year * 37 + month * 101 + day * 53) % 211 + 1 if is_a_day else ""


def line(*cells):
    return ",".join(map(str, cells))


def totals(time, starts=range(1, 32)):
    first = int(time["start"][:4]) * 12 + int(time["start"][5:]) - 1
    months = [divmod(first + at, 12) for at in range(time["periods"])]
    return [sum(value(year, month + 1, day) or 0 for day in starts) for year, month in months]


def yearbook(year, corner="Day", months=range(1, 13), ahead=0):
    years = [year - (ahead and month >= 10) for month in months]
    rows = [
        line(day, *(value(each, month, day) for each, month in zip(years, months, strict=True))) for day in range(1, 32)
    ]
    return [line(corner, *(MONTHS[month - 1] for month in months)), *rows]


def by_dekad(year):
    return [value(year, month, day) for month in range(1, 13) for day in (1, 11, 21)]


FROM_OCTOBER = [10, 11, 12, *range(1, 10)]
DAYS, DEKADS, YEARS = range(1, 32), (1, 11, 21), (2003, 2004)
LAYOUTS = {
    "a titled block for each year": ([row for year in YEARS for row in [f"Flows of {year}", *yearbook(year, "")]], DAYS),
    "days across, under a month's date": (
        [line("month", *(f"D{day}" for day in DAYS))]
        + [line(f"{year}-{month:02}-01", *(value(year, month, day) for day in DAYS)) for year in YEARS for month in range(1, 13)],
        DAYS,
    ),
    "days across, and a year above its months": (
        [line("", *DAYS)]
        + [row for year in YEARS for row in [str(year), *(line(MONTHS[month - 1], *(value(year, month, day) for day in DAYS)) for month in range(1, 13))]],
        DAYS,
    ),
    "years across, and days down": (
        [line("month", "day", *YEARS)]
        + [line(day.month, day.day, *(value(year, day.month, day.day) for year in YEARS)) for day in days("2004-01-01", 366)],
        DAYS,
    ),
    "dekads by number": ([line("year", *range(1, 37)), *(line(year, *by_dekad(year)) for year in YEARS)], DEKADS),
    "dekads by name": (
        [line("year", *(f"{month}-{part}" for month in MONTHS for part in ("I", "II", "III")))] + [line(year, *by_dekad(year)) for year in YEARS],
        DEKADS,
    ),
    "each month over its dekads": (
        [line("year", *(name for month in MONTHS for name in (month, "", ""))), line("", *["I", "II", "III"] * 12)]
        + [line(year, *by_dekad(year)) for year in YEARS],
        DEKADS,
    ),
    "dekads beside each month": (
        ["年,月,上旬,中旬,下旬"] + [line(year, month, *(value(year, month, day) for day in DEKADS)) for year in YEARS for month in range(1, 13)],
        DEKADS,
    ),
    "months from right to left, latest year first": (
        [line(*MONTHS[::-1], "year"), *(line(*(value(year, month) for month in range(12, 0, -1)), year) for year in YEARS[::-1])],
        [1],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_months(tmp_path, name):
    lines, starts = LAYOUTS[name]
    assert read(saved(tmp_path, lines), TWO_YEARS)[0] == totals(TWO_YEARS, starts)


def test_a_yearbook_of_a_water_year(tmp_path):
    lines = ["Discharge, water year October 2003 to September 2004", *yearbook(2004, months=FROM_OCTOBER, ahead=1)]
    assert read(saved(tmp_path, lines), WATER_YEAR)[0] == totals(WATER_YEAR)
    path = saved(tmp_path, ["Discharge in 2004", *lines[1:]])
    assert "water_year: ending" in refusal(path, WATER_YEAR)
    assert read(path, WATER_YEAR, water_year="ending")[0] == totals(WATER_YEAR)


def test_a_yearbook_that_names_no_one_year_is_refused(tmp_path):
    for title in ("Mean daily flow", "Flow in 2003, printed in 2011"):
        assert "Add a column headed year" in refusal(saved(tmp_path, [title, *yearbook(2003, "")]), TWO_YEARS)


def test_days_that_a_program_wrote_with_a_point_are_days(tmp_path):
    header, *rows = yearbook(2003, "")
    lines, year = ["2003", header, *(row.replace(",", ".0,", 1) for row in rows)], {"start": "2003-01", "periods": 12}
    assert read(saved(tmp_path, lines), year)[0] == totals(year)


def test_31_years_are_not_days(tmp_path):
    lines = [line("", *MONTHS), *(line(year, *(value(2000 + year, month) for month in range(1, 13))) for year in DAYS)]
    assert read(saved(tmp_path, lines), TWO_YEARS)[0] == totals(TWO_YEARS, [1])


@pytest.mark.parametrize(
    "hours", [range(1, 25), range(24), [f"H{hour}" for hour in range(1, 25)], [f"{hour:02}:00" for hour in range(24)]]
)
@pytest.mark.parametrize("date", ["2003-01-0{}", "2003-01-0{} 00:00:00", "3762{after}"])
def test_hours_across(tmp_path, hours, date):
    flows = np.random.default_rng(1).integers(1, 99, (3, 24))
    lines = [line("date", *hours), *(line(date.format(day, after=day + 1), *row) for day, row in enumerate(flows, 1))]
    assert read(saved(tmp_path, lines), {"start": "2003-01-01", "periods": 3, "step": "day"})[0] == [*flows.sum(axis=1)]


@pytest.mark.parametrize(
    "header", [["site", *(f"2003-{month:02}" for month in range(1, 13))], ["", *MONTHS], ["site", *range(1, 13)], None]
)
def test_each_row_is_a_series(tmp_path, header):
    north, south = ([value(year, month) for month in range(1, 13)] for year in YEARS)
    path = saved(tmp_path, [line(*row) for row in (header, ["north", *north], ["south", *south]) if row])
    year = {"start": "2003-01", "periods": 12}
    assert (read(path, year, column="north")[0], read(path, year, column="South")[0]) == (north, south)
    assert refusal(path, year, column="east")


def records_of(path, **keys):
    found = problem(dam(inflow={"file": str(path)} | keys), time={"start": "2003-01", "periods": 2})
    return {record.name: record.reservoirs[0].inflow.tolist() for record in found.records}


def test_members_in_columns(tmp_path):
    path = saved(tmp_path, ["date,site,m_1,m_2,obs,mean", "2003-01,A,1,2,7,3", "2003-02,A,4,6,8,6"])
    assert "add `by: columns`" in refusal(path, TWO_YEARS)
    assert records_of(path, by="columns") == {"m_1": [1, 4], "m_2": [2, 6], "obs": [7, 8]}
    assert records_of(path, by="columns", column="m_") == {"m_1": [1, 4], "m_2": [2, 6]}
    assert "a word that their headings share" in refusal(path, TWO_YEARS, by="columns", column="flow")


def test_members_in_rows_and_in_blocks(tmp_path):
    rows = saved(tmp_path, ["member,2003-01,2003-02,2003-03", "wet,9,8,7", "dry,1,2,3"])
    assert records_of(rows, by="member") == {"wet": [9, 8], "dry": [1, 2]}
    blocks = saved(
        tmp_path, [line("run", "year", *MONTHS), line("a", 2003, *range(12)), line("b", 2003, *range(5, 17))]
    )
    assert records_of(blocks, by="run") == {"a": [0, 1], "b": [5, 6]}


def test_a_gap_in_a_later_member_is_named_or_filled(tmp_path):
    path = saved(tmp_path, ["date,a,b", "2003-01,1,2", "2003-02,4,", "2003-03,5,8"])
    assert "record 'b': flows.csv, row 3" in refusal(path, {"start": "2003-01", "periods": 2}, by="columns")
    assert records_of(path, by="columns", fill="interpolate") == {"a": [1, 4], "b": [2, 5]}


def workbook(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return path


SHEETS = {
    "dates": lambda year: [["date", "flow"], *([datetime.date(year, at, 1), value(year, at)] for at in range(1, 13))],
    "months": lambda year: [["month", "flow"], *([name, value(year, at)] for at, name in enumerate(MONTHS, 1))],
    "moved": lambda year: [[row[0], *row[1:][:: year % 2 * 2 - 1]] for row in [["month", "flow", "level"], *([at, value(year, at), 900] for at in range(1, 13))]],
}  # fmt: skip


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_for_each_year(tmp_path, name):
    sheets = {"Notes": [["From the agency"]]} | {f"Year {year}": SHEETS[name](year) for year in YEARS[::-1]}
    assert read(workbook(tmp_path / "flows.xlsx", sheets), TWO_YEARS, column="flow")[0] == totals(TWO_YEARS, [1])


def test_a_yearbook_on_each_sheet_and_a_fault_in_one(tmp_path):
    sheets = {str(year): [row.split(",") for row in yearbook(year)] for year in YEARS}
    assert read(workbook(tmp_path / "flows.xlsx", sheets), TWO_YEARS)[0] == totals(TWO_YEARS)
    sheets["2004"][5][3] = "ice"
    assert "sheet '2004', row 6: for 2004-03-05" in refusal(workbook(tmp_path / "flows.xlsx", sheets), TWO_YEARS)
