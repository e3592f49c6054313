"""fkmysql-load --from: exact values, one snapshot, logging in, and grants."""

import os
import pty
import select
import socket
import socketserver
import struct
import subprocess
import threading
from contextlib import suppress
from decimal import Decimal

import pytest
from comparison import differences
from servers import run
from workloads import Workload

TLS_HELLO = b"\x16\x03"
SECRET = "s3cret/p@ss#word"
READER = "SELECT, SHOW VIEW, TRIGGER, EVENT, LOCK TABLES"


def test_random_tables_arrive_exactly(source, sql, live, seeds):
    for seed in seeds(4):
        my = source.reset("shop")
        workload = Workload(source.kind == "mariadb", seed)
        for statement in workload.schema():
            my(statement)
        workload.run(my, 60)
        live("--programs", *["--jobs=2"] * (seed % 2))
        assert (seed, list(differences(my, "shop", sql, "shop"))) == (seed, [])
        sql("SET foreign_key_checks = off; DROP SCHEMA shop CASCADE")


def test_a_float_keeps_every_digit(my, sql, live):
    my("CREATE TABLE t (f FLOAT, d DOUBLE)")
    my("INSERT INTO t VALUES (1234567, 0.1e0 + 0.2e0)")
    live()
    assert sql("SELECT f::float8, d FROM shop.t") == [(1234567, 0.1 + 0.2)]


def test_the_loaders_options_apply(my, sql, live):
    my("CREATE TABLE box (id INT PRIMARY KEY, xmin INT, yes TINYINT(1), day DATE, note VARCHAR(9) CHARACTER SET latin1)")
    my("CREATE TABLE junk (id INT)")
    my("SET sql_mode = ''")
    my("INSERT INTO box VALUES (1, 2, 1, '0000-00-00', 'é\\0')")
    options = ["--schema=store", "--exclude=junk", "--rename-column=box.xmin=x_min", "--cast=tinyint(1)=boolean"]
    options += ["--collations=postgres", "--nul=strip"]
    assert "shop.box:1: table store.box, column day: PostgreSQL has no date" in live(*options, status=1).replace("table box", "table store.box")
    live(*options, "--zero-dates=null")
    assert sql("SELECT x_min, yes, day, note FROM store.box") == [(2, True, None, "é")]
    assert sql.value("SELECT to_regclass('store.junk')") is None


def test_rows_fill_an_applications_own_table(my, sql, live):
    my("CREATE TABLE Users (id INT AUTO_INCREMENT PRIMARY KEY, admin TINYINT(1), born DATETIME, pay DECIMAL(5,2)) AUTO_INCREMENT=7")
    my("INSERT INTO Users VALUES (3, 1, '2020-01-02 03:04:05', 1.5)")
    sql("SET fkmysql.dialect = postgres; CREATE TABLE users (admin boolean, id serial, born timestamptz, pay numeric)")
    live("--data-only")
    assert sql("SELECT id, admin, extract(epoch FROM born), pay, nextval('users_id_seq') FROM users") == [(3, True, 1577934245, Decimal("1.50"), 7)]


def test_an_invisible_column_is_loaded(my, sql, live):
    if my.error("CREATE TABLE t (a INT, b INT INVISIBLE)"):
        pytest.skip("this server has no invisible columns")
    my("INSERT INTO t (a, b) VALUES (1, 2)")
    live()
    assert sql("SELECT a, b FROM shop.t") == [(1, 2)]


def test_views_and_programs_keep_their_settings(my, sql, live):
    my("CREATE TABLE t (s VARCHAR(20))")
    my("SET sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT'")
    my("CREATE FUNCTION twice(s VARCHAR(9)) RETURNS VARCHAR(20) DETERMINISTIC BEGIN SET s = s || s; RETURN s || 'é'; END")
    my('CREATE TRIGGER z BEFORE INSERT ON "t" FOR EACH ROW SET NEW.s = twice(NEW.s)')
    my("CREATE TRIGGER a BEFORE INSERT ON t FOR EACH ROW SET NEW.s = NEW.s || '!'")
    my("CREATE VIEW w AS SELECT twice(s) AS s FROM t")
    my("CREATE VIEW v AS SELECT s FROM w")
    my("CREATE EVENT nightly ON SCHEDULE EVERY 1 DAY DISABLE DO DELETE FROM t")
    assert "event nightly (shop.nightly)" in live("--programs")
    my("INSERT INTO t VALUES ('x')")
    sql("INSERT INTO shop.t VALUES ('x')")
    assert sql("SELECT s FROM shop.v") == my("SELECT s FROM v") == [("xxé!xxé!é",)]


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_a_sequence_goes_on_past_its_rows(my, sql, live):
    my("CREATE SEQUENCE s NOCACHE")
    my("CREATE TABLE t (id INT DEFAULT NEXTVAL(s))")
    my("INSERT INTO t VALUES (), ()")
    for _ in range(2):
        live()
        assert sql.value("INSERT INTO shop.t DEFAULT VALUES RETURNING id") == 3


