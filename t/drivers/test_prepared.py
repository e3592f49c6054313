"""Under `everywhere`, MySQL text is prepared, described, bound and executed as PostgreSQL's is."""

import struct

import pytest
import wire
from wire import checked

BOOL, BYTEA, INT8, INT4, TEXT, FLOAT8, VARCHAR, TIMESTAMP, TIMESTAMPTZ, INTERVAL, NUMERIC = 16, 17, 20, 23, 25, 701, 1043, 1114, 1184, 1186, 1700
ITEM = """CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), price DECIMAL(8,2), weight DOUBLE, photo BLOB,
    made DATETIME(3), seen TIMESTAMP NULL, took TIME, active TINYINT(1), extra JSON) CHARSET=utf8mb4"""


@pytest.fixture
def shop(everywhere):
    everywhere.rows(ITEM)
    everywhere.rows("INSERT INTO item (name, price, active) VALUES ('axe', 19.99, 1), ('bow', 5, 0), ('cap', 7.5, 1)")
    return everywhere


@pytest.mark.parametrize(
    "text, types",
    [
        ("SELECT id FROM item WHERE id = $1 AND $2 < price AND name LIKE $3 LIMIT $4, $5", [INT8, NUMERIC, TEXT, INT8, INT8]),
        ("INSERT INTO item VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)", [INT8, TEXT, NUMERIC, FLOAT8, BYTEA, TIMESTAMP, TIMESTAMPTZ, INTERVAL, INT8, TEXT]),
        ("SELECT id * $1, LEFT($2, $3), DATE_FORMAT($4, $5), $6 FROM item", [NUMERIC, TEXT, INT8, TIMESTAMP, TEXT, TEXT]),
        ("SELECT 1 FROM item WHERE ($1 IS NULL OR id = $1) AND weight BETWEEN $2 AND $3 AND id IN (7, $4)", [INT8, FLOAT8, FLOAT8, INT8]),
        ("UPDATE item SET weight = IF(active, $1, $2) ORDER BY id LIMIT $3", [FLOAT8, FLOAT8, INT8]),
        ("INSERT INTO item (id) SELECT * FROM (SELECT $1 AS n) AS one ON DUPLICATE KEY UPDATE price = $2", [INT8, NUMERIC]),
        ("SELECT $2::integer, pg_advisory_unlock($3)", [TEXT, INT4, INT8]),
    ],
)
def test_parameters_take_types_from_their_use(shop, text, types):
    assert checked(shop.prepare("", text)).parameter_types == types


def test_declared_types_stand(shop):
    assert shop.prepare("", "SELECT id FROM item WHERE id = $1 AND name = $2", [VARCHAR, 0]).parameter_types == [VARCHAR, TEXT]
    assert shop.rows("SELECT name FROM item WHERE id = $1", "2abc", types=[VARCHAR]) == [("bow",)]
    assert shop.rows("SELECT $1, $1 + 1, $2 / 3", "t", "1.0", types=[BOOL, NUMERIC]) == [("1", "2", "0.33333")]


def test_untyped_text_is_read_as_mysql_reads_it(shop):
    shop.rows("SET DateStyle = 'ISO, DMY'")
    shop.rows("SET time_zone = '+01:00'")
    shop.rows("INSERT INTO item (id, photo, made, took, active) VALUES (9, $1, $2, $3, $4)", "C:\\new\\\\", "10/11/12", "1030", "true")
    assert shop.rows("SELECT CAST(photo AS CHAR), made, took, active FROM item WHERE id = 9") == [("C:\\new\\\\", "2010-11-12 00:00:00", "00:10:30", "1")]
    for sent, stored in [
        ("2024-05-06T07:08:09.250+09:00", "2024-05-06 07:08:09.25"),  # From node-postgres.
        ("2024-05-06 07:08:09-03", "2024-05-06 07:08:09"),  # From JDBC.
        ("2024-05-06 +09", "2024-05-06 00:00:00"),
        ("2024-05-06 07:08:09+09:00", "2024-05-05 23:08:09"),  # MySQL's own form.
    ]:
        shop.rows("UPDATE item SET made = $1 WHERE id = 9", sent)
        assert shop.rows("SELECT made FROM item WHERE id = 9") == [(stored,)]
    for column, value in [("id", "1.5"), ("id", ""), ("price", "NaN"), ("made", "now"), ("made", "2024-02-30"), ("took", "3 days")]:
        assert shop.error(f"UPDATE item SET {column} = $1", value) == "22P02"


