"""Scans one storage file of a bag from front to back: MCAP, sqlite3 or ROS 1.

The libraries' readers start from the index at the end of a file, which a power loss removes, and
yield nothing if the index is empty. These scans need no index, and give up only what is damaged.
"""

import bz2
import io
import shutil
import sqlite3
import struct
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from rosbags.rosbag1.reader import Header, ReaderError, RecordType

from wavehold.errors import InputError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MCAP_MAGIC, _SQLITE_MAGIC, _ROS1_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"#ROSBAG V2.0\n"
_MCAP_RECORD, _MCAP_MESSAGE = struct.Struct("<BQ"), struct.Struct("<HIQQ")
_MCAP_CHUNK = struct.Struct("<QQQII")
_LARGEST_RECORD = 2**30
_CUT, _DAMAGED = "is cut short", "is damaged"
_UNREADABLE = (McapError, ReaderError, struct.error, LookupError, ValueError, OverflowError)


@dataclass(frozen=True)
class Connection:
    """A topic as one file describes it. `definition` is the type's .msg or IDL text, if stored."""

    topic: str
    message_type: str
    encoding: str  # cdr or ros1, if it can be decoded
    definition: str = field(default="", repr=False)


class RawMessage(NamedTuple):
    connection: Connection
    received_ns: int
    data: bytes


