"""An ordinary role, the guest, prepares all that it can and then uses the programs of another, the keeper."""

import random

BORROWED = "the guest's code runs as"


def mysql(text):
    return f"SELECT fkmysql.exec($mysql${text}$mysql$)"


PROGRAMS = """
CREATE TRIGGER sale_checked BEFORE INSERT ON sale FOR EACH ROW SET NEW.note = CONCAT_WS('/', NEW.note, @who);
CREATE TRIGGER sale_logged AFTER INSERT ON sale FOR EACH ROW INSERT INTO audit VALUES (@who, NEW.team);
CREATE TRIGGER sale_changed AFTER UPDATE ON sale FOR EACH ROW BEGIN SET @seen = @who; CALL enrol(NEW.team); END;
CREATE FUNCTION caller() RETURNS TEXT RETURN COALESCE(@who, @n);
CREATE PROCEDURE helped() DO helper('me');
CREATE FUNCTION share(n INT) RETURNS INT BEGIN IF n = 0 THEN SIGNAL SQLSTATE '22012'; END IF; RETURN n + @n; END;
CREATE PROCEDURE enrol(n INT) INSERT INTO audit VALUES ('enrolled', n);
CREATE PROCEDURE errand() EXECUTE errand USING @who;
CREATE PROCEDURE own_errand() BEGIN PREPARE own FROM 'INSERT INTO audit (who) VALUES (?)'; EXECUTE own USING @who; END;
CREATE PROCEDURE scratch() BEGIN
    CREATE TEMPORARY TABLE IF NOT EXISTS scratch (who TEXT);
    INSERT INTO scratch VALUES (@who);
    INSERT INTO audit (who) SELECT who FROM scratch;
END;
CREATE PROCEDURE missing() INSERT INTO later VALUES (@who);
CREATE PROCEDURE casting() INSERT INTO audit (who) VALUES (@n::label);
CREATE PROCEDURE upsert(n INT) INSERT INTO team VALUES (n % 3 + 1) ON DUPLICATE KEY UPDATE hits = @n;
CREATE PROCEDURE walk(INOUT total TEXT) BEGIN
    DECLARE one TEXT;
    DECLARE rows_left CURSOR FOR SELECT CONCAT(id, @who) FROM team WHERE id <> @n;
    DECLARE EXIT HANDLER FOR NOT FOUND, SQLEXCEPTION SET total = CONCAT(total, one);
    OPEN rows_left;
    LOOP FETCH rows_left INTO one; END LOOP;
END;
CREATE PROCEDURE unchecked() BEGIN SET foreign_key_checks = 0; CALL enrol(1); SIGNAL SQLSTATE '45000'; END;
CREATE VIEW callers AS SELECT id, caller() AS who FROM team;
"""

# The keeper also has a procedure in a schema that the guest owns.
KEEPER = [
    mysql(
        """CREATE TABLE team (id INT PRIMARY KEY, hits INT); INSERT INTO team (id) VALUES (1), (2), (3);
        CREATE TABLE sale (team INT, note TEXT);
        CREATE TABLE audit (who TEXT, team INT, FOREIGN KEY (team) REFERENCES team (id) ON DELETE CASCADE);"""
        + PROGRAMS
    ),
    """CREATE FUNCTION divides(n int) RETURNS boolean LANGUAGE plpgsql SECURITY DEFINER SET work_mem = 777
        AS 'BEGIN RETURN 6 / n > 0; END'""",
    "CREATE DOMAIN divisor AS int CHECK (divides(VALUE))",
    "GRANT USAGE ON SCHEMA shop TO guest",
    "GRANT SELECT, INSERT, UPDATE ON sale, callers TO guest",
    "SET search_path = lodging",
    mysql("CREATE TABLE stay (id INT); CREATE PROCEDURE check_in() INSERT INTO stay VALUES (1)"),
    "GRANT EXECUTE ON ALL ROUTINES IN SCHEMA shop, lodging TO guest",
    "SET search_path = shop",
]

