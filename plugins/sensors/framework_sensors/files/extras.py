"""Libraries that only some formats need."""

import importlib
from pathlib import Path
from typing import Any

from framework import InputError


def import_extra(module: str, extra: str, path: Path) -> Any:
    """The module, or an error that names the extra which brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{path} needs the '{extra}' extra ({error}). "
            f'Install it: pip install "sensorfusion-framework[{extra}]"'
        ) from error
