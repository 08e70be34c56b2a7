"""Finds the shipped config/ folder, in a checkout or under any installation prefix."""

from functools import cache
from pathlib import Path


@cache
def config_dir() -> Path:
    """The folder that holds the shipped scenarios, seas and craft data."""
    here = Path(__file__).absolute()
    checkout = here.resolve().parents[2] / "config"
    for folder in (checkout, *(prefix / "share/wavehold/config" for prefix in here.parents)):
        if (folder / "seas.yaml").is_file():
            return folder
    raise FileNotFoundError(f"no share/wavehold/config above {here}; reinstall wavehold")
