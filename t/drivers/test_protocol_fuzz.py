"""Valid messages get their answers however they are split, and damaged ones end at worst their own connection."""

import random
import re
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
import wire
from servers import QUICK_POSTGRES, Postgres
from wire import Wire

BUFFER = 8192  # The size of the server's receive buffer.
MODES = {
    "everywhere": {"accept_mysql_syntax": "everywhere"},
    "rollback": {"statement_rollback": "on"},
    "both": {"accept_mysql_syntax": "everywhere", "statement_rollback": "on"},
}
TABLES = """
    CREATE TABLE parent (id INT PRIMARY KEY, name TEXT) ENGINE=InnoDB;
    CREATE TABLE child (id INT AUTO_INCREMENT PRIMARY KEY, parent_id INT, FOREIGN KEY (parent_id) REFERENCES parent (id)) ENGINE=InnoDB
"""
ACTIVITY = "SELECT state, wait_event, left(query, 200) FROM pg_catalog.pg_stat_activity WHERE datname IS NOT NULL"
STATEMENTS = [
    "SELECT `name`, IFNULL($1, 'é\\'') FROM parent WHERE id <> $2 LIMIT 0, 5",
    "SELECT $1 + 1, $3",
    "SELECT $0, $99999999999",
    "SELECT ?",
    "SELECT $$a$$, $x$b",
    "SELECT 1 / 0, relname FROM pg_catalog.pg_class LIMIT 3",
    "SELECT pg_catalog.pg_sleep(0.005)",
    "SELECT `id` FROM parent; SELECT `missing`; SELECT 3",
    "INSERT INTO `parent` VALUES ($1, $2)",
    "INSERT INTO parent VALUES (1, 'one')",
    "INSERT INTO child (parent_id) VALUES (1), (404)",
    'INSERT INTO child (parent_id) VALUES ($1) RETURNING "id"',
    "INSERT IGNORE INTO child (parent_id) VALUES ($1)",
    "INSERT INTO parent VALUES ($1, '') ON DUPLICATE KEY UPDATE name = $2",
    "REPLACE INTO parent VALUES ($1, $2)",
    "DELETE FROM parent WHERE id > $1 LIMIT 1",
    "SET @v = $1",
    "SELECT @v",
    "SHOW TABLES LIKE $1",
    "CREATE TEMPORARY TABLE `scratch` (a INT) ENGINE=InnoDB",
    "/*!50000 SELECT 1 */ # and a comment",
    "SELECT 'unclosed",
    "",
    ";",
    *["BEGIN"] * 4,
    "COMMIT",
    "ROLLBACK",
    "SAVEPOINT a",
    "ROLLBACK TO SAVEPOINT `a`",
    "RELEASE SAVEPOINT a",
    "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE",
    "DECLARE c CURSOR FOR SELECT * FROM pg_catalog.pg_am",
    "FETCH c",
    "COPY parent FROM STDIN",
    "COPY parent TO STDOUT",
    "LISTEN news",
    "NOTIFY news",
    "DISCARD ALL",
    "DEALLOCATE ALL",
    "SET client_encoding = 'SJIS'",
    "SET client_encoding = 'LATIN1'",
    "SET client_encoding = 'SQL_ASCII'",
]
VALUES = [None, "1", "1", "2", "3", "404", "", "it's \\", "😀", b"\xff\xfe", b"\0\0\0\1", "9" * 30, "x" * BUFFER]
TYPES = [0, 0, 0, 16, 17, 20, 23, 25, 705, 1007, 1114, 1700, 2249, 2278, 2281, 2283, 2**32 - 1]
BAD_CHARACTERS = [b"\0", b"\xff", b"\xc3", b"\xf0\x9f", b"\xed\xa0\x80", b"\x95\\", b"'", b"`", b"/*", b"$"]


@pytest.fixture(scope="module")
def server():
    made = Postgres(*QUICK_POSTGRES, "statement_timeout=10s").start()
    made.database = made.create_database()
    made.run_once(made.database, TABLES)
    yield made
    made.remove()


def connect(server, mode):
    client = Wire(server.folder, server.database, options=" ".join(f"-c fkmysql.{name}={value}" for name, value in MODES[mode].items()))
    for name, value in MODES[mode].items():
        assert client.simple(f"SELECT pg_catalog.current_setting('fkmysql.{name}')").rows == [(value,)]
    return client


