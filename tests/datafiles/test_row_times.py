"""The interval that each row covers: clocks, zones, weeks and parts of months."""

import datetime
import zoneinfo

import numpy as np
import pytest

from tests.support.tables import DAY_VOLUME, days, read, refusal, saved

BERLIN = zoneinfo.ZoneInfo("Europe/Berlin")
QUARTER = {"start": "2021-01", "periods": 3}


def moments(first, count, minutes=60):
    start = datetime.datetime.fromisoformat(first)
    return [start + datetime.timedelta(minutes=minutes * at) for at in range(count)]


def daily(start, periods):
    return {"start": start, "periods": periods, "step": "day"}


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("spelling", ["%Y-%m-%dT%H:%M%z", "%d.%m.%Y %H:%M", "UTC"])
@pytest.mark.parametrize(("first", "hours"), [("2021-03-27", 23), ("2021-10-30", 25)])
def test_the_day_on_which_clocks_change_has_all_its_rows(tmp_path, first, hours, spelling, minutes):
    midnight = datetime.datetime.fromisoformat(first).replace(tzinfo=BERLIN).astimezone(datetime.UTC)
    times = moments(midnight.isoformat(), (48 + hours) * 60 // minutes, minutes)
    stamps = [time.isoformat() if spelling == "UTC" else time.astimezone(BERLIN).strftime(spelling) for time in times]
    path, keys = saved(tmp_path, ["time,Q", *(f"{stamp},1" for stamp in stamps)]), {}
    if spelling == "UTC":
        keys["time_zone"] = "Europe/Berlin"
    assert read(path, daily(first, 3), **keys)[0] == [count * 60 / minutes for count in (24, hours, 24)]
    assert read(path, daily(first, 3), unit="m3/s", **keys)[0] == pytest.approx([DAY_VOLUME] * 3)


def test_an_hour_repeated_on_another_night_is_a_duplicate(tmp_path):
    lines = [f"{time},1" for time in moments("2021-06-06", 24)]
    assert "duplicate" in refusal(
        saved(tmp_path, ["time,Q", *lines[:3], f"{lines[2]}0", *lines[3:]]), daily("2021-06-06", 1)
    )


@pytest.mark.parametrize(
    "stamps",
    [
        ["2020-12-31T20:30:00Z", "2021-01-31T20:30:00Z", "2021-02-28T20:30:00Z"],
        ["2020-12-31 23:00", "2021-01-31 23:00", "2021-02-28 23:00", "2021-03-31 22:00"],
        ["2021-01-01 00:00", "2021-02-01 00:00", "2021-03-01 00:00", "2021-03-31 23:00"],
        ["2021-01-01T05:00Z", "2021-02-01T05:00Z", "2021-03-01T05:00Z"],
        ["2021-01-31 24:00", "2021-02-28 24:00", "2021-03-31 24:00"],
        ["2021-01-31T23:59:59Z", "2021-02-28T23:59:59Z", "2021-03-31T23:59:59Z"],
        ["2021-01-31T00:00Z", "2021-02-28T00:00Z", "2021-03-31T00:00Z"],
    ],
)
def test_a_monthly_stamp_is_put_in_its_local_month(tmp_path, stamps):
    lines = ["time,Q", *(f"{stamp},{at}" for at, stamp in enumerate(stamps, start=1))]
    assert read(saved(tmp_path, lines), QUARTER)[0] == [1, 2, 3]


def test_a_late_stamp_with_no_zone_is_questioned_and_time_zone_settles_it(tmp_path):
    path = saved(tmp_path, ["time,Q", "2020-12-31 23:00,1", "2021-01-31 23:00,2", "2021-02-28 23:00,3"])
    january = {"start": "2021-01", "periods": 1}
    values, warnings = read(path, january)
    assert (values, "may be the next month's start" in warnings) == ([2], True)
    assert read(path, january, time_zone="UTC+1") == ([1], "")
    assert read(path, january, time_zone="UTC") == ([2], "")
    assert "'Mars' is not a time zone" in refusal(path, january, time_zone="Mars")


def test_daily_rows_at_local_midnight_in_utc(tmp_path):
    path = saved(tmp_path, ["time,Q", *(f"{day}T23:00:00Z,{at}" for at, day in enumerate(days("2020-12-31", 4)))])
    assert read(path, daily("2021-01-01", 3))[0] == [0, 1, 2]


@pytest.mark.parametrize(("minutes", "count"), [(60, 48), (1440, 2)])
def test_a_loggers_clock_may_wander(tmp_path, minutes, count):
    times = moments("2021-01-01", count + 3, minutes)
    lines = [f"{time + datetime.timedelta(seconds=at % 3 * 2 - 1)},1" for at, time in enumerate(times)]
    assert read(saved(tmp_path, ["time,Q", *lines]), daily("2021-01-01", 2)) == ([count / 2] * 2, "")


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Date,Time,Q", "0{0}Jan2021,{1:02}00,{0}"),
        ("year,month,day,hour,Q", "2021,1,{0},{1},{0}"),
        ("", "2021 1 {0} {1} {0}"),
    ],
)
def test_hours_that_are_counted_to_24_end_their_intervals(tmp_path, header, line):
    lines = [header, *(line.format(day, hour) for day in (1, 2) for hour in range(1, 25))]
    assert read(saved(tmp_path, lines), daily("2021-01-01", 2))[0] == [24, 48]


