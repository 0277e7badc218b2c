"""A made-up BlueZ on a private D-Bus, for unmodified bleak to talk to."""

import asyncio
import contextlib
import subprocess
import tempfile
import threading
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

ADAPTER = "/org/bluez/hci0"
DEVICE, SERVICE, CHARACTERISTIC = (f"org.bluez.{n}1" for n in ("Device", "GattService", "GattCharacteristic"))
OBJECTS = "org.freedesktop.DBus.ObjectManager"
CONFIGURATION = """<busconfig>
  <listen>unix:path={}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>"""


@contextlib.contextmanager
def private_bus():
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        file = Path(folder, "bus.conf")
        file.write_text(CONFIGURATION.format(Path(folder, "bus")))
        words = ["dbus-daemon", f"--config-file={file}", "--nofork", "--print-address"]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as daemon:
            try:
                address = daemon.stdout.readline().strip()
                assert folder in address
                yield address
            finally:
                daemon.terminate()


class Peripheral:
    """`requests` lists the writes and subscriptions that it got, in order."""

    def __init__(self, bluez, number, name, service, values):
        self.address = f"AA:BB:CC:DD:EE:{number:02X}"
        self.path = f"{ADAPTER}/dev_{self.address.replace(':', '_')}"
        self.name, self.service, self.values = name, service, values
        self.paths = {uuid: f"{self.path}/service0010/char{17 + i:04x}" for i, uuid in enumerate(values)}
        self.requests = []
        self.subscribed = None
        self.ignores = ()  # methods that it never answers
        self._bluez = bluez

    def notify(self, data):
        def send():
            if self.subscribed:
                self._bluez.change(self.paths[self.subscribed], CHARACTERISTIC, Value=Variant("ay", data))

        self._bluez.loop.call_soon_threadsafe(send)

    def drop(self):
        self._bluez.loop.call_soon_threadsafe(self._bluez.disconnect, self)


class Bluez:
    def __init__(self, address, adapter=True, powered=True):
        self.peripherals = []
        self.loop = asyncio.new_event_loop()
        self._objects = {}
        if adapter:
            self._objects[ADAPTER] = {
                "org.bluez.Adapter1": {
                    "Address": Variant("s", "00:00:00:00:00:01"),
                    "Powered": Variant("b", powered),
                    "Roles": Variant("as", ["central"]),
                }
            }
        self._scanning = False
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(address), self.loop).result(30)

    async def _start(self, address):
        self._bus = await MessageBus(bus_address=address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._advertise()

    async def _stop(self):
        await self._bus.release_name("org.bluez")
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._stop(), self.loop).result(30)
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    def add(self, name, service, values):
        """`values` has what a read gives, for each characteristic by its UUID."""
        self.peripherals.append(Peripheral(self, len(self.peripherals) + 1, name, service, values))
        return self.peripherals[-1]

    def _appear(self, path, interface, **properties):
        self._objects[path] = {interface: properties}
        self._bus.send(
            Message.new_signal("/", OBJECTS, "InterfacesAdded", "oa{sa{sv}}", [path, self._objects[path]])
        )

    def change(self, path, interface, **properties):
        self._objects[path][interface] |= properties
        body = [interface, properties, []]
        self._bus.send(
            Message.new_signal(path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body)
        )

    def _advertise(self):
        self.loop.call_later(0.02, self._advertise)
        for own in self.peripherals if self._scanning else ():
            if own.path not in self._objects:
                texts = {"Address": own.address, "AddressType": "public", "Name": own.name, "Alias": own.name}
                self._appear(
                    own.path,
                    DEVICE,
                    **{key: Variant("s", text) for key, text in texts.items()},
                    **{key: Variant("b", False) for key in ("Connected", "Paired", "ServicesResolved")},
                    Adapter=Variant("o", ADAPTER),
                    UUIDs=Variant("as", [own.service]),
                )
            if own.name:
                self.change(own.path, DEVICE, RSSI=Variant("n", -50))

    def _connect(self, own):
        self.change(own.path, DEVICE, Connected=Variant("b", True))
        service = f"{own.path}/service0010"
        self._appear(
            service,
            SERVICE,
            UUID=Variant("s", own.service),
            Device=Variant("o", own.path),
            Primary=Variant("b", True),
        )
        for uuid, path in own.paths.items():
            self._appear(
                path,
                CHARACTERISTIC,
                UUID=Variant("s", uuid),
                Service=Variant("o", service),
                Flags=Variant("as", ["read", "write", "notify"]),
                MTU=Variant("q", 247),
            )
        self.change(own.path, DEVICE, ServicesResolved=Variant("b", True))

    def disconnect(self, own):
        own.subscribed = None
        self.change(own.path, DEVICE, ServicesResolved=Variant("b", False))
        self.change(own.path, DEVICE, Connected=Variant("b", False))
        for path in [path for path in reversed(self._objects) if path.startswith(f"{own.path}/")]:
            body = [path, list(self._objects.pop(path))]
            self._bus.send(Message.new_signal("/", OBJECTS, "InterfacesRemoved", "oas", body))

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        own = next((own for own in self.peripherals if call.path.startswith(own.path)), None)
        uuid = own and next((uuid for uuid, path in own.paths.items() if path == call.path), None)
        if own and call.member in own.ignores:
            return True
        match call.member:
            case "GetManagedObjects":
                return Message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects])
            case "StartDiscovery" if self._scanning:
                return Message.new_error(call, "org.bluez.Error.InProgress", "one scan at a time")
            case "StartDiscovery" | "StopDiscovery":
                self._scanning = call.member == "StartDiscovery"
            case "Connect":
                self._connect(own)
            case "Disconnect":
                self.disconnect(own)
            case "ReadValue":
                return Message.new_method_return(call, "ay", [own.values[uuid]])
            case "WriteValue":
                own.requests.append((uuid, bytes(call.body[0])))
            case "StartNotify":
                own.requests.append((uuid, "subscribe"))
                own.subscribed = uuid
        return Message.new_method_return(call)
