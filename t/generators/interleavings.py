"""Seeded races: a small key graph, a few steps for each of two connections, and every order of them."""

import itertools
import random
import select
from collections import deque

import psycopg2
import psycopg2.extensions

LEVELS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
ACTIONS = ["CASCADE", "SET NULL", "RESTRICT"]
IDS = [1, 2, 3]

# A broken key or constraint, a race lost, a key that does not fit, or an object that the other side dropped.
REFUSALS = ("23", "40", "25P02", "HY000", "42000", "42P01", "42704")


class Race:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.tables = [f"t{number}" for number in range(self.random.choice([1, 2, 2, 2, 2, 3]))]
        self.mixed = self.random.random() < 0.25
        self.keys = {}
        slots = [(table, column) for table in self.tables for column in "ab"]
        chosen = [slot for slot in slots if self.random.random() < (0.2 if slot == ("t0", "a") else 0.85)]
        self.free = [slot for slot in slots if slot not in chosen] + [("late", "a")] * 2
        self.setup = [*self.tables_and_rows(), *(self.add_key(*slot) for slot in chosen)]
        self.first_keys = list(self.keys)
        self.steps = [self.transaction([12, 3, 1, 1, 1, 1]), self.transaction([1, 1, 6, 2, 2, 7])]

    def tables_and_rows(self):
        yield "CREATE TABLE late (a int); INSERT INTO late VALUES (1), (2)"
        for table in self.tables:
            yield f"CREATE TABLE {table} (id int PRIMARY KEY, grp int, a int, b int, note int)"
            yield f"CREATE INDEX ON {table} (grp)"
            rows = [f"({id}, {min(id, 2)}, 1, {id - 1 or 'NULL'})" for id in IDS]
            if self.random.random() < 0.3:
                rows = [f"({id}, {min(id, 2)}, {self.value(2)}, {self.value(2)})" for id in IDS]
            yield f"INSERT INTO {table} VALUES {', '.join(rows)}"

    def value(self, highest=4):
        return self.random.choice([1, 1, "NULL", *range(1, highest + 1)])

    def add_key(self, child, column, parent=None):
        """Mostly "a" cascades from the table before and "b" is set to NULL from its own, so paths meet."""
        usual_parent = self.tables[max([*self.tables, "late"].index(child) - (column == "a"), 0)]
        parent = parent or self.random.choice([usual_parent] * 8 + self.tables)
        actions = ACTIONS + ["CASCADE" if column == "a" else "SET NULL"] * 7
        referenced = "grp" if self.random.random() < 0.2 else "id"
        dialect = self.random.choice(["mysql", "tidb", "oceanbase"]) if self.mixed else "mysql"
        name = f"k{len(self.keys)}"
        self.keys[name] = (child, column, parent, referenced)
        return (
            f"SET fkmysql.dialect = {dialect}; ALTER TABLE {child} ADD CONSTRAINT {name} FOREIGN KEY ({column}) "
            f"REFERENCES {parent} ({referenced}) "
            f"ON DELETE {self.random.choice(actions)} ON UPDATE {self.random.choice(actions)}"
        )

    def change_keys(self):
        if not self.first_keys or self.random.random() < 0.75:
            return self.add_key(*self.random.choice(self.free), self.tables[-1] if self.random.random() < 0.7 else None)
        name = self.random.choice(self.first_keys)
        child = self.keys[name][0]
        return self.random.choice([f"ALTER TABLE {child} DROP CONSTRAINT {name}"] * 2 + [f"DROP TABLE {child} CASCADE"])

    def transaction(self, weights):
        return [self.step(weights) for _ in range(self.random.choice([1, 1, 1, 2]))] + ["COMMIT"]

    def step(self, weights):
        """The weights are of: delete, change a parent, change no key, change a child, insert, change the keys."""
        kind = self.random.choices(range(6), weights)[0]
        if kind == 5:
            return self.change_keys()
        table = self.random.choice(self.tables)
        top = self.random.choice([self.tables[0]] * 3 + [table])
        where = self.random.choice(["", "", " WHERE id = 1", f" WHERE id = {self.random.choice(IDS)}"])
        touched = self.random.choice([self.tables, self.tables[1:] or self.tables, [table]])
        return [
            f"DELETE FROM {top}{where}",
            f"UPDATE {top} SET {self.random.choice(['id = id + 3', 'grp = grp + 3'])}{where}",
            "; ".join(f"UPDATE {name} SET note = 1 WHERE id > {self.random.choice([0, 1, 1, 1])}" for name in touched),
            f"UPDATE {table} SET {self.random.choice('ab')} = {self.value()}{where}",
            f"INSERT INTO {table} VALUES ({self.random.randint(3, 5)}, 1, {self.value()}, {self.value()})"
            + self.random.choice(["", " ON CONFLICT (id) DO UPDATE SET a = excluded.a, grp = 3"]),
        ][kind]

    def orphans(self, sql):
        """In plain SQL, so that the judge shares no code with what it judges."""
        present = sql("SELECT conname FROM pg_constraint WHERE contype = 'f'")
        queries = [
            f"SELECT '{name}', c::text FROM {child} c WHERE {column} IS NOT NULL "
            f"AND NOT EXISTS (SELECT FROM {parent} p WHERE p.{referenced} = c.{column})"
            for name, (child, column, parent, referenced) in self.keys.items()
            if (name,) in present
        ]
        return sql(" UNION ALL ".join(queries)) if queries else []


