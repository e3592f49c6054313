"""The shortcuts that make a load fast change nothing that it stores, counts or refuses."""

import random
import re

import pytest
from servers import run

CHECKS_OFF = "SET foreign_key_checks = 0;\n"
BOTH_WAYS = pytest.mark.parametrize("jobs", [[], ["--jobs=2"]], ids=str)

TYPES = """TINYINT, TINYINT UNSIGNED, SMALLINT NOT NULL, MEDIUMINT, INT, INT UNSIGNED, BIGINT, BIGINT UNSIGNED, DECIMAL,
    DECIMAL(4,2), DECIMAL(2,2) UNSIGNED, DECIMAL(30,4), FLOAT, FLOAT(4,1), DOUBLE UNSIGNED, BIT(9), YEAR, CHAR(3),
    VARCHAR(3) NOT NULL, VARCHAR(30) CHARSET latin1, TINYTEXT, TEXT, VARBINARY(20), ENUM('a','1'), DATE, DATE NOT NULL,
    DATETIME, DATETIME(3), TIMESTAMP NULL, TIME, INT AS (1), INT AUTO_INCREMENT UNIQUE"""
NUMBERS = [
    *(str(sign * 2**bits + step) for bits in (7, 8, 15, 23, 31, 32, 63, 64) for sign in (1, -1) for step in (-1, 0, 1)),
    *"0 -0 1 -1 007 0.0 0.5 -0.5 0.99 0.995 99.99 99.995 100 9999999999 99999999999 20240229 1e2".split(),
    "9" * 18,
    "9" * 39,
    "9" * 26 + ".9999",
]
DAYS = "2024-02-29 2023-02-29 1900-02-29 0000-01-01 0001-01-01 2020-00-01 2020-13-01 2020-04-31 2020-01-00 20x0-01-01 2020/01/01"
HOURS = ["", " 23:59:59", " 24:00:00", " 00:60:00", " 00:00:60", "T01:02:03", " 01:02:03.5", " 01:02:03.", " 01:02:03.5x"]
STRINGS = [
    *(day + hour for day in DAYS.split() for hour in HOURS),
    *["", " ", "a", "a ", "abc", "abcd", "1", "é", "éééé", "[]|", "it''s", "a\tb", "a\nb", "a\0b", "x" * 255, "x" * 256, "),("] * 4,
    *["\\\\N", "\\\\", "eight ch\\n", "12345678\t", "1234567é", "NULL", '"'] * 4,
]
MODES = {
    "lenient": "SET sql_mode = '';",
    "dumped": "-- MySQL dump 10.13\n/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;",
    "no escapes": "SET sql_mode = 'NO_BACKSLASH_ESCAPES';",
    "latin1": "SET sql_mode = '', NAMES latin1;",
    "binary": "SET sql_mode = '', NAMES binary;",
    "swe7": "SET sql_mode = '', NAMES swe7;",
}


@pytest.mark.parametrize("mode", MODES)
def test_plain_rows_are_read_as_the_lexer_reads_them(database, tmp_path, mode):
    """A comment in a row sends it the long way."""
    strings = [text for text in STRINGS if mode != "swe7" or text.isascii()]
    values = [*NUMBERS, *(f"'{text}'" for text in strings), "NULL"]
    tables = re.split(r",\s+", TYPES)
    printed = []
    for opening in ("(", "(/**/"):
        chosen = random.Random(1)
        script = "".join(
            f"CREATE TABLE t{number} (k INT, v {kind});\nINSERT INTO t{number} VALUES "
            + ",".join(opening + "1," + chosen.choice(["", " "]) + value + ")" + chosen.choice(["", "\n"]) for value in values)
            + ";\n"
            for number, kind in enumerate(tables)
        )
        (tmp_path / "dump.sql").write_text(f"{MODES[mode]}\n{script}-- Dump completed\n")
        options = ("--dry-run", "--force", "--zero-dates=null", "--nul=strip", "--rejected=/dev/null")
        done = run("fkmysql-load", "-d", database.dsn, *options, "dump.sql", cwd=tmp_path, check=False, errors="replace")
        printed.append((done.returncode, done.stdout.splitlines(), done.stderr.splitlines()))
    assert sum(line.startswith("1\t") or line == "1" for line in printed[0][1]) > 0.9 * len(tables) * len(values)
    assert printed[0] == printed[1]


