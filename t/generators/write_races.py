"""
Seeded races between two of MySQL's writes, in every order and at each isolation level.

No committed change may be lost: each row must end as it does when the writes that committed run one after the other.
Rows are judged singly, since without gap locks a write may pass over a row that the other is only just adding.
"""

import itertools
import random

from interleavings import LEVELS, Racer, merges, play

LAYOUTS = {
    "plain": "CREATE TABLE `stock` (id INT PRIMARY KEY, code INT, n INT)",
    "two keys": "CREATE TABLE `stock` (id INT PRIMARY KEY, code INT UNIQUE, n INT)",
    "parent": "CREATE TABLE `stock` (id INT PRIMARY KEY, code INT, n INT)",
    "inherited": "CREATE TABLE `stock` (id INT PRIMARY KEY, code INT, n INT); CREATE TABLE heir () INHERITS (stock)",
    "partitioned": "CREATE TABLE stock (id int PRIMARY KEY, code int, n int) PARTITION BY LIST (id); "
    "CREATE TABLE odd PARTITION OF stock FOR VALUES IN (1, 3); CREATE TABLE even PARTITION OF stock DEFAULT",
}
CONTENTS = """SELECT 'stock', id, n FROM stock UNION ALL SELECT 'hold', id, n FROM hold
    UNION ALL SELECT 'ticket', seat, count(*) FROM ticket GROUP BY seat"""


class WriteRace:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.layout = self.pick(*LAYOUTS, "parent")
        key = ", FOREIGN KEY (id) REFERENCES stock (id) ON DELETE CASCADE" if self.layout == "parent" else ""
        self.definitions = [
            "DROP TABLE IF EXISTS hold, stock, sale, ticket CASCADE",
            LAYOUTS[self.layout],
            f"CREATE TABLE `hold` (id INT PRIMARY KEY, n INT{key})",
            "CREATE TABLE `sale` (id INT PRIMARY KEY, item INT)",
            "INSERT INTO sale VALUES (1, 1), (2, 2), (3, 2), (4, 3), (5, 9)",
            "CREATE TABLE `ticket` (id INT AUTO_INCREMENT PRIMARY KEY, seat INT)",
        ]
        self.rows = (
            "DELETE FROM hold; DELETE FROM stock; DELETE FROM ticket; ALTER TABLE ticket AUTO_INCREMENT = 1; "
            "INSERT INTO stock VALUES (1, 1, 1), (2, 2, 1), (3, 3, 1); INSERT INTO hold VALUES (1, 1), (2, 1); "
            "INSERT INTO ticket (seat) VALUES (0)"
        )
        if self.layout == "inherited":
            self.rows += "; INSERT INTO heir VALUES (7, 7, 1), (8, 8, 1)"
        make = self.pick(self.write, self.write, self.write, self.write, self.count)
        self.statements = [make(mark) for mark in (1, 2)]

    def pick(self, *choices):
        return self.random.choice(choices)

    def write(self, mark):
        """Each multiplies before it adds its mark, so a row's value tells which writes reached it, and in what order."""
        ignore = self.pick("", "", " IGNORE")
        where = self.pick("true", "true", "s.id = 1", "s.id > 1", "s.n = 1")
        change = f"s.n = s.n * 10 + {mark}"
        joined = self.pick(
            "stock s JOIN sale ON sale.item = s.id",
            "sale LEFT JOIN stock s ON sale.item = s.id",
            "stock s RIGHT JOIN sale ON sale.item = s.id",
            "sale LEFT JOIN (stock s JOIN sale o ON o.id = s.id) ON sale.item = s.id",
        )
        ids = sorted(self.random.sample(range(1, 5), self.pick(1, 1, 3)))
        rows = ", ".join(f"({id}, {id}, {mark + 4})" for id in ids)
        source = self.pick(f"VALUES {rows}", f"VALUES {rows}", f"SELECT id, id, {mark + 4} FROM sale WHERE id < 5 ORDER BY id")
        return self.pick(
            f"UPDATE{ignore} stock s SET {change.removeprefix('s.')} WHERE {where}",
            f"UPDATE{ignore} {joined} SET {change} WHERE {where}",
            f"UPDATE{ignore} {joined} SET {change} WHERE {where}",
            f"UPDATE stock s {self.pick('', 'LEFT')} JOIN hold h ON h.id = s.id SET {change}, h.n = h.n * 10 + {mark}",
            f"DELETE{ignore} s FROM {joined} WHERE {where}",
            f"DELETE IGNORE FROM stock WHERE {where.replace('s.', '')}",
            "DELETE s FROM stock s LEFT JOIN hold h ON h.id = s.id WHERE h.id IS NULL",
            f"INSERT{ignore} INTO stock {source} ON DUPLICATE KEY UPDATE n = n * 10 + {mark}",
            f"INSERT{ignore} INTO hold VALUES ({self.pick(1, 3, 3)}, {mark + 4}) ON DUPLICATE KEY UPDATE n = n * 10 + {mark}",
            f"INSERT IGNORE INTO stock {source}",
            f"REPLACE INTO stock {source}",
            f"REPLACE INTO hold VALUES ({self.pick(1, 3)}, {mark + 4})",
            f"TRUNCATE {self.pick('stock', 'stock', 'hold')}",
        )

    def count(self, mark):
        return self.pick(
            f"INSERT INTO ticket (seat) VALUES ({mark}), ({mark})",
            f"INSERT INTO ticket VALUES ({mark * 50}, {mark})",
            f"{self.pick('INSERT IGNORE', 'REPLACE')} INTO ticket (seat) VALUES ({mark}), ({mark}), ({mark})",
            "SELECT nextval('ticket_id_seq')",
            f"ALTER TABLE ticket AUTO_INCREMENT = {self.pick(1, 1, 20)}",
            "TRUNCATE ticket",
        )

    def steps(self):
        """A connection that took an id takes another, from a counter that the other may have reset since."""
        return [[text] * (2 if "nextval" in text else 1) + ["COMMIT"] for text in self.statements]

    def serial_ends(self, sql):
        """The rows after each sequence of the writes that runs without an error."""
        ends = {}
        for sequence in [(), (0,), (1,), (0, 1), (1, 0)]:
            sql(self.rows)
            if not any(sql.error(self.statements[turn]) for turn in sequence):
                ends[sequence] = contents(sql)
        return ends

    def must_wait(self, table):
        """TRUNCATE locks its whole table, so there the write that starts first comes first."""
        return f"TRUNCATE {table}" in self.statements and all(table in text for text in self.statements)

    def lost_changes(self, ends, committed, found):
        """The committed writes are in the order in which they started."""
        for row in sorted({row for end in (found, *ends.values()) for row in end}):
            sequences = [committed] if self.must_wait(row[0]) else itertools.permutations(committed)
            allowed = [ends[sequence].get(row) for sequence in sequences if sequence in ends]
            if found.get(row) not in allowed:
                yield f"{row} has {found.get(row)}, and not one of {allowed}"


