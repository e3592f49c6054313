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
        "SELECT COLLATION(id) FROM keyed",
        "SELECT FORMAT(1, 1, 'de_DE')",
        "INSERT INTO t VALUES (LENGTH(SPACE(4294967295)))",
    ],
)
def test_what_has_no_sure_answer_gets_an_error(sql, statement):
    sql("CREATE TABLE `t` (a INT)")
    sql("CREATE TABLE keyed (id uuid)")
    assert sql.error(f"/*! */ {statement}") not in (None, "XX000")
