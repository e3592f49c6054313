"""The locks of LOCK TABLES at the edges of a connection's life, on a standby, and in dumps."""

import time

import pytest
from servers import ROOT, run

HELD = "SELECT mode FROM pg_locks WHERE relation = 't'::regclass ORDER BY 1"
WRITE = [("AccessExclusiveLock",)]


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def holder(database, sql):
    sql("CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE u (n int); INSERT INTO u VALUES (1), (1)")
    holder = database.connect()
    holder("LOCK TABLES t WRITE")
    return holder


@pytest.mark.parametrize("work", ["SELECT 1", "BEGIN; INSERT INTO t VALUES (1); SAVEPOINT s", "BEGIN; SELECT 1 / 0"])
@pytest.mark.parametrize("is_killed", [False, True])
def test_locks_end_with_the_connection(holder, sql, work, is_killed):
    pid = holder.value("SELECT pg_backend_pid()")
    for statement in ("BEGIN", "LOCK TABLES t WRITE", "COMMIT"):
        holder(statement)
    holder.error(work)
    assert WRITE[0] in sql(HELD)
    if is_killed:
        sql("SELECT pg_terminate_backend(%s)", pid)
    holder.close()
    eventually(lambda: sql(HELD) == [])


@pytest.mark.parametrize(
    "failing",
    [
        "CREATE UNIQUE INDEX CONCURRENTLY ON u (n)",
        "SELECT pg_advisory_xact_lock(1); ALTER TABLE t ADD x int; INSERT INTO u VALUES (1 / 0)",
        "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; TABLE u; SELECT 1 / 0",
        "SET LOCAL statement_timeout = 20; SELECT pg_sleep(30)",
    ],
)
def test_an_abort_releases_every_other_lock(holder, sql, failing):
    pid = holder.value("SELECT pg_backend_pid()")
    assert holder.error(failing)
    assert sql("SELECT mode FROM pg_locks WHERE pid = %s", pid) == WRITE
    holder("UNLOCK TABLES")
    assert sql("SELECT mode FROM pg_locks WHERE pid = %s", pid) == []


def test_a_prepared_transaction_is_refused(new_server, new_database):
    sql = new_database(server=new_server("max_prepared_transactions=1").start()).connect()
    for statement in ("CREATE TABLE t (id int)", "BEGIN", "LOCK TABLES t WRITE"):
        sql(statement)
    assert sql.error("PREPARE TRANSACTION 'x'") == 1235
    assert sql(HELD) == WRITE


def test_an_older_snapshot_gets_a_warning(holder):
    for statement in ("BEGIN ISOLATION LEVEL REPEATABLE READ", "LOCK TABLES t READ"):
        holder(statement)
    assert holder.connection.notices == []
    for statement in ("TABLE t", "LOCK TABLES u READ"):
        holder(statement)
    assert "snapshot is older" in holder.connection.notices[0]


def test_ddl_under_a_lock_waits_for_a_standbys_readers(postgres, database, holder, new_server):
    standby = new_server("max_prepared_transactions=5", "max_standby_streaming_delay=-1", initialize=False)
    run("pg_basebackup", "-d", postgres.dsn(), "-D", standby.data, "-R", "-c", "fast", "--no-sync")
    reader = standby.start().connect(database.name)
    assert reader.error("LOCK TABLES u READ") == "55000"
    holder("INSERT INTO t VALUES (1)")
    eventually(lambda: reader("TABLE t") == [(1,)])
    reader("BEGIN; TABLE t")
    holder("TRUNCATE t")
    eventually(lambda: reader("SELECT mode FROM pg_locks WHERE NOT granted") == WRITE)
    assert reader("TABLE t") == [(1,)]
    reader("COMMIT")
    eventually(lambda: reader("TABLE t") == [])


@pytest.mark.parametrize("ending", ["COMMIT", "ROLLBACK"])
def test_a_standby_holds_a_lock_no_longer_than_a_transaction(postgres, database, sql, holder, new_server, ending):
    standby = new_server("max_prepared_transactions=5", initialize=False)
    run("pg_basebackup", "-d", postgres.dsn(), "-D", standby.data, "-R", "-c", "fast", "--no-sync")
    reader = standby.start().connect(database.name)
    for statement in ("BEGIN", "LOCK TABLES t WRITE", "COMMIT", "BEGIN", "INSERT INTO t VALUES (1)"):
        holder(statement)
    sql("CHECKPOINT")
    sql("INSERT INTO u VALUES (2)")
    eventually(lambda: reader.value("SELECT max(n) FROM u") == 2)
    assert reader(HELD) == WRITE
    holder(ending)
    sql("INSERT INTO u VALUES (3)")
    eventually(lambda: reader.value("SELECT max(n) FROM u") == 3)
    assert reader(HELD) == []


@pytest.mark.parametrize("options", [(), ("--single-transaction", "-f-")])
def test_a_pasted_dump_leaves_no_lock(database, options):
    count = "SELECT 'held', count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND mode = 'AccessExclusiveLock';"
    dump = (ROOT / "examples/bookshop.sql").read_text().replace("\\'", "''")
    done = database.psql(f"SET fkmysql.accept_mysql_syntax = always;\n{dump}\nCOMMIT; {count}", *options)
    assert done.stdout.endswith("held|0\n")


def test_a_load_says_that_it_takes_no_lock(load, sql):
    sql("CREATE TABLE t (id int)")
    printed = load("CREATE TABLE u (id INT); LOCK TABLES t WRITE, u WRITE; INSERT INTO t VALUES (1); UNLOCK TABLES;")
    assert 'a load does not lock table "t"' in printed
    assert '"u"' not in printed
    assert sql("TABLE t") == [(1,)]
