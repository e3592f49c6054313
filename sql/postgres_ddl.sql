-- PostgreSQL's own DDL keeps its keys, and meets no rule that only MySQL has.
CREATE SCHEMA postgres_ddl;
CREATE SCHEMA aside;
SET search_path = postgres_ddl;
\set SHOW_CONTEXT never
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on
CREATE VIEW keys AS
SELECT conrelid::regclass::text, conname, confrelid::regclass,
    CASE WHEN EXISTS (SELECT FROM pg_trigger WHERE tgconstraint = c.oid AND tgisinternal) THEN 'native' ELSE 'ours' END
FROM pg_constraint c WHERE contype = 'f' AND connamespace::regnamespace::text IN ('postgres_ddl', 'aside') ORDER BY 1, 2;
CREATE TABLE club (id bigserial PRIMARY KEY, code text UNIQUE, region int, UNIQUE (id, region));
CREATE TABLE plain (id int PRIMARY KEY);
CREATE TABLE aside.plain (id int PRIMARY KEY);
CREATE TABLE unsigned (id INT UNSIGNED KEY, u UUID UNIQUE, email VARCHAR(9) UNIQUE) CHARSET=utf8mb4;

-- Each marker of PostgreSQL keeps a column's REFERENCES.
CREATE TABLE "quoted" (p int REFERENCES plain (id));
CREATE TABLE no_list (p int REFERENCES plain);
CREATE TABLE with_serial (id serial, p int REFERENCES plain (id));
CREATE TABLE with_array (tags text[], p int REFERENCES plain (id));
CREATE TABLE by_parent (club bigint REFERENCES club (id));
ALTER TABLE by_parent ADD other bigint REFERENCES club (id);
CREATE TABLE no_sign (p int REFERENCES plain (id));
INSERT INTO no_list VALUES (404);

-- What MySQL would refuse or weaken is ours where it can be, and native otherwise.
CREATE TABLE on_text (code text, FOREIGN KEY (code) REFERENCES club (code));
CREATE TABLE narrower (club integer, FOREIGN KEY (club) REFERENCES club (id));
CREATE TABLE whole (club bigint, region int, FOREIGN KEY (club, region) REFERENCES club (id, region) MATCH FULL);
CREATE TABLE defaulted (club bigint DEFAULT 1 REFERENCES club ON DELETE SET DEFAULT);
CREATE TABLE tree (id serial PRIMARY KEY, up int REFERENCES tree);
CREATE TABLE first (club bigint, CONSTRAINT shared FOREIGN KEY (club) REFERENCES club (id));
CREATE TABLE second (club bigint, CONSTRAINT shared FOREIGN KEY (club) REFERENCES club (id));
CREATE TABLE parted (club bigint REFERENCES club) PARTITION BY LIST (club);
CREATE TABLE "signed" (id bigint REFERENCES unsigned, small int REFERENCES unsigned, u uuid REFERENCES unsigned (u));
CREATE TABLE aside.child (p int, seen timestamptz, FOREIGN KEY (p) REFERENCES plain (id));
SELECT * FROM keys;
INSERT INTO whole VALUES (404, NULL);
INSERT INTO tree VALUES (1, 2), (2, NULL);
INSERT INTO on_text VALUES ('none');

-- What PostgreSQL refuses stays refused.
CREATE TABLE wrong (region bigint REFERENCES club (region));
CREATE TABLE wrong (code text REFERENCES club (id));

-- Later migrations run.
ALTER TABLE "quoted" DROP COLUMN "p";
ALTER TABLE first DROP club;
ALTER TABLE aside.child DROP CONSTRAINT child_p_fkey;
DROP INDEX on_text_code_idx;
ALTER TABLE with_serial ALTER p TYPE bigint;
INSERT INTO with_serial (p) VALUES (404);
SELECT * FROM keys WHERE conrelid IN ('quoted', 'first', 'aside.child', 'on_text', 'with_serial');

-- A MySQL collation outlives a change of type, and takes a pattern index.
INSERT INTO unsigned VALUES (1, NULL, 'kim@a.b');
ALTER TABLE unsigned ALTER email TYPE varchar(80);
CREATE INDEX ON unsigned (email varchar_pattern_ops);
CREATE INDEX CONCURRENTLY ON unsigned (email text_pattern_ops);
INSERT INTO unsigned VALUES (2, NULL, 'KIM@a.b');
ALTER TABLE unsigned ALTER email TYPE varchar(80) COLLATE "C";
INSERT INTO unsigned VALUES (2, NULL, 'KIM@a.b');

-- Where names keep their case, a plain statement finds its parent.
SET fkmysql.lower_case_table_names = 0;
CREATE TABLE Dock (id INT PRIMARY KEY) ENGINE=InnoDB;
CREATE TABLE Boat (d INT, FOREIGN KEY (d) REFERENCES Dock (id));
SELECT * FROM keys WHERE conname ILIKE 'boat%';
SET client_min_messages = warning;
DROP SCHEMA postgres_ddl, aside CASCADE;
