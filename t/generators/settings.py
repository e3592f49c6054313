"""Settings that must change no result, and seeded MySQL writes to try under them and on tables of other layouts."""

import random

JIT = {"jit": "on", "jit_above_cost": "0"}
PARALLEL = dict.fromkeys(
    ["parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size", "min_parallel_index_scan_size"], "0"
)
AUTO_EXPLAIN = {
    "auto_explain.log_min_duration": "1h",
    "auto_explain.log_analyze": "on",
    "auto_explain.log_nested_statements": "on",
    "auto_explain.log_triggers": "on",
}

# Of each group, a seed takes one or none.
GROUPS = [
    [{"plan_cache_mode": mode} for mode in ("force_custom_plan", "force_generic_plan")],
    [AUTO_EXPLAIN, AUTO_EXPLAIN | {"auto_explain.log_min_duration": "0", "auto_explain.log_level": "debug5"}],
    [{"log_min_messages": level} for level in ("panic", "debug1")],
    [{"DateStyle": style} for style in ("SQL, DMY", "German", "Postgres, YMD", "SQL, MDY")],
    [{"IntervalStyle": style} for style in ("sql_standard", "iso_8601", "postgres_verbose")],
    [{"bytea_output": "escape"}],
    [{"extra_float_digits": digits} for digits in ("-15", "-3", "0", "3")],
    [{"standard_conforming_strings": "off", "escape_string_warning": "off"}],
    [{"default_transaction_isolation": level} for level in ("repeatable read", "serializable")],
    [PARALLEL],
    [{"work_mem": "64kB"}],
]

# Its abbreviation, IST, reads back as Israel's. So a time that passes through any style but ISO comes out changed.
TIME_ZONE = "Asia/Kolkata"


def choose_settings(seed, languages):
    """Compiling every expression is slow, so few seeds do."""
    chosen = random.Random(f"settings {seed}")
    settings = dict(JIT) if seed % 50 == 49 else {}
    for group in [*GROUPS, [{"lc_messages": language} for language in languages]]:
        if group and chosen.random() < 0.6:
            settings |= chosen.choice(group)
    return settings


def as_options(settings):
    return " ".join(f"-c {name}=" + value.replace(" ", "\\ ") for name, value in settings.items())


# A column's MySQL type, its PostgreSQL type, and values that a lossy style would change.
COLUMNS = {
    "f": ("DOUBLE", "float8", ["0.1234567890123456", "1.0000000000000002e100", "-2.5e-7"]),
    "g": ("FLOAT", "real", ["1.2345678", "16777215"]),
    "d": ("DATE", "date", ["'2003-02-01'", "'1999-12-31'"]),
    "dt": ("DATETIME(3)", "timestamp(3)", ["'2004-03-02 01:02:03.456'", "'2011-10-09 23:59:59'"]),
    "ts": ("TIMESTAMP NULL", "timestamptz(0)", ["'2005-04-03 02:01:00'", "'2020-11-12 13:14:15'"]),
    "t": ("TIME", "interval", ["'-30:02:03'", "'100:00:01'"]),
    "b": ("VARBINARY(20)", "bytea", ["x'005c27ff'", "x'41'"]),
    "s": ("VARCHAR(40)", "varchar(40)", ["'a\\\\b''c'", "'\\\\x41'", "'plain'"]),
}
POSTGRES_DEFAULTS = {"b": r"E'\\x005c27ff'", "s": r"E'a\\b''c'"}
LAYOUTS = ["declared", "inherited", "partitioned", "hashed"]


