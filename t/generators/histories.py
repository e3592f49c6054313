"""Seeded random histories of DDL on small key graphs."""

import random
import re

TABLES = ["t0", "t1", "t2", "t3"]
COLUMNS = ["id", "a", "Bee", "c", "d"]
INDEXES = ["i1", "I2", "a", "k1"]
KEYS = ["k1", "K2", "k3", "i1"]
ACTIONS = ["", "", "", "RESTRICT", "NO ACTION", "CASCADE", "CASCADE", "SET NULL"]
NUMBERS = ["INT"] * 12 + ["BIGINT", "INT UNSIGNED"]
STRINGS = ["VARCHAR(8)"] * 9 + ["VARCHAR(12)", "CHAR(8)", "VARCHAR(8) CHARACTER SET latin1", "VARCHAR(8) COLLATE utf8mb4_bin"]


class History:
    """Each statement is made from what SHOW CREATE TABLE says so far, so that most of them name things that exist."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.types = STRINGS if self.chance(0.3) else NUMBERS
        self.shown = {}

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, existing, possible):
        return self.random.choice(existing if existing and self.chance(0.95) else possible)

    def found(self, pattern, table):
        return re.findall(pattern, self.shown.get(table, ""), re.MULTILINE)

    def table(self):
        return self.pick(sorted(self.shown), TABLES)

    def free_table(self):
        return self.pick([name for name in TABLES if name not in self.shown], TABLES)

    def columns_of(self, table):
        return self.found(r"^  `(\w+)`", table) or COLUMNS[:4]

    def column(self, table):
        return self.pick(self.columns_of(table), COLUMNS)

    def free_column(self, table):
        return self.pick([name for name in COLUMNS if name not in self.columns_of(table)], COLUMNS)

    def some_columns(self, table, count=None):
        columns = self.columns_of(table)
        return ", ".join(self.random.sample(columns, min(count or self.random.choice([1, 1, 2]), len(columns))))

    def definition(self, name):
        return f"{name} {self.random.choice(self.types)}{' NOT NULL' if self.chance(0.2) else ''}"

    def index(self, table):
        name = self.random.choice(INDEXES) if self.chance(0.4) else ""
        return f"{'UNIQUE ' if self.chance(0.3) else ''}KEY {name} ({self.some_columns(table)})"

    def key(self, table):
        parent = self.table() if self.chance(0.9) else self.random.choice(TABLES)
        indexed = self.pick(self.found(r"^  (?:\w+ )?KEY .*?\((.*)\)", parent), ["id", "id", "a"]).split(",")
        referenced = indexed[: self.random.randint(1, len(indexed))]
        symbol = f"CONSTRAINT {self.random.choice(KEYS)} " if self.chance(0.3) else ""
        index = self.random.choice(INDEXES) if self.chance(0.1) else ""
        actions = [f" ON {event} {action}" for event in ("DELETE", "UPDATE") if (action := self.random.choice(ACTIONS))]
        columns = self.some_columns(table, len(referenced))
        return f"{symbol}FOREIGN KEY {index} ({columns}) REFERENCES {parent} ({', '.join(referenced)}){''.join(actions)}"

    def create(self):
        table = self.free_table()
        parts = [self.definition(name) for name in self.columns_of(table)]
        parts += [f"PRIMARY KEY ({self.random.choice(['id', 'id', 'id', 'id, a'])})"] * self.chance(0.9)
        rest = [self.index(table) for _ in range(self.random.randint(0, 2))]
        rest += [self.key(table) for _ in range(self.random.randint(0, 2) if self.shown else 0)]
        self.random.shuffle(rest)
        return f"CREATE TABLE {table} ({', '.join(parts + rest)}) CHARSET=utf8mb4"

    def index_name(self, table):
        return self.pick(self.found(r"KEY `(\w+)`", table), INDEXES)

    def key_name(self, table):
        return self.pick(self.found(r"CONSTRAINT `(\w+)`", table), KEYS)

    def change(self, table):
        return self.choose(
            (6, lambda: f"ADD {self.key(table)}"),
            (3, lambda: f"ADD {self.index(table)}"),
            (3, lambda: f"DROP FOREIGN KEY {self.key_name(table)}"),
            (3, lambda: f"DROP INDEX {self.index_name(table)}"),
            (1, lambda: "DROP PRIMARY KEY"),
            (1, lambda: f"ADD PRIMARY KEY ({self.some_columns(table)})"),
            (1, lambda: f"ADD COLUMN {self.definition(self.free_column(table))}"),
            (2, lambda: f"DROP COLUMN {self.column(table)}"),
            (4, lambda: f"MODIFY {self.definition(self.column(table))}"),
            (2, lambda: f"CHANGE {self.column(table)} {self.definition(self.free_column(table))}"),
            (1, lambda: f"RENAME INDEX {self.index_name(table)} TO {self.random.choice(INDEXES)}"),
            (0.5, lambda: f"RENAME TO {self.free_table()}"),
            (0.5, lambda: f"CONVERT TO CHARACTER SET {self.random.choice(['latin1', 'utf8mb4'])}"),
            (0.3, lambda: f"ENGINE={self.random.choice(['InnoDB', 'MyISAM'])}"),
        )

    def choose(self, *weighted):
        return self.random.choices([make for _, make in weighted], [weight for weight, _ in weighted])[0]()

    def statement(self):
        table = self.table()
        if len(self.shown) < 2:
            return self.create()
        return self.choose(
            (12, lambda: f"ALTER TABLE {table} {self.change(table)}"),
            (2, lambda: f"ALTER TABLE {table} {self.change(table)}, {self.change(table)}"),
            (2, self.create),
            (1, lambda: f"DROP TABLE {table}"),
            (1, lambda: f"RENAME TABLE {table} TO {self.free_table()}"),
            (0.5, lambda: f"CREATE INDEX {self.random.choice(INDEXES)} ON {table} ({self.some_columns(table)})"),
            (0.5, lambda: f"DROP INDEX {self.index_name(table)} ON {table}"),
            (0.3, lambda: f"TRUNCATE {table}"),
            (2, lambda: f"SET foreign_key_checks = {self.random.randint(0, 1)}"),
        )
