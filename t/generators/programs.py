"""Seeded random triggers, functions and procedures, and a comparison of what they do on two servers."""

import random
import re
from dataclasses import dataclass, field, replace

import psycopg2
import pymysql

CURSOR_IS_OPEN = 1325
FARM_COPY = "(SELECT * FROM farm LIMIT 999) farm"
TABLES = [
    "CREATE TABLE farm (id INT PRIMARY KEY, name VARCHAR(6), size TINYINT UNSIGNED NOT NULL DEFAULT 1)",
    "CREATE TABLE cow (id INT PRIMARY KEY, farm INT, n INT, name VARCHAR(6), UNIQUE (name),"
    " FOREIGN KEY (farm) REFERENCES farm (id) ON DELETE CASCADE)",
    "CREATE TABLE log (id INT AUTO_INCREMENT PRIMARY KEY, what TEXT)",
    "CREATE TABLE visit (id INT AUTO_INCREMENT PRIMARY KEY, at TIMESTAMP NULL DEFAULT '2024-02-01 03:00:00')",
]
ZONES = ["'+00:00'", "'-05:30'"]
MOMENTS = ["'2024-01-01 00:00:00'", "'2024-01-01 03:00:00'", "'2024-01-01'", "20231231220000"]
ROWS = [
    f"SET time_zone = {ZONES[0]}",
    "DELETE FROM visit",
    "DELETE FROM cow",
    "DELETE FROM farm",
    "DELETE FROM log",
    "INSERT INTO farm VALUES (1, 'low', 2), (2, 'High', 250), (3, NULL, 0)",
    "INSERT INTO cow VALUES (1, 1, 5, 'ann'), (2, 1, NULL, 'Bea'), (3, 2, -2, NULL)",
    "SET @u = 2, @v = 'x', @w = NULL, @out = 7",
]
STATE = [
    "SELECT * FROM farm ORDER BY id",
    "SELECT * FROM cow ORDER BY id",
    "SELECT what FROM log ORDER BY id",
    "SELECT CONCAT(at), UNIX_TIMESTAMP(at) FROM visit ORDER BY id",
    "SELECT CONCAT(@u), CONCAT(@v), CONCAT(@w), CONCAT(@out)",
]
NUMBER_TYPES = ["INT", "INT", "BIGINT", "SMALLINT", "DECIMAL(8,2)", "DOUBLE"]
CONDITIONS = ["SQLEXCEPTION", "SQLEXCEPTION", "NOT FOUND", "NOT FOUND", "SQLWARNING", "1062", "1452", "1644", "1172"]
CONDITIONS += ["SQLSTATE '23000'", "SQLSTATE '45000'", "SQLSTATE '02000'", "1329", "1339"]


@dataclass
class Place:
    """What a statement may use where it stands."""

    kind: str
    numbers: list
    strings: list
    readable: list = field(default_factory=list)
    labels: list = field(default_factory=list)
    loops: list = field(default_factory=list)
    cursors: list = field(default_factory=list)
    tables: tuple = ("farm", "cow")
    callees: tuple = ()
    in_handler: bool = False
    has_transactions: bool = False
    depth: int = 0


