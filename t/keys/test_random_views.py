"""Random DDL and writes run under views, on a real server and on fkmysql. Every table and view must then read the same."""

from collections import Counter
from numbers import Number

import pytest
from view_histories import TABLES, VIEWS, ViewHistory

STATEMENTS_EACH = 40
NOT_UPDATABLE = {1288, 1348, 1393, 1395, 1471, 1093, 1443, 1054, 1221}


def reading(server, relation):
    """Gives the relation's columns and rows, or else its error."""
    error = server.error(f"SELECT * FROM `{relation}`")
    if error is not None:
        return error
    rows = [[repr(float(value) if isinstance(value, Number) else value) for value in row] for row in server(f"SELECT * FROM `{relation}`")]
    return [column[0] for column in server.cursor.description], sorted(rows)


def run_history(seed, theirs, ours, dialect, tally):
    """Returns a report of the first difference, or None."""
    history, script = ViewHistory(seed), []
    for server in theirs, ours:
        for statement in ("DROP DATABASE IF EXISTS history", "CREATE DATABASE history", "USE history"):
            server(statement)
    for _ in range(STATEMENTS_EACH):
        script.append(history.statement())
        is_write = script[-1].split()[0] in ("INSERT", "REPLACE", "UPDATE", "DELETE")
        ours("BEGIN")
        our_error = ours.error(script[-1])

        # MariaDB lets a write through a view that cannot be read, if the write needs none of the lost columns.
        their_error = 1356 if is_write and our_error == 1356 and dialect == "mariadb" else theirs.error(script[-1])
        ours("ROLLBACK" if their_error else "COMMIT")

        # The servers refuse some writes through a view that have one clear meaning, such as to a table that a subquery reads.
        is_only_ours = their_error in NOT_UPDATABLE and our_error is None and is_write
        tally["only ours" if is_only_ours else "failed" if their_error else "ran"] += 1
        expected, found = ({name: reading(server, name) for name in TABLES + VIEWS} for server in (theirs, ours))
        tally["invalid"] += 1356 in expected.values()
        if expected != found or (bool(their_error) != bool(our_error) and not is_only_ours):
            differences = {name: (expected[name], found[name]) for name in expected if expected[name] != found[name]}
            return f"-- Seed {seed}\n" + ";\n".join(script) + f";\n-- Errors {their_error} and {our_error}, readings {differences}"
        history.columns = {name: read[0] for name, read in expected.items() if not isinstance(read, int)}
    return None


@pytest.mark.parametrize("judge, dialect", [("mariadb", "mariadb"), ("mysql", "mysql8")])
def test_random_histories_with_views(request, sql, long, judge, dialect):
    first = request.config.getoption("--first-seed")
    theirs, tally = request.getfixturevalue(judge).connect(), Counter()
    sql(f"SET fkmysql.dialect = {dialect}; SET client_min_messages = error; SET fkmysql.accept_mysql_syntax = always")
    reports = [report for seed in range(first, first + (2000 if long else 40)) if (report := run_history(seed, theirs, sql, dialect, tally))]
    print(dict(tally))
    assert not reports, f"{len(reports)} histories differ:\n\n" + "\n\n".join(sorted(reports, key=len)[:4])
    assert tally["ran"] > tally["failed"] > 10 * tally["only ours"] and tally["invalid"] > 100
