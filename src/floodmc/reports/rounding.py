"""Monte Carlo results, to the digits that their standard errors support."""

import math

from floodmc.display import cell

SIGMAS = 2
"""The standard errors that a difference must exceed, and the half-width of the figures' bands."""


def with_error(value: float | None, se: float | None, *, scale: float = 1.0) -> str:
    """Both to the standard error's first digit, or to its second if the first is 1 or 2.

    >>> with_error(0.123456, 0.00042), with_error(0.123456, 0.0013, scale=100)
    ('0.1235 ± 0.0004', '12.35 ± 0.13')
    """
    shown, error = rounded(value, se, scale=scale)
    return shown if error == "-" else f"{shown} ± {error}"


def rounded(value: float | None, se: float | None, *, scale: float = 1.0) -> tuple[str, str]:
    """The two halves of `with_error`."""
    if value is None or se is None or not (math.isfinite(value) and 0 < se < math.inf):
        return cell(None if value is None else value * scale), "0" if se == 0 else "-"
    value, se = value * scale, se * scale
    places = -math.floor(math.log10(se / 3))
    size = math.floor(math.log10(max(abs(value), se)))
    if -6 < size < 9 and places < 12:
        first, second = (f"{round(x, places) + 0.0:.{max(places, 0)}f}" for x in (value, se))
        return first, second
    return f"{value:.{min(max(size + places, 0), 12)}e}", f"{se:.0e}"
