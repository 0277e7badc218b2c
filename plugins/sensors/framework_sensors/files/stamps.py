"""Times of day, with or without a date."""

import contextlib
import datetime
import math
import re

DAY = 86_400
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[t _]+"
    r"|(?:\d\d?[ -][a-z]{3,9}|[a-z]{3,9} \d\d?,?)[ -]\d{2,4},? +)?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d\d?):(?P<s>\d\d?)(?:[.,](?P<fraction>\d{1,12})|:(?P<ms>\d{1,3}))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_DATE = re.compile(
    rf"(?<![\d.:])(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d{{1,4}}[ -]{_MONTH}[ -]\d{{1,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}})"
)
_ZONED = re.compile(r"\d:\d\d(?:[.,]\d+)? ?(?:z\b|utc|[-+]\d\d:?\d\d)")
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()


def _readings(date: str) -> dict[str, int]:
    """A date's day number, by each order of its parts that gives one."""
    parts = re.findall(r"[a-z]+|\d+", date)
    a, b, c = (int(part) if part.isdecimal() else _MONTHS.index(part[:3]) + 1 for part in parts)
    orders = {"ymd": (a, b, c)} | ({} if a > 31 else {"dmy": (c, b, a), "mdy": (c, a, b)})
    month = next((i for i, part in enumerate(parts) if not part.isdecimal()), None)
    readings = {}
    for order, (year, *rest) in orders.items():
        with contextlib.suppress(ValueError):
            if month in (None, order.index("m")):
                readings[order] = datetime.date(year + 2000 * (year < 100), *rest).toordinal()
    return readings


def first_date(text: str) -> tuple[tuple[int, ...], bool]:
    """The days since 1970 that the first date in a text may mean, and whether a time there has a zone."""
    match = _DATE.search(text := text.lower())
    days = tuple(day - _UNIX_DAY for day in _readings(match[0]).values()) if match else ()
    return days, bool(_ZONED.search(text))


def is_stamp(cell: str) -> bool:
    return ":" in cell and bool(_STAMP.fullmatch(cell))


class StampReader:
    """Gives a cell as seconds since the midnight before the first one, or NaN.

    Whether 01/02 is in January does not matter until the date changes; then the nearer reading holds.
    """

    def __init__(self) -> None:
        self._days: dict[str, float] = {}
        self._first: dict[str, int] = {}  # the first date's day number, by the order of its parts

    def __call__(self, cell: str) -> float:
        if not (match := _STAMP.fullmatch(cell.strip(' "'))):
            return math.nan
        hours, minutes, seconds = int(match["h"] or 0), int(match["m"]), float(match["s"])
        if match["date"] and not match["h"]:  # after a date, 10:21 is hours and minutes
            hours, minutes, seconds = minutes, int(seconds), 0
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"] in "pP")
        if match["sign"]:
            minutes -= int(match["sign"] + "1") * (60 * int(match["zone_h"]) + int(match["zone_m"] or 0))
        seconds += float(f"0.{match['fraction'] or 0}") + int(match["ms"] or 0) / 1000
        return (
            (self._day(match["date"]) * DAY if match["date"] else 0) + hours * 3600 + minutes * 60 + seconds
        )

    def _day(self, date: str) -> float:
        if date not in self._days:
            readings = _readings(date)
            self._first = self._first or readings
            since = [day - self._first[order] for order, day in readings.items() if order in self._first]
            self._days[date] = min(since, key=lambda days: (days < 0, abs(days)), default=math.nan)
        return self._days[date]
