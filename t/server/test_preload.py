"""The extension's own setting hides none of the libraries that the server would have loaded."""

from family import FAMILY, assert_key_works

LOADED = "SELECT count(*) > 0 FROM pg_settings WHERE name LIKE 'auto\\_explain.%'"


def test_libraries_that_come_and_go(new_server, new_database):
    server = new_server("fsync=off").start()
    admin = server.connect()
    admin("ALTER SYSTEM SET session_preload_libraries = auto_explain")
    admin("SELECT pg_reload_conf()")
    database = new_database(server=server)
    assert database.connect().value("SHOW session_preload_libraries") == "auto_explain, fkmysql"
    for change, loaded in [
        ("ALTER SYSTEM RESET session_preload_libraries", False),
        ("ALTER ROLE ALL SET session_preload_libraries = auto_explain, fkmysql", True),
        ("ALTER ROLE postgres SET session_preload_libraries = fkmysql", False),
        ("ALTER ROLE postgres RESET ALL", True),
    ]:
        admin(change)
        assert database.connect().value(LOADED) == loaded, change
    database.psql(FAMILY)
    assert_key_works(database.connect())
    database.psql("DROP EXTENSION fkmysql CASCADE")
    assert admin("SELECT FROM pg_db_role_setting WHERE setdatabase <> 0") == []


def test_library_on_the_command_line(new_server, new_database):
    server = new_server("fsync=off", "session_preload_libraries=auto_explain").start()
    assert new_database(server=server).connect().value(LOADED)


def test_databases_own_list(postgres, new_database):
    database = new_database(extension=False)
    database.psql(f"ALTER DATABASE {database.name} SET session_preload_libraries = auto_explain")
    database.psql("CREATE EXTENSION fkmysql")
    assert database.connect().value("SHOW session_preload_libraries") == "auto_explain, fkmysql"
    database.psql("DROP EXTENSION fkmysql")
    assert database.connect().value("SHOW session_preload_libraries") == "auto_explain"


def test_way_back_in(new_database):
    """The commands of docs/operations.md, with a library that is missing."""
    database = new_database()
    database.psql(FAMILY + f"ALTER DATABASE {database.name} SET session_preload_libraries = missing")
    assert "could not access file" in database.psql("SELECT", check=False).stderr
    assert database.connect(options="-c session_preload_libraries=").value("SELECT count(*) FROM c") == 2
    database.server.connect()(f"ALTER DATABASE {database.name} RESET session_preload_libraries")
    assert_key_works(database.connect())
