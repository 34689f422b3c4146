"""The ROS 2 bridge, on real rclpy in a network namespace with nothing but loopback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.common import ROOT, need, run
from mubeta_edge.base.keys import create_secret

PYTHON = Path(os.environ.get("MUBETA_ROS_PYTHON", ROOT / ".venv/ros/bin/python"))


@pytest.mark.slow
@pytest.mark.parametrize("case", ["trip", "goal", "command"])
def test_with_real_rclpy(tmp_path, case):
    if not PYTHON.exists():
        pytest.skip("rclpy is not installed: see .ci/run, or set MUBETA_ROS_PYTHON")
    private = [need("unshare", "apt install util-linux"), "--net", "--map-root-user"]
    packages = [ROOT / name for name in ("firmware", "edge", "hil", "host_tools", "tests")]
    lent = [*packages, *(path for path in sys.path if path.endswith("site-packages"))]
    done = subprocess.run(
        [*private, PYTHON, Path(__file__).with_name("ros_chair.py"), case, tmp_path],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, lent)), "ROS_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=280,
    )
    assert done.returncode == 0 and f"{case} passed" in done.stdout, done.stderr[-3000:]


def test_without_rclpy_the_command_says_how_to_get_it(tmp_path):
    (tmp_path / "rclpy.py").write_text("raise ImportError('not here')")
    (tmp_path / "edge.toml").write_text('drive.key = "chair.key"')
    create_secret(tmp_path / "chair.key")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    words = "receiver", "--ros", "-c", tmp_path / "edge.toml"
    done = run("mubeta_edge", *words, code=2, env=os.environ | {"PYTHONPATH": path})
    assert ".[ros]" in done.stderr
