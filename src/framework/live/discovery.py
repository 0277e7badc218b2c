"""Finding devices, and the nodes that may read them."""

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
