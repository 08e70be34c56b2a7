"""Fixtures for every test: the public records, and a ROS that stays on this machine."""

import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from wavehold.ros.graph import local_environment
from wavehold.ros.processes import private_domain

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def data():
    """The folder of public records that docs/validation.md describes."""
    folder = Path(os.environ.get("WAVEHOLD_DATA", ROOT.parent / "shared/data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"the public records are not at {folder}; set WAVEHOLD_DATA")
    return folder


@pytest.fixture
def ros_environment(monkeypatch, tmp_path):
    """Localhost-only discovery in a domain of the test's own, for it and its children."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    with private_domain() as domain:
        environment = local_environment(domain)
        environment["ROS_LOG_DIR"] = str(tmp_path / "ros-log")
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        yield environment
