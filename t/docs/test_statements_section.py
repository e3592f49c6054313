"""Each sentence and table cell of the reference's section "Statements" has a test.

t/data/statements_section.txt repeats each of them, with its tests indented beneath it. A bare name is a test in this
file. Anything else is a file, a colon, and a piece of text that marks the test in that file.
"""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from servers import ROOT

LIST = ROOT / "t/data/statements_section.txt"


def claims():
    section = re.search(r"(?ms)^## Statements\n(.*?)^## ", (ROOT / "docs/reference.md").read_text())[1]
    section = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", section).replace("**", "")
    for block in re.split(r"\n\n|\n(?=- )", section.strip()):
        if block.startswith("|"):
            heads, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in block.splitlines())
            yield from (f"{row[0]} | {head} | {cell}" for row in rows for head, cell in zip(heads[1:], row[1:]))
        elif not block.startswith("#"):
            yield from re.split(r"(?<=[^.]\.) (?=[A-Z`])", " ".join(block.removeprefix("- ").split()))


def listed():
    entries = re.findall(r"(?m)^(\S.*)\n((?: +.*\n)*)", LIST.read_text())
    return {claim: [line.strip() for line in tests.splitlines()] for claim, tests in entries}


def test_the_list_has_the_sections_text():
    assert list(listed()) == list(claims())


def test_each_listed_test_exists():
    for claim, tests in listed().items():
        assert tests, claim
        for test in tests:
            path, _, mark = test.partition(": ")
            assert mark in (ROOT / path).read_text() if mark else test.startswith("test_") and test in globals(), test


@pytest.fixture
def my(sql):
    """A session that has declared MySQL, with a parent and a child."""
    sql("CREATE DATABASE `shop`; USE shop; SET fkmysql.accept_mysql_syntax = always")
    sql("CREATE TABLE p (id INT PRIMARY KEY, n INT); INSERT INTO p VALUES (1, 10), (2, 20)")
    sql("CREATE TABLE c (id INT PRIMARY KEY, p INT, FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE)")
    return sql


def firsts(rows):
    return [row[0] for row in rows]


def warnings(session, statement):
    session.connection.notices.clear()
    session(statement)
    return "".join(notice for notice in session.connection.notices if notice.startswith("WARNING"))


def test_tables(my):
    my("CREATE TABLE a LIKE p; CREATE TABLE b SELECT * FROM p; ALTER TABLE b ADD m INT DEFAULT 5")
    my("RENAME TABLE b TO d; DROP TABLE a; CREATE UNIQUE INDEX i ON d (m, n)")
    assert firsts(my("SHOW TABLES")) == ["c", "d", "p"]
    assert my.error("INSERT INTO d VALUES (3, 10, 5)") == 1062
    my("DROP INDEX i ON d; INSERT INTO d VALUES (3, 10, 5); TRUNCATE d")
    assert my("SELECT * FROM d") == []


def test_other_objects(my):
    my("CREATE SEQUENCE `s` NOCACHE; ALTER SEQUENCE `s` RESTART = 5")
    assert my.value("SELECT NEXTVAL(s)") == 5
    my("DROP SEQUENCE `s`")
    my("CREATE DATABASE d; ALTER DATABASE d COLLATE utf8mb4_bin; USE d; CREATE TABLE t (s TEXT)")
    assert "utf8mb4_bin" in my("SHOW CREATE TABLE t")[0][1]
    my("CREATE VIEW v AS SELECT 1 AS n; ALTER VIEW v AS SELECT 2 AS n")
    assert my.value("SELECT n FROM v") == 2
    my("DROP VIEW v")
    assert firsts(my("SHOW TABLES")) == ["t"]
    my("DROP DATABASE d")
    assert my.error("USE d") == 1049


def test_writes(my):
    for statement, rows in [
        ("INSERT IGNORE INTO p VALUES (1, 0), (3, 30)", [10, 20, 30]),
        ("REPLACE INTO p VALUES (1, 11)", [11, 20, 30]),
        ("INSERT INTO p VALUES (2, 0) ON DUPLICATE KEY UPDATE n = n + 1", [11, 21, 30]),
        ("UPDATE p SET n = 31 ORDER BY id DESC LIMIT 1", [11, 21, 31]),
        ("UPDATE IGNORE p SET id = 1", [11, 21, 31]),
        ("UPDATE p a JOIN p b ON b.id = a.id + 2 SET a.n = b.n", [31, 21, 31]),
        ("DELETE a FROM p a JOIN p b ON a.id = b.id + 2", [31, 21]),
        ("DELETE IGNORE FROM p ORDER BY n LIMIT 1", [31]),
    ]:
        my(statement)
        assert firsts(my("SELECT n FROM p ORDER BY id")) == rows, statement


