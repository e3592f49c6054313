"""Under --from and --jobs, a large table is split among the jobs. The result must be that of a load without --jobs."""

import json
import subprocess
import time

import pytest
from servers import run

ROWS = 40_000
ON_MARIADB = pytest.mark.parametrize("source", ["mariadb"], indirect=True)
UUID = "insert(insert(insert(insert(md5(n), 21, 0, '-'), 17, 0, '-'), 13, 0, '-'), 9, 0, '-')"
STAGED = "fkmysql_load_mine"


def fill(my, table, columns, values, rows=ROWS):
    """The values may read n, which counts from 1."""
    digits = "(" + " UNION ALL ".join(f"SELECT {digit} d" for digit in range(10)) + ")"
    numbers = "SELECT 1 + a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d AS n FROM " + ", ".join(f"{digits} {name}" for name in "abcde")
    my("SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'")
    my(f"CREATE TABLE {table} {columns}")
    my(f"INSERT INTO {table} SELECT {values} FROM ({numbers}) numbers WHERE n <= {rows}")
    # MySQL estimates the rows from a few pages, which only a rebuild fills evenly.
    my(f"OPTIMIZE TABLE {table}")


def writers(sql, table):
    """How many transactions have written the table's rows."""
    return sql.value(f"SELECT count(DISTINCT xmin::text) FROM shop.{table}")


def contents(database):
    """The definitions, the counters and the rows, in any order. pg_dump leaves out an index that is not valid."""
    lines = run("pg_dump", "-n", "shop", database.dsn).stdout.splitlines()
    return sorted(line for line in lines if not line.startswith(("\\restrict", "\\unrestrict")))


@pytest.fixture
def compare(source, database, new_database, tmp_path):
    """Loads with and without jobs, and returns the summary."""

    def compare(*options, jobs=3):
        plain = new_database()
        summaries = [
            json.loads(run("fkmysql-load", "-d", target.dsn, "--from", source.url("shop"), "--json", *options, *more, cwd=tmp_path).stdout)
            for target, more in [(plain, ()), (database, (f"--jobs={jobs}",))]
        ]
        assert summaries[0] == summaries[1]
        one, other = contents(plain), contents(database)
        assert (len(one), set(one) ^ set(other)) == (len(other), set())
        return summaries[1]

    return compare


def test_every_row_is_in_one_part(my, compare, sql):
    keys = {
        "negative": ("BIGINT", "n - 20000"),
        "highest": ("BIGINT UNSIGNED", "18446744073709551615 - n + 1"),
        "skewed": ("BIGINT", "CASE n WHEN 1 THEN -9223372036854775808 WHEN 2 THEN 9223372036854775807 ELSE n END"),
        "mixed_case": ("CHAR(36)", f"IF(n % 2, upper({UUID}), {UUID})"),
        "latin": ("VARCHAR(20) CHARSET latin1", "concat(elt(n % 4 + 1, 'é', 'Z', '''', 'ü '), n)"),
        "bytes": ("BINARY(16)", "unhex(md5(n))"),
        "moment": ("DATETIME(3)", "'2020-01-01' + INTERVAL n * 1000 MICROSECOND"),
        "amount": ("DECIMAL(30, 20)", "(n - 9000) * 0.00000000000000000001"),
    }
    if "MariaDB" in my.value("SELECT version()"):
        keys["own_type"] = ("UUID", f"insert(insert({UUID}, 15, 1, '4'), 20, 1, '8')")
    for table, (kind, value) in keys.items():
        fill(my, table, f"(k {kind} PRIMARY KEY)", value)
    assert compare(jobs=16)["rows"] == ROWS * len(keys)
    assert [table for table in keys if writers(sql, table) < 2] == []


@ON_MARIADB
def test_other_kinds_of_key_and_table(my, compare, sql):
    fill(my, "pairs", "(a INT, b INT, PRIMARY KEY (a DESC, b))", "n % 3, n")
    fill(my, "unindexed", "(a INT, b TEXT) ENGINE=MyISAM", "n, IF(n % 7, md5(n), NULL)")
    fill(my, "one_value", "(a INT, b INT, PRIMARY KEY (a, b))", "5, n")
    fill(my, "no_key", "(a INT UNIQUE)", "nullif(n % 2, 0) * n")
    fill(my, "prefix", "(a VARCHAR(32), PRIMARY KEY (a(20)))", "md5(n)")
    fill(my, "small", "(a INT PRIMARY KEY)", "n", 5000)
    compare(jobs=8)
    tables = ["pairs", "unindexed", "one_value", "no_key", "prefix", "small"]
    assert [table for table in tables if writers(sql, table) > 1] == ["pairs", "unindexed"]


