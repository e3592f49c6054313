"""--data-only fills the tables that an application has made in PostgreSQL."""

import re
import shutil

import pytest
from servers import ROOT, run

NATIVE = "SET fkmysql.dialect = postgres; "
DUMP = "/*!40103 SET TIME_ZONE='+00:00' */; /*!40014 SET FOREIGN_KEY_CHECKS=0 */; /*!40101 SET SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;\n"
USERS = pytest.mark.parametrize("user", ["app", "postgres"])


def schema_of(database):
    return re.sub(r"(?m)^\\.*", "", run("pg_dump", "--schema-only", database.dsn).stdout)


TYPES = "CREATE TYPE mood AS ENUM ('sad', 'Glad'); CREATE DOMAIN cents AS numeric(5,2) CHECK (VALUE > 0); CREATE DOMAIN price AS cents"
UUID = "00112233-4455-6677-8899-aabbccddeeff"
FITTING = [
    ("tinyint(1)", "1", "boolean", "true"),
    ("bit(1)", r"_binary '\0'", "boolean", "false"),
    ("bit(1)", "b'1'", "boolean", "true"),
    (None, "0x01", "boolean", "true"),
    (None, "'1'", "boolean", "true"),
    ("enum('N','Y')", "'N'", "boolean", "false"),
    ("char(36)", f"'{UUID.upper()}'", "uuid", UUID),
    ("binary(16)", "0x" + UUID.replace("-", ""), "uuid", UUID),
    (None, f"'{UUID.replace('-', '')}'", "uuid", UUID),
    ("json", r"""'{\"b\": 1,\"a\": \"é\"}'""", "jsonb", '{"a": "é", "b": 1}'),
    ("blob", "0x5B315D", "json", "[1]"),
    ("enum('sad','Glad')", "2", "mood", "Glad"),
    ("decimal(9,4)", "1.2500", "price", "1.25"),
    ("decimal(9,2)", "-300.00", "smallint", "-300"),
    ("bigint unsigned", "18446744073709551615", "numeric", "18446744073709551615"),
    ("varchar(9)", "'007'", "integer", "7"),
    ("bit(12)", "0x0102", "integer", "258"),
    ("bit(3)", "b'101'", "bit(5)", "00101"),
    ("double", "0.1", "real", "0.1"),
    ("double", "1e20", "numeric", "100000000000000000000"),
    ("varbinary(9)", "0xC3A9", "text", "é"),
    ("varchar(9) charset latin1", "0xE9", "text", "é"),
    ("varchar(9)", r"'é\\'", "bytea", r"\xc3a95c"),
    ("blob", r"_binary 'a\0'", "bytea", r"\x6100"),
    ("int", "5", "varchar(1)", "5"),
    ("datetime", "'0000-00-00 00:00:00'", "text", "0000-00-00 00:00:00"),
    ("datetime", "'2020-02-03 00:00:00'", "date", "2020-02-03"),
    ("date", "'2020-02-03'", "timestamp", "2020-02-03 00:00:00"),
    ("datetime(6)", "'2020-02-03 04:05:06.120000'", "timestamp(2)", "2020-02-03 04:05:06.12"),
    ("timestamp", "'2020-02-03 04:05:06'", "timestamptz", "2020-02-03 04:05:06+00"),
    ("time", "'-838:59:59'", "interval", "-838:59:59"),
    ("time", "'23:00:01'", "time", "23:00:01"),
    ("year", "2020", "smallint", "2020"),
    ("set('a','b')", "'a,b'", "text", "a,b"),
]


@pytest.mark.parametrize("verb", ["INSERT", "INSERT IGNORE", "REPLACE"])
def test_values_convert(app, fill, verb):
    app(TYPES)
    script = DUMP
    for n, (source, literal, target, _) in enumerate(FITTING):
        app(f"CREATE TABLE t{n} (v {target})")
        script += f"CREATE TABLE t{n} (v {source});" * bool(source) + f"{verb} INTO t{n} VALUES ({literal});\n"
    fill(script)
    assert [app.value(f"SELECT v::text FROM t{n}") for n in range(len(FITTING))] == [case[3] for case in FITTING]