def test_queries(my):
    my("SELECT MAX(n) INTO @most FROM p; DO @least := 1")
    assert my.value("SELECT @most + @least") == 21


def test_programs(my):
    for kind, rest in [
        ("TRIGGER", "BEFORE INSERT ON p FOR EACH ROW SET NEW.n = 7"),
        ("FUNCTION", "() RETURNS INT RETURN 3"),
        ("PROCEDURE", "() INSERT INTO p VALUES (my_function(), 0)"),
    ]:
        my(f"CREATE {kind} my_{kind.lower()} {rest}")
        assert kind in my(f"SHOW CREATE {kind} my_{kind.lower()}")[0][2]
    my("CALL my_procedure()")
    assert my.value("SELECT n FROM p WHERE id = 3") == 7
    for kind, listing in ("TRIGGER", "TRIGGERS"), ("FUNCTION", "FUNCTION STATUS"), ("PROCEDURE", "PROCEDURE STATUS"):
        assert len(my(f"SHOW {listing}")) == 1
        my(f"DROP {kind} my_{kind.lower()}")
        assert my(f"SHOW {listing}") == []


def test_session(my, database):
    my("SET @id = 2; SET NAMES utf8mb4; PREPARE s FROM 'SELECT n FROM p WHERE id = ?'")
    for statement in "START TRANSACTION", "SAVEPOINT a", "DELETE FROM p", "ROLLBACK TO a", "COMMIT":
        my(statement)
    assert my.value("EXECUTE s USING @id") == 20
    my("SET GLOBAL foreign_key_checks = 0")
    assert database.connect().value("SELECT @@foreign_key_checks") == 0


def test_metadata(my):
    my("CREATE VIEW v AS SELECT 1; INSERT IGNORE INTO p VALUES (1, 1)")
    assert my("SHOW WARNINGS")[0][1] == 1062
    assert my.error("INSERT INTO c VALUES (1, 9)") == 1452
    assert my("SHOW ERRORS")[0][1] == 1452
    assert "LATEST FOREIGN KEY ERROR" in my("SHOW ENGINE INNODB STATUS")[0][2]
    assert firsts(my("DESCRIBE c")) == ["id", "p"]
    assert "ON DELETE CASCADE" in my("SHOW CREATE TABLE c")[0][1]
    assert "VIEW `v`" in my("SHOW CREATE VIEW v")[0][1]
    assert my.value("SELECT referenced_table_name FROM INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS") == "p"


def test_filtered_metadata(my):
    for what, heading, name in [
        ("COLUMNS FROM c", "Field", "id"),
        ("TABLES", "Tables_in_shop", "p"),
        ("TABLE STATUS", "Name", "p"),
        ("DATABASES", "`Database`", "shop"),
        ("VARIABLES", "Variable_name", "time_zone"),
        ("INDEX FROM p", "`Table`", "p"),
    ]:
        assert firsts(my(f"SHOW {what} LIKE '{name}'")) == [name]
        assert firsts(my(f"SHOW {what} WHERE {heading} = '{name}'")) == [name]
        assert my(f"SHOW {what} LIKE 'none'") == my(f"SHOW {what} WHERE {heading} = 'none'") == []


def test_maintenance(my, database):
    def fact(column):
        return my.value(f"SELECT {column} FROM pg_class WHERE oid = 'p'::regclass")

    assert my("ANALYZE TABLE p") == [("shop.p", "analyze", "status", "OK")]
    assert fact("reltuples") == 2
    file = fact("relfilenode")
    my("FLUSH TABLES; BEGIN; DELETE FROM p WHERE id = 1; OPTIMIZE TABLE p")
    assert database.connect().error("LOCK shop.p IN ACCESS SHARE MODE NOWAIT; SELECT 1") == "55P03"
    my("COMMIT")
    assert fact("reltuples") == 1 and fact("relfilenode") != file
    assert my("SELECT 1 FROM pg_index WHERE indisclustered") == []
    my("CREATE TABLE bare (n INT); RESET fkmysql.accept_mysql_syntax")
    my("CREATE TABLE split (id int PRIMARY KEY) PARTITION BY RANGE (id)")
    assert warnings(my, "OPTIMIZE TABLE bare, split").count("is analyzed, and not rebuilt") == 2


