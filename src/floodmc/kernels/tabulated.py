"""Smooth functions of one positive number, tabulated as piecewise polynomials.

A float's top bits (its exponent and the first of its mantissa) number the piece, so pieces narrow
toward zero and a look-up needs no search. Each piece is checked against the function when it is
built. Where one fails, and outside the table, the function itself answers.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from floodmc.arrays import Floats
from floodmc.kernels.intrinsics import bits_of, float_of, polynomial, shift_right
from floodmc.kernels.jit import kernel

TOLERANCE = 1e-10
_TERMS = 6
_NODES = (1 + chebyshev.chebpts1(_TERMS)) / 2
_CHECKS = np.array([0.0, 0.5, 1.0])  # where the error of interpolation at those nodes peaks


class Tabulated:
    """A fast stand-in for `function`, which maps an array of keys to one row for each output.

    The table covers keys from `low` to `high`, both powers of two, with 2**`bits` pieces an octave.
    A piece must hold to `TOLERANCE`, relative to the function's size there or to `floor`.
    """

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        low: float,
        high: float,
        *,
        bits: int,
        floor: float = 0.0,
    ) -> None:
        self._function = function
        self._shift = 52 - bits
        first, last = np.array([low, high], dtype=float).view(np.int64) >> self._shift
        self._first = int(first)
        edges = (np.arange(first, last + 1) << self._shift).view(np.float64)
        widths = np.diff(edges)[:, None]
        keys = edges[:-1, None] + widths * np.concatenate([_NODES, _CHECKS])
        with np.errstate(all="ignore"):
            values = function(keys.ravel()).reshape(-1, *keys.shape)
            base = values[..., :1]
            rises = values - base
            terms = np.einsum("jk,opk->opj", _inverse_vandermonde(), rises[..., :_TERMS])
            predicted = np.einsum("cj,opj->opc", np.vander(_CHECKS, _TERMS, True), terms)
            error = np.abs(predicted - rises[..., _TERMS:]).max(axis=-1)
            sound = error <= TOLERANCE * np.maximum(np.abs(values).max(axis=-1), floor)
            terms[..., :1] += base
            terms /= widths ** np.arange(_TERMS)
        # One piece more, all NaN, catches the keys outside the table.
        self._terms = np.full((len(terms), len(widths) + 1, _TERMS), np.nan)
        self._terms[:, :-1][sound] = terms[sound]

    def __call__(self, keys: Floats) -> Floats:
        """The outputs along the first axis, and then the shape of `keys`."""
        flat = keys.ravel()
        out = np.empty((len(self._terms), len(flat)))
        if _look_up(self._terms, self._first, self._shift, flat, out):
            missed = np.flatnonzero(np.isnan(out).any(axis=0) & ~np.isnan(flat))
            with np.errstate(all="ignore"):
                exact = self._function(flat[missed])
            out[:, missed] = np.where(np.isnan(out[:, missed]), exact, out[:, missed])
        return out.reshape(len(out), *keys.shape)


def _inverse_vandermonde() -> Floats:
    return np.linalg.inv(np.vander(_NODES, increasing=True)).astype(float)


@kernel
def _look_up(terms: Floats, first: int, shift: int, keys: Floats, out: Floats) -> bool:
    """Fill `out`, and say whether the table lacked any key that is a number."""
    outside = np.uint64(terms.shape[1] - 1)
    missed = False
    for output in range(len(terms)):
        table, row = terms[output], out[output]
        for i in range(len(keys)):
            top = shift_right(bits_of(keys[i]), shift)
            j = min(np.uint64(top - first), outside)
            piece = table[j, 0], table[j, 1], table[j, 2], table[j, 3], table[j, 4], table[j, 5]
            value = polynomial(keys[i] - float_of(top << shift), piece)
            row[i] = value
            if value != value:
                missed |= keys[i] == keys[i]
    return missed
