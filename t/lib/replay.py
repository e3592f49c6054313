"""Runs statements on MariaDB, MySQL and fkmysql, and says how fkmysql's answer compares where the two servers agree."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import psycopg2
import psycopg2.extensions
import pymysql
from servers import Session

SQL_MODE = "STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION"
REPLAYED = re.compile(r"(?i)[(\s]*(select|with|insert|replace|update|delete|create|alter|drop|rename|truncate|set|do|call|prepare|execute|deallocate)\b")

# These are about the server itself, its plans or its files.
LEFT_OUT = re.compile(
    r"(?i)\b(global|outfile|dumpfile|load_file|sleep|benchmark|get_lock|explain|information_schema|performance_schema|password\s*=|debug\w*)\b"
    r"|\b(mysql|sys)\s*\.|^(create|drop|alter|rename)\s+(or replace\s+)?(user|role|server|event|database|schema)\b|optimizer_|autocommit"
    r"|^set\s+(names|character)|^set\s+(session\s+|@@\S*?)?(character_set|max_|tmp_|join_|sort_buffer|use_stat|histogram|read_|query_|in_predicate|expensive|eq_range|big_tables)"
)
UNREPEATABLE = re.compile(r"(?i)\b(now|sysdate|curtime|current_time\w*|localtime\w*|utc_time\w*|unix_timestamp\(\)|rand|uuid\w*|user|current_user|version)\b")
READS_ONLY = re.compile(r"(?i)[(\s]*(select|with)\b(?!.*(\binto\b|:=))", re.DOTALL)
CHANGED = re.compile(
    r"(?i)^(?:(?:insert|replace|delete|truncate|create|alter|drop|rename)\b.*?\b(?:into|from|tables?|view|function|procedure|on)"
    r"|insert|replace|truncate|prepare)(?:\s+(?:ignore|if\s+(?:not\s+)?exists))*\s*`?([\w.]+)",
    re.DOTALL,
)
BYTEA, BIT, VARBIT, INTERVAL, TIMESTAMP, TIMESTAMPTZ, BOOLEAN = 17, 1560, 1562, 1186, 1114, 1184, 16

Rows = list[tuple[Any, ...]]


@dataclass
class Answer:
    rows: Rows
    error: str | None = None
    warns: bool = False  # only known where fkmysql has refused the statement


@dataclass
class Verdict:
    kind: str  # "same", "refused", "other value", or "accepted" if only the servers refuse
    statement: str
    theirs: Answer
    ours: Answer
    earlier: list[str]  # the statements that have changed the tables it names


def comparable(value: bytes | None) -> Any:
    """A number or a time reaches the client in PostgreSQL's format, so only its value counts."""
    if value is None:
        return None
    if re.fullmatch(rb"-?\d+(\.\d+)?(e[-+]?\d+)?", value):
        try:
            return Decimal(value.decode())
        except InvalidOperation:
            return value
    return re.sub(rb"(:\d\d(?:\.\d*[1-9])?)\.?0*$", rb"\1", value)


def same_value(one: Any, other: Any) -> bool:
    if isinstance(one, Decimal) and isinstance(other, Decimal) and one != other:
        # MySQL prints a FLOAT with six digits, and PostgreSQL with as many as it needs.
        return len(one.normalize().as_tuple().digits) <= 6 and isinstance(other, Single) and math.isclose(one, other, rel_tol=1e-5)
    return bool(one == other)


class Single(Decimal):
    """A value of type real."""


