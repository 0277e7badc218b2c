"""The `file` node."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from framework import SIGNAL, Context, FileFormat, InputError, Output, Side, Source, Spec, setting
from framework_sensors.files.ports import Wiring
from framework_sensors.files.text import read_head
from framework_sensors.insoles.layouts import LAYOUT_DOC, LayoutChoice, with_layout


@attrs.frozen
class File(Source):
    """A recording in any installed format, recognised by content; it may be gzipped.

    It has the ports that the file has data for; 'framework check' names them if you ask for another.
    """

    path: Path = setting(doc="The recording.")
    format: str | None = setting(None, doc="The name of a format, to use it without recognising it.")
    side: Side | Mapping[str, Side] | None = setting(
        None, doc="The foot, if the file does not say: left, right, or by port, as in {plate_1: left}."
    )
    layout: LayoutChoice | None = setting(None, doc=LAYOUT_DOC, must_exist=False)
    max_gap: float | None = setting(
        None, unit="s", above=0, doc="A longer step in time is a gap. Unset, it is 2.5 sample periods."
    )

    left = Output(
        SIGNAL, doc="The left foot: columns 'left_1 [kPa]' and so on, 'left [N]' or 'left_contact'."
    )
    right = Output(
        SIGNAL, doc="The right foot: columns 'right_1 [kPa]' and so on, 'right [N]' or 'right_contact'."
    )
    imu = Output(SIGNAL, doc="Accelerations and rates of turn.")
    contact = Output(SIGNAL, doc="A contact flag with no side.")

    def describe(self, context: Context) -> dict[str, Spec]:
        try:
            specs = self._reader(context).describe(context)
        except InputError as error:
            raise InputError(str(error), setting=error.setting or "path") from error
        if not isinstance(specs, Mapping):
            raise InputError("a file format must describe its streams by port name.")
        return {
            port: attrs.evolve(with_layout(spec, self.layout), max_gap=self.max_gap or spec.max_gap)
            for port, spec in Wiring.of(specs, self.side).specs.items()
        }

    def read(self, context: Context) -> Iterator[Any]:
        reader = self._reader(context)
        if not self.side:
            return reader.read(context)
        specs = reader.describe(context)
        assert isinstance(specs, Mapping)
        wiring = Wiring.of(specs, self.side)
        return (wiring.blocks(made) for made in reader.read(context) if isinstance(made, Mapping))

    def _reader(self, context: Context) -> FileFormat:
        formats = context.formats()
        if self.format is not None:
            if self.format.casefold() not in formats:
                raise InputError(
                    f"unknown format '{self.format}'. Choose from: {', '.join(formats)}.", setting="format"
                )
            return formats[self.format.casefold()](path=self.path)
        fitting = []
        for name, candidate in formats.items():
            try:
                if candidate.recognises(self.path):
                    fitting.append(name)
            except InputError:
                continue  # not text, say: another format may still know it
            except Exception as error:
                context.warn(f"the format '{name}' failed to look at {self.path}: {error!r}")
        if len(fitting) > 1 and "csv" in fitting:
            fitting.remove("csv")  # a vendor's table often has a time column too
        if len(fitting) > 1:
            raise InputError(
                f"{self.path} could be {' or '.join(fitting)}. Say which, as in 'format: {fitting[0]}'."
            )
        if not fitting:
            first = next(
                line for line in read_head(self.path) if line.strip()
            )  # raises if it is empty or not text
            raise InputError(
                f"{self.path} is in none of the known formats ({', '.join(formats)}); it starts with "
                f"{first.strip()[:40]!r}. A table needs a header row such as "
                "'time [s],left_1 [kPa],left_2 [kPa]'."
            )
        return formats[fitting[0]](path=self.path)
