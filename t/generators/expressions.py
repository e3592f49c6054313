"""Random typed MySQL expressions and queries, and a way to compare what two servers make of them."""

import math
import random
import re
from collections.abc import Callable

import psycopg2
import psycopg2.extensions
import pymysql

TABLES = [
    """CREATE TABLE item (
        id INT PRIMARY KEY, box INT, n INT, tiny TINYINT, big BIGINT, u INT UNSIGNED, huge BIGINT UNSIGNED,
        price DECIMAL(8,2), rate DECIMAL(12,5), w DOUBLE, f FLOAT, flags BIT(5), yr YEAR,
        name VARCHAR(30), code CHAR(8), exact VARCHAR(20) COLLATE utf8mb4_bin, digits VARCHAR(12), raw VARBINARY(12),
        size ENUM('small','large','medium'), tags SET('red','green','blue'),
        d DATE, dt DATETIME, fine DATETIME(3), ts TIMESTAMP NULL, tm TIME, written VARCHAR(30), doc JSON,
        prefs JSON, cost FLOAT(7,2), gain DOUBLE(9,3)
    ) CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci""",
    r"""INSERT INTO item VALUES
    (1, 1, 7, 1, 4000000000, 3, 18446744073709551615, 12.50, 0.33333, 2.5, 1.5, b'101', 2024, 'Text.txt', 'ab',
     'École', '12', 0x616263, 'large', 'red,blue', '2024-01-31', '2024-02-29 13:05:09', '2023-12-31 23:59:59.125',
     '2021-06-15 08:00:00', '10:20:30', '2020-02-29', '{"a": 1, "b": [1, 2, {"c": "x"}]}',
     '{"on": true, "n": 7, "s": "12.5"}', 9.99, 9.99),
    (2, 1, -3, 0, -17, 0, 5, -0.75, 1234.5, -0.125, 100.25, b'0', 1999, 'école,b,c', 'AB', 'abc', '3.7', '',
     'small', '', '2000-02-29', '1999-12-31 00:00:00', '2010-01-03 01:02:03.000', '2001-09-09 01:46:40',
     '-05:00:01', '2019-07-04 10:11:12', '[1, "two", null, true, [3]]',
     '{"on": false, "n": -2.5, "s": "abc"}', -0.1, 0.001),
    (3, 2, 0, -128, 0, 4294967295, 0, 0.00, -2.00005, 1e10, 0.1, b'11111', 2155, '', 'x y', 'ABC', '-5x', 0x41,
     'medium', 'green', '1987-10-04', '2030-07-01 06:30:00', '2024-02-29 12:00:00.500', '2037-01-01 00:00:01',
     '100:00:00', '1999/1/2', '{"a": "text", "d": {"a": null}}',
     '{"on": null, "n": 0, "s": "true"}', 100.1, 12.345),
    (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
     NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
    (5, 2, 100000, 127, 123456789012, 12, 9223372036854775808, 999.99, 10, 0, -7, b'10', 1970, ' a b a', 'abab',
     'a%b_c', 'abc', 0x3132, 'large', 'red,green,blue', '2023-01-01', '2023-01-01 23:00:00',
     '1970-01-01 00:00:01.001', '2023-03-26 01:30:00', '00:00:00', '20240131', '7',
     '{"on": 1, "n": 1.5, "s": "7"}', 1.5, -2.5)""",
    "CREATE TABLE box (id INT PRIMARY KEY, label VARCHAR(20), weight DECIMAL(5,1)) "
    "CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci",
    "INSERT INTO box VALUES (1, 'First', 1.5), (2, 'second', NULL), (3, 'ab', 20.0)",
]

