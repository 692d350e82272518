"""Flags from settings, settings from flags, and flags back from settings."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pieslice.filters.zones.picks import SENSE
from pieslice.model.errors import SettingError
from pieslice.model.settings import Settings, Spec, applies, specs

_PLACEHOLDERS = {
    "m/s": "V",
    "Hz": "HZ",
    "s": "SECONDS",
    "m": "M",
    "ms": "MS",
    "MB": "MB",
    "dB": "DB",
    "%": "P",
    "byte": "BYTE",
}


def flag_of(spec: Spec) -> str:
    """A setting's flag."""
    return "--" + spec.name.replace("_", "-")


def _can_be_off(spec: Spec) -> bool:
    """Whether it is on unless told otherwise: by default, or by a file of picks."""
    return spec.name in SENSE if spec.kind is bool else spec.optional and spec.default is not None


def _off_flag(spec: Spec) -> str:
    return "--no-" + flag_of(spec).removeprefix("--")


def _flagged(owner: type[Settings]) -> list[Spec]:
    # A filter's own settings come before those that all filters share.
    return sorted(
        (s for s in specs(owner).values() if s.flag), key=lambda s: s.name in ("skip", "along")
    )


def add_flags(group: Any, owner: type[Settings], without: tuple[str, ...] = ()) -> None:
    """Add a flag for each setting. One that is not given leaves no attribute."""
    for spec in _flagged(owner):
        if spec.name in without:
            continue
        common: dict[str, Any] = {"dest": spec.name, "default": argparse.SUPPRESS}
        if spec.kind is bool:
            group.add_argument(flag_of(spec), action="store_true", help=spec.help, **common)
        else:
            group.add_argument(flag_of(spec), **_with_value(spec), **common)
        if _can_be_off(spec):
            off = f"No {spec.label}."
            if spec.kind is bool:
                off = f"{spec.label} is off, whatever the file of picks says."
            group.add_argument(
                _off_flag(spec), action="store_true", default=argparse.SUPPRESS, help=off
            )


def _with_value(spec: Spec) -> dict[str, Any]:
    default = spec.none if spec.default is None else f"{spec.default} {spec.unit}".rstrip()
    unit = f", in {spec.unit}" if spec.default is None and spec.unit not in ("", "byte") else ""
    text = f"{spec.help} (default: {default}{unit})".replace("%", "%%")
    if spec.choices:
        return {"choices": spec.choices, "help": text}
    name = "FILE" if spec.is_path else "KEY" if spec.kind is str else "N"
    return {
        "type": _parser(spec),
        "metavar": spec.placeholder or _PLACEHOLDERS.get(spec.unit, name),
        "help": text,
    }


def _parser(spec: Spec) -> Callable[[str], Any]:
    def parse(word: str) -> Any:
        try:
            return spec.checked(word if spec.kind is str else float(word))
        except ValueError as error:
            if spec.check:
                raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
            raise argparse.ArgumentTypeError(
                f"must be {spec.describe_range()}, not {word}"
            ) from None

    return parse


def given(arguments: argparse.Namespace, owner: type[Settings]) -> dict[str, Any]:
    """The settings of `owner` that were given as flags."""
    values = {
        s.name: getattr(arguments, s.name) for s in _flagged(owner) if hasattr(arguments, s.name)
    }
    for spec in _flagged(owner):
        if _can_be_off(spec) and hasattr(arguments, f"no_{spec.name}"):
            if spec.name in values:
                raise SettingError(f"Give {flag_of(spec)} or {_off_flag(spec)}, not both.")
            values[spec.name] = False if spec.kind is bool else None
    return values


def _is_implied(settings: Settings, spec: Spec) -> bool:
    """Whether leaving a flag out gives the same. A default may follow other settings."""
    with suppress(SettingError):
        return replace(settings, **{spec.name: spec.default}) == settings
    return False


def as_words(settings: Settings) -> list[str]:
    """The flags that give `settings`: those that matter, and differ from their defaults."""
    words = []
    for spec in _flagged(type(settings)):
        value = getattr(settings, spec.name)
        if _is_implied(settings, spec) or not applies(settings, spec):
            continue
        if value is None:
            words.append(_off_flag(spec))
        else:
            value = getattr(value, "path", None) or value
            shown = repr(value).removesuffix(".0") if spec.kind is float else str(value)
            words += [flag_of(spec)] if spec.kind is bool else [flag_of(spec), shown]
    return words
