"""Other people's settings, auto_explain and a table's layout change no row. With --long, each net runs for ten minutes."""

import os
import re
import shutil
from collections import Counter

import pytest
from servers import QUICK_POSTGRES, ROOT, Postgres, run
from settings import TIME_ZONE, Writes, as_options, choose_settings
from shapes import COMMON, Shapes

SUITES = sorted((ROOT / "sql").glob("*.sql"))
DIFFERENT_ROWS = """WITH usual AS (SELECT i::text FROM usual.item i), odd AS (SELECT i::text FROM odd.item i)
    SELECT 'usual', * FROM (TABLE usual EXCEPT ALL TABLE odd) rows
    UNION ALL SELECT 'odd', * FROM (TABLE odd EXCEPT ALL TABLE usual) rows"""
GERMAN = "de_DE.UTF-8"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """It has auto_explain, and messages in German if this machine can compile that locale."""
    locales = tmp_path_factory.mktemp("locales")
    has_german = shutil.which("localedef") and not run("localedef", "-i", "de_DE", "-f", "UTF-8", locales / GERMAN, check=False).returncode
    settings = [*QUICK_POSTGRES, "shared_preload_libraries=auto_explain", f"timezone={TIME_ZONE}", "jit=off"]
    server = Postgres(*settings, prefix=["env", f"LOCPATH={locales}:/usr/lib/locale"]).start()
    server.languages = [GERMAN] if has_german else []
    yield server
    with server.log.open(errors="replace") as log:
        signs = [line for line in log if "terminated by signal" in line or "TRAP:" in line]
    server.remove()
    assert signs == []


def all_rows(sql):
    """What the clock gave is left out."""
    tables = sql("""SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND relpersistence <> 't'
        AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema') ORDER BY 1""")
    today = sql.value("SELECT to_char(now(), 'YYYY-MM-')")
    rows = Counter(
        (table, re.sub(f"{today}[-+:. 0-9]*", "now", row))
        for (table,) in tables
        for (row,) in sql(f"SELECT (whole.*)::text FROM ONLY {table} whole")
    )
    return {(*row, count) for row, count in rows.items()}


def run_suite(server, suite, settings):
    """Returns the SQLSTATE of each line that failed, and the rows that are left."""
    admin = server.connect()
    admin("DROP DATABASE IF EXISTS contrib_regression WITH (FORCE)")
    admin("CREATE DATABASE contrib_regression")
    admin.close()
    run("psql", "-Xq", server.dsn("contrib_regression"), "-c", "CREATE EXTENSION fkmysql")
    environment = os.environ | {"PGOPTIONS": as_options(settings)}
    script = re.sub(r"(?m)^\\set VERBOSITY.*", "", suite.read_text())
    done = run("psql", "-Xq", "-v", "VERBOSITY=sqlstate", "-f-", server.dsn("contrib_regression"), input=script, env=environment, errors="replace")
    sql = server.connect("contrib_regression")
    rows = all_rows(sql)
    sql.close()
    return rows | set(re.findall(r":(\d+): (?:ERROR|FEHLER):  (\w{5})$", done.stderr, re.MULTILINE))


def test_suites_under_settings(server, seeds):
    usual = {}
    for count, seed in enumerate(seeds(len(SUITES)), 1):
        suite = SUITES[seed % len(SUITES)]
        settings = choose_settings(seed, server.languages)
        if "U&'" in suite.read_text():  # PostgreSQL refuses these strings unless they conform
            settings.pop("standard_conforming_strings", None)
        if suite not in usual:
            usual[suite] = run_suite(server, suite, {})
        changes = run_suite(server, suite, settings) ^ usual[suite]
        assert not changes, f"seed {seed}: {suite.name} under {settings}: {sorted(changes)}"
    print(f"{count} runs of a suite")


def fresh_schema(sql, name):
    sql(f"SET client_min_messages = error; DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}")
    sql(f"SET search_path = {name}, public")


def test_mysql_writes_under_settings(server, new_database, seeds):
    database = new_database(server=server)
    usual = database.connect()
    tally = Counter()
    for seed in seeds(100):
        writes, settings = Writes(seed), choose_settings(seed, server.languages)
        odd = server.connect(database.name, options=as_options(settings))
        for sql, schema in ((usual, "usual"), (odd, "odd")):
            fresh_schema(sql, schema)
            for definition in writes.definitions(in_parts=sql is odd):
                sql(definition)
        # A program keeps its translation, so it is also run under other settings than it was made under.
        for sql, schema in ((usual if seed % 2 else odd, "odd"), (usual, "usual")):
            sql(f"SET search_path = {schema}, public")
            for program in writes.programs():
                sql("SELECT fkmysql.exec(%s)", program)
        script = [f"-- Seed {seed}, under {settings}", *writes.definitions(in_parts=True)]
        for _ in range(15):
            script.append(writes.statement())
            error, odd_error = (sql.error(script[-1]) for sql in (usual, odd))
            assert (odd_error, odd.cursor.rowcount) == (error, usual.cursor.rowcount), ";\n".join(script)
            assert usual(DIFFERENT_ROWS) == [], ";\n".join(script)
            tally[error or "run"] += 1
        odd.close()
        if seed % 20 == 0:
            usual("VACUUM")
    print(f"writes: {dict(tally)}")
    assert tally["run"] > 0.95 * tally.total()


def test_postgres_writes_under_settings(server, new_database, seeds):
    database = new_database(server=server)
    plain = {"fkmysql.accept_mysql_syntax": "off", "client_min_messages": "error", "search_path": "shapes,public"}
    usual = database.connect(options=as_options(plain))
    usual(COMMON)
    for count, seed in enumerate(seeds(30), 1):
        shapes, settings = Shapes(seed), choose_settings(seed, server.languages)
        odd = server.connect(database.name, options=as_options(plain | settings))
        fresh_schema(odd, "shapes")
        odd("; ".join(shapes.definitions(native=False)))
        for _ in range(20):
            statement = shapes.statement()
            ends = []
            for sql in (usual, odd):
                sql("BEGIN")
                ends.append(sql.error(statement) or sql(shapes.contents()))
                sql("ROLLBACK")
            assert ends[1] == ends[0], ";\n".join([f"-- Seed {seed}, under {settings}", *shapes.definitions(native=False), statement])
        odd.close()
        if seed % 20 == 0:
            usual("VACUUM")
    print(f"{20 * count} writes")
