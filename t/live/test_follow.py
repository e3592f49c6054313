"""fkmysql-load --follow: each transaction once, and a stop wherever that cannot be."""

import signal
from contextlib import closing

import pytest
from comparison import differences
from servers import QUICK_POSTGRES, run


@pytest.fixture
def family(my):
    my("CREATE TABLE parent (id INT AUTO_INCREMENT PRIMARY KEY, n INT)")
    my("CREATE TABLE child (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES parent (id) ON DELETE CASCADE ON UPDATE CASCADE)")
    my("INSERT INTO parent VALUES (1, 0), (2, 0), (3, 0)")
    my("INSERT INTO child VALUES (1, 1), (2, 2), (3, 3)")


@pytest.fixture
def same(my, sql, follower):
    def same():
        follower.catch_up()
        assert list(differences(my, "shop", sql, "shop")) == []

    return same


def test_cascades_run_just_where_mysql_ran_them(my, sql, family, follower, same):
    follower.start().catch_up()
    my("DELETE FROM parent WHERE id = 1")
    my("UPDATE parent SET id = 9 WHERE id = 2")
    my("SET foreign_key_checks = 0")
    my("DELETE FROM parent WHERE id = 3")
    my("INSERT INTO child VALUES (4, 44)")
    same()
    assert sql("SELECT * FROM shop.child ORDER BY 1") == [(2, 9), (3, 3), (4, 44)]


def test_a_row_may_be_its_own_ancestor(my, follower, same):
    my("CREATE TABLE t (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES t (id) ON DELETE CASCADE)")
    my("INSERT INTO t VALUES (1, 1), (2, NULL), (3, 2), (4, NULL)")
    my("UPDATE t SET up = 3 WHERE id = 2")
    follower.start().catch_up()
    my("DELETE FROM t WHERE id IN (1, 2)")
    same()


def test_triggers_and_timestamps_act_only_in_mysql(my, sql, follower, same):
    my("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, n INT, changed TIMESTAMP NULL ON UPDATE CURRENT_TIMESTAMP)")
    my("CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.n = NEW.n + 1")
    follower.start("--programs").catch_up()
    my("SET sql_mode = NO_AUTO_VALUE_ON_ZERO")
    my("INSERT INTO t VALUES (0, 1, '2001-01-01')")
    my("UPDATE t SET n = n * 10, changed = changed")
    same()
    assert sql("SELECT id, n, extract(year FROM changed) FROM shop.t") == [(0, 20, 2001)]


def test_one_of_several_equal_rows_changes(my, follower, same):
    my("CREATE TABLE t (n INT, s VARCHAR(9))")
    my("INSERT INTO t VALUES (1, 'a'), (1, 'a'), (1, 'a'), (1, 'A'), (1, 'a '), (NULL, NULL), (NULL, NULL)")
    follower.start().catch_up()
    my("DELETE FROM t WHERE HEX(s) = '41'")
    my("UPDATE t SET n = 2 WHERE HEX(s) = '61' LIMIT 1")
    my("DELETE FROM t WHERE n IS NULL LIMIT 1")
    same()


def test_long_runs_of_changes_keep_their_order(my, sql, follower, same):
    my("CREATE TABLE r (t INT PRIMARY KEY, p1 INT UNIQUE, s VARCHAR(9), e ENUM('a', 'b'), b BIT(3), j JSON)")
    follower.start().catch_up()
    my("INSERT INTO r VALUES " + ", ".join(f"({n}, {n}, IF({n} % 2, NULL, 'x,\"'), 'b', 5, '[{n}]')" for n in range(200)))
    my("UPDATE r SET s = 'y'")
    my("UPDATE r SET t = t + 1, p1 = p1 + 1 ORDER BY t DESC")
    my("UPDATE r SET p1 = p1 - 1 ORDER BY p1")
    my("DELETE FROM r WHERE t % 3 = 0")
    my("INSERT INTO r (t) VALUES " + ", ".join(["(1)"] * 80) + " ON DUPLICATE KEY UPDATE p1 = p1 - 1")
    same()
    follower.kill()
    sql("DELETE FROM shop.r WHERE t = 199")
    for (key,) in my("SELECT t FROM r ORDER BY t"):
        my(f"UPDATE r SET s = 'z' WHERE t = {key}")
    assert "but 0 here" in follower.start().await_end()
    assert sql("SELECT t FROM shop.r WHERE s <> 'z'") == [(200,)]


def test_a_rollback_to_a_savepoint_is_honoured(my, family, follower, same):
    my("CREATE TABLE plain (n INT) ENGINE=MyISAM")
    follower.start().catch_up()
    my("BEGIN")
    for statement in ("UPDATE parent SET n = 1", "SAVEPOINT `a b`", "DELETE FROM parent", "INSERT INTO plain VALUES (1)"):
        my(statement)
    my("ROLLBACK TO `A B`")
    my("UPDATE parent SET n = n + 1")
    my("COMMIT")
    same()


