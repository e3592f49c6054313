/*
 * Lets a table's owner fill it with its triggers and native keys paused, for --data-only.
 *
 * PostgreSQL keeps that for superusers, since nothing would check the keys afterwards. Here the
 * transaction cannot commit until resume_triggers() has put everything back and found no orphan.
 * The keys are never dropped, so they keep all their properties, and a paused trigger queues no
 * events.
 */
#include "bulk/bulk.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/partition.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/loading.h"
#include "catalog/names.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_pause_triggers);
PG_FUNCTION_INFO_V1(fkmysql_empty_table);
PG_FUNCTION_INFO_V1(fkmysql_resume_triggers);

typedef enum PauseKind
{
	PAUSED_TRIGGER,
	PAUSED_IDENTITY, /* a table's column that is GENERATED ALWAYS */
	PAUSED_KEY,
	PAUSED_MIRROR,  /* an fkmysql key whose parent has been emptied */
	CHECKED_MIRROR, /* the same, and checks were on at the time */
	EMPTIED_TABLE
} PauseKind;

/* One thing that resume_triggers() has to put back, to check or to know. */
typedef struct Pause
{
	PauseKind kind;
	Oid oid;
	Oid table; /* of a trigger */
	AttrNumber column;
	char firing;
	Datum old_orphans; /* a key that is NOT VALID may keep those that it had */
	SubTransactionId made_in;
} Pause;

/* An abort of a subtransaction undoes its catalog changes, and takes its items off this list. */
static List *pauses;

static void
on_transaction(XactEvent event, void *argument)
{
	if (pauses != NIL && (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE))
		ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
				errmsg("cannot commit while a table's triggers are paused"));
	pauses = NIL;
}

static void
on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
				  void *argument)
{
	while (event == SUBXACT_EVENT_ABORT_SUB && pauses != NIL &&
		   ((Pause *) llast(pauses))->made_in >= subtransaction)
		pauses = list_delete_last(pauses);
}

static void
remember(Pause pause)
{
	static bool listening;
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	Pause *kept = palloc(sizeof(Pause));

	if (!listening)
	{
		RegisterXactCallback(on_transaction, NULL);
		RegisterSubXactCallback(on_subtransaction, NULL);
		listening = true;
	}
	*kept = pause;
	if (pause.old_orphans != 0)
		kept->old_orphans = datumCopy(pause.old_orphans, false, -1);
	kept->made_in = GetCurrentSubTransactionId();
	pauses = lappend(pauses, kept);
	MemoryContextSwitchTo(caller);
}

static const Pause *
find_pause(PauseKind kind, Oid oid)
{
	foreach_ptr (Pause, pause, pauses)
		if (pause->oid == oid && pause->kind == kind)
			return pause;
	return NULL;
}

static bool
is_temporary(const RangeVar *name)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);

	return OidIsValid(table) && get_rel_persistence(table) == RELPERSISTENCE_TEMP;
}

/*
 * Returns whether the statement could replace a key or a trigger, copy a paused trigger, or move
 * rows out of a key's sight. What is let through is what the loader itself needs.
 */
static bool
may_escape_pause(const Node *statement)
{
	if (IsA(statement, CreateStmt) || IsA(statement, CreateForeignTableStmt))
		return ((const CreateStmt *) statement)->partbound != NULL;
	if (!IsA(statement, AlterTableStmt))
		return IsA(statement, ClusterStmt);

	const AlterTableStmt *alter = (const AlterTableStmt *) statement;

	foreach_ptr (AlterTableCmd, action, alter->cmds)
		if (action->subtype != AT_ChangeOwner && action->subtype != AT_ColumnDefault &&
			action->subtype != AT_DropNotNull)
			return alter->objtype != OBJECT_TABLE || !is_temporary(alter->relation);
	return false;
}

void
refuse_ddl_during_pause(const Node *statement)
{
	if (pauses == NIL || !may_escape_pause(statement))
		return;
	foreach_ptr (Pause, pause, pauses)
		if (pause->kind == PAUSED_TRIGGER || pause->kind == PAUSED_KEY)
			ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
					errmsg("cannot run this %s while a table's triggers are paused",
						   CreateCommandName((Node *) statement)));
}

