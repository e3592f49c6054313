"""Strings compare as on a real MySQL 8.4: always under exact, and with no wrong match under icu."""

import random

import pytest
from strings import COLLATIONS, OTHER_COLLATIONS, characters_of, random_strings
from towns import assert_indexes_are_sound

RANKS = "SELECT id, DENSE_RANK() OVER (ORDER BY word) FROM t ORDER BY id"
PLANS = [
    "",
    "enable_seqscan enable_sort enable_hashjoin enable_mergejoin",
    "enable_indexscan enable_bitmapscan enable_nestloop enable_mergejoin enable_sort",
    "enable_hashagg enable_hashjoin enable_nestloop",
]

# Each gives the ids of matching rows, or pairs of them. A ? stands for a string.
MATCHES = [
    "SELECT id FROM t WHERE word = ?",
    "SELECT id FROM t WHERE ? = word OR word = ?",
    "SELECT id FROM t WHERE word IN (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    "SELECT id FROM t WHERE (word, id > 0) IN ((?, TRUE), (?, TRUE))",
    "SELECT id FROM t WHERE word = (SELECT word FROM u WHERE word = ? ORDER BY id LIMIT 1)",
    "SELECT id FROM t WHERE word IN (SELECT word FROM u)",
    "SELECT id FROM t WHERE id < 0 OR word IN (SELECT word FROM u)",
    "SELECT id FROM u WHERE EXISTS (SELECT 1 FROM t WHERE t.word = u.word AND t.id > u.id)",
    "SELECT t.id, u.id FROM t JOIN u ON t.word = u.word",
    "SELECT t.id, u.id FROM t JOIN u USING (word)",
    "SELECT t.id, u.id FROM t JOIN u ON t.word = (SELECT v.word FROM u v WHERE v.id = u.id)",
    "SELECT id FROM t WHERE word IN ((SELECT word FROM u WHERE id = 1), (SELECT word FROM u WHERE id = 2), ?)",
    "SELECT id FROM t WHERE word LIKE ?",
    "SELECT id FROM t WHERE word LIKE CONCAT(?, '%')",
    "SELECT id FROM t WHERE word LIKE CONCAT('_', LEFT(?, 1), '%')",
]
# Under icu too, these have MySQL's answer.
EQUALITIES = [
    "SELECT id FROM t WHERE word <> ?",
    "SELECT id FROM t WHERE word <=> ?",
    "SELECT id FROM t WHERE word NOT IN (?, ?)",
    "SELECT id FROM t WHERE word NOT IN (SELECT word FROM u)",
    "SELECT id, word = ?, NULLIF(word, ?) IS NULL, CASE word WHEN ? THEN 1 END, FIELD(word, ?, ?), STRCMP(word, ?) FROM t",
]
GROUPINGS = [
    "SELECT MIN(id), COUNT(*) FROM t GROUP BY word",
    "SELECT MIN(id), COUNT(*) FROM t GROUP BY word ORDER BY word DESC LIMIT 900",
    "SELECT COUNT(*) FROM (SELECT DISTINCT word, id % 2 FROM t ORDER BY word LIMIT 900) d",
    "SELECT COUNT(DISTINCT word, id % 2), COUNT(DISTINCT id % 3, word) FROM t",
    "SELECT MIN(id), COUNT(*) FROM t GROUP BY word WITH ROLLUP",
    "SELECT COUNT(DISTINCT word), (SELECT COUNT(*) FROM (SELECT DISTINCT word FROM t) d) FROM t",
    "SELECT COUNT(*) FROM (SELECT word FROM t UNION SELECT word FROM u) d",
    "SELECT COUNT(DISTINCT word) FROM t WHERE (word IN (SELECT word FROM u)) IS TRUE",
    "SELECT id, COUNT(*) OVER (PARTITION BY word) FROM t",
    "SELECT id, COUNT(*) OVER (ORDER BY word RANGE CURRENT ROW) FROM t",
]
ORDERS = [
    "SELECT id FROM t WHERE word < ?",
    "SELECT id FROM t WHERE word BETWEEN ? AND ?",
    "SELECT id FROM t WHERE (word, id) >= (?, 200)",
    "SELECT id FROM t WHERE word > ALL (SELECT word FROM u WHERE id < 4)",
    "SELECT id FROM t ORDER BY word DESC, id LIMIT 50",
    "SELECT id FROM t WHERE word IN ((SELECT MIN(word) FROM t), (SELECT MAX(word) FROM t))",
    "SELECT id FROM t WHERE GREATEST(word, ?) = word AND LEAST(word, ?) = word",
    "SELECT GROUP_CONCAT(id ORDER BY word, id) FROM u",
    "SELECT t.id, u.id FROM t LEFT JOIN u ON t.word = u.word",
]


