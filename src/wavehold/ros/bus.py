"""A short cut between the nodes of the chain when they share a process."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

from wavehold.records import topics
from wavehold.records.topics import Listener, Topic
from wavehold.stack.wiring import Wiring


class Bus:
    """Hands signals from member to member, and publishes them on DDS once the chain has run.

    The command alone goes out at once. Setpoints also come from outside, so they stay on DDS.
    """

    def __init__(self, members: Iterable[Wiring]) -> None:
        self.members = list(members)
        self.topics = {t for member in self.members for t in member.outputs} - {topics.SETPOINT}
        self.readers: dict[Topic, list[Callable[[Any], None]]] = defaultdict(list)
        self._pending: deque[tuple[Topic, Any, Listener]] = deque()

    def send(self, outputs: Iterable[tuple[Topic, Any]], publish: Listener) -> None:
        running = bool(self._pending)
        self._pending.extend((topic, signal, publish) for topic, signal in outputs)
        if running:
            return
        later = []
        while self._pending:
            topic, signal, publish = self._pending[0]  # it stays queued while it is handled
            if topic == topics.COMMAND:
                publish(topic, signal)
            else:
                later.append(self._pending[0])
            for reader in self.readers[topic]:
                reader(signal)
            self._pending.popleft()
        for topic, signal, publish in later:
            publish(topic, signal)
