"""Each driver with its default settings, behind one face: run() takes a statement with `?` and Python's values.

The drivers of other languages run in the programs beside this file. Such a program reads a request on each line: a verb, a
statement and its values as TYPE:TEXT, percent-encoded and parted by tabs. It answers with a line of JSON.
"""

import asyncio
import itertools
import json
import os
import re
import select
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import psycopg2.extras
import pytest
from servers import mysql_number, run
from shop import Json

HERE = Path(__file__).parent
PATIENCE = 60


@dataclass
class Address:
    port: int
    database: str
    password: str
    user: str = "postgres"
    host: str = "127.0.0.1"

    def environment(self):
        return {"PGHOST": self.host, "PGPORT": str(self.port), "PGDATABASE": self.database, "PGUSER": self.user, "PGPASSWORD": self.password}


class Refusal(Exception):
    """An error from the server, or from a driver that would not send a value."""

    def __init__(self, state, message, detail=None):
        self.number = mysql_number(state, detail or "")
        super().__init__(f"error {self.number}: {message}")


def with_percent_signs(sql, values):
    return (sql.replace("%", "%%").replace("?", "%s"), values) if values else (sql, None)


def with_dollar_signs(sql):
    numbers = itertools.count(1)
    return re.sub(r"\?", lambda _: f"${next(numbers)}", sql)


def wrap_json(values, wrap):
    return [wrap(value.value) if isinstance(value, Json) else value for value in values]


class Client:
    runs = 1  # How often a statement must run to meet each way in which the driver sends it.
    has_microseconds = True

    def insert_for_id(self, sql, values):
        return self.run(f"{sql} RETURNING id", values)[0][0]


class Psycopg2(Client):
    def __init__(self, address):
        self.module, self.json = self.load()
        self.connection = self.module.connect(host=address.host, port=address.port, dbname=address.database, user=address.user, password=address.password)

    def load(self):
        return psycopg2, psycopg2.extras.Json

    def run(self, sql, values=()):
        try:
            with self.connection.cursor() as cursor:
                cursor.execute(*with_percent_signs(sql, wrap_json(values, self.json)))
                rows = cursor.fetchall() if cursor.description else []
            self.connection.commit()
            return rows
        except self.module.Error as error:
            if self.connection.closed:
                raise
            self.connection.rollback()
            raise Refusal(error.diag.sqlstate, error.diag.message_primary or error, error.diag.message_detail)

    def close(self):
        self.connection.close()


class Psycopg(Psycopg2):
    runs = 7  # It prepares on the sixth.

    def load(self):
        return pytest.importorskip("psycopg"), pytest.importorskip("psycopg.types.json").Json


class Asyncpg(Client):
    runs = 2

    def __init__(self, address):
        self.module = pytest.importorskip("asyncpg")
        self.loop = asyncio.new_event_loop()
        self.connection = self.wait(self.module.connect(**vars(address)))

    def wait(self, work):
        return self.loop.run_until_complete(asyncio.wait_for(work, PATIENCE))

    def run(self, sql, values=()):
        # A TIME is an interval, for which asyncpg takes only a timedelta.
        values = [datetime.combine(date.min, value) - datetime.min if isinstance(value, time) else value for value in values]
        try:
            rows = self.wait(self.connection.fetch(with_dollar_signs(sql), *wrap_json(values, json.dumps)))
        except (self.module.PostgresError, self.module.InterfaceError) as error:
            if self.connection.is_closed():
                raise
            raise Refusal(getattr(error, "sqlstate", None), error.args[0], error.detail)
        return [[value.as_string().replace(" ", "") if isinstance(value, self.module.BitString) else value for value in row] for row in rows]

    def close(self):
        self.connection.terminate()
        self.wait(asyncio.sleep(0))
        self.loop.close()


