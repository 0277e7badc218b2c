"""How `framework devices` recognises each device, and what `framework emulate` plays it with."""

import re
from collections.abc import Callable, Mapping

from framework import DeviceProfile, Sighting
from framework_sensors.devices import emulators, homemade, witmotion
from framework_sensors.devices.protocols import orphe

_BOARDS = ("2341:", "2a03:", "239a:", "1b4f:", "303a:", "2e8a:", "16c0:")  # Arduino, and makers like it
_BRIDGES = ("1a86:", "10c4:", "0403:", "067b:")  # USB-to-serial chips, which anything may be behind
_SKETCH = {"rate": "80 Hz", "fields": ["time [us]", "left_1..14 [counts]"], "layout": "fsr14-25cm"}


def _seen(
    transport: str, name: str | None, ids: tuple[str, ...], settings: Mapping[str, object]
) -> Callable[[Sighting], Mapping[str, object] | None]:
    def suggest(sighting: Sighting) -> Mapping[str, object] | None:
        fits = (name and re.search(name, sighting.name)) or any(own.startswith(ids) for own in sighting.ids)
        if sighting.transport != transport or not fits:
            return None
        return {"port" if transport == "serial" else "device": sighting.address, **settings}

    return suggest


TEXT_SERIAL = DeviceProfile(
    suggest=_seen("serial", "(?i)arduino", _BOARDS + _BRIDGES, _SKETCH), emulator=emulators.TextEmulator
)
BINARY_SERIAL = DeviceProfile(emulator=emulators.BinaryEmulator)
TEXT_BLE = DeviceProfile(suggest=_seen("ble", None, (homemade.UART,), _SKETCH))
WITMOTION_SERIAL = DeviceProfile(
    suggest=_seen("serial", "HC-0[256]|WT9", _BRIDGES[:2], {"rate": "100 Hz"}),
    emulator=emulators.WitMotionEmulator,
)
WITMOTION_BLE = DeviceProfile(suggest=_seen("ble", "WT", (witmotion.SERVICE,), {"rate": "100 Hz"}))
DOT = DeviceProfile(suggest=_seen("ble", "(Xsens|Movella) DOT", (), {}))
ORPHE = DeviceProfile(suggest=_seen("ble", "^INS", (orphe.SERVICE,), {"side": "left"}))
TSND = DeviceProfile(suggest=_seen("serial", "TSND", (), {}), emulator=emulators.TsndEmulator)
WAA = DeviceProfile(suggest=_seen("serial", "WAA", (), {}), emulator=emulators.WaaEmulator)
FOOTSWITCH = DeviceProfile(suggest=_seen("serial", None, _BRIDGES[2:], {"line": "cts"}))