def test_an_untyped_json_scalar_is_not_guessed(shop):
    assert shop.rows("SELECT JSON_ARRAY($1, $2, CAST($3 AS SIGNED), CAST($4 AS CHAR))", "red", "007", "35", "35") == [('["red", "007", 35, "35"]',)]
    for value in ("35", "-1.5e3", "true", "t"):
        assert shop.error("SELECT JSON_ARRAY($1)", value) == "42P18"
        assert shop.error("SELECT id FROM item WHERE extra->'$.n' > $1", value) == "42P18"
        assert shop.error("SELECT id FROM item WHERE extra->>'$.n' > $1", value) == shop.error("SELECT $1 < $2", value, "9") == "42P18"


def test_a_variable_takes_no_untyped_boolean(shop):
    assert (shop.error("SET @v = $1", "true"), shop.error("SET @v = $1", "10"), shop.error("SET @v = $1", "t", types=[BOOL])) == ("42P18", None, None)


def test_a_use_further_out_gives_the_type(shop):
    assert shop.rows("SELECT id FROM item WHERE id * 9 = LEAST($1, $2)", "9", "10") == [("1",)]
    assert len(shop.rows("WITH RECURSIVE n AS (SELECT $1 i UNION ALL SELECT i + 1 FROM n WHERE i < $2) SELECT i FROM n", "8", "11")) == 4
    assert shop.rows("SELECT id, IFNULL(NULLIF(price, price), $2) FROM item WHERE $1 IN (id, price) AND id = $3", "19.99", "0", "1.00") == [("1", "0.00")]


def test_a_binary_midnight_keeps_its_time(shop):
    assert shop.prepare("", "SELECT TIME($1), TIMEDIFF($2, $3)").parameter_types == [TEXT] * 3


def test_jdbc_sends_only_dates_untyped(shop):
    shop.rows("SET time_zone = '+00:00'")
    assert shop.error("UPDATE item SET made = $1", "2024-01-31 10:15:30+05:30") == "22P02"
    shop.rows("SET application_name = 'PostgreSQL JDBC Driver'")
    shop.rows("UPDATE item SET made = $1, name = $2", "2024-01-31 10:15:30+05:30", "2024-01-02 +05:30")
    assert shop.rows("SELECT made, name FROM item WHERE DATE_FORMAT(made, '%Y-%m-%d') = $1 LIMIT 1", "2024-01-31 +00") == [("2024-01-31 10:15:30", "2024-01-02")]


def test_a_time_does_not_wrap_round(shop, sql):
    sql("CREATE TABLE clock (t time)")
    assert (shop.error("INSERT INTO clock VALUES ($1)", "25:30"), shop.error("INSERT INTO clock VALUES ($1)", "23:30")) == ("22008", None)


def test_an_untyped_value_is_not_stored_by_an_old_type(shop, client):
    for connection, describes in ((shop, True), (client(accept_mysql_syntax="everywhere"), False)):
        connection.simple("DROP TABLE IF EXISTS z; CREATE TABLE z (code INT)")
        connection.send(wire.parse("INSERT INTO z VALUES ($1)", "s"), wire.describe_statement("s") if describes else b"", wire.SYNC)
        connection.until_ready()
        connection.rows("ALTER TABLE z MODIFY code VARCHAR(9)")
        assert [connection.run_prepared("s", "007").sqlstate for _ in range(2)] == ["0A000", "0A000" if describes else None]
    assert shop.rows("SELECT code FROM z") == [("007",)]


