"""The `fields` of a home-made device: what each value in its lines or frames means."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from framework import (
    CONTACT,
    FORCE,
    IMU,
    INSOLE,
    RAW,
    Channel,
    InputError,
    Kind,
    Sample,
    Side,
    Spec,
    standard_unit,
)
from framework_sensors.imu import AXES

CODES = {"u8": "B", "i8": "b", "u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f"}
_MOST = 512
_NO_ACCIDENT = 5  # samples in a row
_SIDES: tuple[Side, ...] = ("left", "right")
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_FIELD = re.compile(
    rf"(?:(?P<label>[^\s=]+) ?= ?)?(?:(?P<type>[uif]\d+) )?(?P<name>[a-z]\w*)(?:\.\.(?P<last>\d{{1,4}}))?"
    r"(?: ?\[(?P<unit>[^\]]*)\])?"
    rf"(?: ?(?P<by>[*/]) ?(?P<scale>-?{_NUMBER}))?(?: ?(?P<offset>[-+] ?{_NUMBER}))?",
    re.ASCII | re.IGNORECASE,
)
_NAMES = "time, count, skip, left_1, right_1, cell_1, left, right, contact, left_contact, right_contact"


class Field(NamedTuple):
    """Its value in `unit`, a standard one, is the number that was sent times `factor`, plus `offset`."""

    name: str
    label: str | None
    type: str | None
    unit: str
    factor: float
    offset: float


def _refusal(message: str) -> InputError:
    return InputError(message, setting="fields")


def _parse(text: str) -> list[Field]:
    if not (match := _FIELD.fullmatch(" ".join(text.split())) if len(text) < 200 else None):
        raise _refusal(
            f"cannot read the field '{text[:80]}'. Write it as in 'left_1..14 [counts]', "
            "'i16 acc_x [g] / 2048' or 'heel = left_1 [counts]'."
        )
    name, type_, label = (match[key] and match[key].casefold() for key in ("name", "type", "label"))
    if type_ and type_ not in CODES:
        raise _refusal(f"'{type_}' in '{text}' is not a type. Choose from: {', '.join(CODES)}.")
    scale = float(match["scale"] or 1)
    if not 1e-30 < abs(scale) < 1e30:
        raise _refusal(f"the field '{text}' needs a scale that is neither 0 nor endless.")
    unit, factor = standard_unit(match["unit"] or "")
    offset = float((match["offset"] or "0").replace(" ", "")) * factor
    names = [name]
    if match["last"]:
        stem, _, first = name.rpartition("_")
        if label or not first.isdecimal() or int(first) == int(match["last"]) or len(first) > 4:
            raise _refusal(
                f"'{text}' is not a range of cells. Write one without a label, as in 'left_1..14'."
            )
        step = 1 if int(first) < int(match["last"]) else -1
        names = [f"{stem}_{number}" for number in range(int(first), int(match["last"]) + step, step)]
    factor *= 1 / scale if match["by"] == "/" else scale
    return [Field(own, label, type_, unit, factor, offset) for own in names]


def _place(field: Field) -> tuple[str, Kind] | None:
    """The port and kind that a field belongs to."""
    name, unit = field.name, field.unit

    def require(holds: bool, example: str) -> None:
        if not holds:
            raise _refusal(f"the field '{name}' has {'the wrong' if unit else 'no'} unit. Write {example}.")

    if name == "count" or name.partition("_")[0] == "skip":
        return None
    if name == "time":
        require(unit == "s" and field.factor > 0, "'time [ms]' or 'time [us]'")
        return None
    if name in AXES:
        units = ("m/s^2", "g") if name.startswith("acc") else ("rad/s", "deg/s")
        require(unit == units[0], " or ".join(f"'{name} [{own}]'" for own in units))
        return "imu", IMU
    if match := re.fullmatch(r"(left|right|cell)_\d{1,4}", name):
        require(unit in INSOLE.units + RAW.units, f"'{name} [counts]', or V, kPa or N")
        return "insole" if match[1] == "cell" else match[1], INSOLE if unit in INSOLE.units else RAW
    if name in _SIDES:
        require(unit == "N", f"'{name} [N]', or '{name}_contact' for a switch")
        return name, FORCE
    if name in ("contact", "left_contact", "right_contact"):
        require(not unit, f"'{name}' alone; its values are 0 and 1")
        return name, CONTACT
    raise _refusal(f"there is no field '{name}'. Choose from: {_NAMES}, {', '.join(AXES)}.")


class Fields:
    """Turns the numbers of one line or frame, in the order of `all`, into a sample.

    `warning` is set once the numbers show that a field is not what it was declared to be.
    """

    def __init__(self, written: Sequence[str]) -> None:
        self.all: list[Field] = []
        self.warning: str | None = None
        self._odd_flags = 0
        for text in written:
            self.all += _parse(text)
            if len(self.all) > _MOST:
                raise _refusal(f"a device may have {_MOST} fields. Send fewer.")
        index: dict[str, int] = {}
        ports: dict[str, tuple[Kind, list[int]]] = {}
        for i, field in enumerate(self.all):
            if index.setdefault(field.name, i) != i and not field.name.startswith("skip"):
                raise _refusal(f"the field '{field.name}' is there twice. Rename one, or call it 'skip'.")
            if place := _place(field):
                kind, members = ports.setdefault(place[0], (place[1], []))
                if members and kind != IMU and (kind, self.all[members[0]].unit) != (place[1], field.unit):
                    raise _refusal(f"'{self.all[members[0]].name}' and '{field.name}' cannot share a stream.")
                members.append(i)
        if not ports:
            raise _refusal("no field is a measurement. Add one, as in 'left_1 [counts]'.")
        for side in _SIDES:  # as in a file, a switch stands for its foot if nothing else does
            if f"{side}_contact" in ports:
                ports.setdefault(side, ports[f"{side}_contact"])
        for _, members in ports.values():
            members.sort(key=lambda i: _order(self.all[i].name))
        self._ports = ports
        self._plan = [(i, self.all[i].factor, self.all[i].offset) for _, own in ports.values() for i in own]
        self._flags = [at for at, (i, _, _) in enumerate(self._plan) if self.all[i].name.endswith("contact")]
        self._time, self._count = index.get("time"), index.get("count")
        self.clock_wrap = self.number_wrap = None
        if self._time is not None and (wrap := _wrap(self.all[self._time])):
            self.clock_wrap = wrap * self.all[self._time].factor
        if self._count is not None:
            self.number_wrap = _wrap(self.all[self._count])

    def specs(self, rate: float) -> dict[str, Spec]:
        return {
            port: Spec(
                kind,
                [
                    Channel(self.all[i].name, self.all[i].unit, type="flag" if kind == CONTACT else "number")
                    for i in members
                ],
                rate=rate,
                side=next((side for side in _SIDES if port.startswith(side)), None),
            )
            for port, (kind, members) in self._ports.items()
        }

    def sample(self, numbers: Sequence[float], place: int) -> Sample | None:
        """`None` if the numbers cannot be right. `place` stands in for a count that the device lacks."""
        values = [numbers[i] * factor + offset for i, factor, offset in self._plan]
        clock = None if self._time is None else numbers[self._time] * self.all[self._time].factor
        count = place if self._count is None else numbers[self._count]
        for at in self._flags:
            if values[at] not in (0, 1):
                self._odd_flags += 1
                if self._odd_flags == _NO_ACCIDENT and not self.warning:
                    self.warning = (
                        f"'{self.all[self._plan[at][0]].name}' must be 0 or 1, but the device sends "
                        f"{values[at]:g}, and such samples are left out. Have it send 0 or 1, or call the "
                        "field 'cell_1 [counts]' and find contact with the node 'insole-contact'."
                    )
                return None
        self._odd_flags = 0
        return Sample(values, clock, int(count)) if math.isfinite(count + (clock or 0)) else None


def _order(name: str) -> int:
    end = name.rpartition("_")[2]
    return AXES.index(name) if name in AXES else int(end) if end.isdecimal() else 0


def _wrap(field: Field) -> int | None:
    """Without a type it is an Arduino's `unsigned long`."""
    return None if field.type == "f32" else int(2 ** int((field.type or "u32")[1:]))
