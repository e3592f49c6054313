"""MySQL views through a dump, a reload and an event trigger. sql/views.sql has the rest."""

from servers import run

VIEWS = """CREATE TABLE `t` (id INT, name VARCHAR(9) COLLATE utf8mb4_general_ci); CREATE TABLE `gone` (name TEXT COLLATE utf8mb4_general_ci);
    CREATE VIEW `v` AS SELECT * FROM t; CREATE VIEW `lost` AS SELECT name FROM gone WITH CHECK OPTION;
    CREATE VIEW above AS SELECT name FROM lost;
    DROP TABLE `gone`;"""


def test_a_restored_view_is_still_mysqls(database, new_database):
    database.psql(VIEWS)
    copy = new_database(extension=False)
    copy.psql(run("pg_dump", database.dsn).stdout)
    sql = copy.connect()
    assert sql.error("TABLE above") == 1356
    sql("CREATE TABLE `gone` (name TEXT COLLATE utf8mb4_general_ci); INSERT INTO gone VALUES ('a')")
    sql("ALTER TABLE t MODIFY id TEXT; INSERT INTO t VALUES ('x', 'y')")
    assert sql("SELECT * FROM v, above WHERE above.name = 'A'") == [("x", "y", "a")]


def test_ddl_in_an_event_trigger_leaves_views_to_the_outer_statement(sql):
    sql("CREATE TABLE `t` (id INT); CREATE TABLE `u` AS SELECT 5 AS id; CREATE VIEW `v` AS SELECT id FROM t")
    sql("""CREATE FUNCTION meddle() RETURNS event_trigger LANGUAGE plpgsql AS $$BEGIN CREATE TABLE own (); DROP TABLE own; END$$;
        CREATE EVENT TRIGGER meddle ON ddl_command_start WHEN TAG IN ('ALTER TABLE') EXECUTE FUNCTION meddle()""")
    sql("RENAME TABLE t TO old, u TO t")
    assert sql("TABLE v") == [(5,)]


def test_another_roles_locked_table_holds_up_no_new_table(database, sql):
    sql("DO $$BEGIN CREATE ROLE view_keeper; EXCEPTION WHEN duplicate_object THEN END$$")
    database.psql("CREATE TABLE `a` (id INT); CREATE TABLE `b` LIKE a; CREATE VIEW `v` AS SELECT a.id FROM a, b; ALTER VIEW v OWNER TO view_keeper;")
    sql("DROP TABLE `b`")
    database.connect()("BEGIN; LOCK TABLE a")
    assert sql.error("SET statement_timeout = '60s'; CREATE TABLE b (id int)") is None


def test_another_roles_locked_view_holds_up_no_new_table(database, sql):
    sql("DO $$BEGIN CREATE ROLE view_keeper; EXCEPTION WHEN duplicate_object THEN END$$")
    database.psql("CREATE TABLE `t` (id INT); CREATE VIEW `v` AS SELECT id FROM t; ALTER VIEW v OWNER TO view_keeper; DROP TABLE `t`;")
    database.connect()("BEGIN; LOCK TABLE v")
    assert "view public.v is locked, so it stays invalid" in database.psql("CREATE TABLE t (id int)").stderr
