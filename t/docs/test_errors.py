"""Every cell of docs/errors.md is true, and the column for MariaDB is what a real one says."""

import re

import pytest
from servers import ROOT

PARENT = "CREATE TABLE p (id INT PRIMARY KEY, s VARCHAR(9) UNIQUE, plain INT) ENGINE=InnoDB"
CHILD = "CREATE TABLE c (a INT, b INT, KEY ka (a), CONSTRAINT k FOREIGN KEY (a) REFERENCES p (id) {})"
KEY = CHILD.format("")
ROWS = "INSERT INTO p VALUES (1, 'x', 0), (2, 'y', 0); INSERT INTO c (a) VALUES (1)"
OFF = "SET foreign_key_checks = 0"
WAITING = f"{OFF}; CREATE TABLE c (a INT, FOREIGN KEY (a) REFERENCES q (id))"
CHAIN = ", ".join(f"({i}, {i - 1 or 'NULL'})" for i in range(1, 17))
MANY = [f"c{i}" for i in range(33)]

# In the page's order. The last statement of each has the error.
SCRIPTS = {
    "The child has no parent": f"{KEY}; INSERT INTO c VALUES (1, 1)",
    "The parent has children": f"{KEY}; {ROWS}; DELETE FROM p",
    "A child cannot hold the parent's new value": "CREATE TABLE c (s VARCHAR(9) NOT NULL, FOREIGN KEY (s) REFERENCES p (s) ON DELETE CASCADE ON UPDATE CASCADE); INSERT INTO p VALUES (1, 'x', 0); INSERT INTO c VALUES ('x'); UPDATE p SET s = NULL",
    "An update cascades back to its table": "CREATE TABLE c (a INT UNIQUE, b INT, FOREIGN KEY (b) REFERENCES c (a) ON UPDATE CASCADE); INSERT INTO c VALUES (1, NULL), (2, 1); UPDATE c SET a = 9 WHERE a = 1",
    "A cascade makes a duplicate in the child": "CREATE TABLE q (a INT, KEY (a)); CREATE TABLE c (a INT UNIQUE, FOREIGN KEY (a) REFERENCES q (a) ON UPDATE CASCADE); INSERT INTO q VALUES (1), (2); INSERT INTO c VALUES (1), (2); UPDATE q SET a = 2 WHERE a = 1",
    "A cascade is deeper than 15 levels": f"CREATE TABLE c (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES c (id) ON DELETE CASCADE); INSERT INTO c VALUES {CHAIN}; DELETE FROM c WHERE id = 1",
    "The parent table is missing": KEY.replace("p (id)", "q (id)"),
    "A referenced column is missing": KEY.replace("p (id)", "p (x)"),
    "No index starts with the referenced columns": KEY.replace("p (id)", "p (plain)"),
    "The same, in ALTER TABLE with checks off": f"CREATE TABLE c (a INT); {OFF}; ALTER TABLE c ADD FOREIGN KEY (a) REFERENCES p (plain)",
    "The columns' types do not match": KEY.replace("a INT", "a BIGINT"),
    "SET NULL on a NOT NULL column": CHILD.format("ON DELETE SET NULL").replace("a INT", "a INT NOT NULL"),
    "A cascade to a generated column": CHILD.format("ON UPDATE CASCADE").replace("a INT, b INT", "b INT, a INT AS (b) STORED"),
    "Another table has a key of that name": f"{KEY}; {KEY.replace('TABLE c', 'TABLE d')}",
    "The column lists differ in length": KEY.replace("KEY (a) REF", "KEY (a, b) REF"),
    "A table is partitioned": f"{KEY} PARTITION BY HASH (a)",
    "Rows already break the key": "CREATE TABLE c (a INT); INSERT INTO c VALUES (1); ALTER TABLE c ADD FOREIGN KEY (a) REFERENCES p (id)",
    "A new table does not fit the key that waits for it": f"{WAITING}; SET foreign_key_checks = 1; CREATE TABLE q (id BIGINT PRIMARY KEY)",
    "The same, with checks off": f"{WAITING}; CREATE TABLE q (id BIGINT PRIMARY KEY)",
    "DROP of a parent": f"{KEY}; DROP TABLE p",
    "TRUNCATE of a parent": f"{KEY}; TRUNCATE p",
    "Dropping the child's index": f"{KEY}; DROP INDEX ka ON c",
    "Dropping the parent's primary key": f"{KEY}; ALTER TABLE p DROP PRIMARY KEY",
    "Dropping the child's column": f"{KEY}; ALTER TABLE c DROP a",
    "Dropping the parent's column": f"{KEY}; ALTER TABLE p DROP id",
    "Changing the type of the child's column": f"{KEY}; ALTER TABLE c MODIFY a BIGINT",
    "Changing the type of the parent's column": f"{KEY}; ALTER TABLE p MODIFY id BIGINT",
    "The same, with checks off ": f"{KEY}; {OFF}; ALTER TABLE p MODIFY id BIGINT",
    "Renaming the parent's column as its type changes": f"{KEY}; ALTER TABLE p CHANGE id code BIGINT",
    "Making a SET NULL column NOT NULL": f"{CHILD.format('ON DELETE SET NULL')}; ALTER TABLE c MODIFY a INT NOT NULL",
    "Adding a stored column over a cascading key": f"{CHILD.format('ON UPDATE CASCADE')}; ALTER TABLE c ADD g INT AS (a) STORED",
    "Changing the engine of a table in a key": f"{KEY}; ALTER TABLE c ENGINE=MyISAM",
    "Dropping a key that is not there": f"{KEY}; ALTER TABLE c DROP FOREIGN KEY other",
    "Adding and dropping keys under ALGORITHM=COPY": f"{KEY}; ALTER TABLE c DROP FOREIGN KEY k, ADD FOREIGN KEY (b) REFERENCES p (id), ALGORITHM=COPY",
    "A syntax error in MySQL text": "CREATE TABLE `c` (a INT,)",
    "MySQL that fkmysql does not support": "HANDLER `p` OPEN",
    "A name over 64 characters": f"CREATE TABLE `c` ({'a' * 65} INT)",
    "More than 32 columns in an index or key": f"CREATE TABLE c ({' INT, '.join(MANY)} INT, KEY ({', '.join(MANY)}))",
}


def documented():
    """Yields each row's cause, and the error of each dialect."""
    for table in re.findall(r"(?m)(?:^\|.*\n)+", (ROOT / "docs/errors.md").read_text()):
        heading, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
        for cause, *cells in rows:
            numbers = [None if cell == "none" else int(cell or cells[0]) for cell in cells]
            yield cause, dict(zip(heading[1:], numbers, strict=True))


def last_error(server, script):
    *before, last = [PARENT, *script.split("; ")]
    for statement in before:
        server(statement)
    return server.error(last)


@pytest.mark.parametrize(("row", "cause"), list(zip(documented(), SCRIPTS, strict=True)), ids=list(SCRIPTS))
def test_row(sql, mariadb, row, cause):
    found = {}
    for dialect in row[1]:
        sql(f"RESET ALL; DROP SCHEMA IF EXISTS e CASCADE; CREATE SCHEMA e; SET search_path = e; SET fkmysql.dialect = {dialect}")
        found[dialect] = last_error(sql, SCRIPTS[cause])
    assert (cause.strip(), found) == row
    if "mariadb" in found:
        assert last_error(mariadb.reset("e"), SCRIPTS[cause]) == found["mariadb"]
