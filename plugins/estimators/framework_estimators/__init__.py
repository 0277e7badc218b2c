"""Estimators: conditioning, and foot contact."""

from framework import hookimpl


@hookimpl
def framework_nodes() -> dict[str, str]:
    return {
        "butterworth": "framework_estimators.conditioning.filters:Butterworth",
        "moving-average": "framework_estimators.conditioning.filters:MovingAverage",
        "resample": "framework_estimators.conditioning.resample:Resample",
        "select-channels": "framework_estimators.conditioning.select:SelectChannels",
        "insole-contact": "framework_estimators.contact.streaming:InsoleContact",
        "insole-contact-offline": "framework_estimators.contact.offline:InsoleContactOffline",
    }