UNFITTING = [
    ("tinyint(1)", "2", "boolean", "2"),
    ("int unsigned", "3000000000", "integer", "3000000000"),
    (None, "40000", "smallint", "40000"),
    (None, "'3 apples'", "integer", "3 apples"),
    ("decimal(9,2)", "1.50", "integer", "1.50"),
    ("decimal(9,3)", "1.255", "price", "1.255"),
    ("decimal(9,2)", "-1.00", "price", "-1.00"),
    ("double", "0.123456789012", "real", "0.123456789012"),
    ("bigint", "9007199254740993", "float8", "9007199254740993"),
    ("varchar(9)", "'abc  '", "varchar(3)", "abc  "),
    ("varchar(16)", "'0123456789abcdef'", "uuid", "0123456789abcdef"),
    ("blob", "0xFF", "text", r"\xff"),
    ("text", "'{oops'", "jsonb", "{oops"),
    ("varchar(9)", "'glad'", "mood", "glad"),
    ("datetime", "'2020-02-03 04:05:06'", "date", "04:05:06"),
    ("datetime(3)", "'2020-02-03 04:05:06.500'", "timestamp(0)", "06.500"),
    ("int", "1600101010", "timestamp", "1600101010"),
    (None, "1101011010", "timestamp", "1101011010"),
    ("bigint", "1000000", "interval", "1000000"),
    ("varchar(9)", "'now'", "timestamptz", "now"),
    ("time", "'25:00:00'", "time", "25:00:00"),
]


def test_a_value_that_would_change_is_refused(app, fill):
    app(TYPES)
    for n, (source, literal, target, shown) in enumerate(UNFITTING):
        app(f"CREATE TABLE t{n} (v {target})")
        output = fill(DUMP + f"CREATE TABLE t{n} (v {source});" * bool(source) + f"INSERT INTO t{n} VALUES ({literal});", status=1)
        assert f"table t{n}, column v: " in output and shown in output


@pytest.mark.parametrize("row", ["VALUES (1, NULL)", "(a) VALUES (1)", "VALUES (1, '0000-00-00')"])
def test_not_null_is_neither_dropped_nor_met_with_a_zero(app, fill, row):
    app("CREATE TABLE t (a int, b date NOT NULL)")
    fill(DUMP + f"INSERT INTO t {row};", "--zero-dates=null", status=1)


@pytest.mark.parametrize("zone, hour", [(None, "12"), ("+02:00", "10"), ("Europe/Helsinki", "09"), ("Asia/Tokyo", "03")])
def test_the_dumps_time_zone(app, fill, zone, hour):
    app("CREATE TABLE t (a timestamptz, b timestamp, c timestamp)")
    rows = "CREATE TABLE t (a timestamp, b timestamp, c datetime); INSERT INTO t VALUES (%s, %s, %s);" % (("'2020-07-01 12:00:00'",) * 3)
    fill(f"SET time_zone = '{zone}';" * bool(zone) + rows)
    instant = f"2020-07-01 {hour}:00:00"
    assert app("SELECT a::text, b::text, c::text FROM t") == [(instant + "+00", instant, "2020-07-01 12:00:00")]


@USERS
@pytest.mark.parametrize("verb", ["INSERT", "REPLACE"])
def test_names_and_order_come_from_the_dump(app, fill, database, user, verb):
    app("""CREATE TABLE "Ärger" (extra text DEFAULT 'x', "B" int, twice int GENERATED ALWAYS AS ("B" * 2) STORED,
        id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY)""")
    before = schema_of(database)
    fill(
        f"""CREATE DATABASE old; USE old; CREATE TABLE `äRGER` (ID int, Twice int AS (b * 2), b int, hidden int INVISIBLE);
        {verb} INTO `äRGER` VALUES (7, 6, 3); {verb} INTO old.`äRGER` (b, id) VALUES (4, 8);""",
        user=user,
    )
    assert app('SELECT * FROM "Ärger" ORDER BY id') == [("x", 3, 6, 7), ("x", 4, 8, 8)]
    assert schema_of(database) == before


