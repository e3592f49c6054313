"""Times the commands for a running server: --from against pgloader, --verify against the load, and --follow against a replica."""

import argparse
import os
import random
import resource
import secrets
import signal
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from measure import PROCESSORS
from servers import ROW_LOG, MariaDB, MySQL, Postgres, Session, run

ONE_JOB, TWO_JOBS, PGLOADER, VERIFY, FOLLOWER, REPLICA = "--from", "--from --jobs=2", "pgloader", "--verify", "--follow", "replica"
TABLES = ("customer", "orders", "item")
BUFFERS = "--innodb-buffer-pool-size=2G"
POSTGRES_SETTINGS = ("shared_buffers=2GB", "max_wal_size=8GB")
SOURCE_SETTINGS = (*ROW_LOG, BUFFERS, "--innodb-flush-log-at-trx-commit=0", "--innodb-file-per-table=1", "--innodb-stats-persistent=1")
MYSQL_REDO, MARIADB_REDO = "--innodb-redo-log-capacity=2G", "--innodb-log-file-size=2G"

# These undo what the tests' MySQL has turned off.
MYSQL_DEFAULTS = (
    "--innodb-flush-method=O_DIRECT",
    "--innodb-flush-log-at-trx-commit=1",
    "--innodb-doublewrite=ON",
    "--innodb-file-per-table=1",
    "--innodb-stats-persistent=1",
    "--log-bin=binlog",
)

SCHEMA = (
    "CREATE TABLE customer (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, email VARCHAR(80) NOT NULL UNIQUE, name VARCHAR(60) NOT NULL,"
    " is_active TINYINT(1) NOT NULL, created DATETIME NOT NULL)",
    "CREATE TABLE orders (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, customer INT UNSIGNED NOT NULL,"
    " status ENUM('new', 'paid', 'sent') NOT NULL, total DECIMAL(10,2) NOT NULL, placed DATETIME NOT NULL, note TEXT,"
    " FOREIGN KEY (customer) REFERENCES customer (id) ON DELETE CASCADE)",
    "CREATE TABLE item (id BIGINT AUTO_INCREMENT PRIMARY KEY, order_id INT UNSIGNED NOT NULL, sku VARCHAR(20) NOT NULL,"
    " quantity SMALLINT NOT NULL, price DECIMAL(9,2) NOT NULL, FOREIGN KEY (order_id) REFERENCES orders (id) ON DELETE CASCADE)",
    "CREATE TABLE visit (id BIGINT AUTO_INCREMENT PRIMARY KEY, page VARCHAR(60) NOT NULL, seconds INT, seen DATETIME NOT NULL)",
)


@dataclass
class Cost:
    seconds: float
    processor: float  # of the command and the servers together
    megabytes: float


def numbers(count: int) -> str:
    """A table whose column n counts from 1, in order."""
    digit = "(" + " UNION ALL ".join(f"SELECT {value} d" for value in range(10)) + ")"
    places = range(len(str(count - 1)))
    total = " + ".join(f"{10**place} * t{place}.d" for place in places)
    tables = ", ".join(f"{digit} t{place}" for place in places)
    return f"(SELECT 1 + {total} AS n FROM {tables} WHERE {total} < {count}) numbers ORDER BY n"


def fill(server: MariaDB, rows: int) -> None:
    """Makes the same rows on every server: a tenth are customers, each with three orders of two items."""
    customers = rows // 10
    with closing(server.reset("shop")) as sql:
        sql("SET sql_log_bin = 0, foreign_key_checks = 0")
        for statement in SCHEMA:
            sql(statement)
        sql(
            "INSERT INTO customer SELECT n, concat(left(md5(n), 8), n, '@example.com'), concat(IF(n % 10, 'Ann ', 'Zoë '), n), n % 9 > 0,"
            f" '2020-01-01' + INTERVAL n MINUTE FROM {numbers(customers)}"
        )
        sql(
            f"INSERT INTO orders SELECT n, n * 7919 % {customers} + 1, n % 3 + 1, n % 99999 / 100, '2021-01-01' + INTERVAL n SECOND,"
            f" IF(n % 4, NULL, repeat(md5(n), 3)) FROM {numbers(3 * customers)}"
        )
        sql(f"INSERT INTO item SELECT n, (n + 1) DIV 2, concat('SKU-', n * 31 % 50000), n % 5 + 1, n % 9999 / 100 FROM {numbers(6 * customers)}")
        sql(f"ANALYZE TABLE {', '.join(TABLES)}")


