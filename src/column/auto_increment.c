/*
 * AUTO_INCREMENT and LAST_INSERT_ID(), on a sequence that the column owns.
 *
 * The column's default is fkmysql.nextval, which needs only the right to insert and notes what it
 * returned. The trigger generates for NULL and 0, and moves the sequence past explicit values.
 */
#include "column/rules.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_type.h"
#include "commands/sequence.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/snapmgr.h"

#include "catalog/extension.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_nextval);
PG_FUNCTION_INFO_V1(fkmysql_last_insert_id);
PG_FUNCTION_INFO_V1(fkmysql_set_last_insert_id);

struct Counter
{
	MemoryContextCallback on_statement_end;
	Oid sequence;
	Oid type;
	Oid owner;
	bool zero_generates;
	int64 passed; /* the sequence is known to have reached this */
	int64 first_generated;
};

static int64 last_insert_id;
static Oid default_sequence; /* the latest use of a default, until the trigger sees its row */
static int64 default_value;

/* While one MySQL statement runs as many INSERTs, the first id that is really inserted counts. */
static bool holding;
static int64 held_id;
static int64 candidate_id;

/* Generating shares this lock and a jump excludes it, so a jump never moves a sequence back. */
static void
lock_counter(Oid sequence, LOCKMODE mode, bool acquire)
{
	if (acquire)
		LockDatabaseObject(RelationRelationId, sequence, 1, mode);
	else
		UnlockDatabaseObject(RelationRelationId, sequence, 1, mode);
}

static int64
generate(Oid sequence)
{
	lock_counter(sequence, ShareLock, true);

	int64 value = nextval_internal(sequence, false);

	lock_counter(sequence, ShareLock, false);
	return value;
}

Datum
fkmysql_nextval(PG_FUNCTION_ARGS)
{
	Oid sequence = PG_GETARG_OID(0);

	if (fcinfo->flinfo->fn_extra == NULL || *(Oid *) fcinfo->flinfo->fn_extra != sequence)
	{
		Oid table;
		int32 column;

		if (get_rel_relkind(sequence) != RELKIND_SEQUENCE ||
			!sequenceIsOwned(sequence, DEPENDENCY_AUTO, &table, &column) ||
			(pg_class_aclcheck(table, GetUserId(), ACL_INSERT) != ACLCHECK_OK &&
			 pg_attribute_aclcheck_all(table, GetUserId(), ACL_INSERT, ACLMASK_ANY) != ACLCHECK_OK))
			return DirectFunctionCall1(nextval_oid, ObjectIdGetDatum(sequence));
		if (fcinfo->flinfo->fn_extra == NULL)
			fcinfo->flinfo->fn_extra = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(Oid));
		*(Oid *) fcinfo->flinfo->fn_extra = sequence;
	}
	default_value = generate(sequence);
	default_sequence = sequence;
	PG_RETURN_INT64(default_value);
}

/* LAST_INSERT_ID() keeps its old value until the statement has succeeded. */
static void
publish_id(void *argument)
{
	const Counter *counter = argument;

	if (counter->first_generated == 0 || !IsTransactionState())
		return;
	if (holding)
		candidate_id = counter->first_generated;
	else
		last_insert_id = counter->first_generated;
}

/* Call it in the statement's memory context. */
Counter *
open_counter(const Column *column, Oid owner)
{
	Counter *counter = palloc(sizeof(Counter));

	/* COPY is how pg_dump brings rows back, and they must keep their values. */
	bool copying = ActivePortal != NULL && ActivePortal->commandTag == CMDTAG_COPY;

	*counter =
		(Counter){.on_statement_end = {.func = publish_id, .arg = counter},
				  .sequence = column->sequence,
				  .type = column->base_type,
				  .owner = owner,
				  .zero_generates = !copying && !restoring_a_dump() &&
									!sql_mode_has(setting_sql_mode, "NO_AUTO_VALUE_ON_ZERO")};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &counter->on_statement_end);
	return counter;
}

