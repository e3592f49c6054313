"""Writes a MariaDB database as a folder of each dump tool.

Debian has only an old mydumper and an old mariadb-dump. The other writers follow their tools' source code.
"""

import base64
import gzip
import json
import re
import struct
import subprocess
from dataclasses import dataclass

from servers import run

PACKERS = {
    "": lambda data: data,
    ".gz": gzip.compress,
    ".zst": lambda data: subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout,
}
ESCAPES = {b"\0": b"0", b"\n": b"n", b"\r": b"r", b"\x1a": b"Z"}
STARTED, FINISHED = "Started dump at: 2026-03-01 10:00:00\n", "Finished dump at: 2026-03-01 10:00:01\n"


@dataclass
class Table:
    name: str
    definition: str
    columns: list  # pairs of a name and "bytes", "number" or "text"
    rows: list
    triggers: list

    def chunks(self):
        size = -(-len(self.rows) // 3) or 1
        return [self.rows[start : start + size] for start in range(0, len(self.rows), size)]


def kind_of(column_type):
    if re.match(r"\w*(blob|binary|bit|geometry|point|linestring|polygon)", column_type):
        return "bytes"
    return "number" if re.match(r"\w*int|decimal|float|double", column_type) else "text"


def read_tables(innodb):
    innodb("SET time_zone = '+00:00'")
    for name, _ in innodb("SHOW FULL TABLES WHERE table_type = 'BASE TABLE'"):
        columns = [(row[0], kind_of(row[1])) for row in innodb(f"SHOW COLUMNS FROM `{name}`") if "GENERATED" not in row[5]]
        items = (f"HEX(CONCAT(`{c}`))" if kind == "bytes" else f"HEX(CONVERT(`{c}` USING utf8mb4))" for c, kind in columns)
        rows = [[v if v is None else bytes.fromhex(v) for v in row] for row in innodb(f"SELECT {', '.join(items)} FROM `{name}`")]
        triggers = [innodb(f"SHOW CREATE TRIGGER `{row[0]}`")[0][2] for row in innodb("SHOW TRIGGERS") if row[2] == name]
        yield Table(name, innodb(f"SHOW CREATE TABLE `{name}`")[0][1], columns, rows, triggers)


def read_views(innodb):
    return {name: innodb(f"SHOW CREATE VIEW `{name}`")[0][1] for name, _ in innodb("SHOW FULL TABLES WHERE table_type = 'VIEW'")}


def escaped(value, specials):
    return re.sub(b"[" + re.escape(specials + b"\\\0\n\r") + b"]", lambda match: b"\\" + ESCAPES.get(match[0], match[0]), value)


def write(path, data, ending=""):
    path.with_name(path.name + ending).write_bytes(PACKERS[ending](data.encode() if isinstance(data, str) else data))


def lines(table, rows, field, separator, end, null=b"\\N"):
    return b"".join(
        separator.join(null if value is None else field(value, kind) for value, (_, kind) in zip(row, table.columns)) + end for row in rows
    )


def insert(table, rows):
    def literal(value, kind):
        return {"number": value, "bytes": b"x'%s'" % value.hex().encode()}.get(kind) or b"'%s'" % escaped(value, b"'\"\x1a")

    names = ",".join(f"`{name}`" for name, _ in table.columns)
    values = b",\n".join(b"(" + lines(table, [row], literal, b",", b")", b"NULL") for row in rows)
    return f"INSERT INTO `{table.name}` ({names}) VALUES\n".encode() + values + b";\n"


def write_definitions(innodb, folder, header, stem_of, ending):
    """Writes the files that mydumper and Dumpling have in common, and yields each table with its files' stem."""
    folder.mkdir()
    write(folder / "original-schema-create.sql", header + "CREATE DATABASE `original`;\n", ending)
    for name, view in read_views(innodb).items():
        write(folder / f"original.{name}-schema.sql", header + f"CREATE TABLE `{name}`(\n`id` int\n)ENGINE=MyISAM;\n", ending)
        write(folder / f"original.{name}-schema-view.sql", header + f"DROP TABLE IF EXISTS `{name}`;\n{view};\n", ending)
    for number, table in enumerate(read_tables(innodb)):
        stem = "original." + stem_of(table.name, number)
        write(folder / f"{stem}-schema.sql", header + table.definition + ";\n", ending)
        yield table, stem


def load_data_chunk(table, rows, file, is_csv):
    """Returns mydumper's script and data for a chunk, as with --hex-blob. Its CSV has a header."""
    separator, quote = (b",", b'"') if is_csv else (b"\t", b"")

    def field(value, kind):
        return value.hex().encode() if kind == "bytes" else quote + escaped(value, b"'\"\x1a" + separator) + quote

    targets = ",".join(f"@{name}" if kind == "bytes" else f"`{name}`" for name, kind in table.columns)
    decoded = ",".join(f"`{name}`=UNHEX(@{name})" for name, kind in table.columns if kind == "bytes")
    script = (
        f"LOAD DATA LOCAL INFILE '{file}' INTO TABLE `{table.name}` CHARACTER SET utf8mb4 FIELDS TERMINATED BY '{separator.decode()}' "
        f"ENCLOSED BY '{quote.decode()}' ESCAPED BY '\\\\' LINES STARTING BY '' TERMINATED BY '\\n' "
        f"{'IGNORE 1 LINES ' * is_csv}({targets}){decoded and 'SET ' + decoded};\n"
    )
    header = ",".join(f'"{name}"' for name, _ in table.columns) + "\n"
    return script, header.encode() * is_csv + lines(table, rows, field, separator, b"\n")


def mydumper(innodb, folder, form, ending):
    header = "/*!40101 SET NAMES utf8mb4*/;\n/*!40014 SET FOREIGN_KEY_CHECKS=0*/;\n/*!40103 SET TIME_ZONE='+00:00' */;\n"
    metadata = f"# {STARTED}[config]\nquote-character = BACKTICK\n\n[myloader_session_variables]\nSQL_MODE='NO_AUTO_VALUE_ON_ZERO' /*!40101\n"
    for table, stem in write_definitions(innodb, folder, header, lambda name, n: name if name.isalnum() else f"mydumper_{n}", ending):
        metadata += f"\n[`original`.`{stem.partition('.')[2]}`]\nreal_table_name={table.name}\nrows = {len(table.rows)}\n"
        for number, rows in enumerate(table.chunks()):
            name = f"{stem}.{2 * number:05}"
            if form == "INSERT":
                write(folder / f"{name}.sql", header.encode() + insert(table, rows), ending)
            else:
                script, data = load_data_chunk(table, rows, f"{name}.dat{ending}", form == "CSV")
                write(folder / f"{name}.sql", header + script, ending)
                write(folder / f"{name}.dat", data, ending)
        if table.triggers:
            metadata += "triggers_checksum = 5ca1ab1e\n"
            write(folder / f"{stem}-schema-triggers.sql", header + "".join(f"{text};\n" for text in table.triggers), ending)
    write(folder / "metadata", f"{metadata}# {FINISHED}")


def dumpling(innodb, folder, form, ending):
    header = "/*!40014 SET FOREIGN_KEY_CHECKS=0*/;\n/*!40101 SET NAMES binary*/;\n"

    def field(value, kind):
        return value if kind == "number" else b'"%s"' % escaped(value, b'"')

    for table, stem in write_definitions(innodb, folder, header, lambda name, _: name.replace(".", "%2E"), ending):
        for number, rows in enumerate(table.chunks()):
            if form == "sql":
                data = header.encode() + insert(table, rows)
            else:
                data = ",".join(f'"{name}"' for name, _ in table.columns).encode() + b"\r\n" + lines(table, rows, field, b",", b"\r\n")
            write(folder / f"{stem}.{number:09}.{form}", data, ending)
    write(folder / "metadata", STARTED + FINISHED)


def mysql_shell(innodb, folder, form, ending):
    """As TSV, the chunks have base64. As CSV they have hex, and each is a partition that is not split further."""
    header = "-- MySQLShell dump 2.0.1  Distrib Ver 8.4.4 for Linux\n--\n-- Server version\t10.11.9-MariaDB\n\n"
    is_csv = form == "csv"
    separator, quote, end = (b",", b'"', b"\r\n") if is_csv else (b"\t", b"", b"\n")
    tables, views, sizes = list(read_tables(innodb)), read_views(innodb), {}
    bases = {name: "original@" + name.replace(" ", "%20") for name in [*(table.name for table in tables), *views]}

    def field(value, kind):
        if kind == "bytes":
            return value.hex().encode() if is_csv else base64.encodebytes(value).strip().replace(b"\n", b"\\n")
        return quote + escaped(value, separator + quote) + quote

    def write_json(name, **members):
        write(folder / name, json.dumps(members, indent=4))

    folder.mkdir()
    for table in tables:
        base, chunks = bases[table.name], table.chunks() + [[]]
        names = [f"{base}@p{n}" if is_csv else f"{base}@{'@' * (n == len(chunks) - 1)}{n}" for n in range(len(chunks))]
        for name, rows in zip(names, chunks):
            data = lines(table, rows, field, separator, end)
            sizes[f"{name}.{form}{ending}"] = len(data)
            write(folder / f"{name}.{form}", data, ending)
            write(folder / f"{name}.{form}{ending}.idx", struct.pack(">Q", len(data)))
        options = {
            "schema": "original",
            "table": table.name,
            "columns": [name for name, _ in table.columns],
            "decodeColumns": {name: "UNHEX" if is_csv else "FROM_BASE64" for name, kind in table.columns if kind == "bytes"},
            "defaultCharacterSet": "utf8mb4",
            "fieldsTerminatedBy": separator.decode(),
            "fieldsEnclosedBy": quote.decode(),
            "fieldsEscapedBy": "\\",
            "linesTerminatedBy": end.decode(),
        }
        write_json(
            f"{base}.json",
            options=options,
            triggers=[f"trigger{n}" for n, _ in enumerate(table.triggers)],
            includesData=True,
            includesDdl=True,
            extension=form + ending,
            chunking=not is_csv,
            basenames={name.rpartition("@")[2]: name for name in names if is_csv},
        )
        write(folder / f"{base}.sql", header + table.definition.replace("TABLE", "TABLE IF NOT EXISTS", 1) + ";\n")
        if table.triggers:
            write(folder / f"{base}.triggers.sql", header + "".join(f"DELIMITER ;;\n{text};;\nDELIMITER ;\n" for text in table.triggers))
    for name, view in views.items():
        write(folder / f"{bases[name]}.pre.sql", header + f"CREATE VIEW `{name}` AS SELECT 1 AS `id`;\n")
        write(folder / f"{bases[name]}.sql", header + f"DROP VIEW IF EXISTS `{name}`;\n{view};\n")
    write(folder / "original.sql", header + "CREATE DATABASE IF NOT EXISTS `original` /*!80016 -- DEFAULT ENCRYPTION='N'\n */;\nUSE `original`;\n")
    write(folder / "@.sql", header)
    write(folder / "@.post.sql", header)
    write(folder / "@.users.sql", header + "CREATE USER IF NOT EXISTS `ann`@`%`;\nGRANT USAGE ON *.* TO `ann`@`%`;\n")
    listed = [table.name for table in tables]
    write_json("original.json", schema="original", includesDdl=True, includesData=True, tables=listed, views=list(views), basenames=bases)
    write_json("@.json", version="2.0.1", schemas=["original"], basenames={"original": "original"}, defaultCharacterSet="utf8mb4", tzUtc=True)
    write_json("@.done.json", end="2026-03-01 10:00:01", chunkFileBytes=sizes)


def mariadb_dir(mariadb, folder):
    """--dir writes what --tab does, in a folder for each database."""
    (folder / "original").mkdir(parents=True)
    run(*mariadb.client("mariadb-dump"), "--default-character-set=binary", f"--tab={folder / 'original'}", "original")
