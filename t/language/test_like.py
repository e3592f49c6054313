"""LIKE 'abc%' finds through an index exactly the rows that it finds without one."""

import random

# Letters that some language weighs together, marks that join them, and characters that weigh nothing or the most.
CHARACTERS = "aAbcChHlLzZnNdoOuy09 -.·ßåäöñéǆžийИяΩか゛ガー가각中เก\u0301\u0306\u0308\u030a\u030c\u00ad\uffff😀%_\\"
COLLATIONS = """utf8mb4_general_ci utf8mb4_0900_as_ci utf8mb4_0900_as_cs utf8mb4_0900_ai_cs latin1_swedish_ci
    utf8mb4_czech_ci utf8mb4_danish_ci utf8mb4_spanish2_ci utf8mb4_hungarian_ci utf8mb4_croatian_ci utf8mb4_turkish_ci
    utf8mb4_german2_ci utf8mb4_ja_0900_as_cs utf8mb4_vietnamese_ci gbk_chinese_ci euckr_korean_ci tis620_thai_ci""".split()


def test_an_index_changes_no_result(sql, long):
    chosen = random.Random(1)
    words = [one + other for one in CHARACTERS for other in CHARACTERS]
    words += ["".join(chosen.choices(CHARACTERS[: chosen.choice([8, 99])], k=4)) for _ in range(3000)]
    prefixes = [*CHARACTERS, *(word[: chosen.randint(2, 3)] for word in chosen.sample(words, 3000 if long else 60))]
    for collation in COLLATIONS:
        sql(f'DROP TABLE IF EXISTS t; CREATE TABLE t (word varchar(9) COLLATE fkmysql."{collation}")')
        sql("INSERT INTO t SELECT unnest(%s); CREATE INDEX ON t (word); SET enable_seqscan = off; SET jit = off", words)
        for prefix in prefixes:
            query = "SELECT (SELECT count(*) FROM t WHERE word LIKE %s), (SELECT count(*) FROM t WHERE word || '' LIKE %s)"
            indexed, scanned = sql(query, prefix + "%", prefix + "%")[0]
            assert indexed == scanned, (collation, prefix)


def test_a_prefix_narrows_the_scan(sql):
    for charset in ("utf8mb4", "latin1"):
        sql(f"DROP TABLE IF EXISTS t; CREATE TABLE t (word VARCHAR(40), KEY (word)) CHARSET={charset}")
        sql("INSERT INTO t SELECT md5(n::text) FROM generate_series(1, 20000) n; ANALYZE t")
        plan = str(sql("EXPLAIN SELECT * FROM t WHERE word LIKE 'ABC%'"))
        assert ">= 'ABC'" in plan and "< 'ABD'" in plan
