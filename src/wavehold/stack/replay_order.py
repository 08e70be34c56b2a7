"""Restores the order of cause and effect, which a recorder keeps only within each topic."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator

from wavehold.records import topics
from wavehold.records.bag_reader import Arrival
from wavehold.records.topics import Topic

# What shares a stamp with a motion sample, in the order in which the stages meet it.
_ONE_SAMPLE = (
    topics.GAUGES,
    topics.PREVIEW,
    topics.IMU,
    topics.ODOM,
    topics.COMMAND,
    topics.SOLVER,
    topics.ACTUATORS,
    topics.TRUTH,
)
_WINDOW = 4096  # messages; how far one can be moved


def in_causal_order(arrivals: Iterable[Arrival]) -> Iterator[Arrival]:
    """Gather around each motion sample the messages that carry its stamp.

    All else stays as it arrived, and no topic's own order changes. Sorting by stamp would not do:
    a sample that came late must come late again.
    """
    window = _Window()
    for arrival in arrivals:
        window.add(arrival)
        if len(window.order) > _WINDOW:
            yield from window.advance()
    while window.order:
        yield from window.advance()


class _Window:
    def __init__(self) -> None:
        self.order: deque[Arrival] = deque()
        self._queues: dict[Topic, deque[Arrival]] = defaultdict(deque)
        self._stamps: Counter[tuple[Topic, float]] = Counter()  # of all that is in the queues
        self._ahead: Counter[Topic] = Counter()  # messages released, less those whose turn has come

    def add(self, arrival: Arrival) -> None:
        self.order.append(arrival)
        self._queues[arrival.topic].append(arrival)
        self._stamps[arrival.topic, arrival.signal.time] += 1

    def advance(self) -> Iterator[Arrival]:
        """Give the oldest message its turn. It may have gone already, or wait for its sample."""
        topic, signal, _ = self.order.popleft()
        self._ahead[topic] -= 1
        if topic == topics.ODOM and self._ahead[topic] < 0:
            for other in _ONE_SAMPLE:
                yield from self._release_through(other, signal.time)
        elif topic not in _ONE_SAMPLE or (topics.ODOM, signal.time) not in self._stamps:
            while self._ahead[topic] < 0:
                yield self._release(topic)

    def _release_through(self, topic: Topic, stamp: float) -> Iterator[Arrival]:
        queue = self._queues[topic]
        while (topic, stamp) in self._stamps and queue[0].signal.time != stamp:
            yield self._release(topic)
        while queue and queue[0].signal.time == stamp:
            yield self._release(topic)

    def _release(self, topic: Topic) -> Arrival:
        arrival = self._queues[topic].popleft()
        key = topic, arrival.signal.time
        self._ahead[topic] += 1
        self._stamps[key] -= 1
        if not self._stamps[key]:
            del self._stamps[key]
        return arrival
