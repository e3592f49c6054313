"""Fixtures for the commands that read a running server. Each test gets a new database, shop, on each kind of source."""

import os
import subprocess
import time

import pytest
from servers import QUICK_MARIADB, ROW_LOG, MariaDB, MySQL, run


@pytest.fixture(scope="session")
def start_source():
    """Starts a server of a kind, with a binary log. OTHER_MYSQL_BINDIR can name the programs of another MySQL."""
    started = []

    def start(kind, *options):
        variable = {"mysql": "MYSQL_BINDIR", "other": "OTHER_MYSQL_BINDIR"}.get(kind)
        if variable and variable not in os.environ:
            pytest.skip(f"{variable} names no MySQL")
        started.append(MySQL(os.environ[variable], *ROW_LOG, *options) if variable else MariaDB(*QUICK_MARIADB, *ROW_LOG, *options))
        started[-1].kind = kind
        return started[-1]

    yield start
    for server in started:
        server.remove()


@pytest.fixture(scope="session")
def sources():
    return {}


@pytest.fixture(params=["mariadb", "mysql"] + ["other"] * ("OTHER_MYSQL_BINDIR" in os.environ))
def source(request, sources, start_source):
    """To run a test on one kind, use @pytest.mark.parametrize("source", ["mariadb"], indirect=True)."""
    if request.param not in sources:
        sources[request.param] = start_source(request.param)
    return sources[request.param]


@pytest.fixture
def my(source):
    session = source.reset("shop")
    session("SET time_zone = '+00:00'")
    yield session
    if session.connection.open:
        session.close()


@pytest.fixture
def command(source, database):
    return ["fkmysql-load", "-d", database.dsn, "--from", source.url("shop")]


@pytest.fixture
def live(command, tmp_path):
    """Runs fkmysql-load --from to its end, and returns all that it prints."""

    def live(*options, status=0, **others):
        done = run(*command, *options, cwd=tmp_path, check=False, errors="replace", timeout=120, **others)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return live


def await_truth(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, what()
        time.sleep(0.02)


class Follower:
    def __init__(self, command, folder, source, database):
        self.command, self.folder, self.source, self.database = command, folder, source, database
        self.log = folder / "follower.log"
        self.process = None

    def start(self, *options):
        with self.log.open("w") as log:
            self.process = subprocess.Popen([*self.command, "--follow", *options], cwd=self.folder, stdout=log, stderr=log)
        return self

    def output(self):
        return self.log.read_text(errors="replace")

    def position(self):
        """The position that the target has stored, or None before the load has committed."""
        session = self.database.server.connect(self.database.name)
        schemas = session("SELECT nspname FROM pg_namespace WHERE nspname LIKE 'fkmysql_load_journal_follow%'")
        position = session(f"SELECT log_file, log_offset FROM {schemas[0][0]}.progress")[0] if schemas else None
        session.close()
        return position

    def catch_up(self):
        session = self.source.connect()
        statement = "SHOW MASTER STATUS" if session.error("SHOW BINARY LOG STATUS") else "SHOW BINARY LOG STATUS"
        end = session(statement)[0][:2]
        session.close()
        await_truth(lambda: self.process.poll() is not None or (self.position() or ("", 0)) >= end, self.output)
        assert self.process.poll() is None, self.output()
        return self

    def await_end(self, status=1):
        await_truth(lambda: self.process.poll() is not None, self.output)
        assert self.process.returncode == status, self.output()
        return self.output()

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()


@pytest.fixture
def follower(command, tmp_path, source, database):
    follower = Follower(command, tmp_path, source, database)
    yield follower
    follower.kill()
