"""Random tables in a real MariaDB, and random ways to dump them."""

import functools
import random

from comparison import backticked
from servers import run

# MariaDB cannot load its own dump in swe7, which has no backtick.
NOT_FOR_CLIENTS = {"ucs2", "utf16", "utf16le", "utf32", "swe7"}
AWKWARD_TEXT = ["'", '"', "\\", "`", ";", "\n", "\r", "\r\n", "\t", "-- ", "/*", "*/", "%", "\\%", "\\N", "\x1a", " ", "a"]
AWKWARD_NAMES = ["select", "a b", "a`b", 'a"b', "a'b", "a;b", "a.b", "a\\b", "a--b", "a/*b", "1e", "A%s", "x" * 60, "a\rb", "values"]
AWKWARD_BYTES = b"\x00'\"\\\n\r\x1a;\x81\x9f\xb0\xbf\xe0\xff`"
INTEGERS = {"TINYINT": 8, "SMALLINT": 16, "MEDIUMINT": 24, "INT": 32, "BIGINT": 64}
DUMP_OPTIONS = """--hex-blob --complete-insert --skip-extended-insert --insert-ignore --replace --compatible=ansi
    --no-autocommit --skip-add-locks --skip-comments --compact --skip-tz-utc --order-by-primary --single-transaction
    --skip-disable-keys --skip-add-drop-table --net-buffer-length=4096 --routines --skip-dump-date --skip-opt
    --delayed-insert --add-drop-database""".split()


def charsets(innodb):
    return sorted(name for name, *_ in innodb("SHOW CHARACTER SET"))


@functools.cache
def repertoire(innodb, charset):
    """Each character beyond ASCII that MariaDB can store in the character set and read back."""
    if charset == "binary":
        return "é"
    character = "CONVERT(CHAR(seq USING utf32) USING utf8mb4) COLLATE utf8mb4_bin"
    found = innodb(
        f"SELECT seq FROM mysql.seq_160_to_65532 WHERE seq NOT BETWEEN 55296 AND 57343"
        f" AND CONVERT(CONVERT({character} USING {charset}) USING utf8mb4) = {character}"
    )
    return "".join(chr(code) for (code,) in found) + ("😀" * 2000 if charset in ("utf8mb4", "utf16", "utf32") else "") or "z"


