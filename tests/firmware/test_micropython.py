"""The firmware on the real interpreter."""

import os
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from helpers.common import ROOT, need
from helpers.headset import (
    indices,
    joined,
    micropython,
    names,
    random_counts,
    samples_in,
    statuses_in,
    take,
    toolchain,
)
from mubeta_edge.sources.open import open_source
from mubeta_firmware import frames
from mubeta_hil.board import VirtualBoard

HERE = Path(__file__).parent
PACKAGES = ROOT / "firmware/mubeta_firmware", ROOT / "hil/mubeta_hil"


@pytest.mark.parametrize(("real", "samples"), [(True, 30_000), (False, 3_000)])
def test_16_channels_at_1000_hz_arrive_as_the_chips_sent_them(real, samples):
    """benchmarks/link.py does the same for ten minutes."""
    if real:
        micropython()
    counts = random_counts(samples, 16)
    with (
        VirtualBoard(
            counts, names(16), 1000, realtime=False, exact=True, micropython=real
        ) as board,
        closing(open_source(board.settings)) as source,
    ):
        blocks = take(source, samples)
        assert board.interpreter == ("MicroPython" if real else "CPython")
    assert np.array_equal(joined(blocks), counts)
    assert np.array_equal(indices(blocks), np.arange(samples))


@pytest.mark.parametrize("platform", ["rp2", "esp32"])
@pytest.mark.parametrize("word_bits", [32, 64])
def test_streaming_allocates_nothing(word_bits, platform):
    """Through a wrap of the counter and of the ticks, a full ring, and the checks each second."""
    script = f"PLATFORM = {platform!r}\n{(HERE / 'locked_heap.py').read_text()}"
    if word_bits == 64:
        command = [*micropython(), "-c", script]
    else:
        module = next(toolchain("wasm").rglob("micropython.mjs"))
        command = [need("node", "apt install nodejs"), HERE / "run_wasm.mjs", module, *PACKAGES]
    paths = {"MICROPYPATH": os.pathsep.join(str(package.parent) for package in PACKAGES)}
    done = subprocess.run(
        command, input=script, capture_output=True, text=True, env=os.environ | paths
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    first_big_bit, sent = done.stdout.split()
    assert int(first_big_bit) == word_bits - 2  # so the lock does catch big integers
    heard = [frame[1:] for frame in frames.split(bytes.fromhex(sent))[0]]
    counters = [counter for counter, _, _ in samples_in(heard)]
    assert (counters[0], counters[-1], len(counters)) == (2**32 - 255, 2244, 2500 - 146)
    assert [status.state for status in statuses_in(heard)] == [frames.STREAMING] * 3
    assert statuses_in(heard)[-1].battery_mv == pytest.approx(6600, abs=5)
