"""Names, numbers and colours as a reader sees them."""

import math
import re
from collections.abc import Iterable

from framework.streams.spec import Channel

SIDES = ("left", "right")
# Okabe and Ito's blue and vermilion, which stay apart in every common kind of colour blindness.
_COLOURS = {"left": "#0072B2", "right": "#D55E00"}
NEUTRAL = "#46505a"
_UNITS = {"deg": "°", "deg/s": "°/s", "m/s^2": "m/s²", "mm2": "mm²", "N s": "N·s", "%BW": "% of body weight"}
_CAPITALS = {"cop", "cv", "imu", "rms", "rmse", "sd"}
_SIDE = re.compile(r"^(left|right)(?:_|$)|_(left|right)$")


def colour(side: str | None) -> str:
    return _COLOURS.get(side or "", NEUTRAL)


def split_side(name: str) -> tuple[str | None, str]:
    """`left_stance` as its side and the rest."""
    found = _SIDE.search(name)
    return (found[1] or found[2], _SIDE.sub("", name, count=1)) if found else (None, name)


def label(name: str) -> str:
    words = " ".join(word.upper() if word in _CAPITALS else word for word in name.split("_"))
    return words[:1].upper() + words[1:]


def unit(name: str) -> str:
    return _UNITS.get(name, name)


def number(value: float | str | None) -> str:
    """Three significant digits, and more only before the point."""
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    if abs(value) >= 1e15 or 0 < abs(value) < 1e-5:
        text = f"{value:.2e}"
    elif value == int(value) or abs(value) >= 99.95:
        text = f"{value + 0.0:,.0f}".replace(",", "\N{NARROW NO-BREAK SPACE}" if abs(value) >= 1e4 else "")
    else:
        text = f"{value:.{2 - math.floor(math.log10(abs(float(f'{value:.3g}'))))}f}"
        if float(text) == value:  # rounded already, so noughts would claim too much
            text = text.rstrip("0")
    return text.replace("-", "\N{MINUS SIGN}")


def value_of(channel: Channel, value: float | str | None) -> str:
    if channel.type == "flag" and value in (0, 1):
        return "yes" if value else "no"
    return number(round(value, 1) if channel.unit == "deg" and isinstance(value, float) else value)


def duration(seconds: float) -> str:
    if seconds < 119.5:
        return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes} min {rest} s" if minutes < 60 else "{} h {} min".format(*divmod(round(seconds / 60), 60))
    )


def counted(count: int, thing: str) -> str:
    return f"{number(count)} {thing}{'s' * (count != 1)}"


def paired(channels: Iterable[Channel]) -> list[tuple[str, dict[str | None, Channel]]]:
    """Channels by their name less its side, so that left and right come together."""
    groups: dict[tuple[str, str, bool], dict[str | None, Channel]] = {}
    for channel in channels:
        side, rest = split_side(channel.name)
        groups.setdefault((rest, channel.unit, side is None), {})[side] = channel
    return [(rest, group) for (rest, _, _), group in groups.items()]


def shared_doc(channels: Iterable[Channel]) -> str:
    """One definition for both sides, where theirs differ only in naming the side."""
    docs = list(dict.fromkeys(channel.doc for channel in channels))
    plain = {re.sub(r",? \b(left|right)\b", "", doc) for doc in docs}
    return plain.pop() if len(docs) > 1 and len(plain) == 1 else " ".join(docs)
