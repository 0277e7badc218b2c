"""Plugin-based sensor fusion for wearable biomechanics.

The names here and in `framework.testing` are the public API; every other module is private. They are
imported on first use, so that `framework --help` does not wait for numpy.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from framework.batch.api import run_batch
    from framework.batch.result import BatchResult, BatchRun
    from framework.catalogue.entries import list_plugins
    from framework.catalogue.schema import pipeline_schema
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
    from framework.pipeline.findings import check_pipeline
    from framework.pipeline.recipes import init_recipe
    from framework.recording.source import Recording
    from framework.report.api import write_report
    from framework.report.builder import Report
    from framework.report.saved import SavedOutput
    from framework.results.result import Result
    from framework.results.tables import write_csv
    from framework.runtime.pushing import RunningPipeline
    from framework.scaffold.package import new_plugin
    from framework.sheets import Sheet, read_sheet
    from framework.streams.blocks import Array, Block, Events, Signal, Summary
    from framework.streams.kinds import (
        ACTIVITY,
        ANGLES,
        CELL_CONTACT,
        CONTACT,
        COP,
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
        SWING,
        Kind,
    )
    from framework.streams.spec import Channel, Layout, Side, Spec
    from framework.streams.stream import Stream, nominal_rate
    from framework.streams.units import GRAVITY, standard_unit

    __version__: str

__all__ = [
    "ACTIVITY",
    "ANGLES",
    "CELL_CONTACT",
    "CONTACT",
    "COP",
    "EVENTS",
    "FORCE",
    "GRAVITY",
    "IMU",
    "INSOLE",
    "ORIENTATION",
    "RATIO",
    "RAW",
    "SIGNAL",
    "STRIDES",
    "SUMMARY",
    "SWING",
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
    "RunningPipeline",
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
    "check_pipeline",
    "detect_encoding",
    "export_c",
    "hookimpl",
    "init_recipe",
    "inspect_file",
    "list_plugins",
    "new_plugin",
    "nominal_rate",
    "pipeline_schema",
    "read_sheet",
    "run_batch",
    "setting",
    "standard_unit",
    "write_csv",
    "write_report",
]

_MODULES = {
    "batch.api": "run_batch",
    "batch.result": "BatchResult BatchRun",
    "catalogue.entries": "list_plugins",
    "catalogue.schema": "pipeline_schema",
    "encoding": "detect_encoding",
    "errors": "FrameworkError InputError PipelineError RunError",
    "export.api": "export_c",
    "hookspec": "Recipe hookimpl",
    "inspection": "inspect_file",
    "live.ble": "BleConnection",
    "live.connection": "Connection",
    "live.decoding": "Decoder Sample",
    "live.device": "Device",
    "live.profiles": "DeviceProfile Emulator Sighting",
    "live.serial_port": "SerialConnection",
    "nodes.arrays": "Arrays",
    "nodes.base": "FileFormat Node Source",
    "nodes.context": "Context",
    "nodes.fitting": "Fittable Model Trial",
    "nodes.ports": "Input Output Teach",
    "nodes.settings": "setting",
    "pipeline.api": "Pipeline",
    "pipeline.findings": "check_pipeline",
    "pipeline.recipes": "init_recipe",
    "recording.source": "Recording",
    "report.api": "write_report",
    "report.builder": "Report",
    "report.saved": "SavedOutput",
    "results.result": "Result",
    "results.tables": "write_csv",
    "runtime.pushing": "RunningPipeline",
    "scaffold.package": "new_plugin",
    "sheets": "Sheet read_sheet",
    "streams.blocks": "Array Block Events Signal Summary",
    "streams.kinds": "ACTIVITY ANGLES CELL_CONTACT CONTACT COP EVENTS FORCE IMU INSOLE ORIENTATION RATIO "
    "RAW SIGNAL STRIDES SUMMARY SWING Kind",
    "streams.spec": "Channel Layout Side Spec",
    "streams.stream": "Stream nominal_rate",
    "streams.units": "GRAVITY standard_unit",
}

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("sensorfusion-framework")
        for module, names in _MODULES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"framework.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'framework' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