def test_a_transaction_larger_than_memory_is_whole_or_absent(my, sql, follower, same):
    my("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, s LONGTEXT)")
    my("CREATE TABLE plain (n INT) ENGINE=MyISAM")
    follower.start().catch_up()
    my("BEGIN")
    my("INSERT INTO t (s) VALUES (REPEAT('x', 900))")
    for _ in range(12):
        my("INSERT INTO t (s) SELECT s FROM t")
    my("INSERT INTO t (s) VALUES (REPEAT('y', 3000000))")
    my("SAVEPOINT s")
    my("UPDATE t SET s = 'z'")
    my("INSERT INTO plain VALUES (1)")
    my("ROLLBACK TO s")
    my("COMMIT")
    while (count := sql.value("SELECT count(*) FROM shop.t")) == 0:
        assert follower.process.poll() is None, follower.output()
    assert count == 4097
    same()


@pytest.mark.parametrize("end, n", [("COMMIT", 5), ("ROLLBACK", 0)])
def test_a_prepared_transaction_outlasts_the_follower(source, my, sql, family, follower, same, end, n):
    follower.start().catch_up()
    with closing(source.connect("shop")) as other:
        for statement in ("XA START 'x'", "UPDATE parent SET n = 5 WHERE id = 1", "XA END 'x'", "XA PREPARE 'x'"):
            other(statement)
        my("UPDATE parent SET n = n + 1 WHERE id = 2")
        follower.catch_up().kill()
        assert sql("SELECT n FROM shop.parent ORDER BY id") == [(0,), (1,), (0,)]
        follower.start().catch_up()
        other(f"XA {end} 'x'")
    same()
    assert sql("SELECT n FROM shop.parent ORDER BY id") == [(n,), (1,), (0,)]


def test_both_servers_may_crash(start_source, source, new_server, new_database, follower, tmp_path):
    own = follower.source = start_source(source.kind, "--innodb-flush-log-at-trx-commit=1", "--sync-binlog=1")
    target = new_server(*QUICK_POSTGRES).start()
    follower.database = new_database(server=target)
    follower.command = ["fkmysql-load", "-d", follower.database.dsn, "--from", own.url("shop")]
    own.reset("shop")("CREATE TABLE t (n INT)")
    follower.start().catch_up()
    for step in range(2):
        my = own.connect("shop")
        for n in range(200):
            my(f"INSERT INTO t VALUES ({n})")
        if step == 0:
            target.stop("immediate")
            target.start()
        else:
            own.kill()
            own.start()
        follower.catch_up()
    own.connect("shop")("INSERT INTO t VALUES (1000)")
    follower.catch_up()
    assert follower.database.connect()("SELECT count(*), sum(n) FROM shop.t") == [(401, 40800)]
    assert "lost the connection to PostgreSQL" in follower.output() and "lost the connection to MySQL" in follower.output()
    own.kill()


def test_the_lag_is_shown_and_a_signal_ends_it_well(my, sql, family, follower):
    follower.start("--progress=1").catch_up()
    while follower.output().count(", lag 0 s, 0 transactions applied") < 2:
        assert follower.process.poll() is None, follower.output()
    follower.process.send_signal(signal.SIGTERM)
    assert "caught up at binlog." in follower.await_end(status=0)


def test_a_row_that_is_not_there_stops_it_after_the_earlier_transactions(my, sql, family, follower, same):
    follower.start().catch_up().kill()
    sql("DELETE FROM shop.child WHERE id = 2")
    for statement in ("UPDATE parent SET n = 1", "BEGIN", "UPDATE parent SET n = 2", "UPDATE child SET up = 1", "COMMIT", "UPDATE parent SET n = 3"):
        my(statement)
    output = follower.start().await_end()
    assert "an UPDATE of table shop.child: it changed one row in MySQL, but 0 here" in output
    assert "as MySQL's were at {}:{}".format(*follower.position()) in output
    assert sql("SELECT DISTINCT n FROM shop.parent") == [(1,)]
    sql("INSERT INTO shop.child VALUES (2, 2)")
    follower.start()
    same()


def test_a_remedy_may_come_late_and_then_lasts(my, sql, follower, live):
    my("CREATE TABLE t (id INT PRIMARY KEY, day DATE NOT NULL)")
    follower.start().catch_up()
    my("SET sql_mode = ''")
    my("INSERT INTO t VALUES (1, '2020-01-01')")
    my("INSERT INTO t VALUES (2, '0000-00-00')")
    assert "--zero-dates=null" in follower.await_end()
    assert sql("SELECT id FROM shop.t") == [(1,)]
    follower.start("--zero-dates=null").catch_up().kill()
    my("INSERT INTO t VALUES (3, '0000-00-00')")
    follower.start().catch_up()
    assert sql("SELECT id FROM shop.t WHERE day IS NULL ORDER BY 1") == [(2,), (3,)]
    live("--verify")
    for option in ("--zero-dates=epoch", "--for=rails", "--include=t"):
        assert f"loaded without {option}" in live("--cut-over", option, status=1)
    assert "t is being followed" in live("--cut-over", "--exclude=t", status=1)


