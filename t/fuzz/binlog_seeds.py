"""Writes the first inputs for binlog.c into the folder that is named."""

import sys
import zlib
from pathlib import Path
from struct import pack

Event = tuple[int, bytes]


def counted(data: bytes, length_bytes: int = 1) -> bytes:
    return len(data).to_bytes(length_bytes, "little") + data


def deflated(data: bytes) -> bytes:
    return b"\x82" + pack(">H", len(data)) + zlib.compress(data)


def container(values: list[bytes], width: int, has_keys: bool) -> bytes:
    """Each value starts with its type, and is too long to be stored in its entry."""
    keys = len(values) * has_keys
    start = 2 * width + keys * (width + 2) + len(values) * (width + 1)
    entries = (start.to_bytes(width, "little") + pack("<H", 1)) * keys
    data = b"k" * has_keys
    for value in values:
        entries += value[:1] + (start + len(data)).to_bytes(width, "little")
        data += value[1:]
    sizes = len(values).to_bytes(width, "little") + (start + len(data)).to_bytes(width, "little")
    return bytes([2 * (not has_keys) + (width == 4)]) + sizes + entries + data


SCALARS = [
    b"\x09" + pack("<q", -5),
    b"\x0b" + pack("<d", 1e23),
    b"\x0c" + counted(b'a"\n\x01'),
    b"\x0f\xf6" + counted(b"\x04\x02\x81\x32"),
    *(bytes([15, kind]) + counted(pack("<q", 2**60)) for kind in (10, 11, 12, 252)),
]
JSON = container([container(SCALARS, 2, False), container(SCALARS[:2], 4, True)], 2, True)

# Each has a table of binlog.c, its column's type and metadata in the log, and a value.
COLUMNS = [
    ("a", 3, b"", pack("<i", -1)),
    ("b", 8, b"", b"\xff" * 8),
    ("c", 246, b"\x14\x05", b"\x80" + b"\x00" * 8 + b"\x01"),
    ("d", 4, b"\x04", pack("<f", 0.1)),
    ("e", 5, b"\x08", pack("<d", 1e23)),
    ("f", 16, b"\x01\x01", b"\x01\x01"),
    ("g", 254, b"\xfe\x03", counted(b"ab")),
    ("h", 254, b"\xfe\x03", counted(b"ab")),
    ("i", 15, pack("<H", 300), counted(b"ab", 2)),
    ("i", 141, pack("<H", 301), counted(deflated(b"ab" * 99), 2)),
    ("j", 252, b"\x02", counted(b"ab", 2)),
    ("k", 254, b"\xf7\x01", b"\x01"),
    ("l", 254, b"\xf8\x01", b"\x03"),
    ("m", 255, b"\x04", counted(b"ab", 4)),
    ("n", 10, b"", b"\x21" * 3),
    ("o", 19, b"\x03", b"\x7f" * 5),
    ("p", 18, b"\x06", b"\x99" * 8),
    ("q", 17, b"\x00", b"\x21" * 4),
    ("q", 7, b"", b"\x21" * 4),
    ("r", 11, b"", b"\x21" * 3),
    ("s", 12, b"", b"\x21" * 8),
    ("t", 13, b"", b"\x21"),
    ("u", 245, b"\x04", counted(JSON, 4)),
    ("v", 254, b"\xfe\x10", counted(b"ab")),
    ("w", 254, b"\xfe\x04", counted(b"ab")),
    ("x", 254, b"\xfe\x10", counted(b"\x00" * 10 + b"\xff\xff")),
]

STATEMENTS = [
    "TRUNCATE TABLE `shop`.a",
    "CREATE OR REPLACE TABLE IF NOT EXISTS z (a INT) SELECT 1",
    "SET STATEMENT a = (1) FOR ALTER TABLE z RENAME TO zz, EXCHANGE PARTITION p WITH TABLE b",
    "RENAME TABLE z TO zz /*!50000 , a TO zzz */",
    "DROP INDEX i ON z",
    "DROP DATABASE other",
    "ANALYZE TABLE a",
    "INSERT INTO mysql.z VALUES (NOW(), other.b)",
    "SAVEPOINT `s`",
    "ROLLBACK TO `s`",
    "XA COMMIT X'61',X'',1",
]


def query(text: str) -> Event:
    settings = b"\x01" + pack("<Q", 4) + b"\x06" + counted(b"std") + b"\x04" + pack("<3H", 8, 8, 8)
    return 2, pack("<IIBH", 1, 0, 4, 0) + counted(settings, 2) + b"shop\0" + text.encode()


def payload(events: list[Event]) -> Event:
    """This is a zstd frame with one block that is stored as it is."""
    data = b"".join(pack("<IBIIIH", 0, kind, 1, 19 + len(body), 0, 0) + body for kind, body in events)
    return 40, b"\x02\x01\x00\x00" + b"\x28\xb5\x2f\xfd\x00\x00" + (len(data) << 3 | 1).to_bytes(3, "little") + data


def main() -> None:
    inputs = [[(34, b""), query(text)] for text in STATEMENTS]
    inputs.append([(162, b"\0" * 13), (38, pack("<BIII", 0, 1, 1, 0) + b"a"), (27, b""), (4, pack("<Q", 4) + b"log.2")])
    for table, kind, metadata, value in COLUMNS:
        table_id = b"\x01" + b"\0" * 7
        names = counted(b"shop") + b"\0" + counted(table.encode()) + b"\0"
        start = [query("BEGIN"), (19, table_id + names + counted(bytes([kind])) + counted(metadata))]
        row = b"\0" + value
        update = [*start, (31, table_id + b"\x02\x00\x01\x01\x01" + row + row), (16, b"")]
        inputs += [update, [payload(update)], [*start, (166, table_id + b"\x01\x01" + deflated(row))]]
    file_format = (15, pack("<H50sIB5x", 4, b"10.11.6-MariaDB", 0, 19))
    for number, events in enumerate(inputs):
        data = b"".join(pack("<HB", len(body), kind) + body for kind, body in [file_format, *events])
        Path(sys.argv[1], str(number)).write_bytes(data)


main()
