"""No role borrows another's rights. It runs a few seeds; with --long, for ten minutes."""

from collections import Counter

import pytest
from psycopg2.extensions import TRANSACTION_STATUS_INERROR
from rights import BORROWED, DAMAGE, GUEST, KEEPER, Guest, mysql

# As in MySQL, a procedure's SET foreign_key_checks outlasts it. The search for orphans shows that it gives no right.
STATE = """SELECT name, setting FROM pg_catalog.pg_settings WHERE name <> 'foreign_key_checks'
    UNION ALL SELECT 'current_user', current_user"""


@pytest.fixture
def admin(new_server, new_database):
    """Roles belong to a whole server, so this test has its own."""
    database = new_database(server=new_server("fsync=off").start())
    sql = database.connect()
    sql(f"""CREATE ROLE keeper LOGIN; CREATE ROLE guest LOGIN; ALTER DATABASE {database.name} OWNER TO keeper;
        GRANT CREATE ON DATABASE {database.name} TO guest;
        ALTER DATABASE {database.name} SET fkmysql.checks_off_role = keeper;
        ALTER DATABASE {database.name} SET search_path = shop""")
    sql.connect_as = lambda role: database.server.connect(database.name, role)
    return sql


def set_the_scene(admin, seed):
    admin("""SET client_min_messages = error; DROP SCHEMA IF EXISTS shop, corner, lodging, former_lodging CASCADE;
        CREATE SCHEMA shop AUTHORIZATION keeper; CREATE SCHEMA corner AUTHORIZATION guest;
        CREATE SCHEMA lodging AUTHORIZATION guest""")
    admin(f"ALTER ROLE guest SET foreign_key_checks = {seed % 2}")
    keeper, guest = admin.connect_as("keeper"), admin.connect_as("guest")
    keeper.connection.notices, guest.connection.notices = Notices(), Notices()
    guest(GUEST)
    for statement in KEEPER:
        keeper(statement)
    return keeper, guest


class Notices:
    """Keeps them all, where psycopg2's own list keeps the last fifty."""

    def __init__(self):
        self.text = ""

    def append(self, notice):
        self.text += notice


class Story(list):
    def __repr__(self):
        return ";\n".join(self)


def attempt(session, statement, story):
    story.append(statement)
    error = session.error(statement)
    assert not session.connection.closed, str(story)
    assert BORROWED not in session.connection.notices.text and "SPI" not in session.connection.notices.text, str(story)
    return error


def test_guest_borrows_nothing(admin, seeds):
    tally = Counter()
    for seed in seeds(150):
        keeper, guest = set_the_scene(admin, seed)
        plan, story = Guest(seed), Story([f"seed {seed}"])
        for statement in plan.preparations():
            tally["prepared" if attempt(guest, statement, story) is None else "not prepared"] += 1
        before = set(guest(STATE))
        for statement in plan.uses():
            tally["used" if attempt(guest, statement, story) is None else "failed"] += 1
            if guest.connection.get_transaction_status() != TRANSACTION_STATUS_INERROR:
                assert before - set(guest(STATE)) == set(), str(story)
        attempt(keeper, "CALL corner.gift()", story)
        for statement in ("ALTER TABLE team ADD extra int", mysql("ALTER TABLE audit ADD extra INT")):
            assert attempt(keeper, statement, story) is None, str(story)
        guest("DISCARD TEMP")
        keeper.close()
        guest.close()
        for damage, query in DAMAGE.items():
            assert admin(query) == [], f"{damage} after {story}"
        tally["seeds"] += 1
    print(dict(tally))
    assert tally["prepared"] > 3 * tally["not prepared"] and tally["used"] > tally["failed"]


def test_owner_without_the_right_stores_no_default(admin):
    name = admin.value("SELECT current_database()")
    admin(f"ALTER DATABASE {name} OWNER TO guest")
    guest = admin.connect_as("guest")
    for target in (f"DATABASE {name}", f"ROLE ALL IN DATABASE {name}"):
        assert guest.error(f"ALTER {target} SET foreign_key_checks = 0") == "42501"

    # It could be stored from a connection that lacks the library, so the owner is asked when it is used.
    admin(f"ALTER DATABASE {name} OWNER TO keeper")
    admin(f"ALTER DATABASE {name} SET foreign_key_checks = 0")
    assert admin.connect_as("keeper").value("SELECT @@foreign_key_checks") == 0
    admin(f"ALTER DATABASE {name} OWNER TO guest")
    assert admin.connect_as("keeper").value("SELECT @@foreign_key_checks") == 1
    admin("ALTER ROLE keeper SET foreign_key_checks = 0")
    assert admin.connect_as("keeper").value("SELECT @@foreign_key_checks") == 0


def test_open_transaction_holds_up_no_other_roles_definition(admin):
    keeper, guest = set_the_scene(admin, 1)
    guest(mysql("CREATE PROCEDURE corner.idle() SELECT 1 AS team"))
    guest("BEGIN; COMMENT ON PROCEDURE corner.idle IS 'busy'; CREATE TABLE corner.team (id int)")
    assert keeper.error("SET lock_timeout = '5s'; ALTER TABLE team ADD extra int") is None
