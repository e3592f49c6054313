-- Changes to tables that have keys.
CREATE SCHEMA guards;
SET search_path = guards;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE p (id INT PRIMARY KEY, s VARCHAR(10), extra INT, KEY k1 (s), KEY k2 (s, extra));
CREATE TABLE c (a INT, s VARCHAR(10), other INT, KEY both_columns (a, other),
    FOREIGN KEY (a) REFERENCES p (id) ON DELETE SET NULL, FOREIGN KEY (s) REFERENCES p (s));
INSERT INTO p VALUES (1, 'x', 0);
INSERT INTO c VALUES (1, 'x', 0);
COMMENT ON CONSTRAINT c_ibfk_2 ON c IS 'kept';
DROP TABLE p;
TRUNCATE p;
ALTER TABLE c DROP COLUMN a;
ALTER TABLE p DROP COLUMN s;
ALTER TABLE c MODIFY a BIGINT;
ALTER TABLE p ALTER COLUMN id TYPE bigint;
ALTER TABLE c MODIFY a MEDIUMINT;
ALTER TABLE c ALTER COLUMN a SET NOT NULL;
ALTER TABLE c ALTER COLUMN a TYPE int USING a + 1;
ALTER TABLE p ENGINE=MyISAM;
ALTER TABLE c PARTITION BY HASH (a);
ALTER TABLE p DROP CONSTRAINT p_pkey;
DROP INDEX both_columns ON c;
\set VERBOSITY terse
DROP INDEX c_s_idx;
DROP INDEX CONCURRENTLY c_s_idx;
ALTER TABLE c ALTER CONSTRAINT c_ibfk_1 DEFERRABLE;
DROP TRIGGER fkmysql_delete ON p;
ALTER TRIGGER fkmysql_insert ON c RENAME TO mine;
CREATE TABLE whole (LIKE c) PARTITION BY LIST (a);
ALTER TABLE whole ATTACH PARTITION c DEFAULT;

-- What leaves the keys whole is allowed.
ALTER TABLE p DROP INDEX k1;
ALTER TABLE p DROP COLUMN `extra`;
ALTER TABLE c DROP COLUMN other;
ALTER TABLE p DROP PRIMARY KEY, ADD PRIMARY KEY (id, s);
ALTER TABLE p CHANGE s code VARCHAR(20) NOT NULL COMMENT 'longer';
ALTER TABLE c ADD COLUMN n TINYINT NOT NULL FIRST, ALTER COLUMN s SET DEFAULT 'x', RENAME INDEX s TO by_s, ENGINE=InnoDB;
ALTER TABLE c DISABLE TRIGGER USER;
VACUUM FULL p, c;
CLUSTER p USING p_pkey1;
REINDEX TABLE CONCURRENTLY p;
SHOW CREATE TABLE p;
SHOW CREATE TABLE c;
SELECT obj_description(oid, 'pg_constraint') FROM pg_constraint WHERE conrelid = 'c'::regclass AND conname = 'c_ibfk_2';
INSERT INTO `c` VALUES (0, 1, 'y');
DELETE FROM p;

-- Tables may go, or be emptied, together. CASCADE keeps PostgreSQL's meaning.
TRUNCATE c, p;
BEGIN;
DROP TABLE p CASCADE;
SELECT count(*) FROM pg_trigger WHERE tgrelid = 'c'::regclass;
ROLLBACK;
BEGIN;
DROP TABLE c;
SELECT count(*) FROM pg_trigger WHERE tgrelid = 'p'::regclass;
ROLLBACK;
DROP TABLE IF EXISTS `p` CASCADE;
DROP TABLE p, c;

CREATE DATABASE `guards_two` CHARACTER SET latin1;
CREATE TABLE guards_two.p (id INT PRIMARY KEY);
CREATE TABLE c (a INT, FOREIGN KEY (a) REFERENCES guards_two.p (id));
DROP DATABASE `guards_two`;
DROP SCHEMA guards_two CASCADE;
SELECT count(*) FROM fkmysql.foreign_keys WHERE table_schema = 'guards';
CREATE DATABASE `guards_two`;
DROP SCHEMA guards_two;
