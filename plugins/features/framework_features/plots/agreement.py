"""An estimated force against its reference."""

import math

import numpy as np

from framework import EVENTS, Array, Report, SavedOutput, Signal
from framework_features.load.agreement import COMPARISON
from framework_features.plots.pieces import CLOSE_UP, PALE, dots, figure, level, made_from, summary_of, titled

_LOADED = 35.0  # N: about 5 % of an adult's weight
_SAMPLES = 1500


def _sample(output: SavedOutput) -> Array:
    """Evenly spread rows of time, estimate and reference from stance, and those of the worst errors."""
    kept, worst, every, seen = np.empty((0, 3)), np.empty((0, 3)), 1, 0
    for block in output.blocks():
        assert isinstance(block, Signal)
        rows = np.column_stack((block.time, block.values))
        rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 2] > _LOADED)]
        kept, seen = np.vstack((kept, rows[-seen % every :: every])), seen + len(rows)
        while len(kept) > _SAMPLES:
            kept, every = kept[::2], 2 * every
        if len(worst := np.vstack((worst, rows))):
            errors = worst[:, 1] - worst[:, 2]
            worst = worst[[errors.argmin(), errors.argmax()]]
    return np.vstack((kept, worst))


def draw(report: Report) -> None:
    comparisons = report.find(COMPARISON, "estimate", "reference")
    for output in comparisons:
        summaries = summary_of(report, output, "lower_limit")[:1]
        stances = made_from(output, report.find(EVENTS, "start", "rmse", "peak_error"))
        report.section(
            titled("Agreement with the reference", output, comparisons), output, *summaries, *stances
        )
        limits = []
        for values in (summary.read() for summary in summaries):
            bias, low, high = values["bias"], values["lower_limit"], values["upper_limit"]
            report.headline(
                "Typical error", values["stance_rmse"], "%BW", "Root mean square error in a stance."
            )
            report.headline("Bias", bias, "N", "Estimate minus reference, on average. Below 0, it reads low.")
            report.headline(
                "Limits of agreement", (high - low) / 2, "N", "95 % of errors are this near the bias."
            )
            report.headline(
                "Correlation", values["r"], "", "1 means that the two curves have the same shape."
            )
            if math.isfinite(low):
                limits = [level(high, "upper limit"), level(bias, "bias", "solid"), level(low, "lower limit")]
        time, estimate, reference = _sample(output).T
        if not len(time):
            report.text(
                "The reference is never loaded while both forces are known, so nothing can be compared."
            )
            continue
        start, side = float(time[reference.argmax()]), output.spec.side
        close, true = (
            output.figure([name], (start - CLOSE_UP / 2, start + CLOSE_UP / 2))
            for name in ("estimate", "reference")
        )
        close["data"] = [
            {**true["data"][0], "name": "Reference", "line": {"color": PALE, "width": 4}, "showlegend": True},
            {**close["data"][0], "name": f"Estimate, {side}" if side else "Estimate", "showlegend": True},
        ]
        for trace in close["data"]:
            del trace["legendgroup"]
        close["layout"] |= {"showlegend": True, "yaxis": {"title": {"text": "Force (N)"}}}
        report.plot(
            "Estimate and reference", "The closer the two lines, the better the estimate.", close, wide=False
        )
        levels = [*(estimate - reference), *(limit["y0"] for limit in limits), 0]
        room = 0.1 * np.ptp(levels) or 1
        points = dots(side, (estimate + reference) / 2, estimate - reference, opacity=0.4)
        report.plot(
            "Error against force (Bland-Altman)",
            "Each dot is a moment in stance; the worst two are included. A slope means that the error "
            "depends on the load.",
            figure(
                [points],
                "Mean of the two (N)",
                "Estimate minus reference (N)",
                shapes=limits,
                yaxis={"range": [min(levels) - room, max(levels) + room]},
                height=290,
            ),
            wide=False,
        )
