"""`framework init`."""

from pathlib import Path

import click

from framework.cli.options import Command, debug_option, offered, quoted, say


@click.command(cls=Command)
@click.argument("recipe", shell_complete=offered("recipe"))
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@debug_option
def init(recipe: str, folder: Path) -> None:
    """Start a pipeline from a recipe, with simulated samples.

    'framework plugins' lists the recipes. DIR is the working folder by default; no file is overwritten.
    """
    from framework.pipeline.loader import load_draft
    from framework.pipeline.recipes import init_recipe

    pipeline = init_recipe(recipe, folder)
    to_fit = any(node.model for node in load_draft(pipeline, {}).nodes.values())
    steps = "".join(f"\n  framework {command} {quoted(pipeline)}" for command in ("fit", "run")[not to_fit :])
    say(f"Wrote {pipeline} with its sample files. Next:{steps}")
