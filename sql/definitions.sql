-- Each condition on a definition. A refused statement leaves nothing behind.
CREATE SCHEMA definitions;
SET search_path = definitions;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE p (id INT PRIMARY KEY, u INT UNSIGNED UNIQUE, t TINYINT UNIQUE, a INT, b INT, plain INT,
    s VARCHAR(20), pre VARCHAR(20), v INT AS (a + 1) VIRTUAL, KEY (a, b), KEY (s), KEY (pre(5)), KEY (v)) DEFAULT CHARSET=utf8mb4;
CREATE TABLE old (id INT PRIMARY KEY) ENGINE=MyISAM;
CREATE TABLE parted (id INT PRIMARY KEY) PARTITION BY HASH (id) PARTITIONS 2;
CREATE VIEW v AS SELECT id FROM p;
CREATE TEMPORARY TABLE fleeting (id INT PRIMARY KEY);

CREATE TABLE c (x BIGINT, FOREIGN KEY (x) REFERENCES p (id));
\echo :SQLSTATE
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (u));
CREATE TABLE c (x SMALLINT, FOREIGN KEY (x) REFERENCES p (t));
CREATE TABLE c (x VARCHAR(9), FOREIGN KEY (x) REFERENCES p (id));
CREATE TABLE c (x VARCHAR(20), FOREIGN KEY (x) REFERENCES p (s)) CHARSET=latin1;
CREATE TABLE c (x VARCHAR(20) COLLATE utf8mb4_bin, FOREIGN KEY (x) REFERENCES p (s));
CREATE TABLE c (x TEXT, FOREIGN KEY (x) REFERENCES p (s)) CHARSET=utf8mb4;
CREATE TABLE c (x BLOB, FOREIGN KEY (x) REFERENCES p (s));
CREATE TABLE c (x VARCHAR(20), FOREIGN KEY (x(5)) REFERENCES p (s)) CHARSET=utf8mb4;
CREATE TABLE c (x VARCHAR(20), FOREIGN KEY (x) REFERENCES p (pre)) CHARSET=utf8mb4;
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (plain));
CREATE TABLE c (x INT, y INT, FOREIGN KEY (x, y) REFERENCES p (b, a));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (v));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (missing));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES missing (id));
CREATE TABLE c (x INT, FOREIGN KEY (y) REFERENCES p (id));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (a, b));
CREATE TABLE c (x INT, FOREIGN KEY (x, x) REFERENCES p (a, b));
CREATE TABLE c (x INT PRIMARY KEY, FOREIGN KEY (x) REFERENCES c (x));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES old (id));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES v (id));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES fleeting (id));
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES parted (id));
CREATE TABLE `c` (x INT, FOREIGN KEY (x) REFERENCES p (id)) PARTITION BY HASH (x);
CREATE TABLE c (x INT NOT NULL, FOREIGN KEY (x) REFERENCES p (id) ON DELETE SET NULL);
CREATE TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (id) ON UPDATE SET DEFAULT);
CREATE TABLE c (x INT, g INT AS (x) STORED, FOREIGN KEY (g) REFERENCES p (id) ON UPDATE CASCADE);
CREATE TABLE c (x INT, g INT AS (x) STORED, FOREIGN KEY (g) REFERENCES p (id) ON DELETE SET NULL);
CREATE TABLE c (x INT, g INT AS (x) STORED, FOREIGN KEY (x) REFERENCES p (id) ON DELETE CASCADE);
CREATE TABLE c (id INT AUTO_INCREMENT KEY, x INT, KEY k (id), FOREIGN KEY k (x) REFERENCES p (id));
SELECT count(*) FROM pg_class WHERE relnamespace = 'definitions'::regnamespace AND relname ~ '^c(_|$)';
SELECT count(*) FROM pg_trigger WHERE tgrelid = 'p'::regclass;
DO $$ BEGIN CREATE TEMPORARY TABLE c (x INT, FOREIGN KEY (x) REFERENCES p (id));
EXCEPTION WHEN SQLSTATE 'HY000' THEN RAISE NOTICE '%', right(SQLERRM, 12); END $$;

