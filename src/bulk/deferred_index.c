/*
 * Builds a table's indexes after its rows are loaded, which is several times faster.
 *
 * A deferred index stays in the catalog, marked as not ready, so its name, order and dependencies
 * stay too. Only a table that is new or staged qualifies, and commit builds any index that is left.
 *
 * A table that several jobs fill has its indexes suspended instead, which outlasts the commit. They
 * are then as a failed CREATE INDEX CONCURRENTLY leaves one: nothing reads them, and REINDEX builds
 * them.
 */
#include "ddl/key/keys.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "bulk/bulk.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "collation/collation.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_defer_indexes);
PG_FUNCTION_INFO_V1(fkmysql_defer_indexes_for);
PG_FUNCTION_INFO_V1(fkmysql_build_indexes);
PG_FUNCTION_INFO_V1(fkmysql_suspend_indexes);

/*
 * The OIDs of this transaction's deferred indexes, in TopTransactionContext. An index stays listed
 * after its build, which a rollback to a savepoint could undo.
 */
static List *deferred;

static bool
is_ready(Oid index)
{
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

	return !HeapTupleIsValid(tuple) || ((Form_pg_index) GETSTRUCT(tuple))->indisready;
}

static void
build_indexes(void *unused)
{
	PushActiveSnapshot(GetTransactionSnapshot());
	foreach_oid (index, deferred)
	{
		if (is_ready(index))
			continue;
		rebuild_index(index, get_rel_persistence(index), &(ReindexParams){0});
		CommandCounterIncrement();
	}
	PopActiveSnapshot();
}

static void
on_transaction(XactEvent event, void *argument)
{
	if (deferred != NIL && (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE))
		build_indexes(NULL);
	deferred = NIL;
}

static void
mark_not_ready(Oid index)
{
	Relation catalog = table_open(IndexRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

	((Form_pg_index) GETSTRUCT(tuple))->indisready = false;
	((Form_pg_index) GETSTRUCT(tuple))->indisvalid = false;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
}

static void
defer_index(Oid index)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	deferred = lappend_oid(deferred, index);
	MemoryContextSwitchTo(caller);
	mark_not_ready(index);
}

/*
 * Returns whether this transaction created the table, or the table is in a staging schema and could
 * be locked. Either way, nobody else writes to it until this transaction ends.
 */
static bool
is_new_or_staged(Relation table)
{
	return table->rd_createSubid != InvalidSubTransactionId ||
		   (is_staging_schema(table->rd_rel->relnamespace) &&
			ConditionalLockRelation(table, ShareRowExclusiveLock));
}

/* Opens the table if its indexes may be deferred. Otherwise returns NULL. */
static Relation
open_new_table(Oid oid)
{
	static bool listening;

	if (get_rel_relkind(oid) != RELKIND_RELATION || !owns_relation(oid, GetUserId()))
		return NULL;
	refuse_foreign_change(oid);
	if (!listening)
		RegisterXactCallback(on_transaction, NULL);
	listening = true;

	Relation table = table_open(oid, RowExclusiveLock);

	CheckTableNotInUse(table, "fkmysql.defer_indexes");
	if (is_new_or_staged(table))
		return table;
	table_close(table, NoLock);
	return NULL;
}

static void
close_new_table(Relation table)
{
	CacheInvalidateRelcache(table);
	table_close(table, NoLock);
	CommandCounterIncrement();
}

/*
 * Defers the table's plain indexes, and returns whether there were any. Checks on new rows search
 * the indexes that keys reference, so those stay.
 */
static bool
defer_plain_indexes(Oid table)
{
	List *indexes = table_indexes(table);
	int count = list_length(deferred);

	foreach_ptr (ForeignKey, key, keys_of_parent(table))
		indexes = list_delete_ptr(indexes, index_with_oid(indexes, key->parent_index));
	foreach_ptr (TableIndex, index, indexes)
		if (!index_is_unique(index) && !OidIsValid(get_index_constraint(index->oid)))
			defer_index(index->oid);
	return list_length(deferred) > count;
}

/*
 * Defers the unique indexes that include a column whose values are distinct, and returns whether
 * there were any. Building an index checks it, so a caller that is wrong about the column still
 * stores no duplicate.
 */
static bool
defer_unique_indexes(Oid table, int distinct_column)
{
	int count = list_length(deferred);

	foreach_ptr (TableIndex, index, table_indexes(table))
		if (index->locks_as_key && !index->deferrable &&
			column_position(&index->columns, (AttrNumber) distinct_column) >= 0)
		{
			defer_index(index->oid);
			if (OidIsValid(index->twin) && is_ready(index->twin))
				defer_index(index->twin);
			CommandCounterIncrement();
		}
	return list_length(deferred) > count;
}

