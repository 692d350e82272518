"""The commands and their arguments."""

import argparse
import difflib
import re
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from pieslice import Reading, SettingError, __version__
from pieslice.batch.stacking import Stacking
from pieslice.filters.base import about
from pieslice.filters.registry import FILTERS, STEERING, view_of
from pieslice_app.cli import describe, process
from pieslice_app.cli.flags import add_flags


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message}. See {self.prog} --help.")


def _gather_range(word: str) -> range:
    found = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise argparse.ArgumentTypeError(f"must be like 3 or 3-10, counting from 1, not {word}")
    return range(int(found[1]) - 1, int(found[2] or found[1]))


def _time_range(word: str) -> tuple[float, float]:
    number = r"(-?(?:[0-9]{1,12}\.?[0-9]*|\.[0-9]+))"
    found = re.fullmatch(f"{number}-{number}", word)
    if not found or float(found[1]) >= float(found[2]):
        raise argparse.ArgumentTypeError(
            f"must be like 60-90.5 or -0.1-2, in seconds with the earlier first, not {word}"
        )
    return float(found[1]), float(found[2])


def _with_times_joined(words: list[str]) -> list[str]:
    """argparse takes a range that starts with a minus for a flag, unless = joins it to its own."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--times"] and re.match(r"-[0-9.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _add_reading(parser: argparse.ArgumentParser, name: str, count: str = "+") -> None:
    parser.add_argument(
        "inputs", metavar=name, nargs=count, type=Path,
        help="SEG-Y, SU, SEG-2, a fibre record or an array; several act as one line or record",
    )  # fmt: skip
    add_flags(parser.add_argument_group("reading"), Reading)


def _add_recipe(group: Any) -> None:
    group.add_argument(
        "--recipe", metavar="FILE", type=Path, help="Read and filter the gathers as it says, first."
    )


def _add_running(group: Any, *, cluster: bool = True) -> None:
    group.add_argument("--threads", metavar="N", type=int, help="(default: one for each processor)")
    if cluster:
        group.add_argument(
            "--scheduler", metavar="ADDRESS",
            help="Run on a Dask cluster, or start a local one: local.",
        )  # fmt: skip
    group.add_argument("--overwrite", action="store_true", help="Replace existing outputs.")


def _add_writing(
    parser: argparse.ArgumentParser, *, traces: bool = True, stacked: bool = False
) -> None:
    _add_reading(parser, "IN")
    endings = ".sgy, .segy, .su or .npy" if stacked else ".sgy, .segy, .su, .npy or .h5"
    parser.add_argument("output", metavar="OUT", type=Path, help=f"ends in {endings}")
    group = parser.add_argument_group("writing")
    if traces:
        group.add_argument(
            "--difference", metavar="FILE", type=Path, help="Also write what was removed."
        )
        group.add_argument(
            "--report", metavar="FILE.csv", type=Path,
            help="Also write a row for each gather: what was removed, found and noted.",
        )  # fmt: skip
    if traces and not stacked:
        group.add_argument(
            "--gathers", metavar="FIRST-LAST", type=_gather_range,
            help="Write only these gathers, counted from 1 in file order.",
        )  # fmt: skip
        group.add_argument(
            "--times", metavar="FROM-TO", type=_time_range,
            help="Write only the samples from FROM up to TO, in seconds as the window shows them.",
        )  # fmt: skip
    _add_running(group)
    parser.set_defaults(difference=None, report=None, gathers=None, times=None)


def command_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The parser that lists the commands, and the parser of each."""
    top = _Parser(
        prog="pieslice",
        usage="pieslice [FILE ...]\n       pieslice COMMAND ...",
        description="Remove noise from seismic data by its dip. With no command, open the window.",
    )
    top.add_argument("--version", action="version", version=f"pieslice {__version__}")
    commands = top.add_subparsers(
        title="commands", metavar="COMMAND", prog="pieslice", required=True
    )

    def command(name: str, summary: str, run: Any) -> argparse.ArgumentParser:
        parser = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + "."
        )
        parser.set_defaults(run=run)
        return parser

    for name, summary, run in (
        ("info", "describe a file", describe.info),
        ("suggest", "find slow linear noise, and propose a fan", describe.suggest),
    ):
        parser = command(name, summary, run)
        _add_reading(parser, "FILE")
        parser.add_argument("--json", action="store_true", help="Print JSON, for scripts.")
    parser.add_argument(
        "--gather", metavar="N", type=int, help="Counted from 1 (default: the middle one)."
    )

    parser = command("example", "write the built-in examples as SEG-Y", process.example)
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--overwrite", action="store_true", help="Replace existing files.")
    _add_writing(command("convert", "write a file in another format, unfiltered", process.convert))

    for name, kind in FILTERS.items():
        parser = command(name, about(kind).summary, partial(process.one_filter, kind))
        group = parser.add_argument_group("filter")
        add_flags(group, kind)
        if view_of(kind()).has_zone:
            group.add_argument(
                "--picks",
                metavar="FILE",
                type=Path,
                help="Polygons or control fans, in place of the fan.",
            )
            group.add_argument(
                "--protect", metavar="FILE", type=Path, help="Polygons that go round the filter."
            )
        _add_writing(parser)

    parser = command(about(STEERING).name, about(STEERING).summary, process.dips)
    add_flags(parser, STEERING, without=("skip",))
    _add_writing(parser, traces=False)
    parser = command("run", "run the filters of a recipe", process.run)
    parser.add_argument(
        "recipe", metavar="RECIPE", type=Path, help="saved from the window, or by an export"
    )
    _add_writing(parser)

    parser = command("velocities", "find stacking velocities, by semblance", process.velocities)
    _add_reading(parser, "IN")
    parser.add_argument("output", metavar="OUT.csv", type=Path, help="a table, as --nmo takes it")
    _add_recipe(parser)
    _add_running(parser, cluster=False)

    parser = command("stack", "stack gathers into a section, after any filters", process.stack)
    group = parser.add_argument_group("stack")
    group.add_argument(
        "--nmo", metavar="TABLE|V",
        help="The stacking velocities: one speed in m/s, or a table with time_s or time_ms, "
        "velocity, and any cdp. (default: the recipe's)",
    )  # fmt: skip
    _add_recipe(group)
    add_flags(group, Stacking)
    _add_writing(parser, stacked=True)
    return top, dict(commands.choices)


def parse(words: list[str]) -> argparse.Namespace:
    """The arguments, with the function that acts on them as `run`."""
    top, commands = command_parsers()
    first = words[0] if words else ""
    if first in commands:
        return commands[first].parse_intermixed_args(_with_times_joined(words[1:]))
    if first in ("-h", "--help", "--version"):
        return top.parse_args(words)
    if re.fullmatch(r"\w[\w-]{0,30}", first) and not Path(first).exists():
        near = difflib.get_close_matches(first, commands, 1)
        top.error(
            f"{first!r} is neither a command nor a file" + (f"; try {near[0]}" if near else "")
        )
    window = _Parser(prog="pieslice", description="Open the window.")
    _add_reading(window, "FILE", "*")
    window.set_defaults(run=_window)
    return window.parse_intermixed_args(words)


def _window(arguments: argparse.Namespace) -> int:
    from pieslice_app.gui.launch import launch

    return launch(arguments.inputs, process.reading_of(arguments))
