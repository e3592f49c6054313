"""Seeded random histories of views, and of the tables that change under them."""

import random

TABLES = ["t0", "t1", "t2"]
VIEWS = ["v0", "v1", "v2", "v3"]
COLUMNS = ["a", "b", "c", "d"]
TYPES = ["INT", "INT", "BIGINT", "DECIMAL(9)", "VARCHAR(9)", "VARCHAR(20)", "ENUM('3','1','2','0','4','5','6','7','8','9')"]


class ViewHistory:
    """Each statement is made from the relations that can be read so far, so that most of them name things that exist."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.columns = {}
        self.last_id = 0

    def pick(self, wanted, possible):
        return self.random.choice(wanted if wanted and self.random.random() < 0.95 else possible)

    def relation(self, names=TABLES + VIEWS):
        return self.pick([name for name in names if name in self.columns], names)

    def free(self, names):
        return self.pick([name for name in names if name not in self.columns], names)

    def column(self, relation):
        return self.pick([name for name in self.columns.get(relation, []) if name != "id"], COLUMNS)

    def free_column(self, table):
        return self.pick([name for name in COLUMNS if name not in self.columns.get(table, [])], COLUMNS)

    def digit(self):
        return f"'{self.random.randint(1, 4)}'"

    def create_table(self):
        columns = ", ".join(f"{name} {self.random.choice(TYPES)}" for name in self.random.sample(COLUMNS, self.random.randint(2, 3)))
        return f"CREATE TABLE {self.free(TABLES)} (id INT PRIMARY KEY, {columns}) COLLATE=utf8mb4_general_ci"

    def query(self, view):
        one, other = (self.relation(TABLES + VIEWS[: VIEWS.index(view)]) for _ in range(2))
        first, second = self.column(one), self.column(other)
        return self.random.choice(
            [
                f"SELECT * FROM {one}",
                f"SELECT id, {first} FROM {one} WHERE id > 1",
                f"SELECT id, {first} AS {self.random.choice(COLUMNS)} FROM {one} ORDER BY {first}",
                f"SELECT id, {first} + 1 AS a FROM {one}",
                f"SELECT x.id, x.{first} AS a, y.{second} AS b FROM {one} x JOIN {other} y ON y.id = x.id",
                f"SELECT id, {first} FROM {one} x JOIN {other} y USING (id)",
                f"SELECT * FROM {one} x NATURAL JOIN (SELECT id FROM {other}) y",
                f"SELECT id, {first} FROM {one} x WHERE id IN (SELECT id FROM {other} y WHERE {self.random.choice([first, second])} > 1)",
                f"SELECT id, {first} FROM {one} x WHERE EXISTS (SELECT * FROM {other} y WHERE y.id = x.id)",
                f"SELECT MIN(id) AS id, {first} FROM {one} GROUP BY {first}",
            ]
        )

    def create_view(self):
        replaces = self.random.random() < 0.25
        view = self.relation(VIEWS) if replaces else self.free(VIEWS)
        return f"CREATE {'OR REPLACE ' * replaces}VIEW {view} AS {self.query(view)}"

    def alter_table(self):
        table = self.relation(TABLES)
        column, free, kind = self.column(table), self.free_column(table), self.random.choice(TYPES[:-1])
        change = self.random.choice(
            [
                f"MODIFY {column} {kind}",
                f"MODIFY {column} {kind} FIRST",
                f"CHANGE {column} {free} {kind}",
                f"RENAME COLUMN {column} TO {free}",
                f"DROP COLUMN {column}",
                f"ADD {free} {kind}",
                f"ADD {free} {kind} FIRST",
                "CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_bin",
                f"RENAME TO {self.free(TABLES)}",
            ]
        )
        return f"ALTER TABLE {table} {change}"

    def move(self):
        one, other = self.relation(TABLES), self.relation(TABLES)
        return self.random.choice(
            [
                f"RENAME TABLE {one} TO passing, {other} TO {one}, passing TO {other}",
                f"RENAME TABLE {one} TO {self.free(TABLES)}",
                f"DROP TABLE {one}",
                f"DROP VIEW {self.relation(VIEWS)}",
            ]
        )

    def insert(self):
        table = self.relation(TABLES)
        columns = [name for name in self.columns.get(table, ["id"]) if name != "id"]
        rows = ", ".join(f"({', '.join([str(row)] + [self.digit() for _ in columns])})" for row in self.random.sample(range(1, 6), 3))
        return f"INSERT IGNORE INTO {table} ({', '.join(['id'] + columns)}) VALUES {rows}"

    def write_through_view(self):
        view = self.relation(VIEWS)
        column, row = self.column(view), self.random.randint(1, 6)
        values = f"{view} (id, {column}) VALUES ({row}, {self.digit()})"
        return self.random.choice(
            [
                f"INSERT IGNORE INTO {values}",
                f"REPLACE INTO {values}",
                f"INSERT INTO {values} ON DUPLICATE KEY UPDATE {column} = VALUES({column})",
                f"UPDATE {view} SET {column} = {self.digit()} WHERE id <= {row}",
                f"UPDATE IGNORE {view} SET id = {self.random.randint(1, 6)} WHERE id = {row}",
                f"DELETE IGNORE FROM {view} WHERE id = {row}",
            ]
        )

    def statement(self):
        if sum(name in self.columns for name in TABLES) < self.random.randint(1, 3):
            return self.create_table()
        makers = [self.create_view, self.alter_table, self.move, self.insert, self.write_through_view]
        return self.random.choices(makers, weights=[5, 4, 2, 4, 4])[0]()
