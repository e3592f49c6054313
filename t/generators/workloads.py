"""Random schemas with keys and triggers, and random writes to them, for any MySQL or MariaDB."""

import json
import random

import pymysql
from comparison import backticked
from dumps import AWKWARD_NAMES, AWKWARD_TEXT, Maker

LETTERS = {
    "utf8mb4": "aéßЖ中😀",
    "utf8": "aéЖ中",
    "latin1": "aé€ÿ",
    "cp1251": "aЖя",
    "sjis": "a表ソ",
    "gbk": "a中乗",
    "ucs2": "aé中",
    "utf16": "a中😀",
    "utf32": "a😀",
    "ascii": "az",
}
ACTIONS = ["CASCADE", "CASCADE", "SET NULL", "RESTRICT"]
KEY_TYPES = {"INT": str, "BIGINT UNSIGNED": lambda n: str(2**63 + n), "VARCHAR(9)": lambda n: f"'k{n}'", "BINARY(4)": lambda n: f"'{n}'"}
IDS = 12
XA_DEADLOCK = 1614  # The snapshot's lock can cause one. The transaction then stays open until it is rolled back.


class Table:
    def __init__(self, name):
        self.name = name
        self.values = {}  # for each column that is written, a function that gives a literal
        self.key_type = None
        self.columns = []


