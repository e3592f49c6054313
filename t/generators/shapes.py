"""
Seeded PostgreSQL writes of many shapes, for one schema with fkmysql keys and its twin with native ones.

Conditions and new values read no column that a cascade into the same table sets. So the order in which rows are
written cannot decide how they end, unless two keys compete for one column.
"""

import random

TABLES = ["t0", "t1", "t2"]
IDS = range(1, 6)
ACTIONS = ["CASCADE"] * 4 + ["SET NULL"] * 3 + ["RESTRICT"]
PLANNER_CHOICES = ["seqscan", "indexscan", "bitmapscan", "sort", "hashjoin", "mergejoin", "nestloop"]

COMMON = """
CREATE DOMAIN wanted AS int NOT NULL;
CREATE DOMAIN small AS int CHECK (VALUE < 150);
CREATE FUNCTION same(int) RETURNS int LANGUAGE plpgsql VOLATILE AS 'BEGIN RETURN $1; END';
CREATE FUNCTION pass_on() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format(CASE TG_OP WHEN 'DELETE' THEN 'DELETE FROM %I WHERE id = $1.id'
        WHEN 'INSERT' THEN 'INSERT INTO %I SELECT $2.*'
        ELSE 'UPDATE %I SET (id, code, a, b, n) = ($2.id, $2.code, $2.a, $2.b, $2.n) WHERE id = $1.id' END,
        TG_ARGV[0]) USING OLD, NEW;
    RETURN COALESCE(NEW, OLD);
END $$;
CREATE TABLE plan AS SELECT i AS id, i % 3 AS n, i + 100 AS fresh FROM generate_series(1, 7) i;
ANALYZE plan;
"""


