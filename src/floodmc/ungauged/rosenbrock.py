"""Rosenbrock's search by rotating directions: a minimum without derivatives."""

from collections.abc import Callable

import numpy as np

from floodmc.arrays import Floats
from floodmc.errors import FitError

_AFTER_SUCCESS, _AFTER_FAILURE = 3.0, -0.5
_MOST_SWEEPS = 50_000


def minimise(
    function: Callable[[Floats], float],
    start: Floats,
    *,
    step: float = 0.1,
    tolerance: float = 1e-7,
) -> Floats:
    """The local minimum of `function` downhill from `start`.

    Step along each of a set of orthonormal directions, three times as far after a success and
    back by half after a failure. Once each has had a success and then a failure, the stage is
    over, and the set turns to point along the stage's whole move, which lets it follow a curved
    valley. The search ends when every step is shorter than `tolerance`. NaN counts as a failure.

    >>> def valley(p): return 100 * (p[1] - p[0] ** 2) ** 2 + (1 - p[0]) ** 2
    >>> minimise(valley, np.array([-1.2, 1.0])).round(3)
    array([1., 1.])
    """
    size = len(start)
    point, least = start, function(start)
    directions, steps = np.eye(size), [step] * size
    moves, settled = [0.0] * size, [False] * size
    for _ in range(_MOST_SWEEPS):
        for axis in range(size):
            trial = point + steps[axis] * directions[axis]
            if (value := function(trial)) < least:
                point, least = trial, value
                moves[axis] += steps[axis]
                steps[axis] *= _AFTER_SUCCESS
            else:
                steps[axis] *= _AFTER_FAILURE
                # A direction that is already at its minimum would never have its success.
                settled[axis] = moves[axis] != 0 or abs(steps[axis]) < tolerance
        if max(map(abs, steps)) < tolerance:
            return point
        if all(settled):
            directions = _turned(directions, np.array(moves))
            steps = [max(map(abs, steps))] * size
            moves, settled = [0.0] * size, [False] * size
    raise FitError(f"Rosenbrock's search found no minimum in {_MOST_SWEEPS * size:,} trials")


def _turned(directions: Floats, moves: Floats) -> Floats:
    """Gram-Schmidt, by QR, on the whole move, the move less its first part, and so on."""
    remaining = np.cumsum((moves[:, None] * directions)[::-1], axis=0)[::-1]
    basis, triangle = np.linalg.qr(remaining.T)
    return (basis * np.copysign(1.0, np.diag(triangle))).T
