"""Keys go on working through maintenance, copies, replication and upgrades."""

import os
import re
import shutil
import time
from pathlib import Path

import pytest
from family import FAMILY, assert_key_works
from servers import run
from towns import EXACT_TOWNS, assert_towns_work


@pytest.fixture
def family(database):
    database.psql(FAMILY)
    return database


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize(
    "command",
    [
        "VACUUM FULL p, c",
        "CLUSTER p USING p_pkey",
        "REINDEX TABLE CONCURRENTLY p",
        "REINDEX TABLE CONCURRENTLY c",
        "ALTER TABLE c ADD COLUMN noise float DEFAULT random()",
    ],
)
def test_maintenance_under_a_warm_connection(family, sql, command):
    assert_key_works(sql)
    family.connect()(command)
    assert_key_works(sql)


@pytest.mark.parametrize(
    ("first", "error"),
    [("INSERT INTO c VALUES (3, 404)", 1452), ("DROP TABLE p", 1217), ("DROP INDEX c_pid_idx", 1553)],
)
def test_connection_without_the_library(family, first, error):
    sql = family.connect(options="-c session_preload_libraries=")
    assert sql("SELECT FROM pg_settings WHERE name = 'fkmysql.dialect'") == []
    assert sql.error(first) is not None
    assert sql.error(first) == error
    assert_key_works(sql)


def test_template(family, postgres):
    postgres.connect()(f"CREATE DATABASE copied TEMPLATE {family.name}")
    sql = postgres.connect("copied")
    assert_key_works(sql)
    sql("SELECT fkmysql.preload()")
    assert postgres.connect("copied")("SELECT count(*) FROM `c`") == [(2,)]


def test_drop_extension_keeps_the_data(family, sql):
    assert sql.error("DROP EXTENSION fkmysql") == "2BP01"
    assert_key_works(sql)
    sql("DROP EXTENSION fkmysql CASCADE")
    sql = family.connect()
    assert sql.value("SHOW session_preload_libraries") == ""
    assert sql.value("SELECT count(*) FROM pg_trigger") == 0
    assert sql("SELECT p.id, c.id FROM p JOIN c ON pid = p.id WHERE name = 'ROSE'") == [(1, 1)]
    assert sql.value("INSERT INTO p (name) VALUES ('Iris') RETURNING id") == 3
    assert "fkmysql" not in run("pg_dump", family.dsn).stdout
    sql("CREATE EXTENSION fkmysql")


def test_promoted_standby(family, postgres, sql, new_server):
    standby = new_server("max_prepared_transactions=5", initialize=False)
    run("pg_basebackup", "-d", postgres.dsn(), "-D", standby.data, "-R", "-c", "fast", "--no-sync")
    replica = standby.start().connect(family.name)
    sql("UPDATE p SET id = 5 WHERE id = 1")
    eventually(lambda: replica("SELECT pid FROM c ORDER BY id") == [(5,), (2,)])
    assert "c_ibfk_1" in replica("SHOW CREATE TABLE c")[0][1]
    assert replica("SELECT * FROM fkmysql.orphans()") == []
    assert replica.error("DELETE FROM `p` LIMIT 1") == "25006"
    assert replica.value("SELECT pg_promote()")
    assert_key_works(replica)


def test_logical_subscriber_receives_cascades(family, sql, new_server, new_database):
    copy = new_database(server=new_server("fsync=off").start(), extension=False)
    copy.psql(run("pg_dump", "--schema-only", family.dsn).stdout)
    sql("CREATE PUBLICATION everything FOR ALL TABLES")
    subscriber = copy.connect()
    subscriber("CREATE SUBSCRIPTION everything CONNECTION %s PUBLICATION everything", family.dsn)
    eventually(lambda: subscriber.value("SELECT bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel"))
    sql("DELETE FROM p WHERE id = 1; UPDATE p SET id = 7")
    eventually(lambda: subscriber("SELECT c.id, pid FROM c LEFT JOIN p ON p.id = pid") == [(2, 7)])

    # The subscriber has the keys too, and would refuse a TRUNCATE of the parents.
    sql("SET foreign_key_checks = 0")
    sql("TRUNCATE p; INSERT INTO p (name) VALUES ('Iris')")
    eventually(lambda: subscriber("SELECT * FROM p") == [(1, "Iris")])
    sql("TRUNCATE c, p; INSERT INTO p VALUES (4); INSERT INTO c VALUES (4, 4)")
    eventually(lambda: subscriber("SELECT c.id FROM c FULL JOIN p ON p.id = pid") == [(4,)])
    sql("CREATE TABLE g (cid int, FOREIGN KEY (cid) REFERENCES c (id))")
    sql("TRUNCATE c, p; INSERT INTO p VALUES (5); INSERT INTO c VALUES (5, 5)")
    eventually(lambda: subscriber("SELECT c.id FROM c FULL JOIN p ON p.id = pid") == [(5,)])
    sql("ALTER PUBLICATION everything SET (publish = 'insert, truncate')")
    assert sql.error("TRUNCATE p") == "55000"
    sql("ALTER PUBLICATION everything SET (publish = 'delete'); RESET foreign_key_checks")
    subscriber("DROP SUBSCRIPTION everything")

    sql("ALTER TABLE c REPLICA IDENTITY NOTHING")
    assert sql.error("DELETE FROM p") == "55000"