def test_scripts(my, database, load, tmp_path):
    (tmp_path / "rows.txt").write_text("3\t30\n")
    (tmp_path / "more.sql").write_text("LOAD DATA LOCAL INFILE 'rows.txt' INTO TABLE t;\n")
    load("DELIMITER //\nCREATE TABLE t (id INT, n INT)//\nDELIMITER ;\nSOURCE more.sql\n", "--schema=loaded")
    assert my("SELECT * FROM loaded.t") == [(3, 30)]
    database.psql("DELIMITER //\nCREATE PROCEDURE shop.two() BEGIN DO 1; SELECT 2; END//\nDELIMITER ;\n")
    assert my.value("CALL two()") == 2
    assert my.error("SOURCE more.sql") == my.error("LOAD DATA INFILE 'rows.txt' INTO TABLE p") == 1235


def test_other_statements(my):
    statements = """
        ALTER EVENT e DISABLE; ALTER INSTANCE RELOAD TLS; ALTER TABLE p COALESCE PARTITION 1;
        ALTER TABLE p ORDER BY n; ALTER USER u ACCOUNT LOCK; BINLOG 'a'; CACHE INDEX p IN k;
        CHANGE MASTER TO MASTER_PORT = 1; CHECK TABLE p; CHECKSUM TABLE p;
        CLONE LOCAL DATA DIRECTORY = 'a'; CREATE ROLE r; CREATE LIBRARY l AS 1; DROP USER u;
        CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DELETE FROM p; EXECUTE IMMEDIATE 'DELETE FROM p';
        GRANT ALL ON p TO u; HANDLER p OPEN; HELP 'a'; IMPORT TABLE FROM 'a';
        INSTALL PLUGIN a SONAME 'a'; KILL 1; LOAD XML INFILE 'a' INTO TABLE p;
        LOCK INSTANCE FOR BACKUP; PURGE BINARY LOGS TO 'a'; RENAME USER a TO b; REPAIR TABLE p;
        RESET MASTER; RESTART; REVOKE ALL ON p FROM u; SHOW GRANTS; SHOW PROFILES; SHOW STATUS;
        SHUTDOWN; START REPLICA; XA START 'a'; GET DIAGNOSTICS @n = NUMBER;
        ALTER FUNCTION f COMMENT 'a'; SET PASSWORD = 'a'; SET ROLE ALL; SET DEFAULT ROLE r TO u;
        ALTER TABLE p ALTER INDEX i INVISIBLE; ALTER TABLE p ALTER CHECK k NOT ENFORCED;
        COMMIT AND CHAIN; COMMIT RELEASE; START TRANSACTION READ ONLY; EXPLAIN FOR CONNECTION 1"""
    for statement in statements.split(";"):
        assert my.error(f"SELECT fkmysql.exec($${statement}$$)") == 1235, statement
    assert my("SELECT * FROM p ORDER BY id") == [(1, 10), (2, 20)]


def test_system_variables(my, database):
    my("SET foreign_key_checks = 0; INSERT INTO c VALUES (1, 9); SET sql_mode = 'PIPES_AS_CONCAT'")
    assert my.value("SELECT 'a' || 'b'") == "ab"
    my("SET sql_safe_updates = 1; SET time_zone = '+02:00'; SET default_storage_engine = MyISAM")
    my("CREATE TABLE t (n INT)")
    assert my.error("DELETE FROM p") == 1175
    assert my.value("SELECT HOUR(FROM_UNIXTIME(0))") == 2
    assert "ENGINE=MyISAM" in my("SHOW CREATE TABLE t")[0][1]
    database.connect()("BEGIN; SELECT * FROM shop.p FOR UPDATE")
    for variable in "lock_wait_timeout", "innodb_lock_wait_timeout":
        my(f"RESET lock_timeout; SET {variable} = 1")
        assert my.error("DELETE FROM p WHERE id = 1") in (1205, "55P03")


def test_only_full_group_by(my):
    assert "ONLY_FULL_GROUP_BY has no effect" in warnings(my, "SET sql_mode = 'TRADITIONAL,ONLY_FULL_GROUP_BY'")
    assert my("SELECT n, COUNT(*) FROM p") == [(10, 2)]


def test_row_counts(my):
    my("UPDATE p SET n = 10")
    assert (my.cursor.rowcount, my.value("SELECT ROW_COUNT()")) == (2, 1)


