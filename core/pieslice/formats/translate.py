"""Trace headers for an output, from the columns of any input."""

import numpy as np

from pieslice.formats.columns import LENGTHS, SCALED, TRACE_HEADER, WORDS, Columns, Table
from pieslice.formats.headers import D1, DEPTH, SU_DEPTH, Headers, special_words
from pieslice.formats.su import BIN_MARK, BIN_WORDS
from pieslice.model.arrays import Array

_OTHER_TIMES = "sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute"
"""The words that share the delay's scalar."""


def set_delay(headers: Headers, milliseconds: Array) -> None:
    """Give traces a new delay. Their other times keep their values, if its scalar changes."""
    before = headers.unit_of("sctrh")
    headers.assign({"delrt": milliseconds})
    if ((change := before / headers.unit_of("sctrh")) != 1).any():
        headers.assign({name: headers[name] * change for name in _OTHER_TIMES})


def in_unit(table: Table, factor: float) -> Table:
    """`table` with its lengths multiplied."""
    return table.with_values({n: table[n] * factor for n in LENGTHS if n in table.values})


def translate(columns: Columns, into: Headers) -> None:
    """Fill `into`. Headers of its own dialect are copied byte for byte."""
    new = into.dialect
    if isinstance(columns, Headers) and columns.dialect == new:
        into.raw[:, : new.size] = columns.raw[:, : new.size]
        return
    into.raw[:, : new.size] = 0
    names = set(columns.values) if isinstance(columns, Table) else set()
    if isinstance(columns, Headers):
        names = _copied(columns, into)
    theirs, ours = (DEPTH, SU_DEPTH) if new.su else (SU_DEPTH, DEPTH)
    into.assign({"trid": np.where(columns["trid"] == theirs, ours, columns["trid"])})
    values = {name: columns[name] for name in names - {"trid", *SCALED}}
    into.assign({name: column for name, column in values.items() if (column != into[name]).any()})
    if new.moved == BIN_WORDS:
        into.raw[:, BIN_MARK[0]] = np.frombuffer(BIN_MARK[1], np.uint8)


def _copied(headers: Headers, into: Headers) -> set[str]:
    """Copy the bytes that mean the same in both dialects, and name the words that may not."""
    old, new = headers.dialect, into.dialect
    shared = D1.byte - 1 if old.su or new.su else TRACE_HEADER
    raw = headers.raw if new.order == old.order else _swapped(headers.raw)
    into.raw[:, :shared] = raw[:, :shared]
    for name in {*old.moved, *new.moved}:
        if into.has(name) and headers.place_of(name).scale is None:
            into.column(into.place_of(name))[...] = headers.word(name)
    return special_words(old) | {"delrt"}


def _swapped(raw: Array) -> Array:
    """Standard trace headers in the other byte order."""
    permutation = np.arange(TRACE_HEADER)
    for place in WORDS.values():
        word = slice(place.byte - 1, place.byte - 1 + place.size)
        permutation[word] = permutation[word][::-1].copy()
    return raw[:, permutation]
