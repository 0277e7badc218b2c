from itertools import pairwise

import numpy as np
import pytest

from framework_emg.protocol import FRAME_SIZE, FrameDecoder, encode_frame


@pytest.mark.parametrize("seed", range(20))
def test_any_split_gives_the_same_samples_and_counts(seed: int) -> None:
    frames = [encode_frame(number, [number * 1e-6, -1e-3, number % 2]) for number in range(20)]
    frames[5] = frames[5][:-3]
    data = b"noise" + b"".join(frames)
    cuts = np.sort(np.random.default_rng(seed).integers(len(data), size=seed**2))
    decoder = FrameDecoder()
    samples = [sample for a, b in pairwise([0, *cuts, len(data)]) for sample in decoder.feed(data[a:b])]
    assert [sample.number for sample in samples] == [*range(5), *range(6, 20)]
    assert samples[-1].values == pytest.approx([19e-6, -1e-3, 1])
    assert (decoder.bad_frames, decoder.skipped_bytes) == (1, len(b"noise") + FRAME_SIZE - 3)
