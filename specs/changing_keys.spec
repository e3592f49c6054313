# Changes to definitions race writers and each other.

setup
{
    CREATE TABLE p (id int PRIMARY KEY);
    CREATE TABLE q (id int PRIMARY KEY);
    CREATE TABLE a (pid int);
    CREATE TABLE b (qid int);
    CREATE TABLE c (pid int, FOREIGN KEY (pid) REFERENCES p (id));
    INSERT INTO p VALUES (1), (2);
    INSERT INTO a VALUES (1);
}
teardown { SET client_min_messages = warning; DROP TABLE IF EXISTS a, b, c, p, q, late; }

session one
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM FROM pg_class LIMIT 1; END $$; }
step add_key { ALTER TABLE a ADD CONSTRAINT shared FOREIGN KEY (pid) REFERENCES p (id); }
step add_waiting { SET LOCAL foreign_key_checks = 0; ALTER TABLE a ADD FOREIGN KEY (pid) REFERENCES late (id); }
step add_child { INSERT INTO c VALUES (2); }
step one_commits { COMMIT; }
step add_orphan_child { INSERT INTO c VALUES (404); }
step add_good_child { INSERT INTO c VALUES (1); }

session two
step two_begins { BEGIN; }
step add_orphan { INSERT INTO a VALUES (404); }
step delete_parent { DELETE FROM p WHERE id = 1; }
step take_name { ALTER TABLE b ADD CONSTRAINT SHARED FOREIGN KEY (qid) REFERENCES q (id); }
step create_late { CREATE TABLE late (id int PRIMARY KEY); }
step reindex { REINDEX TABLE CONCURRENTLY p; }
step two_commits { COMMIT; }
step look { SELECT table_name, state, (SELECT count(*) FROM fkmysql.orphans('c')) AS orphans FROM fkmysql.foreign_keys ORDER BY 1; }

# Adding a key waits for writers and sees their rows; later writers see the key.
permutation two_begins add_orphan add_key two_commits one_commits look
permutation two_begins delete_parent add_key two_commits one_commits look
permutation add_key add_orphan one_commits look
permutation add_key delete_parent one_commits look

# One of two connections gets a name.
permutation add_key take_name one_commits look

# A new table and a key that waits for it find each other, in either order.
permutation add_waiting create_late one_commits look
permutation two_begins create_late add_waiting two_commits one_commits look

# The index that checks use is replaced under them.
permutation add_child reindex one_commits add_orphan_child add_good_child look
