"""Four-byte samples may be IBM floats, IEEE floats or integers, whatever the header says."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy import fft

from pieslice.formats import samples
from pieslice.formats.records import RecordFile
from pieslice.formats.samples import IBM, IEEE
from pieslice.model.arrays import Array
from pieslice.model.evidence import Candidate, judge

INTEGER = 2
_TRACES, _SAMPLES = 12, 8192
_ENOUGH = 200
"""Of so many different IEEE floats, some are sure to look like unnormalised IBM ones."""


def with_true_type(file: RecordFile, stated: int) -> RecordFile:
    """`file` under the type that its samples bear out. `stated` is the header's code."""
    layout, order = file.layout, file.layout.dialect.order
    found = None
    if layout.code in (IBM, IEEE, INTEGER):
        count = min(file.count, _TRACES, 1 + 2**22 // layout.size)
        start = layout.dialect.size + 4 * max(0, (layout.samples - _SAMPLES) // 2)
        records = file.records(np.linspace(0, min(file.count, 2000) - 1, count).astype(int))
        found = judge("Samples", _candidates(records[:, start:][:, : 4 * _SAMPLES], order, stated))
    code, verdicts = (found[0], (found[1],)) if found else (layout.code, ())
    warnings = [verdict.doubt for verdict in verdicts if verdict.doubt]
    if code != stated:
        told = samples.describe(stated) if stated in samples.WIDTHS else f"format code {stated}"
        warnings = [
            f"The samples are read as {samples.describe(code)}, which they look like, though the "
            f"file says {told}. To change that: --sample-format."
        ]
    return replace(
        file,
        layout=replace(layout, code=code),
        verdicts=verdicts,
        warnings=(*file.warnings, *warnings),
    )


def _candidates(raw: Array, order: str, stated: int) -> list[Candidate[int]]:
    bits = raw.view(order + "u4").astype(np.uint32)
    used = (bits & 0x7FFFFFFF) != 0
    if np.count_nonzero(used) < 16:
        return []
    values = {code: samples.decode(raw, code, order) for code in (IEEE, IBM, INTEGER)}
    plausible = {code: _is_float(values[code][used]) for code in (IEEE, IBM)}
    counts = values[INTEGER][used]
    waves = stated == INTEGER or counts.min() < 0 or len(np.unique(counts)) > _ENOUGH
    plausible[INTEGER] = bool(waves and np.mean(np.abs(counts) < 2**28) > 0.9)
    regular = _normalisation(bits[used]) | {INTEGER: 0.0}
    if stated in regular and not any(plausible[code] for code in (IEEE, INTEGER)):
        plausible[stated] = True
    if stated == INTEGER and plausible[INTEGER]:
        regular[INTEGER] = 1.0
    names = {code: name for name, code in samples.CODES.items()}
    return [
        Candidate(
            code,
            samples.describe(code),
            f"--sample-format {names[code]}",
            stated=float(code == stated),
            says="the file says so",
            regular=regular[code],
            plausible=plausible[code],
            alike=partial(_predictable, values[code]),
        )
        for code in values
    ]


def _is_float(values: Array) -> bool:
    """Integers or junk, read as floats, are NaN, next to nothing, or of every size at once."""
    sizes = np.abs(values[np.isfinite(values)]).astype(float)
    if len(sizes) < 0.2 * len(values):
        return False
    usual, loud = np.quantile(sizes, (0.85, 0.95))
    return bool(1e-36 < loud < min(1e37, 1e5 * usual))


def _normalisation(bits: Array) -> dict[int, float]:
    """A real writer's IBM floats never begin with a zero digit. One IEEE float in 16 seems to."""
    unnormalised = np.mean((bits & 0xF00000) == 0)
    if unnormalised:
        return {IBM: 0.0, IEEE: float(0.01 < unnormalised < 0.3)}
    exponents = np.unique(bits & 0x7FFFFFFF) >> 24
    within = np.count_nonzero((exponents > exponents[0]) & (exponents < exponents[-1]))
    return {IBM: float(within >= _ENOUGH), IEEE: 0.0}


def _predictable(traces: Array) -> float:
    """How far from white the spectrum is. A wrong type bends every wave, and so fills it in."""
    traces = np.where(np.isfinite(traces), traces, 0).astype(float)
    traces = (traces - traces.mean(axis=1, keepdims=True)) * np.hanning(traces.shape[1])
    power = np.abs(fft.rfft(traces)) ** 2
    power = (power / (power.mean(axis=1, keepdims=True) + 1e-300)).mean(axis=0) + 1e-14
    decibels = 10 * np.log10(power.mean()) - 10 * np.log10(power).mean()
    return float(np.log1p(max(decibels, 0)) / 2)
