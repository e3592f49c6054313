"""What release 1.0 made works under this library, before and after ALTER EXTENSION UPDATE."""

import os

import pytest
from servers import ROOT, run
from test_dump import AWKWARD, assert_awkward_database_works, dump

VERSION = "SELECT extversion FROM pg_extension WHERE extname = 'fkmysql'"
MEMBERS = """SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
    JOIN pg_extension e ON e.oid = refobjid AND extname = 'fkmysql' WHERE deptype = 'e' ORDER BY 1"""


@pytest.fixture
def old_database(new_server, new_database, monkeypatch):
    """Made by the released commit's own library, and then started under this one."""
    if "RELEASES" not in os.environ:
        pytest.skip("needs the installation of release 1.0 that scripts/test makes from the git history")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", f"{os.environ['RELEASES']}/1.0/bin:{os.environ['PATH']}")
        server = new_server("fsync=off").start()
        server.connect()("ALTER SYSTEM SET session_preload_libraries = auto_explain")
        server.stop()
        database = new_database(server=server.start())
        database.psql(AWKWARD)
        database.old_dump = dump(database)
        server.stop()
    server.start()
    assert database.connect().value(VERSION) == "1.0"
    return database


def test_before_the_update(old_database):
    assert dump(old_database) == old_database.old_dump
    assert_awkward_database_works(old_database)
    sql = old_database.connect()
    sql("CREATE TABLE `later` (id INT AUTO_INCREMENT KEY, pid INT UNSIGNED, FOREIGN KEY (pid) REFERENCES p (id))")
    assert sql.error("INSERT INTO later VALUES (2147483647, 404)") == 1452
    sql("ALTER TABLE later DROP FOREIGN KEY later_ibfk_1")
    assert sql("INSERT INTO later (pid) VALUES (404) RETURNING id") == [(1,)]


def test_loading_before_the_update(old_database, tmp_path):
    printed = run("fkmysql-load", "-d", old_database.dsn, ROOT / "examples/bookshop.sql", cwd=tmp_path).stdout
    assert printed.startswith("tables: 4\nrows: 12\nkeys: 3\n")


def test_after_the_update(old_database, sql):
    old = old_database.connect()
    old("ALTER EXTENSION fkmysql UPDATE")
    assert (old.value(VERSION), old(MEMBERS)) == (sql.value(VERSION), sql(MEMBERS))
    assert old.value("SELECT fkmysql.stored_setting('session_preload_libraries')") == "fkmysql"
    assert dump(old_database) == old_database.old_dump
    assert_awkward_database_works(old_database)


def test_old_dump_restores(old_database, new_database):
    target = new_database(extension=False)
    assert target.psql(old_database.old_dump).stderr == ""
    assert_awkward_database_works(target)


def test_regression_suites_before_the_update(old_database, tmp_path):
    """The suites that need nothing of a later script."""
    pgxs = os.path.dirname(run("pg_config", "--pgxs").stdout.strip())
    suites = ["actions", "checks_off", "columns", "counters", "definitions", "shapes", "writes"]
    database = f"regress_{old_database.name}"
    old_database.psql(f"CREATE DATABASE {database} TEMPLATE template0 LOCALE 'C'")
    old_database.server.connect(database)("CREATE EXTENSION fkmysql VERSION '1.0'")
    server = ["--host", old_database.server.folder, "--user=postgres", f"--dbname={database}", "--use-existing"]
    run(f"{pgxs}/../test/regress/pg_regress", "--bindir=", f"--outputdir={tmp_path}", *server, *suites)