# Each line is one choice. A word in braces is another of these.
GRAMMAR = {
    "small": "0|1|2|3|5|-1|-2|10|id|tiny % 5|NULL",
    "unit": "MICROSECOND|SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|YEAR",
    "day_unit": "DAY|WEEK|MONTH|QUARTER|YEAR",
    "field": "{unit}|YEAR_MONTH|DAY_HOUR|DAY_SECOND|HOUR_MINUTE|MINUTE_SECOND|SECOND_MICROSECOND|DAY_MINUTE",
    "span": "INTERVAL {small} {unit}|INTERVAL '1:30' HOUR_MINUTE|INTERVAL '-1 2' DAY_HOUR|INTERVAL '1-1' YEAR_MONTH"
    "|INTERVAL 1.5 SECOND|INTERVAL '2' DAY|INTERVAL '3 04:05:06' DAY_SECOND|INTERVAL '1.25' SECOND_MICROSECOND",
    "compare": "=|<>|<|<=|>|>=|<=>|!=",
    "path": "'$'|'$.a'|'$.b'|'$.b[1]'|'$[0]'|'$[4]'|'$.b[2].c'|'$.d.a'|'$.z'|'$[9]'",
    "scalar": "JSON_EXTRACT(prefs, '$.on')|JSON_EXTRACT(prefs, '$.n')|JSON_EXTRACT(prefs, '$.s')",
    "plain": "TRUE|FALSE|0|1|7|1.5|-2.5e0|n|price|'abc'|'true'|'7'|NULL",
    "scaled": "cost|gain|cost + 1|gain * 2|-cost",
    "near": "9.99|9.990|9.991|-0.1|100.10|12.345|10.99|1.5|9.99e0|'9.99'|price|cost|gain|f|7",
    "year": "24|99|70|69|0|'0'|'99'|2024|100",
    "place": "'$.a'|'$.b'|'$.b[1]'|'$.b[2].c'|'$.d.e'|'$.z'|'$.b[7]'",
    "paths": "{path}|'$.*'|'$[*]'|'$.b[*]'|'$**.a'",
    "pattern": r"'a%'|'%b%'|'_b%'|'%.TXT'|'e%'|'%'|''|'a\\%b%'|'%A'",
    "regexp": r"'^a'|'b+'|'[a-c]{{2}}'|'\\d+'|'t.t$'|'(a)(b)'|'[[:space:]]'|'x?y'",
    "format": "'%Y-%m-%d'|'%d/%c/%y %H:%i:%s'|'%W %M %D'|'%a %b %e %j'|'%r %T %f'|'%U %u %V %v %X %x %w'|'%l%p %k %%'",
}

LEAVES = {
    "int": "n|tiny|big|u|id|box|yr|flags|0|1|2|-1|7|255|-40|1000000|3000000000|TRUE|FALSE",
    "decimal": "price|rate|0.5|1.5|-2.5|12.345|0.001|100.10",
    "double": "w|f|1e0|2.5e0|-1.5e3|1e-3",
    "string": "name|code|digits|size|tags|'abc'|'ABC'|''|'a'|'b'|'a,b'|'12'|'1.5x'|'Éa'|' a'|'.txt'",
    "exact": "exact",
    "bytes": "raw|_binary'ab'|UNHEX('4142')",
    "date": "d|DATE'2024-03-31'|DATE'2021-01-03'",
    "datetime": "dt|fine|ts|TIMESTAMP'2020-01-01 10:00:00'",
    "time": "tm|TIME'01:02:03'|TIME'23:59:59.5'",
    "json": """doc|'{{"a": [1, 2], "z": "y"}}'|'[1, 2, 3]'|'1'""",
    "truth": "TRUE|FALSE|n|tiny|price|digits",
}