def has_checksums(programs, server):
    printed = run(f"{programs}/pg_controldata", server.data, env=os.environ | {"LC_ALL": "C"}).stdout
    return not re.search(r"checksum version: +0", printed)


def test_pg_upgrade(new_server, new_database, monkeypatch):
    """From this version, or from the one whose programs are in OLD_BINDIR."""
    new_programs = Path(shutil.which("initdb")).parent
    old_programs = os.environ.get("OLD_BINDIR") or new_programs
    with monkeypatch.context() as patch:
        patch.setenv("PATH", f"{old_programs}:{os.environ['PATH']}")
        old = new_server("fsync=off").start()
        database = new_database(server=old)
        database.psql(
            FAMILY + "SET foreign_key_checks = 0; CREATE TABLE w (x INT, FOREIGN KEY (x) REFERENCES late (x));"
        )
        database.psql("CREATE TABLE e (x int, FOREIGN KEY (x) REFERENCES c (id) NOT DEFERRABLE) PARTITION BY HASH (x)")
        database.psql(EXACT_TOWNS)
        report = "SELECT fkmysql.show_create_table(t::regclass) FROM unnest('{p, c, w, e, town, street}'::text[]) t"
        before = database.connect()(report)
        # PostgreSQL 15.20 gives every column this option, and 17.10 and 18.6 refuse it, with or without fkmysql.
        if b"pg_attver" not in (new_programs / "postgres").read_bytes():
            database.connect()("UPDATE pg_attribute SET attoptions = NULL WHERE attoptions::text ~ '^{pg_attver=[0-9]+}$'")
        old.stop()
    new = new_server("fsync=off")
    # The two clusters must agree, and initdb turns checksums on from PostgreSQL 18.
    if not has_checksums(old_programs, old) and has_checksums(new_programs, new):
        run("pg_checksums", "--disable", "--no-sync", new.data)
    options = ["-N", "-U", "postgres", "-b", old_programs, "-d", old.data, "-D", new.data]
    upgraded = run("pg_upgrade", *options, cwd=new.folder, check=False)
    assert upgraded.returncode == 0, "".join(log.read_text()[-900:] for log in new.data.rglob("*dump_1?*.log"))
    sql = new.start().connect(database.name)
    assert sql(report) == before
    assert_key_works(sql)
    assert_towns_work(sql)
    sql("CREATE TABLE `late` (x INT KEY)")
    assert sql("SELECT DISTINCT state FROM fkmysql.foreign_keys") == [("enforced",)]


@pytest.mark.parametrize("level", ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])
@pytest.mark.parametrize(
    ("prepared", "racing", "error"),
    [
        ("INSERT INTO c VALUES (1)", "DELETE FROM p", 1451),
        ("DELETE FROM p", "INSERT INTO c VALUES (1)", 1452),
        ("ALTER TABLE `d` ADD FOREIGN KEY (pid) REFERENCES p (id)", "INSERT INTO d VALUES (2)", 1452),
    ],
)
def test_prepared_transaction_holds_its_locks(database, sql, level, prepared, racing, error):
    sql("CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p VALUES (1); CREATE TABLE d (pid int)")
    sql("CREATE TABLE c (pid int, FOREIGN KEY (pid) REFERENCES p (id))")
    for statement in (f"BEGIN ISOLATION LEVEL {level}", prepared, "PREPARE TRANSACTION 'held'"):
        sql(statement)
    other = database.connect()
    other(f"SET lock_timeout = 100; SET default_transaction_isolation = '{level}'")
    assert other.error(racing) in ("55P03", "40001")
    sql("COMMIT PREPARED 'held'")
    assert other.error(racing) == error
