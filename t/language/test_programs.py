"""Stored programs: against a real MariaDB and MySQL, through psql and the loader, and across dumps and changes of owner."""

import re
from collections import Counter

import psycopg2
import pytest
from programs import TABLES, ZONES, Programs, compare, our_outcome, outcome_in_mariadb
from servers import ROOT, run

CASES = (ROOT / "t/data/programs.sql").read_text().split("\n\n")[1:]

SHOP = """
CREATE TABLE sale (id INT AUTO_INCREMENT PRIMARY KEY, total INT);
CREATE TABLE tally (sales INT, total INT);
INSERT INTO tally VALUES (0, 0);
INSERT INTO sale (total) VALUES (5);
DELIMITER //
CREATE FUNCTION twice(n INT) RETURNS INT DETERMINISTIC RETURN n * 2//
CREATE TRIGGER sale_doubled BEFORE INSERT ON sale FOR EACH ROW SET NEW.total = twice(NEW.total)//
CREATE TRIGGER sale_counted AFTER INSERT ON sale FOR EACH ROW
BEGIN
    -- Kept for the front page.
    UPDATE tally SET sales = sales + 1;
    UPDATE tally SET total = (SELECT SUM(total) FROM sale);
END//
CREATE PROCEDURE sell(amount INT)
BEGIN
    INSERT INTO sale (total) VALUES (amount);
    SELECT id, total FROM sale WHERE id = LAST_INSERT_ID();
    SELECT * FROM tally;
END;//
DELIMITER ;
"""


@pytest.fixture
def servers(request, sql):
    dialect = getattr(request, "param", "mariadb")
    theirs = request.getfixturevalue("mariadb" if dialect == "mariadb" else "mysql").reset("programs")
    theirs("SET collation_connection = @@collation_database")
    sql(f"SET fkmysql.dialect = {dialect}; SET fkmysql.accept_mysql_syntax = always; SET client_min_messages = error")
    sql("CREATE DATABASE `programs`; USE programs")
    yield theirs, sql
    theirs.close()


@pytest.fixture
def roles(sql):
    for role in ("keeper", "clerk"):
        sql(f"DO $$BEGIN CREATE ROLE {role} LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")


@pytest.mark.parametrize("servers", ["mariadb", "mysql8"], indirect=True)
def test_random_programs_do_what_they_do_in_the_real_server(servers, long, request):
    theirs, ours = servers
    first = request.config.getoption("--first-seed")
    for text in [f"SET time_zone = {ZONES[0]}", *TABLES]:
        theirs(text)
        ours(text)
    outcomes = {seed: compare(*Programs(seed).script(), theirs, ours) for seed in range(first, first + (2000 if long else 200))}
    print(Counter(outcomes.values()))
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome not in ("the same", "listed")} == {}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.splitlines()[0][3:])
def test_written_programs_do_what_they_do_in_mariadb(servers, case):
    theirs, ours = servers
    for statement in re.split(r"\n(?=\S)", case.strip())[1:]:
        assert our_outcome(ours, statement) == outcome_in_mariadb(theirs, statement), statement


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("SAVEPOINT s", "a savepoint"),
        ("SELECT COMPRESS(a) FROM not_yet", "COMPRESS"),
        ("BEGIN SELECT SQL_CALC_FOUND_ROWS @n := 1; SELECT FOUND_ROWS(); END", "SQL_CALC_FOUND_ROWS"),
        ("SELECT FOUND_ROWS()", "FOUND_ROWS"),
        ("GRANT ALL ON a TO b", "GRANT"),
        ("SELECT pg_read_file('postgresql.conf')", "pg_read_file"),
        ("SELECT table_to_xml('pg_authid', true, true, '')", "table_to_xml"),
        ("SELECT rolpassword FROM pg_authid", "pg_authid"),
        ("UPDATE pg_catalog.pg_authid SET rolsuper = true", "pg_authid"),
        ("SET GLOBAL foreign_key_checks = 0", "SET GLOBAL"),
        ("BEGIN DECLARE CONTINUE HANDLER FOR SQLWARNING DO 1; INSERT IGNORE INTO t VALUES (1); END", "IGNORE"),
    ],
)
def test_what_does_not_translate_is_refused_by_name(sql, body, named):
    with pytest.raises(psycopg2.Error, match=f"does not support .*{named}"):
        sql("SELECT fkmysql.exec(%s)", f"CREATE PROCEDURE p() {body}")


@pytest.mark.parametrize(
    "statement",
    [
        "CALL page()",
        "OPEN c",
        "INSERT INTO t SELECT id FROM t",
        "CREATE TEMPORARY TABLE copied SELECT id FROM t",
        "SELECT id FROM t LIMIT 9, 1",
        "SELECT id INTO n FROM t LIMIT 1, 1",
        "PREPARE s FROM 'CALL page()'; EXECUTE s",
    ],
)
def test_found_rows_is_refused_where_a_program_does_not_know_it(sql, statement):
    body = f"DECLARE c CURSOR FOR SELECT SQL_CALC_FOUND_ROWS id FROM t LIMIT 1; SELECT 1 INTO n; {statement}; SET n = FOUND_ROWS()"
    sql("SELECT fkmysql.exec('CREATE TABLE t (id INT); INSERT INTO t VALUES (1), (2); CREATE PROCEDURE page() SELECT id FROM t')")
    sql("SELECT fkmysql.exec(%s)", f"CREATE PROCEDURE p(OUT n INT) BEGIN {body}; END")
    with pytest.raises(psycopg2.Error, match=r"does not support FOUND_ROWS\(\) after"):
        sql("CALL p(@n)")


