"""Reads rosbag2 and ROS 1 bags as a stream, and accounts for every message. See docs/bags.md."""

import heapq
import logging
import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, chain, islice
from pathlib import Path
from typing import Any

import zstandard

from wavehold.errors import InputError, suggest
from wavehold.records.bag_folder import METADATA, Contents, find_contents
from wavehold.records.bag_storage import ZSTD_MAGIC, RawMessage, StorageFile
from wavehold.records.bag_types import decode
from wavehold.records.bag_writer import BAG_VERSION

_log = logging.getLogger(__name__)

_BLOCK = 256  # messages; the earliest time in each block is all that sorting needs to know


class Bag:
    """A bag's folder, or one of its files.

    Opening reads it through once, so `counts` and `span_ns` are those of the messages that are
    really there. What is wrong but can be read around is in `warnings`, and is also logged.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self.warnings: list[str] = []
        self.counts: Counter[str] = Counter()
        self.first: dict[str, RawMessage] = {}  # of each topic
        self.span_ns = (0, 0)
        self._scratch = tempfile.TemporaryDirectory(prefix="wavehold-bag-")
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._scratch.cleanup()

    @property
    def types(self) -> dict[str, str]:
        """The message type of each topic that has messages."""
        return {name: raw.connection.message_type for name, raw in self.first.items()}

    @property
    def by_wavehold(self) -> bool:
        return any(file.wavehold_version for file in self._files)

    @cached_property
    def undecodable(self) -> dict[str, str]:
        """The topics whose first message cannot be decoded, each with the reason."""
        reasons = {}
        for name, raw in self.first.items():
            try:
                decode(raw)
            except InputError as error:
                reasons[name] = str(error)
        return reasons

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            _log.warning("%s: %s", self.path, text)

    def topic_named(self, name: str) -> str:
        """The bag's own spelling of a topic, which may differ by the leading slash."""
        for spelling in (name, f"/{name}", name.lstrip("/")):
            if spelling in self.counts:
                return spelling
        raise InputError(f"{self.path} has no messages on {name}; {suggest(name, self.counts)}")

    def raw(
        self, topics: Collection[str] | None = None, *, as_recorded: bool = False
    ) -> Iterator[RawMessage]:
        """Messages in order of receive time (ties as recorded), or wholly as recorded.

        Only messages that are stored ahead of an earlier one are held in memory.
        """
        wanted = set(self.counts if topics is None else map(self.topic_named, topics))
        waiting: list[tuple[int, int, RawMessage]] = []
        for index, raw in enumerate(self._stored()):
            if raw.connection.topic in wanted:
                heapq.heappush(waiting, (raw.received_ns, index, raw))
            earliest = math.inf if as_recorded or self._sorted else self._earliest[index // _BLOCK]
            while waiting and waiting[0][0] <= earliest:
                yield _unpacked(heapq.heappop(waiting)[2])
        yield from (_unpacked(raw) for _, _, raw in sorted(waiting))

    def decoded(
        self, topics: Collection[str] | None = None, *, as_recorded: bool = False
    ) -> Iterator[tuple[RawMessage, Any]]:
        """As `raw`, with each message decoded. Those that cannot be are skipped and warned of."""
        skipped = Skipped(self)
        for raw in self.raw(topics, as_recorded=as_recorded):
            try:
                message = decode(raw)
            except InputError as error:
                skipped.add(raw, error)
            else:
                yield raw, message
        skipped.report()

    def _open(self) -> None:
        warnings: list[str] = []
        try:
            contents = find_contents(self.path, warnings)
            self._files = [StorageFile(path, Path(self._scratch.name)) for path in contents.files]
        except PermissionError as error:
            raise InputError(f"{error.filename} may not be read; change its permissions") from error
        self._survey()
        for file in self._files:
            version = file.wavehold_version or "0"
            if not version.isdecimal() or int(version) > BAG_VERSION:
                raise InputError(
                    f"{self.path} is a wavehold bag of version {version}, and this wavehold reads "
                    f"up to {BAG_VERSION}; upgrade wavehold"
                )
        self._account(contents, warnings)
        for text in warnings:
            self.warn(text)

    def _survey(self) -> None:
        earliest: list[int] = []
        index, latest, self._sorted = 0, -(2**63), True
        self._sizes = []
        for file in self._files:
            before = index
            for raw in file:
                name, time = raw.connection.topic, raw.received_ns
                if name not in self.first:
                    self.first[name] = _unpacked(raw)
                self.counts[name] += 1
                if index % _BLOCK == 0:
                    earliest.append(time)
                if time < latest:
                    self._sorted, earliest[-1] = False, min(earliest[-1], time)
                else:
                    latest = time
                index += 1
            self._sizes.append(index - before)
        self._earliest = list(accumulate(reversed(earliest), min))[::-1]  # from each block on
        self.span_ns = (self._earliest[0], latest) if earliest else (0, 0)

    def _account(self, contents: Contents, warnings: list[str]) -> None:
        """Damage explains a shortfall, and is warned of. Any other disagreement is refused."""
        total = self.counts.total()
        for file, size in zip(self._files, self._sizes, strict=True):
            if file.declared_count not in (None, size):
                file.damage = f"is damaged: its index lists {file.declared_count} messages"
        damage = "; ".join(f"{file.name} {file.damage}" for file in self._files if file.damage)
        if damage and not total:
            raise InputError(f"{self.path}: {damage}, and no message is left; copy it again")
        if damage:
            promised = "" if contents.total is None else f" of the {contents.total} in {METADATA}"
            warnings.append(f"{damage}; {total} messages{promised} were recovered")
        elif contents.counts is not None:
            claims = [("", contents.total, total)] + [
                (f" on {name}", contents.counts[name], self.counts[name])
                for name in sorted({*contents.counts, *self.counts})
            ]
            for where, promised_count, count in claims:
                if promised_count != count:
                    raise InputError(
                        f"{self.path} holds {count} messages{where} but its {METADATA} lists "
                        f"{promised_count}; restore the matching files, or move {METADATA} away "
                        "to read what is there"
                    )

    def _stored(self) -> Iterator[RawMessage]:
        """The messages that were counted, even if the bag is still being written."""
        count = 0
        for raw in chain.from_iterable(map(islice, self._files, self._sizes)):
            count += 1
            yield raw
        if count != self.counts.total():
            raise InputError(f"{self.path} changed while it was read; try again")


class Skipped:
    """Counts the messages that could not be used, for one warning on each topic."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._counts: dict[str, int] = defaultdict(int)
        self._reasons: dict[str, str] = {}

    def add(self, raw: RawMessage, reason: Exception) -> None:
        self._counts[raw.connection.topic] += 1
        self._reasons.setdefault(raw.connection.topic, str(reason))

    def report(self) -> None:
        for name, count in self._counts.items():
            share = f"{count} of {self._bag.counts[name]} messages"
            self._bag.warn(f"{share} on {name} were skipped: {self._reasons[name]}")


def _unpacked(raw: RawMessage) -> RawMessage:
    """Undo rosbag2's compression of single messages. CDR never starts as zstd does."""
    if raw.data.startswith(ZSTD_MAGIC) and raw.connection.encoding == "cdr":
        with suppress(zstandard.ZstdError):  # left as it is, it will be reported as undecodable
            return raw._replace(
                data=zstandard.ZstdDecompressor().decompressobj().decompress(raw.data)
            )
    return raw
