"""Reads the signals in a bag that wavehold recorded."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcap.reader import make_reader

from wavehold.records.topics import TOPICS, Topic


def read_signals(folder: Path, namespace: str = "") -> Iterator[tuple[Topic, Any]]:
    """Each message of a known topic as (topic, signal), in the order of recording."""
    prefix = f"/{namespace.strip('/')}/".replace("//", "/")
    known = {t.name if t.name.startswith("/") else prefix + t.name: t for t in TOPICS}
    for path in sorted(folder.glob("*.mcap")):
        with path.open("rb") as file:
            for _, channel, message in make_reader(file).iter_messages(log_time_order=False):
                if topic := known.get(channel.topic):
                    yield topic, topic.decode(message.data)
