"""Reads the SQL out of a file of MariaDB's test suite, which is written for the program mysqltest."""

import re
from collections.abc import Iterator
from pathlib import Path

COMMANDS = re.compile(
    r"(?i)(let|eval\w*|echo|source|error|connect\w*|disconnect|dirty_close|(dis|en)able_\w+|replace_(column|regex|result)|sorted_result"
    r"|send\w*|reap|inc|dec|exec|system|(real_)?sleep|die|skip|exit|require|result_format|query\w*|(vertical|horizontal)_results|sync_\w+"
    r"|\w+_file|mkdir|rmdir|perl|character_set|change_user|lowercase_result|reset_connection|ping|end)\b"
)
PIECES = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|/\*.*?\*/|(?:#|--\s)[^\n]*|\s+|\w+|.""", re.DOTALL)


def end_of_statement(text: str, start: int, delimiter: str) -> int:
    for piece in PIECES.finditer(text, start):
        if text.startswith(delimiter, piece.start()):
            return piece.start()
    return len(text)


def statements_of(path: Path) -> Iterator[str]:
    """Yields the statements that are written out in the file. It passes over loops, conditions and what is not UTF-8."""
    text, at, delimiter, depth = path.read_bytes().decode(errors="replace"), 0, ";", 0
    while found := re.compile(r"\S[^\n]*").search(text, at):
        line, at = found[0], found.end()
        if change := re.match(r"(?i)--\s*delimiter\s+(\S+)", line):
            delimiter = change[1]
        elif re.match(r"(--\s*)?(perl|write_file|append_file)\b", line):
            at = text.find("\nEOF", at) + 4 or len(text)
        elif line.startswith(("#", "--")):
            continue
        elif re.match(r"(?i)(if|while)\s*\(|[{}]", line):
            depth = max(depth + line.count("{") - line.count("}"), 0)
        else:
            end = end_of_statement(text, found.start(), delimiter)
            statement, at = text[found.start():end].strip(), end + len(delimiter)
            if change := re.match(r"(?i)delimiter\s+(\S+)", statement):
                delimiter = change[1]
            elif statement and depth == 0 and not COMMANDS.match(statement) and not re.search("[\0\ufffd]", statement):
                yield statement
