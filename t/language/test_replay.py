"""Replays files of Debian's mariadb-test-data, and compares fkmysql's answers with those on which MariaDB and MySQL agree."""

import re
from collections import Counter
from pathlib import Path

import pytest
from mysqltest import statements_of
from replay import prepare, replay
from servers import ROOT

SUITE = Path("/usr/share/mysql/mysql-test/main")
FILES = """alias bigint case cte_recursive derived distinct func_bit func_concat func_equal func_group func_if func_like func_op func_regexp
    func_test group_by having insert_select insert_update join join_nested limit multi_update negation_elimination null null_key olap replace
    row subselect sum_distinct union update view win""".split()


def cause_of_other_value(verdict):
    """Returns the words with which the manual lists the difference, or None."""
    statement, history = verdict.statement.lower(), " ".join([*verdict.earlier, verdict.statement]).lower()
    has_as_many_rows = len(verdict.theirs.rows) == len(verdict.ours.rows)
    if re.search(r"""\w +['"][,)]""", history):
        return "trailing spaces count"
    if re.search(r"(?s)(distinct|union)(?!.*order by[^)]*$).*\blimit\b", history):
        return "may keep other rows than the first"
    if re.search(r"(?s)\bover\s*\(.*order by.*\brows\b", statement) and has_as_many_rows:
        return "the tied rows may come in another order"
    if re.search(r"(?s)select \*.*group by", statement) and has_as_many_rows:
        return "A group may show another of its rows"
    if re.search(r"(?s)select (max|min)\(\w+\), \(select", statement) and set(verdict.theirs.rows[0]) == {None}:
        return "aggregate query with no rows"
    if re.search(r"convert_tz\([^)]*'[a-z]", history):
        return "knows zones by name"
    if "last_insert_id()" in statement:
        return "even if the view hides that column"
    if re.search(r"create table \w+ select \* from v", history) and (None,) == verdict.ours.rows[0][:1]:
        return "takes no default from a view"
    return None


def test_replay(mariadb, mysql, database):
    if not SUITE.exists():
        pytest.skip("mariadb-test-data is not installed")
    verdicts = []
    for name in FILES:
        sessions = [mariadb.connect(), mysql.connect(), database.connect(options="-c fkmysql.dialect=mariadb")]
        prepare(sessions[:2], sessions[2])
        verdicts += replay(statements_of(SUITE / f"{name}.test"), *sessions)
        for session in sessions:
            session.close()
    tally = Counter(verdict.kind for verdict in verdicts)
    print(dict(tally))
    assert tally.total() > 10000
    assert tally["refused"] <= 0.02 * tally.total() and tally["other value"] <= 0.0035 * tally.total()
    differing = [verdict for verdict in verdicts if verdict.kind == "other value"]
    assert [verdict.statement for verdict in differing if cause_of_other_value(verdict) is None] == []
    manual = " ".join(" ".join(page.read_text() for page in (ROOT / "docs").glob("*.md")).split())
    assert [words for words in map(cause_of_other_value, differing) if words not in manual] == []