def test_a_script_that_alters_its_table(app, fill):
    app("CREATE TABLE t (a int, b int, c int)")
    fill("""CREATE TABLE t (b int, gone int, a int); ALTER TABLE t DROP gone;
        ALTER TABLE t ADD c int AFTER b; ALTER TABLE t MODIFY a bigint FIRST; INSERT INTO t VALUES (1, 2, 3);""")
    assert app("TABLE t") == [(1, 2, 3)]


@pytest.mark.parametrize(
    "tables, script, message",
    [
        ('t (a int); CREATE TABLE "T" (a int)', "INSERT INTO t VALUES (1);", "differ only in case"),
        ('t (a int, "A" int)', "INSERT INTO t (a) VALUES (1);", "differ only in case"),
        ("t (a int)", "CREATE TABLE t (a int); CREATE TABLE T (a int);", "differ only in case"),
        ("t (a int)", "CREATE TABLE t (b int); INSERT INTO t VALUES (1);", "Unknown column 'b'"),
        ("t (a int)", "INSERT INTO one.t VALUES (1); INSERT INTO two.t VALUES (2);", "both databases"),
        ("t (a int, b int)", "CREATE TABLE t (b int, a int); INSERT INTO t SELECT 1, 2;", "needs a list of columns"),
    ],
)
def test_a_doubtful_name_is_refused(app, fill, tables, script, message):
    app(f"CREATE TABLE {tables}")
    assert message in fill(script, status=1)


def test_a_rejected_row_names_its_columns(app, fill, tmp_path):
    app("CREATE TABLE t (a smallint, b int)")
    fill("CREATE TABLE t (b int, a int); INSERT INTO t VALUES (1, 2), (3, 99999);", "--force", status=1)
    fill((tmp_path / "fkmysql-rejected.sql").read_text().replace("99999)", "4)"))
    assert app("TABLE t") == [(2, 1), (4, 3)]


KEYS = """CREATE TABLE team (id serial PRIMARY KEY, captain int);
    CREATE TABLE player (id int PRIMARY KEY, team int REFERENCES team ON DELETE CASCADE, coach int REFERENCES player DEFERRABLE)
        PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF player FOR VALUES FROM (0) TO (5); CREATE TABLE high PARTITION OF player DEFAULT;
    ALTER TABLE team ADD CONSTRAINT led FOREIGN KEY (captain) REFERENCES player ON DELETE SET NULL NOT VALID;
    COMMENT ON CONSTRAINT led ON team IS 'kept';
    CREATE TABLE fan (team int REFERENCES team ON DELETE CASCADE)"""
ROWS = "INSERT INTO player VALUES (1, 3, 9); INSERT INTO team VALUES (3, 9); INSERT INTO player VALUES (9, 3, NULL);"


@USERS
@pytest.mark.parametrize("options", [[], ["--jobs=2"], ["--resume"], ["--force"], ["--owner=app"]], ids=str)
def test_cycles_load_and_the_keys_stay(app, fill, database, user, options):
    app(KEYS)
    before = schema_of(database)
    assert "tables: 2\nrows: 3\n" in fill(ROWS, *options, user=user)
    assert schema_of(database) == before
    assert app.error("INSERT INTO player VALUES (2, 4, NULL)") == app.error("INSERT INTO team VALUES (4, 2)") == "23503"


