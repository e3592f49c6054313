"""Racing clients and killed processes leave no orphan. --long runs these at full length."""

import itertools
import os
import random
import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg2
import pytest
from servers import ROOT, run

WRITE = "SELECT write((random() * 17.4)::int, (random() * 40)::int, (random() * 40)::int);\n"


@pytest.mark.parametrize("level", ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])
def test_sixteen_clients_race(new_server, new_database, tmp_path, long, level):
    server = new_server("fsync=off", "deadlock_timeout=20ms", "log_min_error_statement=panic").start()
    database = new_database(server=server)
    database.psql((ROOT / "t/data/race.pgsql").read_text())
    (tmp_path / "write").write_text(f"BEGIN ISOLATION LEVEL {level};\n{WRITE * 3}COMMIT;\n")
    (tmp_path / "look").write_text("SELECT look();\n")
    scripts = ["-f", f"{tmp_path}/write@20", "-f", f"{tmp_path}/look@1"]
    report = run("pgbench", "-n", "-c16", "-j2", f"-T{600 if long else 4}", *scripts, database.dsn).stdout
    print(report)
    assert int(re.search(r"actually processed: (\d+)", report)[1]) > 50
    assert database.connect()("SELECT * FROM orphans") == []
    log = server.log.read_text()
    assert not re.search("WARNING|FATAL|PANIC|terminated by signal", log)
    assert not re.search("ERROR:  (?!deadlock detected|could not serialize)", log)


@pytest.mark.parametrize(("index", "errors"), [("UNIQUE", [None, None]), ("KEY", ["40P01", None])])
def test_adding_a_child_and_then_updating_its_parent(database, sql, index, errors):
    sql(f"CREATE TABLE `p` (id INT, children INT, {index} (id)); INSERT INTO p VALUES (1, 0)")
    sql("CREATE TABLE `c` (pid INT, FOREIGN KEY (pid) REFERENCES p (id))")
    clients = [database.connect() for _ in errors]
    for client in clients:
        client("BEGIN; SET deadlock_timeout = 100; INSERT INTO c VALUES (1)")
    with ThreadPoolExecutor() as pool:
        found = pool.map(lambda client: client.error("UPDATE p SET children = children + 1; COMMIT"), clients)
    assert sorted(found, key=str) == errors


class Writer(threading.Thread):
    """Adds families, renumbers or deletes them, and notes what the server said was committed."""

    def __init__(self, server, database, first_id):
        super().__init__()
        self.connect = lambda: server.connect(database)
        self.ids = itertools.count(first_id)
        self.committed = {}  # family to its parent's id, or None once it is deleted
        self.stopping = False
        self.errors = []

    def run(self):
        while not self.stopping:
            try:
                sql = self.connect()
                while not self.stopping:
                    self.write(sql, next(self.ids))
            except psycopg2.Error as error:
                if error.pgcode and error.pgcode[:2] not in ("57", "40", "08"):
                    self.errors.append(error)
                time.sleep(0.05)

    def write(self, sql, family):
        sql(f"INSERT INTO p VALUES ({family}); INSERT INTO c SELECT {family}, {family} FROM generate_series(1, 50)")
        self.committed[family] = family
        if family % 3 > 0:
            # Until the answer comes, either outcome is right.
            del self.committed[family]
            change = "UPDATE p SET id = -id" if family % 3 == 1 else "DELETE FROM p"
            sql(f"{change} WHERE id = {family}")
            self.committed[family] = -family if family % 3 == 1 else None
        if family % 10 == 0:
            sql(f"CREATE TABLE `t{family}` (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES t{family} (id))")


def wait_until_up(server, database):
    deadline = time.monotonic() + 120
    while True:
        try:
            return server.connect(database)
        except psycopg2.OperationalError:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def kill_something(server, database):
    if random.random() < 0.3:
        server.stop("immediate")
        server.start()
        return
    sql = wait_until_up(server, database)
    writers = sql("SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend' ORDER BY random()")
    recoveries = server.log.read_text().count("ready to accept connections")
    os.kill(writers[0][0], signal.SIGKILL)
    while server.log.read_text().count("ready to accept connections") == recoveries:
        time.sleep(0.05)


def test_kills_lose_nothing(new_server, new_database, long):
    server = new_server("fsync=off").start()
    database = new_database(server=server)
    database.psql("""
        CREATE TABLE p (id int PRIMARY KEY);
        CREATE TABLE c (family int, pid int, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE ON UPDATE CASCADE)""")
    writers = [Writer(server, database.name, number * 10**7) for number in (1, 2, 3)]
    for writer in writers:
        writer.start()
    try:
        for _ in range(50 if long else 4):
            time.sleep(random.uniform(0.1, 0.6))
            kill_something(server, database.name)
    finally:
        for writer in writers:
            writer.stopping = True
            writer.join()

    sql = wait_until_up(server, database.name)
    rows = sql("SELECT family, pid, count(*) FROM c GROUP BY 1, 2")
    assert {count for _, _, count in rows} == {50}
    found = {family: parent for family, parent, _ in rows}
    assert sorted(found.values()) == [parent for (parent,) in sql("SELECT id FROM p ORDER BY id")]
    for writer in writers:
        assert writer.committed and writer.errors == []
        assert {family: found.get(family) for family in writer.committed} == writer.committed
    tables = sql.value("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'")
    assert sql.value("SELECT count(*) FROM fkmysql.foreign_keys WHERE state = 'enforced'") == tables - 1
