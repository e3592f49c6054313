"""Random DDL runs on a real MariaDB and on fkmysql. Errors and SHOW CREATE TABLE must agree, but as docs/dialects.md lists."""

import re
from collections import Counter

import psycopg2
import pymysql
from histories import History
from servers import ROOT

STATEMENTS_EACH = 20

# PostgreSQL's own errors, which docs/errors.md says that we keep.
PLAIN_ERRORS = {"42P01": (1051, 1146), "42P07": (1050,), "42703": (1054,), "42701": (1060,)}
DEFINITION_ERRORS = (1005, 1050, 1061, 1072, 1822, 1823, 1825, 1826)
COLUMN_ERRORS = {1553, 1828, 1829, 1832, 1833, 1846}
UNSOUND_KEYS = """SELECT count(*) FROM fkmysql.visible_keys k WHERE schema = 'history' AND (
    (parent_index IS NULL AND to_regclass(parent_table) IS NOT NULL) OR NOT EXISTS (
        SELECT FROM fkmysql.visible_indexes i WHERE i.schema = k.schema AND i.table_name = k.table_name GROUP BY i.name
        HAVING (array_agg(column_name ORDER BY ordinal))[:cardinality(k.columns)] = k.columns))"""


def in_any_order(tables):
    """Sorts the unique indexes, and leaves every other line in its place."""
    lines = {name: [line.rstrip(",") for line in text.splitlines()] for name, text in tables.items()}
    return {name: sorted(text, key=lambda line: line if "UNIQUE KEY" in line else "") for name, text in lines.items()}


class Step:
    """One statement, and what each side made of it."""

    def __init__(self, statement, checks, before, earlier=()):
        self.failed_renames = [step.statement for step in earlier if step.says("RENAME INDEX") and step.theirs]
        self.statement, self.checks, self.before = statement, checks, before
        self.has_several_changes = bool(re.match(r"ALTER .*, (ADD|DROP|MODIFY|CHANGE|RENAME|CONVERT|ENGINE)", statement))

    def run(self, innodb, ours):
        was_unsound = ours.value(UNSOUND_KEYS)
        self.theirs, self.ours = 0, 0
        try:
            innodb(self.statement)
        except pymysql.MySQLError as error:
            self.theirs = error.args[0]
        ours("BEGIN")
        try:
            ours("SELECT fkmysql.exec(%s)", self.statement)
        except psycopg2.Error as error:
            number = re.match(r"MySQL error (\d+)", error.diag.message_detail or "")
            plain = self.theirs if self.theirs in PLAIN_ERRORS.get(error.pgcode, ()) else error.pgcode
            self.ours = int(number[1]) if number else plain
        self.is_unsound = was_unsound or (not self.ours and ours.value(UNSOUND_KEYS))

        # Undoing what only we accept lets the history go on.
        ours("ROLLBACK" if self.theirs else "COMMIT")
        self.their_tables = {name: innodb(f"SHOW CREATE TABLE {name}")[0][1] for (name,) in innodb("SHOW TABLES")}
        tables = "pg_class WHERE relnamespace = 'history'::regnamespace AND relkind = 'r'"
        self.our_tables = dict(ours(f"SELECT relname, fkmysql.show_create_table(oid) FROM {tables}"))
        return self.theirs == self.ours and self.their_tables == self.our_tables

    def says(self, pattern):
        return re.search(pattern, self.statement)

    def key_ends_with_primary_key(self, table):
        first = re.search(r"PRIMARY KEY \((`\w+`)", self.before[table])
        ends = re.findall(r"FOREIGN KEY \(([^)]*)\)", self.before[table])
        ends += re.findall(rf"REFERENCES `{table}` \(([^)]*)\)", str(self.before))
        return first and any(columns.endswith(f", {first[1]}") for columns in ends)

    def listed_difference(self):
        """The words with which docs/dialects.md lists it, or None."""
        accepted = self.theirs if not self.ours else None
        table = re.search(r"t\d|$", self.statement)[0]
        if self.is_unsound or (self.ours == 1025 and not self.theirs and f"REFERENCES `{table}`" in self.before[table]):
            return "lose its index"
        if self.theirs == self.ours and in_any_order(self.their_tables) == in_any_order(self.our_tables):
            return "order of unique indexes" if self.says("MODIFY|CHANGE|PRIMARY|DROP COLUMN") else None
        is_in_a_key = f"REFERENCES `{table}`" in str(self.before) or "REFERENCES" in self.before.get(table, "") + self.statement
        if self.has_several_changes and self.says("RENAME TO") and is_in_a_key and self.theirs != 1050:
            return "renames and copies"
        if self.has_several_changes and (accepted or self.says(f"REFERENCES {table}")):
            return "judges only the result"
        if self.theirs == 1072 and self.says("DROP COLUMN"):
            return "one column of a unique index"
        if self.theirs == 1061 and self.says(r"FOREIGN KEY  \((\w+).*KEY \1 "):
            return "name that a key's index would take"
        if accepted in (1005, 1822) and self.says(r"ALTER TABLE (\w+) .*REFERENCES \1"):
            return "index that the same ALTER adds"
        if (accepted == 1005 and not self.checks and self.says("ON UPDATE CASCADE")) or (accepted in (1830, 1833) and "ON UPDATE CASCADE" in str(self.before)):
            return "from a nullable column"
        if accepted in (1832, 1833, 1846) and self.says("MODIFY|CHANGE|CONVERT"):
            return "both ends still match"
        if not self.checks and self.says(r"ALTER .*CONSTRAINT \w+ FOREIGN KEY \w"):
            return "both a name and an index name"
        if not self.theirs and self.ours in (1025, 1553) and self.says("DROP PRIMARY KEY"):
            return "primary key that a key needs"
        if not self.theirs and self.ours == 1061 and self.says(r"CREATE TABLE .*FOREIGN KEY \w* ?(\([\w, ]+)\).*FOREIGN KEY \w* ?\1"):
            return "later key's index would replace"
        if not self.theirs and self.ours == 1553 and self.says("DROP INDEX") and self.key_ends_with_primary_key(table):
            return "hidden in every index"
        if self.theirs == self.ours and self.says("ADD|CREATE .*INDEX") and f"ALTER TABLE {table} " in str(self.failed_renames):
            return "RENAME INDEX that fails"
        if {self.theirs, self.ours} <= COLUMN_ERRORS and self.theirs != self.ours:
            return "several faults"
        if self.theirs and self.ours and (self.has_several_changes or self.theirs in DEFINITION_ERRORS):
            return "several faults" if self.has_several_changes or self.says("CREATE TABLE|FOREIGN KEY") else None
        return None


