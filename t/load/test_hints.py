"""A load obeys SET_VAR on every path that a write can take. The answers are those of MySQL 8.4."""

import pytest

OFF = "/*+ SET_VAR(foreign_key_checks=OFF) */"
TABLES = """
    CREATE TABLE yard (id INT KEY);
    CREATE TABLE cart (yard INT, FOREIGN KEY (yard) REFERENCES yard (id) ON DELETE CASCADE);
    INSERT INTO yard VALUES (1), (2); INSERT INTO cart VALUES (1), (2);"""


@pytest.mark.parametrize("options", [(), ("--force",), ("--jobs=2",)])
def test_hint_holds_for_its_statement(load, sql, options):
    load(
        f"""{TABLES}
        INSERT {OFF} INTO cart VALUES (7), (8); REPLACE{OFF}INTO cart VALUES (9); INSERT {OFF} INTO cart SET yard = 10;
        INSERT INTO cart SELECT {OFF} 11; UPDATE {OFF} cart SET yard = 12 WHERE yard = 11;
        DELETE {OFF} FROM yard WHERE id = 1; DELETE FROM yard WHERE id = 2;
        CREATE PROCEDURE stray() INSERT{OFF}INTO cart VALUES (13); CALL stray();
        CREATE TABLE visit (at TIMESTAMP); SET time_zone = '+00:00';
        INSERT /*+ SET_VAR(time_zone='+03:00') */ INTO visit VALUES ('2020-01-01 03:00:00');""",
        "--dialect=mysql8",
        "--programs",
        *options,
    )
    assert sql("SELECT yard FROM cart ORDER BY 1") == [(1,), (7,), (8,), (9,), (10,), (12,), (13,)]
    assert sql.value("SELECT at = '2020-01-01 00:00+00' FROM visit")


@pytest.mark.parametrize("options", [(), ("--jobs=2",)])
@pytest.mark.parametrize(
    "script",
    [
        f"INSERT {OFF} INTO cart VALUES (7); INSERT INTO cart VALUES (8);",
        "SET foreign_key_checks = 0; INSERT /*+ SET_VAR(foreign_key_checks=1) */ INTO cart VALUES (3); INSERT INTO yard VALUES (3);",
    ],
)
def test_orphan_is_refused_where_checks_are_on(load, script, options):
    assert "a foreign key constraint fails" in load(TABLES + script, "--dialect=mysql8", *options, status=1)


def test_what_is_not_obeyed_is_named(load):
    printed = load(
        f"""{TABLES} INSERT /*+ SET_VAR(auto_increment_increment=5) */ INTO yard VALUES (3);
        SET STATEMENT max_statement_time = 5 FOR INSERT INTO yard VALUES (4);""",
        "--dialect=mysql8",
    )
    assert "hint SET_VAR(auto_increment_increment=5) has no effect here" in printed
    assert "SET STATEMENT max_statement_time has no effect here" in printed