class Maker:
    """Makes the tables of one round in the session's current database."""

    def __init__(self, innodb, seed):
        self.innodb = innodb
        self.random = random.Random(seed)
        self.charsets = charsets(innodb)
        clients = [name for name in self.charsets if name not in NOT_FOR_CLIENTS]
        self.client_charset = clients[seed % len(clients)]
        self.names = 0

    def name(self):
        self.names += 1
        letters = repertoire(self.innodb, self.client_charset)
        foreign = "".join(letter for letter in self.random.choices(letters, k=3) if ord(letter) < 0xFFFD)
        return backticked(f"{self.random.choice(['t', 'Mixed', foreign, *AWKWARD_NAMES])}{self.names}")

    def text(self, charset, longest):
        letters = repertoire(self.innodb, self.random.choice([charset, self.client_charset]))
        parts = (self.random.choice(self.random.choice([AWKWARD_TEXT, letters])) for _ in range(self.random.randint(0, 12)))
        return f"_utf8mb4 X'{''.join(parts)[:longest].encode().hex()}'"

    def bytes(self, longest):
        source = self.random.choice([AWKWARD_BYTES, range(256)])
        return f"X'{bytes(self.random.choices(source, k=self.random.randint(0, longest))).hex()}'"

    def text_column(self):
        charset = self.random.choice([name for name in self.charsets if name != "binary"] + [self.client_charset] * 20)
        kind = self.random.choice(["CHAR(12)", "VARCHAR(12)", "TINYTEXT", "TEXT", "MEDIUMTEXT", "LONGTEXT"])
        return f"{kind} CHARACTER SET {charset}", lambda: self.text(charset, 12)

    def member_column(self):
        letters = repertoire(self.innodb, self.client_charset)[:20000]
        members = [f"{self.random.choice([*letters[:: len(letters) // 5 + 1], 'x', ' y', '`', ';'])}{i}" for i in range(4)]
        kind, highest = self.random.choice([("ENUM", 4), ("SET", 15)])
        listed = ", ".join(f"'{member}'" for member in [*members[:3], "it''s"])
        return f"{kind}({listed}) CHARACTER SET utf8mb4", lambda: str(self.random.randint(0, highest))

    def bytes_column(self):
        return self.random.choice(["BINARY(9)", "VARBINARY(9)", "TINYBLOB", "BLOB", "LONGBLOB"]), lambda: self.bytes(9)

    def integer_column(self):
        kind, bits = self.random.choice(list(INTEGERS.items()))
        sign = self.random.choice(["", "UNSIGNED", "UNSIGNED ZEROFILL"])
        low, high = (0, 2**bits - 1) if sign else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        return f"{kind} {sign}", lambda: str(self.random.choice([low, high, 0, self.random.randint(low, high)]))

    def fraction_column(self):
        pick = self.random
        digits = pick.randint(1, 65)
        scale = pick.randint(0, min(digits, 30))

        def decimal():
            text = "".join(pick.choices(pick.choice(["0123456789", "9"]), k=digits))
            return f"{pick.choice('+-')}0{text[: digits - scale]}.{text[digits - scale :]}"

        def double():
            return repr(pick.choice([pick.uniform(-9, 9), pick.uniform(-1, 1) * 10.0 ** pick.randint(-300, 300)]))

        return pick.choice(
            [
                (f"DECIMAL({digits},{scale})", decimal),
                ("DOUBLE", double),
                ("DOUBLE(12,3)", lambda: repr(pick.uniform(-1e6, 1e6))),
                ("FLOAT", lambda: repr(pick.uniform(-1, 1) * 10.0 ** pick.randint(-30, 30))),
                ("FLOAT(7,2)", lambda: repr(pick.uniform(-9999, 9999))),
            ]
        )

    def time_column(self):
        pick = self.random
        digits = pick.randint(0, 6)

        def clock(hours):
            return f"{pick.randint(0, hours)}:{pick.randint(0, 59)}:{pick.randint(0, 59)}.{pick.randint(0, 999999):06}"

        def day(first, last):
            return f"{pick.randint(first, last):04}-{pick.randint(1, 12)}-{pick.randint(1, 28)}"

        return pick.choice(
            [
                ("DATE", lambda: f"'{day(1, 9999)}'"),
                (f"DATETIME({digits})", lambda: f"'{day(1, 9999)} {clock(23)}'"),
                (f"TIMESTAMP({digits}) NULL", lambda: f"'{day(1971, 2037)} {clock(23)}'"),
                (f"TIME({digits})", lambda: f"'{pick.choice(['', '-'])}{clock(837)}'"),
                ("YEAR", lambda: str(pick.choice([0, pick.randint(1901, 2155)]))),
            ]
        )

    def other_column(self):
        pick = self.random
        bits = pick.randint(1, 64)
        kinds = [
            (f"BIT({bits})", lambda: str(pick.getrandbits(bits))),
            ("JSON", lambda: f"JSON_ARRAY({self.text('utf8mb4', 12)}, 1.50)"),
            ("POINT", lambda: f"POINT({pick.uniform(-99, 99)}, 1)"),
            ("UUID", lambda: f"'{pick.getrandbits(48):012x}4{pick.getrandbits(12):03x}a{pick.getrandbits(60):015x}'"),
            ("INET6", lambda: f"'2001:db8::{pick.randint(1, 65535):x}'"),
        ]
        # Under SET NAMES binary, MariaDB cannot read the last two back from its own dump.
        return pick.choice(kinds[:3] if self.client_charset == "binary" else kinds)

    def table(self):
        kinds = [self.text_column] * 3 + [self.bytes_column, self.member_column, self.integer_column]
        kinds += [self.fraction_column, self.time_column, self.other_column]
        columns = [self.random.choice(kinds)() for _ in range(self.random.randint(1, 7))]
        if self.random.random() < 0.6:
            columns.insert(0, ("INT AUTO_INCREMENT PRIMARY KEY", lambda: "NULL"))
        name = self.name()
        self.innodb(f"CREATE TABLE {name} ({', '.join(f'{self.name()} {kind}' for kind, _ in columns)})")
        rows = [
            ", ".join("NULL" if self.random.random() < 0.1 else value() for _, value in columns)
            for _ in range(self.random.randint(0, 25))
        ]
        if rows:
            self.innodb(f"INSERT IGNORE INTO {name} VALUES ({'), ('.join(rows)})")

    def options(self):
        chosen = self.random.sample(DUMP_OPTIONS, self.random.randint(0, 4))
        if "--replace" in chosen and "--insert-ignore" in chosen:
            chosen.remove("--replace")
        return [*chosen, "--set-charset", f"--default-character-set={self.client_charset}"]


def random_dump(mariadb, innodb, seed):
    """Returns the dump and the options that made it."""
    for statement in ("DROP DATABASE IF EXISTS", "CREATE DATABASE", "USE"):
        innodb(f"{statement} trip")
    maker = Maker(innodb, seed)
    for _ in range(maker.random.randint(1, 3)):
        maker.table()
    options = maker.options()
    return run(*mariadb.client("mariadb-dump"), *options, "--databases", "trip", text=False).stdout, options