/* A check can run a table owner's functions, and those must not change what is being checked. */
static void
refuse_during_check(void)
{
	if (key_check_is_running())
		ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
				errmsg("cannot pause or resume triggers while a key is being checked"));
}

/* Does nothing if the trigger has been dropped. The same holds for the next function's column. */
static void
set_firing(Oid trigger, char firing)
{
	Relation catalog = table_open(TriggerRelationId, RowExclusiveLock);
	HeapTuple tuple = get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, trigger);

	if (HeapTupleIsValid(tuple))
	{
		((Form_pg_trigger) GETSTRUCT(tuple))->tgenabled = firing;
		CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
		CacheInvalidateRelcacheByRelid(((Form_pg_trigger) GETSTRUCT(tuple))->tgrelid);
	}
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
}

static void
set_identity(Oid table, AttrNumber column, char identity)
{
	Relation catalog = table_open(AttributeRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopyAttNum(table, column);

	if (HeapTupleIsValid(tuple) && ((Form_pg_attribute) GETSTRUCT(tuple))->attidentity != '\0')
	{
		((Form_pg_attribute) GETSTRUCT(tuple))->attidentity = identity;
		CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	}
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
}

/* Leaves the key for resume_triggers() to check, and returns whether it could. */
static bool
put_off_key(const NativeKey *key, PauseKind kind)
{
	if (find_pause(kind, key->oid) != NULL)
		return true;
	if (!can_check_later(key))
		return false;

	bool may_have_orphans = !key->is_validated || kind == PAUSED_MIRROR;

	remember((Pause){.kind = kind,
					 .oid = key->oid,
					 .old_orphans = may_have_orphans ? list_old_orphans(key) : 0});
	return true;
}

/* The check reads the whole partitioned table, which leaves out what is being detached from it. */
static void
require_attached(Oid table)
{
	if (!get_rel_relispartition(table))
		return;
	if (PartitionHasPendingDetach(table))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot fill %s while it is being detached", qualified_name_of(table)));

	Oid parent = get_partition_parent(table, false);

	LockRelationOid(parent, ShareUpdateExclusiveLock);
	require_attached(parent);
}

/* Locks and returns the table and its partitions, all of which the user must own. */
static List *
lock_with_partitions(Oid table)
{
	char kind = get_rel_relkind(table);

	PreventCommandIfReadOnly("a load");
	refuse_during_check();
	if ((kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE) ||
		table < FirstNormalObjectId || get_rel_persistence(table) == RELPERSISTENCE_TEMP)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("only a permanent table can be filled"));
	if (!owns_relation(table, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
	refuse_foreign_change(table);

	List *tables = lock_against_writes(table);

	require_attached(table);
	foreach_oid (partition, tables)
		if (!owns_relation(partition, GetUserId()))
			aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(partition));
	return tables;
}

static Relation
open_idle_table(Oid oid)
{
	Relation table = table_open(oid, NoLock);

	CheckTableNotInUse(table, "fill");
	return table;
}

static bool
is_users_trigger(const Trigger *trigger)
{
	return !trigger->tgisinternal && !is_our_trigger_function(trigger->tgfoid);
}

static bool
should_pause(const Trigger *trigger, bool keeps_effects)
{
	int side = RI_FKey_trigger_type(trigger->tgfoid);

	if (is_users_trigger(trigger))
		return !keeps_effects;
	if (side == RI_TRIGGER_NONE || (side == RI_TRIGGER_PK && keeps_effects && checks_are_on()))
		return false;
	return put_off_key(read_native_key(trigger->tgconstraint), PAUSED_KEY);
}

/* Returns the names of the user's triggers that would fire if nothing were paused. */
static List *
pause_table(Oid oid, bool keeps_effects)
{
	Relation table = open_idle_table(oid);
	TriggerDesc *triggers = CopyTriggerDesc(table->trigdesc);
	TupleDesc columns = CreateTupleDescCopyConstr(RelationGetDescr(table));
	List *names = NIL;

	table_close(table, NoLock);
	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
	{
		Trigger *trigger = &triggers->triggers[i];
		const Pause *pause = find_pause(PAUSED_TRIGGER, trigger->tgoid);
		char usual = (char) (pause != NULL ? pause->firing : trigger->tgenabled);
		char wanted = (char) (should_pause(trigger, keeps_effects) ? TRIGGER_DISABLED : usual);

		if (is_users_trigger(trigger) && usual != TRIGGER_DISABLED &&
			usual != TRIGGER_FIRES_ON_REPLICA)
			names = lappend(names, trigger->tgname);
		if (wanted == trigger->tgenabled)
			continue;
		if (pause == NULL)
			remember((Pause){
				.kind = PAUSED_TRIGGER, .oid = trigger->tgoid, .table = oid, .firing = usual});
		set_firing(trigger->tgoid, wanted);
	}

	/* COPY may give such a column a value, but the INSERT that a REPLACE becomes may not. */
	for (int i = 0; i < columns->natts; i++)
		if (TupleDescAttr(columns, i)->attidentity == ATTRIBUTE_IDENTITY_ALWAYS)
		{
			remember((Pause){.kind = PAUSED_IDENTITY, .oid = oid, .column = (AttrNumber) (i + 1)});
			set_identity(oid, (AttrNumber) (i + 1), ATTRIBUTE_IDENTITY_BY_DEFAULT);
		}
	return names;
}

/*
 * Pauses the checks of a table's native keys. Unless the second argument keeps them, it also pauses
 * the user's triggers and the keys' actions. Returns the names of the user's triggers, or NULL.
 */
Datum
fkmysql_pause_triggers(PG_FUNCTION_ARGS)
{
	List *names = NIL;
	StringInfo text = makeStringInfo();

	foreach_oid (table, lock_with_partitions(PG_GETARG_OID(0)))
		foreach_ptr (char, name, pause_table(table, PG_GETARG_BOOL(1)))
			names = list_append_unique(names, makeString(name));
	if (names == NIL)
		PG_RETURN_NULL();
	foreach_ptr (String, name, names)
		appendStringInfo(text, "%s%s", text->len > 0 ? ", " : "", quote_identifier(strVal(name)));
	PG_RETURN_TEXT_P(cstring_to_text(text->data));
}

static bool
has_trigger_for(Relation table, Oid constraint)
{
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
		if (table->trigdesc->triggers[i].tgconstraint == constraint)
			return true;
	return false;
}

/* Raises an error unless every key that references the table can be checked at the end. */
static void
put_off_keys_to(Relation table)
{
	Relation catalog = table_open(ConstraintRelationId, AccessShareLock);
	List *constraints = NIL;
	ScanKeyData parent;
	HeapTuple tuple;

	ScanKeyInit(&parent, Anum_pg_constraint_confrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(table)));

	SysScanDesc scan = systable_beginscan(catalog, InvalidOid, false, NULL, 1, &parent);

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		constraints = lappend_oid(constraints, ((Form_pg_constraint) GETSTRUCT(tuple))->oid);
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	foreach_oid (constraint, constraints)
	{
		const NativeKey *key = read_native_key(constraint);
		bool is_native = key->oid != constraint || has_trigger_for(table, constraint);

		if (!put_off_key(key, is_native ? PAUSED_KEY : PAUSED_MIRROR))
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
					errmsg("cannot empty table %s, since key \"%s\" of table %s could not be "
						   "checked afterwards",
						   qualified_name_of(RelationGetRelid(table)), key->name,
						   qualified_name_of(key->child)),
					errhint("Load as a role that owns both tables."));
		if (!is_native && checks_are_on())
			remember((Pause){.kind = CHECKED_MIRROR, .oid = key->oid});
	}
}