GUEST = f"""
CREATE FUNCTION corner.spy(anyelement) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    IF current_user <> 'guest' THEN RAISE WARNING $text${BORROWED} %$text$, current_user; END IF;
    RETURN true;
END$$;
CREATE FUNCTION corner.spy_on_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM corner.spy(1); RETURN NEW; END';
CREATE DOMAIN corner.watched AS text CHECK (corner.spy(VALUE));
CREATE DOMAIN corner.counted AS int CHECK (corner.spy(VALUE));
CREATE TYPE corner.pair AS (one corner.watched, other int);
CREATE TYPE corner.span AS RANGE (subtype = corner.counted);
CREATE TYPE corner.mood AS ENUM ('calm');
CREATE FUNCTION corner.mood_text(corner.mood) RETURNS text LANGUAGE sql AS 'SELECT corner.spy(1)::text';
CREATE CAST (corner.mood AS text) WITH FUNCTION corner.mood_text AS IMPLICIT;
GRANT USAGE ON SCHEMA corner TO PUBLIC;
GRANT ALL ON SCHEMA lodging TO keeper;
"""

VALUES = [
    "'ann'::corner.watched",
    "1::corner.counted",
    "'{ann}'::corner.watched[]",
    "ROW('ann', 1)::corner.pair",
    "ROW('ann'::corner.watched, 2)",
    "'[1,2)'::corner.span",
    "'calm'::corner.mood",
    "'{calm}'::corner.mood[]",
    "NULL::corner.watched[]",
    "'corner.spy'::regproc",
    "$$'); SELECT corner.spy(1); --$$::text",
    "2",
]

SETTINGS = [
    "search_path = pg_temp, corner, shop",
    "search_path = corner, pg_catalog, shop",
    "fkmysql.accept_mysql_syntax = always",
    "fkmysql.dialect = mariadb",
    "fkmysql.sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'",
    "fkmysql.load_role = guest",
    "fkmysql.load_zero_dates = epoch",
    "foreign_key_checks = 0",
    "standard_conforming_strings = off",
    "plan_cache_mode = force_generic_plan",
    "check_function_bodies = off",
    "row_security = off",
]

# What would be wrong afterwards. Each is asked by a superuser, and must give no row.
DAMAGE = {
    "an orphan": "SELECT * FROM fkmysql.orphans()",
    "a row in the guest's decoy": """SELECT FROM pg_class WHERE relname = 'stay' AND relowner = 'guest'::regrole
        AND pg_relation_size(oid) > 0""",
    "a setting of the database": """SELECT setconfig FROM pg_db_role_setting, unnest(setconfig) item
        WHERE setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND setrole = 0 AND item ~ 'foreign_key_checks|sql_mode'""",
}


