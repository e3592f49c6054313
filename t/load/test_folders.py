"""Each tool's dump folders, whole and damaged, and compressed input."""

import gzip
import hashlib
import json
import shutil

import folders
import pytest
from comparison import differences
from servers import ROOT, run

from folders import FINISHED, PACKERS, STARTED

BOTH_WAYS = pytest.mark.parametrize("jobs", [[], ["--jobs=2"]], ids=["plain", "jobs"])
FORMATS = """mydumper,INSERT,.zst mydumper,LOAD_DATA,.gz mydumper,CSV, dumpling,sql,.gz dumpling,csv,.zst mysql_shell,tsv,.zst
mysql_shell,csv, mariadb_dir""".split()
SMALL = """CREATE TABLE `a.b` (id INT PRIMARY KEY, b BLOB, s TEXT) CHARSET utf8mb4; CREATE TABLE bare (n INT);
INSERT INTO `a.b` VALUES (1, X'00ff', 'it''s "é",\\n\\t\\\\N'), (2, NULL, NULL), (3, '', 'NULL');
CREATE VIEW ids AS SELECT id FROM `a.b`; CREATE TRIGGER mark BEFORE INSERT ON `a.b` FOR EACH ROW SET NEW.s = 'fired'"""
TABLE = {
    "metadata": STARTED + FINISHED,
    "zoo-schema-create.sql": "CREATE DATABASE zoo;\n",
    "zoo.pet-schema.sql": "CREATE TABLE pet (id INT PRIMARY KEY, name VARBINARY(20));\n",
}
PETS = "SELECT id, encode(name, 'escape') FROM zoo.pet ORDER BY id"


def dump(mariadb, script, form, folder):
    innodb = mariadb.reset("original")
    run(*mariadb.client(), "original", input=script.encode() if isinstance(script, str) else script)
    tool, *options = form.split(",")
    if tool == "old_mydumper":
        if not shutil.which("mydumper"):
            pytest.skip("mydumper is not installed")
        run("mydumper", "-u", "root", "-S", mariadb.socket, "-B", "original", "-o", folder, "--triggers", "--rows=1")
    else:
        getattr(folders, tool)(innodb if options else mariadb, folder, *options)
    return innodb


@pytest.fixture
def folder_of(tmp_path):
    def make(files):
        (tmp_path / "dump").mkdir()
        for name, data in files.items():
            folders.write(tmp_path / "dump" / name, data)
        return tmp_path / "dump"

    return make


@BOTH_WAYS
@pytest.mark.parametrize("form", FORMATS)
def test_every_type(mariadb, load, sql, tmp_path, form, jobs):
    innodb = dump(mariadb, (ROOT / "t/data/every_type.sql").read_bytes() + SMALL.encode(), form, tmp_path / "dump")
    output = load(tmp_path / "dump", "--programs", *jobs, *["--encoding=utf8mb4"] * ("dumpling" in form))
    assert "views: 3" in output
    assert "in order" not in output or "-schema-view.sql" in output
    assert list(differences(innodb, "original", sql, "original")) == []


@BOTH_WAYS
@pytest.mark.parametrize("form", ["mydumper,LOAD_DATA,.zst", "dumpling,csv,", "mysql_shell,tsv,.gz", "mariadb_dir"])
def test_parts_of_a_folder(mariadb, load, sql, tmp_path, form, jobs):
    innodb = dump(mariadb, SMALL, form, tmp_path / "dump")
    assert "tables: 1\nrows: 0\n" in load(tmp_path / "dump", "--schema=other", "--include=bare", *jobs)
    assert "warning" not in load(tmp_path / "dump", "--schema=copy", "--schema-only", *jobs)
    assert sql('SELECT count(*) FROM copy."a.b"') == [(0,)]
    assert "warning" not in load(tmp_path / "dump", "--schema=copy", "--data-only", "--exclude=bare", *jobs)
    assert list(differences(innodb, "original", sql, "copy")) == []


