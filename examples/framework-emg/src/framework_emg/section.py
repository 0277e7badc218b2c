"""The report's section on muscle activity."""

import numpy as np
from framework import Report, Signal

from .onset import ACTIVITY


def muscle_activity(report: Report) -> None:
    """The share of the time that each muscle was active, and a plot of when."""
    for output in report.find(ACTIVITY):
        active = known = 0.0
        for block in output.blocks():
            assert isinstance(block, Signal)
            flags = block.values[:, output.spec.index("active")]
            active += np.nansum(flags)
            known += np.isfinite(flags).sum()
        if not known:
            continue
        report.section(f"Muscle activity: {output.name}", output)
        report.headline(f"Time active: {output.name}", 100 * active / known, "%", "Gaps are left out.")
        report.plot("Level and activity", "The RMS, and when it is above the threshold.", output.figure())
