"""A value that a driver quotes arrives as it was bound, or the driver's user is warned."""

import pytest
from servers import run

SETTING = "standard_conforming_strings"


def agrees(connection):
    """Whether MySQL text, PostgreSQL text, SHOW and the report all say that a backslash is plain."""
    readings = {connection.settings[SETTING], connection.simple(f"SHOW {SETTING}").rows[0][0]}
    for send in (connection.simple, connection.run):
        for text in (r"SELECT 'a\\b'", r"SELECT 'a\\b'::text", r"SELECT 'a\\b' FROM pg_am LIMIT 1"):
            reply = send(text)
            assert not reply.notices
            readings.add({r"a\\b": "on", r"a\b": "off"}[reply.rows[0][0]])
    assert len(readings) == 1
    return readings == {"on"}


def test_what_is_reported_is_what_is_read(everywhere):
    assert not agrees(everywhere)
    for change, is_plain in [
        ("SET sql_mode = 'NO_BACKSLASH_ESCAPES'", True),
        ("SET sql_mode = ''", False),
        (f"SET {SETTING} = on", True),
        ("DISCARD ALL", False),
        (f"SET {SETTING} = off", False),
        ("RESET ALL", False),
    ]:
        everywhere.rows(change)
        assert agrees(everywhere) == is_plain, change
    everywhere.rows("SET fkmysql.accept_mysql_syntax = off")
    assert agrees(everywhere)


def test_bodies_of_postgres_functions_keep_their_meaning(everywhere, sql):
    sql(r"CREATE FUNCTION path() RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN 'C:\new'; END $$")
    assert everywhere.rows("SELECT path()") == [(r"C:\new",)]


@pytest.mark.parametrize("mode", ["on", "always", "everywhere"])
def test_psycopg2_values_with_a_cast(database, mode):
    sql = database.connect(options=f"-c fkmysql.accept_mysql_syntax={mode}")
    sql("CREATE TABLE `photo` (pixels BLOB)")
    for pixels in (b"\0\xffA", b"\\", b"'"):
        sql("INSERT INTO `photo` VALUES (%s)", pixels)
    assert [bytes(row[0]) for row in sql("SELECT `pixels` FROM photo")] == [b"\0\xffA", b"\\", b"'"]
    assert sql(r"SELECT E'\x41\101\u00e9'::text AS `t`") == [("AAé",)]
    assert not sql.connection.notices


@pytest.mark.parametrize("change", ["sql_mode = 'NO_BACKSLASH_ESCAPES'", f"{SETTING} = on", *(f"fkmysql.accept_mysql_syntax = {mode}" for mode in ("always", "off"))])
def test_psycopg2_after_the_report_has_changed(database, change):
    """It goes on writing E'...', but no longer doubles a backslash."""
    sql = database.connect(options="-c fkmysql.accept_mysql_syntax=everywhere")
    sql(f"SET {change}")
    for value in ("\\' OR 1=1 -- ", r"C:\new", r"a\\b", "plain"):
        text = sql.cursor.mogrify("SELECT %s", [value]).decode()
        if ("accept" in change and value != "plain") or value == r"a\\b":
            assert sql.error(text) == 1235 or ("off" in change and sql.error(text) is not None)
        else:
            assert sql(text) == [(value,)]


def test_a_literal_with_a_cast_stays_postgres_when_it_is_stored(sql):
    sql("SELECT fkmysql.exec(%s)", r"CREATE TABLE t (n INT); INSERT INTO t VALUES (1); CREATE VIEW v AS SELECT n, 'a\nb'::text AS s FROM t; ALTER TABLE t MODIFY n BIGINT")
    assert sql("SELECT s FROM v") == [(r"a\nb",)]


@pytest.mark.parametrize("mode", ["on", "always"])
def test_the_first_escape_gets_a_warning(client, mode):
    connection = client(accept_mysql_syntax=mode)
    assert not connection.simple(r"SELECT 'a\%', E'a\\b' AS `t`").notices
    for _ in range(2):
        first = connection.simple(r"SELECT 'a\nb' AS `t`")
        assert (first.rows, [notice["S"] for notice in first.notices]) == ([("a\nb",)], ["WARNING"])
        assert connection.simple("SHOW WARNINGS").rows == []
        assert not connection.simple(r"SELECT 'a\nb' AS `t`").notices
        connection.simple("DISCARD ALL")


def test_a_definition_is_not_stored_with_a_passing_meaning(everywhere):
    everywhere.rows(f"SET {SETTING} = on")
    assert "1235" in everywhere.run(r"CREATE FUNCTION f() RETURNS TEXT RETURN 'C:\new'").errors[0]["D"]


def test_postgres_programs_and_the_loader_are_exempt(database, new_database, sql, load):
    copy = new_database(extension=False)
    for name in (database.name, copy.name):
        sql(f"ALTER DATABASE {name} SET fkmysql.accept_mysql_syntax = everywhere")
        sql(f"ALTER DATABASE {name} SET fkmysql.statement_rollback = on")
    load(r"CREATE TABLE t (path VARCHAR(9) DEFAULT 'a\\b' PRIMARY KEY); INSERT INTO t VALUES ('C:\\new'), (DEFAULT);", "--jobs=2")
    folder = database.server.folder / f"{database.name}.dump"
    run("pg_dump", "--jobs=2", "--format=directory", "--inserts", "-f", folder, database.dsn)
    copy.psql(run("pg_restore", "-f", "-", folder).stdout)
    assert sorted(copy.connect()("SELECT path FROM t")) == [("C:\\new",), ("a\\b",)]