class Writes:
    """The rows from 100 on are bystanders. In a table of several parts, they share the others' ctids."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.layout = self.pick(*LAYOUTS, "declared")
        self.is_declared = self.layout in ("declared", "inherited")
        self.unique = self.pick("", "", "UNIQUE (id, ts)", "UNIQUE (id, f)", "UNIQUE (code)" if self.is_declared else "")
        self.has_trigger = self.is_declared and self.random.random() < 0.3

    def pick(self, *choices):
        return self.random.choice(choices)

    def table(self):
        columns = [
            f"{name} {mysql} DEFAULT {values[0]}"
            if self.is_declared
            else f"{name} {postgres} DEFAULT {POSTGRES_DEFAULTS.get(name, values[0])}"
            for name, (mysql, postgres, values) in COLUMNS.items()
        ]
        parts = ", ".join(["id int PRIMARY KEY", "code int", "n int DEFAULT 0", *columns, *filter(None, [self.unique])])
        return f"CREATE TABLE `item` ({parts})" if self.is_declared else f"CREATE TABLE item ({parts})"

    def definitions(self, in_parts):
        layout = self.layout if in_parts else "declared"
        if layout == "partitioned":
            yield f"{self.table()} PARTITION BY RANGE (id)"
            for low, high in [(0, 4), (4, 100), (100, 200)]:
                yield f"CREATE TABLE item_{low} PARTITION OF item FOR VALUES FROM ({low}) TO ({high})"
        elif layout == "hashed":
            yield f"{self.table()} PARTITION BY HASH (id)"
            for part in range(3):
                yield f"CREATE TABLE item_{part} PARTITION OF item FOR VALUES WITH (MODULUS 3, REMAINDER {part})"
        else:
            yield self.table()
        if layout == "inherited":
            yield "CREATE TABLE heir () INHERITS (item)"
        yield f"INSERT INTO {'heir' if layout == 'inherited' else 'item'} (id, code) SELECT i, i FROM generate_series(100, 130) i"
        yield "INSERT INTO item (id, code) VALUES (1, 1), (2, 2), (5, 5), (6, 6)"
        yield "CREATE TABLE `source` (id INT PRIMARY KEY, item INT); INSERT INTO source VALUES (1, 1), (2, 5), (3, 5), (4, 8)"

    def programs(self):
        if self.has_trigger:
            yield "CREATE TRIGGER noted BEFORE INSERT ON item FOR EACH ROW SET NEW.n = NEW.n + 1, @f = NEW.f, @ts = NEW.ts"
        for name, (mysql, _, values) in COLUMNS.items():
            yield (
                f"CREATE PROCEDURE put_{name}(place INT, given {mysql.removesuffix(' NULL')}) "
                f"INSERT INTO item (id, {name}) VALUES (place, given) ON DUPLICATE KEY UPDATE {name} = given"
            )
            yield (
                f"CREATE PROCEDURE reset_{name}(place INT) BEGIN UPDATE item SET {name} = {values[-1]} WHERE id = place; "
                f"UPDATE item SET {name} = DEFAULT({name}) WHERE id = place + 1; END"
            )

    def value(self, name):
        return self.pick(*COLUMNS[name][2])

    def as_text(self, name):
        """An interval that was not declared as TIME is PostgreSQL's, and is rightly printed in the chosen style."""
        return {"b": "HEX(b)", "t": "t" if self.is_declared else "n"}.get(name, name)

    def insert(self):
        names = self.random.sample(sorted(COLUMNS), self.pick(1, 3))
        rows = [
            [str(self.random.randint(1, 9)), str(self.random.randint(1, 12))]
            + [self.pick("DEFAULT", self.value(name), self.value(name)) for name in names]
            for _ in range(self.pick(1, 3, 12))
        ]
        source = self.pick(
            "VALUES " + ", ".join(f"({', '.join(row)})" for row in rows),
            f"SELECT source.item, source.id, {', '.join(map(self.value, names))} FROM source ORDER BY source.id",
        )
        name = self.pick(*COLUMNS)
        update = f" ON DUPLICATE KEY UPDATE n = n + VALUES(code), {name} = {self.pick(f'VALUES({name})', 'DEFAULT')}"
        verb, ending = self.pick(("INSERT IGNORE", ""), ("INSERT", update), ("INSERT IGNORE", update), ("REPLACE", ""))
        return f"{verb} INTO item (id, code, {', '.join(names)}) {source}{ending}"

    def statement(self):
        name = self.pick(*COLUMNS)
        place = self.random.randint(1, 9)
        joined = self.pick("item i JOIN source o ON o.item = i.id", "source o LEFT JOIN item i ON o.item = i.id")
        ignore = self.pick("", " IGNORE")
        return self.pick(
            self.insert(),
            self.insert(),
            self.insert(),
            f"UPDATE{ignore} {joined} SET i.`n` = i.n + 1, i.{name} = {self.pick(self.value(name), f'DEFAULT(i.{name})')}",
            f"UPDATE{ignore} `item` SET n = n + 1, {name} = {self.value(name)} WHERE id < 100 ORDER BY id DESC LIMIT 2",
            f"UPDATE IGNORE item SET id = id + {self.pick(1, 3)} WHERE id < 7",
            f"UPDATE item i JOIN item o ON o.id = i.id + 1 SET i.{name} = o.{name} WHERE o.id < 100",
            f"UPDATE `item` SET s = LEFT(CONCAT({self.as_text(name)}, '\\\\'), 40) WHERE id = {place}",
            f"DELETE{ignore} i FROM {joined} WHERE o.id = {self.pick(1, 2)}",
            f"DELETE{ignore} FROM item WHERE id < 100 ORDER BY n, id LIMIT 1",
            f"SET @kept = (SELECT {name} FROM item WHERE id = 100); UPDATE `item` SET {name} = @kept, n = n + 1 WHERE id = {place}",
            f"CALL `reset_{name}`({place})",
            f"CALL `put_{name}`({place}, {self.value(name)})",
        )
