"""Under fkmysql.statement_rollback, an error undoes only its statement, as in MySQL."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import wire
from wire import checked

TABLES = "CREATE TABLE `p` (id INT PRIMARY KEY, n INT); CREATE TABLE `c` (p INT, FOREIGN KEY (p) REFERENCES p (id))"


@pytest.fixture(params=["on simple", "on extended", "everywhere simple", "everywhere extended"])
def send(request, client, sql):
    mode, protocol = request.param.split()
    sql(TABLES)
    connection = client(accept_mysql_syntax=mode, statement_rollback="on")
    return connection.simple if protocol == "simple" else connection.run


@pytest.fixture
def connection(client, sql):
    sql(TABLES)
    return client(accept_mysql_syntax="everywhere", statement_rollback="on")


def ids(sql):
    return [row[0] for row in sql("SELECT id FROM p ORDER BY id")]


def play(send, *steps):
    """A step that starts with ! must fail, and leave the transaction open."""
    for step in steps:
        reply = send(step.lstrip("!"))
        assert bool(reply.errors) == step.startswith("!"), (step, reply.errors)
        assert not reply.errors or reply.status == "T", step


def test_the_transaction_goes_on(send, sql):
    play(send, "BEGIN", "!INSERT INTO c VALUES (1)", "INSERT INTO p VALUES (1, 0)", "!INSERT INTO p VALUES (2, 0), (1, 0)", "!SELEC", "!SELECT missing FROM p")
    play(send, "INSERT INTO c VALUES (1)", "!DELETE FROM p", "INSERT INTO p VALUES (3, 0)")
    assert ids(sql) == []
    assert (send("COMMIT").tags, ids(sql)) == (["COMMIT"], [1, 3])
    assert send("INSERT INTO p VALUES (1, 0)").status == "I"


def test_savepoints(send, sql):
    play(send, "BEGIN", "INSERT INTO p VALUES (1, 0)", "SAVEPOINT a", "INSERT INTO p VALUES (2, 0)", "!INSERT INTO c VALUES (9)", "ROLLBACK TO a")
    play(send, "INSERT INTO p VALUES (3, 0)", "SAVEPOINT b", "INSERT INTO p VALUES (4, 0)", "RELEASE SAVEPOINT a", "!ROLLBACK TO b", "!INSERT INTO c VALUES (2)")
    play(send, "COMMIT AND CHAIN", "INSERT INTO p VALUES (5, 0)", "!INSERT INTO c VALUES (2)", "ROLLBACK")
    assert ids(sql) == [1, 3, 4]


def test_transaction_modes(send, sql):
    play(send, "BEGIN", "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "INSERT INTO p VALUES (1, 0)", "!SET TRANSACTION ISOLATION LEVEL SERIALIZABLE")
    assert send("SELECT pg_catalog.current_setting('transaction_isolation')").rows == [("repeatable read",)]
    play(send, "SET TRANSACTION READ ONLY", "SELECT 1", "!INSERT INTO p VALUES (2, 0)", "!INSERT INTO p VALUES (2, 0)", "COMMIT")
    play(send, "BEGIN", "BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY", "!DELETE FROM p", "COMMIT")
    assert ids(sql) == [1]


def test_mysql_that_is_taken_over(client, sql):
    sql(TABLES)
    play(client(statement_rollback="on").simple, "BEGIN", "INSERT INTO `p` SET id = 1", "!INSERT INTO `c` SET p = 2", "UPDATE p SET n = IFNULL(n, 1)", "COMMIT")
    assert sql("TABLE p") == [(1, 1)]


def test_earlier_statements_of_a_query_or_a_pipeline_stay(connection, sql):
    assert connection.simple("BEGIN; INSERT INTO p VALUES (1, 0); INSERT INTO c VALUES (9); INSERT INTO p VALUES (2, 0)").status == "T"
    connection.send(*(wire.extended("INSERT INTO p VALUES ($1, 0)", [value]) for value in "3314"), wire.SYNC)
    assert connection.until_ready().status == "T"
    connection.rows("COMMIT")
    assert connection.simple("INSERT INTO p VALUES (7, 0); INSERT INTO c VALUES (9)").status == "I"
    assert ids(sql) == [1, 3]


def test_an_open_portal_outlives_an_error(connection):
    play(connection.run, "BEGIN", "INSERT INTO p VALUES (1, 0), (2, 0)")
    connection.send(wire.parse("SELECT id FROM p ORDER BY id", "s"), wire.bind(name="s", portal="rows"), wire.SYNC)
    checked(connection.until_ready())
    for row in "12":
        play(connection.run, "!INSERT INTO c VALUES (9)")
        connection.send(wire.execute("rows", 1), wire.SYNC)
        assert checked(connection.until_ready()).rows == [(row,)]


def test_a_large_object_outlives_an_error(database, sql):
    sql(TABLES)
    session = database.connect(options="-c fkmysql.statement_rollback=on")
    session.connection.autocommit = False
    written = session.connection.lobject(0, "wb")
    written.write(b"precious")
    assert session.error("INSERT INTO c VALUES (9)") == 1452
    session.connection.commit()
    assert bytes(sql.value("SELECT lo_get(%s)", written.oid)) == b"precious"


def test_a_deadlock_ends_the_transaction_and_frees_its_locks(connection, client, sql):
    sql("INSERT INTO p VALUES (1, 0), (2, 0)")
    other = client(options="-c deadlock_timeout=1min")
    play(connection.run, "SET deadlock_timeout = 300", "BEGIN", "UPDATE p SET n = 1 WHERE id = 1", "SAVEPOINT a")
    play(other.run, "BEGIN", "UPDATE p SET n = 2 WHERE id = 2")
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(other.run, "UPDATE p SET n = 2 WHERE id = 1")
        while not sql("SELECT 1 FROM pg_locks WHERE NOT granted"):
            pass
        reply = connection.run("UPDATE p SET n = 1 WHERE id = 2")
        assert (reply.sqlstate, reply.status, waiting.result().tags) == ("40P01", "E", ["UPDATE 1"])
    assert connection.run("COMMIT").tags == ["ROLLBACK"]


def test_the_setting_may_change_inside_a_transaction(client, sql):
    sql(TABLES)
    plain = client()
    play(plain.simple, "BEGIN", "INSERT INTO p VALUES (1, 0)", "SET fkmysql.statement_rollback = on", "!INSERT INTO c VALUES (9)", "SET fkmysql.statement_rollback = off")
    assert plain.simple("INSERT INTO c VALUES (9)").status == "E"


def test_each_write_takes_a_transaction_id(connection, sql):
    first = sql.value("SELECT txid_current()")
    play(connection.run, "BEGIN", *(f"INSERT INTO p VALUES ({n}, 0)" for n in range(100)), *["SELECT 1"] * 100, "COMMIT")
    assert 100 < sql.value("SELECT txid_current()") - first < 150
