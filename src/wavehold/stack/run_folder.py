"""The folder that a run's results go into. No run ever overwrites another."""

import itertools
import re
import time
from pathlib import Path

from wavehold.errors import InputError
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import save_scenario

SETTINGS_FILE = "settings.yaml"
_RESULTS = (SETTINGS_FILE, "bag", "metrics.json", "report.html", "timeseries.csv")


def prepare_folder(scenario: Scenario, folder: Path | None = None) -> Path:
    """Make the folder (by default a new one under runs/) and save the settings in it."""
    if folder is None:
        stem = re.sub(r"[^\w.-]+", "-", scenario.name)[:80] + time.strftime("-%Y%m%d-%H%M%S")
        names = (stem + (f"-{number}" if number else "") for number in itertools.count())
        folder = next(path for name in names if not (path := Path("runs") / name).exists())
    if any((folder / name).exists() for name in _RESULTS):
        raise InputError(f"{folder} already holds a run; choose another output folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        save_scenario(scenario, folder / SETTINGS_FILE)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another") from error
    return folder
