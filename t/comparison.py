"""Reads a MariaDB database and a PostgreSQL schema into values that can be compared."""

import struct
from decimal import Decimal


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
        query = "SELECT column_name, column_type FROM information_schema.columns WHERE table_schema = %s AND table_name = %s"
        columns = [column for column in innodb(query, database, table) if not ignore(*column)]
        theirs = ", ".join(
            f"CAST(`{name}` AS DOUBLE)" if kind.startswith("float") else f"`{name}`" for name, kind in columns
        )
        casts = {"longtext": "::text", "timestamp": "::timestamp"}
        own = ", ".join(f'"{name.lower()}"{casts.get(kind.split("(")[0], "")}' for name, kind in columns)
        rows = [
            {repr([normalized(value, kind) for value, (_, kind) in zip(row, columns, strict=True)]) for row in found}
            | {len(found)}
            for found in (
                innodb(f"SELECT {theirs} FROM `{database}`.`{table}`"),
                ours(f'SELECT {own} FROM "{schema}"."{table.lower()}"'),
            )
        ]
        if rows[0] != rows[1]:
            yield f"{table}: MariaDB {str(rows[0] - rows[1])[:900]}, fkmysql {str(rows[1] - rows[0])[:900]}"
