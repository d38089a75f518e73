"""Messages between a server and its worker: a JSON header and a payload of bytes."""

import json
import struct
from typing import IO, Any, NamedTuple

_LENGTHS = struct.Struct("<QQ")


class Message(NamedTuple):
    kind: str
    fields: dict[str, Any]
    payload: bytes = b""


def send(pipe: IO[bytes], message: Message) -> None:
    header = json.dumps([message.kind, message.fields]).encode()
    pipe.write(_LENGTHS.pack(len(header), len(message.payload)) + header)
    pipe.write(message.payload)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Message | None:
    """The next whole message, or None once the other side is gone."""
    lengths = pipe.read(_LENGTHS.size)
    if len(lengths) < _LENGTHS.size:
        return None
    header_length, payload_length = _LENGTHS.unpack(lengths)
    header, payload = pipe.read(header_length), pipe.read(payload_length)
    if len(header) + len(payload) < header_length + payload_length:
        return None
    kind, fields = json.loads(header)
    return Message(kind, fields, payload)
