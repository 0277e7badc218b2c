"""The state of each live source while a run goes on. It is drawn on a thread of its own."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from framework.cli import display
from framework.cli.options import printable, say

if TYPE_CHECKING:
    from framework.runtime.graph import Warnings
    from framework.runtime.monitor import Health, Monitor

_HEADER = ("source", "state", "rate", "lost", "bad", "latest")
_REDRAW = 0.25  # seconds
_IN_A_PIPE = 10.0  # seconds between lines, unless a state changes
_VALUES = 14


def _row(name: str, health: Health) -> tuple[str, ...]:
    loss = health.loss
    latest = "; ".join(
        f"{port}: {' '.join(map(display.number, list(values.values())[:_VALUES]))}"
        + " ..." * (len(values) > _VALUES)
        for port, values in health.latest.items()
    )
    return (
        name,
        health.state,
        "-" if health.rate is None else f"{health.rate:.0f} Hz",
        f"{loss.missing} ({loss.missing / max(1, loss.missing + loss.samples):.1%})",
        str(health.faults.bad_frames) if health.faults else "-",
        latest,
    )


def _say(healths: dict[str, Health]) -> None:
    for name, health in healths.items():
        _, state, rate, lost, bad, latest = _row(name, health)
        say(f"{name}: {state}, rate {rate}, lost {lost}, bad frames {bad}; {latest}".rstrip("; "))


def _table(healths: dict[str, Health]) -> Any:
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, header_style="dim", expand=True)
    for heading in _HEADER:
        table.add_column(heading, no_wrap=True, ratio=1 if heading == "latest" else None)
    for name, health in healths.items():
        style = "" if health.state in ("streaming", "reading") else "yellow"
        table.add_row(*(Text(printable(cell)) for cell in _row(name, health)), style=style)
    return table


@contextlib.contextmanager
def showing(monitor: Monitor, warnings: Warnings, said: set[str]) -> Iterator[None]:
    """Show health on standard error, and warnings as they come; those are added to `said`."""
    done = threading.Event()
    live = None
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live

        live = Live(
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def show() -> None:
        states: dict[str, str] = {}
        due = 0.0
        while not done.wait(_REDRAW):
            for warning in (line for line in warnings.lines() if line not in said):
                said.add(warning)
                if live:
                    live.console.print(f"warning: {printable(warning)}", markup=False, highlight=False)
                else:
                    say(warning, "warning")
            healths = monitor.health()
            before, states = states, {name: health.state for name, health in healths.items()}
            if live:
                live.update(_table(healths) if healths else "Connecting", refresh=True)
            elif states != before or time.monotonic() > due:
                due = time.monotonic() + _IN_A_PIPE
                _say(healths)

    thread = threading.Thread(target=show, name="status", daemon=True)
    with live or contextlib.nullcontext():
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
    _say(monitor.health())
