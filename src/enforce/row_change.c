/*
 * Takes a changed row through InnoDB's steps.
 *
 * InnoDB changes a row one index at a time. At each index it removes the old entry, acts on that
 * entry's children, checks the new entry's parents, and adds the new entry. Which error comes
 * first, and what a cascade finds when it returns to a row that is half changed, both follow from
 * that order. A row whose steps have begun but not ended is "in flight". PostgreSQL has already
 * changed the whole row, so searches skip a row in flight and ask here what InnoDB's index would
 * hold of it.
 */
#include "enforce/write.h"

#include "miscadmin.h"
#include "utils/datum.h"

/*
 * Returns whether two rows differ in any of the columns. Like InnoDB it compares bytes, so 'usa' to
 * 'USA' is a change even where the two are equal.
 */
bool
columns_differ(TupleTableSlot *one, TupleTableSlot *other, const ColumnSet *columns)
{
	for (int i = 0; i < columns->count; i++)
	{
		if (columns->numbers[i] <= 0)
			continue;

		Form_pg_attribute column = TupleDescAttr(one->tts_tupleDescriptor, columns->numbers[i] - 1);
		bool one_is_null;
		bool other_is_null;
		Datum one_value = slot_getattr(one, column->attnum, &one_is_null);
		Datum other_value = slot_getattr(other, column->attnum, &other_is_null);

		if (one_is_null != other_is_null ||
			(!one_is_null &&
			 !datum_image_eq(one_value, other_value, column->attbyval, column->attlen)))
			return true;
	}
	return false;
}

static bool
changes_entry(const RowChange *change, const KeyEnd *end)
{
	return change->moves ||
		   columns_differ(change->old_row, change->new_row,
						  end->innodb_index != NULL ? &end->innodb_index->columns : end->columns);
}

/*
 * Returns whether a row in flight can stand for a parent or a child at this end. It can only if its
 * remaining steps are sure to follow, and nothing else changes it first. Otherwise only the rows in
 * the table count.
 */
bool
sees_rows_in_flight(const OpenEnd *end)
{
	return end->table->write->in_step && !end->end->key->dialect->checks_at_statement_end &&
		   !end->end->key->dialect->cascades_fire_triggers;
}

bool
is_in_flight(const OpenEnd *end, TupleTableSlot *row)
{
	for (const RowChange *change = end->table->write->innermost;
		 change != NULL && sees_rows_in_flight(end); change = change->cause)
		if (change->table == end->table && change->new_row != NULL &&
			ItemPointerEquals(&change->new_row->tts_tid, &row->tts_tid))
			return true;
	return false;
}

/*
 * Returns the version of a row in flight that InnoDB's index for this end would hold now, or NULL.
 */
static TupleTableSlot *
indexed_version(const RowChange *change, const KeyEnd *end)
{
	if (!changes_entry(change, end) || end->step < change->step)
		return change->new_row;
	return end->step > change->step ? change->old_row : NULL;
}

bool
in_flight_row_has_key(OpenEnd *end, const Datum *values)
{
	for (const RowChange *change = end->table->write->innermost;
		 change != NULL && sees_rows_in_flight(end); change = change->cause)
	{
		TupleTableSlot *row =
			change->table == end->table ? indexed_version(change, end->end) : NULL;

		if (row != NULL && row_has_key(end, row, values))
			return true;
	}
	return false;
}

/*
 * Returns whether the cascade that is changing this row also deals with the row's children. That
 * happens when the row is its own parent.
 */
static bool
cascade_has_its_children(const RowChange *change, OpenEnd *parent)
{
	Datum values[MAX_KEY_COLUMNS];

	return change->via != NULL && change->new_row != NULL &&
		   change->via->end->key->trigger == parent->end->key->trigger &&
		   read_key_values(change->via, change->old_row, values) &&
		   convert_key_values(change->via, parent, values) &&
		   row_has_key(parent, change->old_row, values);
}

static bool
needs_work(const RowChange *change, OpenEnd *open)
{
	const KeyEnd *end = open->end;

	if (end->is_parent)
		return change->old_row != NULL && !cascade_has_its_children(change, open) &&
			   (change->new_row == NULL ||
				columns_differ(change->old_row, change->new_row, end->columns));

	/* A cascade copies its values from the parent, unless triggers could have intervened. */
	return change->new_row != NULL && !change->new_is_gone &&
		   (open != change->via || !sees_rows_in_flight(open)) && changes_entry(change, end);
}

static int64
work_on(RowChange *change, OpenEnd *end)
{
	return end->end->is_parent ? act_on_children(change, end) : check_parent(change, end);
}

static void
work_and_count(RowChange *change, OpenEnd *end)
{
	StepCounter *counter = end->counter;
	bool nested = counter->running;
	instr_time start;
	instr_time elapsed;

	INSTR_TIME_SET_CURRENT(start);
	counter->running = true;

	int64 rows = work_on(change, end);

	counter->running = nested;
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);
	counter->totals->nloops = 1;
	counter->totals->ntuples += (double) rows;
	counter->totals->total += nested ? 0 : INSTR_TIME_GET_DOUBLE(elapsed);
}

/*
 * Finishes the steps before this one. Each ends by adding its index entry, which is where InnoDB
 * finds a duplicate.
 */
static void
advance_to(RowChange *change, int step)
{
	const List *indexes = change->table->keys->indexes;

	for (; change->maybe_duplicate != NIL && change->step < Min(step, list_length(indexes));
		 change->step++)
	{
		const TableIndex *index = list_nth(indexes, change->step);

		if (list_member_oid(change->maybe_duplicate, index->oid) ||
			list_member_oid(change->maybe_duplicate, index->twin))
			raise_if_duplicate(change, index);
	}
	change->step = step;
}

static Timing
timing_of(const OpenEnd *end)
{
	return end->table->write->all_at_statement_end ||
				   end->end->key->dialect->checks_at_statement_end
			   ? AT_STATEMENT_END
			   : AT_ONCE;
}

/*
 * Runs the checks and cascades of one changed row, up to and including "last_step". For a
 * statement's own row this is called once for each timing, and does only the keys of that timing. A
 * cascaded row has all its keys done at once.
 */
void
process_change(RowChange *change, Timing timing, int last_step)
{
	OpenTable *table = change->table;
	const TableKeys *keys = table->keys;

	check_stack_depth();
	change->cause = table->write->innermost;
	change->depth = change->cause != NULL ? change->cause->depth + 1 : 0;
	change->moves = change->old_row == NULL || change->new_row == NULL ||
					(keys->clustered != NULL &&
					 columns_differ(change->old_row, change->new_row, &keys->clustered->columns));
	table->write->innermost = change;
	if (change->cause == NULL)
		table->write->in_step = timing == AT_ONCE && !change->new_is_stale;
	for (int i = 0; i < keys->end_count && change->old_row != NULL; i++)
		if (keys->ends[i].is_parent && needs_work(change, &table->ends[i]))
			note_parent_change(keys->table);
	for (int i = 0; i < keys->end_count && keys->ends[i].step <= last_step; i++)
	{
		OpenEnd *end = &table->ends[i];

		if ((change->cause == NULL && timing_of(end) != timing) || !needs_work(change, end))
			continue;
		advance_to(change, end->end->step);
		if (end->counter != NULL)
			work_and_count(change, end);
		else
			work_on(change, end);
	}
	advance_to(change, INT_MAX);
	table->write->innermost = change->cause;
}