def test_a_column_may_be_named_like_a_catalog(everywhere):
    everywhere.rows("CREATE TABLE z (id INT PRIMARY KEY, q INT, pg_user INT)")
    everywhere.rows("INSERT INTO z VALUES (1, 7, 1)")
    for rest in (
        "ORDER BY id, pg_user", "WHERE (pg_user > 0)", "WHERE COALESCE(pg_user, 0) > 0", "WHERE TRIM('x' FROM pg_user) = '1'",
        "JOIN (SELECT 1 AS pg_user) y USING (pg_user)", "JOIN (SELECT 1) y ON (pg_user > 0)", "WHERE EXISTS (SELECT 1, pg_user)",
    ):  # fmt: skip
        assert everywhere.rows(f"SELECT q / 2 FROM z {rest}") == [("3.5000",)], rest
    for rest in (", pg_am", ", (SELECT 1 FROM z WHERE q > 0) y, pg_am", "JOIN (pg_am CROSS JOIN z y) ON true", "WHERE EXISTS (SELECT 1 FROM z, pg_am)"):
        assert everywhere.rows(f"SELECT z.q / 2 FROM z {rest} LIMIT 1") == [("3",)], rest


def test_untyped_bounds_of_a_json_value_are_not_guessed(everywhere):
    query = """SELECT j->>'$.n' BETWEEN $1 AND $2 FROM (SELECT CAST('{"n": "b"}' AS JSON) AS j) s"""
    assert everywhere.run(query, "5", "20").sqlstate == "42P18"
    assert everywhere.run(query, "a", "c").rows == [("1",)]


def test_lastval_is_last_insert_id(shop):
    shop.rows("INSERT INTO item (name) VALUES ('a'), ('b')")
    assert shop.rows("SELECT LASTVAL()") == [("4",)]


def test_binary_values_and_results(shop):
    shop.send(wire.parse("SELECT id FROM item WHERE id IN ($1, $2) ORDER BY id"), wire.bind([struct.pack("!q", 1), struct.pack("!i", 3)], formats=[1], result_formats=[1]))
    shop.send(wire.execute(), wire.SYNC)
    assert checked(shop.until_ready()).rows == [("\0\0\0\1",), ("\0\0\0\3",)]


def test_a_prepared_statement_has_one_plan_that_uses_the_index(shop):
    shop.rows("SET enable_seqscan = off")
    assert "item_pkey" in shop.rows("EXPLAIN SELECT name FROM item WHERE id = $1", "1")[0][0]
    shop.prepare("one", "SELECT `name` FROM item WHERE id = $1")
    assert [shop.run_prepared("one", str(n % 2 + 1)).rows for n in range(10)] == [[("axe",)], [("bow",)]] * 5
    assert shop.rows("SELECT statement, generic_plans > 0 FROM pg_prepared_statements") == [("SELECT `name` FROM item WHERE id = $1", "t")]


def test_tags_count_rows(shop):
    for text, tag in [
        ("INSERT INTO item (id) VALUES ($1)", "INSERT 0 1"),
        ("INSERT IGNORE INTO item (id) VALUES ($1), (8)", "INSERT 0 1"),
        ("INSERT INTO item (id) VALUES (1) ON DUPLICATE KEY UPDATE price = $1", "INSERT 0 2"),
        ("DELETE FROM item ORDER BY id DESC LIMIT $1", "DELETE 5"),
        ("SET @n = $1", "SET"),
    ]:
        assert checked(shop.run(text, "7")).tags == [tag]
    for text in ("EXPLAIN DELETE FROM item", "SHOW TABLES", "SELECT 1 FROM item FOR UPDATE", "# a comment\nDO 1"):
        assert shop.run(text).tags == shop.simple(text).tags
    assert shop.run("# a comment").kinds == "12nIZ"
    assert shop.run("CREATE TABLE other (n INT) ENGINE=InnoDB").tags == ["CREATE TABLE"]


@pytest.mark.parametrize(
    "text, change, before, after",
    [
        ("SELECT @v", "SET @v = 'two'", None, "two"),
        ("SELECT @v + 0", "SET @v = 2.5", None, "2.5"),
        ("SELECT @@foreign_key_checks", "SET foreign_key_checks = 0", "1", "0"),
        ("SELECT 1 || 0", "SET sql_mode = 'PIPES_AS_CONCAT'", "1", "10"),
        ("SELECT 1 / 3", "SET div_precision_increment = 2", "0.3333", "0.33"),
        ("SELECT COUNT(*) FROM item WHERE seen = '2024-01-01 12:00:00'", "SET time_zone = '+02:00'", "1", "0"),
        ("SELECT MAX(name) FROM item WHERE name = 'AXE'", "ALTER TABLE item MODIFY name VARCHAR(20) COLLATE utf8mb4_bin", "axe", None),
        ("SELECT CONCAT(id) FROM item WHERE id = 1", "ALTER TABLE item MODIFY id INT(3) ZEROFILL", "1", "001"),
        ("SELECT price FROM item WHERE id = 1", "ALTER TABLE item MODIFY price INT", "19.99", "20"),
    ],
)
def test_a_prepared_statement_follows_changes(shop, text, change, before, after):
    shop.rows("SET time_zone = '+00:00'")
    shop.rows("UPDATE item SET seen = '2024-01-01 12:00:00' WHERE id = 1")
    checked(shop.prepare("s", text))
    assert [checked(shop.run_prepared("s")).rows for _ in range(7)] == [[(before,)]] * 7
    shop.rows(change)
    assert checked(shop.run_prepared("s")).rows == [(after,)]


