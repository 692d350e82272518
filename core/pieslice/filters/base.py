"""What every filter is: frozen settings, and a pure function of them and the data.

A new filter subclasses `Filter` or `LineFilter`, declares its settings, and is named in
`registry.py`. Its flags, panel and recipe entry follow from the settings.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from pieslice.filters.moveout.velocities import Velocities
from pieslice.model.arrays import Array
from pieslice.model.block import Block
from pieslice.model.data import Gather
from pieslice.model.errors import NoSpacingError, PiesliceError
from pieslice.model.settings import Settings, setting
from pieslice.model.spread import FEWEST_TRACES, Spread
from pieslice.model.work import Work

WHOLE = 2**40
"""A reach that takes in the whole axis."""

Reach = tuple[int, int, int]


@dataclass(frozen=True)
class About:
    """What a kind of filter is called, and what it is for."""

    name: str
    """The command, and the name in recipes."""
    title: str
    summary: str
    kinds: tuple[str, ...] = ("section", "cube")
    either: tuple[str, ...] = ()
    """Settings of which the command line takes only one."""
    finds: tuple[str, ...] = ()
    """Settings that it finds for itself, and tells through `Work.found`."""


@dataclass(frozen=True)
class BlockNeeds:
    """What decides how a gather that is too large is cut into blocks."""

    copies: float
    """As `Filter._copies`."""
    reach: tuple[int, int]
    """The traces and samples over which the input matters much."""
    of_line: float = 0
    """Further copies, of the longest receiver line alone."""
    pilot: bool = False
    """Whether each block must be given the whole gather's pilot traces."""


@dataclass(frozen=True, kw_only=True)
class Filter(Settings):
    """The base of all filters. Subclassing it outside Pieslice is not supported."""

    _about: ClassVar[About]

    skip: bool = setting(False, "Skip", "Switch this filter off: its input passes unchanged.")

    def _require_kind(self, kind: str) -> None:
        kinds = self._about.kinds
        if self._velocities and kind != "gathers":
            raise PiesliceError(
                f"Moveout is of gathers, and this data is a stacked {kind}. Leave --nmo out, or "
                "say what the data is (--kind)."
            )
        if kind not in kinds:
            found = "gathers" if kind == "gathers" else f"a {kind}"
            instead = "fk, groundroll or enhance" if kind == "gathers" else "fk, enhance or median"
            suited = "gathers" if "gathers" in kinds else "a stacked " + " or ".join(kinds)
            raise PiesliceError(
                f"{self._about.title} works on {suited}, and this data is "
                f"{found}. Use {instead}, or say what the data is (--kind)."
            )

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        """The filtered samples, in a new array."""
        raise NotImplementedError

    def _on_cube(self, cube: Block, work: Work) -> Array:
        """The filtered samples, in a new array. Bins that are not live may hold anything."""
        raise NotImplementedError

    def _reach(self, dt: float) -> Reach:
        """How many inlines, crosslines and samples away the input affects an output sample."""
        raise NotImplementedError

    def _is_local(self) -> bool:
        """False where `_reach` is only as far as the input matters much."""
        return True

    def _copies(self) -> float:
        """Roughly how many times its input's size the filter needs in memory, output included."""
        return 2

    def _in_gather(self, dt: float, dx: float | None) -> BlockNeeds:
        """What it takes to filter a gather whose traces are `dx` metres apart, if that is known."""
        return BlockNeeds(self._copies(), (WHOLE, WHOLE))

    def _files(self) -> tuple[str, ...]:
        """Files that the filter reads."""
        return (str(path),) if (path := self._velocities and self._velocities.path) else ()

    @property
    def _velocities(self) -> Velocities | None:
        """Those by which it flattens a gather. A filter that can has them as its setting `nmo`."""
        return getattr(self, "nmo", None)

    # What is found once for a line of gathers. A filter that has such things defines all three.

    def _pilot_key(self) -> Hashable:
        """The settings that `_measure` depends on. None where there is nothing to find."""
        return None

    def _measure(self, gather: Gather, work: Work) -> Any:
        """What one pilot gather tells; None if it has no say."""
        raise NotImplementedError

    def _for_line(self, numbers: Array, measures: Mapping[int, Any]) -> "Filter":
        """This filter, carrying what the pilots tell of the line whose gathers have `numbers`.

        `measures` are by place in the file, and there is at least one. The result is frozen and
        hashable, and has the same settings.
        """
        raise NotImplementedError


def about(step: Filter | type[Filter]) -> About:
    """What is known of a filter, or of its kind."""
    return step._about


def spread_of(gather: Gather, work: Work) -> Spread | None:
    """The spread, for a filter that needs true positions. None if no line of it is long enough."""
    spread = gather._spread
    if spread.left_out:
        work.warn(
            f"A gather or receiver line with fewer than {FEWEST_TRACES} live traces, or all at "
            "one place, passes unfiltered. If gathers are split wrongly: --gather-key."
        )
    if not spread.panels:
        return None
    if gather.x is None:
        raise NoSpacingError
    spread.require_compact()
    return spread


@dataclass(frozen=True, kw_only=True)
class LineFilter(Filter):
    """A 2-D filter. It takes a cube one line at a time."""

    along: Literal["inline", "crossline"] = setting(
        "inline", "Along", "Which lines of a cube are filtered, each as a section.", group="Cube"
    )

    @property
    def _axis(self) -> int:
        return int(self.along == "crossline")

    def _require_kind(self, kind: str) -> None:
        super()._require_kind(kind)
        if kind == "section" and self._axis:
            raise PiesliceError(
                "A section has no crosslines. Filter it along the inline (--along)."
            )

    def _line_reach(self, dt: float) -> tuple[int, int]:
        """The reach in traces and in samples."""
        return WHOLE, WHOLE

    def _in_gather(self, dt: float, dx: float | None) -> BlockNeeds:
        return BlockNeeds(self._copies(), self._line_reach(dt))

    def _reach(self, dt: float) -> Reach:
        traces, samples = self._line_reach(dt)
        return (0, traces, samples) if self.along == "inline" else (traces, 0, samples)

    def _on_cube(self, cube: Block, work: Work) -> Array:
        output = cube.samples.copy()
        lines = output.swapaxes(0, self._axis)
        wanted = range(len(lines))[cube.wanted[self._axis]]

        def one(index: int) -> None:
            lines[index] = self._on_gather(cube.line(self._axis, index), alone)

        alone = Work(work.threads if len(wanted) == 1 else 1, work.stop, warnings=work.warnings)
        work.run(one, wanted, report=True)
        return output
