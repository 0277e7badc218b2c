"""The force plates and other analog channels of a C3D file."""

import functools
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from framework import FORCE, SIGNAL, Array, Channel, Context, Events, FileFormat, InputError, Signal, Spec
from framework_sensors.files.columns import Column
from framework_sensors.files.content import read_start, unpacked
from framework_sensors.files.extras import import_extra
from framework_sensors.files.headings import plain
from framework_sensors.files.windows import in_windows

MAX_BYTES = 2**30
_BLOCK = 512
_PROCESSORS = (84, 85, 86)  # Intel, DEC and MIPS
_LOADED = 20  # N; a centre of pressure under less is noise


class _Content(NamedTuple):
    specs: dict[str, Spec]
    signals: dict[str, Signal]
    notes: list[str]


def _stated_frames(path: Path, start: bytes, size: int) -> tuple[int, int]:
    """How many frames the header promises, and how many the file has room for."""
    processor = start[(start[0] - 1) * _BLOCK + 3]
    points, analogs, first, last, _, scale, data = struct.unpack_from(
        "<>"[processor == 86] + "5H4sH", start, 2
    )
    is_float = scale[{84: 3, 85: 1, 86: 0}[processor]] & 0x80  # the sign of the scale
    room = size - (data - 1) * _BLOCK
    if room <= 0 or data <= start[0]:
        raise InputError(f"{path} is a C3D file that ends before its data. Copy it again.")
    return last - first + 1, room // max(1, (4 * points + analogs) * (4 if is_float else 2))


def _upward(plate: dict[str, Any]) -> Array:
    """The force along the plate's normal, which points to the positive side of the lab's vertical axis."""
    corners = plate["corners"]
    normal = np.cross(corners[:, 0] - corners[:, 1], corners[:, 0] - corners[:, 3])
    if not (size := np.linalg.norm(normal)) > 0:
        raise ValueError("a plate has no corners")
    return np.asarray(np.sign(normal[np.abs(normal).argmax()]) / size * normal @ plate["force"])


def _others(file: Any, forces: list[Array], frames: int) -> dict[Channel, Array]:
    """The plates' forces and centres of pressure in the lab's axes, then the analog channels of no plate."""
    found: dict[Channel, Array] = {}
    for number, (plate, force) in enumerate(zip(file["data"]["platform"], forces, strict=True), 1):
        centre = np.where(np.abs(force) > _LOADED, plate["center_of_pressure"], np.nan)
        for name, values, written in (
            ("force", plate["force"], "unit_force"),
            ("cop", centre, "unit_position"),
        ):
            unit, factor = Column(0, "", plate[written]).standard
            found |= {
                Channel(f"plate_{number}_{name}_{axis}", unit): v * factor
                for axis, v in zip("xyz", values, strict=True)
            }
    analog = file["parameters"]["ANALOG"]
    taken = (
        set(np.ravel(file["parameters"]["FORCE_PLATFORM"]["CHANNEL"]["value"]).tolist()) if forces else set()
    )
    labels, units = (dict(enumerate(analog[key]["value"], 1)) for key in ("LABELS", "UNITS"))
    for number, values in enumerate(file["data"]["analogs"][0], 1):
        if number not in taken:
            name = plain(labels.get(number, ""))
            if name in ("", "time") or name in (channel.name for channel in found):
                name = f"{name or 'analog'}_{number}"
            unit, factor = Column(0, name, units.get(number, "")).standard
            found[Channel(name, unit)] = values * factor
    return {channel: values[:frames] for channel, values in found.items()}


@attrs.frozen
class C3d(FileFormat):
    """C3D: the vertical force on each plate, and the other analog channels."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        start = read_start(path)
        if len(start) < _BLOCK or start[1] != 0x50 or start[0] < 2 or 0 not in start[2:24]:
            return False
        return start[(start[0] - 1) * _BLOCK + 3 :][:1] in [bytes([kind]) for kind in _PROCESSORS]

    @functools.cached_property
    def _content(self) -> _Content:
        ezc3d = import_extra("ezc3d", "c3d", self.path)
        if not self.recognises(self.path):
            raise InputError(f"{self.path} is not a C3D file. Remove 'format'.")
        with unpacked(self.path, MAX_BYTES) as path:
            stated, held = _stated_frames(self.path, read_start(self.path), path.stat().st_size)
            try:
                file = ezc3d.c3d(str(path), extract_forceplat_data=True)
                plates = file["data"]["platform"]
                forces = [_upward(p) * Column(0, "", p["unit_force"]).standard[1] for p in plates]
            except Exception as error:
                raise InputError(
                    f"{self.path} is a C3D file that cannot be read ({error}). Export it again."
                ) from error
        rate, first = float(file["header"]["analogs"]["frame_rate"]), file["header"]["analogs"]["first_frame"]
        count = file["data"]["analogs"].shape[2]
        if not (file["data"]["analogs"].size and 0 < rate < math.inf):
            raise InputError(f"{self.path} has no force plates or other analog data. Export it with them.")
        notes = []
        if held < stated:
            count = min(count, held * round(rate / (file["header"]["points"]["frame_rate"] or rate)))
            notes.append(f"{self.path} is cut short: it holds {held} of {stated} frames.")
        time = (first + np.arange(count)) / rate
        specs = {
            f"plate_{i}": Spec(FORCE, [Channel(f"plate_{i}", "N")], rate=rate)
            for i in range(1, len(forces) + 1)
        }
        signals = {port: Signal(time, force[:count]) for port, force in zip(specs, forces, strict=True)}
        others = _others(file, forces, count)
        specs["other"] = Spec(SIGNAL, list(others), rate=rate)
        signals["other"] = Signal(time, np.column_stack(list(others.values())))
        return _Content(specs, signals, notes)

    def describe(self, context: Context) -> dict[str, Spec]:
        for note in self._content.notes:
            context.warn(note)
        return self._content.specs

    def read(self, context: Context) -> Iterator[dict[str, Signal | Events]]:
        return in_windows(context, self._content.signals)
