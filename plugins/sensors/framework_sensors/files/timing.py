"""Which column gives a table its time, and in what unit. What cannot be known is asked for."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from framework import Array, InputError, nominal_rate
from framework_sensors.files.clock import MAX_RATE, WALL_CLOCK, Clock, Repairs
from framework_sensors.files.columns import CHOICES, SKIP, Column
from framework_sensors.files.needs import Need, rate_need
from framework_sensors.files.stamps import DAY

_TICKS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_EPOCH = (946_684_800, 4_102_444_800)  # the years 2000 to 2099
_TIMER_WRAPS = (2**16, 2**24, 2**32)
_COUNTER_WRAPS = (100, 2**7, 2**8, 1000, 2**12, 10_000, *_TIMER_WRAPS)
_AGREE = 1.1  # two rates within this factor are the same


@attrs.frozen(kw_only=True)
class Timing:
    """With no `column`, rows are counted. `tick` is in seconds, or a placeholder while it is asked for."""

    column: Column | None
    tick: float = 1.0
    rate: float | None = None  # unset, the stamps tell
    wraps: tuple[float, ...] = ()
    origin: float | None = None
    need: Need | None = None
    unit_hint: str | None = None  # set if the column's unit is to be asked for

    @property
    def known(self) -> bool:
        return not (self.need or self.unit_hint)

    def clock(self, repairs: Repairs, of: str = "") -> Clock:
        return Clock(repairs, self.tick, wraps=self.wraps, origin=self.origin, of=of, timed=self.known)

    def rate_of(self, stamps: Array) -> float | None:
        """The nominal rate, if these first stamps of a clock can tell it."""
        if self.rate:
            return self.rate
        stamps = stamps[np.isfinite(stamps)]
        if not (np.diff(stamps) > 0).any():
            return None
        rate = nominal_rate((stamps - stamps[0]) * self.tick)
        if rate > MAX_RATE and self.known:
            raise InputError(f"the times give {rate:g} Hz; the limit is {MAX_RATE} Hz. Check their unit.")
        return rate


def _step(stamps: Array) -> float:
    """The mean step where the stamps rise, counting the rows that repeat one; NaN if they never do."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    if not (steps > 0).any():
        return math.nan
    return float(steps[(steps >= 0) & (steps <= 20 * np.median(steps[steps > 0]))].mean())


def _shared_step(stamps: Array) -> float:
    """The step per row, where many share a stamp. The first and last stamp have only some of their rows."""
    stamps = stamps[np.isfinite(stamps)]
    changes = np.flatnonzero(np.diff(stamps) > 0) + 1
    if len(changes) < 2:
        return math.nan
    steps, rows = np.diff(stamps[changes]), np.diff(changes)
    usual = steps <= 20 * np.median(steps)
    return float(steps[usual].sum() / rows[usual].sum())


def _tick(column: Column, stamps: Array, rate: float | None) -> float | None:
    """Seconds per tick: as written; or by the one unit that makes it today's date, or gives the rate."""
    unit, factor = column.standard
    if column.is_stamp or unit:
        return 1.0 if column.is_stamp else factor if unit == "s" else None
    if math.isnan(step := _step(stamps)):
        return None
    for tick in _TICKS.values():
        if _EPOCH[0] < np.nanmedian(stamps) * tick < _EPOCH[1] and 1 / MAX_RATE <= step * tick < 0.5:
            return tick
    ticks = [*_TICKS.values(), 1 / rate] if rate else []
    return next((tick for tick in ticks if rate and 1 / _AGREE < step * tick * rate < _AGREE), None)


def _is_coarse(stamps: Array, rows: Array) -> bool:
    """Whether many different rows share a stamp, as when it has whole seconds or belongs to a packet."""
    changed = (np.diff(np.nan_to_num(rows), axis=0) != 0).any(axis=1)
    return bool(len(stamps) > 20 and (changed & (np.diff(stamps) == 0)).sum() > 0.3 * max(changed.sum(), 20))


