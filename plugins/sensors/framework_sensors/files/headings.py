"""What the heading of a column says: its name, its unit, and the channel that it stands for."""

import functools
import re
import unicodedata
from typing import Literal, NamedTuple

from framework import standard_unit

Group = Literal["time", "counter", "acc", "gyr", "cells", "force", "contact", "orientation"]

_BRACKETS = re.compile(r"(.*?)[\[(]([^\[\]()]*(?:\([^()]*\)[^\[\]()]*)?)[\])]", re.DOTALL)
_UNIT_AT_END = re.compile(
    r"(.+?)(?:[ _/]| in |_in_)(s|sec|ms|us|ns|g|mg|m/s\^?2|dps|deg/s|rad/s|kpa|pa|psi|mmhg|n|mv|counts)"
)
_SPELT_OUT = {"ms2": "m/s^2", "mps2": "m/s^2", "m_s2": "m/s^2", "deg_s": "deg/s", "rad_s": "rad/s"}
_LOCAL_WORDS = {"左": "left_", "右": "right_", "加速度": "acc_", "角速度": "gyr_"}

TIME_UNITS = {"millis": "ms", "micros": "us"} | {
    name: unit
    for unit, word in (
        ("s", "seconds"),
        ("ms", "milliseconds"),
        ("us", "microseconds"),
        ("ns", "nanoseconds"),
    )
    for name in (unit, word, f"{word}_elapsed", f"elapsed_{word}")
}
_TIME = re.compile(
    r"(?:(?:unix|epoch|elapsed|date|utc|system|host|sample)_?)?(?:time(?:_?stamp)?s?)|t|ts|epoch|elapsed"
    r"|zeit|temps|tiempo|tempo|時間|時刻|时间|时间戳"
)
_COUNTER = re.compile(
    r"(?:(?:packet|pkt|sample|frame)_?)?(?:counter|count|cnt|index|idx)"
    r"|(?:packet|pkt|sample|frame|seq(?:uence)?)(?:_?(?:number|num|no|nr|id))?"
)
_ACC = r"acc(?:el(?:eration|erometer)?)?|ac"
_GYR = r"gyr(?:o(?:scope)?)?|gy|angular(?:_?(?:velocity|rate))?|rotation_?rate|as"
_AXIS = re.compile(
    rf"(?:(?P<place>\w+?)_)??(?:(?:(?P<acc>{_ACC})|{_GYR})_?(?P<axis>[xyz])"
    rf"|(?P<axis_first>[xyz])_?(?:(?P<acc_last>{_ACC})|{_GYR})|(?P<letter>[agw])_?(?P<short>[xyz]))"
)
_NO_GRAVITY = re.compile(r"free|lin|user|earth|global|angular")
_SIDE_FIRST = re.compile(r"(left|right|[lr](?=[_\d]))_?(.*)")
_SIDE_LAST = re.compile(r"(.+?)(?:_?(left|right)|_([lr]))(?:_?(\d+))?")
_CELL = re.compile(r"(cell|pressure|fsr|p|sensor|s|force|f|ch|channel|adc|)_?(\d{1,6})")
_PART = (
    r"heel|toes?|hallux|(?:mid|fore|rear|hind)_?foot|arch|ball|medial|lateral"
    r"|m(?:t|th|et|eta)_?[1-5]|metatarsals?"
)
_PLACE = re.compile(rf"(?:(?:{_PART}|big|inner|outer|fsr|pressure|force|\d)_?)+")
_FORCE = re.compile(r"(?:total_?|vertical_?)?force|total|v?grf|fz|force_?z")
_QUATERNION = re.compile(r"(?:quat(?:ernion)?|q)_?([wxyz])")


class Meaning(NamedTuple):
    """A `sure` name needs a fitting unit; any other counts only if it has one."""

    group: Group
    port: str
    channel: str
    sure: bool = True


def plain(name: str) -> str:
    """A name in lower case, with `_` between its words."""
    return "_".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_unit(word: str) -> bool:
    """Whether the unit table holds it: only then does it make no difference how it is written."""
    return any(map(str.isalpha, word)) and standard_unit(word.upper()) == standard_unit(word.lower())


def split_heading(heading: str) -> tuple[str, str]:
    """`Gyroscope X (deg/s)` as `("gyroscope_x", "deg/s")`, and `time_ms` as `("time", "ms")`."""
    heading = unicodedata.normalize("NFKC", heading[:200]).strip()
    if (match := _BRACKETS.fullmatch(heading)) and not re.search(r"\S\[\d+\]$", heading):  # as in Mat[1][2]
        return plain(match[1]).rstrip("_"), "" if match[2].strip() == "-" else match[2].strip()
    folded = heading.casefold()
    for ending, unit in _SPELT_OUT.items():
        if folded.endswith(f"_{ending}"):
            folded = folded.removesuffix(ending) + unit
    if (match := _UNIT_AT_END.fullmatch(folded)) and meaning_of(plain(match[1])):
        return plain(match[1]), match[2]
    return plain(heading), ""


@functools.lru_cache(maxsize=8192)
def meaning_of(name: str) -> Meaning | None:
    """The channel that a plain name ordinarily stands for."""
    for word, english in _LOCAL_WORDS.items():
        name = name.replace(word, english)
    name = re.sub(r"[\W_]+", "_", name).strip("_")
    if name in TIME_UNITS or _TIME.fullmatch(name):
        return Meaning("time", "", "time")
    if _COUNTER.fullmatch(name):
        return Meaning("counter", "", "counter")
    if match := _QUATERNION.fullmatch(name):
        return Meaning("orientation", "orientation", match[1], sure=False)
    if re.fullmatch(r"plate_\d+", name):
        return Meaning("force", name, name)
    side = ""
    if match := _SIDE_FIRST.fullmatch(name):
        side, name = match[1], match[2]
    elif match := _SIDE_LAST.fullmatch(name):
        side, name = match[2] or match[3], "_".join(filter(None, (match[1], match[4])))
    side = {"l": "left", "r": "right"}.get(side, side)
    return _axis(name, side) or _load(name.removeprefix("foot_") if side else name, side)


def _axis(name: str, side: str) -> Meaning | None:
    match = _AXIS.fullmatch(name)
    if not match or _NO_GRAVITY.match(match["place"] or ""):
        return None
    group: Group = "acc" if match["acc"] or match["acc_last"] or match["letter"] == "a" else "gyr"
    axis = match["axis"] or match["axis_first"] or match["short"]
    port = "_".join(filter(None, (side, (match["place"] or "").removesuffix("imu").strip("_"), "imu")))
    return Meaning(group, port, f"{group}_{axis}", sure=not match["place"])


def _load(name: str, side: str) -> Meaning | None:
    prefix = f"{side}_" if side else ""
    if name == "contact":
        return Meaning("contact", prefix + name, prefix + name)
    if side and not name:
        return Meaning("force", f"{side}_force", side)
    if _FORCE.fullmatch(name):
        return Meaning("force", f"{prefix}force", f"{prefix}force", sure=name == "force")
    if (match := _CELL.fullmatch(name)) and (side or match[1]):
        sure = bool(side) or match[1] in ("cell", "pressure", "fsr", "p")
        return Meaning("cells", side or "insole", f"{side or 'cell'}_{int(match[2])}", sure)
    if len(name) < 40 and re.search(_PART, name) and _PLACE.fullmatch(name):
        return Meaning("cells", side or "insole", prefix + name)
    return None
