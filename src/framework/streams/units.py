"""The unit table. Data is converted to the standard unit of its dimension once, where it enters."""

import math
import re
import unicodedata

from framework.errors import InputError

GRAVITY = 9.80665  # m/s^2
_DEGREE = math.pi / 180

# Standard unit -> other spellings and their size in it. `g` is gravity, never a gram.
_TABLE: dict[str, dict[str, float]] = {
    "": {"%": 0.01},
    "s": {"sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600},
    "Hz": {"kHz": 1e3},
    "steps/min": {"bpm": 1, "spm": 1},
    "N": {"kN": 1e3, "kgf": GRAVITY, "gf": GRAVITY / 1e3, "lbf": 4.4482216152605},
    "kPa": {"Pa": 1e-3, "MPa": 1e3, "N/cm2": 10, "bar": 100, "mmHg": 0.133322387415, "psi": 6.894757293168},
    "kg": {"lb": 0.45359237},
    "mm": {"cm": 10, "m": 1e3},
    "mm2": {"cm2": 100, "m2": 1e6},
    "m/s^2": {"m/s/s": 1, "g": GRAVITY},
    "rad/s": {"deg/s": _DEGREE, "dps": _DEGREE},
    "deg": {"rad": 1 / _DEGREE},
    "V": {"mV": 1e-3, "uV": 1e-6},
    "ohm": {"kohm": 1e3},
    "counts": {"count": 1},
}
# Read like the others, but too rare to offer in a message.
_RARE: dict[str, dict[str, float]] = {
    "s": {"second": 1, "msec": 1e-3, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9},
    "N": {"newton": 1, "newtons": 1},
    "kPa": {"hPa": 0.1, "mbar": 0.1, "N/mm2": 1e3, "N/m2": 1e-3}
    | {
        f"{weight}{force}/cm2": size * GRAVITY
        for weight, size in (("kg", 10), ("g", 0.01))
        for force in ("", "f")
    },
    "mm": dict.fromkeys(("in", "inch", "inches"), 25.4)
    | {
        f"{prefix}{metre}": size
        for prefix, size in (("milli", 1), ("mili", 1), ("centi", 10), ("", 1e3))
        for metre in ("meter", "meters", "metre", "metres")
    },
    "m/s^2": {"ms^-2": 1, "mg": GRAVITY / 1e3, "mm/s2": 1e-3},
    "rad/s": {"rad/sec": 1, "deg/sec": _DEGREE, "degrees/s": _DEGREE, "mdps": _DEGREE / 1e3},
    "deg": {"degrees": 1, "radians": 1 / _DEGREE},
    "V": {"volts": 1},
    "ohm": {"ohms": 1, "Mohm": 1e6},
    "counts": {"raw": 1, "adc": 1, "lsb": 1},
}
# Case is otherwise ignored, since a file may be all in one. Written just so, these are other units.
_BY_CASE = {
    "mPa": ("kPa", 1e-6),
    "mΩ": ("ohm", 1e-3),
    "mOhm": ("ohm", 1e-3),
    "uS": ("uS", 1.0),
    "μS": ("uS", 1.0),
}
_SIGNS = str.maketrans({"^": "", " ": "", "²": "2", "°": "deg", "μ": "u", "ω": "ohm"})
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?", re.DOTALL)


def _key(unit: str) -> str:
    return unit.casefold().translate(_SIGNS)


_UNITS = {
    _key(name): (standard, float(factor))
    for standard, others in (*_TABLE.items(), *_RARE.items())
    for name, factor in {standard: 1, **others}.items()
}


def standard_unit(unit: str) -> tuple[str, float]:
    """The standard unit for `unit`, and the factor that converts to it: `"ms"` gives `("s", 0.001)`.

    A unit that the table does not hold is its own standard, so plugins can bring theirs.
    """
    return _BY_CASE.get(unicodedata.normalize("NFKC", unit.strip())) or _UNITS.get(
        _key(unit), (unit.strip(), 1.0)
    )


def split_quantity(text: str) -> tuple[float, str]:
    """`"160 ms"` as `(160.0, "ms")`."""
    match = _QUANTITY.fullmatch(text)
    if not match:
        hint = " Write decimals with a point." if re.search(r"\d,\d", text) else ""
        raise InputError(f"'{text}' is not a number.{hint}")
    return float(match[1]), (match[2] or "").strip()


def parse_quantity(text: str, unit: str) -> float:
    """The value of `text` in `unit`. Only zero may go without a unit, when one is expected."""
    number, written = split_quantity(text)
    wanted, wanted_factor = standard_unit(unit)
    if wanted and not written:
        if number == 0:
            return 0.0
        other = f" or '{text.strip()} ms'" * (wanted == "s")  # 800 is rarely meant in seconds
        raise InputError(f"'{text}' needs a unit, as in '{text.strip()} {unit}'{other}.")
    found, factor = standard_unit(written)
    if found != wanted:
        choices = ", ".join([wanted or "a plain number", *_TABLE.get(wanted, ())])
        raise InputError(f"'{text}' has the wrong unit. Use one of: {choices}.")
    return number * factor / wanted_factor
