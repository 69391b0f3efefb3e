"""Telling a code for a missing value from a real negative flow."""

import pytest

from tests.support.tables import days, read, saved

DAYS = days("2020-01-01", 60)


def with_values(tmp_path, values, above=()):
    lines = [*above, "date,Q", *(f"{day},{value}" for day, value in zip(DAYS, values, strict=False))]
    return saved(tmp_path, lines), {"start": "2020-01-01", "periods": len(values), "step": "day"}


@pytest.mark.parametrize(
    ("values", "above", "filled"),
    [
        ([4, -9, 6, -9, 8], [], [4, 5, 6, 7, 8]),
        ([900, -777, 1000], [], [900, 950, 1000]),
        ([4, -5, -2], ["# no data = -5"], [4, 1, -2]),
    ],
)
def test_a_code_is_known_by_the_evidence(tmp_path, values, above, filled):
    found, warnings = read(*with_values(tmp_path, values, above), fill="interpolate")
    assert found == filled
    assert f"{values[1]} was taken as a missing-value code" in warnings


@pytest.mark.parametrize(
    "values", [[4, -1.5, 6, -0.3], [3, -1, -1, 0, -2, -2, 1], [40, -7, 60], [5, -4, *[9] * 10] * 2]
)
def test_real_net_inflows_stay_negative(tmp_path, values):
    assert read(*with_values(tmp_path, values), fill="interpolate") == (values, "")


def test_a_doubtful_code_is_kept_and_reported(tmp_path):
    values, warnings = read(*with_values(tmp_path, [4, -1, 6]))
    assert (values, "`missing: [-1]` if it is a code" in warnings) == ([4, -1, 6], True)
    values, warnings = read(*with_values(tmp_path, [4, -999, 6]), missing=-1)
    assert (values, "-999 looks like a missing-value code too" in warnings) == ([4, -999, 6], True)


@pytest.mark.parametrize(
    ("values", "codes"),
    [([40, -2, 60, -2, 8], [-2]), ([1.5, -1, -1, 4.5, -2, -2, 7.5], [-2, -1]), ([-3.5, -555, -1.5, -555, 0.5], [-555])],
)
def test_any_other_negative_is_kept_until_it_is_named(tmp_path, values, codes):
    found, warnings = read(*with_values(tmp_path, values), fill="interpolate")
    assert (found, f"`missing: {codes}` if it is a code" in warnings) == (values, True)
    assert read(*with_values(tmp_path, values), missing=[]) == (values, "")
    assert not set(codes) & set(read(*with_values(tmp_path, values), fill="interpolate", missing=codes)[0])