def rows_with(ids):
    """Each on a line of its own."""
    return ",\n".join(f"({n}, {n % 100}, 'n{position}')" for position, n in enumerate(ids))


def table(key="id INT PRIMARY KEY"):
    return f"CREATE TABLE t ({key}, up INT, name VARCHAR(9), KEY (up), UNIQUE (up, id), UNIQUE (name));"


def assert_indexes_are_whole(sql, count):
    sql("CREATE EXTENSION amcheck")
    query = "SELECT indisvalid AND indisready, bt_index_check(indexrelid, true) FROM pg_index WHERE indrelid = 't'::regclass"
    assert sql(query) == [(True, "")] * count


@BOTH_WAYS
@pytest.mark.parametrize("key", ["id INT PRIMARY KEY", "id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY"])
@pytest.mark.parametrize("repeated", [1, 2500, 5000])
def test_a_duplicate_among_rising_ids_is_found_at_its_line(load, jobs, key, repeated):
    rows = rows_with([*range(1, 5001), repeated, *range(6000, 7000)])
    printed = load(f"{CHECKS_OFF}{table(key)} INSERT INTO t VALUES\n{rows};", *jobs, status=1)
    assert "dump.sql:5003:" in printed
    assert str(repeated) in printed.split("dump.sql:5003:")[1]


@BOTH_WAYS
def test_a_duplicate_of_an_earlier_run_is_found_at_its_line(load, jobs):
    script = f"{table()} INSERT IGNORE INTO t VALUES (4000, 0, 'x'); INSERT INTO t VALUES\n{rows_with(range(1, 5000))};"
    assert "dump.sql:4002:" in load(CHECKS_OFF + script, *jobs, status=1)


@BOTH_WAYS
def test_a_duplicate_in_another_column_is_found_at_its_line(load, jobs):
    script = f"{table()} INSERT INTO t VALUES\n{rows_with(range(1, 5001))},\n(5001, 0, 'n7');"
    assert "dump.sql:5003:" in load(CHECKS_OFF + script, *jobs, status=1)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("later", "count"),
    [
        ("", 5000),
        ("INSERT INTO t VALUES (3, 0, 'a'), (-1, 0, 'b');", 5002),
        ("INSERT IGNORE INTO t VALUES (4, 0, 'a'), (5, 0, 'b');", 5001),
        ("REPLACE INTO t VALUES (4, 0, 'a');", 5000),
        ("INSERT INTO t VALUES (4, 0, 'a') ON DUPLICATE KEY UPDATE up = 7;", 5000),
        ("INSERT INTO t (name, up, id) VALUES ('a', 0, 20000); DELETE FROM t WHERE id < 5;", 4999),
    ],
)
def test_rows_after_rising_ids(load, sql, jobs, later, count):
    assert f"rows: {count}\n" in load(f"{CHECKS_OFF}{table()} INSERT INTO t VALUES {rows_with(range(2, 10001, 2))}; {later}", *jobs)
    assert_indexes_are_whole(sql, 4)


def test_a_rollback_does_not_undo_the_building(load, sql):
    later = "SET autocommit = 0; INSERT INTO t VALUES (9000, 0, 'a'); ROLLBACK; INSERT IGNORE INTO t VALUES (4, 0, 'b'); COMMIT;"
    assert "rows: 4999\n" in load(f"{CHECKS_OFF}{table()} INSERT INTO t VALUES {rows_with(range(1, 5000))}; {later}")
    assert_indexes_are_whole(sql, 4)


