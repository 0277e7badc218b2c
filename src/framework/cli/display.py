"""Tables and progress: drawn with rich in a terminal, plain in a pipe."""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import click

from framework.cli.options import printable


def table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], numbers: int | None = None
) -> None:
    """Print rows under a title. The column at index `numbers` is set flush right."""
    if not rows:
        return
    cells = [[printable(cell) for cell in row] for row in rows]
    if not sys.stdout.isatty():
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        click.echo(printable(title))
        for row in cells:
            padded = (
                c.rjust(w) if i == numbers else c.ljust(w)
                for i, (c, w) in enumerate(zip(row, widths, strict=True))
            )
            click.echo(f"  {'  '.join(padded)}".rstrip())
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
    for i, name in enumerate(header):
        drawn.add_column(name, justify="right" if i == numbers else "left", overflow="fold", no_wrap=i == 0)
    for row in cells:
        drawn.add_row(*map(Text, row))
    Console(highlight=False).print(Text(printable(title), style="bold"), drawn, "", sep="\n")


def number(value: float | str) -> str:
    """A value to four significant digits, and counts whole."""
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


@contextlib.contextmanager
def progress_bar(
    describe: Callable[[Any], str] = "{:,.0f} s of data".format,
) -> Iterator[Callable[[Any, float | None], None] | None]:
    """A callback that moves a bar on standard error, if that is a terminal. It takes a stage and a share."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def update(stage: Any, share: float | None) -> None:
            total = None if share is None else 1
            bar.update(
                task, description=escape(printable(describe(stage))), completed=share or 0, total=total
            )

        yield update
