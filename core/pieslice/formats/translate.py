"""Trace headers for an output, from the columns of any input."""

import numpy as np

from pieslice.formats.columns import SCALED, TRACE_HEADER, WORDS, Columns, Place, Table
from pieslice.formats.headers import Dialect, Headers
from pieslice.model.arrays import Array

LENGTHS = ("offset", *SCALED["scalco"], *SCALED["scalel"])


def in_unit(table: Table, factor: float) -> Table:
    """`table` with its lengths multiplied."""
    return table.with_values({n: table[n] * factor for n in LENGTHS if n in table.values})


def translate(columns: Columns, into: Headers) -> None:
    """Fill `into`. Headers of its own dialect are copied byte for byte."""
    new = into.dialect
    if isinstance(columns, Table):
        into.raw[:, : new.size] = 0
        into.assign({name: columns[name] for name in columns.values if name in WORDS})
    elif isinstance(columns, Headers):
        old = columns.dialect
        if new.order == old.order:
            into.raw[:, : new.size] = columns.raw[:, : new.size]
        else:
            into.raw[:, :TRACE_HEADER] = _swapped(columns.raw, old)
        if new.moved != old.moved:
            for name in old.moved:
                into.column(into.place_of(name))[...] = columns.word(name)


def _swapped(raw: Array, dialect: Dialect) -> Array:
    """Standard trace headers in the other byte order."""
    places = list(WORDS.values())
    if dialect.su:  # SU has seven four-byte words after byte 180, and then two-byte words.
        places = [place for place in places if place.byte <= 180]
        places += [Place(byte, "i4") for byte in range(181, 209, 4)]
        places += [Place(byte, "i2") for byte in range(209, TRACE_HEADER, 2)]
    permutation = np.arange(TRACE_HEADER)
    for place in places:
        word = slice(place.byte - 1, place.byte - 1 + place.size)
        permutation[word] = permutation[word][::-1].copy()
    return raw[:, permutation]
