"""What a plugin tells `framework devices` and `framework emulate` about a device."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

import attrs

if TYPE_CHECKING:
    from framework.streams.spec import Spec


class Sighting(NamedTuple):
    """A serial port, or a BLE device that advertises.

    Attributes:
        address: The port's name, or the BLE address (on macOS, a UUID).
        name: What the port or device calls itself.
        ids: A USB port's vendor and product, as in `2341:0043`; or the UUIDs of the advertised services.
    """

    transport: Literal["serial", "ble"]
    address: str
    name: str = ""
    ids: tuple[str, ...] = ()


class Emulator:
    """Speaks a device's serial protocol. A new one is made for each time that the port is opened.

    `__init__` takes the specs of the signals on offer, by port. It sets `ports` and `settings`, or raises
    `InputError` if the device could send none of them.

    Attributes:
        simulator: The source that plays when no file is given: its node's name, and its settings.
        ports: The signals that it plays.
        settings: Those that its node needs to read it, besides `port`.
    """

    simulator: ClassVar[tuple[str, Mapping[str, object]]]
    ports: Sequence[str]
    settings: Mapping[str, object]

    def __init__(self, specs: Mapping[str, Spec]) -> None:
        raise NotImplementedError

    def encode(self, time: float, values: Sequence[float]) -> bytes:
        """One sample as the device sends it. `values` holds the channels of `ports`, in order."""
        raise NotImplementedError

    def answer(self, data: bytes) -> bytes:
        """The reply to bytes from the host."""
        return b""


@attrs.frozen(kw_only=True)
class DeviceProfile:
    """`suggest` gives the settings to paste for a sighting that may be this device, and else `None`."""

    suggest: Callable[[Sighting], Mapping[str, object] | None] | None = None
    emulator: type[Emulator] | None = None