@pytest.fixture
def servers(mysql, sql):
    sql("SET fkmysql.dialect = mysql8; SET fkmysql.collations = exact; SET jit = off")
    return mysql.reset("words"), sql


def fill(servers, table, collation, words):
    rows = list(enumerate(words))
    theirs, ours = servers
    for server in servers:
        server(f"CREATE TABLE `{table}` (id INT PRIMARY KEY, word VARCHAR(12) NOT NULL, KEY (word)) COLLATE={collation}")
    theirs.cursor.executemany(f"INSERT INTO {table} VALUES (%s, %s)", rows)
    ours(f"INSERT INTO {table} SELECT n - 1, word FROM unnest(%s::text[]) WITH ORDINALITY w (word, n); ANALYZE {table}", words)


@pytest.mark.parametrize("collation", COLLATIONS + OTHER_COLLATIONS)
def test_equality_and_order(servers, collation):
    theirs, ours = servers
    is_main = collation in COLLATIONS
    words = (characters_of(collation) if is_main or "utf8" not in collation else []) + random_strings(collation, 20000 if is_main else 3000)
    fill(servers, "t", collation, words)
    expected = theirs(RANKS)
    by_index = "SELECT id, dense_rank() OVER (ORDER BY word) FROM t"
    by_key = "SELECT id, dense_rank() OVER (ORDER BY fkmysql.sort_key(word)) FROM t"
    for plan, query in [("indexscan", RANKS), ("sort", by_index), ("indexscan", by_key)]:
        ranks = sorted(ours(f"SET LOCAL enable_{plan} = off; {query}"))
        assert not [ascii(words[one[0]]) for one, other in zip(expected, ranks, strict=True) if one != other][:20], query
    hashed = "SET LOCAL enable_sort = off; SET LOCAL enable_indexscan = off; SELECT count(*) FROM (SELECT FROM t GROUP BY word) g"
    assert ours.value(hashed) == max(rank for _, rank in expected)
    assert_indexes_are_sound(ours, "t")
    ours("REINDEX TABLE t")
    assert_indexes_are_sound(ours, "t")


def each_plan(sql):
    for plan in PLANS:
        for setting in {*" ".join(PLANS).split()}:
            sql("SELECT set_config(%s, %s, false)", setting, "off" if setting in plan.split() else "on")
        yield plan


def answers(servers, collation, templates):
    """Gives each query with MySQL's rows and ours, under each kind of plan."""
    theirs, ours = servers
    words = random_strings(collation, 500, longest=2)
    fill(servers, "t", collation, words)
    fill(servers, "u", collation, random_strings(collation, 560, longest=2)[500:])
    # MySQL's range for LIKE loses some matches, and its hashes count a trailing no-break space. So it must do without both.
    theirs("ALTER TABLE t DROP KEY word")
    theirs("SET big_tables = ON, optimizer_switch = 'materialization=off,block_nested_loop=off,hash_set_operations=off'")
    chosen = random.Random(1)
    ours("SET fkmysql.accept_mysql_syntax = always")
    for template in templates:
        for _ in range(12 if "?" in template else 1):
            query = template
            while "?" in query:
                query = query.replace("?", theirs.connection.escape(chosen.choice(words).replace("?", "")), 1)
            expected = sorted(theirs(query), key=repr)
            for plan in each_plan(ours):
                yield template, (ascii(query), plan), expected, sorted(ours(query), key=repr)


@pytest.mark.parametrize("collation", COLLATIONS)
def test_queries_under_exact(servers, collation):
    for _, query, expected, rows in answers(servers, collation, MATCHES + EQUALITIES + GROUPINGS + ORDERS):
        assert rows == expected, query


@pytest.mark.parametrize("collation", [name for name in COLLATIONS if not name.endswith("_bin")])
def test_queries_under_icu(servers, collation):
    """An equality that an index could serve may miss a row, but then it does so under every plan."""
    servers[1]("SET fkmysql.collations = icu")
    first_answers = {}
    for template, query, expected, rows in answers(servers, collation, MATCHES + EQUALITIES):
        assert rows == expected if template in EQUALITIES else set(rows) <= set(expected), query
        assert rows == first_answers.setdefault(query[0], rows), query
    assert sum(map(len, first_answers.values())) > 10000