BRANCHES = {
    "number": "{int}\n{int}\n{decimal}\n{double}",
    "loose": "{number}\n{number}\n{number}\n{string}\n{truth}\nhuge\n0x1F\nb'11'\nNULL\nd\ndt\ntm",
    "text": "{string}\n{string}\n{string}\n{string}\n{exact}\n{int}\n{decimal}\n{date}\n{datetime}\n{time}\nw\nf\nNULL",
    "moment": "{date}\n{datetime}\n{datetime}\nwritten\n'2022-05-06'\n'2022-05-06 07:08:09'\n20220506",
    "clock": "{time}\n{time}\n'12:30:45'\n'1:02'\n123456",
    "member": "{int} + 0\n{string}\n{decimal}\nNULL\nJSON_ARRAY(n)\ndoc\n{date}\nn > 0",
    "any": "{int}\n{decimal}\n{double}\n{string}\n{string}\n{bytes}\n{date}\n{datetime}\n{time}\n{json}\n{truth}",
    "int": """({int} + {int})
        ({int} - {int} * {small})
        {int} * {small}
        (-({int}))
        ({loose} DIV {number})
        ({int} % {int})
        MOD({int}, {small})
        (({loose} & {int} | {small}) % 1000)
        (({int} ^ {int}) >> 40)
        (~{small} >> 60)
        (id << {small})
        ABS({int})
        SIGN({loose})
        FLOOR({int})
        ROUND({int}, {small})
        TRUNCATE({int}, {small})
        BIT_COUNT({int})
        CAST({loose} AS SIGNED)
        (CAST({int} AS UNSIGNED) % 97)
        ({truth} + {truth})
        CAST({scalar} AS SIGNED)
        IF({scalar}, 1, 0)
        LENGTH({text})
        OCTET_LENGTH({bytes})
        BIT_LENGTH({text})
        CHAR_LENGTH({text})
        CHARACTER_LENGTH({bytes})
        ASCII({text})
        ORD({string})
        INSTR({text}, {string})
        LOCATE({string}, {string})
        LOCATE('b', {string}, {small})
        POSITION('a' IN {string})
        FIND_IN_SET({string}, {string})
        FIELD({string}, {string}, {string})
        FIELD({int}, {int}, {decimal})
        STRCMP({string}, {string})
        INTERVAL({number}, 0, 5, 100)
        CRC32({text})
        INET_ATON(CONCAT('10.0.', id, '.', tiny))
        REGEXP_INSTR({string}, {regexp})
        YEAR({moment})
        QUARTER({moment})
        MONTH({moment})
        DAY({moment})
        DAYOFMONTH({moment})
        DAYOFYEAR({moment})
        DAYOFWEEK({moment})
        WEEKDAY({moment})
        WEEKOFYEAR({moment})
        WEEK({moment})
        WEEK({moment}, id + 2)
        YEARWEEK({moment})
        YEARWEEK({moment}, id)
        HOUR({clock})
        MINUTE({datetime})
        SECOND({clock})
        MICROSECOND({datetime})
        EXTRACT({field} FROM {datetime})
        DATEDIFF({moment}, {moment})
        TIMESTAMPDIFF({unit}, {moment}, {moment})
        TO_DAYS({moment})
        TO_SECONDS({moment})
        PERIOD_ADD(202400 + id, {small})
        PERIOD_DIFF(202400 + id, 9912)
        JSON_LENGTH({json})
        JSON_LENGTH({json}, {path})
        JSON_DEPTH({json})
        JSON_VALID({string})
        IF({truth}, {int}, {int})
        IFNULL({int}, {int})
        NVL({int}, 0)
        NULLIF({int}, {number})
        GREATEST({int}, {int})
        CASE {loose} WHEN {number} THEN 1 WHEN {string} THEN 2 ELSE {int} END
        (SELECT COUNT(*) FROM box WHERE box.id > item.id % 3)""",
    "decimal": """({decimal} + {int})
        ({decimal} - {decimal})
        {decimal} * {decimal}
        ({int} / {int})
        ({decimal} / {decimal})
        ({decimal} % {decimal})
        (-({decimal}))
        ABS({decimal})
        CEIL({decimal})
        CEILING({decimal})
        FLOOR({decimal})
        ROUND({decimal})
        ROUND({decimal}, 1)
        ROUND({decimal}, -1)
        TRUNCATE({decimal}, 1)
        CAST({loose} AS DECIMAL(10,3))
        CONVERT({number}, DECIMAL)
        CAST({scalar} AS DECIMAL(6,2))
        TIME_TO_SEC({clock})
        UNIX_TIMESTAMP({datetime})
        COALESCE({decimal}, {int})
        LEAST({decimal}, {int})
        IF({truth}, {decimal}, {decimal})
        (SELECT MAX(weight) FROM box WHERE box.id <= item.id)""",
    "double": """({double} + {loose})
        ({string} - {number})
        ({scalar} * {number})
        ({scaled} + {decimal})
        {double} * {number}
        ({loose} / {double})
        ({double} % {number})
        (-({string}))
        ABS({double})
        ROUND({double})
        ROUND({double}, 2)
        TRUNCATE({double}, 1)
        FLOOR({double})
        CAST({loose} AS DOUBLE)
        POW({small}, 2)
        POWER({decimal}, 3)
        SQRT({number})
        EXP({small})
        LN({number})
        LOG({number})
        LOG(2, {number})
        LOG2({number})
        LOG10({number})
        SIN({number})
        COS({number})
        TAN({decimal})
        COT(id)
        ASIN({decimal})
        ACOS({decimal})
        ATAN({number})
        ATAN2({number}, 2)
        DEGREES({number})
        RADIANS({number})
        (PI() * {small})
        ST_X(POINT({decimal}, 2))
        ST_Y(ST_GeomFromText('POINT(3 4.5)'))
        GREATEST({double}, {number})
        COALESCE({double}, {number})""",
    "string": """CONCAT({text}, {string})
        CONCAT({truth} > 0, '')
        CONCAT_WS({string}, {text}, {string})
        LOWER({text})
        LCASE({string})
        UPPER({text})
        UCASE({string})
        LEFT({text}, {small})
        RIGHT({text}, {small})
        SUBSTRING({text}, {small})
        SUBSTR({string} FROM {small} FOR {small})
        MID({string}, {small}, {small})
        SUBSTRING_INDEX({text}, {string}, {small})
        LPAD({text}, {small}, {string})
        RPAD({string}, 9, {string})
        TRIM({string})
        TRIM(TRAILING {string} FROM {string})
        TRIM(LEADING {string} FROM {text})
        TRIM(BOTH 'a' FROM {string})
        LTRIM({string})
        RTRIM({string})
        REPEAT({string}, {small})
        CONCAT(SPACE({small}), 'x')
        REPLACE({text}, {string}, {string})
        INSERT({string}, {small}, {small}, {string})
        REVERSE({text})
        ELT({small}, {string}, {int})
        MAKE_SET({small}, {string}, 'z')
        EXPORT_SET({int}, 'y', 'n', '', 6)
        QUOTE({string})
        HEX({text})
        HEX({bytes})
        BIN({int})
        OCT({int})
        CONV({int}, 10, 36)
        FORMAT({number}, {small})
        TO_BASE64({text})
        MD5({text})
        SHA1({string})
        SHA({string})
        SHA2({string}, 256)
        INET_NTOA({int})
        INET6_NTOA(INET6_ATON(CONCAT('fe80::', id)))
        REGEXP_REPLACE({string}, {regexp}, '-')
        REGEXP_SUBSTR({string}, {regexp})
        CAST({text} AS CHAR)
        CAST({string} AS CHAR(2))
        CONVERT({bytes} USING utf8mb4)
        DATE_FORMAT({moment}, {format})
        TIME_FORMAT({clock}, '%H %i %s %f')
        DAYNAME({moment})
        MONTHNAME({moment})
        FROM_UNIXTIME(u % 2000000000, {format})
        CONCAT(written + {span})
        CONCAT(ADDTIME('2020-01-01 10:00:00', '1:00:01'))
        JSON_TYPE({json})
        JSON_QUOTE(CONCAT({string}))
        JSON_UNQUOTE({json})
        JSON_VALUE(doc, {path})
        ST_AsText(ST_GeometryFromText('POLYGON((0 0,1.5 0,1 1,0 0))'))
        ST_AsWKT(GeomFromText('MULTILINESTRING((0 0,1 1),(2 2,3 3))'))
        AsText(POINT({int}, {decimal}))
        IF({truth}, {string}, {int})
        IFNULL({string}, {decimal})
        COALESCE({date}, {string})
        NULLIF({string}, {string})
        LEAST({string}, {string})
        CASE WHEN {truth} THEN {string} WHEN {truth} THEN {string} END
        (SELECT label FROM box WHERE box.id = item.box)""",
    "bytes": """CONCAT({bytes}, {int})
        UNHEX(HEX({string}))
        FROM_BASE64(TO_BASE64({string}))
        CHAR(65, id + 96)
        LEFT({bytes}, {small})
        REVERSE({bytes})
        REPLACE({bytes}, 'a', 'zz')
        CAST({int} AS BINARY)
        (BINARY HEX({string}))""",
    "date": """DATE({moment})
        CAST({moment} AS DATE)
        ({date} + INTERVAL {small} {day_unit})
        DATE_SUB({date}, INTERVAL {small} {day_unit})
        ADDDATE({date}, {small})
        SUBDATE({date}, {small})
        LAST_DAY({moment})
        MAKEDATE(2020 + id, {small} * 40)
        FROM_DAYS(730000 + id * 99)
        STR_TO_DATE(DATE_FORMAT({moment}, '%d %M %Y'), '%d %M %Y')
        GREATEST({date}, {date})
        IFNULL({date}, {date})""",
    "datetime": """TIMESTAMP({date})
        TIMESTAMP({date}, {clock})
        CAST({moment} AS DATETIME)
        CAST({datetime} AS DATETIME(2))
        DATE_ADD({datetime}, {span})
        ({datetime} - {span})
        ({date} + INTERVAL {small} HOUR)
        TIMESTAMPADD({unit}, {small}, {datetime})
        ADDTIME({datetime}, {clock})
        SUBTIME({datetime}, {clock})
        FROM_UNIXTIME({int} % 2000000000)
        FROM_UNIXTIME(price)
        CONVERT_TZ({datetime}, '+00:00', '-03:30')
        STR_TO_DATE(DATE_FORMAT({datetime}, '%c/%e/%Y %r'), '%c/%e/%Y %r')
        LEAST({datetime}, {date})
        COALESCE({datetime}, {date})""",
    "time": """TIME({datetime})
        CAST({clock} AS TIME)
        TIMEDIFF({datetime}, {datetime})
        TIMEDIFF({time}, {clock})
        ADDTIME({time}, {clock})
        SUBTIME({time}, {clock})
        ({time} + INTERVAL {small} MINUTE)
        SEC_TO_TIME({int})
        SEC_TO_TIME(price)
        MAKETIME({small}, id, 1.5)
        STR_TO_DATE('9:05 PM', '%l:%i %p')""",
    "json": """JSON_EXTRACT({json}, {paths})
        JSON_EXTRACT({json}, {path}, {path})
        JSON_ARRAY({member}, {member})
        JSON_OBJECT('k', {member}, 'a', {member})
        JSON_SET({json}, {place}, {member})
        JSON_INSERT({json}, {place}, {member})
        JSON_REPLACE({json}, {place}, {member})
        JSON_REMOVE({json}, {place})
        JSON_ARRAY_APPEND(JSON_ARRAY(n), '$', {member})
        JSON_ARRAY_INSERT(JSON_ARRAY(1, 2), '$[1]', {member})
        JSON_KEYS({json})
        JSON_MERGE_PATCH({json}, {json})
        JSON_MERGE_PRESERVE({json}, {json})
        JSON_MERGE({json}, '[0]')""",
    "truth": """({loose} {compare} {number})
        ({string} {compare} {string})
        ({exact} {compare} {string})
        ({scalar} {compare} {plain})
        ({plain} {compare} {scalar})
        ({scalar} = {scalar})
        ({scalar} IN ({plain}, {plain}))
        ({scalar} BETWEEN 1 AND 20)
        (NOT {scalar})
        ({scaled} {compare} {near})
        ({near} {compare} {scaled})
        (yr {compare} {year})
        ((id, {int}) {compare} (SELECT id, 7 FROM box WHERE id = 1))
        ((SELECT id, label FROM box WHERE id = item.box) {compare} ({int}, {string}))
        ({bytes} {compare} {string})
        ({date} {compare} {moment})
        ({datetime} {compare} {moment})
        ({time} {compare} {clock})
        (({int}, {string}) {compare} ({number}, {string}))
        ({truth} AND {truth} OR {truth})
        ({truth} XOR {truth})
        (NOT {truth})
        (!{truth})
        ({truth} && {truth})
        ({any} IS NULL)
        ({truth} IS NOT TRUE)
        ({truth} IS FALSE)
        ISNULL({any})
        ({number} BETWEEN {number} AND {number})
        ({string} NOT BETWEEN 'a' AND {string})
        ({datetime} BETWEEN '2000-01-01' AND {moment})
        ({int} IN ({number}, {number}, {string}))
        ({string} NOT IN ({string}, {string}))
        ({text} LIKE {pattern})
        ({string} NOT LIKE {pattern})
        ({string} LIKE 'a!%%' ESCAPE '!')
        ({string} REGEXP {regexp})
        ({exact} NOT RLIKE {regexp})
        ({string} COLLATE utf8mb4_bin = 'abc')
        IS_IPV4(CONCAT('1.2.3.', n))
        IS_IPV6({string})
        JSON_CONTAINS({json}, '1')
        JSON_CONTAINS(JSON_OBJECT('b', {int} + 0), '2', '$.b')
        JSON_CONTAINS_PATH({json}, 'one', {path}, {path})
        JSON_OVERLAPS({json}, '[1, 9]')
        ({int} IN (SELECT id FROM box))
        ({string} NOT IN (SELECT label FROM box))
        ({number} > ALL (SELECT weight FROM box WHERE id <> 2))
        EXISTS (SELECT 1 FROM box WHERE box.id = item.box AND weight > 1)""",
    "key": "{int}\n{decimal}\n{date}\nHEX({string})\nsize\n{truth} + 0",
    "total": """COUNT(*)
        COUNT({any})
        COUNT(DISTINCT {string})
        SUM({int})
        SUM({decimal})
        SUM({scalar})
        MAX({scalar})
        SUM(cost)
        (SELECT MAX(item.n) + box.id FROM box WHERE box.id = 1)
        SUM({truth} > 0)
        AVG({int})
        AVG({decimal})
        MIN({number})
        MAX({datetime})
        MAX(HEX({string}))
        BIT_AND({int})
        BIT_OR({int})
        BIT_XOR({int})
        STD(n)
        STDDEV(price)
        STDDEV_POP(w)
        STDDEV_SAMP(tiny)
        VARIANCE(tiny)
        VAR_POP(rate)
        VAR_SAMP(f)
        GROUP_CONCAT({text} ORDER BY id DESC SEPARATOR '; ')
        GROUP_CONCAT(DISTINCT {int} ORDER BY 1)
        JSON_ARRAYAGG({int} + 0 ORDER BY id)
        JSON_LENGTH(JSON_OBJECTAGG(CONCAT('k', id), n))""",
    "window": """ROW_NUMBER() OVER (ORDER BY {key}, id)
        RANK() OVER (ORDER BY {key} DESC)
        DENSE_RANK() OVER (PARTITION BY box ORDER BY {key})
        ROUND(PERCENT_RANK() OVER (ORDER BY {key}) * 100)
        ROUND(CUME_DIST() OVER (ORDER BY {key}) * 100)
        NTILE(2) OVER (ORDER BY id)
        LAG({int}) OVER (ORDER BY id)
        LEAD({string}, 2) OVER (ORDER BY id)
        FIRST_VALUE({date}) OVER (PARTITION BY box ORDER BY id)
        LAST_VALUE({decimal}) OVER (ORDER BY id)
        NTH_VALUE(n, 2) OVER (ORDER BY id)
        SUM({int}) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)""",
    "query": """SELECT id FROM item WHERE {truth} ORDER BY id
        SELECT id FROM item ORDER BY {key} DESC, id LIMIT 1, 3
        SELECT {any} AS v, id FROM item HAVING v IS NOT NULL ORDER BY id
        SELECT {key} AS k, id FROM item ORDER BY k, 2
        SELECT {total} FROM item
        SELECT id FROM item WHERE n / 3 = (SELECT MAX(n / 3) FROM item WHERE id < {small})
        SELECT box, {total} FROM item GROUP BY box ORDER BY box
        SELECT {key} AS k, COUNT(*) AS c FROM item GROUP BY k HAVING c >= 1 ORDER BY k
        SELECT id, name, {total} FROM item GROUP BY id ORDER BY id
        SELECT box, SUM({int}) FROM item WHERE box > 0 GROUP BY box WITH ROLLUP
        SELECT DISTINCT {key} FROM item ORDER BY 1 DESC
        SELECT id, {window} FROM item ORDER BY id
        SELECT * FROM box LEFT JOIN (SELECT box AS id, {any} AS v, id AS i FROM item) d USING (id) ORDER BY id, i
        SELECT b.label, d.v FROM (SELECT id, {any} AS v FROM item) d RIGHT JOIN box b ON b.id = d.id + 1 ORDER BY b.id
        SELECT id, {int} FROM item UNION SELECT 9, {decimal} FROM item WHERE id = 1 ORDER BY 1
        SELECT id, {string} FROM item UNION ALL SELECT id + 9, weight FROM box ORDER BY id
        WITH c AS (SELECT id, {number} AS v FROM item) SELECT a.v + b.v FROM c a, c b WHERE a.id = b.id + 1 ORDER BY a.id
        WITH RECURSIVE c (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 3) \
SELECT i * {int} FROM c JOIN item ON id = i ORDER BY i""",
    "statement": """SELECT {any} FROM item ORDER BY id
        SELECT {any} FROM item ORDER BY id
        SELECT CONCAT({any}) FROM item ORDER BY id
        {query}""",
}


