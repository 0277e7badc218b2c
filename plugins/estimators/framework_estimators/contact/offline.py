"""Contact by the rules of Hayashi (Okayama University), which need the whole recording."""

import attrs
import numpy as np

from framework import Array, Context, Node, Signal, Spec
from framework_estimators.contact import series

_LIGHT = 0.02  # of the range of load
_MUCH = 0.1  # of the time in contact


def without_chatter(load: Array) -> Array:
    """The load with every run above zero that stays below the recording's mean set to zero."""
    if np.isnan(load).all():
        return load
    on = load > 0
    run = np.cumsum(on & ~np.concatenate(([False], on[:-1])))
    real = np.zeros(run[-1] + 1, dtype=bool)
    real[run[on & (load >= np.nanmean(load))]] = True
    return np.where(np.isnan(load) | (on & real[run]), load, 0.0)


def contact_above_zero(cells: Array) -> tuple[Array, list[int]]:
    """Flags for each cell and for the sum of the cleaned cells, and the cells that never unload."""
    unloads = (cells <= 0).any(axis=0)
    cleaned = np.full((len(cells), cells.shape[1] + 1), np.nan)
    for cell in np.flatnonzero(unloads):
        cleaned[:, cell] = without_chatter(cells[:, cell])
    known = ~np.isnan(cleaned).all(axis=1)
    cleaned[:, -1] = without_chatter(np.where(known, np.nansum(cleaned, axis=1), np.nan))
    return np.sign(cleaned), np.flatnonzero(~unloads & (cells > 0).any(axis=0)).tolist()


def light_share(cells: Array, contact: Array) -> float:
    """The share of the time in contact during which the foot is all but unloaded."""
    if not (contact == 1).any():
        return 0.0
    load = np.nansum(cells, axis=1)
    low, high = np.percentile(load[~np.isnan(contact)], (5, 95))
    return float(np.mean(load[contact == 1] < low + _LIGHT * (high - low)))


@attrs.frozen
class InsoleContactOffline(Node):
    """Contact by Hayashi's rules, for sensors that read exactly zero in the air.

    On means above zero. A run that stays below that cell's mean over the recording is chatter. A cell
    that never unloads is left out and reported. The foot is the sum of the cells that remain.
    """

    whole_recording = True
    streaming_counterpart = "insole-contact"

    insole = series.INSOLE_PORT
    contact = series.CONTACT_PORT
    cells = series.CELLS_PORT

    def describe(self, context: Context) -> dict[str, Spec]:
        return series.contact_specs(context.inputs["insole"])

    def start(self, context: Context) -> Context:
        return context

    def step(self, state: Context, insole: Signal) -> dict[str, Signal]:
        flags, tight = contact_above_zero(insole.values)
        numbers = state.inputs["insole"].cells
        if tight:
            state.warn(
                f"left out {series.named_cells([numbers[i] for i in tight])} for never reading zero, "
                "as in a tight shoe. 'insole-contact' can use such cells."
            )
        if (share := light_share(insole.values, flags[:, -1])) > _MUCH:
            state.warn(
                f"{share:.0%} of the foot's contact carries almost no load. These sensors do not read "
                "zero in the air, so stance will be too long; use 'insole-contact'."
            )
        if len(insole) and (dead := np.flatnonzero(~(insole.values > 0).any(axis=0))).size:
            idle = series.named_cells([numbers[i] for i in dead])
            state.warn(f"no load at all on {idle}: unused, or broken.")
        return series.contact_blocks(insole.time, flags)
