"""The system variables that change a query's result."""

import pytest


@pytest.fixture
def my(sql):
    sql("CREATE DATABASE `shop`; USE shop; SET fkmysql.accept_mysql_syntax = always")
    sql("SET time_zone = '+00:00'; CREATE TABLE p (id INT PRIMARY KEY); INSERT INTO p VALUES (1), (2), (4)")
    return sql


def shown(session, expression):
    return session.value(f"SELECT CONCAT({expression})")


def warnings(session, statement):
    session.connection.notices.clear()
    session(statement)
    return "".join(session.connection.notices)


@pytest.mark.parametrize("reset", ["DEFAULT", "0"])
def test_the_clock(my, reset):
    my("PREPARE s FROM 'SELECT YEAR(NOW())'; SET timestamp = 1000000000.123456")
    assert shown(my, "NOW(6)") == "2001-09-09 01:46:40.123456"
    assert shown(my, "CURDATE(), ' ', UTC_TIME(), ' ', UNIX_TIMESTAMP()") == "2001-09-09 01:46:40 1000000000"
    assert shown(my, "CAST(TIME '10:00:00' AS DATETIME)") == "2001-09-09 10:00:00"
    assert shown(my, "@@timestamp") == "1000000000.123456"
    assert my.value("SELECT YEAR(SYSDATE())") > my.value("EXECUTE s") == 2001
    my("CREATE TABLE t SELECT NOW() AS d; INSERT INTO t VALUES (NOW())")
    assert my("SELECT YEAR(d) FROM t") == [(2001,), (2001,)]
    my(f"SET @@timestamp = {reset}")
    assert my.value("EXECUTE s") > 2001
    assert my.value("SELECT FLOOR(@@timestamp) - UNIX_TIMESTAMP()") == 0


@pytest.mark.parametrize("name", ["timestamp", "div_precision_increment", "group_concat_max_len", "sql_select_limit"])
@pytest.mark.parametrize("value", ["'1) + (1'", "'nan'", "''", "NULL"])
def test_a_value_must_be_a_number(my, name, value):
    assert my.error(f"SET {name} = {value}") == 1231


def test_division(my):
    for digits, expected in [(0, "0 2"), (20, "0.33333333333333333333 2.33333333333333333333"), ("DEFAULT", "0.3333 2.3333")]:
        my(f"SET div_precision_increment = {digits}")
        assert my.value("SELECT CONCAT(1 / 3, ' ', AVG(id)) FROM p") == expected


def test_group_length(my):
    my("SET group_concat_max_len = 4; CREATE TABLE t (s TEXT)")
    assert my.value("SELECT GROUP_CONCAT(id) FROM p") == "1,2,"
    assert my.value("SELECT GROUP_CONCAT(DISTINCT 'é', id) FROM p") == "é1,"
    assert my.value("SELECT HEX(GROUP_CONCAT(BINARY 'é', id)) FROM p") == "C3A9312C"
    assert "cut by GROUP_CONCAT" in warnings(my, "SELECT GROUP_CONCAT(id) FROM p")
    assert my.error("INSERT INTO t SELECT GROUP_CONCAT(id) FROM p")
    my("SET group_concat_max_len = DEFAULT")
    assert my.value("SELECT LENGTH(GROUP_CONCAT(REPEAT('a', 1000))) FROM p") == 3002


def test_select_limit(my):
    my("SET sql_select_limit = 2")
    for query, rows in [
        ("SELECT * FROM p", 2),
        ("SELECT * FROM p LIMIT 3", 3),
        ("(SELECT * FROM p LIMIT 3)", 3),
        ("SELECT * FROM p UNION SELECT 9", 2),
        ("SHOW VARIABLES LIKE 'character_set_c%'", 2),
        ("SELECT SQL_CALC_FOUND_ROWS * FROM p", 2),
    ]:
        assert len(my(query)) == rows, query
    assert my.value("SELECT FOUND_ROWS()") == my.value("SELECT COUNT(*) FROM (SELECT * FROM p) d") == 3
    assert len(my("SHOW VARIABLES")) > 2
    my("SET sql_select_limit = DEFAULT")
    assert len(my("SELECT * FROM p")) == 3


def test_what_is_stored_does_not_heed_them(my):
    for setting in ["timestamp = 1000000000", "div_precision_increment = 1", "group_concat_max_len = 4"]:
        assert "no effect on stored definitions" in warnings(my, f"SET {setting}")
    my("CREATE VIEW v AS SELECT YEAR(NOW()) > 2001, CONCAT(1 / 3), GROUP_CONCAT(id) FROM p")
    my("CREATE FUNCTION f() RETURNS INT RETURN YEAR(NOW()) + COALESCE(@unset, 0)")
    my("CREATE TABLE t (n INT CHECK (n / 3 <> 0.3), g DECIMAL(9, 4) AS (n / 3) STORED, d DATETIME DEFAULT NOW(), u DATETIME ON UPDATE NOW())")
    my("INSERT INTO t (n) VALUES (2); UPDATE t SET n = 1")
    assert my("SELECT * FROM v") == [(1, "0.3333", "1,2,4")]
    assert my("SELECT f() > 2001, YEAR(d) > 2001, YEAR(u) > 2001, LEFT(g, 6) FROM t") == [(1, 1, 1, "0.3333")]


def test_tuning_variables(my):
    for name in ["sort_buffer_size", "optimizer_switch", "big_tables", "lc_time_names", "div_precision_increment", "sql_select_limit"]:
        assert warnings(my, f"SET @saved = @@{name}; SET {name} = @saved") == ""
    my("SET sort_buffer_size = 32768")
    assert my("SHOW VARIABLES LIKE 'sort_buffer_size'") == [("sort_buffer_size", "32768")]
    assert "no effect" in warnings(my, "SET rand_seed1 = 1, rand_seed2 = 2")
    assert my.error("SET no_such_variable = 1") == my.error("SET @@no_such_variable = 1") == 1193


def test_postgres_keeps_its_own_settings(my):
    my("SET work_mem = '5MB'; SET app.tenant = 'a'; SET role = postgres; SET TIME ZONE 'UTC'")
    assert (my.value("SHOW work_mem"), my.value("SHOW app.tenant")) == ("5MB", "a")


def test_a_statements_own_limit_comes_first(my):
    my("SET group_concat_max_len = 4, sql_select_limit = 1")
    assert my("SELECT /*+ SET_VAR(group_concat_max_len=100000) */ GROUP_CONCAT(id) FROM p") == [("1,2,4",)]
    assert my("SET STATEMENT group_concat_max_len = 100000 FOR SELECT GROUP_CONCAT(id) FROM p") == [("1,2,4",)]
    assert my("WITH k AS (SELECT 1) (SELECT id FROM p ORDER BY id LIMIT 2)") == [(1,), (2,)]
