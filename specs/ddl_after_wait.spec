# DDL that has waited for a writer acts on that writer's rows, though its snapshot is older.

setup
{
    SELECT fkmysql.exec('CREATE TABLE p (id INT AUTO_INCREMENT PRIMARY KEY, n INT);
        CREATE TABLE c (pid INT, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE);
        CREATE TABLE plain (id INT PRIMARY KEY, n INT);
        CREATE TABLE alone (id INT AUTO_INCREMENT PRIMARY KEY);
        INSERT INTO p VALUES (1, 0); INSERT INTO alone VALUES (1)');
}
teardown { DROP TABLE c, p, plain, alone; }

session writer
setup { BEGIN; }
step add_rows { INSERT INTO p VALUES (5, 0); INSERT INTO plain VALUES (5, 0); }
step add_child { INSERT INTO c VALUES (1); }
step change_row { UPDATE p SET n = 1; }
step take_id { SELECT nextval('alone_id_seq'); }
step commit { COMMIT; }
step next_of_p { INSERT INTO p (n) VALUES (0) RETURNING id; }
step next_of_plain { INSERT INTO plain (n) VALUES (0) RETURNING id; }
step count { SELECT (SELECT count(*) FROM p) AS parents, (SELECT count(*) FROM c) AS children; }

session ddl
setup { SET default_transaction_isolation = 'repeatable read'; SET fkmysql.truncate_parent = 'delete'; }
step serializable { SET default_transaction_isolation = 'serializable'; }
step lower_counter { ALTER TABLE p AUTO_INCREMENT = 2; }
step lower_by_exec { SELECT fkmysql.exec('ALTER TABLE p AUTO_INCREMENT = 2'); }
step add_counter { ALTER TABLE plain MODIFY id INT AUTO_INCREMENT; }
step truncate_parent { TRUNCATE p; }
step truncate_alone { TRUNCATE alone; }

# The next id is 6.
permutation add_rows lower_counter commit next_of_p
permutation serializable add_rows lower_by_exec commit next_of_p
permutation add_rows add_counter commit next_of_plain

# TRUNCATE leaves no row, or fails where its own transaction would go on seeing one.
permutation add_rows truncate_parent commit count
permutation serializable add_rows truncate_parent commit count
permutation change_row truncate_parent commit count
permutation add_child truncate_parent commit count

# The counter starts again only when those who are using it have ended.
permutation take_id truncate_alone take_id commit take_id
