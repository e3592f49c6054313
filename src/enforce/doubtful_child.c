/* Refuses the change of a parent row where it is not certain whose a child is. */
#include "enforce/write.h"

#include "utils/memutils.h"

/*
 * Raises an error if another parent row has the same key, which InnoDB's unique index would not
 * have allowed. Nothing then says whose the children are.
 */
void
require_sole_parent(const RowChange *change, OpenEnd *parent, Snapshot snapshot)
{
	Datum values[MAX_KEY_COLUMNS];

	if (parent->end->sharing == SHARED_AS_IN_INNODB)
		return;
	read_key_values(parent, change->old_row, values);

	Search *search = begin_search(parent, values, snapshot);
	TupleTableSlot *own = change->new_row;

	while (next_match(search))
		if (own == NULL || !ItemPointerEquals(&own->tts_tid, &search->row->tts_tid))
			raise_referenced(
				change, parent->end->key,
				parent->end->sharing == SHARED_UNTIL_CHECKED
					? " A DEFERRABLE constraint has let another row take the same key, so "
					  "the children could be either row's."
					: " Another row has the same key but for trailing spaces, so the children "
					  "could be either row's. Change one of the two with foreign_key_checks "
					  "off. An exact collation keeps such rows out.");
	end_search(search);
}

static bool
has_own_parent(OpenEnd *parent, const Search *child)
{
	Datum values[MAX_KEY_COLUMNS];

	if (!read_key_values(child->end, child->row, values) ||
		!convert_key_values(child->end, parent, values))
		return false;

	Search *search = begin_search(parent, values, child->snapshot);
	bool found = next_match(search);

	end_search(search);
	return found;
}

/*
 * Raises an error if a row matches the parent only under ICU, and has no parent of its own.
 * Releases before 1.2 let such a child in. To MySQL it is not this parent's, so it can neither
 * follow the parent nor be left behind in silence.
 */
void
require_parents_of_lookalikes(const RowChange *change, OpenEnd *parent, const Search *children)
{
	Search *search = begin_search(children->end, children->values, children->snapshot);

	search->wanted = SAME_KEY_TO_ICU_ONLY;
	while (next_match(search))
	{
		MemoryContext caller = MemoryContextSwitchTo(fresh_row_memory(search));

		if (!is_in_flight(search->end, search->row) && !has_own_parent(parent, search))
			raise_referenced(
				change, parent->end->key,
				" A child matches it under ICU's rules, but not under MySQL's. Correct "
				"that row, which fkmysql.orphans() lists.");
		MemoryContextSwitchTo(caller);
	}
	end_search(search);
}