def choose_timing(columns: Sequence[Column], rows: Array, rate: float | None) -> Timing:
    """From the first `rows`, and the rate that a setting or the file states."""
    groups = [(column, column.meaning.group if column.meaning else None) for column in columns]
    times = [c for c, group in groups if group == "time" and not c.is_text]
    if len([column for column in times if column.name == "time"]) > 1:
        raise InputError(
            f"two columns are named 'time'. Leave one out, as in 'columns: {{{times[1].index + 1}: {SKIP}}}'."
        )
    times += [c for c, group in groups if c.is_stamp and group is None]
    times = [
        c
        for c in times
        if np.isfinite(rows[:, c.index]).any() and (c.name != "t" or c.standard[0] in ("s", ""))
    ]
    times.sort(key=lambda column: column.name != "time")
    reason, hint = "it has no time column", ""
    ticks = [(column, _tick(column, rows[:, column.index], rate)) for column in times]
    for column, tick in sorted(ticks, key=lambda entry: entry[1] is None):
        stamps = rows[:, column.index]
        if not _is_coarse(stamps, rows):
            return _by_stamps(column, stamps, tick, rate) if tick else _asking_unit(column, stamps)
        reason = f"many rows share a time in '{column.name}'"
        if tick and (step := _shared_step(stamps)) > 0:
            hint = f"; the times suggest {1 / (step * tick):.3g} Hz"
            if rate and not 0.5 < rate * step * tick < 2:
                raise InputError(f"the rate is {rate:g} Hz{hint}. Correct it.", setting="rate")
    counter = next(
        (c for c, group in groups if group == "counter" and (c.label != c.name or _counts(rows[:, c.index]))),
        None,
    )
    return Timing(
        column=counter,
        tick=1 / (rate or 1),
        rate=rate or 1,
        wraps=_COUNTER_WRAPS if counter else (),
        origin=_first(rows[:, counter.index]) if counter else 0,
        need=None
        if rate
        else rate_need(f"'{counter.label}' counts samples at no stated rate" if counter else reason, hint),
    )


def _first(stamps: Array) -> float:
    return float(next(iter(stamps[np.isfinite(stamps)]), 0))


def _counts(stamps: Array) -> bool:
    """Whether they count rows, and not packets of several."""
    steps = np.diff(stamps)
    return bool(2 * (steps == 1).sum() >= max(1, len(steps)) > 3 * (steps == 0).sum())


def _by_stamps(column: Column, stamps: Array, tick: float, rate: float | None) -> Timing:
    usual = np.nanmedian(stamps)
    is_wall_clock = column.is_stamp or usual * tick > WALL_CLOCK
    is_timer = not is_wall_clock and tick < 1 and not np.nansum(stamps % 1)
    timing = Timing(
        column=column,
        tick=tick,
        wraps=(3600, DAY) if column.is_stamp else _TIMER_WRAPS if is_timer else (),
        origin=_first(stamps[np.abs(stamps - usual) * tick <= DAY]) if is_wall_clock else 0,
    )
    if rate and (found := timing.rate_of(stamps)) and not 1 / _AGREE < found / rate < _AGREE:
        raise InputError(
            f"the rate is given as {rate:g} Hz, but '{column.label}' gives {found:g} Hz. Remove 'rate', or "
            f"leave the times out with 'columns: {{{column.label}: {SKIP}}}'.",
            setting="rate",
        )
    return attrs.evolve(timing, rate=rate)


def _asking_unit(column: Column, stamps: Array) -> Timing:
    step = _step(stamps)
    rates = [f"{unit} gives {1 / (step * t):.4g} Hz" for unit, t in _TICKS.items() if 1e-4 <= step * t <= 1]
    return Timing(
        column=column, origin=0, unit_hint=CHOICES["time"] + (f" ({', '.join(rates)})" if rates else "")
    )