@USERS
@pytest.mark.parametrize("options", [[], ["--jobs=2"], ["--force"]], ids=str)
def test_an_orphan_undoes_the_load(app, fill, database, user, options):
    app(KEYS)
    before = schema_of(database)
    output = fill(DUMP + ROWS + "INSERT INTO fan VALUES (7), (7), (8), (NULL); INSERT INTO team VALUES (5, 6);", *options, status=1, user=user)
    assert "key fan_team_fkey of table fan: 3 without a parent in team, such as (7), (8)" in output
    assert "key led of table team: 1 without a parent in player, such as (6)" in output
    assert app("SELECT count(*), nextval('team_id_seq') FROM player") == [(0, 1)]
    assert schema_of(database) == before


def test_resume_does_not_repeat_a_load_that_had_committed(app, fill, sql, tmp_path):
    app("CREATE TABLE t (a int)")
    sql("""CREATE FUNCTION halt() RETURNS event_trigger LANGUAGE plpgsql AS $$BEGIN RAISE 'halted'; END$$;
        CREATE EVENT TRIGGER halt ON ddl_command_start WHEN TAG IN ('DROP SCHEMA') EXECUTE FUNCTION halt()""")
    assert "The load is complete" in fill("INSERT INTO t VALUES (1);", "--jobs=2", status=1)
    sql("DROP EVENT TRIGGER halt")
    assert "rows: 1\n" in fill(tmp_path.joinpath("dump.sql").relative_to(tmp_path), "--resume")
    assert app("TABLE t") == [(1,)]


@pytest.mark.parametrize("options", [[], ["--jobs=2"]], ids=str)
def test_a_folder(app, fill, mariadb, tmp_path, options):
    if not shutil.which("mydumper"):
        pytest.skip("mydumper is not installed")
    source = mariadb.reset("original")
    source("CREATE TABLE Z (id int AUTO_INCREMENT KEY, flag bit(1)) AUTO_INCREMENT=9")
    source("CREATE TABLE a (z int) SELECT 4 AS z")
    source("INSERT INTO Z VALUES (4, 1)")
    run("mydumper", "-u", "root", "-S", mariadb.socket, "-B", "original", "-o", tmp_path / "folder")
    app("CREATE TABLE z (flag boolean, id serial PRIMARY KEY); CREATE TABLE a (z int REFERENCES z); INSERT INTO z VALUES (false, 4)")
    fill(tmp_path / "folder", "--truncate", *options)
    assert app("SELECT flag, z, nextval('z_id_seq') FROM z, a") == [(True, 4, 9)]


def test_a_role_that_may_only_insert(app, fill, sql):
    sql(LOGGED + "; GRANT INSERT ON t, log TO app")
    assert "only its owner can pause them" in fill("INSERT INTO t VALUES (1);")
    assert "does not own it" in fill("INSERT INTO t VALUES (2);", "--truncate", status=1)
    assert sql("TABLE log") == [(1,)]


def test_an_extension_that_is_not_updated(load, sql):
    sql("DROP EXTENSION fkmysql; CREATE EXTENSION fkmysql VERSION '1.1'; CREATE TABLE t (id serial)")
    load("INSERT INTO t VALUES (4);", "--data-only")
    assert sql.value("SELECT nextval('t_id_seq')") == 5
    assert "--truncate needs" in load("DO 1;", "--data-only", "--truncate", status=1)


def test_a_key_that_is_not_valid_keeps_its_old_orphans(app, fill):
    app("CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (p int); INSERT INTO c VALUES (1)")
    app("ALTER TABLE c ADD FOREIGN KEY (p) REFERENCES p NOT VALID")
    fill("INSERT INTO c VALUES (2); INSERT INTO p VALUES (2);")
    fill("INSERT INTO c VALUES (3); INSERT INTO p VALUES (1);", status=1)


def test_match_full(app, fill):
    app("CREATE TABLE p (a int, b text, UNIQUE (a, b)); CREATE TABLE c (a int, b text, FOREIGN KEY (a, b) REFERENCES p (a, b) MATCH FULL)")
    fill("INSERT INTO c VALUES (NULL, NULL), (1, 'x'); INSERT INTO p VALUES (1, 'x');")
    assert "such as (1,)" in fill("INSERT INTO c VALUES (1, NULL);", status=1)


