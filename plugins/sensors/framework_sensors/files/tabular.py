"""What the formats with a row per sample share: each only says what its columns are."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framework import CONTACT, Array, Context, InputError, Layout, Signal, setting
from framework_sensors.files import columns as named
from framework_sensors.files.clock import MAX_RATE, WALL_CLOCK, Repairs
from framework_sensors.files.columns import CHOICES, Column, Names
from framework_sensors.files.grouping import Grouping, Port, into_ports
from framework_sensors.files.needs import BLANK, Draft, DraftingFormat, Need, rate_need
from framework_sensors.files.origin import WallClock
from framework_sensors.files.ports import fallbacks
from framework_sensors.files.stamps import first_date
from framework_sensors.files.table import Rows
from framework_sensors.files.timing import Timing, choose_timing
from framework_sensors.files.values import Values, check_flags

_END_WITHIN = 0.1  # s; a stated duration counts from switching on to switching off
_NAMES = (
    "one each: time, counter, left_1, right_1, cell_1, left_force, acc_x, gyr_x, contact, skip, or your own"
)


@attrs.frozen
class Contents:
    """A table as its format sees it.

    `mend` changes rows before they are used, and may add columns. `clocks` names the time columns of a
    table that has several.
    """

    rows: Rows
    columns: list[Column]
    line: int = 0  # of the header
    has_header: bool = True
    rate: float | None = None  # as the file states it
    nominal_rate: float | None = None  # likewise, but not to be held against its times
    stated_rows: int | None = None
    stated_end: float | None = None  # the time of its last row, in seconds
    layouts: Mapping[str, Layout] = attrs.field(factory=dict)
    mend: Callable[[Array], Array] | None = None
    clocks: Mapping[int, str] = attrs.field(factory=dict)
    notes: Sequence[str] = ()
    first_row: str = ""  # as text, for the date of its stamp
    place: str = ""  # what it is counted in, if not in lines


@attrs.frozen
class _Plan:
    contents: Contents
    timing: Timing
    ports: dict[str, Port]
    draft: Draft
    notes: list[str]


def units_need(grouping: Grouping, given: Mapping[str, str] | None, time: Timing | None = None) -> list[Need]:
    """The units that are missing, beside those that were given."""
    hints: dict[str, str] = {group: CHOICES[group] for group in grouping.open}
    names = [column.label for column in grouping.open.values()]
    if time and time.column and time.unit_hint:
        hints, names = {"time": time.unit_hint} | hints, [time.column.label, *names]
    if not hints:
        return []
    listed = ", ".join(f"'{name}'" for name in names)
    return [
        Need(
            "units",
            {**(given or {}), **dict.fromkeys(hints, BLANK)},
            "; ".join(f"{group}: {hint}" for group, hint in hints.items()),
            f"{listed} {'have' if len(names) > 1 else 'has'} no unit",
        )
    ]


@attrs.frozen
class TableFormat(DraftingFormat):
    """A format that gives the `contents` of its table, and leaves names, units and time to this class."""

    columns: Names | None = setting(None, doc=named.COLUMNS_DOC)
    units: Mapping[str, str] | None = setting(None, doc=named.UNITS_DOC)
    rate: float | None = setting(None, unit="Hz", above=0, at_most=MAX_RATE, doc=named.RATE_DOC)

    def contents(self) -> Contents:
        raise NotImplementedError

    def draft(self, context: Context) -> Draft:
        for note in self._plan.notes:
            context.warn(note)
        return self._plan.draft

    @property
    def wall_clock(self) -> WallClock | None:
        timing = self._plan.timing
        start = (timing.origin or 0) * timing.tick
        if start > WALL_CLOCK:
            return WallClock.unix(start)
        if not (timing.column and timing.column.is_stamp):
            return None
        clock = WallClock(start, *first_date(self._plan.contents.first_row))
        return clock if clock.days or start >= 3600 else None  # 15:00.02 is a stopwatch's

    @functools.cached_property
    def _plan(self) -> _Plan:
        contents = self.contents()
        first = contents.rows.preview()
        first = np.where(np.isinf(first), np.nan, first)
        first = contents.mend(first) if contents.mend else first
        try:
            return self._planned(contents, first)
        except InputError as error:
            place = f"{self.path}:{contents.line}" if contents.line else self.path
            raise InputError(f"{place}: {error}", setting=error.setting) from None

    def _planned(self, contents: Contents, first: Array) -> _Plan:
        if not len(first):
            raise InputError("expected rows of numbers below the header. Export the samples too.")
        columns = named.with_units(named.renamed(contents.columns, self.columns), self.units)
        is_unnamed = not contents.has_header and not self.columns
        if is_unnamed and (rising := _rising(columns, first)):
            columns = [attrs.evolve(c, name="time") if c is rising else c for c in columns]
        timing = choose_timing(columns, first, self.rate or contents.rate)
        data = [c for c in columns if c is not timing.column and c.name != "time" and not c.is_stamp]
        notes = list(contents.notes)
        for column in data:
            if (
                column.is_text
                and column.meaning
                and column.meaning.sure
                and column.meaning.group in CHOICES.keys() - {"time"}
            ):
                raise InputError(
                    f"'{column.label}' holds text. Save it as plain numbers, or leave it out with "
                    f"'columns: {{{column.label}: skip}}'."
                )
        if texts := [column.name for column in data if column.is_text]:
            notes.append(f"{self.path}: left out the columns that hold text: {', '.join(texts)}.")
        grouping = into_ports([column for column in data if not column.is_text])
        if not grouping.ports:
            raise InputError("no column besides the time holds numbers. Export the samples too.")
        notes += [f"{self.path}: {note}" for note in grouping.notes[:5]]
        clocks = {name: _clock_of(port, timing) for name, port in grouping.ports.items()}
        rates = {i: contents.nominal_rate or timing.rate_of(first[:, i or 0]) for i in set(clocks.values())}
        if not (usual := next(filter(None, rates.values()), None)):
            raise InputError(
                "expected rows with rising times below this, and found fewer than two. Check the time column."
            )
        specs = {}
        for name, port in grouping.ports.items():
            spec = port.spec(name, rates[clocks[name]] or usual)
            layout = contents.layouts.get(name)
            specs[name] = attrs.evolve(spec, layout=layout) if layout and not self.columns else spec
            if port.kind == CONTACT:
                check_flags(port, first[:, [port.columns[0].index]])
        needs = [*units_need(grouping, self.units, timing), *filter(None, [timing.need])]
        if is_unnamed:
            needs = _naming_needs(columns, timing, self.units, self.rate)
        specs |= {alias: specs[name] for alias, name in fallbacks(specs).items()}
        return _Plan(contents, timing, grouping.ports, Draft(specs, needs, timing.known), notes)

    def read(self, context: Context) -> Iterator[dict[str, Any]]:
        contents, timing, ports = self._plan.contents, self._plan.timing, self._plan.ports
        indices = {name: _clock_of(port, timing) for name, port in ports.items()}
        times = sorted({index for index in indices.values() if index is not None})
        used = [column.index for port in ports.values() for column in port.columns]
        rows = contents.rows if contents.mend else contents.rows.only(used, times)
        aliases, count = fallbacks({name: self._plan.draft.specs[name] for name in ports}), 0
        with Repairs(self.path, contents.place).reported(context) as repairs:
            clocks = {
                i: timing.clock(repairs, contents.clocks.get(i or 0, "")) for i in set(indices.values())
            }
            values = {name: Values(name, port, repairs) for name, port in ports.items()}
            end, last_line = 0.0, 0
            for chunk, lines in rows.chunks(repairs):
                context.progress = repairs.share
                chunk = contents.mend(chunk) if contents.mend else chunk
                places = np.arange(count, count + len(chunk), dtype=np.float64)
                count += len(chunk)
                if not times:  # a spoilt row is a lost sample
                    places[np.isnan(chunk[:, used]).all(axis=1)] = np.nan
                kept = {i: c.seconds(places if i is None else chunk[:, i], lines) for i, c in clocks.items()}
                blocks = {
                    name: Signal(kept[i][0], values[name](chunk, lines)[kept[i][1]])
                    for name, i in indices.items()
                }
                end = max([end, *(float(time[-1]) for time, _ in kept.values() if len(time))])
                last_line = lines[-1]
                yield blocks | {alias: blocks[name] for alias, name in aliases.items()}
                if repairs.stop:
                    raise repairs.stop
            if lack := _shortfall(contents, count, end if timing.column else math.inf):
                repairs.note(f"the file {lack}: it is cut short, or only a part was exported", last_line)


def _shortfall(contents: Contents, count: int, end: float) -> str | None:
    if contents.stated_rows and count < contents.stated_rows:
        return f"holds {count} of the {contents.stated_rows} samples that it states"
    if contents.stated_end and end < contents.stated_end - _END_WITHIN:
        return f"ends at {end:g} s of the {contents.stated_end:g} s that it states"
    return None


def _clock_of(port: Port, timing: Timing) -> int | None:
    if timing.column is None:
        return None
    own = port.columns[0].clock
    return timing.column.index if own is None else own


def _rising(columns: Sequence[Column], first: Array) -> Column | None:
    """The column of a table with no header that looks like its time."""
    for column in columns[:2]:
        if column.is_stamp or (len(first) > 2 and (np.diff(first[:, column.index]) > 0).mean() > 0.9):
            return column
    return None


def _naming_needs(
    columns: Sequence[Column], timing: Timing, units: Mapping[str, str] | None, rate: float | None
) -> list[Need]:
    names = ["time" if column is timing.column else BLANK for column in columns]
    needs = [Need("columns", names, _NAMES, "it has no header row")]
    hints = {"time": timing.unit_hint} if timing.unit_hint else {}
    if not units:
        hints |= {"cells": CHOICES["cells"]}
    if hints:
        hint = (
            "; ".join(f"{group}: {text}" for group, text in hints.items()) + "; likewise force, acc and gyr"
        )
        needs.append(Need("units", {**(units or {}), **dict.fromkeys(hints, BLANK)}, hint, ""))
    return needs + ([] if rate or timing.column else [rate_need("it has no time column")])
