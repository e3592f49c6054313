/* The BEFORE trigger for AUTO_INCREMENT, ON UPDATE, and the types that tidy what they store. */
#include "column/rules.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "catalog/table_cache.h"
#include "column/members.h"
#include "syntax/value.h"

PG_FUNCTION_INFO_V1(fkmysql_apply_column_rules);

typedef struct Changes
{
	int count;
	int *numbers;
	Datum *values;
	bool *nulls;
} Changes;

/* The column rules of a table, as one statement uses them. */
typedef struct Rules
{
	List *columns;
	Counter *counter;
	Changes none; /* an empty set of changes, with room for each of the columns */
} Rules;

/*
 * Returns whether the column's type tidies its values: CHAR loses trailing spaces, BINARY is
 * padded, and ENUM and SET take their members' spelling.
 */
bool
column_is_normalized(const Column *column)
{
	TypeFamily family = column->type.family;

	if (column->facts.type == NULL || column->generated)
		return false;
	return family == FAMILY_BINARY
			   ? column->base_type == BYTEAOID
			   : (family == FAMILY_CHAR || family == FAMILY_ENUM || family == FAMILY_SET) &&
					 is_string_type(column->base_type);
}

static void *
ruled_columns(Oid table)
{
	List *columns = NIL;
	bool counted = false;

	foreach_ptr (Column, column, describe_columns(table))
	{
		column->facts.on_update &=
			column->base_type == TIMESTAMPOID || column->base_type == TIMESTAMPTZOID;

		/* Anyone can label a column of their own, so the label may not fit it. */
		if (counted || (column->base_type != INT2OID && column->base_type != INT4OID &&
						column->base_type != INT8OID && column->base_type != NUMERICOID))
			column->sequence = InvalidOid;
		counted |= OidIsValid(column->sequence);
		if (OidIsValid(column->sequence) || column->facts.on_update || column_is_normalized(column))
			columns = lappend(columns, column);
	}
	return columns;
}

static void
set_value(Changes *changes, const Column *column, Datum value)
{
	changes->numbers[changes->count] = column->number;
	changes->values[changes->count] = value;
	changes->nulls[changes->count++] = false;
}

/* A value that the row had already is never refused, since release 1.1 may have let it in. */
static bool
normalize(const Column *column, Datum *value, bool is_new)
{
	text *old = DatumGetTextPP(*value);
	int length = (int) VARSIZE_ANY_EXHDR(old);
	Literal literal = {.kind = LITERAL_STRING};
	StringInfoData stored;

	if (column->type.family == FAMILY_CHAR && (length == 0 || VARDATA_ANY(old)[length - 1] != ' '))
		return false;
	if (column->type.family == FAMILY_BINARY && length >= column->type.length)
		return false;
	initStringInfo(&literal.bytes);
	initStringInfo(&stored);
	appendBinaryStringInfo(&literal.bytes, VARDATA_ANY(old), length);

	const char *members =
		is_enumerated(column) ? spelled_as_members(column, literal.bytes.data) : NULL;

	/* The column's CHECK constraint refuses what cannot be stored. */
	if (members != NULL)
		appendStringInfoString(&stored, members);
	else if (append_stored_value(&column->type, &literal, &stored) != VALUE_OK)
		return false;
	else if (is_new && is_enumerated(column) && is_mistaken_for_member(column, stored.data))
		refuse_as_member(column, stored.data);
	if (strcmp(stored.data, literal.bytes.data) == 0)
		return false;
	*value = column->type.family == FAMILY_BINARY
				 ? DirectFunctionCall1(byteain, CStringGetDatum(stored.data))
				 : CStringGetTextDatum(stored.data);
	return true;
}

static bool
column_changes(const TriggerData *event, HeapTuple new_row, int number)
{
	TupleDesc shape = RelationGetDescr(event->tg_relation);
	Form_pg_attribute column = TupleDescAttr(shape, number - 1);
	bool was_null;
	bool is_null;

	if (column->attisdropped || column->attgenerated)
		return false;

	Datum was = heap_getattr(event->tg_trigtuple, number, shape, &was_null);
	Datum is = heap_getattr(new_row, number, shape, &is_null);

	return was_null != is_null ||
		   (!is_null && !datum_image_eq(was, is, column->attbyval, column->attlen));
}

