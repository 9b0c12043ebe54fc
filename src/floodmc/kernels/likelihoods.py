"""Log-likelihoods with their first and second derivatives, for every lane at once.

The families here have a bound at x = 1/b, which b = 0 sends to infinity. The change of variable
u = -ln(1 - b x)/b removes it, and leaves y = β u - α a standard Gumbel variate for the GEV and a
logistic one for the GLO. Hosking's shape is k = b/β. In these terms only b is constrained by the
sample, and at any fixed b the log-likelihood is concave in α and β.

A *point* has the rows α, β, b. A *surface* has ten rows: the log-likelihood, its derivatives by
α, β, b, and then by αα, αβ, αb, ββ, βb, bb.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from floodmc.arrays import Floats
from floodmc.kernels.elementary import exp, log_positive
from floodmc.kernels.intrinsics import polynomial
from floodmc.kernels.jit import kernel, scalar

SURFACE_ROWS = 10
_Terms: TypeAlias = tuple[float, ...]
_TILE = 64
# Dividing by b cancels near zero, so below this |b x| the highest derivative comes from its series
# and the lower ones from multiplying by b.
_SERIES_LIMIT = 0.01
_U_SERIES = tuple((j + 1) * (j + 2) / (j + 3) for j in range(6))
_Q_SERIES = tuple((j + 1) * (j + 2) / (j + 4) for j in range(6))


@scalar
def _unbound(x: float, b: float, reciprocal: float) -> tuple[float, float, float, float]:
    """u, its first two derivatives by b, and r = x/(1 - b x), which is that of b u."""
    w = 1 - b * x
    r = x / w
    u = -log_positive(w) * reciprocal
    u1 = (r - u) * reciprocal
    u2 = (r * r - 2 * u1) * reciprocal
    near = abs(b * x) < _SERIES_LIMIT
    u2 = x * x * x * polynomial(b * x, _U_SERIES) if near else u2
    u1 = 0.5 * (r * r - b * u2) if near else u1
    return (r - b * u1 if near else u), u1, u2, r


@scalar
def _chained(
    density: tuple[float, float, float],
    unbound: tuple[float, float, float, float],
    beta: float,
    b: float,
) -> _Terms:
    """The surface of g(y) + b u, from y's log-density g and its derivatives g1 and g2."""
    (g, g1, g2), (u, u1, u2, r) = density, unbound
    p = beta * u1
    return (
        g + b * u,
        -g1,
        g1 * u,
        g1 * p + r,
        g2,
        -g2 * u,
        -g2 * p,
        g2 * u * u,
        g2 * u * p + g1 * u1,
        g2 * p * p + g1 * beta * u2 + r * r,
    )


@scalar
def _gev_terms(x: float, alpha: float, beta: float, b: float, reciprocal: float) -> _Terms:
    unbound = _unbound(x, b, reciprocal)
    y = beta * unbound[0] - alpha
    rate = exp(-y)
    return _chained((-y - rate, rate - 1, -rate), unbound, beta, b)


@scalar
def _glo_terms(x: float, alpha: float, beta: float, b: float, reciprocal: float) -> _Terms:
    unbound = _unbound(x, b, reciprocal)
    y = beta * unbound[0] - alpha
    odds = exp(-abs(y))
    large = 1 / (1 + odds)
    slope = 2 * large - 1 if y < 0 else 1 - 2 * large
    density = 2 * log_positive(large) - abs(y), slope, -2 * odds * large * large
    return _chained(density, unbound, beta, b)


@scalar
def _gumbel_terms(x: float, alpha: float, beta: float, b: float, reciprocal: float) -> _Terms:
    """The GEV with b held at 0, by giving it no slope and a unit curvature."""
    y = beta * x - alpha
    rate = exp(-y)
    weighted = rate * x
    return -y - rate, 1 - rate, weighted - x, 0.0, -rate, weighted, 0.0, -weighted * x, 0.0, -1.0


@scalar
def _pe3_terms(x: float, alpha: float, beta: float, b: float, reciprocal: float) -> _Terms:
    """b u - β² q with q = (u - x)/b: a PE3 of mean 0, sd 1/β and skew -2k, less a term in k alone.

    The likeliest mean is the sample's own, so α is held at 0.
    """
    u, u1, u2, r = _unbound(x, b, reciprocal)
    q = (u - x) * reciprocal
    q1 = (u1 - q) * reciprocal
    q2 = (u2 - 2 * q1) * reciprocal
    near = abs(b * x) < _SERIES_LIMIT
    q2 = x * x * x * x * polynomial(b * x, _Q_SERIES) if near else q2
    q1 = 0.5 * (u2 - b * q2) if near else q1
    q = u1 - b * q1 if near else q
    square = beta * beta
    by_b, by_bb = r - square * q1, r * r - square * q2
    return (
        b * u - square * q,
        0.0,
        -2 * beta * q,
        by_b,
        -1.0,
        0.0,
        0.0,
        -2 * q,
        -2 * beta * q1,
        by_bb,
    )


@scalar
def _sum_terms(terms: Callable[..., _Terms], values: Floats, point: Floats, out: Floats) -> None:
    size, lanes = values.shape
    # Rows of one flat array, at distances that the compiler knows, so it can tell that none overlap.
    inputs, sums = np.empty(4 * _TILE), np.empty(SURFACE_ROWS * _TILE)
    for start in range(0, lanes, _TILE):
        width = min(_TILE, lanes - start)
        for lane in range(width):
            for j in range(3):
                inputs[j * _TILE + lane] = point[j, start + lane]
            inputs[3 * _TILE + lane] = 1 / point[2, start + lane]
        sums[:] = 0.0
        for i in range(size):
            row = values[i, start:]
            for lane in range(width):
                alpha, beta = inputs[lane], inputs[_TILE + lane]
                b, reciprocal = inputs[2 * _TILE + lane], inputs[3 * _TILE + lane]
                term = terms(row[lane], alpha, beta, b, reciprocal)
                for j in range(SURFACE_ROWS):
                    sums[j * _TILE + lane] += term[j]
        for lane in range(width):  # Each density also has the factor β.
            beta = inputs[_TILE + lane]
            sums[lane] += size * log_positive(beta)
            sums[2 * _TILE + lane] += size / beta
            sums[7 * _TILE + lane] -= size / (beta * beta)
        for j in range(SURFACE_ROWS):
            target = out[j, start:]
            for lane in range(width):
                target[lane] = sums[j * _TILE + lane]


@kernel
def fill_gev_surface(values: Floats, point: Floats, out: Floats) -> None:
    _sum_terms(_gev_terms, values, point, out)


@kernel
def fill_glo_surface(values: Floats, point: Floats, out: Floats) -> None:
    _sum_terms(_glo_terms, values, point, out)


@kernel
def fill_gumbel_surface(values: Floats, point: Floats, out: Floats) -> None:
    _sum_terms(_gumbel_terms, values, point, out)


@kernel
def fill_pe3_surface(values: Floats, point: Floats, out: Floats) -> None:
    _sum_terms(_pe3_terms, values, point, out)


def add_shape_term(surface: Floats, point: Floats, f: Floats, f1: Floats, f2: Floats) -> None:
    """Add a function f of the shape k = b/β alone, given its derivatives f1 and f2 by k."""
    _, beta, b = point
    k, square = b / beta, beta * beta
    surface[0] += f
    surface[2] -= f1 * k / beta
    surface[3] += f1 / beta
    surface[7] += k * (f2 * k + 2 * f1) / square
    surface[8] -= (f2 * k + f1) / square
    surface[9] += f2 / square