def test_it_follows_a_setting_that_a_rollback_undoes(shop):
    shop.rows("BEGIN")
    shop.rows("SET sql_mode = 'PIPES_AS_CONCAT'")
    shop.prepare("s", "SELECT CONCAT(1 || 0)")
    assert shop.run_prepared("s").rows == [("10",)]
    shop.rows("ROLLBACK")
    assert shop.run_prepared("s").rows == [("1",)]


def test_it_follows_another_connection(shop, sql):
    shop.prepare("s", "INSERT INTO item (id, name) VALUES ($1, 'new') ON DUPLICATE KEY UPDATE price = 1")
    shop.prepare("all", "SELECT * FROM item WHERE id = 2")
    assert shop.run_prepared("s", "10").tags == ["INSERT 0 1"]
    sql("ALTER TABLE `item` ADD UNIQUE (name), ADD size INT DEFAULT 4 FIRST")
    assert shop.run_prepared("s", "11").tags == ["INSERT 0 2"]

    # A client that has kept the old columns must get no rows, until it asks again.
    refusal = shop.run_prepared("all", describes=False)
    assert (refusal.sqlstate, refusal.errors[0]["R"], refusal.rows) == ("0A000", "RevalidateCachedQuery", [])
    assert shop.run_prepared("all", describes=False).sqlstate == "0A000"
    assert shop.run_prepared("all").rows[0][:3] == ("4", "2", "bow")
    assert shop.run_prepared("all", describes=False).rows[0][:3] == ("4", "2", "bow")


def test_new_columns_are_refused_after_a_close(shop):
    shop.rows("SET @v = 1")
    shop.prepare("s", "SELECT @v")
    shop.rows("SET @v = 'abc'")
    shop.send(wire.bind(name="s"), wire.close_statement("s"), wire.execute(), wire.SYNC)
    assert shop.until_ready().sqlstate == "0A000"


def test_diagnostics_belong_to_each_execution(shop):
    shop.prepare("page", "SELECT id FROM item ORDER BY id LIMIT 1 OFFSET $1")
    shop.prepare("warnings", "SHOW COUNT(*) WARNINGS")
    for offset in (2, 1):
        shop.run_prepared("page", str(offset))
        assert shop.rows("SELECT FOUND_ROWS()") == [(str(offset + 1),)]
    shop.rows("INSERT IGNORE INTO item (id) VALUES ($1), (2)", "1")
    assert [shop.run_prepared("warnings").rows for _ in range(2)] == [[("2",)]] * 2
    shop.prepare("hinted", "SELECT /*+ MAX_EXECUTION_TIME(10) */ 1")
    assert [len(shop.run_prepared("hinted").notices) for _ in range(3)][1:] == [1, 1]


def test_pipeline_stops_at_an_error(shop):
    inserts = [wire.extended("INSERT IGNORE INTO item (id, name) VALUES ($1, $2)", [str(n), "x" * (n % 20)]) for n in range(10, 310)]
    shop.send(wire.extended("CREATE TABLE `fresh` (n INT)"), wire.extended("INSERT INTO fresh SET n = $1", ["1"]), *inserts, wire.SYNC)
    assert len(checked(shop.until_ready()).tags) == 302
    shop.send(wire.extended("DELETE FROM item"), wire.extended("SELECT missing FROM item"), *inserts, wire.SYNC)
    assert (len(shop.until_ready().tags), shop.rows("SELECT COUNT(*) FROM item")) == (1, [("303",)])


