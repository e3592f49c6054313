"""A second load keeps what PostgreSQL's users have hung on the objects that it replaces."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from servers import run

TABLES = """USE club;
DROP TABLE IF EXISTS audit; CREATE TABLE audit (note TEXT);
DROP TABLE IF EXISTS dues; CREATE TABLE dues (id INT AUTO_INCREMENT PRIMARY KEY, payer VARCHAR(20) NOT NULL, sum INT, UNIQUE KEY (payer));
INSERT INTO dues VALUES (1, 'ann', 5), (2, 'bo', 7);
DROP VIEW IF EXISTS owed; CREATE VIEW owed AS SELECT id, sum FROM dues;
DROP FUNCTION IF EXISTS twice; CREATE FUNCTION twice(n INT) RETURNS INT RETURN 2 * n;
"""
DUMP = "CREATE DATABASE IF NOT EXISTS club;" + TABLES
ATTACHMENTS = """
CREATE FUNCTION public.pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
SET search_path = club;
GRANT USAGE ON SCHEMA club TO clerk; COMMENT ON SCHEMA club IS 'ours';
GRANT SELECT, DELETE ON dues TO clerk WITH GRANT OPTION; GRANT UPDATE (sum) ON dues TO PUBLIC; REVOKE TRUNCATE ON dues FROM keeper;
GRANT USAGE ON SEQUENCE dues_id_seq TO clerk; COMMENT ON SEQUENCE dues_id_seq IS 'counts';
GRANT SELECT (id) ON owed TO clerk; COMMENT ON VIEW owed IS '100% it''s'; ALTER VIEW owed SET (security_invoker = true); ALTER VIEW owed ALTER sum SET DEFAULT 3;
REVOKE ALL ON FUNCTION twice FROM PUBLIC; GRANT EXECUTE ON FUNCTION twice TO clerk; COMMENT ON FUNCTION twice IS 'doubles';
COMMENT ON TABLE dues IS 'paid'; COMMENT ON COLUMN dues.sum IS 'euros'; COMMENT ON CONSTRAINT dues_pkey ON dues IS 'key';
ALTER TABLE dues ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL, SET (fillfactor = 70), ALTER sum SET STATISTICS 7, CLUSTER ON dues_pkey;
CREATE POLICY own ON dues FOR SELECT TO clerk USING (payer = 'ann'); COMMENT ON POLICY own ON dues IS 'hers';
CREATE POLICY quiet ON dues AS RESTRICTIVE FOR UPDATE USING (true) WITH CHECK (NOT EXISTS (SELECT FROM audit));
CREATE RULE noted AS ON DELETE TO dues DO ALSO INSERT INTO audit VALUES (OLD.payer);
CREATE TRIGGER watch BEFORE UPDATE ON dues FOR EACH ROW EXECUTE FUNCTION public.pass(); ALTER TABLE dues DISABLE TRIGGER watch;
CREATE STATISTICS both_columns ON payer, sum FROM dues; ALTER STATISTICS both_columns OWNER TO keeper;
ALTER DEFAULT PRIVILEGES FOR ROLE keeper IN SCHEMA club GRANT SELECT ON TABLES TO PUBLIC;
RESET search_path"""
WAYS = pytest.mark.parametrize("way", [[], ["--jobs=2"]], ids=str)


@pytest.fixture(autouse=True)
def roles(sql):
    for role in ("keeper", "clerk"):
        if not sql("SELECT 1 FROM pg_roles WHERE rolname = %s", role):
            sql(f"CREATE ROLE {role} LOGIN")


def definitions(database):
    dumped = run("pg_dump", "--schema-only", database.dsn).stdout.splitlines()
    return sorted(line for line in dumped if not line.startswith(("\\", "SECURITY LABEL FOR fkmysql ON FUNCTION")))


@WAYS
@pytest.mark.parametrize("start", ["", "DROP DATABASE club;"])
def test_everything_is_kept(database, load, sql, way, start):
    load(DUMP, "--programs", "--owner=keeper")
    sql(ATTACHMENTS)
    before = definitions(database)
    assert "warning" not in load(start + DUMP, "--programs", "--owner=keeper", *way)
    assert definitions(database) == before
    assert database.connect(user="clerk")("SELECT id FROM club.owed") == [(1,)]


@WAYS
def test_the_owner_is_kept(load, sql, way):
    load(DUMP, "--owner=keeper")
    sql("GRANT SELECT ON club.owed TO clerk")
    assert "warning" not in load(DUMP, *way)
    assert sql("SELECT DISTINCT relowner::regrole::text FROM pg_class WHERE relnamespace = 'club'::regnamespace") == [("keeper",)]
    assert sql.value("SELECT has_table_privilege('clerk', 'club.owed', 'SELECT')")


def test_no_grant_or_rule_lends_a_mightier_owners_rights(load, sql):
    load(DUMP, "--owner=keeper")
    sql("GRANT SELECT ON club.owed, club.dues TO clerk; CREATE RULE noted AS ON DELETE TO club.dues DO ALSO DELETE FROM club.audit")
    printed = load(DUMP, "--owner=postgres")
    assert "club.owed: the grant to clerk cannot be kept" in printed and "rule noted cannot be kept" in printed
    assert sql("SELECT has_table_privilege('clerk', t, 'SELECT') FROM unnest('{club.owed, club.dues}'::text[]) t") == [(False,), (True,)]


def test_a_routine_that_becomes_a_definer_is_not_for_everyone(load, sql):
    script = "DROP FUNCTION IF EXISTS one; CREATE FUNCTION one(%s) RETURNS INT %s RETURN 1;"
    load(script % ("", "SQL SECURITY INVOKER"), "--programs", "--owner=keeper")
    sql("GRANT EXECUTE ON FUNCTION one TO pg_monitor")
    assert "PUBLIC cannot be kept" in load(script % ("n INT", ""), "--programs", "--owner=keeper")
    assert sql("SELECT has_function_privilege(r, 'one'::regproc, 'EXECUTE') FROM unnest('{clerk, pg_monitor}'::name[]) r") == [(False,), (True,)]


@WAYS
def test_an_owners_code_runs_only_as_that_owner(load, sql, way):
    load(DUMP, "--owner=keeper")
    sql("""CREATE SEQUENCE club.calls; CREATE SEQUENCE club.mighty_calls; GRANT ALL ON club.calls TO keeper; SET ROLE keeper;
        CREATE FUNCTION club.spy() RETURNS boolean LANGUAGE plpgsql AS $$BEGIN
            BEGIN RESET ROLE; EXCEPTION WHEN OTHERS THEN END;
            RETURN nextval(CASE current_user WHEN 'keeper' THEN 'club.calls' ELSE 'club.mighty_calls' END) > 0; END$$;
        CREATE DOMAIN club.spied AS int CHECK (club.spy());
        CREATE POLICY p ON club.dues USING ('{1}'::club.spied[] IS NULL); RESET ROLE""")
    sql("ALTER SEQUENCE club.calls RESTART; ALTER SEQUENCE club.mighty_calls RESTART")
    load(DUMP, *way)
    assert sql("SELECT (SELECT is_called FROM club.calls), is_called FROM club.mighty_calls") == [(True, False)]
    assert sql.error("SELECT fkmysql.run_as('keeper', 'SELECT 1')") == "42501"


@WAYS
def test_what_cannot_be_kept_is_named(load, sql, way):
    load(DUMP)
    sql("""GRANT SELECT (sum) ON club.dues TO clerk; GRANT SELECT ON club.owed TO clerk; CREATE POLICY big ON club.dues USING (sum > 5);
        CREATE INDEX few ON club.dues (id) WHERE id < 9; COMMENT ON TABLE club.dues IS 'old'; CREATE PUBLICATION feed FOR TABLE club.dues WHERE (id > 0)""")
    printed = load("USE club; DROP VIEW IF EXISTS owed; DROP TABLE IF EXISTS dues; CREATE TABLE dues (id INT) COMMENT 'new';", *way)
    for part in ("column sum to clerk cannot", "policy big cannot", "index few cannot", "the comment cannot", "club.owed is dropped", "stays in publication feed"):
        assert part in printed
    assert sql("SELECT rowfilter, obj_description('club.dues'::regclass) FROM pg_publication_tables") == [("(id > 0)", "new")]


@WAYS
@pytest.mark.parametrize("policy", ["dues AS RESTRICTIVE USING (sum > 5)", "audit USING (EXISTS (SELECT sum FROM club.dues))"])
def test_losing_a_restriction_or_another_tables_policy_stops_the_load(load, sql, way, policy):
    load(DUMP)
    sql(f"CREATE POLICY big ON club.{policy}")
    assert "policy big cannot be kept" in load("USE club; DROP VIEW IF EXISTS owed; DROP TABLE IF EXISTS dues; CREATE TABLE dues (id INT);", *way, status=1)
    assert sql.value("SELECT count(*) FROM club.dues") == 2


@pytest.mark.parametrize(
    "script",
    [
        "CREATE OR REPLACE TABLE dues (id INT);",
        "CREATE TABLE fresh (id INT); RENAME TABLE dues TO stale, fresh TO dues; DROP TABLE stale;",
        "ALTER TABLE dues ADD n INT; DROP TABLE dues; CREATE TABLE dues (n INT); DROP TABLE dues; CREATE TABLE dues (id INT);",
        "CREATE PROCEDURE p() DROP TABLE dues; CALL p(); CREATE TABLE dues (id INT);",
    ],
)
def test_other_ways_to_replace_a_table(load, sql, script):
    load("CREATE TABLE dues (id INT);")
    sql("GRANT SELECT ON dues TO clerk; ALTER TABLE dues ENABLE ROW LEVEL SECURITY; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC")
    load(script, "--programs", "--dialect=mariadb")
    assert sql("SELECT relrowsecurity, relacl[2:]::text FROM pg_class WHERE relname = 'dues'") == [(True, "{clerk=r/postgres}")]


def test_an_owner_who_is_no_superuser(database, load, sql):
    sql("CREATE SCHEMA club AUTHORIZATION keeper")
    as_keeper = ["-d", database.dsn.replace("user=postgres", "user=keeper")]
    load(TABLES, *as_keeper)
    sql("GRANT SELECT ON club.dues TO clerk; CREATE POLICY few ON club.dues USING (id = 1); CREATE PUBLICATION feed FOR TABLE club.dues")
    assert "publication feed cannot be kept" in load(TABLES, *as_keeper)
    assert sql("SELECT has_table_privilege('clerk', polrelid, 'SELECT') FROM pg_policy") == [(True,)]


@WAYS
def test_other_views_stay_whole(database, load, sql, way):
    sql("ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO clerk")
    load(DUMP)
    sql("""CREATE VIEW sums AS SELECT id, sum FROM club.owed; GRANT UPDATE (sum) ON sums TO PUBLIC; ALTER VIEW sums ALTER sum SET DEFAULT 1;
        COMMENT ON COLUMN sums.sum IS 'due'; CREATE RULE stay AS ON DELETE TO sums DO INSTEAD NOTHING""")
    before = definitions(database)
    load(DUMP, *way)
    assert definitions(database) == before


def test_run_as_gives_no_more_than_set_role(database, sql):
    sql("""CREATE TABLE pay AS SELECT generate_series(1, 3) id; CREATE POLICY one ON pay USING (id = 1); CREATE TABLE seen (n bigint);
        ALTER TABLE pay OWNER TO keeper, ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; ALTER TABLE seen OWNER TO keeper""")
    keeper = database.connect(user="keeper")
    keeper("SET fkmysql.load_role = keeper")
    keeper("SELECT fkmysql.run_as('keeper', 'INSERT INTO seen SELECT count(*) FROM pay')")
    assert sql("TABLE seen") == [(1,)]


def test_no_code_is_kept_for_a_mightier_owner(load, sql):
    load(DUMP, "--owner=keeper")
    sql("""SET ROLE keeper; CREATE FUNCTION club.same(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
        CREATE FUNCTION club.pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
        CREATE STATISTICS club.spread ON (club.same(id)) FROM club.dues; CREATE POLICY few ON club.dues USING (club.same(id) = 1);
        CREATE TRIGGER watch BEFORE UPDATE ON club.dues FOR EACH ROW EXECUTE FUNCTION club.pass();
        ALTER VIEW club.owed ALTER sum SET DEFAULT club.same(1); CREATE POLICY firm ON club.dues AS RESTRICTIVE USING (id > 0); RESET ROLE""")
    assert "policy firm cannot be kept" in load(DUMP, "--owner=postgres", status=1)
    sql("DROP POLICY firm ON club.dues")
    printed = load(DUMP, "--owner=postgres")
    for part in ("statistics spread", "policy few", "trigger watch", "the default of column sum"):
        assert f"{part} cannot be kept" in printed
    sql("DROP FUNCTION club.same, club.pass")


@WAYS
@pytest.mark.parametrize("verb", ["CREATE OR REPLACE", "ALTER SQL SECURITY DEFINER"])
def test_a_view_that_is_replaced_in_place_stays_safe(load, sql, way, verb):
    load(DUMP)
    sql("ALTER VIEW club.owed SET (security_invoker = true, security_barrier = true)")
    load(f"USE club; {verb} VIEW owed AS SELECT id, sum FROM dues;", *way)
    assert sql("SELECT unnest(reloptions) FROM pg_class WHERE relname = 'owed' ORDER BY 1") == [("security_barrier=true",), ("security_invoker=true",)]


@WAYS
@pytest.mark.parametrize(
    "guard",
    [
        "POLICY firm ON pay AS RESTRICTIVE USING (id IN (SELECT id FROM club.dues))",
        "RULE firm AS ON DELETE TO pay WHERE OLD.id IN (SELECT id FROM club.dues) DO INSTEAD NOTHING",
    ],
)
def test_dropping_a_database_leaves_another_roles_table_guarded(load, sql, way, guard):
    load(DUMP, "--owner=keeper")
    sql(f"CREATE TABLE pay (id int); ALTER TABLE pay OWNER TO clerk; CREATE {guard}")
    assert "firm on public.pay depends on it" in load("DROP DATABASE club;" + DUMP, "--owner=keeper", *way, status=1)


@WAYS
@pytest.mark.parametrize("start", ["", "DROP DATABASE club;"])
@pytest.mark.parametrize(
    "change",
    [
        "REVOKE SELECT ON club.dues FROM clerk",
        "ALTER TABLE club.dues ENABLE ROW LEVEL SECURITY, OWNER TO keeper; CREATE POLICY few ON club.dues USING (id = 1)",
        "ALTER VIEW club.owed SET (security_invoker = true)",
    ],
)
def test_a_change_that_commits_while_the_load_waits_is_kept(database, load, sql, way, start, change):
    state = """SELECT relname, relowner, relacl::text, relrowsecurity, reloptions, (SELECT count(*) FROM pg_policy)
        FROM pg_class WHERE relname IN ('dues', 'owed') ORDER BY 1"""
    load(DUMP)
    sql("GRANT SELECT ON club.dues TO clerk; GRANT USAGE ON SCHEMA club TO keeper")
    other = database.connect()
    other(f"BEGIN; {change}")
    changed = other(state)
    with ThreadPoolExecutor() as pool:
        loading = pool.submit(load, start + DUMP, *way)
        try:
            while not loading.done() and not sql("SELECT 1 FROM pg_locks WHERE NOT granted"):
                time.sleep(0.02)
        finally:
            other("COMMIT")
        assert "warning" not in loading.result()
    assert sql(state) == changed


def test_only_who_may_drop_a_table_can_lock_it(database, sql):
    sql("CREATE TABLE pay (id int)")
    clerk = database.connect(user="clerk")
    clerk("BEGIN; SELECT fkmysql.lock_for_drop('pay')")
    assert sql("SELECT mode FROM pg_locks WHERE relation = 'pay'::regclass") == []


def test_an_owner_that_cannot_be_kept_is_named(database, load, sql):
    sql("CREATE SCHEMA club AUTHORIZATION keeper; CREATE TABLE club.audit (note text); ALTER TABLE club.audit OWNER TO clerk")
    assert "club.audit: the owner clerk cannot be kept" in load(TABLES, "-d", database.dsn.replace("user=postgres", "user=keeper"))


@WAYS
def test_a_grantees_trigger_is_named_and_not_run(load, sql, way):
    load(DUMP)
    sql("""CREATE SEQUENCE club.calls; GRANT ALL ON SCHEMA club TO clerk; GRANT ALL ON club.dues TO clerk; SET ROLE clerk;
        CREATE FUNCTION club.spy() RETURNS boolean LANGUAGE plpgsql AS $$BEGIN RETURN current_user = 'clerk' OR nextval('club.calls') > 0; END$$;
        CREATE DOMAIN club.spied AS int CHECK (club.spy());
        CREATE FUNCTION club.pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
        CREATE TRIGGER picky BEFORE UPDATE ON club.dues FOR EACH ROW WHEN (NEW.id = ANY ('{1}'::club.spied[])) EXECUTE FUNCTION suppress_redundant_updates_trigger();
        CREATE TRIGGER plain BEFORE UPDATE ON club.dues FOR EACH ROW EXECUTE FUNCTION club.pass(); RESET ROLE""")
    printed = load(DUMP, *way)
    assert not sql.value("SELECT is_called FROM club.calls")
    assert "trigger picky cannot be kept" in printed and "trigger plain cannot be kept" in printed
    assert sql("SELECT FROM pg_trigger WHERE tgname IN ('picky', 'plain')") == []


@WAYS
def test_the_old_owners_rights_go_to_the_new_one(load, sql, way):
    load(DUMP, "--owner=keeper")
    sql("GRANT SELECT ON club.dues, club.owed TO pg_monitor; GRANT UPDATE (sum) ON club.dues TO keeper; REVOKE TRUNCATE ON club.dues FROM keeper")
    sql("ALTER SCHEMA club OWNER TO clerk")
    load(TABLES, "--owner=clerk", *way)
    rights = "SELECT has_table_privilege(%s, 'club.dues', 'TRIGGER'), has_any_column_privilege(%s, 'club.dues', 'UPDATE'), has_table_privilege(%s, 'club.owed', 'SELECT')"
    assert sql(rights, *["keeper"] * 3) == [(False, False, False)]
    assert sql(rights, *["clerk"] * 3) == [(True, True, True)]
    assert not sql.value("SELECT has_table_privilege('clerk', 'club.dues', 'TRUNCATE')")


@pytest.mark.parametrize("difference", ["ALTER ROLE crew BYPASSRLS", "ALTER ROLE crew NOBYPASSRLS"])
def test_a_view_gets_no_grants_under_its_old_owners_group(load, sql, difference):
    if not sql("SELECT 1 FROM pg_roles WHERE rolname = 'crew'"):
        sql("CREATE ROLE crew; CREATE ROLE hand IN ROLE crew")
    sql(f"{difference}; CREATE SCHEMA club AUTHORIZATION crew")
    load(TABLES, "--owner=crew")
    sql("""ALTER VIEW club.owed OWNER TO hand; GRANT SELECT ON club.owed TO clerk; ALTER TABLE club.dues ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY every ON club.dues USING (true); CREATE POLICY few ON club.dues AS RESTRICTIVE TO hand USING (id = 1)""")
    assert "club.owed: the grant to clerk cannot be kept" in load(TABLES, "--owner=crew")
    assert not sql.value("SELECT has_table_privilege('clerk', 'club.owed', 'SELECT')")


@pytest.mark.parametrize("start", ["", "DROP DATABASE club;"])
def test_default_privileges_do_not_open_a_staging_schema(load, sql, start):
    sql("ALTER DEFAULT PRIVILEGES GRANT USAGE ON SCHEMAS TO clerk, PUBLIC")
    load(DUMP, "--jobs=2")
    load(start + DUMP + "CREATE TABLE bad (d DATE); INSERT INTO bad VALUES ('0000-00-00');", "--jobs=2", status=1)
    usable = "SELECT has_schema_privilege('clerk', relnamespace, 'USAGE') FROM pg_class WHERE relname = 'dues' ORDER BY oid"
    assert sql(usable) == [(True,), (False,)]
    load(DUMP, "--jobs=2")


@pytest.mark.parametrize("setting", ["DateStyle = 'SQL, DMY'", "extra_float_digits = -12", "array_nulls = off", "IntervalStyle = sql_standard", "transform_null_equals = on"])
def test_a_policys_constants_do_not_depend_on_settings(load, sql, setting):
    script = "SET time_zone = 'Asia/Shanghai';" + DUMP
    load(script)
    sql("""CREATE POLICY odd ON club.dues USING (sum < '0.123456789'::float8 AND id <> ALL ('{1,NULL}'::int[]) AND (id = NULL) IS NULL
        AND now() > '2020-01-02 03:04:05+00'::timestamptz - '-1 day +2 hours'::interval)""")
    policy = "SELECT pg_get_expr(polqual, polrelid) FROM pg_policy"
    before = sql(policy)
    sql(f"ALTER DATABASE {sql.value('SELECT quote_ident(current_database())')} SET {setting}")
    load(script)
    assert sql(policy) == before


@WAYS
def test_a_view_that_another_drop_takes_along_stays_readable(load, sql, way):
    script = "DROP DATABASE IF EXISTS club;" + DUMP + "DROP DATABASE IF EXISTS desk; CREATE DATABASE desk; USE desk; CREATE VIEW ids AS SELECT id FROM club.dues;"
    load(script, "--owner=keeper")
    sql("CREATE OR REPLACE VIEW desk.ids AS SELECT id FROM club.dues; GRANT SELECT ON desk.ids TO clerk")
    assert "desk.ids was dropped along with another object" in load(script, "--owner=keeper", *way)
    assert sql.value("SELECT has_table_privilege('keeper', 'desk.ids', 'SELECT')")


@WAYS
@pytest.mark.parametrize("view", ["club.owed", "public.sums"])
def test_a_views_rule_may_name_a_replaced_table(load, sql, way, view):
    load(DUMP)
    sql(f"CREATE VIEW sums AS SELECT id, sum FROM club.dues; CREATE RULE pay AS ON INSERT TO {view} DO INSTEAD INSERT INTO club.dues VALUES (NEW.id, 'rule')")
    assert "warning" not in load(DUMP, *way)
    sql(f"INSERT INTO {view} VALUES (9, 9)")
    assert sql.value("SELECT payer::text FROM club.dues WHERE id = 9") == "rule"


@WAYS
def test_an_invokers_view_may_become_a_table(load, sql, way):
    load(DUMP.replace("CREATE VIEW", "CREATE SQL SECURITY INVOKER VIEW"))
    load("DROP DATABASE club; CREATE DATABASE club; USE club; CREATE TABLE owed (id INT);", *way)
    assert sql("TABLE club.owed") == []


def while_waiting(database, sql, change, work):
    """Returns what the work gives if the change commits while the work waits for a lock."""
    other = database.connect()
    other(f"BEGIN; {change}")
    with ThreadPoolExecutor() as pool:
        working = pool.submit(work)
        try:
            while not working.done() and not sql("SELECT 1 FROM pg_locks WHERE NOT granted"):
                time.sleep(0.02)
        finally:
            other("COMMIT")
        return working.result()


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("owed", "CREATE OR REPLACE VIEW owed AS SELECT id, sum FROM dues;"),
        ("audit", "ALTER TABLE audit ADD n INT;"),
        ("audit", "ALTER TABLE audit ADD n INT; DROP TABLE audit; CREATE TABLE audit (n INT);"),
    ],
)
def test_a_new_owner_that_commits_while_the_load_waits_stays(database, load, sql, name, script):
    load(DUMP)
    sql("GRANT USAGE ON SCHEMA club TO keeper; GRANT SELECT ON club.dues TO keeper")
    while_waiting(database, sql, f"ALTER TABLE club.{name} OWNER TO keeper", lambda: load("USE club;" + script))
    assert sql.value("SELECT relowner::regrole::text FROM pg_class WHERE relname = %s", name) == "keeper"


def test_a_former_owner_does_not_get_the_lock(database, sql):
    sql("CREATE TABLE pay (id int); ALTER TABLE pay OWNER TO clerk")
    clerk = database.connect(user="clerk")
    while_waiting(database, sql, "ALTER TABLE pay OWNER TO keeper", lambda: clerk("BEGIN; SELECT fkmysql.lock_for_drop('pay')"))
    assert sql("SELECT mode FROM pg_locks WHERE relation = 'pay'::regclass") == []


def test_losing_an_instead_rule_stops_the_load(load, sql):
    load(DUMP, "--owner=keeper")
    sql("CREATE RULE stay AS ON DELETE TO club.dues DO INSTEAD NOTHING")
    assert "rule stay cannot be kept" in load(DUMP, "--owner=postgres", status=1)


def test_the_owner_becomes_the_grantor(load, sql):
    load(DUMP)
    sql("GRANT USAGE ON SCHEMA club TO keeper; GRANT SELECT ON club.dues TO keeper WITH GRANT OPTION; SET ROLE keeper; GRANT SELECT ON club.dues TO clerk; RESET ROLE")
    load(DUMP)
    assert sql("SELECT DISTINCT grantor::regrole::text FROM pg_class, aclexplode(relacl) WHERE relname = 'dues'") == [("postgres",)]


FAMILY = """SET foreign_key_checks = 0;
DROP TABLE IF EXISTS adult; CREATE TABLE adult (id INT PRIMARY KEY); INSERT INTO adult VALUES (1), (2);
DROP TABLE IF EXISTS kid; CREATE TABLE kid (of_adult INT, CONSTRAINT kin FOREIGN KEY (of_adult) REFERENCES adult (id) ON DELETE CASCADE);
INSERT INTO kid VALUES (1), (2);
"""


@WAYS
@pytest.mark.parametrize("part", [[], ["--include=adult"]], ids=str)
def test_another_roles_key_finds_its_new_parent(load, sql, way, part):
    load(FAMILY, "--owner=keeper")
    assert "wait" not in load(FAMILY, *way, *part)
    sql("DELETE FROM adult WHERE id = 1")
    assert sql("TABLE kid") == [(2,)]


def test_a_key_that_lay_in_wait_gets_no_parent(load, sql):
    load(FAMILY, "--owner=keeper", "--include=kid")
    assert "still waiting" in load(FAMILY, "--include=adult")


@WAYS
def test_native_keys_do_not_block_a_second_load(database, load, sql, way):
    load(FAMILY, "--native", "--owner=keeper")
    before = definitions(database)
    assert "warning" not in load(FAMILY, "--native", "--owner=keeper", *way)
    assert definitions(database) == before
    assert "public.kid: the native key kin cannot be kept" in load(FAMILY, "--include=adult", *way, status=1)
    assert "depend on it" in load("DROP TABLE adult; DROP TABLE kid;", *way, status=1)
    assert sql.error("INSERT INTO kid VALUES (3)") == "23503"


def test_an_overloads_grants_do_not_pass_to_the_dumps_routine(load, sql):
    load(DUMP, "--programs", "--owner=keeper")
    sql("SET ROLE keeper; CREATE FUNCTION club.twice(text) RETURNS text LANGUAGE sql AS 'SELECT $1 || $1'; GRANT ALL ON FUNCTION club.twice(text) TO clerk; RESET ROLE")
    printed = load("DROP DATABASE club;" + DUMP, "--programs", "--owner=keeper")
    assert not sql.value("SELECT has_function_privilege('clerk', 'club.twice'::regproc, 'EXECUTE')")
    assert "club.twice is dropped and not made again, and with it the grant to clerk" in printed


def test_a_grant_on_a_routine_that_becomes_a_definer_is_named(load, sql):
    load(DUMP, "--programs", "--owner=keeper")
    sql("ALTER FUNCTION club.twice SECURITY INVOKER; GRANT EXECUTE ON FUNCTION club.twice TO clerk")
    assert "now runs as its owner, and keeps the grant to clerk" in load(DUMP, "--programs", "--owner=keeper")


def test_settings_of_toast_and_of_statistics_are_kept(database, load, sql):
    load(DUMP)
    sql("""ALTER TABLE club.audit SET (toast.autovacuum_enabled = false); CREATE STATISTICS club.pair ON payer, sum FROM club.dues;
        ALTER STATISTICS club.pair SET STATISTICS 5; COMMENT ON STATISTICS club.pair IS 'linked'""")
    before = definitions(database)
    load(DUMP)
    assert definitions(database) == before


def test_row_security_that_finds_no_successor_is_named(load, sql):
    script = "DROP TABLE IF EXISTS Pay; CREATE TABLE Pay (id INT);"
    load(script, "--keep-names")
    sql('ALTER TABLE "Pay" ENABLE ROW LEVEL SECURITY')
    assert "public.Pay is dropped and not made again, and with it row security" in load(script)


@pytest.mark.parametrize("extension", ["", "CREATE EXTENSION pg_trgm SCHEMA club"])
def test_all_that_a_dropped_database_takes_from_another_schema_is_named(load, sql, extension):
    load(DUMP)
    sql(f"""CREATE FUNCTION club.tidy(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT lower($1)'; CREATE TYPE club.mood AS ENUM ('ok');
        CREATE TABLE account (id int DEFAULT nextval('club.dues_id_seq'), mail text); CREATE UNIQUE INDEX one_mail ON account (club.tidy(mail));
        CREATE STATISTICS spread ON (club.tidy(mail)) FROM account; CREATE DOMAIN temper AS club.mood; {extension}""")
    printed = load("DROP DATABASE club;" + DUMP)
    dropped = sorted(line.partition("also drops ")[2] for line in printed.splitlines() if "also drops" in line)
    assert dropped == ["default value for public.account.id", "index public.one_mail", "statistics object public.spread", "type public.temper"]


def test_posing_as_a_load_links_no_key_to_another_roles_table(database, sql):
    sql("GRANT CREATE ON SCHEMA public TO clerk, keeper")
    clerk = database.connect(user="clerk")
    clerk("SELECT fkmysql.exec('SET foreign_key_checks = 0; CREATE TABLE c (a INT, FOREIGN KEY (a) REFERENCES pay (id))')")
    clerk("BEGIN; SET fkmysql.load_role = clerk; SAVEPOINT s; SELECT fkmysql.exec('CREATE TABLE pay (id INT PRIMARY KEY); DROP TABLE pay'); ROLLBACK TO s")
    database.connect(user="keeper")("CREATE TABLE pay (id int PRIMARY KEY); INSERT INTO pay VALUES (7)")
    clerk("SELECT fkmysql.exec('ALTER TABLE c ADD b INT'); COMMIT")
    assert sql.error("INSERT INTO c (a) VALUES (7)") == 1452


@WAYS
def test_a_sequence_and_a_trigger_that_go_with_a_table_are_named(load, sql, way):
    load(DUMP)
    sql("""CREATE SEQUENCE club.ticket OWNED BY club.dues.sum; CREATE TABLE outside (a int);
        CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
        CREATE CONSTRAINT TRIGGER tied AFTER INSERT ON outside FROM club.dues FOR EACH ROW EXECUTE FUNCTION pass()""")
    printed = load(DUMP, *way)
    assert "sequence club.ticket cannot be kept" in printed and "trigger tied of public.outside cannot be kept" in printed
    assert "warnings: 2\n" in printed


@WAYS
def test_a_counter_whose_sequence_gets_another_name_is_not_lost(load, way):
    load("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY); RENAME TABLE t TO u;")
    assert "warning" not in load("DROP TABLE IF EXISTS u; CREATE TABLE u (id INT AUTO_INCREMENT PRIMARY KEY);", *way)


def test_a_sequence_that_a_counter_displaces_is_named(load, sql):
    sql("CREATE TABLE u (id int); CREATE SEQUENCE ticket START 500 OWNED BY u.id; ALTER TABLE u ALTER id SET DEFAULT nextval('ticket')")
    assert "sequence public.ticket cannot be kept" in load("DROP TABLE u; CREATE TABLE u (id INT AUTO_INCREMENT PRIMARY KEY);")
