"""PostgreSQL can lose a key-share lock to an update of other columns. A check must still keep its parent."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from servers import run

TABLES = """
    CREATE TABLE p (id int PRIMARY KEY, note text);
    ALTER TABLE p ALTER note SET STORAGE EXTERNAL;
    CREATE TABLE c (pid int, FOREIGN KEY (pid) REFERENCES p (id));
    INSERT INTO p VALUES (1, '')"""
ADD_CHILD = "BEGIN; INSERT INTO c VALUES (1)"
TOAST = "UPDATE p SET note = repeat('x', 10000)"


@pytest.fixture
def start(database, sql):
    """Makes the tables. Starts a statement, and returns its future error once it has ended or waits."""
    sql(TABLES)
    watcher = database.connect()
    waits = "SELECT wait_event_type IN ('Lock', 'Extension', 'Timeout') FROM pg_stat_activity WHERE pid = %s"

    def start(client, statement):
        outcome = pool.submit(client.error, statement)
        while not outcome.done() and not watcher.value(waits, client.connection.get_backend_pid()):
            time.sleep(0.01)
        return outcome

    with ThreadPoolExecutor() as pool:
        yield start
        watcher(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )


def block_toasting(client):
    """An update then stops after it has read the row's lockers, and before it writes them back."""
    toast = client.value("SELECT reltoastrelid::regclass::text FROM pg_class WHERE oid = 'p'::regclass")
    client(f"BEGIN; REINDEX INDEX {toast}_index")


@contextmanager
def stopped(client):
    pid = client.connection.get_backend_pid()
    os.kill(pid, signal.SIGSTOP)
    try:
        while run("grep", "-q", "^State:.T", f"/proc/{pid}/status", check=False).returncode != 0:
            time.sleep(0.01)
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def assert_parent_is_kept(sql, child):
    assert sql.error("SET LOCAL lock_timeout = 100; DELETE FROM p") == "55P03"
    child("COMMIT")
    assert sql.error("DELETE FROM p") == 1451


@pytest.mark.parametrize("patience", ["1ms", "1min"])
@pytest.mark.parametrize(
    "update",
    [
        TOAST,
        f"UPDATE p SET note = 'first'; {TOAST}",
        f"SELECT FROM p FOR NO KEY UPDATE; {TOAST}",
        f"BEGIN; SAVEPOINT s; {TOAST}; COMMIT",
        f"BEGIN; SAVEPOINT s; UPDATE p SET note = 'first'; RELEASE s; SAVEPOINT t; {TOAST}; COMMIT",
        f"BEGIN; SELECT FROM p FOR NO KEY UPDATE; UPDATE p SET note = 'first'; {TOAST}; COMMIT",
        "INSERT INTO p VALUES (1) ON CONFLICT (id) DO UPDATE SET note = repeat('x', 10000)",
    ],
)
def test_a_lock_taken_while_the_parent_is_toasted(database, sql, start, update, patience):
    child = database.connect(options=f"-c deadlock_timeout={patience}")
    block_toasting(sql)
    updated = start(database.connect(), update)
    added = start(child, ADD_CHILD)
    sql("ROLLBACK")
    assert (updated.result(), added.result()) == (None, None)
    assert_parent_is_kept(sql, child)


def test_a_check_that_holds_up_the_toasting_is_a_deadlock(database, start):
    child = database.connect(options="-c deadlock_timeout=10ms")
    block_toasting(child)
    updated = start(database.connect(options="-c deadlock_timeout=1min"), TOAST)
    assert child.error("INSERT INTO c VALUES (1)") == "40P01"
    assert updated.result() is None


def test_lock_timeout_ends_the_wait_for_the_toasting(database, sql, start):
    child = database.connect(options="-c deadlock_timeout=10min -c lock_timeout=50 -c statement_timeout=30s")
    block_toasting(sql)
    start(database.connect(), TOAST)
    assert child.error("INSERT INTO c VALUES (1)") == "55P03"


