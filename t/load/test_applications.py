"""Applications that were filled on MariaDB run on PostgreSQL after --for, with only their adapter changed."""

import datetime as dt
import json
import re
import sys

import pytest
import sqlalchemy as sa
from servers import ROOT, run
from sqlalchemy import orm
from sqlalchemy.dialects import mysql


@pytest.fixture
def migrate(mariadb, load):
    mariadb.reset("library").close()
    return lambda framework: load(run(*mariadb.client("mariadb-dump"), "--databases", "library").stdout, f"--for={framework}")


def test_django(mariadb, postgres, database, migrate):
    def application(action, **connection):
        return run(sys.executable, ROOT / "t/apps/library_django.py", action, json.dumps(connection)).stdout

    application("fill", ENGINE="django.db.backends.mysql", NAME="library", USER="root", HOST=mariadb.socket)
    migrate("django")
    assert application("use", ENGINE="django.db.backends.postgresql", NAME=database.name, USER="postgres", HOST=str(postgres.folder)) == "all is well\n"


Base = orm.declarative_base()
Counter = sa.BigInteger().with_variant(mysql.BIGINT(unsigned=True), "mysql")


class Branch(Base):
    __tablename__ = "Branch"
    id = sa.Column(Counter, primary_key=True)
    townName = sa.Column(sa.String(30), index=True)
    isOpen = sa.Column(sa.Boolean, nullable=False)
    hours = sa.Column(sa.JSON)
    closes = sa.Column(sa.Time)


class Desk(Base):
    __tablename__ = "desk"
    id = sa.Column(sa.Integer, primary_key=True)
    branch = sa.Column(Counter, sa.ForeignKey("Branch.id", name="DeskInBranch", ondelete="CASCADE"))


def test_sqlalchemy(mariadb, postgres, database, migrate):
    before = sa.create_engine(f"mysql+pymysql://root@/library?unix_socket={mariadb.socket}")
    Base.metadata.create_all(before)
    with orm.Session(before) as session:
        for row in Branch(townName="Ely", isOpen=False, hours={"mon": 9}, closes=dt.time(17)), Desk(branch=1):
            session.add(row)
            session.commit()
    before.dispose()
    migrate("sqlalchemy")

    after = sa.create_engine(f"postgresql://postgres@/{database.name}?host={postgres.folder}")
    with orm.Session(after) as session:
        branch = session.query(Branch).filter(Branch.townName == "ELY", ~Branch.isOpen, Branch.hours["mon"].as_integer() == 9).one()
        assert (branch.hours, branch.closes) == ({"mon": 9}, dt.time(17)) and branch.isOpen is False
        assert session.execute(sa.insert(Branch).values(isOpen=True)).inserted_primary_key == (2,)
        session.query(Branch).delete()
        assert session.query(Desk).count() == 0
        with pytest.raises(sa.exc.IntegrityError):
            session.execute(sa.insert(Desk).values(branch=5))
    inspector = sa.inspect(after)
    assert [(key["name"], key["options"]) for key in inspector.get_foreign_keys("desk")] == [("DeskInBranch", {"ondelete": "CASCADE"})]
    assert inspector.get_columns("Branch")[0]["autoincrement"] is True
    next(iter(Branch.__table__.indexes)).drop(after)
    after.dispose()


def test_the_guide_lists_every_framework(load):
    offered = re.search(r"the choices are (.*)", load("", "--for=none", status=2))[1].split(", ")
    assert re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs/migration.md").read_text()) == offered
