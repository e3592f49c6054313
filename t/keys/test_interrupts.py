"""A cancel, a timeout or a killed connection stops long work, and undoes all of it."""

import signal
import subprocess
import threading
import time

import pytest

# Every changed child sleeps, so each statement would run for hours if nothing stopped it.
SLOW = """
CREATE FUNCTION slow() RETURNS boolean LANGUAGE sql AS 'SELECT pg_sleep(0.05) IS NOT NULL';
CREATE TABLE p (id int PRIMARY KEY);
CREATE TABLE c (id int PRIMARY KEY, pid int, FOREIGN KEY (pid) REFERENCES p (id) ON UPDATE CASCADE);
INSERT INTO p VALUES (1), (3);
INSERT INTO c SELECT i, 1 FROM generate_series(1, 100000) i;
ALTER TABLE c ADD CHECK (slow()) NOT VALID;
"""
STATE = "SELECT (SELECT sum(id) FROM p), sum(pid), (SELECT count(*) FROM fkmysql.foreign_keys) FROM c"


def wait_for(sql, query, *parameters):
    deadline = time.monotonic() + 60
    while not (rows := sql(query, *parameters)):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return rows[0][0]


@pytest.mark.parametrize("how", ["timeout", "pg_cancel_backend", "pg_terminate_backend"])
@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE p SET id = 2 WHERE id = 1",
        "UPDATE IGNORE `c` SET pid = 3",
        "ALTER TABLE `c` ADD FOREIGN KEY again (pid) REFERENCES p (id), ADD CHECK (slow())",
    ],
)
def test_stopped_in_the_middle(database, sql, statement, how):
    sql(SLOW)
    before = sql(STATE)
    worker = database.connect()
    pid = worker.value("SELECT pg_backend_pid()")
    worker(f"SET statement_timeout = {300 if how == 'timeout' else 0}")
    outcome = []
    thread = threading.Thread(target=lambda: outcome.append(worker.error(statement)))
    thread.start()
    if how != "timeout":
        wait_for(sql, f"SELECT {how}(pid) FROM pg_stat_activity WHERE pid = %s AND wait_event = 'PgSleep'", pid)
    thread.join()
    assert outcome != [None]
    if how != "pg_terminate_backend":
        assert outcome == ["57014"]
        assert worker.error("INSERT INTO c VALUES (0, 404)") == 1452
    assert sql(STATE) == before


@pytest.mark.parametrize("statement", ["DELETE FROM p", "ALTER TABLE c ADD FOREIGN KEY (pid) REFERENCES c (id)"])
def test_our_own_loops_notice_a_timeout(sql, statement):
    sql("CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p VALUES (1)")
    sql("CREATE TABLE c AS SELECT i AS id, 1 AS pid FROM generate_series(1, 500000) i")
    sql("ALTER TABLE c ADD PRIMARY KEY (id), ADD FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE")
    sql("SET statement_timeout = 10")
    assert sql.error(statement) == "57014"
    sql("RESET statement_timeout")
    assert sql(STATE) == [(1, 500000, 1)]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL, "pg_cancel_backend", "pg_terminate_backend"])
def test_stopped_load_leaves_nothing(database, sql, how):
    with subprocess.Popen(["fkmysql-load", "-d", database.dsn, "-"], stdin=subprocess.PIPE, text=True) as loader:
        loader.stdin.write("CREATE TABLE t (a INT); INSERT INTO t VALUES (1); INSERT INTO t SELECT 2 FROM pg_sleep(3);")
        loader.stdin.close()
        pid = wait_for(sql, "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
        if isinstance(how, str):
            sql(f"SELECT {how}(%s)", pid)
        else:
            loader.send_signal(how)
    assert loader.returncode != 0
    wait_for(sql, "SELECT 1 WHERE NOT EXISTS (SELECT FROM pg_stat_activity WHERE pid = %s)", pid)
    assert sql.value("SELECT to_regclass('t')") is None


def array_of(item, count):
    return f"CONCAT('[', REPEAT('{item},', {count}), '{item}]')"


# Each would take minutes or hours.
@pytest.mark.parametrize(
    "call",
    [
        f"JSON_CONTAINS(CONCAT('[', REPEAT('[1],', 300000), '[[]]]'), {array_of('[[]]', 300000)})",
        f"JSON_CONTAINS(CONCAT('[', REPEAT('[],', 300000), '1]'), {array_of('1', 300000)})",
        f"JSON_OVERLAPS({array_of('1', 300000)}, {array_of('2', 300000)})",
        "REGEXP_LIKE(REPEAT('a', 3000000), CONCAT(REPEAT('a', 20000), '[bc]'), 'c')",
        "LOCATE(CONCAT(REPEAT('a', 300000), 'b'), REPEAT('a', 3000000))",
        "STR_TO_DATE(REPEAT('1', 60000000), REPEAT('%d', 30000000))",
    ],
)
def test_functions_notice_a_timeout(sql, call):
    sql("SET statement_timeout = 300")
    started = time.monotonic()
    assert sql.error(f"SELECT fkmysql.query($$SELECT {call}$$)") == "57014"
    assert time.monotonic() - started < 30
