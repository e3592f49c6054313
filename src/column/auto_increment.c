/*
 * Implements AUTO_INCREMENT, on a sequence that the column owns.
 *
 * The column's default is fkmysql.nextval, which needs only the right to insert and notes what it
 * returned. The trigger generates an id for NULL and 0. An explicit value moves the sequence on,
 * but only once its row is stored: a row that is rejected must not use up the column's range.
 */
#include "column/rules.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_type.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/numeric.h"
#include "utils/rel.h"

#include "catalog/extension.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_nextval);
PG_FUNCTION_INFO_V1(fkmysql_given_id);

/* One statement's use of an AUTO_INCREMENT column. */
struct Counter
{
	dlist_node link;
	MemoryContextCallback on_statement_end;
	SubTransactionId subtransaction;
	Oid table;
	Oid sequence;
	Oid type;
	Oid owner;
	bool zero_generates;
	bool has_table_to_itself; /* so nobody else needs to hear of each explicit id */
	bool may_redirect;        /* a trigger may store the row in a table that inherits */
	int64 passed;             /* the sequence is known to have reached this */
	int64 highest_stored;
	int64 first_generated;
};

/* The id of a row that has passed the trigger but is not yet known to be stored. */
typedef struct OfferedId
{
	MemoryContextCallback on_row_end;
	Counter *counter;
	TupleTableSlot *row;
	int64 id;
	bool generated;
} OfferedId;

/* The value that a sequence last gave as a default, until the trigger sees its row. */
typedef struct LatestDefault
{
	Oid sequence;
	int64 value;
} LatestDefault;

/* A sequence that the caller of fkmysql.nextval may use. */
typedef struct Permit
{
	Oid table;
	Oid sequence;
} Permit;

static dlist_head counters = DLIST_STATIC_INIT(counters);

static int64 *
latest_default(Oid sequence)
{
	static HTAB *defaults;
	static LatestDefault *entry; /* each row asks twice, and entries never move */
	bool found;

	if (entry != NULL && entry->sequence == sequence)
		return &entry->value;
	if (defaults == NULL)
		defaults =
			hash_create("fkmysql defaults", 16,
						&(HASHCTL){.keysize = sizeof(Oid), .entrysize = sizeof(LatestDefault)},
						HASH_ELEM | HASH_BLOBS);
	entry = hash_search(defaults, &sequence, HASH_ENTER, &found);
	if (!found)
		entry->value = 0;
	return &entry->value;
}

static void
catch_up(Counter *counter)
{
	if (counter->highest_stored > counter->passed)
		counter->passed =
			move_sequence_past(counter->sequence, counter->owner, counter->highest_stored);
}

static int64
generate(Oid table, Oid sequence)
{
	dlist_iter cursor;

	dlist_foreach (cursor, &counters)
	{
		Counter *counter = dlist_container(Counter, link, cursor.cur);

		if (counter->sequence == sequence && SubTransactionIsActive(counter->subtransaction))
			catch_up(counter);
	}
	return next_id(table, sequence);
}

/*
 * Returns whether the current role may take ids for the table. A write through a view has already
 * had its rights checked, though its role may have none on the table.
 */
static bool
may_insert_into(Oid table)
{
	return is_being_written(table) ||
		   pg_class_aclcheck(table, GetUserId(), ACL_INSERT) == ACLCHECK_OK ||
		   pg_attribute_aclcheck_all(table, GetUserId(), ACL_INSERT, ACLMASK_ANY) == ACLCHECK_OK;
}

Datum
fkmysql_nextval(PG_FUNCTION_ARGS)
{
	Oid sequence = PG_GETARG_OID(0);
	Permit *allowed = fcinfo->flinfo->fn_extra;

	if (allowed == NULL || allowed->sequence != sequence)
	{
		Oid table;
		int32 column;

		if (get_rel_relkind(sequence) != RELKIND_SEQUENCE ||
			!sequenceIsOwned(sequence, DEPENDENCY_AUTO, &table, &column) || !may_insert_into(table))
			return DirectFunctionCall1(nextval_oid, ObjectIdGetDatum(sequence));
		if (allowed == NULL)
			allowed = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(Permit));
		*allowed = (Permit){.table = table, .sequence = sequence};
		fcinfo->flinfo->fn_extra = allowed;
	}

	int64 id = generate(allowed->table, sequence);

	*latest_default(sequence) = id;
	PG_RETURN_INT64(id);
}

/*
 * Returns whether the counter's statement is still alive. A reset callback must ask, because a
 * failed statement's memory can go during the abort, or at any time after it.
 */
static bool
has_not_failed(const Counter *counter)
{
	return IsTransactionState() && GetCurrentSubTransactionId() == counter->subtransaction;
}

/*
 * Moves the sequence past the stored ids and sets LAST_INSERT_ID(), when the statement's memory
 * goes. The last row's id waits until now, so that a key that is checked when the statement ends
 * can still reject the row.
 */
static void
end_statement(void *argument)
{
	Counter *counter = argument;

	dlist_delete(&counter->link);
	if (!has_not_failed(counter))
		return;
	catch_up(counter);
	if (counter->first_generated != 0)
		publish_insert_id(counter->first_generated);
}

