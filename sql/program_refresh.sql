-- Programs follow the definitions around them, and never stand in their way.
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on
CREATE ROLE regress_neighbour;
CREATE SCHEMA refresh_own;
CREATE SCHEMA refresh_next AUTHORIZATION regress_neighbour;
GRANT USAGE ON SCHEMA refresh_own TO regress_neighbour;
CREATE TABLE refresh_own.ledger (id int);

-- Another role's programs name the table. One has a setting that is no longer valid, one has a label that does not
-- parse, and one has a literal whose check cancels the statement that it runs in.
SET ROLE regress_neighbour;
SET search_path = refresh_next;
SELECT fkmysql.exec('CREATE PROCEDURE bad_setting() SELECT 1 AS ledger');
CREATE TEXT SEARCH CONFIGURATION gone (COPY = simple);
ALTER PROCEDURE bad_setting SET default_text_search_config = 'refresh_next.gone';
DROP TEXT SEARCH CONFIGURATION gone;
SELECT fkmysql.exec('CREATE PROCEDURE bad_label() DO 1');
SELECT replace(label, 'DO 1', 'ledger ledger') AS label FROM pg_seclabel WHERE objoid = 'bad_label'::regproc \gset
SECURITY LABEL FOR fkmysql ON PROCEDURE bad_label IS :'label';
CREATE FUNCTION objects(int) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RETURN true; END';
CREATE DOMAIN touchy AS int CHECK (objects(VALUE));
CREATE FUNCTION size_of(touchy[]) RETURNS int LANGUAGE sql AS 'SELECT 1';
SELECT fkmysql.exec($$CREATE PROCEDURE bad_literal() SELECT size_of('{1}') AS ledger$$);
CREATE OR REPLACE FUNCTION objects(int) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RAISE query_canceled; END';
RESET ROLE;
SET search_path = refresh_own;
ALTER TABLE ledger ADD total int;
DROP TABLE ledger;

-- A program follows its schema, and does not use the schema that takes the old name.
CREATE TYPE grade AS ENUM ('low', 'high');
CREATE TABLE visit (id int, grade grade);
CREATE TABLE tally (id int);
SELECT fkmysql.exec('CREATE FUNCTION doubled(n INT) RETURNS INT RETURN 2 * n');
SELECT fkmysql.exec($$CREATE PROCEDURE note(n INT, g TEXT) INSERT INTO visit VALUES (doubled(n), g)$$);
SELECT fkmysql.exec('CREATE TRIGGER counted AFTER INSERT ON visit FOR EACH ROW INSERT INTO tally VALUES (NEW.id)');
ALTER SCHEMA refresh_own RENAME TO "refresh Moved";
CREATE SCHEMA refresh_own;
CREATE TABLE visit (id int, grade text);
CREATE TABLE tally (id int);
CALL "refresh Moved".note(1, 'low');

-- It follows a type too, even where its own text does not name that.
ALTER TYPE "refresh Moved".grade RENAME TO mark;
CALL "refresh Moved".note(2, 'high');

-- The settings of a restore change nothing about that.
SET quote_all_identifiers = on;
SET search_path = '';
SET check_function_bodies = off;
SET row_security = off;
ALTER SCHEMA "refresh Moved" RENAME TO refresh_last;
RESET check_function_bodies;
RESET row_security;
RESET quote_all_identifiers;
SET search_path = refresh_own;
CALL refresh_last.note(3, 'low');
SELECT * FROM refresh_last.visit JOIN refresh_last.tally USING (id) ORDER BY id;
SELECT (SELECT count(*) FROM visit), (SELECT count(*) FROM tally);

-- Names with quotes in them count, and so do collations.
CREATE TYPE "odd""one" AS ENUM ('a');
CREATE COLLATION plain FROM "C";
CREATE TABLE oddity (kind "odd""one", word text COLLATE plain);
SELECT fkmysql.exec($$CREATE PROCEDURE add_oddity(k TEXT) INSERT INTO oddity VALUES (k, k);
    CREATE FUNCTION oddities(w TEXT) RETURNS INT RETURN (SELECT COUNT(*) FROM oddity WHERE CONCAT(word, '') = w)$$);
ALTER TYPE "odd""one" RENAME TO even;
CALL add_oddity('a');
ALTER COLLATION plain RENAME TO simple;
SELECT oddities('a');

-- A routine that is moved uses its new schema. A path that its owner chose stays.
SET search_path = refresh_last;
SELECT fkmysql.exec('CREATE PROCEDURE count_one() INSERT INTO tally VALUES (100)');
ALTER PROCEDURE count_one SET SCHEMA refresh_own;
CALL refresh_own.count_one();
ALTER PROCEDURE refresh_own.count_one SET search_path = refresh_own, public;
ALTER PROCEDURE refresh_own.count_one SET SCHEMA refresh_last;
CALL count_one();
SELECT id FROM refresh_own.tally;

-- A trigger's function that someone puts on a table of their own is still translated for its first table.
CREATE TABLE price (amount int);
SELECT fkmysql.exec('CREATE TRIGGER raised BEFORE INSERT ON price FOR EACH ROW SET NEW.amount = NEW.amount + 1');
GRANT USAGE ON SCHEMA refresh_last TO regress_neighbour;
GRANT EXECUTE ON FUNCTION raised_trigger TO regress_neighbour;
SET ROLE regress_neighbour;
CREATE TABLE refresh_next.decoy (amount text);
CREATE TRIGGER borrowed BEFORE INSERT ON refresh_next.decoy FOR EACH ROW EXECUTE FUNCTION raised_trigger();
RESET ROLE;
DROP TRIGGER before_001_raised ON price;
CREATE TRIGGER before_001_raised BEFORE INSERT ON price FOR EACH ROW EXECUTE FUNCTION raised_trigger();
SELECT prosrc AS translation FROM pg_proc WHERE proname = 'raised_trigger' \gset
ALTER TABLE refresh_next.decoy ADD other int;
SELECT prosrc = :'translation' FROM pg_proc WHERE proname = 'raised_trigger';

-- A label is input.
CREATE FUNCTION labelled(bigint) RETURNS int LANGUAGE sql AS 'SELECT 1';
SECURITY LABEL FOR fkmysql ON FUNCTION labelled IS
    '{"format": 1, "kind": "FUNCTION", "name": "labelled", "body": "", "returns": "`r` int", "signature": "OLD.x"}';
SELECT fkmysql.query('SELECT labelled(1)');
SECURITY LABEL FOR fkmysql ON FUNCTION labelled IS
    '{"format": 1, "kind": "FUNCTION", "name": "labelled", "body": "", "returns": "NEW.r", "signature": "`x` int"}';
SELECT fkmysql.query('SELECT labelled(1)');
SECURITY LABEL FOR fkmysql ON TABLE price IS '{"format": 1, "more": [[[[[[[[[[]]]]]]]]]]}';

SET client_min_messages = warning;
DROP SCHEMA refresh_own, refresh_last, refresh_next CASCADE;
DROP ROLE regress_neighbour;
