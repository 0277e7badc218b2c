"""The pieces in which data travels. Their arrays are read-only, and NaN means unknown."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framework.streams.kinds import CELL_CONTACT, CONTACT
from framework.streams.spec import Spec

Array: TypeAlias = NDArray[np.float64]

SAME_TIME = 1e-9  # seconds; clocks that differ by rounding alone still tick together
_FLOAT = np.dtype(np.float64)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    if array.flags.writeable:
        array = array.view()  # the caller's own array stays writable
        array.setflags(write=False)
    return array


class Signal:
    """`n` rising times in seconds and an `n x channels` array. A row of NaN marks a gap."""

    __slots__ = ("time", "values")

    def __init__(self, time: ArrayLike, values: ArrayLike) -> None:
        # Every node makes one for each block, so `_read_only` is written out and arguments are not named.
        time, values = np.asarray(time, _FLOAT), np.asarray(values, _FLOAT)
        table = values[:, None] if values.ndim == 1 else values
        if time.ndim != 1 or table.ndim != 2 or len(time) != len(table):
            raise ValueError(f"a signal needs a row per time: got times {time.shape}, values {values.shape}")
        if time.flags.writeable:
            time = time.view()
            time.setflags(write=False)
        if table.flags.writeable:
            table = table.view()
            table.setflags(write=False)
        self.time: Array = time
        self.values: Array = table

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice) -> Signal:
        return Signal(self.time[rows], self.values[rows])

    def __repr__(self) -> str:
        return f"Signal({len(self)} samples x {self.values.shape[1]} channels)"


def _column(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    is_text = array.dtype.kind == "U" or (array.dtype.kind == "O" and any(isinstance(v, str) for v in array))
    return _read_only(array.astype(str if is_text else np.float64, copy=False))


class Events:
    """Rows of numbers and text. A row's time is the moment at which it became known."""

    __slots__ = ("columns", "time")

    def __init__(self, time: ArrayLike, columns: Mapping[str, ArrayLike]) -> None:
        self.time: Array = _read_only(np.asarray(time, dtype=np.float64))
        self.columns = MappingProxyType({name: _column(values) for name, values in columns.items()})
        if self.time.ndim != 1 or any(c.shape != self.time.shape for c in self.columns.values()):
            raise ValueError("events need one value per time in every column")

    @classmethod
    def from_rows(cls, spec: Spec, rows: Iterable[Sequence[float | str]]) -> Events:
        """Events from rows that hold a time and then a value for each channel of `spec`."""
        columns = list(zip(*rows, strict=True))
        if not columns:
            return _no_events(*[(c.name, c.type) for c in spec.channels])
        return cls(columns[0], dict(zip(spec.names, columns[1:], strict=True)))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice) -> Events:
        return Events(self.time[rows], {name: column[rows] for name, column in self.columns.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return Events, (self.time, dict(self.columns))

    def __repr__(self) -> str:
        return f"Events({len(self)} rows of {', '.join(self.columns)})"


@functools.lru_cache(256)
def _no_events(*channels: tuple[str, str]) -> Events:
    """Shared, since most steps of a live run find no event."""
    return Events((), {name: np.empty(0, str if kind == "text" else float) for name, kind in channels})


class Summary:
    """Named values, known at the end of a run. It is empty until then."""

    __slots__ = ("values",)

    def __init__(self, values: Mapping[str, float | str]) -> None:
        self.values: Mapping[str, float | str] = MappingProxyType(
            {name: value if isinstance(value, str) else float(value) for name, value in values.items()}
        )

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Summary, (dict(self.values),)

    def __repr__(self) -> str:
        return f"Summary({dict(self.values)})"


Block: TypeAlias = Signal | Events | Summary


def empty(spec: Spec) -> Block:
    """A block of this spec with nothing in it."""
    if spec.kind.form == "signal":
        return Signal((), np.empty((0, len(spec.channels))))
    return Events.from_rows(spec, ()) if spec.kind.form == "events" else Summary({})


def join(spec: Spec, blocks: Sequence[Any]) -> Block:
    """Consecutive blocks of one stream as a single block."""
    if len(blocks) != 1 or not len(blocks[0]):
        blocks = [block for block in blocks if len(block)]
    if not blocks:
        return empty(spec)
    if len(blocks) == 1 or spec.kind.form == "summary":
        last: Block = blocks[-1]
        return last
    time = np.concatenate([block.time for block in blocks])
    if spec.kind.form == "signal":
        return Signal(time, np.concatenate([block.values for block in blocks]))
    return Events(time, {name: np.concatenate([b.columns[name] for b in blocks]) for name in spec.names})


def between(block: Block, after: float, through: float) -> Block:
    """The rows with `after < time <= through`. A summary counts as coming at infinity."""
    if isinstance(block, Summary):
        return block if through == np.inf else Summary({})
    first, last = block.time.searchsorted((after + SAME_TIME, through + SAME_TIME), "right")
    return block[first:last]


def span(blocks: Iterable[Block]) -> tuple[float, float]:
    """The first and the last time in these blocks."""
    first, last = math.inf, -math.inf
    for block in blocks:
        if not isinstance(block, Summary) and len(time := block.time):
            first, last = min(first, time.item(0)), max(last, time.item(-1))
    return first, last


def holds_flags(spec: Spec) -> bool:
    """Whether a signal of this spec may hold nothing but 0, 1 and NaN."""
    return spec.kind.name in (CONTACT.name, CELL_CONTACT.name)


def mismatch(spec: Spec, block: object, after: float = -np.inf) -> str | None:
    """Why `block` cannot follow time `after` on a stream of this spec, if it cannot."""
    form = spec.kind.form
    if form == "signal" and isinstance(block, Signal):
        if block.values.shape[1] != len(spec.channels):
            return f"has {block.values.shape[1]} channels where its spec has {len(spec.channels)}"
        time = block.time
        rising = np.count_nonzero(time[1:] > time[:-1]) == len(time) - 1
        if len(time) and not (rising and time.item(0) > after and time.item(-1) < np.inf):
            before = np.concatenate(([after], time[:-1]))
            at = int(np.argmin((time > before) & (time < np.inf)))
            return f"has times that do not rise: {time[at]:.10g} s follows {before[at]:.10g} s"
        if holds_flags(spec):
            values = block.values
            if (odd := (values != 0) & (values != 1) & (values == values)).any():
                return f"is contact, so it holds 0, 1 or NaN, not {values[odd][0]:g}"
        return None
    if form == "events" and isinstance(block, Events):
        if not len(block):
            return None
        if not (np.diff(block.time, prepend=after) >= 0).all():
            return "has times that run backwards"
        texts = {name: column.dtype.kind == "U" for name, column in block.columns.items()}
    elif form == "summary" and isinstance(block, Summary):
        texts = {name: isinstance(value, str) for name, value in block.values.items()}
    else:
        return f"is a {type(block).__name__}, not a framework.{form.capitalize()}"
    if len(block) and texts.keys() != set(spec.names):
        return f"holds {', '.join(texts)} where its spec has {', '.join(spec.names)}"
    if len(block) and (wrong := [c.name for c in spec.channels if texts[c.name] != (c.type == "text")]):
        return f"mixes up text and numbers in '{wrong[0]}'"
    return None
