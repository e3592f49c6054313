"""Tables and settings that are rare, but that a database in use may have."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

only_mysql = pytest.mark.parametrize("source", ["mysql"], indirect=True)
only_mariadb = pytest.mark.parametrize("source", ["mariadb"], indirect=True)


@only_mysql
def test_a_table_in_a_tablespace_keeps_its_counter(my, sql, follower, live):
    my("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY) TABLESPACE innodb_system")
    follower.start().catch_up()
    my("INSERT INTO t VALUES (), (), ()")
    my("DELETE FROM t WHERE id > 1")
    live("--cut-over")
    assert sql("INSERT INTO shop.t DEFAULT VALUES RETURNING id") == [(4,)]


@only_mariadb
def test_an_update_cascades_but_is_not_checked_again(my, sql, follower):
    my("CREATE TABLE absent (id INT PRIMARY KEY)")
    my("CREATE TABLE t (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES absent (id))")
    my("CREATE TABLE child (up INT, FOREIGN KEY (up) REFERENCES t (id) ON UPDATE CASCADE)")
    my("INSERT INTO absent VALUES (1), (2)")
    my("INSERT INTO t VALUES (1, 1)")
    my("INSERT INTO child VALUES (1)")
    follower.start("--exclude=absent").catch_up()
    my("UPDATE t SET id = 5, up = 2")
    follower.catch_up()
    assert sql("SELECT * FROM shop.t, shop.child") == [(5, 2, 5)]


def test_a_failed_change_leaves_keys_checked(sql):
    sql("CREATE TABLE parent (id int PRIMARY KEY)")
    sql("CREATE TABLE child (up int REFERENCES parent)")
    statement = r"('0 ' || 'child'::regclass::oid)::bytea || '\000SELECT 1 / 0\000\000'"
    assert sql.error(rf"SELECT fkmysql.apply_changes({statement}, '\x00000009000000006b')") == "22012"
    assert sql.error("INSERT INTO child VALUES (1)")


@only_mariadb
def test_a_replicas_session_is_refused(my, database, sql, follower):
    my("CREATE TABLE parent (id INT PRIMARY KEY)")
    my("CREATE TABLE child (up INT, FOREIGN KEY (up) REFERENCES parent (id) ON DELETE CASCADE)")
    my("INSERT INTO parent VALUES (1)")
    my("INSERT INTO child VALUES (1)")
    sql(f"ALTER DATABASE {database.name} SET session_replication_role = replica")
    follower.start().catch_up()
    my("DELETE FROM parent")
    with pytest.raises(AssertionError, match="session_replication_role"):
        follower.catch_up()
    sql(f"ALTER DATABASE {database.name} RESET session_replication_role")
    follower.start().catch_up()
    assert sql("TABLE shop.child") == []


@only_mariadb
def test_a_zero_date_in_the_key_may_become_null(my, sql, follower, live):
    my("SET sql_mode = ''")
    my("CREATE TABLE t (id INT NOT NULL, day DATE NOT NULL, n INT, UNIQUE (id, day))")
    my("INSERT INTO t VALUES (1, '0000-00-00', 1), (1, '2020-01-01', 2)")
    follower.start("--zero-dates=null").catch_up()
    my("UPDATE t SET n = n + 10")
    follower.catch_up()
    assert sql("SELECT n FROM shop.t ORDER BY day") == [(12,), (11,)]
    live("--verify")


def test_a_member_that_mysql_does_not_show_gets_a_warning(my, live):
    my("CREATE TABLE t (mood ENUM('😀', 'b'), plain ENUM('a'), old SET('?') CHARSET latin1) CHARSET utf8mb4")
    output = live()
    assert "a member of t.mood" in output
    assert "t.plain" not in output
    assert "t.old" not in output


@only_mysql
def test_the_waits_for_busy_tables_do_not_add_up(source, my, live):
    """Each table's writer commits shortly before the wait for that table would time out."""
    for number in range(7):
        my(f"CREATE TABLE t{number} (id INT)")
    writers = [source.connect("shop") for _ in range(6)]
    for number, writer in enumerate(writers, 1):
        writer("BEGIN")
        writer(f"INSERT INTO t{number} VALUES (1)")
    my("CREATE USER locker@localhost")
    my("GRANT ALL ON shop.* TO locker@localhost")
    load = threading.Thread(target=live, args=["--jobs=2", "--from", source.url("shop", "locker")])
    load.start()
    while load.is_alive() and not my("SELECT 1 FROM information_schema.processlist WHERE info LIKE 'LOCK TABLES%'"):
        time.sleep(0.01)

    def commit_in_turn():
        for writer in writers:
            time.sleep(0.7)
            with closing(writer):
                writer("COMMIT")

    commits = threading.Thread(target=commit_in_turn)
    commits.start()
    my("INSERT INTO t0 VALUES (1)")
    was_held_to_the_end = not writers[-2].connection.open
    commits.join()
    load.join()
    my("DROP USER locker@localhost")
    assert not was_held_to_the_end


