"""What programs and prepared statements keep of the session's state, and which programs are refused because they cannot run."""

import re

import psycopg2
import pytest
from programs import our_outcome, outcome_in_mariadb
from servers import ROOT, run

CASES = (ROOT / "t/data/session_state.sql").read_text().split("\n\n")[1:]

SWEEP = """CREATE TABLE sweep (id INT PRIMARY KEY, seen DATETIME); INSERT INTO sweep VALUES (1, '0000-00-00 00:00:00');
DELIMITER //
CREATE PROCEDURE run_sweep(n INT) BEGIN
    DECLARE last_seen DATETIME DEFAULT 0;
    INSERT INTO sweep VALUES (n, last_seen);
    REPLACE INTO sweep VALUES (n + 1, '0000-00-00');
END//
CREATE FUNCTION unseen() RETURNS INT RETURN (SELECT COUNT(*) FROM sweep WHERE seen = '0000-00-00 00:00:00')//
"""


@pytest.mark.parametrize("dialect", ["mariadb", "mysql8"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.splitlines()[0][3:])
def test_sessions_do_what_they_do_in_the_real_server(request, sql, case, dialect):
    judge = re.match("-- (MariaDB|MySQL):", case)
    theirs = request.getfixturevalue(judge[1].lower() if judge else dialect.rstrip("8")).reset("programs")
    sql(f"SET fkmysql.dialect = {dialect}; SET fkmysql.accept_mysql_syntax = always; SET client_min_messages = error")
    sql("CREATE DATABASE `programs`; USE programs")
    for statement in re.split(r"\n(?=\S)", case.strip())[1:]:
        assert our_outcome(sql, statement) == outcome_in_mariadb(theirs, statement), statement
    theirs.close()


def test_routines_of_one_name_survive_a_dump(database, new_database, sql):
    sql(
        "SELECT fkmysql.exec(%s)",
        """CREATE FUNCTION total(n INT) RETURNS INT RETURN n + 1; CREATE PROCEDURE total(n INT) SELECT n + 2;
        CREATE PROCEDURE part(n INT) SELECT n + 3; CREATE FUNCTION part(n INT) RETURNS INT RETURN n + 4;
        CREATE FUNCTION rest(n INT) RETURNS INT RETURN n + 5; CREATE PROCEDURE rest() SELECT 6""",
    )
    restored = new_database(extension=False)
    restored.psql(run("pg_dump", database.dsn).stdout)
    again = restored.connect()
    names = again("SELECT function::regproc::text FROM fkmysql.mysql_programs WHERE name <> 'rest' ORDER BY name, kind")
    assert [name.strip('"') for (name,) in names] == ["part$function", "part", "total", "total$procedure"]
    assert again.value("SELECT count(*) FROM pg_proc WHERE proname = 'rest'") == 2
    assert [again.value(text) for text in ("SELECT total(0)", "CALL total(0)", "CALL part(0)", "SELECT `part`(0)")] == [1, 2, 3, 4]
    assert "PROCEDURE `total`" in again("SHOW CREATE PROCEDURE total")[0][2]


def test_another_isolation_level_is_refused(sql, load):
    text = "CREATE PROCEDURE careful() SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;"
    assert "does not support a change to isolation level REPEATABLE-READ" in load(text, "--programs")
    sql("SELECT fkmysql.exec(%s)", text)
    assert sql.error("CALL careful()") == 1235
    sql("SET default_transaction_isolation = 'repeatable read'")
    sql("CALL careful()")
    assert sql.value("SELECT @@transaction_isolation") == "REPEATABLE-READ"


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("INSERT INTO not_yet VALUES (@@ft_min_word_len)", "ft_min_word_len"),
        ("SET insert_id = 5", "insert_id"),
        ("SET SESSION ft_min_word_len = 5", "ft_min_word_len"),
        ("SET @@version = 5", "read only"),
        ("SET auto_increment_increment = 2", "auto_increment_increment"),
        ("SELECT pg_read_file(@name)", "pg_read_file"),
        ("REPLACE INTO t (n) VALUES (pg_backend_pid())", "pg_backend_pid"),
        ("SELECT COUNT(*) FROM mysql.user", "mysql.user"),
        ("EXECUTE s USING n", "local variable"),
        ("INSERT INTO t (d) VALUES ('0000-00-00')", "zero date"),
    ],
)
def test_a_program_that_can_never_run_is_not_carried_over(sql, load, body, named):
    assert re.search(f"procedure p .*{named}", load(f"CREATE TABLE t (n INT, d DATE); CREATE PROCEDURE p(n INT) {body};", "--programs"))
    assert sql("SELECT * FROM fkmysql.mysql_programs") == []


