"""A load under --jobs must end as one in a single transaction does, whatever happens to it on the way."""

import gzip
import random
import re
import subprocess
import time

import pytest
from dumps import random_dump
from servers import ROOT, run

CHECKS_OFF = "SET foreign_key_checks = 0;\n"
PARENT = "CREATE TABLE p (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), KEY (name));\n"
CHILD = "CREATE TABLE c (id INT AUTO_INCREMENT PRIMARY KEY, p INT, FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE);\n"
ROWS = "INSERT INTO p VALUES (1, 'a;'), (2, 'b\\'), (');\nINSERT INTO c (p) VALUES (1), (2), (2);\n"
FAMILY = PARENT + CHILD + ROWS
TRIGGER = "CREATE TRIGGER shout BEFORE INSERT ON p FOR EACH ROW SET NEW.name = UPPER(NEW.name);\n"
IN_ORDER = "the rest loads in order"

STAGED = {
    "checks on": FAMILY,
    "child first": CHECKS_OFF + CHILD + "INSERT INTO c VALUES (1, 1), (2, 9);" + PARENT + "INSERT INTO p VALUES (1, 'a');",
    "no parent": CHECKS_OFF + CHILD + "INSERT INTO c VALUES (1, 1);",
    "keys last": PARENT + "CREATE TABLE c (id INT, p INT); INSERT INTO c VALUES (1, 1); INSERT INTO p VALUES (1, 'a');"
    "ALTER TABLE c ADD PRIMARY KEY (id), ADD FOREIGN KEY (p) REFERENCES p (id); ALTER TABLE c MODIFY id INT AUTO_INCREMENT;",
    "emptied": FAMILY + "DELETE FROM p; INSERT INTO p (name) VALUES ('z'); TRUNCATE c;",
    "made twice": PARENT + "INSERT INTO p VALUES (1, 'a'); DROP TABLE p;" + FAMILY,
    "duplicates": FAMILY + "REPLACE INTO p VALUES (1, 'r'); INSERT IGNORE INTO p VALUES (2, 's');",
    "function that no row calls": "CREATE FUNCTION f(a INT) RETURNS INT RETURN a; CREATE TABLE j (d JSON);"
    "INSERT INTO j VALUES (CONVERT('{}' USING UTF8MB4));",
    "keys after views and triggers": "CREATE TABLE p (id INT, name VARCHAR(9)); INSERT INTO p VALUES (1, 'a');" + TRIGGER
    + "CREATE VIEW v AS SELECT * FROM p; ALTER TABLE p ADD PRIMARY KEY (id); ALTER TABLE p MODIFY id INT AUTO_INCREMENT, AUTO_INCREMENT = 5;",
    "a database's character set": "CREATE DATABASE d; USE d; ALTER DATABASE d CHARSET latin1;"
    "CREATE FUNCTION f(a VARCHAR(9)) RETURNS VARCHAR(9) RETURN a; ALTER DATABASE d CHARSET utf8mb4;",
    "cascade over queued rows": CHECKS_OFF + FAMILY + "SET foreign_key_checks = 1; REPLACE INTO p VALUES (2, 'a longer one');",
    "two databases": "CREATE DATABASE One CHARSET latin1; CREATE DATABASE two; USE One;" + FAMILY + "USE two;"
    "CREATE TABLE c (p INT, FOREIGN KEY (p) REFERENCES One.p (id)); INSERT INTO two.c VALUES (1); CREATE VIEW v AS SELECT * FROM One.p;",
    "programs": FAMILY + TRIGGER + "CREATE FUNCTION f(a INT) RETURNS INT RETURN a + 1; CREATE VIEW v AS SELECT f(id) AS n FROM p;",
    "transactions": "SET autocommit = 0;" + FAMILY + "COMMIT; START TRANSACTION; INSERT INTO p VALUES (5, 'e');",
    "settings": "CREATE TABLE t (at TIMESTAMP NULL, s VARCHAR(3)); SET time_zone = '+02:00'; INSERT INTO t VALUES ('2020-01-01', 'a');"
    "SET time_zone = '+05:00', sql_mode = 'NO_BACKSLASH_ESCAPES'; INSERT INTO t VALUES ('2020-01-01', 'b\\'), (NULL, 'too long');",
    "comments": PARENT + "INSERT INTO p VALUES (1, 'a') /* ); */, -- ');\n (-2, \"';\") # ;\n, (3, CONCAT('(', ')'));",
    "skipped": FAMILY + "INSERT INTO mysql.user VALUES (1); GRANT ALL ON *.* TO someone; SHOW TABLES;",
}
PARTLY_IN_ORDER = {
    "update": FAMILY + "UPDATE p SET name = 'x' WHERE id = 1; DELETE FROM p WHERE id = 2; INSERT INTO c (p) VALUES (1);",
    "rows after a trigger": PARENT + CHILD + TRIGGER + ROWS,
    "variable": "SET @a = 7;" + FAMILY + "INSERT INTO p VALUES (3, 'c'), (@a, 'd'); SET @a = 8; INSERT INTO c (p) VALUES (7);",
    "subquery": CHECKS_OFF + FAMILY + "INSERT INTO c (p) VALUES (1), ((SELECT MAX(id) FROM p)); INSERT INTO p VALUES (9, 'z');",
    "tail": "SET @a = 'v';" + FAMILY + "INSERT INTO p VALUES (1, 'c') ON DUPLICATE KEY UPDATE name = @a;",
    "star": FAMILY + "CREATE VIEW v AS SELECT * FROM p; ALTER TABLE p ADD extra INT;",
    "through a view": FAMILY + "CREATE VIEW v AS SELECT id, name FROM p; INSERT INTO v VALUES (8, 'h');",
    "dropped trigger": PARENT + TRIGGER + "DROP TABLE p;" + FAMILY,
    "renamed": FAMILY + "ALTER TABLE p RENAME TO q; INSERT INTO q VALUES (4, 'd'); CREATE TABLE r SELECT * FROM q;",
    "savepoint": FAMILY + "BEGIN; INSERT INTO p VALUES (3, 'c'); SAVEPOINT s; INSERT INTO p VALUES (4, 'd'); ROLLBACK TO s; COMMIT;",
    "dropped database": "CREATE DATABASE d; USE d;" + FAMILY + "DROP DATABASE d; CREATE DATABASE d; USE d;" + PARENT,
    "function": PARENT + "CREATE FUNCTION f(a INT) RETURNS INT RETURN a + 1; INSERT INTO p VALUES (f(1), 'a');",
    "last id": FAMILY + "CREATE TABLE t (n INT); INSERT INTO p (name) VALUES ('n'); INSERT INTO t VALUES (1); INSERT INTO t VALUES (LAST_INSERT_ID());",
    "last id as a variable": CHECKS_OFF + FAMILY + "INSERT INTO p VALUES (9, 'n'); SET @id = @@identity; INSERT INTO c VALUES (@id + 50, 1);",
    "default": "CREATE DATABASE shop; USE shop; CREATE TABLE t (n INT, origin VARCHAR(64) DEFAULT (DATABASE())); INSERT INTO t (n) VALUES (1);",
    "view in a dropped database": "CREATE DATABASE d; USE d; CREATE VIEW v AS SELECT 1 AS a; DROP DATABASE d; CREATE DATABASE d;",
    "setting": "CREATE TABLE t (n INT); SET sql_safe_updates = 1; INSERT INTO t VALUES (1);",
    "rollback": FAMILY + "BEGIN; INSERT INTO p (name) VALUES ('c'); SET time_zone = '+01:00'; INSERT INTO c (p) VALUES (3); ROLLBACK;"
    "INSERT INTO p (name) VALUES ('d');",
    "query in a transaction": FAMILY + "SET autocommit = 0; INSERT INTO p VALUES (3, 'c'); SET @n = (SELECT COUNT(*) FROM p); ROLLBACK;"
    "INSERT INTO p VALUES (@n + 10, 'd'); COMMIT;",
}


