"""A small schema, and the proof that its key works, for tests that put a database through something."""

FAMILY = """
CREATE TABLE `p` (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) CHARSET utf8mb4) ENGINE=InnoDB;
CREATE TABLE `c` (id INT KEY, pid INT UNSIGNED,
    FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE ON UPDATE CASCADE) ENGINE=InnoDB;
INSERT INTO p VALUES (1, 'Rose'), (2, 'Lily');
INSERT INTO c VALUES (1, 1), (2, 2);
"""


def assert_key_works(sql):
    assert sql.error("INSERT INTO c VALUES (3, 404)") == 1452
    assert sql.error("DROP TABLE p") == 1217
    sql("BEGIN")
    sql("DELETE FROM p WHERE name = 'ROSE'")
    sql("UPDATE p SET id = 7")
    assert sql("SELECT id, pid FROM c") == [(2, 7)]
    sql("ROLLBACK")