@pytest.mark.parametrize("options", [[], ["--jobs=3"]], ids=["one", "jobs"])
@pytest.mark.parametrize("engine", ["InnoDB", "MyISAM"])
def test_all_tables_are_from_one_moment(source, my, sql, live, options, engine):
    for name, own in zip("abc", ["InnoDB", "InnoDB", engine], strict=True):
        my(f"CREATE TABLE {name} (n INT) ENGINE={own}")
        my(f"INSERT INTO {name} VALUES (0)")
    writer, done = source.connect("shop"), threading.Event()

    def write():
        while not done.is_set():
            writer("UPDATE a, b, c SET a.n = a.n + 1, b.n = b.n + 1, c.n = c.n + 1")

    thread = threading.Thread(target=write)
    thread.start()
    try:
        live(*options)
    finally:
        done.set()
        thread.join()
    [(a, b, c)] = sql("SELECT * FROM shop.a, shop.b, shop.c")
    assert 0 < a == b == c < my.value("SELECT n FROM a")


def test_the_lock_does_not_deadlock_with_a_transaction(my, sql, follower):
    for name in "ab":
        my(f"CREATE TABLE {name} SELECT 0 AS n")
    my("BEGIN")
    my("UPDATE b SET n = 1")
    follower.start()
    my("DO SLEEP(0.7)")
    my("UPDATE a SET n = 1")
    my("COMMIT")
    follower.catch_up()
    assert sql("SELECT * FROM shop.a, shop.b") == [(1, 1)]


@pytest.fixture
def reader(source, my):
    """Runs a load as an ordinary user, with no password from the usual places."""
    my("CREATE TABLE t (id INT PRIMARY KEY)")
    my("CREATE USER reader@localhost IDENTIFIED BY %s", SECRET)
    my(f"GRANT {READER} ON shop.* TO reader@localhost")
    if my.error("GRANT SHOW_ROUTINE ON *.* TO reader@localhost"):
        my("GRANT SELECT ON mysql.proc TO reader@localhost")
    yield
    my("DROP USER reader@localhost")


@pytest.fixture
def as_reader(reader, source, live, tmp_path):
    def as_reader(*options, url=None, status=0, **variables):
        environment = {**os.environ, "HOME": str(tmp_path), **variables}
        output = live("--from", url or source.url("shop", "reader"), *options, status=status, env=environment, stdin=subprocess.DEVNULL)
        assert "s3cret" not in output
        return output

    return as_reader


def test_a_password_comes_from_a_file_the_environment_or_the_url(source, as_reader, tmp_path):
    assert "warning" not in as_reader(MYSQL_PWD=SECRET)
    as_reader(url=source.url("shop", f"reader:{SECRET}"))
    as_reader(url=source.url("shop", "reader:s3cret%2Fp%40ss%23word"))
    (tmp_path / "own.cnf").write_text(f"[mysqld]\npassword=wrong\n[client]\nuser = reader # comment\npassword = \"{SECRET}\"\n")
    as_reader(url=f"mysql://localhost/shop?socket={source.socket}&option-file=own.cnf")
    (tmp_path / ".my.cnf").write_text(f"!include {tmp_path}/own.cnf\n")
    as_reader(MYSQL_PWD="wrong")


def test_a_terminal_is_asked_for_the_password(source, reader, database, tmp_path):
    child, terminal = pty.fork()
    if child == 0:
        os.execvpe("fkmysql-load", ["fkmysql-load", "-d", database.dsn, "--from", source.url("shop", "reader")], {**os.environ, "HOME": str(tmp_path)})
    shown = b""
    while b"MySQL password: " not in shown:
        shown += os.read(terminal, 100)
    os.write(terminal, f"{SECRET}\n".encode())
    while b"statements: " not in shown:
        shown += os.read(terminal, 100)
    assert os.waitpid(child, 0)[1] == 0
    assert b"s3cret" not in shown


def test_a_wrong_password_names_the_cure(source, as_reader):
    for output in (as_reader(status=1), as_reader(url=source.url("shop", "reader:s3cret"), status=1)):
        assert "Access denied" in output and "MYSQL_PWD" in output


@pytest.mark.parametrize(
    "arguments",
    [
        ["--form=mysql://u:s3cret@h/d"],
        ["mysql://u:s3cret@h/d"],
        ["--from=mysql://u:s3cret@h"],
        ["--from=mysql://u:s3cret@h:x/d"],
        ["--from=mariadb://u:s3cret@h/d"],
        ["--from=mysql://u@h/d?password=s3cret"],
        ["--from=mysql://u:s3cret@h/d", "dump.sql"],
        ["--jobs", "mysql://u:s3cret@h/d"],
    ],
)
def test_a_mistaken_command_line_shows_no_password(arguments):
    done = run("fkmysql-load", *arguments, check=False)
    assert done.returncode != 0 and done.stderr and "s3cret" not in done.stderr


