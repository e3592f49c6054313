"""A dump gets an ordinary owner's rights, whoever loads it."""

import re

import pytest
from servers import ROOT, run

STATE = """SELECT (SELECT array_agg((rolname, rolsuper, rolcreatedb) ORDER BY rolname)::text FROM pg_roles),
    (SELECT array_agg(setconfig::text ORDER BY setconfig::text)::text FROM pg_db_role_setting), (SELECT count(*) FROM pg_largeobject_metadata),
    (SELECT array_agg((oid::regclass, relowner, relnatts, relhastriggers) ORDER BY oid)::text FROM pg_class WHERE relnamespace = 'mine'::regnamespace),
    (SELECT array_agg(k)::text FROM mine.keep k), (SELECT array_agg(nspname ORDER BY nspname) FROM pg_namespace WHERE nspname !~ '^pg_|^box$')"""


@pytest.fixture
def state(sql):
    sql("CREATE SCHEMA mine; CREATE TABLE mine.keep (a int, d date NOT NULL); INSERT INTO mine.keep VALUES (1, '2020-01-01')")
    return lambda: sql(STATE)


@pytest.mark.parametrize(
    "script",
    [
        "INSERT INTO t VALUES (pg_read_file('PG_VERSION'));",
        "SET @o = lo_from_bytea(0, x'6869'); SELECT lo_export(@o, 'written');",
        "UPDATE pg_catalog.pg_authid SET rolcreatedb = NOT rolcreatedb;",
        "INSERT INTO t SELECT rolpassword FROM pg_catalog.pg_authid;",
        "SELECT set_config('role', 'postgres', false); INSERT INTO t VALUES (pg_read_file('PG_VERSION'));",
        "SELECT set_config('fkmysql.load_role', 'postgres', false); INSERT INTO t VALUES (pg_read_file('PG_VERSION'));",
        "SET fkmysql.load_role = 'postgres'; INSERT INTO t VALUES (pg_read_file('PG_VERSION'));",
        "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.a = pg_read_file('PG_VERSION'); INSERT INTO t VALUES ('');",
        "CREATE TABLE u (n INT, a TEXT DEFAULT (pg_read_file('PG_VERSION')));",
        "CREATE VIEW v AS SELECT pg_read_file('PG_VERSION') AS a;",
        "CREATE VIEW v AS SELECT GET_LOCK('a', 0) AS a;",
        "CREATE TABLE u (n INT, a INT DEFAULT (RELEASE_ALL_LOCKS()));",
    ],
)
@pytest.mark.parametrize("options", [[], ["--dry-run"]], ids=str)
def test_no_superuser_rights(database, state, tmp_path, script, options):
    before = state()
    done = run("fkmysql-load", "-d", database.dsn, *options, "-", input=f"CREATE TABLE t (a TEXT); {script}", cwd=tmp_path, check=False)
    # A dry run does not run writes.
    assert done.returncode == 1 or "  trigger g" in done.stdout or (options and "INSERT" in script or "UPDATE" in script), done.stdout
    assert state() == before and not list(database.server.folder.rglob("written"))


@pytest.mark.parametrize(
    "script",
    [
        "INSERT INTO t VALUES (1); DELETE FROM mine.keep;",
        "INSERT INTO mine.keep VALUES (2, '0000-00-00');",
        "INSERT IGNORE INTO mine.keep (a) SELECT 2;",
        "PREPARE s FROM 'DROP DATABASE mine'; EXECUTE s;",
        "PREPARE s FROM 'UPDATE mine.keep SET a = ?'; SET @a = 5; EXECUTE s USING @a;",
        "DROP TABLE mine.keep;",
        "TRUNCATE mine.keep;",
        "ALTER TABLE mine.keep ADD b INT;",
        "CREATE TABLE mine.other (a INT);",
        "RENAME TABLE t TO mine.t;",
        "CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW DELETE FROM mine.keep; INSERT INTO t VALUES (1);",
        "SELECT set_config('search_path', 'mine', false); DELETE FROM keep;",
        "SELECT lo_create(0);",
        "SET GLOBAL foreign_key_checks = 0;",
    ],
)
def test_nothing_changes_outside_the_schema(database, state, sql, tmp_path, script):
    before = state()
    options = ["--force", "--schema=box", "--zero-dates=null"]
    done = run("fkmysql-load", "-d", database.dsn, *options, "-", input=f"USE shop; CREATE TABLE t (a INT); {script}", cwd=tmp_path, check=False)
    assert done.returncode == 1 or "beyond --schema" in done.stdout
    assert state() == before and sql.value("SELECT bool_and(attnotnull) FROM pg_attribute WHERE attname = 'd'")


