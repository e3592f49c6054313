-- DDL acts on every row, whatever a query would see of them.
CREATE ROLE regress_keeper;
CREATE SCHEMA hidden_rows AUTHORIZATION regress_keeper;
SET search_path = hidden_rows;
SET ROLE regress_keeper;
\set VERBOSITY terse

-- The counter stays above an id that row security hides.
CREATE TABLE `p` (id INT AUTO_INCREMENT PRIMARY KEY);
CREATE TABLE `c` (pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE);
INSERT INTO p VALUES (1), (7);
CREATE POLICY low ON p USING (id < 5);
ALTER TABLE p ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
ALTER TABLE p AUTO_INCREMENT = 0;
SELECT last_value, is_called FROM p_id_seq;

-- PostgreSQL's own statement keeps its meaning.
BEGIN;
ALTER SEQUENCE p_id_seq RESTART WITH 2;
SELECT last_value FROM p_id_seq;
ROLLBACK;

-- A serial column that becomes AUTO_INCREMENT goes on above the ids that it was given.
CREATE TABLE given (id serial, n int4, PRIMARY KEY (id));
INSERT INTO given VALUES (1), (30);
ALTER TABLE `given` MODIFY id INT AUTO_INCREMENT;
INSERT INTO given (n) VALUES (0) RETURNING id;

-- TRUNCATE that runs as DELETE empties the table or fails.
SET fkmysql.truncate_parent = 'delete';
TRUNCATE p;
ALTER TABLE p DISABLE ROW LEVEL SECURITY;
CREATE RULE keep AS ON DELETE TO p DO INSTEAD NOTHING;
TRUNCATE p;
DROP RULE keep ON p;
CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
CREATE TRIGGER keep BEFORE DELETE ON p FOR EACH ROW WHEN (OLD.id = 7) EXECUTE FUNCTION keep();
TRUNCATE p;
DROP TRIGGER keep ON p;
CREATE VIEW of_given AS TABLE given;
TRUNCATE p, of_given;
SELECT (SELECT count(*) FROM p) AS p, (SELECT count(*) FROM given) AS given;
TRUNCATE p RESTART IDENTITY;
INSERT INTO p VALUES (NULL) RETURNING id;

RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA hidden_rows CASCADE;
DROP ROLE regress_keeper;
