"""Conversions and comparisons on which MySQL and MariaDB each have their own rules, against both."""

import pytest
from expressions import answer_of, verdict
from servers import ROOT

PARAGRAPHS = (ROOT / "t/data/values.sql").read_text().split("\n\n")[1:]


@pytest.mark.parametrize("paragraph", PARAGRAPHS, ids=range(len(PARAGRAPHS)))
@pytest.mark.parametrize(("server", "dialect"), [("mysql", "mysql8"), ("mariadb", "mariadb")])
def test_values_are_those_of_the_dialects_server(request, sql, server, dialect, paragraph):
    theirs = request.getfixturevalue(server).reset("scalars")
    sql(f"SET fkmysql.dialect = {dialect}; CREATE DATABASE `scalars`; USE scalars")
    problems = []
    for text in paragraph.strip().removesuffix(";").split(";\n"):
        text = text.removeprefix(f"{dialect}: ")
        if text.startswith("SELECT"):
            kind, details = verdict(theirs.connection, sql.connection, text)
            if kind != "same":
                problems.append(f"{text}: {details}")
        elif text[0].isupper():
            error = sql.error(f"/*! */ {text}")
            if (error is None) != (answer_of(theirs.connection, text) is not None):
                problems.append(f"{text}: {error}")
    theirs.close()
    assert not problems, "\n".join(problems)


def test_a_float_with_a_scale_is_found_by_its_index(sql):
    sql("CREATE TABLE `fare` (price FLOAT(7,2), KEY (price))")
    sql("SET enable_seqscan = off")
    for condition in ("price = 9.99", "9.99 < price"):
        assert "Index Cond" in str(sql(f"EXPLAIN SELECT * FROM `fare` WHERE {condition}"))
