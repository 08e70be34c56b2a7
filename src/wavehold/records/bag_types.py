"""Decodes a bag's messages, by the definitions stored in it or else by those of ROS 2 Jazzy."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from wavehold.errors import InputError
from wavehold.records.bag_storage import Connection, RawMessage
from wavehold.records.cdr import deserialise, typestore

_IDL_HEADING = re.compile(r"(?m)^={80}\nIDL: .*\n")


def decode(raw: RawMessage) -> Any:
    """The message, with its fields as attributes. Raises `InputError` if it cannot be read."""
    connection = raw.connection
    decoders = _decoders(connection)
    if connection.encoding not in ("cdr", "ros1"):
        raise InputError(f"its encoding is '{connection.encoding}', not that of ROS")
    if not decoders:
        state = "an unusable" if connection.definition else "no"
        raise InputError(f"the bag holds {state} definition of {connection.message_type}")
    for decoder in decoders:
        try:
            return decoder(raw.data, connection.message_type)
        except Exception as error:  # generated code, which fails in any way on foreign bytes
            cause = error
    raise InputError(f"its bytes do not fit {connection.message_type} ({cause!r:.80})")


@lru_cache(maxsize=1024)
def _decoders(connection: Connection) -> list[Callable[[bytes, str], Any]]:
    own = _own_store(connection.message_type, connection.definition)
    if connection.encoding == "ros1":
        return [own.deserialize_ros1] if own else []
    stores = [own, typestore() if connection.message_type in typestore().types else None]
    return [partial(deserialise, store) for store in stores if store]


def _own_store(message_type: str, definition: str) -> Any:
    """Each type gets a store of its own, so that one odd definition spoils no other."""
    if not definition:
        return None
    try:
        if _IDL_HEADING.match(definition):
            parts = _IDL_HEADING.split(definition)[1:]
            types = {name: t for part in parts for name, t in get_types_from_idl(part).items()}
        else:
            types = get_types_from_msg(definition, message_type)
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        store.get_msgdef(message_type)
    except Exception:  # the parser's errors share no base class
        return None
    return store