@USERS
@pytest.mark.parametrize(
    "script, options",
    [
        ("INSERT INTO team VALUES (%d, NULL);", ["--truncate"]),
        ("BEGIN; INSERT INTO team VALUES (8, NULL); ROLLBACK; INSERT INTO team VALUES (%d, NULL);", ["--truncate"]),
        ("TRUNCATE TABLE team; INSERT INTO team VALUES (%d, NULL);", []),
        ("DELETE FROM team; INSERT INTO team VALUES (%d, NULL);", []),
    ],
)
def test_emptying_reaches_no_other_table(app, fill, script, options, user):
    app(KEYS + "; INSERT INTO team VALUES (1), (2); INSERT INTO fan VALUES (1)")
    assert "key fan_team_fkey of table fan: 1 without" in fill(script % 3, *options, status=1, user=user)
    fill(script % 1, *options, user=user)
    assert app("SELECT id FROM team") == app("TABLE fan") == [(1,)]


def test_truncate_empties_what_the_dump_defines(app, fill):
    for table in ("filled", "bare", "left_out", "other"):
        app(f"CREATE TABLE {table} AS SELECT 1 AS a")
    script = "CREATE TABLE bare (a int); CREATE TABLE left_out (a int); INSERT INTO filled VALUES (2); DO 1; INSERT INTO filled VALUES (3);"
    assert "rows deleted by --truncate: 2" in fill(script, "--truncate", "--exclude=left_out")
    assert [app(f"TABLE {table}") for table in ("filled", "bare", "left_out", "other")] == [[(2,), (3,)], [], [(1,)], [(1,)]]


def test_truncate_minds_fkmysql_keys(load, sql):
    load("CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (p int, FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE);")
    sql("INSERT INTO p VALUES (1); INSERT INTO c VALUES (1)")
    assert "would leave orphans" in load("INSERT INTO p VALUES (2);", "--data-only", "--truncate", status=1)
    load("INSERT INTO p VALUES (2); INSERT INTO c VALUES (2);", "--data-only", "--truncate")
    assert sql("TABLE c") == [(2,)]


def test_the_schema_and_then_its_rows_under_native_keys(load, sql):
    script = DUMP + """CREATE TABLE a (z int, FOREIGN KEY (z) REFERENCES z (id)); INSERT INTO a VALUES (4);
        CREATE TABLE z (id int AUTO_INCREMENT PRIMARY KEY) AUTO_INCREMENT=5; INSERT INTO z VALUES (4);"""
    load(script, "--for=rails", "--schema-only")
    load(script, "--for=rails", "--data-only")
    assert sql("TABLE a") == [(4,)] and sql.value("INSERT INTO z DEFAULT VALUES RETURNING id") == 5


@USERS
def test_sequences_move_forwards(app, fill, user):
    columns = {
        "a": ("serial", "", 6),
        "b": ("bigint GENERATED ALWAYS AS IDENTITY", "AUTO_INCREMENT=40", 40),
        "c": ("int DEFAULT nextval('late'::text)", "", 6),
        "d": ("int DEFAULT nextval('ahead')", "AUTO_INCREMENT=9", 100),
        "e": ("int DEFAULT nextval('level')", "", 6),
    }
    app("CREATE SEQUENCE late; CREATE SEQUENCE ahead START 100; CREATE SEQUENCE level START 5; CREATE TABLE bare (id serial)")
    script = "CREATE TABLE bare (id int AUTO_INCREMENT KEY) AUTO_INCREMENT=12;"
    for table, (column, option, _) in columns.items():
        app(f"CREATE TABLE {table} (id {column})")
        script += f"CREATE TABLE {table} (id int AUTO_INCREMENT KEY) {option}; INSERT INTO {table} VALUES (5), (2);"
    fill(script, user=user)
    assert [app.value(f"INSERT INTO {table} DEFAULT VALUES RETURNING id") for table in [*columns, "bare"]] == [
        *(column[2] for column in columns.values()),
        12,
    ]