class Programs:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = 0

    def one_of(self, *choices):
        chosen = self.random.choice(choices)
        return chosen() if callable(chosen) else chosen

    def name(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def small(self):
        return str(self.random.randint(0, 5))

    def number(self, at, depth=2):
        if depth == 0 or self.random.random() < 0.45:
            return self.one_of(self.small, self.small, "@u", *at.numbers, *at.numbers, *at.readable)

        def inner():
            return self.number(at, depth - 1)

        return self.one_of(
            lambda: f"({inner()} {self.one_of('+', '-')} {inner()})",
            lambda: f"({inner()} % 4)",
            lambda: f"IFNULL({inner()}, {self.small()})",
            lambda: f"IF({self.condition(at, 0)}, {inner()}, {inner()})",
            lambda: f"(SELECT COUNT(*) FROM farm WHERE farm.id > {inner()})",
            lambda: f"CHAR_LENGTH({self.one_of(*at.strings)})",
            "NULL",
        )

    def whole(self, at):
        return self.one_of(self.small, self.small, lambda: f"FLOOR({self.number(at, 1)})")

    def string(self, at):
        word = self.one_of("'ann'", "'BEA'", "'cy'", "'dot '", "NULL", "@v")
        return self.one_of(word, *at.strings, lambda: f"LEFT(CONCAT({self.one_of(*at.strings)}, {word}), 5)")

    def condition(self, at, depth=1):
        return self.one_of(
            lambda: f"{self.number(at, depth)} {self.one_of('<', '=', '>=', '<>')} {self.number(at, depth)}",
            lambda: f"{self.string(at)} = {self.string(at)}",
            lambda: f"{self.one_of('@w', *at.numbers)} IS NULL",
            lambda: f"EXISTS (SELECT 1 FROM farm WHERE farm.id = {self.number(at, 0)})",
            lambda: self.number(at, 0),
        )

    def log(self, at):
        shown = [f"ROUND({name}, 0)" if self.random.random() < 0.2 else name for name in at.numbers[-3:] + at.readable]
        return f"INSERT INTO log (what) VALUES (CONCAT_WS('/', '{self.name('at')}', {', '.join(shown + at.strings[-2:])}))"

    def write(self, at):
        key = self.whole(at)
        row = f"({key if at.kind else self.small()}, {self.whole(at)}, {self.number(at)}, {self.string(at)})"
        choices = {
            "farm": [
                f"INSERT INTO farm (id, name) VALUES (IFNULL({key}, 9), {self.string(at)})",
                f"UPDATE farm SET size = size + {self.small()} WHERE farm.id >= {key}",
                f"DELETE FROM farm WHERE farm.id = {key}",
            ],
            "cow": [
                f"INSERT INTO cow VALUES {row}",
                f"INSERT INTO cow VALUES {row}, ({self.random.randint(4, 8)}, 1, 0, NULL)",
                f"INSERT INTO cow VALUES {row} ON DUPLICATE KEY UPDATE n = IFNULL(cow.n, 0) + VALUES(n)",
                f"REPLACE INTO cow VALUES {row}",
                f"UPDATE cow SET n = {self.number(at)} WHERE cow.id <= {key} ORDER BY cow.id",
                f"DELETE FROM cow WHERE cow.id > {key} ORDER BY cow.id LIMIT 2",
            ],
        }
        return self.random.choice([text for table in at.tables for text in choices[table]] or [self.log(at)])

    def assignment(self, at):
        return self.one_of(
            lambda: f"SET {self.one_of(*at.numbers)} = {self.number(at)}",
            lambda: f"SET {self.one_of(*at.numbers)} = {self.number(at)}, {self.one_of(*at.strings)} = {self.string(at)}",
            lambda: f"SET @u = CAST({self.whole(at)} AS SIGNED)",
            lambda: f"SET @w = {self.string(at)}",
        )

    def timed(self, at):
        """A statement whose outcome depends on the time zone."""
        moment, variable = self.one_of(*MOMENTS), self.name("moment")
        return self.one_of(
            f"INSERT INTO visit (at) VALUES ({moment})",
            f"INSERT INTO visit (at) VALUES ({moment}), (DEFAULT)",
            f"UPDATE visit SET at = {moment} WHERE at < {self.one_of(*MOMENTS)}",
            f"SET {self.one_of(*at.numbers)} = (SELECT COUNT(*) FROM visit WHERE at >= {moment})",
            f"SET {self.one_of(*at.numbers)} = FLOOR(UNIX_TIMESTAMP({moment}) / 3600) % 24",
            f"BEGIN DECLARE {variable} {self.one_of('TIMESTAMP', 'DATETIME')} DEFAULT {moment};"
            f" INSERT INTO visit (at) VALUES ({variable} + INTERVAL {self.small()} HOUR); END",
        )

    def select_into(self, at):
        targets = [name for name in at.numbers if "." not in name] or ["@out"]
        test = f"farm.id {self.one_of('=', '=', '>')} {self.whole(at)}"
        return f"SELECT farm.id INTO {self.one_of('@out', *targets, *targets)} FROM farm WHERE {test} ORDER BY farm.id"

    def signal(self, at):
        if at.in_handler and self.random.random() < 0.6:
            return self.one_of("RESIGNAL", "RESIGNAL SET MYSQL_ERRNO = 5001")
        return self.one_of("SIGNAL SQLSTATE '45000'", "SIGNAL SQLSTATE '23000' SET MYSQL_ERRNO = 1062, MESSAGE_TEXT = 'no'")

    def choice(self, at):
        otherwise = self.one_of("", f"ELSE {self.statements(at)}")
        if self.random.random() < 0.7:
            more = self.one_of("", "", lambda: f"ELSEIF {self.condition(at)} THEN {self.statements(at)}")
            return f"IF {self.condition(at)} THEN {self.statements(at)} {more} {otherwise} END IF"
        subject = self.one_of("", lambda: self.number(at, 1))
        tests = (self.small() if subject else self.condition(at) for _ in range(2))
        return f"CASE {subject} {' '.join(f'WHEN {test} THEN {self.statements(at)}' for test in tests)} {otherwise} END CASE"

    def loop(self, at):
        label, count = self.name("loop"), self.name("count")
        inner = replace(at, labels=[*at.labels, label], loops=[*at.loops, label], readable=[*at.readable[-2:], count])
        body = f"SET {count} = {count} + 1; IF {count} > 4 THEN LEAVE {label}; END IF; {self.statements(inner)}"
        loop = self.one_of(
            f"LOOP {body} END LOOP", f"WHILE {count} < 2 DO {body} END WHILE", f"REPEAT {body} UNTIL {count} > 1 END REPEAT"
        )
        return f"BEGIN DECLARE {count} INT DEFAULT 0; {label}: {loop} {label}; END"

    def cursor_step(self, at):
        cursor, target = self.random.choice(at.cursors)
        fetch = f"FETCH {cursor} INTO {target}"
        return self.one_of(fetch, fetch, fetch, f"CLOSE {cursor}; OPEN {cursor}", f"CLOSE {cursor}")

    def block(self, at):
        label, number, string = self.name("block"), self.one_of(self.name("number"), "n"), self.one_of(self.name("text"), "name")
        parts = [
            f"DECLARE {number} {self.one_of(*NUMBER_TYPES)} DEFAULT {self.small()};",
            f"DECLARE {string} {self.one_of('VARCHAR(6)', 'CHAR(6)', 'TEXT')}{self.one_of('', ' DEFAULT ' + repr('Ann'))};",
        ]
        at = replace(at, numbers=[*at.numbers, number], strings=[*at.strings, string], labels=[*at.labels, label])
        opening = ""
        if self.random.random() < 0.3:
            cursor, target = self.name("cursor"), self.name("fetched")
            parts.append(f"DECLARE {target} INT; DECLARE {cursor} CURSOR FOR SELECT farm.id FROM farm")
            parts.append(f"WHERE farm.id > {self.number(at, 0)} ORDER BY farm.id;")
            at = replace(at, cursors=[*at.cursors, (cursor, target)], readable=[*at.readable[-2:], target])
            opening = f"OPEN {cursor};"
        for condition in self.random.sample(sorted(set(CONDITIONS)), self.one_of(0, 0, 1, 1, 2)):
            inner = replace(at, labels=[], loops=[], in_handler=True, depth=max(at.depth, 2))
            parts.append(f"DECLARE {self.one_of('CONTINUE', 'EXIT')} HANDLER FOR {self.one_of(condition, condition)}")
            reading = self.one_of("", "", "GET DIAGNOSTICS CONDITION 1 @out = MYSQL_ERRNO, @w = RETURNED_SQLSTATE;")
            parts.append(f"BEGIN {reading} {self.statements(inner)} END;")
        return f"{label}: BEGIN {' '.join(parts)} {opening} {self.statements(at, 4)} END"

    def statement(self, at):
        deeper = replace(at, depth=at.depth + 1)
        choices = [self.log, self.log, self.write, self.write, self.assignment, self.assignment, self.select_into, self.timed]
        choices += [self.signal] * (at.in_handler or self.random.random() < 0.3) + [self.cursor_step] * 3 * bool(at.cursors)
        if at.depth < 3:
            choices += [lambda _: self.choice(deeper)] * 2 + [lambda _: self.loop(deeper), lambda _: self.block(deeper)]
        if at.labels and at.depth > 1:
            choices.append(lambda _: self.one_of(f"LEAVE {self.one_of(*at.labels)}", *(f"ITERATE {one}" for one in at.loops)))
        if at.kind == "PROCEDURE":
            choices.append(lambda _: f"SELECT {self.whole(at)}, {self.string(at)}, COUNT(*) FROM cow")
            choices.append(lambda _: f"UPDATE farm SET size = {self.small()} WHERE farm.id < 3; SET @out = ROW_COUNT()")
        if at.has_transactions:
            choices += [lambda _: self.one_of("START TRANSACTION", "START TRANSACTION", "COMMIT", "ROLLBACK", "ROLLBACK")] * 3
        if "helper" in at.callees:
            choices.append(lambda _: f"CALL helper({self.number(at, 1)}, {self.one_of('@out', *at.numbers)})")
        if "worth" in at.callees:
            choices.append(lambda _: f"SET {self.one_of(*at.numbers)} = worth({self.number(at, 1)}, {self.string(at)})")
        if at.kind == "FUNCTION" and at.depth > 1:
            choices.append(lambda _: f"RETURN {self.number(at)}")
        return self.random.choice(choices)(at)

    def statements(self, at, most=2):
        return " ".join(f"{self.statement(at)};" for _ in range(self.random.randint(1, most)))

    def trigger(self, name):
        timing, event = self.one_of("BEFORE", "AFTER"), self.one_of("INSERT", "INSERT", "UPDATE", "DELETE")
        rows = {"INSERT": ["NEW"], "UPDATE": ["OLD", "NEW"], "DELETE": ["OLD"]}[event]
        can_set = timing == "BEFORE" and event != "DELETE"
        at = Place("TRIGGER", ["NEW.n"] * can_set, ["NEW.name"] * can_set, [f"{row}.id" for row in rows], tables=(), depth=1)
        return f"CREATE TRIGGER {name} {timing} {event} ON cow FOR EACH ROW {self.block(at)}"

    def script(self):
        """Definitions, and then statements that use them."""
        function = self.block(Place("FUNCTION", ["a"], ["s"], tables=(), depth=1))
        helper = self.block(Place("PROCEDURE", ["a", "b"], [], callees=("worth",), depth=1))
        main = Place("PROCEDURE", ["a", "b"], [], callees=("worth", "helper"), has_transactions=self.random.random() < 0.4)
        outside = Place("", ["1"], ["'eve'"], tables=("cow",))
        definitions = [
            f"CREATE FUNCTION worth(a INT, s VARCHAR(6)) RETURNS {self.one_of(*NUMBER_TYPES)} BEGIN {function}; RETURN a; END",
            f"CREATE PROCEDURE helper(a INT, {self.one_of('OUT', 'INOUT')} b INT) {helper}",
            f"CREATE PROCEDURE main(a INT, INOUT b INT) {self.block(main)}",
            *(self.trigger(f"on_cow{number}") for number in range(self.one_of(0, 1, 2))),
        ]
        uses = [f"CALL main({self.small()}, @out)", self.write(outside), f"SELECT worth({self.small()}, 'ann')"]
        uses += [f"SET time_zone = {ZONES[1]}", self.write(outside).replace("INSERT", "INSERT IGNORE", 1)]
        return definitions, [*uses, "CALL main(NULL, @out)"]


def shown(rows):
    def text(value):
        return value if value is None or isinstance(value, str) else float(value)

    return [tuple(text(value) for value in row) for row in rows]


def outcome_in_mariadb(session, statement):
    """The last result set, or the error. A client gives up its transaction after one."""
    try:
        rows = session(statement)
        while session.cursor.nextset():
            rows = list(session.cursor.fetchall()) if session.cursor.description else rows
    except pymysql.MySQLError as error:
        session("ROLLBACK")
        return error.args[0]
    session("COMMIT")
    return shown(rows)


# PostgreSQL's own errors, which docs/errors.md says that we keep.
PLAIN_ERRORS = {"23505": 1062, "23502": 1048, "22001": 1406, "22003": 1264, "23514": 1264}


def our_outcome(session, statement):
    try:
        return shown(session(statement))
    except psycopg2.Error as error:
        detail = error.diag.message_detail or ""
        return int(detail.split()[2]) if detail.startswith("MySQL error ") else PLAIN_ERRORS.get(error.pgcode, str(error))


def without_reading_its_target(text):
    """MySQL 8.4 raises error 1093 for a write whose subquery reads the same table, unless it reads a copy."""
    return re.sub(
        r"(INSERT INTO|UPDATE|DELETE FROM) farm [^;]*",
        lambda write: write[0].replace(") FROM farm", f") FROM {FARM_COPY}").replace("1 FROM farm", f"1 FROM {FARM_COPY}"),
        text,
    )


def without_deprecated_values(text):
    """MySQL 8.4 warns that VALUES() is deprecated, and a handler or GET DIAGNOSTICS sees that. A row's alias gets no warning."""
    return text.replace(" ON DUPLICATE KEY", " AS offered ON DUPLICATE KEY").replace("VALUES(n)", "offered.n")


def compare(definitions, uses, theirs, ours):
    """Returns "the same", "refused", "listed" (in the manual), or an account of the first difference."""
    outcome = first_difference(definitions, uses, theirs, ours)
    if outcome in ("the same", "refused", "listed"):
        return outcome

    # A difference is excused only if it goes away with the causes that the manual lists.
    if "MariaDB" not in theirs.value("SELECT VERSION()"):
        definitions = [without_deprecated_values(without_reading_its_target(text)) for text in definitions]
        outcome = first_difference(definitions, uses, theirs, ours)
    return "listed" if outcome == "the same" else outcome


def first_difference(definitions, uses, theirs, ours):
    drops = [f"DROP {what} IF EXISTS {name}" for what, name in
             [("FUNCTION", "worth"), ("PROCEDURE", "helper"), ("PROCEDURE", "main"), ("TRIGGER", "on_cow0"), ("TRIGGER", "on_cow1")]]
    for statement in drops + ROWS:
        theirs(statement)
        ours(statement)
    for statement in definitions + [step for use in uses for step in (use, *STATE)]:
        expected, got = outcome_in_mariadb(theirs, statement), our_outcome(ours, statement)
        if got == 1235:
            return "refused"
        if expected == CURSOR_IS_OPEN != got and any(re.search("HANDLER FOR .*CURSOR FOR .*CURSOR FOR", text, re.S) for text in definitions):
            return "listed"
        if expected != got:
            return f"{statement[:200]}\n  theirs: {expected}\n  fkmysql: {got}"
    return "the same"