def test_the_check_does_not_wait_for_the_toasting_transaction(database, sql, start):
    parent, child = database.connect(), database.connect(options="-c deadlock_timeout=1min")
    block_toasting(sql)
    updated = start(parent, f"BEGIN; {TOAST}")
    added = start(child, ADD_CHILD)
    sql("ROLLBACK")
    assert (updated.result(), added.result(timeout=30)) == (None, None)
    parent("COMMIT")
    assert_parent_is_kept(sql, child)


@pytest.mark.parametrize(
    ("meanwhile", "error"),
    [
        ("UPDATE p SET note = 'second'", None),
        ("BEGIN; UPDATE p SET note = 'second'", None),
        ("UPDATE p SET note = 'second'; DELETE FROM p", 1452),
        ("UPDATE p SET note = 'second'; UPDATE p SET id = 2", 1452),
    ],
)
def test_a_lock_that_followed_an_update_which_was_rolled_back(database, sql, start, meanwhile, error):
    child = database.connect()
    sql("BEGIN; UPDATE p SET note = 'first'; DELETE FROM p")
    added = start(child, ADD_CHILD)
    with stopped(child):
        sql("ROLLBACK")
        sql(meanwhile)
    if meanwhile.startswith("BEGIN"):
        blocked = "SELECT cardinality(pg_blocking_pids(%s)) > 0"
        while not added.done() and not sql.value(blocked, child.connection.get_backend_pid()):
            time.sleep(0.01)
        sql("COMMIT")
    assert added.result() == error
    if error is None:
        assert_parent_is_kept(sql, child)


@pytest.mark.parametrize("then", ["SELECT", "SELECT pg_sleep(600)", "SELECT pg_advisory_lock(1)", "DELETE FROM gate"])
def test_a_row_lock_for_other_columns_blocks_no_child(database, sql, start, then):
    child = database.connect(options="-c statement_timeout=30s")
    sql("CREATE TABLE gate AS SELECT 1 AS n")
    child("BEGIN; SELECT pg_advisory_lock(1); DELETE FROM gate")
    start(database.connect(), f"BEGIN; SELECT FROM p FOR NO KEY UPDATE; {then}")
    assert child.error("INSERT INTO c VALUES (1)") is None


def test_a_lock_taken_while_a_queued_update_is_toasted(database, sql, start):
    """The new version has its writer's lock carried forward, and the writer's next update stops halfway."""
    first, child = database.connect(), database.connect(options="-c deadlock_timeout=1min")
    earlier = database.connect()
    earlier("BEGIN; SELECT FROM p FOR KEY SHARE")
    block_toasting(sql)
    first("BEGIN; UPDATE p SET note = 'first'")
    parent = database.connect()
    queued = start(parent, "BEGIN; UPDATE p SET note = 'second'")
    first("COMMIT")
    assert queued.result() is None
    updated = start(parent, f"{TOAST}; COMMIT")
    added = start(child, ADD_CHILD)
    earlier("COMMIT")
    sql("ROLLBACK")
    assert (updated.result(), added.result()) == (None, None)
    assert_parent_is_kept(sql, child)


@pytest.mark.parametrize("queued", [False, True])
@pytest.mark.parametrize(
    "hold",
    [
        "UPDATE p SET note = 'second'",
        "UPDATE p SET note = 'second'; UPDATE p SET note = 'third'",
        "UPDATE p SET note = 'second'; SAVEPOINT s; UPDATE p SET note = 'third'; ROLLBACK TO s",
        "UPDATE p SET note = 'second' WHERE note = ''",
        "SELECT FROM p FOR NO KEY UPDATE",
        "SELECT FROM p FOR NO KEY UPDATE; UPDATE p SET note = 'second'",
        "INSERT INTO p VALUES (1) ON CONFLICT (id) DO UPDATE SET note = 'second'",
        "INSERT INTO p VALUES (1) ON CONFLICT (id) DO UPDATE SET note = 'second' WHERE false",
    ],
)
def test_a_holder_that_has_moved_on_blocks_no_child(database, sql, start, hold, queued):
    """An update could wait for a table while halfway. With a child's lock, it carries its own to the new version."""
    holder, child = database.connect(), database.connect(options="-c lock_timeout=2s")
    sql("CREATE TABLE gate ()")
    child(ADD_CHILD)
    sql("BEGIN")
    if queued:
        sql("UPDATE p SET note = 'first'")
    held = start(holder, f"BEGIN; {hold}")
    sql("COMMIT; BEGIN; LOCK gate")
    assert held.result() is None
    start(holder, "TABLE gate")
    assert child.error("INSERT INTO c VALUES (1)") is None


