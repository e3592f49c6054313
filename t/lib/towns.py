"""Two tables with exact collations and every kind of index, for the tests that move a database."""

EXACT_TOWNS = """
SET fkmysql.collations = exact;
SET foreign_key_checks = 1;
CREATE TABLE `town` (name VARCHAR(20) PRIMARY KEY, code VARCHAR(9), UNIQUE KEY (code(3)), CHECK (name <> 'nowhere'),
    is_bodo INT AS (name = 'BODO'), KEY ((LOWER(name)))) COLLATE=utf8mb4_unicode_ci;
CREATE TABLE `street` (id INT PRIMARY KEY, town VARCHAR(20), FOREIGN KEY (town) REFERENCES town (name) ON DELETE CASCADE)
    COLLATE=utf8mb4_unicode_ci;
CREATE INDEX street_hashed ON street USING hash (town);
CREATE VIEW `busy` AS SELECT town, COUNT(*) AS streets FROM street GROUP BY town;
INSERT INTO town (name, code) VALUES ('Bodo', 'a'), ('Bodø', 'ø'), ('Łeba', 'o');
INSERT INTO town (name) SELECT left(md5(n::text), 20) FROM generate_series(1, 3000) n;
INSERT INTO street VALUES (1, 'BODØ '), (2, 'bodø'), (3, 'Bodo');
"""
INDEXES = "SELECT indexdef FROM pg_indexes WHERE tablename IN ('town', 'street') ORDER BY 1"


def assert_indexes_are_sound(sql, table):
    sql("CREATE EXTENSION IF NOT EXISTS amcheck")
    assert sql(
        "SELECT bt_index_parent_check(indexrelid, true, true) FROM pg_index JOIN pg_class c ON c.oid = indexrelid "
        "JOIN pg_am a ON a.oid = relam WHERE indrelid = %s::regclass AND amname = 'btree'",
        table,
    )


def assert_towns_work(sql):
    assert sum("twin_ops" in definition for (definition,) in sql(INDEXES)) == 1
    assert_indexes_are_sound(sql, "town")
    assert_indexes_are_sound(sql, "street")
    assert sql("SELECT streets FROM busy ORDER BY town") == [(1,), (2,)]
    assert sql("SELECT name FROM town WHERE is_bodo = 1") == [("Bodo",)]
    assert sql.error("INSERT INTO town (name) VALUES ('łeba ')") == 1062
    assert sql.error("INSERT INTO town (name, code) VALUES ('Oslo', 'Ø')") == 1062
    assert sql.error("INSERT INTO town (name) VALUES ('NOWHERE ')") == "23514"
    assert sql.error("INSERT INTO street VALUES (4, 'Leba')") == 1452
    sql("SET enable_seqscan = off; DELETE FROM town WHERE name = 'BODØ'")
    assert sql("SELECT id FROM street WHERE town IN ('bodo ', 'bodø')") == [(3,)]