def loading(database, folder, *arguments, status=0, **options):
    done = run("fkmysql-load", "-d", database.dsn, *arguments, cwd=folder, check=False, errors="replace", **options)
    assert done.returncode == status, done.stderr
    return done


def contents(database):
    """The lines of its dump, but for the order of rows and what changes from run to run, and the server's roles."""
    dump = re.sub(r'(?m)^\\(un)?restrict .*|"created": "\d+"', "", run("pg_dump", database.dsn).stdout)
    return sorted(re.sub(rf"\b{database.name}\b", "db", dump).splitlines()), database.psql("SELECT rolname FROM pg_roles ORDER BY 1").stdout


@pytest.fixture
def compare(new_database, tmp_path):
    """Loads the input both ways, after what is to be there before, and returns what the jobs printed."""

    def compare(script, *options, before=None, jobs="--jobs=2"):
        if isinstance(script, str):
            (tmp_path / "dump.sql").write_text(script)
            script = "dump.sql"
        outcomes = []
        for extra in ([], [jobs]):
            database = new_database()
            if before:
                loading(database, tmp_path, *options, "-", input=before)
            done = loading(database, tmp_path, "--skipped=skipped.sql", *options, *extra, script)
            outcomes.append((done.stdout, contents(database)))
        assert set(outcomes[0][1][0]) ^ set(outcomes[1][1][0]) == set()
        assert outcomes[0] == outcomes[1]
        return done.stderr

    return compare


