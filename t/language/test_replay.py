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


# Each error that names its construct, and the words with which the manual lists that construct.
NAMED_REFUSALS = {
    r"^aggregate function(s are not allowed in| calls cannot be nested)": "An aggregate of an outer query is refused in WHERE",
    r"^FOR (UPDATE|SHARE) is not allowed with": "FOR UPDATE or FOR SHARE in a query that groups its rows",
    r"^Column .* is ambiguous": "A name that two columns have",
    r"^Incorrect date(time)? value: '0(000-00-00)?'": "PostgreSQL cannot hold zero dates",
    r"not support the function ": "the built-in functions that are not listed get error 1235",
    r"not support MATCH \.\.\. AGAINST": "MATCH ... AGAINST and the built-in functions",
    r"not support \w+ of this kind of value": "CHARSET, COLLATION and COERCIBILITY take most columns of tables",
    r"not support .* through a view WITH CHECK OPTION": "The view may have no CHECK OPTION",
    r"not support IGNORE with ON DUPLICATE KEY UPDATE where": "A duplicate is an error. With IGNORE, error 1235",
    r"not support \w+ PARTITION": "ALTER TABLE's actions on partitions",
    r"not support a table whose rows live in other tables": "A table whose rows live in other tables",
    r"not support a recursive query with": "A recursive query with its own ORDER BY or WITH",
    r"not support an expression that reuses its parts": "nested so deeply that their translation would repeat",
    r"not support using a random or assigned value twice": "would have to be computed twice",
    r"^You have an error in your SQL syntax.* near '\\x": "PREPARE of a string that holds a NUL character",
}
UNFIT_VALUE = r"^(Incorrect \w+ value|Truncated incorrect|numeric field overflow|null value in column|new row .* check constraint \"\w+_type)"


def cause_of_refusal(verdict):
    """Returns the words with which the manual lists the refusal, or None."""
    error, history = verdict.ours.error, " ".join(verdict.earlier).lower()
    for pattern, words in NAMED_REFUSALS.items():
        if re.search(pattern, error):
            return words
    if verdict.theirs.warns and re.search(UNFIT_VALUE + "|^more than one row returned", error):
        return "Where the servers only warn"
    if re.match(r"Truncated incorrect datetime value: '\d{1,2}'", error):
        return "Comparing a date or time column with a value that is no date"
    if (unfit := re.match(r"(?:Truncated i|I)ncorrect \w+ value: ('.*?')", error)) and unfit[1] in verdict.statement:
        return "A constant that cannot be converted is an error even if no row needs it"
    if column := re.match(r'null value in column "(\w+)"', error):
        if re.search(rf"\b{column[1]} [^,]*default '0000-00-00", history):
            return "If a column's default is a zero date, the default is dropped"
        if re.search(rf"(?is)\bvalues\b.*\b{column[1]}\b", verdict.statement):
            return "a column that has no value yet and no default"
    if error.startswith("more than one row returned") and re.search(r"(?i)\(select (max|min|sum|count|avg)\(\w+\.", verdict.statement):
        return "reads only an outer query's columns belongs to that query"
    return None


def cause_of_other_value(verdict):
    """Returns the words with which the manual lists the difference, or None."""
    statement, history = verdict.statement.lower(), " ".join([*verdict.earlier, verdict.statement]).lower()
    has_as_many_rows = len(verdict.theirs.rows) == len(verdict.ours.rows)
    if re.search(r"""\w +['"][,)]""", history):
        return "trailing spaces count"
    if re.search(r"(?s)distinct(?!.*order by[^)]*$).*\blimit\b", history):
        return "may keep other rows than the first"
    if re.search(r"(?s)union all \(select[^()]*order by(?![^()]*limit)[^()]*\) limit", statement):
        return "A branch of UNION ALL is sorted by its ORDER BY"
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
    cause_of = {"refused": cause_of_refusal, "other value": cause_of_other_value}
    causes = [(verdict, cause_of[verdict.kind](verdict)) for verdict in verdicts if verdict.kind in cause_of]
    assert [(verdict.statement, verdict.ours.error) for verdict, words in causes if words is None] == []
    manual = " ".join(" ".join(page.read_text() for page in (ROOT / "docs").glob("*.md")).split())
    assert {words for _, words in causes if words not in manual} == set()
