"""Package metadata. It lives here because colcon cannot read a [project] table."""

from pathlib import Path

from setuptools import find_packages, setup


def shared(folder: str) -> list[tuple[str, list[str]]]:
    """Install a folder's files under share/wavehold, where ament looks for them."""
    files = [p for p in sorted(Path(folder).rglob("*")) if p.is_file() and p.suffix != ".pyc"]
    return [(f"share/wavehold/{p.parent.as_posix()}", [p.as_posix()]) for p in files]


setup(
    name="wavehold",
    version="0.1.0",
    description="A ROS 2 control stack that sees waves coming and acts before they arrive",
    license="Apache-2.0",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"wavehold": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/wavehold"]),
        ("share/wavehold", ["package.xml"]),
        *shared("launch"),
        *shared("config"),
    ],
    install_requires=[
        "casadi>=3.6.5",
        "daqp>=0.7",
        "matplotlib>=3.6",
        "mcap>=1.6",
        "lz4",
        "numpy>=1.26",
        "pymavlink>=2.4.41",
        "pyserial>=3.5",
        "pyyaml>=6",
        "rich>=13",
        "rosbags>=0.11",
        "scipy>=1.11",
        "threadpoolctl>=3",
        "zstandard",
    ],
    extras_require={
        # On a real ROS installation these wheels would shadow the system's rclpy.
        "ros": [
            "ros-rclpy[fastrtps]; sys_platform == 'linux' and platform_machine == 'x86_64'",
            "ros-common-interfaces; sys_platform == 'linux' and platform_machine == 'x86_64'",
        ],
        "formats": ["cftime", "h5py", "lvm_read", "netCDF4", "npTDMS"],
        "hydro": ["capytaine>=2.3", "netCDF4"],
        "dask": ["dask[distributed]"],
        "bench": ["do-mpc"],
        "test": ["pytest", "pytest-timeout", "pytest-xdist"],
        "lint": ["import-linter", "mypy", "ruff", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            "wavehold = wavehold.cli.main:main",
            "wavehold-node = wavehold.ros.main:main",
        ]
    },
)
