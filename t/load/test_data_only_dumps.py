"""--data-only stores what MySQL had, or stops, whichever options the dump was made with."""

import pytest
from servers import QUICK_POSTGRES, Postgres, run

VERBS = pytest.mark.parametrize("verb", ["INSERT", "INSERT IGNORE", "REPLACE"])


def dump(rows):
    return f"-- MySQL dump 10.13\n/*!40101 SET NAMES utf8mb4 */;\n{rows}\n-- Dump completed\n"


def test_pgtz_is_the_zone_of_a_folders_timestamps(app, fill, tmp_path, monkeypatch):
    """A DATETIME is no instant, so it is stored as from any other dump."""
    (tmp_path / "folder").mkdir()
    for table in "tu":
        app(f"CREATE TABLE {table} (a timestamptz, b timestamp, c timestamptz, d timestamp)")
        (tmp_path / "folder" / f"{table}.sql").write_text(f"CREATE TABLE {table} (a timestamp, b timestamp, c datetime, d datetime);")
        (tmp_path / "folder" / f"{table}.txt").write_text("\t".join(["2020-07-01 12:00:00"] * 4) + "\n")
    monkeypatch.setenv("PGTZ", "europe/helsinki")
    fill(tmp_path / "folder")
    row = ("2020-07-01 09:00:00+00", "2020-07-01 09:00:00", "2020-07-01 12:00:00+00", "2020-07-01 12:00:00")
    assert app("SELECT a::text, b::text, c::text, d::text FROM (TABLE t UNION ALL TABLE u) x") == [row, row]


MEMBERS = "CREATE TABLE t (id int PRIMARY KEY, login text); CREATE UNIQUE INDEX ON t (lower(login)); INSERT INTO t VALUES (1, 'seed')"


@pytest.mark.parametrize("user", ["app", "postgres"])
@pytest.mark.parametrize("options", [[], ["--truncate"]])
@pytest.mark.parametrize("verb", ["INSERT IGNORE", "REPLACE"])
def test_a_dumps_rows_do_not_displace_each_other(app, fill, verb, options, user):
    app(MEMBERS)
    rows = dump(f"{verb} INTO t (id, login) VALUES (1, 'root'), (2, 'ann');\n{verb} INTO t (id, login) VALUES (3, 'Ann');")
    for script in rows, rows + "INSERT INTO t VALUES (4, 'bob');":
        assert "only 2 of the dump's 3 rows" in fill(script, *options, status=1, user=user)
    assert app("TABLE t") == [(1, "seed")]


@pytest.mark.parametrize("verb, login", [("INSERT IGNORE", "seed"), ("REPLACE", "second")])
def test_a_dumps_rows_may_meet_older_ones(app, fill, verb, login):
    app(MEMBERS)
    first = dump(f"{verb} INTO t VALUES (1, 'first'), (2, 'ann'), (3, 'bob');")
    second = dump(f"{verb} INTO t VALUES (1, 'second'), (2, 'ann'), (3, 'bob');\nDELETE FROM t WHERE id > 1;")
    fill(first + second)
    assert app("TABLE t") == [(1, login)]


TWICE = ['{"a": 1, "a": 2}', r'[{"k": {"é": 1, "b": {"c": 0}, "\\u00e9": 2}}]']
ONCE = '{"a": {"a": "a", "b": 1}, "b": [{"a": 1}, {"a": 2}, "a", "a", {}], "A": ":"}'


@VERBS
def test_jsonb_loses_no_key(app, fill, verb):
    app("CREATE DOMAIN doc AS jsonb; CREATE TABLE t (v doc)")
    for definition in "", "CREATE TABLE t (v longtext);", "CREATE TABLE t (v blob);":
        for text in TWICE:
            assert "twice, and jsonb" in fill(f"{definition} {verb} INTO t VALUES ('{text}');", status=1)
        fill(f"{definition} {verb} INTO t VALUES ('{ONCE}');")
    assert app.value(f"SELECT count(*) FROM t WHERE v = '{ONCE}'") == 3


