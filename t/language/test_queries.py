"""Rarer forms of queries and of string functions, against both MySQL and MariaDB."""

import pytest
from expressions import verdict
from servers import ROOT

PARAGRAPHS = (ROOT / "t/data/queries.sql").read_text().split("\n\n")[1:]


@pytest.mark.parametrize("paragraph", PARAGRAPHS, ids=range(len(PARAGRAPHS)))
@pytest.mark.parametrize(("server", "dialect"), [("mysql", "mysql8"), ("mariadb", "mariadb")])
def test_rows_are_those_of_the_dialects_server(request, sql, server, dialect, paragraph):
    theirs = request.getfixturevalue(server).reset("queries")
    sql(f"SET fkmysql.dialect = {dialect}; CREATE DATABASE `queries`; USE queries")
    problems = []
    for text in paragraph.strip().removesuffix(";").split(";\n"):
        text = text.removeprefix(f"{dialect}: ")
        if text.startswith("SELECT"):
            kind, details = verdict(theirs.connection, sql.connection, text)
            if kind != "same":
                problems.append(f"{text}: {kind} {details}")
        elif text[0].isupper():
            theirs.connection.cursor().execute(text)
            sql(f"/*! */ {text}")
    theirs.close()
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