/*
 * Returns a Counter that lasts as long as the statement. Call this from the trigger, where the
 * current memory context is the executor's for one row, whose parent is the statement's.
 */
Counter *
open_counter(const Column *column, Relation table)
{
	MemoryContext statement_memory = MemoryContextGetParent(CurrentMemoryContext);
	Counter *counter = MemoryContextAlloc(statement_memory, sizeof(Counter));

	/* COPY is how pg_dump brings rows back, and they must keep their values. */
	bool copying = ActivePortal != NULL && ActivePortal->commandTag == CMDTAG_COPY &&
				   !is_being_written(table->rd_id);

	*counter = (Counter){
		.on_statement_end = {.func = end_statement, .arg = counter},
		.subtransaction = GetCurrentSubTransactionId(),
		.table = table->rd_id,
		.sequence = column->sequence,
		.type = column->base_type,
		.owner = table->rd_rel->relowner,
		.has_table_to_itself = CheckRelationLockedByMe(table, ShareRowExclusiveLock, true),
		.may_redirect = table->rd_rel->relhassubclass,
		.zero_generates = !copying && !restoring_a_dump() &&
						  !sql_mode_has(setting_sql_mode, "NO_AUTO_VALUE_ON_ZERO")};
	MemoryContextRegisterResetCallback(statement_memory, &counter->on_statement_end);
	dlist_push_head(&counters, &counter->link);
	return counter;
}

/*
 * Converts an id to an int64. A BIGINT UNSIGNED past the end of a sequence's range counts as that
 * end.
 */
static int64
to_integer(Oid type, Datum value)
{
	int64 id;
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return DatumGetInt64(value);
		case NUMERICOID:
			if (numeric_as_id(value, &id))
				return id;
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
	if (type == INT8OID)
		return Int64GetDatum(value);
	return DirectFunctionCall1(type == INT4OID ? int84 : int82, Int64GetDatum(value));
}

/*
 * Returns the id that the INSERT itself gave a row, or 0 if the id is NULL or came from the
 * default. The default has made an id by the time that a BEFORE trigger runs, whereas MySQL makes
 * it afterwards.
 */
Datum
fkmysql_given_id(PG_FUNCTION_ARGS)
{
	Oid type = getBaseType(get_fn_expr_argtype(fcinfo->flinfo, 0));
	Oid table = PG_ARGISNULL(1) ? InvalidOid : PG_GETARG_OID(1);
	int64 id = PG_ARGISNULL(0) ? to_integer(type, from_integer(type, 0))
							   : to_integer(type, PG_GETARG_DATUM(0));
	Permit *counted = fcinfo->flinfo->fn_extra;

	if (counted == NULL || counted->table != table)
	{
		counted = fcinfo->flinfo->fn_extra =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Permit));
		counted->table = table;
		foreach_ptr (Column, column, describe_columns(table))
			counted->sequence = OidIsValid(column->sequence) ? column->sequence : counted->sequence;
	}
	return id == 0 || id == *latest_default(counted->sequence) ? from_integer(type, 0)
															   : PG_GETARG_DATUM(0);
}

/*
 * Counts a row's id if the row was stored. This is a reset callback of the row's memory.
 *
 * The executor resets that memory when it has done with the row, and before it reuses the slot. The
 * slot has a ctid by then, unless ON CONFLICT or a later trigger kept the row out. Only a
 * replication worker empties the slot first.
 */
static void
end_row(void *argument)
{
	const OfferedId *offer = argument;
	Counter *counter = offer->counter;

	if (!has_not_failed(counter) || !(ItemPointerIsValid(&offer->row->tts_tid) ||
									  TTS_EMPTY(offer->row) || counter->may_redirect))
		return;
	counter->highest_stored = Max(counter->highest_stored, offer->id);
	if (offer->generated && counter->first_generated == 0)
		counter->first_generated = offer->id;
}

/* Applies AUTO_INCREMENT to one new row. Returns whether it replaced *value with a generated id. */
bool
apply_counter(Counter *counter, TupleTableSlot *row, Datum *value, bool is_null)
{
	int64 *from_default = latest_default(counter->sequence);
	int64 id = is_null ? 0 : to_integer(counter->type, *value);
	bool generates = is_null || (id == 0 && counter->zero_generates);
	OfferedId *offer = palloc(sizeof(OfferedId));

	if (!counter->has_table_to_itself)
		catch_up(counter);
	if (generates)
	{
		id = generate(counter->table, counter->sequence);
		*value = from_integer(counter->type, id);
	}
	*offer = (OfferedId){.on_row_end = {.func = end_row, .arg = offer},
						 .counter = counter,
						 .row = row,
						 .id = id,
						 .generated = generates || (id != 0 && id == *from_default)};
	*from_default = 0;
	if (offer->generated)
		counter->passed = Max(counter->passed, id);
	note_offered_row(counter->table, id, offer->generated);
	ItemPointerSetInvalid(&row->tts_tid);
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &offer->on_row_end);
	return generates;
}
