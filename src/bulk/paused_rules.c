/*
 * Takes the column rules and the keys off INSERT for the length of one of the loader's COPYs.
 *
 * With a BEFORE trigger, even a disabled one, COPY stores its rows singly, which takes 70% longer.
 * The loader gives every column, in its stored form, so the rules would only move the counter.
 * Checks are off, so the keys' trigger would do nothing, and calling it is slow too.
 */
#include "ddl/key/keys.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_trigger.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "bulk/bulk.h"
#include "catalog/extension.h"
#include "catalog/loading.h"
#include "column/rules.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_pause_column_rules);
PG_FUNCTION_INFO_V1(fkmysql_resume_column_rules);

/* What is paused. An abort of the subtransaction forgets it, and undoes the catalog change too. */
static Oid paused_table;
static SubTransactionId paused_in;
static Oid paused_triggers[2];

static void
set_firing_on_insert(Oid table, bool fires)
{
	Relation catalog = table_open(TriggerRelationId, RowExclusiveLock);

	for (size_t i = 0; i < lengthof(paused_triggers); i++)
	{
		HeapTuple tuple =
			get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, paused_triggers[i]);

		if (!HeapTupleIsValid(tuple))
			continue;

		Form_pg_trigger form = (Form_pg_trigger) GETSTRUCT(tuple);

		form->tgtype = (int16) (fires ? form->tgtype | TRIGGER_TYPE_INSERT
									  : form->tgtype & ~TRIGGER_TYPE_INSERT);
		CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	}
	table_close(catalog, RowExclusiveLock);
	CacheInvalidateRelcacheByRelid(table);
	CommandCounterIncrement();
}

static void
on_transaction(XactEvent event, void *argument)
{
	if (OidIsValid(paused_table) &&
		(event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE))
		ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
				errmsg("cannot commit while a table's column rules are paused"));
	paused_table = InvalidOid;
}

static void
on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
				  void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB && paused_in >= subtransaction)
		paused_table = InvalidOid;
}

/*
 * Fills paused_triggers. Returns false if there is no trigger to pause, or if the table has a
 * user's trigger.
 */
static bool
choose_triggers(Relation table)
{
	size_t count = 0;

	memset(paused_triggers, 0, sizeof(paused_triggers));
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &table->trigdesc->triggers[i];

		if (!is_our_trigger_function(trigger->tgfoid))
			return false;
		if (TRIGGER_FOR_INSERT(trigger->tgtype) && (strcmp(trigger->tgname, COLUMN_TRIGGER) == 0 ||
													strcmp(trigger->tgname, INSERT_TRIGGER) == 0))
			paused_triggers[count++] = trigger->tgoid;
	}
	return count > 0;
}

/*
 * Pauses a table's INSERT triggers, and returns whether it could. It cannot while checks are on,
 * because a row must not find its parent among the later rows of its batch.
 */
Datum
fkmysql_pause_column_rules(PG_FUNCTION_ARGS)
{
	static bool listening;
	Oid oid = PG_GETARG_OID(0);

	if (OidIsValid(paused_table) || checks_are_on() || get_rel_relkind(oid) != RELKIND_RELATION ||
		!owns_relation(oid, GetUserId()))
		PG_RETURN_BOOL(false);
	refuse_foreign_change(oid);
	if (!listening)
	{
		RegisterXactCallback(on_transaction, NULL);
		RegisterSubXactCallback(on_subtransaction, NULL);
		listening = true;
	}

	Relation table = table_open(oid, RowExclusiveLock);
	bool can_pause = is_new_or_staged(table) && choose_triggers(table);

	CheckTableNotInUse(table, "fkmysql.pause_column_rules");
	table_close(table, NoLock);
	if (!can_pause)
		PG_RETURN_BOOL(false);
	set_firing_on_insert(oid, false);
	paused_table = oid;
	paused_in = GetCurrentSubTransactionId();
	PG_RETURN_BOOL(true);
}

Datum
fkmysql_resume_column_rules(PG_FUNCTION_ARGS)
{
	if (!OidIsValid(paused_table) || paused_in != GetCurrentSubTransactionId() ||
		!owns_relation(paused_table, GetUserId()))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("no table's column rules are paused"));
	set_firing_on_insert(paused_table, true);
	foreach_ptr (Column, column, describe_columns(paused_table))
		if (OidIsValid(column->sequence) && PG_GETARG_INT64(0) > 0)
			move_sequence_past(column->sequence, GetUserId(), PG_GETARG_INT64(0));
	paused_table = InvalidOid;
	PG_RETURN_VOID();
}
