# DDL does not deadlock with a transaction that reads the child and then writes it.

setup
{
    CREATE TABLE p (id int PRIMARY KEY);
    CREATE TABLE pair (a int, b int, PRIMARY KEY (a, b));
    CREATE TABLE c (pid int, n int, lid int, FOREIGN KEY (pid) REFERENCES p (id));
    SET foreign_key_checks = 0;
    ALTER TABLE c ADD FOREIGN KEY (lid) REFERENCES late (id);
    RESET foreign_key_checks;
}
teardown { SET client_min_messages = warning; DROP TABLE IF EXISTS c, p, renamed, pair, late; }

session reader
setup { BEGIN; }
step read { SELECT count(*) FROM c; }
step write { INSERT INTO c VALUES (NULL); }
step commit { COMMIT; }

session ddl
step wider_index { CREATE INDEX wide ON c (pid, n); }
step wider_in_mysql { CREATE INDEX `wide` ON c (pid, n); }
step wider_key { ALTER TABLE c ADD FOREIGN KEY (pid, n) REFERENCES pair (a, b); }
step any_change { ALTER TABLE c ADD COLUMN note int; }
step widen_parent { ALTER TABLE p ALTER id TYPE int USING id; }
step rename_parent { ALTER TABLE p RENAME TO renamed; }
step truncate_parent { SET LOCAL foreign_key_checks = 0; TRUNCATE p; }
step create_parent { CREATE TABLE late (id int PRIMARY KEY); }
step indexes { SELECT regexp_matches(definition, '(?<=\n  KEY ).*?\)', 'g') AS index FROM fkmysql.show_create_table('c') AS definition; }

# The key's own index stays while the table is in use, and goes with the next change.
permutation read wider_index write commit indexes any_change indexes
permutation read wider_key write commit indexes any_change indexes

# MySQL text waits for the table before it begins.
permutation read wider_in_mysql write commit indexes

# These replace a trigger or a constraint of the child.
permutation read widen_parent write commit
permutation read rename_parent write commit
permutation read truncate_parent write commit
permutation read create_parent write commit
