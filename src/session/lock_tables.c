/*
 * Runs LOCK TABLES: finds the relations that it covers, checks the right to lock each, and locks
 * them. held_locks.c keeps the locks.
 */
#include "session/table_locks.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/key.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

#define LONGEST_WAIT_SECONDS (INT_MAX / 1000)

/* What may be done to a table under the lock, which decides what its keys reach. */
typedef enum TableUse
{
	USE_READ = 1 << 0,
	USE_UPDATE = 1 << 1, /* An insert reaches nothing that an update does not. */
	USE_DELETE = 1 << 2,
	USE_WRITE = USE_UPDATE | USE_DELETE
} TableUse;

typedef struct WantedLock
{
	Oid table;
	TableUse uses;
} WantedLock;

typedef struct LockSet
{
	List *locks;
	List *forbidden; /* the OIDs of tables that a key reaches, and that the user may not lock */
} LockSet;

typedef struct ViewWalk
{
	Oid view;
	List *entries;
} ViewWalk;

static void add_relation(LockSet *set, Oid table, TableUse uses);

static LOCKMODE
mode_of(const WantedLock *lock)
{
	return (lock->uses & USE_WRITE) != 0 ? WRITE_LOCK : READ_LOCK;
}

static bool
may_lock(Oid table, Oid role)
{
	return pg_class_aclcheck(table, role, RIGHTS_TO_LOCK_TABLE) == ACLCHECK_OK;
}

static void
require_right_to_lock(Oid table, Oid role)
{
	if (!may_lock(table, role))
		aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(table)),
					   get_rel_name(table));
}

static bool
may_use_schema(Oid schema)
{
	return schema_aclcheck(schema, GetUserId(), ACL_USAGE) == ACLCHECK_OK;
}

/* Returns the table that the statement names. find_table() looks into any schema, unlike
 * PostgreSQL. */
static Oid
named_table(TableName name)
{
	Oid table = find_table(name);

	if (!OidIsValid(table))
		report_missing_table(name);

	Oid schema = get_rel_namespace(table);

	if (OidIsValid(schema) && !may_use_schema(schema))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, get_namespace_name(schema));
	return table;
}

/* A lock that stayed on one of PostgreSQL's catalogs could keep everyone from connecting. */
static bool
can_be_locked(Oid table)
{
	char kind = get_rel_relkind(table);

	return table >= FirstNormalObjectId &&
		   (kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE || kind == RELKIND_VIEW);
}

/* As for PostgreSQL's LOCK TABLE, the right to lock a table covers those that inherit from it. */
static void
add_with_inheritors(LockSet *set, Oid table, TableUse uses)
{
	foreach_oid (member, find_all_inheritors(table, NoLock, NULL))
		add_relation(set, member, uses);
}

static bool
find_entries(Node *node, ViewWalk *walk)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_entries, walk, QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, find_entries, walk);

	RangeTblEntry *entry = (RangeTblEntry *) node;

	if (entry->rtekind == RTE_RELATION && entry->relid != walk->view)
		walk->entries = lappend(walk->entries, copyObject(entry));
	return false;
}

/* Adds the tables that the view reads, and closes the view. As for any use of a view, their schemas
 * need not be open to anyone. */
static void
add_tables_of_view(LockSet *set, Relation view, TableUse uses)
{
	Oid role = RelationHasSecurityInvoker(view) ? GetUserId() : view->rd_rel->relowner;
	ViewWalk walk = {.view = RelationGetRelid(view)};

	find_entries((Node *) get_view_query(view), &walk);
	relation_close(view, AccessShareLock);
	foreach_ptr (RangeTblEntry, entry, walk.entries)
	{
		if (!can_be_locked(entry->relid))
			continue;
		require_right_to_lock(entry->relid, role);
		(entry->inh ? add_with_inheritors : add_relation)(set, entry->relid, uses);
	}
}

static void
add_related(LockSet *set, Oid table, TableUse uses)
{
	if (!OidIsValid(table) || !can_be_locked(table))
		return;
	if (may_lock(table, GetUserId()) && may_use_schema(get_rel_namespace(table)))
		add_relation(set, table, uses);
	else
		set->forbidden = list_append_unique_oid(set->forbidden, table);
}

static TableUse
use_of_child(KeyAction action, TableUse use_of_parent)
{
	if (action == ACTION_CASCADE)
		return use_of_parent;
	return action == ACTION_SET_NULL ? USE_UPDATE : USE_READ;
}

/*
 * Adds the tables that the relation's keys reach, and closes it. As in MySQL 8, what a check would
 * read is locked for reading, and what a cascade would change for writing.
 */
static void
add_tables_of_keys(LockSet *set, Relation relation, TableUse uses)
{
	Oid table = RelationGetRelid(relation);
	List *keys = (uses & USE_WRITE) != 0 ? keys_of_table(table) : NIL;

	relation_close(relation, AccessShareLock);
	foreach_ptr (ForeignKey, key, keys)
	{
		if (key->child == table && (uses & USE_UPDATE) != 0)
			add_related(set, key->parent, USE_READ);
		if (key->parent == table && (uses & USE_UPDATE) != 0)
			add_related(set, key->child, use_of_child(key->on_update, USE_UPDATE));
		if (key->parent == table && (uses & USE_DELETE) != 0)
			add_related(set, key->child, use_of_child(key->on_delete, USE_DELETE));
	}
}

