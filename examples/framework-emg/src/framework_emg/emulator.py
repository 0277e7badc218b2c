"""The amplifier's side of the serial port, for `framework emulate`."""

from collections.abc import Mapping, Sequence

from framework import DeviceProfile, Emulator, InputError, Spec

from .device import suggest
from .protocol import encode_frame
from .streams import RATE, SPECS


class AmplifierEmulator(Emulator):
    """Plays the simulator, or a log, as frames."""

    simulator = ("simulated-emg", {"duration": "10 min"})

    def __init__(self, specs: Mapping[str, Spec]) -> None:
        if any(specs.get(port) != spec for port, spec in SPECS.items()):
            raise InputError(f"the amplifier sends two channels of 'emg' and a 'switch', at {RATE} Hz.")
        self.ports = list(SPECS)
        self.settings = {}

    def encode(self, time: float, values: Sequence[float]) -> bytes:
        return encode_frame(round(time * RATE), values)


PROFILE = DeviceProfile(suggest=suggest, emulator=AmplifierEmulator)
