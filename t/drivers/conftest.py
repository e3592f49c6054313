"""Fixtures for the tests that choose each message of the protocol."""

import pytest
from wire import Wire


@pytest.fixture
def client(database):
    """Takes fkmysql's settings, and gives a connection that has them from its start."""
    made = []

    def connect(user="postgres", options="", **settings):
        options += "".join(f" -c fkmysql.{name}={value}" for name, value in settings.items())
        made.append(Wire(database.server.folder, database.name, user, options.strip()))
        return made[-1]

    yield connect
    for connection in made:
        connection.close()


@pytest.fixture
def everywhere(client):
    return client(accept_mysql_syntax="everywhere", dialect="mysql8")
