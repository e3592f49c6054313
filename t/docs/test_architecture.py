"""What docs/architecture.md names is there, and it lists the files that reach into the server."""

import re

from servers import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text()
SOURCES = {str(path.relative_to(ROOT / "src")): path.read_text() for path in (ROOT / "src").rglob("*.[ch]")}
INTERNALS = r"_internals?\.h|PqCommMethods|ExecSetExecProcNode|ri_TrigFunctions|t_infomask|->mt_|CatalogTupleUpdate|ResourceOwnerRelease"


def test_each_file_exists():
    named = re.findall(r"`([\w/.-]+\.(?:c|h|py|md|sql))`", PAGE)
    assert len(named) > 50
    assert [name for name in named if name not in SOURCES and not (ROOT / name).exists()] == []


def test_each_function_is_defined_where_the_page_says():
    named = re.findall(r"`(\w+)\(\)`(?:\s+in\s+`([\w/]+\.c)`)?", PAGE)
    assert len(named) > 20
    everywhere = "".join(SOURCES.values())
    assert [name for name, file in named if f"\n{name}(" not in (SOURCES[file] if file else everywhere)] == []


def test_each_file_that_reaches_into_the_server_is_listed():
    table = PAGE.split("## Server internals")[1]
    reaching = [name for name, text in SOURCES.items() if re.search(INTERNALS, text)]
    assert len(reaching) > 10
    assert [name for name in reaching if f"`{name}`" not in table] == []