@ON_MARIADB
@pytest.mark.parametrize("sizes, are_split", [((1, 1), False), ((1, 2, 1), False), ((1, 1, 1), True), ((2, 1), True)])
def test_tables_stay_whole_if_they_keep_the_jobs_evenly_busy(my, compare, sql, sizes, are_split):
    for number, size in enumerate(sizes):
        fill(my, f"t{number}", "(id INT PRIMARY KEY)", "n", size * ROWS)
    compare(jobs=2)
    assert [writers(sql, f"t{number}") > 1 for number in range(len(sizes))] == [are_split] * len(sizes)


@pytest.mark.parametrize("source, collations", [("mariadb", "icu"), ("mysql", "exact")], indirect=["source"])
def test_rules_keys_and_counts_are_those_of_a_whole_table(my, compare, sql, collations):
    """Each part meets zero dates, in two columns and at different moments, in a parent and in its child."""
    dates = "IF(n % 5000 = 9, '0000-00-00', '2020-01-01'), IF(n % 7000 = 1, '0000-00-00', '2020-01-01')"
    dated = "a DATE NOT NULL, b DATETIME NOT NULL"
    my("SET foreign_key_checks = 0")
    fill(
        my,
        "parent",
        f"(id INT AUTO_INCREMENT PRIMARY KEY, code VARCHAR(40) NOT NULL UNIQUE, size ENUM('S', 'Groß'), {dated}, KEY (a, code))",
        f"n - 1, concat('c', n, IF(n % 1000, '', char(0))), n % 3, {dates}",
    )
    fill(
        my,
        "child",
        f"(id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, up INT, elder BIGINT UNSIGNED, {dated}, "
        "FOREIGN KEY (up) REFERENCES parent (id) ON DELETE CASCADE, FOREIGN KEY (elder) REFERENCES child (id))",
        f"n, n + 2, IF(n > 10, 1, NULL), {dates}",
    )
    my("ALTER TABLE child ADD twice INT AS (a IS NULL) STORED, AUTO_INCREMENT = 50000")
    summary = compare("--zero-dates=null", "--nul=strip", f"--collations={collations}", jobs=4)
    assert [summary[count] for count in ("zero_dates_mapped", "nuls_mapped", "orphans")] == [28, 40, 3]
    assert writers(sql, "parent") > 1 and writers(sql, "child") > 1
    assert sql.value("INSERT INTO shop.parent (id, code, size) VALUES (NULL, 'new', 's') RETURNING (id, size)::text") == "(40000,S)"
    assert sql.error("INSERT INTO shop.parent (code) VALUES ('C7')") == 1062
    assert sql.error("INSERT INTO shop.child (up) VALUES (-1)") == 1452


@ON_MARIADB
def test_an_owner_who_is_no_superuser(my, source, database, sql):
    fill(my, "t", "(id INT AUTO_INCREMENT PRIMARY KEY, a DATE NOT NULL)", "n, IF(n % 9000, '2020-01-01', '0000-00-00')")
    sql(f"CREATE ROLE splitter LOGIN; GRANT CREATE ON DATABASE {database.name} TO splitter")
    run("fkmysql-load", "-d", database.server.dsn(database.name, "splitter"), "--from", source.url("shop"), "--jobs=2", "--zero-dates=null")
    assert writers(sql, "t") > 1
    assert sql("SELECT count(*), count(a) FROM shop.t") == [(ROWS, ROWS - 4)]


@ON_MARIADB
@pytest.mark.parametrize("jobs", [(), ("--jobs=2",)])
def test_strings_that_clash_stop_the_load_when_their_index_is_built(my, live, sql, jobs):
    fill(my, "t", "(id INT PRIMARY KEY, code VARCHAR(9) COLLATE utf8mb4_general_ci UNIQUE)", f"n, CASE n WHEN 1 THEN 'ß' WHEN {ROWS} THEN 'ss' ELSE n END")
    assert "--exact-column" in live(*jobs, status=1)
    assert sql.value("SELECT to_regclass('shop.t')") is None
    live(*jobs, "--exact-column=t.code")
    assert sql.value("SELECT count(*) FROM shop.t") == ROWS