def write_small_transactions(sql: Session, rows: int, chosen: random.Random) -> None:
    """One transaction for each hundred rows. A deleted customer takes three orders and six items along."""
    for _ in range(rows // 100):
        customer, order, kind = chosen.randint(1, rows // 10), chosen.randint(1, 3 * rows // 10), chosen.random()
        sql("BEGIN")
        if kind < 0.45:
            sql(f"INSERT INTO orders SELECT NULL, id, 'new', 19.98, now(), NULL FROM customer WHERE id = {customer}")
            if sql.cursor.rowcount:
                sql("INSERT INTO item VALUES (NULL, last_insert_id(), 'SKU-1', 1, 9.99), (NULL, last_insert_id(), 'SKU-2', 1, 9.99)")
        elif kind < 0.85:
            sql(f"UPDATE orders SET status = 'sent', total = total + 1 WHERE id = {order}")
            sql(f"UPDATE item SET quantity = quantity + 1 WHERE order_id = {order}")
        elif kind < 0.95:
            sql(f"DELETE FROM item WHERE id = {2 * order}")
        else:
            sql(f"DELETE FROM customer WHERE id = {customer}")
        sql("COMMIT")


def write_one_transaction(sql: Session, rows: int, chosen: random.Random) -> None:
    sql("TRUNCATE visit")
    sql(f"INSERT INTO visit SELECT n, concat('/product/', n % {chosen.randint(900, 999)}), n % 600, now() FROM {numbers(rows)}")


def processor_seconds(process: int) -> float:
    """Of a process and of its children, both living and ended."""
    try:
        ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:15]
        children = run("pgrep", "-P", str(process), check=False).stdout.split()
    except OSError:
        return 0
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(processor_seconds(int(child)) for child in children)


def peak_megabytes(process: int) -> float:
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def cost_of(work: Callable[[], float], *servers: int) -> Cost:
    """The work returns its peak memory."""

    def spent() -> float:
        time.sleep(1)  # A connection's process that ended while it was being counted would be missed.
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) + sum(map(processor_seconds, servers))

    before = spent()
    started = time.perf_counter()
    megabytes = work()
    seconds = time.perf_counter() - started
    return Cost(seconds, spent() - before, megabytes)


def print_rows(title: str, costs: dict[str, list[Cost]], base: str) -> None:
    print(f"| **{title}** | | | |")
    for side, own in costs.items():
        cells = []
        for field in ("seconds", "processor"):
            values, bases = [[getattr(cost, field) for cost in each] for each in (own, costs[base])]
            ratio = statistics.median(one / other for one, other in zip(values, bases, strict=True))
            cells.append(f"{statistics.median(values):.3g}" + (f" ({ratio:.2f})" if side != base else ""))
        print(f"| {side} | {' | '.join(cells)} | {max(cost.megabytes for cost in own):.0f} |", flush=True)


def is_mysql(server: MariaDB) -> bool:
    return isinstance(server, MySQL)


def name_of(server: MariaDB) -> str:
    with closing(server.connect()) as sql:
        return ("MySQL " if is_mysql(server) else "MariaDB ") + str(sql.value("SELECT version()")).partition("-")[0]


def end_of_log(server: MariaDB) -> tuple[str, int]:
    with closing(server.connect()) as sql:
        file, offset, *_ = sql("SHOW BINARY LOG STATUS" if is_mysql(server) else "SHOW MASTER STATUS")[0]
    return file, offset


