"""A client that speaks PostgreSQL's protocol by hand, for tests that choose each message and each write."""

import socket
import struct
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

Text = str | bytes
Message = tuple[bytes, bytes]  # A type and a body.

PROTOCOL_VERSION = 3 << 16
CANCEL_REQUEST = 80877102


def encoded(text: Text) -> bytes:
    return text.encode() if isinstance(text, str) else text


def terminated(text: Text) -> bytes:
    return encoded(text) + b"\0"


def counted(code: str, numbers: Sequence[int]) -> bytes:
    return struct.pack(f"!H{len(numbers)}{code}", len(numbers), *numbers)


def message(kind: bytes, body: bytes = b"") -> bytes:
    return kind + struct.pack("!I", len(body) + 4) + body


def query(text: Text) -> bytes:
    return message(b"Q", terminated(text))


def parse(text: Text, name: Text = "", types: Sequence[int] = ()) -> bytes:
    return message(b"P", terminated(name) + terminated(text) + counted("I", types))


def bind(values: Sequence[Text | None] = (), name: Text = "", portal: Text = "", formats: Sequence[int] = (), result_formats: Sequence[int] = ()) -> bytes:
    body = terminated(portal) + terminated(name) + counted("h", formats) + struct.pack("!H", len(values))
    for value in values:
        body += struct.pack("!i", -1) if value is None else struct.pack("!i", len(encoded(value))) + encoded(value)
    return message(b"B", body + counted("h", result_formats))


def describe_statement(name: Text = "") -> bytes:
    return message(b"D", b"S" + terminated(name))


def describe_portal(portal: Text = "") -> bytes:
    return message(b"D", b"P" + terminated(portal))


def execute(portal: Text = "", rows: int = 0) -> bytes:
    return message(b"E", terminated(portal) + struct.pack("!i", rows))


def close_statement(name: Text = "") -> bytes:
    return message(b"C", b"S" + terminated(name))


def extended(text: Text, values: Sequence[Text | None] = (), types: Sequence[int] = ()) -> bytes:
    """The messages that run one unnamed statement, without a Sync."""
    return parse(text, types=types) + bind(values) + describe_portal() + execute()


SYNC = message(b"S")
FLUSH = message(b"H")
COPY_DONE = message(b"c")


