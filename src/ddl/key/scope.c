/* Holds the work that waits for the end of a DDL statement, and does it. */
#include "ddl/key/keys.h"

#include "access/xact.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_trigger.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"

/* A scope whose statement is waiting for nested DDL to end. */
typedef struct PausedScope
{
	DdlScope *scope;
	struct PausedScope *outer;
} PausedScope;

DdlScope *ddl_scope;
static PausedScope *paused_scopes;

static void
on_transaction(XactEvent event, void *argument)
{
	/* Committing now would leave keys unlinked. */
	if (ddl_scope != NULL && (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE))
		elog(ERROR, "cannot commit in the middle of a change to foreign keys");
	if (event == XACT_EVENT_ABORT)
		ddl_scope = NULL;
}

static void
on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
				  void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB && ddl_scope != NULL &&
		ddl_scope->subtransaction >= subtransaction)
		ddl_scope = NULL;
}

bool
open_ddl_scope(void)
{
	static bool listening;

	if (ddl_scope != NULL)
		return false;
	if (!listening)
	{
		RegisterXactCallback(on_transaction, NULL);
		RegisterSubXactCallback(on_subtransaction, NULL);
		listening = true;
	}

	MemoryContext memory =
		AllocSetContextCreate(CurTransactionContext, "fkmysql DDL", ALLOCSET_DEFAULT_SIZES);

	ddl_scope = MemoryContextAlloc(memory, sizeof(DdlScope));
	*ddl_scope = (DdlScope){.memory = memory, .subtransaction = GetCurrentSubTransactionId()};
	return true;
}

bool
open_mysql_scope(bool copies_table)
{
	if (!open_ddl_scope())
		return false;
	ddl_scope->copies_table = copies_table;
	return true;
}

bool
in_ddl_scope(void)
{
	return ddl_scope != NULL;
}

/* Returns whether any DDL statement has begun and not ended, even one that waits for nested DDL. */
bool
ddl_is_under_way(void)
{
	for (const PausedScope *paused = paused_scopes; paused != NULL; paused = paused->outer)
		if (paused->scope != NULL)
			return true;
	return ddl_scope != NULL;
}

void
run_outside_ddl_scope(void (*work)(void *), void *argument)
{
	PausedScope paused = {ddl_scope, paused_scopes};

	paused_scopes = &paused;
	ddl_scope = NULL;
	PG_TRY();
	{
		work(argument);
	}
	PG_FINALLY();
	{
		paused_scopes = paused.outer;
		ddl_scope = paused.scope;
	}
	PG_END_TRY();
}

/*
 * Raises an error if an outer statement has suspended a key of this table. That statement will find
 * the key again by its tables and its name, so those must not change.
 */
void
refuse_if_suspended_outside(Oid table)
{
	for (const PausedScope *paused = paused_scopes; paused != NULL; paused = paused->outer)
		foreach_ptr (WatchedKey, watched, paused->scope != NULL ? paused->scope->watched : NIL)
			if (watched->suspended &&
				(watched->key->child == table || watched->key->parent == table))
				ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
						errmsg("cannot change table \"%s\" while an outer statement is changing "
							   "foreign key \"%s\"",
							   get_rel_name(table), watched->key->name));
}

/*
 * Notes that a table has changed, so that its keys, indexes and facts are tidied when the scope
 * closes.
 */
void
touch_table(Oid table)
{
	MemoryContext caller = MemoryContextSwitchTo(ddl_scope->memory);

	if (get_rel_relkind(table) == RELKIND_RELATION ||
		get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE)
		ddl_scope->touched_tables = list_append_unique_oid(ddl_scope->touched_tables, table);
	MemoryContextSwitchTo(caller);
}

static void
note_lost_key(const ForeignKey *key)
{
	if (key == NULL)
		return;
	ddl_scope->lost_triggers = list_append_unique_oid(ddl_scope->lost_triggers, key->trigger);
	ddl_scope->lost_ends = list_append_unique_oid(ddl_scope->lost_ends, key->child);
	if (OidIsValid(key->parent))
		ddl_scope->lost_ends = list_append_unique_oid(ddl_scope->lost_ends, key->parent);
}

/*
 * Notes a mirror or a column that is being dropped along with something else, so that the rest of
 * its key is removed when the scope closes.
 */
void
note_dropped_object(Oid class, Oid object, int column)
{
	if (ddl_scope == NULL || running_statement.is_removing_mirror)
		return;

	MemoryContext caller = MemoryContextSwitchTo(ddl_scope->memory);

	if (class == ConstraintRelationId)
		note_lost_key(key_of_mirror(object));
	else if (class == RelationRelationId && column > 0 &&
			 !list_member_oid(ddl_scope->lost_ends, object))
		foreach_ptr (ForeignKey, key, keys_of_child(object))
			if (column_position(&key->child_columns, (AttrNumber) column) >= 0)
				note_lost_key(key);
	MemoryContextSwitchTo(caller);
}

static List *
take(List **list)
{
	List *items = *list;

	*list = NIL;
	return items;
}

static bool
table_exists(Oid table)
{
	return get_rel_relkind(table) == RELKIND_RELATION;
}

static void
remove_lost_keys(void)
{
	foreach_oid (trigger, take(&ddl_scope->lost_triggers))
		if (OidIsValid(trigger_function(trigger)))
			drop_object(TriggerRelationId, trigger);
	foreach_oid (table, take(&ddl_scope->lost_ends))
		if (table_exists(table))
		{
			claim_table(table, DROP_PART_LOCK);
			remove_idle_triggers(table);
		}
}

static void
tidy_table(Oid table)
{
	require_one_collation_in_native_keys(table);
	if (!table_exists(table))
		return;
	link_waiting_keys(table, false);

	/* A restore brings the rest by itself, later. */
	if (restoring_a_dump())
		return;
	link_keys_of_child(table);
	drop_superseded_indexes(table);
	prune_facts(table);
	forget_awaited_names(table);
	sync_column_trigger(table);
}

/*
 * Does all the work that is waiting in the scope. It loops, because each part may run DDL of its
 * own, and so leave more to do.
 */
void
settle_scope(void)
{
	MemoryContext caller = MemoryContextSwitchTo(ddl_scope->memory);

	CommandCounterIncrement();
	while (extension_is_installed())
	{
		if (ddl_scope->lost_ends != NIL)
			remove_lost_keys();
		else if (ddl_scope->watched != NIL)
			review_keys(take(&ddl_scope->watched));
		else if (ddl_scope->requests != NIL)
			define_keys(take(&ddl_scope->requests));
		else if (ddl_scope->new_tables != NIL)
			foreach_oid (table, take(&ddl_scope->new_tables))
				link_waiting_keys(table, !restoring_a_dump());
		else if (ddl_scope->touched_tables != NIL)
			foreach_oid (table, take(&ddl_scope->touched_tables))
				tidy_table(table);
		else
			break;
	}
	MemoryContextSwitchTo(caller);
}

void
close_ddl_scope(void)
{
	settle_scope();
	MemoryContextDelete(ddl_scope->memory);
	ddl_scope = NULL;
}
