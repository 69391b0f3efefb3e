"""Where a file can be read in two ways, the reading is checked, and a key settles it."""

import numpy as np
import pytest

from resq_core import InputError
from resq_core.problem.units import unit_named
from tests.support.problems import dam, problem
from tests.support.tables import days, read, refusal, saved

FLOWS = np.random.default_rng(3).integers(1, 60, 90).tolist()
DAYS = days("2000-01-01", 90)
FEBRUARY = {"start": "2000-02", "periods": 1}
IN_FEBRUARY = [sum(FLOWS[31:60])]


def table(header, row, first=36_557):
    rows = (row.format(n=first + at, d=day, q=flow) for at, (day, flow) in enumerate(zip(DAYS, FLOWS, strict=True)))
    return [header, *rows]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",Date,Q", "{n},{d},{q}"),
        ('"","when","Q"', '"{n}",{d:%d/%m/%Y},{q}'),
        ("period,Date,Q", "{n},{d},{q}"),
        (",year,month,day,Q", "{n},{d.year},{d.month},{d.day},{q}"),
        ('"Date" "Q"', '"{n}" {d} {q}'),
        ('"Date","Q"', '"{n}",{d},{q}'),
    ],
)
@pytest.mark.parametrize("first", [1, 3000, 36_557])
def test_row_numbers_are_not_dates(tmp_path, header, row, first):
    assert read(saved(tmp_path, table(header, row, first)), FEBRUARY, column="Q") == (IN_FEBRUARY, "")


def test_row_numbers_do_not_stand_in_for_dates_that_cannot_be_read(tmp_path):
    path = saved(tmp_path, table(",Date,Q", "{n},{d:%Y x %j},{q}"))
    assert "date_format" in refusal(path, FEBRUARY, column="Q")
    assert read(path, FEBRUARY, column="Q", date_format="%Y x %j")[0] == IN_FEBRUARY


def test_excels_dates_with_no_heading_are_read_with_a_word(tmp_path):
    path = saved(tmp_path, table(",Q", "{n},{q}", first=36_526))
    values, warnings = read(path, FEBRUARY, column="Q")
    assert (values, "if they only count the rows" in warnings) == (IN_FEBRUARY, True)
    assert read(path, FEBRUARY, column="Q", date_column="none")[0] == FLOWS[:1]


def test_a_row_for_each_day_is_not_a_row_for_each_month(tmp_path):
    path, quarter = saved(tmp_path, table("Q", "{q}")), {"start": "2001-01", "periods": 3}
    assert "there is one for each day" in refusal(path, quarter)
    assert read(path, quarter, date_column="none") == (FLOWS[:3], "")


def test_a_running_total_that_starts_again(tmp_path):
    so_far = [sum(FLOWS[at - day.day + 1 : at + 1]) for at, day in enumerate(DAYS)]
    lines = ["date,Q", *(f"{day},{total}" for day, total in zip(DAYS, so_far, strict=True))]
    assert "`cumulative: true`" in refusal(saved(tmp_path, lines), FEBRUARY)
    assert read(saved(tmp_path, lines), FEBRUARY, cumulative=True) == (IN_FEBRUARY, "")
    assert read(saved(tmp_path, [lines[0], *lines[:0:-1]]), FEBRUARY, cumulative=True) == (IN_FEBRUARY, "")


def test_a_meter_says_nothing_of_its_first_row_or_of_one_after_a_gap(tmp_path):
    lines = ["date,Q", *(f"{day},{total}" for day, total in zip(DAYS, 5000 + np.cumsum(FLOWS), strict=True))]
    assert read(saved(tmp_path, lines), FEBRUARY, cumulative=True)[0] == IN_FEBRUARY
    assert "row 2: for 2000-01-01" in refusal(saved(tmp_path, lines), FEBRUARY | {"start": "2000-01"}, cumulative=True)
    assert "for 2000-02-01" in refusal(saved(tmp_path, lines[:31] + lines[32:]), FEBRUARY, cumulative=True)


def test_steady_growth_is_read_as_it_stands(tmp_path):
    path = saved(tmp_path, ["date,Q", *(f"{day},{at + 1}" for at, day in enumerate(DAYS))])
    values, warnings = read(path, FEBRUARY)
    assert (values, "`cumulative: false`" in warnings) == ([sum(range(32, 61))], True)
    assert read(path, FEBRUARY, cumulative=False) == (values, "")


def test_a_dash_is_zero_when_it_is_said_to_be(tmp_path):
    path, quarter = (
        saved(tmp_path, ["date,Q", "2001-01,4", "2001-02, - ", "2001-03,8"]),
        {"start": "2001-01", "periods": 3},
    )
    assert "add `dash: zero`" in refusal(path, quarter)
    assert read(path, quarter, dash="zero") == ([4, 0, 8], "")
    values, warnings = read(path, quarter, fill="interpolate")
    assert (values, "add `dash: zero`" in warnings) == ([4, 6, 8], True)


@pytest.mark.parametrize("rows", [["100,5", "110,400", "120,-"], ["-,5", "110,400", "120,900"]])
def test_a_dash_in_a_curve_is_no_zero_where_nothing_runs_down_to_it(tmp_path, rows):
    level = {"file": str(saved(tmp_path, ["level,storage", *rows])), "storage": "storage", "value": "level"}
    with pytest.raises(InputError, match="is a dash"):
        problem(dam(level=level))


def test_month_ends_in_utc_can_keep_their_months(tmp_path):
    path = saved(tmp_path, ["time,Q", "2000-12-31T23:00Z,1", "2001-01-31T23:00Z,2", "2001-02-28T23:00Z,3"])
    months = {"start": "2001-01", "periods": 2}
    values, warnings = read(path, months)
    assert (values, "to keep each in the month that it names, add time_zone: UTC" in warnings) == ([1, 2], True)
    assert read(path, months, time_zone="UTC") == ([2, 3], "")


def test_persian_days_in_an_undated_problem_ask_for_their_calendar(tmp_path):
    lines = [f"1390/{month}/{day},{day % 5}" for month in (1, 2) for day in range(1, 32)]
    path = saved(tmp_path, ["date,Q", *lines])
    assert "`calendar: persian`" in refusal(path, {"periods": 62})
    assert read(path, {"periods": 62}, calendar="persian")[0] == [day % 5 for day in range(1, 32)] * 2


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("10^8 m3", 1e8), ("10⁴m³", 1e4), ("1e6 m3", 1e6), ("1000 m3", 1e3), ("亿m3", 1e8), ("tmcft", 28_316_846.592),
        ("gallons", 0.003785411784), ("imp gal", 0.00454609), ("mgd", 0.0438126364), ("gpm", 6.30901964e-5),
        ("m3.s-1", 1), ("m³ s⁻¹", 1), ("0.001 m3/s", 1e-3), ("100 cfs", 2.8316846592),
    ],
)  # fmt: skip
def test_units_have_their_sizes_in_metres_and_seconds(name, size):
    unit = unit_named(name, "volume", "flow")
    assert (unit.size, unit_named(unit.name, unit.dimension).size) == pytest.approx((size, size))


def test_a_scale_serves_any_other_unit(tmp_path):
    path = saved(tmp_path, table("date,Q (barrels)", "{d},{q}"))
    assert "`scale`" in refusal(path, FEBRUARY, unit="barrels")
    assert read(path, FEBRUARY, unit="m3", scale=0.159)[0] == pytest.approx([IN_FEBRUARY[0] * 0.159e-6])
