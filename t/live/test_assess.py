"""--assess: what it counts, that its command loads the input, and that it changes nothing."""

import json
import random
import shlex
import subprocess
import threading
import time
from collections import Counter

import pytest
from dumps import Maker, random_dump
from servers import QUICK_POSTGRES, run

FIELDS = {"findings", "tables", "rows", "rejected_rows", "trials", "loses", "can_follow", "added_options", "command"}
FINDING_FIELDS = {"kind", "effect", "count", "table", "column", "file", "line", "message", "options", "advice"}
STATE = """SELECT (SELECT array_agg((c.oid, relname, relfilenode, relowner, relacl)::text ORDER BY c.oid) FROM pg_class c),
    (SELECT array_agg((nspname, nspowner, nspacl)::text ORDER BY 1) FROM pg_namespace),
    (SELECT array_agg((sequencename, last_value)::text ORDER BY sequencename) FROM pg_sequences),
    (SELECT count(*) FROM pg_roles), (SELECT count(*) FROM pg_extension), (SELECT count(*) FROM pg_db_role_setting)"""


class Assessor:
    def __init__(self, database, folder):
        self.database, self.folder = database, folder
        self.sql = database.connect()

    def run(self, *arguments, status=0, **others):
        """Runs --assess, and checks that the database and the folder are as they were."""
        before = self.sql(STATE), sorted(self.folder.iterdir())
        done = run("fkmysql-load", "-d", self.database.dsn, "--assess", *arguments, cwd=self.folder, check=False, errors="replace", **others)
        assert done.returncode == status, done.stdout + done.stderr
        assert (self.sql(STATE), sorted(self.folder.iterdir())) == before
        return done

    def report(self, *arguments, **others):
        report = json.loads(self.run("--json", *arguments, **others).stdout)
        assert set(report) == FIELDS and all(set(finding) == FINDING_FIELDS for finding in report["findings"])
        return report

    def __call__(self, script, *options, **others):
        (self.folder / "in it's.sql").write_bytes(script if isinstance(script, bytes) else script.encode())
        return self.report(*options, "in it's.sql", **others)

    def obey(self, report):
        """Runs the report's command in a shell, and checks that it loads what the report has said."""
        done = run("sh", "-c", report["command"].replace(" ", " --json ", 1), cwd=self.folder, check=False, errors="replace")
        assert done.returncode == ("--force" in report["added_options"]), done.stderr
        summary = json.loads(done.stdout)
        assert (summary["tables"], summary["rows"]) == (report["tables"], report["rows"])
        return summary


@pytest.fixture
def assess(database, tmp_path):
    return Assessor(database, tmp_path)


def counts(report, *effects):
    found = [finding for finding in report["findings"] if finding["effect"] in effects or not effects]
    return sorted((each["kind"], each["table"] or "", each["column"] or "", each["count"]) for each in found)


