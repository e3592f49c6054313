-- Writes that only PostgreSQL has, on tables with keys.
CREATE SCHEMA shapes;
SET search_path = shapes;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

\set VERBOSITY terse
-- Rows are sorted before they are written, and that must not part a subquery from the columns it sets.
CREATE TABLE shelf (id int PRIMARY KEY, code varchar(9) UNIQUE, height int, moved timestamptz);
CREATE TABLE book (code varchar(9), FOREIGN KEY (code) REFERENCES shelf (code) ON DELETE CASCADE ON UPDATE CASCADE);
INSERT INTO shelf VALUES (2, 'b'), (1, 'a');
INSERT INTO book VALUES ('a'), ('b');
ANALYZE shelf;
UPDATE shelf SET (code, height) = (SELECT 'x' || shelf.id, shelf.id * 10 FROM book LIMIT 1), moved = clock_timestamp();
SELECT id, code, height FROM shelf JOIN book USING (code) ORDER BY id;
UPDATE shelf SET (code, moved) = (SELECT 'y' || shelf.id, clock_timestamp()), (height) = (SELECT shelf.id + 5)
    WHERE fkmysql.in_order(1, 'd', id);
SELECT id, code, height FROM shelf JOIN book USING (code) ORDER BY id;

-- With several writes in a statement, keys act when all have run, whichever is written first.
WITH moved AS (UPDATE book SET code = 'y2') DELETE FROM shelf WHERE id = 1;
SELECT * FROM book;
WITH added AS (INSERT INTO shelf VALUES (3, 'c')) INSERT INTO book VALUES ('c');
WITH gone AS (DELETE FROM shelf WHERE id = 2) UPDATE book SET code = 'c';
SELECT * FROM book;
WITH added AS (INSERT INTO shelf VALUES (4, 'd')) INSERT INTO book VALUES ('none');

-- COPY stores a batch of rows before it checks the first. A later one is still no parent.
CREATE TABLE node (id int PRIMARY KEY, up int, FOREIGN KEY (up) REFERENCES node (id) ON DELETE SET NULL);
COPY node FROM stdin;
11	\N
12	11
13	12
14	13
15	14
16	15
17	16
18	19
19	11
\.

-- A cascade changes rows that the statement has yet to reach, in a table that inherits too.
CREATE TABLE old_node (PRIMARY KEY (id), FOREIGN KEY (up) REFERENCES node (id) ON DELETE SET NULL) INHERITS (node);
INSERT INTO node VALUES (1, NULL), (2, 1);
INSERT INTO old_node VALUES (3, 1), (4, 2);
DELETE FROM node RETURNING *;

-- Until a deferred constraint is checked, two parents can hold one key.
CREATE TABLE page (id int PRIMARY KEY DEFERRABLE);
CREATE TABLE line (id int, page int, FOREIGN KEY (page) REFERENCES page (id) ON DELETE CASCADE ON UPDATE CASCADE);
INSERT INTO page VALUES (1), (2);
INSERT INTO line VALUES (1, 1), (2, 2);
UPDATE page SET id = 3 - id;
BEGIN;
SET CONSTRAINTS ALL DEFERRED;
UPDATE page SET id = 2 WHERE id = 1;
DELETE FROM page WHERE ctid = (SELECT max(ctid) FROM page);
ROLLBACK;
UPDATE page SET id = id - 1;
SELECT * FROM line ORDER BY id;

-- NULL must suit the child's domain, from SET NULL and from CASCADE.
CREATE DOMAIN required AS int CHECK (VALUE IS NOT NULL);
CREATE TABLE owner (id int UNIQUE);
CREATE TABLE pet (owner required, FOREIGN KEY (owner) REFERENCES owner (id) ON DELETE SET NULL ON UPDATE CASCADE);
INSERT INTO owner VALUES (1);
INSERT INTO pet VALUES (1);
DELETE FROM owner;
UPDATE owner SET id = NULL;

-- A cascade at the end of the statement finds no parent in a value that the statement has changed.
CREATE TABLE part (id int PRIMARY KEY, code int UNIQUE);
CREATE TABLE tag (part int, CONSTRAINT by_code FOREIGN KEY (part) REFERENCES part (code));
SET fkmysql.dialect = tidb;
ALTER TABLE tag ADD CONSTRAINT by_id FOREIGN KEY (part) REFERENCES part (id) ON UPDATE CASCADE;
RESET fkmysql.dialect;
INSERT INTO part VALUES (7, 8), (9, 7);
INSERT INTO tag VALUES (7);
UPDATE part SET id = 8, code = 1 WHERE id = 7;

-- Nor does it copy a key that another trigger has changed again.
CREATE FUNCTION renumber(int) RETURNS boolean LANGUAGE sql AS 'UPDATE page SET id = 30 WHERE id = $1 RETURNING false';
CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
CREATE TRIGGER again AFTER UPDATE ON page FOR EACH ROW WHEN (NEW.id = 20 AND renumber(NEW.id)) EXECUTE FUNCTION nothing();
UPDATE page SET id = 20 WHERE id = 1;

-- A no-break space pads under the Unicode algorithm. Under _general_ci it is a character like another.
CREATE TABLE `word` (weighed VARCHAR(9) COLLATE utf8mb4_unicode_ci, general VARCHAR(9) COLLATE utf8mb4_general_ci,
    KEY (weighed), KEY (general));
CREATE TABLE `uses` (id INT, weighed VARCHAR(9) COLLATE utf8mb4_unicode_ci, general VARCHAR(9) COLLATE utf8mb4_general_ci,
    FOREIGN KEY (weighed) REFERENCES word (weighed) ON DELETE CASCADE,
    FOREIGN KEY (general) REFERENCES word (general) ON DELETE CASCADE);
INSERT INTO word VALUES ('elm', 'elm'), (NULL, U&'elm\00A0');
INSERT INTO uses VALUES (1, U&'elm\00A0', NULL), (2, 'elm ', NULL), (3, U&'elm \200B ', NULL),
    (4, NULL, U&'elm\00A0'), (5, NULL, 'elm ');
DELETE FROM word WHERE weighed = 'elm';
SELECT id FROM uses;
SELECT count(*) FROM fkmysql.orphans() WHERE table_schema = 'shapes';
