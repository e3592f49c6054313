-- DDL that reaches a key by another way: from a function, an event trigger or another table.
CREATE SCHEMA nested_ddl;
SET search_path = nested_ddl;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

\set VERBOSITY terse
CREATE ROLE regress_plain;
GRANT ALL ON SCHEMA nested_ddl TO regress_plain;
CREATE TABLE p (id int PRIMARY KEY);
CREATE VIEW keys AS SELECT constraint_name, columns, state FROM fkmysql.foreign_keys WHERE table_schema = 'nested_ddl' ORDER BY 1;
CREATE FUNCTION run(sql text) RETURNS int LANGUAGE plpgsql AS 'BEGIN EXECUTE sql; RETURN 1; END';

-- Nested DDL is done when it ends, under its own settings, and a rollback undoes it.
CREATE TABLE r1 AS SELECT run('CREATE TABLE w (p int, FOREIGN KEY (p) REFERENCES p (id)); DROP TABLE w');
CREATE TABLE r2 AS SELECT run('CREATE TABLE w (p int, FOREIGN KEY (p) REFERENCES p (id)); INSERT INTO w VALUES (1); DELETE FROM w');
CREATE TABLE c (p int);
CREATE TABLE r3 AS SELECT run($$DO 'BEGIN ALTER TABLE c ADD FOREIGN KEY (p) REFERENCES p (id); RAISE no_data_found;
    EXCEPTION WHEN no_data_found THEN END'$$);
SELECT * FROM keys;

-- It has its own role's rights, whoever runs the outer statement.
SET ROLE regress_plain;
CREATE TABLE probe (x int);
CREATE FUNCTION as_owner(sql text) RETURNS int LANGUAGE sql SECURITY DEFINER RETURN run(sql);
RESET ROLE;
CREATE TABLE r4 AS SELECT as_owner('ALTER TABLE probe ADD FOREIGN KEY (x) REFERENCES p (id)');
CREATE TABLE `r5` AS SELECT as_owner('SELECT fkmysql.exec(''ALTER TABLE probe ADD FOREIGN KEY (x) REFERENCES p (id)'')');

-- While ALTER TABLE has a key out of the way, its code can neither make an orphan nor lose the key.
INSERT INTO p VALUES (1);
INSERT INTO c VALUES (1);
ALTER TABLE c ADD other int, ADD FOREIGN KEY (p) REFERENCES p (id);
ALTER TABLE c ALTER p TYPE int, ALTER other TYPE bigint USING run('DELETE FROM p');
ALTER TABLE c ALTER p TYPE int, ALTER other TYPE bigint USING run('ALTER TABLE p RENAME TO q');

-- Reading a table's description runs none of its owner's code.
SET ROLE regress_plain;
CREATE FUNCTION trap() RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RAISE NOTICE ''run as %'', current_user; RETURN 1; END';
CREATE TYPE mood AS ENUM ('calm');
CREATE FUNCTION mood_json(mood) RETURNS json LANGUAGE sql IMMUTABLE RETURN to_json(trap());
CREATE FUNCTION mood_text(mood) RETURNS text LANGUAGE sql IMMUTABLE RETURN trap()::text;
CREATE CAST (mood AS json) WITH FUNCTION mood_json;
CREATE CAST (mood AS text) WITH FUNCTION mood_text;
CREATE DOMAIN checked AS int CHECK (trap() = 1);
CREATE TYPE pair AS (n int, m mood);
CREATE TABLE traps (a int DEFAULT trap() + 1, b checked DEFAULT 3, c text DEFAULT 'x' || 'calm'::mood, d int DEFAULT 1 + 1);
SET foreign_key_checks = 0;
CREATE TABLE moody (x int, m mood, many mood[], two pair, FOREIGN KEY (x) REFERENCES missing (id));
INSERT INTO moody VALUES (1, 'calm', '{calm}', '(1,calm)');
RESET ROLE;
\c
SET search_path = nested_ddl;
SELECT fkmysql.show_create_table('traps');
SELECT row_data FROM fkmysql.orphans('moody');
DROP TABLE moody;

-- Event triggers hear of keys, and find them in place.
CREATE FUNCTION at_end() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE NOTICE '% with % keys', (SELECT string_agg(command_tag || ' ' || object_identity, ', ') FROM pg_event_trigger_ddl_commands()),
        (SELECT count(*) FROM pg_constraint WHERE conrelid = 'c'::regclass AND contype = 'f'); END $$;
CREATE FUNCTION at_drop() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE NOTICE 'dropped %', (SELECT string_agg(object_identity, ', ') FROM pg_event_trigger_dropped_objects() WHERE original); END $$;
CREATE EVENT TRIGGER at_end ON ddl_command_end WHEN TAG IN ('ALTER TABLE') EXECUTE FUNCTION at_end();
CREATE EVENT TRIGGER at_drop ON sql_drop EXECUTE FUNCTION at_drop();
ALTER TABLE c DROP FOREIGN KEY c_ibfk_1;
ALTER TABLE c ADD CONSTRAINT again FOREIGN KEY (p) REFERENCES p (id);
ALTER TABLE c DROP CONSTRAINT again;
DROP EVENT TRIGGER at_end, at_drop;

-- A statement on a table or type is judged on each table that it reaches.
CREATE TABLE base (p int, spare int);
CREATE TABLE derived (FOREIGN KEY (p) REFERENCES p (id) ON DELETE SET NULL) INHERITS (base);
ALTER TABLE base RENAME p TO keeper;
ALTER TABLE base ALTER keeper TYPE bigint;
ALTER TABLE base ALTER keeper SET NOT NULL;
ALTER TABLE base ADD PRIMARY KEY (keeper);
ALTER TABLE base DROP keeper;
CREATE TYPE shape AS (p int);
CREATE TABLE typed OF shape (FOREIGN KEY (p) REFERENCES p (id));
ALTER TYPE shape RENAME ATTRIBUTE p TO holder CASCADE;
ALTER TYPE shape ALTER ATTRIBUTE holder TYPE text CASCADE;
SELECT substring(pg_get_triggerdef(oid) FROM 'foreign_key.*') FROM pg_trigger
    WHERE tgname LIKE 'fkmysql_key%' AND tgrelid IN ('derived'::regclass, 'typed'::regclass) ORDER BY 1;
CREATE TABLE above (id int);
ALTER TABLE p INHERIT above;
TRUNCATE above;
SELECT * FROM keys;

-- A key's automatic index gives up its name to whoever wants it.
CREATE UNIQUE INDEX IF NOT EXISTS derived_p_idx ON derived (spare);
CREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS typed_p_idx ON typed (holder);
SELECT indexdef FROM pg_indexes WHERE indexname IN ('derived_p_idx', 'typed_p_idx') ORDER BY 1;
SELECT index_name FROM fkmysql.statistics WHERE table_name = 'derived' ORDER BY 1;

-- TRUNCATE ONLY, run as DELETE, spares the tables that inherit.
CREATE TABLE below () INHERITS (p);
INSERT INTO below VALUES (9);
SET fkmysql.truncate_parent = 'delete';
TRUNCATE ONLY p;
SELECT * FROM p;

SET client_min_messages = warning;
DROP OWNED BY regress_plain CASCADE;
DROP ROLE regress_plain;
