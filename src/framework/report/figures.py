"""From anyone's plotly figure to JSON that is small, and in which text stays text."""

import base64
import html
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from framework.errors import InputError
from framework.report.thinning import POINTS, thin

_MARKS = 3000  # a browser draws each by itself, and many are slow
_POINTWISE = ("text", "hovertext", "customdata", "error_x", "error_y", "ids")


def plain(figure: Any) -> dict[str, Any]:
    """A plotly `Figure` or a dictionary like one, as a dictionary of its own. The report has its own look."""
    content = figure.to_plotly_json() if hasattr(figure, "to_plotly_json") else figure
    if not isinstance(content, Mapping) or "data" not in content:
        raise InputError("a plot takes a plotly Figure, or a dictionary with 'data' and 'layout'.")
    layout = {
        key: value for key, value in content.get("layout", {}).items() if key not in ("template", "width")
    }
    return {"data": [dict(_unpacked(trace)) for trace in content["data"]], "layout": _unpacked(layout)}


def _unpacked(value: Any) -> Any:
    if hasattr(value, "to_plotly_json"):
        value = value.to_plotly_json()
    if not isinstance(value, Mapping):
        return value
    if "bdata" in value:  # the way in which plotly packs an array
        array = np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"].removesuffix("c"))
        return array.reshape([int(size) for size in str(value.get("shape", -1)).split(",")])
    return {key: _unpacked(own) for key, own in value.items()}


def as_json(figure: Mapping[str, Any], points: int) -> str:
    """With at most so many points in each line whose x rises. It may stand inside a script element."""
    content = {"data": [_thinned(trace, points) for trace in figure["data"]], "layout": figure["layout"]}
    return json.dumps(_safe(content), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def is_crowded(figure: Mapping[str, Any]) -> bool:
    """Whether some of its marks are left out."""
    return any(t.get("mode") == "markers" and _thinned(t, POINTS) is not t for t in figure["data"])


def _thinned(trace: Mapping[str, Any], points: int) -> Mapping[str, Any]:
    if trace.get("mode") == "markers":
        points = min(points, _MARKS)
    if trace.get("type", "scatter") not in ("scatter", "scattergl") or len(trace.get("y", ())) <= points:
        return trace
    each = [*(trace.get(key) for key in _POINTWISE), *trace.get("marker", {}).values()]
    x, y = np.asarray(trace.get("x", np.arange(len(trace["y"])))), np.asarray(trace["y"])
    if any(isinstance(own, list | tuple | np.ndarray) for own in each) or x.shape != y.shape:
        return trace
    if x.dtype.kind not in "iuf" or y.dtype.kind not in "iuf" or not (np.diff(x) >= 0).all():
        return trace
    x, y = thin(x.astype(float), y.astype(float), points)
    return {**trace, "x": x, "y": y}


def _safe(value: Any, key: str = "") -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _safe(own, str(name)) for name, own in value.items()}
    if isinstance(value, list | tuple | range):
        return [_safe(own, key) for own in value]
    if isinstance(value, str) and not key.endswith(("template", "format")):
        return html.escape(value, quote=False).replace("\n", "<br>")  # plotly would obey tags
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        rounded = float(f"{value:.{6 if key in ('y', 'z') else 9}g}")
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
    return value
