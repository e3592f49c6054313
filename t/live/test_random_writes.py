"""Random schemas under random writes are loaded, followed through kills, verified and cut over."""

import random
import threading
import time
from collections import Counter

from comparison import differences
from workloads import Workload


class Writer(threading.Thread):
    def __init__(self, source, workload):
        super().__init__()
        self.session, self.workload = source.connect("shop"), workload
        self.should_stop = threading.Event()
        self.taken = 0
        self.error = None
        self.start()

    def run(self):
        try:
            while not self.should_stop.wait(0.01):
                self.taken += self.workload.run(self.session, 2)
        except Exception as error:
            self.error = error

    def stop(self):
        self.should_stop.set()
        self.join()
        self.session.close()
        assert self.error is None
        return self.taken


def kill_source_connection(my):
    for number, _, _, _, command, *_ in my("SHOW PROCESSLIST"):
        if command.startswith("Binlog Dump"):
            my.error(f"KILL {number}")


def disturb(pick, follower, my, sql, counts):
    time.sleep(pick.uniform(0, 0.3))
    victim = pick.choice(["follower", "follower", "target", "source"])
    counts[f"kills of {victim}"] += 1
    assert follower.process.poll() is None, follower.output()
    if victim == "follower":
        follower.kill()
        follower.start()
    elif victim == "source":
        kill_source_connection(my)
    else:
        follower.catch_up()
        sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'fkmysql-load' AND datname = current_database()")


def migrate(seed, source, sql, follower, live, counts):
    pick = random.Random(seed)
    my = source.reset("shop")
    workload = Workload(source.kind == "mariadb", seed)
    for statement in workload.schema():
        my(statement)
    workload.run(my, 30)
    options = ["--programs", *pick.choice([[], ["--jobs=2"]]), *pick.choice([[], ["--collations=exact"]])]
    writer = Writer(source, workload)
    try:
        follower.start(*options)
        if pick.random() < 0.3:
            time.sleep(pick.uniform(0, 0.3))
            follower.kill()
            follower.start(*options)
        follower.catch_up()
        if pick.random() < 0.5:
            live("--verify")
            counts["verifications under writes"] += 1
        workload.follows = True
        for _ in range(3):
            disturb(pick, follower, my, sql, counts)
    finally:
        counts["statements"] += writer.stop()
    follower.catch_up()
    if pick.random() < 0.5:
        follower.kill()
        counts["statements"] += workload.run(my, 10)
        live("--cut-over")
    else:
        live("--cut-over")
        follower.await_end(status=0)
    assert list(differences(my, "shop", sql, "shop")) == []
    triggers = my.value("SELECT count(*) FROM information_schema.triggers WHERE trigger_schema = 'shop'")
    assert sql.value("SELECT count(*) FROM fkmysql.mysql_programs WHERE kind = 'TRIGGER'") == triggers
    my.close()


def test_random_writes_are_followed(source, sql, follower, live, seeds):
    counts = Counter()
    for seed in seeds(3):
        print("seed", seed)
        migrate(seed, source, sql, follower, live, counts)
        for (schema,) in sql("SELECT nspname FROM pg_namespace WHERE nspname ~ '^(shop|fkmysql_load_journal_follow)'"):
            sql(f"SET foreign_key_checks = off; DROP SCHEMA {schema} CASCADE")
        counts["rounds"] += 1
    print(dict(counts))
    assert counts["statements"] > 100