def test_no_handler_swallows_a_refusal(sql):
    sql("CREATE PROCEDURE p(q TEXT) BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION DO 1; SET @q = q; PREPARE s FROM @q; EXECUTE s; END")
    for text in ("SELECT pg_read_file('postgresql.conf')", "DELETE FROM pg_class WHERE false", "SELECT COMPRESS('a')"):
        with pytest.raises(psycopg2.Error, match="does not support"):
            sql("CALL p(%s)", text)


def test_no_handler_swallows_what_a_lenient_server_would_have_stored(load):
    script = """SET sql_mode = ''; CREATE TABLE t (n TINYINT);
        CREATE PROCEDURE p() BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION DO 1; INSERT INTO t VALUES (999); END; CALL p();"""
    assert "n_type" in load(script, "--programs", status=1)


def test_a_procedure_cannot_roll_back_its_callers_work(sql):
    sql("CREATE PROCEDURE undo_all() BEGIN ROLLBACK; END")
    sql("CALL undo_all()")
    sql("BEGIN")
    assert sql.error("CALL undo_all()") == 1235


def test_handlers_that_repeat_each_other_are_refused_at_a_limit(sql):
    body = "DO 1;"
    for _ in range(30):
        body = f"BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION {body} DO 1; DO 2; DO 3; END;"
    assert sql.error(f"CREATE PROCEDURE p() {body}") == 1235


@pytest.mark.parametrize("delimiter", ["//", "$$", ";;", "|"])
def test_a_script_with_delimiter_can_be_pasted_into_psql(database, delimiter):
    script = SHOP.replace(";//", "//" if delimiter == ";;" else ";//").replace("//", delimiter)
    assert database.psql(script + "CALL sell(4);").stdout == "2|8\n1|13\n"


def test_a_program_that_psql_never_finishes_is_an_error(database):
    done = database.psql("DELIMITER //\nCREATE PROCEDURE p() BEGIN DO 1;\nDELIMITER ;\nSELECT 1;", check=False)
    assert "ERROR" in done.stderr
    assert done.stdout == "1\n"


def test_other_clients_select_result_sets(sql):
    sql("SELECT fkmysql.exec(%s)", SHOP)
    sql("PREPARE selling (int) AS SELECT * FROM fkmysql.call('sell', $1)")
    assert sql("EXECUTE selling (4)") == [(1, {"id": 2, "total": 8}), (2, {"sales": 1, "total": 13})]
    assert sql("SELECT fkmysql.query('CALL sell(1)')") == [({"sales": 2, "total": 15},)]
    assert sql.error("DO $$BEGIN CALL sell(1); END$$") == 1312


def test_programs_survive_a_dump_and_renames(database, new_database, sql):
    sql("SELECT fkmysql.exec(%s)", SHOP)
    shown = sql("SHOW CREATE PROCEDURE sell")
    restored = new_database(extension=False)
    restored.psql(run("pg_dump", database.dsn).stdout)
    again = restored.connect()
    assert again("SHOW CREATE PROCEDURE sell") == shown
    assert again("CALL sell(4)") == [(1, 13)]

    # As in MySQL, a trigger follows its table, and a body goes on naming what it named.
    again("RENAME TABLE sale TO old_sale")
    assert "ON `old_sale`" in again("SHOW CREATE TRIGGER sale_doubled")[0][2]
    assert again.error("INSERT INTO old_sale (total) VALUES (1)") == 1146
    again("CREATE VIEW sale AS SELECT total FROM old_sale")
    again("INSERT INTO old_sale (total) VALUES (1)")
    assert again("SELECT * FROM tally") == [(2, 15)]
    again("DROP TABLE old_sale CASCADE")
    assert again("SELECT name FROM fkmysql.mysql_programs ORDER BY 1") == [("sell",), ("twice",)]


def test_a_translation_that_someone_has_replaced_is_left_alone(sql):
    sql("SELECT fkmysql.exec(%s)", SHOP)
    text = sql.value("SELECT pg_get_functiondef('sale_counted_trigger'::regproc)")
    sql(text.replace("tally.sales", "100 + tally.sales"))
    sql("ALTER TABLE tally MODIFY sales BIGINT")
    assert sql("CALL sell(1)") == [(101, 7)]


