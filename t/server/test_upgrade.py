"""What an earlier release made works under this library, before and after ALTER EXTENSION UPDATE."""

import os

import pytest
from servers import ROOT, run
from test_pg_dump import AWKWARD, assert_awkward_database_works, dump

VERSION = "SELECT extversion FROM pg_extension WHERE extname = 'fkmysql'"
MEMBERS = """SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
    JOIN pg_extension e ON e.oid = refobjid AND extname = 'fkmysql' WHERE deptype = 'e' ORDER BY 1"""
CASTS_OF_1_1 = [f"--cast={rule}" for rule in ("tinyint(1)=boolean", "char(36)=uuid", "enum=enum", "json=jsonb")]


@pytest.fixture
def made_by(new_server, new_database, monkeypatch):
    """A database that a released commit's own library has filled, and that is then started under this one."""

    def make(version, fill, prepare=lambda server: None):
        if not os.path.isdir(programs := f"{os.environ.get('RELEASES')}/{version}/bin"):
            pytest.skip(f"needs the installation of release {version} that scripts/test makes from the git history")
        with monkeypatch.context() as patch:
            patch.setenv("PATH", f"{programs}:{os.environ['PATH']}")
            server = new_server("fsync=off").start()
            prepare(server)
            database = new_database(server=server)
            fill(database)
            database.old_dump = dump(database)
            server.stop()
        server.start()
        assert database.connect().value(VERSION) == version
        return database

    return make


@pytest.fixture
def old_database(made_by):
    def preload_another_library(server):
        server.connect()("ALTER SYSTEM SET session_preload_libraries = auto_explain")
        server.stop()
        server.start()

    return made_by("1.0", lambda database: database.psql(AWKWARD), preload_another_library)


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


def assert_library_works(database):
    """The values are those that MySQL 8.4 gives for release-1.1.mysql."""
    sql = database.connect()
    sql("SET @clerk = 'cy'")
    assert sql("CALL lend_to_all(@refused)") == [(1, 5), (2, 5)]
    assert sql.value("SELECT @refused") == 1
    assert sql("SELECT * FROM tally ORDER BY member") == [(0, 0, "nobody"), (1, 2, "cy"), (2, 1, "cy")]
    assert sql("SELECT * FROM overview ORDER BY name") == [("ada byron", "29th Feb", "Bath", 2.5), ("bo young", "29th Feb", None, 5)]
    sql("INSERT INTO `member` (token, name) VALUES ('00000000-0000-0000-0000-000000000003', 'cy abel')")
    newest = "SELECT id, active, tier::text, initials, joined::text FROM member WHERE name = 'CY ABEL'"
    assert sql(newest) == [(3, True, "basic", "C1", "2024-02-29")]
    assert sql.error("UPDATE member SET name = ' ' WHERE id = 3") == "23514"

    # Its programs are translated again by this library.
    sql("ALTER TABLE `loan` ADD note TEXT FIRST")
    sql("DELETE FROM member WHERE id = 1")
    assert sql("CALL lend_to_all(@refused)") == [(2, 10), (3, 5)]


@pytest.mark.parametrize("is_updated", [False, True])
def test_database_of_release_1_1(made_by, sql, tmp_path, is_updated):
    def fill(database):
        run("fkmysql-load", "-d", database.dsn, "--programs", *CASTS_OF_1_1, ROOT / "t/data/release-1.1.mysql", cwd=tmp_path)

    library, awkward = made_by("1.1", fill), made_by("1.1", lambda database: database.psql(AWKWARD))
    for database in (library, awkward):
        old = database.connect()
        if is_updated:
            old("ALTER EXTENSION fkmysql UPDATE")
            assert (old.value(VERSION), old(MEMBERS)) == (sql.value(VERSION), sql(MEMBERS))
        assert dump(database) == database.old_dump
    assert_library_works(library)
    assert_awkward_database_works(awkward)


def test_routines_of_release_1_1_keep_their_names_and_follow_the_time_zone(made_by, new_database):
    script = """CREATE TABLE shift (starts TIMESTAMP NULL);
        CREATE PROCEDURE opening() INSERT INTO shift VALUES ('2024-01-01 00:00:00');
        CREATE FUNCTION opening(n INT) RETURNS INT RETURN n; CREATE FUNCTION total(n INT) RETURNS INT RETURN n + 1"""
    old = made_by("1.1", lambda database: database.psql(f"SELECT fkmysql.exec($${script}$$)"))
    restored = new_database(extension=False)
    restored.psql(old.old_dump)
    for sql in (old.connect(), restored.connect()):
        sql("SELECT fkmysql.exec('CREATE PROCEDURE total(n INT) SELECT n + 2')")
        assert [sql.value(text) for text in ("SELECT public.total(0::bigint)", "CALL total(0)", "SELECT opening(3)")] == [1, 2, 3]
        for zone in ("+00:00", "-05:00"):
            sql(f"SET time_zone = '{zone}'")
            sql("CALL opening()")
        assert sql.value("SELECT (max(starts) - min(starts))::text FROM shift") == "05:00:00"


def test_defining_a_view_or_a_program_of_release_1_1_again_mends_its_json(made_by):
    query = "SELECT COUNT(*) AS n FROM flags WHERE JSON_EXTRACT(d, '$.active') = FALSE"
    definitions = f"CREATE OR REPLACE VIEW inactive AS {query}; CREATE OR REPLACE FUNCTION idle() RETURNS INT RETURN ({query})"
    table = """CREATE TABLE flags (d JSON); INSERT INTO flags VALUES ('{"active": true}'), ('{"active": false}')"""
    sql = made_by("1.1", lambda database: database.psql(f"SELECT fkmysql.exec($m${table}; {definitions}$m$)")).connect()
    sql("ALTER EXTENSION fkmysql UPDATE")
    assert sql("SELECT n FROM inactive") == [(2,)]
    sql("SELECT fkmysql.exec(%s)", definitions)
    assert sql("SELECT n, idle() FROM inactive") == [(1, 1)]


def test_dump_of_release_1_1(new_database):
    """The stored format is promised. This file was written by release 1.1 and never changes."""
    target = new_database(extension=False)
    assert target.psql((ROOT / "t/data/release-1.1.dump.sql").read_text()).stderr == ""
    assert_library_works(target)
