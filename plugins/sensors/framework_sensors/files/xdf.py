"""The XDF recordings of Lab Streaming Layer."""

import contextlib
import functools
import logging
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from framework import EVENTS, Channel, Context, Events, InputError, Signal, Spec, nominal_rate, setting
from framework_sensors.files import columns as named
from framework_sensors.files.clock import WALL_CLOCK, Clock, Repairs
from framework_sensors.files.columns import Column, Names
from framework_sensors.files.content import read_start, unpacked
from framework_sensors.files.extras import import_extra
from framework_sensors.files.grouping import Grouping, into_ports
from framework_sensors.files.headings import split_heading
from framework_sensors.files.needs import Draft, DraftingFormat
from framework_sensors.files.origin import WallClock
from framework_sensors.files.ports import fallbacks
from framework_sensors.files.tabular import units_need
from framework_sensors.files.values import Values
from framework_sensors.files.windows import in_windows

MAX_BYTES = 2 * 2**30


class _Remarks(logging.Handler):
    """What pyxdf logs of its repairs."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if "clock-segments differ" not in record.getMessage():  # it says so of any stream with no offsets
            self.lines.append(record.getMessage().rstrip("."))


def _first(tree: Any, *path: str) -> Any:
    """An element of the XML as pyxdf gives it, with every child in a list."""
    for key in path:
        tree = (tree.get(key) or [None])[0] if isinstance(tree, Mapping) else None
    return tree


def _columns(info: Any, width: int) -> list[Column]:
    listed = _first(info, "desc", "channels")
    described = dict(enumerate(listed.get("channel", []))) if isinstance(listed, Mapping) else {}
    columns: list[Column] = []
    for i in range(width):
        name, unit = split_heading(str(_first(described.get(i), "label") or ""))
        name = f"{name or 'column'}_{i + 1}" if name in ("", "time", *(c.name for c in columns)) else name
        columns.append(Column(i, name, unit or str(_first(described.get(i), "unit") or "")))
    return columns


@attrs.define
class _Content:
    specs: dict[str, Spec] = attrs.field(factory=dict)
    streams: dict[str, Signal | Events] = attrs.field(factory=dict)
    grouping: Grouping = attrs.field(factory=Grouping)
    origin: float = 0.0

    def add(self, wishes: list[str], spec: Spec, stream: Signal | Events) -> None:
        """Under the first of these names that is free."""
        names = (*wishes, *(f"{wishes[-1]}_{i}" for i in range(2, len(self.specs) + 3)))
        port = next(name for name in names if name not in self.specs)
        self.specs[port], self.streams[port] = spec, stream


@attrs.frozen
class Xdf(DraftingFormat):
    """XDF: a port for each stream, on one clock. Channels with ordinary names make insoles and IMUs."""

    columns: Names | None = setting(None, doc="New names for some channels, as in {ch1: left_1}.")
    units: Mapping[str, str] | None = setting(None, doc=named.UNITS_DOC)

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return read_start(path).startswith(b"XDF:")

    def _load(self) -> tuple[list[Any], list[str]]:
        pyxdf = import_extra("pyxdf", "xdf", self.path)
        logger, remarks = logging.getLogger("pyxdf"), _Remarks()
        with unpacked(self.path, MAX_BYTES) as path, path.open("rb") as file, contextlib.ExitStack() as stack:
            logger.addHandler(remarks)
            stack.callback(logger.removeHandler, remarks)
            try:
                streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)  # that would smooth gaps away
            except Exception as error:
                raise InputError(f"{self.path} is a damaged XDF file ({error!r}). Copy it again.") from error
        notes = remarks.lines[:10]
        if empty := [str(_first(s["info"], "name")) for s in streams if not len(s["time_stamps"])]:
            notes.append(f"left out the streams with no samples: {', '.join(empty)}")
        for stream in streams:
            stated, held = (
                str(_first(stream.get("footer", {}).get("info"), "sample_count")),
                len(stream["time_stamps"]),
            )
            if stated.isdecimal() and held < float(stated):
                name = _first(stream["info"], "name")
                notes.append(f"the stream '{name}' holds {held} of the {stated} samples that it states")
        if len(empty) == len(streams):
            raise InputError(f"{self.path} holds no samples. Check that the streams were recorded.")
        return [stream for stream in streams if len(stream["time_stamps"])], [
            f"{self.path}: {n}." for n in notes
        ]

    @functools.cached_property
    def _content(self) -> tuple[_Content, list[str]]:
        streams, notes = self._load()
        earliest = min(stream["time_stamps"].min() for stream in streams)
        origin, made = earliest if earliest > WALL_CLOCK else 0, _Content()
        made.origin = float(origin)
        listed = [  # numbered through all the streams, so that the settings are checked against all
            attrs.evolve(column, clock=number)
            for number, stream in enumerate(streams)
            for column in _columns(stream["info"], len(stream["time_series"][0]))
        ]
        columns = named.with_units(named.renamed(listed, self.columns), self.units)
        for number, stream in enumerate(streams):
            title = (
                re.sub(r"\W+", "_", str(_first(stream["info"], "name")).casefold()).strip("_")[:50]
                or "stream"
            )
            if own := [column for column in columns if column.clock == number]:
                notes += self._add(made, title, stream, own, origin)
        for alias, port in fallbacks(made.specs).items():
            made.add([alias], made.specs[port], made.streams[port])
        return made, notes

    def _add(
        self, made: _Content, title: str, stream: Any, columns: list[Column], origin: float
    ) -> list[str]:
        stamps, rows = stream["time_stamps"] - origin, stream["time_series"]
        if isinstance(rows, list):
            order = np.argsort(stamps, kind="stable")
            texts = {c.name: np.array([rows[i][c.index][:1000] for i in order], dtype=str) for c in columns}
            made.add(
                [title], Spec(EVENTS, [Channel(n, type="text") for n in texts]), Events(stamps[order], texts)
            )
            return []
        repairs, samples = Repairs(self.path, f"stream '{title}', sample"), range(1, len(rows) + 1)
        time, kept = Clock(repairs, origin=0).seconds(stamps, samples)
        if repairs.stop:
            repairs.note("its time falls back and stays behind, so the rest is left out", len(time) + 1)
        rate = float(_first(stream["info"], "nominal_srate") or 0) or (
            nominal_rate(time) if len(time) > 1 else None
        )
        grouping = into_ports(columns)
        made.grouping.open |= grouping.open
        for name, port in grouping.ports.items():
            signal = Signal(time, Values(name, port, repairs)(rows.astype(np.float64), samples)[kept])
            made.add([title] if name == "other" else [name, f"{title}_{name}"], port.spec(name, rate), signal)
        return repairs.messages() + [f"{self.path}: {note}" for note in grouping.notes[:5]]

    @property
    def wall_clock(self) -> WallClock | None:
        origin = self._content[0].origin
        return WallClock.unix(origin) if origin else None

    def draft(self, context: Context) -> Draft:
        content, notes = self._content
        for note in notes:
            context.warn(note)
        return Draft(content.specs, units_need(content.grouping, self.units))

    def read(self, context: Context) -> Iterator[dict[str, Signal | Events]]:
        return in_windows(context, self._content[0].streams)
