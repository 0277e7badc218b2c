"""The base class of drivers."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import ClassVar

import attrs

from framework.errors import InputError
from framework.live.connection import Connection
from framework.live.decoding import Decoder
from framework.nodes.base import Source
from framework.nodes.settings import setting
from framework.streams.spec import Spec


@attrs.frozen
class Device(Source):
    """A live sensor. Write `describe` and `connect`; every port is a signal, and all have the same rate.

    The framework reads it on a thread of its own, maps its clock to the run's, counts what is lost, marks
    silence as a gap, and connects again after a fault.
    """

    live: ClassVar[bool] = True

    silence: float = setting(
        "1 s", at_least=0.1, at_most=60, doc="After this long without a sample, the rest goes on without it."
    )
    timeout: float = setting(
        "10 s",
        at_least=0.1,
        at_most=600,
        doc="How long to wait for the connection, and for its first sample.",
    )
    max_gap: float | None = setting(
        None, unit="s", above=0, doc="A longer step in time is a gap. Unset, it is 2.5 sample periods."
    )

    def connect(self) -> AbstractContextManager[tuple[Connection, Decoder]]:
        """Open and start the device, give its connection with a new decoder, then stop and close it.

        Write it with `@contextlib.contextmanager`. An `OSError` or `InputError` ends the run if the device
        has never been connected; later, it leads to another try.
        """
        raise NotImplementedError


def device_specs(device: Device, specs: Mapping[str, Spec]) -> dict[str, Spec]:
    """What a device described, under its `max_gap`."""
    rates = {spec.rate if spec.kind.form == "signal" else None for spec in specs.values()}
    if len(rates) != 1 or None in rates:
        raise InputError(
            f"{type(device).__name__} is a Device, so it must describe signals that share one rate."
        )
    return {port: attrs.evolve(spec, max_gap=device.max_gap or spec.max_gap) for port, spec in specs.items()}
