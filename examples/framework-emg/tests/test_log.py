from pathlib import Path

import numpy as np
import pytest
from framework import Pipeline, inspect_file

from framework_emg.log import MAGIC
from framework_emg.protocol import COUNT_WRAP, encode_frame
from framework_emg.streams import RATE


def test_a_log_is_recognised_and_lost_frames_are_a_gap(tmp_path: Path) -> None:
    path = tmp_path / "any.name"
    numbers = [COUNT_WRAP - 5 + index for index in (*range(10), *range(20, 30))]
    path.write_bytes(MAGIC + b"".join(encode_frame(number, [1e-3, 0, 1]) for number in numbers))
    assert inspect_file(path)["file_format"] == "emg-log"
    emg = Pipeline().add("arm", "file", {"path": path}).output("emg", "arm.emg").run()["emg"]
    assert emg["time"][-1] == pytest.approx(29 / RATE)
    assert np.isnan(emg["emg_1"]).sum() == 1
    assert np.nanmean(emg["emg_1"]) == pytest.approx(1e-3)
