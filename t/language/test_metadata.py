"""SHOW, DESCRIBE, the views and the diagnostics say what a real MariaDB says."""

import json
import re

import pytest

SCHEMA = """
    CREATE TABLE Rack (RackNo INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, Label VARCHAR(9) NOT NULL DEFAULT 'x' COMMENT 'shown', UNIQUE (label)) CHARSET=latin1;
    CREATE TABLE Crate (OnRack INT UNSIGNED, Weight DECIMAL(6,2) DEFAULT 1.5 CHECK (weight > 0), Kind ENUM('a','b'), FOREIGN KEY (onrack) REFERENCES Rack (RACKNO));
    CREATE VIEW heavy AS SELECT weight FROM Crate;
    CREATE TABLE {0} ({0} INT UNSIGNED, CONSTRAINT {0} FOREIGN KEY ({0}) REFERENCES Rack (rackno));
    INSERT INTO Rack VALUES (1, 'one'), (2, 'two')""".format("Lo" + "o" * 60 + "ng")
HERE = "table_schema = DATABASE()"
QUERIES = [
    "DESCRIBE Rack",
    "DESC Crate 'w%'",
    "EXPLAIN Crate kind",
    "SHOW FULL COLUMNS FROM Rack",
    "SHOW FIELDS FROM Crate FROM shop WHERE `Null` = 'yes' AND Field <> 'kind'",
    "SHOW FULL TABLES WHERE Table_type = 'VIEW'",
    "SHOW TABLES FROM shop LIKE 'R%'",
    "SHOW DATABASES LIKE 'sho_'",
    "SHOW VARIABLES WHERE Variable_name = 'foreign_key_checks'",
    "SHOW CREATE TABLE Rack",
    f"SHOW CREATE TABLE Lo{'o' * 60}ng",
    f"SELECT table_name, table_type, engine, auto_increment FROM information_schema.tables WHERE {HERE} ORDER BY 1",
    f"SELECT table_name, column_name, constraint_name, referenced_table_name, referenced_column_name FROM information_schema.key_column_usage WHERE {HERE} ORDER BY 1, 2",
    f"SELECT c.column_type FROM information_schema.columns c JOIN information_schema.key_column_usage k USING (table_schema, table_name, column_name) WHERE {HERE} AND k.referenced_table_name = 'Rack'",
    f"SELECT index_name, column_name FROM information_schema.statistics WHERE {HERE} AND table_name IN ('Rack', 'Crate') ORDER BY 1",
    f"SELECT table_name, check_option, is_updatable FROM information_schema.views WHERE {HERE}",
    "SELECT default_character_set_name FROM information_schema.schemata WHERE schema_name = DATABASE()",
    "INSERT IGNORE INTO Crate (onrack) VALUES (1), (7), (8); SHOW WARNINGS",
    "INSERT IGNORE INTO Crate (onrack) VALUES (1), (7), (8); SHOW WARNINGS; SHOW WARNINGS LIMIT 1, 1",
    "INSERT IGNORE INTO Crate (onrack) VALUES (1), (7), (8); SHOW COUNT(*) WARNINGS",
    "INSERT IGNORE INTO Crate (onrack) VALUES (1), (7), (8); SELECT ROW_COUNT(), @@warning_count",
    "INSERT IGNORE INTO Crate (onrack) VALUES (7); DELETE FROM Crate; SHOW WARNINGS",
    "INSERT INTO Crate (onrack) VALUES (7); SHOW ERRORS",
    "INSERT INTO Crate (onrack) VALUES (7); SELECT ROW_COUNT()",
    "UPDATE Rack SET label = IF(rackno = 1, 'one', 'TWO'); SELECT ROW_COUNT()",
    "UPDATE IGNORE Rack SET label = IF(rackno = 1, 'one', 'TWO'); SELECT ROW_COUNT()",
    "REPLACE INTO Rack VALUES (2, 'new'); SET @n = ROW_COUNT(); SELECT @n",
    "SELECT 1; SELECT ROW_COUNT()",
]


@pytest.fixture
def sides(sql, mariadb):
    innodb = mariadb.reset("shop")
    sql("SET fkmysql.dialect = mariadb; SET fkmysql.accept_mysql_syntax = always; CREATE DATABASE shop; USE shop")
    for server in (innodb, sql):
        for statement in SCHEMA.split(";"):
            server(statement)
    return innodb, sql


def last_rows(server, script):
    *before, last = script.split("; ")
    for statement in before:
        server.error(statement)
    return [[None if value is None else str(value) for value in row] for row in server(last)]


@pytest.mark.parametrize("script", QUERIES)
def test_as_in_mariadb(sides, script):
    innodb, ours = sides
    assert last_rows(ours, script) == last_rows(innodb, script)