def incompressible(length, seed=0):
    return random.Random(seed).randbytes(length // 2).hex()


def salt(pick, name):
    """Returns the statements for a table with random faults, and the findings that they must give."""
    faulty = {
        "day": ("zero dates", lambda row: pick.choice(["'0000-00-00'", "'2020-00-01'", "'2021-02-00'"])),
        "note": ("NUL characters", lambda row: "'a\\0b'"),
        "flag": ("cast does not fit", lambda row: str(pick.randint(2, 9))),
        "mark": ("cast does not fit", lambda row: "-1"),
        "town": ("clashing strings", lambda row: f"'Bodø{row - 1}'"),
        "boss": ("orphans", lambda row: "999"),
    }
    chances = {column: pick.choice([0, 0.2, 0.7]) for column in faulty}
    system = pick.sample(["xmin", "xmax", "ctid"], pick.randint(0, 2))
    found = dict.fromkeys(faulty, 0)
    rows = []
    for row in range(1, pick.randint(2, 30)):
        values = {"day": "'2020-01-02'", "note": "'n'", "flag": "1", "mark": "0", "town": f"'Bodo{row}'", "boss": "1"}
        for column, (_, value) in faulty.items():
            if pick.random() < chances[column] and (column != "town" or (row > 1 and "Bodo" in rows[-1])):
                values[column] = value(row)
                found[column] += 1
        rows.append(f"({row}, {', '.join(values.values())})")
    statements = [
        f"CREATE TABLE `{name}` (id INT PRIMARY KEY, day DATE NOT NULL, note TEXT, flag TINYINT(1), mark TINYINT(1), town VARCHAR(9) UNIQUE,"
        f" boss INT, {''.join(f'{column} INT, ' for column in system)} FOREIGN KEY (boss) REFERENCES `{name}` (id))"
        " CHARSET=utf8mb4 COLLATE=utf8mb4_unicode_ci",
        f"INSERT INTO `{name}` (id, {', '.join(faulty)}) VALUES {', '.join(rows)}",
    ]
    expected = [(kind, name, "" if kind == "orphans" else column, found[column]) for column, (kind, _) in faulty.items() if found[column]]
    return statements, expected + [("system column name", name, column, 1) for column in system]


def salted_database(session, seed):
    """Fills the session's database, and returns the findings that must be reported."""
    pick = random.Random(seed)
    expected = []
    session("SET sql_mode = '', foreign_key_checks = 0")
    for name in pick.sample(["salt", "Pepper", "it's", "a b"], pick.randint(1, 3)):
        statements, findings = salt(pick, name)
        expected += findings
        for statement in statements:
            session(statement)
    return sorted(expected)


def salt_counts(report):
    return [each for each in counts(report) if each[0] not in ("warning", "remark", "source table")]


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_salted_dumps(source, assess, seeds):
    for seed in seeds(2):
        my = source.reset("shop")
        expected = salted_database(my, seed)
        maker = Maker(my, seed)
        maker.client_charset = "utf8mb4"
        maker.table()
        options = [option for option in maker.options() if option != "--compact"]
        dump = run(*source.client("mariadb-dump"), *options, "--databases", "shop", text=False).stdout
        assess.sql("DROP SCHEMA IF EXISTS shop CASCADE")
        report = assess(dump, "--cast=tinyint(1)=boolean")
        assert salt_counts(report) == expected, f"seed {seed}, {options}"
        assert not report["loses"], f"seed {seed}"
        assess.obey(report)
        my.close()


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_random_dumps(source, assess, seeds):
    """With --compact a dump does not name its encoding, so some of these stop a plain load."""
    my = source.connect()
    tally = Counter()
    for seed in seeds(2):
        dump, options = random_dump(source, my, seed)
        assess.sql("DROP SCHEMA IF EXISTS trip CASCADE")
        (assess.folder / "trip.sql").write_bytes(dump)
        done = run("fkmysql-load", "-d", assess.database.dsn, "--assess", "--json", "trip.sql", cwd=assess.folder, check=False)
        report = json.loads(done.stdout)
        plain = run("fkmysql-load", "-d", assess.database.dsn, "trip.sql", cwd=assess.folder, check=False)
        assert (plain.returncode != 0) == bool(counts(report, "blocks", "loses", "stops")), f"seed {seed}, {options}"
        assert done.returncode == (report["command"] is None)
        if {"--compact", "--compatible=ansi"} <= set(options):
            assert report["command"] is None, "such a dump lacks the sql_mode for its quotes"
            tally["nothing loads"] += 1
            continue
        if report["command"] is None:
            assert "--compact" in options, f"seed {seed}"
            report = assess.report("trip.sql", options[-1].replace("default-character-set", "encoding"))
            tally["needs its encoding named"] += 1
        if plain.returncode != 0:
            assess.obey(report)
        tally[" ".join(report["added_options"])] += 1
    print(tally)
    my.close()


def test_salted_databases(source, assess, seeds):
    for seed in seeds(1):
        my = source.reset("shop")
        expected = salted_database(my, seed + 100)
        assess.sql("DROP SCHEMA IF EXISTS shop CASCADE")
        report = assess.report("--from", source.url("shop"), "--cast=tinyint(1)=boolean")
        assert salt_counts(report) == expected, f"seed {seed}"
        assert report["can_follow"] and not report["loses"]
        assess.obey(report)
        my.close()


def test_grants_and_log_settings_without_any_password(source, my, assess):
    my("CREATE TABLE sale (id INT PRIMARY KEY) ENGINE=MyISAM")
    my("CREATE USER reader@localhost IDENTIFIED BY 'herringbone'")
    my("GRANT SELECT ON shop.* TO reader@localhost")
    my("SET GLOBAL binlog_row_image = MINIMAL")
    arguments = ["--from", source.url("shop", "reader:herringbone"), "-d", assess.database.dsn + " password='her ringbone'"]
    try:
        done = assess.run(*arguments)
        report = assess.report(*arguments)
        blocked = assess.report(*arguments, "--programs", status=1)
    finally:
        my("SET GLOBAL binlog_row_image = FULL")
        my("DROP USER reader@localhost")
    assert "ringbone" not in done.stdout + done.stderr + json.dumps(report)
    assert shlex.split(done.stdout.splitlines()[-1])[-1] == source.url("shop", "reader")
    stopping = {each["file"] for each in report["findings"] if each["effect"] == "stops following"}
    assert {"binlog_row_image", "REPLICATION SLAVE"} <= stopping and report["can_follow"] is False
    assert blocked["command"] is None and "GRANT TRIGGER" in blocked["findings"][0]["advice"]


def test_a_clean_input_takes_one_trial(new_database, tmp_path):
    assess = Assessor(new_database(extension=False), tmp_path)
    report = assess("CREATE DATABASE shop; USE shop; CREATE TABLE sale (id INT); INSERT INTO sale VALUES (1);", "--for=rails")
    assert (report["findings"], report["trials"], report["added_options"], report["rows"]) == ([], 1, [], 1)
    assess.obey(report)


def test_the_text_ends_with_the_command(assess):
    script = """CREATE TABLE t (d DATE); INSERT INTO t VALUES ('0000-00-00'),\n('0000-00-00');
        CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET @a = 1; CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO SET @a = 1;"""
    text = assess.run("-", "--skipped=s.sql", input=script).stdout
    assert "zero dates: 2 in t.d (-:1)" in text and "event e is not carried over" in text and "--programs carries" in text
    assert shlex.split(text.splitlines()[-1]) == ["fkmysql-load", "-d", assess.database.dsn, "--skipped=s.sql", "--zero-dates=null", "-"]
    assert "zero dates: 2 in t.d (/dev/stdin:1)" in assess.run("/dev/stdin", input=script).stdout


TOWNS = "CREATE TABLE town (name VARCHAR(9){}) CHARSET=utf8mb4 COLLATE=utf8mb4_{}; INSERT INTO town VALUES {};"
CASES = {
    "a date in a primary key": (
        "CREATE TABLE t (a DATE PRIMARY KEY, b DATE NOT NULL); INSERT INTO t VALUES ('0000-00-00', '0000-00-00');",
        ["--zero-dates=null", "--zero-dates=t.a=epoch"],
        [("zero dates", "t", "a", 1), ("zero dates", "t", "b", 1)],
    ),
    "a primary key that comes later": (
        "CREATE TABLE t (a DATE NOT NULL); INSERT INTO t VALUES ('0000-00-00'); ALTER TABLE t ADD PRIMARY KEY (a);",
        ["--zero-dates=null", "--zero-dates=t.a=epoch"],
        [("zero dates", "t", "a", 1)],
    ),
    "an index that comes later": (
        TOWNS.format("", "unicode_ci", "('Bodø'), ('Bodo'), ('ø'), ('o')") + "ALTER TABLE town ADD UNIQUE (name);",
        ["--exact-column=town.name"],
        [("clashing strings", "town", "name", 2)],
    ),
    "a collation with no exact form": (
        TOWNS.format(" UNIQUE", "spanish_ci", "('Bodø'), ('Bodo')"),
        ["--collate=utf8mb4_spanish_ci=utf8mb4_bin"],
        [("clashing strings", "town", "name", 1)],
    ),
    "a true duplicate": (TOWNS.format(" UNIQUE", "unicode_ci", "('a'), ('A')"), ["--force"], [("duplicates", "town", "name", 1)]),
    "a child that only MySQL matches": (
        TOWNS.format(" PRIMARY KEY", "general_ci", "('s')")
        + "CREATE TABLE c (town VARCHAR(9), FOREIGN KEY (town) REFERENCES town (name)) COLLATE=utf8mb4_general_ci; INSERT INTO c VALUES ('ß');",
        ["--exact-column=c.town"],
        [("orphans", "c", "town", 1)],
    ),
    "names in two cases": (
        "CREATE TABLE Item (a INT); CREATE TABLE item (a INT); CREATE TABLE B (a INT); CREATE TABLE b (a INT);",
        ["--lower-case-table-names=0"],
        [("clashing names", "B", "", 2), ("clashing names", "Item", "", 2)],
    ),
    "a new name that is taken": (
        "CREATE TABLE `a.b` (xmin INT, xmin_ INT);",
        ["--rename-column=a?b.xmin=xmin__"],
        [("system column name", "a.b", "xmin", 1)],
    ),
    "oversized entries": (
        "CREATE TABLE t (a VARCHAR(3000), KEY (a)) CHARSET=latin1;"
        f"INSERT INTO t VALUES ('a'), ('{incompressible(2900)}'), ('{incompressible(2900, 1)}');",
        ["--force"],
        [("oversized index entries", "t", "a", 2)],
    ),
    "a cast that an expression does not fit": (
        "CREATE TABLE t (a TINYINT(1)); INSERT INTO t VALUES (1 + 4);",
        ["--cast=t.*=keep"],
        [("cast does not fit", "t", "", 1)],
    ),
    "a cast that a default does not fit": ("CREATE TABLE t (a TINYINT(1) DEFAULT 5);", ["--cast=t.a=keep"], [("cast does not fit", "t", "a", 1)]),
    "a cast that the server refuses": (
        "CREATE TABLE t (a JSON, b JSON); INSERT INTO t VALUES ('\"\\\\u0000\"', '1');",
        ["--cast=t.a=keep"],
        [("cast does not fit", "t", "a", 1)],
    ),
    "a statement that nothing mends": ("CREATE TABLE t (a TINYINT(1)); CREATE TABLE u (a NOTHING);", ["--force"], [("error", "", "", 1)]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_remedy_that_loses_least(assess, case):
    script, options, expected = CASES[case]
    report = assess(script, "--cast=tinyint(1)=boolean", "--cast=json=jsonb", "--jobs=2")
    assert (report["added_options"], counts(report, "stops", "loses")) == (options, expected)
    assert report["loses"] == (options == ["--force"])
    assess.obey(report)


def test_what_nothing_loads(assess):
    report = assess("CREATE TABLE t (d DATE); INSERT INTO t VALUES ('0000-00-00'), ('20", status=1)
    assert report["command"] is None and counts(report) == [("incomplete input", "", "", 1), ("zero dates", "t", "d", 1)]
    assert assess("this is no SQL;", status=1)["command"] is None
    assess.sql("CREATE TABLE t (a int)")
    assert counts(assess("CREATE TABLE t (a INT); INSERT INTO t VALUES (1);", status=1)) == [("existing table", "t", "", 1)]
    assert "could not be made" in assess.run("--owner=nobody_at_all", "-", input="DO 1;", status=1).stderr


def test_no_encoding_is_guessed(assess):
    script = "CREATE TABLE t (a TEXT); INSERT INTO t VALUES ('Wałęsa'), ('Dvořák'), ('Havel');".encode("latin2")
    report = assess(script, status=1)
    assert (report["command"], counts(report, "blocks")) == (None, [("encoding", "t", "a", 2)])
    assert assess(script, "--encoding=latin2")["added_options"] == []
    assert assess(script, "--encoding=utf8mb4")["added_options"] == ["--force"]
    (assess.folder / "out").mkdir()
    (assess.folder / "out/t.sql").write_text("CREATE TABLE `t` (`a` text) CHARSET=latin1;")
    (assess.folder / "out/t.txt").write_bytes("café\n".encode())
    assert counts(assess.report("--schema=shop", "out", status=1), "blocks") == [("encoding", "t", "a", 1)]


@pytest.mark.parametrize(("bad", "good", "added"), [("Item", "item", None), ("a.b", "a_b", None), ("a.b", "ab", ["--exclude=a?b"])])
def test_no_sound_table_is_left_out(assess, bad, good, added):
    assess.sql(f'CREATE TABLE "{bad}" (i int PRIMARY KEY); CREATE TABLE "{good}" (i int)')
    script = f"INSERT INTO `{bad}` VALUES (1), (1); INSERT INTO `{good}` VALUES (1);"
    report = assess(script, "--data-only", "--truncate", "--lower-case-table-names=0", status=0 if added else 1)
    assert (report["command"] and report["added_options"]) == added


@pytest.mark.parametrize(
    ("script", "added"),
    [
        ("USE `a.b`; INSERT INTO t VALUES (1), (1); USE a_b; INSERT INTO t VALUES (1);", None),
        ("INSERT INTO t VALUES (1), (1); USE a_b; INSERT INTO t VALUES (1);", None),
        ("INSERT INTO t VALUES (1); INSERT INTO a_b.t VALUES (1), (1);", ["--exclude=a_b.t"]),
    ],
)
def test_no_table_of_another_database_is_left_out(assess, script, added):
    for schema in ("public", '"a.b"', "a_b"):
        assess.sql(f"CREATE SCHEMA IF NOT EXISTS {schema}; CREATE TABLE {schema}.t (i int PRIMARY KEY)")
    report = assess(script, "--data-only", "--truncate", status=0 if added else 1)
    assert (report["command"] and report["added_options"]) == added


def test_a_malformed_connection_string_is_not_quoted(assess):
    for target in ("postgresql://ann:her%ringbone@/shop", "dbname=shop password=her ringbone", "postgis://ann:herringbone@/shop"):
        assert "ringbone" not in assess.run("-h", assess.database.server.folder, "-U", "postgres", "-d", target, "-", input="", status=1).stderr


def test_a_uri_that_is_taken_for_a_name_is_not_quoted(assess, monkeypatch):
    monkeypatch.setenv("PGDATABASE", "postgresql://ann:herringbone@/shop")
    for target in ("", "dbname=postgresql://ann:herringbone@/shop", "postgresql:/ann:herringbone@/shop"):
        printed = assess.run("-h", assess.database.server.folder, "-U", "postgres", "-d", target, "-", input="", status=1).stderr
        assert "ringbone" not in printed and "looks like a URI" in printed


@pytest.mark.parametrize("password", ["herringbone/x", "her@r:ringbone"])
def test_a_password_that_spills_out_of_its_place_is_not_quoted(assess, password):
    target = f"postgresql://ann:{password}@/shop?host={assess.database.server.folder}"
    printed = assess.run("-d", target, "-", input="", status=1).stderr
    assert "ringbone" not in printed and "%2F" in printed


def test_a_password_parameter_that_is_taken_for_a_user_is_not_quoted(assess):
    target = "postgresql://?user=ann&password=herringbone@"
    printed = assess.run("-h", assess.database.server.folder, "-d", target, "-", input="", status=1).stderr
    assert "ringbone" not in printed and "%40" in printed


@pytest.mark.parametrize("target", ["dbname= password=herringbone", "user= password=herringbone", "postgresql:///shop&password=herringbone"])
def test_a_password_that_is_taken_for_another_value_is_not_quoted(assess, target):
    printed = assess.run("-h", assess.database.server.folder, "-U", "postgres", "-d", target, "-", input="", status=1).stderr
    assert "ringbone" not in printed and "empty value" in printed


@pytest.mark.parametrize("before", ["application_name= ", "sslcert= ", "application_name=shop;"])
def test_the_command_has_no_password_that_is_taken_for_another_value(assess, before):
    done = assess.run("-d", f"{assess.database.dsn} {before}password=herringbone", "-", input="CREATE TABLE t (a INT);")
    assert "ringbone" not in done.stdout + done.stderr and "without any password" in done.stdout


def test_the_command_does_not_resume(assess, load):
    load("CREATE TABLE t (d DATE); INSERT INTO t VALUES (0);", "--jobs=1", status=1)
    assess.obey(assess("CREATE TABLE u (a INT);", "--resume"))


def test_a_folder(assess):
    (assess.folder / "out").mkdir()
    (assess.folder / "out/sale.sql").write_text("CREATE TABLE `sale` (`id` int PRIMARY KEY, `day` date);")
    (assess.folder / "out/sale.txt").write_text("1\t0000-00-00\n1\t2020-01-01\n")
    report = assess.report("--schema=shop", "out")
    assert counts(report, "stops", "loses") == [("duplicates", "sale", "id", 1), ("zero dates", "sale", "day", 1)]
    assert report["rejected_rows"] == 1
    assess.obey(report)


OLD = """CREATE TABLE old (id INT AUTO_INCREMENT PRIMARY KEY, n INT); CREATE TABLE log (id INT AUTO_INCREMENT PRIMARY KEY);
CREATE TABLE loud (n INT); CREATE TRIGGER tell AFTER INSERT ON loud FOR EACH ROW INSERT INTO log VALUES ();
CREATE SEQUENCE s; CREATE PROCEDURE p() INSERT INTO log VALUES (); INSERT INTO old (n) VALUES (1);"""


@pytest.mark.parametrize(
    "script",
    [
        "INSERT INTO old (n) VALUES (2); INSERT INTO old VALUES (70, 3);",
        "BEGIN; INSERT INTO old (n) VALUES (2); ROLLBACK; INSERT INTO old (n) SELECT 3;",
        "INSERT INTO loud VALUES (1);",
        "CALL p();",
        "DO SETVAL(s, 50);",
        "CREATE TABLE t (a INT); INSERT INTO t VALUES (NEXTVAL(s));",
        "CREATE TABLE t (a INT DEFAULT NEXTVAL(s), b INT); INSERT INTO t (b) VALUES (1);",
    ],
)
def test_no_sequence_moves(assess, load, script):
    assess.sql("DO $$BEGIN CREATE ROLE app LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    assess.sql(f"ALTER DATABASE {assess.database.name} OWNER TO app")
    options = ["--programs", "--dialect=mariadb", "--owner=app"]
    load(OLD, *options)
    assert assess(script, *options)["added_options"] == []
    assert assess.sql("SELECT (SELECT count(*) FROM old), reltuples FROM pg_class WHERE relname = 'old'") == [(1, 1)]


@pytest.mark.parametrize("script", ["INSERT INTO old VALUES (70, 3);", "INSERT INTO own (n) VALUES (1);"])
def test_no_sequence_moves_for_a_role_that_may_only_insert(assess, load, script):
    load("CREATE TABLE old (id INT AUTO_INCREMENT PRIMARY KEY, n INT);")
    assess.sql("DO $$BEGIN CREATE ROLE app LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    assess.sql("CREATE TABLE own (id int GENERATED BY DEFAULT AS IDENTITY, n int); GRANT SELECT, INSERT ON old, own TO app")
    done = assess.run("-d", f"{assess.database.dsn} user=app", "--data-only", "-", input=script, status=1)
    assert "assess as its owner" in done.stderr


@pytest.fixture
def as_app(assess):
    """The options to connect as an ordinary role that owns the database."""
    assess.sql("DO $$BEGIN CREATE ROLE app LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    assess.sql(f"ALTER DATABASE {assess.database.name} OWNER TO app")
    return ["-d", f"{assess.database.dsn} user=app"]


def test_no_sequence_moves_through_a_check_or_a_string(assess, as_app):
    assess.sql("""SET ROLE app; CREATE SEQUENCE s; CREATE FUNCTION f() RETURNS bool RETURN nextval('s') > 0;
        CREATE TABLE t (a int CHECK (f())); CREATE DOMAIN d int CHECK (f()); CREATE TABLE u (a d); RESET ROLE""")
    for script in ("INSERT INTO t VALUES (1);", "INSERT INTO u VALUES (1);", "DO nextval('s');", "SELECT setval(lower('S'), 77);"):
        assert assess(script, *as_app)["added_options"] == []


EXECUTE = "CREATE TABLE n (a INT); PREPARE s FROM 'SET @a = 1'; EXECUTE s;"


@pytest.mark.parametrize(
    ("way", "status"),
    [
        ("GRANT SELECT ON other TO app", 0),
        ("GRANT INSERT (n) ON other TO app", 1),
        ("GRANT USAGE ON other_id_seq TO app", 1),
        ("CREATE FUNCTION f() RETURNS bigint SECURITY DEFINER RETURN nextval('other_id_seq')", 1),
    ],
)
def test_only_a_sequence_within_reach_must_be_owned(assess, as_app, way, status):
    assess.sql(f"CREATE TABLE other (id serial, n int); {way}")
    assert ("assess as its owner" in assess.run(*as_app, "-", input=EXECUTE, status=status).stderr) == bool(status)


def test_no_trial_waits_for_long(assess):
    assess.sql("CREATE SEQUENCE busy")
    other = assess.database.connect()
    other("BEGIN; SELECT nextval('busy')")
    assert "assess later" in assess.run("-", input=EXECUTE, status=1, timeout=20).stderr


RELOAD = "DROP TABLE IF EXISTS t; CREATE TABLE t (d DATE); INSERT INTO t VALUES ('0000-00-00'); DO SLEEP({});"


def test_a_reader_does_not_wait_for_a_trial(assess):
    assess.sql("CREATE TABLE t (d date)")
    reader, waits = assess.database.connect(), []

    def read():
        while not reader("SELECT 1 FROM pg_locks WHERE relation = 't'::regclass AND mode = 'AccessExclusiveLock'"):
            time.sleep(0.01)
        reader("SET lock_timeout = '3 s'")
        waits.append(reader.error("SELECT FROM t"))

    thread = threading.Thread(target=read, daemon=True)
    thread.start()
    report = assess(RELOAD.format("IF(DATABASE() = 'public', 30, 0)"), "--zero-dates=null")
    thread.join(10)
    assert waits == [None] and "in an empty schema" in report["findings"][-1]["message"]
    assert ("zero dates", "t", "d", 1) in counts(report) and "--schema" not in report["command"]


def test_a_trial_does_not_wait_for_a_reader(assess):
    assess.sql("CREATE TABLE t (d date)")
    assess.database.connect()("BEGIN; SELECT FROM t")
    assert assess(RELOAD.format(0))["added_options"] == ["--zero-dates=null"]


def test_an_interrupt_leaves_nothing(assess):
    process = subprocess.Popen(["fkmysql-load", "-d", assess.database.dsn, "--assess", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdin.write("DO SLEEP(100);")
    process.stdin.close()
    sleeping = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"
    while process.poll() is None and not assess.sql(sleeping):
        time.sleep(0.02)
    process.terminate()
    process.stderr.read()
    time.sleep(0.5)
    assert process.wait() != 0 and not assess.sql(sleeping)


def test_too_many_tables(new_server, new_database, tmp_path):
    """The server has few locks, so that 70 tables are too many. Each is the child of the one before it."""
    server = new_server(*QUICK_POSTGRES, "max_locks_per_transaction=20", "max_connections=15", "max_prepared_transactions=0").start()
    assess = Assessor(new_database(server=server), tmp_path)
    script = ""
    for n in range(70):
        key = f", FOREIGN KEY (up) REFERENCES t{n - 1} (id)" if n else ""
        script += f"CREATE TABLE t{n} (id INT PRIMARY KEY, up INT, flag TINYINT(1), day DATE{key});"
        script += f"INSERT INTO t{n} VALUES (1, 1, {5 if n == 30 else 1}, {0 if n % 9 == 0 else 'NULL'});\n"
    script += "SET foreign_key_checks = 0; INSERT INTO t50 (id, up) VALUES (2, 9); INSERT INTO t69 (id) VALUES (1);"
    report = assess(script + "CREATE VIEW v AS SELECT t1.id FROM t1, t60;", "--cast=tinyint(1)=boolean")
    assert report["added_options"] == ["--zero-dates=null", "--cast=t30.flag=keep", "--exclude=t69", "--jobs=4"]
    dates = [("zero dates", f"t{n}", "day", 1) for n in range(0, 70, 9)]
    others = [("cast does not fit", "t30", "flag", 1), ("duplicates", "t69", "id", 1), ("orphans", "t50", "", 1), ("too many tables", "", "", 70)]
    assert counts(report) == sorted(dates + others)
    assert assess.obey(report)["views"] == 1
