# An UPDATE that waits for a row assigns its variables once for that row, and not at all if the row no longer matches.

setup
{
    CREATE TABLE task (id int PRIMARY KEY, done int, a int, b int);
    INSERT INTO task VALUES (3, 0, 0, 0), (2, 0, 0, 0), (1, 0, 0, 0);
}
teardown { DROP TABLE task; }

session first
setup { BEGIN; }
step touch { UPDATE task SET b = 10 WHERE id = 2; }
step finish { UPDATE task SET done = 1 WHERE id = 1; }
step remove { DELETE FROM task WHERE id = 2; }
step commit { COMMIT; }

session second
setup { SET default_transaction_isolation = 'read committed'; DO $$ BEGIN PERFORM fkmysql.exec('SET @i = 0'); END $$; }
step repeatable { SET default_transaction_isolation = 'repeatable read'; }
step number { SELECT fkmysql.exec('UPDATE task SET a = (@i := @i + 1)'); }
step chain { SELECT fkmysql.exec('UPDATE task SET a = (@i := @i + 1), b = a + b'); }
step claim { SELECT fkmysql.exec('UPDATE task SET a = (@i := id) WHERE done = 0 AND id < 2 LIMIT 1'); }
step claim_next { SELECT fkmysql.exec('UPDATE task SET a = (@i := @i + id) WHERE done = 0 LIMIT 1'); }
step show { SELECT array_agg(task ORDER BY id) AS tasks, fkmysql.variable('@i') AS i FROM task; }

permutation touch number commit show
permutation touch chain commit show
permutation remove number commit show
permutation finish claim commit show
permutation finish claim_next commit show
permutation repeatable touch number commit
