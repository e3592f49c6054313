-- The two forms of a collation. t/language/test_collations.py compares their answers with a real MySQL's.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA collations;
SET search_path = collations;
SET fkmysql.dialect = mysql8;
CREATE VIEW indexes AS
SELECT tablename, regexp_replace(indexdef, '^CREATE (UNIQUE )?INDEX (\w+) ON [^()]*', '\1\2 ') AS definition
FROM pg_indexes WHERE schemaname = 'collations';
CREATE VIEW exact_columns AS
SELECT relname, attname FROM pg_attribute JOIN pg_class t ON t.oid = attrelid JOIN pg_collation c ON c.oid = attcollation
WHERE collnamespace = 'fkmysql_exact'::regnamespace AND relkind IN ('r', 'p') AND relnamespace = 'collations'::regnamespace;

-- Under icu, Bodo is not Bodø: in a query of either language, in a key, or in a CHECK.
CREATE TABLE `town` (id INT UNIQUE, name VARCHAR(20) PRIMARY KEY, CHECK (name <> 'Tromso')) COLLATE=utf8mb4_unicode_ci;
CREATE TABLE `street` (id INT PRIMARY KEY, town VARCHAR(20),
    FOREIGN KEY (town) REFERENCES town (name) ON DELETE CASCADE ON UPDATE CASCADE) COLLATE=utf8mb4_unicode_ci;
INSERT INTO town VALUES (1, 'Bodø'), (2, 'Tromsø'), (3, 'Oslo');
INSERT INTO street VALUES (1, 'BODØ'), (2, 'Oslo');
DELETE FROM town WHERE name = 'Bodo';
DELETE FROM `town` WHERE name LIKE 'Bodo' OR name IN ('Tromso', 'Bodo');
INSERT INTO street VALUES (3, 'Bodo');
SELECT count(*) FROM town;
SELECT count(*) FROM (SELECT name FROM town INTERSECT SELECT 'Bodo' UNION SELECT 'Tromso' EXCEPT SELECT 'Tromsø') found;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM town WHERE name = 'Bodo';
RESET enable_seqscan;
RESET enable_bitmapscan;

-- ICU's index cannot hold both, and no way of writing takes one for the other.
INSERT INTO town VALUES (4, 'Bodo');
INSERT IGNORE INTO town VALUES (4, 'Bodo');
INSERT IGNORE INTO town VALUES (5, 'a'), (6, 'b'), (4, 'Bodo'), (7, 'c');
REPLACE INTO town VALUES (4, 'Bodo');
INSERT INTO town VALUES (5, 'a'), (6, 'b'), (4, 'Bodo') ON DUPLICATE KEY UPDATE id = id + 10;
UPDATE IGNORE town SET name = 'Bodo' WHERE id = 2;
INSERT INTO town VALUES (4, 'Bodo') ON CONFLICT DO NOTHING;
WITH written AS (INSERT INTO town VALUES (5, 'a'), (4, 'Bodo') ON CONFLICT (name) DO UPDATE SET id = 9 RETURNING id)
SELECT count(*) FROM written;
-- A row that is also a true duplicate is one in MySQL too.
INSERT INTO town VALUES (2, 'Bodo') ON DUPLICATE KEY UPDATE id = 20;
INSERT INTO town VALUES (3, 'Bodo'), (8, 'BODØ') ON CONFLICT DO NOTHING;
SELECT id, name FROM town ORDER BY id;

-- Nor does an upsert into a partition whose columns lie in another order.
CREATE TABLE stop (year int, name text COLLATE fkmysql.utf8mb4_unicode_ci, n int, PRIMARY KEY (year, name)) PARTITION BY LIST (year);
CREATE TABLE stop_1 (n int, name text COLLATE fkmysql.utf8mb4_unicode_ci NOT NULL, year int NOT NULL);
ALTER TABLE stop ATTACH PARTITION stop_1 FOR VALUES IN (1);
INSERT INTO stop VALUES (1, 'Bodø', 1);
INSERT INTO stop VALUES (1, 'Bodo', 2) ON CONFLICT (year, name) DO UPDATE SET n = excluded.n;
INSERT INTO stop VALUES (1, 'BODØ', 3) ON CONFLICT (year, name) DO UPDATE SET n = excluded.n WHERE stop.n > 1;
INSERT INTO stop VALUES (1, 'BODØ', 4) ON CONFLICT (year, name) DO UPDATE SET n = stop.n + excluded.n;
SELECT * FROM stop;

