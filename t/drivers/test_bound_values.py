"""An application keeps its MySQL statements and swaps only its driver. It gets MySQL's answers or errors, and nothing else."""

import json
import re
import reprlib
import secrets
import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pymysql
import pytest
import shop
from clients import CLIENTS, Address, Refusal, with_percent_signs, wrap_json
from pymysql.constants import FIELD_TYPE
from servers import QUICK_POSTGRES, Postgres, free_port, run

PASSWORD = secrets.token_hex()
ROUTES = [*((driver, "plain") for driver in CLIENTS), *((driver, way) for way in ("tls", "pgbouncer") for driver in ("psycopg", "jdbc"))]
CASES = [(entry if isinstance(entry, list) else [entry], group is shop.WRITES) for group in (shop.READS, shop.WRITES) for entry in group]

# PostgreSQL itself checks a column's length and range, so those errors have its SQLSTATE and no MySQL number.
POSTGRES_ERRORS = {"22001": (1406,), "23514": (1264, 1265)}

brief = reprlib.Repr()
brief.maxstring = brief.maxother = 70
brief.maxlist = brief.maxtuple = 15


@dataclass
class Rows:
    """What MySQL has answered, with the type of each column."""

    rows: list
    types: list

    def differences(self, rows, has_microseconds=True):
        """Our rows and MySQL's where they differ, or None."""
        if len(rows) != len(self.rows):
            return rows, self.rows
        for ours, theirs in zip(rows, self.rows):
            if len(ours) != len(theirs) or not all(is_same(*cell, has_microseconds) for cell in zip(ours, theirs, self.types)):
                return ours, theirs
        return None


def is_same(ours, theirs, mysql_type, has_microseconds):
    """Drivers differ in the class that they give a value, and some give its text. A decimal must have MySQL's scale."""
    if ours is None or theirs is None or isinstance(ours, bool):
        return ours is theirs
    with suppress(ValueError, TypeError):
        if mysql_type == FIELD_TYPE.JSON:
            return (json.loads(ours) if isinstance(ours, str) else ours) == json.loads(theirs)
        if mysql_type == FIELD_TYPE.BIT:
            return int(ours, 2) == int.from_bytes(theirs, "big")
        match theirs:
            case bytes():
                return isinstance(ours, bytes | memoryview) and bytes(ours) == theirs
            case float():
                return float(ours) == theirs
            case int() | Decimal():
                return digits(ours) == digits(theirs)
            case datetime():
                return as_datetime(ours) == theirs - timedelta(microseconds=0 if has_microseconds else theirs.microsecond % 1000)
            case date():
                return as_datetime(ours) == as_datetime(theirs)
            case timedelta() if isinstance(ours, str):
                return pymysql.converters.convert_timedelta(ours) == theirs
        return ours == theirs
    return False


def digits(number):
    return f"{number:f}" if isinstance(number, Decimal) else str(number)


def as_datetime(value):
    moment = datetime.fromisoformat(str(value))
    return moment.astimezone(timezone.utc).replace(tzinfo=None) if moment.tzinfo else moment


def ask_mysql(session, sql, values=()):
    """The rows, or the error's number."""
    try:
        session.cursor.execute(*with_percent_signs(sql, wrap_json(values, json.dumps)))
    except pymysql.MySQLError as error:
        return error.args[0]
    return Rows(list(session.cursor.fetchall()), [column[1] for column in session.cursor.description or ()])


class Original:
    """The shop on MySQL."""

    def __init__(self, server):
        self.session = server.reset("shop")
        self.session("SET time_zone = '+00:00'")
        for statement in shop.SETUP:
            self.session(statement)
        for table in shop.TABLES:
            self.session(f"CREATE TEMPORARY TABLE first_{table} SELECT * FROM {table}")
        self.first_content = self.content()

    def content(self):
        return {table: ask_mysql(self.session, f"SELECT * FROM {table} ORDER BY 1") for table in shop.TABLES}

    def play(self, steps, writes):
        """The answer to each step, and the tables after the last."""
        answers = [ask_mysql(self.session, sql, values) for sql, *values in steps]
        content = self.content() if writes else None
        if writes:
            self.session("SET foreign_key_checks = 0")
            for table in shop.TABLES:
                self.session(f"DELETE FROM {table}")
                self.session(f"INSERT INTO {table} SELECT * FROM first_{table}")
            self.session("SET foreign_key_checks = 1")
            if content["note"] != self.first_content["note"]:
                self.session(f"ALTER TABLE note AUTO_INCREMENT = {shop.NEXT_NOTE}")
        return answers, content


