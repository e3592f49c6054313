"""Runs the paragraphs of a file of statements both here and on a real server."""

from expressions import answer_of, verdict
from servers import ROOT

SERVERS_AND_DIALECTS = [("mysql", "mysql8"), ("mariadb", "mariadb")]


def paragraphs_of(name):
    """The first paragraph is the file's own comment."""
    return (ROOT / "t/data" / name).read_text().split("\n\n")[1:]


def differences(sql, server, dialect, database, paragraph, *, may_both_fail):
    """Each query must give the server's rows. Any other statement must succeed, or with may_both_fail, fail on both."""
    theirs = server.reset(database)
    sql(f"SET fkmysql.dialect = {dialect}; CREATE DATABASE `{database}`; USE {database}")
    problems = []
    for text in paragraph.strip().removesuffix(";").split(";\n"):
        text = text.removeprefix(f"{dialect}: ")
        if text.startswith("SELECT"):
            kind, details = verdict(theirs.connection, sql.connection, text)
            if kind != "same":
                problems.append(f"{text}: {kind} {details}")
        elif text[0].isupper():
            error = sql.error(f"/*! */ {text}")
            do_they_fail = answer_of(theirs.connection, text) is None
            if (error is not None) != do_they_fail or (do_they_fail and not may_both_fail):
                problems.append(f"{text}: {error or 'only the real server fails'}")
    theirs.close()
    return problems