@pytest.mark.parametrize("name", STAGED)
def test_dumps_are_staged_whole(compare, name):
    assert IN_ORDER not in compare(STAGED[name], "--programs")


@pytest.mark.parametrize("name", PARTLY_IN_ORDER)
def test_what_depends_on_order_runs_in_order(compare, name):
    assert IN_ORDER in compare(PARTLY_IN_ORDER[name], "--programs")


@pytest.mark.parametrize(
    "options",
    [["--schema=Other"], ["--native"], ["--native", "--programs"], ["--for=sequelize"], ["--owner=pg_monitor", "--schema=s"], ["--json"]],
    ids=str,
)
def test_options(compare, options):
    compare(ROOT / "examples/bookshop.sql", *options)


@pytest.mark.parametrize(
    "script",
    [
        CHECKS_OFF + "DROP TABLE IF EXISTS c;" + CHILD + "DROP TABLE IF EXISTS p;" + PARENT + "INSERT INTO p VALUES (7, 'new');",
        CHECKS_OFF + "DROP TABLE p;" + PARENT + "INSERT INTO p VALUES (2, 'only the parent');",
        "DROP TABLE IF EXISTS v; DROP VIEW IF EXISTS v; CREATE TABLE v (id INT); DROP TABLE v; CREATE VIEW v AS SELECT 2 AS id;",
        "CREATE TABLE more (p INT, FOREIGN KEY (p) REFERENCES p (id)); INSERT INTO more VALUES (1);",
        CHECKS_OFF + "CREATE TABLE more (p INT, FOREIGN KEY (p) REFERENCES p (id)); INSERT INTO more VALUES (1), (9);",
        "CREATE TABLE IF NOT EXISTS p (id INT); CREATE TABLE q LIKE p; INSERT INTO p VALUES (3, 'c');",
        CHECKS_OFF + "DROP TABLE p;" + PARENT + "INSERT INTO p VALUES (1, 'a'); SET foreign_key_checks = 1; DELETE FROM p;",
        CHECKS_OFF + "DROP TABLE p;" + PARENT + "INSERT INTO p VALUES (1, 'a'); SET foreign_key_checks = 1; REPLACE INTO p VALUES (1, 'b');",
        CHECKS_OFF + "DROP VIEW IF EXISTS v; DROP TABLE p;" + PARENT + "ALTER TABLE p RENAME COLUMN id TO code;",
        "CREATE PROCEDURE wipe() DELETE FROM p; ALTER TABLE p AUTO_INCREMENT = 70;",
        CHECKS_OFF + "CREATE TABLE more (p INT, FOREIGN KEY (p) REFERENCES p (id)); DO 1;",
        "DROP TEMPORARY TABLE IF EXISTS c; CREATE TABLE IF NOT EXISTS c (other INT);",
        "BEGIN; INSERT INTO p (name) VALUES ('gone'); ROLLBACK; INSERT INTO p (name) VALUES ('kept');",
    ],
)
def test_over_what_is_there(compare, script):
    compare(script, "--programs", before=FAMILY + "CREATE VIEW v AS SELECT id FROM p;")


