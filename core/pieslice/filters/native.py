"""Vectors that fit one register, for kernels that hold many. No result depends on their width."""

import llvmlite.binding as llvm
from numba import config

from pieslice.filters import vectors

_FEATURES = config.CPU_FEATURES or llvm.get_host_cpu_features().flatten()
LANES = vectors.LANES if "+avx512f" in _FEATURES else vectors.LANES // 2
"""With wider ones the registers run out, and a solve takes half as long again."""
load, every = vectors.makers(LANES)
