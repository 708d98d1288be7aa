"""An entry as one line of JSON, whose last field is a checksum of all before it."""

import json
import re
import zlib

from ...legacy import journal_2
from .history import Entry

_CHECKSUM = re.compile(rb', "crc": "([0-9a-f]{8})"}\s*')
_CHECKSUM_LENGTH = len(b', "crc": "00000000"}')


def checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


def encode(entry: Entry) -> bytes:
    body = json.dumps(entry).encode()[:-1]
    return body + b', "crc": "%s"}\n' % checksum(body).encode()


def decode(line: bytes) -> Entry | None:
    """The line's entry, or ``None`` if it is damaged."""
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(entry, dict):
        return None
    end = len(line.rstrip()) - _CHECKSUM_LENGTH
    stated = _CHECKSUM.fullmatch(line, end)
    sound = stated and stated[1].decode() == checksum(line[:end])
    return entry if sound or journal_2.has_no_checksum(entry) else None