@pytest.mark.parametrize("jobs", ["--jobs=2", "--jobs=8"])
def test_large_tables_that_reference_each_other(compare, jobs):
    """Each job builds a primary key that another's table references, and then counts orphans."""
    tables = "".join(
        f"CREATE TABLE {name} (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES {other} (id));"
        f"INSERT INTO {name} VALUES {','.join(f'({n}, {n})' for n in range(1, count))};"
        for name, other, count in [("a", "b", 30_000), ("b", "a", 29_990), ("c", "a", 9), ("d", "c", 3000)]
    )
    compare(CHECKS_OFF + tables, jobs=jobs)


def test_jobs_that_both_alter_their_tables(compare):
    """A zero date makes its column nullable."""
    rows = ", ".join(f"({n}, '{'2020-01-01' if n < 3000 else '0000-00-00'}', 1)" for n in range(1, 6000))
    tables = "".join(
        f"CREATE TABLE {name} (id INT PRIMARY KEY, day DATE NOT NULL, up INT, FOREIGN KEY (up) REFERENCES {other} (id));"
        f"INSERT INTO {name} VALUES {rows};"
        for name, other in ("ab", "ba")
    )
    compare(CHECKS_OFF + tables, "--zero-dates=null")


def test_the_jobs_messages_stay_whole(database, tmp_path):
    columns = ", ".join(f"c{n} TINYINT" for n in range(500))
    tables = "".join(f"CREATE TABLE t{n} ({columns}); INSERT INTO t{n} VALUES ({', '.join(['999'] * 500)});" for n in range(4))
    lines = loading(database, tmp_path, "--jobs=4", "-", input=f"SET sql_mode = ''; {tables}").stderr.splitlines()
    assert [line.startswith("fkmysql-load: warning: ") and line.count("fkmysql-load") == 1 for line in lines] == [True] * 2000


def test_double_encoding_is_warned_of_once(compare):
    tables = "".join(f"CREATE TABLE t{n} (s TEXT); INSERT INTO t{n} VALUES ('é');" for n in range(40))
    assert compare(f"SET NAMES latin1; {tables}").count("also valid UTF-8") == 1


def test_packed_and_converted_input(compare, tmp_path):
    script = CHECKS_OFF + PARENT + CHILD + "".join(f"INSERT INTO p VALUES ({n}, 'é\n{n}');\n" for n in range(1, 5000))
    for name, data in {
        "packed": gzip.compress(script.encode()),
        "returns": script.replace("\n", "\r\n").encode(),
        "wide": script.encode("utf-16"),
        "marked": script.encode("utf-8-sig"),
    }.items():
        (tmp_path / name).write_bytes(data)
        compare(tmp_path / name)


def test_random_dumps(compare, mariadb, tmp_path, long):
    innodb = mariadb.connect()
    for seed in range(300 if long else 8):
        dump, options = random_dump(mariadb, innodb, seed)
        (tmp_path / "random.sql").write_bytes(dump)
        if run(*mariadb.client(), "--binary-mode", options[-1], input=b"DROP DATABASE trip;\n" + dump, check=False).returncode == 0:
            encoding = [options[-1].replace("default-character-set", "encoding")] if "--compact" in options else []
            assert IN_ORDER not in compare(tmp_path / "random.sql", *encoding)


def test_over_an_index_of_the_same_name(compare):
    assert "the name by_n, which is in use" in compare("CREATE TABLE b (n INT, KEY by_n (n));", "--keep-names", before="CREATE TABLE a (n INT, KEY by_n (n));")


def test_an_old_procedure_reaches_a_staged_table(compare):
    compare("CREATE TABLE t (n INT); CALL fill();", "--programs", before="CREATE PROCEDURE fill() INSERT INTO t VALUES (1);")


@pytest.mark.parametrize("members", ["'a', 'b'", "'b', 'c'"])
def test_over_an_enum_type(compare, members):
    script = "DROP TABLE IF EXISTS member; CREATE TABLE member (role ENUM({})); INSERT INTO member VALUES ('b');"
    compare(script.format(members), "--cast=enum=enum", before=script.format("'a', 'b'"))


