"""Accounts for the differences from MySQL 8.4's expressions that docs/expressions.md lists, as oddities.py does for MariaDB."""

import functools
import itertools
import re

from oddities import OUT_OF_RANGE, compare_hex_in_turn, cut_unshown_seconds, pad_numbers_as_text, pad_whole_seconds, rewrite_calls, skip_settled_bounds, skip_settled_parts, store_groups, store_named_queries, widen_stored_columns, without_unneeded_parts

CHARSET_ERRORS = (1253, 1267, 1270, 1271, 3995)
INVALID_CHARACTERS = 1300


def pad_decimals(sql):
    """MySQL's IF gives the decimals of the branch that it takes. COALESCE gives those of the result's type."""
    return rewrite_calls(sql, "IF", lambda *arguments: f"COALESCE(IF({', '.join(arguments)}))")


def respell(value):
    """In a JSON document, MySQL writes a decimal with as many zeros at its end as it was computed with."""
    return re.sub(r"(?:\.0+|(\.\d*[1-9])0+)(?=[],}])", r"\1", value) if value.startswith(("[", "{")) else value


def count_characters(sql):
    """MySQL's INSERT takes a position for inside the string if it is within the string's bytes."""

    def insert(text, position, count, new):
        call = f"INSERT({text}, {position}, {count}, {new})"
        return f"IF({position} > CHAR_LENGTH({text}) AND {call} IS NOT NULL, {text}, {call})"

    return rewrite_calls(sql, "INSERT", insert)


def keep_late_times(sql):
    """MySQL converts a time after January 2038 to another zone too."""

    def convert(time, *zones):
        return f"IF({time} > TIMESTAMP'2038-01-19 03:14:07', {time}, CONVERT_TZ({time}, {', '.join(zones)}))"

    return rewrite_calls(sql, "CONVERT_TZ", convert)


def compute_window_keys(sql):
    """MySQL refuses an integer as a window's key."""
    return re.sub(r"(OVER \((?:PARTITION BY box )?ORDER BY \d+)(?=[,)]| DESC)", r"\1 + 0", sql)


def keep_negations(sql):
    """MySQL can lose one of two NOTs around a comparison with ALL."""
    return rewrite_calls(sql, "", lambda first, *rest: f"(({first}) + 0)" if not rest and first.startswith(("NOT ", "!")) and " ALL " in first else None)


def widen_chosen_dates(sql):
    """To MySQL's TIMEDIFF, and as a number, a DATE that was chosen in place of a DATETIME is still a DATE."""
    return rewrite_calls(sql, "COALESCE", lambda *items: f"TIMESTAMP(COALESCE({', '.join(items)}))")


def drop_sign_of_zero(sql):
    """MySQL's FORMAT keeps the minus of a double that it rounds to zero."""
    return rewrite_calls(sql, "FORMAT", lambda number, places: f"FORMAT(IF(ROUND({number}, GREATEST({places}, 0)) = 0, 0, {number}), {places})")


def read_names_as_text(sql):
    """In arithmetic, MySQL takes a day's name for its number."""
    return rewrite_calls(sql, "DAYNAME", lambda date: f"CONCAT(DAYNAME({date}))")


def copy_chosen_strings(sql):
    """MySQL can overwrite the string that LEAST has chosen while it pads it."""
    return rewrite_calls(sql, "RPAD", lambda text, *rest: f"RPAD(CONCAT({text}, ''), {', '.join(rest)})" if "LEAST(" in text else None)


def recompute_padded_constants(sql):
    """For HAVING, MySQL computes a constant once, and its RPAD then pads that copy in place."""
    return rewrite_calls(sql, "RPAD", lambda text, *rest: f"RPAD(CONCAT(LEFT(RAND(), 0), {text}), {', '.join(rest)})" if " HAVING " in sql else None)


def read_bits_as_number(sql):
    """MySQL gives a BIT as bytes where it is one of several results."""
    return re.sub(r"\bflags\b", "(flags + 0)", sql)