def test_only_mysqls_own_json_drops_a_key_itself(app, fill):
    app("CREATE TABLE t (v jsonb)")
    script = f"CREATE TABLE t (v json); INSERT INTO t VALUES ('{TWICE[0]}');"
    assert 'key "a" twice' in fill(script, "--dialect=mariadb", status=1)
    fill(script)
    assert app.value("SELECT v::text FROM t") == '{"a": 2}'


def test_a_cast_to_jsonb_loses_no_key(load):
    script = f"CREATE TABLE t (v text); INSERT INTO t VALUES ('{TWICE[0]}');"
    assert 'key "a" twice' in load(script, "--cast=t.v=jsonb", status=1)
    load(script, "--cast=t.v=json")


@VERBS
@pytest.mark.parametrize("rule", ["t.v=interval", "bigint=interval"])
def test_a_cast_makes_an_integer_count_microseconds(app, fill, verb, rule):
    app("CREATE TABLE t (n bigint, v interval)")
    counts = [-(2**63) + 1, -90061000001, -1, 0, 1500000, 2**63 - 1]
    script = f"CREATE TABLE t (n bigint, v bigint); {verb} INTO t VALUES " + ", ".join(f"({n}, {n})" for n in counts) + ";"
    assert "--cast='t.v=interval'" in fill(script, status=1)
    assert "does not fit" in fill(script, "--cast=t.v=keep", "--cast=bigint=interval", status=1)
    fill(script, f"--cast={rule}")
    assert app("SELECT n FROM t WHERE v = (n || ' microseconds')::interval ORDER BY n") == [(n,) for n in counts]


def test_microseconds_are_not_rounded(app, fill):
    app("CREATE TABLE t (v interval(0))")
    assert "'1500000' does not fit" in fill("INSERT INTO t VALUES (1500000);", "--cast=t.v=interval", status=1)
    assert "no column" in fill("INSERT INTO t VALUES (NULL);", "--cast=t.w=interval", status=1)


@pytest.mark.parametrize("literal", ["0x31", "_binary '1'"])
def test_bytes_that_could_be_bits_or_digits_need_a_definition(app, fill, literal):
    app("CREATE TABLE t (v int)")
    rows = f"INSERT INTO t (v) VALUES ({literal});"
    assert "could be a BIT value" in fill(rows, status=1)
    fill("CREATE TABLE t (v bit(8));" + rows)
    fill("CREATE TABLE t (v varbinary(8));" + rows)
    fill("INSERT INTO t (v) VALUES (0x0102);")
    assert app("TABLE t ORDER BY v") == [(1,), (49,), (258,)]


def test_money_is_not_misread_in_another_locale(tmp_path):
    if run("localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8", check=False).returncode:
        pytest.skip("this machine cannot compile the locale de_DE")
    (tmp_path / "dump.sql").write_text("INSERT INTO t (v) VALUES (1.25);")
    server = Postgres(*QUICK_POSTGRES, "lc_monetary=de_DE.UTF-8", prefix=["env", f"LOCPATH={tmp_path}:/usr/lib/locale"]).start()
    try:
        run("psql", "-X", server.dsn(), "-c", "CREATE TABLE t (v money); CREATE EXTENSION fkmysql")
        command = ["fkmysql-load", "--data-only", "-d", server.dsn(), tmp_path / "dump.sql"]
        assert "does not fit type money" in run(*command, check=False).stderr
        run("env", "PGOPTIONS=-c lc_monetary=C", *command)
        assert run("psql", "-XAt", server.dsn(), "-c", "SELECT v::numeric FROM t").stdout == "1.25\n"
    finally:
        server.remove()


def test_a_counter_without_a_sequence_gets_a_warning(app, fill):
    app("CREATE SEQUENCE t_id_seq; CREATE TABLE t (id int); CREATE TABLE u (id serial)")
    output = fill("".join(f"CREATE TABLE {table} (id int AUTO_INCREMENT KEY); INSERT INTO {table} VALUES (4);" for table in "tu"))
    assert "table public.t, column id: no sequence" in output and "warnings: 1\n" in output


