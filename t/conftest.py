"""Fixtures: one PostgreSQL, one MariaDB and one MySQL for the run, and a fresh database for each test."""

import itertools
import os
import time

import pytest
from servers import QUICK_MARIADB, QUICK_POSTGRES, MariaDB, MySQL, Postgres, run

# What scripts/test --quick runs: tests of every part that take little time. Each entry starts a test's id.
QUICK = (
    "t/docs/",
    "t/keys/test_parent_cache.py",
    "t/language/test_counters.py",
    "t/language/test_expressions.py",
    "t/language/test_metadata.py",
    "t/language/test_programs.py::test_written_programs",
    "t/load/test_load.py",
    "t/load/test_statements.py",
    "t/server/test_pg_dump.py",
    "t/server/test_upgrade.py::test_dump_of_release_1_1",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(QUICK):
            item.add_marker("quick")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the stress tests at full length")
    parser.addoption("--first-seed", type=int, default=0, help="where the seeded nets start")
    parser.addoption("--graphs", default="0:200", help="the differential test's seeds, as FIRST:END")


class Database:
    def __init__(self, server, extension=True):
        self.server = server
        self.name = server.create_database(extension)
        self.dsn = server.dsn(self.name)
        self.sessions = []

    def connect(self, **options):
        self.sessions.append(self.server.connect(self.name, **options))
        return self.sessions[-1]

    def psql(self, script, *options, check=True):
        stop = ["-v", "ON_ERROR_STOP=1"] if check else []
        return run("psql", "-XqAt", *stop, *options, self.dsn, input=script, check=check)

    def close(self):
        for session in self.sessions:
            session.close()

    def drop(self):
        """A test that failed may have left a prepared transaction or a slot, and its database then stays."""
        admin = self.server.connect()
        admin.error(f"DROP DATABASE {self.name} WITH (FORCE)")
        admin.close()


@pytest.fixture(scope="session")
def postgres():
    server = Postgres(*QUICK_POSTGRES).start()
    yield server
    log = server.log.read_text(errors="replace")
    server.remove()
    for sign in ("terminated by signal", " leak", "TRAP:"):
        assert sign not in log


@pytest.fixture(scope="session")
def mariadb():
    server = MariaDB(*QUICK_MARIADB)
    yield server
    server.remove()


@pytest.fixture(scope="session")
def mysql():
    if "MYSQL_BINDIR" not in os.environ:
        pytest.skip("MYSQL_BINDIR names no MySQL 8.4")
    server = MySQL(os.environ["MYSQL_BINDIR"])
    yield server
    server.remove()


@pytest.fixture
def new_database(postgres):
    made = []

    def make(extension=True, server=postgres):
        made.append(Database(server, extension))
        return made[-1]

    yield make
    for database in made:
        database.close()
        if database.server is postgres:
            database.drop()


@pytest.fixture
def new_server():
    """For tests that crash, restart or configure a server."""
    made = []

    def make(*settings, **options):
        made.append(Postgres(*settings, **options))
        return made[-1]

    yield make
    for server in made:
        server.remove()


@pytest.fixture
def database(new_database):
    return new_database()


@pytest.fixture
def sql(database):
    return database.connect()


@pytest.fixture
def long(request):
    return request.config.getoption("--long")


@pytest.fixture
def seeds(request, long):
    """Takes the number of seeds for a quick run. With --long, it gives seeds for ten minutes."""
    first = request.config.getoption("--first-seed")
    deadline = time.monotonic() + 600

    def take(quick):
        if long:
            return itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(first))
        return range(first, first + quick)

    return take


@pytest.fixture
def load(database, tmp_path):
    """Runs fkmysql-load on a file, or on a script's text or bytes, and returns all that it prints."""

    def load(script, *options, status=0):
        if isinstance(script, str | bytes):
            (tmp_path / "dump.sql").write_bytes(script.encode() if isinstance(script, str) else script)
            script = "dump.sql"
        done = run("fkmysql-load", "-d", database.dsn, *options, script, cwd=tmp_path, check=False, errors="replace")
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return load
