"""`where` and `by`: several stations or ensemble members in one file."""

import numpy as np
import pytest

from resq_core import InputError
from resq_core.datafiles.formats import delimited
from resq_core.problem.series.data_files import DataFiles
from resq_core.problem.series.reader import SeriesReader
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.time_spec import TimeSpec, calendar_of
from resq_core.problem.units import Units, known_unit

UNITS = Units(*map(known_unit, ("hm3", "m", "km2")))
MEMBERS = ["site,member,date,Q,R"] + [
    f"{site},{member},2020-0{month},{base + 10 * at + month},{month}"
    for month in (1, 2, 3)
    for site, base in (("09380000", 0), ("Lees Ferry", 100))
    for at, member in enumerate(("wet", "7"))
]


def read(folder, lines, *specs):
    (folder / "flows.csv").write_text("\n".join(lines))
    specs = [SeriesSpec(**{"file": "flows.csv", "column": "Q"} | keys) for keys in specs]
    reader = SeriesReader(calendar_of(TimeSpec(start="2020-01", periods=3)), UNITS, DataFiles(folder, specs))
    return [reader.series(spec, "amount") for spec in specs]


@pytest.mark.parametrize(("site", "first"), [("09380000", 11), (9380000, 11), ("lees ferry", 111)])
def test_where_keeps_the_rows_that_meet_every_condition(tmp_path, site, first):
    (series,) = read(tmp_path, MEMBERS, {"where": {"site": site, "member": 7}})
    assert (series.values.tolist(), series.records) == ([first, first + 1, first + 2], None)


def test_by_makes_a_record_for_each_value_in_order_of_appearance(tmp_path):
    lines = [*MEMBERS, ",* provisional"]
    (series,) = read(tmp_path, lines, {"where": {"site": "Lees Ferry"}, "by": "member", "unit": "m3/s"})
    assert series.records == ("wet", "7")
    assert series.values == pytest.approx(np.array([[101, 102, 103], [111, 112, 113]]) * [31, 29, 31] * 0.0864)


def test_forecasts_are_told_apart_by_the_date_of_their_issue(tmp_path):
    lines = ["date issued,date,Q"] + [
        f"2019-1{at}-01,2020-0{month}-01,{at + month}" for at in (0, 1) for month in (1, 2, 3)
    ]
    (series,) = read(tmp_path, lines, {"by": "date issued"})
    assert (series.records, series.values.tolist()) == (("2019-10-01", "2019-11-01"), [[1, 2, 3], [2, 3, 4]])


def test_a_file_is_passed_through_once_for_all_its_series(tmp_path, monkeypatch):
    passes, text_rows = [], delimited._text_rows
    monkeypatch.setattr(delimited, "_text_rows", lambda *given: passes.append(given[-1]) or text_rows(*given))
    specs = [
        {"column": name, "where": {"site": site}, "by": "member"} for name in "QR" for site in (9380000, "Lees Ferry")
    ]
    read(tmp_path, MEMBERS, *specs)
    # One look at the first rows for the header, and one pass for the columns.
    assert passes.count(",") == 2


@pytest.mark.parametrize(
    ("lines", "keys", "words"),
    [
        (MEMBERS, {"where": {"site": "Lees Fery"}}, "no row has 'Lees Fery'.*Did you mean 'Lees Ferry'"),
        (MEMBERS, {"by": "members"}, "no column 'members'.*Did you mean 'member'"),
        (MEMBERS[:-1], {"where": {"site": "Lees Ferry"}, "by": "member"}, "record '7': .*to 2020-02"),
        (["member,date,Q", "a,2020-01,1", ",2020-02,2"], {"by": "member"}, "row 3: 'member' is blank"),
    ],
)
def test_a_faulty_selection_is_named(tmp_path, lines, keys, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, lines, keys)
