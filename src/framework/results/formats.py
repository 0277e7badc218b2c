"""The names of the formats of tables. A batch checks them without loading numpy."""

import importlib.util
from collections.abc import Iterable

from framework.errors import InputError, suggest

FORMATS = ("csv", "parquet", "mot")


def chosen_formats(formats: Iterable[str]) -> set[str]:
    """Their plain names, or an `InputError` if one cannot be written."""
    wanted = {name.casefold() for name in ([formats] if isinstance(formats, str) else formats)}
    for name in sorted(wanted - set(FORMATS)):
        raise InputError(f"unknown output format '{name}'. {suggest(name, FORMATS)}")
    if "parquet" in wanted and not importlib.util.find_spec("pyarrow"):
        raise InputError(
            "writing Parquet needs the 'parquet' extra. "
            'Install it: pip install "sensorfusion-framework[parquet]"'
        )
    return wanted
