"""Damaged files: the only outcome allowed besides success is our own error."""

from contextlib import suppress

import numpy as np
import pytest

import files
from pieslice import (
    FK,
    Enhance,
    Fan,
    PiesliceError,
    Polygon,
    Recipe,
    SeismicFile,
    apply,
    load_picks,
    load_recipe,
    save_picks,
    save_recipe,
)  # fmt: skip
from waves import noise

X = 5 * np.arange(1, 9)
FULL = FK(
    polygons=[Polygon([(0, 0), (0.1, 20), (0.1, 50)], gather=1)],
    fans=[Fan(v1=100, v2=900, f1=0, f2=50, gather=2)],
    region=[(0, 0), (9, 0), (9, 1)],
)
WRITERS = {
    "shots": lambda path: files.shots(path, noise(2, 8, 12), X, binary={3501: ("B", 2)}),
    "ibm": lambda path: files.shots(
        path, noise(1, 8, 12), X, code=1, order="<", gy=np.arange(8) ** 2
    ),
    "cube": lambda path: files.cube(path, noise(3, 4, 12)),
    "section": lambda path: files.section(path, noise(8, 12)),
    "su": lambda path: files.su(path, noise(8, 12), offset=X),
    "seg2": lambda path: files.seg2(path, noise(8, 12), x=X, DELAY=-0.01, DESCALING_FACTOR=2.5),
}
HEADER_WORDS = [3216, 3220, 3224, 3254, 3268, 3272, 3500, 3504, 3506, 3512, 3520, 3528]
EXTREMES = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xff\xff\xff",
    b"\x80\0\0\0",
    b"\0\1",
    b"\0\2",
    b"\0\3",
]


def damaged(whole, rng, places, fillings):
    data = bytearray(whole)
    for _ in range(rng.integers(1, 5)):
        at = int(rng.choice(places)) if rng.random() < 0.7 else int(rng.integers(len(data)))
        patch = (
            fillings[rng.integers(len(fillings))]
            if rng.random() < 0.6
            else rng.bytes(rng.integers(1, 4))
        )
        data[at : at + len(patch)] = patch
    return data[: rng.integers(len(data))] if rng.random() < 0.1 else data


@pytest.mark.parametrize("name", WRITERS)
def test_seismic_readers(name, tmp_path):
    rng, path = np.random.default_rng(1), WRITERS[name](tmp_path / "a")
    whole, start = path.read_bytes(), 0 if name in ("su", "seg2") else 3600
    in_traces = [start + 288 * n + byte - 1 for n in range(8) for byte, _ in files.WORDS.values()]
    places = range(len(whole)) if name == "seg2" else in_traces + 8 * HEADER_WORDS * bool(start)
    survived = 0
    for _ in range(300):
        path.write_bytes(damaged(whole, rng, places, EXTREMES))
        with suppress(PiesliceError):
            file = SeismicFile(path)
            data = file.gather(file.gathers - 1) if file.kind == "gathers" else file.cube()
            assert (
                apply([FK(v1=1, f1=0, transform="standard"), Enhance()], data).output.shape
                == data.samples.shape
            )
            survived += 1
    assert survived > 30


@pytest.mark.parametrize("kind", ["picks", "recipe", "columns"])
def test_readers_of_picks_and_recipes(kind, tmp_path):
    rng, path = np.random.default_rng(2), tmp_path / "a"
    if kind == "recipe":
        save_recipe(Recipe([FULL, Enhance()]), path)
    elif kind == "picks":
        save_picks(FULL, path)
    else:
        path.write_text("k;f\n0,01;5\n0,02;9\n0,03;5\n\n-0,01;5\n-0,02;9\n-0,03;5\n")
    whole = path.read_bytes()
    tokens = [
        b"null",
        b"[]",
        b"{}",
        b'"x"',
        b"1e999",
        b"NaN",
        b"true",
        b"-1",
        b"9" * 400,
        b"[[1]]",
        b"0.5",
    ]
    words = whole.replace(b",\n", b" ,\n").split(b" ")
    refused = 0
    for number in range(600):
        changed = list(words)
        at = rng.choice([n for n, word in enumerate(words) if word])
        changed[at] = tokens[rng.integers(len(tokens))]
        path.write_bytes(
            b" ".join(changed)
            if number % 3 and kind != "columns"
            else damaged(whole, rng, range(len(whole)), tokens)
        )
        try:
            (load_recipe if kind == "recipe" else load_picks)(path)
        except PiesliceError:
            refused += 1
    assert 100 < refused < 600
