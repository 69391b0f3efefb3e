"""Where a chart's axes put their marks, and what they are labelled."""

import io

import numpy as np
import openpyxl
import pytest

from resq_cli.report import workbook
from resq_cli.report.charts.style import count_axis, fitted, log_axis, looks, new_figure, widen
from resq_cli.report.charts.time_axis import axis_edges, axis_ticks
from resq_cli.report.charts.time_series import SeriesDrawer, time_axis
from resq_core.problem.calendar import Calendar, parse_day
from resq_core.reporting.table import Table


def dated(start, periods, step="month"):
    return Calendar(periods, step, parse_day(start))


@pytest.mark.parametrize(
    ("calendar", "labels", "first"),
    [
        (dated("2001-01", 3), ["Jan 2001", "Feb 2001", "Mar 2001", "Apr 2001"], 2001),
        (dated("2001-02", 12), ["Mar 2001", "May 2001", "Jul 2001", "Sep 2001", "Nov 2001", "Jan 2002"], 2001 + 59 / 365),
        (dated("2001-02", 24), ["Apr 2001", "Jul 2001", "Oct 2001", "Jan 2002", "Apr 2002", "Jul 2002", "Oct 2002", "Jan 2003"], 2001 + 90 / 365),
        (dated("2001-02", 48), ["Jul 2001", "Jan 2002", "Jul 2002", "Jan 2003", "Jul 2003", "Jan 2004", "Jul 2004", "Jan 2005"], 2001 + 181 / 365),
        (dated("2001-10", 144), ["2002", "2004", "2006", "2008", "2010", "2012"], 2002),
        (dated("2001-10", 360), ["2005", "2010", "2015", "2020", "2025", "2030"], 2005),
        (dated("2001-01-25", 30, "day"), ["25 Jan 2001", "29 Jan", "2 Feb", "6 Feb", "10 Feb", "14 Feb", "18 Feb", "22 Feb"], 2001 + 24 / 365),
        (Calendar(10, offset=4), [str(number) for number in range(5, 15)], 5),
        (Calendar(240), ["50", "100", "150", "200"], 50),
    ],
)  # fmt: skip
def test_an_axis_of_time_is_marked_at_round_dates(calendar, labels, first):
    places, found = axis_ticks(calendar)
    assert (found, places[0]) == (labels, pytest.approx(first, abs=1e-9))


def test_an_undated_period_is_centred_on_its_number():
    assert axis_edges(Calendar(3, offset=4)).tolist() == [4.5, 5.5, 6.5, 7.5]


@pytest.mark.parametrize(("periods", "marks"), [(48, 5), (96, 9)])
def test_an_axis_spans_the_record_and_has_fewer_marks_if_they_name_months(periods, marks):
    _, (axes,) = new_figure(2)
    time_axis(axes, dated("2001-01", periods))
    assert (axes.get_xlim(), len(axes.get_xticks())) == ((2001, 2001 + periods / 12), marks)


def test_many_periods_are_drawn_at_their_middles():
    _, (axes,) = new_figure(2)
    SeriesDrawer(131).flow(axes, Calendar(131), np.arange(131.0)[None], color="blue")
    assert (axes.lines[0].get_xdata().tolist(), axes.lines[0].get_drawstyle()) == (list(range(1, 132)), "default")
    assert (len(axes.collections), SeriesDrawer(700).caption(0, "day"), SeriesDrawer(701).stride) == (0, "", 2)


def test_counts_are_abbreviated():
    _, (axes,) = new_figure(2)
    count_axis(axes, "evaluations")
    assert [axes.xaxis.get_major_formatter()(count) for count in (0, 999, 1000, 2e6, 1.5e9)] == [
        "0",
        "999",
        "1k",
        "2M",
        "1.5G",
    ]


def test_a_logarithmic_axis_has_whole_decades_and_at_most_eight_marks():
    _, (axes,) = new_figure(2)
    log_axis(axes, "y", [1e-7, 500])
    assert (axes.get_ylim(), axes.get_yticks().tolist()) == (
        pytest.approx((1e-8, 1e3)),
        pytest.approx([1e3, 10, 0.1, 1e-3, 1e-5, 1e-7]),
    )


@pytest.mark.parametrize(
    ("limits", "shown"), [((100, 100 + 1e-9), (99.9995, 100.0005)), ((100, 100.01), (100, 100.01))]
)
def test_rounding_is_not_spread_across_an_axis(limits, shown):
    _, (axes,) = new_figure(2)
    axes.set_ylim(limits)
    widen(axes, "y")
    assert axes.get_ylim() == pytest.approx(shown, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "lines", "shown"),
    [
        ("upper lake", 1, "upper lake"),
        ("upper lake 12", 1, "upper…e 12"),
        ("upper lake 12", 2, "upper lake\n12"),
        ("a bcdefghij klm nopq", 2, "a bcdefghi\nj klm nopq"),
    ],
)
def test_a_long_name_keeps_both_its_ends(text, lines, shown):
    assert fitted(text, 10, lines) == shown


def test_settings_are_labelled_by_what_differs_and_no_two_look_alike():
    labels = [
        "bat:population=8,f_max=1",
        "bat:population=8,f_max=2",
        "pso:variant=published",
        *(f"ga:population={size}" for size in range(4, 30)),
    ]
    found = looks(labels)
    assert [found[label].label for label in labels[:3]] == ["bat f_max=1", "bat f_max=2", "pso variant=published"]
    assert len({(look.colour, look.dashes) for look in found.values()}) == len(labels)


def test_a_workbook_keeps_each_type_and_says_when_a_table_is_cut(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 8)
    rows = [["=1+1", True, 2.5, None], ["b", False, float("inf"), 3], ["c", True, 1, 1]]
    tables = {
        "long_one": Table("Long", ["name", "is_good", "gap_percent", "count"], rows, "A note."),
        "short": Table("Short", ["name"], [["a"]]),
    }
    book = openpyxl.load_workbook(
        io.BytesIO(workbook.workbook_bytes({"One": ["first", "second"], "Two": ["third"]}, tables))
    )
    assert [row[0] for row in book["decision"].values] == ["One", "first", "second", None, "Two", "third"]
    title, note, *cells = book["long one"].values
    assert (title[0], note[0]) == ("Long", "A note. These are the first 2 of 3 rows; the CSV file has all.")
    assert cells == [("name", "is good", "gap %", "count"), ("=1+1", True, 2.5, None), ("b", False, None, 3)]
    assert (book["long one"]["A4"].data_type, book["long one"].freeze_panes, book["short"]["A2"].value or "") == (
        "s",
        "B4",
        "",
    )
    assert (
        book["decision"]["A1"].font.b,
        book["decision"]["A2"].font.b,
        book["decision"]["A2"].alignment.wrap_text,
    ) == (True, False, True)
