"""Random graphs run on a real MariaDB or MySQL, and on fkmysql. Errors and all rows must agree throughout."""

import pytest
from graphs import Graph
from strings import COLLATIONS


def first_difference(seed, innodb, ours, **options):
    graph = Graph(seed, **options)
    for statement in ("DROP DATABASE IF EXISTS graph", "CREATE DATABASE graph", "USE graph"):
        innodb(statement)
    ours("DROP SCHEMA IF EXISTS graph CASCADE; CREATE SCHEMA graph; SET search_path = graph")
    script = []
    for statement in graph.statements():
        script.append(statement + ";")
        answers = [[server.error(statement)] for server in (innodb, ours)]
        if not statement.startswith(("CREATE", "ALTER", "SET")):
            for answer, server in zip(answers, (innodb, ours), strict=True):
                answer.append(sorted(server(graph.contents()), key=repr))
        if answers[0] != answers[1]:
            return "\n".join(
                [
                    f"-- Seed {seed}. Run this in psql with the test's settings, and on the other server.",
                    *script,
                    f"-- InnoDB: {answers[0]}",
                    f"-- fkmysql: {answers[1]}",
                ]
            )
    return None


def assert_no_difference(seeds, innodb, ours, **options):
    differences = list(filter(None, (first_difference(seed, innodb, ours, **options) for seed in seeds)))
    assert not differences, f"{len(differences)} graphs differ:\n\n" + "\n\n".join(sorted(differences, key=len)[:3])


def test_random_graphs(request, mariadb, sql):
    first, end = map(int, request.config.getoption("--graphs").split(":"))
    innodb = mariadb.connect()
    sql("SET fkmysql.dialect = mariadb; SET client_min_messages = error")
    assert_no_difference(range(first, end), innodb, sql)


@pytest.mark.parametrize("collation", COLLATIONS)
def test_exact_text_against_mysql(seeds, mysql, sql, collation):
    """Where a cascade returns to the statement's table, MySQL 8.4's rows depend on its plan. So these have no cycles."""
    innodb = mysql.connect()
    innodb("SET restrict_fk_on_non_standard_key = OFF")
    sql("SET fkmysql.dialect = mysql8; SET fkmysql.collations = exact; SET client_min_messages = error")
    assert_no_difference((f"{collation} {seed}" for seed in seeds(10)), innodb, sql, collation=collation, has_cycles=False)


@pytest.mark.parametrize("collation", [name for name in COLLATIONS if "0900" not in name])
def test_exact_text_against_mariadb(seeds, mariadb, sql, collation):
    sql("SET fkmysql.dialect = mariadb; SET fkmysql.collations = exact; SET client_min_messages = error")
    assert_no_difference((f"{collation} {seed}" for seed in seeds(10)), mariadb.connect(), sql, collation=collation)