@ON_MARIADB
def test_a_killed_load_leaves_nothing_that_could_be_moved(my, command, live, sql, database):
    fill(my, "t", "(id INT PRIMARY KEY, a DATE NOT NULL)", f"n, IF(n = {ROWS}, '0000-00-00', '2020-01-01')")
    sql(
        "CREATE FUNCTION public.stall() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN "
        "IF current_query() LIKE '%DROP NOT NULL' THEN PERFORM pg_advisory_xact_lock(1); END IF; END $$; "
        "CREATE EVENT TRIGGER stall ON ddl_command_start EXECUTE FUNCTION public.stall(); SELECT pg_advisory_lock(1)"
    )
    with subprocess.Popen([*command, "--jobs=2", "--zero-dates=null"]) as loader:
        for _ in range(3000):
            if loader.poll() is not None or sql("SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objid = 1 AND NOT granted"):
                break
            time.sleep(0.02)
        loader.kill()
    sql("SELECT pg_advisory_unlock(1)")
    staged = sql.value("SELECT relnamespace::regnamespace::text FROM pg_class WHERE relname = 't'")
    assert staged.startswith("fkmysql_load_")
    assert sql.error(f"SELECT fkmysql.publish_schemas('{{{staged}}}', '{{public}}')") == "55000"
    live("--jobs=2", "--zero-dates=null", "--resume")
    assert sql("SELECT count(*), (SELECT count(*) FROM pg_index WHERE NOT indisvalid) FROM shop.t") == [(ROWS, 0)]


@ON_MARIADB
def test_no_table_is_split_under_version_1_1(my, live, sql):
    fill(my, "t", "(id INT AUTO_INCREMENT PRIMARY KEY)", "n")
    sql("DROP EXTENSION fkmysql; CREATE EXTENSION fkmysql VERSION '1.1'")
    live("--jobs=2")
    assert (writers(sql, "t"), sql.value("SELECT count(*) FROM shop.t")) == (1, ROWS)


def test_only_an_empty_staged_table_that_nobody_else_needs_is_suspended(database, sql):
    sql(f"CREATE ROLE stager LOGIN; GRANT CREATE ON DATABASE {database.name} TO stager")
    own = database.connect(user="stager")
    own(f"CREATE SCHEMA {STAGED}; CREATE SCHEMA plain; CREATE TABLE plain.t (id int PRIMARY KEY); SET search_path = {STAGED}")
    for table in ("free", "filled", "needed", "needed_natively"):
        own(f"CREATE TABLE {table} (id int PRIMARY KEY)")
    own("INSERT INTO filled VALUES (1)")
    sql(f"CREATE TABLE {STAGED}.theirs (id int PRIMARY KEY)")
    sql(f"CREATE TABLE `native` (id INT, FOREIGN KEY (id) REFERENCES {STAGED}.needed_natively (id))")
    assert sql("SELECT converted FROM fkmysql.to_native() WHERE converted")
    sql(f"CREATE TABLE `child` (id INT, FOREIGN KEY (id) REFERENCES {STAGED}.needed (id))")
    tables = ["plain.t", "free", "filled", "needed", "needed_natively", "theirs", "free_pkey", "pg_class"]
    assert [table for table in tables if own.value("SELECT fkmysql.suspend_indexes(%s)", table)] == ["free"]
    own("INSERT INTO free VALUES (1), (1)")
    assert own.error("REINDEX TABLE free") == 1062


def test_keys_hold_without_their_indexes(sql):
    """An owner can take a suspended table anywhere, by renaming its schema."""
    sql(f"CREATE SCHEMA {STAGED}; SET search_path = {STAGED}")
    sql("CREATE TABLE `parent` (id INT PRIMARY KEY)")
    sql("CREATE TABLE `child` (id INT, FOREIGN KEY (id) REFERENCES parent (id) ON UPDATE CASCADE)")
    assert sql("SELECT fkmysql.suspend_indexes('parent'), fkmysql.suspend_indexes('child')") == [(True, True)]
    sql(f"ALTER SCHEMA {STAGED} RENAME TO real; SET search_path = real")
    sql("INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1); UPDATE parent SET id = 2")
    assert sql("TABLE child") == [(2,)]
    assert [sql.error("INSERT INTO child VALUES (1)"), sql.error("DELETE FROM parent")] == [1452, 1451]


@pytest.mark.parametrize("ending", ["ROLLBACK", "COMMIT", "ROLLBACK TO s", "SELECT fkmysql.resume_column_rules(0); COMMIT"])
def test_a_pause_is_one_connection_s_and_ends_with_its_transaction(database, sql, ending):
    insert = f"INSERT INTO {STAGED}.t VALUES ('a ') RETURNING octet_length(c)"
    sql(f"CREATE SCHEMA {STAGED}")
    sql(f"CREATE TABLE {STAGED}.`t` (c BINARY(3))")
    sql("SET foreign_key_checks = 0")
    sql(f"BEGIN; SAVEPOINT s; SELECT fkmysql.pause_column_rules('{STAGED}.t')")
    assert database.connect().value(insert) == 3
    sql.error(ending)
    assert sql.value(insert) == 3
