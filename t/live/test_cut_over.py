"""fkmysql-load --cut-over, and the runbook of the manual."""

import os
import re
import shlex
import subprocess
import threading
from contextlib import closing

import pytest
from servers import ROOT, run


@pytest.fixture
def shop(my):
    my("CREATE TABLE writer (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), active TINYINT(1))")
    my("CREATE TABLE book (id INT AUTO_INCREMENT PRIMARY KEY, writer INT, FOREIGN KEY (writer) REFERENCES writer (id) ON DELETE CASCADE)")
    my("CREATE TRIGGER shout BEFORE UPDATE ON writer FOR EACH ROW SET NEW.name = UPPER(NEW.name)")
    my("INSERT INTO writer VALUES (1, 'ann', 1)")


def test_the_database_is_finished_as_mysql_has_it_by_then(my, sql, shop, follower, live):
    follower.start().catch_up()
    my("INSERT INTO writer VALUES (50, 'gone', 0)")
    my("INSERT INTO book VALUES (7, 50)")
    my("DELETE FROM writer WHERE id = 50")
    my("TRUNCATE book")
    my("BEGIN")
    my("INSERT INTO writer (name) VALUES ('undone')")
    my("ROLLBACK")
    my("CREATE VIEW names AS SELECT name FROM writer")
    assert "triggers: 1" in live("--cut-over", "--programs")
    assert "have been cut over" in follower.await_end(status=0)
    assert sql.value("INSERT INTO shop.writer (name) VALUES ('bob') RETURNING id") == 52
    assert sql.value("INSERT INTO shop.book (writer) VALUES (1) RETURNING id") == 1
    sql("UPDATE shop.writer SET active = 0")
    assert sql("SELECT name FROM shop.names ORDER BY 1") == [("ANN",), ("BOB",)]

    assert "cut over already" in live("--cut-over")
    assert "following would lose" in live("--follow", status=1)
    assert sql.value("SELECT count(*) FROM shop.writer") == 2


def test_a_frameworks_choices_wait_for_it(my, database, sql, shop, follower, live):
    follower.start("--for=rails", "--set=work_mem=5MB").catch_up()
    my("INSERT INTO writer VALUES (2, 'bob', 0)")
    my("INSERT INTO book VALUES (1, 2), (2, 1)")
    my("DELETE FROM writer WHERE id = 1")
    follower.catch_up()
    assert sql("SELECT FROM pg_db_role_setting WHERE setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database())") == []
    assert "keys made native: 1" in live("--cut-over")
    application = database.connect()
    assert application("SELECT book.id, active, current_setting('work_mem') FROM book JOIN writer ON writer = writer.id") == [(1, False, "5MB")]
    assert application.value("INSERT INTO book (writer) VALUES (2) RETURNING id") == 3


def test_it_loads_first_if_nothing_has(sql, shop, live):
    assert "keys made native: 1" in live("--cut-over", "--native")
    assert sql("SELECT name FROM shop.writer") == [("ann",)]


def test_it_refuses_while_mysql_takes_writes(source, my, sql, shop, follower, live):
    follower.start().catch_up()
    done = threading.Event()

    def write():
        with closing(source.connect("shop")) as writer:
            while not done.wait(0.5):
                writer("INSERT INTO book (writer) VALUES (1)")

    thread = threading.Thread(target=write)
    thread.start()
    try:
        assert "still taking writes" in live("--cut-over", "--programs", status=1)
    finally:
        done.set()
        thread.join()
    my("BEGIN")
    my("DELETE FROM book")
    assert "stays open" in live("--cut-over", "--programs", status=1)
    my("COMMIT")
    follower.catch_up()
    assert sql("SELECT FROM fkmysql.mysql_programs") == sql("TABLE shop.book") == []


def test_reload_can_stand_in_for_lock_tables_with_a_warning(source, my, sql, shop, follower, live):
    my("CREATE TABLE plain ENGINE=MyISAM SELECT 1 AS n")
    my("CREATE USER flusher@localhost")
    try:
        my("GRANT SELECT, SHOW VIEW, TRIGGER, EVENT, REPLICATION CLIENT, REPLICATION SLAVE, RELOAD ON *.* TO flusher@localhost")
        url = source.url("shop", "flusher")
        assert "GRANT LOCK TABLES" in follower.start("--from", url, "--jobs=2").catch_up().output()
        my("INSERT INTO book VALUES (1, 1)")
        assert "still open is not noticed" in live("--cut-over", "--from", url)
        assert sql("SELECT * FROM shop.book, shop.plain") == [(1, 1, 1)]
    finally:
        my("DROP USER flusher@localhost")


@pytest.mark.parametrize("source", ["mariadb"], indirect=True)
@pytest.mark.parametrize("path", ["absent/users.sql", "."])
def test_a_file_that_cannot_be_written_is_found_first(sql, shop, live, path):
    output = live("--cut-over", f"--users={path}", status=1)
    assert f'could not write "{path}"' in output and "verified" not in output
    assert sql.value("SELECT to_regclass('shop.writer')") is None


