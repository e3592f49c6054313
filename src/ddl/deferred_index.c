/*
 * Builds a table's plain indexes after its rows are loaded, which is several times faster.
 *
 * The index stays in the catalog, marked as not ready, so its name, order and dependencies stay
 * too. Only a table that is new or staged qualifies, and commit builds any index that is left.
 */
#include "ddl/internal.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/loading.h"

PG_FUNCTION_INFO_V1(fkmysql_defer_indexes);
PG_FUNCTION_INFO_V1(fkmysql_build_indexes);

/* In TopTransactionContext. Kept after a build, which a rollback to a savepoint could undo. */
static List *deferred;

static bool
is_ready(Oid index)
{
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

	return !HeapTupleIsValid(tuple) || ((Form_pg_index) GETSTRUCT(tuple))->indisready;
}

static void
build_indexes(void)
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
		build_indexes();
	deferred = NIL;
}

static void
mark_not_ready(Oid index)
{
	Relation catalog = table_open(IndexRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	deferred = lappend_oid(deferred, index);
	MemoryContextSwitchTo(caller);
	((Form_pg_index) GETSTRUCT(tuple))->indisready = false;
	((Form_pg_index) GETSTRUCT(tuple))->indisvalid = false;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
}

/* Either way, nobody else writes to it until this transaction ends. */
bool
is_new_or_staged(Relation table)
{
	return table->rd_createSubid != InvalidSubTransactionId ||
		   (is_staging_schema(table->rd_rel->relnamespace) &&
			ConditionalLockRelation(table, ShareRowExclusiveLock));
}

/* Checks on new rows search the indexes that keys reference, so those stay. */
Datum
fkmysql_defer_indexes(PG_FUNCTION_ARGS)
{
	static bool listening;
	Oid oid = PG_GETARG_OID(0);

	if (get_rel_relkind(oid) != RELKIND_RELATION || !owns_relation(oid, GetUserId()))
		PG_RETURN_BOOL(false);
	if (!listening)
		RegisterXactCallback(on_transaction, NULL);
	listening = true;

	Relation table = table_open(oid, RowExclusiveLock);
	bool is_new = is_new_or_staged(table);
	List *indexes = is_new ? table_indexes(oid) : NIL;
	int count = list_length(deferred);

	CheckTableNotInUse(table, "fkmysql.defer_indexes");

	foreach_ptr (ForeignKey, key, is_new ? keys_of_parent(oid) : NIL)
		indexes = list_delete_ptr(indexes, index_with_oid(indexes, key->parent_index));
	foreach_ptr (TableIndex, index, indexes)
		if (!index_is_unique(index) && !OidIsValid(get_index_constraint(index->oid)))
			mark_not_ready(index->oid);
	CacheInvalidateRelcache(table);
	table_close(table, NoLock);
	CommandCounterIncrement();
	PG_RETURN_BOOL(list_length(deferred) > count);
}

Datum
fkmysql_build_indexes(PG_FUNCTION_ARGS)
{
	build_indexes();
	PG_RETURN_VOID();
}