@pytest.mark.parametrize("options", [[], ["--truncate"]])
def test_a_table_that_is_a_sequence_here(app, fill, options):
    app("CREATE SEQUENCE hibernate_sequence")
    script = "CREATE TABLE hibernate_sequence (next_val bigint); INSERT INTO hibernate_sequence VALUES (40);"
    assert "is a sequence here" in fill(script, *options, status=1)
    fill(script, "--exclude=hibernate_sequence", *options)


def test_jobs_says_that_it_loads_in_order(app, fill):
    app("CREATE TABLE t (a int)")
    assert "loads in order and in one transaction, because of --data-only" in fill("INSERT INTO t VALUES (1);", "--jobs=2")


def test_a_bit_literal_needs_no_definition(app, fill):
    app("CREATE TABLE t (v int)")
    fill("INSERT INTO t (v) VALUES (b'110001'), (0b110010);")
    assert "could be a BIT value" in fill("INSERT INTO t (v) VALUES (b'110001'), (0x31);", status=1)
    assert app("TABLE t ORDER BY v") == [(49,), (50,)]


def test_rows_that_row_security_hides_cannot_be_counted(app, fill):
    app("CREATE TABLE t (a int); ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY p ON t FOR INSERT WITH CHECK (true)")
    assert "row security hides them" in fill(dump("INSERT IGNORE INTO t VALUES (1);"), status=1)


def test_the_counter_of_a_table_from_mysql_moves_without_a_warning(load, sql):
    definition = "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY)"
    load(f"{definition};")
    assert "warning" not in load(f"{definition} AUTO_INCREMENT=9; INSERT INTO t VALUES (4);", "--data-only")
    assert sql("INSERT INTO t DEFAULT VALUES RETURNING id") == [(9,)]


@pytest.mark.parametrize("rows", ["(v) VALUES (1)", "VALUES (NULL, 1)", "VALUES (0, 1)", "VALUES (DEFAULT, 1)", "(v) SELECT 1"])
def test_a_table_from_mysql_generates_mysqls_id_or_stops(load, sql, rows):
    definition = "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT)"
    load(f"{definition}; INSERT INTO t VALUES (3, 0);")
    assert "might get another" in load(f"{definition}; INSERT INTO t {rows};", "--data-only", "--truncate", status=1)
    load(f"{definition} AUTO_INCREMENT=50; INSERT INTO t {rows};", "--data-only", "--truncate")
    assert sql("TABLE t") == [(50, 1)]
    load(f"{definition}; INSERT INTO t VALUES (70, 0), (NULL, 1);", "--data-only", "--truncate")
    assert sql("TABLE t ORDER BY id") == [(70, 0), (71, 1)]


@pytest.mark.parametrize(
    "script, ids",
    [
        ("INSERT INTO t VALUES (1, 1), (3, 3); DELETE FROM t WHERE id = 3; INSERT INTO t (v) VALUES (9)", [1, 4]),
        ("BEGIN; INSERT INTO t VALUES (7, 1); ROLLBACK; INSERT INTO t VALUES (NULL, 9)", [8]),
        ("INSERT IGNORE INTO t VALUES (1, 1), (100, 1), (NULL, 9)", [1, 2]),
        ("INSERT INTO t VALUES (1, 1), (100, 1), (NULL, 9) ON DUPLICATE KEY UPDATE v = 2", [1, 2]),
        ("INSERT INTO t VALUES (@unset, 1), (5, 2), (NULL, 3)", [1, 5, 6]),
        ("INSERT INTO t (v) VALUES (1); ALTER TABLE t AUTO_INCREMENT = 100; INSERT INTO t (v) VALUES (2)", [1, 100]),
    ],
)
def test_a_counter_that_starts_as_mysqls_goes_on_as_mysqls(load, sql, script, ids):
    definition = "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT UNIQUE)"
    load(f"{definition};")
    load(f"{definition}; {script};", "--data-only")
    assert sql("SELECT array_agg(id ORDER BY id) FROM t") == [(ids,)]