def test_a_new_table_stops_it_until_it_is_excluded(my, sql, family, follower, live):
    follower.start().catch_up()
    my("CREATE TABLE later (id INT)")
    my("INSERT INTO later VALUES (1)")
    my("UPDATE parent SET n = 7")
    assert "add --exclude=later" in follower.await_end()
    follower.start("--exclude=later").catch_up()
    assert sql("SELECT DISTINCT n FROM shop.parent") == [(7,)]
    live("--cut-over")


def test_a_cascade_from_a_table_that_is_left_out_is_refused(sql, family, live):
    assert "a cascade from table parent, which is not loaded" in live("--follow", "--exclude=parent", status=1)
    assert sql.value("SELECT to_regnamespace('shop')") is None


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_another_server_or_a_new_log_is_refused(start_source, my, family, follower, live):
    follower.start().catch_up().kill()
    other = start_source("mariadb", "--server-id=2")
    other.reset("shop")
    assert "server_id 1" in live("--follow", "--from", other.url("shop"), status=1)
    other.kill()
    file, _ = follower.position()
    my("DO SLEEP(1)")
    my(f"RESET MASTER TO {int(file.split('.')[1])}")
    assert "DROP SCHEMA" in follower.start().await_end()


def test_a_plain_load_ends_the_following(my, sql, family, follower, live, same):
    follower.start().catch_up().kill()
    my("ALTER TABLE parent ADD m INT")
    follower.start().await_end()
    live()
    assert follower.position() is None
    follower.start()
    my("UPDATE parent SET m = 1")
    same()


def test_an_owner_follows_with_no_more_rights(my, database, sql, family, follower, same):
    sql("DO $$BEGIN CREATE ROLE table_keeper LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    sql(f"ALTER DATABASE {database.name} OWNER TO table_keeper")
    for setting in ("default_transaction_isolation = serializable", "statement_timeout = '1min'", "fkmysql.accept_mysql_syntax = always"):
        sql(f"ALTER DATABASE {database.name} SET {setting}")
    follower.start("-d", database.server.dsn(database.name, "table_keeper")).catch_up()
    my("DELETE FROM parent WHERE id = 1")
    same()
    follower.kill()
    assert "another role has followed" in follower.start().await_end()


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_a_trigger_on_the_target_has_only_its_owners_rights(my, database, sql, family, follower):
    sql("DO $$BEGIN CREATE ROLE table_keeper LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    follower.start("--owner=table_keeper").catch_up()
    table_keeper = database.connect(user="table_keeper")
    table_keeper("CREATE TABLE shop.seen (who text)")
    body = "INSERT INTO shop.seen VALUES (current_user); IF NEW.n = 2 THEN RESET ROLE; END IF; RETURN NEW"
    table_keeper(f"CREATE FUNCTION shop.see() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {body}; END'")
    table_keeper("CREATE TRIGGER see AFTER UPDATE ON shop.parent FOR EACH ROW EXECUTE FUNCTION shop.see()")
    my("UPDATE parent SET n = 1 WHERE id = 1")
    my("UPDATE parent SET n = 2 WHERE id = 1")
    assert 'cannot set parameter "role"' in follower.await_end()
    assert sql("TABLE shop.seen") == [("table_keeper",)]


def test_only_a_tables_owner_may_apply_changes(database, sql):
    sql("DO $$BEGIN CREATE ROLE stranger LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    sql("CREATE TABLE t (n int)")
    statements = f"0 {sql.value('SELECT %s::regclass::oid', 't')} 23\0INSERT INTO public.t VALUES ($1)\0\0".encode()
    change = b"\0\0\0\x0c\0\0\0\0rv7\0"

    def error(session, *arguments):
        return session.error(session.cursor.mogrify("SELECT fkmysql.apply_changes(%s, %s)", arguments).decode())

    assert error(database.connect(user="stranger"), statements, change) == "42501"
    for cut in range(1, len(change)):
        assert error(sql, statements, change[:cut]) is not None
    for cut in range(len(statements)):
        assert error(sql, statements[:cut], change) is not None
    assert error(sql, statements, change) is None
    assert sql("TABLE t") == [(7,)]


def test_following_needs_the_update(my, family, source, new_database):
    old = new_database(extension=False)
    old.connect()("CREATE EXTENSION fkmysql VERSION '1.1'")
    command = ["fkmysql-load", "-d", old.dsn, "--from", source.url("shop")]
    assert "ALTER EXTENSION fkmysql UPDATE" in run(*command, "--follow", check=False, timeout=60).stderr
    assert "rows: 6" in run(*command).stdout