def test_rows_come_in_parts(shop):
    shop.send(wire.parse("SELECT id DIV 1 FROM item WHERE id > $1 ORDER BY id"), wire.bind(["0"]), wire.execute(rows=2), wire.execute(rows=2), wire.SYNC)
    assert (shop.until_ready().kinds, shop.rows("SELECT FOUND_ROWS()")) == ("12DDsDCZ", [("3",)])
    shop.send(wire.parse("SELECT id FROM item LIMIT 1, 5"), wire.bind(portal="open"), wire.execute("open", 1), wire.extended("SELECT 1"))
    assert shop.rows("SELECT FOUND_ROWS()")[-1] == ("1",)


def test_a_failed_parse_leaves_no_statement(shop):
    for name in ("", "s"):
        assert shop.prepare(name, "SELECT FROM WHERE").errors[0]["D"].startswith("MySQL error 1064")
        assert shop.run_prepared(name).sqlstate == "26000"
        shop.send(wire.describe_statement(name), wire.SYNC)
        assert shop.until_ready().sqlstate == "26000"
        checked(shop.prepare(name, "SELECT 1"))
    assert shop.prepare("s", "SELECT 2").sqlstate == "42P05"
    assert shop.run_prepared("s").rows == [("1",)]
    assert shop.error("SELECT 1; SELECT 2") == "42601"


def test_failed_transaction(shop):
    for text in ("BEGIN", "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE", "DELETE FROM item WHERE id = 3", "SAVEPOINT `a b`"):
        shop.rows(text)
    assert shop.error("INSERT INTO item (id) VALUES (1)") == "23505"
    assert shop.error("SELECT `id` FROM item") == shop.simple("SELECT `id` FROM item").sqlstate == "25P02"
    assert shop.run("ROLLBACK TO SAVEPOINT `a b`").status == "T"
    assert (shop.run("COMMIT").tags, shop.rows("SELECT COUNT(*) FROM item")) == (["COMMIT"], [("2",)])


def test_language(shop):
    for send in (shop.run, shop.simple):
        assert send("SELECT 7 / 2, '2024-01-31'::date + INTERVAL 1 MONTH").rows == [("3.5000", "2024-02-29")]
        assert send("SELECT 7 / 2 FROM pg_class LIMIT 1").rows == [("3",)]
        assert send("SELECT fkmysql.exec($$DO 1$$)").rows == [("0",)]
        assert send("SELECT DISTINCT ON (id) id FROM item").errors
        assert send("INSERT INTO item (id) VALUES (1) ON CONFLICT DO NOTHING").errors
        assert send('SELECT 7 / 2 AS pg_type, IF(u.returning, "id", "b") FROM (SELECT id, 1 AS `returning` FROM item) u LIMIT 1').rows == [("3.5000", "id")]
        assert send("SELECT session_user").rows == [("postgres",)]
        assert send("VACUUM item").tags == ["VACUUM"]
        assert send("").kinds.endswith("IZ")
    assert shop.rows('INSERT INTO item (name) VALUES ("dye") RETURNING "id", "name"') == [("4", "dye")]
    assert shop.run("/*!50000 DELETE FROM item */").tags == ["DELETE 4"]
    assert shop.error("CREATE TABLE t (n INT DEFAULT $1)", "1") is not None


def test_long_postgres_text_and_copy(shop):
    assert shop.rows(f"SELECT length('{'x' * 300000}') / $1 FROM pg_am LIMIT 1", "7") == [("42857",)]
    shop.send(wire.query("COPY item (id) FROM STDIN"), wire.message(b"d", b"20\n21\n"), wire.COPY_DONE, wire.extended("SELECT MAX(id) / 2 FROM item"), wire.SYNC)
    assert (shop.until_ready().tags, shop.until_ready().rows) == (["COPY 2"], [("10.5000",)])


