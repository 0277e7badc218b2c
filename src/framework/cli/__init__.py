"""The `framework` command. A command imports what it needs when it runs, so that `--help` is instant."""

import importlib
import pkgutil

import click

from framework.cli.options import debug_option


class _Commands(click.Group):
    """Each module of this package that defines a command of its own name offers it."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))
        return sorted(name for name in names if self._find(name))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        known = any(module.name.replace("_", "-") == cmd_name for module in pkgutil.iter_modules(__path__))
        if known and (command := self._find(cmd_name)):
            return command
        self.commands = {name: found for name in self.list_commands(ctx) if (found := self._find(name))}
        return None  # click suggests the nearest of `commands`

    def _find(self, name: str) -> click.Command | None:
        module = name.replace("-", "_")
        command = getattr(importlib.import_module(f"{__name__}.{module}"), module, None)
        return command if isinstance(command, click.Command) else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sensorfusion-framework", message="framework %(version)s")
@debug_option
def main() -> None:
    """Sensor fusion for wearable biomechanics. Research software, not a medical device.

    \b
    To try it:
      framework init gait-timing walk
      framework run walk/pipeline.yml
    """