def decoded(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


def fields_of_report(body: bytes) -> dict[str, str]:
    return {chr(part[0]): decoded(part[1:]) for part in body.split(b"\0") if part}


def values_of_row(body: bytes) -> tuple[str | None, ...]:
    values: list[str | None] = []
    at = 2
    while at < len(body):
        (length,) = struct.unpack_from("!i", body, at)
        values.append(None if length < 0 else decoded(body[at + 4 : at + 4 + length]))
        at += 4 + max(length, 0)
    return tuple(values)


def columns_of_description(body: bytes) -> list[tuple[str, int]]:
    columns = []
    rest = body[2:]
    while rest:
        name, rest = rest.split(b"\0", 1)
        columns.append((decoded(name), struct.unpack_from("!I", rest, 6)[0]))
        rest = rest[18:]
    return columns


@dataclass
class Reply:
    """What the server has sent. Errors and notices map the protocol's letters, such as C, M and D, to their text."""

    kinds: str = ""  # The type of each message, in order.
    columns: list[tuple[str, int]] | None = None  # The names and types in the last description.
    parameter_types: list[int] = field(default_factory=list)
    rows: list[tuple[str | None, ...]] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    errors: list[dict[str, str]] = field(default_factory=list)
    notices: list[dict[str, str]] = field(default_factory=list)
    status: str | None = None  # I, T or E, or None if the connection has ended.

    @property
    def sqlstate(self) -> str | None:
        return self.errors[0]["C"] if self.errors else None

    def add(self, kind: bytes, body: bytes) -> None:
        self.kinds += kind.decode()
        if kind == b"T":
            self.columns = columns_of_description(body)
        elif kind == b"t":
            self.parameter_types = [number for (number,) in struct.iter_unpack("!I", body[2:])]
        elif kind == b"D":
            self.rows.append(values_of_row(body))
        elif kind == b"C":
            self.tags.append(decoded(body[:-1]))
        elif kind == b"E":
            self.errors.append(fields_of_report(body))
        elif kind == b"N":
            self.notices.append(fields_of_report(body))
        elif kind == b"Z":
            self.status = body.decode()


class Wire:
    """A connection to the Unix socket in a folder, for a user who needs no password. A silent server raises TimeoutError."""

    def __init__(self, folder: Path | str, database: str = "postgres", user: str = "postgres", options: str = "", port: int = 5432, timeout: float = 30) -> None:
        self.address = f"{folder}/.s.PGSQL.{port}"
        self.timeout = timeout
        self.socket = self.open_socket()
        self.input = self.socket.makefile("rb")
        self.settings: dict[str, str] = {}  # What the server has reported.
        self.key = b""
        words = ["user", user, "database", database, "client_encoding", "UTF8", *(["options", options] if options else [])]
        self.send(message(b"", struct.pack("!I", PROTOCOL_VERSION) + b"".join(map(terminated, words)) + b"\0"))
        self.greeting = self.until_ready()
        if self.greeting.status is None:
            self.close()
            raise ConnectionError(self.greeting.errors)

    def open_socket(self) -> socket.socket:
        opened = socket.socket(socket.AF_UNIX)
        opened.settimeout(self.timeout)
        opened.connect(self.address)
        return opened

    @property
    def pid(self) -> int:
        return int.from_bytes(self.key[:4], "big")

    def send(self, *messages: bytes) -> None:
        """Sends them in one write."""
        self.socket.sendall(b"".join(messages))

    def receive(self) -> Message | None:
        """The next message, or None if the connection has ended."""
        try:
            header = self.input.read(5)
            if len(header) < 5:
                return None
            length = int.from_bytes(header[1:], "big") - 4
            kind, body = header[:1], self.input.read(length)
        except ConnectionResetError:
            return None
        if len(body) < length:
            return None
        if kind == b"S":
            name, value, _ = decoded(body).split("\0")
            self.settings[name] = value
        elif kind == b"K":
            self.key = body
        return kind, body

    def until(self, kinds: bytes) -> Reply:
        """Reads up to a message of one of these types, or to the end of the connection."""
        reply = Reply()
        while received := self.receive():
            reply.add(*received)
            if received[0] in kinds:
                break
        return reply

    def until_ready(self) -> Reply:
        return self.until(b"Z")

    def simple(self, text: Text) -> Reply:
        self.send(query(text))
        return self.until_ready()

    def run(self, text: Text, *values: Text | None, types: Sequence[int] = ()) -> Reply:
        """Runs one statement on the extended protocol."""
        self.send(extended(text, values, types), SYNC)
        return self.until_ready()

    def cancel(self) -> None:
        """Returns when the server has passed the request on."""
        with closing(self.open_socket()) as other:
            other.sendall(message(b"", struct.pack("!I", CANCEL_REQUEST) + self.key))
            other.recv(1)

    def close(self) -> None:
        self.input.close()
        self.socket.close()

    def rows(self, text: Text, *values: Text | None, types: Sequence[int] = ()) -> list[tuple[str | None, ...]]:
        """Runs a statement that must succeed."""
        return checked(self.run(text, *values, types=types)).rows

    def error(self, text: Text, *values: Text | None, types: Sequence[int] = ()) -> str | None:
        """The SQLSTATE of the statement's error, or None."""
        return self.run(text, *values, types=types).sqlstate

    def prepare(self, name: Text, text: Text, types: Sequence[int] = ()) -> Reply:
        self.send(parse(text, name, types), describe_statement(name), SYNC)
        return self.until_ready()

    def run_prepared(self, name: Text, *values: Text | None, describes: bool = True) -> Reply:
        self.send(bind(values, name), describe_portal() if describes else b"", execute(), SYNC)
        return self.until_ready()


def checked(reply: Reply) -> Reply:
    if reply.errors or reply.status is None:
        raise AssertionError(reply.errors)
    return reply
