import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
from framework import Pipeline, Sighting

from framework_emg.device import Amplifier, suggest


@pytest.fixture
def port() -> Iterator[str]:
    command = [sys.executable, "-m", "framework", "emulate", "emg-amplifier"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            assert emulator.stdout
            yield next(match[1] for line in emulator.stdout if (match := re.search(r"port: (\S+)", line)))
        finally:
            emulator.terminate()


def test_a_replay_gives_the_tables_of_the_live_run(recipe: Path, port: str, tmp_path: Path) -> None:
    pipeline = Pipeline.load(recipe).replace("arm", Amplifier(port=port, silence=60, timeout=60))
    live = pipeline.run(tmp_path / "live", duration=1, record=tmp_path / "take.mcap")
    pipeline.run(tmp_path / "again", replay=tmp_path / "take.mcap")
    assert live.loss["arm"]["emg"]["samples"] > 0
    for table in ("emg.csv", "muscle.csv"):
        assert (tmp_path / "live" / table).read_bytes() == (tmp_path / "again" / table).read_bytes()


def test_only_its_own_port_is_suggested() -> None:
    assert suggest(Sighting("serial", "COM3", "EMG-2")) == {"port": "COM3"}
    assert suggest(Sighting("serial", "COM4", "Modem")) is None