@only_mysql
def test_a_long_query_that_has_just_begun_stalls_no_writer(source, my, live):
    my("CREATE TABLE t (id INT)")
    my("INSERT INTO t VALUES (1)")
    with closing(source.connect("shop")) as reader:
        reader_id = reader.value("SELECT CONNECTION_ID()")
        query = threading.Thread(target=reader.error, args=["SELECT SLEEP(100) FROM t"])
        query.start()
        try:
            live("--jobs=2")
            my("SET lock_wait_timeout = 1")
            assert query.is_alive()
            my("INSERT INTO t VALUES (2)")
        finally:
            my(f"KILL QUERY {reader_id}")
            query.join()


@pytest.fixture
def flusher(source, my):
    """The URL of a user who has RELOAD, and lacks LOCK TABLES and PROCESS."""
    my("CREATE USER flusher@localhost")
    my("GRANT SELECT, SHOW VIEW, TRIGGER, EVENT, RELOAD ON *.* TO flusher@localhost")
    yield source.url("shop", "flusher")
    my("DROP USER flusher@localhost")


@only_mysql
def test_a_long_query_is_noticed_without_process(source, my, live, flusher):
    my("CREATE TABLE t (id INT)")
    my("INSERT INTO t VALUES (1)")
    my("SET lock_wait_timeout = 2")
    with closing(source.connect("shop")) as reader, ThreadPoolExecutor() as pool:
        query = pool.submit(reader, "SELECT SLEEP(5) FROM t LIMIT 1")
        load = pool.submit(live, "--jobs=2", "--from", flusher)
        while not query.done():
            my("INSERT INTO t VALUES (2)")
            time.sleep(0.1)
        load.result()


@only_mariadb
def test_the_global_lock_is_taken_once(my, sql, live, flusher):
    """The writers that wait for a first lock would count as long queries, and keep a second from being taken."""
    my("CREATE TABLE t (id INT)")
    my("CREATE TABLE plain ENGINE=MyISAM SELECT 1 AS n")
    before = int(my("SHOW GLOBAL STATUS LIKE 'Com_flush'")[0][1])
    live("--from", flusher)
    assert int(my("SHOW GLOBAL STATUS LIKE 'Com_flush'")[0][1]) == before + 1
    assert sql("TABLE shop.plain") == [(1,)]


@only_mariadb
def test_a_lock_in_place_of_the_global_one_covers_every_table(source, my, sql, live):
    """SHOW GRANTS leaves out what a user gets from an account of the same name on a wider host."""
    my("CREATE TABLE t (id INT)")
    my("CREATE TABLE plain (id INT) ENGINE=MyISAM")
    my("CREATE USER locker@localhost, locker@'%'")
    my("GRANT SELECT ON *.* TO locker@localhost")
    my("GRANT LOCK TABLES ON shop.* TO locker@'%'")
    my("BEGIN")
    my("INSERT INTO t VALUES (1)")
    with ThreadPoolExecutor() as pool:
        load = pool.submit(live, "--from", source.url("shop", "locker"))
        while not load.done() and not my("SELECT 1 FROM information_schema.processlist WHERE info LIKE 'LOCK TABLES %`t`%'"):
            time.sleep(0.02)
        my("COMMIT")
    my("DROP USER locker@localhost, locker@'%'")
    load.result()
    assert sql("TABLE shop.t") == [(1,)]