def test_a_definer_program_runs_as_its_owner_and_only_for_those_granted(database, sql, load, roles):
    load(SHOP, "--programs", "--owner=keeper")
    clerk = database.connect(user="clerk")
    assert clerk.error("CALL sell(1)") == "42501"
    sql("GRANT EXECUTE ON PROCEDURE sell TO clerk; GRANT INSERT ON sale TO clerk")
    clerk("CREATE TEMPORARY TABLE tally (sales int, total int)")
    clerk("INSERT INTO sale (total) VALUES (1)")
    assert clerk("CALL sell(1)") == [(2, 9)]
    assert clerk.error("SELECT fkmysql.fire_now('sale_counted_trigger()', 'sale'::regclass, NULL, '(0,1)')") == "39P01"


def test_a_loaded_program_never_runs_as_a_superuser(database, sql, load, roles):
    assert "4 of them run as their caller" in load(SHOP, "--programs")
    assert sql("SELECT name FROM fkmysql.mysql_programs WHERE runs_as_owner") == []
    clerk = database.connect(user="clerk")
    assert clerk.error("CALL sell(1)") == "42501"
    sql("ALTER PROCEDURE sell SECURITY DEFINER")
    with pytest.raises(psycopg2.Error, match="may not run as its owner"):
        clerk("CALL sell(1)")


def test_a_dump_cannot_leave_postgres_code_behind(load):
    code = "CREATE FUNCTION door() RETURNS int SECURITY DEFINER RETURN 1"
    loop = f"""fkmysql.insert_rows('VALUES (1), (1)', 'INSERT INTO t VALUES ($1) ON CONFLICT DO NOTHING', '{{"{code}"}}', false, false)"""
    assert "may not run" in load(f"CREATE TABLE t (n INT PRIMARY KEY); SELECT {loop};", status=1)


def test_the_loader_carries_programs_over_only_when_asked(sql, load):
    assert "add --programs" in load(SHOP)
    assert sql("SELECT * FROM fkmysql.mysql_programs") == []
    script = "DROP TABLE sale, tally;" + SHOP + "CREATE VIEW doubled AS SELECT twice(total) FROM sale; CALL sell(4);"
    assert "triggers: 2\nprocedures: 1\nfunctions: 1\n" in load(script, "--programs")
    assert sql("SELECT * FROM tally") == [(1, 13)]
    assert "-- Kept for the front page." in sql("SHOW CREATE TRIGGER sale_counted")[0][2]

    load("DROP FUNCTION twice; CREATE FUNCTION twice(n INT) RETURNS INT RETURN n + n + 1; DROP TRIGGER sale_doubled;", "--programs")
    assert sql("SELECT * FROM doubled ORDER BY 1") == [(11,), (17,)]


def test_a_loaded_trigger_sees_one_row_at_a_time(sql, load):
    script = """CREATE TABLE t (n INT); CREATE TABLE seen (n INT);
        CREATE TRIGGER counted AFTER INSERT ON t FOR EACH ROW INSERT INTO seen SELECT COUNT(*) FROM t;
        INSERT INTO t VALUES (1), (2), (3);"""
    load(script, "--programs")
    assert sql("SELECT n FROM seen ORDER BY n") == [(1,), (2,), (3,)]


def test_the_loader_skips_a_program_that_is_refused(sql, load, tmp_path):
    said = load("CREATE PROCEDURE p() SELECT COMPRESS('a'); CALL p(); DROP PROCEDURE p; CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DO 1;", "--programs")
    assert "procedure p (dump.sql:1): fkmysql does not support the function COMPRESS" in said
    assert "CALL is not run" in said
    assert "event e" in said
    assert "COMPRESS" in (tmp_path / "fkmysql-skipped.sql").read_text()


def test_native_keys_do_not_change_which_triggers_fire(sql, load):
    script = """CREATE TABLE p (id INT PRIMARY KEY); CREATE TABLE gone (id INT);
        CREATE TABLE c (id INT AUTO_INCREMENT PRIMARY KEY, p INT, seen INT, FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE);
        CREATE TRIGGER noted AFTER DELETE ON c FOR EACH ROW INSERT INTO gone VALUES (OLD.id);
        CREATE TRIGGER early BEFORE INSERT ON c FOR EACH ROW SET NEW.seen = NEW.id;"""
    assert "would fire the table's MySQL triggers" in load(script, "--for=rails")
    assert sql("INSERT INTO p VALUES (1); INSERT INTO c (p) VALUES (1) RETURNING id, seen") == [(1, 0)]
    assert sql("DELETE FROM p; SELECT * FROM gone") == []


def test_cascades_fire_triggers_in_oceanbase(sql):
    script = """CREATE TABLE p (id INT PRIMARY KEY); CREATE TABLE gone (id INT);
        CREATE TABLE c (p INT, FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE);
        CREATE TRIGGER noted AFTER DELETE ON c FOR EACH ROW INSERT INTO gone VALUES (OLD.p);
        INSERT INTO p VALUES (1); INSERT INTO c VALUES (1), (1); DELETE FROM p;"""
    sql("SET fkmysql.dialect = oceanbase")
    sql("SELECT fkmysql.exec(%s)", script)
    assert sql("SELECT * FROM gone") == [(1,), (1,)]
