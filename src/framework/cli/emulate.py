"""`framework emulate`."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import click

from framework.cli.options import Command, debug_option, printable, say, set_option
from framework.errors import InputError


@click.command(cls=Command)
@click.argument("device")
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@click.option("--stream", metavar="PORT", help="Play only this stream, such as left.")
@set_option
@click.option("--link", type=click.Path(path_type=Path), help="A name for the port that stays the same.")
@click.option("--socket", is_flag=True, help="Use a loopback TCP port, as on Windows it always does.")
@debug_option
def emulate(
    device: str,
    file: Path | None,
    stream: str | None,
    params: dict[str, str],
    link: Path | None,
    socket: bool,
) -> None:
    """Play the simulator or a FILE on a pseudo-terminal, as DEVICE would send it.

    DEVICE is the name of a serial device's node, such as text-serial. It prints the node to paste, and plays
    from the start whenever the port is opened. --set changes a setting of the simulator or the file node.
    """
    from framework.live.emulation import Emulation
    from framework.live.lines import Loopback, Terminal
    from framework.pipeline.pasting import node_text

    socket = socket or sys.platform == "win32"
    if link and socket:
        raise click.BadParameter("a TCP port cannot have a link. Leave it out.", param_hint="--link")
    emulation = Emulation(device, file, params, stream, lambda message: say(message, "warning"))
    with contextlib.ExitStack() as opened, contextlib.suppress(KeyboardInterrupt):
        if threading.current_thread() is threading.main_thread():  # so that SIGTERM, too, removes the link
            opened.callback(
                signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler)
            )
        line = Loopback() if socket else Terminal()
        opened.callback(line.close)
        port = opened.enter_context(_linked(link, line.port)) if link else line.port
        say(f"Playing {', '.join(emulation.ports)} of {file or 'the simulator'} until Ctrl-C. Its node is:")
        click.echo(printable(node_text("sensor", device, {"port": port, **emulation.settings})))
        emulation.play(line)
        say("It was played to the end.")


@contextlib.contextmanager
def _linked(link: Path, port: str) -> Iterator[str]:
    try:
        link.symlink_to(port)
    except OSError as error:
        raise InputError(
            f"cannot make the link {link}: {error.strerror}. Remove it, or choose another."
        ) from error
    try:
        yield str(link.absolute())
    finally:
        link.unlink(missing_ok=True)
