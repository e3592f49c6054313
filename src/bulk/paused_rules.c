/*
 * Takes the column rules and the keys off INSERT for the length of one of the loader's COPYs.
 *
 * With a BEFORE trigger, even a disabled one, COPY stores its rows singly, which takes 70% longer.
 * The loader gives every column, in its stored form, so the rules would only move the counter.
 * Checks are off, so the keys' trigger would do nothing, and calling it is slow too.
 *
 * Only this connection's cached description of the table changes. So several jobs can pause one
 * table at once, and no pause can outlive its transaction. An invalidation ends the pause early,
 * which costs only time.
 */
#include "ddl/key/keys.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_trigger.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/extension.h"
#include "catalog/loading.h"
#include "column/rules.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_pause_column_rules);
PG_FUNCTION_INFO_V1(fkmysql_resume_column_rules);

/* What is paused. An abort of the subtransaction forgets it. */
static Oid paused_table;
static SubTransactionId paused_in;

/* Has the table's triggers read from the catalog now, and again if the transaction aborts. */
static void
reload_triggers(Oid table)
{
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

static bool
is_pausable(const Trigger *trigger)
{
	return TRIGGER_FOR_INSERT(trigger->tgtype) && (strcmp(trigger->tgname, COLUMN_TRIGGER) == 0 ||
												   strcmp(trigger->tgname, INSERT_TRIGGER) == 0);
}

/* Returns whether the table has a trigger to pause, and none of a user's. */
static bool
has_triggers_to_pause(Relation table)
{
	bool has_any = false;

	/* A lookup can rebuild the table's description, so no pointer into it is kept. */
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
	{
		has_any |= is_pausable(&table->trigdesc->triggers[i]);
		if (!is_our_trigger_function(table->trigdesc->triggers[i].tgfoid))
			return false;
	}
	return has_any;
}

static void
take_off_insert(TriggerDesc *triggers)
{
	triggers->trig_insert_before_row = triggers->trig_insert_after_row = false;
	for (int i = 0; i < triggers->numtriggers; i++)
	{
		Trigger *trigger = &triggers->triggers[i];

		if (is_pausable(trigger))
			trigger->tgtype = (int16) (trigger->tgtype & ~TRIGGER_TYPE_INSERT);
		triggers->trig_insert_before_row |= TRIGGER_TYPE_MATCHES(
			trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE, TRIGGER_TYPE_INSERT);
		triggers->trig_insert_after_row |= TRIGGER_TYPE_MATCHES(
			trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_AFTER, TRIGGER_TYPE_INSERT);
	}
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
	bool can_pause = (table->rd_createSubid != InvalidSubTransactionId ||
					  is_staging_schema(table->rd_rel->relnamespace)) &&
					 has_triggers_to_pause(table);

	CheckTableNotInUse(table, "fkmysql.pause_column_rules");
	if (can_pause)
	{
		reload_triggers(oid);
		take_off_insert(table->trigdesc);
		paused_table = oid;
		paused_in = GetCurrentSubTransactionId();
	}
	table_close(table, NoLock);
	PG_RETURN_BOOL(can_pause);
}

Datum
fkmysql_resume_column_rules(PG_FUNCTION_ARGS)
{
	if (!OidIsValid(paused_table) || paused_in != GetCurrentSubTransactionId() ||
		!owns_relation(paused_table, GetUserId()))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("no table's column rules are paused"));
	reload_triggers(paused_table);
	foreach_ptr (Column, column, describe_columns(paused_table))
		if (OidIsValid(column->sequence) && PG_GETARG_INT64(0) > 0)
			move_sequence_past(column->sequence, GetUserId(), PG_GETARG_INT64(0));
	paused_table = InvalidOid;
	PG_RETURN_VOID();
}