def read_members_as_text(sql):
    """MySQL finds no JSON in an ENUM or a SET, not even a NULL."""
    return rewrite_calls(sql, "JSON_VALID", lambda text: f"JSON_VALID(CONCAT({text}))")


def make_years_signed(sql):
    """MySQL's YEAR() is unsigned, so arithmetic on it overflows below zero."""
    return rewrite_calls(sql, "YEAR", lambda date: f"CAST(YEAR({date}) AS SIGNED)")


def divide_logarithms(sql):
    """MySQL has a routine of its own for base 2, whose last digit may differ."""
    return rewrite_calls(sql, "LOG2", lambda number: f"LOG(2, {number})")


def keep_extracted_days(sql):
    """MySQL drops the day from a unit such as DAY_HOUR, unless the date is a string."""

    def extract(operand):
        unit, date = operand.split(" FROM ", 1)
        return f"EXTRACT({unit} FROM CONCAT({date}))" if unit.startswith("DAY_") else None

    return rewrite_calls(sql, "EXTRACT", extract)


def widen_floats(sql):
    """MySQL shows a choice between a FLOAT and an integer with a FLOAT's six digits."""
    return re.sub(r"(?<![%\w])f\b", "(f + 0e0)", sql)


def narrow_chosen_floats(sql):
    """MySQL's COALESCE and GREATEST of FLOATs show a double's digits in a string."""
    return re.sub(r"\b(?:COALESCE|GREATEST)\(f, f\)", r"CAST(\g<0> AS FLOAT)", sql)


def keep_sign_in_case(sql):
    """MySQL's CASE compares the bits of a signed and an unsigned integer, so it takes the greatest BIGINT UNSIGNED for -1."""
    return sql.replace("CASE huge WHEN ", "CASE huge + 0.0 WHEN ")


def keep_chosen_addresses_whole(sql):
    """MySQL makes a decimal of a choice between a signed integer and INET_ATON, whose type has 20 digits there."""
    has_choice = re.search(r"\b(IF|IFNULL|GREATEST|CASE)\b", sql)
    return rewrite_calls(sql, "INET_ATON", lambda address: f"CAST(INET_ATON({address}) AS SIGNED)") if has_choice else sql


def read_years_as_number(sql):
    """MySQL's NULLIF makes a string of a YEAR, and a year of a constant that it compares with one."""
    sql = rewrite_calls(sql, "NULLIF", lambda one, other: f"IF({one} = yr, NULL, {one})" if other == "yr" != one else None)
    return rewrite_calls(sql, "NULLIF", lambda one, other: f"CAST(NULLIF(yr, {other}) AS UNSIGNED)" if one == "yr" else None)


def split_row_queries(sql):
    """To MySQL's <=>, a query of several columns that finds no row is not a row of NULLs."""
    return re.sub(r"\(SELECT id, (\w+) (FROM box WHERE id = [\w.]+)\)", r"((SELECT id \2), (SELECT \1 \2))", sql)


def round_quotients_in_json(sql):
    """In a JSON document, MySQL's quotient has all the digits that were computed. Its text has those of its type."""

    def call(name, *arguments):
        return f"{name}({', '.join(f'CAST(CONCAT({argument}) AS JSON)' if ' / ' in argument else argument for argument in arguments)})"

    for name in set(re.findall(r"\bJSON_\w+", sql)):
        sql = rewrite_calls(sql, name, functools.partial(call, name))
    return sql


def keep_times_of_strings(sql):
    """Where a DATE and a string both vary by row, MySQL's comparison operators ignore the string's time."""
    return re.sub(r"(?<=[<=>] )written\)", "CAST(written AS DATETIME))", sql)


def hide_collation_from_digest(sql):
    """MySQL's digests make the function that computes their argument compare bytes."""

    def digest(name, text, *rest):
        return f"{name}({', '.join([f'CONCAT({text}, SPACE(0))', *rest])})"

    for name in ("MD5", "SHA", "SHA1", "SHA2"):
        sql = rewrite_calls(sql, name, functools.partial(digest, name))
    return sql


