"""Timeouts, statistics, the log and a pooler's reset work for MySQL text as they do for PostgreSQL's."""

import re
import time

import pytest
import wire
from wire import checked

MODES = ["on", "always", "everywhere"]


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "setting, texts, sqlstate",
    [
        ("idle_in_transaction_session_timeout", ["BEGIN; SELECT 1 AS `n` FROM `pg_am`"], "25P03"),
        ("idle_in_transaction_session_timeout", ["BEGIN", "SELECT `n` FROM (SELECT 1 AS n) AS one"], "25P03"),
        ("idle_session_timeout", ["BEGIN", "DO `SLEEP`(0); COMMIT"], "57P05"),
    ],
)
def test_idle_timeouts(client, sql, mode, setting, texts, sqlstate):
    connection = client(accept_mysql_syntax=mode)
    for text in [*texts[:-1], f"SET {setting} = 300; {texts[-1]}"]:
        checked(connection.simple(text))

    # An interrupt must not put the deadline off.
    while sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE pid = %s", connection.pid):
        time.sleep(0.05)
    assert connection.until_ready().sqlstate == sqlstate


@pytest.mark.parametrize("mode", MODES)
def test_an_idle_timeout_spares_a_running_statement(client, mode):
    connection = client(accept_mysql_syntax=mode)
    connection.send(wire.query("BEGIN; SET LOCAL idle_in_transaction_session_timeout = 300; DO `SLEEP`(0)"), wire.query("SELECT pg_sleep(0.6)"), wire.query("COMMIT"))
    assert [checked(connection.until_ready()).status for _ in range(3)] == ["T", "T", "I"]


@pytest.mark.parametrize("settings", [{}, {"accept_mysql_syntax": "everywhere"}, {"statement_rollback": "on"}], ids=str)
def test_transaction_timeout(client, sql, settings):
    if not sql("SELECT 1 FROM pg_settings WHERE name = 'transaction_timeout'"):
        pytest.skip("this PostgreSQL has no transaction_timeout")
    connection = client(options="-c transaction_timeout=500", **settings)
    connection.simple("BEGIN")
    connection.simple("SELECT `n` FROM (SELECT 1 AS n) AS one")
    if "statement_rollback" in settings:
        connection.simple("SELEC")
    assert connection.until_ready().sqlstate == "25P04"


@pytest.mark.parametrize("mode", MODES)
def test_errors_of_waiting(client, sql, mode):
    sql("CREATE TABLE `job` (id INT PRIMARY KEY)")
    sql("BEGIN; LOCK TABLE job")
    connection = client(accept_mysql_syntax=mode)
    for setting, sqlstate in (("statement_timeout", "57014"), ("lock_timeout", "55P03")):
        connection.simple(f"SET statement_timeout = 0; SET {setting} = 100")
        for text in ("SELECT id FROM job LIMIT 1, 1", "UPDATE job SET id = 1 LIMIT 1"):
            assert connection.simple(text).sqlstate == sqlstate
            assert mode != "everywhere" or connection.error(text) == sqlstate


@pytest.mark.parametrize("mode", MODES)
def test_a_query_ends_with_its_client(client, sql, mode):
    connection = client(options="-c client_connection_check_interval=50", accept_mysql_syntax=mode)
    time.sleep(0.1)
    connection.send(wire.query("SELECT SLEEP(600) AS `z`"))
    eventually(lambda: sql("SELECT 1 FROM pg_stat_activity WHERE pid = %s AND wait_event = 'PgSleep'", connection.pid))
    connection.close()
    eventually(lambda: not sql("SELECT 1 FROM pg_stat_activity WHERE pid = %s", connection.pid))


