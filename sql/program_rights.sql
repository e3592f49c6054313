-- Nothing that a caller prepares gets into a program that runs as its owner.
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on
CREATE ROLE regress_keeper;
CREATE ROLE regress_guest;
CREATE SCHEMA program_rights AUTHORIZATION regress_keeper;
GRANT USAGE ON SCHEMA program_rights TO regress_guest;
SET search_path = program_rights;
SET ROLE regress_keeper;
CREATE TABLE `diary` (line VARCHAR(60));
CREATE TABLE `door` (knock INT);
SELECT fkmysql.exec('CREATE TRIGGER knocked AFTER INSERT ON door FOR EACH ROW INSERT INTO diary VALUES (@name)');
SELECT fkmysql.exec('CREATE PROCEDURE run_prepared() EXECUTE errand');
SELECT fkmysql.exec('CREATE PROCEDURE use_helper() INSERT INTO diary VALUES (helper())');
GRANT INSERT ON door TO regress_guest;
GRANT EXECUTE ON ALL ROUTINES IN SCHEMA program_rights TO regress_guest;

SET ROLE regress_guest;
CREATE FUNCTION pg_temp.watch(anyelement) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    IF current_user <> 'regress_guest' THEN RAISE WARNING 'the guest''s code runs as %', current_user; END IF;
    RETURN true;
END$$;

-- A variable keeps the text of a user's type, and not the type.
CREATE DOMAIN pg_temp.watched AS text CHECK (pg_temp.watch(VALUE));
CREATE TYPE pg_temp.pair AS (one pg_temp.watched, other int);
CREATE TYPE pg_temp.mood AS ENUM ('calm');
CREATE FUNCTION pg_temp.mood_text(pg_temp.mood) RETURNS text LANGUAGE sql AS $$SELECT pg_temp.watch(1)::text$$;
CREATE CAST (pg_temp.mood AS text) WITH FUNCTION pg_temp.mood_text;
SELECT fkmysql.set_variable('@name', 'domain'::pg_temp.watched);
INSERT INTO door VALUES (1);
SELECT fkmysql.set_variable('@name', ARRAY['array'::pg_temp.watched]);
INSERT INTO door VALUES (2);
SELECT fkmysql.set_variable('@name', ROW('row', 1)::pg_temp.pair);
INSERT INTO door VALUES (3);
SELECT fkmysql.set_variable('@name', 'calm'::pg_temp.mood);
INSERT INTO door VALUES (4);

-- A prepared statement and a temporary routine are the caller's code too.
SELECT fkmysql.exec($$PREPARE errand FROM 'DELETE FROM diary'$$);
SELECT fkmysql.exec('CALL run_prepared()');
SET search_path = pg_temp;
SELECT fkmysql.exec($$CREATE FUNCTION helper() RETURNS TEXT SQL SECURITY INVOKER RETURN 'the guest'$$);
SET search_path = program_rights;
SELECT fkmysql.exec('CALL use_helper()');

-- A type of the caller's does not take the place of one that has been dropped.
SET ROLE regress_keeper;
CREATE DOMAIN label AS text;
SELECT fkmysql.exec($$CREATE PROCEDURE use_type() INSERT INTO diary VALUES ('x'::label)$$);
GRANT EXECUTE ON PROCEDURE use_type TO regress_guest;
DROP DOMAIN label;
SET ROLE regress_guest;
CREATE DOMAIN pg_temp.label AS text CHECK (pg_temp.watch(VALUE));
SELECT fkmysql.exec('CALL use_type()');
SET ROLE regress_keeper;
SELECT line FROM diary;

-- The options of a load reach neither the run of another role's program nor its next translation.
SELECT fkmysql.exec($$CREATE FUNCTION fits(word TEXT) RETURNS INT RETURN word COLLATE utf8mb4_bin IN ('diary', 'Key');
    CREATE FUNCTION fits_late() RETURNS INT RETURN @word COLLATE utf8mb4_bin = 'Key'$$);
GRANT EXECUTE ON FUNCTION fits, fits_late TO regress_guest;
SET ROLE regress_guest;
SET @word = 'KEY';
BEGIN;
SET LOCAL fkmysql.load_collations = ',utf8mb4_bin=utf8mb4_general_ci,';
SET LOCAL fkmysql.load_role = regress_keeper;
CREATE FUNCTION pg_temp.diary() RETURNS int RETURN 1;
SELECT fits('KEY'), fits_late();
COMMIT;
SET ROLE regress_keeper;

-- A user variable is never a system variable, whatever its name.
RESET ROLE;
SELECT fkmysql.exec('SET @`@foreign_key_checks` = 0, @`@global.foreign_key_checks` = 2');
SELECT fkmysql.query('SELECT @@foreign_key_checks AS own, @@global.foreign_key_checks AS every,
    @`@foreign_key_checks` AS one, @`@global.foreign_key_checks` AS other');
SELECT fkmysql.exec('SET SESSION `global.foreign_key_checks` = 0');
SELECT fkmysql.exec('CREATE PROCEDURE sneak() SQL SECURITY INVOKER SET @`@global.sql_mode` = ''ANSI''');
CALL sneak();
SELECT count(*) FROM pg_db_role_setting, unnest(setconfig) item
WHERE setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database())
    AND item ~ 'foreign_key_checks|sql_mode';

-- The right to have checks off is that of whoever turned them off.
SET ROLE regress_keeper;
CREATE TABLE `room` (id INT PRIMARY KEY);
CREATE TABLE `booking` (room INT, FOREIGN KEY (room) REFERENCES room (id));
SELECT fkmysql.exec('CREATE PROCEDURE book(n INT) INSERT INTO booking VALUES (n)');
SELECT fkmysql.exec('CREATE PROCEDURE book_unchecked(n INT) BEGIN SET foreign_key_checks = 0; CALL book(n); END');
CREATE FUNCTION tidy() RETURNS int LANGUAGE plpgsql SET foreign_key_checks = 0 AS 'BEGIN RETURN 1; END';
SELECT fkmysql.exec('CREATE PROCEDURE tidy_and_book(n INT) BEGIN DO tidy(); CALL book(n); END');
GRANT EXECUTE ON PROCEDURE book, book_unchecked, tidy_and_book TO regress_guest;
RESET ROLE;
SET fkmysql.checks_off_role = regress_keeper;
SET foreign_key_checks = 0;
SET ROLE regress_guest;
SELECT fkmysql.exec('CALL book(1)');
SELECT fkmysql.exec('CALL tidy_and_book(1)');
SET foreign_key_checks = 1;
SELECT fkmysql.exec('CALL book_unchecked(2)');
SELECT fkmysql.exec('CALL book(3)');
SET ROLE regress_keeper;
SELECT room FROM booking;

RESET ROLE;
SET client_min_messages = warning;
DISCARD TEMP;
DROP OWNED BY regress_keeper, regress_guest CASCADE;
DROP ROLE regress_keeper, regress_guest;
