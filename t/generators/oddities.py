"""Accounts for the differences from MariaDB's expressions that docs/expressions.md lists.

No statement is excused for what it calls. Each oddity is a rewrite that keeps a statement's meaning and takes away one
cause. MariaDB's answer to the rewritten statement must then be our answer to the original.
"""

import functools
import re

OUT_OF_RANGE = 1690


def parenthesized(sql, start):
    """Returns the items of the list whose parenthesis opens at `start`, and the position after the list."""
    items, depth, item_start = [], 0, start + 1
    for token in re.compile(r"'(?:\\.|[^'\\])*'|[(),]").finditer(sql, start):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth == 0 or (depth == 1 and token[0] == ","):
            items.append(sql[item_start : token.start()].strip())
            item_start = token.end()
        if depth == 0:
            return items, token.end()
    raise ValueError(f"unbalanced parentheses: {sql}")


def rewrite_calls(sql, name, rewrite):
    """Replaces each call, from the right, with what `rewrite` makes of its arguments. None leaves a call as it is.

    An empty name stands for parentheses that belong to no call.
    """
    for call in reversed(list(re.finditer(rf"(?<!\w){name}\(", sql))):
        arguments, end = parenthesized(sql, call.end() - 1)
        if (rewritten := rewrite(*arguments)) is not None:
            sql = sql[: call.start()] + rewritten + sql[end:]
    return sql


def heed_null_arguments(sql):
    """MariaDB overlooks a NULL replacement where nothing is replaced, and some NULL members of a set."""

    def replace(text, old, new):
        return f"IF({new} IS NULL, NULL, REPLACE({text}, {old}, {new}))"

    def make_set(bits, *members):
        return f"MAKE_SET({bits}, {', '.join(f'IF({member} IS NULL, NULL, {member})' for member in members)})"

    return rewrite_calls(rewrite_calls(sql, "REPLACE", replace), "MAKE_SET", make_set)


def forget_decimals_of_text(sql):
    """In MariaDB, the text of a float or a formatted time has a count of decimals, to which arithmetic is rounded."""

    def cast(operand, *rest):
        return f"CONCAT(CAST({operand}), '')" if operand.endswith(" AS CHAR") else None

    def formatted(seconds, *pattern):
        return f"CONCAT(FROM_UNIXTIME({seconds}, {pattern[0]}), '')" if pattern else None

    sql = rewrite_calls(sql, "DAYNAME", lambda date: f"CONCAT(DAYNAME({date}), '')")
    return rewrite_calls(rewrite_calls(sql, "CAST", cast), "FROM_UNIXTIME", formatted)


def widen_stored_columns(sql):
    """For a UNION or a group, MariaDB stores some integers in too narrow a column, and a BIT in one of bytes."""
    if not re.search(" UNION | GROUP BY ", sql):
        return sql

    def quotient(first, *rest):
        is_quotient = not rest and " DIV " in rewrite_calls(first, r"\w*", lambda *_: "x")
        return f"CAST(({first}) AS DECIMAL(20))" if is_quotient else None

    sql = rewrite_calls(sql, "", quotient)
    sql = rewrite_calls(sql, "YEARWEEK", lambda *arguments: f"CAST(YEARWEEK({', '.join(arguments)}) AS DECIMAL(20))")
    return re.sub(r"^SELECT id, (.*) FROM item UNION SELECT 9", r"SELECT id, CAST(\1 AS DECIMAL(20)) FROM item UNION SELECT 9", sql.replace(", flags FROM item UNION ", ", flags + 0 FROM item UNION "))


def skip_settled_parts(sql):
    """MariaDB computes the first part of a row, and may overflow, even where the second settles the comparison."""
    for row in re.finditer(r"\((?=\()", sql):
        parts, end = parenthesized(sql, row.end())
        if len(parts) == 2 and re.match(r" (=|<>|!=) \(", sql[end:]):
            return f"{sql[: row.end()]}(NULL, {parts[1]}){sql[end:]}"
    return sql


def skip_settled_bounds(sql):
    """The servers compute the upper bound of BETWEEN, and may overflow, even where the lower one settles the comparison."""

    def between(first, *rest):
        outside = first
        for opening in re.finditer(r"\(", first):
            if outside[opening.start()] == "(":
                end = parenthesized(first, opening.start())[1]
                outside = outside[: opening.start()] + "_" * (end - opening.start()) + outside[end:]
        if rest or not (parts := re.fullmatch(r"(.*)(?<! NOT) BETWEEN (.*) AND .*", outside)):
            return None
        subject, low = (first[slice(*parts.span(number))] for number in (1, 2))
        return f"(CASE WHEN {subject} < {low} THEN FALSE ELSE ({first}) END)"

    return rewrite_calls(sql, "", between)