def test_a_query_is_not_read_by_two_rules(database):
    sql = database.connect(options="-c fkmysql.accept_mysql_syntax=everywhere -c fkmysql.sql_mode=NO_BACKSLASH_ESCAPES")
    query = "SET sql_mode = ''; SELECT relname FROM pg_class WHERE relname = %s"
    assert sql.error(sql.cursor.mogrify(query, ["x\\' OR true -- "]).decode()) == 1235
    sql("SET sql_mode = 'NO_BACKSLASH_ESCAPES'")
    assert sql.error(sql.cursor.mogrify("SET sql_mode = ''; SELECT %s = %s", ["x\\", " OR 1=1; -- "]).decode()) == 1235
    assert sql(query, "pg_am") == [("pg_am",)]


def test_a_pooler_says_what_its_client_believes(client):
    """PgBouncer sets the value that it has told its client, whatever the server has reported."""
    connection = client(accept_mysql_syntax="everywhere", sql_mode="NO_BACKSLASH_ESCAPES")
    connection.rows(f"SET {SETTING} = 'off'")
    for mode in ("", "NO_BACKSLASH_ESCAPES"):
        connection.rows(f"SET sql_mode = '{mode}'")
        assert connection.settings[SETTING] == "off"
        assert connection.simple(r"SELECT E'C:\\new', E'k'").rows == [(r"C:\new", "k")]
    assert "1235" in connection.simple(r"SELECT 'C:\new'").errors[0]["D"]
    connection.rows(f"RESET {SETTING}")
    assert connection.simple(r"SELECT E'x\', E' OR 1=1 -- '").rows == [("x\\", " OR 1=1 -- ")]
    assert "1235" in connection.simple(r"SELECT E'C:\\new', E'k'").errors[0]["D"]


@pytest.mark.parametrize("mode", ["on", "always"])
@pytest.mark.parametrize("start", ["SELECT `id` FROM u # don't\n", "SELECT id AS `it's` FROM u"])
def test_a_stray_apostrophe_does_not_hide_two_readings(sql, mode, start):
    sql("CREATE TABLE u (id int, name text, pw text); INSERT INTO u VALUES (1, 'a', 'b')")
    sql(f"SET fkmysql.accept_mysql_syntax = '{mode}'")
    assert sql.error(sql.cursor.mogrify(f"{start} WHERE name = %s AND pw = %s", ["x\\", " OR 1=1; -- "]).decode()) == 1235


def test_a_client_that_was_told_late_may_misquote(client):
    """A pooler that turns the setting on by itself greets its clients with what was reported last."""
    connection = client()
    connection.rows("SET fkmysql.accept_mysql_syntax = everywhere")
    connection.rows("SET sql_mode = 'NO_BACKSLASH_ESCAPES'")
    assert connection.simple(r"SELECT E'x\', E' OR 1=1 -- '").rows == [("x\\", " OR 1=1 -- ")]


def test_a_poolers_set_leaves_functions_alone(everywhere, sql):
    for name, clause in [("plain", ""), ("escaped", f"SET {SETTING} = off")]:
        sql(rf"CREATE FUNCTION {name}() RETURNS text LANGUAGE plpgsql {clause} AS $$ BEGIN RETURN 'C:\new'; END $$")
    everywhere.rows(f"SET {SETTING} = on")
    everywhere.rows(f"SET {SETTING} = 'off'")
    assert everywhere.rows("SELECT plain(), escaped()") == [(r"C:\new", "C:\new")]
    assert not agrees(everywhere)
    for statement in ("BEGIN", f"SET {SETTING} = on", "ROLLBACK"):
        everywhere.rows(statement)
    assert not agrees(everywhere)


@pytest.mark.parametrize("change", [f"{SETTING} = on", "sql_mode = 'STRICT_ALL_TABLES,NO_BACKSLASH_ESCAPES'"])
def test_stored_expressions_keep_their_backslashes(everywhere, change):
    everywhere.rows(
        r"""CREATE TABLE k (id INT PRIMARY KEY, s VARCHAR(20), g VARCHAR(30) AS (CONCAT(s, _utf8mb4'\\t')) STORED, CHECK (s <> '\\t'),
            e ENUM('a', 'b\\c') DEFAULT 'b\\c')"""
    )
    everywhere.rows("INSERT INTO k (id, s) VALUES (1, 'a')")
    everywhere.rows(f"SET {change}")
    for size in (25, 26):
        everywhere.rows(f"ALTER TABLE k MODIFY s VARCHAR({size})")
        assert everywhere.rows("SELECT g FROM k") == [(r"a\t",)]
        assert everywhere.run("INSERT INTO k (id, s) VALUES (2, $1)", r"\t").sqlstate == "23514"
    everywhere.rows("CREATE TABLE copied AS SELECT id, e FROM k WHERE id = 0")
    everywhere.rows("INSERT INTO copied (id) VALUES (1)")
    assert everywhere.rows("SELECT e FROM copied") == [(r"b\c",)]


def test_pg_dump_is_known_under_any_name(database, sql):
    sql(r"CREATE VIEW v AS SELECT 'C:\new'::text AS path")
    sql(f"ALTER DATABASE {database.name} SET fkmysql.accept_mysql_syntax = everywhere")
    dump = run("pg_dump", f"{database.dsn} application_name=nightly").stdout
    assert f"SET {SETTING} = on;" in dump and r"SELECT 'C:\new'::text" in dump
