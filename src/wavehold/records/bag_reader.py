"""Reads the signals in a bag: wavehold's own topics, and foreign ones that are mapped on them."""

from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from wavehold.errors import InputError
from wavehold.records.bag_mapping import TopicMap, Translator
from wavehold.records.bag_storage import RawMessage
from wavehold.records.bag_stream import Bag, Skipped
from wavehold.records.bag_types import decode
from wavehold.records.bag_writer import namespace_prefix
from wavehold.records.cdr import seconds
from wavehold.records.messages import CODECS
from wavehold.records.topics import ODOM, TOPICS, Topic

__all__ = ["Arrival", "Bag", "TopicMap", "arrivals_in", "own_topics", "read_signals", "signals_in"]


class Arrival(NamedTuple):
    """A signal, and when the recorder received it, in seconds."""

    topic: Topic
    signal: Any
    received: float


def read_signals(
    folder: Path, namespace: str = "", mapping: TopicMap | None = None
) -> Iterator[tuple[Topic, Any]]:
    """Each message of a known or mapped topic as (topic, signal), in the order of recording."""
    with Bag(folder) as bag:
        yield from signals_in(bag, namespace, mapping)


def signals_in(
    bag: Bag, namespace: str = "", mapping: TopicMap | None = None
) -> Iterator[tuple[Topic, Any]]:
    """As `read_signals`, from an open bag, whose `warnings` then tell what was skipped."""
    return ((topic, signal) for topic, signal, _ in arrivals_in(bag, namespace, mapping))


def arrivals_in(
    bag: Bag,
    namespace: str = "",
    mapping: TopicMap | None = None,
    wanted: Collection[Topic] = TOPICS,
) -> Iterator[Arrival]:
    """The signals on the `wanted` topics and the mapped ones, with their receive times.

    A mapped topic takes the place of the bag's own. A bag that wavehold did not write is read in
    order of receive time, since a converter may have stored it topic by topic.
    """
    mapping = mapping or TopicMap()
    own = own_topics(bag, namespace, strict=mapping == TopicMap())
    odom = next((name for name, topic in own.items() if topic == ODOM), "")
    translator, skipped = Translator(bag, mapping, odom), Skipped(bag)
    own = {name: t for name, t in own.items() if t in wanted and t not in translator.outputs}
    for raw in bag.raw({*own, *translator.inputs}, as_recorded=bag.by_wavehold):
        name, found = raw.connection.topic, []
        try:
            if name in own:
                found.append((own[name], _signal_in(raw, own[name])))
            if name in translator.inputs:
                found += translator.translate(raw)
        except InputError as error:
            skipped.add(raw, error)
        yield from (Arrival(*pair, raw.received_ns / 10**9) for pair in found)
    skipped.report()


def own_topics(bag: Bag, namespace: str = "", strict: bool = True) -> dict[str, Topic]:
    """The bag's names for wavehold's topics. With no namespace, that is found; "/" is none."""
    prefix = namespace_prefix(namespace) if namespace else _find_prefix(bag, strict)
    known = {t.name if t.name.startswith("/") else prefix + t.name: t for t in TOPICS}
    found = {}
    for name, message_type in bag.types.items():
        topic = known.get("/" + name.lstrip("/"))
        if topic and message_type == topic.message_type:
            found[name] = topic
        elif topic:
            bag.warn(f"{name} was skipped: it is {message_type}, not {topic.message_type}")
    if namespace and all(topic.name.startswith("/") for topic in found.values()):
        others = ", ".join(sorted(_prefixes(bag))) or "none"
        raise InputError(
            f"{bag.path} has no wavehold topics in the namespace {prefix}; it has: {others}"
        )
    return found


def _prefixes(bag: Bag) -> Counter[str]:
    prefixes: Counter[str] = Counter()
    for name, message_type in bag.types.items():
        full = "/" + name.lstrip("/")
        fits = [t for t in TOPICS if t.message_type == message_type]
        if ends := [t.name for t in fits if full.endswith(f"/{t.name}")]:
            prefixes[full.removesuffix(max(ends, key=len))] += 1
    return prefixes


def _find_prefix(bag: Bag, strict: bool) -> str:
    """The namespace with clearly the most of wavehold's topics; a driver's /imu is no rival."""
    (best, most), (_, second) = [*_prefixes(bag).most_common(2), ("/", 0), ("/", 0)][:2]
    if second and 2 * second > most:
        if not strict and most <= 2:  # drivers' topics, of which the mapping names those wanted
            return "/"
        names = ", ".join(sorted(_prefixes(bag)))
        raise InputError(f"{bag.path} holds several namespaces; give --namespace: {names}")
    return best


def _signal_in(raw: RawMessage, topic: Topic) -> Any:
    """The signal in a message of the topic's type, from ROS 2 or ROS 1."""
    if raw.connection.encoding == "cdr":
        return topic.decode(raw.data)
    message = decode(raw)
    try:
        return CODECS[topic.signal].read(seconds(message.header.stamp), message)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"malformed {topic.message_type}: {error}") from error