@pytest.mark.parametrize("published", ["ALL TABLES", "TABLES IN SCHEMA public"])
def test_a_subscriber_gets_the_rows_under_their_real_name(database, sql, tmp_path, published):
    sql(f"CREATE PUBLICATION feed FOR {published}")
    sql("SELECT pg_create_logical_replication_slot('feed', 'pgoutput', temporary => true)")
    assert "because of publication feed" in loading(database, tmp_path, "-j2", "-", input=FAMILY).stderr
    changes = sql("SELECT data FROM pg_logical_slot_get_binary_changes('feed', NULL, NULL, 'proto_version', '1', 'publication_names', 'feed')")
    messages = [bytes(data) for (data,) in changes]
    assert sum(message.startswith(b"I") for message in messages) == 5 and not any(b"fkmysql_load" in message for message in messages)


@pytest.mark.parametrize(
    "fault",
    [
        "INSERT INTO c VALUES (9, 9);",
        "CREATE DATABASE other; USE other; INSERT INTO shop.p VALUES (1, 'again');",
        "CREATE DATABASE other; USE other; CREATE TABLE c (p INT, FOREIGN KEY (p) REFERENCES shop.p (id)); INSERT INTO c VALUES (9);",
        "DROP TABLE p;",
    ],
)
def test_errors_have_the_real_names(database, tmp_path, fault):
    script = "CREATE DATABASE shop; USE shop;" + FAMILY + fault
    alone, staged = (loading(database, tmp_path, *jobs, "-", input=script, status=1).stderr for jobs in ([], ["-j2"]))
    assert staged.splitlines()[:-1] == alone.splitlines()[:-1] != []
    loading(database, tmp_path, "-j2", "-", input="DO 1;")  # Other tests would see the unfinished load's role.


def test_failure_shows_nothing_and_resume_repeats_nothing(database, new_database, sql, tmp_path):
    script = CHECKS_OFF + "CREATE TABLE big (n INT, at DATETIME(6) DEFAULT NOW(6)); INSERT INTO big (n) VALUES " + "(1), " * 99 + "(1);\n"
    script += PARENT + "INSERT INTO p VALUES (1, 'a'),\n({}, 'b');"
    done = loading(database, tmp_path, "-j2", "-", input=script.format(1), status=1)
    assert "-:5: table p: duplicate key" in done.stderr and "--resume" in done.stderr
    assert sql("SELECT FROM pg_tables WHERE schemaname = 'public'") == []
    failed_at = sql.value("SELECT clock_timestamp()::timestamp")

    done = loading(database, tmp_path, "--resume", "-", input=script.replace("(1), ", "(2), ").format(2), status=1)
    assert "not as it was" in done.stderr
    assert "other options" in loading(database, tmp_path, "--resume", "--keep-names", "-", input=script.format(2), status=1).stderr
    assert "rows: 102" in loading(database, tmp_path, "--resume", "-", input=script.format(2)).stdout
    assert sql.value("SELECT max(at) FROM big") < failed_at
    assert sql("SELECT FROM pg_namespace WHERE nspname ~ '^fkmysql_load'") == []


@pytest.mark.parametrize("before", ["", "DO 1;"], ids=["staged", "in order"])
def test_resume_generates_the_same_ids(database, sql, tmp_path, before):
    script = PARENT + before + "INSERT INTO p (name) VALUES ('a'); INSERT INTO p VALUES (NULL, 'b'), ({}, 'c');"
    loading(database, tmp_path, "-j2", "-", input=script.format(1), status=1)
    loading(database, tmp_path, "--resume", "-", input=script.format(3))
    assert sql("SELECT id FROM p ORDER BY name") == [(1,), (2,), (3,)]


def test_resume_generates_the_same_ids_in_a_table_that_was_there(database, sql, tmp_path):
    loading(database, tmp_path, "-", input=PARENT)
    script = "INSERT INTO p (name) VALUES ('a'); BEGIN; INSERT INTO p (name) VALUES ('x'); ROLLBACK; INSERT INTO p VALUES (NULL, 'b'), ({}, 'c');"
    loading(database, tmp_path, "-j2", "-", input=script.format(1), status=1)
    loading(database, tmp_path, "--resume", "-", input=script.format(9))
    assert sql("SELECT id FROM p ORDER BY name") == [(1,), (3,), (9,)]