@pytest.mark.parametrize("collation", ["utf8mb4_general_ci", "utf8mb4_unicode_ci"])
def test_groups_under_icu(servers, collation):
    """A group holds the rows that an equality finds, so its one value stands for them all."""
    theirs, ours = servers
    ours("SET fkmysql.collations = icu; SET fkmysql.accept_mysql_syntax = always")
    words = random_strings(collation, 400, longest=2) + ["bob", "bob ", "BOB", "Bodo", "Bodø", "😀", "😁"]
    fill(servers, "t", collation, words)
    for server in servers:
        server("CREATE TABLE `u` AS SELECT * FROM t WHERE id % 2 = 0")
    pairs = "SELECT a.id, b.id FROM t a JOIN t b ON a.word = b.word"
    theirs("SET optimizer_switch = 'block_nested_loop=off'")
    equal = set(ours(pairs))
    assert equal < set(theirs(pairs))
    first = [min(other for one, other in equal if one == row) for row in range(len(words))]
    for server in servers:
        server("ALTER TABLE `t` ADD class INT")
    ours("UPDATE t SET class = (%s::int[])[id + 1]; ALTER TABLE u ADD class int; UPDATE u SET class = t.class FROM t WHERE t.id = u.id", first)
    queries = GROUPINGS + [
        "SELECT id FROM t WHERE word IN (SELECT DISTINCT word FROM u)",
        "SELECT t.id, n FROM t LEFT JOIN (SELECT word, COUNT(*) n FROM u GROUP BY word) d ON d.word = t.word",
        "SELECT t.id, u.id FROM t JOIN u ON t.word = (SELECT v.word FROM u v WHERE v.id = u.id)",
        "SELECT id FROM t WHERE (SELECT v.word FROM t v WHERE v.id = t.id) IN (SELECT word FROM u)",
    ]
    for plan in each_plan(ours):
        for query in queries:
            if "IS TRUE" not in query:
                assert sorted(ours(query), key=repr) == sorted(ours(query.replace("word", "class")), key=repr), (query, plan)
        for limit in ["", "LIMIT 300"]:
            ordered = [word for word, in ours(f"SELECT DISTINCT word FROM t ORDER BY word {limit}")]
            descents = f"SELECT count(*) FROM unnest(%s::text[], %s::text[]) p (a, b) WHERE a > b COLLATE fkmysql.{collation}"
            assert ours.value(descents, ordered[:-1], ordered[1:]) == 0


@pytest.mark.parametrize("key", ["PRIMARY KEY (word)", "UNIQUE KEY ((word COLLATE utf8mb4_bin))"])
def test_a_unique_key_proves_nothing_under_another_collation(servers, key):
    theirs, ours = servers
    collation = "utf8mb4_bin" if "PRIMARY" in key else "utf8mb4_general_ci"
    for server in servers:
        server(f"CREATE TABLE `t` (id INT, word VARCHAR(9) NOT NULL, {key}) COLLATE={collation}")
        server("CREATE TABLE `u` (word VARCHAR(9)) COLLATE=utf8mb4_general_ci")
        server("INSERT INTO t VALUES (1, 'a'), (2, 'A'), (3, 'b')")
        server("INSERT INTO u VALUES ('a'), ('B')")
    ours("SET fkmysql.accept_mysql_syntax = always")
    word = "t.word" if collation == "utf8mb4_general_ci" else "t.word COLLATE utf8mb4_general_ci"
    for query in [
        f"SELECT id FROM u JOIN t ON {word} = u.word",
        f"SELECT u.word FROM u LEFT JOIN t ON {word} = u.word",
        f"SELECT u.word FROM u LEFT JOIN t ON NOT ({word} <> u.word)",
        f"SELECT u.word FROM u LEFT JOIN t ON {word} = 'a'",
        f"SELECT u.word FROM u LEFT JOIN (SELECT DISTINCT word FROM t) t ON {word} = u.word",
        f"SELECT word FROM u WHERE word IN (SELECT {word} FROM t)",
        "SELECT id FROM t GROUP BY word, id",
    ]:
        for plan in each_plan(ours):
            assert sorted(ours(query)) == sorted(theirs(query)), (query, plan)


