/*
 * Finds the rows at one end of a key that hold given values.
 *
 * Under PAD SPACE, 'a' and 'a  ' are one key but different index entries. Values are trimmed when
 * they are read, and a search also visits each padded spelling that the index holds. A collation
 * may equate other characters with a space, so one spelling can stand for rows with several keys.
 * An exact collation needs none of that, since its indexes ignore the padding.
 */
#include "enforce/write.h"

#include "access/relscan.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/column.h"
#include "collation/weights.h"

/*
 * With this suffix, a value sorts after itself followed by any run of spaces, and before nearly
 * everything else.
 */
#define PAST_ALL_PADDING "  0"

static Form_pg_attribute
key_column(const OpenEnd *end, int position)
{
	return TupleDescAttr(RelationGetDescr(end->table->relation),
						 end->end->columns->numbers[position] - 1);
}

/*
 * Reads the key's values from a row, without their padding. Returns false if any value is NULL,
 * since such a row has no parent and no children.
 */
bool
read_key_values(const OpenEnd *end, TupleTableSlot *row, Datum *values)
{
	const KeyEnd *key_end = end->end;

	for (int i = 0; i < key_end->columns->count; i++)
	{
		bool is_null;

		values[i] = slot_getattr(row, key_end->columns->numbers[i], &is_null);
		if (is_null)
			return false;
		if (key_end->padding[i] != PADDING_COUNTS)
			values[i] = key_without_padding(values[i], key_end->padding[i], key_end->collations[i]);
		else if (key_column(end, i)->attlen == -1)
			values[i] = PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[i]));
	}
	return true;
}

/* Returns whether two values are the same in the order of the column's index. */
static bool
values_equal(OpenEnd *end, int position, Datum one, Datum other)
{
	const Weights *weights = weights_of(end->end->collations[position]);

	if (is_exact(weights))
		return compare_datums_by_weight(weights, one, other) == 0;
	if (end->end->enumerated[position] != NULL)
		return have_same_number(end->end->enumerated[position], one, other);
	if (end->equals == NULL)
		end->equals = MemoryContextAllocZero(end->table->write->memory,
											 end->end->columns->count * sizeof(FmgrInfo *));
	if (end->equals[position] == NULL)
	{
		Oid type = getBaseType(key_column(end, position)->atttypid);

		end->equals[position] =
			&lookup_type_cache(is_string_type(type) ? TEXTOID : type, TYPECACHE_EQ_OPR_FINFO)
				 ->eq_opr_finfo;
	}
	return DatumGetBool(
		FunctionCall2Coll(end->equals[position], end->end->collations[position], one, other));
}

static KeyMatch
match_of(OpenEnd *end, TupleTableSlot *row, const Datum *values)
{
	Datum own[MAX_KEY_COLUMNS];
	KeyMatch match = SAME_KEY;

	if (!read_key_values(end, row, own))
		return OTHER_KEY;
	for (int i = 0; i < end->end->columns->count; i++)
	{
		const Weights *weights = recheck_weights_of(end->end->collations[i]);

		if (!values_equal(end, i, own[i], values[i]))
			return OTHER_KEY;
		if (weights != NULL && compare_datums_by_weight(weights, own[i], values[i]) != 0)
			match = SAME_KEY_TO_ICU_ONLY;
	}
	return match;
}

bool
row_has_key(OpenEnd *end, TupleTableSlot *row, const Datum *values)
{
	return match_of(end, row, values) == SAME_KEY;
}

static void
init_scan_key(ScanKey key, Relation index, int position, StrategyNumber strategy, Datum value)
{
	Oid type = index->rd_opcintype[position];
	Oid comparison =
		get_opfamily_member(index->rd_opfamily[position], type, type, (int16) strategy);

	ScanKeyEntryInitialize(key, 0, (AttrNumber) (position + 1), strategy, InvalidOid,
						   index->rd_indcollation[position], get_opcode(comparison), value);
}

static void
open_index(OpenEnd *end)
{
	end->index = index_open(index_to_search(end->end->index), AccessShareLock);
	end->equal_keys = palloc(end->end->searched * sizeof(ScanKeyData));
	for (int i = 0; i < end->end->searched; i++)
		init_scan_key(&end->equal_keys[i], end->index, i, BTEqualStrategyNumber, 0);
}

/*
 * Advances *value to the next value in the index, at this position, that could be a padded spelling
 * of the one searched for. Returns false if there is none.
 */
static bool
next_spelling(Search *search, const Datum *prefix, int position, Datum *value)
{
	OpenEnd *end = search->end;
	ScanKeyData keys[MAX_KEY_COLUMNS + 1];
	bool is_null;

	for (int i = 0; i < position; i++)
	{
		keys[i] = end->equal_keys[i];
		keys[i].sk_argument = prefix[i];
	}
	init_scan_key(&keys[position], end->index, position, BTGreaterStrategyNumber, *value);
	init_scan_key(&keys[position + 1], end->index, position, BTLessStrategyNumber,
				  DirectFunctionCall2(textcat, search->values[end->end->index_order[position]],
									  CStringGetTextDatum(PAST_ALL_PADDING)));

	IndexScanDesc scan =
		begin_index_scan(end->table->relation, end->index, search->snapshot, position + 2);

	scan->xs_want_itup = true;
	index_rescan(scan, keys, position + 2, NULL, 0);

	bool found = index_getnext_tid(scan, end->end->index->descending[position]
											 ? BackwardScanDirection
											 : ForwardScanDirection) != NULL;

	if (found)
		*value = PointerGetDatum(DatumGetTextPCopy(
			index_getattr(scan->xs_itup, position + 1, scan->xs_itupdesc, &is_null)));
	index_endscan(scan);
	return found;
}