@pytest.mark.parametrize(
    "hold",
    [
        "SELECT FROM p FOR NO KEY UPDATE",
        "SELECT FROM p FOR NO KEY UPDATE; UPDATE p SET note = 'first'",
        "UPDATE p SET note = 'first'",
    ],
)
def test_a_holder_with_a_queue_behind_it_blocks_no_child(database, sql, start, hold):
    """The update in the queue keeps the page pinned. ON UPDATE is a trigger, for which an update locks its row."""
    holder, child = database.connect(), database.connect(options="-c lock_timeout=2s")
    sql("ALTER TABLE `p` ADD changed TIMESTAMP NULL ON UPDATE CURRENT_TIMESTAMP")
    sql("CREATE TABLE gate ()")
    child(ADD_CHILD)
    sql("BEGIN; LOCK gate")
    start(holder, f"BEGIN; {hold}; TABLE gate")
    start(database.connect(), "UPDATE p SET note = 'second'")
    assert child.error("INSERT INTO c VALUES (1)") is None


def test_waiting_checks_do_not_hold_each_other_up(database, sql, start):
    holder, reader = database.connect(), database.connect()
    sql("CREATE TABLE gate ()")
    sql("BEGIN; LOCK gate")
    reader("BEGIN; SET LOCAL enable_indexscan = off; DECLARE pin CURSOR FOR TABLE p; FETCH pin")
    start(holder, "BEGIN; DELETE FROM p WHERE false; SELECT FROM p FOR NO KEY UPDATE; TABLE gate")
    added = [start(database.connect(options="-c deadlock_timeout=1min"), ADD_CHILD) for _ in range(2)]
    reader("COMMIT")
    assert [each.result(timeout=20) for each in added] == [None, None]


def test_a_prepared_row_lock_blocks_no_child(new_server, new_database):
    sql = new_database(server=new_server("max_prepared_transactions=1").start()).connect()
    sql(TABLES)
    sql("BEGIN; SELECT FROM p FOR NO KEY UPDATE; PREPARE TRANSACTION 'holder'")
    assert sql.error("SET statement_timeout = '30s'; INSERT INTO c VALUES (1)") is None


def test_wide_parents_are_updated_and_deleted_under_new_children(new_server, new_database, tmp_path, long):
    database = new_database(server=new_server("fsync=off").start())
    database.psql(TABLES.replace("(id))", "(id) ON DELETE CASCADE)"))
    scripts = {
        "update": "UPDATE p SET note = repeat('x', 200000)",
        # A new key each time, so that no later parent adopts an orphan.
        "replace": "WITH gone AS (DELETE FROM p RETURNING id) INSERT INTO p SELECT id + 1 FROM gone",
        "add": "DO $$ BEGIN INSERT INTO c SELECT id FROM p; PERFORM pg_sleep(0.002); "
        "EXCEPTION WHEN integrity_constraint_violation THEN END $$",
    }
    for name, text in scripts.items():
        (tmp_path / name).write_text(text)
    files = [f"--file={tmp_path / name}" for name in scripts]
    run("pgbench", "-n", "-c4", "-j2", f"-T{120 if long else 4}", *files, database.dsn)
    sql = database.connect()
    assert sql.value("SELECT id FROM p") > 10
    assert sql("SELECT pid FROM c EXCEPT SELECT id FROM p") == []
