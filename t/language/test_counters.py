"""Random inserts generate the ids that MariaDB does."""

import random


def statements(seed):
    choose = random.Random(seed)
    yield "DROP TABLE IF EXISTS t"
    yield "CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY, seat INT UNIQUE, n INT CHECK (n = 0))"
    for number in range(8):
        verb, ending = choose.choice(
            [("INSERT", "")] * 3 + [("INSERT IGNORE", ""), ("REPLACE", ""), ("INSERT", "ON DUPLICATE KEY UPDATE n = 0")]
        )
        ids = ["NULL", "NULL", "0", "DEFAULT", *([choose.randint(1, 10 + 6 * number)] if verb + ending == "INSERT" else [])]
        rows = [f"({choose.choice(ids)}, {choose.randint(1, 25)}, 0)" for _ in range(choose.randint(1, 4))]
        yield f"{verb} INTO `t` VALUES {', '.join(rows)} {ending}"


def test_ids_are_mariadbs(mariadb, sql):
    innodb = mariadb.reset("counters")
    for seed in range(60):
        script = []
        for statement in statements(seed):
            script.append(statement)
            errors = [server.error(statement) for server in (innodb, sql)]
            assert errors[0] == errors[1], script
            if "INTO" in statement:
                assert sql("SELECT * FROM t ORDER BY id") == innodb("SELECT * FROM t ORDER BY id"), script