class LiveBench:
    def __init__(self, cleanup: ExitStack, rows: int, rounds: int) -> None:
        self.cleanup, self.rows, self.rounds = cleanup, rows, rounds
        self.files = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        self.postgres = Postgres(*POSTGRES_SETTINGS).start()
        cleanup.callback(self.postgres.remove)
        self.postmaster = int((self.postgres.data / "postmaster.pid").read_text().split()[0])

    def start(self, mysql: str | None, *options: str) -> MariaDB:
        server = MySQL(mysql, MYSQL_REDO, *options) if mysql else MariaDB(MARIADB_REDO, *options)
        self.cleanup.callback(server.remove)
        return server

    def start_source(self, mysql: str | None) -> MariaDB:
        """The port is for the replica. pgloader knows only the old way to log in."""
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        listening = ("--skip-networking=0", "--bind-address=127.0.0.1", f"--port={port}", "--skip-name-resolve")
        old_login = ("--loose-mysql-native-password=ON", "--authentication-policy=mysql_native_password") if mysql else ()
        source = self.start(mysql, *SOURCE_SETTINGS, *listening, *old_login)
        with closing(source.connect()) as sql:
            sql("DROP USER IF EXISTS root@'127.0.0.1'")
            if mysql:
                sql("ALTER USER root@localhost IDENTIFIED WITH mysql_native_password BY ''")
        return source

    def new_target(self) -> None:
        for statement in ("DROP DATABASE IF EXISTS bench WITH (FORCE)", "CREATE DATABASE bench", "CHECKPOINT"):
            self.postgres.run_once("postgres", statement)

    def command(self, source: MariaDB, side: str) -> list[str]:
        if side == PGLOADER:
            target = f"pgsql://postgres@unix:{self.postgres.folder}:/bench"
            return ["pgloader", "--root-dir", str(self.files), f"mysql://root@unix:{source.socket}:/shop", target]
        options = [option for option in side.split() if option != "--from"]
        return ["fkmysql-load", "-d", self.postgres.dsn("bench"), "--from", source.url("shop"), *options]

    def admits_pgloader(self, source: MariaDB) -> bool:
        with closing(source.reset("shop")) as sql:
            sql("CREATE TABLE probe (id INT)")
        self.new_target()
        run(*self.command(source, PGLOADER), check=False)
        with closing(self.postgres.connect("bench")) as sql:
            return sql.value("SELECT to_regclass('shop.probe')") is not None

    def time_command(self, source: MariaDB, side: str) -> Cost:
        def work() -> float:
            run("time", "-f", "%M", "-o", self.files / "peak", *self.command(source, side), cwd=self.files)
            return int((self.files / "peak").read_text()) / 1024

        return cost_of(work, self.postmaster, source.process.pid)

    def compare_loads(self, source: MariaDB) -> None:
        sides = [ONE_JOB, TWO_JOBS, PGLOADER]
        costs: dict[str, list[Cost]] = {side: [] for side in [*sides, VERIFY]}
        for turn in range(self.rounds):
            for side in sides[:: -1 if turn % 2 else 1]:
                self.new_target()
                if side != PGLOADER:
                    self.postgres.run_once("bench", "CREATE EXTENSION fkmysql")
                costs[side].append(self.time_command(source, side))
                if side == ONE_JOB:
                    costs[VERIFY].append(self.time_command(source, VERIFY))
                with closing(self.postgres.connect("bench")) as sql:
                    if sum(sql.value(f"SELECT count(*) FROM shop.{table}") for table in TABLES) != self.rows:
                        raise RuntimeError(f"{side} has not loaded every row")
        print_rows(f"{self.rows:,} rows from {name_of(source)}", costs, ONE_JOB)

    def start_replica(self, source: MariaDB, mysql: str | None) -> MariaDB:
        own = (*MYSQL_DEFAULTS, "--replica-parallel-workers=0") if mysql else ()
        replica = self.start(mysql, BUFFERS, "--server-id=2", "--relay-log=relay", *own)
        fill(replica, self.rows)
        password = secrets.token_hex(12)
        with closing(source.connect()) as sql:
            sql("CREATE USER replica@'127.0.0.1' IDENTIFIED BY %s", password)
            sql("GRANT REPLICATION SLAVE ON *.* TO replica@'127.0.0.1'")
            port = sql.value("SELECT @@port")
        file, offset = end_of_log(source)
        word = "SOURCE" if mysql else "MASTER"
        settings = {"HOST": "127.0.0.1", "PORT": port, "USER": "replica", "PASSWORD": password, "LOG_FILE": file, "LOG_POS": offset}
        with closing(replica.connect()) as sql:
            clauses = ", ".join(f"{word}_{name} = {value!r}" for name, value in settings.items())
            sql(f"CHANGE {'REPLICATION SOURCE' if mysql else word} TO {clauses}")
        return replica

    def replicate(self, replica: MariaDB, end: tuple[str, int]) -> float:
        with closing(replica.connect()) as sql:
            sql("START REPLICA")
            if sql.value(f"SELECT {'SOURCE' if is_mysql(replica) else 'MASTER'}_POS_WAIT(%s, %s, 7200)", *end) in (None, -1):
                raise RuntimeError(f"the replica has stopped: {sql('SHOW REPLICA STATUS')}")
        return peak_megabytes(replica.process.pid)

    def follow(self, source: MariaDB, end: tuple[str, int]) -> float:
        """Runs the follower until it has committed the position, and loads first if that is not done."""
        log = self.files / "follower.log"
        with log.open("w") as output, closing(self.postgres.connect("bench")) as sql:
            follower = subprocess.Popen(self.command(source, FOLLOWER), cwd=self.files, stdout=output, stderr=output)
            try:
                while follower.poll() is None:
                    schemas = sql("SELECT nspname FROM pg_namespace WHERE nspname LIKE 'fkmysql_load_journal_follow%'")
                    if schemas and sql(f"SELECT log_file, log_offset FROM {schemas[0][0]}.progress")[0] >= end:
                        return peak_megabytes(follower.pid)
                    time.sleep(0.05)
                raise RuntimeError(log.read_text())
            finally:
                follower.terminate()
                follower.wait()

    def time_backlog(self, source: MariaDB, replica: MariaDB, side: str) -> Cost:
        end = end_of_log(source)
        if side == REPLICA:
            cost = cost_of(lambda: self.replicate(replica, end), replica.process.pid, source.process.pid)
            with closing(replica.connect()) as sql:
                sql("STOP REPLICA")
            return cost
        # The replica's background threads would share the processors.
        replica.process.send_signal(signal.SIGSTOP)
        cost = cost_of(lambda: self.follow(source, end), self.postmaster, source.process.pid)
        self.postgres.run_once("bench", "CHECKPOINT")
        replica.process.send_signal(signal.SIGCONT)
        return cost

    def compare_backlogs(self, source: MariaDB, mysql: str | None) -> None:
        replica = self.start_replica(source, mysql)
        self.new_target()
        self.follow(source, end_of_log(source))
        chosen = random.Random(1)
        backlogs = {
            f"{self.rows // 100:,} small transactions": write_small_transactions,
            f"One transaction of {self.rows:,} rows": write_one_transaction,
        }
        for title, write in backlogs.items():
            costs: dict[str, list[Cost]] = {FOLLOWER: [], REPLICA: []}
            for turn in range(self.rounds):
                with closing(source.connect("shop")) as sql:
                    write(sql, self.rows, chosen)
                for side in list(costs)[:: -1 if turn % 2 else 1]:
                    costs[side].append(self.time_backlog(source, replica, side))
            print_rows(f"{title} from {name_of(source)}", costs, FOLLOWER)
        run(*self.command(source, VERIFY), cwd=self.files)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[[], "load", "follow"], metavar="PART", help="load or follow; both by default")
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    parts = options.parts or ["load", "follow"]
    mysql = os.environ.get("MYSQL_BINDIR")

    # Every server and command inherits these two processors.
    os.sched_setaffinity(0, PROCESSORS[:2])
    print("In parentheses is each time over that of the group's first row.\n")
    print("| Side | Seconds | Processor seconds | Peak MB |\n" + "|---" * 4 + "|")
    with ExitStack() as cleanup:
        bench = LiveBench(cleanup, options.rows // 10 * 10, options.rounds)
        source = bench.start_source(mysql)
        for_loads = source if "load" not in parts or not mysql or bench.admits_pgloader(source) else bench.start_source(None)
        if "load" in parts:
            fill(for_loads, bench.rows)
            bench.compare_loads(for_loads)
        if "follow" in parts:
            if "load" not in parts or for_loads is not source:
                fill(source, bench.rows)
            bench.compare_backlogs(source, mysql)


if __name__ == "__main__":
    main()
