/* Notes how a table's keys stand before it is altered, and judges them afterwards. */
#include "ddl/internal.h"

#include "utils/lsyscache.h"

#include "catalog/names.h"
#include "dialect/settings.h"
#include "enforce/enforce.h"

static WatchedKey *
watch_key(Oid table, List *indexes, ForeignKey *key)
{
	WatchedKey *watched = palloc0(sizeof(WatchedKey));

	watched->table = table;
	watched->key = key;
	for (int i = 0; i < key->child_columns.count; i++)
	{
		watched->child_columns[i] = describe_column(key->child, key->child_columns.numbers[i]);
		if (OidIsValid(key->parent))
			watched->parent_columns[i] =
				describe_column(key->parent, key->parent_columns.numbers[i]);
	}
	if (key->child == table)
		watched->child_index = index_starting_with(indexes, &key->child_columns);
	if (key->parent == table)
		watched->parent_index = parent_index_for(indexes, &key->parent_columns);
	return watched;
}

/* Returns the table's WatchedKeys. The first call in a scope sets the "before". */
List *
watch_keys(Oid table)
{
	List *result = NIL;

	touch_table(table);
	foreach_ptr (WatchedKey, watched, ddl_scope->watched)
		if (watched->table == table)
			result = lappend(result, watched);
	if (result != NIL)
		return result;

	List *keys = keys_of_table(table);
	List *indexes = keys != NIL ? table_indexes(table) : NIL;

	foreach_ptr (ForeignKey, key, keys)
		result = lappend(result, watch_key(table, indexes, key));
	ddl_scope->watched = list_concat(ddl_scope->watched, result);
	return result;
}

/* Left in place, the mirror would block the change, or be rebuilt as a native key. */
void
suspend_key(WatchedKey *watched)
{
	ForeignKey *key = key_named(watched->key->child, watched->key->name);

	if (key == NULL || !OidIsValid(key->mirror))
		return;
	unlink_key(key);
	watched->key->comment = key->comment;
	watched->suspended = true;
	watched->writes_before_suspension = writes_begun();
}

void
suspend_keys_on_index(Oid table, Oid index)
{
	foreach_ptr (WatchedKey, watched, watch_keys(table))
		if (watched->key->parent_index == index)
			suspend_key(watched);
}

static void
refuse(const WatchedKey *watched, const ForeignKey *key, Problem problem)
{
	FaultSubject subject = problem_subject(key, &problem, watched->table);

	raise_fault(problem.fault, &subject, problem.detail);
}

void
refuse_index_loss(const WatchedKey *watched, const TableIndex *index, bool at_parent)
{
	const ForeignKey *key = watched->key;

	if ((key->dialect->checks_off_frees_indexes && !checks_are_on()) ||
		(!at_parent &&
		 (key->dialect->child_index == CHILD_INDEX_OPTIONAL || changes_as_postgres(key))))
		return;
	refuse(
		watched, key,
		(Problem){
			index->kind == INDEX_PRIMARY ? FAULT_DROP_NEEDED_PRIMARY : FAULT_DROP_NEEDED_INDEX, -1,
			psprintf("Foreign key \"%s\" of table \"%s\" needs an index that starts with its %s.",
					 key->name, mysql_table_name(key->child),
					 at_parent ? "referenced columns" : "columns"),
			index->name});
}

static bool
only_lengthened(const Column *before, const Column *now)
{
	return (before->type.family == FAMILY_VARCHAR || before->type.family == FAMILY_VARBINARY) &&
		   now->type.family == before->type.family && now->collation == before->collation &&
		   now->type.length > before->type.length;
}

/* The other end has followed, or resuming the key will refuse. */
static bool
only_recast(const Column *before, const Column *now)
{
	return before->type.cast != now->type.cast && now->facts.type != NULL &&
		   before->type.family == now->type.family && before->type.bytes == now->type.bytes &&
		   before->type.is_unsigned == now->type.is_unsigned;
}

/* A display width, or new members of an ENUM, leave the stored values alone. */
static bool
type_changed(const Column *before, const Column *now)
{
	const ColumnType *one = &before->type;
	const ColumnType *other = &now->type;

	return before->base_type != now->base_type || before->collation != now->collation ||
		   one->family != other->family || one->bytes != other->bytes ||
		   one->is_unsigned != other->is_unsigned ||
		   (one->family != FAMILY_INTEGER &&
			(one->length != other->length || one->scale != other->scale));
}

