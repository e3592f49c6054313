/* Builds and caches each table's TableKeys, which describes the key ends that are on the table. */
#include "catalog/table_keys.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/members.h"
#include "catalog/table_cache.h"

static Padding
column_padding(Oid table, AttrNumber column)
{
	Oid type;
	int32 typmod;
	Oid collation;

	get_atttypetypmodcoll(table, column, &type, &typmod, &collation);
	type = getBaseType(type);
	if (type == BPCHAROID)
		return PADDING_OF_SPACES;
	if ((type != VARCHAROID && type != TEXTOID) || !collation_needs_trimming(collation))
		return PADDING_COUNTS;
	return collation_pads_by_weight(collation) ? PADDING_OF_BLANKS : PADDING_OF_SPACES;
}

static Oid
column_collation(Oid table, AttrNumber column)
{
	Oid type;
	int32 typmod;
	Oid collation;

	get_atttypetypmodcoll(table, column, &type, &typmod, &collation);
	return collation;
}

/* Notes the columns that must be matched by their members' numbers. */
static void
find_enumerated(KeyEnd *end)
{
	const ForeignKey *key = end->key;

	for (int i = 0; OidIsValid(key->parent) && i < end->columns->count; i++)
	{
		if (!OidIsValid(column_collation(key->child, key->child_columns.numbers[i])))
			continue;

		const Column *child = describe_column(key->child, key->child_columns.numbers[i]);
		const Column *parent = describe_column(key->parent, key->parent_columns.numbers[i]);

		if (!is_enumerated(child) || !is_enumerated(parent) ||
			(child->type.members.count == parent->type.members.count &&
			 text_matches_as_numbers(child, parent)))
			continue;
		end->enumerated[i] = end->is_parent ? parent : child;
		end->has_enumerated = true;
	}
}

/*
 * Chooses the collations by which an end compares values, and gives up its index if that has
 * others. While a key's tables are being moved to another character set, their collations differ.
 * The parent's then says which values are equal at both ends, so the child's index would miss some
 * children. Columns that are matched by number keep their own collations.
 */
static void
choose_collations(KeyEnd *end)
{
	const ForeignKey *key = end->key;

	for (int i = 0; i < end->columns->count; i++)
	{
		Oid own =
			column_collation(end->is_parent ? key->parent : key->child, end->columns->numbers[i]);

		end->collations[i] = OidIsValid(key->parent) && end->enumerated[i] == NULL
								 ? column_collation(key->parent, key->parent_columns.numbers[i])
								 : own;
		if (end->collations[i] != own)
			end->index = NULL;
	}
}

/*
 * Returns whether an index can find all the rows that have a value in this column of the key. The
 * text of a SET may list its members in any order.
 */
static bool
can_search_index(const KeyEnd *end, int position)
{
	return end->enumerated[position] == NULL ||
		   end->enumerated[position]->type.family != FAMILY_SET;
}

static void
choose_index_order(KeyEnd *end)
{
	for (int i = 0; end->index != NULL && i < Min(end->index->searchable, end->columns->count); i++)
	{
		end->index_order[i] = column_position(end->columns, end->index->columns.numbers[i]);
		if (end->index_order[i] < 0 || !can_search_index(end, end->index_order[i]))
			break;
		end->searched++;
	}
	if (end->searched == 0)
		end->index = NULL;
}

static void
choose_padding(KeyEnd *end)
{
	const ForeignKey *key = end->key;

	for (int i = 0; i < end->columns->count; i++)
	{
		Padding child = column_padding(key->child, key->child_columns.numbers[i]);
		Padding parent = column_padding(key->parent, key->parent_columns.numbers[i]);

		end->padding[i] = end->enumerated[i] != NULL ? PADDING_COUNTS : Max(child, parent);

		/* ICU's index also finds strings that end in other blanks, or that MySQL keeps apart. */
		if (OidIsValid(end->collations[i]) && !get_collation_isdeterministic(end->collations[i]))
			end->index_is_exact = false;
	}
}

