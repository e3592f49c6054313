-- What a person needs after a load.
CREATE SCHEMA migration;
SET search_path = migration;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE p (id INT PRIMARY KEY, grp INT, KEY (grp));
SET foreign_key_checks = 0;
CREATE TABLE c (id INT PRIMARY KEY, good INT NOT NULL, loose INT, broken INT, far INT,
    CONSTRAINT Good FOREIGN KEY (good) REFERENCES p (id) ON DELETE CASCADE, CONSTRAINT loose FOREIGN KEY (loose) REFERENCES p (grp),
    CONSTRAINT broken FOREIGN KEY (broken) REFERENCES p (id), CONSTRAINT far FOREIGN KEY (far) REFERENCES nowhere (id));
INSERT INTO p VALUES (1, 1);
INSERT INTO c VALUES (1, 1, 1, 404, NULL);
SET foreign_key_checks = 1;
SELECT constraint_name, columns, state FROM fkmysql.foreign_keys WHERE table_schema = 'migration' ORDER BY 1;
SELECT * FROM fkmysql.orphans('c');
SELECT fkmysql.diagram('migration');

SELECT constraint_name, converted, reason, fix FROM fkmysql.to_native('migration', dry_run => true);
SELECT count(*) FROM fkmysql.foreign_keys WHERE table_schema = 'migration';
SELECT count(*) FROM fkmysql.to_native('migration') WHERE converted;
INSERT INTO c (id, good) VALUES (2, 2);

-- adopt takes what pgloader makes, text columns too.
CREATE TABLE loaded (code text PRIMARY KEY, up text, big bigint, late int);
ALTER TABLE ONLY loaded ADD CONSTRAINT by_up FOREIGN KEY (up) REFERENCES loaded ON UPDATE CASCADE,
    ADD CONSTRAINT by_big FOREIGN KEY (big) REFERENCES p, ADD CONSTRAINT by_late FOREIGN KEY (late) REFERENCES p DEFERRABLE;
SELECT constraint_name, converted, reason, fix FROM fkmysql.adopt('migration', dry_run => true);
SELECT count(*) FROM fkmysql.foreign_keys WHERE table_schema = 'migration';
SELECT count(*) FROM fkmysql.adopt('migration') WHERE converted;
INSERT INTO loaded (code, up) VALUES ('a', 'b');
INSERT INTO c (id, good) VALUES (2, 2);

-- Every object of the extension is described.
SELECT pg_describe_object(classid, objid, 0) FROM pg_depend d
WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'fkmysql') AND deptype = 'e' AND classid <> 'pg_type'::regclass
    AND NOT EXISTS (SELECT FROM pg_description WHERE classoid = d.classid AND objoid = d.objid);