def test_hint(my):
    my("INSERT /*+ SET_VAR(foreign_key_checks=OFF) */ INTO c VALUES (1, 9)")
    assert my.error("INSERT INTO c VALUES (2, 9)") == 1452
    my("SET time_zone = '+00:00'")
    assert my.value("SELECT /*+ SET_VAR(time_zone='+02:00') */ HOUR(FROM_UNIXTIME(0))") == 2
    assert my.value("SELECT HOUR(FROM_UNIXTIME(0))") == 0


def test_discard(my, database):
    my("SET @n = 1; PREPARE s FROM 'DO 1'; DO LAST_INSERT_ID(5)")
    my("LOCK TABLES p WRITE")
    other, locking = database.connect(), "LOCK shop.p NOWAIT; SELECT 1"
    assert other.error(locking) == "55P03"
    my("DISCARD ALL")
    assert other.error(locking) is None
    assert my("SELECT @n AS `n`, LAST_INSERT_ID()") == [(None, 0)]
    assert my.error("EXECUTE `s`") == 1243


def test_explain(my):
    for write, step in ("INSERT INTO c VALUES (1, 1)", "Foreign_Key_Check"), ("DELETE FROM p", "Foreign_Key_Cascade"):
        planned, measured = (
            next(line for line in firsts(my(f"{verb} {write}")) if step in line)
            for verb in ("EXPLAIN", "EXPLAIN ANALYZE")
        )
        assert "time=" not in planned and re.search(r"time=.* rows=1\b", measured)


@pytest.fixture
def race(my, database):
    """Runs a statement that must wait for another transaction's. Returns its error, or None."""

    def race(holding, waiting, then="DO 1"):
        other, watcher = database.connect(), database.connect()
        other(f"USE shop; SET fkmysql.accept_mysql_syntax = always; BEGIN; {holding}")
        blockers = f"SELECT pg_blocking_pids({my.connection.get_backend_pid()})"
        with ThreadPoolExecutor() as pool:
            result = pool.submit(my.error, waiting)
            while not result.done() and not watcher.value(blockers):
                time.sleep(0.01)
            has_waited = not result.done()
            other(f"{then}; COMMIT")
        assert has_waited
        return result.result()

    return race


def test_a_changed_row_is_tested_again(my, race):
    assert race("UPDATE p SET n = 11 WHERE id = 1", "DELETE FROM p WHERE n = 10") is None
    assert race("UPDATE p SET n = 21 WHERE id = 2", "DELETE FROM p WHERE n > 15") is None
    assert my("SELECT * FROM p") == [(1, 11)]


def test_order_and_subqueries_are_as_before_the_wait(my, race):
    assert race("UPDATE p SET n = 99 WHERE id = 1", "UPDATE p SET n = n + 1 ORDER BY n LIMIT 1") is None
    holding = "UPDATE p SET n = 21 WHERE id = 2; INSERT INTO c VALUES (1, 1)"
    assert race(holding, "UPDATE p SET n = n + (SELECT COUNT(*) FROM c) WHERE id = 2") is None
    assert my("SELECT * FROM p ORDER BY id") == [(1, 100), (2, 21)]


@pytest.mark.parametrize("holding", ["UPDATE t SET n = 50 WHERE id = 1", "REPLACE INTO t VALUES (1, 50)"])
def test_what_innodb_sees_after_a_wait(mariadb, holding):
    other, waiter = mariadb.reset("shop"), mariadb.connect("shop")
    for statement in "CREATE TABLE t (id INT PRIMARY KEY, n INT)", "INSERT INTO t VALUES (1, 1), (2, 20)", "BEGIN":
        other(statement)
    other(holding)
    with ThreadPoolExecutor() as pool:
        result = pool.submit(waiter, "UPDATE t SET n = n + 1 ORDER BY n DESC LIMIT 1")
        while not result.done() and other("SHOW STATUS LIKE 'Innodb_row_lock_current_waits'")[0][1] == "0":
            time.sleep(0.01)
        other("COMMIT")
    assert other("SELECT * FROM t ORDER BY id") == [(1, 51), (2, 20)]


