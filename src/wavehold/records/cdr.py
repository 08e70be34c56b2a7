"""ROS 2 messages to and from CDR bytes, without a ROS installation."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from wavehold.errors import InputError

_MALFORMED = (AssertionError, LookupError, TypeError, ValueError, SerdeError, struct.error)


@cache
def typestore() -> Any:
    """The message definitions of ROS 2 Jazzy; those used here are the same in Kilted."""
    return get_typestore(Stores.ROS2_JAZZY)


def new(name: str, *fields: Any) -> Any:
    """A message such as "geometry_msgs/Point", from its fields in order."""
    return typestore().types[name.replace("/", "/msg/")](*fields)


def deserialise(store: Any, data: bytes, message_type: str) -> Any:
    """A message from CDR bytes. ROS overestimates the size of one with empty arrays, and
    `store.deserialize_cdr` would refuse the spare bytes at its end."""
    if data[:2] not in (b"\0\0", b"\0\1"):
        raise ValueError("it is not plain CDR")
    definition = store.get_msgdef(message_type)
    read = definition.deserialize_cdr_le if data[1] else definition.deserialize_cdr_be
    return read(data[4:], 0, definition.cls, store)[0]


def nanoseconds(time: float) -> int:
    whole = math.floor(time)
    return whole * 10**9 + round((time - whole) * 1e9)


def seconds(stamp: Any) -> float:
    """The seconds in a Time or a Duration."""
    return (stamp.sec * 10**9 + stamp.nanosec) / 10**9


def header(time: float, frame: str = "") -> Any:
    stamp = new("builtin_interfaces/Time", *divmod(nanoseconds(time), 10**9))
    return new("std_msgs/Header", stamp, frame)


@dataclass(frozen=True)
class Codec:
    """Converts one kind of signal: `write` makes the message's fields, `read` takes a message."""

    message_type: str
    write: Callable[[Any], tuple[Any, ...]]
    read: Callable[[float, Any], Any]

    def encode(self, signal: Any) -> bytes:
        message = typestore().types[self.message_type](*self.write(signal))
        return bytes(typestore().serialize_cdr(message, self.message_type))

    def decode(self, data: bytes) -> Any:
        try:
            message = deserialise(typestore(), data, self.message_type)
            return self.read(seconds(message.header.stamp), message)
        except _MALFORMED as error:
            raise InputError(f"malformed {self.message_type}: {error}") from error