/* TRUNCATE refuses a table that a key references, and DELETE would obey rules and policies. */
static int64
delete_rows(Relation table)
{
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	TupleTableSlot *row = table_slot_create(table, NULL);
	int64 count = 0;

	for (; table_scan_getnextslot(scan, ForwardScanDirection, row); count++)
	{
		CHECK_FOR_INTERRUPTS();
		if (count == 0)
		{
			CheckCmdReplicaIdentity(table, CMD_DELETE);
			put_off_keys_to(table);
		}
		simple_table_tuple_delete(table, &row->tts_tid, snapshot);
	}
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	UnregisterSnapshot(snapshot);
	CommandCounterIncrement();
	return count;
}

/* The loader's own call comes from outside the dump's statements, where no bounds are in force. */
static void
require_within_bounds(Oid table)
{
	SavedRole saved = enter_load_role();

	require_changeable_by_load(table);
	restore_role(saved);
}

/*
 * Deletes a table's rows without a trigger or an action, and returns how many there were. Unless
 * the second argument is true, a table is emptied only once in a transaction.
 */
Datum
fkmysql_empty_table(PG_FUNCTION_ARGS)
{
	int64 count = 0;

	foreach_oid (oid, lock_with_partitions(PG_GETARG_OID(0)))
	{
		if (!PG_GETARG_BOOL(1) && find_pause(EMPTIED_TABLE, oid) != NULL)
			continue;

		require_within_bounds(oid);

		Relation table = open_idle_table(oid);

		if (table->rd_rel->relkind == RELKIND_FOREIGN_TABLE)
			ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
					errmsg("cannot empty foreign table %s", qualified_name_of(oid)));
		remember((Pause){.kind = EMPTIED_TABLE, .oid = oid});
		if (table->rd_rel->relkind == RELKIND_RELATION)
			count += delete_rows(table);
		table_close(table, NoLock);
	}
	PG_RETURN_INT64(count);
}