def damages(path):
    """Yields None for the file's deletion, and then its bytes as they are after each of several cuts."""
    data = path.read_bytes()
    yield None
    for length in sorted({0, len(data) // 2, data.rfind(b"\n", 0, -1) + 1, max(len(data) - 3, 0)} - {len(data)}):
        yield data[:length]


def leaves_no_evidence(form, path, left):
    """These formats count nothing, so a table may end after any chunk, and a file of data after any line."""
    if form.startswith(("dumpling", "old_mydumper")) and left is None:
        is_last = path == max(path.parent.glob("original.a*.0*"), default=None)
        return is_last or path.name == "original.bare-schema.sql" or "-triggers" in path.name
    return form == "mariadb_dir" and path.suffix == ".txt" and left is not None and left[-1:] in (b"", b"\n")


@pytest.mark.parametrize("form", ["mydumper,INSERT,", "mydumper,CSV,", "dumpling,sql,", "dumpling,csv,", "mysql_shell,tsv,", "mariadb_dir", "old_mydumper"])
def test_each_file_deleted_and_cut(mariadb, new_database, tmp_path, form):
    dump(mariadb, SMALL.replace("`a.b`", "ab"), form, tmp_path / "dump")
    database = new_database()
    sql = database.connect()

    def outcome(folder):
        """Returns None if the load stops or warns, and otherwise all that it has loaded."""
        done = run("fkmysql-load", "-d", database.dsn, folder, cwd=tmp_path, check=False, errors="replace")
        assert done.returncode in (0, 1), done.stderr
        loaded = None
        if done.returncode == 0 and "warning" not in done.stderr:
            kinds = sql("SELECT relname::text, relkind FROM pg_class WHERE relnamespace = 'original'::regnamespace ORDER BY 1")
            loaded = kinds, sql("SELECT t::text FROM original.ab t ORDER BY 1")
        if done.returncode == 0:
            sql("DROP SCHEMA original CASCADE")
        return loaded

    whole = outcome(tmp_path / "dump")
    assert whole is not None and len(whole[1]) == 3
    unseen = []
    for path in sorted(path for path in (tmp_path / "dump").rglob("*") if path.is_file()):
        data = path.read_bytes()
        for left in damages(path):
            path.unlink() if left is None else path.write_bytes(left)
            loaded = outcome(tmp_path / "dump")
            path.write_bytes(data)
            is_lone_view = form == "mariadb_dir" and path.name == "ids.sql" and left is None
            if loaded not in (None, whole) and not leaves_no_evidence(form, path, left) and not is_lone_view:
                unseen.append((path.name, left))
    assert unseen == []


@pytest.mark.parametrize("ending", [".gz", ".zst"])
def test_compressed_input(database, load, sql, tmp_path, ending):
    pack = PACKERS[ending]
    rows = b"INSERT INTO t VALUES " + b",".join(b"(%d)" % (n * 7919 % 100003) for n in range(50000)) + b";"
    whole = pack(b"CREATE TABLE t (n INT);") + pack(b"") + pack(rows)
    assert "truncated" in load(whole[:-1], status=1)
    assert "truncated" in load(whole[: len(whole) // 2], status=1)
    assert "damaged" in load(whole[:-2] + bytes([whole[-2] ^ 1]) + whole[-1:], status=1)
    assert "not compressed follows" in load(whole + b"INSERT INTO t VALUES (1);", status=1)
    assert "compressed twice" in load(pack(whole), status=1)
    assert "rows: 50000" in load(whole, "--jobs=2")
    run("fkmysql-load", "-d", database.dsn, "-", input=pack(rows) + gzip.compress(rows), cwd=tmp_path)
    (tmp_path / f"more{ending}").write_bytes(pack(b"5\n"))
    load(f"LOAD DATA INFILE 'more{ending}' INTO TABLE t CHARACTER SET binary")
    assert sql("SELECT count(*) FROM t") == [(150001,)]


@BOTH_WAYS
def test_a_folder_reads_its_own_data_file_in_any_form(folder_of, load, sql, tmp_path, jobs):
    script = "LOAD DATA LOCAL INFILE 'zoo.pet.00000.dat' INTO TABLE pet CHARACTER SET binary;"
    folder = folder_of({**TABLE, "zoo.pet.00000.sql": script, "zoo.pet.00000.dat.zst": PACKERS[".zst"](b"1\tRex\n")})
    (tmp_path / "zoo.pet.00000.dat").write_text("1\tanother dump's\n")
    (folder / "all-schema-create-tablespace.sql").write_text("CREATE TABLESPACE `cage` ADD DATAFILE 'cage.ibd' ENGINE=INNODB;\n")
    (folder / "README.md").write_text("Monday's dump")
    load(folder, "--schema=zoo", *jobs)
    assert sql(PETS) == [(1, "Rex")]


@pytest.mark.parametrize(
    "files, message",
    [
        ({"zoo.pet.000000000.parquet": "PAR1"}, 'zoo.pet.000000000.parquet" has no place'),
        ({"zoo.pet.00000.dat": "1\tRex\n"}, 'zoo.pet.00000.dat" has no place'),
        ({"zoo.pet.00000.sql.zst": ""}, "the compressed file is truncated"),
        ({"zoo.pet-metadata": "2", "zoo.pet.00000.sql": "INSERT INTO pet VALUES (1, '');"}, "has 1 rows in its files, but the dump recorded 2"),
        ({"zoo.pet.00000.sql": "LOAD DATA LOCAL INFILE 'zoo.pet.00000.dat' INTO TABLE pet;", "zoo.pet.00000.dat": "1\tRe"}, "has no end"),
        ({"zoo.pet.00000.sql": "LOAD DATA LOCAL INFILE 'zoo.pet.00000.dat' INTO TABLE pet;", "zoo.pet.00000.dat": "1\ta\n1\tb\n"}, "uplicate"),
        ({"zoo.pet.000000000.csv": '1,"Rex"\r\n'}, "--no-header"),
        ({"zoo.pet.000000000.csv": '"id"|"name"\r\n1|"Rex"\r\n'}, "--csv-separator"),
        ({"zoo.pet.000000000.csv": '"id","name"\r\n1,\r\n'}, "--csv-null-value"),
        ({"zoo.pet.000000000.csv": '"id","name"\r\n1,"C:\\tmp"\r\n'}, "--escape-backslash=false"),
        ({"zoo.pet.000000000.sql": "INSERT INTO `pet` VALUES\n(1,'a\\nb'),\n(2,'it''s');\n"}, "--escape-backslash=false"),
    ],
    ids=range(11),
)
def test_refusals(folder_of, load, files, message):
    assert message in load(folder_of({**TABLE, **files}), status=1)


@pytest.mark.parametrize("value, option", [("a\\nb", "--escape-backslash=false"), ("c0ffee", "--csv-output-dialect")])
def test_dumpling_values_with_two_readings_get_a_warning(folder_of, load, value, option):
    assert option in load(folder_of({**TABLE, "zoo.pet.000000000.csv": f'"id","name"\n1,"{value}"\n'}))


def test_a_time_zone_that_is_not_recorded(folder_of, load, sql, monkeypatch):
    rows = "INSERT INTO `pet` VALUES\n('2020-01-01 09:00:00');\n"
    folder = folder_of({**TABLE, "zoo.pet-schema.sql": "CREATE TABLE pet (born TIMESTAMP);", "zoo.pet.000000000.sql": rows})
    assert "set PGTZ" in load(folder, "--schema=unsaid")
    monkeypatch.setenv("PGTZ", "Asia/Tokyo")
    assert "warning" not in load(folder, "--jobs=2")
    assert sql("SELECT born = '2020-01-01 00:00Z' FROM zoo.pet") == [(True,)]


@BOTH_WAYS
def test_what_mysql_shell_records_is_checked(mariadb, load, tmp_path, jobs):
    dump(mariadb, SMALL, "mysql_shell,tsv,", tmp_path / "whole")

    def load_with(name, change):
        shutil.copytree(tmp_path / "whole", folder := tmp_path / "dump")
        change(path := folder / name, json.loads(path.read_text()) if path.suffix == ".json" and path.exists() else {})
        output = load(folder, *jobs, status=1)
        shutil.rmtree(folder)
        return output

    def adding(**members):
        return lambda path, old: path.write_text(json.dumps({**old, **members}))

    counted = {"original": {"a.b": {"partitions": {"": {"0": {"count": 2}, "1": {"count": 3}}}}}}
    assert "recorded 4" in load_with("@.done.json", adding(tableRows={"original": {"a.b": 4}}))
    assert "recorded 5" in load_with("@.checksums.json", adding(data=counted))
    assert "dump_dir_redirection" in load_with("@.json", adding(capabilities=[{"id": "dump_dir_redirection"}]))
    assert "routines and events" in load_with("original.json", adding(functions=["lost"]))
    assert "not valid base64" in load_with("original@a.b@2.tsv", lambda path, _: path.write_text("3\t?\tNUL\n"))


@BOTH_WAYS
def test_mysql_shell_over_its_own_tables(mariadb, load, tmp_path, jobs):
    dump(mariadb, "CREATE TABLE t (n INT); INSERT INTO t VALUES (1)", "mysql_shell,tsv,", tmp_path / "dump")
    assert "warning" not in load(tmp_path / "dump", *jobs)
    assert "table original.t was there before" in load(tmp_path / "dump", *jobs)


def test_a_list_of_checksums(folder_of, load):
    files = {"pet.sql": TABLE["zoo.pet-schema.sql"], "pet.txt": "1\tRex\n2\tMax\n"}
    sums = "".join(f"{hashlib.sha256(text.encode()).hexdigest()}  dump/{name}\n" for name, text in files.items())
    folder = folder_of({**files, "SHA256SUMS": sums})
    assert "warning" not in load(folder, "--schema=whole")
    (folder / "pet.txt").write_text("1\tRex\n")
    assert 'pet.txt" is missing, or does not have this checksum' in load(folder, status=1)


@pytest.mark.parametrize("rows, option", [("1\tRex\r\n", "--lines-terminated-by"), ('1\t"Rex"\n', "--fields-enclosed-by")])
def test_tab_options_that_could_pass_for_text(folder_of, load, rows, option):
    assert option in load(folder_of({"pet.sql": TABLE["zoo.pet-schema.sql"], "pet.txt": rows}))


def test_old_mydumper_keeps_the_dots_in_names(folder_of, load, sql):
    files = {"a.b-schema-create.sql": "CREATE DATABASE `a.b`;", "a.b.t.1-schema.sql": "CREATE TABLE `t.1` (n INT);"}
    load(folder_of({**files, "metadata": FINISHED, "a.b.t.1.sql": "INSERT INTO `t.1` VALUES (1);"}), "--include=t.1")
    assert sql('SELECT n FROM "a.b"."t.1"') == [(1,)]


def test_a_folder_resumes(folder_of, load, sql):
    files = {"zoo.toy-schema.sql": "CREATE TABLE toy (day DATE);", "zoo.toy.00000.sql": "INSERT INTO toy VALUES ('0000-00-00');"}
    script = "LOAD DATA LOCAL INFILE 'zoo.pet.00000.dat' INTO TABLE pet;"
    folder = folder_of({**TABLE, **files, "zoo.pet.00000.sql": script, "zoo.pet.00000.dat": "1\tRex\n"})
    load(folder, "--jobs=1", status=1)
    (folder / "zoo.pet.00000.dat").write_text("1\tMax\n")
    load(folder, "--jobs=1", "--resume", "--zero-dates=null", status=1)
    (folder / "zoo.pet.00000.dat").write_text("1\tRex\n")
    load(folder, "--jobs=1", "--resume", "--zero-dates=null")
    assert sql(PETS) == [(1, "Rex")]
