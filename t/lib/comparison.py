"""Reads a MariaDB database and a PostgreSQL schema into values that can be compared."""

import struct
from collections import Counter
from decimal import Decimal

CASTS = {"json": "::text", "longtext": "::text", "timestamp": "::timestamp", "uuid": "::text"}


def backticked(name):
    return "`" + name.replace("`", "``") + "`"


def normalized(value, column_type):
    if value is None:
        return None
    if column_type.startswith("bit"):
        return int(value, 2) if isinstance(value, str) else int.from_bytes(value, "big")
    if column_type.startswith("float"):
        return struct.pack("f", value)
    if isinstance(value, memoryview):
        return bytes(value)
    return Decimal(value) if "int" in column_type and isinstance(value, int) else value


def counted(rows, kinds):
    return Counter(repr([normalized(value, kind) for value, kind in zip(row, kinds, strict=True)]) for row in rows)


def our_rows(ours, schema, table, columns):
    relation = ours.value("SELECT fkmysql.table_named(%s, %s)::text", schema, table)
    names = dict(ours("SELECT lower(name), quote_ident(postgres_name) FROM fkmysql.table_columns(%s)", relation))
    folded = (ours.value("SELECT lower(%s)", name) for name, _ in columns)
    items = (names[name] + CASTS.get(kind.split("(")[0], "") for name, (_, kind) in zip(folded, columns, strict=True))
    return ours(f"SELECT {', '.join(items)} FROM {relation}")


def differences(innodb, database, ours, schema, ignore=lambda name, column_type: False):
    """Yields a line for each table whose rows differ."""
    innodb("SET time_zone = '+00:00'")
    ours("SET timezone = 'UTC'")
    tables = innodb(
        "SELECT table_name FROM information_schema.tables WHERE table_schema = %s AND table_type = 'BASE TABLE'",
        database,
    )
    assert tables
    for (table,) in tables:
        source = f"{backticked(database)}.{backticked(table)}"
        columns = [column[:2] for column in innodb(f"SHOW COLUMNS FROM {source}") if not ignore(*column[:2])]
        kinds = [kind for _, kind in columns]
        items = (f"{backticked(name)} * 1e0" if "float" in kind[:5] else backticked(name) for name, kind in columns)
        theirs = counted(innodb(f"SELECT {', '.join(items)} FROM {source}"), kinds)
        own = counted(our_rows(ours, schema, table, columns), kinds)
        if theirs != own:
            yield f"{table}: MariaDB {str(list(theirs - own))[:900]}, fkmysql {str(list(own - theirs))[:900]}"
