"""The amplifier as a live source."""

import contextlib
from collections.abc import Iterator

import attrs
from framework import CONTACT, Context, Device, Output, SerialConnection, Sighting, Spec, setting

from .protocol import FrameDecoder
from .streams import EMG, SPECS


@attrs.frozen
class Amplifier(Device):
    """A made-up two-channel EMG amplifier with a switch input, on a serial port."""

    port: str = setting(doc="Its serial port, such as COM3.")

    emg = Output(EMG, doc="Both channels.")
    switch = Output(CONTACT, doc="Whether the switch is pressed.")

    def describe(self, context: Context) -> dict[str, Spec]:
        return SPECS

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[SerialConnection, FrameDecoder]]:
        with SerialConnection(self.port, 115200) as connection:
            yield connection, FrameDecoder()


def suggest(sighting: Sighting) -> dict[str, str] | None:
    """The settings for a port that `framework devices` found, if it is this amplifier's."""
    is_ours = sighting.transport == "serial" and "EMG-2" in sighting.name
    return {"port": sighting.address} if is_ours else None
