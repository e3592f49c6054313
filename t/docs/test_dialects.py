"""Each cell of the table in docs/dialects.md, and the examples on the other systems' pages."""

import json
import re

import psycopg2
import pytest

DIALECTS = ["mysql", "mysql57", "mysql8", "mariadb", "tidb", "oceanbase", "mysql3"]
CHILD = "CREATE TABLE c (a INT, KEY ka (a), FOREIGN KEY (a) REFERENCES p (id) {})"
ROWS = "INSERT INTO p (id) VALUES (1); INSERT INTO c VALUES (1)"
KEY_NAME = "SELECT regexp_replace(constraint_name COLLATE \"C\", '\\d{16}$', 'TIME') FROM fkmysql.foreign_keys"
INDEXES = "SELECT string_agg(index_name, ',') FROM fkmysql.statistics WHERE table_name = 'c'"
CHAIN = ", ".join(f"({i}, {i - 1 or 'NULL'})" for i in range(1, 17))

# Each rule's statements, the outcome of the last under "mysql", and the dialects that differ. An
# outcome is an error's number, a query's one value, or None.
RULES = {
    "name without a symbol": (
        ["CREATE TABLE c (a INT, KEY (a), FOREIGN KEY (a) REFERENCES p (id))", KEY_NAME],
        "c_ibfk_1", {"tidb": "fk_1", "oceanbase": "c_OBFK_TIME"}),
    "name from the index name": (
        ["CREATE TABLE c (a INT, KEY (a), FOREIGN KEY ix (a) REFERENCES p (id))", KEY_NAME],
        "c_ibfk_1", {"mariadb": "ix", "tidb": "ix", "oceanbase": "c_OBFK_TIME"}),
    "name in two tables": (
        [f"CREATE TABLE {t} (a INT KEY, CONSTRAINT k FOREIGN KEY (a) REFERENCES p (id))" for t in "cd"],
        1005, {"mysql57": 1022, "mysql8": 1826, "tidb": None, "oceanbase": 1005}),
    "name twice in a table": (
        ["CREATE TABLE c (a INT KEY" + ", CONSTRAINT k FOREIGN KEY (a) REFERENCES p (id)" * 2 + ")"],
        1005, {"mysql57": 1022, "mysql8": 1826, "tidb": 1826, "oceanbase": 1005}),
    "child index missing": (
        ["CREATE TABLE c (a INT, FOREIGN KEY (a) REFERENCES p (id))", INDEXES],
        "a", {"tidb": "fk_1", "oceanbase": None, "mysql3": 1005}),
    "automatic index's name": (
        ["CREATE TABLE c (a INT, b INT, CONSTRAINT k FOREIGN KEY i (a) REFERENCES p (id), FOREIGN KEY j (b) REFERENCES p (id))", INDEXES],
        "k,j", {"oceanbase": None, "mysql3": 1005}),
    "string lengths": (
        ["CREATE TABLE c (s VARCHAR(5) KEY, FOREIGN KEY (s) REFERENCES p (s))"],
        None, {"tidb": 3780, "mysql3": 1005}),
    "SET DEFAULT": (
        [CHILD.format("ON DELETE SET DEFAULT"), ROWS, "DELETE FROM p"],
        1005, {"mysql8": 1451, "mariadb": 1451, "tidb": 1451, "oceanbase": 1451}),
    "an action after MATCH": (
        [CHILD.format("MATCH FULL ON DELETE CASCADE"), ROWS, "DELETE FROM p"], None, {"mysql57": 1451}),
    "ON UPDATE": (
        [CHILD.format("ON UPDATE CASCADE"), ROWS, "UPDATE p SET id = 2", "SELECT a FROM c"],
        2, {"mysql3": 1217}),
    "ON DELETE SET NULL": (
        [CHILD.format("ON DELETE SET NULL"), ROWS, "DELETE FROM p", "SELECT a IS NULL FROM c"], True, {}),
    "column-level REFERENCES": (
        ["CREATE TABLE c (a INT REFERENCES p (id))", "INSERT INTO c VALUES (1)"],
        None, {"mariadb": 1452}),
    "unstated action": (
        [CHILD.format(""), "SELECT delete_rule FROM fkmysql.referential_constraints"],
        "RESTRICT", {"mysql8": "NO ACTION", "tidb": "NO ACTION", "oceanbase": "NO ACTION"}),
    "when checks run": (
        ["CREATE TABLE c (id INT KEY, up INT, KEY (up), FOREIGN KEY (up) REFERENCES c (id))", "INSERT INTO c VALUES (2, 1), (1, NULL)", "DELETE FROM c"],
        1452, {"tidb": None, "mysql3": 1216}),
    "cascades fire triggers": (
        [CHILD.format("ON DELETE CASCADE"), ROWS, "CREATE TABLE log (a INT)",
         "CREATE FUNCTION log() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO log VALUES (OLD.a); RETURN OLD; END'",
         "CREATE TRIGGER early BEFORE DELETE ON c FOR EACH ROW EXECUTE FUNCTION log()",
         "CREATE TRIGGER late AFTER DELETE ON c FOR EACH ROW EXECUTE FUNCTION log()",
         "DELETE FROM p", "SELECT count(*) FROM log"],
        0, {"oceanbase": 2}),
    "update cascading back": (
        ["CREATE TABLE c (a INT UNIQUE, b INT, KEY (b), FOREIGN KEY (b) REFERENCES c (a) ON UPDATE CASCADE)",
         "INSERT INTO c VALUES (1, NULL), (2, 1)", "UPDATE c SET c.a = 10 WHERE c.a = 1", "SELECT max(b) FROM c"],
        1451, {"tidb": 10, "mysql3": 1217}),
    "child has no parent": ([CHILD.format(""), "INSERT INTO c VALUES (1)"], 1452, {"mysql3": 1216}),
    "parent has children": ([CHILD.format(""), ROWS, "DELETE FROM p"], 1451, {"mysql3": 1217}),
    "no parent index": (["CREATE TABLE c (a INT KEY, FOREIGN KEY (a) REFERENCES p (plain))"], 1005, {"mysql8": 1822, "tidb": 1822}),
    "no parent table": (["CREATE TABLE c (a INT KEY, FOREIGN KEY (a) REFERENCES q (id))"], 1005, {"mysql8": 1824, "tidb": 1824}),
    "no parent column": (["CREATE TABLE c (a INT KEY, FOREIGN KEY (a) REFERENCES p (x))"], 1005, {"mysql8": 3734, "tidb": 3734}),
    "SET NULL on NOT NULL": (
        ["CREATE TABLE c (a INT KEY, FOREIGN KEY (a) REFERENCES p (id) ON DELETE SET NULL)"], 1005, {"mysql8": 1830, "tidb": 1830}),
    "virtual column": (
        ["CREATE TABLE c (a INT, v INT AS (a), KEY (v), FOREIGN KEY (v) REFERENCES p (id))"],
        1005, {"mysql8": 3733, "tidb": 3733, "mariadb": None}),
    "DROP of a parent": ([CHILD.format(""), "DROP TABLE p"], 1217, {"mysql8": 3730, "mariadb": 1451, "tidb": 3730, "oceanbase": 3730}),
    "TRUNCATE of a parent": (
        [CHILD.format("ON DELETE CASCADE"), ROWS, "TRUNCATE p", "SELECT count(*) FROM c"], 1701, {"mysql3": 0}),
    "cascade deeper than 15": (
        ["CREATE TABLE c (id INT KEY, up INT, KEY (up), FOREIGN KEY (up) REFERENCES c (id) ON DELETE CASCADE)",
         f"INSERT INTO c VALUES {CHAIN}", "DELETE FROM c WHERE id = 1"],
        3008, {"mariadb": 1296}),
    "needed index dropped": ([CHILD.format(""), "DROP INDEX ka ON c"], 1553, {"oceanbase": None}),
    "needed primary key dropped": ([CHILD.format(""), "ALTER TABLE p DROP PRIMARY KEY"], 1553, {"mysql57": 1025, "mariadb": 1025}),
    "parent index in another order": (
        ["CREATE TABLE q (a INT, s VARCHAR(3), x INT, KEY (s, a, x)) CHARSET=utf8mb4", "INSERT INTO q VALUES (1, 'k ', 0), (2, 'm', 0)",
         "CREATE TABLE c (a INT, s VARCHAR(3), KEY (a, s), FOREIGN KEY (a, s) REFERENCES q (a, s) ON DELETE CASCADE) CHARSET=utf8mb4",
         "INSERT IGNORE INTO c VALUES (1, 'K'), (2, 'm'), (2, 'k')", "DELETE FROM q WHERE a = 2", "SELECT string_agg(s, ',') FROM c"],
        1005, {"mysql8": 1822, "tidb": 1822, "oceanbase": "K"}),
    "CHAR beside VARCHAR": (["CREATE TABLE c (s CHAR(10) KEY, FOREIGN KEY (s) REFERENCES p (s))"], None, {"tidb": 3780}),
    "string lengths with checks off": (
        ["SET foreign_key_checks = 0", "CREATE TABLE c (s VARCHAR(5) KEY, FOREIGN KEY (s) REFERENCES p (s))"], None, {"mysql3": 1005}),
    "one end changes character set with checks off": (
        ["CREATE TABLE c (s VARCHAR(10) KEY, FOREIGN KEY (s) REFERENCES p (s))", "SET foreign_key_checks = 0", "ALTER TABLE c CONVERT TO CHARACTER SET latin1"],
        None, {"mariadb": 1832, "tidb": 3780, "oceanbase": 1025, "mysql3": 1025}),
    "RESTRICT added with checks off": (
        ["CREATE TABLE c (a INT KEY)", "SET foreign_key_checks = 0", "ALTER TABLE c ADD FOREIGN KEY (a) REFERENCES p (id) ON DELETE RESTRICT",
         "SELECT delete_rule FROM fkmysql.referential_constraints"],
        "RESTRICT", {"mysql57": "NO ACTION", "mariadb": "NO ACTION"}),
    "index dropped with checks off": (
        [CHILD.format(""), "SET foreign_key_checks = 0", "DROP INDEX ka ON c", "SET foreign_key_checks = 1", ROWS, "DELETE FROM p"],
        1553, {"mariadb": 1451, "oceanbase": 1451}),
}  # fmt: skip


