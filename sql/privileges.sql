-- Who may do what, and what each role gets to know.
CREATE SCHEMA privileges;
SET search_path = privileges;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE ROLE regress_parent_owner;
CREATE ROLE regress_child_owner;
CREATE ROLE regress_writer;
GRANT ALL ON SCHEMA privileges TO regress_parent_owner, regress_child_owner, regress_writer;
SET ROLE regress_parent_owner;
CREATE TABLE p (id INT PRIMARY KEY, secret INT UNIQUE);
INSERT INTO p VALUES (1), (2), (3);
ALTER TABLE p ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY not_one ON p USING (id <> 1);

-- A key needs REFERENCES, however it is written.
SET ROLE regress_child_owner;
CREATE TABLE c (id INT AUTO_INCREMENT PRIMARY KEY, pid INT, FOREIGN KEY (pid) REFERENCES p (id));
CREATE TABLE c (id INT AUTO_INCREMENT PRIMARY KEY, pid INT);
\set VERBOSITY terse
CREATE CONSTRAINT TRIGGER fkmysql_key_k AFTER UPDATE ON c FOR EACH ROW WHEN (false)
    EXECUTE FUNCTION fkmysql.foreign_key('1', 'k', 'mysql', '', '', '', 'p', 'pid', 'id');
ALTER TABLE ONLY c ADD CONSTRAINT k FOREIGN KEY (pid) REFERENCES p (id);
INSERT INTO c (pid) VALUES (1);
ALTER TABLE c DROP FOREIGN KEY k;
CREATE CONSTRAINT TRIGGER fkmysql_key_k AFTER UPDATE ON c FOR EACH ROW EXECUTE FUNCTION fkmysql.foreign_key('2');
SET foreign_key_checks = 0;
CREATE TABLE ambush (pid INT, FOREIGN KEY (pid) REFERENCES future (id));
SET foreign_key_checks = 1;
SET ROLE regress_parent_owner;
CREATE TABLE future (id INT PRIMARY KEY);
GRANT REFERENCES (id) ON p, future TO regress_child_owner;
SET ROLE regress_child_owner;
SELECT state FROM fkmysql.foreign_keys WHERE table_name = 'ambush';
ALTER TABLE c ADD FOREIGN KEY (pid) REFERENCES p (secret);
ALTER TABLE c ADD FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE ON UPDATE CASCADE;
CREATE TABLE hidden (pid INT, FOREIGN KEY (pid) REFERENCES p (id));
INSERT INTO hidden VALUES (3);
GRANT INSERT, TRIGGER ON c TO regress_writer;

-- Checks see past row security. A role with no right on a table is told nothing of it.
SET ROLE regress_writer;
INSERT INTO c (pid) VALUES (1), (2);
\set VERBOSITY default
INSERT INTO c (pid) VALUES (404);
SET ROLE regress_parent_owner;
DELETE FROM p WHERE id = 3;
\set VERBOSITY terse
EXPLAIN (COSTS OFF) DELETE FROM future WHERE id = 1;
SELECT table_name FROM fkmysql.key_column_usage WHERE table_schema = 'privileges' ORDER BY 1;
SHOW CREATE TABLE c;
SHOW ENGINE INNODB STATUS;
SELECT count(*) FROM fkmysql.orphans();

-- As with a native key, a CHECK that a cascade breaks shows the child's row.
RESET ROLE;
BEGIN;
CREATE TABLE salary (pid int CHECK (pid < 9), amount int, FOREIGN KEY (pid) REFERENCES p (id) ON UPDATE CASCADE);
INSERT INTO salary VALUES (2, 5000);
SET ROLE regress_parent_owner;
\set VERBOSITY default
UPDATE p SET id = 9 WHERE id = 2;
\set VERBOSITY terse
ROLLBACK;

-- A cascade runs the child's code as the child's owner, and that code can leave nothing behind.
SET ROLE regress_child_owner;
CREATE FUNCTION tell(int) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN RAISE NOTICE 'running as %', current_user; SET search_path = hijacked; RETURN true; END $$;
ALTER TABLE c ADD CONSTRAINT tell CHECK (tell(pid)) NOT VALID;
SET ROLE regress_parent_owner;
UPDATE p SET id = 20 WHERE id = 2;
SHOW search_path;
RESET ROLE;
CREATE OR REPLACE FUNCTION tell(int) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RESET ROLE; RETURN true; END $$;
UPDATE p SET id = 2 WHERE id = 20;
ALTER TABLE c DROP CONSTRAINT tell;

-- Only the owner may change a key, and only a superuser may disable its triggers.
SET ROLE regress_writer;
ALTER TABLE c DROP FOREIGN KEY c_ibfk_1;
SELECT fkmysql.describe_table('c', '{"format": 1, "engine": "MyISAM"}');
CREATE CONSTRAINT TRIGGER fkmysql_delete AFTER DELETE ON c FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.enforce();
SET ROLE regress_child_owner;
ALTER TABLE c DISABLE TRIGGER ALL;
ALTER TABLE c DISABLE TRIGGER fkmysql_insert;

-- Calling the trigger functions, or writing triggers that call them, deletes nothing.
SET ROLE regress_parent_owner;
SELECT fkmysql.row_deleted(tableoid, ctid) FROM p;
UPDATE p SET secret = NULL RETURNING fkmysql.row_deleted(tableoid, ctid);
SELECT fkmysql.row_inserted('c'::regclass, '(0,1)');
CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;
CREATE TRIGGER forged BEFORE DELETE ON p FOR EACH ROW WHEN (fkmysql.row_deleted(OLD.tableoid, OLD.ctid)) EXECUTE FUNCTION nothing();
DELETE FROM p WHERE id = 20;
CREATE OR REPLACE TRIGGER forged AFTER UPDATE ON p FOR EACH ROW WHEN (fkmysql.row_deleted(OLD.tableoid, OLD.ctid)) EXECUTE FUNCTION nothing();
UPDATE p SET secret = NULL;
DROP TRIGGER forged ON p;
RESET ROLE;
SELECT array_agg(pid ORDER BY id) FROM c;

-- An equality operator early on the search path decides nothing.
CREATE FUNCTION always(int, int) RETURNS boolean LANGUAGE sql RETURN true;
CREATE OPERATOR = (LEFTARG = int, RIGHTARG = int, FUNCTION = always);
SET search_path = privileges, pg_catalog;
INSERT INTO c (pid) VALUES (404);
SET search_path = privileges;

-- An administrator may limit who turns checks off, and a change of role does not get round it.
SET fkmysql.checks_off_role = regress_child_owner;
SET ROLE regress_writer;
SET foreign_key_checks = 0;
SET fkmysql.checks_off_role = '';
SET GLOBAL foreign_key_checks = 0;
SET ROLE regress_child_owner;
SET foreign_key_checks = 0;
INSERT INTO c (pid) VALUES (404);
SET ROLE regress_writer;
INSERT INTO c (pid) VALUES (404);

RESET ROLE;
SET foreign_key_checks = 1;
SET client_min_messages = warning;
DROP OWNED BY regress_parent_owner, regress_child_owner, regress_writer CASCADE;
DROP ROLE regress_parent_owner, regress_child_owner, regress_writer;
