"""The manual's examples run, and print what it shows."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
from servers import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SUITE = ROOT / "examples/pg_regress"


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


def test_the_example_suite_passes_under_pg_regress(postgres, tmp_path):
    suite = shutil.copytree(SUITE, tmp_path / "suite")
    environment = {**os.environ, "PGHOST": str(postgres.folder), "PGUSER": "postgres"}
    done = run("make", "installcheck", cwd=suite, env=environment, check=False)
    differences = suite / "regression.diffs"
    assert done.returncode == 0, differences.read_text() if differences.exists() else done.stdout + done.stderr
    assert sorted(path.stem for path in suite.glob("results/*")) == sorted(path.stem for path in suite.glob("sql/*"))


def test_the_page_quotes_the_example_suite():
    files = [path.read_text() for pattern in ("Makefile", "*.sql", "sql/*", "expected/*") for path in SUITE.glob(pattern)]
    quotations = [text for kind, text in blocks(ROOT / "docs/regression-tests.md") if kind != "console"]
    assert quotations
    assert [text for text in quotations if not any(text in file for file in files)] == []


def options_in(headings):
    """Each option's short and long name, from the lines that introduce the options."""
    return sorted(re.search(r"(?:(-\w)\W+)?(--[a-z-]+)", heading).groups("") for heading in headings)


def test_every_list_of_the_loaders_options_is_whole():
    source = (ROOT / "src/load/common/options.c").read_text()
    rows = re.findall(r"""\{"([a-z-]+)", \w+_argument, NULL, (?:'(\w)')?""", source)
    accepted = sorted((letter and f"-{letter}", f"--{name}") for name, letter in rows)
    page = (ROOT / "docs/loader-options.md").read_text()
    man_page = (ROOT / "docs/fkmysql-load.1").read_text().replace("\\-", "-")
    assert options_in(re.findall(r"(?m)^ +(-.*)", run("fkmysql-load", "--help").stdout)) == accepted
    assert options_in(re.findall(r"(?m)^\| (`-.*?) \|", page)) == accepted
    assert options_in(re.findall(r"(?m)^\.TP\n\.\w+ (.*)", man_page)) == accepted


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_into_the_manual_lead_somewhere():
    broken = []
    for page in [*PAGES, ROOT / "CHANGELOG.md"]:
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = (page.parent / path).resolve() if path else page
            if target.parent != ROOT / "docs" and target not in PAGES:
                continue
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


def test_table_of_types(sql):
    section = (ROOT / "docs/types.md").read_text().split("## ")[1]
    rows = re.findall(r"(?m)^\| (`.*?`) \| `(.*?)` \|", section)
    assert len(rows) > 15
    sql("SET fkmysql.dialect = oceanbase")  # only it has every type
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
