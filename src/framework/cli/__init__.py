"""The `framework` command. A command imports what it needs when it runs, so that `--help` is instant."""

import click

from framework.cli.check import check
from framework.cli.init import init
from framework.cli.options import debug_option
from framework.cli.plugins import plugins
from framework.cli.run import run


@click.group(commands=[run, check, init, plugins], context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sensorfusion-framework", message="framework %(version)s")
@debug_option
def main() -> None:
    """Sensor fusion for wearable biomechanics. Research software, not a medical device.

    \b
    To try it:
      framework init gait-timing walk
      framework run walk/pipeline.yml
    """
