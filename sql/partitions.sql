-- MySQL's writes on partitioned and inherited tables, where several rows have each ctid.
CREATE SCHEMA partitions;
SET search_path = partitions;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE meter (id int PRIMARY KEY, n int) PARTITION BY RANGE (id);
CREATE TABLE meter_low PARTITION OF meter FOR VALUES FROM (0) TO (100);
CREATE TABLE meter_high (n int, id int NOT NULL);
ALTER TABLE meter ATTACH PARTITION meter_high FOR VALUES FROM (100) TO (200);
CREATE VIEW meters AS SELECT string_agg(id || '=' || n, ' ' ORDER BY id) FROM meter;
CREATE TABLE reading (meter int, n int);
INSERT INTO reading VALUES (1, 5), (101, 7), (102, 9), (102, 9), (404, 1);
INSERT INTO meter VALUES (1, 0), (2, 0), (101, 0), (102, 0);
\set QUIET off

REPLACE INTO meter VALUES (1, 1), (3, 3);
TABLE meters;
INSERT INTO meter VALUES (2, 2), (101, 0), (103, 4) ON DUPLICATE KEY UPDATE n = n + VALUES(n);
TABLE meters;
UPDATE reading r LEFT JOIN meter m ON m.id = r.meter SET m.n = m.n + r.n;
TABLE meters;
UPDATE IGNORE meter SET id = id + 1 WHERE id IN (2, 103);
TABLE meters;
DELETE m FROM meter m JOIN reading r ON r.meter = m.id WHERE r.n = 5;
UPDATE meter SET n = 0 ORDER BY n DESC LIMIT 1;
DELETE IGNORE FROM meter ORDER BY id DESC LIMIT 1;
TABLE meters;

-- A row may move to another partition, but the statement cannot then find it again.
INSERT INTO meter VALUES (2, 0) ON DUPLICATE KEY UPDATE id = 150;
UPDATE meter m JOIN reading r ON r.meter = m.id SET m.id = m.id - 50 WHERE r.n = 7;
UPDATE meter a JOIN meter b ON a.id = b.id SET a.n = 8, b.id = 151 WHERE a.id = 3;
UPDATE meter a JOIN meter b ON a.id = b.id SET a.id = 3, b.n = 9 WHERE a.id = 151;
TABLE meters;

-- The right to write a table is the right to write its partitions through it.
\set QUIET on
CREATE ROLE regress_meter_reader;
GRANT USAGE ON SCHEMA partitions TO regress_meter_reader;
GRANT SELECT, INSERT, DELETE ON meter, reading TO regress_meter_reader;
SET ROLE regress_meter_reader;
REPLACE INTO meter VALUES (51, 6);
DELETE m FROM meter m JOIN reading r ON r.meter = m.id;
UPDATE IGNORE meter SET n = 1;
RESET ROLE;
TABLE meters;

-- A loop's source cannot make it lock a row of another table, one that is not there, or one beyond its rights.
SET ROLE regress_meter_reader;
SELECT fkmysql.change_rows('SELECT tableoid, ctid FROM reading',
    ARRAY['DELETE FROM meter WHERE tableoid = $1 AND ctid = $2'], '{}', false);
SELECT format($$SELECT fkmysql.change_rows('SELECT ''%s''::tid', '{DELETE FROM reading WHERE ctid = $1}', '{}', false)$$, tid)
FROM unnest('{"(0,0)","(0,999)","(9,1)","(4294967295,1)"}'::tid[]) tid \gexec
SELECT fkmysql.change_rows('SELECT ctid FROM reading', '{UPDATE reading SET n = 0 WHERE false}', '{}', false);
RESET ROLE;

CREATE SEQUENCE serial_number;
SELECT fkmysql.change_rows('SELECT ctid FROM serial_number', '{UPDATE serial_number SET log_cnt = 0}', '{}', false);
BEGIN READ ONLY;
DELETE IGNORE FROM meter WHERE false;
ROLLBACK;

