/*
 * Reads rows for DDL, which must see all that are committed. Above READ COMMITTED the transaction's
 * snapshot will not do, because it is older than the wait for the table's lock. The caller holds
 * that lock.
 */
#include "ddl/guard/internal.h"

#include "access/table.h"
#include "executor/spi.h"
#include "utils/snapmgr.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"

/* Runs SQL under the latest snapshot. Returns the result's first value as text, or NULL if none. */
char *
run_on_latest_rows(const char *sql)
{
	MemoryContext caller = CurrentMemoryContext;

	SPI_connect();
	running_statement.own_text = sql;

	SPIPlanPtr plan = SPI_prepare(sql, 0, NULL);
	int status = plan == NULL ? SPI_result
							  : SPI_execute_snapshot(plan, NULL, NULL, GetLatestSnapshot(),
													 InvalidSnapshot, false, true, 0);
	char *value = NULL;

	running_statement.own_text = NULL;
	if (status < 0)
		elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(status));
	if (SPI_tuptable != NULL && SPI_processed > 0)
		value = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
	if (value != NULL)
		value = MemoryContextStrdup(caller, value);
	SPI_finish();
	return value;
}

/* Returns whether the snapshot sees any row in the table. No row security policy applies. */
bool
has_rows(Oid oid, Snapshot snapshot)
{
	Snapshot registered = RegisterSnapshot(snapshot);
	Relation table = table_open(oid, NoLock);
	TableScanDesc scan = table_beginscan(table, registered, 0, NULL);
	TupleTableSlot *row = table_slot_create(table, NULL);
	bool found = table_scan_getnextslot(scan, ForwardScanDirection, row);

	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	table_close(table, NoLock);
	UnregisterSnapshot(registered);
	return found;
}