def test_diagnostics_through_the_functions(sides):
    _, sql = sides
    sql("SET fkmysql.accept_mysql_syntax = on; SET client_min_messages = error")
    sql("SELECT fkmysql.exec('INSERT IGNORE INTO Crate (onrack) VALUES (1), (7)')")
    assert [row["Code"] for (row,) in sql("SELECT fkmysql.query('SHOW WARNINGS')")] == [1452]
    assert sql("SELECT fkmysql.query('DELETE FROM Crate; SELECT ROW_COUNT() n')") == [({"n": 1},)]


def test_postgres_views_beside_ours(sides):
    _, sql = sides
    sql("SET fkmysql.accept_mysql_syntax = on")
    joined = "fkmysql.foreign_keys k JOIN information_schema.tables t ON t.table_name = k.table_name"
    assert sql(f"SELECT k.table_name, t.table_name FROM {joined}") == [("Crate", "crate")]
    sql(f"SELECT count(*) FROM information_schema.columns WHERE {HERE} AND column_name = 'OnRack'")
    assert "PostgreSQL's information_schema" in sql.connection.notices[-1]


def test_names_in_text_that_postgres_parses(sql):
    sql("CREATE TABLE Staff (StaffID INT PRIMARY KEY, BossID INT, FOREIGN KEY (bossid) REFERENCES staff (staffid))")
    assert sql.value("SELECT definition FROM fkmysql.foreign_keys") == "CONSTRAINT `Staff_ibfk_1` FOREIGN KEY (`BossID`) REFERENCES `Staff` (`StaffID`)"
    sql("CREATE TABLE Plain (SomeID INT); ALTER TABLE staff RENAME bossid TO chief")
    assert sql("SELECT FROM pg_seclabel WHERE objoid = 'plain'::regclass") == []
    assert sql.value("SELECT columns::text FROM fkmysql.foreign_keys") == "{chief}"


def rows_of_pg_class(plan):
    own = plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0) if plan.get("Relation Name") == "pg_class" else 0
    return own * plan["Actual Loops"] + sum(map(rows_of_pg_class, plan.get("Plans", [])))


@pytest.mark.parametrize("view", ["key_column_usage", "referential_constraints", "table_constraints", "statistics", "foreign_keys", "mysql_columns", "mysql_tables"])
def test_one_table_is_found_by_index(sql, view):
    names = ["Été", "ÉTÉ_2", "ｔ7", "t7", "t70", "L" * 64] + [f"u{number}" for number in range(60)]
    sql("CREATE TABLE `Up` (id INT PRIMARY KEY)")
    for name in names:
        sql(f"CREATE TABLE `{name}` (a INT, CONSTRAINT `k{names.index(name)}` FOREIGN KEY (a) REFERENCES {'`Up` (id)' if name != 'u5' else 'u4 (a)'})")
    conditions = ["table_name = 'T7'", "table_name = 'été'", f"table_name = '{'l' * 64}'", "table_name IN ('u1', 'U2', NULL)"]
    conditions += ["referenced_table_name = 'U4'"] * (view in ("key_column_usage", "referential_constraints", "foreign_keys"))
    for condition in conditions:
        query = f"SELECT table_name FROM fkmysql.{view} WHERE {condition} ORDER BY table_name COLLATE \"C\""
        assert sql(query) == sql(re.sub(r"WHERE (.*) ORDER", r"WHERE (\1) IS TRUE ORDER", query)) != []
        plan = sql.value(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}")
        assert rows_of_pg_class(plan[0]["Plan"]) < 30 or not condition.isascii(), json.dumps(plan, indent=1)


@pytest.mark.parametrize(
    ("setting", "outcome"),
    [
        ("sql_select_limit = 2", "no effect"),
        ("sql_auto_is_null = 1", "no effect"),
        ("explicit_defaults_for_timestamp = OFF", "no effect"),
        ("sql_mode = 'STRICT_ALL_TABLES,NO_UNSIGNED_SUBTRACTION'", "NO_UNSIGNED_SUBTRACTION has no effect"),
        ("sql_mode = ''", "writes stay strict"),
        ("GLOBAL sql_safe_updates = 1", "no effect"),
        ("NAMES latin1 COLLATE latin1_bin", "no effect"),
        ("collation_connection = utf8mb4_bin", "no effect"),
        ("sql_mode = 'STRICT'", 1231),
        ("version = '9'", 1238),
        ("auto_increment_increment = 2", 1235),
        ("unique_checks = 0, sql_notes = 0, sql_select_limit = DEFAULT, group_concat_max_len = 99999", None),
    ],
)
def test_settings_are_never_just_ignored(sql, setting, outcome):
    error = sql.error(f"SELECT fkmysql.exec($$SET {setting}$$)")
    warnings = "".join(sql.connection.notices)
    assert outcome in warnings if isinstance(outcome, str) else (error, warnings) == (outcome, "")


def test_lock_wait_timeout_is_obeyed(sql):
    sql("SET innodb_lock_wait_timeout = 3")
    assert sql.value("SHOW lock_timeout") == "3s"