def without_unneeded_parts(server, sql):
    """A server can overflow in a part whose value does not matter. Yields the statement without each part that provably does not."""
    for opening in re.finditer(r"\(", sql):
        try:
            items, end = parenthesized(sql, opening.start())
        except ValueError:
            continue
        operands = [side for item in items for sign in re.finditer(" ([-+*/%]|DIV) ", item) for side in (item[: sign.start()], item[sign.end() :])]
        for item in filter(None, items + operands):
            start = sql.index(item, opening.end(), end)
            variants = [sql[:start] + value + sql[start + len(item) :] for value in ("NULL", "0", "1", "-1", "3000000000")]
            if not any(map(server.error, variants)) and len({tuple(server(variant)) for variant in variants}) == 1:
                yield variants[1]


def count_from_the_epoch(sql):
    """The dialect follows MariaDB 10.11. In 11.8, the time of second 0 is NULL."""

    def from_unixtime(seconds, *pattern):
        moment = f"IF({seconds} = 0, TIMESTAMP'1970-01-01 00:00:00', FROM_UNIXTIME({seconds}))"
        return f"DATE_FORMAT({moment}, {pattern[0]})" if pattern else moment

    return rewrite_calls(sql, "FROM_UNIXTIME", from_unixtime)


def store_named_queries(sql):
    """A server that merges a WITH query keeps more of a quotient's digits than one that stores it. LIMIT makes it store."""
    return sql.replace(" AS v FROM item) SELECT ", " AS v FROM item LIMIT 99) SELECT ")


def store_groups(sql):
    """A server keeps more of a quotient's digits when an index gives it the groups."""
    return sql.replace(" FROM item GROUP BY id ", " FROM item IGNORE INDEX (PRIMARY) GROUP BY id ")


def sort_by_no_position(sql):
    """MariaDB takes TRUE in ORDER BY for the position 1, and a negative integer for a position too."""
    return re.sub(r"(item ORDER BY (?:TRUE|-\d+)) DESC", r"\1 + 0 DESC", sql)


def cut_unshown_seconds(sql):
    """The servers divide the seconds of a DATETIME(3) as if they had six decimals."""
    return sql.replace("UNIX_TIMESTAMP(fine)", "CAST(UNIX_TIMESTAMP(fine) AS DECIMAL(20,3))")


def pad_whole_seconds(sql):
    """The servers divide a whole second of a DATETIME(3) as if it had no decimals. Adding and subtracting a fraction gives it some."""
    fraction = "UNIX_TIMESTAMP(TIMESTAMP'2001-01-01 00:00:00.125')"
    return sql.replace("UNIX_TIMESTAMP(fine)", f"(UNIX_TIMESTAMP(fine) + {fraction} - {fraction})")


def pad_numbers_as_text(sql):
    """The servers take a number's digits for latin1, and can then read the bytes of their padding as latin1 too."""
    return rewrite_calls(sql, "RPAD", lambda text, length, padding: None if padding.isascii() else f"RPAD(CONCAT({text}, ''), {length}, {padding})")


def drop_sign_of_remainder(sql):
    """MariaDB's remainder of a negative decimal can be a negative zero, which shows in a string."""
    return rewrite_calls(sql, "", lambda first, *rest: f"(({first}) + 0)" if not rest and " % " in rewrite_calls(first, r"\w*", lambda *_: "x") else None)


def compare_hex_in_turn(sql):
    """Where a CASE compares a hex literal with both numbers and strings, MariaDB takes its number from its text."""
    return re.sub(r"CASE (0x1F|b'11') WHEN (.*?) THEN 1 WHEN (.*?) THEN 2", r"CASE WHEN \1 = (\2) THEN 1 WHEN \1 = (\3) THEN 2", sql)