@pytest.mark.parametrize(
    "extra, found",
    [
        ("DO 1", True),
        ("CREATE UNIQUE INDEX i ON t (n)", False),
        ("CREATE TABLE child (t INT, FOREIGN KEY (t) REFERENCES t (id))", False),
        ("CREATE TRIGGER added BEFORE DELETE ON t FOR EACH ROW SET @n = 1", False),
    ],
)
def test_a_replaced_row(my, race, extra, found):
    my(f"CREATE TABLE t (id INT PRIMARY KEY, n INT); INSERT INTO t VALUES (1, 1); {extra}")
    assert race("REPLACE INTO t VALUES (1, 50)", "UPDATE t SET n = n + 1") is None
    assert my.value("SELECT n FROM t") == (51 if found else 50)


def test_a_row_that_moved_to_another_partition(my, race):
    my("SET fkmysql.accept_mysql_syntax = off; CREATE TABLE t (id int PRIMARY KEY, n int) PARTITION BY LIST (id)")
    my("CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1); CREATE TABLE t2 PARTITION OF t DEFAULT")
    my("INSERT INTO t VALUES (1, 1); SET fkmysql.accept_mysql_syntax = always")
    assert race("UPDATE t SET id = 2", "UPDATE IGNORE t SET n = 5") == "40001"


UPSERT = "INSERT INTO t (id, p) VALUES (1, 9) ON DUPLICATE KEY UPDATE n = 7"
WRITING_DEFAULT = "CREATE FUNCTION f(n int8) RETURNS int LANGUAGE sql AS $$ INSERT INTO c VALUES (n) RETURNING 1 $$; "


@pytest.mark.parametrize(
    "extra, error",
    [
        ("SELECT 1", 1452),
        (
            "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$; "
            "CREATE TRIGGER f BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()",
            None,
        ),
        (WRITING_DEFAULT + "ALTER TABLE t ALTER n SET DEFAULT f(1::int8)", None),
    ],
)
def test_duplicate_and_orphan(my, extra, error):
    """InnoDB checks a key just before its index, so the order of the indexes decides."""
    my("CREATE TABLE t (id INT UNIQUE, p INT PRIMARY KEY, n INT, FOREIGN KEY (p) REFERENCES p (id))")
    my("CREATE TABLE u (id INT PRIMARY KEY, p INT, FOREIGN KEY (p) REFERENCES p (id))")
    my("INSERT INTO t VALUES (1, 1, 0); INSERT INTO u VALUES (1, 1)")
    assert my.error("INSERT INTO u VALUES (1, 9)") == 1062
    my(extra)
    assert my.error(UPSERT) == error


@pytest.fixture
def native(sql):
    """A session with tables that use PostgreSQL's features."""
    sql(
        """CREATE TABLE split (id int PRIMARY KEY, n int) PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF split FOR VALUES FROM (0) TO (10);
        CREATE TABLE base (id int PRIMARY KEY, n int);
        CREATE TABLE heir () INHERITS (base);
        CREATE VIEW shown AS SELECT * FROM split;
        INSERT INTO split VALUES (1, 1); INSERT INTO base VALUES (1, 1); INSERT INTO heir VALUES (2, 2)"""
    )
    return sql


def test_insert_ignore_on_postgres_tables(native):
    for table, rows in ("split", [1, 3]), ("base", [1, 2, 3]), ("shown", [1, 3]):
        native(f"INSERT IGNORE INTO {table} VALUES (1, 5), (3, 3)")
        assert firsts(native(f"SELECT n FROM {table} ORDER BY id")) == rows


def test_changes_through_postgres_views(native):
    for statement in (
        "UPDATE IGNORE shown SET n = 3",
        "DELETE IGNORE FROM shown",
        "UPDATE `shown` JOIN base USING (id) SET shown.n = 3",
        "DELETE shown FROM `shown` JOIN base USING (id)",
    ):
        assert native.error(statement) == 1235, statement


def test_a_partitions_trigger(native):
    writes = (
        "REPLACE INTO split VALUES (1, 2)",
        "INSERT INTO split VALUES (1, 2) ON DUPLICATE KEY UPDATE n = 3",
        "INSERT IGNORE INTO split VALUES (1, 2)",
    )
    native("CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$")
    native("CREATE TRIGGER f BEFORE INSERT ON low FOR EACH ROW EXECUTE FUNCTION f()")
    assert [native.error(write) for write in writes] == [1235, 1235, None]
    native("DROP TRIGGER f ON low; CREATE TRIGGER `g` BEFORE INSERT ON low FOR EACH ROW SET NEW.n = 1")
    assert [native.error(write) for write in writes] == [1235, 1235, 1235]
