-- Changing the form of existing columns' collations, and the members of ENUM and SET under both forms.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA collation_changes;
SET search_path = collation_changes;
SET fkmysql.dialect = mysql8;
CREATE VIEW exact_things AS
SELECT DISTINCT pg_describe_object(classid, objid, objsubid) COLLATE "C" AS thing
FROM pg_depend JOIN pg_collation c ON refclassid = 'pg_collation'::regclass AND refobjid = c.oid,
    pg_identify_object(classid, objid, 0) o
WHERE collnamespace = 'fkmysql_exact'::regnamespace AND o.identity LIKE '%collation_changes.%' ORDER BY 1;

-- A table's columns change at once, whatever reads several of them.
CREATE TABLE `pair` (a VARCHAR(9), b VARCHAR(9), same TINYINT UNSIGNED AS ((a = b) * 255) STORED,
    ab VARCHAR(20) AS (CONCAT(a, b)) STORED, UNIQUE KEY both_ways ((CONCAT(a, '-', b))), CHECK (a <> 'x' OR b <> 'y'))
    COLLATE=utf8mb4_unicode_ci;
ALTER TABLE pair ADD c text COLLATE fkmysql.utf8mb4_unicode_ci;
ALTER TABLE `pair` ADD CHECK (c <> 'z');
CREATE INDEX pair_joined ON pair ((a || b));
INSERT INTO pair (a, b) VALUES ('Bodo', 'BODO');
SELECT fkmysql.set_collations('pair');
INSERT INTO pair (a, b) VALUES ('Bodø', 'Bodo');
INSERT INTO pair (a, b) VALUES ('bodo', 'bodo');
INSERT INTO pair (a, b) VALUES ('X', 'Y');
SELECT a, b, same, ab FROM pair ORDER BY same;
DELETE FROM pair WHERE same = 0;
SELECT fkmysql.set_collations('pair', NULL, 'icu');
SELECT * FROM exact_things;
SELECT count(*) FROM pg_constraint WHERE conrelid = 'pair'::regclass AND contype = 'c';
SET fkmysql.collations = exact;
ALTER TABLE `pair` CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci;
RESET fkmysql.collations;
SELECT indexdef FROM pg_indexes WHERE schemaname = 'collation_changes' AND indexname = 'pair_joined';
DROP TABLE pair;

-- So do the columns that MODIFY takes along, in a child or in the same table. A generated column keeps its own form.
CREATE TABLE `place` (a VARCHAR(9), b VARCHAR(9), up VARCHAR(9), PRIMARY KEY (a, b), UNIQUE KEY (a), CHECK (up <> a),
    KEY path ((CONCAT(up, a))), FOREIGN KEY (up) REFERENCES place (a)) COLLATE=utf8mb4_unicode_ci;
CREATE TABLE `visit` (a VARCHAR(9), b VARCHAR(9), ab VARCHAR(20) AS (CONCAT(a, b)) STORED, KEY joined ((CONCAT(a, b))),
    FOREIGN KEY (a, b) REFERENCES place (a, b)) COLLATE=utf8mb4_unicode_ci;
SET fkmysql.collations = exact;
ALTER TABLE `place` MODIFY a VARCHAR(9) NOT NULL, MODIFY b VARCHAR(9) NOT NULL;
RESET fkmysql.collations;
SELECT * FROM exact_things WHERE thing LIKE 'column%';
SELECT fkmysql.set_collations('place', NULL, 'icu');
SELECT * FROM exact_things;
DROP TABLE visit, place;

-- A native key joins columns from either end, and is checked again: under icu it has let Bodo pass for Bodø.
CREATE TABLE `port` (name VARCHAR(9) PRIMARY KEY) COLLATE=utf8mb4_unicode_ci;
CREATE TABLE ship (id int, home varchar(9) COLLATE fkmysql.utf8mb4_unicode_ci) PARTITION BY LIST (id);
CREATE TABLE ship_1 PARTITION OF ship DEFAULT;
ALTER TABLE ship ADD CONSTRAINT home FOREIGN KEY (home) REFERENCES port ON DELETE CASCADE;
COMMENT ON CONSTRAINT home ON ship IS 'Where it is from';
CREATE TABLE crane (port text COLLATE fkmysql.utf8mb4_unicode_ci REFERENCES port DEFERRABLE);
INSERT INTO port VALUES ('Bodø');
INSERT INTO ship VALUES (1, 'BODØ'), (2, 'Bodo');
SELECT fkmysql.set_collations('port');
DELETE FROM ship WHERE id = 2;
SELECT fkmysql.set_collations('port');
SELECT * FROM exact_things WHERE thing LIKE 'column%';
SELECT fkmysql.set_collations('crane', 'port', 'icu');
SELECT * FROM exact_things;
SET fkmysql.collations = exact;
ALTER TABLE `port` CHANGE name title VARCHAR(9) NOT NULL;
ALTER TABLE `port` MODIFY name VARCHAR(9) NOT NULL;
RESET fkmysql.collations;
SELECT conname, pg_get_constraintdef(oid), obj_description(oid, 'pg_constraint') FROM pg_constraint
WHERE confrelid = 'port'::regclass AND conparentid = 0 ORDER BY 1;
DELETE FROM port;
SELECT count(*) FROM ship;
DROP TABLE ship, crane, port;

