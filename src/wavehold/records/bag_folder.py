"""Finds the storage files of a bag, and what its metadata.yaml promises of them."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import yaml

from wavehold.errors import InputError

METADATA = "metadata.yaml"
_STORAGE = re.compile(r"[^.].*\.(mcap|db3|bag)(\.zstd?|\.active)?")


class Contents(NamedTuple):
    files: list[Path]
    counts: Counter[str] | None = None  # by topic, if the metadata say
    total: int | None = None


def find_contents(path: Path, warnings: list[str]) -> Contents:
    """For a bag's folder, its metadata.yaml, one storage file, or a run's folder."""
    if path.is_file() and path.name != METADATA:
        return _single_file(path, warnings)
    folder = path.parent if path.is_file() else path
    if not folder.is_dir():
        raise InputError(f"there is no {path}; give a bag or its folder")
    present = _storage_files(folder)
    if not present and (folder / "bag").is_dir():
        return find_contents(folder / "bag", warnings)
    listed = _read_metadata(folder)
    if listed is None:
        if not present:
            raise InputError(f"{folder} holds no .mcap, .db3 or .bag file; give a bag's own folder")
        if any(".bag" not in file.suffixes for file in present):
            state = "unreadable" if (folder / METADATA).exists() else "missing"
            warnings.append(f"{METADATA} is {state}, as when a recording is not ended properly")
        return Contents(present)
    files = [_as_found(file, present) for file in listed.files]
    if len(files) == len(present) == 1 and not files[0].is_file():  # renamed with its folder
        files = present
    if missing := [file.name for file in files if not file.is_file()]:
        raise InputError(
            f"{folder} lacks {missing[0]}, which its {METADATA} lists; "
            f"restore the file, or move {METADATA} away to read the rest"
        )
    warnings += [
        f"{f.name} is not in {METADATA} and was left out" for f in present if f not in files
    ]
    return listed._replace(files=files)


def _single_file(path: Path, warnings: list[str]) -> Contents:
    listed = _read_metadata(path.parent)
    if listed and listed.files == [path]:
        return listed
    if listed and path in listed.files:
        warnings.append(f"it is one of {len(listed.files)} files; give its folder to read them all")
    return Contents([path])


def _storage_files(folder: Path) -> list[Path]:
    """In the order of splitting: _2 before _10. Of a file and its packed copy, only the file."""
    files = {file for file in folder.iterdir() if _STORAGE.fullmatch(file.name) and file.is_file()}
    return sorted(
        (file for file in files if file.with_suffix("") not in files),
        key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name),
    )


def _as_found(file: Path, present: list[Path]) -> Path:
    """The file, or the same one packed or unpacked since the metadata were written."""
    twins = (
        other for other in present if file == other.with_suffix("") or other == file.with_suffix("")
    )
    return next(twins, file)


def _read_metadata(folder: Path) -> Contents | None:
    try:
        about = yaml.safe_load((folder / METADATA).read_bytes())["rosbag2_bagfile_information"]
        counts: Counter[str] = Counter()
        for topic in about["topics_with_message_count"]:
            counts[str(topic["topic_metadata"]["name"])] += int(topic["message_count"])
        # Before version 4 these paths began with the folder's own name.
        files = [folder / re.split(r"[/\\]", name)[-1] for name in about["relative_file_paths"]]
        return Contents(list(dict.fromkeys(files)), counts, int(about["message_count"]))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return None