def test_uneven_flows_last_until_the_next_row(tmp_path):
    lines = ["time,Q", "2021-01-01 00:00,1", "2021-01-01 06:00,4", "2021-01-01 07:30,2", "2021-01-02 00:00,9"]
    path, time = saved(tmp_path, lines), daily("2021-01-01", 1)
    assert "give a flow's `unit`" in refusal(path, time)
    values, warnings = read(path, time, unit="m3/s")
    assert (values, "unevenly spaced" in warnings) == (pytest.approx([(6 + 6 + 33) * 0.0036]), True)


@pytest.mark.parametrize(("step", "count"), [(7, 52), (7, 53), (5, 73), (8, 46)])
def test_rows_that_start_again_each_year_keep_the_years_volume(tmp_path, step, count):
    lines = [f"{day},1" for year in (2019, 2020) for day in days(f"{year}-01-01", 366)[::step][:count]]
    path = saved(tmp_path, ["date,Q", *lines])
    volumes = read(path, {"start": "2019-01", "periods": 24})[0]
    assert sum(volumes[:12]) == pytest.approx(count)
    assert sum(read(path, {"start": "2019-01", "periods": 24}, unit="m3/s")[0]) == pytest.approx(731 * DAY_VOLUME)


def test_a_missing_week_is_a_gap(tmp_path):
    lines = [f"{day},1" for at, day in enumerate(days("2021-01-01", 100)[::7]) if at != 3]
    assert "no row for 2021-01-22" in refusal(saved(tmp_path, ["date,Q", *lines]), QUARTER)


@pytest.mark.parametrize(("header", "line"), [("year,ISO week,Q", "2021,{0},{0}"), ("week,Q", "2021-W{0:02},{0}")])
def test_iso_weeks_start_on_mondays(tmp_path, header, line):
    path = saved(tmp_path, [header, *map(line.format, range(1, 6))])
    assert read(path, {"start": "2021-01-04", "periods": 3, "step": "week"}) == ([1, 2, 3], "")


@pytest.mark.parametrize("stamped", [(1, 11, 21), (5, 15, 25), (10, 20, 28), (1, 16), (15, 28)])
def test_parts_of_a_month_stay_in_it(tmp_path, stamped):
    lines = [f"2021-0{month}-{day:02},{month}" for month in (1, 2, 3) for day in stamped]
    assert read(saved(tmp_path, ["date,Q", *lines]), QUARTER) == ((np.arange(1, 4) * len(stamped)).tolist(), "")