def test_a_program_is_not_refused_for_what_its_variables_hold_now(sql):
    sql("SELECT fkmysql.exec(%s)", "CREATE PROCEDURE p() SELECT DATE_FORMAT('2024-01-02', @format), ROUND(1.25, @digits)")
    sql("SET @format = '%Y', @digits = 1")
    assert our_outcome(sql, "CALL p()") == [("2024", 1.3)]


def test_a_program_keeps_its_loads_mapping_of_zero_dates(database, new_database, load):
    load(SWEEP, "--programs", "--zero-dates=epoch")
    restored = new_database(extension=False)
    restored.psql(run("pg_dump", database.dsn).stdout)
    sql = restored.connect()
    sql("CALL run_sweep(2)")
    sql("ALTER TABLE sweep MODIFY id BIGINT")
    sql("CALL run_sweep(4)")
    assert sql("SELECT DISTINCT seen::text FROM sweep") == [("1970-01-01 00:00:00",)]
    assert sql.value("SELECT unseen()") == 5
    with pytest.raises(psycopg2.Error, match="Incorrect"):
        sql("INSERT INTO `sweep` VALUES (9, '0000-00-00')")


def test_a_zero_date_that_became_null_cannot_be_compared(sql, load):
    assert "a comparison with a zero date" in load(SWEEP, "--programs", "--zero-dates=null")
    sql("CALL run_sweep(2)")
    assert sql("SELECT count(*), count(seen) FROM sweep") == [(3, 0)]


@pytest.mark.parametrize("options", [[], ["--jobs=2"]])
def test_a_load_obeys_set_statement_and_the_mode_of_a_prepare(sql, load, options):
    load(
        """CREATE TABLE realm (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9));
        SET STATEMENT sql_mode = 'NO_AUTO_VALUE_ON_ZERO' FOR INSERT INTO realm VALUES (0, 'all');
        INSERT INTO realm VALUES (0, 'first');
        SET sql_mode = 'ANSI_QUOTES'; PREPARE s FROM 'INSERT INTO "realm" VALUES (2, 12)'; SET sql_mode = DEFAULT; EXECUTE s;""",
        "--dialect=mariadb",
        *options,
    )
    assert sql("SELECT * FROM realm ORDER BY id") == [(0, "all"), (1, "first"), (2, "12")]


def test_set_statement_is_a_sign_of_mysql(sql):
    assert sql.value("SET STATEMENT time_zone = '+01:00' FOR SELECT 7 / 2") == 3.5
    assert sql.error("SET STATEMENT time_zone = CONCAT('+01', ':00') FOR SELECT 1") == 1235


def test_the_sessions_isolation_level_is_set_by_its_mysql_name(sql):
    sql("SET transaction_isolation = 'REPEATABLE-READ'")
    assert sql.value("SELECT @@transaction_isolation") == "REPEATABLE-READ"
    sql("SET fkmysql.accept_mysql_syntax = always")
    for level in ("SERIALIZABLE", "READ-COMMITTED"):
        sql(f"SET transaction_isolation = '{level}'")
        assert sql.value("SELECT @@transaction_isolation") == level
    sql("BEGIN; SET transaction_isolation = 'serializable'; COMMIT")
    assert sql.value("SELECT @@transaction_isolation") == "READ-COMMITTED"


def test_a_body_may_follow_the_type_char(sql):
    sql("SELECT fkmysql.exec(%s)", "CREATE FUNCTION initial() RETURNS CHAR BEGIN DECLARE c CHAR DEFAULT 'a'; RETURN c; END")
    assert sql.value("SELECT `initial`()") == "a"


def test_a_program_that_runs_as_its_owner_takes_no_other_database_from_a_prepare(sql):
    sql("SET fkmysql.accept_mysql_syntax = always")
    sql("CREATE DATABASE `a`; CREATE DATABASE `b`; CREATE TABLE a.t (n INT); CREATE TABLE b.t (n INT)")
    sql("CREATE PROCEDURE b.as_owner() EXECUTE s")
    sql("CREATE PROCEDURE b.as_caller() SQL SECURITY INVOKER EXECUTE s")
    sql("USE a")
    for text in ("INSERT INTO t VALUES (1)", "DO f()", "SELECT DATABASE()", "CREATE TABLE a.u LIKE t"):
        sql(f"PREPARE s FROM '{text}'")
        assert sql.error("CALL b.as_owner()") == 1235
    sql("PREPARE s FROM 'INSERT INTO a.t (n) VALUES (ABS(2))'; CALL b.as_owner()")
    sql("PREPARE s FROM 'INSERT INTO t VALUES (3)'; CALL b.as_caller()")
    assert (sql("SELECT n FROM a.t ORDER BY n"), sql("SELECT n FROM b.t")) == ([(2,), (3,)], [])