class Copy:
    """The shop on PostgreSQL. Its tables are read and put back in PostgreSQL's language, on a connection of their own."""

    def __init__(self, server):
        self.name = server.create_database()
        server.run_once(self.name, f"ALTER DATABASE {self.name} SET fkmysql.dialect = mysql8")
        with closing(server.connect(self.name, options="-c fkmysql.accept_mysql_syntax=always")) as session:
            for statement in shop.SETUP:
                session(statement)
        self.session = server.connect(self.name, options="-c fkmysql.accept_mysql_syntax=off -c session_replication_role=replica -c lock_timeout=30s")
        for table in shop.TABLES:
            self.session(f"CREATE TEMPORARY TABLE first_{table} AS TABLE {table}")
        self.session(f"ALTER DATABASE {self.name} SET fkmysql.accept_mysql_syntax = everywhere")

    def differences_and_reset(self, expected):
        found = None
        for table, content in expected.items():
            found = found or content.differences(self.session(f"TABLE {table} ORDER BY 1"))
        refill = "".join(f"DELETE FROM {table}; INSERT INTO {table} TABLE first_{table};" for table in shop.TABLES)
        self.session(f"{refill} SELECT setval(pg_get_serial_sequence('note', 'id'), {shop.NEXT_NOTE - 1})")
        return found


@pytest.fixture(scope="module")
def original(mysql):
    made = Original(mysql)
    yield made
    made.session.close()


@pytest.fixture(scope="module")
def expected(original):
    return [original.play(*case) for case in CASES]


@contextmanager
def listening_server(with_tls):
    """JDBC cannot use a Unix socket. Any user of the machine can reach a port, so this one asks for a password."""
    server = Postgres(*QUICK_POSTGRES, "timezone=UTC", "listen_addresses=127.0.0.1", f"ssl={with_tls}", port=free_port())
    try:
        (server.data / "pg_hba.conf").write_text(f"local all all trust\n{'hostssl' if with_tls else 'host'} all all 127.0.0.1/32 scram-sha-256\n")
        if with_tls:
            key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "server.key"]
            run("openssl", "req", "-x509", *key, "-subj", "/CN=127.0.0.1", "-out", "server.crt", cwd=server.data)
            (server.data / "server.key").chmod(0o600)
        server.start().run_once("postgres", f"ALTER ROLE postgres PASSWORD '{PASSWORD}'")
        yield server
        assert not re.search("terminated by signal| leak|TRAP:", server.log.read_text(errors="replace"))
    finally:
        server.remove()


@pytest.fixture(scope="module")
def plain_server():
    with listening_server(with_tls=False) as server:
        yield server


@pytest.fixture(scope="module")
def tls_server():
    with listening_server(with_tls=True) as server:
        yield server


@contextmanager
def pgbouncer(server, database, folder):
    """Before version 1.21, a driver that prepares statements needs a connection of its own."""
    version = tuple(map(int, re.search(r"(\d+)\.(\d+)", run("pgbouncer", "--version").stdout).groups()))
    pooling = "pool_mode = transaction\nmax_prepared_statements = 50" if version >= (1, 21) else "pool_mode = session"
    port = free_port()
    (folder / "users").write_text(f'"postgres" "{PASSWORD}"\n')
    (folder / "ini").write_text(
        f"[databases]\n{database} = {server.dsn(database)}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = md5\nauth_file = {folder}/users\nignore_startup_parameters = extra_float_digits\ndefault_pool_size = 1\n{pooling}\n"
    )
    with subprocess.Popen(["pgbouncer", "-q", folder / "ini"]) as pooler:
        try:
            while pooler.poll() is None:
                with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.02)
            yield port
        finally:
            pooler.kill()


@pytest.fixture
def connect(request, tmp_path):
    """Takes a driver and a way to the server, and gives the driver's connection and a new copy of the shop."""
    with ExitStack() as stack:

        def connect(driver, way="plain"):
            server = request.getfixturevalue("tls_server" if way == "tls" else "plain_server")
            copy = Copy(server)
            stack.callback(copy.session.close)
            port = stack.enter_context(pgbouncer(server, copy.name, tmp_path)) if way == "pgbouncer" else server.port
            return stack.enter_context(closing(CLIENTS[driver](Address(port, copy.name, PASSWORD)))), copy

        yield connect


def miss_in_steps(client, steps, answers):
    """The first step that does not get MySQL's answer, as a verdict and a description, or None."""
    for (sql, *values), theirs in zip(steps, answers):
        asked = f"{sql}\n    values: {brief.repr(values)}"
        try:
            rows = client.run(sql, values)
        except Refusal as refusal:
            if refusal.number == theirs or theirs in POSTGRES_ERRORS.get(refusal.number, ()):
                continue
            return "refused", f"{asked}\n    ours: {refusal}\n    MySQL's: {brief.repr(getattr(theirs, 'rows', theirs))}"
        if found := (rows, f"error {theirs}") if isinstance(theirs, int) else theirs.differences(rows, client.has_microseconds):
            return "WRONG", f"{asked}\n    ours: {brief.repr(found[0])}\n    MySQL's: {brief.repr(found[1])}"
    return None