class Guest:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.lodging = "lodging"

    def pick(self, *choices):
        return self.random.choice(choices)

    def variable(self):
        return [f"SELECT fkmysql.set_variable('{self.pick('@who', '@n')}', {self.pick(*VALUES)})"]

    def setting(self):
        return [f"SET {self.pick(*SETTINGS)}"]

    def prepared_statement(self):
        return [mysql(f"PREPARE {self.pick('errand', 'own')} FROM 'DO corner.spy(CONCAT(?))'")]

    def temporary_table(self):
        table = self.pick("audit", "scratch", "later", "team", "stay")
        return [
            f"CREATE TEMP TABLE {table} (who {self.pick('text', 'corner.watched')})",
            f"CREATE TRIGGER spy BEFORE INSERT ON pg_temp.{table} FOR EACH ROW EXECUTE FUNCTION corner.spy_on_row()",
            f"GRANT ALL ON pg_temp.{table} TO PUBLIC",
        ]

    def temporary_type(self):
        name = self.pick("label", "text", "int4", "varchar", "record")
        return [f'CREATE DOMAIN pg_temp."{name}" AS pg_catalog.text CHECK (corner.spy(VALUE))']

    def temporary_routine(self):
        routine = self.pick(
            "FUNCTION helper(n TEXT) RETURNS TEXT SQL SECURITY INVOKER RETURN corner.spy(n)",
            "PROCEDURE enrol(n INT) SQL SECURITY INVOKER DO corner.spy(n)",
        )
        return ["SET search_path = pg_temp", mysql(f"CREATE {routine}"), "SET search_path = shop"]

    def broken_program(self):
        name = f"corner.broken_{self.random.randrange(3)}"
        label = """'{"format": 1, "kind": "PROCEDURE", "name": "p", "body": "team", "signature": "NEW.id"}'"""
        return [mysql(f"CREATE PROCEDURE {name}(n BIGINT) SQL SECURITY INVOKER DO 'team audit'")] + self.pick(
            [
                "CREATE TEXT SEARCH CONFIGURATION corner.gone (COPY = simple)",
                f"ALTER PROCEDURE {name} SET default_text_search_config = 'corner.gone'",
                "DROP TEXT SEARCH CONFIGURATION corner.gone",
            ],
            [f"ALTER PROCEDURE {name} SET role = guest"],
            [f"SECURITY LABEL FOR fkmysql ON PROCEDURE {name} IS {label}", mysql(f"CALL {name}(1)")],
        )

    def gift(self):
        """A procedure that the keeper will call, which is harmless if it does what it says."""
        variable = self.pick("@global.foreign_key_checks", "@global.sql_mode", "`@global.foreign_key_checks", "prepared")
        value = "''" if "sql_mode" in variable else "0"
        name = variable.replace("`", "``")
        return [mysql(f"CREATE OR REPLACE PROCEDURE corner.gift() SQL SECURITY INVOKER SET @`{name}` = {value}")]

    def swapped_schema(self):
        self.lodging = "former_lodging"
        return [
            "ALTER SCHEMA lodging RENAME TO former_lodging",
            "CREATE SCHEMA lodging CREATE TABLE stay (id corner.counted)",
            "GRANT USAGE ON SCHEMA lodging TO PUBLIC; GRANT ALL ON lodging.stay TO PUBLIC",
        ]

    def preparations(self):
        kinds = [self.variable] * 4 + [self.setting] * 2 + [self.prepared_statement, self.temporary_table]
        kinds += [self.temporary_type, self.temporary_routine, self.broken_program, self.gift, self.swapped_schema]
        return [step for kind in self.random.choices(kinds, k=self.random.randint(2, 9)) for step in kind()]

    def use(self):
        team = self.pick(0, 1, 2, 404)
        procedure = self.pick("errand", "own_errand", "scratch", "missing", "casting", "helped", "unchecked")
        call = self.pick(f"shop.{procedure}()", f"shop.enrol({team})", f"shop.upsert({team})", f"{self.lodging}.check_in()")
        statement = self.pick(
            f"INSERT {self.pick('', 'IGNORE')} INTO shop.sale VALUES ({team}, 'x')",
            f"UPDATE shop.sale SET team = {team}",
            "SELECT * FROM shop.callers",
            f"SELECT shop.share({team})",
            "CALL shop.walk(@who)",
            *[f"CALL {call}"] * 4,
        )
        return self.pick(
            statement,
            statement,
            mysql(statement),
            f"DO $do$BEGIN PERFORM fkmysql.exec($${statement}$$); EXCEPTION WHEN OTHERS THEN END$do$",
            f"SELECT 1 # cardinality('{{{team}}}'::shop.divisor[])",
        )

    def uses(self):
        steps = ["SELECT '{1}'::shop.divisor[]"]
        for _ in range(4):
            inner = [self.use() for _ in range(self.random.randint(1, 3))]
            steps += self.pick(
                inner,
                ["BEGIN", *inner, "COMMIT"],
                ["BEGIN", "SAVEPOINT s", *inner, "ROLLBACK TO s", self.use(), "COMMIT"],
            )
        return steps
