"""The estimate of Parkinson's disease, and the features that drove it."""

import re

import numpy as np

from framework import EVENTS, SUMMARY, Report, Stream
from framework_features.plots.pieces import GREEN, PURPLE, figure, made_from

_SHOWN = 8
_FEATURES = {
    "stride": "Stride time",
    "stride_cv": "Stride time variability",
    "swing_share": "Share of stride in swing",
    "swing_cv": "Swing time variability",
    "swing_asymmetry": "Swing time asymmetry",
    "step_asymmetry": "Step time asymmetry",
    "force_cv": "Force curve variability",
    "share_cv": "Load pattern variability",
    "force_asymmetry": "Force curve asymmetry",
    "share_asymmetry": "Load pattern asymmetry",
    "contact_asymmetry": "Contact time asymmetry",
}


def _name(feature: str) -> str:
    group, _, name = feature.partition(".")
    if found := re.fullmatch(r"force_(\d+)", name):
        return f"Force at {10 * int(found[1]) - 10}\N{EN DASH}{10 * int(found[1])} % of stance"
    if (found := re.match(r"cell_(\d+)", name)) and group in ("shares", "contact"):
        return f"{'Share of load on' if group == 'shares' else 'Contact time of'} cell {found[1]}"
    return _FEATURES.get(name, (name or group).replace("_", " ").capitalize())


def draw(report: Report) -> None:
    for output in report.find(SUMMARY, "p_parkinson", "hoehn_yahr", "unusual", "novelty", "note"):
        drivers = made_from(output, report.find(EVENTS, "feature", "value", "typical", "log_odds"))[:1]
        features = [other for other in report.find(SUMMARY) if other.node in output.inputs]
        report.section(
            "Parkinson's disease: a research estimate, not a diagnosis", output, *drivers, *features
        )
        values = output.read()
        doc = "Of Parkinson's disease, among people like those the model learnt from."
        report.headline("Probability", np.round(100 * values["p_parkinson"]), "%", doc)
        doc = "The expected stage, where 0 is no disease. It mostly follows the probability."
        report.headline("Hoehn-Yahr estimate", round(values["hoehn_yahr"], 1), "", doc)
        doc = "How unlike the model's own walks this one is. Above 1, trust no estimate."
        report.headline("Novelty", round(values["novelty"], 2), "", doc)
        if values["unusual"] == 1:
            report.warn("This walk is unlike those that the model learnt from. Do not trust its estimate.")
        report.text(values["note"])
        for table in (own.read() for own in drivers):
            if len(table):
                _drivers(report, table)


def _drivers(report: Report, table: Stream) -> None:
    rows = np.argsort(-np.abs(np.nan_to_num(table["log_odds"])), kind="stable")[:_SHOWN]
    effects, places, labels = table["log_odds"][rows], np.arange(len(rows)), []
    for place, row in enumerate(rows):  # above its bar, where a narrow screen has room
        value, typical, unit = (table[name][row] for name in ("value", "typical", "unit"))
        if not unit and "force_" not in table["feature"][row]:
            value, typical, unit = 100 * value, 100 * typical, "%"
        text = f"{_name(table['feature'][row])}: {value:.3g} {unit}".rstrip() + f" (typical {typical:.3g})"
        labels.append({"text": text, "xref": "paper", "x": 0.5, "y": place - 0.42, "bgcolor": "white"})
    traces = [
        {"type": "bar", "orientation": "h", "name": name, "width": 0.36, "hoverinfo": "x"}
        | {"x": effects[own], "y": places[own], "marker": {"color": colour}}
        for name, own, colour in (
            ("Speaks against it", effects <= 0, GREEN),
            ("Suggests the disease", effects > 0, PURPLE),
        )
    ]
    reach = 1.1 * np.nanmax(np.abs(effects), initial=0.1)
    report.plot(
        "What drove the estimate",
        f"The {len(rows)} of {len(table)} features that moved it most, with this walk's values. Typical is "
        "the middle of the walks that the model learnt from, patients and controls together.",
        figure(
            traces,
            "Effect on the estimate (log odds)",
            "",
            height=90 + 44 * len(rows),
            barmode="overlay",
            showlegend=True,
            annotations=labels,
            margin={"l": 8},
            xaxis={"range": [-reach, reach]},
            yaxis={"visible": False, "range": [len(rows) - 0.6, -0.75]},
        ),
    )