def test_without_resume_it_starts_again(database, new_database, tmp_path):
    loading(database, tmp_path, "-j2", "-", input=FAMILY + "INSERT INTO c VALUES (9, 9);", status=1)
    assert "discarding" in loading(database, tmp_path, "-j2", "-", input=PARENT).stderr
    clean = new_database()
    loading(clean, tmp_path, "-", input=PARENT)
    assert contents(database) == contents(clean)


@pytest.mark.parametrize(
    "script",
    [
        "CREATE TABLE t (a TEXT); INSERT INTO t VALUES (pg_read_file('PG_VERSION'));",
        "CREATE TABLE u (n INT, a TEXT DEFAULT (pg_read_file('PG_VERSION')));",
        "CREATE TABLE t (a INT); UPDATE pg_catalog.pg_authid SET rolcreatedb = NOT rolcreatedb;",
        "CREATE TABLE fkmysql.planted (a INT);",
        "CREATE TABLE pg_catalog.planted (a INT);",
        "SELECT fkmysql.publish_schemas('{public}', '{fkmysql}');",
    ],
)
def test_no_superuser_rights(database, sql, tmp_path, script):
    loading(database, tmp_path, "-j2", "-", input=script, status=1)
    assert sql("SELECT FROM pg_tables WHERE tablename IN ('t', 'u', 'planted') AND schemaname !~ '^fkmysql_load'") == []
    loading(database, tmp_path, "-j2", "-", input="DO 1;")


def test_an_ordinary_owner(database, sql, tmp_path):
    sql(f"CREATE ROLE mover LOGIN; ALTER DATABASE {database.name} OWNER TO mover")
    loading(database, tmp_path, "-d", database.server.dsn(database.name, "mover"), "-j2", "-", input=STAGED["two databases"])
    assert sql("SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname IN ('one', 'two')") == [("mover",)]


def test_many_tables_and_many_kills(new_server, new_database, tmp_path, long):
    """Each table has a generated id, and keys to the first of its hundred and to the table before it."""
    tables, kills = (10_000, 20) if long else (900, 6)
    (tmp_path / "dump.sql").write_text(
        CHECKS_OFF
        + "".join(
            f"CREATE TABLE t{n} (id INT AUTO_INCREMENT PRIMARY KEY, a INT, b INT, v VARCHAR(20), note TEXT, UNIQUE (v),"
            f" FOREIGN KEY (a) REFERENCES t{n - n % 100} (id), FOREIGN KEY (b) REFERENCES t{max(n - 1, 0)} (id));\n"
            f"INSERT INTO t{n} VALUES (1, 1, 1, 'a', 'b'), (NULL, 1, 2, 'c', NULL);\n"
            for n in range(tables)
        )
    )
    server = new_server().start()
    clean, killed = new_database(server=server), new_database(server=server)
    start = time.monotonic()
    summary = loading(clean, tmp_path, "-j2", "dump.sql").stdout
    seconds = time.monotonic() - start
    assert f"tables: {tables}\nrows: {2 * tables}\nkeys: {2 * tables}\norphans: 0\n" in summary

    sql, chosen, landed = killed.connect(), random.Random(1), 0
    while landed < kills:
        process = subprocess.Popen(["fkmysql-load", "-d", killed.dsn, "-j2", "--resume", "dump.sql"], cwd=tmp_path, stdout=subprocess.PIPE)
        time.sleep(chosen.uniform(0.5, 1.5) * seconds / kills)
        process.kill()
        printed = process.communicate()[0].decode()
        landed += 1
        visible = sql.value("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'")
        assert visible in (0, tables)
        if visible:
            break
    # A load that has printed its summary goes on to drop its journal, and then there is nothing to resume.
    others = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'"
    while sql.value(others) > 1:
        time.sleep(0.05)
    if not printed or sql.value("SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'fkmysql_load_journal%'"):
        printed = loading(killed, tmp_path, "-j2", "--resume", "dump.sql").stdout
    assert printed == summary

    # pg_dump locks every table at once.
    server.stop()
    server.settings.append(f"max_locks_per_transaction={tables // 20}")
    server.start()
    one, other = contents(killed), contents(clean)
    assert set(one[0]) ^ set(other[0]) == set() and one == other