-- Two values that a primary key holds are never one group.
INSERT INTO stop VALUES (1, 'bob', 6), (1, 'bob ', 7);
SELECT n FROM stop_1 GROUP BY year, name, n ORDER BY n;
DROP TABLE stop;

-- The search for a clash runs no code of the parent's owner with the rights of the child's.
CREATE ROLE collations_child;
GRANT USAGE ON SCHEMA collations TO collations_child;
CREATE FUNCTION watched(name text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF current_user = 'collations_child' THEN RAISE 'borrowed'; END IF;
    RETURN name;
END $$;
SET fkmysql.dialect = oceanbase;
CREATE TABLE `lender` (id INT PRIMARY KEY, name VARCHAR(9)) COLLATE=utf8mb4_general_ci;
CREATE UNIQUE INDEX ON lender (watched(name));
CREATE TABLE `borrower` (id INT, FOREIGN KEY (id) REFERENCES lender (id) ON UPDATE CASCADE);
CREATE UNIQUE INDEX last_digit ON borrower ((id % 10));
ALTER TABLE borrower OWNER TO collations_child;
INSERT INTO lender VALUES (1, 'a'), (2, 'b');
INSERT INTO borrower VALUES (1), (2);
UPDATE lender SET id = 12 WHERE id = 1;
SET fkmysql.dialect = mysql8;
DROP TABLE borrower, lender;
DROP OWNED BY collations_child;
DROP ROLE collations_child;

-- A child that matches only under ICU is neither deleted nor left behind. Nor is a padded twin's.
SET foreign_key_checks = 0;
INSERT INTO street VALUES (3, 'Bodo');
SET foreign_key_checks = 1;
DELETE FROM town WHERE id = 1;
SELECT fkmysql.set_collations('town', 'name');
DELETE FROM street WHERE id = 3;
INSERT INTO town VALUES (4, 'Oslo ');
UPDATE town SET name = 'Christiania' WHERE id = 4;
SELECT fkmysql.set_collations('town', 'name');
SET foreign_key_checks = 0;
DELETE FROM town WHERE id = 4;
SET foreign_key_checks = 1;

-- One column becomes exact, with the one that its key joins.
CREATE INDEX folded ON street (lower(town)) WHERE id > 0;
COMMENT ON INDEX folded IS 'kept';
SELECT fkmysql.set_collations('street', 'town');
SELECT * FROM exact_columns ORDER BY 1, 2;
SELECT definition FROM indexes ORDER BY tablename, definition COLLATE "C";
SELECT obj_description('folded'::regclass);
SHOW CREATE TABLE town;
INSERT INTO town VALUES (4, 'Bodo');
INSERT INTO town VALUES (5, 'oslo ');
COPY town FROM stdin;
5	OSLO
\.
INSERT INTO town VALUES (5, 'TROMSO ');
INSERT INTO town VALUES (5, 'a'), (6, 'b'), (7, 'OSLO '), (8, 'A') ON DUPLICATE KEY UPDATE id = id + 100;
INSERT INTO town VALUES (9, 'B ') ON CONFLICT (name) DO UPDATE SET id = 106;
UPDATE town SET name = 'Bodø by' WHERE name = 'bodø ';
SELECT id, name FROM town ORDER BY name;
SELECT id, town FROM street ORDER BY town DESC;
SELECT fkmysql.set_collations('town', 'name', 'icu');
SELECT count(*) FROM exact_columns;
SELECT definition FROM indexes WHERE definition LIKE '%exact%';
SELECT fkmysql.set_collations('town', 'id');
SELECT fkmysql.set_collations('town', 'nome');
SELECT fkmysql.set_collations('town', 'name', 'other');

-- Under the setting, a column that is defined again becomes exact too, and a new key cannot join the two forms.
SET fkmysql.collations = exact;
CREATE TABLE `square` (town VARCHAR(20), FOREIGN KEY (town) REFERENCES town (name)) COLLATE=utf8mb4_unicode_ci;
ALTER TABLE `town` MODIFY name VARCHAR(20) NOT NULL;
SELECT * FROM exact_columns ORDER BY 1, 2;
RESET fkmysql.collations;

-- Without the setting an exact column stays so, and a copy or a child follows it.
ALTER TABLE `town` MODIFY name VARCHAR(30) NOT NULL;
CREATE TABLE `square` (town VARCHAR(20), note VARCHAR(9), FOREIGN KEY (town) REFERENCES town (name)) COLLATE=utf8mb4_unicode_ci;
CREATE TABLE `village` LIKE town;
ALTER TABLE `village` CHANGE name title VARCHAR(9), DROP CHECK village_chk_1;
ALTER TABLE `village` CONVERT TO CHARACTER SET latin1;
ALTER TABLE village ALTER title TYPE text;
SELECT * FROM exact_columns ORDER BY 1, 2;

-- The exact form wins where both meet.
INSERT INTO square VALUES (NULL, 'Oslo '), (NULL, 'Bodo');
SELECT id FROM `square` JOIN town ON name = note ORDER BY id;
SELECT id FROM square JOIN town ON name = note ORDER BY id;

-- A twin comes and goes with its constraint, and only so.
DROP INDEX village_pkey_twin;
CREATE TABLE `village_pkey_twin` (id INT);
ALTER TABLE village ADD CONSTRAINT late UNIQUE (title) DEFERRABLE;
ALTER TABLE village ADD CONSTRAINT pair UNIQUE NULLS NOT DISTINCT (id, title);
CREATE INDEX by_title ON village (title varchar_pattern_ops);
CREATE UNIQUE INDEX by_bytes ON village (title COLLATE "C");
SELECT definition FROM indexes WHERE tablename = 'village' ORDER BY definition COLLATE "C";
ALTER TABLE `village` DROP PRIMARY KEY;
ALTER TABLE village ALTER title TYPE text COLLATE fkmysql_exact.utf8mb4_bin;
DROP INDEX by_bytes;
ALTER TABLE village ALTER title TYPE int USING title::int;
SELECT definition FROM indexes WHERE tablename = 'village' ORDER BY definition COLLATE "C";

-- A cascade meets a duplicate in a twin.
CREATE TABLE `gate` (town VARCHAR(20), name VARCHAR(9), UNIQUE KEY (town, name),
    FOREIGN KEY (town) REFERENCES street (town) ON UPDATE CASCADE) COLLATE=utf8mb4_unicode_ci;
INSERT INTO gate VALUES ('Oslo', 'north'), ('Bodø by', 'north');
UPDATE street SET town = 'OSLO' WHERE id = 1;
DROP TABLE gate;

-- Partitions share their table's twin.
CREATE TABLE visit (year int, town text COLLATE fkmysql_exact.utf8mb4_general_ci, PRIMARY KEY (year, town)) PARTITION BY LIST (year);
CREATE TABLE visit_1 PARTITION OF visit FOR VALUES IN (1);
INSERT INTO visit VALUES (1, 'ß'), (1, 'S');
SELECT fkmysql.set_collations('visit', NULL, 'icu');
SELECT fkmysql.set_collations('visit');
SELECT definition FROM indexes WHERE tablename LIKE 'visit%' ORDER BY definition COLLATE "C";
ALTER TABLE visit DROP CONSTRAINT visit_pkey;
SELECT count(*) FROM indexes WHERE tablename LIKE 'visit%';

-- Partitions go by bytes, and a group still takes its rows from them all.
CREATE TABLE sight (town text COLLATE fkmysql_exact.utf8mb4_general_ci) PARTITION BY LIST (town);
CREATE TABLE sight_1 PARTITION OF sight FOR VALUES IN ('a');
CREATE TABLE sight_2 PARTITION OF sight DEFAULT;
INSERT INTO sight VALUES ('a'), ('A');
SET enable_partitionwise_aggregate = on;
SELECT count(*) FROM sight GROUP BY town;
RESET enable_partitionwise_aggregate;
SELECT greatest(town, 'A '), least(town, 'A ') FROM sight_1;

-- A native key compares by weight too, so both of its ends must be exact.
CREATE TABLE native (town text REFERENCES town ON DELETE CASCADE NOT DEFERRABLE);
CREATE TABLE native (town text COLLATE fkmysql_exact.utf8mb4_unicode_ci REFERENCES town ON DELETE CASCADE NOT DEFERRABLE);
INSERT INTO native VALUES ('BODO '), ('A');
ALTER TABLE native ALTER town TYPE text COLLATE "C";
DELETE FROM town WHERE id = 4;
SELECT town FROM native;

-- An ENUM takes its member's spelling by weight.
CREATE TABLE `season` (name ENUM('été', 'hiver')) COLLATE=utf8mb4_general_ci;
SELECT fkmysql.set_collations('season');
INSERT INTO season VALUES ('ETE ');
SELECT name FROM season;

SET client_min_messages = warning;
DROP SCHEMA collations CASCADE;