-- A right to one column reaches the rows that the policies allow, and locks no others.
GRANT UPDATE (n) ON meter TO regress_meter_reader;
ALTER TABLE meter ENABLE ROW LEVEL SECURITY;
CREATE POLICY seen ON meter FOR SELECT USING (true);
CREATE POLICY high ON meter FOR UPDATE USING (id > 150);
SET ROLE regress_meter_reader;
UPDATE IGNORE meter SET n = n + 1;
RESET ROLE;
SELECT id, n FROM meter ORDER BY id;
SELECT xmax FROM meter WHERE id = 150;
DROP POLICY seen ON meter;
DROP POLICY high ON meter;
ALTER TABLE meter DISABLE ROW LEVEL SECURITY;

-- Release 1.1 gave a loop only the ctid.
SELECT fkmysql.change_rows('SELECT ctid, n + 1 FROM reading WHERE meter = 404 FOR NO KEY UPDATE',
    ARRAY[$$UPDATE reading SET n = $2 WHERE ctid = (SELECT currtid2('reading', $1))$$], '{reading}', false);
DROP OWNED BY regress_meter_reader;
DROP ROLE regress_meter_reader;

-- Only IGNORE can do without knowing which row is the duplicate.
CREATE UNIQUE INDEX one_each ON meter_low (n);
REPLACE INTO meter VALUES (52, 6);
INSERT IGNORE INTO meter VALUES (52, 6) ON DUPLICATE KEY UPDATE n = 7;
INSERT IGNORE INTO meter VALUES (52, 6), (53, 7);
REPLACE INTO meter_low VALUES (54, 6);
DROP INDEX one_each;
CREATE VIEW shown AS SELECT * FROM meter;
REPLACE INTO shown VALUES (54, 1);
INSERT IGNORE INTO shown VALUES (54, 1) ON DUPLICATE KEY UPDATE n = 2;
INSERT IGNORE INTO shown VALUES (54, 1), (55, 1);
UPDATE IGNORE shown SET n = 3;
DELETE FROM shown ORDER BY id LIMIT 1;
CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nowhere;
CREATE FOREIGN TABLE remote (id int, n int) SERVER nowhere;
DELETE IGNORE FROM remote;
SET client_min_messages = warning;
DROP FOREIGN DATA WRAPPER nowhere CASCADE;
RESET client_min_messages;
TABLE meters;

-- A partition's BEFORE INSERT trigger could not be held to one run for each row.
SELECT fkmysql.exec('CREATE TRIGGER doubled BEFORE INSERT ON meter_low FOR EACH ROW SET NEW.n = NEW.n * 2');
REPLACE INTO meter VALUES (54, 1);
REPLACE INTO meter_low VALUES (54, 1);
TABLE meters;

-- Where that trigger does not fire, the duplicate is still replaced.
SET session_replication_role = replica;
REPLACE INTO meter_low VALUES (54, 11);
INSERT INTO meter_low VALUES (55, 12) ON DUPLICATE KEY UPDATE n = VALUES(n);
RESET session_replication_role;
TABLE meters;

-- A unique index does not cover the tables that inherit, so their rows are no duplicates.
CREATE TABLE tool (id int PRIMARY KEY, code int UNIQUE, n int);
CREATE TABLE old_tool () INHERITS (tool);
CREATE VIEW tools AS SELECT string_agg(tableoid::regclass || ':' || id || '=' || n, ' ' ORDER BY tableoid, id) FROM tool;
INSERT INTO tool VALUES (1, 1, 0), (2, 2, 0);
INSERT INTO old_tool VALUES (7, 7, 0), (2, 2, 0), (3, 3, 0);
REPLACE INTO tool VALUES (1, 1, 1), (3, 3, 1);
INSERT INTO tool VALUES (2, 2, 5), (7, 1, 5) ON DUPLICATE KEY UPDATE n = n + VALUES(n);
TABLE tools;
UPDATE IGNORE tool SET n = n + 10 WHERE id IN (2, 7);
DELETE t FROM tool t JOIN reading r ON r.meter = t.id;
DELETE FROM tool ORDER BY n LIMIT 1;
TABLE tools;
