"""Whoever owns an object can write anything into its label. A few seeds run; with --long, for ten minutes."""

import json
import random

SCHEMA = """
CREATE TABLE Parent (Id INT AUTO_INCREMENT PRIMARY KEY, kind ENUM('a', 'b') NOT NULL, flags SET('x', 'y'),
    name VARCHAR(20) COLLATE utf8mb4_bin DEFAULT 'n', seen TIMESTAMP DEFAULT NOW() ON UPDATE NOW(),
    twice INT AS (LENGTH(name) * 2) STORED, hidden INT INVISIBLE, born YEAR, bits BIT(3), doc JSON,
    UNIQUE KEY short (name(5)), KEY sum ((born + 1)), CONSTRAINT sane CHECK (hidden > 0));
CREATE TABLE child (id INT KEY, parent INT, note TEXT, FULLTEXT (note), FOREIGN KEY (parent) REFERENCES Parent (Id));
ALTER TABLE child ADD early BINARY(2) FIRST;
INSERT INTO Parent (kind) VALUES ('a');
CREATE FUNCTION plus(n INT, word VARCHAR(3)) RETURNS DECIMAL(5,2) RETURN n + (SELECT COUNT(*) FROM child);
CREATE PROCEDURE give(n INT, OUT result TEXT) SELECT name INTO result FROM Parent WHERE Id = n;
CREATE TRIGGER noted BEFORE INSERT ON child FOR EACH ROW SET NEW.note = plus(NEW.id, 'a');
"""
LABELS = """SELECT objtype, objname, label FROM pg_seclabels WHERE provider = 'fkmysql' ORDER BY 1, 2"""
TEXT_FIELDS = """name written type cast collation type_check default generated object kind prefixes text replaces engine
    partitioning column_order awaited parameters signature returns result_type body comment data_access created""".split()
FLAGS = "auto_increment on_update zero_default virtual invisible automatic deterministic writes loaded".split()
TEXTS = [
    *["", " ", "`", "'", ",", ",,,", "0", "-1", "99999999999999999999", "1,2,3,4", "%s%n", "é" * 300, "(" * 5000],
    *["int", "enum()", "enum('a')", "set('')", "bit(64)", "decimal(65,30)", "varchar(0)", "datetime(6)", "json", "point"],
    *["boolean", "uuid", "bigint", "text", "binary", "utf8mb4_bin", "primary", "check", "fulltext", "spatial"],
    *["NEW.id", "OLD.id, `n` int", "OUT `n` int, OUT `m` text", "`n` int", "`r` point", "`id`, `id`", "`nowhere`"],
    *["TRIGGER", "FUNCTION", "PROCEDURE", "RETURN NEW.id", "BEGIN END", "DO 1; DO 2", "SET NEW.id = 1", "id + 1"],
]
USES = [
    *[f"SHOW {what} {table}" for what in ("CREATE TABLE", "FULL COLUMNS FROM", "INDEX FROM") for table in ("Parent", "child")],
    *[f"SELECT * FROM information_schema.{view}" for view in ("columns", "statistics", "tables", "routines", "triggers")],
    *["SHOW CREATE FUNCTION plus", "SHOW CREATE PROCEDURE give", "SHOW CREATE TRIGGER noted", "SHOW TRIGGERS"],
    *["SELECT plus(1, 'a'), Parent.* FROM Parent ORDER BY kind, flags", "CALL give(1, @result)", "SELECT * FROM child"],
    *["INSERT INTO Parent (kind, name, flags, bits) VALUES (2, 'm', 'x', 1)", "INSERT INTO child VALUES ('a', 1, 1, '')"],
    *["REPLACE INTO Parent (kind) VALUES ('b')", "UPDATE IGNORE Parent SET name = DEFAULT, born = 24", "DELETE FROM Parent"],
    *["ALTER TABLE Parent MODIFY name VARCHAR(30), DROP hidden", "ALTER TABLE child ADD later INT AFTER id"],
    *["ALTER TABLE Parent RENAME COLUMN born TO made", "ALTER TABLE Parent CONVERT TO CHARACTER SET latin1"],
    *["CREATE TABLE copy LIKE Parent", "CREATE TABLE filled SELECT * FROM Parent", "RENAME TABLE child TO kid"],
    *["DROP TRIGGER noted", "DROP FUNCTION plus", "TRUNCATE child", "DROP TABLE child, Parent"],
]


def damaged(label, chance):
    facts = json.loads(label)
    target = chance.choice([facts, *facts.get("parts", [])])
    present = [field for field in target if field in TEXT_FIELDS]
    for _ in range(chance.randint(1, 3)):
        field = chance.choice(present * 5 + TEXT_FIELDS + FLAGS)
        if chance.random() < 0.15:
            target.pop(field, None)
        else:
            target[field] = field in FLAGS or chance.choice(TEXTS)
    return json.dumps(facts)


def test_no_label_crashes_the_server(sql, seeds):
    sql("SET client_min_messages = error; SET statement_timeout = '60s'")
    sql("SELECT fkmysql.exec(%s)", SCHEMA)
    labels = sql(LABELS)
    accepted = 0
    for seed in seeds(150):
        chance = random.Random(seed)
        kind, name, label = chance.choice(labels + [one for one in labels if one[0] != "column"] * 2)
        relabel = sql.cursor.mogrify(f"SECURITY LABEL FOR fkmysql ON {kind} {name} IS %s", [damaged(label, chance)])
        sql("BEGIN")
        if sql.error(relabel) is None:
            accepted += 1
            sql("SAVEPOINT labelled")
            for use in USES:
                error = sql.error(sql.cursor.mogrify("SELECT fkmysql.query(%s)", [use]))
                assert not sql.connection.closed and error != "57014", (seed, relabel, use)
                sql("ROLLBACK TO labelled")
        sql("ROLLBACK")
    print(f"{accepted} labels")
    assert accepted > 100