@pytest.fixture(scope="module")
def shared(postgres):
    session = postgres.connect(postgres.create_database())
    yield session
    session.close()


@pytest.fixture
def sql(shared):
    shared("RESET ALL; DROP SCHEMA IF EXISTS test CASCADE; CREATE SCHEMA test; SET search_path = test")
    shared("CREATE TABLE p (id INT PRIMARY KEY, s VARCHAR(10) UNIQUE, plain INT)")
    return shared


def outcome(sql, statements):
    for statement in statements:
        if (error := sql.error(statement)) is not None:
            return error
    return sql.value(statements[-1]) if statements[-1].startswith("SELECT") else None


def message(sql, statement):
    with pytest.raises(psycopg2.Error) as raised:
        sql(statement)
    return raised.value.diag.message_primary


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("rule", RULES)
def test_rule(sql, rule, dialect):
    statements, usual, exceptions = RULES[rule]
    sql(f"SET fkmysql.dialect = {dialect}")
    usual = 1215 if usual == 1005 and dialect in ("mysql57", "oceanbase") else usual
    assert outcome(sql, statements) == exceptions.get(dialect, usual)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_lock_on_the_parent_row(sql, postgres, dialect):
    sql(f"SET fkmysql.dialect = {dialect}")
    outcome(sql, [CHILD.format(""), "INSERT INTO p VALUES (1)", "BEGIN", "INSERT INTO c VALUES (1)"])
    other = postgres.connect(sql.connection.info.dbname)
    error = other.error("SELECT FROM test.p FOR SHARE NOWAIT")
    sql("ROLLBACK")
    other.close()
    assert error == ("55P03" if dialect == "tidb" else None)


