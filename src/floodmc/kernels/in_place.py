"""Looking up a whole block in a table, in place and eight keys at a time."""

import numpy as np

from floodmc.arrays import Floats, Integers
from floodmc.kernels.jit import kernel
from floodmc.kernels.tabulated import Tabulated
from floodmc.kernels.vectors import WIDTH, look_up_vector


def look_up_in_place(table: Tabulated, keys: Floats) -> None:
    """Replace the keys of a C-contiguous block by the table's first output."""
    flat = keys.reshape(-1)
    missed = _replace(table._terms[0], table._first, table._shift, flat)
    if len(missed):
        places = (missed[:, None] + np.arange(WIDTH)).ravel()
        places = places[places < len(flat)]
        flat[places] = table(flat[places])[0]


@kernel
def _replace(terms: Floats, first: int, shift: int, keys: Floats) -> Integers:
    """Give back the starts of the vectors left as they were: incomplete, or beyond the table."""
    missed = np.empty(len(keys) // WIDTH + 1, dtype=np.int64)
    count = 0
    for start in range(0, len(keys), WIDTH):
        if start + WIDTH > len(keys) or not look_up_vector(terms, first, shift, keys, start):
            missed[count] = start
            count += 1
    return missed[:count]