def expand(kind: str, chance: random.Random, depth: int) -> str:
    if kind in GRAMMAR:
        text = chance.choice(GRAMMAR[kind].split("|"))
    elif kind in LEAVES and (kind not in BRANCHES or depth <= 0 or chance.random() < 0.15):
        text = chance.choice(LEAVES[kind].split("|"))
    else:
        text = chance.choice(BRANCHES[kind].splitlines()).strip()
        depth -= kind in LEAVES
    return re.sub(r"\{\{|\}\}|\{(\w+)\}", lambda m: expand(m[1], chance, depth) if m[1] else m[0][0], text)


def statement(seed: int) -> str:
    chance = random.Random(seed)
    return expand("statement", chance, chance.choice([1, 2, 2, 3]))


TIME_ZONES = ("+00:00", "-03:30")


def in_mysqls_spelling(sql: str) -> str:
    """MySQL 8 lacks a few names, and the ORDER BY of JSON_ARRAYAGG. Its tables get its own default collation."""
    sql = sql.replace("utf8mb4_general_ci", "utf8mb4_0900_ai_ci")
    sql = re.sub(r"\b(AsText|GeomFromText)\(", r"ST_\1(", sql.replace("NVL(", "IFNULL("))
    return sql.replace(" + 0 ORDER BY id)", " + 0)")


