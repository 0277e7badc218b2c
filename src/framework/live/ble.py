"""Bluetooth Low Energy, through bleak. Every device shares one event loop on one thread."""

from __future__ import annotations

import asyncio
import contextlib
import queue
import sys
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from framework.live.connection import READ_WAIT, Connection
from framework.live.profiles import Sighting

_Result = TypeVar("_Result")
_CALL_WAIT = 3.0  # seconds for a read, a write or a subscription
_TURN_WAIT = 120.0  # seconds in line behind other devices that are connecting
_PACKETS = 4096


class _Radio:
    """The loop, and a lock over scanning and connecting: two of those at once collide in BlueZ."""

    _shared: _Radio | None = None
    _making = threading.Lock()

    def __init__(self) -> None:
        self.turn = asyncio.Lock()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="bluetooth", daemon=True).start()

    @classmethod
    def get(cls) -> _Radio:
        with cls._making:
            cls._shared = cls._shared or cls()
            return cls._shared

    def call(self, work: Coroutine[Any, Any, _Result], timeout: float) -> _Result:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result(timeout)
        finally:
            future.cancel()


def _unavailable(error: Exception) -> str | None:
    """The remedy, if it is Bluetooth itself that is missing."""
    from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError

    if isinstance(error, BleakBluetoothNotAvailableError):
        if error.reason.name == "POWERED_OFF":
            return "Bluetooth is switched off. Switch it on in the system's settings."
        if error.reason.name.startswith("DENIED"):
            return "this program may not use Bluetooth. Allow it in the system's privacy settings."
        return "there is no Bluetooth LE adapter. Plug one in, or enable the computer's own."
    bus_error = error.dbus_error if isinstance(error, BleakDBusError) else ""
    if isinstance(error, PermissionError) or bus_error.endswith("AccessDenied"):
        return "you have no permission to use Bluetooth. Join the group 'bluetooth', then log in again."
    no_bus = sys.platform == "linux" and isinstance(error, FileNotFoundError | ConnectionRefusedError)
    if no_bus or bus_error.endswith(("ServiceUnknown", "NameHasNoOwner")):
        return "the Bluetooth service is not running. Install BlueZ, then 'sudo systemctl start bluetooth'."
    return None


def scan(seconds: float) -> list[Sighting]:
    """The devices that advertise within this time, the nearest first."""
    from bleak import BleakScanner

    radio = _Radio.get()

    async def listen() -> dict[str, Any]:
        async with radio.turn:
            return await BleakScanner.discover(seconds, return_adv=True)

    try:
        found = radio.call(listen(), seconds + 2 * _CALL_WAIT)
    except Exception as error:
        raise ConnectionError(_unavailable(error) or f"the scan failed: {error!r}. Try again.") from error
    return [
        Sighting("ble", device.address, said.local_name or device.name or "", tuple(said.service_uuids))
        for device, said in sorted(found.values(), key=lambda pair: -pair[1].rssi)
    ]


class BleConnection(Connection):
    """Finds a device by its address or its whole name, and connects within `timeout` seconds.

    `read` gives one notification at a time, from the characteristics that were subscribed to.
    """

    def __init__(self, device: str, timeout: float = 10) -> None:
        self._name = device
        self._radio = _Radio.get()
        self._client: Any = None
        self._packets: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        try:
            found = self._radio.call(self._connect(timeout), _TURN_WAIT + 2 * timeout)
        except Exception as error:
            self.close()
            reason = "it did not answer" if isinstance(error, TimeoutError) else str(error).rstrip(".")
            raise ConnectionError(
                _unavailable(error)
                or f"cannot connect to {device}: {reason}. Bring it closer, or switch it off and on."
            ) from error
        if not found:
            raise ConnectionError(
                f"no Bluetooth device '{device}' was seen in {timeout:g} s. Switch it on and close other "
                "programs that use it; 'framework devices' lists those in reach."
            )

    async def _connect(self, timeout: float) -> bool:
        from bleak import BleakClient, BleakScanner

        def is_wanted(device: Any, said: Any) -> bool:
            names = (device.address, device.name, said.local_name)
            return self._name.casefold() in (name.casefold() for name in names if name)

        async with self._radio.turn:
            async with asyncio.timeout(timeout + _CALL_WAIT):
                device = await BleakScanner.find_device_by_filter(is_wanted, timeout)
            if device:
                self._client = BleakClient(device, lambda _: self._packets.put(None), timeout=timeout)
                await asyncio.wait_for(self._client.connect(), timeout)
        return device is not None

    def subscribe(self, characteristic: str) -> None:
        """Have the notifications of the characteristic with this UUID come out of `read`."""
        self._call(self._client.start_notify(characteristic, self._notified), characteristic)

    def write(self, characteristic: str, data: bytes) -> None:
        """Write to a characteristic, with a response if it offers one."""
        self._call(self._client.write_gatt_char(characteristic, data), characteristic)

    def value(self, characteristic: str) -> bytes:
        """Read a characteristic."""
        return bytes(self._call(self._client.read_gatt_char(characteristic), characteristic))

    def read(self) -> bytes:
        try:
            packet = self._packets.get(timeout=READ_WAIT)
        except queue.Empty:
            return b""
        if packet is None:
            raise ConnectionError(f"{self._name} disconnected. Check its battery, and bring it closer.")
        return packet

    def close(self) -> None:
        client, self._client = self._client, None
        if client:  # also after a drop, or bleak keeps a file descriptor for each
            with contextlib.suppress(Exception):
                self._radio.call(client.disconnect(), _CALL_WAIT)

    def _notified(self, _: object, packet: bytearray) -> None:
        if self._packets.qsize() < _PACKETS:
            self._packets.put(bytes(packet))
        else:
            self.overflow += 1

    def _call(self, work: Coroutine[Any, Any, _Result], characteristic: str) -> _Result:
        from bleak.exc import BleakCharacteristicNotFoundError

        try:
            return self._radio.call(work, _CALL_WAIT)
        except BleakCharacteristicNotFoundError as error:
            raise ConnectionError(
                f"{self._name} has no characteristic {characteristic}, so it is another kind of device. "
                "'framework devices' suggests the node for it."
            ) from error
        except Exception as error:
            raise ConnectionError(
                f"{self._name} refused a request or did not answer it. Switch it off and on."
            ) from error