@pytest.mark.parametrize(
    ("setting", "statements", "expected"),
    [
        ("inline_references = enforce", RULES["column-level REFERENCES"][0], 1452),
        ("dialect = mariadb; SET fkmysql.inline_references = ignore", RULES["column-level REFERENCES"][0], None),
        ("truncate_parent = delete", RULES["TRUNCATE of a parent"][0], 0),
        ("dialect = mysql3; SET fkmysql.truncate_parent = refuse", RULES["TRUNCATE of a parent"][0], 1701),
        ("parent_key = unique", [CHILD.format(""), "CREATE TABLE d (a INT, FOREIGN KEY (a) REFERENCES c (a))"], 1005),
        (
            "parent_key = any_index",
            [CHILD.format(""), "CREATE TABLE d (a INT, FOREIGN KEY (a) REFERENCES c (a))"],
            None,
        ),
    ],
)
def test_overriding_setting(sql, setting, statements, expected):
    sql(f"SET fkmysql.{setting}")
    assert outcome(sql, statements) == expected


@pytest.mark.parametrize(
    ("child", "expected"),
    [
        ("(a INT, FOREIGN KEY ix (a) REFERENCES n (id) ON DELETE CASCADE) ENGINE=NDB", "ix"),
        (
            "(a INT, FOREIGN KEY (a) REFERENCES n (u) ON UPDATE CASCADE) ENGINE=NDBCLUSTER PARTITION BY LINEAR KEY (a)",
            "c_ibfk_1",
        ),
        ("(a INT, FOREIGN KEY (a) REFERENCES n (id)) ENGINE=NDB PARTITION BY HASH (a)", 1506),
        ("(a INT, FOREIGN KEY (a) REFERENCES n (k)) ENGINE=NDB", 1005),
        ("(a INT, FOREIGN KEY (a) REFERENCES n (id) ON UPDATE CASCADE) ENGINE=NDB", 1005),
        ("(a INT, t TEXT, FOREIGN KEY (a) REFERENCES n (id) ON DELETE CASCADE) ENGINE=NDB", 1005),
        ("(a INT, FOREIGN KEY (a) REFERENCES n (id) ON DELETE SET DEFAULT) ENGINE=NDB", 1005),
        ("(a INT, FOREIGN KEY (a) REFERENCES n (id))", 1005),
    ],
)
def test_ndb(sql, child, expected):
    sql("CREATE TABLE n (id INT KEY, u INT UNIQUE, k INT, KEY (k)) ENGINE=NDB PARTITION BY KEY (id)")
    assert outcome(sql, [f"CREATE TABLE c {child}", KEY_NAME]) == expected