def contents(sql):
    return {(table, id): value for table, id, value in sql(CONTENTS)}


def counter_faults(sql):
    if sql.error("INSERT INTO ticket (seat) VALUES (9)") or sql.value("SELECT seat FROM ticket ORDER BY id DESC") != 9:
        yield "the counter is below an id that is in use"


def needless_refusals(race, level, racers):
    """READ COMMITTED waits and goes on, short of a deadlock."""
    for racer in racers:
        is_lost_race = racer.refusal == "40P01" or (racer.refusal == "40001" and level != "READ COMMITTED")
        is_broken_key = race.layout == "parent" and racer.refusal in ("23503", "23000")
        if racer.refusal and not is_lost_race and not is_broken_key:
            yield f"a write failed with {racer.refusal}"


def write_racers(dsn):
    return [Racer(dsn, "-c fkmysql.truncate_parent=delete -c client_min_messages=error") for _ in range(2)]


def first_lost_change(seed, racers, sql):
    race = WriteRace(seed)
    for definition in race.definitions:
        sql(definition)
    ends = race.serial_ends(sql)
    for level in LEVELS:
        for order in merges(race.steps()):
            sql(race.rows)
            faults = play(race.steps(), order, level, racers, sql)
            committed = tuple(turn for turn in (order[0], 1 - order[0]) if not racers[turn].refusal)
            faults += race.lost_changes(ends, committed, contents(sql))
            faults += [*needless_refusals(race, level, racers), *counter_faults(sql)]
            if faults:
                script = ";\n".join([*race.definitions, race.rows])
                return f"-- Seed {seed}, {level}\n{script};\n-- {race.statements} in order {order}: {faults}"
    return None