@pytest.mark.parametrize("collation", COLLATIONS)
def test_an_index_changes_no_result_of_like(sql, collation):
    words = random_strings(collation, 4000, longest=4)
    sql(f"SET fkmysql.collations = exact; CREATE TABLE `t` (word VARCHAR(9), KEY (word)) COLLATE={collation}")
    sql("INSERT INTO t SELECT unnest(%s); SET enable_seqscan = off; SET jit = off", words)
    query = "SELECT (SELECT count(*) FROM t WHERE word LIKE %s), (SELECT count(*) FROM t WHERE word || '' LIKE %s)"
    for prefix in {word[:length] for word in words[:150] for length in (1, 2)}:
        indexed, scanned = sql(query, prefix + "%", prefix + "%")[0]
        assert indexed == scanned, ascii(prefix)
    assert "Index Cond" in str(sql("EXPLAIN SELECT * FROM t WHERE word LIKE 'ABC%'"))


@pytest.mark.parametrize("encoding", ["LATIN1", "WIN1252", "EUC_JP"])
def test_a_database_in_another_encoding(postgres, encoding):
    postgres.run_once("postgres", f"CREATE DATABASE in_{encoding} TEMPLATE template0 ENCODING {encoding} LOCALE 'C'")
    postgres.run_once(f"in_{encoding.lower()}", "CREATE EXTENSION fkmysql")
    sql = postgres.connect(f"in_{encoding.lower()}", options="-c fkmysql.collations=exact")
    sql("CREATE TABLE `t` (word VARCHAR(9) PRIMARY KEY) COLLATE=utf8mb4_general_ci")
    sql("INSERT IGNORE INTO t VALUES ('ø'), ('o'), ('Ö '), ('ß'), ('s'), ('')")
    assert sql("SELECT word FROM t ORDER BY word") == [("",), ("o",), ("ß",), ("ø",)]
    assert sql("SELECT word FROM t WHERE word LIKE 'Ø%'") == [("ø",)]
    sql.close()


@pytest.mark.parametrize("form", ["icu", "exact"])
@pytest.mark.parametrize(
    "query, node",
    [
        ("SELECT * FROM t WHERE word = 'a'", "Index Cond"),
        ("SELECT * FROM t WHERE word IN ('a', 'b')", "Index Cond"),
        ("SELECT * FROM t WHERE word = (SELECT min(word) FROM u)", "Index Cond"),
        ("SELECT * FROM t WHERE word IN (SELECT word FROM u)", "Index Cond"),
        ("SELECT * FROM t WHERE word IN ((SELECT min(word) FROM u), 'a')", "Index Cond"),
        ("SELECT * FROM t WHERE word = ANY (ARRAY(SELECT word FROM u))", "Index Cond"),
        ("SELECT * FROM t WHERE word = ANY (string_to_array((SELECT min(word) FROM u), ','))", "Index Cond"),
        ("SELECT * FROM t, (SELECT word COLLATE fkmysql_exact.utf8mb4_bin AS other FROM u) u WHERE word COLLATE FORM.utf8mb4_general_ci = other || ''",
         "Index Cond"),
        ("SELECT DISTINCT word, n FROM t ORDER BY word LIMIT 5", "Index Scan"),
        ("SELECT word, sum(n) FROM t GROUP BY word ORDER BY word DESC LIMIT 5", "Index Scan Backward"),
        ("SELECT lag(word) OVER (ORDER BY word), sum(n) OVER (ORDER BY word ROWS 1 PRECEDING) FROM t LIMIT 3", "Index Scan"),
        ("SELECT * FROM u FULL JOIN u v ON u.word = (SELECT v.word)", "Hash Full Join"),
    ],
)
def test_a_plan_stays_fast(sql, form, query, node):
    sql(f"SET fkmysql.collations = {form}; CREATE TABLE `t` (word VARCHAR(40), n INT, KEY (word, n)) COLLATE=utf8mb4_general_ci")
    sql("ALTER TABLE t ADD rest text; INSERT INTO t SELECT md5(n::text), n FROM generate_series(1, 9000) n")
    sql("CREATE TABLE u AS TABLE t LIMIT 3; ANALYZE t, u; SET enable_indexonlyscan = off")
    plan = str(sql("EXPLAIN " + query.replace("FORM", "fkmysql" if form == "icu" else "fkmysql_exact")))
    assert node in plan and "Seq Scan on t" not in plan


def test_the_operator_classes_are_whole(sql):
    assert sql("SELECT DISTINCT amvalidate(oid) FROM pg_opclass WHERE opcnamespace = 'fkmysql_exact'::regnamespace") == [(True,)]
