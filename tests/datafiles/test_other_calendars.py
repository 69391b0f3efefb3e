"""Files that are dated in the Persian, Buddhist and climate models' calendars."""

import numpy as np
import pandas as pd
import pytest
from persiantools.jdatetime import MONTH_NAMES_EN, MONTH_NAMES_FA

from tests.support.tables import DAY_VOLUME, days, read, refusal, saved

NAMES = [MONTH_NAMES_FA[month] for month in (*range(7, 13), *range(1, 7))]
LATIN = [MONTH_NAMES_EN[month] for month in (*range(7, 13), *range(1, 7))]
MONTHS = [(1397 + (6 + at) // 12, (6 + at) % 12 + 1) for at in range(24)]
VALUES = [10.5 + at for at in range(24)]
WATER_YEARS = {"start": "1397-07", "periods": 24, "calendar": "persian"}
PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
ARABIC_LETTERS = str.maketrans("یک", "يك")


def column(spell, header="تاریخ,دبی"):
    return [header, *(f"{spell(year, month, at)},{VALUES[at]}" for at, (year, month) in enumerate(MONTHS))]


def grid(labels, names=NAMES, heading="سال آبی"):
    rows = [[label, *VALUES[12 * at : 12 * at + 12], 99] for at, label in enumerate(labels)]
    return [[heading, *names, "سالانه"], *rows, ["میانگین", *[1] * 13]]


def joined(rows):
    return [",".join(map(str, row)) for row in rows]


SLASHED = column(lambda year, month, _: f"{year}/{month:02}/01")
WAYS = {
    "slashes": SLASHED,
    "Persian digits": [line.translate(PERSIAN_DIGITS) for line in SLASHED],
    "marks of direction": ["\u200f" + line.replace(",", "\u200e,\u200f") for line in SLASHED],
    "a slash for the decimal mark": [line.replace(".", "/") for line in SLASHED],
    "eight digits": column(lambda year, month, _: f"{year}{month:02}01"),
    "two-digit years": column(lambda year, month, _: f"{year % 100}/{month:02}/15"),
    "month ends": column(lambda year, month, _: f"{year}-{month:02}-{31 if month < 7 else 30 if month < 12 else 29}"),
    "month names": column(lambda year, _, at: f"{NAMES[at % 12]} ماه {year}"),
    "names in Latin letters": column(lambda year, _, at: f"1 {LATIN[at % 12]} {year}", "date,Q"),
    "year and month": column(lambda year, month, _: f"{year},{month}", "سال,ماه,دبی"),
    "water year and month": column(
        lambda _, __, at: f"{1397 + at // 12}-{98 + at // 12},{NAMES[at % 12]}", "سال آبی,ماه,دبی"
    ),
    "a row for each water year": joined(grid(["1397-98", "1398-99"])),
    "short labels": joined(grid(["97-98", "98-99"])),
    "labels from right to left": joined(grid(["98-1397", "99-1398"])),
    "columns from right to left": joined(row[::-1] for row in grid(["1397-1398", "1398-1399"])),
    "Arabic letters": joined(grid(["1397-98", "1398-99"], [name.translate(ARABIC_LETTERS) for name in NAMES])),
    "numbered rows": joined(
        [label, *row] for label, row in zip(["ردیف", 1, 2, ""], grid(["97-98", "98-99"]), strict=True)
    )[:-1],
    "a column for each water year": joined(
        zip(*(row[:13] for row in grid(["1397-98", "1398-99"], heading="ماه")[:3]), strict=True)
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_persian_record(tmp_path, way):
    assert read(saved(tmp_path, WAYS[way]), WATER_YEARS)[0] == VALUES


def test_a_table_of_months_in_the_windows_code_page(tmp_path):
    lines = [line.translate(str.maketrans("ی", "ي")) for line in WAYS["a row for each water year"]]
    assert read(saved(tmp_path, lines, "cp1256"), WATER_YEARS) == (VALUES, "")


def test_a_water_year_with_one_number_is_asked_about(tmp_path):
    path = saved(tmp_path, joined(grid([1398, 1399])))
    assert "water_year: ending" in refusal(path, WATER_YEARS)
    assert read(path, WATER_YEARS, water_year="ending")[0] == VALUES


def test_a_gregorian_record_is_cut_at_persian_months(tmp_path):
    path = saved(tmp_path, ["date,Q", *(f"{day},{day.month}" for day in days("2019-03-01", 100))])
    time = {"start": "1398-01", "periods": 2, "calendar": "persian"}
    assert "`calendar: gregorian` to this series" in refusal(path, time)
    # Farvardin 1398 ran from 21 March to 20 April.
    assert read(path, time, calendar="gregorian")[0] == [11 * 3 + 20 * 4, 10 * 4 + 21 * 5]


def test_persian_months_under_their_gregorian_dates(tmp_path):
    path = saved(tmp_path, ["date,Q", "21-Mar-2019,1", "21-Apr-2019,2", "22-May-2019,3"])
    assert read(path, {"start": "1398-01", "periods": 3, "calendar": "persian"})[0] == [1, 2, 3]


def test_a_persian_record_is_shared_among_gregorian_months(tmp_path):
    path, time = saved(tmp_path, SLASHED), {"start": "2019-04", "periods": 1}
    assert "`calendar: persian` to this series" in refusal(path, time)
    assert read(path, time, calendar="persian")[0] == pytest.approx([(20 * 16.5 + 10 * 17.5) / 31])


def test_a_date_format_reads_days_that_the_gregorian_calendar_lacks(tmp_path):
    path = saved(tmp_path, ["date,Q", *(f"{day}_02_1398x,{day}" for day in range(1, 32))])
    time = {"start": "1398-02", "periods": 1, "calendar": "persian"}
    assert read(path, time, date_format="%d_%m_%Yx")[0] == [31 * 32 / 2]


def test_the_thirtieth_of_esfand_exists_only_in_a_leap_year(tmp_path):
    def esfand(year):
        lines = ["date,Q", *(f"{year}/12/{day},1" for day in range(1, 31))]
        return saved(tmp_path, lines), {"start": f"{year}-12", "periods": 1, "calendar": "persian"}

    assert read(*esfand(1399))[0] == [30]
    assert "row 31: '1398/12/30' is not a day of the Persian" in refusal(*esfand(1398))


def test_reconstructed_gregorian_years_can_be_confirmed(tmp_path):
    path, time = saved(tmp_path, ["date,Q", "1420-01,1", "1420-02,1"]), {"start": "1420-01", "periods": 2}
    assert "`calendar: gregorian` to this series" in refusal(path, time)
    right = pytest.approx([31 * DAY_VOLUME, 29 * DAY_VOLUME])
    assert read(path, time, unit="m3/s", calendar="gregorian")[0] == right
    assert read(path, time | {"calendar": "gregorian"}, unit="m3/s")[0] == right


def test_thai_dates(tmp_path):
    path = saved(tmp_path, ["วันที่,Q", "1 ม.ค. 2563,1", "1 ก.พ. 2563,2", "1 มี.ค. 2563,3"], "cp874")
    assert read(path, {"start": "2020-01", "periods": 3}, calendar="buddhist")[0] == [1, 2, 3]
    assert "`calendar: buddhist` to time" in refusal(path, {"start": "2563-01", "periods": 3}, calendar="buddhist")


@pytest.mark.parametrize(("name", "lengths"), [("noleap", [31, 28, 31]), ("360_day", [30, 30, 30])])
def test_a_models_month_stands_for_the_real_one(tmp_path, name, lengths):
    rows = [f"2020-0{at + 1}-{day + 1:02},{at + 1}" for at, length in enumerate(lengths) for day in range(length)]
    path, time = saved(tmp_path, ["date,Q", *rows]), {"start": "2020-01", "periods": 3}
    assert f"`calendar: {name}`" in refusal(path, time)
    assert read(path, time, calendar=name)[0] == [lengths[0], 2 * lengths[1], 3 * lengths[2]]
    assert read(path, time, calendar=name, unit="m3/s")[0] == pytest.approx(np.array([31, 58, 93]) * DAY_VOLUME)
    own = read(path, time | {"calendar": name}, unit="m3/s")[0]
    assert own == pytest.approx(np.array(lengths) * [1, 2, 3] * DAY_VOLUME)


def test_a_persian_workbook(tmp_path):
    rows = [["آمار آبدهی ماهانه", *[None] * 13], [None] * 14, *grid(["1397-98", "1398-99"])]
    pd.DataFrame(rows).to_excel(tmp_path / "flows.xlsx", header=False, index=False)
    lengths = np.array(([30] * 5 + [29] + [31] * 6) * 2)
    values, warnings = read(tmp_path / "flows.xlsx", WATER_YEARS, unit="m3/s")
    assert (values, warnings) == (pytest.approx(lengths * VALUES * DAY_VOLUME), "")
