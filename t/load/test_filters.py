"""Nothing in a load may change a table that --include or --exclude leaves out."""

import pytest

BEFORE = """CREATE DATABASE shop; USE shop;
CREATE TABLE item (id INT PRIMARY KEY); INSERT INTO item VALUES (1);
CREATE TABLE kept (n INT, FOREIGN KEY (n) REFERENCES item (id) ON DELETE CASCADE); INSERT INTO kept VALUES (1);
CREATE TRIGGER stays BEFORE UPDATE ON kept FOR EACH ROW SET @seen = 1;
"""
STATE = "SELECT n, pg_typeof(n)::text, (SELECT count(*) FROM fkmysql.mysql_programs WHERE name = 'stays') FROM shop.kept"

pytestmark = pytest.mark.parametrize("pattern, way", [(["--include=item", "--include=v*"], []), (["--exclude=Shop.kept"], ["--schema=shop", "-j2"])], ids=str)


@pytest.fixture
def filtered(load, sql, pattern, way):
    def filtered(script, status):
        load(BEFORE, "--programs")
        printed = load(f"USE shop; DROP VIEW IF EXISTS v; {script}", "--programs", "--dialect=mariadb", *pattern, *way, status=status)
        load("DO 1;", *way)
        assert sql(STATE) == [(1, "integer", 1)]
        return printed

    return filtered


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE item, kept SET kept.n = NULL;",
        "DELETE FROM item;",
        "CREATE VIEW v AS SELECT n FROM kept; INSERT INTO v VALUES (1);",
        "CREATE TRIGGER g AFTER INSERT ON item FOR EACH ROW INSERT INTO kept VALUES (1); INSERT INTO item VALUES (2);",
        "CREATE PROCEDURE p() TRUNCATE kept; CALL p();",
        "CREATE PROCEDURE p() DROP TABLE kept; CALL p();",
        "CREATE PROCEDURE p() RENAME TABLE kept TO gone; CALL p();",
        "SET @n = (SELECT id FROM item); PREPARE s FROM 'DELETE FROM item WHERE id = ?'; EXECUTE s USING @n;",
    ],
)
def test_what_would_reach_it_stops_the_load(filtered, script):
    assert "would change shop.kept, which --include or --exclude leaves out" in filtered(script, status=1)


@pytest.mark.parametrize(
    "script, ids",
    [
        ("CREATE OR REPLACE DATABASE shop; INSERT INTO item VALUES (2);", [1, 2]),
        ("INSERT INTO item VALUES (2); SET @n = 1; PREPARE s FROM 'DELETE FROM kept WHERE n = ?'; EXECUTE s USING @n;", [1, 2]),
        ("DROP TRIGGER IF EXISTS stays; INSERT INTO item VALUES (2);", [1, 2]),
        ("INSERT INTO item VALUES (2); UPDATE kept, item SET id = id + n WHERE id = 2;", [1, 3]),
        ("SET foreign_key_checks = 0; DROP TABLE item; CREATE TABLE item (id INT PRIMARY KEY); INSERT INTO item VALUES (1), (4);", [1, 4]),
    ],
)
def test_the_other_tables_load_around_it(filtered, sql, script, ids):
    filtered(script, status=0)
    assert sql.value("SELECT array_agg(id ORDER BY id) FROM shop.item") == ids
