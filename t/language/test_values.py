"""Conversions and comparisons on which MySQL and MariaDB each have their own rules, against both."""

import pytest
from paragraphs import SERVERS_AND_DIALECTS, differences, paragraphs_of

PARAGRAPHS = paragraphs_of("values.sql")


@pytest.mark.parametrize("paragraph", PARAGRAPHS, ids=range(len(PARAGRAPHS)))
@pytest.mark.parametrize(("server", "dialect"), SERVERS_AND_DIALECTS)
def test_values_are_those_of_the_dialects_server(request, sql, server, dialect, paragraph):
    problems = differences(sql, request.getfixturevalue(server), dialect, "scalars", paragraph, may_both_fail=True)
    assert not problems, "\n".join(problems)


def test_a_float_with_a_scale_is_found_by_its_index(sql):
    sql("CREATE TABLE `fare` (price FLOAT(7,2), KEY (price))")
    sql("SET enable_seqscan = off")
    for condition in ("price = 9.99", "9.99 < price"):
        assert "Index Cond" in str(sql(f"EXPLAIN SELECT * FROM `fare` WHERE {condition}"))