/* Lists every combination of spellings from this position on, except the one with no padding. */
static void
list_spellings(Search *search, Datum *spelling, int position, bool padded)
{
	OpenEnd *end = search->end;

	if (position == end->end->searched)
	{
		if (padded)
			search->spellings =
				lappend(search->spellings, memcpy(palloc(position * sizeof(Datum)), spelling,
												  position * sizeof(Datum)));
		return;
	}

	int in_key = end->end->index_order[position];
	Datum value = search->values[in_key];

	spelling[position] = value;
	list_spellings(search, spelling, position + 1, padded);

	/* An index on char(n) ignores the padding by itself. */
	if (end->end->padding[in_key] == PADDING_COUNTS ||
		end->index->rd_opcintype[position] == BPCHAROID)
		return;

	Oid collation = end->end->collations[in_key];
	Datum stem = without_padding(value, PADDING_OF_BLANKS, collation);

	while (next_spelling(search, spelling, position, &value))
	{
		CHECK_FOR_INTERRUPTS();
		if (!values_equal(end, in_key, without_padding(value, PADDING_OF_BLANKS, collation), stem))
			continue;
		spelling[position] = value;
		list_spellings(search, spelling, position + 1, true);
	}
}

static void
rescan(Search *search, const Datum *values, bool in_key_order)
{
	OpenEnd *end = search->end;

	for (int i = 0; i < end->end->searched; i++)
		end->equal_keys[i].sk_argument = values[in_key_order ? end->end->index_order[i] : i];
	search->index_scan->xs_snapshot = search->snapshot;
	index_rescan(search->index_scan, end->equal_keys, end->end->searched, NULL, 0);
}

static Search *
create_search(OpenEnd *end, Snapshot snapshot)
{
	Relation table = end->table->relation;
	Search *search = palloc0(sizeof(Search));

	search->end = end;
	search->row = table_slot_create(table, NULL);
	if (end->end->index != NULL)
	{
		if (end->index == NULL)
			open_index(end);
		search->index_scan = begin_index_scan(table, end->index, snapshot, end->end->searched);
	}
	end->searches = lappend(end->searches, search);
	return search;
}

/*
 * Starts a search for the rows that have these values. A cascade can come back to a key that it is
 * already searching, so the searches of an end form a stack.
 */
Search *
begin_search(OpenEnd *end, const Datum *values, Snapshot snapshot)
{
	MemoryContext caller = MemoryContextSwitchTo(end->table->write->memory);
	Search *search = end->searches_in_use < list_length(end->searches)
						 ? list_nth(end->searches, end->searches_in_use)
						 : create_search(end, snapshot);

	end->searches_in_use++;
	search->values = values;
	search->snapshot = snapshot;
	search->wanted = SAME_KEY;
	search->has_met_lookalike = false;
	search->spellings = NIL;
	search->spellings_listed = false;
	if (search->index_scan != NULL)
		rescan(search, values, true);
	else
		search->table_scan =
			table_beginscan_strat(end->table->relation, snapshot, 0, NULL, true, false);
	MemoryContextSwitchTo(caller);
	return search;
}

/*
 * Reads the scan's next row. Scans keep memory between calls, so they run in the statement's
 * context.
 */
static bool
next_row(Search *search)
{
	MemoryContext caller = MemoryContextSwitchTo(search->end->table->write->memory);
	bool found =
		search->index_scan != NULL
			? index_getnext_slot(search->index_scan, ForwardScanDirection, search->row)
			: table_scan_getnextslot(search->table_scan, ForwardScanDirection, search->row);

	MemoryContextSwitchTo(caller);
	return found;
}

static bool
start_next_spelling(Search *search)
{
	Datum spelling[MAX_KEY_COLUMNS];

	if (search->index_scan == NULL)
		return false;
	if (!search->spellings_listed)
		list_spellings(search, spelling, 0, false);
	search->spellings_listed = true;
	if (search->spellings == NIL)
		return false;
	rescan(search, llast(search->spellings), false);
	search->spellings = list_delete_last(search->spellings);
	return true;
}

/* Returns an emptied memory context for work on one row. */
MemoryContext
fresh_row_memory(Search *search)
{
	if (search->row_memory == NULL)
		search->row_memory = AllocSetContextCreate(search->end->table->write->memory, "fkmysql row",
												   ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(search->row_memory);
	return search->row_memory;
}

/* Puts the next row that has the values into search->row. Returns false after the last. */
bool
next_match(Search *search)
{
	const KeyEnd *end = search->end->end;

	do
	{
		while (next_row(search))
		{
			CHECK_FOR_INTERRUPTS();
			if (end->index_is_exact)
				return true;

			MemoryContext caller = MemoryContextSwitchTo(fresh_row_memory(search));
			KeyMatch match = match_of(search->end, search->row, search->values);

			MemoryContextSwitchTo(caller);
			search->has_met_lookalike |= match == SAME_KEY_TO_ICU_ONLY;
			if (match == search->wanted)
				return true;
		}
	} while (start_next_spelling(search));
	return false;
}

void
end_search(Search *search)
{
	if (search->table_scan != NULL)
		table_endscan(search->table_scan);
	search->table_scan = NULL;
	search->end->searches_in_use--;
}

void
close_searches(OpenEnd *end)
{
	foreach_ptr (Search, search, end->searches)
	{
		if (search->index_scan != NULL)
			index_endscan(search->index_scan);
		if (search->new_row != NULL)
			ExecDropSingleTupleTableSlot(search->new_row);
		ExecDropSingleTupleTableSlot(search->row);
	}
	if (end->index != NULL)
		index_close(end->index, NoLock);
}
