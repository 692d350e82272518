"""A trace's bias, or constant level off zero, goes round every filter and comes out as it went in.

To a dip filter, levels that differ from trace to trace are loud noise at 0 Hz, and their ends are
steps that ring at every frequency. A plain mean would take in what a loud burst leaves over, and
would change every trace a little. So the bias is the median of tapered means over short blocks,
and counts only where it stands above chance.
"""

from typing import TypeVar, cast

import numpy as np

from pieslice.filters.mutes import restore_mutes
from pieslice.model.arrays import Array, row_chunks
from pieslice.model.block import Block
from pieslice.model.data import Gather

Data = TypeVar("Data", bound=Gather | Block)

_BLOCKS, _SHORTEST_BLOCK = 16, 4
"""A trace is cut into so many blocks, of at least so many samples. A shorter one has no bias."""
_AGREEING = 0.75
"""The share of the blocks whose means must have one sign, which settles most traces at once."""
_CONFIDENCE = 8.0
"""Standard errors. Of eight million traces of random noise, one reached this."""
_NEGLIGIBLE = 1e-4
"""A bias below this share of the trace's peak harms nothing."""


def without_bias(data: Data) -> Data:
    """`data` less the bias of its live traces; the very same object if they have none."""
    traces = data.samples.reshape(-1, data.samples.shape[-1])
    levels, live = np.zeros(len(traces), np.float32), data.live.ravel()
    if traces.shape[1] < _BLOCKS * _SHORTEST_BLOCK:
        return data
    for rows in row_chunks(*traces.shape):
        with np.errstate(invalid="ignore", over="ignore"):  # Dead traces may hold anything.
            levels[rows] = _bias(traces[rows], live[rows])
    if not levels.any():
        return data
    centred = traces - levels[:, None]
    restore_mutes(centred, traces)
    return cast(Data, data._with(centred.reshape(data.samples.shape)))


def with_bias(data: Data, centred: Data, output: Array) -> Array:
    """The `output` of what was `centred` by `without_bias`, at the levels of `data`."""
    if centred is data:
        return output
    # In this order, a sample that the filter left alone keeps its very bits.
    with np.errstate(invalid="ignore"):
        return data.samples - (centred.samples - output)


def _bias(traces: Array, live: Array) -> Array:
    size, levels = traces.shape[1] // _BLOCKS, np.zeros(len(traces), np.float32)
    blocks = traces[:, : size * _BLOCKS].reshape(len(traces), _BLOCKS, size)
    taper = np.hanning(size + 2)[1:-1]
    means = np.einsum("ijk,k->ij", blocks, (taper / taper.sum()).astype(np.float32))
    votes = np.sign(means)  # A muted block has none.
    agree = np.abs(votes.sum(axis=1)) > (2 * _AGREEING - 1) * np.abs(votes).sum(axis=1)
    if not len(rows := np.flatnonzero(agree & live & np.isfinite(means).all(axis=1))):
        return levels
    blocks, means = blocks[rows], means[rows].astype(float)
    recorded = (blocks[..., 0] != 0) | (blocks[..., -1] != 0)
    level = _median(means, recorded)
    # The error is judged from the blocks' scatter, but is never less than white noise would give.
    spread = _median(
        np.abs(blocks - level[:, None, None].astype(np.float32)).mean(axis=2), recorded
    )
    scatter = _median(np.abs(means - level[:, None]), recorded)
    error = np.maximum(spread / np.sqrt(size), 2 * scatter) / np.sqrt(
        np.maximum(recorded.sum(axis=1), 1)
    )
    least = np.maximum(_CONFIDENCE * error, _NEGLIGIBLE * np.abs(blocks).max(axis=(1, 2)))
    # A true bias is plainest where the trace is quietest. An offset that only follows a loud
    # arrival is none, and taking it out would put a step into the quiet before that.
    quietest = np.where(recorded, blocks.std(axis=2), np.inf).argmin(axis=1)
    throughout = np.abs(means[np.arange(len(rows)), quietest] - level) < np.abs(level) / 2
    enough = recorded.sum(axis=1) >= _BLOCKS / 4
    levels[rows] = np.where((np.abs(level) > least) & throughout & enough, level, 0)
    return levels


def _median(values: Array, used: Array) -> Array:
    """That of each row's `used` values; of an even number, the upper of the middle two."""
    ordered = np.sort(np.where(used, values, np.inf), axis=1)
    return ordered[np.arange(len(values)), used.sum(axis=1) // 2]
