#!/usr/bin/python3
"""Writes src/collation/weights/ from a MySQL 8 server's WEIGHT_STRING of every code point.

usage: scripts/weights.py SOCKET [FOLDER]

Indexes are stored in the order of these weights, so a table that has been released never changes. Run this to add a
table, or with another FOLDER to compare a server with what is released.
"""
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, Optional

import pymysql

TABLES = {
    "general_ci": "utf8mb4_general_ci",
    "unicode_ci": "utf8mb4_unicode_ci",
    "unicode_520_ci": "utf8mb4_unicode_520_ci",
    "uca_0900_ai_ci": "utf8mb4_0900_ai_ci",
    "latin1_swedish_ci": "latin1_swedish_ci",
    "latin1_general_ci": "latin1_general_ci",
    "latin1_bin": "latin1_bin",
    "ascii_general_ci": "ascii_general_ci",
}
CODE_POINTS = 0x110000
SURROGATES = range(0xD800, 0xE000)
# Each of the first code points has a run of its own, so that it needs no search.
DIRECT_CHARACTERS = 256
LINE_LENGTH = 120

# None stands for a character that the character set lacks.
Weights = Optional[tuple[int, ...]]


@dataclass
class Run:
    """Consecutive characters whose weights are the same, except that the last may rise by one with each."""

    first: int
    weights: Weights
    step: Optional[int] = None

    def take(self, character: int, weights: Weights) -> bool:
        if self.first < DIRECT_CHARACTERS:
            return False
        if not self.weights or not weights:
            return self.weights == weights
        for step in (0, 1) if self.step is None else (self.step,):
            if weights == self.weights[:-1] + (self.weights[-1] + step * (character - self.first),):
                self.step = step
                return True
        return False


def weights_from(cursor: Any, collation: str) -> Iterator[tuple[int, Weights]]:
    charset = collation.split("_")[0]
    width = 2 if charset.startswith("utf") else 1
    cursor.execute(f"""
        WITH RECURSIVE byte (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM byte WHERE n < 255),
        point (n) AS (SELECT a.n << 16 | b.n << 8 | c.n FROM byte a, byte b, byte c WHERE a.n < {CODE_POINTS >> 16}),
        letter (n, held) AS (SELECT n, CONVERT(CHAR(n USING utf32) USING {charset}) FROM point
            WHERE n NOT BETWEEN {SURROGATES[0]} AND {SURROGATES[-1]})
        SELECT n, ORD(CONVERT(held USING utf32)) = n, WEIGHT_STRING(held COLLATE {collation}) FROM letter ORDER BY n""")
    for character, is_held, string in cursor:
        weights = tuple(int.from_bytes(string[at:at + width], "big") for at in range(0, len(string), width))
        yield character, weights if is_held else None


def runs_of(characters: Iterator[tuple[int, Weights]]) -> list[Run]:
    runs: list[Run] = []
    for character, weights in characters:
        if not runs or not runs[-1].take(character, weights):
            runs.append(Run(character, weights))
    return runs


def array(declaration: str, items: list[str]) -> str:
    lines = [""]
    for item in items:
        if len(lines[-1]) + len(item) >= LINE_LENGTH:
            lines.append("")
        lines[-1] += item + ","
    return f"static const {declaration}[] = {{\n" + "\n".join(lines) + "\n};\n"


def source_of(name: str, collation: str, runs: list[Run]) -> str:
    pool: list[int] = []
    places: dict[tuple[int, ...], int] = {}
    items = []
    for run in runs:
        weights = run.weights or ()
        if weights not in places:
            places[weights] = len(pool)
            pool += weights
        count = "LACKED" if run.weights is None else len(weights)
        items.append(f"{{0x{run.first:X},{places[weights]},{count},{run.step or 0}}}")
    return (f"/* The weights of {collation}, written by scripts/weights.py. They are a stored format. */\n"
            + array(f"uint16 {name}_weights", [f"0x{weight:X}" for weight in pool])
            + array(f"WeightRun {name}_runs", items))


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    folder = Path(sys.argv[2]) if len(sys.argv) == 3 else Path(__file__).parents[1] / "src/collation/weights"
    cursor = pymysql.connect(unix_socket=sys.argv[1], user="root").cursor()
    for name, collation in TABLES.items():
        (folder / f"{name}.inc").write_text(source_of(name, collation, runs_of(weights_from(cursor, collation))))


if __name__ == "__main__":
    main()