def keep_constants_double(sql):
    """In WHERE, MySQL narrows a double constant to the FLOAT(M,D) that it is compared with."""
    return re.sub(r"\bcost\b", "(cost + 0)", sql) if " WHERE " in sql else sql


def give_character_sets(sql):
    """MySQL refuses some mixes because a bare NULL is binary, or because JSON_VALUE has a collation of its own."""
    sql = rewrite_calls(sql, "JSON_VALUE", lambda *arguments: f"JSON_UNQUOTE(JSON_QUOTE(JSON_VALUE({', '.join(arguments)})))")
    return re.sub(r"(?<!IS )(?<!IS NOT )\bNULL\b", "IF(FALSE, '', NULL)", sql)


def search_bytes_as_text(sql):
    """MySQL refuses to search a binary string, such as a choice with a BIT in it, with a pattern of text."""

    def search(first, *rest):
        parts = re.fullmatch(r"(.*)( REGEXP '[^']*')", first)
        return f"(CONVERT({parts[1]} USING utf8mb4){parts[2]})" if parts and not rest else None

    def call(name, subject, *rest):
        return f"{name}(CONVERT({subject} USING utf8mb4), {', '.join(rest)})"

    for name in set(re.findall(r"\bREGEXP_\w+", sql)):
        sql = rewrite_calls(sql, name, functools.partial(call, name))
    return rewrite_calls(sql, "", search)


ODDITIES = [
    pad_decimals,
    read_bits_as_number,
    read_members_as_text,
    read_years_as_number,
    make_years_signed,
    divide_logarithms,
    keep_extracted_days,
    widen_floats,
    keep_chosen_addresses_whole,
    keep_sign_in_case,
    narrow_chosen_floats,
    split_row_queries,
    count_characters,
    keep_late_times,
    store_groups,
    compute_window_keys,
    keep_negations,
    widen_chosen_dates,
    drop_sign_of_zero,
    read_names_as_text,
    copy_chosen_strings,
    recompute_padded_constants,
    round_quotients_in_json,
    keep_times_of_strings,
    hide_collation_from_digest,
    keep_constants_double,
    compare_hex_in_turn,
    pad_numbers_as_text,
    widen_stored_columns,
    store_named_queries,
    cut_unshown_seconds,
    pad_whole_seconds,
]


def rewrites(mysql, sql):
    """Yields the statement without each oddity that it may have, and then without each two."""
    oddities = [oddity for oddity in ODDITIES if oddity(sql) != sql]
    if (error := mysql.error(sql)) == OUT_OF_RANGE:
        oddities += [skip_settled_parts, skip_settled_bounds]
        yield from without_unneeded_parts(mysql, sql)
    elif error in CHARSET_ERRORS:
        oddities += [give_character_sets, search_bytes_as_text]
    yield from (oddity(sql) for oddity in oddities)
    yield from (one(other(sql)) for one, other in itertools.combinations(oddities, 2))


def is_listed_refusal(mysql, sql, message):
    """We refuse a BIT as text or JSON, bytes, a date or time that MySQL finds wrong too, and GREATEST of strings and numbers."""
    if message.endswith(('"UTF8": 0x00', "a binary string in JSON")):
        return bool(re.search(r"\bflags\b", sql))
    if message == "BIGINT UNSIGNED value is out of range":
        # MySQL must overflow too, once the oddity that spared it is gone.
        return any(mysql.error(oddity(sql)) == OUT_OF_RANGE for oddity in (read_years_as_number, keep_chosen_addresses_whole))
    if message.startswith("invalid byte sequence") and not mysql.error(sql):
        return any(int(warning[1]) == INVALID_CHARACTERS for warning in mysql("SHOW WARNINGS"))
    if message.endswith("of both strings and numbers"):
        return True
    if not (wrong := re.fullmatch(r"(?:Truncated i|I)ncorrect (datetime|time) value: '(.*)'", message)):
        return False
    mysql(f"SELECT CAST(%s AS {wrong[1]})", wrong[2])
    return bool(mysql("SHOW WARNINGS"))