@only_mariadb
def test_a_grant_counts_however_the_url_spells_the_database(start_source, live):
    source = start_source("mariadb", "--lower-case-table-names=1")
    with closing(source.reset("shop")) as my:
        my("CREATE TABLE t (id INT)")
        my("CREATE USER mover@localhost")
        my("GRANT SELECT, REPLICATION CLIENT, REPLICATION SLAVE ON *.* TO mover@localhost")
        my("GRANT LOCK TABLES ON shop.* TO mover@localhost")
    assert "lacks LOCK TABLES" not in live("--cut-over", "--from", source.url("Shop", "mover"))


@only_mariadb
@pytest.mark.parametrize("engine", ["InnoDB", "MyISAM"])
def test_a_view_may_call_what_writes(my, sql, live, engine):
    """MariaDB runs a function that decides a column's type whenever it opens the view."""
    my("CREATE SEQUENCE s")
    my(f"CREATE TABLE t (id INT) ENGINE={engine}")
    my(f"CREATE TABLE drawing (id BIGINT DEFAULT NEXTVAL(s)) ENGINE={engine}")
    my("CREATE FUNCTION note() RETURNS INT DETERMINISTIC BEGIN INSERT INTO t VALUES (1); RETURN 1; END")
    my("CREATE VIEW noted AS SELECT REPEAT('a', note()) AS n, ROUND(1.25, note()) AS r")
    my("CREATE VIEW numbered AS SELECT NEXTVAL(s) AS n")
    my("DELETE FROM t")
    output = live("--programs")
    assert "views: 2" in output
    assert my("SELECT * FROM t") == sql("TABLE shop.t") == []
    assert "check its strings" in output
    assert my.value("SELECT n FROM numbered") == sql.value("TABLE shop.numbered") == 1


@only_mysql
def test_mysql_shows_a_view_that_writes_without_running_it(my, live):
    my("CREATE TABLE t (id INT) ENGINE=MyISAM")
    my("CREATE FUNCTION note() RETURNS INT DETERMINISTIC BEGIN INSERT INTO t VALUES (1); RETURN 1; END")
    my("CREATE VIEW noted AS SELECT REPEAT('a', note()) AS n, ROUND(1.25, note()) AS r")
    assert "views: 1" in live("--programs")
    assert my("SELECT * FROM t") == []


@only_mariadb
def test_a_sequence_may_be_created_after_the_load(my, sql, follower, live):
    my("CREATE TABLE t (id INT)")
    follower.start().catch_up()
    my("CREATE SEQUENCE s NOCACHE")
    my("INSERT INTO t VALUES (NEXTVAL(s)), (NEXTVAL(s))")
    follower.catch_up()
    live("--cut-over")
    assert sql.value("SELECT nextval('shop.s')") == 3


@only_mariadb
def test_a_table_in_a_sequences_place_stops_the_cut_over(my, follower, live):
    my("CREATE TABLE t (id INT)")
    my("CREATE SEQUENCE s")
    follower.start().catch_up()
    my("DROP SEQUENCE s")
    my("CREATE TABLE s (id INT)")
    my("INSERT INTO s VALUES (1)")
    assert "table s is missing in PostgreSQL" in live("--cut-over", status=1)


def test_only_the_owners_own_tables_go_unchecked(database, sql):
    sql("DO $$BEGIN CREATE ROLE stranger LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    sql("CREATE TABLE parent (id int PRIMARY KEY)")
    sql("CREATE TABLE child (up int REFERENCES parent)")
    sql("CREATE FUNCTION adopt() RETURNS void LANGUAGE sql SECURITY DEFINER SET foreign_key_checks = on AS 'INSERT INTO child VALUES (1)'")
    sql("CREATE TABLE own (n int)")
    sql("ALTER TABLE own OWNER TO stranger")
    statement = r"('0 ' || 'own'::regclass::oid)::bytea || '\000SELECT adopt()\000\000'"
    error = database.connect(user="stranger").error(rf"SELECT fkmysql.apply_changes({statement}, '\x00000009000000006b')")
    assert error == sql.error("SELECT adopt()") and sql("TABLE child") == []


def test_a_commit_does_not_end_the_connection(my, sql, follower, live):
    my("CREATE TABLE t (id INT PRIMARY KEY)")
    my("SET GLOBAL completion_type = 'RELEASE'")
    try:
        follower.start().catch_up()
        my("INSERT INTO t VALUES (1)")
        live("--cut-over")
    finally:
        my("SET GLOBAL completion_type = DEFAULT")
    assert sql("TABLE shop.t") == [(1,)]
