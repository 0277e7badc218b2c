"""The `file` node."""

import contextlib
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from framework import SIGNAL, Context, FileFormat, InputError, Output, Source, Spec, setting
from framework_sensors.files import origin
from framework_sensors.files.clock import MAX_RATE
from framework_sensors.files.columns import COLUMNS_DOC, RATE_DOC, UNITS_DOC, Names
from framework_sensors.files.content import one_look
from framework_sensors.files.needs import BLANK, Draft, DraftingFormat
from framework_sensors.files.ports import Wiring, side_needs
from framework_sensors.files.sorts import refuse_other_sorts
from framework_sensors.files.text import read_head
from framework_sensors.files.workbook import is_workbook
from framework_sensors.insoles.layouts import LAYOUT_DOC, LayoutChoice, with_layout

_ANY_TABLE = "csv"
_FOR_FORMATS = ("columns", "units", "rate")
_FOOT_DOC = (
    "A file has a {0} foot if it says so, if 'side: {0}' does, or if 'columns' names its cells '{0}_1' and "
    "so on."
)
# What `describe` found, for the `read` that follows it.
_described: "weakref.WeakKeyDictionary[Context, tuple[File, FileFormat, Wiring]]" = (
    weakref.WeakKeyDictionary()
)


@attrs.frozen
class File(Source):
    """A recording in any installed format, recognised by content; it may be gzipped.

    It has the ports that the file has data for. 'framework inspect FILE' lists them, with the settings that
    the file needs.
    """

    path: Path = setting(doc="The recording.")
    format: str | None = setting(None, doc="The name of a format, to use it without recognising it.")
    columns: Names | None = setting(None, doc=COLUMNS_DOC)
    units: Mapping[str, str] | None = setting(None, doc=UNITS_DOC)
    rate: float | None = setting(None, unit="Hz", above=0, at_most=MAX_RATE, doc=RATE_DOC)
    side: Mapping[str, str] | str | None = setting(
        None, doc="The foot, if the file does not say: left, right, or by port, as in {plate_1: left}."
    )
    layout: LayoutChoice | None = setting(None, doc=LAYOUT_DOC, must_exist=False)
    invert: tuple[str, ...] | None = setting(
        None, doc="Ports or channels whose sign to turn round. For a contact, 0 and 1 change places."
    )
    kind: str | None = setting(
        None,
        doc="A plugin's kind of stream, such as emg, for the columns on the port 'other'. It names their "
        "port.",
    )
    max_gap: float | None = setting(
        None, unit="s", above=0, doc="A longer step in time is a gap. Unset, it is 2.5 sample periods."
    )
    shift: float | None = setting(
        None,
        unit="s",
        doc="Added to every time. Unset, files whose wall clocks overlap count from the first of them.",
    )

    left = Output(SIGNAL, doc=_FOOT_DOC.format("left"))
    right = Output(SIGNAL, doc=_FOOT_DOC.format("right"))
    imu = Output(SIGNAL, doc="A file has an IMU if it has columns such as 'acc_x [g]' and 'gyr_y [deg/s]'.")
    contact = Output(
        SIGNAL, doc="A file has a contact with no side if a column of 0 and 1 is named 'contact'."
    )

    def describe(self, context: Context) -> dict[str, Spec]:
        try:
            with one_look():
                reader = self._reader(context)[1]
                specs = reader.describe(context)
                if self.shift is None:
                    origin.enrol(context, reader)
        except InputError as error:
            raise InputError(str(error), setting=error.setting or "path") from error
        return self._wired(context, reader, specs)

    def survey(self, context: Context) -> dict[str, Any]:
        """For `framework inspect`: like `describe`, but it lists the settings that are missing."""
        with one_look():
            name, reader = self._reader(context)
            draft = reader.draft(context) if isinstance(reader, DraftingFormat) else None
            described = draft.specs if draft else reader.describe(context)
            is_sheet = self.path.is_file() and is_workbook(self.path)
        specs = self._wired(context, reader, described)
        _, needs, timed = draft or Draft(specs)
        if list(specs) == ["other"] and all(need.setting != "columns" for need in needs):
            first = specs["other"].names[0]
            context.warn(
                "no column has a name that tells what it measures. To make an insole, a force or an IMU of "
                f"them, name them and give their units, as in 'columns: {{{first}: left_1}}'."
            )
        return {
            "format": name,
            "about": (type(reader).__doc__ or "").partition("\n")[0] + " Read from a workbook." * is_sheet,
            "specs": specs,
            "same": _described[context][2].aliases(),
            "timed": timed,
            "blank": BLANK,
            "needs": [need._asdict() for need in (*needs, *([] if self.side else side_needs(specs)))],
        }

    def read(self, context: Context) -> Iterator[Any]:
        if context not in _described or _described[context][0] is not self:
            self.describe(context)
        _, reader, wiring = _described.pop(context)
        is_wired = self.side or self.invert or self.kind or wiring.forces
        blocks = self._watching_signs(context, wiring, reader) if is_wired else reader.read(context)
        shift = origin.delay(context) if self.shift is None else self.shift
        return origin.shifted(blocks, shift) if shift else blocks

    def _watching_signs(self, context: Context, wiring: Wiring, reader: FileFormat) -> Iterator[Any]:
        spans = dict.fromkeys(wiring.forces, (0.0, 0.0))
        with contextlib.closing(wiring.applied(reader.read(context))) as made:
            for blocks in made:
                for port in spans.keys() & blocks.keys():
                    values, (low, high) = blocks[port].values, spans[port]
                    spans[port] = (
                        np.fmin.reduce(values, None, initial=low),
                        np.fmax.reduce(values, None, initial=high),
                    )
                yield blocks
        for port, (low, high) in spans.items():
            if low < min(-50, -3 * high):
                context.warn(
                    f"{self.path}: '{port}' is mostly below 0, down to {low:.0f} N. "
                    f"If load makes it fall, add 'invert: [{port}]'."
                )

    def _wired(self, context: Context, reader: FileFormat, specs: object) -> dict[str, Spec]:
        if not isinstance(specs, Mapping):
            raise InputError("a file format must describe its streams by port name.")
        wiring = Wiring.of(specs, self.side, self.invert or ())
        if self.kind:
            wiring.give_kind(self.kind)
        _described[context] = self, reader, wiring
        return {
            port: attrs.evolve(with_layout(spec, self.layout), max_gap=self.max_gap or spec.max_gap)
            for port, spec in wiring.specs.items()
        }

    def _reader(self, context: Context) -> tuple[str, FileFormat]:
        """The format, with those of the node's settings that it declares itself."""
        formats = context.formats()
        name = self.format.casefold() if self.format is not None else self._recognise(context, formats)
        if name not in formats:
            raise InputError(
                f"unknown format '{self.format}'. Choose from: {', '.join(formats)}.", setting="format"
            )
        given = {key: getattr(self, key) for key in _FOR_FORMATS if getattr(self, key) is not None}
        for key in given.keys() - attrs.fields_dict(formats[name]).keys():
            raise InputError(
                f"{self.path} is in the format '{name}', which takes no '{key}'. Remove it.", setting=key
            )
        return name, formats[name](path=self.path, **given)

    def _recognise(self, context: Context, formats: Mapping[str, type[FileFormat]]) -> str:
        def fits(name: str) -> bool:
            try:
                return formats[name].recognises(self.path)
            except InputError:
                return False  # not text, say: another format may still know it
            except Exception as error:
                if not self.path.is_dir():  # which few formats expect
                    context.warn(f"the format '{name}' failed to look at {self.path}: {error!r}")
                return False

        fitting = [name for name in formats if name != _ANY_TABLE and fits(name)]
        if len(fitting) > 1:
            raise InputError(
                f"{self.path} could be {' or '.join(fitting)}. Say which, as in 'format: {fitting[0]}'."
            )
        if fitting:
            return fitting[0]
        if self.path.is_dir() or not is_workbook(self.path):
            refuse_other_sorts(self.path)
        first = next(line for line in read_head(self.path).lines if line.strip())  # raises unless it is text
        if _ANY_TABLE in formats and formats[_ANY_TABLE].recognises(self.path):
            return _ANY_TABLE
        raise InputError(
            f"{self.path} is in none of the known formats ({', '.join(formats)}); it starts with "
            f"{first.strip()[:40]!r}. A table needs rows of numbers, best under a header such as "
            "'time [s],left_1 [kPa],left_2 [kPa]'."
        )