def test_unknown_dialect_lists_the_known(sql):
    with pytest.raises(psycopg2.Error, match=", ".join([*DIALECTS, "postgres"])):
        sql("SET fkmysql.dialect = oracle")


def test_key_keeps_its_dialect(sql):
    sql("SET fkmysql.dialect = mysql3")
    sql(CHILD.format(""))
    sql("SET fkmysql.dialect = postgres")
    sql("CREATE TABLE d (a int REFERENCES p, b int, FOREIGN KEY (b) REFERENCES p)")
    assert sql.error("INSERT INTO c VALUES (1)") == 1216
    assert sql.error("INSERT INTO d VALUES (1, NULL)") == sql.error("INSERT INTO d VALUES (NULL, 1)") == "23503"
    assert sql.error("SHOW CREATE TABLE c") == "42601"


def test_tidb_examples(sql):
    sql("SET fkmysql.dialect = tidb")
    sql("CREATE TABLE parent (id INT KEY)")
    sql(
        "CREATE TABLE child (id INT, pid INT, INDEX idx_pid (pid), FOREIGN KEY (pid) REFERENCES parent(id) ON DELETE CASCADE)"
    )
    assert sql("SHOW CREATE TABLE child")[0][1].splitlines()[1:] == [
        "  `id` int(11) DEFAULT NULL,",
        "  `pid` int(11) DEFAULT NULL,",
        "  KEY `idx_pid` (`pid`),",
        "  CONSTRAINT `fk_1` FOREIGN KEY (`pid`) REFERENCES `parent` (`id`) ON DELETE CASCADE",
        ") ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin",
    ]
    assert (
        message(sql, "ALTER TABLE child ADD CONSTRAINT fk_1 FOREIGN KEY (id) REFERENCES p (id)")
        == "Duplicate foreign key constraint name 'fk_1'"
    )
    assert message(sql, "ALTER TABLE child ADD CONSTRAINT fk FOREIGN KEY (id) REFERENCES p (plain)").endswith(
        "Missing index for constraint 'fk' in the referenced table 'p'"
    )
    assert (
        sql.error("CREATE TABLE g (a INT, s INT AS (a) STORED, FOREIGN KEY (s) REFERENCES p (id) ON DELETE CASCADE)")
        == 3104
    )
    assert re.search(
        r"Foreign_Key_Check.*fk_1.*parent.*check_exist", str(sql("explain insert into child values (1,1)"))
    )
    sql("INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1, 1)")
    plan = json.dumps(sql.value("EXPLAIN ANALYZE FORMAT=JSON DELETE FROM parent WHERE id = 1"))
    assert re.search(r'Foreign_Key_Cascade[^{]*"Actual Rows": 1[^{]*idx_pid[^{]*on_delete:CASCADE', plan)
    assert sql("SELECT * FROM child") == []


