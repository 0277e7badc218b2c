"""Finding devices, and the nodes that may read them."""

import json
import re
from collections.abc import Callable, Mapping

from framework.errors import InputError, explain
from framework.live.profiles import Sighting
from framework.registry import Registry


def serial_ports() -> list[Sighting]:
    """It opens none of them."""
    from serial.tools.list_ports import comports

    return [
        Sighting(
            "serial",
            port.device,
            port.name if port.description == "n/a" else port.description,
            (f"{port.vid:04x}:{port.pid or 0:04x}",) if port.vid else (),
        )
        for port in sorted(comports())
    ]


def suggestions(
    sighting: Sighting, registry: Registry, warn: Callable[[str], None]
) -> dict[str, Mapping[str, object]]:
    """The settings of each node that may suit, by its name."""
    found = {}
    for name, offer in registry.offers("device").items():
        try:
            profile = offer.load()
            if profile.suggest and (settings := profile.suggest(sighting)) is not None:
                found[name] = settings
        except Exception as error:
            warn(str(error) if isinstance(error, InputError) else f"'{name}' failed: {explain(error)}")
    return found


def _scalar(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    plain = re.fullmatch(r"[\w/][\w/ .,:\[\]^-]*(?<![ :])", text, re.ASCII) and ": " not in text
    return text if plain and text.casefold() != "null" else json.dumps(text.replace("${", "$${"))


def node_text(name: str, uses: str, settings: Mapping[str, object]) -> str:
    """A node as it stands under `nodes:`."""
    lines = [f"  {name}:", f"    uses: {uses}", "    with:"]
    for key, value in settings.items():
        if isinstance(value, list | tuple):
            lines += [f"      {key}:", *(f"        - {_scalar(item)}" for item in value)]
        else:
            lines.append(f"      {key}: {_scalar(value)}")
    return "\n".join(lines)
