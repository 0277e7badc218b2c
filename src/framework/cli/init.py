"""`framework init`."""

from pathlib import Path

import click

from framework.cli.options import Command, debug_option, say


@click.command(cls=Command)
@click.argument("recipe")
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@debug_option
def init(recipe: str, folder: Path) -> None:
    """Start a pipeline from a recipe, with simulated samples.

    'framework plugins' lists the recipes. DIR is the working folder by default; no file is overwritten.
    """
    from framework.pipeline.recipes import init_recipe

    pipeline = str(init_recipe(recipe, folder))
    quoted = f'"{pipeline}"' if " " in pipeline else pipeline
    say(f"Wrote {pipeline} with its sample files. Next:\n  framework run {quoted}")
