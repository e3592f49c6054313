"""MySQL's expressions and queries, against a real MariaDB and a real MySQL."""

import collections
import re

import mysql_oddities
import oddities
import pytest
from expressions import BRANCHES, TABLES, TIME_ZONES, answer_of, in_mysqls_spelling, statement, verdict
from servers import ROOT

PARAGRAPHS = (ROOT / "t/data/statements.sql").read_text().split("\n\n")[1:]


def connect(server, sql, dialect):
    theirs = server.reset("expressions")
    theirs("SET time_zone = '+00:00'")
    sql(f"SET fkmysql.dialect = {dialect}; SET timezone = 'UTC'; CREATE DATABASE `expressions`; USE expressions")
    return theirs


@pytest.fixture
def servers(mariadb, sql):
    theirs = connect(mariadb, sql, "mariadb")
    yield theirs, sql
    theirs.close()


def judge_random_statements(theirs, ours, listed, spell, seeds):
    """`listed` is the module that accounts for this server's listed differences."""
    for text in TABLES:
        theirs(spell(text))
        ours("SELECT fkmysql.exec(%s)", spell(text))
    counts, unexplained = collections.Counter(), []
    for seed in seeds:
        text, zone = spell(statement(seed)), TIME_ZONES[seed % len(TIME_ZONES)]
        theirs(f"SET time_zone = '{zone}'")
        ours(f"/*! */ SET time_zone = '{zone}'")
        kind, details = verdict(theirs.connection, ours.connection, text)
        if kind == "different" and any(verdict(theirs.connection, ours.connection, text, other, listed.respell)[0] == "same" for other in [text, *listed.rewrites(theirs, text)]):
            kind = "the same but for an oddity"
        elif kind == "different" or (kind == "refused" and not listed.is_listed_refusal(theirs, text, details)):
            unexplained.append(f"seed {seed}: {text}: {details}")
        counts[kind] += 1
    print(counts)
    assert not unexplained, "\n".join(unexplained)
    assert counts["refused"] <= 0.01 * counts.total()
    assert counts["same"] >= 0.98 * counts.total()


@pytest.fixture
def seeds(long, request):
    first = request.config.getoption("--first-seed")
    return range(first, first + (20000 if long else 3000))


def test_random_statements_give_mariadbs_values(servers, seeds):
    judge_random_statements(*servers, oddities, str, seeds)


def test_random_statements_give_mysqls_values(mysql, sql, seeds):
    theirs = connect(mysql, sql, "mysql8")
    theirs("SET NAMES utf8mb4 COLLATE utf8mb4_0900_ai_ci")
    judge_random_statements(theirs, sql, mysql_oddities, in_mysqls_spelling, seeds)
    theirs.close()


@pytest.mark.parametrize("paragraph", PARAGRAPHS, ids=range(len(PARAGRAPHS)))
def test_statements_do_what_mariadbs_do(servers, paragraph):
    theirs, ours = servers
    problems = []
    for text in paragraph.strip().removesuffix(";").split(";\n"):
        if re.match(r"\(?SELECT(?!.* INTO @)", text):
            kind, details = verdict(theirs.connection, ours.connection, text)
        else:
            details = ours.error(f"/*! */ {text}")
            kind = "same" if (details is None) == (answer_of(theirs.connection, text) is not None) else "other"
        if kind != "same":
            problems.append(f"{text}: {details}")
    assert not problems, "\n".join(problems)


def functions_in_the_table():
    rows = re.findall(r'^\t[A-Z_]+\("([A-Z0-9_ ]+)"', (ROOT / "src/resolve/function_table.c").read_text(), re.M)
    return {name for names in rows for name in names.split()}


def test_the_manual_lists_every_function(sql):
    section = (ROOT / "docs/expressions.md").read_text().split("## Functions")[1].split("\n## ")[0]
    listed = {name.upper() for line in section.splitlines() if line.startswith("| ") for name in re.findall(r"`(\w+)`", line)}
    assert listed == functions_in_the_table()


def test_every_function_is_compared_with_mariadb_or_has_a_test_of_its_own():
    tested = "\n".join(BRANCHES.values()) + (ROOT / "sql/expressions.sql").read_text() + (ROOT / "t/language/test_metadata.py").read_text()
    tested += (ROOT / "t/language/test_builtins.py").read_text() + (ROOT / "t/data/queries.sql").read_text()
    assert {name for name in functions_in_the_table() if not re.search(rf"\b{name}\(", tested, re.I)} == set()


@pytest.mark.parametrize(
    "condition",
    [
        "id = 5",
        "id = '5'",
        "id IN (5, '6')",
        "id BETWEEN 5 AND 2 * 3",
        "flag = TRUE",
        "big = 5",
        "name = 'N5'",
        "name = CONCAT('n', 5)",
        "exact = 'n5'",
        "day = '2020-1-6'",
        "day < '2020-01-01' + INTERVAL 2 DAY",
        "day > NOW() + INTERVAL 90 YEAR",
        "LOWER(exact) = 'n5'",
    ],
)
def test_a_condition_uses_its_index(sql, condition):
    sql(
        """CREATE TABLE `t` (id INT PRIMARY KEY, flag BOOL, big BIGINT UNSIGNED, name VARCHAR(9), day DATE,
        exact VARCHAR(9) COLLATE utf8mb4_bin, KEY (flag), KEY (big), KEY (name), KEY (exact), KEY (day),
        KEY ((LOWER(exact)))) CHARSET=utf8mb4"""
    )
    sql("INSERT INTO t SELECT i, (i = 5)::int, i, 'n' || i, date '2020-01-01' + i, 'n' || i FROM generate_series(1, 5000) i")
    sql("ANALYZE t")
    for verb in ("SELECT * FROM `t`", "UPDATE `t` SET flag = 0", "DELETE FROM `t`"):
        assert "Index Cond" in str(sql(f"EXPLAIN {verb} WHERE {condition}"))


@pytest.mark.parametrize(
    "around",
    [
        "GREATEST(1, {})",
        "NULLIF({}, '1')",
        "({} BETWEEN 0 AND 2)",
        "({} IN (1, 'a', DATE'2020-01-01'))",
        "CASE {} WHEN 1 THEN 1 WHEN 'a' THEN 2 END",
        "(SELECT {} AS a HAVING a ORDER BY a)",
        "ROUND(1.5, {})",
        "(1 DIV {})",
        "JSON_ARRAY({})",
        "initcap({}::text)",
    ],
)
def test_a_translation_grows_in_line_with_its_text_or_is_refused(sql, around):
    text = "@x"
    for _ in range(60):
        text = around.format(text)
    sql("SET statement_timeout = '20s'")
    try:
        assert len(sql.value("SELECT fkmysql.translate(%s)", f"SELECT {text}")) < 20 * len(text)
    except Exception as error:
        assert "reuses its parts this often" in str(error)
