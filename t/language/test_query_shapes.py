"""No nesting of MySQL queries crashes the server. A few seeds run; with --long, for ten minutes."""

import random
from collections import Counter

LITERALS = ["'word'", "''", "'a' 'b'", "_latin1'x'", "_binary'x'", "N'n'", "0x41", "x''", "b'1'", "1", "2.50", "1e3", "-1"]
LITERALS += ["NULL", "TRUE", "DATE '2024-02-29'", "TIME '10:00'", "'2024-02-29'", "'%Y'", "'$.a'", "@unset", "@word"]
CALLS = ["ROUND({}, {})", "DATE_FORMAT({}, {})", "STR_TO_DATE({}, {})", "CONCAT({}, {})", "IF({}, {}, 0)", "{} + {}"]
CALLS += ["{} = {}", "{} IN ({})", "{} LIKE {}", "{} DIV {}", "JSON_EXTRACT({}, {})", "COALESCE({}, {})", "FORMAT({}, {})"]
CALLS += ["CAST({} AS CHAR)", "CAST({} AS DATE)", "BINARY {}", "-{}", "({})", "NOW({})", "{} + INTERVAL {} DAY", "HEX({})"]
CALLS += ["MAX({})", "COUNT(DISTINCT {})", "GROUP_CONCAT({} ORDER BY {})", "SUM({}) OVER (ORDER BY {})", "(SELECT {})"]
USES = ["{}", "CREATE TABLE made {}", "CREATE VIEW made AS {}", "INSERT INTO pairs {}", "WITH w AS ({}) SELECT * FROM w"]
USES += ["SELECT 1 FROM shop WHERE (id, town) IN ({})", "SELECT * FROM ({}) d NATURAL JOIN shop"]


class Queries:
    """Each query has two outputs. It draws on a few expressions, so that keys and outputs meet."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.terms = self.random.sample(LITERALS, 2) + [self.random.choice(["id", "town", "kind"])]
        for _ in range(2):
            self.terms.append(self.random.choice(CALLS).format(self.term(), self.term()))

    def term(self):
        return self.random.choice(self.terms)

    def maybe(self, text):
        return self.random.choice(["", "", text])

    def key(self):
        return self.random.choice([self.term(), self.term(), "1", "2"])

    def select(self):
        group = f"GROUP BY {self.key()}{self.maybe(f', {self.key()}')} {self.maybe('WITH ROLLUP')}"
        return f"""SELECT {self.maybe('DISTINCT')} {self.term()} {self.maybe('AS one')}, {self.term()} FROM shop
            {self.random.choice(['', group])} {self.maybe(f'HAVING {self.term()}')} {self.maybe(f'ORDER BY {self.key()}')}"""

    def query(self):
        return self.random.choice(
            [
                self.select,
                self.select,
                lambda: f"({self.query()}) UNION {self.maybe('ALL')} ({self.select()}) {self.maybe('ORDER BY 1')}",
                lambda: f"SELECT {self.maybe('DISTINCT')} * FROM ({self.query()}) d {self.maybe('GROUP BY 1, 2')}",
            ]
        )()


def test_no_query_crashes_the_server(sql, seeds):
    sql("""SELECT fkmysql.exec($$CREATE TABLE shop (id INT KEY, town VARCHAR(9), kind ENUM('a', 'b')) CHARSET = utf8mb4;
        CREATE TABLE pairs (one TEXT, other TEXT); INSERT INTO shop VALUES (1, 'Bern', 'a'); SET @word = 'w'$$)""")
    sql("SET client_min_messages = error")
    tally = Counter()
    for seed in seeds(2000):
        queries = Queries(seed)
        statement = queries.random.choice(USES).format(queries.query())
        sql("BEGIN")
        error = sql.error(sql.cursor.mogrify("SELECT fkmysql.query(%s)", [statement]))
        assert not sql.connection.closed and error != "XX000", f"seed {seed}: {statement}"
        sql("ROLLBACK")
        tally[error] += 1
    print(tally)
    assert tally[None] > tally.total() / 3
