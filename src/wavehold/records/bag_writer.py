"""Writes rosbag2 folders in MCAP storage."""

from collections import Counter
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from wavehold.errors import InputError
from wavehold.records.messages import nanoseconds, typestore
from wavehold.records.topics import Topic

BAG_VERSION = 1  # of the layout inside wavehold's messages; see docs/formats.md


class BagWriter:
    """A bag under construction. Topic names get the `namespace`; `close` writes the metadata."""

    def __init__(self, folder: Path, namespace: str = "") -> None:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} already holds a bag; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{folder.name}_0.mcap"
        self._prefix = f"/{namespace.strip('/')}/".replace("//", "/")
        self._file = self._path.open("xb")
        self._writer = Writer(self._file, chunk_size=128 * 1024)
        self._writer.start(profile="ros2", library="wavehold")
        self._writer.add_metadata("wavehold", {"version": str(BAG_VERSION)})
        self._channels: dict[Topic, int] = {}
        self._counts: Counter[Topic] = Counter()
        self._span: tuple[int, int] | None = None

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add(self, topic: Topic, signal: Any) -> None:
        """Record a signal as received at its own stamp."""
        self.write(topic, topic.encode(signal), nanoseconds(signal.time))

    def write(self, topic: Topic, data: bytes, received_ns: int) -> None:
        """Record a serialised message."""
        if topic not in self._channels:
            self._channels[topic] = self._register(topic)
        channel, count = self._channels[topic], self._counts[topic]
        self._writer.add_message(channel, received_ns, data, received_ns, count % 2**32)
        self._counts[topic] += 1
        first, last = self._span or (received_ns, received_ns)
        self._span = (min(first, received_ns), max(last, received_ns))

    def close(self) -> None:
        if not self._file.closed:
            self._writer.finish()
            self._file.close()
            metadata = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()})
            self._path.with_name("metadata.yaml").write_text(metadata, encoding="utf-8")

    def _name(self, topic: Topic) -> str:
        return topic.name if topic.name.startswith("/") else self._prefix + topic.name

    def _register(self, topic: Topic) -> int:
        definition, _ = typestore().generate_msgdef(topic.message_type, ros_version=2)
        schema = self._writer.register_schema(topic.message_type, "ros2msg", definition.encode())
        return self._writer.register_channel(
            self._name(topic), "cdr", schema, {"offered_qos_profiles": ""}
        )

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": self._name(topic),
                    "type": topic.message_type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",
                },
                "message_count": count,
            }
            for topic, count in self._counts.items()
        ]
        return {
            "version": 5,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
        }