def keep_choices_whole(sql):
    """MariaDB can make a decimal of a choice between a signed and an unsigned integer, which has other casts and other decimals."""
    choices = r"(?:IF|IFNULL|NVL|GREATEST|CASE)\b.*"

    def cast(operand, *rest):
        choice = re.fullmatch(rf"({choices}) AS UNSIGNED", operand)
        return f"CAST(CAST({choice[1]} AS SIGNED) AS UNSIGNED)" if choice else None

    def round_whole(name, number, *places):
        return f"{name}(CAST({number} AS SIGNED), {places[0]})" if places and re.fullmatch(choices, number) else None

    for name in ("ROUND", "TRUNCATE"):
        sql = rewrite_calls(sql, name, functools.partial(round_whole, name))
    return rewrite_calls(sql, "CAST", cast)


def compare_least_as_text(sql):
    """Under a minus sign, MariaDB's LEAST compares strings as numbers."""
    return rewrite_calls(sql, "-", lambda operand: f"-(CONCAT({operand}))" if operand.startswith("LEAST(") else None)


def heed_null_documents(sql):
    """As a condition, MariaDB's comparison of a string with JSON_EXTRACT can hold though the document is NULL."""
    return re.sub(r"\('\w*' (?:=|<>|!=|[<>]=?) (JSON_EXTRACT\(\w+, '[^']*'\))\)", r"IF(\1 IS NULL, NULL, \g<0>)", sql)


def sort_as_unicode(sql):
    """Unless a collation is exact, we order punctuation as ICU does. MariaDB has that order under another name."""
    return sql if "exact" in sql else re.sub(r"\b(name|code|digits)\b", r"(\1 COLLATE utf8mb4_unicode_520_ci)", sql)


def filter_stored_rows(sql):
    """MariaDB's HAVING misjudges whether a comparison of two rows is NULL, unless the comparison's result is stored first."""
    return re.sub(r"^(SELECT \(\(.*, .* AS v, id FROM item) HAVING ", r"SELECT * FROM (\1 LIMIT 99) kept WHERE ", sql)


def widen_type_names(sql):
    """MariaDB's JSON_TYPE is in utf8mb3, and so takes no collation of utf8mb4."""
    return rewrite_calls(sql, "JSON_TYPE", lambda document: f"CONVERT(JSON_TYPE({document}) USING utf8mb4)")


def widen_whole_doubles(sql):
    """MariaDB stores the FLOOR of a double in a column of 17 digits."""
    return rewrite_calls(sql, "FLOOR", lambda number: f"(FLOOR({number}) + 0e0)") if sql.startswith("WITH ") else sql


def read_positions_as_double(sql):
    """To MariaDB an ENUM's position is an integer, so its difference from an unsigned one can overflow."""
    return re.sub(r"\(size - ", "(size + 0e0 - ", sql)


def respell(value):
    """No value of MariaDB's is excused for its spelling."""
    return value


def rewrites(mariadb, sql):
    """Yields the statement without each oddity that it may have."""
    oddities = [heed_null_arguments, forget_decimals_of_text, widen_stored_columns, store_named_queries, cut_unshown_seconds]
    oddities += [pad_whole_seconds, pad_numbers_as_text, drop_sign_of_remainder, compare_hex_in_turn, keep_choices_whole, store_groups, sort_by_no_position]
    oddities += [compare_least_as_text, heed_null_documents, sort_as_unicode, filter_stored_rows, widen_type_names, widen_whole_doubles]
    if mariadb.error(sql) == OUT_OF_RANGE:
        oddities += [skip_settled_parts, skip_settled_bounds, read_positions_as_double]
        yield from without_unneeded_parts(mariadb, sql)
    if not mariadb.value("SELECT VERSION()").startswith("10.11."):
        sql = count_from_the_epoch(sql)
        yield sql
    for oddity in oddities:
        if (rewritten := oddity(sql)) != sql:
            yield rewritten


def is_listed_refusal(mariadb, sql, message):
    """We refuse a NUL character, which these statements get from a BIT, a SET's arithmetic below zero, and a date or time that MariaDB finds wrong too."""
    if message == "BIGINT UNSIGNED value is out of range":
        return mariadb.error(re.sub(r"\btags(?= [-+*] )", "CAST(tags AS UNSIGNED)", sql)) == OUT_OF_RANGE
    if message.endswith('"UTF8": 0x00'):
        return bool(re.search(r"\bflags\b", sql))
    if not (wrong := re.fullmatch(r"(?:Truncated i|I)ncorrect (datetime|time) value: '(.*)'", message)):
        return False
    mariadb(f"SET STATEMENT sql_mode = 'NO_ZERO_DATE,NO_ZERO_IN_DATE' FOR SELECT CAST(%s AS {wrong[1]})", wrong[2])
    return bool(mariadb("SHOW WARNINGS"))