def without_trailing_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


Row = list[str | bytes | None]


def answer_of(connection: pymysql.Connection, sql: str) -> list[Row] | None:
    """Each value as the server sent it, or None for an error."""
    connection.decoders = {}
    try:
        with connection.cursor() as cursor:
            cursor.execute(sql)
            return [list(row) for row in cursor.fetchall()]
    except pymysql.MySQLError:
        return None


FLOATS, TIMES, BYTEA, BIT, TIMESTAMPTZ = (700, 701), (1114, 1184, 1186), 17, 1560, 1184
AS_SENT = psycopg2.extensions.new_type((20, 21, 23, 114, 1082, 1700, *FLOATS, *TIMES), "AS_SENT", lambda text, _: text)


def same_value(theirs: str | bytes | None, ours: str | memoryview | None, type_oid: int) -> bool:
    """A client reads a double, a time or bits from its own server's spelling of them."""
    if theirs is None or ours is None:
        return theirs is None and ours is None
    if type_oid == BIT:
        return int(ours, 2) == (int.from_bytes(theirs, "big") if isinstance(theirs, bytes) else int(theirs))
    if type_oid == BYTEA or isinstance(theirs, bytes):
        as_bytes = [value.encode() if isinstance(value, str) else bytes(value) for value in (theirs, ours)]
        return as_bytes[0] == as_bytes[1]
    if type_oid in FLOATS:
        return math.isclose(float(theirs), float(ours), rel_tol=1e-5 if type_oid == FLOATS[0] else 1e-13)
    if ours != theirs:
        theirs = re.sub(r"^-(?=[0.:]+$)", "", theirs)  # MariaDB's decimals and times have a negative zero
    if type_oid in TIMES:
        return without_trailing_zeros(theirs) == (re.sub(r"[-+]\d\d(:\d\d)?$", "", ours) if type_oid == TIMESTAMPTZ else ours)
    return ours == theirs


