-- Checks and referential actions, for each way of writing a row.
CREATE SCHEMA actions;
SET search_path = actions;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE p (id INT PRIMARY KEY, note TEXT);
CREATE TABLE r (id INT PRIMARY KEY, pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON UPDATE NO ACTION);
CREATE TABLE k (id INT PRIMARY KEY, pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE n (id INT PRIMARY KEY, pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE SET NULL ON UPDATE SET NULL);
CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'a cascade fired a trigger'; END $$;
INSERT INTO p SELECT generate_series(1, 5);
INSERT INTO r VALUES (1, 1), (2, NULL);
INSERT INTO k SELECT i, i FROM generate_series(1, 5) i;
INSERT INTO n SELECT i, i FROM generate_series(1, 5) i;
CREATE TRIGGER shout BEFORE UPDATE OR DELETE ON k FOR EACH ROW EXECUTE FUNCTION shout();
CREATE TRIGGER shout AFTER UPDATE OR DELETE ON n FOR EACH ROW EXECUTE FUNCTION shout();
DELETE FROM p WHERE id = 1;
UPDATE p SET id = 9 WHERE id = 1;
UPDATE r SET pid = 9;
UPDATE p SET id = id, note = 'the same key';
UPDATE p SET id = 20 WHERE id = 2;
DELETE FROM p WHERE id = 3;
MERGE INTO p USING (VALUES (4)) s (id) ON p.id = s.id WHEN MATCHED THEN DELETE;
INSERT INTO p VALUES (5) ON CONFLICT (id) DO UPDATE SET id = 50;
SELECT (SELECT array_agg(pid ORDER BY id) FROM k), (SELECT array_agg(pid ORDER BY id) FROM n);
\set VERBOSITY terse
MERGE INTO r USING (VALUES (7, 7)) s (id, pid) ON r.id = s.id WHEN NOT MATCHED THEN INSERT VALUES (s.id, s.pid);
INSERT INTO r VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET pid = 7;
INSERT INTO r VALUES (1, 7) ON CONFLICT DO NOTHING;
COPY r FROM stdin;
3	20
4	7
\.
WITH gone AS (DELETE FROM p WHERE id = 50 RETURNING id) INSERT INTO r SELECT 5, id FROM gone;

-- Checks are immediate: a row cannot point at one that comes later in its statement.
CREATE TABLE tree (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES tree (id));
INSERT INTO tree VALUES (2, 1), (1, NULL);
COPY tree FROM stdin;
2	1
1	\N
\.
INSERT INTO tree VALUES (1, NULL), (2, 1), (3, 2), (4, 4);
DELETE FROM tree WHERE id < 4;
DELETE FROM tree WHERE id = 4;
DELETE FROM tree WHERE id < 4 ORDER BY id DESC;

-- Rows are visited in primary-key order, wherever they lie in the heap.
INSERT INTO tree VALUES (9, NULL), (8, 9), (7, 8);
DELETE FROM tree WHERE id > 4;
SELECT id FROM tree;

-- A cascade reaches rows before its statement does.
CREATE TABLE family (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES family (id) ON DELETE SET NULL);
INSERT INTO family VALUES (1, NULL), (2, 1), (3, 2), (4, 1), (5, 3), (6, 5), (7, 5);
DELETE FROM family WHERE id < 4 RETURNING *;
DELETE FROM family WHERE id = 5 OR up = 5 RETURNING *;
SELECT * FROM family ORDER BY id;

-- Fifteen levels, depth first, and no more.
CREATE TABLE chain (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES chain (id) ON DELETE CASCADE);
INSERT INTO chain SELECT i, NULLIF(i - 1, 0) FROM generate_series(1, 16) i;
DELETE FROM chain WHERE id = 1;
DELETE FROM chain WHERE id > 1;
INSERT INTO chain VALUES (2, 1), (3, NULL), (4, NULL);
DELETE FROM chain ORDER BY id LIMIT 2;
SELECT * FROM chain;
INSERT INTO chain VALUES (5, 4);
MERGE INTO chain USING (VALUES (4), (5)) s (id) ON chain.id = s.id WHEN MATCHED THEN DELETE;
SELECT count(*) FROM chain;

-- Children go in the order of their index: here by primary key, so 1 goes before 2, which it references.
CREATE TABLE siblings (id INT PRIMARY KEY, pid INT, other INT,
    FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE, FOREIGN KEY (other) REFERENCES siblings (id));
INSERT INTO p VALUES (60);
INSERT INTO siblings VALUES (2, 60, NULL), (1, 60, 2);
DELETE FROM p WHERE id = 60;
SELECT count(*) FROM siblings;

-- Two tables that point at each other must both cascade, and an update never comes back to its table.
CREATE TABLE a (id INT PRIMARY KEY, b INT);
CREATE TABLE b (id INT PRIMARY KEY, a INT, FOREIGN KEY (a) REFERENCES a (id) ON DELETE CASCADE);
ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b (id);
INSERT INTO a VALUES (1, NULL);
INSERT INTO b VALUES (1, 1);
UPDATE a SET b = 1;
DELETE FROM a;
ALTER TABLE a DROP FOREIGN KEY a_ibfk_1, ADD FOREIGN KEY (b) REFERENCES b (id) ON DELETE CASCADE;
DELETE FROM a;
SELECT count(*) FROM b;
\set VERBOSITY default
CREATE TABLE ring (a INT UNIQUE, b INT, FOREIGN KEY (b) REFERENCES ring (a) ON UPDATE CASCADE);
INSERT INTO ring VALUES (1, NULL), (2, 1);
UPDATE ring SET a = 10 WHERE a = 1;

-- A cascade that the child cannot hold, that makes a duplicate, or that breaks another key.
CREATE TABLE wide (id INT PRIMARY KEY, s VARCHAR(10), n INT, KEY (s), KEY (n));
CREATE TABLE narrow (s VARCHAR(3), n INT PRIMARY KEY CHECK (n < 100),
    FOREIGN KEY (s) REFERENCES wide (s) ON UPDATE CASCADE, FOREIGN KEY (n) REFERENCES wide (n) ON UPDATE CASCADE);
INSERT INTO wide VALUES (1, 'abc', 1), (2, 'de', 20);
INSERT INTO narrow VALUES ('abc', 1), ('de', 20);
UPDATE wide SET s = 'abcd' WHERE id = 1;
UPDATE wide SET n = NULL WHERE id = 1;
UPDATE wide SET n = 20 WHERE id = 1;
UPDATE wide SET n = 100 WHERE id = 1;
ALTER TABLE narrow ADD FOREIGN KEY (n) REFERENCES p (id);
UPDATE wide SET n = 7 WHERE id = 1;

-- A cascade keeps up the child's indexes, and native keys that reference it.
CREATE TABLE native (n INT, FOREIGN KEY (n) REFERENCES narrow (n) ON UPDATE CASCADE NOT DEFERRABLE);
INSERT INTO native VALUES (1);
UPDATE wide SET n = 50 WHERE id = 1;
SET enable_seqscan = off;
SELECT (SELECT s FROM narrow WHERE n = 50), (SELECT n FROM native);
RESET enable_seqscan;

-- A row that is a duplicate and breaks a key gets the error that InnoDB meets first.
\set VERBOSITY terse
UPDATE p SET id = 20 WHERE id = 1;
INSERT INTO r VALUES (1, 7);

-- A parent that this statement has seen is forgotten when a trigger under it deletes the parent.
CREATE TABLE seen (id INT, pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE);
CREATE FUNCTION remove_parent() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('foreign_key_checks', TG_ARGV[0], true);
    DELETE FROM p WHERE id = 70;
    SET LOCAL foreign_key_checks = 1;
    RETURN NEW;
END $$;
INSERT INTO p VALUES (70);
CREATE TRIGGER remove_parent BEFORE INSERT ON seen FOR EACH ROW WHEN (NEW.id = 20) EXECUTE FUNCTION remove_parent('on');
INSERT INTO seen SELECT i, 70 FROM generate_series(1, 20) i;
CREATE OR REPLACE TRIGGER remove_parent BEFORE INSERT ON seen FOR EACH ROW WHEN (NEW.id = 20) EXECUTE FUNCTION remove_parent('off');
INSERT INTO seen SELECT i, 70 FROM generate_series(1, 20) i;
BEGIN;
SAVEPOINT s;
INSERT INTO p VALUES (80);
INSERT INTO seen SELECT 0, 80 FROM generate_series(1, 20);
ROLLBACK TO s;
INSERT INTO seen VALUES (0, 80);
ROLLBACK;

-- Errors fill their fields, and can carry PostgreSQL's SQLSTATE.
SET fkmysql.sqlstate = postgres;
DO $$
DECLARE s text; t text; c text;
BEGIN
    INSERT INTO r VALUES (9, 9);
EXCEPTION WHEN foreign_key_violation THEN
    GET STACKED DIAGNOSTICS s = SCHEMA_NAME, t = TABLE_NAME, c = CONSTRAINT_NAME;
    RAISE NOTICE '% % % %', SQLSTATE, s, t, c;
END $$;