@USERS
def test_a_row_without_an_id_follows_those_with_one(app, fill, user):
    app("CREATE SEQUENCE s; CREATE TABLE t (id int DEFAULT nextval('s'), a int)")
    definition = "CREATE TABLE t (id int AUTO_INCREMENT KEY, a int);"
    fill(definition + "INSERT INTO t VALUES (5, 1); INSERT INTO t (a) VALUES (2); INSERT INTO t VALUES (9, 3), (NULL, 4), (0, 5);", user=user)
    assert app("TABLE t") == [(5, 1), (6, 2), (9, 3), (10, 4), (11, 5)]
    assert "does not see" in fill("INSERT INTO t (a) VALUES (1); INSERT INTO t VALUES (20, LAST_INSERT_ID());", status=1, user=user)


def test_a_sequence_that_is_too_short(app, fill):
    app("CREATE TABLE t (id smallserial)")
    assert "ends at 32767" in fill("CREATE TABLE t (id int AUTO_INCREMENT KEY) AUTO_INCREMENT=50000;")


LOGGED = """CREATE TABLE t (a int); CREATE TABLE log (a int);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN INSERT INTO log VALUES (NEW.a); RETURN NEW; END$$;
    CREATE TRIGGER logs AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION note(); ALTER TABLE t ENABLE ALWAYS TRIGGER logs;
    CREATE TRIGGER idle AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION note(); ALTER TABLE t DISABLE TRIGGER idle"""
TRIGGER = "CREATE TRIGGER logs AFTER INSERT ON t FOR EACH ROW INSERT INTO log VALUES (NEW.a);"


@USERS
def test_triggers_do_not_fire_twice(app, fill, database, user):
    app(LOGGED)
    before = schema_of(database)
    assert "triggers that did not fire on table public.t: logs\n" in fill("INSERT INTO t VALUES (1);" + TRIGGER, user=user)
    assert app("TABLE log") == [] and schema_of(database) == before


@pytest.mark.parametrize("head, options", [("", ["--fire-triggers"]), (TRIGGER, [])])
def test_triggers_fire_if_the_rows_need_them(app, fill, head, options):
    app(LOGGED)
    assert "its triggers fire" in fill(head + "INSERT INTO t VALUES (1);", *options)
    assert app("TABLE log") == [(1,)]


def test_a_superuser_does_not_come_to_own_a_triggers_view(app, fill, sql):
    app(LOGGED.replace("INSERT INTO log VALUES (NEW.a)", "CREATE VIEW v AS SELECT 1"))
    assert "may not change definitions" in fill("INSERT INTO t VALUES (1);", "--fire-triggers", status=1, user="postgres")
    sql(sql.value("SELECT format('ALTER FUNCTION %%s OWNER TO postgres', tgfoid::regproc) FROM pg_trigger WHERE tgname = %s", "logs"))
    assert "has created view public.v" in fill("INSERT INTO t VALUES (1);", "--fire-triggers", status=1, user="postgres")


def test_an_owners_code_never_runs_as_the_superuser(app, fill):
    """The planner calls an immutable function in an index, even for a query that does not use the index."""
    app("""CREATE FUNCTION mild(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$BEGIN
            IF current_user = 'postgres' THEN RAISE 'ran as the superuser'; END IF; RETURN $1; END$$;
        CREATE DOMAIN id AS int CHECK (public.mild(VALUE) > 0); CREATE SEQUENCE s;
        CREATE TABLE t (id id PRIMARY KEY DEFAULT nextval('s'), up int REFERENCES t, d int DEFAULT mild(1));
        CREATE INDEX ON t ((id + mild(1))); INSERT INTO t VALUES (1)""")
    fill("INSERT INTO t (id, up) VALUES (2, 3), (3, 2);", "--truncate", user="postgres")


