"""Values that pass through a default, a view, a sort key or a count are those of a real server."""

import pytest
import test_builtins
from test_builtins import differences

# These tests share that file's fixtures.
dialect, real, servers = test_builtins.dialect, test_builtins.real, test_builtins.servers


@pytest.fixture
def my(sql):
    sql("SET fkmysql.accept_mysql_syntax = always")
    return sql


def test_only_the_owner_maintains_a_table(my):
    my("CREATE TABLE t (id int)")
    assert my("OPTIMIZE TABLE t")[-1][-1] == "OK"
    my("BEGIN")
    my("CREATE ROLE not_the_owner; GRANT ALL ON t TO not_the_owner; SET ROLE not_the_owner")
    my("SAVEPOINT s")
    for verb in ("ANALYZE", "OPTIMIZE"):
        assert my.error(f"{verb} TABLE t") == "42501"
        my("ROLLBACK TO s")
    my("ROLLBACK")


def test_a_column_is_read_as_it_is_stored(servers):
    found = differences(
        servers,
        [
            """CREATE TABLE r (id INT PRIMARY KEY, e ENUM('aa','bb'), u VARCHAR(9) DEFAULT (concat(e)), g BINARY(3),
                h VARCHAR(9) DEFAULT (hex(g)), c CHAR(3), d INT DEFAULT (length(c)), s SET('x','y') COLLATE utf8mb4_general_ci,
                t VARCHAR(9) DEFAULT (concat(s)), v VARCHAR(2), w INT DEFAULT (length(v)), n INT DEFAULT (e + 0))""",
            "INSERT INTO r (id, e, g, c, s, v) SELECT 1, 'BB', 'a', 'a  ', 'Y,x,y', 'a    '",
            "INSERT INTO r (id, e, g, c, s, v) VALUES (2, 'BB', 'a', 'a  ', 'Y,x,y', 'a    '), (3, 1, '', '', 2, '')",
            "INSERT INTO r (id) VALUES (4), (5)",
            "UPDATE r SET e = concat('A', 'A'), u = e, g = concat('b'), h = hex(g), v = concat('b   '), w = length(v) WHERE id = 5",
            "SELECT * FROM r ORDER BY id",
        ],
    )
    assert not found, found


def test_a_query_with_effects_runs_once_and_leaves_no_count(my):
    my("CREATE TABLE t (id INT); INSERT INTO t VALUES (1), (2)")
    my("CREATE FUNCTION bump() RETURNS INT BEGIN SET @n = @n + 1; RETURN 1; END")
    my("CREATE VIEW v AS SELECT bump() AS b FROM t; CREATE VIEW w AS SELECT b FROM v")
    for query, runs in [("id FROM t WHERE bump() = id", 2), ("b FROM w", 2), ("@n := 7 FROM t", 7), ("RAND(), UUID() FROM t", 0)]:
        my("SET @n = 0")
        my(f"SELECT SQL_CALC_FOUND_ROWS {query} LIMIT 5")
        assert my.error("SELECT FOUND_ROWS()") == 1235, query
        assert int(my.value("SELECT @n")) == runs, query
    for verb in ("INSERT INTO t", "INSERT IGNORE INTO t", "CREATE TABLE u"):
        my("SELECT 1")
        my(f"{verb} SELECT id FROM t")
        assert my.error("SELECT FOUND_ROWS()") == 1235, verb


@pytest.mark.parametrize("dialect", ["mariadb"])
def test_json_extract_keeps_its_conversions_through_a_view(servers):
    statements = [
        "CREATE TABLE j (id INT PRIMARY KEY, d JSON)",
        """INSERT INTO j VALUES (1, '{"a": true}'), (2, '{"a": false}'), (3, '{"a": "abc"}'), (4, '{"a": 4}')""",
        "CREATE VIEW jv AS SELECT id, json_extract(d, '$.a') v FROM j",
        "CREATE VIEW above AS SELECT v, id FROM jv",
        "CREATE VIEW apart AS SELECT DISTINCT id, json_extract(d, '$.a') v FROM j",
    ]
    for view in ("jv", "above", "apart", "(SELECT id, json_extract(d, '$.a') v FROM j) q"):
        statements += [f"""SELECT id, v = 'abc', v = '"abc"', v = FALSE, v + 0 FROM {view} ORDER BY id"""]
    statements += ["DELETE FROM jv WHERE v = FALSE AND id < 3", "DELETE FROM above WHERE v = 'abc'", "SELECT id FROM j ORDER BY id"]
    found = differences(servers, statements)
    assert not found, found


def test_distinct_sorts_by_a_column_before_an_alias(servers):
    keys = ["k", "k + 0", "0 + (SELECT s1.k)", "0 + ROW_NUMBER() OVER (ORDER BY s1.k)"]
    found = differences(
        servers,
        ["SET sql_mode = 'STRICT_ALL_TABLES'", "CREATE TABLE s1 (g INT, k INT)", "INSERT INTO s1 VALUES (1, 8), (2, 9), (3, 7)"]
        + [f"SELECT DISTINCT {outputs} FROM s1 ORDER BY {key}" for key in keys for outputs in ("g AS k", "g AS k, k AS z")],
    )
    assert not found, found


def test_a_users_function_keeps_its_name_until_the_update(new_database):
    sql = new_database(extension=False).connect()
    sql("CREATE EXTENSION fkmysql VERSION '1.1'")
    sql("CREATE FUNCTION soundex(text) RETURNS text RETURN 'mine'")
    sql("SELECT fkmysql.exec('CREATE FUNCTION get_lock(a TEXT, b INT) RETURNS INT RETURN 7')")
    query = "/*! */ SELECT CONCAT(soundex('a'), get_lock('a', 0))"
    assert sql.value(query) == "mine7"
    assert sql.error("/*! */ SELECT 'a' SOUNDS LIKE 'b'") == 1235
    sql("ALTER EXTENSION fkmysql UPDATE")
    assert sql.value(query) == "A0001"


def test_a_default_keeps_reading_its_column(sql):
    sql("/*! */ CREATE TABLE t (id INT, abs INT, b INT DEFAULT (abs(abs) + 1))")
    for change in ("AUTO_INCREMENT UNIQUE", "AS (id + 1) STORED"):
        assert sql.error(f"/*! */ ALTER TABLE t MODIFY abs INT {change}") == 1235
    sql("ALTER TABLE t RENAME abs TO x; ALTER TABLE t RENAME id TO abs")
    sql("/*! */ INSERT INTO t (abs, x) VALUES (10, 20)")
    assert sql.value("SELECT b FROM t") == 21


def test_a_default_is_checked_again_when_it_is_used(sql):
    sql("CREATE FUNCTION hex(int, int) RETURNS int IMMUTABLE RETURN 1")
    assert sql.error("/*! */ CREATE TABLE t (a INT, b INT DEFAULT (hex(a, a)))") == 1235
    sql("/*! */ CREATE TABLE t (a INT, b INT DEFAULT (a + 12345))")
    label = sql.value("SELECT label FROM pg_seclabel WHERE objoid = 't'::regclass AND objsubid = 2")
    sql("SECURITY LABEL FOR fkmysql ON COLUMN t.b IS %s", label.replace("12345", "rand()"))
    assert sql.error("/*! */ INSERT INTO t (a) VALUES (1)") == 1235
