"""The array helpers, against numpy and scipy."""

import numpy as np
import scipy.fft
from hypothesis import given
from hypothesis import strategies as st

from pieslice.model.arrays import as_slice, fast_length, low_quantile, row_chunks

in_order = st.builds(range, st.integers(-3, 19), st.integers(-3, 19), st.sampled_from([1, -1]))


@given(st.one_of(st.lists(st.integers(-20, 19), max_size=6), in_order.map(list)))
def test_a_slice_picks_the_same_rows(rows):
    rows, table = np.array(rows, int), np.arange(20)
    assert table[as_slice(rows)].tolist() == table[rows].tolist()


def test_rows_in_order_are_not_copied():
    assert as_slice(np.arange(3, 7)) == slice(3, 7, 1)
    assert as_slice(np.arange(4)[::-1]) == slice(3, None, -1)


@given(st.integers(1, 10**7))
def test_fast_lengths_are_scipys(count):
    assert fast_length(count) == scipy.fft.next_fast_len(count, real=True)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30), st.floats(0, 1))
def test_the_low_quantile_is_numpys(values, share):
    assert low_quantile(np.array(values), share) == np.quantile(values, share, method="lower")


@given(st.integers(0, 3000), st.integers(0, 10**6))
def test_chunks_cover_every_row_once(rows, length):
    covered = [row for chunk in row_chunks(rows, length) for row in range(rows)[chunk]]
    assert covered == list(range(rows))
