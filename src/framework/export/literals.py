"""Names, comments and numbers as C. Nothing that a user wrote reaches the code but through here."""

import math
import re
import textwrap
from typing import Any

import numpy as np

from framework.errors import InputError

_SMALLEST_INT = 32767  # C promises no more of an int, and small controllers give no more


def identifier(text: str) -> str:
    """ASCII letters, digits and single underscores, in lower case."""
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:40]


def comment(text: object) -> str:
    """Text that cannot end a comment, continue a line or form a trigraph."""
    return re.sub(r"[^A-Za-z0-9 _.,:()\[\]^/%+-]", "_", str(text))[:80]


def number(value: float, single: bool) -> str:
    """A literal that reads back as exactly this value."""
    if single:
        with np.errstate(over="ignore", under="ignore"):
            value = float(np.float32(value))
    if not math.isfinite(value):
        return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"
    return f"{np.float32(value)!s}f" if single else repr(float(value))


def constant(name: str, value: Any, single: bool) -> str:
    """The declaration of a number or array. A small whole number can serve as the size of an array."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "biuf" or not array.size:
        raise InputError(f"the constant '{name}' must be a number, or a rectangular array that has some.")
    kind = "real"
    if array.dtype.kind != "f":
        array = array.astype(np.int64)
        kind = "int" if np.abs(array).max() <= _SMALLEST_INT else "long"
    if kind == "int" and not array.ndim:
        return f"enum {{ {name} = {array} }};"
    shape = "".join(f"[{size}]" for size in array.shape)
    return f"static const {kind} {name}{shape} = {_initialiser(array.tolist(), single)};"


def _initialiser(values: Any, single: bool) -> str:
    if not isinstance(values, list):
        return str(values) if isinstance(values, int) else number(values, single)
    items = [_initialiser(value, single) for value in values]
    if isinstance(values[0], list):
        lines = ",\n".join(items)
    elif len(lines := ", ".join(items)) <= 60:
        return f"{{{lines}}}"
    else:
        lines = textwrap.fill(lines, 96, break_on_hyphens=False)
    return f"{{\n{textwrap.indent(lines, '    ')}\n}}"