def test_oceanbase_examples(sql):
    refused = "Cannot delete or update a parent row: a foreign key constraint fails"
    sql("SET fkmysql.dialect = oceanbase")
    sql(
        "CREATE TABLE child (id INT, parent_id INT, INDEX par_ind(parent_id), FOREIGN KEY (parent_id) REFERENCES p (id) ON DELETE CASCADE)"
    )
    assert re.search(
        r"`child_OBFK_\d{16}` FOREIGN KEY \(`parent_id`\) REFERENCES `test`.`p`\(`id`\) ON UPDATE RESTRICT ON DELETE CASCADE,\n  KEY `par_ind`",
        sql("SHOW CREATE TABLE child")[0][1],
    )
    sql("CREATE TABLE t1 (c1 INT PRIMARY KEY, c2 INT)")
    for child, parent in (("t2", "t1 (c1)"), ("t3", "t2 (c2)")):
        sql(
            f"CREATE TABLE {child} (c1 INT PRIMARY KEY, c2 INT UNIQUE, c3 INT, FOREIGN KEY (c2) REFERENCES {parent} ON UPDATE CASCADE)"
        )
    sql("INSERT INTO t1 VALUES (1, 5); INSERT INTO t2 VALUES (1, 1, 5); INSERT INTO t3 VALUES (1, 1, 5)")
    assert message(sql, "UPDATE t1, t2, t3 SET t1.c1 = 10, t2.c1 = 20 WHERE t1.c2 = t2.c3 AND t2.c3 = t3.c3") == refused
    sql("UPDATE t1 SET c1 = 7, c2 = NULL")
    assert sql.value("SELECT c2 FROM t3") == 7
    sql("ALTER TABLE t1 ADD FOREIGN KEY (c2) REFERENCES t3 (c2) ON UPDATE CASCADE; INSERT INTO t1 VALUES (2, 7)")
    assert message(sql, "UPDATE t1 SET t1.c1 = 10 WHERE t1.c1 = 7") == refused
    sql(
        "CREATE TABLE own (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES own (id) ON DELETE CASCADE); INSERT INTO own VALUES (1, 1)"
    )
    assert sql("DELETE FROM own RETURNING id") == [(1,)]


def test_oceanbase_trigger_cannot_leave_an_orphan(sql):
    sql("SET fkmysql.dialect = oceanbase")
    outcome(sql, [CHILD.format("ON DELETE CASCADE ON UPDATE CASCADE"), ROWS])
    sql(
        "CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.a = 404; RETURN CASE TG_OP WHEN ''UPDATE'' THEN NEW END; END'"
    )
    sql("CREATE TRIGGER meddle BEFORE UPDATE OR DELETE ON c FOR EACH ROW EXECUTE FUNCTION meddle()")
    assert (sql.error("DELETE FROM p"), sql.error("UPDATE p SET id = 2")) == (1451, 1452)


def test_mysql3_examples(sql):
    sql("SET fkmysql.dialect = mysql3")
    sql("CREATE TABLE parent (par_id INT NOT NULL, PRIMARY KEY (par_id)) TYPE = INNODB")
    sql("""CREATE TABLE child (par_id INT NULL, child_id INT NOT NULL, UNIQUE (par_id, child_id),
           FOREIGN KEY (par_id) REFERENCES parent (par_id) ON DELETE SET NULL MATCH PARTIAL) TYPE = INNODB""")
    sql("INSERT INTO parent VALUES (1), (2); INSERT INTO child VALUES (1, 1), (1, 2), (2, 1)")
    assert message(sql, "INSERT INTO child VALUES (4, 1)") == "Cannot add a child row: a foreign key constraint fails"
    sql("DELETE FROM parent where par_id = 1")
    assert sql("SELECT * FROM child ORDER BY par_id, child_id") == [(2, 1), (None, 1), (None, 2)]
    sql("CREATE TABLE student (student_id INT); CREATE TABLE score (student_id INT); INSERT INTO student VALUES (13)")
    sql(
        "DELETE student, score FROM student, score WHERE student.student_id = 13 AND student.student_id = score.student_id"
    )
    assert sql("SELECT * FROM student") == [(13,)]
    sql("DELETE student, score FROM student LEFT JOIN score USING (student_id) WHERE student.student_id = 13")
    assert sql("SELECT * FROM student") == []


def test_latest_error_reaches_other_connections(sql, postgres):
    outcome(sql, [CHILD.format(""), "INSERT INTO c VALUES (404)"])
    other = postgres.connect(sql.connection.info.dbname)
    section = other("SHOW ENGINE INNODB STATUS")[0][2].partition("LATEST FOREIGN KEY ERROR")[2]
    other.close()
    assert re.search(
        r"(?s)\d{4}-\d\d-\d\d \d\d:.*INSERT INTO c VALUES \(404\).*`test`.`c`.*`c_ibfk_1`.*index ka.*\(a\)=\(404\).*index PRIMARY",
        section,
    )
    sql.error("CREATE TABLE d (a BIGINT, FOREIGN KEY (a) REFERENCES p (id))")
    assert "size and sign" in sql.value("SELECT fkmysql.innodb_status()")
