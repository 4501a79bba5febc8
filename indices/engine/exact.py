"""Half-up rounding that equals exact decimal arithmetic on any machine (methodology 1.3).

Figures are computed in float64. One that lies within its error bound of a rounding boundary is redone in Decimal.
"""

import functools
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Days = NDArray[np.datetime64]
Units = NDArray[Any]  # whole multiples of the last decimal place: int64, or Python ints beyond its range

ULP = 2.0**-53  # relative error of one float64 operation
PRECISE = Context(prec=56)
# A quotient such as 5/6 is cut off, so a true tie can come out as …4999. Dropping the guard digits restores it.
_GUARDED = Context(prec=44)
_MILLIONTH = Decimal("0.000001")

P = ParamSpec("P")
R = TypeVar("R")


def precisely(function: Callable[P, R]) -> Callable[P, R]:
    """Run with enough Decimal digits, whatever the caller's context is."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with localcontext(PRECISE):
            return function(*args, **kwargs)

    return wrapper


def decimal(value: float) -> Decimal:
    """The decimal that a float was read from: its shortest spelling."""
    return Decimal(repr(float(value)))


def decimals(values: Floats) -> list[Decimal]:
    """Equal to `decimal` of each. Those with few places go through integers, which is several times faster."""
    millionths = np.rint(values * 1e6)
    if ((millionths / 1e6 == values) & (millionths < 1e15)).all():
        return [_MILLIONTH * units for units in millionths.astype(np.int64).tolist()]
    return list(map(Decimal, map(repr, values.tolist())))


def to_units(value: Decimal, places: int) -> int:
    return int(value.scaleb(places, _GUARDED).to_integral_value(ROUND_HALF_UP))


def from_units(units: int, places: int) -> Decimal:
    return Decimal(units).scaleb(-places, PRECISE)


def rounded(value: Decimal, places: int | None) -> Decimal:
    return value if places is None else from_units(to_units(value, places), places)


def units_array(units: list[int]) -> Units:
    return np.array(units, dtype=np.int64 if max(units, default=0) < 2**63 else object)


def round_quotes(values: Floats, places: int | None) -> Floats:
    """Round floats that were read from decimals, as those decimals would round.

    The boundary is itself the float nearest to a short decimal, so comparing the floats compares the decimals.
    """
    if places is None:
        return values
    scale = 10.0**places
    below = np.floor(values * scale)
    below += values >= (below + 0.5) / scale
    below /= scale
    return below


def settle(approximate: Floats, places: int, error: float, exact: Callable[[int], Decimal]) -> Units:
    """Round non-negative figures known to a relative `error`; `exact(i)` redoes one that is too close to call."""
    scaled = approximate * 10.0**places
    nearest = np.rint(scaled)
    doubtful = np.flatnonzero(0.5 - np.abs(scaled - nearest) <= scaled * (error + 2 * ULP))
    if not doubtful.size:
        return nearest.astype(np.int64)
    nearest[doubtful] = 0
    redone = units_array([to_units(exact(i), places) for i in doubtful.tolist()])
    units = nearest.astype(np.int64).astype(redone.dtype)
    units[doubtful] = redone
    return units