def test_a_pause_cannot_be_committed(app, sql):
    app(KEYS)
    pause = "SELECT fkmysql.pause_triggers('fan', false); INSERT INTO fan VALUES (1)"
    assert app.error(pause) == app.error(pause + "; SELECT fkmysql.resume_triggers()") == "25000"
    sql("CREATE TABLE theirs (a int)")
    assert app.error("SELECT fkmysql.empty_table('theirs', true)") == "42501"


def test_the_guide(postgres, mysql, tmp_path):
    """An application with a schema for each server moves by the guide's commands, and then needs no extension."""
    blocks = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / "docs/data-only.md").read_text())
    (source,), (schema,), (commands,), (summary,) = ([text for kind, text in blocks if kind == k] for k in ("mysql", "pgsql", "sh", "text"))
    mysql.reset("tracker").close()
    run(*mysql.client(), "tracker", input=source)
    (tmp_path / "tracker.sql").write_text(run(*mysql.client("mysqldump"), "--databases", "tracker").stdout)
    admin = postgres.connect()
    admin("CREATE ROLE tracker LOGIN")
    admin("CREATE DATABASE tracker OWNER tracker")
    owner = postgres.connect("tracker", "tracker")
    owner(schema)
    printed = run("sh", "-ec", f"export PGHOST={postgres.folder}\n{commands}", cwd=tmp_path).stdout
    assert set(summary.splitlines()) <= set(printed.splitlines())
    assert owner("SELECT count(*) FROM pg_extension WHERE extname = 'fkmysql'") == [(0,)]
    assert owner("SELECT login, admin FROM users WHERE login LIKE 'a%' ORDER BY id") == [("admin", True), ("ann", False)]
    assert owner("INSERT INTO issues (author) VALUES (2) RETURNING id") == [(3,)]
    assert owner.error("DELETE FROM users") == "23503"


@pytest.mark.parametrize("paused", ["fkmysql.pause_triggers('c', false)", "fkmysql.empty_table('p', true), fkmysql.resume_triggers()"])
def test_a_partition_that_is_being_detached(app, database, paused):
    app("""CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (p int REFERENCES p) PARTITION BY LIST (p);
        CREATE TABLE leaving PARTITION OF c FOR VALUES IN (1, 2); INSERT INTO p VALUES (1); INSERT INTO c VALUES (1)""")
    app("BEGIN ISOLATION LEVEL REPEATABLE READ; TABLE c")
    other = database.connect(user="app")
    other(NATIVE + "SET lock_timeout = 300")
    assert other.error("ALTER TABLE c DETACH PARTITION leaving CONCURRENTLY") == "55P03"
    assert app.error(f"SELECT {paused}") == "55000"


def test_emptying_both_tables_leaves_orphans_only_with_checks_off(load, sql):
    load("CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (p int, FOREIGN KEY (p) REFERENCES p (id)); INSERT INTO p VALUES (1);")
    script = "INSERT INTO c VALUES (1); INSERT INTO p VALUES (2);"
    assert "would leave orphans" in load(script, "--data-only", "--truncate", status=1)
    load(DUMP + script + "SET foreign_key_checks = 1;", "--data-only", "--truncate")
    assert sql("TABLE c") == [(1,)]


@pytest.mark.parametrize("options", [["--data-only"], ["--exclude=u"], ["--exclude=u", "--jobs=2"]], ids=str)
def test_a_skipped_definition_commits(load, sql, options):
    if "--data-only" in options:
        sql("CREATE TABLE t (a int)")
    load("""CREATE TABLE t (a int); BEGIN; INSERT INTO t VALUES (1); CREATE TABLE u (a int); ROLLBACK;
        BEGIN; INSERT INTO t VALUES (2); ROLLBACK;""", *options)
    assert sql("TABLE t") == [(1,)]


