"""What is known about a stream before any data flows."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Literal

import attrs

from framework.errors import InputError, suggest
from framework.streams.kinds import ACTIVITY, CELL_CONTACT, CONTACT, SWING, Kind

Side = Literal["left", "right"]
ValueType = Literal["number", "count", "flag", "text"]

FLAG_KINDS = (CONTACT, CELL_CONTACT, SWING, ACTIVITY)
_GAP_PERIODS = 2.5  # one lost sample and ordinary jitter pass; two lost samples are a gap


@attrs.frozen
class Channel:
    """A column of a signal or of events, or a field of a summary."""

    name: str
    unit: str = ""
    type: ValueType = attrs.field(
        default="number", kw_only=True, validator=attrs.validators.in_(("number", "count", "flag", "text"))
    )
    doc: str = attrs.field(default="", kw_only=True, eq=False)

    def __str__(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))


def _texts(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(str, values))


@attrs.frozen
class Layout:
    """Cell centres (mm) and areas (mm2) on a right foot seen from above, y to the toes.

    A left foot has the same layout, read mirrored. `region` names the part of the sole that each cell is in.
    """

    x: tuple[float, ...] = attrs.field(converter=_floats)
    y: tuple[float, ...] = attrs.field(converter=_floats)
    area: tuple[float, ...] | None = attrs.field(default=None, converter=attrs.converters.optional(_floats))
    region: tuple[str, ...] | None = attrs.field(
        default=None, kw_only=True, converter=attrs.converters.optional(_texts)
    )

    def __attrs_post_init__(self) -> None:
        if any(
            values is not None and len(values) != len(self.x) for values in (self.y, self.area, self.region)
        ):
            raise InputError("a layout needs one x, one y and, if any, one area and region for each cell.")

    def pick(self, cells: Iterable[int]) -> "Layout":
        """The layout of some cells, by their index."""
        rows = list(cells)
        return Layout(**{key: own and [own[row] for row in rows] for key, own in attrs.asdict(self).items()})


def _channels(values: Iterable[Channel]) -> tuple[Channel, ...]:
    return tuple(values)


def _plain(value: float | None) -> float | None:
    """A number from numpy, as one that JSON can hold."""
    plain: float | None = getattr(value, "item", lambda: value)()
    return plain


@attrs.frozen
class Spec:
    """The description of a stream.

    `rate` is the nominal rate in Hz. A step in time longer than `max_gap` seconds is a gap; unset, that
    is 2.5 sample periods. Events with `timed=False` are written without their time, for rows that carry
    their own times or have none.
    """

    kind: Kind
    channels: tuple[Channel, ...] = attrs.field(converter=_channels)
    rate: float | None = attrs.field(default=None, kw_only=True, converter=_plain)
    side: Side | None = attrs.field(default=None, kw_only=True)
    layout: Layout | None = attrs.field(default=None, kw_only=True)
    max_gap: float | None = attrs.field(default=None, kw_only=True, converter=_plain)
    timed: bool = attrs.field(default=True, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not self.channels:
            raise InputError("a stream needs at least one channel.")
        taken = [*self.names, *([] if self.kind.form == "summary" else ["time"])]
        if repeated := [name for name, count in Counter(taken).items() if count > 1]:
            raise InputError(f"two channels are named '{repeated[0]}'. Rename one.")
        for channel in self.channels:
            if self.kind.units and channel.unit not in self.kind.units:
                allowed = " or ".join(unit or "no unit" for unit in self.kind.units)
                raise InputError(
                    f"'{channel}' cannot be part of a stream of kind {self.kind}: use {allowed}."
                )
            if channel.type == "text" and self.kind.form == "signal":
                raise InputError(f"'{channel}' is text, which only events and summaries can hold.")
        if self.kind == CONTACT and len(self.channels) != 1:
            raise InputError(f"a contact stream has one channel, not {len(self.channels)}.")
        if self.rate is not None and not 0 < self.rate < math.inf:
            raise InputError(f"the rate must be above 0 Hz, not {self.rate}.")
        if self.side not in (None, "left", "right"):
            raise InputError(f"the side must be 'left' or 'right', not {self.side!r}.")
        if self.layout and len(self.layout.x) != len(self.channels):
            raise InputError(f"the layout has {len(self.layout.x)} cells, the stream {len(self.channels)}.")

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the channels, in order."""
        return tuple(channel.name for channel in self.channels)

    @property
    def cells(self) -> list[int]:
        """Each channel's number as a cell: its own (`left_7` is 7) if all have one, or else its position."""
        ends = [name.rpartition("_")[2] for name in self.names]
        numbers = [int(end) for end in ends if end.isdecimal() and len(end) < 10]
        return numbers if len(set(numbers)) == len(ends) else list(range(1, len(ends) + 1))

    @property
    def longest_step(self) -> float:
        """The longest time between two samples that is not a gap."""
        return self.max_gap or (_GAP_PERIODS / self.rate if self.rate else math.inf)

    def index(self, name: str) -> int:
        """The column that holds the named channel."""
        if name not in self.names:
            raise InputError(f"there is no channel '{name}'. {suggest(name, self.names)}")
        return self.names.index(name)


def plain_channel(kind: Kind, name: str, unit: str) -> Channel:
    """A channel with the type that is usual for its kind."""
    return Channel(name, unit, type="flag" if kind in FLAG_KINDS else "number")
