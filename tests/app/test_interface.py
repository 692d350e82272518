"""The public names, signatures and flags are a promise. Each release's list never changes."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np

import files
import pieslice
from pieslice_app.cli.parser import command_parsers

PROMISES = sorted((Path(__file__).parents[1] / "samples").glob("interface-*.txt"))


def arguments(name, function):
    yield f"{name}()"
    for place, given in enumerate(inspect.signature(function).parameters.values()):
        how = "keyword" if given.kind is given.KEYWORD_ONLY else f"place {place}"
        default = "required" if given.default is given.empty else f"default {given.default!r}"
        yield f"{name}({given.name}): {how}, {default}"


def library(examples):
    for name in pieslice.__all__:
        thing = getattr(pieslice, name)
        if isinstance(thing, str):
            yield name
        elif inspect.isclass(thing) and issubclass(thing, Exception):
            yield from (f"{name} is a {base.__name__}" for base in thing.__bases__)
        else:
            yield from arguments(name, thing)
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
    for example in examples:
        for member, value in inspect.getmembers(example):
            if not member.startswith("_"):
                name = f"{type(example).__name__}.{member}"
                yield from arguments(name, value) if callable(value) else [name]


def command_line():
    for command, parser in command_parsers()[1].items():
        places = [action.metavar for action in parser._actions if not action.option_strings]
        yield f"pieslice {command} {' '.join(places)}"
        for action in parser._actions:
            values = action.choices or ["" if action.nargs == 0 else "VALUE"]
            for flag in action.option_strings:
                yield from (f"pieslice {command} {flag} {value}".strip() for value in values)


def interface(folder):
    traces = np.ones((4, 8), "f4")
    file = pieslice.SeismicFile(files.section(folder / "a.sgy", traces))
    return {*library([file, file.cube(), pieslice.Gather(traces, dt=1)]), *command_line()}


def test_the_interface_is_the_promised_one(tmp_path):
    promised = {line for file in PROMISES for line in file.read_text().splitlines()}
    present = interface(tmp_path)
    assert not promised - present, "users' programs rely on these"
    assert not present - promised, "if these are public, add them to the next release's list"


def test_every_public_name_is_documented():
    for name in set(pieslice.__all__) - {"__version__"}:
        assert not getattr(pieslice, name).__doc__.startswith(f"{name}("), name