@BOTH_WAYS
def test_checks_that_come_on_after_many_rows(load, sql, jobs):
    rows = ",".join(f"({n}, {n})" for n in range(1, 5000))
    script = f"""{CHECKS_OFF}CREATE TABLE t (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES t (id));
        INSERT INTO t VALUES {rows}; SET foreign_key_checks = 1; INSERT INTO t VALUES (6000, 4000)"""
    assert "Cannot add or update a child row" in load(f"{script}, (6001, 6002), (6002, 1);", *jobs, status=1)
    load(f"{script};", *jobs)
    assert_indexes_are_whole(sql, 2)
    assert sql.error("INSERT INTO t VALUES (7000, 7001)") == 1452


def test_only_a_run_that_outweighs_its_table_has_the_indexes_built_again(sql):
    sql("BEGIN; SET foreign_key_checks = 0; CREATE TABLE `t` (id INT PRIMARY KEY, up INT, KEY (up))")
    sql("INSERT INTO t SELECT generate_series(1, 10)")
    answers = []
    for latest_rows, rising_column in [(4, 1), (5, 1), (10, 0), (10, 2), (10, 1)]:
        answers.append(sql.value(f"SELECT fkmysql.defer_indexes_for('t', {latest_rows}, {rising_column})"))
        sql("SELECT fkmysql.build_indexes()")
    assert answers == [None, "plain", "plain", "plain", "unique"]


def test_a_duplicate_cannot_be_committed_behind_a_deferred_index(sql):
    sql("BEGIN; SET foreign_key_checks = 0; CREATE TABLE `t` (id INT PRIMARY KEY)")
    assert sql.value("SELECT fkmysql.defer_indexes_for('t', 0, 1)") == "unique"
    sql("INSERT INTO t VALUES (1), (1)")
    assert sql.error("COMMIT") == 1062
    sql("SET foreign_key_checks = 0; CREATE TABLE `t` (id INT PRIMARY KEY)")
    assert sql.value("SELECT fkmysql.defer_indexes_for('t', 0, 1)") is None


def test_indexes_built_after_the_rows_are_whole(load, sql):
    rows = ",".join(f"({i}, {i // 2})" for i in range(10000))
    load(f"CREATE TABLE t (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES t (id)); INSERT INTO t VALUES {rows};")
    assert_indexes_are_whole(sql, 2)


@BOTH_WAYS
def test_column_rules_hold_in_a_large_table(load, sql, jobs):
    """From some thousands of rows on, COPY runs without the trigger that applies them."""
    table = "SET foreign_key_checks = 0; CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, c CHAR(3), e ENUM('Up'), b BINARY(2));"
    rows = ", ".join(f"({'NULL' if n == 4000 else 10 * n}, 'a ', 'UP', 'x')" for n in range(1, 5000))
    later = ", ".join(f"({n}, 'a', 1, 'x')" for n in (70_000, -1, 60_000))
    load(f"{table} INSERT INTO t VALUES {rows}; INSERT INTO t (c, e, b, id) VALUES ('a', 1, 'x', 5); INSERT INTO t VALUES {later};", *jobs)
    sql("INSERT INTO t (c, e, b) VALUES ('a  ', 'up', 'x')")
    assert sql("SELECT DISTINCT c, e, b::text FROM t") == [("a", "Up", "\\x7800")]
    assert sql("SELECT id FROM t WHERE id % 10 = 1 ORDER BY 1") == [(39_991,), (70_001,)]


def test_paused_rules_cannot_be_committed(sql):
    sql("BEGIN; SET foreign_key_checks = 0; CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY)")
    assert sql.value("SELECT fkmysql.pause_column_rules('t')")
    assert sql.error("COMMIT") == "25000"
    sql("SET foreign_key_checks = 0; CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY)")
    assert not sql.value("SELECT fkmysql.pause_column_rules('t')")