class StorageFile:
    """A file's messages in the order of recording. The attributes are known after one pass."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.name = path.name
        self.damage = ""
        self.declared_count: int | None = None  # by the file's own index
        self.wavehold_version = ""
        self._path, self._scratch = path, scratch / path.name
        if self._head().startswith(ZSTD_MAGIC):
            self._unpack()
        scans = {_MCAP_MAGIC: self._mcap, _SQLITE_MAGIC: self._sqlite, _ROS1_MAGIC: self._ros1}
        head = self._head()
        self._scan = next((scan for magic, scan in scans.items() if head.startswith(magic)), None)
        if head.startswith(_SQLITE_MAGIC):
            self._mend_sqlite(head)
        elif not self._scan and (self.damage or len(head.rstrip(b"\0")) < len(_MCAP_MAGIC)):
            self.damage = "is empty"
        elif not self._scan:
            raise InputError(
                f"{path} is not MCAP, sqlite3 or a ROS 1 bag; give a bag or its folder"
            )

    def __iter__(self) -> Iterator[RawMessage]:
        return self._scan() if self._scan else iter(())

    def _head(self) -> bytes:
        with self._path.open("rb") as file:
            return file.read(100)

    def _unpack(self) -> None:
        unpacker = zstandard.ZstdDecompressor().decompressobj()
        with (
            self._path.open("rb") as packed,
            self._scratch.open("wb") as file,
            suppress(zstandard.ZstdError),
        ):
            while not unpacker.eof and (block := packed.read(2**14)):
                file.write(unpacker.decompress(block))
        self._path, self.damage = self._scratch, "" if unpacker.eof else _CUT

    def _mcap(self) -> Iterator[RawMessage]:
        schemas: dict[int, records.Schema] = {0: records.Schema(0, b"", "", "")}
        connections: dict[int, Connection] = {}
        for opcode, body in self._mcap_records():
            try:
                if opcode == Opcode.MESSAGE:
                    channel_id, _, received_ns, _ = _MCAP_MESSAGE.unpack_from(body)
                    yield RawMessage(
                        connections[channel_id], received_ns, body[_MCAP_MESSAGE.size :]
                    )
                    continue
                stream = ReadDataStream(io.BytesIO(body))
                if opcode == Opcode.SCHEMA:
                    schema = records.Schema.read(stream)
                    schemas[schema.id] = schema
                elif opcode == Opcode.CHANNEL:
                    channel = records.Channel.read(stream)
                    schema = schemas[channel.schema_id]
                    connections[channel.id] = Connection(
                        channel.topic,
                        _ros2_name(schema.name),
                        channel.message_encoding,
                        schema.data.decode(errors="replace"),
                    )
                elif opcode == Opcode.STATISTICS:
                    self.declared_count = records.Statistics.read(stream).message_count
                elif opcode == Opcode.METADATA:
                    metadata = records.Metadata.read(stream)
                    if metadata.name == "wavehold":
                        self.wavehold_version = metadata.metadata["version"]
            except _UNREADABLE:
                self.damage = self.damage or _DAMAGED

    def _mcap_records(self) -> Iterator[tuple[int, bytes]]:
        with self._path.open("rb") as file:
            file.seek(len(_MCAP_MAGIC))
            for opcode, body, whole in _framed(file):
                if opcode == Opcode.FOOTER:
                    return
                if opcode == Opcode.CHUNK:
                    for inner in _framed(io.BytesIO(self._mcap_chunk(body, whole))):
                        if inner[2]:
                            yield inner[:2]
                elif whole:
                    yield opcode, body
        self.damage = _CUT

    def _mcap_chunk(self, body: bytes, whole: bool) -> bytes:
        """The records in a chunk; of one that was cut, as many as can be unpacked."""
        with suppress(struct.error):
            _, _, size, checksum, length = _MCAP_CHUNK.unpack_from(body)
            packed = body[_MCAP_CHUNK.size + length + 8 :]
            data = _unpacked(body[_MCAP_CHUNK.size :][:length].decode(errors="replace"), packed)
            if not whole or (len(data) == size and checksum in (0, zlib.crc32(data))):
                return data
        self.damage = _DAMAGED
        return b""

    def _mend_sqlite(self, head: bytes) -> None:
        """Work on a copy if a journal must be replayed or half a page dropped."""
        page = int.from_bytes(head[16:18], "big")
        page, size = 65536 if page <= 1 else page, self._path.stat().st_size
        sides = [Path(f"{self._path}{end}") for end in ("-wal", "-journal")]
        sides = [side for side in sides if side.is_file() and side.stat().st_size]
        if size % page or (not sides and size < page * int.from_bytes(head[28:32], "big")):
            self.damage = _CUT
        if not sides and not size % page:
            return
        if self._path != self._scratch:
            for path in (self._path, *sides):
                shutil.copyfile(path, self._scratch.with_name(path.name))
        self._path = self._scratch
        with self._path.open("r+b") as file:
            file.truncate(size - size % page)
        with suppress(sqlite3.Error), closing(sqlite3.connect(self._path)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _sqlite(self) -> Iterator[RawMessage]:
        address = f"{self._path.resolve().as_uri()}?immutable=1"  # leaves no files beside the bag
        with closing(sqlite3.connect(address, uri=True)) as database:
            try:
                connections = _sqlite_connections(database)
            except (sqlite3.Error, UnicodeError) as error:
                self.damage = f"has no readable list of topics ({error})"
                return
            query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id"
            last, leap = -1, 1
            while leap < 2**32:  # after a bad page, leap ever further in search of a good one
                try:
                    for row, topic, received_ns, data in database.execute(query, (last,)):
                        if row <= last or type(received_ns) is not int or type(data) is not bytes:
                            raise sqlite3.DatabaseError
                        yield RawMessage(connections[topic], received_ns, data)
                        last, leap = row, 1
                    return
                except (sqlite3.Error, UnicodeError, KeyError, OverflowError):
                    self.damage = self.damage or _DAMAGED
                    last, leap = last + leap, leap + leap // 4 + 1

    def _ros1(self) -> Iterator[RawMessage]:
        connections: dict[int, Connection] = {}
        with self._path.open("rb") as file:
            file.seek(len(_ROS1_MAGIC))
            chunks, indexed, count = -1, 0, 0
            for header, body in _ros1_records(file):
                try:
                    kind = header.get_uint8("op")
                    if kind == RecordType.MSGDATA:
                        connection = connections[header.get_uint32("conn")]
                        yield RawMessage(connection, header.get_time("time"), body)
                    elif kind == RecordType.CONNECTION:
                        about = Header.read(io.BytesIO(struct.pack("<I", len(body)) + body))
                        connections[header.get_uint32("conn")] = Connection(
                            header.get_string("topic"),
                            _ros2_name(about.get_string("type")),
                            "ros1",
                            about.get_string("message_definition"),
                        )
                    elif kind == RecordType.BAGHEADER and header.get_uint64("index_pos"):
                        chunks = header.get_uint32("chunk_count")
                    elif kind == RecordType.CHUNK_INFO:
                        indexed += 1
                        count += sum(n for _, n in struct.iter_unpack("<II", body))
                except _UNREADABLE:
                    self.damage = _DAMAGED
        if indexed == chunks:
            self.declared_count = count
        else:
            self.damage = _CUT


def _ros2_name(message_type: str) -> str:
    return message_type.replace("/", "/msg/") if message_type.count("/") == 1 else message_type


def _unpacked(compression: str, data: bytes) -> bytes:
    """As much as the data give; nothing if they are corrupt."""
    try:
        if compression == "zstd":
            return zstandard.ZstdDecompressor().decompressobj().decompress(data)
        if compression == "lz4":
            return lz4.frame.LZ4FrameDecompressor().decompress(data)
        if compression == "bz2":
            return bz2.BZ2Decompressor().decompress(data, _LARGEST_RECORD)
    except (zstandard.ZstdError, RuntimeError, OSError):
        return b""
    return data if compression in ("", "none") else b""


def _framed(file: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    """MCAP records as (opcode, body, whether it is whole). Zeros end them."""
    while len(head := file.read(_MCAP_RECORD.size)) == _MCAP_RECORD.size:
        opcode, length = _MCAP_RECORD.unpack(head)
        if not opcode or length > _LARGEST_RECORD:
            return
        body = file.read(length)
        yield opcode, body, len(body) == length


def _ros1_records(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[Header, bytes]]:
    """ROS 1 records as (header, body), with those in chunks in their place."""
    with suppress(*_UNREADABLE):
        while header := Header.read(file):
            (length,) = struct.unpack("<I", file.read(4))
            compression = header.get_string("compression") if "compression" in header else ""
            unfinished = not length and compression not in ("", "none")
            body = file.read(2**26 if unfinished else min(length, _LARGEST_RECORD))
            if compression and not in_chunk:
                yield from _ros1_records(io.BytesIO(_unpacked(compression, body)), True)
            elif len(body) == length:
                yield header, body


def _sqlite_connections(database: sqlite3.Connection) -> dict[int, Connection]:
    database.text_factory = lambda text: text.decode(errors="replace")
    database.execute("PRAGMA writable_schema=ON")  # without it, a short file is refused outright
    definitions = {}
    with suppress(sqlite3.Error):  # stored since ROS 2 Iron
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
    return {
        key: Connection(str(name), str(kind), str(encoding), str(definitions.get(kind, "")))
        for key, name, kind, encoding in rows
    }
