"""Builders that several test modules share."""

import csv
from importlib.resources import files
from pathlib import Path

import numpy as np

from framework import CONTACT, SIGNAL, Pipeline, Stream

ROOT = Path(__file__).parents[1]
RECIPE = Path(str(files("framework_features") / "timing" / "gait-timing.yml"))


def simulate(contact="insole-contact", **settings):
    """The gait-timing recipe on the simulated walker, with the truth as further outputs."""
    pipeline = Pipeline.load(RECIPE).replace("walk", "simulated-walk", settings)
    pipeline.replace("left", contact).replace("right", contact)
    return pipeline.output("truth", "walk.true_strides").output("contact", "left.contact").run()


def outputs_of(uses, settings, *ports):
    pipeline = Pipeline().add("source", uses, settings)
    for port in ports:
        pipeline.output(port, f"source.{port}")
    return pipeline.run()


def errors_against_truth(result, column):
    """For each stride found, its difference from the true stride of that foot that starts nearest."""
    found, truth = result["strides"], result["truth"]
    distance = np.abs(found["start"][:, None] - truth["start"]) + 1e6 * (
        found["side"][:, None] != truth["side"]
    )
    return found[column] - truth[column][distance.argmin(axis=1)]


def signal(values, rate=100, kind=SIGNAL, **options):
    return Stream.from_arrays(kind, np.arange(len(values)) / rate, values, rate=rate, **options)


def contact(intervals, seconds, rate=100, unknown=()):
    """A contact stream that is on in each [start, end) and unknown in each of `unknown`."""
    values = np.zeros(round(seconds * rate))
    for spans, value in ((intervals, 1), (unknown, np.nan)):
        for start, end in spans:
            values[round(start * rate) : round(end * rate)] = value
    return signal(values, rate, CONTACT)


def read_rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