def miss_in_case(client, copy, steps, answers, content, first_content):
    miss = miss_in_steps(client, steps, answers)
    # A write that is refused must leave the tables as they were. A case's write is its first step.
    is_unwritten = miss and miss[0] == "refused" and miss[1].startswith(steps[0][0])
    if content and (found := copy.differences_and_reset(first_content if is_unwritten else content)):
        sql, *values = steps[0]
        return "WRONG", f"{sql}\n    values: {brief.repr(values)}\n    our table: {brief.repr(found[0])}\n    MySQL's: {brief.repr(found[1])}"
    return miss


def reaches_prepared_statements(client):
    for _ in range(client.runs):
        client.run("SELECT name FROM customer WHERE id = ?", [1])
    return bool(client.run("SELECT 1 FROM pg_catalog.pg_prepared_statements WHERE generic_plans + custom_plans > 1"))


def test_mysql_refuses_only_what_it_is_meant_to(expected):
    assert len(CASES) >= 100
    assert [answer for answers, _ in expected for answer in answers if isinstance(answer, int)] == [1062, 1452, 1452, 1451, 1048, 1406, 1265, 1264]


@pytest.mark.parametrize("driver, way", ROUTES)
def test_statements(driver, way, connect, original, expected):
    client, copy = connect(driver, way)
    assert client.runs == 1 or reaches_prepared_statements(client)
    misses = []
    for (steps, _), (answers, content) in zip(CASES, expected):
        runs = [miss_in_case(client, copy, steps, answers, content, original.first_content) for _ in range(client.runs)]
        if found := [(miss[0] != "WRONG", number, *miss) for number, miss in enumerate(runs, 1) if miss]:
            misses.append(min(found)[1:])
    print(f"\n{driver}, {way}: {len(CASES) - len(misses)} of {len(CASES)} get MySQL's answer")
    for number, verdict, description in misses:
        print(f"  {verdict} in run {number}: {description}")
    wrong = sum(verdict == "WRONG" for _, verdict, _ in misses)
    assert wrong == 0
    assert len(misses) / len(CASES) <= 0.05


@pytest.mark.parametrize("driver", CLIENTS)
def test_last_id(driver, connect):
    client, _ = connect(driver)
    for number in range(shop.NEXT_NOTE, shop.NEXT_NOTE + client.runs + 1):
        assert int(client.insert_for_id("INSERT INTO `note` (body) VALUES (?)", [shop.PATH])) == number
        assert int(client.run("SELECT LAST_INSERT_ID()")[0][0]) == number


def test_jdbc_batches_and_keys(connect, original):
    client, copy = connect("jdbc")

    def send(verb, sql, rows):
        answer = client.ask(verb, sql, [value for row in rows for value in row])
        _, content = original.play([(sql, *row) for row in rows], writes=True)
        assert not copy.differences_and_reset(content)
        return answer

    insert = "INSERT INTO `note` (body, attachment) VALUES (?, ?)"
    notes = [(f"{shop.AWKWARD} {number}", bytes([number % 256]) if number % 50 else None) for number in range(300)]
    assert send("batch", insert, notes) == [[1] * len(notes)]
    assert send("named keys", insert, notes[:1]) == [[shop.NEXT_NOTE]]
    for verb in ("batch with keys", "batch with named keys"):
        assert [row[0] for row in send(verb, insert, notes[:10])] == list(range(shop.NEXT_NOTE, shop.NEXT_NOTE + 10))
    assert send("batch", "UPDATE purchase SET price = IFNULL(price, 0) + ? WHERE customer_id = ?", [(Decimal("0.5"), who) for who in range(1, 5)]) == [[2, 1, 0, 2]]
    assert send("batch", "INSERT IGNORE INTO customer (id, name) VALUES (?, ?)", [(number, "new") for number in range(4, 8)]) == [[0, 0, 1, 1]]
    upsert = "INSERT INTO counter (`key`, hits) VALUES (?, ?) ON DUPLICATE KEY UPDATE hits = hits + ?"
    assert send("batch", upsert, [(f"page {number % 3}", 1, number) for number in range(9)]) == [[1] * 3 + [2] * 6]

    with pytest.raises(Refusal, match="error 1452"):
        client.ask("batch", "INSERT INTO `purchase` (id, customer_id) VALUES (?, ?)", [20, 99, 21, 98])
    assert client.run("SELECT COUNT(*) FROM `purchase` WHERE id >= ?", [20]) == [[0]]
