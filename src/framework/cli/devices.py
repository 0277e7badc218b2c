"""`framework devices`."""

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, printable, say


@click.command(cls=Command)
@click.option(
    "--scan",
    type=click.FloatRange(0, 120),
    default=4,
    show_default=True,
    metavar="SECONDS",
    help="How long to listen for BLE devices; 0 leaves Bluetooth alone.",
)
@debug_option
def devices(scan: float) -> None:
    """List serial ports and BLE devices, and suggest the node for each.

    It opens no port and connects to nothing.
    """
    from framework.live import ble
    from framework.live.discovery import serial_ports, suggestions
    from framework.pipeline.pasting import node_text
    from framework.registry import Registry

    registry = Registry()
    troubles = dict.fromkeys(registry.failures)
    found = {"Serial ports": serial_ports()}
    if scan > 0:
        say(f"Listening for BLE devices for {scan:g} s.")
        try:
            found["BLE devices"] = ble.scan(scan)
        except OSError as error:
            troubles[f"no BLE scan: {error}"] = None
    texts: list[str] = []
    for title, sightings in found.items():
        rows = []
        for sighting in sightings:
            nodes = suggestions(sighting, registry, troubles.setdefault)
            name = " ".join(sighting.name.split())
            rows.append((sighting.address, name, " or ".join(nodes)))
            for uses, settings in nodes.items():
                remark = f"  # {name or sighting.address}{', if that is what it is' * (len(nodes) > 1)}"
                texts.append(f"{remark}\n{node_text(f'sensor{len(texts) + 1}', uses, settings)}")
        display.table(title, ("address", "name", "node"), rows)
        if not rows:
            click.echo(f"{title}: none")
    if texts:
        click.echo("\nPaste one under 'nodes:', and check its settings with 'framework plugins NODE':")
        click.echo(printable("\n".join(texts)))
    else:
        say("No known device was found. 'framework emulate text-serial' plays one without hardware.")
    for trouble in troubles:
        say(trouble, "warning")