class Shapes:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.types = {table: self.pick("int", "int", "int", "small", "wanted") for table in TABLES}
        self.deferrable = self.chance(0.25)
        self.descending = self.chance(0.7 if self.deferrable else 0.2)
        self.inherited = [table for table in TABLES if self.chance(0.3)]
        self.mixed = self.chance(0.3)
        self.keys = [self.key(table, column) for table in TABLES for column in ("a", "b", "a") if self.chance(0.45)]
        self.keys = list({(key[0], key[1], self.mixed and key[3]): key for key in self.keys}.values())
        self.keys_compete = len({key[:2] for key in self.keys}) < len(self.keys)
        if self.mixed and self.chance(0.5):
            self.keys_compete = True
            self.keys = [key for key in self.keys if key[:2] != ("t2", "a")]
            self.keys += [
                ("t2", "a", "t1", column, self.pick("mysql", "tidb"), "CASCADE", self.pick("CASCADE", "RESTRICT"))
                for column in ("id", "code")
            ]
        if self.chance(0.4):
            self.keys.append(("t1", "code", "t0", "code", "mysql", "CASCADE", "CASCADE"))
        self.rows = {table: self.first_rows(table) for table in TABLES}
        self.analyzed = self.chance(0.6)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def key(self, child, column):
        parent = self.pick(*TABLES[: TABLES.index(child) + 1])
        dialect = self.pick("mysql", "tidb", "oceanbase") if self.mixed else "mysql"
        return child, column, parent, self.pick("id", "code"), dialect, self.pick(*ACTIONS), self.pick(*ACTIONS)

    def reference(self, table, column):
        return self.pick(*IDS) if column == "b" and self.types[table] == "wanted" else self.pick(*IDS, "NULL", "NULL")

    def first_rows(self, table):
        ids = sorted(IDS, reverse=True) if self.descending else self.random.sample(IDS, len(IDS))
        return ", ".join(
            f"({id}, {id % 5 + 1}, {self.reference(table, 'a')}, {self.reference(table, 'b')}, {id % 3})" for id in ids
        )

    def definitions(self, native):
        """A native key cannot reference a deferrable constraint, so only ours has one."""
        yield "CREATE TABLE log (n int)"
        for table in TABLES:
            yield f"""
                CREATE TABLE {table} (id int, code int UNIQUE, a int, b {self.types[table]}, n int, at timestamptz,
                    PRIMARY KEY (id) {'DEFERRABLE' if self.deferrable and not native else ''});
                INSERT INTO {table} VALUES {self.rows[table]};
                CREATE VIEW {table}_plain AS SELECT * FROM {table} WHERE n < 9 WITH CHECK OPTION;
                CREATE VIEW {table}_fired AS SELECT * FROM {table};
                CREATE TRIGGER t INSTEAD OF INSERT OR UPDATE OR DELETE ON {table}_fired
                    FOR EACH ROW EXECUTE FUNCTION pass_on('{table}');
                CREATE VIEW {table}_ruled AS SELECT * FROM {table};
                CREATE RULE d AS ON DELETE TO {table}_ruled DO INSTEAD DELETE FROM {table} WHERE id = OLD.id;
                CREATE RULE u AS ON UPDATE TO {table}_ruled DO ALSO INSERT INTO log VALUES (OLD.n)"""
        for table in self.inherited:
            yield f"CREATE TABLE {table}_heir () INHERITS ({table}); INSERT INTO {table}_heir VALUES (6, 6, 1, 1, 0)"
        for child, column, parent, referenced, dialect, on_delete, on_update in self.keys:
            yield (
                f"SET fkmysql.dialect = {'postgres' if native else dialect}; ALTER TABLE {child} ADD FOREIGN KEY "
                f"({column}) REFERENCES {parent} ({referenced}) ON DELETE {on_delete} ON UPDATE {on_update}"
            )
        if self.analyzed:
            yield f"ANALYZE {', '.join(TABLES)}"

    def condition(self):
        return self.pick(
            "true",
            f"x.id = {self.pick(*IDS)}",
            f"x.id {self.pick('<', '>', '<>')} {self.pick(*IDS)}",
            f"same(x.n) = {self.pick(0, 1, 2)}",
            f"x.id IN (SELECT id FROM plan WHERE n <> {self.pick(0, 1, 2)})",
            f"{self.pick('', 'NOT ')}EXISTS (SELECT FROM {self.pick(*TABLES)} o WHERE o.a = x.id)",
        )

    def assignments(self, table, referenced=True):
        column = self.pick("id", "code", "code") if referenced else "n"
        first = self.pick(
            f"{column} = x.id + {self.pick(100, 200)}",
            f"{column} = same(x.id + 100)",
            f"{column} = (SELECT fresh FROM plan WHERE plan.id = x.id)",
            f"({column}, at) = (SELECT {self.pick('fresh', 'same(fresh)')}, now() FROM plan WHERE plan.id = x.id)",
            f"({column}, at) = ROW(x.id + 100, clock_timestamp())",
            "(code, n) = (SELECT fresh, n FROM plan WHERE plan.id = x.id)" if referenced else "n = 1",
            f"a = {self.reference(table, 'a')}" if referenced else "n = 2",
        )
        return first if "at)" in first else first + self.pick("", ", at = clock_timestamp()")

    def new_rows(self, table):
        ids = self.random.sample(range(4, 9), self.pick(1, 2))
        rows = (f"({id}, {id + 20}, {self.reference(table, 'a')}, {self.reference(table, 'b')}, 0)" for id in ids)
        return "VALUES " + ", ".join(rows)

    def write(self, table, target):
        kind = self.pick("update", "update", "update", "delete", "delete", "insert")
        if kind == "insert":
            action = self.pick("NOTHING", "UPDATE SET code = excluded.code", f"UPDATE SET {self.assignments(table)}")
            conflict = f" ON CONFLICT (id) DO {action}" if target == table and self.chance(0.6) else ""
            return f"INSERT INTO {target} AS x {self.new_rows(table)}{conflict}"
        only = "ONLY " if self.chance(0.1) else ""
        other = self.pick("plan", "plan", *TABLES)
        joined = f"{other} j WHERE j.{self.pick('id', 'n')} = x.id AND" if self.chance(0.3) else ""
        if kind == "delete":
            return f"DELETE FROM {only}{target} x {'USING ' + joined if joined else 'WHERE'} {self.condition()}"
        source = "FROM " + joined if joined else "WHERE"
        return f"UPDATE {only}{target} x SET {self.assignments(table)} {source} {self.condition()}"

    def merge(self, table):
        """Where the table is its own parent, the order would decide between changing a row and cascading to it."""
        plain = any(key[0] == key[2] == table for key in self.keys)
        return (
            f"MERGE INTO {table} x USING plan p ON p.id = x.id WHEN MATCHED AND {self.condition()} THEN DELETE "
            f"WHEN MATCHED THEN UPDATE SET {self.assignments(table, not plain)} "
            "WHEN NOT MATCHED THEN INSERT VALUES (p.id + 50, p.id + 50, NULL, "
            f"{1 if self.types[table] == 'wanted' and not plain else 'NULL'})"
        )

    def renumbering(self):
        """Rows take keys that other rows have just given up."""
        table = self.pick(*(key[2] for key in self.keys), "t1")
        if self.keys_compete:
            return (
                "INSERT INTO t1 (id, code, b) VALUES (20, 21, 1), (22, 20, 1); UPDATE t2 SET a = 20 WHERE id = 1; "
                f"UPDATE t1 SET (id, code) = {self.pick('(code, 30)', '(30, id)')} WHERE id = {self.pick(20, 20, 22)}"
            )
        return f"UPDATE {table} SET id = id + 1 WHERE id > {self.pick(0, 1, 2)}"

    def statement(self):
        first, second = self.random.sample(TABLES, 2)
        shape = self.pick("plain", "plain", "plain", "view", "with", "with", "merge")
        if self.chance(0.15 if self.deferrable or self.keys_compete else 0.02):
            return self.renumbering()
        if shape == "merge":
            return self.merge(first)
        if shape == "view":
            return self.write(first, f"{first}_{self.pick('plain', 'fired', 'ruled')}")
        if shape == "plain":
            return self.write(first, first) + self.pick("", " RETURNING x.*", " RETURNING same(x.id)")
        inner = self.write(first, self.pick(first, first, f"{first}_plain"))
        return self.pick(
            f"WITH w AS ({inner}) {self.write(second, second)}",
            f"WITH w AS ({inner}) {self.write(second, second)}",
            f"WITH w AS ({inner}), v AS ({self.write(second, second)}) SELECT",
            f"WITH w AS ({inner} RETURNING x.id) SELECT * FROM w LIMIT 1",
            f"WITH w AS ({inner} RETURNING x.n) INSERT INTO log SELECT * FROM w",
        )

    def planner_settings(self):
        return "; ".join(f"SET LOCAL enable_{name} = {self.chance(0.75)}" for name in PLANNER_CHOICES)

    def contents(self):
        rows = [f"SELECT tableoid::regclass::text, id, code, a, b::int, n FROM {table}" for table in TABLES]
        return " UNION ALL ".join([*rows, "SELECT 'log', 0, 0, 0, 0, n FROM log"]) + " ORDER BY 1, 2, 3, 4, 5, 6"

    def broken_rows(self):
        """Orphans, and values outside their domain."""
        queries = [
            f"SELECT c::text FROM ONLY {child} c WHERE {column} IS NOT NULL "
            f"AND NOT EXISTS (SELECT FROM ONLY {parent} p WHERE p.{referenced} = c.{column})"
            for child, column, parent, referenced, *_ in self.keys
        ]
        limits = {"int": "false", "small": "b >= 150", "wanted": "b IS NULL"}
        queries += [f"SELECT c::text FROM {table} c WHERE {limits[kind]}" for table, kind in self.types.items()]
        return " UNION ALL ".join(queries)