def verdict(judge: pymysql.Connection, postgres: psycopg2.extensions.connection, sql: str, their_sql: str = "", respell: Callable[[str], str] = str) -> tuple[str, str]:
    """One of same, refused and different, with the details. The judge runs `their_sql` if that is given, and `respell` is applied to strings."""
    theirs = answer_of(judge, their_sql or sql)
    with postgres.cursor() as cursor:
        psycopg2.extensions.register_type(AS_SENT, cursor)
        try:
            cursor.execute(f"/*! */ {sql}")
        except psycopg2.Error as error:
            is_internal = error.pgcode in (None, "XX000")
            return "same" if theirs is None and not their_sql and not is_internal else "refused", str(error).splitlines()[0]
        ours, types = cursor.fetchall(), [column.type_code for column in cursor.description]
    if theirs is None or len(theirs) != len(ours):
        return "different", f"there {theirs}, here {ours}"
    for number, (their_row, our_row) in enumerate(zip(theirs, ours, strict=True), 1):
        for their_value, our_value, type_oid in zip(their_row, our_row, types, strict=True):
            if isinstance(their_value, str) and isinstance(our_value, str) and respell(their_value) == respell(our_value):
                continue
            if not same_value(their_value, our_value, type_oid):
                shown = bytes(our_value) if isinstance(our_value, memoryview) else our_value
                return "different", f"row {number}: there {their_value!r}, here {shown!r}"
    return "same", ""