def our_value(text: str | None, type_oid: int) -> Any:
    if text is None:
        return None
    if type_oid == BYTEA:
        return comparable(bytes.fromhex(text[2:]))
    if type_oid in (BIT, VARBIT):
        return comparable(int(text, 2).to_bytes((len(text) + 7) // 8, "big"))
    if type_oid == TIMESTAMPTZ:
        text = re.sub(r"[-+][\d:]+$", "", text)
    value = comparable(text.encode())
    return Single(value) if type_oid == 700 and isinstance(value, Decimal) else value


def in_order(rows: Iterable[tuple[Any, ...]]) -> Rows:
    return sorted(rows, key=lambda row: [(type(value) is bytes, value is not None, value or (b"" if type(value) is bytes else 0)) for value in row])


def same_rows(one: Rows, other: Rows) -> bool:
    return len(one) == len(other) and all(len(a) == len(b) and all(map(same_value, a, b)) for a, b in zip(one, other, strict=True))


def their_answer(server: Session, statement: str) -> Answer:
    try:
        rows = server(statement)
        while server.cursor.nextset():
            rows = list(server.cursor.fetchall()) if server.cursor.description else rows
    except pymysql.MySQLError as error:
        return Answer([], str(error.args[0]))
    return Answer(in_order(tuple(comparable(value) for value in row) for row in rows))


def our_answer(server: Session, statement: str) -> Answer:
    try:
        rows = server(statement)
    except psycopg2.Error as error:
        if server.connection.closed:
            raise
        return Answer([], error.diag.message_primary or str(error))
    types = [column.type_code for column in server.cursor.description or []]
    return Answer(in_order(tuple(map(our_value, row, types)) for row in rows))


def prepare(servers: list[Session], ours: Session) -> None:
    """Gives each side an empty database named test, like settings, and values as text."""
    for server in *servers, ours:
        for statement in ("DROP DATABASE IF EXISTS `test`", "CREATE DATABASE `test` COLLATE utf8mb4_general_ci", "USE `test`",
                          f"SET sql_mode = '{SQL_MODE}', time_zone = '+00:00'", "SET NAMES utf8mb4 COLLATE utf8mb4_general_ci"):
            server(statement)
    for server in servers:
        server.connection.decoders, server.connection.use_unicode = {}, False
    ours("SET fkmysql.accept_mysql_syntax = always; SET client_min_messages = error; SET statement_timeout = '20s'; SET jit = off")
    as_text = psycopg2.extensions.new_type(tuple(psycopg2.extensions.string_types), "as text", lambda value, cursor: value)
    psycopg2.extensions.register_type(as_text, ours.cursor)


def names_in(statement: str) -> set[str]:
    return set(re.findall(r"@?\w+", statement.lower()))


def names_changed_by(statement: str) -> set[str]:
    variables = set(re.findall(r"(@\w+)\s*:?=|into\s+(?=@)", statement.lower())) | set(re.findall(r"@\w+", statement.lower().partition("into")[2]))
    if re.match(r"(?i)update|rename|drop|call|execute|delete\s+(?!from)", statement):
        return variables | set(re.findall(r"\b[a-z]+\d+\w*", statement.lower()))
    found = CHANGED.match(statement)
    return variables | ({found[1].lower().rpartition(".")[2]} if found else set())


def replay(statements: Iterable[str], model: Session, other: Session, ours: Session) -> Iterator[Verdict]:
    """
    Yields a verdict for each statement on which the servers agree. fkmysql's tables are to follow the model's. Once
    they do not, that has been counted or is the servers' quarrel, so nothing counts that names them until they are made anew.
    """
    spoiled: set[str] = set()
    changes: dict[str, list[str]] = {}
    read_by: dict[str, set[str]] = {}
    is_undone = False
    for statement in statements:
        if not REPLAYED.match(statement) or LEFT_OUT.search(statement):
            continue
        theirs, second = their_answer(model, statement), their_answer(other, statement)
        writes = not READS_ONLY.match(statement)
        changed = names_changed_by(statement) if writes else set()
        # Our ROLLBACK has become the last statement, so what that one did cannot be asked for.
        is_hidden = is_undone and re.search(r"(?i)row_count|warning_count|error_count", statement) is not None
        is_undone = bool(theirs.error) and writes
        if is_undone:
            ours("BEGIN")
        own = our_answer(ours, statement)
        if is_undone:
            ours("ROLLBACK")
        names = names_in(statement)
        names |= {name for view in names for name in read_by.get(view, ())}
        is_sound = not names & spoiled and not UNREPEATABLE.search(statement) and not is_hidden
        if bool(theirs.error) == bool(own.error):
            kind = "same" if same_rows(theirs.rows, own.rows) else "other value"
        else:
            kind = "refused" if own.error else "accepted"
        theirs.warns = kind == "refused" and int(model("SHOW COUNT(*) WARNINGS")[0][0]) > 0
        if is_sound and bool(theirs.error) == bool(second.error) and theirs.rows == second.rows:
            yield Verdict(kind, statement, theirs, own, [step for name in sorted(names) for step in changes.get(name, [])])
        if re.match(r"(?is)create\b.*?\bview\b", statement):
            read_by.update({view: {name for name in names if name in changes} for view in changed})
        if re.match(r"(?i)drop\s+(temporary\s+)?(table|view|function|procedure)", statement) and not theirs.error:
            names = names_in(statement)
            for name in names:
                changes.pop(name, None)
                read_by.pop(name, None)
                if own.error and name in changed:
                    our_answer(ours, f"DROP {statement.split()[1]} IF EXISTS `{name}`")
            spoiled -= names
        elif re.match(r"(?is)drop\s+tables?\b.*,", statement):
            # MariaDB drops the tables that it can, even if another gives an error.
            spoiled |= changed & changes.keys()
        elif writes and (kind == "refused" or (not is_sound and not theirs.error)):
            spoiled |= changed | {name for view in changed for name in read_by.get(view, ())}
        elif not theirs.error:
            for name in changed:
                changes.setdefault(name, []).append(statement)
