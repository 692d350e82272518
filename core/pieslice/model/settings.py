"""Settings that describe themselves.

A default, unit, range and help text is written once, on a dataclass field. Validation, the
command line's flags, the window's panels and the recipe file all follow from it.
"""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Literal, Self, get_args, get_origin, get_type_hints

from pieslice.model.errors import SettingError

_BELONGS = "pieslice"


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What is known about one setting."""

    label: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    odd: bool = False
    step: float = 1
    group: str = ""
    """Settings of one group stand together in a panel."""
    when: tuple[str, tuple[object, ...] | None] | None = None
    """The setting matters only while the named one has one of these values; or with None, any."""
    none: str = "auto"
    """What None means: "auto", or "off"."""
    flag: bool = True
    """Whether the command line has it."""
    in_panel: bool = True
    is_path: bool = False
    check: Callable[[Any], Any] | None = None
    """For text with a grammar of its own: gives the value to keep, or raises."""
    offered: tuple[str, ...] = ()
    """Some values of such text, for a panel to list."""
    placeholder: str = ""
    """What stands for the value in a flag's help, where its unit does not tell."""
    # The rest is read from the field and its annotation.
    name: str = ""
    default: Any = None
    kind: type = float
    choices: tuple[str, ...] = ()
    optional: bool = False

    def describe_range(self) -> str:
        """The rule that a value must keep, as the end of a sentence."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind in (bool, str):
            return "true or false" if self.kind is bool else "text"
        noun = "an odd number" if self.odd else "a whole number" if self.kind is int else "a number"
        return f"{noun} from {self.low:.10g} to {self.high:.10g} {self.unit}".rstrip()

    def checked(self, value: Any) -> Any:
        """`value` as a plain Python value, if it keeps the rule."""
        if value is None and self.optional:
            return None
        if self.check:
            return self.check(value)
        if self.is_path and isinstance(value, os.PathLike):
            value = os.fspath(value)
        if value is self.default:
            return value if isinstance(value, self.kind) else self.kind(value)
        if not self._allows(value):
            shown = f"{value:g}" if isinstance(value, float) else repr(value)
            raise SettingError(f"{self.label} must be {self.describe_range()}, not {shown:.60}.")
        return self.kind(value)

    def _allows(self, value: Any) -> bool:
        if self.kind in (bool, str):
            return isinstance(value, self.kind) and (not self.choices or value in self.choices)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return False
        number: Any = value
        if not self.low <= number <= self.high:
            return False
        return self.kind is float or (number == int(number) and (number % 2 == 1 or not self.odd))


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """Declare a dataclass field as a setting. `details` are fields of `Spec`."""
    return field(default=default, metadata={_BELONGS: Spec(label=label, help=help, **details)})


def specs(owner: type) -> dict[str, Spec]:
    """The settings of a class, by name, in the order of their declaration."""
    return _specs(owner)


@cache
def _specs(owner: type) -> dict[str, Spec]:
    hints = get_type_hints(owner)
    found = {}
    for item in fields(owner):
        if _BELONGS not in item.metadata:
            continue
        hint = hints[item.name]
        optional = type(None) in get_args(hint)
        if optional:
            hint = get_args(hint)[0]
        choices = get_args(hint) if get_origin(hint) is Literal else ()
        found[item.name] = replace(
            item.metadata[_BELONGS],
            name=item.name,
            default=item.default,
            kind=str if choices else hint,
            choices=choices,
            optional=optional,
        )
    return found


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A frozen set of settings, checked when it is made."""

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():
            object.__setattr__(self, name, spec.checked(getattr(self, name)))

    def _require_rising(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if low is not None and high is not None and low >= high:
            first, second = (specs(type(self))[name] for name in (lower, upper))
            raise SettingError(
                f"{first.label} ({low:g} {first.unit}) must be less than "
                f"{second.label} ({high:g} {second.unit})."
            )

    @classmethod
    def _from_dict(cls, values: Mapping[str, Any]) -> Self:
        unknown = sorted(set(values) - set(specs(cls)))
        if unknown:
            raise SettingError(
                f"{unknown[0]!r} is not a setting here. They are: {', '.join(specs(cls))}."
            )
        return cls(**values)


def values_of(settings: Settings) -> dict[str, Any]:
    """Every setting, by name."""
    return {name: getattr(settings, name) for name in specs(type(settings))}


def applies(settings: Settings, spec: Spec) -> bool:
    """Whether `spec` has any effect, given the other settings."""
    if spec.when is None:
        return True
    value, wanted = getattr(settings, spec.when[0]), spec.when[1]
    return value is not None if wanted is None else value in wanted
