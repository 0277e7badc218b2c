"""The serial devices, played from the other end of the line."""

import itertools
import struct
from collections.abc import Mapping, Sequence
from typing import ClassVar, get_args

from framework import IMU, Emulator, InputError, Spec
from framework_sensors.devices.common import whole_period
from framework_sensors.devices.protocols import tsnd, waa, witmotion
from framework_sensors.devices.protocols.binary import BinaryDecoder
from framework_sensors.devices.protocols.fields import Fields
from framework_sensors.devices.protocols.framing import DAY, DEGREE
from framework_sensors.imu import AXES
from framework_sensors.insoles.layouts import LayoutName, named_layout

_HOUR = {"duration": "1 h"}


class _Imu(Emulator):
    simulator = ("simulated-walk", {"sensor": "shank-imu", "rate": "100 Hz", **_HOUR})

    def __init__(self, specs: Mapping[str, Spec]) -> None:
        self.ports = [port for port, spec in specs.items() if spec.kind == IMU and spec.names == AXES][:1]
        if not self.ports:
            raise InputError(
                "this device sends all six axes of an IMU. For other streams, emulate text-serial."
            )
        self._rate = specs[self.ports[0]].rate or 100
        self.settings = {"rate": f"{self._rate:g} Hz"}
        self._said = b""
        self._measuring = False


class WitMotionEmulator(_Imu):
    def encode(self, time: float, values: Sequence[float]) -> bytes:
        return witmotion.short_frames(values)


class TsndEmulator(_Imu):
    _PARAMETERS: ClassVar = {0x13: 14, 0x15: 1, 0x16: 3, 0x22: 1, 0x25: 1}

    def __init__(self, specs: Mapping[str, Spec]) -> None:
        super().__init__(specs)
        whole_period(self._rate)

    def encode(self, time: float, values: Sequence[float]) -> bytes:
        return tsnd.imu_frame(time, values) * self._measuring

    def answer(self, data: bytes) -> bytes:
        self._said += data
        replies = b""
        while len(self._said) > 1:
            code = self._said[1]
            size = self._PARAMETERS.get(code, -2) + 3 if self._said[0] == 0x9A else 1
            if len(self._said) < size:
                break
            command, self._said = self._said[:size], self._said[size:]
            if command == tsnd.START:
                self._measuring = True
                replies += tsnd.frame(tsnd.SCHEDULE, *bytes(13)) + tsnd.frame(0x88)
            elif size > 1:
                self._measuring &= command != tsnd.STOP
                replies += tsnd.frame(tsnd.RESULT)
        return replies


class WaaEmulator(_Imu):
    def __init__(self, specs: Mapping[str, Spec]) -> None:
        super().__init__(specs)
        whole_period(self._rate)
        self._mode = ""

    def encode(self, time: float, values: Sequence[float]) -> bytes:
        if not self._mode:
            return b""
        factors = ((waa.MILLI_G,) * 3 + (0.1 * DEGREE,) * 3)[: waa.CHANNELS[self._mode]]
        counts = [max(-32768, min(32767, round(v / f))) for v, f in zip(values, factors, strict=False)]
        stamp = round(time % DAY * 1000)
        if self._mode.endswith("b"):
            return self._mode.encode() + struct.pack(f">I{len(counts)}hB", stamp, *counts, 0xC1)
        return f"{self._mode},,{stamp:010},{','.join(map(str, counts))}\r\n".encode()

    def answer(self, data: bytes) -> bytes:
        *lines, self._said = (self._said[-80:] + data).split(b"\n")
        for line in lines:
            word = line.decode("ascii", "replace").partition(" ")[0]
            self._mode = word if word in waa.CHANNELS else "" if word == "stop" else self._mode
        return b"OK\r\n" * len(lines)


def _written(spec: Spec) -> list[str]:
    """A stream's channels as fields, with numbered cells as a range."""
    stem, unit = spec.names[0].rpartition("_")[0], spec.channels[0].unit
    if len(spec.names) > 2 and list(spec.names) == [f"{stem}_{i + 1}" for i in range(len(spec.names))]:
        return [f"{stem}_1..{len(spec.names)} [{unit}]"]
    return list(map(str, spec.channels))


class TextEmulator(Emulator):
    simulator = ("simulated-walk", {"sensor": "fsr-insole", **_HOUR})

    def __init__(self, specs: Mapping[str, Spec]) -> None:
        chosen: dict[str, Spec] = {}
        for port, spec in specs.items():
            try:
                if not port.startswith("true_"):  # no device knows the simulator's truth
                    Fields([field for own in (*chosen.values(), spec) for field in _written(own)])
                    chosen[port] = spec
            except InputError:
                continue
        if not chosen:
            raise InputError(
                "this device sends insole cells, forces, IMU axes or contact. Play one of those."
            )
        self.ports = list(chosen)
        self._fields = list(itertools.chain(*map(_written, chosen.values())))
        rate = max(spec.rate or 100 for spec in chosen.values())
        layouts = {spec.layout for spec in chosen.values()}
        named = [name for name in get_args(LayoutName) if named_layout(name) in layouts]
        self.settings = {
            "rate": f"{rate:g} Hz",
            "fields": ["time [us]", *self._fields],
            **({"layout": named[0]} if named else {}),
        }

    def encode(self, time: float, values: Sequence[float]) -> bytes:
        return f"{round(time * 1e6) % 2**32},{','.join(f'{value:.7g}' for value in values)}\r\n".encode()


class BinaryEmulator(TextEmulator):
    def __init__(self, specs: Mapping[str, Spec]) -> None:
        super().__init__(specs)
        fields = ["u32 time [us]", *(f"f32 {field}" for field in self._fields)]
        self.settings = {**self.settings, "fields": fields, "header": "AA 55", "checksum": "crc16-ccitt"}
        self._frame = BinaryDecoder(Fields(fields), b"\xaa\x55", checksum="crc16-ccitt")

    def encode(self, time: float, values: Sequence[float]) -> bytes:
        return self._frame.encode([round(time * 1e6) % 2**32, *values])