def test_it_refuses_tables_that_differ(my, sql, shop, follower, live):
    follower.start().catch_up()
    my("SET sql_log_bin = 0")
    my("UPDATE writer SET active = 5")
    output = live("--cut-over", "--programs", status=1)
    assert "active" in output and "the tables differ" in output
    assert sql("SELECT FROM fkmysql.mysql_programs") == []


@pytest.fixture
def accounts(my):
    made = ["clerk@'%'", "clerk@'10.%'", "`odd\"\nname`@localhost", "outsider@localhost", "locked@localhost"]
    for account in made:
        my(f"CREATE USER {account} IDENTIFIED BY 'hunter2'")
    yield
    my(f"DROP USER {', '.join(made)}")
    my.error("DROP ROLE readers")


def test_the_users_script_gives_the_same_rights_and_no_password(my, database, sql, shop, accounts, live, tmp_path):
    if my.error("CREATE ROLE readers"):
        pytest.skip("this server has no roles")
    my("CREATE PROCEDURE tidy() DELETE FROM book")
    my("GRANT SELECT ON `sho_`.* TO readers")
    my("GRANT readers TO locked@localhost")
    my("ALTER USER locked@localhost ACCOUNT LOCK")
    my("GRANT INSERT, ALTER ON shop.book TO clerk@'%'")
    my("GRANT SELECT (id, name) ON shop.writer TO clerk@'10.%'")
    my("GRANT EXECUTE ON PROCEDURE shop.tidy TO `odd\"\nname`@localhost")
    my("GRANT ALL ON elsewhere.* TO outsider@localhost")
    assert "written to users.sql" in live("--cut-over", "--programs", "--users=users.sql")
    script = (tmp_path / "users.sql").read_text()
    assert not re.search(r"hunter2|IDENTIFIED|\*[0-9A-F]{40}|outsider", script)
    assert "ALTER on book" in script
    questions = [
        "has_table_privilege('locked', 'shop.writer', 'SELECT'), has_table_privilege('locked', 'shop.writer', 'INSERT')",
        "has_table_privilege('clerk', 'shop.book', 'INSERT'), has_table_privilege('clerk', 'shop.book', 'SELECT')",
        "has_column_privilege('clerk', 'shop.writer', 'name', 'SELECT'), has_column_privilege('clerk', 'shop.writer', 'active', 'SELECT')",
        "has_function_privilege(E'odd\"\\nname', 'shop.tidy()', 'EXECUTE'), rolcanlogin FROM pg_roles WHERE rolname = 'locked'",
    ]
    answers = database.psql(f"BEGIN;\n{script}\n" + "".join(f"SELECT {question};\n" for question in questions) + "ROLLBACK;").stdout
    assert answers.split() == ["t|f"] * 4


@pytest.mark.parametrize("source", ["mysql"], indirect=True)
def test_the_runbook(source, my, shop, postgres, follower, tmp_path):
    """Runs the page's blocks in order. Only the address of the server is replaced."""
    page = (ROOT / "docs/cut-over.md").read_text().split("## The runbook")[1].split("\n## ")[0]
    (tmp_path / ".my.cnf").write_text("[client]\npassword = choose one\n")
    environment = {**os.environ, "HOME": str(tmp_path), "PGHOST": str(postgres.folder), "PGUSER": "postgres"}
    environment["SOURCE"] = source.url("shop", "mover")
    run("dropdb", "--if-exists", "store", env=environment)
    commands = []
    try:
        for kind, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page):
            for line in text.splitlines() if kind in ("sh", "mysql") else []:
                if kind == "mysql":
                    my(line)
                elif line.endswith("&"):
                    with follower.log.open("w") as log:
                        words = shlex.split(line[:-1].replace("$SOURCE", environment["SOURCE"]))
                        follower.process = subprocess.Popen(words, cwd=tmp_path, env=environment, stdout=log, stderr=log)
                    while "caught up" not in follower.output():
                        assert follower.process.poll() is None, follower.output()
                    my("INSERT INTO writer (name) VALUES ('bob')")
                elif not line.startswith("SOURCE="):
                    commands.append(line)
                    run("bash", "-c", line, cwd=tmp_path, env=environment, timeout=120)
                    if "--cut-over" in line:
                        follower.await_end(status=0)
                        assert run("psql", "-XAt", "store", "-c", "SELECT count(*) FROM shop.writer", env=environment).stdout == "2\n"
        assert [word for word in ("--assess", "--verify", "--cut-over") if word not in " ".join(commands)] == []
        assert my.value("SELECT @@read_only") == 0
    finally:
        my("SET GLOBAL read_only = OFF")
        my.error("DROP USER mover")
        run("dropdb", "--if-exists", "--force", "store", env=environment)
        run("psql", "-X", "postgres", "-c", "DROP ROLE IF EXISTS mover, root", env=environment, check=False)
