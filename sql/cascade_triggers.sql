-- Under oceanbase, a child's triggers see a cascade as they would a native key's.
CREATE SCHEMA cascade_triggers;
SET search_path = cascade_triggers;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

SET fkmysql.dialect = oceanbase;
CREATE TABLE team (id int PRIMARY KEY);
CREATE TABLE player (team int, age int, FOREIGN KEY (team) REFERENCES team (id) ON DELETE CASCADE ON UPDATE CASCADE);
CREATE FUNCTION say() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE NOTICE '% %', TG_NAME, TG_OP; RETURN COALESCE(NEW, OLD); END $$;
CREATE FUNCTION list() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE NOTICE '% %', TG_NAME, ARRAY(SELECT changed FROM changed ORDER BY age); RETURN NULL; END $$;
CREATE TRIGGER opening BEFORE UPDATE OR DELETE ON player EXECUTE FUNCTION say();
CREATE TRIGGER of_age BEFORE DELETE OR UPDATE OF age ON player FOR EACH ROW EXECUTE FUNCTION say();
CREATE TRIGGER of_team AFTER UPDATE OF team ON player FOR EACH ROW EXECUTE FUNCTION say();
CREATE TRIGGER closing_of_age AFTER UPDATE OF age ON player EXECUTE FUNCTION say();
CREATE TRIGGER updated AFTER UPDATE ON player REFERENCING NEW TABLE AS changed EXECUTE FUNCTION list();
CREATE TRIGGER deleted AFTER DELETE ON player REFERENCING OLD TABLE AS changed FOR EACH ROW EXECUTE FUNCTION list();
INSERT INTO team VALUES (1), (2);
INSERT INTO player VALUES (1, 20), (2, 30);
UPDATE team SET id = id + 10;
DELETE FROM team;
