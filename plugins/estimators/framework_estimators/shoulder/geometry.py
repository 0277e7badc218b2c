"""Frames and angles. A segment's frame has x forward, y to the left and z up while it hangs or stands."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import Array, InputError

Flags = NDArray[np.bool_]
Axis = str | tuple[float, float, float]


def parse_axis(written: Axis, setting: str, word: str | None = None) -> Array | None:
    """A unit vector from `-z` or from three numbers; `None` for the setting's own `word`."""
    if isinstance(written, str):
        text = written.strip().casefold().replace("\N{MINUS SIGN}", "-")
        if text == word:
            return None
        if match := re.fullmatch(r"([-+]?)\s*([xyz])", text):
            return np.array([float(match[1] + "1") * (name == match[2]) for name in "xyz"])
    try:
        parts = written.strip("[]() ").split(",") if isinstance(written, str) else written
        numbers = [float(part) for part in parts]
    except ValueError:
        numbers = []
    size = math.hypot(*numbers)
    if len(numbers) != 3 or not 0 < size < math.inf:
        raise InputError(
            f"'{written}' is not an axis of the sensor. Write {f'{word}, ' if word else ''}"
            "one of +x, -x, +y, -y, +z and -z, or a direction as three numbers.",
            setting=setting,
        )
    return np.array([number / size for number in numbers])


def segment_frame(down: Array, forward: Array | None) -> Array:
    """The segment's axes as columns, in the sensor's frame. With no `forward`, x is arbitrary."""
    if forward is None:
        forward = np.eye(3)[np.abs(down).argmin()]
    ahead = forward - (forward @ down) * down
    ahead /= np.linalg.norm(ahead)
    return np.column_stack((ahead, np.cross(ahead, down), -down))


def matrices(quaternions: Array) -> Array:
    w, x, y, z = quaternions.tolist()[0] if len(quaternions) == 1 else quaternions.T
    rows = (
        (0.5 - y * y - z * z, x * y - w * z, x * z + w * y),
        (x * y + w * z, 0.5 - x * x - z * z, y * z - w * x),
        (x * z - w * y, y * z + w * x, 0.5 - x * x - y * y),
    )
    halves: Array = np.array(rows).reshape(3, 3, len(quaternions)).transpose(2, 0, 1)
    return 2 * halves


def tilt(up: Array) -> Array:
    """The angle in degrees between each vector and z."""
    return np.degrees(np.arctan2(np.hypot(up[..., 0], up[..., 1]), up[..., 2]))


def azimuth(vectors: Array) -> Array:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def twist(arm: Array, trunk: Array | None) -> Array:
    """The turn about the vertical that brings the arm's frame closest to the trunk's, or the world's."""
    between = arm.swapaxes(-1, -2) if trunk is None else trunk @ arm.swapaxes(-1, -2)
    return np.arctan2(between[..., 1, 0] - between[..., 0, 1], between[..., 0, 0] + between[..., 1, 1])


def pointing(arm: Array, heading: Array, trunk: Array | None) -> Array:
    """Where the arm points once turned by `heading`: its forward, leftward and downward parts."""
    x, y, z = -arm[:, :, 2].T
    cos, sin = np.cos(heading), np.sin(heading)
    world = np.empty((len(arm), 3))
    world[:, 0], world[:, 1], world[:, 2] = cos * x - sin * y, sin * x + cos * y, z
    body: Array = world if trunk is None else (trunk * world[:, :, None]).sum(axis=1)
    body[:, 2] *= -1
    return body


def or_zero(values: Array) -> Array:
    """Zero in place of NaN, in a fifth of the time that `nan_to_num` takes on a few values."""
    return np.where(np.isnan(values), 0.0, values)


def steps(values: Array, before: float) -> Array:
    """From each value to the next, the first being from `before`."""
    return values - np.concatenate(([before], values[:-1]))


def share(values: Array) -> Array:
    """Held between 0 and 1."""
    return np.minimum(np.maximum(values, 0.0), 1.0)


def latest(where: Flags, values: Array, before: Any) -> Array:
    """For each row, the value of the latest row up to it that is marked; `before` if none is."""
    if len(where) == 1:
        return values.astype(np.float64) if where[0] else np.array([before], np.float64)
    index = np.maximum.accumulate(np.where(where, np.arange(1, len(where) + 1), 0))
    held: Array = np.concatenate(([before], values))[index]
    return held
