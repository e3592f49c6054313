-- IGNORE, REPLACE and upserts store each row's own values, however they are planned and watched.
CREATE SCHEMA batches;
SET search_path = batches;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE `shelf` (id INT PRIMARY KEY);
CREATE TABLE `bin` (id INT PRIMARY KEY, shelf INT, n INT, FOREIGN KEY (shelf) REFERENCES shelf (id));
INSERT INTO shelf VALUES (1);
CREATE FUNCTION fill() RETURNS text LANGUAGE sql AS $$
    DELETE FROM bin;
    SELECT fkmysql.exec('INSERT IGNORE INTO bin VALUES (1, 1, 10), (2, 1, 20), (3, 1, 30);
        REPLACE INTO bin VALUES (4, 1, 40), (5, 1, 50), (1, 1, 11);
        INSERT INTO bin VALUES (6, 1, 0), (2, 1, 2), (3, 1, 3)
            ON DUPLICATE KEY UPDATE n = n + IF(id = 6, 1 DIV VALUES(n), VALUES(n))');
    SELECT string_agg(id || '=' || n, ' ' ORDER BY id) FROM bin
$$;
SELECT fill();

SET plan_cache_mode = force_custom_plan;
SELECT fill();
RESET plan_cache_mode;

LOAD 'auto_explain';
SET auto_explain.log_min_duration = '1h';
SET auto_explain.log_analyze = on;
SET auto_explain.log_nested_statements = on;
SELECT fill();
SET auto_explain.log_min_duration = -1;

-- REPLACE gives a column that it does not name its default, and needs no right to update.
CREATE DOMAIN colour AS text DEFAULT 'grey';
CREATE TABLE wall (id int PRIMARY KEY, paint colour, coats int DEFAULT 1);
INSERT INTO wall VALUES (1, 'red', 3), (2, 'red', 3), (3, 'red', 3);
REPLACE INTO wall (id) VALUES (1);
CREATE ROLE regress_painter;
GRANT USAGE ON SCHEMA batches TO regress_painter;
GRANT SELECT, INSERT, DELETE ON wall TO regress_painter;
SET ROLE regress_painter;
REPLACE INTO wall VALUES (2, 'blue', 2);
RESET ROLE;
DROP OWNED BY regress_painter;
DROP ROLE regress_painter;

-- It deletes the old row wherever a native key could tell.
CREATE TABLE poster (wall int REFERENCES wall ON DELETE CASCADE NOT DEFERRABLE);
INSERT INTO poster VALUES (3);
REPLACE INTO wall VALUES (3, 'green', 1);
SELECT array_agg(wall ORDER BY id), (SELECT count(*) FROM poster) FROM wall;

-- Defaults and the constants in a unique index keep their values, whatever styles the client prints in.
CREATE TABLE probe (id int, at timestamptz DEFAULT '2005-04-03 02:01+05:30', depth float8 DEFAULT 0.123456789, n int);
CREATE UNIQUE INDEX ON probe (floor(id * '0.149'::float8));
INSERT INTO probe VALUES (6, NULL, NULL, 0), (7, NULL, NULL, 0);
SET timezone = 'Asia/Kolkata';
SET datestyle = 'SQL, DMY';
SET extra_float_digits = -15;
INSERT INTO probe VALUES (8, DEFAULT, DEFAULT, 0) ON DUPLICATE KEY UPDATE at = VALUES(at), depth = VALUES(depth);
RESET extra_float_digits;
SELECT * FROM probe ORDER BY id;

-- A program keeps a default's text, which must not depend on how backslashes were read when it was made.
CREATE TABLE path (id int, "it's" text DEFAULT E'c:\\it''s' || E'"\\n', raw bytea DEFAULT E'\\x005c');
INSERT INTO path VALUES (1, NULL, NULL);
SELECT fkmysql.exec('CREATE PROCEDURE reset_path() UPDATE path SET `it''s` = DEFAULT(`it''s`), raw = DEFAULT(raw)');
SET standard_conforming_strings = off;
CALL reset_path();
RESET standard_conforming_strings;
TABLE path;
