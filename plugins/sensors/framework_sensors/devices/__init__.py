"""Live sensors over serial and BLE."""

NODES: dict[str, str] = {}

FORMATS: dict[str, str] = {}
