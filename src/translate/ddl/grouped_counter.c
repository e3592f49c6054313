/*
 * Refuses a counter within a group. If no index starts with the AUTO_INCREMENT column, MyISAM and
 * Aria count afresh for each value of the columns before it. A sequence would give other ids.
 */
#include "translate/ddl/draft.h"

#include "dialect/settings.h"

/* Where the counted column stands in the table's indexes. */
typedef struct CounterPlaces
{
	bool leads;
	bool follows;
} CounterPlaces;

static void
note_place(CounterPlaces *places, int position)
{
	places->leads |= position == 0;
	places->follows |= position > 0;
}

static CounterPlaces
places_in(List *indexes, AttrNumber column)
{
	CounterPlaces places = {0};

	foreach_ptr (TableIndex, index, column != InvalidAttrNumber ? indexes : NIL)
		note_place(&places, column_position(&index->columns, column));
	return places;
}

static bool
counts_in_groups(const char *engine, CounterPlaces places)
{
	return engine != NULL && is_one_of(engine, "MyISAM Aria") && places.follows && !places.leads;
}

/* Raises an error if the statement would give the table such a counter. */
void
refuse_grouped_counter(const TableDraft *draft)
{
	const char *engine = as_table(draft->translation->statement)->options.engine;
	const char *old_engine =
		OidIsValid(draft->oid) ? table_facts(draft->oid).engine : setting_default_engine;
	const char *name = NULL;
	AttrNumber number = InvalidAttrNumber;

	foreach_ptr (Column, column, describe_columns(draft->oid))
	{
		if (!column->facts.auto_increment)
			continue;

		/* A table that release 1.1 let in can still be altered. */
		if (counts_in_groups(old_engine, places_in(table_indexes(draft->oid), column->number)))
			return;
		name = column->name;
		number = column->number;
	}
	foreach_item (TableChange, change, draft_changes(draft))
		if (name != NULL &&
			(change->kind == CHANGE_MODIFY_COLUMN || change->kind == CHANGE_DROP_COLUMN) &&
			is_name_for(name, change->name))
			name = NULL;
	foreach_item (TableChange, change, draft_changes(draft))
		if (change_defines_column(change) && change->column.auto_increment)
		{
			name = change->column.name;
			number = mysql_column_number(draft->oid, change->name);
		}
	if (name == NULL)
		return;

	CounterPlaces places = places_in(draft->indexes, number);

	foreach_item (TableChange, change, draft_changes(draft))
		for (int i = 0; change->kind == CHANGE_ADD_INDEX && i < change->index.parts.count; i++)
			if (change->index.parts.items[i].column != NULL &&
				is_name_for(name, change->index.parts.items[i].column))
				note_place(&places, i);
	if (counts_in_groups(engine != NULL ? engine : old_engine, places))
		refuse_feature(
			"MyISAM's AUTO_INCREMENT counter within a group",
			"Add an index that starts with the column, and one counter serves the table.");
}
