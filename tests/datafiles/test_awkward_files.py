"""Made-up files in the layouts of water agencies, and the keys that settle a layout by hand."""

import calendar
import itertools
import re

import pytest

from tests.support.problems import dam, problem
from tests.support.tables import days, read, refusal, saved

DAYS = days("2020-01-01", 60)
FLOWS = {day: 10.25 + at for at, day in enumerate(DAYS)}
TWO_MONTHS = {"start": "2020-01", "periods": 2}
TOTALS = [sum(flow for day, flow in FLOWS.items() if day.month == month) for month in (1, 2)]


def rows(line):
    return [line.format(d=day, q=flow, c=str(flow).replace(".", ",")) for day, flow in FLOWS.items()]


def month_row(month, cell="{}", blank=""):
    flows = [cell.format(flow) for day, flow in FLOWS.items() if day.month == month]
    return flows + [blank] * (31 - len(flows))


def numbered(name, mark=","):
    return mark.join(name.format(day) for day in range(1, 32))


def yearbook_row(day):
    return ",".join([str(day), *(month_row(month)[day - 1] for month in (1, 2)), *[""] * 10])


REPORT = [
    "   Lake Example: daily inflow report",
    "",
    "               Pool     Mean       Mean",
    "    Date      Level   Inflow    Outflow",
]
REPORT += ["               (ft)    (TAF)      (TAF)", "-----------  ------  -------    -------"]
METADATA = [
    "Messstelle:  ;Beispiel",
    " gültig seit: ;Höhe [m]:",
    "  01.01.1998   ;177",
    "  01.01.2004   ;178",
    "Werte:",
]
LAYOUTS = {
    "GRDC": (
        ["# GRDC-No.: 1234567", "# YYYY-MM-DD - Date", "YYYY-MM-DD;hh:mm; Value", *rows("{d};--:--;{q:11.3f}")],
        {"column": "Value"},
    ),
    "GRDC, no column named": (["# DATA", "YYYY-MM-DD;hh:mm; Value", *rows("{d};--:--;{q:11.3f}")], {}),
    "eHYD": ([*METADATA, *rows("{d:%d.%m.%Y} 00:00:00   ;   {c}"), "01.03.2020 00:00:00   ;Lücke"], {}),
    "ZRXP": (["#SANR1|*|RINVAL-777|*|", "#LAYOUT(timestamp,value)|*|", *rows("{d:%Y%m%d}000000 {q}")], {}),
    "ZRXP with a status": (["#LAYOUT(timestamp,value,status)|*|", *rows("{d:%Y%m%d}000000 {q} 200")], {"column": 2}),
    "NRFA": (["station,id,39001", "data,first,2020-01-01", "data,last,2020-02-29", *rows("{d},{q}")], {}),
    "CAMELS": (rows("01013500 {d:%Y %m %d} {q:8.2f} A"), {"column": 5}),
    "day, month and year with no header": (rows("{d.day} {d.month} {d.year} {q}"), {}),
    "Australian": (
        ['"#","Time series"', "#Timestamp,Value,Quality Code", *rows("{d}T00:00:00.000+10:00,{q},10")],
        {"column": "Value"},
    ),
    "HEC-DSS": (
        ["Ordinate,Date / Time,FLOW", ",Units,CFS", ",Type,PER-AVER", *rows('{d:%j},"{d:%d %b %y}, 24:00",{q}')],
        {"column": "FLOW"},
    ),
    "Japanese": (["年月日,流入量", *rows("{d.year}年{d.month}月{d.day}日,{q}")], {}),
    "Chinese parts": (["年,月,日,流量", *rows("{d.year},{d.month},{d.day},{q}")], {"column": "流量"}),
    "Korean": (["일자,유입량", *rows("{d.year}년 {d.month}월 {d.day}일,{q}")], {}),
    "Excel's day counts with no header": ([f"{43831 + at},{flow}" for at, flow in enumerate(FLOWS.values())], {}),
    "a year beside month and day": (["Year,Date,Q", *rows("2020,{d:%b %d},{q}")], {}),
    "a day beside year and month": (["Month,Day,Q", *rows("{d:%Y-%m},{d.day},{q}")], {}),
    "numbered by pandas": ([",date,Q", *rows("{d:%j},{d},{q}")], {}),
    "Spanish times": (["Fecha,Q", *rows("{d:%d/%m/%Y} 7:00:00 a. m.,{q}")], {}),
    "spaces and decimal commas with no header": (rows("{d:%d.%m.%Y} {c}"), {}),
    "spaces and decimal points with no header": (rows("{d:%d.%m.%Y} {q}"), {}),
    "Finnish times": (["Aika;Q", *rows("{d:%d.%m.%Y} 07.00;{c}")], {}),
    "day of the year": (["YEAR,DOY,Q", *rows("{d.year},{d:%j},{q}")], {}),
    "a station named like a total": (["river,date,Q", *rows("Min River,{d},{q}")], {}),
    "Canadian, with two parameters": (
        ["ID,PARAM,Date,Value,SYM", *rows("05AA008,1,{d:%Y/%m/%d},{q},B"), *rows("05AA008,2,{d:%Y/%m/%d},1.5,")],
        {"column": "Value", "where": {"PARAM": 1}},
    ),
    "HYDAT": (
        ["STATION,YEAR,MONTH,NO_DAYS," + numbered("FLOW{0},FLOW_SYMBOL{0}")]
        + [f"05AA008,2020,{month},31," + ",".join(month_row(month, "{},B", ",")) for month in (1, 2)],
        {"column": "FLOW"},
    ),
    "HidroWeb": (
        ["// Agência", "Estacao;Data;Media;" + numbered("Vazao{:02}", ";") + ";" + numbered("Vazao{:02}Status", ";")]
        + [f"123;{month:02}/2020;1;" + ";".join(month_row(month)).replace(".", ",") + ";1" * 31 for month in (2, 1)],
        {},
    ),
    "days padded with a code": (
        ["Year Month " + numbered("D{}", " "), *(f"2020 {m} " + " ".join(month_row(m, blank="-99.9")) for m in (1, 2))],
        {},
    ),
    "a yearbook": (
        [
            "Year,Day," + ",".join(calendar.month_abbr[1:]),
            *(f"{'2020' * (day == 1)},{yearbook_row(day)}" for day in range(1, 32)),
        ],
        {},
    ),
    "a report": ([*REPORT, *rows("{d:%d-%b-%Y}  812.50  {q:7.2f}       3.00")], {"column": "Inflow"}),
    "a report, by two lines of its heading": (
        [*REPORT, *rows("{d:%d-%b-%Y}  812.50  {q:7.2f}       3.00")],
        {"column": "Mean Inflow"},
    ),
    "a report with blanks": (
        [
            *REPORT,
            *(
                line.replace("812.50", "      ") if at % 3 else line
                for at, line in enumerate(rows("{d:%d-%b-%Y}  812.50  {q:7.2f}       3.00"))
            ),
        ],
        {"column": "Inflow"},
    ),
    "a report in pages": (
        [*REPORT, *(lines := rows("{d:%d-%b-%Y}  812.50  {q:7.2f}       3.00"))[:20], "", *REPORT, *lines[20:]],
        {"column": "Inflow"},
    ),
    "a last column with no heading": (["when        Q", *rows("{d}  {q}  1.5")], {"column": "Q"}),
    "merged headings": (
        [",Upper,,Lower,", "Date,Inflow,Level,Inflow,Level", *rows("{d},1,2,{q},4")],
        {"column": "Lower Inflow"},
    ),
    "a column by its number": (["date,Q,Q", *rows("{d},1,{q}")], {"column": 3}),
    "padded semicolons, by number": (["date ; H ; Q", *rows("{d} ; 1 ; {q}")], {"column": 3}),
    "padded commas, by number": (["date , H , Q", *rows("{d} , 1 , {q}")], {"column": 3}),
    "a heading that is a number": (["date,3,2,1", *rows("{d},{q},3,3")], {"column": 3}),
    "a separator by hand": (["date~Q", *rows("{d}~{q}")], {"column": "Q", "separator": "~"}),
    "a header by hand": (["date,Q", "2019-12-01,1", "day,Q", *rows("{d},{q}")], {"column": "Q", "header_row": 3}),
    "no header, by hand": (["from,to", *rows("{d},{q}")], {"column": 2, "header_row": "none"}),
    "dates by hand": (
        ["a,b,c,Q", *rows("{d:%m},{d:%y},{d:%d},{q}")],
        {"date_column": [1, 2, "c"], "date_format": "%m %y %d"},
    ),
    "a format with the day of the year": (["when,Q", *rows("{d:%Y%j},{q}")], {"date_format": "%Y%j"}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read(tmp_path, name):
    lines, keys = LAYOUTS[name]
    assert read(saved(tmp_path, lines), TWO_MONTHS, **keys)[0] == TOTALS


def monthly(label):
    return ["Year,Month,Q", *(f"{label(at // 12)},{(at + 10) % 12 + 1},{at}" for at in range(24))]


def test_years_that_change_in_november_are_water_years(tmp_path):
    time = {"start": "2000-11", "periods": 24}
    assert read(saved(tmp_path, monthly(lambda at: f"{2000 + at}/0{at + 1}")), time)[0] == [*range(24)]
    path = saved(tmp_path, monthly(lambda at: 2001 + at))
    assert "water_year: ending" in refusal(path, time)
    assert read(path, time, water_year="ending")[0] == [*range(24)]


def test_months_in_roman_numerals_over_a_hydrological_year(tmp_path):
    lines = ["Rok;XI;XII;I;II;III;IV;V;VI;VII;VIII;IX;X", "2001;" + ";".join(map(str, range(12)))]
    assert read(saved(tmp_path, lines), {"start": "2000-11", "periods": 12}, water_year="ending")[0] == [*range(12)]


def test_bare_numbers_with_one_comma_are_asked_about(tmp_path):
    path, time = saved(tmp_path, ["1,25", "2,5", "3,75"]), {"periods": 3}
    assert "say which column" in refusal(path, time)
    assert read(path, time, column=2)[0] == [25, 5, 75]
    assert read(path, time, separator=";")[0] == [1.25, 2.5, 3.75]


def test_rows_with_years_are_not_taken_in_order_without_a_word(tmp_path):
    path = saved(tmp_path, ["vuosi,Q", *(f"{2021 - at // 12},{at}" for at in range(24))])
    assert "'2021' in column 'vuosi' gives the year alone" in refusal(
        path, {"start": "2020-01", "periods": 24}, column="Q"
    )


def test_a_column_that_opens_with_text_is_not_passed_over(tmp_path):
    path = saved(tmp_path, ["date,flow,level", *rows("{d},Ice,{q}"), "2020-03-01,5,1"])
    assert "Choose from: flow, level" in refusal(path, TWO_MONTHS)


def test_days_without_a_year_are_not_read_as_years(tmp_path):
    assert "but no year" in refusal(saved(tmp_path, ["date,Q", *rows("{d:%b %d},{q}")]), TWO_MONTHS)


def test_the_choice_between_two_columns_of_dates_is_reported(tmp_path):
    path = saved(tmp_path, ["from,to,Q", *(f"{day},{after},1" for day, after in itertools.pairwise(DAYS))])
    assert "taken from 'from', not 'to'" in read(path, {"start": "2020-01", "periods": 1}, column="Q")[1]


@pytest.mark.parametrize(
    ("lines", "column"),
    [
        (["period,1,2", "1,7,0", "2,8,0", "3,9,0"], 1),
        (["2,1", "0,7", "0,8", "0,9"], 1),
        (["A title", "Month,2019,2020", "Jan,0,7", "Feb,0,8", "Mar,0,9"], 2020),
    ],
)
def test_undated_rows_under_headings_that_are_numbers(tmp_path, lines, column):
    assert read(saved(tmp_path, lines), {"periods": 3}, column=column)[0] == [7, 8, 9]


def test_a_column_for_each_year(tmp_path):
    lines = ["Month,2019,2020", *(f"{calendar.month_name[month]},{month},{month + 12}" for month in range(1, 13))]
    assert read(saved(tmp_path, lines), {"start": "2019-01", "periods": 24})[0] == [*range(1, 25)]


PLAIN = ["date,Q", *rows("{d},{q}")]


def replaced(row, line):
    return [*PLAIN[: row - 1], line, *PLAIN[row:]]


# The lines, what was given, words of the refusal, and the keys that it leads to.
CURES = {
    "no header": (rows("{d},1,{q}"), {"column": "Q"}, "no header was found.*number, from 1 to 3", {"column": 3}),
    "which column": (rows("{d},1,{q}"), {}, "say which column.*Choose from: 2, 3", {"column": 3}),
    "the same heading twice": (
        ["date,Q,Q", *rows("{d},1,{q}")],
        {"column": "Q"},
        "columns 2 and 3.*number",
        {"column": 3},
    ),
    "an unknown separator": (["date~Q", *rows("{d}~{q}")], {"column": "Q"}, "`separator:`", {"separator": "~"}),
    "an odd spelling": (
        ["when,Q", *rows("{d:%Y}d{d:%j},{q}")],
        {"column": "Q"},
        "row 2: '2020d001'.*date_format",
        {"date_format": "%Yd%j"},
    ),
    "Unix time": (
        ["time,Q", *(f"{calendar.timegm(day.timetuple())}000,{flow}" for day, flow in FLOWS.items())],
        {"column": "Q"},
        'date_format: "%s"',
        {"date_format": "%s"},
    ),
    "two columns of dates": (
        ["date made,date,Q", *rows("2024-{d:%m-%d},{d},{q}")],
        {"column": "Q"},
        "taken from 'date made', not 'date'.*`date_column:`",
        {"date_column": "date"},
    ),
    "a wrong format": (
        ["date,Q", *rows("{d:%d.%m.%Y},{q}")],
        {"date_format": "%Y/%m/%d"},
        "does not match",
        {"date_format": None},
    ),
    "a year alone": (
        ["year,x,y,Q", *rows("{d:%Y},{d:%d},{d:%m},{q}")],
        {"column": "Q"},
        "the year alone",
        {"date_column": [1, 3, 2]},
    ),
    "a slash": (
        ["date,Q", *(line.replace(".", "/") for line in PLAIN[1:])],
        {"column": "Q"},
        "row 2.*`decimal: /`",
        {"decimal": "/"},
    ),
    "two stations": (
        ["n,date,Q", *rows("7,{d},{q}"), *rows("8,{d},1")],
        {"column": "Q"},
        "`where: {n: 7}`",
        {"where": {"n": 7}},
    ),
    "a level and a flow for each day": (
        ["year,month," + numbered("H{0},Q{0}"), *(f"2020,{m}," + ",".join(month_row(m, "1,{}", ",")) for m in (1, 2))],
        {},
        "several columns.*Choose from: h, q",
        {"column": "q"},
    ),
}


@pytest.mark.parametrize("fault", CURES)
def test_a_refusal_shows_the_rows_and_its_cure_works(tmp_path, fault):
    lines, keys, words, cure = CURES[fault]
    path = saved(tmp_path, lines)
    message = refusal(path, TWO_MONTHS, **keys)
    assert re.search(words, message), message
    assert "The first rows" in message
    assert "date_column: none" not in message
    assert read(path, TWO_MONTHS, **keys | cure)[0] == TOTALS


def test_the_rows_are_shown_as_they_were_split(tmp_path):
    message = refusal(saved(tmp_path, ["A title", "date;Q", *rows("{d};{c}")]), TWO_MONTHS, column="flow")
    assert message.splitlines()[1:4] == [
        "The first rows, split by semicolons (`separator:` and `header_row:` overrule this):",
        "  header, row 2: date | Q",
        "  row 3: 2020-01-01 | 10,25",
    ]


@pytest.mark.parametrize("fill", [None, "interpolate"])
@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (replaced(11, "2020-O1-10,5"), "row 11: this row has a value, but '2020-O1-10' cannot be read as a date"),
        (replaced(11, ",5"), "row 11: this row has a value, but '' cannot"),
        (replaced(2, "2020-01-0l,5"), "row 2: this row has a value"),
        (replaced(61, "2020-02-2g,5"), "row 61: this row has a value"),
        ([*PLAIN, "2020-02-30,5"], "row 62: '2020-02-30' is not a day of the Gregorian calendar"),
    ],
)
def test_a_row_with_a_faulty_date_is_the_reason_given(tmp_path, lines, words, fill):
    assert words in refusal(saved(tmp_path, lines), TWO_MONTHS, fill=fill)


@pytest.mark.parametrize("line", ["2020-04-31,5", "last week,5", "2020 total,5"])
def test_a_row_without_a_date_outside_the_periods_is_reported(tmp_path, line):
    values, warnings = read(saved(tmp_path, [*PLAIN, "2020-04-30,1", line]), TWO_MONTHS)
    assert values == TOTALS
    assert f"row 63 has a value, but '{line[:-2]}' is not a date" in warnings


def test_other_faults_outside_the_periods_do_no_harm(tmp_path):
    monthly_era = [f"{year}-{month:02}-01,1" for year in range(2000, 2020) for month in range(1, 13)]
    later = ["2020-03-05,1", "2020-03-05,2", "2020-03-07 03:17,---", "2020-06-01,1,2"]
    assert read(saved(tmp_path, [PLAIN[0], *monthly_era, *PLAIN[1:], *later]), TWO_MONTHS, cumulative=False) == (
        TOTALS,
        "",
    )


def test_a_curve_with_no_header_is_read_by_its_columns_numbers(tmp_path):
    path = saved(tmp_path, ["-4 0", "-4 2", "6 10"])
    level = problem(dam(level={"file": str(path), "storage": 2, "value": 1})).reservoirs[0].level
    assert level(6) == pytest.approx(1)
