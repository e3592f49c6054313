"""Seeded random scripts that are part dump and part handiwork. A real server says which of their statements are valid."""

import random

DATABASES = ["one", "two"]
TABLES = ["t0", "t1", "t2", "t3"]
VIEWS = ["v0", "v1"]
ACTIONS = ["CASCADE", "CASCADE", "SET NULL", "RESTRICT"]
START = ["CREATE DATABASE IF NOT EXISTS one", "USE one"]


class Script:
    """Every table has the columns id, up and s, so that most statements fit any table."""

    def __init__(self, seed, innodb):
        self.random = random.Random(seed)
        self.innodb = innodb
        self.pick = self.random.choice
        self.last_id = 0
        self.wildness = 0
        self.made = []

    def is_wild(self):
        return self.random.random() < self.wildness

    def if_wild(self, *choices):
        return list(choices) * self.is_wild()

    def name(self):
        return f"{self.pick(DATABASES)}.{self.pick(TABLES)}" if self.random.random() < 0.1 else self.pick(TABLES)

    def table(self):
        """Usually this is a table that the script itself has made."""
        return self.name() if self.is_wild() or not self.made else self.pick(self.made)

    def key(self):
        return f"FOREIGN KEY (up) REFERENCES {self.pick([self.table, self.name])()} (id) ON DELETE {self.pick(ACTIONS)} ON UPDATE {self.pick(ACTIONS)}"

    def definition(self):
        default = self.pick(["(DATABASE())", "(CONCAT('d', 1))", "(UPPER('e'))"]) if self.is_wild() else self.pick(["NULL", "'d'"])
        parts = ["id INT AUTO_INCREMENT PRIMARY KEY", "up INT", f"s VARCHAR(40) DEFAULT {default}"]
        parts += self.random.sample(["at TIMESTAMP NULL DEFAULT '2020-01-02'", f"e ENUM('a', '{self.pick('bbc')}')", "KEY by_s (s)"], self.random.randint(0, 2))
        return ", ".join(parts + [self.key()] * (self.random.random() < 0.5))

    def row(self):
        self.last_id += 1
        number, text = self.pick(["NULL", "1", "1", "2"]), self.pick(["'a'", "'é'", "'b\\\\'", "NULL", "0x41", "DEFAULT", "CONCAT('x', 1)"])
        if self.is_wild():
            number = self.pick(["LAST_INSERT_ID()", "@n", "@@last_insert_id", f"(SELECT MAX(id) FROM {self.table()})", "f(1)", number])
            text = self.pick(["DATABASE()", "@n", "1 / 3", "@n := 2", "@@time_zone", "LAST_INSERT_ID()", text])
        return f"({self.pick(['NULL', 'NULL', 'NULL', 1, 2, 10 * self.last_id])}, {number}, {text})"

    def rows(self, table):
        verb = self.pick(["INSERT"] * 4 + ["INSERT IGNORE", "REPLACE"])
        tail = " ON DUPLICATE KEY UPDATE s = CONCAT(s, @n), id = LAST_INSERT_ID(id)" * (verb == "INSERT" and self.is_wild())
        return f"{verb} INTO {table} (id, up, s) VALUES {', '.join(self.row() for _ in range(self.random.randint(1, 3)))}{tail}"

    def dumped_table(self):
        table = self.name()
        self.made.append(table)
        return [f"DROP TABLE IF EXISTS {table}", f"CREATE TABLE {table} ({self.definition()})", self.rows(table), self.rows(table)]

    def view(self):
        view, source = self.pick(VIEWS), self.pick([self.table(), self.table(), self.pick(VIEWS)])
        create = f"VIEW {view} AS {self.pick([f'SELECT * FROM {source}', f'SELECT id, up, s FROM {source}', 'SELECT 1 AS id'])}"
        return self.pick([[f"CREATE OR REPLACE {create}"], [f"DROP VIEW IF EXISTS {view}", f"CREATE {create}"], *self.if_wild([f"DROP VIEW {view}"])])

    def program(self):
        trigger = self.pick(["g0", "g1"])
        firing = self.pick(["BEFORE INSERT ON {} FOR EACH ROW SET NEW.s = UPPER(NEW.s)", "AFTER DELETE ON {} FOR EACH ROW SET @n = OLD.id"])
        return self.pick(
            [
                [f"DROP TRIGGER IF EXISTS {trigger}", f"CREATE TRIGGER {trigger} {firing.format(self.table())}"],
                ["DROP FUNCTION IF EXISTS f", f"CREATE FUNCTION f(a INT) RETURNS INT RETURN a + {self.pick('01')}"],
                ["DROP PROCEDURE IF EXISTS p", f"CREATE PROCEDURE p(a VARCHAR(9)) UPDATE {self.table()} SET s = a"],
                *self.if_wild([f"DROP TRIGGER {trigger}"]),
            ]
        )

    def setting(self):
        plain = [f"foreign_key_checks = {self.pick('001')}", "@n = 1", f"time_zone = '+0{self.pick('035')}:00'", "sql_mode = ''", "NAMES latin1", "NAMES utf8mb4"]
        wild = ["@n = LAST_INSERT_ID()", "@n = @@identity", "sql_safe_updates = 0", f"@n = (SELECT COUNT(*) FROM {self.table()})", "@n = DATABASE()"]
        return [f"SET {self.pick(wild if self.is_wild() else plain)}"]

    def database(self):
        name = self.pick(DATABASES)
        use = [f"CREATE DATABASE IF NOT EXISTS {name}", f"USE {name}"]
        return self.pick([use, use, [f"DROP DATABASE IF EXISTS {name}", *use], [f"ALTER DATABASE {name} CHARACTER SET {self.pick(['latin1', 'utf8mb4'])}"]])

    def transaction(self):
        start = self.pick(["BEGIN", "SET autocommit = 0"])
        middle = [self.rows(self.table()), *(self.change() if self.is_wild() else []), self.rows(self.table())]
        return [start, *middle, "ROLLBACK" if self.is_wild() else "COMMIT", "SET autocommit = 1"]

    def alteration(self):
        table, other = self.table(), self.name()
        changes = [f"ADD {self.key()}", "ADD KEY (up, s)", "MODIFY s VARCHAR(50)", "ADD extra INT DEFAULT 7", "DROP extra", "AUTO_INCREMENT = 70"]
        changes += ["CHANGE id code INT AUTO_INCREMENT", "CHANGE code id INT AUTO_INCREMENT", *self.if_wild(f"RENAME TO {other}")]
        others = [f"DELETE FROM {table}", f"TRUNCATE {table}", f"DROP TABLE {table}", *self.if_wild(f"CREATE TABLE {other} LIKE {table}")]
        return [self.pick([f"ALTER TABLE {table} {change}" for change in changes] + others)]

    def change(self):
        table, other = self.table(), self.table()
        choices = [f"UPDATE {table} SET id = id + 100 WHERE id = 1", f"DELETE FROM {table} WHERE id < 3", "CALL p('c')", f"RENAME TABLE {table} TO {self.name()}"]
        choices += [f"INSERT INTO {table} (s) SELECT s FROM {other} ORDER BY id", self.rows(self.pick(VIEWS)), f"INSERT INTO {table} SET s = LAST_INSERT_ID()"]
        return [self.pick(choices)]

    def statements(self, steps):
        """The script grows wilder as it goes, since all that follows the first unusual statement runs in order."""
        kinds = [self.dumped_table] * 5 + [lambda: [self.rows(self.table())], self.setting, self.alteration] * 2
        kinds += [self.view, self.program, self.database, self.transaction]
        kept, end = [], self.pick([0, 0.3, 0.8])
        for step in range(steps):
            self.wildness = end * (step / steps) ** 2
            opening = [*START, "SET NAMES utf8mb4", f"SET foreign_key_checks = {self.pick('00001')}", *self.dumped_table()] if step == 0 else []
            candidates = opening + (self.change if self.is_wild() else self.pick(kinds))()
            kept += [statement for statement in candidates if self.innodb.error(statement) is None]
        return "".join(f"{statement};\n" for statement in kept)


def random_scripts(mariadb, seed):
    """Returns a script that makes what is there before, which may be empty, and the script to load over it."""
    chooser, scripts = random.Random(seed), []
    for part, steps in enumerate([chooser.choice([0, 6, 10]), chooser.randint(4, 16)]):
        innodb = mariadb.connect()
        for name in DATABASES * (part == 0):
            innodb("SET foreign_key_checks = 0")
            innodb(f"DROP DATABASE IF EXISTS {name}")
        scripts.append(Script(f"{seed} {part}", innodb).statements(steps))
        innodb.close()
    return scripts