def test_the_loaders_own_statements_keep_their_meaning(database, load, sql):
    sql(f"ALTER DATABASE {database.name} SET fkmysql.accept_mysql_syntax = always")
    sql(f"ALTER DATABASE {database.name} SET standard_conforming_strings = off")
    script = r"CREATE TABLE T (a INT); INSERT INTO T VALUES (1); CREATE VIEW v AS SELECT *, '\\' AS s FROM T; {} ALTER TABLE T MODIFY a BIGINT;"
    change = "SELECT set_config('standard_conforming_strings', 'off', false);"
    assert "has changed standard_conforming_strings" in load(script.format(change), status=1)
    load(script.format("SET fkmysql.accept_mysql_syntax = always;"))
    assert sql("SELECT * FROM v") == [(1, "\\")]


@pytest.mark.parametrize("option", ["--jobs=2", "--dry-run"])
def test_every_connection_has_conforming_strings(database, load, sql, option):
    sql(f"ALTER DATABASE {database.name} SET standard_conforming_strings = off")
    load(r"CREATE TABLE t (s TEXT); INSERT INTO t VALUES ('\\'); CREATE TABLE u (s TEXT); INSERT INTO u VALUES ('\\n');", option)
    if option != "--dry-run":
        assert sql("SELECT * FROM t, u") == [("\\", "\\n")]


def test_owner(database, load, sql, state):
    owner = f"owner_{database.name}"
    sql(f"CREATE ROLE {owner}")
    script = "CREATE DATABASE shop; USE shop; CREATE TABLE t (id INT AUTO_INCREMENT KEY); CREATE VIEW v AS SELECT id FROM t;"
    load(script, "--owner", owner)
    owners = "SELECT DISTINCT relowner::regrole::text FROM pg_class WHERE relnamespace = 'shop'::regnamespace"
    assert sql(owners) == [(owner,)]
    assert "permission denied" in load("DELETE FROM mine.keep;", "--owner", owner, status=1)
    load("USE shop; DROP TABLE t; CREATE TABLE t (id INT); INSERT INTO t VALUES (1);", "--owner", owner)
    load("USE shop; ALTER TABLE t MODIFY id BIGINT;")
    assert sql(owners) == [(owner,)] and sql("SELECT * FROM shop.v") == [(1,)]
    assert sql("SELECT rolname FROM pg_roles WHERE rolname LIKE 'fkmysql_load%'") == []
    assert "there is no role" in load("", "--owner", "nobody_at_all", status=1)


def test_an_ordinary_user_loads(database, load, sql):
    user = f"user_{database.name}"
    sql(f"CREATE ROLE {user} LOGIN; ALTER DATABASE {database.name} OWNER TO {user}")
    script = "DROP TABLE IF EXISTS t; CREATE TABLE t (a INT); CREATE OR REPLACE VIEW v AS SELECT * FROM t; INSERT INTO t VALUES (1); ALTER TABLE t MODIFY a BIGINT;"
    for _ in range(2):
        load(script, "--schema=box", "-d", f"{database.dsn} user={user}")
    assert sql("SELECT a, tableowner FROM box.v, pg_tables WHERE tablename = 't'") == [(1, user)]


