"""Typed text never gets the other language's meaning. With --long, 100,000 mutants."""

import re
import subprocess
import time

import psycopg
import psycopg2
import pymysql
import pytest
from family import FAMILY, assert_key_works
from mutants import COLUMNS, ROWS, TWO_READINGS, Writer
from servers import ROOT, run

STATE = "SELECT 0, id, n, s FROM t UNION ALL SELECT 1, id, n, s FROM other ORDER BY 1, 2"
ALWAYS = "SET fkmysql.accept_mysql_syntax = always"


def outcome(sql, statement):
    sql("BEGIN")
    try:
        sql(statement)
        return sql(STATE)
    except psycopg2.Error as error:
        return error.pgcode, error.diag.message_primary, error.diag.statement_position
    except pymysql.MySQLError as error:
        return error.args
    finally:
        sql("ROLLBACK")


@pytest.mark.parametrize("engine", ["", "ENGINE=InnoDB"], ids=["postgres tables", "mysql tables"])
def test_mutants(request, new_database, mariadb, long, engine):
    ours, plain, innodb = new_database().connect(), new_database(extension=False).connect(), mariadb.reset("public")
    innodb("ALTER DATABASE public COLLATE utf8mb4_bin"), innodb("SET sql_mode = CONCAT(@@sql_mode, ',IGNORE_SPACE')")
    for table in ("t", "other"):
        for session in (ours, plain, innodb):
            session(f"CREATE TABLE {table} ({COLUMNS}) {'' if session is plain else engine}")
            session(f"INSERT INTO {table} VALUES {ROWS}")
    writer = Writer(request.config.getoption("--first-seed") + len(engine))
    seen, faults, as_mysql = set(), [], 0
    while len(seen) < (50000 if long else 1500):
        mutant = writer.mutant()
        if mutant in seen:
            continue
        seen.add(mutant)
        found = outcome(ours, mutant)
        if found != outcome(plain, mutant):
            as_mysql += 1
            theirs = outcome(innodb, mutant)
            is_mysql = theirs[:1] != (1064,) or re.match(r"DELETE FROM \S+ \w+ WHERE", mutant)  # MySQL 8 takes an alias
            refused_as_mysql = isinstance(found, tuple) and is_mysql
            if TWO_READINGS.search(mutant) or not (found == theirs or refused_as_mysql):
                faults.append(f"{mutant}\n  {found}\n  MariaDB: {theirs}")
        if len(seen) % 2000 == 0:
            ours("VACUUM FULL t, other"), plain("VACUUM FULL t, other")
    print(f"{len(seen)} mutants, {as_mysql} of them plain MySQL")
    assert not faults, "\n".join(faults[:40])
    assert not any("leak" in notice for notice in ours.connection.notices)


def each_in_a_transaction(script):
    """Wraps each statement, unless it is in a block already or cannot be in one."""
    pending, in_block, wrapped = "", False, False
    for line in script.splitlines(keepends=True):
        pending += line
        code = re.sub(r"(?m)^(--|\\).*", "", pending).strip()
        is_whole = code.count("$$") % 2 == 0 and code.count("(") <= code.count(")") and re.search(r"(;|\\g.*)$", code)
        if code.startswith("DELIMITER"):  # the definitions up to the next DELIMITER count as one statement
            is_whole = line == "DELIMITER ;\n"
        if code and not (line == "\\.\n" if "FROM stdin" in code else is_whole):
            continue
        if code:
            in_block |= bool(re.match(r"BEGIN|START", code) or "BEGIN;" in code)
            stays = in_block or re.search(r"VACUUM|CONCURRENTLY|COMMIT|DISCARD|\\g", code)
            in_block &= not re.search(r"(COMMIT|ROLLBACK);", code)
            yield "COMMIT;\n" * wrapped + "BEGIN;\n" * (not stays)
            wrapped = not stays
        elif re.match(r"\\c(onnect)?$", line):
            yield "COMMIT;\n" * wrapped
            wrapped = False
        yield pending
        pending = ""
    yield pending


@pytest.mark.parametrize("suite", sorted(path.stem for path in (ROOT / "sql").glob("*.sql")))
def test_suite_gives_the_same_inside_transactions(postgres, sql, suite):
    script = (ROOT / f"sql/{suite}.sql").read_text()
    outputs = []
    for text in (script, "".join(each_in_a_transaction(script))):
        roles = sql("SELECT rolname FROM pg_roles")
        sql("CREATE DATABASE suite")
        command = ["psql", "-Xq", postgres.dsn("suite"), "-c", "CREATE EXTENSION fkmysql", "-f", "-"]
        printed = subprocess.run(command, input=text, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=True).stdout
        outputs.append(re.sub(r"(?m)^psql:<stdin>:\d+: |^(BEGIN|COMMIT|ROLLBACK)\n|\d{4}-\d\d-\d\d [\d:.]+|\d{16}", "", printed))
        sql("DROP DATABASE suite WITH (FORCE)")
        for (role,) in set(sql("SELECT rolname FROM pg_roles")) - set(roles):
            sql(f"DROP ROLE {role}")
    assert outputs[0].splitlines() == outputs[1].splitlines()