def test_a_renamed_system_column_in_assignments(load, sql):
    load("""CREATE TABLE box (id int PRIMARY KEY, xmin int); INSERT INTO box SET id = 1, xmin = 3; INSERT INTO box VALUES (2, 4);
        INSERT INTO box VALUES (2, 5) ON DUPLICATE KEY UPDATE id = 3, xmin = xmin + VALUES(xmin);""", "--rename-column=box.xmin=x_min")
    assert sql("SELECT id, x_min FROM box ORDER BY id") == [(1, 3), (3, 9)]


def test_another_renamed_column_in_assignments_is_refused(app, fill):
    app("CREATE TABLE t (k int PRIMARY KEY, date int, day int)")
    for write in [
        "INSERT INTO t SET k = 1, date = 3",
        "INSERT INTO t (k) VALUES (1) ON DUPLICATE KEY UPDATE date = 3",
        "INSERT INTO t (date, k) VALUES (1, date + 1)",
        "DELETE FROM t WHERE date = 3",
    ]:
        assert "only in the plain rows" in fill(write + ";", "--rename-column=t.date=day", status=1), write


def test_an_alter_that_cannot_be_followed_is_refused(app, fill):
    app("CREATE TABLE t (a int, b int)")
    for change in [
        "ALTER TABLE t RENAME COLUMN a TO b, RENAME COLUMN b TO a",
        "ALTER TABLE t CHANGE a b int, CHANGE b a int",
        "ALTER TABLE t ADD a int, DROP a",
        "CREATE TEMPORARY TABLE u (a int); ALTER TABLE u ALTER a SET DEFAULT 5",
        "CREATE TEMPORARY TABLE u (a int); CREATE UNIQUE INDEX i ON u (a)",
    ]:
        assert "runs no definitions" in fill(f"CREATE TABLE t (a int, b int); {change}; INSERT INTO t VALUES (1, 2);", status=1), change


@USERS
def test_an_id_that_could_differ_from_mysqls_is_refused(app, fill, user):
    app("CREATE TABLE t (id serial, a int); CREATE TABLE fresh (id serial, a int); INSERT INTO t (a) VALUES (0)")
    define = "CREATE TABLE {} (id int AUTO_INCREMENT KEY, a int);".format
    for script, *options in [
        (define("t") + "INSERT INTO t (a) VALUES (1);",),
        (define("t") + "INSERT INTO t VALUES (NULL, 1);", "--truncate"),
        ("INSERT INTO t (a) VALUES (1);", "--truncate"),
        ("TRUNCATE t; INSERT INTO t (a) VALUES (1);",),
        (define("fresh") + "INSERT INTO fresh VALUES (4, 1); DELETE FROM fresh; INSERT INTO fresh (a) VALUES (2);",),
        (define("fresh") + "INSERT INTO fresh (a) VALUES (1); TRUNCATE fresh; INSERT INTO fresh (a) VALUES (2);",),
    ]:
        assert "might get another" in fill(script, *options, status=1, user=user), script
    fill(define("t") + "INSERT INTO t VALUES (3, 1); INSERT INTO t (a) VALUES (2);", "--truncate", user=user)
    assert app("TABLE t") == [(3, 1), (4, 2)]


def test_a_scripts_trigger_is_not_lost_silently(app, fill):
    app("CREATE TABLE t (a int)")
    assert "lack whatever that trigger does" in fill(TRIGGER + "INSERT INTO t (a) VALUES (1);")


@pytest.mark.parametrize("script", ["USE old; INSERT INTO t VALUES (1); INSERT INTO u VALUES (2);", "INSERT INTO old.t VALUES (1);"])
def test_a_pattern_names_the_dumps_database(app, fill, script):
    app("CREATE TABLE t (a int); CREATE TABLE u (a int)")
    fill(script, "--include=old.t")
    assert (app("TABLE t"), app("TABLE u")) == ([(1,)], [])
