"""Rarer forms of queries and of string functions, against both MySQL and MariaDB."""

import pytest
from paragraphs import SERVERS_AND_DIALECTS, differences, paragraphs_of

PARAGRAPHS = paragraphs_of("queries.sql")


@pytest.mark.parametrize("paragraph", PARAGRAPHS, ids=range(len(PARAGRAPHS)))
@pytest.mark.parametrize(("server", "dialect"), SERVERS_AND_DIALECTS)
def test_rows_are_those_of_the_dialects_server(request, sql, server, dialect, paragraph):
    problems = differences(sql, request.getfixturevalue(server), dialect, "queries", paragraph, may_both_fail=False)
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT a AS x, (SELECT SUM(x) FROM t u) FROM t",
        "SELECT ROW_NUMBER() OVER () AS x, (SELECT x) FROM t",
        "SELECT RAND() AS x, (SELECT x) FROM t",
        "SELECT (SELECT x), a AS x FROM t",
        "SELECT a AS x, x FROM t",
        "SELECT a AS x FROM t WHERE (SELECT x)",
        "SELECT COLLATION('a')",
        "WITH RECURSIVE t AS (SELECT * FROM t UNION SELECT 1) SELECT * FROM t",
        "SELECT COLLATION(id) FROM keyed",
        "SELECT FORMAT(1, 1, 'de_DE')",
        "INSERT INTO t VALUES (LENGTH(SPACE(4294967295)))",
    ],
)
def test_what_has_no_sure_answer_gets_an_error(sql, statement):
    sql("CREATE TABLE `t` (a INT)")
    sql("CREATE TABLE keyed (id uuid)")
    assert sql.error(f"/*! */ {statement}") not in (None, "XX000")


@pytest.mark.parametrize("query", ["SELECT 1 AS n UNION SELECT n FROM r ORDER BY n", "WITH s AS (SELECT * FROM r) SELECT 1 AS n UNION SELECT n FROM s"])
def test_a_recursive_query_is_refused_by_name(sql, query):
    assert sql.error(f"/*! */ WITH RECURSIVE r AS ({query}) SELECT * FROM r") == 1235


def test_high_not_precedence_refuses_what_it_would_change(sql):
    sql("SET sql_mode = 'HIGH_NOT_PRECEDENCE'")
    sql("SET fkmysql.accept_mysql_syntax = always")
    assert sql("SELECT NOT (1 BETWEEN 2 AND 3), NOT NOT 2, NOT ABS(0) AND 1") == [(1, 1, 1)]
    for condition in ("NOT 1 BETWEEN 2 AND 3", "NOT NOT 2 = 2", "NOT (1) + 1", "NOT -1 IS NULL"):
        assert sql.error(f"SELECT {condition}") == 1235
