"""An entry as one line of JSON, whose last field is a checksum of all before it.

The journal and the stored evaluations are made of such lines.
"""

import json
import re
import zlib
from typing import Any

Entry = dict[str, Any]

_CHECKSUM = re.compile(rb', "crc": "([0-9a-f]{8})"}\s*')
_CHECKSUM_LENGTH = len(b', "crc": "00000000"}')


def compute_checksum(content: bytes) -> str:
    """The content's CRC-32, as eight hexadecimal digits."""
    return f"{zlib.crc32(content):08x}"


def encode(entry: Entry) -> bytes:
    """The entry as a line, with its checksum and its line end."""
    body = json.dumps(entry).encode()[:-1]
    return body + b', "crc": "%s"}\n' % compute_checksum(body).encode()


def decode(line: bytes, needs_checksum: bool = False) -> Entry | None:
    """The line's entry, or ``None`` if it is damaged. A line may lack its checksum."""
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(entry, dict):
        return None
    if "crc" not in entry and not needs_checksum:
        return entry
    end = len(line.rstrip()) - _CHECKSUM_LENGTH
    stated = _CHECKSUM.fullmatch(line, end)
    return entry if stated and stated[1].decode() == compute_checksum(line[:end]) else None