@pytest.mark.parametrize(
    "privilege, options, status",
    [("SHOW VIEW", [], 1), ("TRIGGER", [], 0), ("TRIGGER", ["--programs"], 1), ("EVENT", [], 0), ("SELECT", [], 1)],
)
def test_a_missing_grant_is_named(my, sql, as_reader, privilege, options, status):
    my("CREATE VIEW v AS SELECT 1")
    my("GRANT SELECT ON shop.t TO reader@localhost")
    my(f"REVOKE {privilege} ON shop.* FROM reader@localhost")
    assert f"GRANT {privilege} ON `shop`.* TO 'reader'@'localhost'" in as_reader(*options, status=status, MYSQL_PWD=SECRET)
    assert (sql.value("SELECT to_regclass('shop.t')") is None) == (status == 1)


def test_following_names_all_that_it_lacks(my, as_reader):
    my("SET GLOBAL binlog_format = MIXED, GLOBAL binlog_row_image = MINIMAL")
    try:
        output = as_reader("--follow", status=1, MYSQL_PWD=SECRET)
    finally:
        my("SET GLOBAL binlog_format = ROW, GLOBAL binlog_row_image = FULL")
    for cure in ("SET GLOBAL binlog_format = 'ROW'", "binlog_row_image = 'FULL'", "GRANT REPLICATION SLAVE", "GRANT REPLICATION CLIENT"):
        assert cure in output


def certificate(folder, name, *signer):
    files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.pem"]
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}", *files, *signer)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_a_follower_outlasts_a_cut_tls_handshake(start_source, follower, sql, tmp_path):
    certificate(tmp_path, "localhost")
    port = free_port()
    keys = [f"--ssl-cert={tmp_path}/localhost.pem", f"--ssl-key={tmp_path}/localhost.key"]
    follower.source = start_source("mariadb", "--skip-networking=0", "--bind-address=127.0.0.1", f"--port={port}", *keys)
    my = follower.source.reset("shop")
    my("CREATE TABLE t (id INT)")
    cuts = []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as server, suppress(ConnectionError):
                while data := (sender := select.select([self.request, server], [], [])[0][0]).recv(65536):
                    if sender is self.request and cuts and TLS_HELLO in data:
                        self.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", cuts.pop(), 0))
                        self.request.close()
                        return
                    (self.request if sender is server else server).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        follower.start("--from", f"mysql://root@127.0.0.1:{relay.server_address[1]}/shop?ssl-mode=REQUIRED")
        follower.catch_up()
        my("INSERT INTO t VALUES (1)")
        follower.catch_up()

        # A true value resets the connection, and a false one ends it.
        cuts += [True, False]
        my("KILL " + str(my.value("SELECT id FROM information_schema.processlist WHERE command = 'Binlog Dump'")))
        my("INSERT INTO t VALUES (2)")
        follower.catch_up()
        relay.shutdown()
    assert cuts == [] and sql("TABLE shop.t") == [(1,), (2,)]


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
def test_tls_is_verified_and_never_given_up(start_source, live, tmp_path):
    certificate(tmp_path, "authority")
    certificate(tmp_path, "stranger")
    certificate(tmp_path, "localhost", "-CA", tmp_path / "authority.pem", "-CAkey", tmp_path / "authority.key")
    port = free_port()
    server = start_source("mariadb", "--skip-networking=0", "--bind-address=127.0.0.1", f"--port={port}", "--skip-ssl")
    my = server.reset("shop")
    for name in "ab":
        my(f"CREATE TABLE {name} SELECT 1 AS n")

    def load(parameters, host="localhost", status=0):
        return live("--jobs=2", "--from", f"mysql://root@{host}:{port}/shop?{parameters}", status=status)

    load("")
    (tmp_path / "lax.cnf").write_text("[client]\nssl-mode = PREFERRED\n")
    (tmp_path / "tls.cnf").write_text("[client]\nssl_mode = required\n")
    for parameters in ("ssl-mode=REQUIRED", "option-file=tls.cnf", "option-file=lax.cnf&ssl-ca=authority.pem", "ssl-ca=authority.pem", "ssl-mode=VERIFY_IDENTITY"):
        assert "ssl-mode" in load(parameters, status=1)
    my("SHUTDOWN")
    server.process.wait()
    server.command[-1:] = [f"--ssl-cert={tmp_path}/localhost.pem", f"--ssl-key={tmp_path}/localhost.key", "--require-secure-transport"]
    server.start()
    for parameters in ("", "ssl-mode=REQUIRED", "ssl-mode=VERIFY_IDENTITY&ssl-ca=authority.pem"):
        load(parameters)
    load("ssl-mode=VERIFY_CA&ssl-ca=authority.pem", host="127.0.0.1")
    load("ssl-mode=VERIFY_IDENTITY&ssl-ca=authority.pem", host="127.0.0.1", status=1)
    for parameters in ("ssl-mode=VERIFY_CA&ssl-ca=stranger.pem", "ssl-mode=VERIFY_IDENTITY", "ssl-mode=VERIFY_CA", "ssl-mode=DISABLED"):
        load(parameters, status=1)
    server.kill()