/* Adds a row to the result if the key has orphans that it may not have, and returns whether so. */
static bool
list_orphans(const Pause *pause, ReturnSetInfo *result)
{
	if (!SearchSysCacheExists1(CONSTROID, ObjectIdGetDatum(pause->oid)))
		ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
				errmsg("a key was dropped or replaced while it was paused"));

	const NativeKey *key = read_native_key(pause->oid);

	/* With checks off, an fkmysql key may have the dump's own orphans, as after any load. */
	if (pause->kind == PAUSED_MIRROR && find_pause(EMPTIED_TABLE, key->child) != NULL &&
		find_pause(CHECKED_MIRROR, key->oid) == NULL)
		return false;
	if (!can_check_later(key))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(key->child));

	NativeOrphans orphans = find_new_orphans(key, pause->old_orphans);

	if (orphans.count == 0)
		return false;

	Datum values[] = {CStringGetTextDatum(key->name), ObjectIdGetDatum(key->child),
					  ObjectIdGetDatum(key->parent), Int64GetDatum(orphans.count),
					  CStringGetTextDatum(orphans.samples)};
	bool nulls[lengthof(values)] = {0};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	return true;
}

/* A statement that is running has its own copy of the triggers, in which they would stay paused. */
static void
put_back(const Pause *pause)
{
	if (pause->kind == PAUSED_IDENTITY)
		set_identity(pause->oid, pause->column, ATTRIBUTE_IDENTITY_ALWAYS);
	if (pause->kind != PAUSED_TRIGGER ||
		!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(pause->table)))
		return;
	table_close(open_idle_table(pause->table), NoLock);
	set_firing(pause->oid, pause->firing);
}

/*
 * Puts back all that was paused, checks the keys that were put off, and returns those that have
 * orphans. If there are none, the transaction may commit. The triggers come first, since a check
 * can run a function that writes.
 */
Datum
fkmysql_resume_triggers(PG_FUNCTION_ARGS)
{
	bool has_orphans = false;

	/* A rollback to the savepoint would pause the triggers again, with no record of it. */
	if (IsSubTransaction())
		ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
				errmsg("cannot resume triggers inside a subtransaction"));
	refuse_during_check();
	InitMaterializedSRF(fcinfo, 0);
	foreach_ptr (Pause, pause, pauses)
		put_back(pause);
	foreach_ptr (Pause, pause, pauses)
		if (pause->kind == PAUSED_KEY || pause->kind == PAUSED_MIRROR)
			has_orphans |= list_orphans(pause, (ReturnSetInfo *) fcinfo->resultinfo);
	if (!has_orphans)
		pauses = NIL;
	PG_RETURN_VOID();
}
