"""IGNORE, REPLACE and upserts of many rows run in batches. They must end as they do row by row, and as on MariaDB."""

import random

TABLE = """CREATE TABLE {name} (id {kind} AUTO_INCREMENT, a INT, b VARCHAR(8), up INT, me {kind}, n INT NOT NULL DEFAULT 0,
    twice INT AS (n * 2) STORED, {parts}) CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci"""
PARTS = [
    "UNIQUE (a)",
    "UNIQUE (b)",
    "UNIQUE (b(2), up)",
    "FOREIGN KEY (up) REFERENCES parent (id)",
    "FOREIGN KEY (me) REFERENCES {name} (id) ON DELETE SET NULL",
]
ASSIGNMENTS = ["n = n + VALUES(n)", "n = VALUES(n)", "n = n", "up = VALUES(up)", "n = VALUES(twice)", "a = VALUES(a)", "n = 1, up = n"]
ASSIGNMENTS += ["id = 5", "a = 3, up = 99"]

# A trigger of the user's keeps a table out of batches.
IDLE_TRIGGER = """CREATE OR REPLACE FUNCTION idle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
    CREATE TRIGGER idle AFTER INSERT ON singly FOR EACH STATEMENT EXECUTE FUNCTION idle()"""


def random_statement(chosen, gives_ids):
    """Returns the statement for a table {name}, and the rows of the table that it may read."""
    spread, strays = chosen.choice([5, 300, 100_000]), chosen.choice([0, 0, 0.02, 0.5])
    rows = []
    for _ in range(chosen.choice([3, 20, 400])):
        row_id = chosen.randint(1, spread) if gives_ids or chosen.random() < 0.01 else "NULL"
        up = 99 if chosen.random() < strays else chosen.randint(1, 9)
        me = chosen.randint(1, 50) if chosen.random() < strays else "NULL"
        rows.append(f"{row_id}, {chosen.randint(1, spread)}, '{chosen.choice('aAb')}{chosen.randint(1, spread)}', {up}, {me}, {chosen.randint(0, 2)}")
    update = f" ON DUPLICATE KEY UPDATE {chosen.choice(ASSIGNMENTS)}"
    verb, ending = chosen.choice([("INSERT IGNORE", ""), ("INSERT", update), ("INSERT IGNORE", update), ("REPLACE", "")])
    source = chosen.choice(["VALUES " + ", ".join(f"({row})" for row in rows), "SELECT c1, c2, c3, c4, c5, c6 FROM source ORDER BY place"])
    return f"{verb} INTO {{name}} (id, a, b, up, me, n) {source}{ending}", ", ".join(f"({place}, {row})" for place, row in enumerate(rows))


def outcome(sql, statement, name, counts):
    error = sql.error(statement.format(name=name))
    count = sql.cursor.rowcount if counts and not error else None
    return error, count, [tuple(map(str, row)) for row in sql(f"SELECT * FROM {name} ORDER BY id")]


def prepare(sql, chosen_parts, kind, names):
    sql("DROP TABLE IF EXISTS batched, singly, parent, source")
    sql("CREATE TABLE parent (id INT PRIMARY KEY) ENGINE=InnoDB")
    sql("INSERT INTO parent VALUES (1), (2), (3), (4), (5), (6), (7), (8), (9)")
    sql("CREATE TABLE source (place INT, c1 INT, c2 INT, c3 VARCHAR(8), c4 INT, c5 INT, c6 INT) ENGINE=InnoDB")
    for name in names:
        sql(TABLE.format(name=name, kind=kind, parts=", ".join(chosen_parts).format(name=name)))


def run_seed(seed, sql, other, other_name, gives_ids):
    chosen = random.Random(seed)
    parts = chosen.sample(PARTS, chosen.randint(0, 4))
    parts.insert(chosen.randint(0, len(parts)), "PRIMARY KEY (id)")
    kind = chosen.choice(["INT", "BIGINT UNSIGNED"])
    for session in {sql, other}:
        prepare(session, parts, kind, ["batched", "singly"])
    sql(IDLE_TRIGGER)
    for _ in range(4):
        statement, source = random_statement(chosen, gives_ids)
        for session in {sql, other}:
            session("DELETE FROM source")
            session(f"INSERT INTO source VALUES {source}")
        counts = other is sql or not statement.startswith("REPLACE")  # docs/dialects.md lists the difference
        ours, theirs = outcome(sql, statement, "batched", counts), outcome(other, statement, other_name, counts)
        assert ours == theirs, (seed, parts, statement[:60], statement[-60:])


def test_batches_end_as_single_rows_do(sql, long):
    sql("SET client_min_messages = error")
    for seed in range(2000 if long else 60):
        run_seed(seed, sql, sql, "singly", gives_ids=seed % 3 == 0)


def test_batches_end_as_on_mariadb(sql, mariadb, long):
    sql("SET fkmysql.dialect = mariadb; SET client_min_messages = error")
    innodb = mariadb.reset("bulk")
    for seed in range(2000 if long else 60):
        run_seed(seed, sql, innodb, "batched", gives_ids=True)


def test_ignore_takes_few_subtransactions(sql):
    sql("CREATE TABLE t (id INT PRIMARY KEY) ENGINE=InnoDB")
    sql("CREATE TABLE numbers AS SELECT generate_series(1, 5000) AS id")
    sql("INSERT IGNORE INTO t SELECT id FROM numbers")
    assert sql("SELECT count(*), count(DISTINCT xmin::text) < 20 FROM t") == [(5000, True)]


def test_every_skipped_duplicate_is_counted(sql):
    sql("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, n INT UNIQUE) ENGINE=InnoDB")
    sql("CREATE TABLE numbers AS SELECT generate_series(1, 5000) AS n")
    sql("INSERT IGNORE INTO t (n) SELECT n DIV 2 FROM numbers ORDER BY n")
    assert sql.value("SHOW COUNT(*) WARNINGS") == 2499
    assert "more duplicate rows" in sql.connection.notices[-1]
    assert sql("SELECT count(*), max(id), last_insert_id() FROM t") == [(2501, 2501, 1)]
