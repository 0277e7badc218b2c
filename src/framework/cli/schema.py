"""`framework schema`."""

from pathlib import Path

import click

from framework.cli.options import Command, debug_option, own_nodes_option, say
from framework.errors import InputError


@click.command(cls=Command)
@own_nodes_option
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help="Write it to this file, which may be an earlier schema.",
)
@debug_option
def schema(pipeline: Path | None, out: Path | None) -> None:
    """Print a JSON Schema, for editors to complete pipelines.

    It covers the installed plugins, so renew it after adding one:

    \b
      framework schema --out pipeline.schema.json
    """
    from framework.catalogue.schema import pipeline_schema, schema_text

    text = schema_text(pipeline_schema(pipeline=pipeline))
    if out is None:
        click.echo(text, nl=False)
        return
    try:
        if out.is_file() and not _is_replaceable(out):
            raise InputError(f"{out} exists, and is not a pipeline schema. Name another file.")
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}. Name another file.") from error
    say(f"Wrote {out}.")


def _is_replaceable(path: Path) -> bool:
    from framework.catalogue.schema import TITLE
    from framework.encoding import detect_encoding

    with path.open("rb") as file:
        head = file.read(1024)
    return not head or f'"title": "{TITLE}"' in head.decode(detect_encoding(head), errors="replace")
