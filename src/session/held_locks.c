/*
 * Holds the locks of LOCK TABLES from one transaction to the next, and decides when they end.
 *
 * They are session-level locks on the relations, so they bind every connection, and the deadlock
 * detector sees them. PostgreSQL releases such locks at any abort, which follows each failed
 * statement and each takeover. To take them again afterwards would let a waiter in. So while locks
 * are held, an abort releases locks in the way that a commit does.
 */
#include "session/table_locks.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/predicate.h"
#include "storage/proc.h"
#include "storage/sinval.h"
#include "storage/standby.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/syscache.h"

#include "catalog/names.h"
#include "dialect/errors.h"

typedef enum Holder
{
	FOR_TRANSACTION,
	FOR_SESSION
} Holder;

typedef struct HeldLock
{
	Oid table;
	LOCKMODE mode;
	bool is_dropped; /* the transaction that is committing has dropped the table */
} HeldLock;

static List *held_locks;

/* These say whether the client has a block open, and whether it had one when it took the locks. */
static bool client_has_block;
static bool were_taken_in_block;

/* These are set only during an abort. */
static ResourceOwner aborting_owner;
static ResourceOwner stand_in_owner;

static LOCKTAG
tag_of(const HeldLock *lock)
{
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, lock->table);
	return tag;
}

/* Gives another holder a lock that this connection has already, which only changes a local count.
 */
static void
add_holder(const HeldLock *lock, Holder holder)
{
	LOCKTAG tag = tag_of(lock);

	LockAcquire(&tag, lock->mode, holder == FOR_SESSION, false);
}

/* A subtransaction's owner would let go of the lock at ROLLBACK TO. */
static void
keep_to_end_of_transaction(const HeldLock *lock)
{
	ResourceOwner caller = CurrentResourceOwner;

	CurrentResourceOwner = TopTransactionResourceOwner;
	add_holder(lock, FOR_TRANSACTION);
	CurrentResourceOwner = caller;
}

static void
release(HeldLock *lock)
{
	LOCKTAG tag = tag_of(lock);

	LockRelease(&tag, lock->mode, true);
	pfree(lock);
}

/*
 * Releases the locks. MySQL would commit first, so that the next holder sees what was written under
 * them. Here a transaction that may have written keeps them until it ends, unless it has failed.
 */
void
unlock_tables(void)
{
	while (held_locks != NIL)
	{
		HeldLock *lock = llast(held_locks);

		if (IsTransactionState() && TransactionIdIsValid(GetTopTransactionIdIfAny()))
			keep_to_end_of_transaction(lock);
		held_locks = list_delete_last(held_locks);
		release(lock);
	}
}

/*
 * PostgreSQL tells standbys of an exclusive lock only when it is first taken, and they keep it for
 * that transaction alone. So DDL under LOCK TABLES must tell them again, or it would remove files
 * from under their queries.
 */
static void
tell_standbys(void)
{
	foreach_ptr (HeldLock, lock, held_locks)
		if (lock->mode == WRITE_LOCK && XLogStandbyInfoActive())
			LogAccessExclusiveLock(MyDatabaseId, lock->table);
}

/*
 * A checkpoint may tell standbys that the locks are this transaction's, so its end must release
 * them there. No callback comes before an abort is logged, so this is called as each statement
 * starts.
 */
void
plan_release_on_standbys(void)
{
	if (held_locks != NIL)
		MyXactFlags |= XACT_FLAGS_ACQUIREDACCESSEXCLUSIVELOCK;
}

/* Prepares the locks for the commit of a transaction that has written. */
static void
prepare_to_commit(void)
{
	SharedInvalidationMessage *messages;
	bool is_in_init_file;

	plan_release_on_standbys();

	/* Only a change of the catalogs leaves such messages. */
	if (xactGetCommittedInvalidationMessages(&messages, &is_in_init_file) == 0)
		return;
	tell_standbys();
	foreach_ptr (HeldLock, lock, held_locks)
	{
		lock->is_dropped = !SearchSysCacheExists1(RELOID, ObjectIdGetDatum(lock->table));
		if (lock->is_dropped)
			keep_to_end_of_transaction(lock);
	}
}

static void
release_dropped_tables(void)
{
	for (int i = list_length(held_locks) - 1; i >= 0; i--)
	{
		HeldLock *lock = list_nth(held_locks, i);

		if (!lock->is_dropped)
			continue;
		held_locks = list_delete_nth_cell(held_locks, i);
		release(lock);
	}
}

/*
 * Releases every session-level lock but ours, as the abort would have done. A failed CREATE INDEX
 * CONCURRENTLY leaves such a lock. Ours belong to the transaction for that moment.
 */
static void
prepare_to_abort(void)
{
	ResourceOwner caller = CurrentResourceOwner;

	stand_in_owner = ResourceOwnerCreate(TopTransactionResourceOwner, "fkmysql table locks");
	aborting_owner = TopTransactionResourceOwner;
	CurrentResourceOwner = stand_in_owner;
	foreach_ptr (HeldLock, lock, held_locks)
		add_holder(lock, FOR_TRANSACTION);
	LockReleaseSession(DEFAULT_LOCKMETHOD);
	foreach_ptr (HeldLock, lock, held_locks)
	{
		add_holder(lock, FOR_SESSION);
		lock->is_dropped = false;
	}
	CurrentResourceOwner = caller;
}

/*
 * Takes over an abort's release of locks. PostgreSQL visits an owner's children first, and releases
 * all locks when it comes to the owner that is TopTransactionResourceOwner. So that variable names
 * a child until the true owner has been passed.
 */
