-- foreign_key_checks.
CREATE SCHEMA checks_off;
SET search_path = checks_off;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

\set VERBOSITY terse
CREATE TABLE p (id INT PRIMARY KEY, plain INT);
CREATE TABLE c (id INT PRIMARY KEY, pid INT, v INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE);
CREATE TABLE native (pid INT, FOREIGN KEY (pid) REFERENCES p (id) DEFERRABLE);
INSERT INTO p VALUES (1), (2);
INSERT INTO c VALUES (1, 1), (2, 2);
SELECT @@foreign_key_checks;

-- Nothing is checked or cascaded, and nothing is scanned afterwards. Native keys are not affected.
SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0;
INSERT INTO c VALUES (3, 404);
DELETE FROM p WHERE id = 1;
INSERT INTO native VALUES (404);
DROP TABLE native;
SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS;
UPDATE c SET v = 1;
UPDATE c SET id = 30 WHERE id = 3;
SELECT constraint_name, key, row_data FROM fkmysql.orphans('c') ORDER BY key;
SET foreign_key_checks = @never_set;
SET @@session.foreign_key_checks = OFF;
SHOW VARIABLES LIKE 'foreign%';

-- What stays refused.
ALTER TABLE c DROP INDEX pid;
ALTER TABLE p DROP PRIMARY KEY;
ALTER TABLE c MODIFY pid BIGINT;
ALTER TABLE c ADD COLUMN big BIGINT, ADD FOREIGN KEY (big) REFERENCES p (id);
ALTER TABLE c ADD FOREIGN KEY (v) REFERENCES p (plain);

-- A parent may be emptied or dropped. Its key waits, and a new table of its name must conform.
TRUNCATE p;
DROP TABLE p;
SET foreign_key_checks = 1;
SELECT state, definition FROM fkmysql.foreign_keys WHERE table_schema = 'checks_off';
\set VERBOSITY default
INSERT INTO c VALUES (4, NULL), (5, 2);
CREATE TABLE p (id BIGINT PRIMARY KEY);
CREATE TABLE p (other INT PRIMARY KEY);
CREATE TABLE p (id INT);
\set VERBOSITY terse
CREATE TABLE staging (id INT PRIMARY KEY);
INSERT INTO staging VALUES (2);
RENAME TABLE staging TO p;
DELETE FROM p;
SELECT id FROM c ORDER BY id;

-- A child may come first, and be renamed while it waits.
SET foreign_key_checks = 0;
CREATE TABLE early (a INT, FOREIGN KEY (a) REFERENCES late (id));
ALTER TABLE early RENAME COLUMN a TO b;
ALTER TABLE early RENAME TO earlier;
INSERT INTO earlier VALUES (1);
CREATE TABLE late (id INT, PRIMARY KEY (id)) ENGINE=InnoDB;
SELECT state, definition FROM fkmysql.foreign_keys WHERE table_name = 'earlier';

-- So may a database go that others reference.
CREATE DATABASE `checks_off_two`;
CREATE TABLE checks_off_two.p (id INT PRIMARY KEY);
CREATE TABLE far (pid INT, FOREIGN KEY (pid) REFERENCES checks_off_two.p (id));
SET foreign_key_checks = 1;
DROP DATABASE `checks_off_two`;
SET foreign_key_checks = 0;
DROP DATABASE `checks_off_two`;
SELECT state FROM fkmysql.foreign_keys WHERE table_name = 'far';
SET foreign_key_checks = 1;

-- A native key stays on, and a hint says so wherever its error arises.
\set VERBOSITY default
CREATE TABLE dock (id int PRIMARY KEY);
CREATE TABLE boat (dock int REFERENCES dock NOT DEFERRABLE, later int REFERENCES dock DEFERRABLE INITIALLY DEFERRED);
INSERT INTO dock VALUES (1);
INSERT INTO boat VALUES (1, 1);
SET foreign_key_checks = 0;
INSERT INTO `boat` VALUES (2, 1);
DELETE FROM dock;
COPY boat FROM stdin;
2	1
\.
INSERT INTO boat VALUES (1, 2) \g
SET foreign_key_checks = 1;
INSERT INTO boat VALUES (2, 1);
\set VERBOSITY terse

-- The global value reaches new connections, and not this one.
SET GLOBAL foreign_key_checks = 0;
SELECT @@session.foreign_key_checks, @@global.foreign_key_checks;
\connect
SHOW foreign_key_checks;
SET GLOBAL foreign_key_checks = DEFAULT;
\connect
SHOW foreign_key_checks;