def typed_text(value):
    match value:
        case None:
            return "null:"
        case bool():
            return f"boolean:{value:d}"
        case int():
            return f"integer:{value}"
        case float():
            return f"double:{value!r}"
        case Decimal():
            return f"decimal:{value}"
        case bytes():
            return f"bytes:{value.hex()}"
        case datetime():
            return f"{'instant' if value.tzinfo else 'datetime'}:{value.replace(tzinfo=None)}"
        case date():
            return f"date:{value}"
        case time():
            return f"time:{value}"
        case timedelta():
            return f"string:{value // timedelta(hours=1)}:{datetime.min + value:%M:%S}"
        case Json():
            return f"json:{json.dumps(value.value)}"
    return f"string:{value}"


def from_program(value):
    match value:
        case {"$bytes": digits}:
            return bytes.fromhex(digits)
        case {"$moment": text}:
            return datetime.fromisoformat(text)
        case {"$milliseconds": number}:
            return timedelta(milliseconds=number)
    return value


class Program(Client):
    def start(self, address, *command, **variables):
        environment = os.environ | address.environment() | {"TZ": "UTC"} | variables
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, encoding="utf-8")

    def ask(self, verb, sql, values):
        print(*map(quote, [verb, sql, *map(typed_text, values)]), sep="\t", file=self.process.stdin, flush=True)
        assert select.select([self.process.stdout], [], [], PATIENCE)[0], f"no answer to {sql}"
        line = self.process.stdout.readline()
        assert line, f"the driver's program ended at {sql}"
        answer = json.loads(line)
        if isinstance(answer, dict):
            raise Refusal(answer.get("state"), answer["message"], answer.get("detail"))
        return [[from_program(value) for value in row] for row in answer]

    def run(self, sql, values=()):
        return self.ask("run", sql, values)

    def close(self):
        self.process.kill()
        with suppress(BrokenPipeError):
            self.process.communicate()


def in_debian_folders(path):
    """The places of a file that Debian keeps under /usr, also where scripts/test has only unpacked its package."""
    return [Path(folder).parent / path for folder in os.get_exec_path() if folder.endswith("/usr/bin")]


def skip_unless_runs(driver, *command, **variables):
    if not shutil.which(command[0]) or run(*command, check=False, env=os.environ | variables).returncode != 0:
        pytest.skip(f"{driver} is not installed, or cannot run here")


class NodePostgres(Program):
    has_microseconds = False

    def __init__(self, address):
        # Only Debian's own build of Node.js looks in Debian's folder.
        modules = os.pathsep.join([*os.environ.get("NODE_PATH", "").split(os.pathsep), *map(str, in_debian_folders("share/nodejs"))])
        skip_unless_runs("node-postgres", "node", "-e", "require('pg')", NODE_PATH=modules)
        self.start(address, "node", HERE / "client.js", NODE_PATH=modules)

    def run(self, sql, values=()):
        return super().run(with_dollar_signs(sql), values)


class Jdbc(Program):
    runs = 7  # It prepares on the fifth, and asks for binary results from the sixth.

    def __init__(self, address):
        jars = [jar for jar in in_debian_folders("share/java/postgresql.jar") if jar.exists()]
        if not jars:
            pytest.skip("JDBC's driver is not installed")
        skip_unless_runs("A JDK", "javac", "-version")
        self.start(address, "java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-cp", jars[0], HERE / "Client.java")

    def insert_for_id(self, sql, values):
        return self.ask("keys", sql, values)[0][0]


class Pdo(Program):
    def __init__(self, address):
        skip_unless_runs("PDO's driver", "php", "-r", "exit(extension_loaded('pdo_pgsql') ? 0 : 1);")
        self.start(address, "php", HERE / "client.php")

    def insert_for_id(self, sql, values):
        return self.ask("last id", sql, values)[0][0]


CLIENTS = {"psycopg2": Psycopg2, "psycopg": Psycopg, "asyncpg": Asyncpg, "node": NodePostgres, "jdbc": Jdbc, "pdo": Pdo}
