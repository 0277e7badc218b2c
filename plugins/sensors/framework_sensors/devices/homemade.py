"""Home-made insoles, IMUs and switches: text or binary, over serial or Nordic UART."""

import contextlib
import time
from collections.abc import Iterator
from typing import Literal

import attrs

from framework import (
    CONTACT,
    IMU,
    SIGNAL,
    BleConnection,
    Connection,
    Context,
    Decoder,
    Device,
    InputError,
    Output,
    SerialConnection,
    Spec,
    setting,
)
from framework_sensors.devices.common import OnBle, OnSerial
from framework_sensors.devices.protocols.binary import BinaryDecoder, Checksum
from framework_sensors.devices.protocols.fields import Fields
from framework_sensors.devices.protocols.text import TextDecoder
from framework_sensors.insoles.layouts import LAYOUT_DOC, LayoutChoice, with_layout

UART, UART_WRITE, UART_NOTIFY = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))


@attrs.frozen(slots=False)
class _HomeMade(Device):
    rate: float = setting(unit="Hz", at_least=1, at_most=10_000, doc="The rate at which it sends.")
    fields: tuple[str, ...] = setting(
        doc="Its values in order, as in 'time [ms], left_1..14 [counts], acc_x [g] / 2048, contact'."
    )
    layout: LayoutChoice | None = setting(None, doc=LAYOUT_DOC, must_exist=False)
    command: str | None = setting(None, doc='Text that makes the firmware start, such as "go\\n".')

    left = Output(SIGNAL, doc="The left foot: the fields 'left_1' and so on, 'left' or 'left_contact'.")
    right = Output(SIGNAL, doc="The right foot.")
    insole = Output(SIGNAL, doc="An insole with no side: 'cell_1' and so on.")
    imu = Output(IMU, doc="Any of 'acc_x' to 'gyr_z'.")
    contact = Output(CONTACT, doc="A switch with no side: 'contact'.")

    def describe(self, context: Context) -> dict[str, Spec]:
        self._decoder()  # refuses a wrong frame now
        specs = Fields(self.fields).specs(self.rate)
        return {port: with_layout(spec, self.layout) for port, spec in specs.items()}

    def _decoder(self) -> Decoder:
        return TextDecoder(Fields(self.fields))


def _hex(text: str, name: str) -> bytes:
    try:
        return bytes.fromhex(text.casefold().replace("0x", "").replace(",", " "))
    except ValueError:
        raise InputError(f"'{text}' is not bytes in hex. Write them as in 'AA 55'.", setting=name) from None


@attrs.frozen(slots=False)
class _Binary(_HomeMade):
    fields: tuple[str, ...] = setting(
        doc="Its values in order, each with its type, as in 'u32 time [ms], u16 left_1..14 [counts]'."
    )
    header: str = setting(doc="The bytes that begin a frame, in hex, as in 'AA 55'.")
    byte_order: Literal["little", "big"] = setting("little", doc="Of the fields and the checksum.")
    checksum: Checksum = setting("none", doc="What follows the fields. The CRC starts from FFFF.")
    checksum_header: bool = setting(True, doc="Whether the checksum covers the header too.")
    trailer: str | None = setting(None, doc="The bytes that end a frame, in hex.")

    def _decoder(self) -> Decoder:
        if not (header := _hex(self.header, "header")):
            raise InputError("a frame needs a header of at least one byte, as in 'AA 55'.", setting="header")
        return BinaryDecoder(
            Fields(self.fields),
            header,
            byte_order=self.byte_order,
            checksum=self.checksum,
            checksum_header=self.checksum_header,
            trailer=_hex(self.trailer or "", "trailer"),
        )


@attrs.frozen(slots=False)
class TextSerial(_HomeMade, OnSerial):
    """A home-made device that prints lines on a serial port, as for the Arduino serial plotter."""

    dtr: bool = setting(True, doc="Assert DTR. That restarts an Uno; some other boards send only with it.")
    rts: bool = setting(True, doc="Assert RTS. Set both to false if an ESP board stays in reset.")
    command_delay: float = setting("2 s", at_least=0, at_most=5, doc="Time for it to boot before 'command'.")

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with SerialConnection(self.port, self.baud, dtr=self.dtr, rts=self.rts) as port:
            if self.command:
                time.sleep(self.command_delay)
                port.write(self.command.encode())
            yield port, self._decoder()


@attrs.frozen(slots=False)
class TextBle(_HomeMade, OnBle):
    """A home-made device that prints lines over the Nordic UART service."""

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with BleConnection(self.device, self.timeout) as link:
            link.subscribe(UART_NOTIFY)
            command = (self.command or "").encode()
            for at in range(0, len(command), 20):  # the most that is sure to fit in a packet
                link.write(UART_WRITE, command[at : at + 20])
            yield link, self._decoder()


@attrs.frozen(slots=False)
class BinarySerial(_Binary, TextSerial):
    """A home-made device that sends frames of a fixed size on a serial port."""


@attrs.frozen(slots=False)
class BinaryBle(_Binary, TextBle):
    """A home-made device that sends frames of a fixed size over the Nordic UART service."""
