"""The force plates in a C3D file."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from framework import FORCE, Array, Channel, Context, FileFormat, InputError, Signal, Spec
from framework_sensors.files.extras import import_extra


def _upward(plate: dict[str, Any]) -> Array:
    corners = plate["corners"]
    normal = np.cross(corners[:, 0] - corners[:, 1], corners[:, 0] - corners[:, 3])
    normal *= np.sign(normal[np.abs(normal).argmax()]) / np.linalg.norm(normal)
    return np.asarray(normal @ plate["force"])


@attrs.frozen
class C3d(FileFormat):
    """C3D: the vertical force on each plate."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(512)
        return len(start) == 512 and start[1] == 0x50 and 0 in start[2:24]

    @functools.cached_property
    def _content(self) -> tuple[float, Array, list[Array]]:
        ezc3d = import_extra("ezc3d", "c3d", self.path)
        try:
            file = ezc3d.c3d(str(self.path), extract_forceplat_data=True)
        except Exception as error:
            raise InputError(f"{self.path} is a damaged C3D file ({error}). Export it again.") from error
        forces = [_upward(plate) for plate in file["data"]["platform"]]
        if not forces:
            raise InputError(f"{self.path} has no force plates. Export it with its analog data.")
        rate, first = (file["header"]["analogs"][key] for key in ("frame_rate", "first_frame"))
        return rate, (first + np.arange(len(forces[0]))) / rate, forces

    def describe(self, context: Context) -> dict[str, Spec]:
        rate, _, forces = self._content
        ports = [f"plate_{i + 1}" for i in range(len(forces))]
        return {port: Spec(FORCE, [Channel(port, "N")], rate=rate) for port in ports}

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        _, time, forces = self._content
        yield {f"plate_{i}": Signal(time, force) for i, force in enumerate(forces, 1)}
