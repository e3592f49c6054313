"""Each folder of src/ calls only those below it in the tables of docs/architecture.md. The linker's symbols are the judge."""

import re
from collections import Counter

import pytest
from servers import ROOT, run

MOST_SOURCES = 25
LISTED = re.findall(r"^\| `([a-z/]+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
SOURCES = [source.relative_to(ROOT / "src") for source in sorted((ROOT / "src").rglob("*.c"))]

# Each program has its folders from the top down, and the folder that holds its objects. "." is src/ itself.
PROGRAMS = {
    "server": (["."] + [folder for folder in LISTED if not folder.startswith("load")], "src"),
    "loader": ([folder for folder in LISTED if folder.startswith("load")] + ["syntax"], "build"),
}


def upward_calls(folders, objects):
    """Returns a line for each symbol that a source takes from a folder that comes before its own."""
    rank = {source: folders.index(str(source.parent)) for source in SOURCES if str(source.parent) in folders}
    home, uses = {}, []
    for source in rank:
        for line in run("nm", "--extern-only", "--portability", ROOT / objects / source.with_suffix(".o")).stdout.splitlines():
            symbol, kind = line.split()[:2]
            if kind == "U":
                uses.append((source, symbol))
            else:
                home[symbol] = source
    return [f"{user} uses {symbol} of {home[symbol]}" for user, symbol in uses if symbol in home and rank[home[symbol]] < rank[user]]


def test_the_tables_list_every_folder():
    assert sorted(LISTED) == sorted({str(source.parent) for source in SOURCES} - {"."})


def test_no_folder_has_too_many_sources():
    counts = Counter(str(source.parent) for source in SOURCES)
    assert {folder: count for folder, count in counts.items() if count > MOST_SOURCES} == {}


@pytest.mark.parametrize("program", PROGRAMS)
def test_no_folder_calls_one_above_it(program):
    calls = upward_calls(*PROGRAMS[program])
    assert not calls, "\n".join(calls)


@pytest.mark.parametrize("program", PROGRAMS)
def test_an_upward_call_is_noticed(program):
    folders, objects = PROGRAMS[program]
    parser_on_top = ["syntax"] + [folder for folder in folders if folder != "syntax"]
    assert any("uses parse_next_statement of syntax/parser.c" in call for call in upward_calls(parser_on_top, objects))
