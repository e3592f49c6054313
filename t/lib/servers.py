"""Throwaway PostgreSQL, MariaDB and MySQL servers on Unix sockets, for the tests and the benchmark."""

import getpass
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import psycopg2
import pymysql

ROOT = Path(__file__).resolve().parents[2]


def run(*command: str | Path, check: bool = True, **options: Any) -> subprocess.CompletedProcess[Any]:
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    done = subprocess.run([str(part) for part in command], capture_output=True, check=False, **options)
    if check and done.returncode != 0:
        raise RuntimeError(f"{command} exited with {done.returncode}:\n{done.stdout}\n{done.stderr}")
    return done


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def mysql_number(sqlstate: str, detail: str) -> int | str:
    """MySQL's number for an error from PostgreSQL, else its SQLSTATE."""
    if detail.startswith("MySQL error "):
        return int(detail.split()[2])
    return {"23505": 1062, "23502": 1048}.get(sqlstate, sqlstate)


class Session:
    """One connection in autocommit mode. On PostgreSQL it sends simple queries, as psql does."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.cursor = connection.cursor()

    def __call__(self, sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
        self.cursor.execute(sql, parameters or None)
        return list(self.cursor.fetchall()) if self.cursor.description else []

    def value(self, sql: str, *parameters: Any) -> Any:
        return self(sql, *parameters)[0][0]

    def error(self, sql: str) -> int | str | None:
        """MySQL's number for the statement's error, else its SQLSTATE; None if it succeeds."""
        try:
            self(sql)
        except pymysql.MySQLError as error:
            return int(error.args[0])
        except psycopg2.Error as error:
            return mysql_number(error.pgcode or str(error), error.diag.message_detail or "")
        return None

    def close(self) -> None:
        self.connection.close()


class Postgres:
    def __init__(self, *settings: str, prefix: Sequence[str] = (), initialize: bool = True, port: int | None = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fkpg"))
        self.data = self.folder / "data"
        self.log = self.folder / "log"
        self.port = port
        self.settings = [*settings, f"port={port}"] if port else list(settings)
        self.prefix = prefix
        self.databases = 0
        if initialize:
            run("initdb", "-D", self.data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "-N")

    def start(self) -> "Postgres":
        options = " ".join(f"-c {setting}" for setting in self.settings)
        run(
            *self.prefix,
            "pg_ctl",
            "-w",
            "-D",
            self.data,
            "-l",
            self.log,
            "-o",
            f"-k {self.folder} -h '' {options}",
            "start",
        )
        return self

    def stop(self, mode: str = "fast") -> None:
        run("pg_ctl", "-w", "-D", self.data, "-m", mode, "stop", check=False)

    def remove(self) -> None:
        self.stop("immediate")
        shutil.rmtree(self.folder)

    def dsn(self, database: str = "postgres", user: str = "postgres") -> str:
        return f"host={self.folder} dbname={database} user={user}" + (f" port={self.port}" if self.port else "")

    def connect(self, database: str = "postgres", user: str = "postgres", options: str = "") -> Session:
        connection = psycopg2.connect(self.dsn(database, user), options=options, client_encoding="utf8")
        connection.autocommit = True
        return Session(connection)

    def run_once(self, database: str, sql: str) -> None:
        with closing(self.connect(database)) as session:
            session(sql)

    def create_database(self, extension: bool = True) -> str:
        self.databases += 1
        name = f"db{self.databases}"
        self.run_once("postgres", f"CREATE DATABASE {name}")
        if extension:
            self.run_once(name, "CREATE EXTENSION fkmysql")
        return name


class MariaDB:
    def __init__(self, *options: str, prefix: Sequence[str] = ()) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fkmy"))
        self.socket = str(self.folder / "socket")
        base = Path(shutil.which("mariadbd") or "/usr/sbin/mariadbd").parent.parent
        common = ["--no-defaults", f"--basedir={base}", f"--datadir={self.folder}/data", f"--user={getpass.getuser()}"]
        common.append(f"--tmpdir={self.folder}")  # A server that starts deletes the temporary tables in that folder.
        run("mariadb-install-db", *common, "--auth-root-authentication-method=normal", "--skip-test-db")
        self.command = [
            *prefix,
            str(base / "sbin/mariadbd"),
            *common,
            "--skip-networking",
            f"--socket={self.socket}",
            "--character-set-server=utf8mb4",
            "--loose-character-set-collations=",  # newer servers then default as 10.11 does
            f"--log-error={self.folder}/log",
            *options,
        ]
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(self.command, stderr=subprocess.DEVNULL)
        deadline = time.monotonic() + 120
        while run(*self.client("mariadb-admin"), "ping", check=False).returncode != 0:
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError((self.folder / "log").read_text())
            time.sleep(0.1)

    def client(self, program: str = "mariadb") -> list[str]:
        return [program, "--no-defaults", "-u", "root", "-S", self.socket, "--default-character-set=utf8mb4"]

    def connect(self, database: str | None = None) -> Session:
        return Session(
            pymysql.connect(unix_socket=self.socket, user="root", database=database, autocommit=True, charset="utf8mb4")
        )

    def reset(self, database: str) -> Session:
        session = self.connect()
        session(f"DROP DATABASE IF EXISTS {database}")
        session(f"CREATE DATABASE {database}")
        session(f"USE {database}")
        return session

    def url(self, database: str, user: str = "root") -> str:
        return f"mysql://{user}@localhost/{database}?socket={self.socket}"

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def remove(self) -> None:
        self.kill()
        shutil.rmtree(self.folder)


class MySQL(MariaDB):
    """MariaDB's client programs serve it too."""

    def __init__(self, programs: str, *options: str) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fkmy"))
        self.socket = str(self.folder / "socket")
        server = [f"{programs}/mysqld", "--no-defaults", f"--datadir={self.folder}/data", f"--user={getpass.getuser()}", *QUICK_MYSQL]
        server.append(f"--tmpdir={self.folder}")
        run(*server, "--initialize-insecure")
        listening = ["--skip-networking", "--loose-mysqlx=0", f"--socket={self.socket}"]
        self.command = [*server, *listening, f"--log-error={self.folder}/log", *options]
        self.start()


QUICK_MYSQL = (
    "--innodb-flush-method=nosync",
    "--innodb-flush-log-at-trx-commit=0",
    "--innodb-file-per-table=0",
    "--innodb-stats-persistent=0",
    "--innodb-doublewrite=0",
    "--skip-log-bin",
    "--performance-schema=0",
)
ROW_LOG = ("--log-bin=binlog", "--server-id=1", "--binlog-format=ROW", "--sync-binlog=0")
QUICK_POSTGRES = ("fsync=off", "max_prepared_transactions=5", "wal_level=logical")
QUICK_MARIADB = (
    "--innodb-flush-method=nosync",
    "--innodb-flush-log-at-trx-commit=0",
    "--innodb-file-per-table=0",
    "--innodb-stats-persistent=0",
    "--innodb-doublewrite=0",
    "--debug-no-sync",
)
