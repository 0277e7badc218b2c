"""The foot map: the cells' loads, the path of the centre of pressure, and the cells that a model uses."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from framework import COP, EVENTS, INSOLE, RAW, Array, Layout, Report, SavedOutput, Signal
from framework_features.load.stances import StanceFinder
from framework_features.load.steps import STEPS
from framework_features.plots.outline import Feet
from framework_features.plots.pieces import SIDES, Figure, figure, made_from, side_bars

_SHADES = [[0, "#f3f1f8"], [0.35, "#b5aed6"], [0.7, "#6a51a3"], [1, "#2d0a57"]]
_NUMBERED = 20  # more cells than this leave no room for their numbers
_SINGLE_PATHS = 25
_STANCE = np.linspace(0.05, 0.95, 46)  # nearer its ends, the place is mostly noise


class _Loads(NamedTuple):
    cells: list[str]
    unit: str
    layout: Layout | None
    peak: Array
    mean: Array


def _loads(output: SavedOutput) -> _Loads:
    spec = output.spec
    peak, (total, count) = np.full(len(spec.names), np.nan), np.zeros((2, len(spec.names)))
    for block in output.blocks():
        assert isinstance(block, Signal)
        peak = np.fmax(peak, np.fmax.reduce(block.values))
        total, count = total + np.nansum(block.values, axis=0), count + np.isfinite(block.values).sum(axis=0)
    cells = list(map(str, spec.cells))
    return _Loads(cells, spec.channels[0].unit, spec.layout, peak, total / np.where(count, count, np.nan))


def draw(report: Report) -> None:
    insoles: dict[str, SavedOutput] = {}
    for output in (*report.find(INSOLE), *report.find(RAW)):
        units = {c.unit for own in (output, *insoles.values()) for c in own.spec.channels}
        if output.spec.side and len(units) == 1:
            insoles.setdefault(output.spec.side, output)
    paths, chosen = report.find(COP)[:1], report.find(EVENTS, "side", "cell", "weight", "x", "y")[:1]
    if not (insoles or paths or chosen):
        return
    report.section("Where the foot is loaded", *insoles.values(), *paths, *chosen)
    loads = {side: _loads(insoles[side]) for side in SIDES if side in insoles}
    layouts = {side: own.layout for side, own in loads.items() if own.layout}
    feet = None
    if layouts:
        x, y = (np.concatenate([getattr(own, axis) for own in layouts.values()]) for axis in "xy")
        feet = Feet(x, y, 0.07 if len(x) <= 2 * _NUMBERED else 0.04)
    if loads:
        _cell_loads(report, loads, feet if len(layouts) == len(loads) else None)
    for output in paths:
        _paths(report, output, feet)
    for output in chosen:
        _chosen(report, output, feet, layouts)


def _size(feet: Feet, x: Array, y: Array) -> float:
    """The widest dot, in pixels, that keeps clear of its neighbours."""
    distances = np.hypot(x - x[:, None], y - y[:, None])
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    return float(np.clip(np.quantile(nearest.clip(max=100), 0.15) * feet.pixels_per_mm, 6, 24))


def _cell_loads(report: Report, loads: Mapping[str, _Loads], feet: Feet | None) -> None:
    unit = next(iter(loads.values())).unit
    what = {"kPa": "pressure", "N": "force"}.get(unit, "reading")
    if not feet:
        traces = [side_bars(side, own.cells, own.peak) for side, own in loads.items()]
        report.plot(
            f"Peak {what} on each cell",
            "The highest value of each of the insole's sensors. With a 'layout', they are drawn on a foot.",
            figure(traces, "Cell", f"Peak ({unit})", xaxis={"type": "category"}, showlegend=True),
            wide=False,
        )
        return
    for field, caption in (
        ("peak", "The feet from above. A cell is one sensor: the darker, the higher the load on it alone."),
        ("mean", "The same over the whole recording, time in the air included: where the load mostly lies."),
    ):
        traces = []
        for side, own in loads.items():
            assert own.layout
            x, y, values = np.array(own.layout.x), np.array(own.layout.y), getattr(own, field)
            top = max(np.nanmax(getattr(other, field), initial=0) for other in loads.values())
            traces.append(
                {
                    "x": feet.across(side, x),
                    "y": y,
                    "mode": "markers+text" if len(x) <= _NUMBERED else "markers",
                    "text": own.cells,
                    "textfont": {"size": 10, "color": np.where(values > top / 2, "white", "black")},
                    "hovertext": [
                        f"Cell {c}: {v:.3g} {unit}" for c, v in zip(own.cells, values, strict=True)
                    ],
                    "hoverinfo": "text",
                    "marker": {
                        "size": _size(feet, x, y),
                        "color": values,
                        "coloraxis": "coloraxis",
                        "line": {"color": "#a9b1b9", "width": 0.5},
                    },
                }
            )
        bar = {"title": {"text": unit}, "thickness": 10, "len": 0.8, "outlinewidth": 0, "xpad": 2}
        shades = {"colorscale": _SHADES, "cmin": 0, "cmax": top or 1, "colorbar": bar}
        picture = feet.figure(loads, traces, coloraxis=shades)
        report.plot(f"{field.capitalize()} {what} on each cell", caption, picture, wide=False)


def _stance_paths(output: SavedOutput, side: str, steps: list[SavedOutput]) -> Iterator[Array]:
    """x and y through each stance in the table of steps or, without one, wherever the place is known."""
    columns = [output.spec.index(f"{side}_{axis}") for axis in "xy"]
    spans, finder = [], StanceFinder(0.5, 3)
    for table in (own.read() for own in steps[:1]):
        spans = np.column_stack((table["start"], table["stance"]))[table["side"] == side][::-1].tolist()
    time, places = np.empty(0), np.empty((0, 2))
    for block in output.blocks():
        assert isinstance(block, Signal)
        kept, new = time >= block.time[0] - 10, block.values[:, columns]
        time, places = np.append(time[kept], block.time), np.vstack((places[kept], new))
        if not steps:
            found = finder.add(block.time, np.column_stack((np.isfinite(new[:, 0]), new)))
            spans = [[stance.time[1], stance.time[-2] - stance.time[1]] for stance in found[::-1]]
        axes = places.T.copy()
        while spans and sum(spans[-1]) <= time[-1]:
            start, length = spans.pop()
            yield np.array([np.interp(start + _STANCE * length, time, axis) for axis in axes])


def _paths(report: Report, output: SavedOutput, feet: Feet | None) -> None:
    steps = made_from(output, report.find(STEPS, "side", "start", "stance"))
    singles: dict[str, list[Array]] = {}
    means = {}
    for side in (side for side in SIDES if f"{side}_x" in output.spec.names):
        total, count = np.zeros((2, 2, len(_STANCE)))
        for path in _stance_paths(output, side, steps):
            total, count = total + np.nan_to_num(path), count + np.isfinite(path)
            if len(singles.setdefault(side, [])) < _SINGLE_PATHS:
                singles[side].append(np.column_stack((path, [np.nan] * 2)))
        if (known := count[0] > count.max() / 2).any():
            means[side] = total[:, known] / count[:, known]
    if not means:
        report.text("The centre of pressure has no path, since no whole step was found.")
        return
    x, y = np.hstack(list(means.values()))
    feet = feet or Feet(x, y, 0.15)
    traces: list[Figure] = []
    for side, mean in means.items():
        colour = Report.colour(side)
        for (x, y), style in (
            (np.hstack(singles[side]), {"mode": "lines", "line": {"color": f"{colour}40", "width": 1}}),
            (mean, {"mode": "lines", "line": {"color": colour, "width": 3}}),
            (mean[:, :1], {"mode": "markers", "marker": {"color": colour, "size": 11}}),
        ):
            traces.append({"x": feet.across(side, x), "y": y, "hoverinfo": "skip", **style})
    report.plot(
        "Path of the centre of pressure",
        "Where the load is centred as the foot rolls, from the dot at landing. The thick line is the mean, "
        "and the thin ones are the first steps. It cannot pass the outermost sensors.",
        feet.figure(means, traces),
        wide=False,
    )


def _chosen(report: Report, output: SavedOutput, feet: Feet | None, layouts: Mapping[str, Layout]) -> None:
    cells = output.read()
    x, y, unit = cells["x"], cells["y"], output.spec.channels[output.spec.index("weight")].unit
    sides = {side: own for side in SIDES if (own := cells["side"] == side).any()}
    names = np.array([f"{cell:.0f}" for cell in cells["cell"]])
    traces: list[Figure] = []
    uses_all = layouts and len(x) >= sum(len(layout.x) for layout in layouts.values())
    if uses_all or not (len(x) and np.isfinite(x + y).all()):
        traces = [side_bars(side, names[own], cells["weight"][own]) for side, own in sides.items()]
        report.plot(
            "What each cell counts for",
            "The force is estimated from the cells' readings, each times a weight from the calibration.",
            figure(
                traces,
                "Cell",
                f"Weight ({unit})" if unit else "Weight",
                xaxis={"type": "category"},
                showlegend=True,
            ),
            wide=False,
        )
        return
    feet = feet or Feet(x, y)
    notes = np.array(
        [f"Cell {n}: weight {w:.3g} {unit}" for n, w in zip(names, cells["weight"], strict=True)]
    )
    for side, own in sides.items():
        if layout := layouts.get(side):
            places = {"x": feet.across(side, np.array(layout.x)), "y": layout.y}
            traces.append({**places, "mode": "markers", "hoverinfo": "skip", "marker": {"color": "#d0d5da"}})
        traces.append(
            {
                "x": feet.across(side, x[own]),
                "y": y[own],
                "mode": "markers+text",
                "text": names[own],
                "textfont": {"color": "white", "size": 11},
                "hovertext": notes[own],
                "hoverinfo": "text",
                "marker": {"color": Report.colour(side), "size": max(16, _size(feet, x[own], y[own]))},
            }
        )
    report.plot(
        "The cells that give the force",
        f"The model '{output.node}' takes the force from the numbered cells alone, and from no others.",
        feet.figure(sides, traces),
        wide=False,
    )