static WantedLock *
lock_on(List *locks, Oid table)
{
	foreach_ptr (WantedLock, lock, locks)
		if (lock->table == table)
			return lock;
	return NULL;
}

/*
 * Adds the relation, and those that it reaches. Each is open only while its definition is read, so
 * that no lock is held out of order. A temporary table needs no lock.
 */
static void
add_relation(LockSet *set, Oid table, TableUse uses)
{
	WantedLock *lock = lock_on(set->locks, table);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (lock != NULL && (uses & ~lock->uses) == 0)
		return;

	Relation relation = try_relation_open(table, AccessShareLock);

	if (relation == NULL)
		return;
	if (RelationUsesLocalBuffers(relation) && relation->rd_rel->relkind != RELKIND_VIEW)
	{
		relation_close(relation, AccessShareLock);
		return;
	}
	if (lock == NULL)
	{
		lock = palloc0(sizeof(WantedLock));
		lock->table = table;
		set->locks = lappend(set->locks, lock);
	}
	lock->uses |= uses;
	if (relation->rd_rel->relkind == RELKIND_VIEW)
		add_tables_of_view(set, relation, uses);
	else
		add_tables_of_keys(set, relation, uses);
}

static int
compare_locks(const ListCell *one, const ListCell *other)
{
	Oid first = ((const WantedLock *) lfirst(one))->table;
	Oid second = ((const WantedLock *) lfirst(other))->table;

	return (first > second) - (first < second);
}

/* Returns the statement's locks in the order of their OIDs, so that two statements cannot deadlock.
 */
static LockSet
locks_of(const LockStatement *statement)
{
	LockSet set = {0};

	foreach_item (LockedTable, named, statement->tables)
	{
		Oid table = named_table(named->name);

		if (!can_be_locked(table))
			refuse_feature(psprintf("LOCK TABLES on \"%s\"", get_rel_name(table)),
						   "Only users' tables and views can be locked.");
		require_right_to_lock(table, GetUserId());
		add_with_inheritors(&set, table, named->for_writing ? USE_WRITE : USE_READ);
	}
	list_sort(set.locks, compare_locks);
	return set;
}

/* Takes those locks of the set that are not among the taken ones, and returns whether there were
 * any. */
static bool
take_missing(const LockSet *set, List **taken)
{
	List *earlier = *taken;
	List *added = NIL;

	foreach_ptr (WantedLock, lock, set->locks)
	{
		const WantedLock *latest = lock_on(earlier, lock->table);

		if (latest != NULL && mode_of(latest) == mode_of(lock))
			continue;
		LockRelationOid(lock->table, mode_of(lock));
		added = lappend(added, lock);
	}
	*taken = list_concat_copy(added, earlier);
	return added != NIL;
}

/*
 * A load is one transaction, and a lock would shut others out until all of it was done. No other
 * connection can see a table that the load has created, so only the other tables get a warning.
 */
static void
warn_of_no_locks(const LockStatement *statement)
{
	foreach_item (LockedTable, named, statement->tables)
	{
		Oid table = find_table(named->name);
		Relation relation = OidIsValid(table) ? RelationIdGetRelation(table) : NULL;

		if (relation == NULL)
			continue;
		if (relation->rd_createSubid == InvalidSubTransactionId)
			ereport(WARNING, errmsg("a load does not lock table \"%s\"", named->name.name));
		RelationClose(relation);
	}
}

static void
warn_of_gaps(const LockSet *set)
{
	foreach_oid (table, set->forbidden)
		if (lock_on(set->locks, table) == NULL)
			ereport(
				WARNING,
				errmsg("table \"%s\", which a foreign key reaches, is not locked",
					   get_rel_name(table)),
				errdetail(
					"To lock a table, you need UPDATE, DELETE or TRUNCATE on it, and USAGE on its schema."));
	if (IsolationUsesXactSnapshot() && FirstSnapshotSet)
		ereport(WARNING, errmsg("this transaction's snapshot is older than its table locks"),
				errhint("Commit before you read the tables."));
}

static void
limit_wait(int seconds)
{
	/* To PostgreSQL, zero means no limit. */
	if (seconds != NOT_GIVEN)
		set_for_now("lock_timeout",
					seconds == 0 ? "1ms" : psprintf("%ds", Min(seconds, LONGEST_WAIT_SECONDS)));
}

/*
 * The locks belong to the transaction until all are there, so an error leaves none. A name or a
 * definition may change during a wait, so the set is worked out again until it is all locked.
 */
void
lock_tables(const Statement *statement)
{
	const LockStatement *request = as_lock(statement);
	List *taken = NIL;
	LockSet set;

	if (in_load())
	{
		warn_of_no_locks(request);
		return;
	}
	if (InSecurityRestrictedOperation())
		refuse_feature("LOCK TABLES in a security-restricted operation", NULL);
	unlock_tables();

	int nest_level = NewGUCNestLevel();

	limit_wait(request->wait_seconds);
	do
		set = locks_of(request);
	while (take_missing(&set, &taken));
	AtEOXact_GUC(true, nest_level);
	warn_of_gaps(&set);
	foreach_ptr (WantedLock, lock, set.locks)
		hold_table_lock(lock->table, mode_of(lock));
	foreach_ptr (WantedLock, lock, taken)
		UnlockRelationOid(lock->table, mode_of(lock));
}