@pytest.mark.parametrize("table", ["id INT AUTO_INCREMENT PRIMARY KEY, v INT", "id serial PRIMARY KEY, v int"])
def test_a_rollback_leaves_the_counter_where_mysqls_is(load, sql, table):
    sql(f"CREATE TABLE t ({table})")
    definition = "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT) AUTO_INCREMENT=50"
    output = load(f"{definition}; BEGIN; INSERT INTO t (v) VALUES (1); ROLLBACK; INSERT INTO t VALUES (NULL, 2);", "--data-only")
    assert output.count("may not be MySQL's") == 1
    assert sql("TABLE t") == [(51, 2)]


@pytest.mark.parametrize("insert", ["INSERT IGNORE INTO t {}", "INSERT INTO t {} ON DUPLICATE KEY UPDATE v = 2"])
def test_an_id_that_may_be_ignored_does_not_vouch_for_a_counter(load, insert):
    definition = "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT UNIQUE)"
    load(f"{definition} AUTO_INCREMENT=50;")
    script = insert.format("VALUES (1, 1), (100, 1), (NULL, 9)")
    assert "might get another" in load(f"{definition}; {script};", "--data-only", status=1)


def test_a_generated_id_moves_no_other_sequence(load, sql):
    definition = "CREATE SEQUENCE s; CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT DEFAULT NEXTVAL(s))"
    load(f"{definition};")
    load(f"{definition}; INSERT INTO t VALUES (1000, -1), (NULL, -2);", "--data-only")
    assert sql("SELECT nextval('s')") == [(1,)]


COUNTED = "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT UNIQUE)"
SERIAL = "CREATE TABLE t (id serial PRIMARY KEY, v int UNIQUE)"


@pytest.mark.parametrize("table", [COUNTED, SERIAL])
@pytest.mark.parametrize("rows", ["VALUES (1, 1), (2, 2)", "(v) VALUES (1), (2)"])
def test_a_counter_that_the_script_sets_back_stops_the_load(load, sql, table, rows):
    sql(table)
    script = f"INSERT INTO t {rows}; DELETE FROM t; ALTER TABLE t AUTO_INCREMENT = 1; INSERT INTO t (v) VALUES (9)"
    assert "might get another" in load(f"{COUNTED}; {script};", "--data-only", status=1)


@pytest.mark.parametrize(
    "script",
    [
        "BEGIN; INSERT INTO t VALUES (7, 1); ROLLBACK; INSERT INTO t VALUES (NULL, 9)",
        "INSERT INTO t VALUES (NULL, 1), (9, 9); REPLACE INTO t VALUES (2, 9); INSERT INTO t (v) VALUES (2)",
    ],
)
def test_an_id_that_the_script_has_given_up_is_not_drawn_again(load, sql, script):
    sql(SERIAL)
    assert "might get another" in load(f"{COUNTED}; {script};", "--data-only", status=1)


@pytest.mark.parametrize("row", ["(v) VALUES (2)", "VALUES (DEFAULT, 2)", "VALUES (0, 2)"])
def test_a_native_id_is_generated_as_mysqls(load, sql, row):
    load(f"{COUNTED};", "--native")
    load(f"{COUNTED}; INSERT INTO t VALUES (70, 1); INSERT INTO t {row};", "--data-only")
    assert sql("TABLE t ORDER BY id") == [(70, 1), (71, 2)]


def test_a_rollback_may_take_a_temporary_tables_counter_along(load, sql):
    sql(SERIAL)
    script = "BEGIN; INSERT INTO t VALUES (5, 5); CREATE TEMPORARY TABLE x (id INT AUTO_INCREMENT PRIMARY KEY); ROLLBACK"
    load(f"{COUNTED}; {script}; INSERT INTO t VALUES (1, 1);", "--data-only")
    assert sql("TABLE t") == [(1, 1)]


@pytest.mark.parametrize("is_native", [True, False])
@pytest.mark.parametrize("change", ["UPDATE t SET id = 0 WHERE v = 2", "INSERT INTO t VALUES (2, 2) ON DUPLICATE KEY UPDATE id = 0"])
def test_an_update_to_zero_generates_no_id(load, sql, is_native, change):
    if is_native:
        load(f"{COUNTED};", "--native")
    else:
        sql(SERIAL)
    load(f"INSERT INTO t (id, v) VALUES (1, 1), (2, 2); {change};", "--data-only")
    assert sql("TABLE t ORDER BY id") == [(0, 2), (1, 1)]


