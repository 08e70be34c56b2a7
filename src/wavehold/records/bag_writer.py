"""Writes rosbag2 folders in MCAP storage. Only a thread of the writer's own touches the disk."""

import os
import threading
from collections import Counter, deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from wavehold.errors import InputError
from wavehold.records.bag_folder import METADATA
from wavehold.records.cdr import nanoseconds, typestore
from wavehold.records.topics import Topic

BAG_VERSION = 1  # of the layout inside wavehold's messages; see docs/bags.md

_SAVE_EVERY_S = 0.25
_CHUNK_BYTES = 2**20
_CHUNKS_PER_FILE = 4096  # a file's index stays in memory until it ends, so long runs are split
_BACKLOG_BYTES = 64 * 2**20


def namespace_prefix(namespace: str) -> str:
    return f"/{namespace.strip('/')}/".replace("//", "/")


class BagWriter:
    """A bag under construction, fed by one thread. Topic names get the `namespace`.

    Messages reach the disk within a quarter of a second, in chunks that can be read without the
    index and the metadata that `close` adds. After a disk error nothing more is written: `failure`
    then says why, and `add` and `close` raise it.
    """

    def __init__(self, folder: Path, namespace: str = "") -> None:
        self.failure: OSError | None = None
        self.dropped = 0  # by `write`, after a failure or while the disk could not keep up
        self._folder, self._prefix = folder, namespace_prefix(namespace)
        try:
            if folder.exists() and any(folder.iterdir()):
                raise FileExistsError
            folder.mkdir(parents=True, exist_ok=True)
            self._files = [_File(folder, 0, self._prefix)]
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{folder} is already in use; choose another folder") from None
        self._queue: deque[tuple[Topic, bytes, int]] = deque()
        self._queued_bytes = self._taken_bytes = 0  # each has one writer, so neither needs a lock
        self._closing = False
        self._wake, self._saved = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="bag writer", daemon=True)
        self._thread.start()

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with suppress(*([OSError] if kind else [])):  # the first error is the one to report
            self.close()

    @property
    def backlog_bytes(self) -> int:
        return self._queued_bytes - self._taken_bytes

    def add(self, topic: Topic, signal: Any) -> None:
        """Record a signal as received at its own stamp. It waits for the disk, and never drops."""
        while self.backlog_bytes > _BACKLOG_BYTES and not self.failure:
            self._saved.clear()
            self._wake.set()
            self._saved.wait(_SAVE_EVERY_S)
        if self.failure:
            raise self.failure
        self.write(topic, topic.encode(signal), nanoseconds(signal.time))

    def write(self, topic: Topic, data: bytes, received_ns: int) -> None:
        """Record a serialised message. It never waits, and counts what it must drop."""
        if self._closing:
            raise ValueError(f"{self._folder} is closed")
        if self.failure or self.backlog_bytes > _BACKLOG_BYTES:
            self.dropped += 1
        else:
            self._queued_bytes += len(data)
            self._queue.append((topic, data, max(received_ns, 0)))

    def close(self) -> None:
        """Write what is waiting, the index and the metadata."""
        if not self._closing:
            self._closing = True
            self._wake.set()
            self._thread.join()
            if self.failure:
                raise self.failure

    def _run(self) -> None:
        try:
            while not self._closing or self._queue:
                self._wake.wait(0 if self._closing else _SAVE_EVERY_S)
                self._wake.clear()
                self._save_queue()
            self._files[-1].finish()
            self._write_metadata()
        except Exception as error:  # unseen in a thread, it would leave `add` waiting for ever
            self._files[-1].abandon()
            cause = getattr(error, "strerror", None) or repr(error)
            self.failure = OSError(f"recording to {self._folder} stopped: {cause}")
            self._queue.clear()

    def _save_queue(self) -> None:
        if not self._queue:
            return
        if self._files[-1].chunks >= _CHUNKS_PER_FILE:
            self._files[-1].finish()
            self._files.append(_File(self._folder, len(self._files), self._prefix))
        for _ in range(len(self._queue)):
            topic, data, received_ns = self._queue.popleft()
            self._files[-1].add(topic, data, received_ns)
            self._taken_bytes += len(data)
        self._files[-1].save()
        self._saved.set()

    def _write_metadata(self) -> None:
        """Version 5, which later releases of ROS 2 still read. It appears whole or not at all."""
        counts = sum((file.counts for file in self._files), Counter[Topic]())
        topics = [
            {
                "topic_metadata": {
                    "name": _full_name(self._prefix, topic),
                    "type": topic.message_type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",  # `ros2 bag play` then offers reliable delivery
                },
                "message_count": count,
            }
            for topic, count in counts.items()
        ]
        about = {
            "version": 5,
            "storage_identifier": "mcap",
            **_extent(self._files),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [file.name for file in self._files],
            "files": [{"path": file.name, **_extent([file])} for file in self._files],
        }
        draft = self._folder / f"{METADATA}.part"
        try:
            with draft.open("xb") as file:
                yaml.safe_dump({"rosbag2_bagfile_information": about}, file, encoding="utf-8")
                file.flush()
                os.fsync(file.fileno())
            draft.rename(self._folder / METADATA)
        finally:
            draft.unlink(missing_ok=True)


class _File:
    """One MCAP file of a bag."""

    def __init__(self, folder: Path, number: int, prefix: str) -> None:
        self.name = f"{folder.resolve().name}_{number}.mcap"
        self.counts: Counter[Topic] = Counter()
        self.chunks = 0.0
        self.first_ns, self.last_ns = 2**63, 0
        self._prefix = prefix
        self._channels: dict[Topic, int] = {}
        self._file = (folder / self.name).open("xb")
        self._writer: Any = Writer(self._file, chunk_size=_CHUNK_BYTES)
        self._writer.start(profile="ros2", library="wavehold")
        self._writer.add_metadata("wavehold", {"version": str(BAG_VERSION)})

    def add(self, topic: Topic, data: bytes, received_ns: int) -> None:
        if (channel := self._channels.get(topic)) is None:
            channel = self._channels[topic] = self._register(topic)
        count = self.counts[topic]
        self._writer.add_message(channel, received_ns, data, received_ns, count % 2**32)
        self.counts[topic] = count + 1
        self.chunks += len(data) / _CHUNK_BYTES
        self.first_ns, self.last_ns = (
            min(self.first_ns, received_ns),
            max(self.last_ns, received_ns),
        )

    def save(self) -> None:
        self._writer.flush()
        self.chunks += 1
        os.fsync(self._file.fileno())  # a power loss spares only what has left the cache

    def finish(self) -> None:
        self._writer.finish()
        self._file.flush()
        os.fsync(self._file.fileno())
        self._file.close()
        self._writer = None

    def abandon(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _register(self, topic: Topic) -> int:
        definition, _ = typestore().generate_msgdef(topic.message_type, ros_version=2)
        schema = self._writer.register_schema(topic.message_type, "ros2msg", definition.encode())
        name = _full_name(self._prefix, topic)
        return self._writer.register_channel(name, "cdr", schema, {"offered_qos_profiles": ""})


def _full_name(prefix: str, topic: Topic) -> str:
    return topic.name if topic.name.startswith("/") else prefix + topic.name


def _extent(files: list[_File]) -> dict[str, Any]:
    last = max(file.last_ns for file in files)
    first = min(last, *(file.first_ns for file in files))
    return {
        "starting_time": {"nanoseconds_since_epoch": first},
        "duration": {"nanoseconds": last - first},
        "message_count": sum(file.counts.total() for file in files),
    }