/* Returns whether the column's values, or which of them are equal, may have changed. */
static bool
review_column(const WatchedKey *watched, const ForeignKey *key, int position, bool at_parent)
{
	const Column *before =
		at_parent ? watched->parent_columns[position] : watched->child_columns[position];
	const Column *now = describe_column(before->table, before->number);
	const Dialect *dialect = key->dialect;

	if (!type_changed(before, now))
		return false;
	if (changes_as_postgres(key) || only_recast(before, now))
		return !only_lengthened(before, now);
	if (checks_are_on() && !dialect->key_columns_may_change &&
		!(dialect->key_columns_may_lengthen && only_lengthened(before, now)))
		refuse(watched, key,
			   (Problem){
				   at_parent ? FAULT_CHANGE_PARENT_COLUMN : FAULT_CHANGE_CHILD_COLUMN, position,
				   "Drop the key, change the column in both tables, and add the key again.", NULL});

	const char *mismatch =
		!OidIsValid(key->parent)
			? NULL
			: column_mismatch(dialect,
							  describe_column(key->child, key->child_columns.numbers[position]),
							  describe_column(key->parent, key->parent_columns.numbers[position]));

	if (mismatch != NULL)
		refuse(
			watched, key,
			(Problem){FAULT_ALTERED_KEY_MALFORMED, position,
					  psprintf("After the change the key's columns would not match: %s.", mismatch),
					  NULL});
	return !only_lengthened(before, now);
}

static void
review_indexes(const WatchedKey *watched, const ForeignKey *key)
{
	List *indexes = table_indexes(watched->table);

	if (watched->parent_index != NULL && parent_index_for(indexes, &key->parent_columns) == NULL)
		refuse_index_loss(watched, watched->parent_index, true);
	if (watched->child_index == NULL || index_starting_with(indexes, &key->child_columns) != NULL)
		return;

	/* PostgreSQL drops a whole index with one of its columns, where MySQL keeps the rest. */
	if (watched->column_dropped)
		provide_child_index(key, NULL, INDEX_POSITION_LAST);
	else
		refuse_index_loss(watched, watched->child_index, false);
}

/* The parent's columns may have been renamed while nothing tied the key to them. */
static void
resume_key(const WatchedKey *watched, ForeignKey *key)
{
	const Problem *problem = storage_problem(key);

	if (problem != NULL && problem->fault == FAULT_INCOMPATIBLE_COLUMNS && changes_as_postgres(key))
	{
		make_key_native(key, watched->key->comment);
		return;
	}
	if (problem != NULL)
		refuse(watched, key, *problem);
	key->comment = watched->key->comment;
	rewrite_key(key);
	link_to_parent(key);
}

void
review_key(const WatchedKey *watched)
{
	const ForeignKey *before = watched->key;
	ForeignKey *key =
		get_rel_name(before->child) != NULL ? key_named(before->child, before->name) : NULL;
	bool values_changed = watched->values_recomputed;

	if (key == NULL)
		return;

	bool resuming = watched->suspended && !OidIsValid(key->mirror);

	/* Code that the statement ran, such as an event trigger's, may have dropped the parent. */
	if (resuming && get_rel_name(before->parent) == NULL)
	{
		await_parent(key);
		return;
	}
	if (resuming)
	{
		/* Or it may have written rows that nothing checked. */
		values_changed |= writes_begun() != watched->writes_before_suspension;
		for (int i = 0; i < key->child_columns.count; i++)
			key->parent_column_names[i] =
				get_attname(before->parent, before->parent_columns.numbers[i], false);
		resolve_parent(key, before->parent);
	}
	for (int i = 0; i < key->child_columns.count; i++)
	{
		values_changed |= review_column(watched, key, i, false);
		if (OidIsValid(before->parent) && key->parent == before->parent)
			values_changed |= review_column(watched, key, i, true);
	}

	const Problem *problem = null_action_problem(key);

	if (problem != NULL && !changes_as_postgres(key))
		refuse(watched, key,
			   (Problem){FAULT_ALTERED_NOT_NULL, problem->position, problem->detail, NULL});
	review_indexes(watched, key);
	if (resuming)
		resume_key(watched, key);
	if (values_changed && checks_are_on() && OidIsValid(key->mirror))
		require_no_orphans(key);
}
