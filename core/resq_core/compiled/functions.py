"""exp and log from plain arithmetic. The C library's differ in the last bit between machines."""

from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, clip, floor, maximum, power_of_two, split_exponent, spread, where

_LN2 = 0.6931471805599453
# ln 2 in two parts; the first has trailing zeros, so its product with a small whole number is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_EXP_TERMS = (
    1 / 479001600, 1 / 39916800, 1 / 3628800, 1 / 362880, 1 / 40320, 1 / 5040,
    1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0,
)  # fmt: skip
_LOG_TERMS = tuple(2 / odd for odd in range(19, 0, -2))


@inline
def exp(value: Lanes) -> Lanes:
    value = clip(value, -600.0, 600.0)
    doublings = floor(value * (1 / _LN2) + 0.5)
    rest = value - doublings * _LN2_HIGH - doublings * _LN2_LOW
    series = spread(0.0)
    for term in _EXP_TERMS:
        series = series * rest + term
    return series * power_of_two(doublings)


@inline
def log(value: Lanes) -> Lanes:
    mantissa, exponent = split_exponent(maximum(value, 1e-300))
    large = mantissa > 1.4142135623730951
    mantissa = where(large, mantissa * 0.5, mantissa)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = spread(0.0)
    for term in _LOG_TERMS:
        series = series * (ratio * ratio) + term
    return series * ratio + where(large, exponent + 1.0, exponent) * _LN2
