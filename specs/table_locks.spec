# LOCK TABLES keeps other connections out until UNLOCK TABLES.

setup { CREATE TABLE ticket (seat int PRIMARY KEY); CREATE TABLE hall (id int); }
teardown { DROP TABLE IF EXISTS ticket, hall; }

session holder
setup { SET deadlock_timeout = '100s'; }
step lock_write { LOCK TABLES ticket WRITE; }
step lock_read { LOCK TABLES ticket READ; }
step lock_both { LOCK TABLES hall WRITE, ticket WRITE; }
step lock_at_once { LOCK TABLES hall WRITE, ticket WRITE NOWAIT; }
step insert { INSERT INTO `ticket` VALUES (1); }
step read_hall { SELECT count(*) FROM hall; }
step drop { DROP TABLE ticket; }
step begin { BEGIN; }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step unlock { UNLOCK TABLES; }

session other
setup { SET deadlock_timeout = '10ms'; }
step read { SELECT count(*) FROM ticket; }
step write { INSERT INTO ticket VALUES (2); }
step lock_rows { SELECT seat FROM ticket FOR UPDATE; }
step share { LOCK TABLES ticket READ; }
step take_hall { LOCK TABLES hall WRITE; }
step share_hall { LOCK TABLES hall READ; }
step release { UNLOCK TABLES; }

# A statement that fails lets no waiter in.
permutation lock_write read insert insert unlock
permutation lock_read read lock_rows share release write unlock
permutation lock_write read begin commit

# A driver with autocommit off sends BEGIN by itself, which must not end the locks.
permutation begin lock_write read rollback begin insert commit unlock

# The next connection sees what was written under the lock.
permutation begin lock_write insert read unlock commit
permutation lock_write read drop unlock

# A LOCK TABLES that fails holds nothing.
permutation share_hall lock_at_once(*) read_hall read release

# Tables are locked in one order, whatever the order of their names. A deadlock is found, and its victim keeps its locks.
permutation share_hall lock_both read(*) release unlock
permutation lock_write take_hall read_hall read(*) release unlock