def test_savepoints_do_not_grow_a_transaction(sql):
    def memory_after(rounds):
        for _ in range(rounds):
            sql("SAVEPOINT s"), sql("SELECT 1 AS `a` FROM `pg_am` WHERE `oid`=0"), sql("RELEASE s")
        return sql.value("SELECT sum(used_bytes) FROM pg_backend_memory_contexts WHERE name = 'TopMemoryContext'")

    sql("BEGIN")
    assert memory_after(10) + 100000 > memory_after(2000)


@pytest.mark.parametrize("block", ["SELECT 1", "BEGIN"])
def test_errors_need_not_reach_the_log(sql, block):
    sql("SET log_min_messages = fatal"), sql(block), sql(FAMILY), sql("SET @id = 1")
    assert sql("SELECT `id` FROM p WHERE id = @id") == sql("SELECT id FROM p WHERE id = @id") == [(1,)]
    assert sql.error("SELEC 1") == "42601"


def test_extended_protocol_refuses_what_it_cannot_read(database):
    with psycopg.connect(database.dsn, autocommit=True) as connection:
        connection.execute("SELECT fkmysql.exec(%s)", [f"{FAMILY}; SET @id = 1"])
        with pytest.raises(psycopg.errors.FeatureNotSupported, match="this statement is MySQL"):
            connection.execute("DELETE FROM c WHERE id = @id AND pid > %s", [0])
        rows = connection.execute("SELECT fkmysql.query(%s)", ["SELECT `id` FROM c ORDER BY 1"]).fetchall()
        assert rows == [({"id": 1},), ({"id": 2},)]


def test_postgres_tools_work_under_always(database, new_database, sql):
    sql(f'{FAMILY}; CREATE TABLE "Odd" (id serial, half int DEFAULT 7 / 2, s text DEFAULT \'a\\b\')')
    sql('CREATE VIEW v AS SELECT id / 2 AS half FROM p; CREATE INDEX ON "Odd" (s); INSERT INTO "Odd" DEFAULT VALUES')
    commands = [r"\d", r"\d+ c", r'\d "Odd"', r"\d+ v", r"\dt+", r"\di", r"\dn+", r"\df fkmysql.*", r"\du", r"\dp", r"\dx+", r"\sv v"]
    commands += [r"\dO fkmysql.*", r"\dy", r"\dT", r"\dD", r"\ds", r"\dconfig foreign*"]

    def observed(source):
        dump = run("pg_dump", "--inserts", source.dsn).stdout
        return source.psql("\n".join(commands)).stdout, re.sub(r"(?m)^\\(un)?restrict .*\n", "", dump)

    before, copy = observed(database), new_database()
    for each in (database, copy):
        sql(f"ALTER DATABASE {each.name} {ALWAYS}")
    assert database.psql('SELECT "MySQL"').stdout == "MySQL\n"
    assert observed(database) == before
    copy.psql(before[1])
    assert observed(copy)[1] == before[1]
    run("vacuumdb", "--analyze", "-d", copy.dsn)


def test_pgbouncer_under_always(database, postgres, sql, tmp_path_factory):
    sql(FAMILY), sql(f"ALTER DATABASE {database.name} {ALWAYS}")
    folder = tmp_path_factory.mktemp("pool")
    (folder / "ini").write_text(
        f"[databases]\npooled = {database.dsn}\n[pgbouncer]\nunix_socket_dir = {folder}\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 1\nserver_reset_query_always = 1\nserver_check_delay = 0\n"
    )
    with subprocess.Popen(["/usr/sbin/pgbouncer", "-q", folder / "ini"]) as pooler:
        try:
            while not list(folder.glob(".s.PGSQL.*")) and pooler.poll() is None:
                time.sleep(0.05)
            for name in ("one", "it's \\ two"):
                with psycopg2.connect(host=str(folder), port=6432, dbname="pooled", user="postgres", application_name=name) as client:
                    cursor = client.cursor()
                    cursor.execute("SET @seen = COALESCE(@seen, 0) + 1")
                    cursor.execute("""SELECT @seen, "text", current_setting('application_name')""")
                    assert cursor.fetchall() == [(1, "text", name)]
        finally:
            # From version 1.23 on, SIGTERM waits for the clients.
            pooler.kill()
    assert_key_works(database.connect())
