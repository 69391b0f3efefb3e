import calendar
import datetime

import numpy as np
import pytest

from resq_core import InputError
from tests.support.problems import dam, problem, read_series

MONTHS = [datetime.date(2001 + index // 12, index % 12 + 1, 1) for index in range(24)]
VALUES = [round(900 + 37.25 * index, 2) for index in range(24)]
DAYS = [datetime.date(2000, 12, 20) + datetime.timedelta(index) for index in range(80)]


def table(date="%Y-%m-%d", number=str, header="date,inflow", mark=",", dates=MONTHS):
    spell = date if callable(date) else lambda day: day.strftime(date)
    return [header.replace(",", mark)] + [
        f"{spell(day)}{mark}{number(value)}" for day, value in zip(dates, VALUES, strict=True)
    ]


def saved(tmp_path, lines, encoding="utf-8", newline="\n"):
    path = tmp_path / "flows.csv"
    path.write_bytes(newline.join(lines).encode(encoding))
    return path


def month_end(day):
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def grid(first_month, labels, heading="Year"):
    names = [calendar.month_abbr[(first_month - 1 + index) % 12 + 1] for index in range(12)]
    cells = [""] * (13 - first_month if first_month > 1 else 0) + VALUES + [""] * 12
    rows = [",".join(map(str, [label, *cells[12 * row : 12 * row + 12], 5])) for row, label in enumerate(labels)]
    return [",".join([heading, *names, "Total"]), *rows, "Mean" + ",1" * 13]


CLEAN = table()
GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
ORDINARY = {
    "tabs": table(mark="\t"),
    "spaces": table(mark=" "),
    "aligned": table(mark="     "),
    "pipes": table(mark=" | "),
    "semicolons and decimal commas": table("%d.%m.%Y", lambda value: str(value).replace(".", ","), mark=";"),
    "quoted decimal commas": table(number=lambda value: f'"{value}"'.replace(".", ",")),
    "thousands commas": table(number=lambda value: f'"{value:,}"'),
    "thousands points": table(number=lambda value: f"{value:,}".translate(str.maketrans(",.", ".,")), mark=";"),
    "thousands spaces": table(number=lambda value: f"{value:,}".replace(",", "\u202f")),
    "exponents": table(number=lambda value: f"{value:.8E}"),
    "header's case and spacing": table(header=" DATE , In_Flow "),
    "header with a unit": table(header="date,Inflow (hm3)"),
    "commented header": table(header="# date,inflow", mark=" "),
    "header over two lines": table(header='date,"inflow\n(hm3)"'),
    "title and metadata": ["Monthly inflow", "Parameter,inflow", "Station,1234", 'Pipe,"12 inch', "", *CLEAN],
    "sep line": ["sep=;", *table(mark=";")],
    "units row": [CLEAN[0], ",hm3", *CLEAN[1:]],
    "footnotes and totals": [*CLEAN, "", "Total,12345", "* provisional, 2003", "Source: the agency"],
    "empty rows and comments": [*CLEAN[:5], "", ",", "# checked", *CLEAN[5:]],
    "repeated header": [*CLEAN[:13], CLEAN[0], *CLEAN[13:]],
    "trailing commas": [line + ",," for line in CLEAN],
    "reversed": [CLEAN[0], *CLEAN[:0:-1]],
    "dates last": [",".join(line.split(",")[::-1]) for line in CLEAN],
    "month ends": table(dates=[month_end(day) for day in MONTHS]),
    "month ends, US": table("%m/%d/%y", dates=[month_end(day) for day in MONTHS]),
    "year and month columns": table("%Y,%m", header="Year,Month,inflow"),
    "year and month names": table("%Y,%B", header="year,month,inflow"),
    "Excel serials": table(lambda day: (day - datetime.date(1899, 12, 30)).days),
    "German months": table(lambda day: f"{GERMAN[day.month - 1]} {day.year}"),
    "a row for each year": grid(1, [2001, 2002]),
    "a row for each water year": grid(10, [2001, 2002, 2003], "Water Year"),
    "a row for each pair of years": grid(10, ["2000-01", "2001-02", "2002-03"]),
    "no dates": ["inflow", *map(str, VALUES)],
    "aligned, with three decimals": table(number=lambda value: f"{value:11.3f}", mark=";"),
    "occasional flags": table(number=lambda q: f"{q}{' E' * (q < 999)}", header="date,inflow,flag", mark=" "),
    "no heading over the dates": table(header="inflow", mark=" "),
    "tabs and spaces": table("%Y %m", header="Year Mnth,inflow", mark="\t"),
    "a column of when it was made": table("2020-05-01,%Y-%m-%d", header="date_made,date_seen,inflow"),
    "year and month in another language": ["سال,ماه,inflow", "2000,12,1", *table("%Y,%m")[1:]],
    "unheaded month numbers": ["site,kuukausi,inflow", "7,200012,1", *table("7,%Y%m")[1:]],
    "no dates, with units and a footnote": ["inflow", "hm3", *map(str, VALUES), "Source: the agency"],
    "full-width digits": table(number=lambda value: "".join(chr(ord(sign) + 0xFEE0) for sign in str(value))),
    "no dates, decimal commas": ["inflow", *(str(value).replace(".", ",") for value in VALUES)],
    "periods counted backwards": ["period,inflow", *(f"{at + 1},{VALUES[at]}" for at in reversed(range(24)))],
} | {
    f"dates as {spelling}": table(spelling, mark=";")
    for spelling in (
        "%Y-%m", "%Y/%m/%d", "%Y%m%d", "%Y%m", "%Y.%m", "%m/%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%b-%y", "%B %Y",
        "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%YM%m", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d 00:00:00+01:00",
        "%m/%d/%Y 12:00 AM",
    )
}  # fmt: skip


@pytest.mark.parametrize("way", ORDINARY)
def test_an_ordinary_file_gives_the_clean_files_values(tmp_path, way):
    assert read_series(saved(tmp_path, ORDINARY[way]))[0].tolist() == VALUES


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Débit"),
        ("utf-16", "ورودی"),
        ("utf-16-le", "inflow"),
        ("cp1252", "Débit"),
        ("cp1251", "Приток"),
        ("cp932", "流入量"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, name, newline):
    path = saved(tmp_path, table(header=f"date,{name}"), encoding, newline)
    assert read_series(path, column=name)[0].tolist() == VALUES


def changed(row, line):
    return [*CLEAN[:row], *([] if line is None else [line]), *CLEAN[row + 1 :]]


REFUSED = {
    "gap": (changed(5, None), ["row 6", "2001-05", "fill: interpolate"]),
    "duplicate": ([*CLEAN[:6], f"{CLEAN[5]}1", *CLEAN[6:]], ["row 7", "duplicate of row 6"]),
    "blank": (changed(5, "2001-05-01,"), ["row 6", "blank"]),
    "dashes": (changed(5, "2001-05-01,---"), ["row 6", "'---'"]),
    "a footnote's mark": (changed(5, "2001-05-01,1049\u00b2"), ["row 6", "not a usable number"]),
    "code": (changed(5, "2001-05-01,-999"), ["row 6", "missing-value code"]),
    "large code": (changed(5, "2001-05-01,99999"), ["row 6", "missing-value code"]),
    "unquoted comma": (changed(5, "2001-05-01,1,049.5"), ["row 6", "number of cells"]),
    "two decimal marks": (changed(5, '2001-05-01,"1049,5"'), ["row 6", "decimal mark"]),
    "too short": (CLEAN[:-1], ["row 24", "to 2002-11", "time.periods"]),
    "day or month first": (table("%d/%m/%Y")[:13], ["row 3", "date_format"]),
    "decimal or thousands": (
        table(number=lambda value: f"{value / 100:.3f}".replace(".", ","), mark=";"),
        ["row 2", "decimal:"],
    ),
    "unreadable dates": (table("Q%m of %Y or so"), ["row 2", "date_format"]),
    "another column": (table(header="date,inflows"), ["row 1", "Did you mean 'inflows'"]),
    "two such columns": (["date,inflow,inflow", "2001-01,1,2"], ["columns 2 and 3"]),
    "unlabelled water years": (grid(10, [2001, 2002, 2003]), ["row 1", "water_year"]),
    "a period skipped": (["period,inflow", *(f"{at},1" for at in range(30) if at != 7)], ["row 9", "8 follows 6"]),
    "a period with no number": (
        ["period,inflow", "?,1", *(f"{at},1" for at in range(2, 30))],
        ["row 2", "no period's number"],
    ),
    "an error in the first row": (["inflow", "#DIV/0!", *["2"] * 30], ["row 2", "'#DIV/0!'"]),
    "an empty row in one column": (["inflow", "1", "", *["2"] * 30], ["row 4", "missing value"]),
    "a row for each day of the month": (grid(1, [10, 11], "Day"), ["row 1", "headed year"]),
    "empty": ([], ["empty"]),
    "header alone": (CLEAN[:1], ["no rows"]),
    "not text": (["\0\1\2" + "x" * 99], ["not a table"]),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_doubtful_file_is_refused_with_its_row_and_cure(tmp_path, fault):
    lines, words = REFUSED[fault]
    with pytest.raises(InputError) as error:
        read_series(saved(tmp_path, lines))
    assert [word for word in ["flows.csv", *words] if word not in str(error.value)] == []


def test_the_cures_work(tmp_path):
    assert (
        read_series(saved(tmp_path, table("%d/%m/%Y")[:13]), periods=12, date_format="%d/%m/%Y")[0].tolist()
        == VALUES[:12]
    )
    assert read_series(saved(tmp_path, REFUSED["decimal or thousands"][0]), decimal=",")[0][0] == 9
    assert read_series(saved(tmp_path, REFUSED["code"][0]), missing=[])[0][4] == -999
    assert read_series(saved(tmp_path, REFUSED["unreadable dates"][0]), date_column="none")[0].tolist() == VALUES
    assert read_series(saved(tmp_path, grid(10, [2000, 2001, 2002])), water_year="starting")[0].tolist() == VALUES


def test_filling_interpolates_and_says_how_many(tmp_path):
    values, warnings = read_series(saved(tmp_path, [*CLEAN[:4], "2001-04-01,NA", *CLEAN[6:]]), fill="interpolate")
    assert values == pytest.approx(VALUES)
    assert "2 missing values filled" in warnings


def test_a_fault_outside_the_problems_periods_does_no_harm(tmp_path):
    assert read_series(saved(tmp_path, changed(20, "2002-08-01,---")), periods=12)[0].tolist() == VALUES[:12]


def test_an_inferred_day_order_and_a_conflicting_unit_are_reported(tmp_path):
    warnings = read_series(saved(tmp_path, table("%d/%m/%Y", header="date,inflow (cfs)")))[1]
    assert "read day first" in warnings
    assert "set unit: cfs" in warnings


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%y", "%m/%d/%Y", "%Y%m%d 0700"])
def test_daily_volumes_are_summed_and_flows_averaged(tmp_path, spelling):
    path = saved(tmp_path, ["date,inflow", *(f"{day.strftime(spelling)},{day.day}" for day in DAYS)])
    assert read_series(path, periods=2)[0].tolist() == [31 * 32 / 2, 28 * 29 / 2]
    assert read_series(path, periods=2, unit="m3/s")[0] == pytest.approx(np.array([496, 406]) * 0.0864)
    assert read_series(path, "2001-01-01", 2, "week")[0].tolist() == [28, 77]
    with pytest.raises(InputError, match=r"row 81.*from 2001-03-01 is incomplete"):
        read_series(path, periods=3)


def test_hourly_flows(tmp_path):
    rows = [f"2001-01-0{1 + hour // 24},{hour % 24}:00,{hour}" for hour in range(48)]
    values = read_series(saved(tmp_path, ["date,time,inflow", *rows]), "2001-01-01", 2, "day", unit="m3/s")[0]
    assert values == pytest.approx(np.array([11.5, 35.5]) * 0.0864)


def test_a_curve_from_a_file_is_sorted_and_converted(tmp_path):
    path = saved(tmp_path, ["Survey of 2019", "level,volume", "200,10000000", "100,0", "150,2000000", "* estimated"])
    level = {"file": str(path), "storage": "volume", "value": "level", "storage_unit": "m3", "unit": "ft"}
    assert problem(dam(level=level)).reservoirs[0].level(6) == pytest.approx(175 * 0.3048)


def test_a_curves_faulty_first_row_is_not_dropped(tmp_path):
    path = saved(tmp_path, ["storage,level", "0,about 100", "5,150", "10,200"])
    with pytest.raises(InputError, match="row 2: 'level' is 'about 100'"):
        problem(dam(level={"file": str(path), "storage": "storage", "value": "level"}))


def test_dates_and_values_need_no_header_if_no_column_is_named(tmp_path):
    assert read_series(saved(tmp_path, ["station,id,39001", *CLEAN[1:]]), column=None)[0].tolist() == VALUES


def test_spare_undated_rows_under_a_dated_problem_are_warned_of(tmp_path):
    assert "first row was taken as 2001-01" in read_series(saved(tmp_path, ORDINARY["no dates"]), periods=12)[1]
