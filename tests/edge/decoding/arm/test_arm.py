"""Under qemu, a Pi's processors give the same bits as this one. That says nothing of speed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import paho
import pytest

from helpers.common import ROOT, need
from helpers.datapath import random_counts, random_tables
from helpers.headset import toolchain
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta.training.train import Options, train
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.decoding.datapath.native import pack
from mubeta_edge.decoding.datapath.reference import Reference
from mubeta_edge.decoding.model_file import save
from mubeta_hil.board import VirtualBoard
from mubeta_hil.wearer import Wearer

KERNEL = ROOT / "edge/mubeta_edge/decoding/datapath"
HOW = "run .ci/install-toolchains"

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("triplet", "qemu"),
    [("aarch64-linux-gnu", "qemu-aarch64"), ("arm-linux-gnueabihf", "qemu-arm")],
)
def test_the_kernel_equals_the_reference(triplet, qemu, tmp_path):
    sources = KERNEL / "kernel.c", ROOT / "tests/edge/decoding/datapath/run_kernel.c"
    compiler, program = need(f"{triplet}-gcc", HOW), tmp_path / "kernel"
    subprocess.run([compiler, "-O2", "-static", "-I", KERNEL, *sources, "-o", program], check=True)
    for seed in range(30):
        rng, extreme = np.random.default_rng(seed), seed % 3 == 0
        front, fis = random_tables(rng, extreme)
        counts = random_counts(rng, 600, front.channels, extreme)
        tables = pack(front, fis, RAIL_COUNTS)
        given = np.int64([len(tables), len(counts)]).tobytes() + tables.tobytes() + counts.tobytes()
        rows = subprocess.check_output([need(qemu, HOW), program], input=given)
        assert rows == Reference(front, fis, RAIL_COUNTS).push(counts).tobytes()


def test_the_edge_on_arm64_python_publishes_the_same_scores(tmp_path):
    """With the kernel and without it, on a trained model and Debian's older NumPy."""
    root = toolchain("arm64")
    libraries = root / "usr/lib/aarch64-linux-gnu"
    search = ":".join(str(libraries / folder) for folder in (".", "blas", "lapack"))
    qemu = [need("qemu-aarch64", HOW), "-L", root, "-E", f"LD_LIBRARY_PATH={search}"]
    arm_python = [*qemu, next(root.glob("usr/bin/python3.[0-9][0-9]"))]
    headers = [f"-I{path}" for path in (root / "usr/include", *root.glob("usr/include/python3*"))]
    kernel = tmp_path / "kernel.so"
    build = ["-O2", "-shared", "-fPIC", *headers, *KERNEL.glob("*.c"), "-o", kernel]
    subprocess.run([need("aarch64-linux-gnu-gcc", HOW), *build], check=True)

    recording = simulate_run(Wearer(), schedule(["left", "right"], trials=8))
    model = train([recording], Options(recipe="csp"))
    counts = np.rint(recording.samples_uv.T[:5000] / COUNT_UV).astype(np.int32)
    save(model, tmp_path / "model.json")
    (tmp_path / "paho").symlink_to(paho.__path__[0])  # pure Python, so it runs there too
    paths = {"PYTHONPATH": f"{ROOT / 'edge'}:{ROOT / 'firmware'}:{tmp_path}"}

    def decode(python, kernel):
        with VirtualBoard(counts, realtime=False, exact=True) as board:
            script = Path(__file__).with_name("decode.py")
            command = [
                *python,
                script,
                board.port,
                tmp_path / "model.json",
                str(len(counts)),
                kernel,
            ]
            return subprocess.check_output(command, env=os.environ | paths, text=True).splitlines()

    _, *here = decode([sys.executable], "none")
    assert len({json.loads(line)["scores"]["idle"] for line in here}) > 50
    assert decode(arm_python, kernel) == decode(arm_python, "none") == ["aarch64", *here]