@pytest.mark.parametrize("mode", MODES)
def test_statistics(client, sql, database, mode):
    sql("CREATE TABLE reading (n int)")
    connection = client(accept_mysql_syntax=mode)
    connection.simple("SELECT pg_catalog.pg_stat_force_next_flush() AS `f`, fkmysql.exec('INSERT INTO reading VALUES (1), (2)')")
    assert sql.value("SELECT n_tup_ins FROM pg_stat_user_tables") == 2
    for _ in range(200):
        checked(connection.simple("SELECT `n` FROM `reading`"))
    connection.simple("SELECT pg_catalog.pg_stat_force_next_flush()")
    commits, rollbacks = sql("SELECT xact_commit, xact_rollback FROM pg_stat_database WHERE datname = %s", database.name)[0]
    assert (commits // 100, rollbacks) == (2, 0)


def test_an_idle_connection_gets_notifications_and_can_be_ended(everywhere, sql):
    everywhere.rows("LISTEN news")
    sql("NOTIFY news")
    assert everywhere.until(b"A").kinds == "A"
    assert sql("SELECT state, wait_event FROM pg_stat_activity WHERE pid = %s", everywhere.pid)[0][0] == "idle"
    sql("SELECT pg_terminate_backend(%s)", everywhere.pid)
    assert everywhere.until_ready().sqlstate == "57P01"


@pytest.mark.parametrize("mode", MODES)
def test_a_quoted_savepoint_ends_a_failure(client, mode):
    connection = client(accept_mysql_syntax=mode)
    checked(connection.simple("CREATE TABLE `seat` (id INT PRIMARY KEY); BEGIN; INSERT INTO seat VALUES (1); SAVEPOINT `sp`"))
    assert connection.simple("INSERT INTO `seat` VALUES (1)").status == "E"
    assert connection.simple("SELECT `id` FROM `seat`").sqlstate == "25P02"
    assert connection.simple("ROLLBACK TO SAVEPOINT `other`").status == "E"
    assert checked(connection.simple("ROLLBACK TO SAVEPOINT `sp`; INSERT INTO `seat` VALUES (2); COMMIT")).status == "I"
    assert connection.simple("SELECT COUNT(*) FROM seat").rows == [("2",)]


@pytest.mark.parametrize("mode", MODES)
def test_a_long_query_frees_each_statement(client, mode):
    connection = client(accept_mysql_syntax=mode)
    connection.simple("CREATE TABLE `sample` (n INT)")
    reply = checked(connection.simple("INSERT INTO `sample` SET n = 1;" * 3000 + "SELECT sum(total_bytes)::bigint FROM pg_backend_memory_contexts"))
    assert int(reply.rows[0][0]) < 10_000_000


def test_an_error_has_its_place_in_a_long_query(client):
    text = "SELECT 'é' AS `a`; SELECT missing FROM pg_am"
    assert client().simple(text).errors[0]["P"] == str(text.index("missing") + 1)


def test_discard_all_ends_a_delimiter(database):
    assert database.psql("DELIMITER //\nSELECT 1 // \\g\nDISCARD ALL;\nSELECT 7 / 2;").stdout == "1\n3\n"


def test_a_statement_that_a_rule_empties_runs_once(client):
    connection = client()
    connection.simple("CREATE TABLE sink (n int); CREATE RULE swallow AS ON INSERT TO sink DO INSTEAD NOTHING")
    assert connection.simple("INSERT INTO sink VALUES (1); SELECT IFNULL(NULL, 1)").tags == ["INSERT 0 0"]


def test_any_log_level_lets_mysql_in(client):
    for level in ("debug1", "error", "log", "panic"):
        assert client(options=f"-c log_min_messages={level}").simple("SELECT `n` FROM (SELECT 5 AS n) AS five").rows == [("5",)]


@pytest.mark.parametrize("mode", MODES)
def test_an_open_versioned_comment_is_an_error(client, mode):
    connection = client(accept_mysql_syntax=mode)
    for text in ("/*!50000 SELECT` 1 */ # and a comment", "SELECT 1 /*! + `a` '\\''"):
        assert connection.run(text).errors and connection.simple(text).errors


@pytest.mark.parametrize("level, words", [("all", "one two three four"), ("mod", "two three four"), ("ddl", "four")])
def test_the_log_has_each_mysql_statement_once(client, database, level, words):
    client().simple("CREATE TABLE `t` (word VARCHAR(9) PRIMARY KEY)")
    connection = client(options=f"-c log_statement={level}", accept_mysql_syntax="everywhere")
    for number, send in enumerate((connection.simple, connection.run)):
        start = database.server.log.stat().st_size
        for text in ("SELECT 'one'", f"INSERT INTO t VALUES ('two {number}')", "REPLACE INTO t VALUES ('three')", f"CREATE TABLE t{number} (n INT) COMMENT 'four'"):
            checked(send(text))
        lines = re.findall(r"LOG:  (?:statement|execute <unnamed>): (.*)", database.server.log.read_bytes()[start:].decode())
        assert [re.search("'([a-z]+)", line)[1] for line in lines] == words.split()


def test_the_log_has_an_execute_of_prepared_mysql(client, database):
    connection = client(options="-c log_statement=mod", accept_mysql_syntax="everywhere")
    connection.rows("CREATE TABLE t (n INT)")
    checked(connection.prepare("hidden_write", "INSERT INTO t VALUES (1)"))
    connection.rows("ALTER TABLE t MODIFY n BIGINT")
    assert checked(connection.simple("EXECUTE hidden_write")).tags == ["INSERT 0 1"]
    assert connection.simple("MERGE INTO t USING unknown_table ON true WHEN MATCHED THEN DELETE").errors
    log = database.server.log.read_text()
    assert "statement: EXECUTE hidden_write" in log and "statement: MERGE INTO t USING unknown_table" in log


def test_set_session_transaction_lasts(everywhere):
    for send, level in ((everywhere.simple, "repeatable read"), (everywhere.run, "serializable")):
        assert not send(f"SET SESSION TRANSACTION ISOLATION LEVEL {level}").notices
        assert everywhere.rows("SELECT pg_catalog.current_setting('transaction_isolation')") == [(level,)]
