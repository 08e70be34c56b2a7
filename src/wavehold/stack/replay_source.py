"""A bag as the input of a replay: what is played, and what speaks against the scenario."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from wavehold.errors import InputError
from wavehold.records import topics
from wavehold.records.bag_mapping import Translator
from wavehold.records.bag_reader import Arrival, Bag, TopicMap, arrivals_in, own_topics
from wavehold.records.topics import Topic
from wavehold.stack.replay_order import in_causal_order
from wavehold.stack.replay_wiring import played_topics, previews_itself
from wavehold.stack.run_folder import SETTINGS_FILE
from wavehold.stack.scenario import Scenario


class NoMotionError(InputError):
    """The bag holds no motion under wavehold's names, and none was mapped."""


class Source:
    """Refuses a bag that cannot be replayed, and adds to its warnings what a replay will lack.

    `names` are the bag's own names for wavehold's topics. `played` gives, for each topic that the
    stages need, the one that it is played on.
    """

    def __init__(
        self, bag: Bag, scenario: Scenario, namespace: str = "", mapping: TopicMap | None = None
    ) -> None:
        self.bag, self.namespace, self._mapping = bag, namespace, mapping or TopicMap()
        own = own_topics(bag, namespace, strict=self._mapping == TopicMap())
        self.names = {topic: name for name, topic in own.items()}
        mapped = Translator(bag, self._mapping, self.names.get(topics.ODOM, "")).outputs
        present = {*self.names, *mapped}
        if topics.ODOM not in present:
            raise no_motion(bag)
        self.played = played_topics(scenario, present)
        if topics.COMMAND not in present:
            bag.warn("it holds no commands, so any thrust counts as wave force; see --command")
        elif topics.COMMAND not in mapped:
            self._check_craft(scenario)
        if previews_itself(scenario) and topics.GAUGES not in present:
            bag.warn("it holds no gauges, so mpc runs without a preview; see --gauge")
        known = scenario.controller == "mpc" and scenario.simulation.known_sea
        if known and topics.PREVIEW not in present:
            bag.warn("it holds no preview of the known sea; only a run with mpc records that")

    def arrivals(self, also: Iterable[Topic] = ()) -> Iterator[Arrival]:
        """The messages that are played, and those on some other topics, in causal order."""
        wanted = {*self.played, *also}
        return in_causal_order(arrivals_in(self.bag, self.namespace, self._mapping, wanted))

    def _check_craft(self, scenario: Scenario) -> None:
        ours = scenario.model().actuators.names
        arrivals = arrivals_in(self.bag, self.namespace, self._mapping, [topics.COMMAND])
        first = next((arrival for arrival in arrivals if arrival.topic == topics.COMMAND), None)
        if first and set(first.signal.names) != set(ours):
            raise InputError(
                f"{self.bag.path} commands {', '.join(first.signal.names)}, but {scenario.name} "
                f"has {', '.join(ours)}; give the scenario of the craft that was recorded"
            )


def no_motion(bag: Bag) -> NoMotionError:
    return NoMotionError(
        f"{bag.path} has no motion to replay: none of its {bag.counts.total()} messages is on "
        "'odom'; name the topics that hold it with --odometry, --pose, --imu or --pressure"
    )


def settings_beside(bag: Path) -> Path | None:
    """The settings that a run saved, given its folder, its bag, or a file of that bag."""
    folder = bag.resolve().parent if bag.is_file() else bag.resolve()
    places = (folder, folder.parent) if folder.name == "bag" else (folder,)
    return next((p / SETTINGS_FILE for p in places if (p / SETTINGS_FILE).is_file()), None)