/* A BIGINT UNSIGNED past the end of a sequence's range counts as that end. */
static int64
to_integer(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return DatumGetInt64(value);
		case NUMERICOID:
			return DatumGetInt64(DirectFunctionCall1(
				numeric_int8,
				DirectFunctionCall2(numeric_smaller, value,
									NumericGetDatum(int64_to_numeric(PG_INT64_MAX)))));
		default:
			elog(ERROR, "AUTO_INCREMENT needs an integer column");
	}
}

static Datum
from_integer(Oid type, int64 value)
{
	if (type == NUMERICOID)
		return NumericGetDatum(int64_to_numeric(value));
	return type == INT8OID
			   ? Int64GetDatum(value)
			   : DirectFunctionCall1(type == INT4OID ? int84 : int82, Int64GetDatum(value));
}

/* Zero if nothing has been generated, even where the sequence starts higher. */
static int64
sequence_position(Oid sequence)
{
	LOCAL_FCINFO(call, 1);

	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){.value = ObjectIdGetDatum(sequence)};

	Datum position = pg_sequence_last_value(call);

	return call->isnull ? 0 : DatumGetInt64(position);
}

static void
move_past(Counter *counter, int64 value)
{
	SavedRole saved = become_role(counter->owner);

	lock_counter(counter->sequence, ExclusiveLock, true);
	counter->passed = sequence_position(counter->sequence);

	/* nextval writes WAL for one value in 32, and is the way to learn where an unused sequence
	 * starts. */
	if (counter->passed == 0 || counter->passed == value - 1)
	{
		counter->passed = nextval_internal(counter->sequence, false);
		if (counter->passed > value)
			DirectFunctionCall3(setval3_oid, ObjectIdGetDatum(counter->sequence),
								Int64GetDatum(counter->passed--), BoolGetDatum(false));
	}
	if (counter->passed < value)
		counter->passed = DatumGetInt64(DirectFunctionCall2(
			setval_oid, ObjectIdGetDatum(counter->sequence), Int64GetDatum(value)));
	lock_counter(counter->sequence, ExclusiveLock, false);
	restore_role(saved);
}

/* Reads the sequence itself, since one that is unused or just reset has no position. */
uint64
next_auto_increment(Oid sequence)
{
	Relation relation = table_open(sequence, AccessShareLock);
	TupleTableSlot *state = table_slot_create(relation, NULL);
	ItemPointerData first;
	bool is_null;

	ItemPointerSet(&first, 0, FirstOffsetNumber);

	uint64 next = !table_tuple_fetch_row_version(relation, &first, SnapshotAny, state)
					  ? 0
					  : (uint64) DatumGetInt64(slot_getattr(state, SEQ_COL_LASTVAL, &is_null)) +
							DatumGetBool(slot_getattr(state, SEQ_COL_CALLED, &is_null));

	ExecDropSingleTupleTableSlot(state);
	table_close(relation, AccessShareLock);
	return next;
}

/* Returns whether it replaced the value. */
bool
apply_counter(Counter *counter, Datum *value, bool is_null)
{
	int64 number = is_null ? 0 : to_integer(counter->type, *value);
	bool generates = is_null || (number == 0 && counter->zero_generates);
	bool from_default = default_sequence == counter->sequence && default_value == number;

	default_sequence = InvalidOid;
	if (generates)
	{
		number = generate(counter->sequence);
		*value = from_integer(counter->type, number);
	}
	if (generates || from_default)
	{
		counter->passed = number;
		counter->first_generated =
			counter->first_generated != 0 ? counter->first_generated : number;
	}
	else if (number > counter->passed)
		move_past(counter, number);
	return generates;
}

void
hold_last_insert_id(void)
{
	holding = true;
	held_id = candidate_id = 0;
}

void
note_held_insert(bool inserted)
{
	if (inserted && held_id == 0)
		held_id = candidate_id;
	candidate_id = 0;
}

void
release_last_insert_id(bool succeeded)
{
	if (succeeded && held_id != 0)
		last_insert_id = held_id;
	holding = false;
}

Datum
fkmysql_last_insert_id(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(last_insert_id);
}

Datum
fkmysql_set_last_insert_id(PG_FUNCTION_ARGS)
{
	last_insert_id = PG_GETARG_INT64(0);
	PG_RETURN_INT64(last_insert_id);
}
