"""Plugin-based sensor fusion for wearable biomechanics.

The names here and in `framework.testing` are the public API; every other module is private. They are
imported on first use, so that `framework --help` does not wait for numpy.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from framework.batch.api import run_batch
    from framework.batch.result import BatchResult, BatchRun
    from framework.encoding import detect_encoding
    from framework.errors import FrameworkError, InputError, PipelineError, RunError
    from framework.export.api import export_c
    from framework.hookspec import Recipe, hookimpl
    from framework.inspection import inspect_file
    from framework.live.ble import BleConnection
    from framework.live.connection import Connection
    from framework.live.decoding import Decoder, Sample
    from framework.live.device import Device
    from framework.live.profiles import DeviceProfile, Emulator, Sighting
    from framework.live.serial_port import SerialConnection
    from framework.nodes.arrays import Arrays
    from framework.nodes.base import FileFormat, Node, Source
    from framework.nodes.context import Context
    from framework.nodes.fitting import Fittable, Model, Trial
    from framework.nodes.ports import Input, Output, Teach
    from framework.nodes.settings import setting
    from framework.pipeline.api import Pipeline
    from framework.pipeline.recipes import init_recipe
    from framework.recording.source import Recording
    from framework.report.api import write_report
    from framework.report.builder import Report
    from framework.report.saved import SavedOutput
    from framework.results.result import Result
    from framework.results.tables import write_csv
    from framework.sheets import Sheet, read_sheet
    from framework.streams.blocks import Array, Block, Events, Signal, Summary
    from framework.streams.kinds import (
        ANGLES,
        CELL_CONTACT,
        CONTACT,
        EVENTS,
        FORCE,
        IMU,
        INSOLE,
        ORIENTATION,
        RATIO,
        RAW,
        SIGNAL,
        STRIDES,
        SUMMARY,
        Kind,
    )
    from framework.streams.spec import Channel, Layout, Side, Spec
    from framework.streams.stream import Stream, nominal_rate
    from framework.streams.units import standard_unit

    __version__: str

__all__ = [
    "ANGLES",
    "CELL_CONTACT",
    "CONTACT",
    "EVENTS",
    "FORCE",
    "IMU",
    "INSOLE",
    "ORIENTATION",
    "RATIO",
    "RAW",
    "SIGNAL",
    "STRIDES",
    "SUMMARY",
    "Array",
    "Arrays",
    "BatchResult",
    "BatchRun",
    "BleConnection",
    "Block",
    "Channel",
    "Connection",
    "Context",
    "Decoder",
    "Device",
    "DeviceProfile",
    "Emulator",
    "Events",
    "FileFormat",
    "Fittable",
    "FrameworkError",
    "Input",
    "InputError",
    "Kind",
    "Layout",
    "Model",
    "Node",
    "Output",
    "Pipeline",
    "PipelineError",
    "Recipe",
    "Recording",
    "Report",
    "Result",
    "RunError",
    "Sample",
    "SavedOutput",
    "SerialConnection",
    "Sheet",
    "Side",
    "Sighting",
    "Signal",
    "Source",
    "Spec",
    "Stream",
    "Summary",
    "Teach",
    "Trial",
    "detect_encoding",
    "export_c",
    "hookimpl",
    "init_recipe",
    "inspect_file",
    "nominal_rate",
    "read_sheet",
    "run_batch",
    "setting",
    "standard_unit",
    "write_csv",
    "write_report",
]

# Searched in this order, the light ones first.
_MODULES = (
    "errors",
    "encoding",
    "hookspec",
    "live.decoding",
    "live.connection",
    "live.serial_port",
    "live.profiles",
    "streams.units",
    "sheets",
    "streams.kinds",
    "streams.spec",
    "streams.blocks",
    "streams.stream",
    "nodes.ports",
    "nodes.settings",
    "nodes.context",
    "nodes.base",
    "nodes.fitting",
    "nodes.arrays",
    "live.device",
    "recording.source",
    "results.result",
    "results.tables",
    "pipeline.api",
    "pipeline.recipes",
    "report.builder",
    "report.saved",
    "batch.result",
    "batch.api",
    "inspection",
    "export.api",
    "report.api",
    "live.ble",
)

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("sensorfusion-framework")
        for module in _MODULES if name in __all__ else ():
            members = vars(importlib.import_module(f"framework.{module}"))
            if name in members:
                globals()[name] = members[name]
                return members[name]
        raise AttributeError(f"module 'framework' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
