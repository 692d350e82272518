"""Results do not depend on the linear algebra's threads, nor kernels on numba's private parts."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from pieslice import Gather, GroundRoll, apply
from pieslice.filters.groundroll import blas, windows
from waves import aliased_shot


class OpenMPBuild(threading.local):
    """Each thread has a limit of its own, which starts at the number of cores."""

    internal_api, threading_layer, threads = "openblas", "openmp", 8

    def get_num_threads(self):
        return self.threads

    def set_num_threads(self, threads):
        self.threads = threads


def limits():
    return {library.get_num_threads() for library in blas._libraries()}


def test_every_thread_that_multiplies_is_held_in_an_openmp_build(monkeypatch):
    build, seen = OpenMPBuild(), set()
    monkeypatch.setattr(blas, "_libraries", lambda: [build])
    for name in ("noise_lags", "signal_lags"):
        real = getattr(windows.Aperture, name)
        spy = lambda *a, real=real: seen.add((threading.get_ident(), build.threads)) or real(*a)  # noqa: E731
        monkeypatch.setattr(windows.Aperture, name, spy)
    x = 25.0 * np.r_[-36:0, 1:37]
    apply(
        GroundRoll(), Gather(aliased_shot(x, np.random.default_rng(0))[1], dt=0.004, x=x), threads=3
    )
    assert len(seen) > 1 and {threads for _, threads in seen} == {1} and build.threads == 8


def test_any_thread_can_hold_it_inside_a_callers_own_limit():
    def held():
        with blas.one_blas_thread():
            return limits()

    before = limits()
    with threadpool_limits(3), ThreadPoolExecutor(1) as other:
        assert limits() == {3}
        assert held() == other.submit(held).result() == {1}
        assert limits() == {3}
    assert limits() == before


@pytest.mark.parametrize(
    "change",
    ["numba.core.cpu.CPUTargetOptions = object", "del numba.core.caching.FunctionCache"],
)
def test_kernels_run_where_numbas_private_parts_have_changed(change, tmp_path):
    (script := tmp_path / "newer.py").write_text(f"""
import numba, numba.core.caching, numba.core.cpu, numpy as np
numba.njit(lambda: 0)()
{change}
from pieslice.filters.compiled import compiled
@compiled
def double(values):
    for n in range(len(values)):
        values[n] *= 2
double(values := np.arange(3.0))
print(values.sum())
""")
    assert subprocess.check_output([sys.executable, script], text=True) == "6.0\n"


@pytest.mark.parametrize("newest_tried", [(0, 0), (99, 0)])
def test_kernels_come_from_the_cache_and_others_still_compile(newest_tried, tmp_path):
    (script := tmp_path / "twice.py").write_text(f"""
import sys, numpy as np
from pieslice.filters import compiled
compiled._NEWEST_TRIED = {newest_tried}
@compiled.compiled
def roots(values):
    for n in range(len(values)):
        values[n] = np.sqrt(values[n])
roots(values := np.array([4.0, 9.0]))
print(values.sum(), "numba.np.arraymath" in sys.modules)
if sys.argv[1:]:
    roots(values := np.array([16, 25], np.float32))
    print(values.sum())
""")
    subprocess.run([sys.executable, script], check=True, capture_output=True)
    printed = subprocess.check_output([sys.executable, script, "more"], text=True).split()
    assert printed == ["5.0", str(newest_tried == (0, 0)), "9.0"]


def test_no_result_depends_on_the_width_of_the_processors_vectors(tmp_path):
    (script := tmp_path / "width.py").write_text("""
import hashlib, sys, numpy as np
from pieslice.filters import native, vectors
native.LANES = int(sys.argv[1])
native.load, native.every = vectors.makers(native.LANES)
from pieslice.filters.groundroll.smoothing import smoothed
from pieslice.filters.moveout.semblance import stack_power
traces = np.random.default_rng(0).standard_normal((20, 160)).astype("f4")
power = stack_power(traces, 25.0 * np.arange(20), np.linspace(0, 1e-3, 9), 0.004, -0.02)
print(hashlib.sha1(np.r_[smoothed(traces, 2, 3), *power].tobytes()).hexdigest())
""")
    runs = [
        subprocess.Popen(
            [sys.executable, script, lanes],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / lanes)},
            stdout=subprocess.PIPE,
        )
        for lanes in ("8", "16")
    ]
    narrow, wide = (run.communicate()[0] for run in runs)
    assert len(narrow) > 40 and narrow == wide