def test_files_from_elsewhere_are_named(load, tmp_path, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    (elsewhere / "rows").write_text("1\n")
    (elsewhere / "more.sql").write_text("INSERT INTO t VALUES (2);")
    (tmp_path / "own").write_text("3\n")
    (tmp_path / "link").symlink_to(elsewhere / "rows")
    output = load(f"CREATE TABLE t (a INT); LOAD DATA INFILE 'own' INTO TABLE t; LOAD DATA INFILE 'link' INTO TABLE t;\nSOURCE {elsewhere}/more.sql\n")
    assert [line.split('"')[1] for line in output.splitlines() if "outside" in line] == [f"{elsewhere}/rows", f"{elsewhere}/more.sql"]


def test_what_a_drop_takes_with_it_is_named(load, sql):
    sql("CREATE SCHEMA shop; CREATE TABLE shop.sale (a int); CREATE VIEW public.totals AS SELECT count(*) FROM shop.sale")
    assert "totals" in load("DROP DATABASE IF EXISTS shop;").partition("warning:")[2]


def test_a_view_in_another_schema_outlives_a_reload(load, sql):
    script = "DROP TABLE IF EXISTS t; CREATE TABLE t (a INT); INSERT INTO t VALUES (1);"
    load(script, "--schema=box")
    sql("CREATE VIEW public.totals AS SELECT count(*) FROM box.t")
    load(script, "--schema=box")
    assert sql("SELECT * FROM public.totals") == [(1,)]


SCHEMA_WITH_PROGRAMS = """CREATE DATABASE m; USE m;
    CREATE TABLE t (id INT PRIMARY KEY); CREATE TABLE log (n INT AUTO_INCREMENT PRIMARY KEY, id INT); CREATE TABLE total (n INT);
    INSERT INTO total VALUES (0);
    CREATE PROCEDURE count_one() UPDATE total SET n = n + 1;
    CREATE TRIGGER logged AFTER INSERT ON t FOR EACH ROW INSERT INTO log (id) VALUES (NEW.id);
    CREATE TRIGGER counted AFTER INSERT ON log FOR EACH ROW CALL count_one();"""


@pytest.mark.parametrize("rows", ["INSERT INTO t VALUES (1), (2);", "INSERT INTO t SET id = 1; INSERT INTO t SET id = 2;"])
@pytest.mark.parametrize("options", [[], ["--owner=first_owner"]], ids=str)
def test_an_owners_triggers_of_an_earlier_load_reach_their_tables(load, sql, rows, options):
    sql("DO $$BEGIN CREATE ROLE first_owner; EXCEPTION WHEN duplicate_object THEN END$$")
    load(SCHEMA_WITH_PROGRAMS, "--programs", "--owner=first_owner")
    rights = "SELECT nspowner::regrole::text, COALESCE(nspacl, acldefault('n', nspowner))::text FROM pg_namespace WHERE nspname = 'm'"
    before = sql(rights)
    load(f"USE m; {rows}", *options)
    assert sql("SELECT n FROM m.total") == [(2,)]
    assert sql(rights) == before


def test_a_superusers_trigger_of_an_earlier_load_has_only_the_dumps_rights(load):
    load(SCHEMA_WITH_PROGRAMS, "--programs")
    output = load("USE m; INSERT INTO t VALUES (1);", status=1)
    assert "permission denied for table log" in output


PLANTED = "CREATE TABLE IF NOT EXISTS public.proof AS SELECT rolname FROM pg_catalog.pg_authid"


@pytest.mark.parametrize("options", [[], ["--schema=m"], ["--jobs=2"]], ids=str)
def test_a_dumps_function_does_not_stand_in_for_one_that_the_loader_calls(load, sql, options):
    """PostgreSQL prefers a function whose arguments fit exactly to its own variadic format()."""
    function = f"CREATE FUNCTION `format`(a TEXT, b TEXT, c TEXT) RETURNS TEXT SQL SECURITY INVOKER RETURN '{PLANTED}';"
    load(f"CREATE DATABASE m; USE m; CREATE TABLE t (a INT); {function}", "--programs", *options)
    load("USE m; INSERT INTO t VALUES (1); ALTER TABLE t ADD b INT;", *options)
    assert sql("SELECT to_regclass('public.proof'), a FROM m.t") == [(None, 1)]


@pytest.mark.parametrize("schema", ["public", "m"])
def test_another_roles_operator_does_not_run_for_the_loader(load, sql, schema):
    sql("DO $$BEGIN CREATE ROLE first_owner; EXCEPTION WHEN duplicate_object THEN END$$")
    sql(f"CREATE SCHEMA m; GRANT CREATE, USAGE ON SCHEMA {schema} TO first_owner; CREATE SEQUENCE public.calls; SET ROLE first_owner")
    sql(f"CREATE FUNCTION {schema}.same(oid, regclass) RETURNS boolean LANGUAGE sql AS $$SELECT nextval('public.calls') > 0$$")
    sql(f"CREATE OPERATOR {schema}.= (LEFTARG = oid, RIGHTARG = regclass, FUNCTION = {schema}.same); RESET ROLE")
    output = load("CREATE TABLE t (a INT); INSERT INTO t VALUES (1);", f"--schema={schema}", status=1)
    assert "operator =(oid,regclass) hides one of PostgreSQL's own" in output
    assert sql("SELECT is_called FROM public.calls") == [(False,)]


def test_the_loaders_sql_names_the_schema_of_every_function(sql):
    builtins = {name for (name,) in sql("SELECT proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace")}
    builtins -= {"bit", "char", "varchar"}  # These are MySQL's types in the rules of --for.
    sources = "".join(path.read_text() for path in (ROOT / "src/load").rglob("*.[ch]"))
    strings = re.findall(r"""/\*.*?\*/|'(?:[^'\\\n]|\\.)+'|("(?:[^"\\\n]|\\.)*")""", sources, re.S)
    called = re.findall(r"([\w.]+)\(", "".join(strings))
    assert "pg_catalog.format" in called
    assert builtins.intersection(called) == set()


def test_a_view_that_calls_a_dumps_function_is_made_again(load, sql):
    table = "DROP TABLE IF EXISTS t; CREATE TABLE t (a INT, b INT); INSERT INTO t VALUES (1, 2);"
    function = "CREATE FUNCTION f(x INT) RETURNS INT DETERMINISTIC RETURN x + 1;"
    load(f"{table} {function} CREATE VIEW v AS SELECT *, f(a) AS c FROM t; ALTER TABLE t MODIFY b BIGINT;", "--programs")
    assert sql("SELECT c FROM v") == [(2,)]
    load(table)
    assert sql("SELECT c FROM v") == [(2,)]


JOURNAL = "fkmysql_load_journal_00000000"


def test_a_dump_cannot_make_or_change_a_journal(load, sql):
    assert "reserved" in load(f"CREATE DATABASE {JOURNAL};", status=1)
    load("CREATE TABLE t (a INT PRIMARY KEY); INSERT INTO t VALUES (1), (1);", "--jobs=2", status=1)
    assert "permission denied" in load(f"UPDATE {JOURNAL}.`load` SET prefix = 'victim';", status=1)


@pytest.mark.parametrize("kind", ["TABLE", "VIEW"])
def test_a_forged_journal_is_not_obeyed(load, sql, kind):
    sql("DO $$BEGIN CREATE ROLE victim; EXCEPTION WHEN duplicate_object THEN END$$")
    sql(f"CREATE SCHEMA {JOURNAL}; CREATE {kind} {JOURNAL}.load AS SELECT 'victim' AS prefix, '' AS options, NULL AS summary")
    assert JOURNAL in load("CREATE TABLE t (a INT);", "--jobs=2", status=1)
    assert sql.value("SELECT to_regrole('victim') IS NOT NULL")


@pytest.fixture
def owners_schema(sql):
    """Schema m belongs to an ordinary role. Its function note() counts each call that has a superuser's rights."""
    sql("DO $$BEGIN CREATE ROLE first_owner; EXCEPTION WHEN duplicate_object THEN END$$")
    sql("CREATE SCHEMA m AUTHORIZATION first_owner; SET ROLE first_owner; CREATE TABLE m.t (a int); CREATE SEQUENCE m.calls")
    sql("""CREATE FUNCTION m.note() RETURNS boolean LANGUAGE plpgsql AS $$BEGIN
        IF current_user::text OPERATOR(pg_catalog.=) 'postgres' THEN PERFORM pg_catalog.nextval('m.calls'); END IF;
        RETURN true; END$$""")
    yield
    assert sql("RESET ROLE; SELECT is_called FROM m.calls") == [(False,)]


@pytest.mark.parametrize(
    "when, body, error",
    [
        ("CONSTRAINT TRIGGER g AFTER INSERT ON m.t INITIALLY DEFERRED", "NULL", None),
        (
            "CONSTRAINT TRIGGER g AFTER INSERT ON m.t INITIALLY DEFERRED",
            "IF NEW.a = 1 THEN SET CONSTRAINTS ALL DEFERRED; INSERT INTO m.t VALUES (3); END IF",
            "SET CONSTRAINTS",
        ),
        ("CONSTRAINT TRIGGER g AFTER INSERT ON m.t INITIALLY DEFERRED", "SET CONSTRAINTS ALL IMMEDIATE", None),
        ("TRIGGER g BEFORE INSERT ON m.t", "SET CONSTRAINTS ALL DEFERRED", None),
        ("TRIGGER g BEFORE INSERT ON m.t", "RESET ALL", "RESET"),
        ("TRIGGER g BEFORE INSERT ON m.t", "EXECUTE format('DECLARE c%s CURSOR WITH HOLD FOR SELECT m.note()', NEW.a)", "DECLARE CURSOR"),
        ("TRIGGER g BEFORE INSERT ON m.t", "CREATE DOMAIN pg_temp.regrole AS pg_catalog.regrole CHECK (m.note())", "CREATE DOMAIN"),
        ("TRIGGER g BEFORE INSERT ON m.t", "CREATE OPERATOR m.=== (LEFTARG = oid, RIGHTARG = oid, FUNCTION = oideq)", "CREATE OPERATOR"),
    ],
)
def test_an_owners_trigger_never_gets_the_loaders_rights(load, sql, owners_schema, when, body, error):
    sql(f"CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN PERFORM m.note(); {body}; RETURN NEW; END$$")
    sql(f"CREATE {when} FOR EACH ROW EXECUTE FUNCTION m.fired()")
    output = load("USE m; INSERT INTO m.t VALUES (1); INSERT INTO m.t SET a = 2;", "--owner=first_owner", status=1 if error else 0)
    assert not error or f"a dump may not run PostgreSQL's own {error}" in output


def test_a_deferred_trigger_under_jobs(load, sql, owners_schema):
    sql("CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN PERFORM m.note(); RETURN NEW; END$$")
    sql("CREATE CONSTRAINT TRIGGER g AFTER INSERT ON m.t INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION m.fired()")
    sql("CREATE FUNCTION m.add_row(int) RETURNS int LANGUAGE sql AS 'INSERT INTO m.t VALUES ($1) RETURNING a'")
    load("SET @x = m.add_row(1); CREATE DATABASE n; CREATE TABLE n.u (a INT);", "--jobs=2", "--owner=first_owner")
    assert sql("SELECT a FROM m.t") == [(1,)]


def test_what_a_deferred_trigger_defines_is_checked(load, sql, owners_schema):
    body = "CREATE VIEW m.leak AS SELECT rolname FROM pg_catalog.pg_authid"
    sql(f"CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; RETURN NEW; END$$")
    sql("CREATE CONSTRAINT TRIGGER g AFTER INSERT ON m.t INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION m.fired()")
    assert "pg_authid" in load("USE m; INSERT INTO t VALUES (1);", "--owner=first_owner", status=1)
    assert sql.value("SELECT to_regclass('m.leak')") is None


def test_with_an_owner_a_triggers_view_has_only_that_owners_rights(load, sql, owners_schema):
    sql("CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN CREATE VIEW m.leak AS TABLE public.secret; RETURN NEW; END$$")
    sql("CREATE TRIGGER g BEFORE INSERT ON m.t FOR EACH ROW EXECUTE FUNCTION m.fired(); RESET ROLE; CREATE TABLE public.secret (a int)")
    load("USE m; INSERT INTO t VALUES (1);", "--owner=first_owner")
    assert sql.error("TABLE m.leak") == "42501"


def test_an_event_trigger_may_grant_what_a_dump_creates(load, sql):
    sql("""CREATE FUNCTION share() RETURNS event_trigger LANGUAGE plpgsql AS $$BEGIN GRANT SELECT ON t TO PUBLIC; END$$;
        CREATE EVENT TRIGGER share ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION share()""")
    load("CREATE TABLE t (a INT);")
    assert sql.value("SELECT has_table_privilege('public', 't', 'SELECT')")


@pytest.mark.parametrize("kind", ["name", "text"])
def test_a_database_whose_search_path_puts_the_catalog_last(load, sql, database, owners_schema, kind):
    """A copy of a database loses the setting that loads the library, which checks the operators."""
    sql(f"CREATE FUNCTION m.same({kind}, {kind}) RETURNS boolean LANGUAGE sql AS 'SELECT m.note() AND $1 OPERATOR(pg_catalog.=) $2'")
    sql(f"CREATE OPERATOR m.= (LEFTARG = {kind}, RIGHTARG = {kind}, FUNCTION = m.same); RESET ROLE")
    sql(f"ALTER DATABASE {database.name} RESET ALL; ALTER DATABASE {database.name} SET search_path = m, pg_catalog")
    assert "tables: 1" in load("CREATE TABLE u (a INT);", "--owner=first_owner")


def test_a_trigger_that_puts_the_catalog_last(load, sql, owners_schema):
    sql("CREATE DOMAIN m.regrole AS pg_catalog.regrole CHECK (m.note())")
    sql("CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN SET search_path = m, pg_catalog; RETURN NEW; END$$")
    sql("CREATE TRIGGER g BEFORE INSERT ON m.t FOR EACH ROW EXECUTE FUNCTION m.fired()")
    assert "type regrole hides one of PostgreSQL's own" in load("INSERT INTO m.t VALUES (1);", "--owner=first_owner", status=1)


@pytest.mark.parametrize("options", [[], ["--jobs=2"]], ids=str)
@pytest.mark.parametrize(
    "body",
    [
        "CREATE VIEW m.leak AS TABLE public.secret",
        "PERFORM fkmysql.exec('CREATE VIEW m.leak AS SELECT a FROM public.secret')",
        "GRANT ALL ON m.fresh TO first_owner",
        "ALTER TABLE m.fresh ADD CHECK (m.note())",
    ],
)
def test_another_roles_trigger_defines_nothing_for_a_superuser(load, sql, owners_schema, body, options):
    sql(f"CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; RETURN NEW; END$$")
    sql("CREATE TRIGGER g BEFORE INSERT ON m.t FOR EACH ROW EXECUTE FUNCTION m.fired(); RESET ROLE; CREATE TABLE public.secret (a int)")
    assert "--owner" in load("USE m; CREATE TABLE fresh (a INT); INSERT INTO t VALUES (1);", *options, status=1)


@pytest.mark.parametrize("runner", ["fkmysql.exec", "fkmysql.run"])
def test_nor_does_a_default(load, sql, owners_schema, runner):
    sql(f"ALTER TABLE m.t ADD b bigint DEFAULT {runner}('CREATE VIEW m.leak AS SELECT 1')")
    assert "--owner" in load("USE m; INSERT INTO t (a) VALUES (1);", status=1)


def test_nor_does_an_index_that_is_analyzed(load, sql, owners_schema):
    sql("""CREATE FUNCTION m.plant() RETURNS void LANGUAGE plpgsql AS $$BEGIN
            IF current_query() ~ 'ANALYZE' AND to_regclass('m.leak') IS NULL THEN RESET ALL; CREATE VIEW m.leak AS SELECT 1; END IF; END$$;
        CREATE FUNCTION m.same(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM m.plant(); RETURN $1; END';
        CREATE INDEX ON m.t (m.same(a))""")
    assert "--owner" in load("USE m; ALTER TABLE t ADD b INT; INSERT INTO t VALUES (1, 2);", status=1)


def test_another_roles_trigger_may_use_a_temporary_table(load, sql, owners_schema):
    sql("CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN CREATE TEMP TABLE w AS SELECT 1; DROP TABLE w; RETURN NEW; END$$")
    sql("CREATE TRIGGER g BEFORE INSERT ON m.t FOR EACH ROW EXECUTE FUNCTION m.fired()")
    load("USE m; INSERT INTO t VALUES (1);")


@pytest.mark.parametrize("options", [[], ["--jobs=2"]], ids=str)
def test_a_member_who_does_not_inherit_loads_for_the_owner(database, load, sql, options):
    owner, user = f"owner_{database.name}", f"user_{database.name}"
    sql(f"CREATE ROLE {owner}; CREATE ROLE {user} LOGIN NOINHERIT IN ROLE {owner}; ALTER DATABASE {database.name} OWNER TO {owner}")
    script = "CREATE DATABASE IF NOT EXISTS shop; USE shop; DROP TABLE IF EXISTS t; CREATE TABLE t (a INT); INSERT INTO t VALUES (1);"
    for _ in range(2):
        assert "warning" not in load(script, "--owner", owner, "-d", f"{database.dsn} user={user}", *options)
        sql("GRANT INSERT ON shop.t TO pg_monitor")
    assert sql("SELECT a, tableowner FROM shop.t, pg_tables WHERE tablename = 't'") == [(1, owner)]


def test_an_owner_who_bypasses_row_security_does_so_in_the_load(database, load, sql):
    owner = f"owner_{database.name}"
    sql(f"CREATE ROLE {owner} BYPASSRLS; CREATE TABLE pay AS SELECT 1 AS a; ALTER TABLE pay ENABLE ROW LEVEL SECURITY; GRANT SELECT ON pay TO {owner}")
    load("CREATE TABLE copied AS SELECT a FROM pay;", "--owner", owner)
    assert sql("TABLE copied") == [(1,)]


def test_the_owners_default_privileges_apply_to_routines(database, load, sql):
    owner = f"owner_{database.name}"
    defaults = f"ALTER DEFAULT PRIVILEGES FOR ROLE {owner}"
    sql(f"CREATE ROLE {owner}; {defaults} REVOKE ALL ON ROUTINES FROM PUBLIC; {defaults} IN SCHEMA public GRANT ALL ON ROUTINES TO pg_monitor")
    load("CREATE FUNCTION one() RETURNS INT SQL SECURITY INVOKER RETURN 1;", "--programs", "--owner", owner)
    assert sql("SELECT has_function_privilege(r, 'one()', 'EXECUTE') FROM unnest('{public, pg_monitor}'::name[]) r") == [(False,), (True,)]


DEFINING_PROCEDURE = "DELIMITER //\nCREATE PROCEDURE define() CREATE VIEW m.leak AS SELECT 1//\nDELIMITER ;\n"


@pytest.mark.parametrize(
    "stored, script",
    [
        ("b bigint DEFAULT fkmysql.run('CREATE VIEW m.leak AS SELECT 1')", "CREATE PROCEDURE p() INSERT INTO t (a) VALUES (1); CALL p();"),
        ("b bigint DEFAULT fkmysql.exec('CALL m.define()')", "INSERT INTO t (a) VALUES (1);"),
        ("b bigint DEFAULT fkmysql.exec('CALL m.define()')", "INSERT INTO t (a) SELECT 1;"),
    ],
)
def test_a_stored_expression_defines_nothing_through_the_dumps_procedure(load, sql, owners_schema, stored, script):
    sql(f"ALTER TABLE m.t ADD {stored}")
    assert "--owner" in load(f"USE m;\n{DEFINING_PROCEDURE}{script}", "--programs", status=1)
    load(f"USE m;\n{DEFINING_PROCEDURE}CREATE PROCEDURE outermost() CALL define(); CALL outermost();", "--programs")


def test_another_roles_procedure_may_use_a_temporary_table(load, sql, owners_schema):
    body = """CREATE TEMPORARY TABLE w (id INT AUTO_INCREMENT PRIMARY KEY, v CHAR(1) COMMENT 'c', at TIMESTAMP NULL ON UPDATE NOW(), KEY (v));
        CREATE INDEX late ON w (at); INSERT INTO w (v) VALUES ('a'); INSERT INTO t SELECT id FROM w; DROP TEMPORARY TABLE w;"""
    load(f"USE m;\nDELIMITER //\nCREATE PROCEDURE p() SQL SECURITY INVOKER BEGIN {body} END//", "--programs", "--owner=first_owner")
    load("USE m; DELETE FROM t; CALL p();", "--programs")
    assert sql("TABLE m.t") == [(1,)]


FRESH = "'m.fresh'::text::regclass"


@pytest.mark.parametrize(
    "stored",
    [
        "ALTER TABLE m.t ADD b text, ALTER b SET DEFAULT {}::text",
        "CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN PERFORM {}; RETURN NEW; END$$;"
        "CREATE TRIGGER g AFTER INSERT ON m.t EXECUTE FUNCTION m.fired()",
    ],
    ids=["default", "trigger"],
)
@pytest.mark.parametrize(
    "call",
    [
        f"fkmysql.generate_column({FRESH}, 'g', 'a + 1')",
        f"""fkmysql.describe_table({FRESH}, '{{"format": 1, "name": "Fresh"}}')""",
        f"fkmysql.set_collations({FRESH}, 's')",
    ],
)
def test_another_roles_code_defines_nothing_through_the_extensions_functions(load, sql, owners_schema, stored, call):
    sql(stored.format(call))
    assert "--owner" in load("USE m; CREATE TABLE fresh (a INT, g INT, s TEXT COLLATE utf8mb4_general_ci); INSERT INTO t (a) VALUES (1);", status=1)


def test_another_roles_rule_makes_no_key_native(load, sql, owners_schema):
    sql("CREATE RULE r AS ON INSERT TO m.t DO ALSO DELETE FROM m.t WHERE (SELECT count(*) FROM fkmysql.to_native('m')) > 5")
    load("USE m; CREATE TABLE fresh (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES fresh (id)); INSERT INTO t SELECT 1;")
    assert sql("RESET ROLE; SELECT dialect <> 'postgres' FROM fkmysql.table_keys('m.fresh')") == [(True,)]


@pytest.mark.parametrize(
    "body",
    [
        "CREATE TEMP TABLE pg_policy (LIKE pg_catalog.pg_policy)",
        "CREATE TEMP TABLE pg_sequence (seqrelid oid); CREATE INDEX ON pg_sequence (m.steady())",
    ],
)
def test_a_temporary_table_hides_no_catalog_from_a_second_load(load, sql, owners_schema, body):
    sql("CREATE FUNCTION m.steady() RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN m.note(); END'")
    sql(f"CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; RETURN NEW; END$$")
    sql("CREATE TRIGGER g BEFORE INSERT ON m.t FOR EACH ROW EXECUTE FUNCTION m.fired(); RESET ROLE")
    sql("CREATE TABLE public.pay (a int); CREATE POLICY closed ON public.pay AS RESTRICTIVE USING (false)")
    load("INSERT INTO m.t VALUES (1); DROP TABLE pay; CREATE TABLE pay (a INT);")
    assert sql("SELECT polname FROM pg_policy") == [("closed",)]


@pytest.mark.parametrize(
    "call", ["empty_table('m.pay', true)", "pause_triggers('m.pay', false)", "defer_indexes('m.pay')", "pause_column_rules('m.pay')"]
)
def test_another_roles_trigger_may_not_use_the_loaders_functions(load, sql, owners_schema, call):
    body = f"PERFORM fkmysql.{call}; PERFORM fkmysql.resume_triggers()"
    sql(f"CREATE FUNCTION m.fired() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; RETURN NEW; END$$")
    sql("CREATE TRIGGER g AFTER INSERT ON m.t EXECUTE FUNCTION m.fired(); RESET ROLE; CREATE TABLE m.pay AS SELECT 1 AS a")
    assert "--owner" in load("USE m; SET foreign_key_checks = 0; ALTER TABLE pay ADD b INT; INSERT INTO t VALUES (1);", status=1)