/*
 * Returns whether ON UPDATE applies to the column. It does when the row really changes, unless an
 * earlier trigger has set the column.
 */
static bool
takes_current_time(const TriggerData *event, HeapTuple new_row, const Column *column)
{
	bool changes = false;

	for (int i = 1; !changes && i <= RelationGetNumberOfAttributes(event->tg_relation); i++)
		changes = column_changes(event, new_row, i);
	return changes && !column_changes(event, new_row, column->number);
}

static Datum
current_time_for(const Column *column)
{
	int64 unit = USECS_PER_SEC;
	TimestampTz now = GetCurrentStatementStartTimestamp();

	for (int digit = 0; digit < column->type.length; digit++)
		unit /= 10;
	now -= now % unit;
	return column->base_type == TIMESTAMPOID
			   ? DirectFunctionCall1(timestamptz_timestamp, TimestampTzGetDatum(now))
			   : TimestampTzGetDatum(now);
}

static HeapTuple
with_changes(const TriggerData *event, HeapTuple row, Changes *changes)
{
	if (changes->count > 0)
		row = heap_modify_tuple_by_cols(row, RelationGetDescr(event->tg_relation), changes->count,
										changes->numbers, changes->values, changes->nulls);
	changes->count = 0;
	return row;
}

static Rules *
rules_of_call(FunctionCallInfo fcinfo, Relation table)
{
	static TableCache *cache;

	if (fcinfo->flinfo->fn_extra != NULL)
		return fcinfo->flinfo->fn_extra;

	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	Rules *rules = palloc0(sizeof(Rules));

	rules->columns = cached_for_table(&cache, table->rd_id, ruled_columns);

	int count = list_length(rules->columns);

	rules->none = (Changes){0, palloc(count * sizeof(int)), palloc(count * sizeof(Datum)),
							palloc(count * sizeof(bool))};
	MemoryContextSwitchTo(caller);
	foreach_ptr (Column, column, rules->columns)
		if (OidIsValid(column->sequence))
			rules->counter = open_counter(column, table);
	fcinfo->flinfo->fn_extra = rules;
	return rules;
}

Datum
fkmysql_apply_column_rules(PG_FUNCTION_ARGS)
{
	const TriggerData *event = (TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_BEFORE(event->tg_event) ||
		!TRIGGER_FIRED_FOR_ROW(event->tg_event) || TRIGGER_FIRED_BY_DELETE(event->tg_event))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("this function must be fired before an INSERT or UPDATE of a row"));

	const Rules *rules = rules_of_call(fcinfo, event->tg_relation);
	bool updating = TRIGGER_FIRED_BY_UPDATE(event->tg_event);
	HeapTuple row = updating ? event->tg_newtuple : event->tg_trigtuple;
	Changes changes = rules->none;

	foreach_ptr (Column, column, rules->columns)
	{
		bool is_null;
		Datum value =
			heap_getattr(row, column->number, RelationGetDescr(event->tg_relation), &is_null);

		if (OidIsValid(column->sequence)
				? !updating && apply_counter(rules->counter, event->tg_trigslot, &value, is_null)
				: !is_null && column_is_normalized(column) &&
					  normalize(column, &value,
								!updating || column_changes(event, row, column->number)))
			set_value(&changes, column, value);
	}
	row = with_changes(event, row, &changes);
	foreach_ptr (Column, column, updating ? rules->columns : NIL)
		if (column->facts.on_update &&
			!bms_is_member(column->number - FirstLowInvalidHeapAttributeNumber,
						   event->tg_updatedcols) &&
			takes_current_time(event, row, column))
			set_value(&changes, column, current_time_for(column));
	return PointerGetDatum(with_changes(event, row, &changes));
}
