# The ids of a statement that lists its rows are consecutive, though it waits between them.

setup
{
    CREATE TABLE hall (id int PRIMARY KEY);
    SELECT fkmysql.exec('CREATE TABLE ticket (id INT AUTO_INCREMENT PRIMARY KEY, who CHAR(1), hall INT,
        FOREIGN KEY (hall) REFERENCES hall (id))');
    INSERT INTO hall VALUES (1), (2);
}
teardown { DROP TABLE ticket, hall; }

session single
setup { BEGIN; DO $$ BEGIN PERFORM FROM hall WHERE id = 2 FOR UPDATE; END $$; }
step insert_one { INSERT INTO ticket (who) VALUES ('s'); COMMIT; }

session many
step insert_three { INSERT INTO ticket (who, hall) VALUES ('m', 2), ('m', 1), ('m', 1); }
step replace_three { SELECT fkmysql.exec('REPLACE INTO ticket VALUES (NULL, "m", 2), (0, "m", 1), (NULL, "m", 1)'); }
step look { SELECT string_agg(id || who, ' ' ORDER BY id) AS tickets, last_insert_id() FROM ticket; }

permutation insert_three insert_one look
permutation replace_three insert_one look
