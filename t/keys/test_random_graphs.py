"""Random graphs run on a real MariaDB or MySQL, and on fkmysql. Errors and all rows must agree throughout."""

import pytest
from graphs import Graph
from strings import COLLATIONS


def first_difference(seed, innodb, ours, collation=None):
    graph = Graph(seed, collation)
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


def test_random_graphs(request, mariadb, sql):
    first, end = map(int, request.config.getoption("--graphs").split(":"))
    innodb = mariadb.connect()
    sql("SET fkmysql.dialect = mariadb; SET client_min_messages = error")
    differences = list(filter(None, (first_difference(seed, innodb, sql) for seed in range(first, end))))
    assert not differences, f"{len(differences)} graphs differ:\n\n" + "\n\n".join(sorted(differences, key=len)[:3])


@pytest.mark.parametrize("collation", COLLATIONS)
def test_random_graphs_on_exact_text(seeds, mysql, sql, collation):
    innodb = mysql.connect()
    innodb("SET restrict_fk_on_non_standard_key = OFF")
    sql("SET fkmysql.dialect = mysql8; SET fkmysql.collations = exact; SET client_min_messages = error")
    first = 1000 * COLLATIONS.index(collation)
    differences = list(filter(None, (first_difference(first + seed, innodb, sql, collation) for seed in seeds(12))))
    assert not differences, f"{len(differences)} graphs differ:\n\n" + "\n\n".join(sorted(differences, key=len)[:3])