def awkward_size(dice):
    return dice.choice([1, 1, 1, 2, 5]) * BUFFER + dice.randint(-130, 20)


def send_in_pieces(dice, client, data):
    cuts = sorted(dice.randint(0, len(data)) for _ in range(dice.choice([0, 0, 1, 4])))
    if dice.random() < 0.2:
        cuts = sorted([*cuts, dice.randint(1, 5)])
    for start, end in zip([0, *cuts], [*cuts, len(data)]):
        client.send(data[start:end])
        if end < len(data):
            time.sleep(0.001)


def any_text(dice):
    text = dice.choice(STATEMENTS).encode()
    if dice.random() < 0.1:
        at = dice.randint(0, len(text))
        text = text[:at] + dice.choice(BAD_CHARACTERS) + text[at:]
    if dice.random() < 0.2:
        padding = b"/*" + b"x" * (awkward_size(dice) - len(text)) + b"*/"
        text = dice.choice([padding + text, text + padding])
    return text


def any_name(dice):
    return dice.choice([""] * 6 + ["a", "a", "b", b"\xff", "n" * 63, "n" * 64, "n" * awkward_size(dice)])


def any_messages(dice):
    """A few messages that are well formed, though they may make no sense."""
    text, name, portal = any_text(dice), any_name(dice), dice.choice(["", "", any_name(dice)])
    values = dice.choices(VALUES, k=len(set(re.findall(rb"\$\d", text))) if dice.random() < 0.9 else dice.randrange(4))
    types = dice.choices(TYPES, k=dice.choice([0] * 8 + [len(values)] * 3 + [2100]))
    formats = [dice.choice([[]] * 8 + [[1], [7]]) for _ in range(2)]
    parse, bind, execute = wire.parse(text, name, types), wire.bind(values, name, portal, *formats), wire.execute(portal, dice.choice([0, 0, 1, -1]))
    whole = [parse, bind, wire.describe_portal(portal), execute]
    strays = [
        *whole,
        wire.describe_statement(name),
        wire.close_statement(name),
        wire.FLUSH,
        wire.message(b"d", dice.choice([b"7\tseven\n", b"", b"x" * awkward_size(dice)])),
        wire.COPY_DONE,
        wire.message(b"f", b"no more\0"),
        wire.message(b"F", struct.pack("!IHHH", 2026, 0, 0, 0)),  # A call of pg_backend_pid().
    ]
    choices = [[wire.query(text)], whole, [*whole, wire.SYNC], [bind, execute, wire.SYNC], [wire.SYNC], dice.choices(strays, k=2)]
    return dice.choices(choices, weights=[4, 1, 5, 1, 2, 3])[0]


def damaged(dice, message):
    kind, body = message[:1], message[5:]
    at = dice.randint(0, len(body))
    length = dice.choice([0, 3, 4, 5, len(body) + 3, len(body) + 5, BUFFER, 10001, 2**20, 2**30, 2**31 - 1, 2**31, 2**32 - 1])
    return dice.choice(
        [
            kind + struct.pack("!I", length) + body,
            message[:at],
            dice.randbytes(1) + message[1:],
            wire.message(dice.choice([b"P", b"Q", b"B", b"S"]), body),
            wire.message(kind, body[:at]),
            wire.message(kind, body[:-1]),
            wire.message(kind),
            wire.message(kind, body.replace(b"\0", b"x", dice.choice([1, 2, -1]))),
            wire.message(kind, body[:-2] + b"\xff\xff"),
            wire.message(kind, body + dice.randbytes(3)),
            wire.message(kind, body[:at] + dice.randbytes(1) + body[at + 1 :]),
        ]
    )


def faults_in_log(server):
    return re.findall(r"(?:terminated by signal|TRAP:|PANIC:| leak|problem in alloc set|detected write past).*", server.log.read_text(errors="replace"))