def test_a_row_that_becomes_an_update_uses_no_id(load, sql):
    sql(SERIAL)
    script = "INSERT INTO t VALUES (1, 1); INSERT INTO t VALUES (100, 1) ON DUPLICATE KEY UPDATE v = 5"
    load(f"{COUNTED}; {script}; INSERT INTO t (v) VALUES (2);", "--data-only")
    assert sql("TABLE t ORDER BY id") == [(1, 5), (2, 2)]


@pytest.mark.parametrize("is_from_mysql", [True, False])
def test_a_script_sets_the_counter_of_a_table_that_it_does_not_define(load, sql, is_from_mysql):
    if is_from_mysql:
        load(f"{COUNTED};")
    else:
        sql(SERIAL)
    sql("CREATE SEQUENCE s; ALTER TABLE t ADD n int DEFAULT nextval('s')")
    load("ALTER TABLE t AUTO_INCREMENT = 100; INSERT INTO t (v) VALUES (2);", "--data-only")
    assert sql("TABLE t") == [(100, 2, 1)]


@pytest.mark.parametrize("rows", ["SELECT {}, 2", "VALUES ({} + 0, 2)"])
@pytest.mark.parametrize("id", [0, 6])
def test_a_computed_id_of_zero_gets_a_warning(load, sql, rows, id):
    sql(SERIAL)
    output = load(f"{COUNTED}; INSERT INTO t {rows.format(id)};", "--data-only")
    assert ("MySQL would generate" in output) == (id == 0)


def test_a_rejected_row_uses_no_id(load, sql):
    sql(SERIAL)
    script = "INSERT INTO t VALUES (1, 1); INSERT INTO t VALUES (100, 1); INSERT INTO t (v) VALUES (2)"
    load(f"{COUNTED}; {script};", "--data-only", "--force", status=1)
    assert sql("TABLE t ORDER BY id") == [(1, 1), (2, 2)]


@pytest.mark.parametrize(
    "script",
    [
        "INSERT INTO t (v) VALUES (1), (2); DELETE FROM t; ALTER TABLE t AUTO_INCREMENT = 1; INSERT INTO t (v) VALUES (3)",
        "INSERT INTO t VALUES (1, 1); INSERT INTO t VALUES (100, 1) ON DUPLICATE KEY UPDATE v = 1; INSERT INTO t VALUES (NULL, 2)",
        "INSERT INTO t VALUES (1, 1); INSERT INTO t (v) VALUES (1), (2) ON DUPLICATE KEY UPDATE v = VALUES(v)",
        "BEGIN; INSERT INTO t VALUES (7, 1); ROLLBACK; INSERT INTO t VALUES (NULL, 9)",
        "SET @a = 100; INSERT INTO t VALUES (@a, 7), (NULL, 2)",
    ],
)
def test_a_generated_id_gets_a_warning_without_a_definition(load, sql, script):
    sql(SERIAL)
    assert load(f"{script};", "--data-only").count("may not be MySQL's") == 1


def test_an_id_that_an_upsert_has_lowered_stays_used(load, sql):
    sql(SERIAL)
    upsert = "INSERT INTO t VALUES (2, 1) ON DUPLICATE KEY UPDATE id = VALUES(id)"
    load(f"INSERT INTO t VALUES (100, 1); {upsert}; INSERT INTO t VALUES (NULL, 3);", "--data-only")
    assert sql("TABLE t ORDER BY id") == [(2, 1), (101, 3)]


@pytest.mark.parametrize("tail, options, status", [("ON DUPLICATE KEY UPDATE v = 1", [], 0), ("", ["--force"], 1)])
def test_null_does_not_count_from_a_row_that_was_not_inserted(load, sql, tail, options, status):
    sql(SERIAL)
    script = f"INSERT INTO t VALUES (1, 1); INSERT INTO t VALUES (3, 1) {tail}; INSERT INTO t VALUES (NULL, 2); INSERT INTO t VALUES (4, 4);"
    load(script, "--data-only", *options, status=status)
    assert sql("TABLE t ORDER BY id") == [(1, 1), (2, 2), (4, 4)]