/* Returns how two parent rows can come to have one key, though an index says that it is unique. */
static KeySharing
key_sharing(const KeyEnd *end, List *indexes)
{
	KeySharing sharing = SHARED_AS_IN_INNODB;

	foreach_ptr (TableIndex, index, indexes)
	{
		bool within_key = index_is_unique(index) && !index->partial && index->text == NULL;
		bool counts_padding = false;

		for (int i = 0; within_key && i < index->columns.count; i++)
		{
			int position = column_position(end->columns, index->columns.numbers[i]);

			within_key = position >= 0;
			counts_padding |= within_key && end->padding[position] != PADDING_COUNTS;
		}
		if (within_key && index->deferrable)
			return SHARED_UNTIL_CHECKED;
		if (within_key && counts_padding)
			sharing = SHARED_THROUGH_PADDING;
	}
	return sharing;
}

/*
 * Returns the row lock that keeps a parent's referenced columns from changing. FOR KEY SHARE blocks
 * only changes to columns of unique indexes. Other columns need a lock that blocks every update.
 */
static LockTupleMode
parent_lock_mode(const KeyEnd *end, List *indexes)
{
	if (end->key->dialect->locks_parent_exclusively)
		return LockTupleExclusive;
	for (int i = 0; i < end->columns->count; i++)
	{
		bool is_key = false;

		foreach_ptr (TableIndex, index, indexes)
			is_key |= index->locks_as_key &&
					  column_position(&index->columns, end->columns->numbers[i]) >= 0;
		if (!is_key)
			return LockTupleShare;
	}
	return LockTupleKeyShare;
}

static KeyEnd
make_end(ForeignKey *key, bool is_parent, List *indexes)
{
	KeyEnd end = {.key = key,
				  .is_parent = is_parent,
				  .columns = is_parent ? &key->parent_columns : &key->child_columns};

	end.index = is_parent ? referenced_index(key, indexes) : parent_index_for(indexes, end.columns);
	end.innodb_index = innodb_index_for(indexes, end.columns);
	find_enumerated(&end);
	if (end.index != NULL && end.index->lacks_twin)
		end.index = NULL;
	choose_collations(&end);
	choose_index_order(&end);
	while (end.step < list_length(indexes) && list_nth(indexes, end.step) != end.innodb_index)
		end.step++;
	end.index_is_exact = end.searched == end.columns->count && !end.has_enumerated;
	if (OidIsValid(key->parent))
		choose_padding(&end);
	if (is_parent)
	{
		end.lock_mode = parent_lock_mode(&end, indexes);
		end.sharing = key_sharing(&end, indexes);
	}
	return end;
}

/*
 * Inserts an end in order of step. Ends of the same step stay in the order in which they are added.
 */
static void
add_end(TableKeys *keys, KeyEnd end)
{
	int at = keys->end_count++;

	for (; at > 0 && keys->ends[at - 1].step > end.step; at--)
		keys->ends[at] = keys->ends[at - 1];
	keys->ends[at] = end;
	keys->is_parent |= end.is_parent;
	keys->checks_at_statement_end |= end.key->dialect->checks_at_statement_end;
}

/*
 * Builds a TableKeys from the keys of which the table is parent and child. The parent's ends go
 * first, because at each index InnoDB deals with the old entry's children and then with the new
 * entry's parents.
 */
static TableKeys *
with_ends(Oid table, List *as_parent, List *as_child)
{
	TableKeys *keys = palloc0(sizeof(TableKeys));

	keys->table = table;
	keys->indexes = table_indexes(table);
	keys->clustered = clustered_index(keys->indexes);
	keys->ends = palloc((list_length(as_parent) + list_length(as_child)) * sizeof(KeyEnd));
	foreach_ptr (ForeignKey, key, as_parent)
		add_end(keys, make_end(key, true, keys->indexes));
	foreach_ptr (ForeignKey, key, as_child)
		add_end(keys, make_end(key, false, keys->indexes));
	return keys;
}

static void *
build(Oid table)
{
	return with_ends(table, keys_of_parent(table), keys_of_child(table));
}

/*
 * Returns a TableKeys for the key's parent, as if that had no other key. The result is not cached.
 */
const TableKeys *
keys_for_searching(const ForeignKey *key)
{
	ForeignKey *current = key_of_mirror(key->mirror);

	return with_ends(key->parent, current != NULL ? list_make1(current) : NIL, NIL);
}

const TableKeys *
table_keys(Oid table)
{
	static TableCache *cache;

	return cached_for_table(&cache, table, build);
}

/*
 * Returns whether the table has an enforcing trigger. This is cheap enough to ask of every
 * statement.
 */
bool
table_has_keys(Relation table)
{
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
		if (table->trigdesc->triggers[i].tgfoid == extension_objects()->enforce_function)
			return true;
	return false;
}
