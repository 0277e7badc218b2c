"""Live sensors over serial and BLE."""

_HERE = "framework_sensors.devices"

NODES = {
    "atr-tsnd": f"{_HERE}.atr:Tsnd",
    "atr-waa": f"{_HERE}.atr:Waa",
    "binary-ble": f"{_HERE}.homemade:BinaryBle",
    "binary-serial": f"{_HERE}.homemade:BinarySerial",
    "footswitch": f"{_HERE}.footswitch:Footswitch",
    "movella-dot": f"{_HERE}.dot:MovellaDot",
    "orphe-insole": f"{_HERE}.orphe:OrpheInsole",
    "text-ble": f"{_HERE}.homemade:TextBle",
    "text-serial": f"{_HERE}.homemade:TextSerial",
    "witmotion-ble": f"{_HERE}.witmotion:WitMotionBle",
    "witmotion-serial": f"{_HERE}.witmotion:WitMotionSerial",
}

FORMATS = {"mcap": "framework:Recording"}

PROFILES = {
    "atr-tsnd": f"{_HERE}.profiles:TSND",
    "atr-waa": f"{_HERE}.profiles:WAA",
    "binary-serial": f"{_HERE}.profiles:BINARY_SERIAL",
    "footswitch": f"{_HERE}.profiles:FOOTSWITCH",
    "movella-dot": f"{_HERE}.profiles:DOT",
    "orphe-insole": f"{_HERE}.profiles:ORPHE",
    "text-ble": f"{_HERE}.profiles:TEXT_BLE",
    "text-serial": f"{_HERE}.profiles:TEXT_SERIAL",
    "witmotion-ble": f"{_HERE}.profiles:WITMOTION_BLE",
    "witmotion-serial": f"{_HERE}.profiles:WITMOTION_SERIAL",
}
