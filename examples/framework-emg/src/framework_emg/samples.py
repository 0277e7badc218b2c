"""The simulated logs that `framework init` writes."""

from pathlib import Path

from framework import Pipeline, Recipe

from .log import MAGIC
from .protocol import encode_frame
from .simulator import SimulatedEmg


def write_log(path: Path, source: SimulatedEmg) -> None:
    """Save what the simulator gives, as the amplifier would."""
    result = Pipeline().add("arm", source).output("emg", "arm.emg").output("switch", "arm.switch").run()
    rows = zip(result["emg"]["emg_1"], result["emg"]["emg_2"], result["switch"]["contact"], strict=True)
    path.write_bytes(MAGIC + b"".join(encode_frame(number, row) for number, row in enumerate(rows)))


def write_samples(folder: Path) -> None:
    """A log to fit on, and another to run on."""
    write_log(folder / "training.emg", SimulatedEmg(seed=1))
    write_log(folder / "sample.emg", SimulatedEmg(seed=2))


RECIPE = Recipe(
    doc="When a muscle is active, from EMG, by a threshold that a switch has taught.",
    pipeline=Path(__file__).with_name("recipe.yml"),
    write_samples=write_samples,
)
