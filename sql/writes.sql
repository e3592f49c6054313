-- MySQL's own forms of INSERT, UPDATE and DELETE.
CREATE SCHEMA writes;
SET search_path = writes;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

\set VERBOSITY terse
\set QUIET off
CREATE TABLE p (id INT AUTO_INCREMENT PRIMARY KEY, code VARCHAR(9), v INT DEFAULT 5, UNIQUE KEY (code(2))) CHARSET utf8mb4;
CREATE TABLE c (id INT PRIMARY KEY, pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE);
CREATE TABLE r (id INT PRIMARY KEY, pid INT, FOREIGN KEY (pid) REFERENCES p (id));
INSERT INTO `p` (code) VALUE ('aa'), ("bb"), ('cc'), ('dd');
INSERT c SET id = 1, pid = 1;
INSERT IGNORE INTO c VALUES (2, 2), (3, 404), (1, 2), (4, 4);
INSERT IGNORE INTO r SELECT id, id + 2 FROM p WHERE id IN (1, 3) ORDER BY id;

-- REPLACE deletes every row in its way, so it cascades or is refused.
REPLACE INTO p VALUES (1, 'BBB', DEFAULT);
REPLACE INTO p (id) VALUES (3);
SELECT (SELECT array_agg(p ORDER BY id) FROM p), (SELECT array_agg(id ORDER BY id) FROM c);

INSERT INTO p (code, v) VALUES ('ccc', 1), ('ee', 2), ('CC', 3) ON DUPLICATE KEY UPDATE v = v + VALUES(v);
INSERT INTO p (id, v) VALUES (4, 9) AS new ON DUPLICATE KEY UPDATE v = new.v, code = CONCAT('d', v);
INSERT INTO c VALUES (4, 4) ON DUPLICATE KEY UPDATE pid = 404;
SELECT code, v, id = LAST_INSERT_ID() FROM p ORDER BY id;

UPDATE IGNORE c SET pid = pid + 100;
UPDATE p SET v = v + 1 ORDER BY v DESC, id LIMIT 2;
UPDATE p JOIN c ON c.pid = p.id SET p.v = 0, c.id = p.v WHERE p.v > 0;
DELETE p, c FROM p LEFT JOIN c ON c.pid = p.id WHERE p.id IN (1, 4);
DELETE IGNORE FROM p;
DELETE FROM r USING r, p WHERE r.pid = p.id AND p.v < 0;
SELECT (SELECT array_agg(p) FROM p), (SELECT count(*) FROM c), (SELECT count(*) FROM r);

-- A bad value is an error even under IGNORE, and so is a row of the wrong width.
INSERT IGNORE INTO p (code) VALUES ('much too long');
INSERT INTO `c` SELECT 1, 2, 3;

\set QUIET on
EXPLAIN (COSTS OFF) INSERT INTO c VALUES (1, 3);
CREATE TABLE grandchild (cid INT, FOREIGN KEY (cid) REFERENCES c (id) ON DELETE SET NULL);
INSERT INTO p (id) VALUES (9);
INSERT INTO c VALUES (1, 9), (2, 9);
INSERT INTO grandchild VALUES (1), (1), (2);
CREATE FUNCTION plan_of(statement text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE plan jsonb; BEGIN EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || statement INTO plan; RETURN plan; END $$;
SELECT step->>'Custom Plan Provider', step->>'Foreign Key', step->>'Operation', (step->'Actual Rows')::int, step ? 'Actual Total Time'
FROM jsonb_path_query(plan_of('DELETE FROM p WHERE id = 9'), 'strict $.**?(exists(@."Foreign Key"))') step;

-- ORDER BY and LIMIT span the partitions of a table.
CREATE TABLE parted (id INT) PARTITION BY HASH (id);
CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT generate_series(1, 6);
DELETE FROM parted ORDER BY id DESC LIMIT 4;
SELECT array_agg(id ORDER BY id) FROM parted;
