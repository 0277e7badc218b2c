"""A whole stream in memory: what Python callers feed in and get back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from framework.errors import InputError, suggest
from framework.streams.blocks import Array, Block, Events, Signal, Summary, mismatch
from framework.streams.kinds import IMU, Kind
from framework.streams.spec import Layout, Side, Spec, plain_channel
from framework.streams.units import standard_unit


def nominal_rate(time: ArrayLike) -> float:
    """The sample rate in Hz that these times keep to, leaving gaps and repeated stamps aside."""
    steps = np.diff(np.asarray(time, dtype=np.float64))
    steps = steps[steps > 0]
    if not len(steps):
        raise InputError("the sample rate cannot be told from fewer than two different times.")
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    # Stamps rounded coarsely (3, 3, 4 ms) spread around the period; a lost sample doubles it.
    regular = steps[(steps > 0.25 * usual) & (steps < 1.75 * usual)]
    long = steps[steps >= 1.75 * usual]
    if len(long) >= 5 and np.median(long) * len(long) > regular.sum():
        # Most of the time passes in recurring long steps: samples were stamped as their packets arrived.
        regular = steps[steps < 5 * np.median(long)]
    rate = 1 / float(regular.mean())
    return float(round(rate)) if abs(rate - round(rate)) < 5e-4 * rate else float(f"{rate:.5g}")


def _seconds(time: ArrayLike) -> ArrayLike:
    stamps = np.asarray(time)
    if stamps.dtype.kind == "M":
        stamps = stamps - stamps[:1]
    return stamps / np.timedelta64(1, "s") if stamps.dtype.kind == "m" else stamps


@attrs.frozen(eq=False)
class Stream:
    """A spec and all of its data. `stream["time"]` and `stream[channel]` give columns or summary values."""

    spec: Spec
    data: Block

    def __attrs_post_init__(self) -> None:
        if reason := mismatch(self.spec, self.data):
            raise InputError(f"the data {reason}.")

    @classmethod
    def from_arrays(
        cls,
        kind: Kind,
        time: ArrayLike,
        values: ArrayLike,
        *,
        unit: str | Sequence[str] = "",
        channels: Sequence[str] | None = None,
        rate: float | None = None,
        side: Side | None = None,
        layout: Layout | None = None,
    ) -> Stream:
        """A signal from times in seconds and a row of values for each, converted to standard units.

        `unit` is one for all channels or one for each. The rate is taken from the times unless given.
        """
        if not isinstance(kind, Kind):
            raise InputError(f"the kind must be one such as framework.FORCE, not {kind!r}.")
        try:
            signal = Signal(_seconds(time), np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan))
        except (TypeError, ValueError) as error:
            raise InputError(f"these arrays do not make a signal: {error}.") from None
        width = signal.values.shape[1]
        if channels is None:
            if kind == IMU:
                raise InputError("name the axes of an IMU, as in channels=['acc_x', 'gyr_y'].")
            channels = (
                [side or kind.name] if width == 1 else [f"{side or 'cell'}_{i + 1}" for i in range(width)]
            )
        units = [standard_unit(name) for name in ([unit] * width if isinstance(unit, str) else unit)]
        if not len(units) == len(channels) == width:
            raise InputError(f"the values have {width} columns; give as many channel names and units.")
        spec = Spec(
            kind,
            [
                plain_channel(kind, name, standard)
                for name, (standard, _) in zip(channels, units, strict=True)
            ],
            rate=nominal_rate(signal.time) if rate is None else rate,
            side=side,
            layout=layout,
        )
        return cls(spec, Signal(signal.time, signal.values * [factor for _, factor in units]))

    def __getitem__(self, name: str) -> Any:
        data = self.data
        if name == "time" and not isinstance(data, Summary):
            return data.time
        if name not in self.spec.names:
            raise KeyError(f"there is no channel '{name}'. {suggest(name, self.spec.names)}")
        if isinstance(data, Summary):
            return data.values.get(name, np.nan)
        return data.columns[name] if isinstance(data, Events) else data.values[:, self.spec.index(name)]

    @property
    def values(self) -> Array:
        """A signal's `n x channels` array."""
        if not isinstance(self.data, Signal):
            raise InputError(f"a stream of kind {self.spec.kind} is no signal. Index it by channel instead.")
        return self.data.values

    def keys(self) -> tuple[str, ...]:
        """The names that index it, so that `dict(stream)` gives its columns."""
        return self.spec.names if isinstance(self.data, Summary) else ("time", *self.spec.names)

    def to_pandas(self) -> Any:
        """A copy as a `DataFrame` with the columns of `keys`; a summary is one row. It needs pandas.

        `frame.attrs["units"]` has the unit of each column.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("this needs pandas. Install it with: pip install pandas") from None
        if isinstance(self.data, Summary):
            frame = pandas.DataFrame([dict(self)] if len(self) else [], columns=self.keys())
        else:
            frame = pandas.DataFrame(dict(self), copy=True)
        units = {"time": "s"} | {channel.name: channel.unit for channel in self.spec.channels}
        frame.attrs["units"] = {name: units[name] for name in self}
        return frame

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.data)

    def __repr__(self) -> str:
        return f"Stream({self.spec.kind}, {self.data!r})"
