"""Where the cells of an insole lie: built-in layouts, and users' files."""

import functools
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias, get_args

import attrs
import numpy as np

from framework import INSOLE, RAW, InputError, Layout, Spec, read_sheet
from framework_sensors.insoles import outline

LayoutName = Literal[
    "fsr14-23cm", "fsr14-25cm", "fsr14-27cm", "fsr12-23cm", "fsr12-25cm", "fsr12-27cm", "eight-cell",
    "pedar-u", "pedar-v", "pedar-w", "pedar-x", "pedar-y", "pedar-uw", "pedar-vw", "pedar-xw",
]  # fmt: skip
LayoutChoice: TypeAlias = LayoutName | Path
LAYOUT_DOC = "Where the cells lie: a file with 'cell,x [mm],y [mm]', or a built-in name."

FSR402_AREA = 127.0  # mm2
# Across and along, from toes to heel like Eguchi's. Cells 3 and 7 are those added to Howell's twelve.
_FSR_CELLS = (
    *((-0.55, 0.92), (0.1, 0.9), (0.6, 0.85)),
    *((-0.72, 0.74), (-0.18, 0.75), (0.72, 0.68), (0.27, 0.73)),
    *((0.6, 0.52), (0.6, 0.37), (-0.35, 0.45)),
    *((-0.42, 0.19), (0.42, 0.19), (0.42, 0.08), (-0.42, 0.08)),
)
_EIGHT_CELLS = ((0, 0.08), *((x, y) for y in (0.27, 0.5, 0.72) for x in (0.5, -0.5)), (-0.25, 0.92))
_PEDAR_ROWS = (5, *[7] * 12, 6, 4)
# Sensing areas in mm2. A wide insole is as long as the one that its first letter names.
PEDAR_AREAS = {
    "u": 12589,
    "v": 13931,
    "w": 15542,
    "x": 17208,
    "y": 19113,
    "uw": 14170,
    "vw": 15893,
    "xw": 19639,
}
_WIDEST, _PER_CELL = 450.0, 8.0  # mm that the cells may span; and must, for each of the first ten


class _Cells(NamedTuple):
    numbers: tuple[int, ...]
    layout: Layout


def _placed(places: list[tuple[float, float]], length: float, area: float | None, widen: float = 1) -> Layout:
    x, y = outline.position(*np.array(places).T)
    return Layout(
        (x * length * widen).round(1),
        (y * length).round(1),
        None if area is None else [area] * len(places),
        region=[outline.region(*place) for place in places],
    )


def _pedar(size: str) -> Layout:
    """Rows of equal cells that tile a sole of the stated area."""
    along = np.linspace(0, 1, 1001)
    covered = np.cumsum(outline.width(along)) / len(along)
    before = np.cumsum((0, *_PEDAR_ROWS))
    middles = np.interp((before[:-1] + before[1:]) / 2 / 99, covered / covered[-1], along)
    places = [((2 * i + 1) / n - 1, y) for n, y in zip(_PEDAR_ROWS, middles, strict=True) for i in range(n)]
    narrow = PEDAR_AREAS[size[0]]
    return _placed(
        places, float(np.sqrt(narrow / covered[-1])), PEDAR_AREAS[size] / 99, PEDAR_AREAS[size] / narrow
    )


@functools.cache
def _built_in(name: str) -> _Cells:
    family, _, size = name.partition("-")
    if family == "pedar":
        return _Cells(tuple(range(1, 100)), _pedar(size))
    if family == "eight":
        return _Cells(tuple(range(1, 9)), _placed(list(_EIGHT_CELLS), 260, None))
    numbers = tuple(n for n in range(1, 15) if family == "fsr14" or n not in (3, 7))
    return _Cells(numbers, _placed([_FSR_CELLS[n - 1] for n in numbers], 10 * int(size[:2]), FSR402_AREA))


def named_layout(name: str) -> Layout:
    """A built-in layout, such as `pedar-y`."""
    return _built_in(name).layout


def _read(path: Path) -> _Cells:
    if not path.exists():
        names = ", ".join(get_args(LayoutName))
        raise InputError(f"the layout {path} does not exist. Name a layout file, or one of: {names}.")
    sheet = read_sheet(path, ("cell", "x", "y", "area", "region"))
    numbers, x, y = (
        sheet.numbers("cell"),
        np.array(sheet.numbers("x", "mm")),
        np.array(sheet.numbers("y", "mm")),
    )
    area = sheet.numbers("area", "mm2") if "area" in sheet.columns else None
    regions = [name.upper() for name in sheet.texts("region")] if "region" in sheet.columns else None
    seen, places = set(), set()
    for row, (line, number) in enumerate(zip(sheet.lines, numbers, strict=True)):
        if not number.is_integer() or number < 0 or number in seen:
            raise InputError(
                f"{path}:{line}: cell {number:g} is repeated or not whole. Number each cell once."
            )
        if (x[row], y[row]) in places:
            raise InputError(f"{path}:{line}: cell {number:g} lies on an earlier one. Correct its x or y.")
        if area and area[row] <= 0:
            raise InputError(f"{path}:{line}: the area must be above 0. Correct it, or remove the column.")
        if regions and regions[row] not in outline.REGIONS:
            raise InputError(f"{path}:{line}: the region must be one of {', '.join(outline.REGIONS)}.")
        seen.add(number)
        places.add((x[row], y[row]))
    if len(numbers) > 1 and not _PER_CELL * min(len(x), 10) <= max(np.ptp(x), np.ptp(y)) <= _WIDEST:
        raise InputError(
            f"{path}: the cells span {max(np.ptp(x), np.ptp(y)):g} mm, which is no foot. Check the unit."
        )
    if np.ptp(x) > max(np.ptp(y), 130):
        raise InputError(f"{path}: the cells reach further in x than in y. Swap them: y points to the toes.")
    if not regions and np.ptp(y) > 1.5 * np.ptp(x) and len(numbers) > 2:
        regions = outline.guess_regions(x, y)
    order = np.argsort(numbers)
    return _Cells(tuple(int(numbers[i]) for i in order), Layout(x, y, area, region=regions).pick(order))


def with_layout(spec: Spec, choice: LayoutChoice | None) -> Spec:
    """An insole's spec with a layout; other specs as they are. Declare the setting with `must_exist=False`.

    Channels find their cells by number (`left_7` is cell 7), or else in order.
    """
    if choice is None or spec.kind not in (INSOLE, RAW):
        return spec
    try:
        cells = _read(choice) if isinstance(choice, Path) else _built_in(choice)
    except InputError as error:
        raise InputError(str(error), setting="layout") from None
    if spec.layout and isinstance(choice, str) and not set(spec.layout.y) <= set(cells.layout.y):
        raise InputError(
            f"the recording names its own insole, which is not {choice}. Leave 'layout' empty: --set layout=",
            setting="layout",
        )
    numbers = spec.cells
    counted = numbers == list(range(1, len(numbers) + 1))  # which says nothing of which cells they are
    rows = {number: row for row, number in enumerate(cells.numbers)}
    if rows.keys() >= set(numbers) and (len(numbers) == len(rows) or not counted):
        return attrs.evolve(spec, layout=cells.layout.pick(rows[number] for number in numbers))
    if len(numbers) == len(rows):
        return attrs.evolve(spec, layout=cells.layout)
    raise InputError(
        f"the layout {choice} has {len(rows)} cells, but the insole has {len(numbers)}. Name this insole's "
        "layout; 'select-channels' can then leave cells out.",
        setting="layout",
    )