/* Returns the number of rows in the table, but stops counting once it is past the limit. */
static int64
count_rows(Relation table, int64 limit)
{
	TableScanDesc scan = table_beginscan_strat(table, GetActiveSnapshot(), 0, NULL, true, false);
	TupleTableSlot *row = table_slot_create(table, NULL);
	int64 count = 0;

	for (; count <= limit && table_scan_getnextslot(scan, ForwardScanDirection, row); count++)
		CHECK_FOR_INTERRUPTS();
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	return count;
}

Datum
fkmysql_defer_indexes(PG_FUNCTION_ARGS)
{
	Relation table = open_new_table(PG_GETARG_OID(0));

	if (table == NULL)
		PG_RETURN_BOOL(false);

	bool defers = defer_plain_indexes(RelationGetRelid(table));

	close_new_table(table);
	PG_RETURN_BOOL(defers);
}

/*
 * Defers a table's indexes if that pays, given how many rows the latest run has loaded. Returns
 * "unique" or "plain" for what it deferred, or NULL.
 *
 * A build reads the whole table. Rows that come in many runs would take quadratic time if each run
 * had a build, so the latest run must be at least half of the table. The caller knows that the
 * column rises only within that run, so unique indexes are deferred only if the run is the whole
 * table.
 */
Datum
fkmysql_defer_indexes_for(PG_FUNCTION_ARGS)
{
	Oid oid = PG_GETARG_OID(0);
	int64 latest_rows = Min(Max(PG_GETARG_INT64(1), 0), PG_INT64_MAX / 2);
	int rising_column = PG_GETARG_INT32(2);
	Relation table = open_new_table(oid);

	if (table == NULL)
		PG_RETURN_NULL();

	int64 rows = count_rows(table, 2 * latest_rows);
	bool defers_plain = rows <= 2 * latest_rows && defer_plain_indexes(oid);
	bool defers_unique = rows == latest_rows && rising_column > 0 && !checks_are_on() &&
						 defer_unique_indexes(oid, rising_column);

	close_new_table(table);
	if (!defers_plain && !defers_unique)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(defers_unique ? "unique" : "plain"));
}

Datum
fkmysql_build_indexes(PG_FUNCTION_ARGS)
{
	run_explaining_duplicates(build_indexes, NULL);
	PG_RETURN_VOID();
}

static bool
is_own_staged_table(Oid table)
{
	return get_rel_relkind(table) == RELKIND_RELATION && owns_relation(table, GetUserId()) &&
		   is_staging_schema(get_rel_namespace(table));
}

/*
 * Returns whether nothing but the user's own staged tables can rest on the table's indexes. Any
 * role can give a schema a staging schema's name. A native key shows as a trigger.
 */
static bool
is_empty_and_private(Relation table)
{
	if (RelationGetNumberOfBlocks(table) > 0 || table->rd_rel->relispartition)
		return false;
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
		if (!is_our_trigger_function(table->trigdesc->triggers[i].tgfoid))
			return false;
	foreach_ptr (ForeignKey, key, keys_of_parent(RelationGetRelid(table)))
		if (!is_own_staged_table(key->child))
			return false;
	return true;
}

/* Leaves all the indexes of an empty staged table to REINDEX, and returns whether it could. */
Datum
fkmysql_suspend_indexes(PG_FUNCTION_ARGS)
{
	Oid oid = PG_GETARG_OID(0);

	if (in_load() || in_ddl_scope() || !is_own_staged_table(oid))
		PG_RETURN_BOOL(false);

	Relation table = table_open(oid, AccessExclusiveLock);

	CheckTableNotInUse(table, "fkmysql.suspend_indexes");

	/* The table may have got another owner or schema during the wait. */
	bool can_suspend = is_own_staged_table(oid) && is_empty_and_private(table);

	foreach_oid (index, can_suspend ? RelationGetIndexList(table) : NIL)
		mark_not_ready(index);
	close_new_table(table);
	PG_RETURN_BOOL(can_suspend);
}

/* Raises an error if the table has an index that waits to be built. */
void
require_built_indexes(Oid oid)
{
	Relation table = table_open(oid, AccessExclusiveLock);

	foreach_oid (index, RelationGetIndexList(table))
		if (!is_ready(index))
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("table %s is not loaded to its end", qualified_name_of(oid)),
					errdetail("Its index \"%s\" has not been built.", get_rel_name(index)));
	table_close(table, NoLock);
}
