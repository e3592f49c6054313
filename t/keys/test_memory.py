"""Memory does not grow with the number of rows. --long uses ten million."""

import re
import threading
from pathlib import Path

import pytest


def peak_megabytes(sql, statement):
    """The backend's private memory, sampled while the statement runs."""
    status = Path(f"/proc/{sql.value('SELECT pg_backend_pid()')}/status")
    errors = []
    worker = threading.Thread(target=lambda: errors.append(sql.error(statement)))
    worker.start()
    peak = 0
    while worker.is_alive():
        peak = max(peak, int(re.search(r"RssAnon:\s*(\d+)", status.read_text())[1]))
        worker.join(0.02)
    assert errors == [None]
    print(f"{peak // 1024} MB: {statement}")
    return peak // 1024


def high_water_megabytes(status):
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) // 1024


@pytest.mark.parametrize("parents", [1, 10_000])
def test_checks_and_cascades(sql, long, parents):
    rows = 10_000_000 if long else 500_000
    sql("CREATE TABLE p (id int PRIMARY KEY)")
    sql("CREATE TABLE c (id int, pid int, FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE ON UPDATE CASCADE)")
    sql(f"INSERT INTO p SELECT generate_series(1, {parents})")
    # PostgreSQL itself grows by 9 MB while it inserts ten million rows with no key.
    limit = peak_megabytes(sql, "SELECT pg_sleep(0.1)") + (16 if long else 6)
    assert (
        peak_megabytes(sql, f"INSERT INTO c SELECT i, i % {parents} + 1 FROM (SELECT generate_series(1, {rows}) i) s")
        < limit
    )
    assert peak_megabytes(sql, "UPDATE p SET id = -id") < limit
    assert sql.value("SELECT count(*) FROM c WHERE pid < 0") == rows
    assert peak_megabytes(sql, "DELETE FROM p") < limit
    assert sql.value("SELECT count(*) FROM c") == 0


@pytest.mark.parametrize(
    "call",
    [
        "JSON_OVERLAPS(words, other_words)",
        "JSON_CONTAINS(words, words)",
        "JSON_OVERLAPS(members, other_members)",
        "JSON_CONTAINS(members, members)",
        "JSON_KEYS(members)",
        "JSON_MERGE_PATCH(members, other_members)",
        "DATE_FORMAT('2024-01-01', REPEAT('%d', 1000000))",
    ],
)
def test_functions_free_as_they_go(sql, call):
    sql(r"""CREATE TABLE documents AS SELECT json_agg(E'a\n' || n)::text AS words, json_agg('b' || n)::text AS other_words,
        json_object_agg(E'a\n' || n, n)::text AS members, json_object_agg(E'b\n' || n, n)::text AS other_members
        FROM generate_series(1, 1000) n""")
    status = Path(f"/proc/{sql.value('SELECT pg_backend_pid()')}/status")
    before = high_water_megabytes(status)
    sql(f"SELECT fkmysql.query($$SELECT LENGTH({call}) FROM documents$$)")
    assert high_water_megabytes(status) - before < 30