class Racer:
    """A connection that is sent a statement and may be left waiting for a lock."""

    def __init__(self, dsn, options=""):
        self.connection = psycopg2.connect(dsn, async_=True, options=f"-c deadlock_timeout=10ms {options}")
        self.queue = deque()
        self.errors = []
        self.refusal = None
        self.running = "connect"
        while not self.is_done():
            pass
        self.cursor = self.connection.cursor()

    def is_done(self):
        try:
            while self.running and (state := self.connection.poll()) != psycopg2.extensions.POLL_OK:
                reading = state == psycopg2.extensions.POLL_READ
                if reading and not select.select([self.connection], [], [], 0.001)[0]:
                    return False
        except psycopg2.Error as error:
            self.refusal = self.refusal or error.pgcode
            if not (error.pgcode or "").startswith(REFUSALS):
                self.errors.append(f"{self.running}: {error.pgcode} {error}")
        self.running = None
        return True

    def advance(self, observer):
        """Runs its queue until that is empty, or until it waits for the other connection."""
        while self.running or self.queue:
            if not self.running:
                self.running = self.queue.popleft()
                self.cursor.execute(self.running)
            elif not self.is_done() and observer.value(f"SELECT pg_blocking_pids({self.connection.get_backend_pid()})"):
                return


def merges(steps):
    """Each way to merge the two lists, as whose turn it is."""
    total = len(steps[0]) + len(steps[1])
    for turns in itertools.combinations(range(total), len(steps[1])):
        yield [int(turn in turns) for turn in range(total)]


def play(steps, order, level, racers, observer):
    """Runs two transactions to their end, and returns the errors that no race should give."""
    steps = [iter(own) for own in steps]
    for racer in racers:
        racer.refusal = None
        racer.queue.append(f"BEGIN ISOLATION LEVEL {level}; SELECT")
        racer.advance(observer)
    for turn in order:
        racers[turn].queue.append(next(steps[turn]))
        for racer in (racers[turn], racers[1 - turn]):
            racer.advance(observer)
    while any(racer.running or racer.queue for racer in racers):
        for racer in racers:
            racer.advance(observer)
    return [racer.errors.pop() for racer in racers if racer.errors]


def first_fault(seed, racers, observer):
    race = Race(seed)
    for level in LEVELS:
        for order in merges(race.steps):
            observer(f"DROP TABLE IF EXISTS t0, t1, t2, late CASCADE; {'; '.join(race.setup)}")
            if found := play(race.steps, order, level, racers, observer) + race.orphans(observer):
                return "\n".join([f"-- Seed {seed}, {level}", *race.setup, f"-- {race.steps} in order {order}: {found}"])
    return None