def run_history(seed, innodb, ours, tally):
    """Returns the steps up to the first difference that is not listed, or None."""
    history, steps, checks = History(seed), [], 1
    for statement in ("DROP DATABASE IF EXISTS history", "CREATE DATABASE history", "USE history"):
        innodb(statement)
    innodb("SET foreign_key_checks = 1")
    ours("DROP SCHEMA IF EXISTS history CASCADE; CREATE SCHEMA history; SET search_path = history; SET foreign_key_checks = 1")
    for _ in range(STATEMENTS_EACH):
        step = Step(history.statement(), checks, history.shown, steps)
        steps.append(step)
        outcome = "the same" if step.run(innodb, ours) else step.listed_difference()
        tally[outcome] += 1
        if outcome is None:
            return steps
        if step.their_tables != step.our_tables:
            break
        checks = int(step.statement[-1]) if step.says("^SET") else checks
        history.shown = step.their_tables
    return None


def test_random_histories(request, mariadb, sql, long):
    first = request.config.getoption("--first-seed")
    innodb, tally, reports = mariadb.connect(), Counter(), []
    sql("SET fkmysql.dialect = mariadb; SET client_min_messages = error")
    for seed in range(first, first + (5000 if long else 100)):
        if steps := run_history(seed, innodb, sql, tally):
            last = steps[-1]
            script = "".join(f"{step.statement};\n" for step in steps)
            reports.append(f"-- Seed {seed}\n{script}-- MariaDB: {last.theirs} {last.their_tables}\n-- fkmysql: {last.ours} {last.our_tables}")
    print(dict(tally))
    assert not reports, f"{len(reports)} histories differ:\n\n" + "\n\n".join(sorted(reports, key=len)[:3])
    assert tally["the same"] > 0.95 * tally.total()
    manual = " ".join((ROOT / "docs/dialects.md").read_text().split())
    assert [words for words in tally if words != "the same" and words not in manual] == []
