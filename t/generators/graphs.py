"""Seeded random key graphs, and random writes to them."""

import random
from dataclasses import dataclass, field

ACTIONS = ["", "RESTRICT", "NO ACTION", "CASCADE", "CASCADE", "CASCADE", "SET NULL", "SET NULL"]
COLUMNS = ["id", "a", "b", "c"]
WORDS = ["a", "A", "b", "B", "c", "d", "e"]
LOOKALIKES = [["o", "O ", "ø", "ö"], ["ß", "s", "ss", "S  "], ["æ", "ae", "ä", "a"], ["d", "ð", "d\t", "D "], ["y", "ü", "u", "u\u00a0"]]


@dataclass
class Table:
    name: str
    primary: list
    not_null: set
    indexes: list = field(default_factory=list)

    def referable(self):
        """Each run of leading columns, with the primary key's hidden ones at the end of an index."""
        whole = [self.primary] + [
            columns + [c for c in self.primary if c not in columns] for _, columns in self.indexes
        ]
        return [columns[:length] for columns in whole for length in (1, 1, 1, 2) if length <= len(columns)]


class Graph:
    def __init__(self, seed, collation=None, has_cycles=True):
        """With a collation, the keys are text on which ICU and MySQL disagree."""
        self.random = random.Random(seed)
        self.strings = self.random.random() < 0.15 or collation is not None
        self.collation = collation or "utf8mb4_general_ci"
        self.words = WORDS if collation is None else [word for family in self.random.sample(LOOKALIKES, 2) for word in family]
        self.has_cycles = has_cycles
        self.tables = [self.make_table(f"t{number}") for number in range(self.random.randint(1 if has_cycles else 2, 4))]

    def chance(self, probability):
        return self.random.random() < probability

    def make_table(self, name):
        primary = ["id", "a"] if self.chance(0.2) else ["id"]
        table = Table(name, primary, set(primary) | {c for c in COLUMNS if self.chance(0.1)})
        for _ in range(self.random.randint(0, 2)):
            columns = self.random.sample(COLUMNS[1:], self.random.choice([1, 1, 2]))
            table.indexes.append(("UNIQUE KEY" if self.chance(0.35) else "KEY", columns))
        return table

    def key(self, child, parents):
        parent = self.random.choice(parents)
        referenced = self.random.choice(parent.referable())
        columns = self.random.sample(COLUMNS if self.chance(0.15) else COLUMNS[1:], len(referenced))
        name = f"CONSTRAINT {self.random.choice('kuz')}{self.random.randrange(10**6)} " if self.chance(0.3) else ""
        actions = [a for a in ACTIONS if a != "SET NULL" or not child.not_null & set(columns) or self.chance(0.05)]
        clauses = [f" ON {event} {action}" for event in ("DELETE", "UPDATE") if (action := self.random.choice(actions))]
        return f"{name}FOREIGN KEY ({', '.join(columns)}) REFERENCES {parent.name} ({', '.join(referenced)}){''.join(clauses)}"

    def definitions(self):
        kind = "VARCHAR(3)" if self.strings else "INT"
        for table in self.tables:
            parts = [f"{c} {kind}{' NOT NULL' if c in table.not_null else ''}" for c in COLUMNS]
            parts.append(f"PRIMARY KEY ({', '.join(table.primary)})")
            parts += [f"{sort} ({', '.join(columns)})" for sort, columns in table.indexes]
            options = f" DEFAULT CHARSET={self.collation.split('_')[0]} COLLATE={self.collation}" if self.strings else ""
            yield f"CREATE TABLE {table.name} ({', '.join(parts)}){options}"
        for _ in range(self.random.randint(1, len(self.tables) + 2)):
            child = self.random.choice(self.tables if self.has_cycles else self.tables[1:])
            parents = self.tables if self.has_cycles else self.tables[: self.tables.index(child)]
            yield f"ALTER TABLE {child.name} ADD {self.key(child, parents)}"

    def value(self, table, column, nulls=0.2):
        if column not in table.not_null and self.chance(nulls):
            return "NULL"
        if self.strings:
            return f"'{self.random.choice(self.words)}'"
        return str(self.random.randint(1, 6 if column == "id" else 4))

    def rows(self, table, count, nulls=0.2):
        return ", ".join(f"({', '.join(self.value(table, c, nulls) for c in COLUMNS)})" for _ in range(count))

    def assignments(self, table):
        def one(column):
            if not self.strings and self.chance(0.25):
                return f"{column} = {column} {self.random.choice('+-')} 1"
            return f"{column} = {self.value(table, column)}"

        return ", ".join(map(one, self.random.sample(COLUMNS, self.random.choice([1, 1, 1, 2]))))

    def row_choice(self, table):
        """MariaDB's order follows its plan, so anything but one row gets an ORDER BY."""
        if self.chance(0.45):
            return " WHERE " + " AND ".join(f"{c} = {self.value(table, c)}" for c in table.primary)
        column = self.random.choice(COLUMNS)
        where = (
            f" WHERE {column} {self.random.choice(['=', '<', '>='])} {self.value(table, column, 0)}"
            if self.chance(0.7)
            else ""
        )
        direction = self.random.choice(["", " DESC"])
        return f"{where} ORDER BY {', '.join(c + direction for c in table.primary)}"

    def write(self):
        table = self.random.choice(self.tables)
        ignore = " IGNORE" if self.chance(0.2) else ""
        rows = self.rows(table, self.random.choice([1, 1, 2, 3]))
        return self.random.choices(
            [
                f"INSERT{ignore} INTO {table.name} VALUES {rows}",
                f"UPDATE{ignore} {table.name} SET {self.assignments(table)}{self.row_choice(table)}",
                f"DELETE{ignore} FROM {table.name}{self.row_choice(table)}",
                f"REPLACE INTO {table.name} VALUES {rows}",
                f"INSERT INTO {table.name} VALUES {rows} ON DUPLICATE KEY UPDATE {self.assignments(table)}",
            ],
            [5, 8, 3, 1, 1],
        )[0]

    def statements(self):
        yield from self.definitions()
        unchecked = self.chance(0.4)
        yield f"SET foreign_key_checks = {int(not unchecked)}"
        for nulls in (0.2,) if unchecked else (0.7, 0.2):
            for table in self.tables:
                yield f"INSERT IGNORE INTO {table.name} VALUES {self.rows(table, 6, nulls)}"
        yield "SET foreign_key_checks = 1"
        for _ in range(20):
            yield self.write()

    def contents(self):
        return " UNION ALL ".join(
            f"SELECT {number}, id, a, b, c FROM {table.name}" for number, table in enumerate(self.tables)
        )
