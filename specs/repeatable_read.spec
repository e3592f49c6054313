# A child's insert races each change to its parent, at REPEATABLE READ.

setup
{
    CREATE TABLE p (id int PRIMARY KEY, grp int, note text);
    CREATE INDEX ON p (grp);
    CREATE TABLE restricted (pid int, FOREIGN KEY (pid) REFERENCES p (id));
    CREATE TABLE cascaded (pid int, note text, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE ON UPDATE CASCADE);
    CREATE TABLE grouped (grp int, FOREIGN KEY (grp) REFERENCES p (grp));
}
setup
{
    INSERT INTO p VALUES (1, 10), (2, 10), (3, 30);
    INSERT INTO cascaded VALUES (3);
}
teardown { DROP TABLE restricted, cascaded, grouped, p; }

session child
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM FROM pg_class LIMIT 1; END $$; }
step add_restricted { INSERT INTO restricted VALUES (1); }
step add_cascaded { INSERT INTO cascaded VALUES (1); }
step add_grouped { INSERT INTO grouped VALUES (10); }
step add_to_new { INSERT INTO restricted VALUES (4); }
step touch_child { UPDATE cascaded SET note = 'touched'; }
step move_child { UPDATE cascaded SET pid = 2; }
step child_commits { COMMIT; }
step child_aborts { ROLLBACK; }

session parent
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM FROM pg_class LIMIT 1; END $$; }
step delete_1 { DELETE FROM p WHERE id = 1; }
step delete_3 { DELETE FROM p WHERE id = 3; }
step rekey_1 { UPDATE p SET id = 9 WHERE id = 1; }
step regroup_1 { UPDATE p SET grp = 11 WHERE id = 1; }
step regroup_all { UPDATE p SET grp = 11; }
step touch_1 { UPDATE p SET note = 'touched' WHERE id = 1; }
step insert_4 { INSERT INTO p VALUES (4); }
step parent_commits { COMMIT; }
step parent_aborts { ROLLBACK; }

session observer
step look
{
    SELECT (SELECT count(*) FROM fkmysql.orphans()) AS orphans, ARRAY(SELECT id FROM p ORDER BY 1) AS parents,
        ARRAY(SELECT pid FROM cascaded ORDER BY 1) AS cascaded;
}

# The child comes first: the parent waits, and then counts it, whatever its snapshot.
permutation add_restricted delete_1 child_commits parent_commits look
permutation add_restricted delete_1 child_aborts parent_commits look
permutation add_restricted child_commits rekey_1 parent_commits look
permutation add_cascaded delete_1 child_commits parent_commits look
permutation add_cascaded rekey_1 child_commits parent_commits look

# The parent comes first: the child waits for its fate.
permutation delete_1 add_restricted parent_commits child_commits look
permutation delete_1 add_restricted parent_aborts child_commits look
permutation rekey_1 add_cascaded parent_commits child_commits look
permutation insert_4 add_to_new parent_commits child_commits look
permutation insert_4 add_to_new parent_aborts child_commits look

# A change that leaves a unique key alone blocks nothing.
permutation touch_1 add_restricted parent_commits child_commits look

# The version that such a change writes is locked too.
permutation touch_1 add_restricted delete_1 child_commits parent_commits look

# A key that is not unique is protected too, and another row may stand in for one that goes.
permutation add_grouped regroup_all child_commits parent_commits look
permutation regroup_1 add_grouped parent_commits child_commits look
permutation regroup_all add_grouped parent_commits child_commits look

# A cascade follows a child that is being changed, and tests it again.
permutation touch_child delete_3 child_commits parent_commits look
permutation move_child delete_3 child_commits parent_commits look