def test_procedures(shop):
    shop.rows("CREATE PROCEDURE one(n INT) SELECT name FROM item WHERE id = n")
    shop.rows("CREATE PROCEDURE two() BEGIN DELETE FROM item; SELECT 1; SELECT 2; END")
    shop.rows("CREATE PROCEDURE half(n INT) BEGIN DELETE FROM item WHERE id = n; SIGNAL SQLSTATE '45000'; END")
    reply = checked(shop.run("CALL one($1)", "2"))
    assert (reply.kinds, reply.rows) == ("12TDCZ", [("bow",)])
    shop.prepare("s", "CALL one(1)")
    assert "1312" in shop.run_prepared("s", describes=False).errors[0]["D"]
    assert "1312" in shop.run("CALL two()").errors[0]["D"]
    assert shop.error("CALL half($1)", "1") == "45000"
    shop.send(wire.extended("DELETE FROM item WHERE id = 2"), wire.extended("CALL half(3)"), wire.SYNC)
    assert shop.until_ready().sqlstate == "45000"
    assert shop.rows("SELECT COUNT(*) FROM item") == [("2",)]
    shop.simple("SET log_statement = 'all'; SET client_min_messages = log")
    assert shop.rows("CALL one(2)") == [("bow",)]
    assert shop.rows("ANALYZE TABLE item")[0][2:] == ("status", "OK")


def test_other_roles_cannot_read_bound_values(shop, sql):
    sql("DO $$ BEGIN CREATE ROLE peeker; EXCEPTION WHEN duplicate_object THEN END $$")
    sql("CREATE FUNCTION peek() RETURNS text SECURITY DEFINER LANGUAGE sql AS 'SELECT fkmysql.parameter(1, NULL::text)'; ALTER FUNCTION peek OWNER TO peeker")
    assert shop.error("REPLACE INTO item (id, name) VALUES (1, CONCAT($1, peek()))", "secret") == "42P02"
    assert shop.error("SELECT fkmysql.parameter(1, NULL::bytea), id FROM item WHERE id = $1", "1") == "42P02"


def test_a_database_without_the_extension_stays_postgres(new_database):
    database = new_database(extension=False)
    client = wire.Wire(database.server.folder, database.name, options="-c session_preload_libraries=fkmysql -c fkmysql.accept_mysql_syntax=everywhere")
    assert client.rows("SELECT 7 / $1", "2") == client.simple("SELECT 7 / 2").rows == [("3",)]
    assert client.settings["standard_conforming_strings"] == "on"
    assert client.simple("CREATE EXTENSION fkmysql").tags == ["CREATE EXTENSION"]
    assert client.rows("SELECT 7 / $1", "2") == [("3.5000",)]
    database.connect()("DROP EXTENSION fkmysql")
    assert (client.simple("SELECT 7 / 2").sqlstate, client.simple("SELECT 7 / 2").rows) == ("55000", [("3",)])
    client.close()


def test_mysql_sent_along_with_the_set_is_not_run_as_postgres(client):
    plain = client()
    plain.send(wire.extended("SET fkmysql.accept_mysql_syntax = everywhere"), wire.extended("SELECT 7 / 2"), wire.SYNC)
    assert plain.until_ready().sqlstate == "0A000"


def test_values_for_exec_and_query(client):
    plain = client()
    plain.rows("SELECT fkmysql.exec($1)", ITEM)
    assert plain.rows("SELECT fkmysql.exec('INSERT INTO item (name, photo, active) VALUES (?, ?, ?)', $1, $2, $3)", "it's \\n ?", "\\x00ff", "true", types=[0, BYTEA]) == [("1",)]
    assert plain.rows("SELECT * FROM fkmysql.query('SELECT name, HEX(photo) h, ? / 3 q FROM item WHERE active = ? LIMIT ?', 1.0, true, $1)", "5") == [
        ('{"name":"it\'s \\\\n ?","h":"00FF","q":0.33333}',)
    ]
    assert plain.rows("SELECT fkmysql.exec('SET @a = ?; UPDATE item SET price = @a + ? LIMIT ?', VARIADIC ARRAY[1, 2, 3]), (SELECT 1)")[0][0] == "1"
    assert plain.rows("SELECT price, fkmysql.exec('DO ?', NULL) FROM item") == [("3.00", "0")]
    assert "1210" in plain.run("SELECT fkmysql.exec('DELETE FROM item; DO ?, ?', 1)").errors[0]["D"]
    plain.rows("REVOKE EXECUTE ON FUNCTION fkmysql.exec(text) FROM PUBLIC")
    plain.rows("SET ROLE pg_monitor")
    assert plain.error("SELECT fkmysql.exec('DO ?', 1)") == "42501"
