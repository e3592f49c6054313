-- Nothing but a checked write may change the value of a key's column.
CREATE SCHEMA changed_values;
SET search_path = changed_values;
\set VERBOSITY terse

-- No action can write to a generated column, whatever else about the key is excused.
CREATE TABLE team (name text PRIMARY KEY);
INSERT INTO team VALUES ('red');
CREATE TABLE player (shirt text, team text GENERATED ALWAYS AS (lower(shirt)) STORED REFERENCES team ON UPDATE CASCADE);
CREATE TABLE player (shirt text, team text GENERATED ALWAYS AS (lower(shirt)) STORED REFERENCES team ON DELETE SET NULL);
CREATE TABLE player (shirt text, team text GENERATED ALWAYS AS (lower(shirt)) STORED);
ALTER TABLE player ADD FOREIGN KEY (team) REFERENCES team (name) ON UPDATE SET NULL;
ALTER TABLE player ADD FOREIGN KEY (team) REFERENCES team (name) ON DELETE CASCADE;
INSERT INTO player VALUES ('RED');
UPDATE player SET shirt = 'BLUE';
DELETE FROM team;
SELECT count(*) AS players FROM player;

-- A cascade refuses a column that has become generated since its key was made.
CREATE TABLE coach (shirt text, team text REFERENCES team ON UPDATE CASCADE ON DELETE SET NULL);
INSERT INTO team VALUES ('red');
INSERT INTO coach VALUES ('RED', 'red');
SELECT fkmysql.generate_column('coach', 'team', 'lower(shirt)');
UPDATE team SET name = 'green';
DELETE FROM team;

-- MODIFY cannot make it so, though the key already breaks the rule on a base column.
CREATE TABLE league (id int PRIMARY KEY);
CREATE TABLE club (n int, league int, twice int GENERATED ALWAYS AS (league * 2) STORED,
    FOREIGN KEY (league) REFERENCES league (id) ON UPDATE CASCADE NOT DEFERRABLE);
SELECT converted FROM fkmysql.adopt('changed_values');
ALTER TABLE `club` DROP COLUMN twice, MODIFY league INT AS (n) STORED;

-- A new size that rounds a value is checked, at either end. One that keeps the values is accepted.
CREATE FUNCTION narrow(changed text, old_type text, new_type text, value text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE p (id serial, v %s PRIMARY KEY)', old_type);
    EXECUTE format('CREATE TABLE c (v %s REFERENCES p)', old_type);
    EXECUTE format('INSERT INTO p (v) VALUES (%L); INSERT INTO c VALUES (%1$L)', value);
    ASSERT EXISTS (SELECT FROM fkmysql.foreign_keys WHERE table_name = 'c');
    EXECUTE format('ALTER TABLE %I ALTER v TYPE %s', changed, new_type);
    DROP TABLE c, p;
    RETURN 'accepted';
EXCEPTION WHEN integrity_constraint_violation THEN
    RETURN 'refused';
END $$;
CREATE DOMAIN whole_hours AS interval hour;
SELECT old_type, new_type, value, narrow('c', old_type, new_type, value) AS child, narrow('p', old_type, new_type, value) AS parent
FROM (VALUES
    ('interval', 'interval hour', '90 minutes'),
    ('interval', 'interval hour', '120 minutes'),
    ('interval', 'whole_hours', '90 minutes'),
    ('interval(3)', 'interval(1)', '0.25 seconds'),
    ('timetz', 'timetz(0)', '10:00:00.25+00'),
    ('timestamptz', 'timestamptz(0)', '2020-02-02 10:00:00.25+00'),
    ('numeric', 'numeric(65, 30)', '1e-40'),
    ('numeric(9, 2)[]', 'numeric(9, 1)[]', '{0.25}'),
    ('numeric(9, 2)[]', 'numeric(9, 3)[]', '{0.25}'),
    ('timestamp[]', 'timestamp(0)[]', '{2020-02-02 10:00:00.25}'),
    ('varchar(5)[]', 'varchar(2)[]', '{"ab  "}')
) AS cases (old_type, new_type, value);

SELECT count(*) AS orphans FROM fkmysql.orphans() WHERE table_schema = 'changed_values';
SET client_min_messages = warning;
DROP SCHEMA changed_values CASCADE;
