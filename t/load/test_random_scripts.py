"""Random scripts must give the same database when loaded plainly, under --jobs, and under --jobs with kills."""

import collections
import random
import re
import subprocess
import time

from scripts import random_scripts
from servers import run

OPTIONS = [["--programs"]] * 4 + [[], ["--programs", "--cast=enum=enum"], ["--programs", "--keep-names"], ["--programs", "--collations=exact"]]
OTHER_CLIENTS = "SELECT count(*) FROM pg_stat_activity WHERE datname = %s AND backend_type = 'client backend'"


def dump_of(server, name):
    """The lines of its pg_dump, but for their order and for what changes from run to run."""
    dump = re.sub(r'(?m)^\\(un)?restrict .*|"created": "\d+"', "", run("pg_dump", server.dsn(name)).stdout)
    return collections.Counter(re.sub(rf"\b{name}\b", "db", dump).splitlines())


def without_warnings(summary):
    """A warning that a load gives only once is given again by each run that resumes it."""
    return re.sub(r"(?m)^warnings: \d+\n", "", summary)


class Trial:
    def __init__(self, server, folder, seed):
        self.server, self.folder, self.random = server, folder, random.Random(seed)
        self.admin = server.connect()
        self.options = ["--dialect=mariadb", "--skipped=skipped.sql", *self.random.choice(OPTIONS)]
        self.kills = 0

    def command(self, name, script, *options):
        return ["fkmysql-load", "-d", self.server.dsn(name), *self.options, *options, script]

    def load(self, name, script, *options):
        return run(*self.command(name, script, *options), cwd=self.folder, check=False, errors="replace")

    def copy(self, original, name):
        self.admin(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        self.admin(f"CREATE DATABASE {name} TEMPLATE {original} STRATEGY FILE_COPY")

    def load_with_kills(self, name, seconds):
        """Returns the summary. A load that has printed it goes on to drop its journal, and then there is nothing to resume."""
        for _ in range(2):
            process = subprocess.Popen(self.command(name, "script.sql", "-j2", "--resume"), cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            time.sleep(self.random.uniform(0.1, 0.8) * seconds)
            process.kill()
            printed = process.communicate()[0].decode()
            self.kills += not printed
            while printed and self.admin.value(OTHER_CLIENTS, name):
                time.sleep(0.01)
            if printed and not run("psql", "-XAtc", "SELECT FROM pg_namespace WHERE nspname ~ '^fkmysql_load'", self.server.dsn(name)).stdout:
                return printed
        done = self.load(name, "script.sql", "-j2", "--resume")
        return done.stdout or done.stderr

    def differences(self, empty):
        """Returns how the trial went, and what differs from the plain load."""
        self.copy(empty, "plain")
        self.load("plain", "before.sql")
        self.copy("plain", "staged")
        self.copy("plain", "killed")
        plain, start = self.load("plain", "script.sql"), time.monotonic()
        staged = self.load("staged", "script.sql", "-j2")
        seconds = time.monotonic() - start
        if plain.returncode or staged.returncode:
            self.load("staged", "/dev/null", "-j2")  # This drops the unfinished load's role.
            return "refused", [plain.stderr, staged.stderr] * (plain.returncode != staged.returncode)
        # A plain load also counts an old table that one of its keys referenced for a while, so only the last lines must agree.
        pairs = [(plain.stdout.splitlines()[-1], staged.stdout.splitlines()[-1]), (staged.stdout, self.load_with_kills("killed", seconds))]
        found = [(one, other) for one, other in pairs if without_warnings(one) != without_warnings(other)]
        wanted = dump_of(self.server, "plain")
        for name in ("staged", "killed"):
            got = dump_of(self.server, name)
            found += [(name, list(wanted - got), list(got - wanted))] * (got != wanted)
        return "partly in order" if "the rest loads in order" in staged.stderr else "staged whole", found


def test_three_ways_give_one_database(new_server, mariadb, tmp_path, request, long):
    server = new_server("fsync=off", "autovacuum=off").start()
    empty, first = server.create_database(), request.config.getoption("--first-seed")
    tally, differing = collections.Counter(), []
    seeds = range(first, first + (1100 if long else 25))
    for seed in seeds:
        for name, text in zip(("before.sql", "script.sql"), random_scripts(mariadb, seed)):
            (tmp_path / name).write_text(text)
        trial = Trial(server, tmp_path, seed)
        outcome, found = trial.differences(empty)
        trial.admin.close()
        tally.update({outcome: 1, "kills": trial.kills})
        if found:
            differing.append(seed)
            print(f"seed {seed}: {trial.options} {found}", *((tmp_path / name).read_text() for name in ("before.sql", "script.sql")), sep="\n", flush=True)
    print(dict(tally))
    assert differing == []
    assert min(tally["staged whole"], tally["partly in order"], tally["kills"]) > 0 and tally["refused"] < 0.3 * len(seeds)