@pytest.mark.parametrize("mode", MODES)
def test_damaged_messages(mode, server, seeds):
    with closing(connect(server, mode)) as bystander, ThreadPoolExecutor(1) as reader:
        for seed in seeds(40):
            dice = random.Random(f"{mode} {seed}")
            with closing(connect(server, mode)) as client:
                ending = reader.submit(client.until, b"")
                with suppress(ConnectionError, TimeoutError):
                    for _ in range(30):
                        messages = [message for _ in range(dice.choice([1, 1, 5])) for message in any_messages(dice)]
                        send_in_pieces(dice, client, b"".join(damaged(dice, each) if dice.random() < 0.02 else each for each in messages))
                        if dice.random() < 0.03:
                            client.cancel()
                # The server may be waiting for the rest of a message, and must notice that none will come.
                with suppress(OSError):
                    client.socket.shutdown(socket.SHUT_WR)
                assert ending.exception() is None, f"seed {seed}: {bystander.run(ACTIVITY).rows}"
            orphans = bystander.run("SELECT count(*) FROM child WHERE parent_id NOT IN (SELECT id FROM parent)")
            assert orphans.rows == [("0",)], f"seed {seed}: {faults_in_log(server)}"
    assert not faults_in_log(server)


def digest(rows):
    """pytest takes minutes to show how two long strings differ."""
    return [[re.sub("x{9,}", lambda run: f"<{len(run[0])} x>", str(value)) for value in row] for row in rows]


def valid_request(dice, mode):
    """Messages that end in one ReadyForQuery, with the rows and the number of errors that they must get."""
    function = "IFNULL" if "accept_mysql_syntax" in MODES[mode] else "COALESCE"

    def select(value):
        word = "é" * dice.randrange(3) + "x" * dice.choice([1, 1, 1000, awkward_size(dice) - 40])
        return f"SELECT {function}(NULL, '{word}'), CONCAT({value}, '')", word

    stray = dice.choice([b"", b"", wire.COPY_DONE, wire.FLUSH, wire.message(b"d", b"x" * awkward_size(dice))])
    if dice.random() < 0.3:
        text, word = select(7)
        return stray + wire.query(text), [(word, "7")], 0
    data, rows, errors = stray, [], 0
    for number in map(str, range(dice.choice([1, 1, 3, 12]))):
        if dice.random() < 0.05:
            data += wire.extended("INSERT INTO child (parent_id) VALUES ($1)", ["-1"])
            errors = 1
        text, word = select("$1")
        data += wire.extended(text, [number], types=[25]) + dice.choice([b"", b"", wire.FLUSH])
        rows += [] if errors else [(word, number)]
    return data + wire.SYNC, rows, errors


@pytest.mark.parametrize("mode", MODES)
def test_valid_messages(mode, server, seeds):
    with closing(connect(server, mode)) as client, ThreadPoolExecutor(1) as writer:
        for seed in seeds(40):
            dice = random.Random(f"{mode} {seed}")
            requests = [valid_request(dice, mode) for _ in range(dice.randint(1, 4))]
            in_block = "statement_rollback" in MODES[mode] and dice.random() < 0.5
            if dice.random() < 0.1:
                client.cancel()  # An idle connection must forget it.
                time.sleep(0.05)
            if in_block:
                client.run("BEGIN")
            sending = writer.submit(send_in_pieces, dice, client, b"".join(data for data, _, _ in requests))
            for _, rows, errors in requests:
                reply = client.until_ready()
                assert ([error["C"] for error in reply.errors], reply.status) == (["23000"] * errors, "T" if in_block else "I"), f"seed {seed}: {reply.errors}"
                assert digest(reply.rows) == digest(rows), f"seed {seed}"
            sending.result()
            if in_block:
                assert client.run("COMMIT").tags == ["COMMIT"], f"seed {seed}"
    assert not faults_in_log(server)


@pytest.mark.parametrize("mode", MODES)
def test_each_length_around_the_buffer(mode, server):
    start = "SELECT IFNULL(NULL, '" if "accept_mysql_syntax" in MODES[mode] else "SELECT COALESCE(NULL, '"
    with closing(connect(server, mode)) as client:
        for length in range(BUFFER - 150, BUFFER + 10):
            word = "x" * (length - len(start) - 2)
            for send in (client.simple, client.run):
                reply = send(f"{start}{word}')")
                assert (reply.errors, digest(reply.rows)) == ([], digest([(word,)])), f"{length} bytes"
