"""Valid PostgreSQL writes, each with one token dropped, swapped or misspelt."""

import random
import re

TOKEN = re.compile(r"""[EX]?'(?:[^']|'')*'|"[^"]*"|\$\$.*?\$\$|\w+|[-+*/<>=~!@#%^&|:]+|\S""")
TWO_READINGS = re.compile(r"""["#^\\]|\|\||\bE'|' '|--""")
COLUMNS = "id INT PRIMARY KEY, n INT, s VARCHAR(40), doc JSON"
ROWS = """(1, 1, 'keep', '{"a": "x"}'), (2, 0, 'hold', '{"a": "y"}'), (3, 6, NULL, NULL)"""


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)

    def pick(self, *choices):
        return self.random.choice(choices)

    def number(self):
        small = self.random.randint(0, 9)
        plain = [f"{small}", "n", f"n + {small}", f"- {small}", f"id * {small}", f"COALESCE(n, {small})"]
        marked = [f"n # {small}", "n ^ 2", '"n"', "@ n", f"'{small}'::int", "(SELECT max(n) FROM other)", "length(s)"]
        return self.pick(*plain, *plain, *marked, f"CASE WHEN n > {small} THEN 1 ELSE 0 END")

    def text(self):
        marked = ["s || 'x'", "doc #>> '{a}'", "doc ->> 'a'", '"s"', r"E'a\tb'", r"'C:\new'", "$$it's$$", "s::text"]
        return self.pick("'keep'", "'hold'", "s", "upper(s)", "NULL", "concat(s, 'y')", self.pick(*marked), self.pick(*marked))

    def condition(self):
        return self.pick(
            lambda: f"id {self.pick('=', '<>', '>', '<=')} {self.number()}",
            lambda: f"s {self.pick('=', '<>', 'LIKE', 'ILIKE', '~', 'IS DISTINCT FROM')} {self.text()}",
            lambda: f"s {self.pick('IN', 'NOT IN')} ({self.text()}, {self.text()})",
            lambda: f"{self.condition()} {self.pick('AND', 'OR')} {self.condition()}",
            lambda: f"NOT (n BETWEEN 1 AND {self.number()})",
            lambda: f"s IS {self.pick('', 'NOT')} NULL",
            lambda: f"""s NOT IN (SELECT {self.pick("s", '"s"')} FROM other WHERE id < 3)""",
            lambda: "id = ANY (ARRAY[1, 2])",
        )()

    def write(self):
        table = self.pick("t", "t", "t", '"t"', "public.t")
        ending = self.pick("", "", "", "RETURNING id")
        return self.pick(
            lambda: f"UPDATE {table} SET s = {self.text()}, n = {self.number()} WHERE {self.condition()} {ending}",
            lambda: f"UPDATE {table} SET n = {self.number()} WHERE {self.condition()}",
            lambda: f"DELETE FROM {table} WHERE {self.condition()} {ending}",
            lambda: f"INSERT INTO {table} (id, n, s) SELECT id + 10, {self.number()}, {self.text()} FROM other WHERE {self.condition()}",
            lambda: f"INSERT INTO {table} (id, s) VALUES (7, 'a'), ({self.pick(1, 8)}, 'b') {self.pick('', 'ON CONFLICT DO NOTHING')} {ending}",
            lambda: f"UPDATE {table} SET n = o.n + 1 FROM other o WHERE o.id = t.id + {self.pick(0, 1)}",
            lambda: f"DELETE FROM {table} USING other o WHERE o.id = t.id AND o.n > {self.pick(0, 1)}",
            lambda: f"WITH gone AS (DELETE FROM other WHERE {self.condition()} RETURNING id) DELETE FROM t WHERE id IN (SELECT id FROM gone)",
        )()

    def misspelt(self, token):
        at = self.random.randrange(len(token))
        return self.pick(token[:at] + token[at + 1 :], token[:at] + token[at] + token[at:], token[:at] + "x" + token[at + 1 :])

    def mutant(self):
        tokens = TOKEN.findall(self.write())
        at = self.random.randrange(len(tokens))
        tokens[at : at + 2] = self.pick(tokens[at + 1 : at + 2], tokens[at : at + 2][::-1], [self.misspelt(tokens[at]), *tokens[at + 1 : at + 2]])
        return " ".join(tokens).replace(" . ", ".").replace(" (", self.pick("(", " ("))