static void
on_release(ResourceReleasePhase phase, bool is_commit, bool is_top_level, void *argument)
{
	if (aborting_owner == NULL || phase != RESOURCE_RELEASE_LOCKS)
		return;
	if (CurrentResourceOwner == stand_in_owner)
		TopTransactionResourceOwner = stand_in_owner;
	else if (CurrentResourceOwner == aborting_owner)
	{
		TopTransactionResourceOwner = aborting_owner;
		aborting_owner = stand_in_owner = NULL;
		ProcReleaseLocks(true);
		ReleasePredicateLocks(false, false);
	}
}

static void
on_transaction(XactEvent event, void *argument)
{
	if (held_locks == NIL)
		return;
	if (event == XACT_EVENT_PRE_PREPARE)
		refuse_feature("PREPARE TRANSACTION under LOCK TABLES", NULL);
	if (event == XACT_EVENT_PRE_COMMIT && TransactionIdIsValid(GetTopTransactionIdIfAny()))
		prepare_to_commit();
	else if (event == XACT_EVENT_COMMIT)
		release_dropped_tables();
	else if (event == XACT_EVENT_ABORT && TopTransactionResourceOwner != NULL)
		prepare_to_abort();
}

/* PostgreSQL expects no session-level lock on a relation to be left when a connection ends. */
static void
on_exit_of_backend(int code, Datum argument)
{
	if (held_locks == NIL)
		return;
	held_locks = NIL;
	AbortOutOfAnyTransaction();
	LockReleaseSession(DEFAULT_LOCKMETHOD);
}

static void
add_held_lock(Oid table, LOCKMODE mode)
{
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	HeldLock *lock = palloc(sizeof(HeldLock));

	*lock = (HeldLock){.table = table, .mode = mode};
	held_locks = lappend(held_locks, lock);
	MemoryContextSwitchTo(caller);
	add_holder(lock, FOR_SESSION);
}

/* Keeps a lock that the transaction has taken, until unlock_tables(). */
void
hold_table_lock(Oid table, LOCKMODE mode)
{
	static bool has_callbacks;

	if (!has_callbacks)
	{
		before_shmem_exit(on_exit_of_backend, 0);
		RegisterXactCallback(on_transaction, NULL);
		RegisterResourceReleaseCallback(on_release, NULL);
		has_callbacks = true;
	}
	add_held_lock(table, mode);
	were_taken_in_block = client_has_block && IsTransactionBlock();
}

/* Returns the table that the statement would replace, or has made in its place, or InvalidOid. */
static Oid
table_to_replace(const Statement *statement)
{
	if (held_locks == NIL || statement->kind != STATEMENT_CREATE_TABLE ||
		!statement_has_or_replace(statement) || statement_is_temporary(statement))
		return InvalidOid;

	const char *schema = schema_for_new_table(statement->table);
	Oid table = find_table((TableName){schema, statement->table.name});

	/* The schema may come from the search path, and then its name must not be folded. */
	return OidIsValid(table) ? table
							 : table_in_schema(schema, postgres_table_name(statement->table.name));
}

/* Returns the lock that is held on the table that a CREATE OR REPLACE is about to drop, or NoLock.
 */
LOCKMODE
lock_to_hand_on(const Statement *statement)
{
	Oid table = table_to_replace(statement);

	foreach_ptr (HeldLock, lock, held_locks)
		if (lock->table == table)
			return lock->mode;
	return NoLock;
}

/* Locks the table that the statement has made. The old one's lock stays, in case of a rollback. */
void
hand_lock_on(const Statement *statement, LOCKMODE mode)
{
	CommandCounterIncrement();

	Oid table = table_to_replace(statement);

	if (OidIsValid(table) && lock_to_hand_on(statement) == NoLock)
		add_held_lock(table, mode);
}

/*
 * Ends the locks at the start of a transaction, as MySQL does. The exception is for a driver with
 * autocommit off, which sends a BEGIN of its own after each commit. Such a driver has also sent one
 * before the LOCK TABLES.
 */
static void
mind_transaction(const TransactionStmt *statement)
{
	bool may_be_from_driver =
		statement->kind == TRANS_STMT_BEGIN && were_taken_in_block && !client_has_block;

	if (statement->kind == TRANS_STMT_BEGIN || statement->kind == TRANS_STMT_START)
	{
		if (!may_be_from_driver)
			unlock_tables();
		client_has_block = true;
	}
	else if (statement->kind == TRANS_STMT_COMMIT || statement->kind == TRANS_STMT_ROLLBACK ||
			 statement->kind == TRANS_STMT_PREPARE)
	{
		/* AND CHAIN starts a transaction. Outside a block it is about to fail. */
		client_has_block = statement->chain && IsTransactionBlock();
		if (client_has_block)
			unlock_tables();
	}
}

/*
 * Returns whether the statement may lock a table's indexes against readers. A standby must get the
 * table's lock before theirs, or it would deadlock with a reader.
 */
static bool
may_lock_indexes(const Node *statement)
{
	return IsA(statement, TruncateStmt) || IsA(statement, AlterTableStmt) ||
		   IsA(statement, ClusterStmt) ||
		   (IsA(statement, DropStmt) && !((const DropStmt *) statement)->concurrent);
}

/* The utility hook calls this before each statement. */
void
mind_table_locks(const Node *utility_statement)
{
	plan_release_on_standbys();
	if (IsA(utility_statement, TransactionStmt))
		mind_transaction((const TransactionStmt *) utility_statement);
	if (may_lock_indexes(utility_statement))
		tell_standbys();

	/* VACUUM shortens a file before any commit, which is too early for prepare_to_commit(). */
	if (held_locks != NIL && IsA(utility_statement, VacuumStmt) &&
		((const VacuumStmt *) utility_statement)->is_vacuumcmd)
		refuse_feature("VACUUM under LOCK TABLES", NULL);
}
