# A cascade waits for another transaction, which changes the rows or the keys ahead of it.

setup
{
    CREATE TABLE project (id int PRIMARY KEY);
    CREATE TABLE task (id int PRIMARY KEY, project int, follows int, title text,
        FOREIGN KEY (project) REFERENCES project (id) ON DELETE CASCADE,
        FOREIGN KEY (follows) REFERENCES task (id) ON DELETE SET NULL);
    CREATE TABLE step (task int);
    CREATE TABLE remark (task int, CONSTRAINT about FOREIGN KEY (task) REFERENCES task (id));
    INSERT INTO project VALUES (1);
    INSERT INTO task VALUES (1, 1, NULL), (2, 1, 1), (3, NULL, NULL);
    INSERT INTO step VALUES (1);
}
teardown { SET client_min_messages = warning; DROP TABLE IF EXISTS project, task, step, remark; }

session other
setup { BEGIN; }
step retitle { UPDATE task SET title = 'new' WHERE id = 2; }
step add_key { ALTER TABLE step ADD FOREIGN KEY (task) REFERENCES task (id) ON DELETE CASCADE; }
step drop_key { ALTER TABLE remark DROP CONSTRAINT about; }
step drop_table { DROP TABLE remark; }
step commit { COMMIT; }

session deleter
step delete_project { DELETE FROM project; }
step delete_tasks { DELETE FROM task RETURNING id, follows, title; }
step check_then_delete
{
    MERGE INTO project USING (VALUES (2), (1)) v (id) ON project.id = v.id
    WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (v.id, 3);
}
step add_lead { ALTER TABLE project ADD lead int, ADD FOREIGN KEY (lead) REFERENCES task (id) ON DELETE SET NULL; }
step look { SELECT ARRAY(SELECT id FROM task ORDER BY 1) AS tasks, (SELECT count(*) FROM step) AS steps; }

# Task 2 is changed by the other transaction, then by the cascade from task 1, and is then deleted.
permutation retitle delete_project commit look
permutation retitle delete_tasks commit look

# The keys that count are those that exist when the child is changed.
permutation add_key delete_project commit look
permutation drop_key delete_project commit look
permutation drop_table delete_project commit look

# That holds where the statement has already read the child's keys, to check a row against it.
permutation add_lead add_key check_then_delete commit look