class Workload(Maker):
    """Takes its columns of numbers, times and bytes from the maker of random dumps."""

    def __init__(self, is_mariadb, seed):
        self.random = random.Random(seed)
        self.client_charset = "utf8mb4" if is_mariadb else "binary"  # the second leaves out MariaDB's own types
        self.is_mariadb = is_mariadb
        self.names = 0
        self.tables = []
        self.transactions = 0

    def name(self):
        self.names += 1
        return backticked(f"{self.random.choice(['t', 'Mixed', 'é中', *AWKWARD_NAMES])}{self.names}")

    def letters(self, charset, longest):
        parts = (self.random.choice(self.random.choice([AWKWARD_TEXT, LETTERS[charset]])) for _ in range(self.random.randint(0, 12)))
        return "".join(parts)[:longest]

    def text(self, charset, longest):
        return f"_utf8mb4 X'{self.letters(charset, longest).encode().hex()}'"

    def text_column(self):
        charset = self.random.choice([*LETTERS, *["utf8mb4"] * 5])
        kind = self.random.choice(["CHAR(12)", "CHAR(100)", "VARCHAR(12)", "VARCHAR(300)", "TINYTEXT", "TEXT", "LONGTEXT"])
        return f"{kind} CHARACTER SET {charset}", lambda: self.text(charset, 12)

    def member_column(self):
        kind, highest = self.random.choice([("ENUM", 4), ("SET", 15)])
        charset = self.random.choice(["utf8mb4", "latin1"])
        return f"{kind}('a', 'é', ' y', 'it''s') CHARACTER SET {charset}", lambda: str(self.random.randint(1, highest))

    def document(self, depth=0):
        pick = self.random
        scalars = [None, True, pick.randint(-(2**63), 2**63 - 1), pick.randint(-9, 70000), pick.uniform(-9, 9), self.letters("utf8mb4", 9)]
        if depth == 2 or pick.random() < 0.3:
            return pick.choice(scalars)
        items = [self.document(depth + 1) for _ in range(pick.randint(0, 4))]
        return pick.choice([items, {self.letters("utf8mb4", 3): item for item in items}])

    def json_column(self):
        return "JSON", lambda: f"CONVERT(X'{json.dumps(self.document()).encode().hex()}' USING utf8mb4)"

    def add_value_columns(self, table):
        kinds = [self.text_column, self.text_column, self.bytes_column, self.member_column, self.integer_column]
        kinds += [self.fraction_column, self.time_column, self.time_column, self.other_column, self.json_column]
        for _ in range(self.random.randint(1, 6)):
            name, (kind, value) = self.name(), self.random.choice(kinds)()
            table.columns.append(f"{name} {kind}")
            table.values[name] = lambda value=value: "NULL" if self.random.random() < 0.1 else value()

    def id_of(self, key_type):
        return KEY_TYPES[key_type](self.random.randint(1, IDS))

    def add_keys(self, table):
        parents = [parent for parent in [*self.tables, table] if parent.key_type]
        for number in range(self.random.randint(0, 2) if parents else 0):
            parent = self.random.choice(parents)
            table.columns.append(f"up{number} {parent.key_type}")
            table.values[f"up{number}"] = lambda kind=parent.key_type: self.random.choice(["NULL", *[self.id_of(kind)] * 3])
            actions = f"ON DELETE {self.random.choice(ACTIONS)} ON UPDATE {self.random.choice(ACTIONS)}"
            table.columns.append(f"CONSTRAINT k{len(self.tables)}_{number} FOREIGN KEY (up{number}) REFERENCES {parent.name} (id) {actions}")

    def table(self):
        pick = self.random
        table = Table(self.name())
        engine = "MyISAM" if self.tables and pick.random() < 0.1 else "InnoDB"
        table.columns.append("n INT")
        table.values["n"] = lambda: str(pick.randint(1, IDS))
        if not self.tables or pick.random() < 0.75:
            kind = pick.choice(list(KEY_TYPES))
            counts = kind == "INT" and pick.random() < 0.7
            table.columns.append(f"id {kind} NOT NULL {'AUTO_INCREMENT' * counts} {pick.choice(['PRIMARY KEY'] * 4 + ['UNIQUE'])}")
            table.values["id"] = lambda: pick.choice([self.id_of(kind)] * 4 + ["NULL"] * counts)
            table.key_type = kind if engine == "InnoDB" else None
        self.add_value_columns(table)
        if pick.random() < 0.3:
            table.columns.insert(1, f"twice BIGINT AS (n * 2) {pick.choice(['VIRTUAL', 'STORED'])}")
        if pick.random() < 0.3:
            table.columns.append("changed TIMESTAMP(6) NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6)")
        if engine == "InnoDB":
            self.add_keys(table)
        self.tables.append(table)
        return f"CREATE TABLE {table.name} ({', '.join(table.columns)}) ENGINE={engine}"

    def trigger(self, number):
        table = self.random.choice(self.tables)
        when, body = self.random.choice(
            [
                ("BEFORE INSERT", "SET NEW.n = NEW.n + 1"),
                ("BEFORE UPDATE", "SET NEW.n = OLD.n + 1"),
                ("AFTER INSERT", "INSERT INTO audit (n) VALUES (NEW.n)"),
                ("AFTER UPDATE", "INSERT INTO audit (n) VALUES (OLD.n)"),
                ("AFTER DELETE", "UPDATE audit SET n = n + 1 WHERE n = OLD.n"),
            ]
        )
        return f"CREATE TRIGGER g{number} {when} ON {table.name} FOR EACH ROW {body}"

    def schema(self):
        statements = ["CREATE TABLE audit (id INT AUTO_INCREMENT PRIMARY KEY, n INT)"]
        statements += [self.table() for _ in range(self.random.randint(2, 5))]
        statements += [self.trigger(number) for number in range(self.random.randint(0, 3))]
        return [*statements, "CREATE VIEW audited AS SELECT id, n FROM audit WHERE n > 3"]

    def write(self):
        pick = self.random
        table = pick.choice(self.tables)
        column = pick.choice([*table.values, *["id"] * ("id" in table.values)])
        where = pick.choice([f"n = {pick.randint(1, IDS)}", f"n > {pick.randint(1, IDS)} LIMIT 2"])
        rows = ", ".join(f"({', '.join(value() for value in table.values.values())})" for _ in range(pick.randint(1, 3)))
        into = f"INTO {table.name} ({', '.join(table.values)}) VALUES {rows}"
        return pick.choice(
            [
                *[f"INSERT IGNORE {into}"] * 4,
                f"INSERT {into}",
                f"REPLACE {into}",
                f"INSERT {into} ON DUPLICATE KEY UPDATE {column} = VALUES({column})",
                *[f"UPDATE {pick.choice(['', 'IGNORE'])} {table.name} SET {column} = {table.values[column]()} WHERE {where}"] * 4,
                *[f"DELETE {pick.choice(['', 'IGNORE'])} FROM {table.name} WHERE {where}"] * 2,
            ]
        )

    def transaction(self):
        pick = self.random
        writes = [self.write() for _ in range(pick.randint(1, 4))]
        self.transactions += 1
        xid = f"'x{self.transactions}'"
        shapes = [
            (40, writes),
            (30, ["BEGIN", *writes, "COMMIT"]),
            (4, ["BEGIN", *writes, "ROLLBACK"]),
            (8, ["BEGIN", self.write(), "SAVEPOINT s", *writes, "ROLLBACK TO s", self.write(), "COMMIT"]),
            (4, ["SET foreign_key_checks = 0", *writes, "SET foreign_key_checks = 1"]),
            (2, [f"XA START {xid}", *writes, f"XA END {xid}", f"XA COMMIT {xid} ONE PHASE"]),
            (1, ["FLUSH BINARY LOGS"]),
        ]
        if self.follows:
            shapes.append((3, [f"XA START {xid}", *writes, f"XA END {xid}", f"XA PREPARE {xid}", f"XA {pick.choice(['COMMIT', 'ROLLBACK'])} {xid}"]))
            shapes.append((1, ["SET foreign_key_checks = 0", f"TRUNCATE {pick.choice(self.tables).name}", "SET foreign_key_checks = 1"]))
        return pick.choices([statements for _, statements in shapes], [weight for weight, _ in shapes])[0]

    # A TRUNCATE, or an XA transaction that is prepared, stops a load that it meets. So those come only once it has ended.
    follows = False

    def run(self, session, transactions):
        """Returns how many statements MySQL took. It refuses many, as duplicates or for their keys."""
        taken = 0
        for _ in range(transactions):
            for statement in self.transaction():
                try:
                    session(statement)
                    taken += 1
                except pymysql.MySQLError as error:
                    if error.args[0] == 1064 or 2000 <= error.args[0] < 3000:
                        raise
                    if error.args[0] == XA_DEADLOCK:
                        session.error(f"XA ROLLBACK 'x{self.transactions}'")
        return taken