-- What is allowed: other lengths and widths, a non-unique index, its leading columns, the hidden
-- primary key at its end, a column of the same table, and a cascade under a virtual column.
CREATE TABLE c (id INT(5) KEY, s CHAR(3), a INT, b INT, up INT, flag BOOL, twice INT AS (up * 2) VIRTUAL, KEY (twice),
    FOREIGN KEY (s) REFERENCES p (s), FOREIGN KEY (a) REFERENCES p (a), FOREIGN KEY (a, b, id) REFERENCES p (a, b, id),
    FOREIGN KEY (flag) REFERENCES p (t), FOREIGN KEY (up) REFERENCES c (id) ON DELETE SET NULL) CHARSET=utf8mb4;
INSERT INTO p (id, a, b) VALUES (1, 5, 6), (2, 5, 6);
INSERT INTO c (id, a, b, up) VALUES (1, 5, 6, NULL), (2, 5, 6, 1);
INSERT INTO c (id, a, b) VALUES (3, 5, 6);
DELETE FROM c WHERE id = 1;
SELECT id, up, twice FROM c;

-- These parse a key and make none.
CREATE TABLE inline (x INT REFERENCES p (id));
CREATE TABLE inline_mysql (x INT REFERENCES p (id)) ENGINE=InnoDB;
CREATE TABLE no_keys (x INT, FOREIGN KEY (x) REFERENCES p (id)) TYPE=MyISAM;
CREATE TABLE copy LIKE c;
SELECT table_name, count(*) FROM fkmysql.foreign_keys WHERE table_schema = 'definitions' GROUP BY 1;

-- Adding a key checks the rows that are there.
INSERT INTO inline VALUES (1), (NULL), (9);
ALTER TABLE inline ADD FOREIGN KEY (x) REFERENCES p (id);
SELECT count(*) FROM pg_index WHERE indrelid = 'inline'::regclass;
DELETE FROM inline WHERE x = 9;
ALTER TABLE inline ADD FOREIGN KEY (x) REFERENCES p (id) MATCH FULL;
ALTER TABLE inline DROP FOREIGN KEY inline_ibfk_1, ADD FOREIGN KEY (x) REFERENCES p (id), ALGORITHM=COPY;
ALTER TABLE inline DROP FOREIGN KEY inline_ibfk_1, ADD CONSTRAINT fresh FOREIGN KEY (x) REFERENCES p (id), ALGORITHM=INPLACE;

-- PostgreSQL's own words make a native key.
CREATE TABLE native (a INT, b INT, c INT, d INT REFERENCES p DEFERRABLE, FOREIGN KEY (a) REFERENCES p (id) NOT DEFERRABLE);
ALTER TABLE native ADD FOREIGN KEY (b) REFERENCES p (id) NOT VALID;
ALTER TABLE ONLY native ADD FOREIGN KEY (c) REFERENCES p (id);
SELECT name, dialect FROM fkmysql.table_keys('native') ORDER BY 1;

-- An index that cannot answer for every row, or by the column's own equality, does not count.
CREATE TABLE odd (a INT, b INT, s VARCHAR(5), t VARCHAR(5));
CREATE INDEX ON odd (a) WHERE a > 0;
CREATE INDEX ON odd USING hash (a);
CREATE INDEX ON odd ((a + 0));
CREATE INDEX ON odd (s COLLATE fkmysql.utf8mb4_general_ci);
CREATE INDEX ON odd (t varchar_pattern_ops DESC);
INSERT INTO odd VALUES (1, 1, 'a', 'a'), (1, 1, 'b', 'b');
\set VERBOSITY terse
CREATE UNIQUE INDEX CONCURRENTLY ON odd (b);
CREATE TABLE d (x INT, FOREIGN KEY (x) REFERENCES odd (a));
CREATE TABLE d (x INT, FOREIGN KEY (x) REFERENCES odd (b));
CREATE TABLE d (x VARCHAR(5), FOREIGN KEY (x) REFERENCES odd (s));
CREATE TABLE d (x VARCHAR(5), FOREIGN KEY (x) REFERENCES odd (t));
INSERT INTO d VALUES ('b');
INSERT INTO d VALUES ('B');