-- A native key cannot rest on an index that tells apart what its columns equate.
CREATE TABLE word (id int, spelling text COLLATE fkmysql_exact.utf8mb4_general_ci);
CREATE TABLE usage (spelling text COLLATE fkmysql_exact.utf8mb4_general_ci);
CREATE TABLE split (spelling text COLLATE fkmysql_exact.utf8mb4_general_ci) PARTITION BY LIST (spelling);
CREATE UNIQUE INDEX spelled ON word (spelling COLLATE "C");
ALTER TABLE ONLY usage ADD FOREIGN KEY (spelling) REFERENCES word (spelling) ON DELETE CASCADE;
ALTER TABLE split ADD FOREIGN KEY (spelling) REFERENCES word (spelling) ON DELETE CASCADE;
DROP INDEX spelled;
CREATE UNIQUE INDEX spelled ON word (spelling text_ops);
ALTER TABLE ONLY usage ADD FOREIGN KEY (spelling) REFERENCES word (spelling) ON DELETE CASCADE;
DROP INDEX spelled;
CREATE UNIQUE INDEX spelled ON word (spelling);
ALTER TABLE ONLY usage ADD FOREIGN KEY (spelling) REFERENCES word (spelling) ON DELETE CASCADE;
DROP TABLE word, usage, split;

-- A typed table follows its type.
CREATE TYPE entry AS (name text, note text);
CREATE TABLE typed OF entry (PRIMARY KEY (name));
CREATE UNIQUE INDEX ON typed (note);
ALTER TYPE entry ALTER ATTRIBUTE name TYPE text COLLATE fkmysql_exact.utf8mb4_general_ci CASCADE,
    ALTER ATTRIBUTE note TYPE text COLLATE fkmysql_exact.utf8mb4_general_ci CASCADE;
INSERT INTO typed VALUES ('a', 'x'), ('A', 'y');
INSERT INTO typed VALUES ('a', 'x'), ('b', 'X');
ALTER TYPE entry ALTER ATTRIBUTE name TYPE text CASCADE, ALTER ATTRIBUTE note TYPE text CASCADE;
INSERT INTO typed VALUES ('a', 'x'), ('A', 'X');
DROP TABLE typed;

-- Members are matched by weight under both forms. The answers are MySQL 8.4's.
CREATE TABLE `one` (e ENUM('Bodo'), s SET('Bodo', 'x')) COLLATE=utf8mb4_unicode_ci;
INSERT INTO one (e) VALUES ('Bodø');
INSERT INTO one (s) VALUES ('Bodø');
INSERT INTO one VALUES ('BÖDO ', 'X,bödo');
INSERT INTO `one` VALUES ('bödo', 'bödo,bodo');
SELECT * FROM one;
CREATE TABLE `two` (e ENUM('Bodo', 'Bodø'), s SET('Bodo', 'Bodø')) COLLATE=utf8mb4_unicode_ci;
INSERT INTO `two` VALUES ('BODØ', 'BODØ'), ('bodo', 'bodø,bodo');
SELECT e, e + 0, s, s + 0 FROM `two` ORDER BY e;
CREATE TABLE `derived` (v VARCHAR(9), w VARCHAR(9), e ENUM('a', 'o') AS (v) STORED, s SET('a', 'o') AS (w) STORED)
    COLLATE=utf8mb4_unicode_ci;
INSERT INTO derived (v, w) VALUES ('Á', 'O,a');
INSERT INTO derived (v) VALUES ('ø');
SELECT * FROM derived;
CREATE TABLE `plain` (v VARCHAR(9), w VARCHAR(9)) COLLATE=utf8mb4_unicode_ci;
INSERT INTO plain VALUES ('Á', 'O,a'), ('ø', NULL);
ALTER TABLE `plain` MODIFY v ENUM('a', 'o');
DELETE FROM plain WHERE w IS NULL;
ALTER TABLE `plain` MODIFY v ENUM('a', 'o'), MODIFY w SET('a', 'o');
SELECT * FROM plain;
CREATE TABLE `letters` (e ENUM('a', 'B'), s SET('a', 'B')) COLLATE=utf8mb4_unicode_ci;
INSERT INTO letters VALUES ('a', 'a'), ('B', 'a,B');
ALTER TABLE `letters` MODIFY e ENUM('B', 'á'), MODIFY s SET('B', 'á');
SELECT e, e + 0, s, s + 0 FROM `letters` ORDER BY e;
SELECT fkmysql.set_collations('letters');
ALTER TABLE `letters` MODIFY e ENUM('A', 'b'), MODIFY s SET('A', 'b');
SELECT e, e + 0, s, s + 0 FROM `letters` ORDER BY e;

-- Release 1.1 stored an ENUM's value as it was written. Such a row can be updated, and made exact.
CREATE TABLE `old` (n INT, e ENUM('Bodo')) COLLATE=utf8mb4_unicode_ci;
ALTER TABLE old DISABLE TRIGGER fkmysql_columns;
INSERT INTO old VALUES (1, 'Bodø'), (2, 'Bödo');
ALTER TABLE old ENABLE TRIGGER fkmysql_columns;
UPDATE old SET n = 3 WHERE n = 1;
DELETE FROM old WHERE n = 3;
SELECT fkmysql.set_collations('old');
SELECT * FROM old;

SET client_min_messages = warning;
DROP SCHEMA collation_changes CASCADE;
