"""The manual's examples run, and print what it shows."""

import os
import re
import shlex
import subprocess

import pytest
from servers import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def tidy(text):
    return [line.rstrip() for line in text.splitlines() if line.strip()]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text())


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```sql" in page.read_text() or "```psql" in page.read_text()],
    ids=lambda page: page.name,
)
def test_examples(page, postgres, tmp_path):
    """A page's examples are one session in a database named shop."""
    environment = {**os.environ, "PGHOST": str(postgres.folder), "PGUSER": "postgres"}
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run("dropdb", "--if-exists", "shop", env=environment)
    typed, shown, printed = [], [], ""
    if page.name != "migration.md":
        run("createdb", "shop", env=environment)
    if page.name not in ("migration.md", "README.md"):
        run("psql", "-X", "shop", "-c", "CREATE EXTENSION fkmysql", env=environment)
    for kind, text in blocks(page):
        if kind == "sh" and text.startswith("createdb"):
            for line in text.splitlines():
                printed = run(*shlex.split(line), env=environment, cwd=tmp_path).stdout
        elif kind == "text" and printed:
            assert tidy(printed) == tidy(text)
        elif kind == "mermaid":
            typed.append("SELECT fkmysql.diagram('bookshop') \\g (format=unaligned tuples_only=on)")
            shown.append(text)
        elif kind == "sql":
            typed.append(f"\\o /dev/null\n{text}\\o")
        elif kind == "psql":
            typed += re.findall(r"(?m)^=> (.*)", text)
            shown.append(re.sub(r"(?m)^=> .*", "", text))
    session = subprocess.run(
        ["psql", "-X", "shop"],
        input="\n".join(typed),
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    assert [line for line in tidy(session.stdout) if not line.startswith("NOTICE:")] == tidy("\n".join(shown))


def test_table_of_types(sql):
    section = (ROOT / "docs/types.md").read_text().split("## ")[1]
    rows = re.findall(r"(?m)^\| (`.*?`) \| `(.*?)` \|", section)
    assert len(rows) > 15
    for mysql_types, postgres_type in rows:
        for mysql_type in re.findall("`(.*?)`", mysql_types):
            sql(f"DROP TABLE IF EXISTS t; CREATE TABLE `t` (a {mysql_type})")
            query = "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 't'::regclass AND attnum = 1"
            assert (mysql_type, sql.value(query)) == (mysql_type, postgres_type)


def test_every_setting_is_documented(sql):
    names = [name for (name,) in sql("SELECT name FROM pg_settings WHERE name LIKE 'fkmysql.%'")]
    assert sorted(names) == sorted(re.findall(r"(?m)^\| `(fkmysql\.\w+)` \|", (ROOT / "docs/reference.md").read_text()))


def test_every_object_has_a_comment(sql):
    members = "FROM pg_depend JOIN pg_extension e ON e.oid = refobjid AND extname = 'fkmysql' WHERE deptype = 'e'"
    unexplained = "classid <> 'pg_type'::regclass AND obj_description(objid, classid::regclass::text) IS NULL"
    assert sql(f"SELECT pg_describe_object(classid, objid, 0) {members} AND {unexplained}") == []
