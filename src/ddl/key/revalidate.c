/* Notes how a table's keys stand before it is altered, and judges them afterwards. */
#include "ddl/key/keys.h"

#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "column/members.h"
#include "catalog/names.h"
#include "dialect/settings.h"
#include "enforce/enforce.h"

#define CHANGE_ADVICE "Drop the key, change the column in both tables, and add the key again."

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
	{
		watched->child_index = index_starting_with(indexes, &key->child_columns);
		watched->columns_were_fit = column_set_error(key) == NULL;
	}
	if (key->parent == table)
		watched->parent_index = referenced_index(key, indexes);
	return watched;
}

/* Returns the table's WatchedKeys. The first call in a scope records how the keys stand. */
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

/*
 * Drops a key's mirror until the scope closes. Left in place, the mirror would block the change, or
 * be rebuilt as a native key.
 */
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
refuse(const WatchedKey *watched, const ForeignKey *key, KeyError error)
{
	ErrorSubject subject = key_error_subject(key, &error, watched->table);

	raise_error(error.kind, &subject, error.detail);
}

/*
 * Raises the error for losing an index that a key needs, unless the rules let the key do without.
 */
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
		(KeyError){
			ddl_scope != NULL && (ddl_scope->is_typed ? index->clustered : ddl_scope->copies_table)
				? ERROR_COPY_LOSES_INDEX
				: ERROR_DROP_NEEDED_INDEX,
			-1,
			psprintf("Foreign key \"%s\" of table \"%s\" needs an index that starts with its %s.",
					 key->name, mysql_table_name(key->child),
					 at_parent ? "referenced columns" : "columns"),
			index->name});
}

/*
 * Returns whether the collation is the same to MySQL, which knows only one form of each. The
 * database's default is a form of any.
 */
static bool
has_same_collation(const Column *before, const Column *now)
{
	return exact_if_possible(before->collation) == exact_if_possible(now->collation) ||
		   (now->collation == DEFAULT_COLLATION_OID && OidIsValid(before->collation));
}

static bool
only_lengthened(const Column *before, const Column *now)
{
	return (before->type.family == FAMILY_VARCHAR || before->type.family == FAMILY_VARBINARY) &&
		   now->type.family == before->type.family && has_same_collation(before, now) &&
		   now->type.length > before->type.length;
}

/*
 * Returns whether only the column's cast has changed. The key's other end must have changed
 * likewise, or resume_key() will raise an error.
 */
static bool
only_recast(const Column *before, const Column *now)
{
	return before->type.cast != now->type.cast && now->facts.type != NULL &&
		   before->type.family == now->type.family && before->type.bytes == now->type.bytes &&
		   before->type.is_unsigned == now->type.is_unsigned;
}

/* Returns whether InnoDB would have to give the rows of an ENUM or SET column new numbers. */
static bool
is_renumbered(const Column *before, const Column *now)
{
	return is_enumerated(before) && is_enumerated(now) &&
		   (before->type.family != now->type.family || !members_were_kept(before, now));
}

static bool
members_changed(const Column *before, const Column *now)
{
	return is_renumbered(before, now) || (is_enumerated(before) && is_enumerated(now) &&
										  enumerated_bytes(before) != enumerated_bytes(now));
}

/*
 * Returns whether MySQL would count the column's type as changed. A display width, or a few more
 * members at the end of an ENUM, leave the stored values alone and do not count.
 */
static bool
type_changed(const Column *before, const Column *now)
{
	const ColumnType *one = &before->type;
	const ColumnType *other = &now->type;

	return before->base_type != now->base_type || !has_same_collation(before, now) ||
		   one->family != other->family || one->bytes != other->bytes ||
		   one->is_unsigned != other->is_unsigned || members_changed(before, now) ||
		   (one->family != FAMILY_INTEGER &&
			(one->length != other->length || one->scale != other->scale));
}

/*
 * Returns whether a change of type may have changed the column's values. MySQL's types cannot
 * describe all of PostgreSQL's sizes, such as an interval's fields or the scale of an array's
 * elements. So any new size counts, except a longer VARCHAR.
 */
static bool
values_may_differ(const Column *before, const Column *now)
{
	bool has_more_room =
		now->base_type == VARCHAROID && before->typmod >= 0 && now->typmod > before->typmod;

	if (before->base_type != now->base_type || before->collation != now->collation ||
		(before->typmod != now->typmod && !has_more_room))
		return true;
	if (is_enumerated(before) && is_enumerated(now) && !text_matches_as_numbers(before, now))
		return true;
	return type_changed(before, now) && !only_lengthened(before, now);
}

/* Returns why the key's columns at this position no longer match, or NULL if they do. */
static const char *
mismatch_now(const ForeignKey *key, int position)
{
	if (!OidIsValid(key->parent))
		return NULL;

	const Column *child = describe_column(key->child, key->child_columns.numbers[position]);
	const Column *parent = describe_column(key->parent, key->parent_columns.numbers[position]);

	return !checks_are_on() && collations_may_differ(key, child, parent)
			   ? NULL
			   : column_mismatch(key->dialect, child, parent);
}

/*
 * Makes both of a key's tables read a column's members again. A new list of members may be only a
 * new label, which neither suspends the key nor locks the other table. That table's writers may go
 * on while a list grows, but must wait if values get new numbers.
 */
static void
publish_members(const ForeignKey *key, const Column *before, const Column *now)
{
	if (!OidIsValid(key->parent) || (!is_enumerated(before) && !is_enumerated(now)))
		return;
	if (values_may_differ(before, now))
	{
		claim_table(key->child, ADD_KEY_LOCK);
		claim_table(key->parent, ADD_KEY_LOCK);
	}
	else if (before->type.members.count != now->type.members.count)
	{
		CacheInvalidateRelcacheByRelid(key->child);
		CacheInvalidateRelcacheByRelid(key->parent);
	}
	CommandCounterIncrement();
}

/* Returns whether the dialect forbids a change to an ENUM or SET, whatever the other end is. */
static bool
members_are_frozen(const Dialect *dialect, const Column *before, const Column *now)
{
	return dialect->checks_off_frees_no_column ? is_enumerated(before)
											   : checks_are_on() && is_renumbered(before, now);
}

static bool
can_grow(const ColumnType *type)
{
	return type->family == FAMILY_CHAR || type->family == FAMILY_VARCHAR ||
		   type->family == FAMILY_VARBINARY;
}

/*
 * Raises an error if a key's column gets a new size that its dialect forbids. "other" is the column
 * at the key's other end, or NULL while the key is waiting.
 */
static void
review_size(const ForeignKey *key, int position, const Column *before, const Column *other,
			const ColumnType *type)
{
	bool is_resized = type->family == before->type.family &&
					  (type->length != before->type.length || type->scale != before->type.scale);

	if (!key->dialect->key_strings_only_grow || !checks_are_on() || other == NULL || !is_resized)
		return;

	bool at_parent =
		before->table == key->parent && before->number == key->parent_columns.numbers[position];
	bool is_too_short =
		can_grow(type) && type->length < Max(before->type.length, other->type.length);

	if (is_too_short || type->family == FAMILY_DECIMAL)
		refuse(&(WatchedKey){.table = before->table}, key,
			   (KeyError){at_parent ? ERROR_CHANGE_PARENT_COLUMN : ERROR_CHANGE_CHILD_COLUMN,
						  position, CHANGE_ADVICE, NULL});
}

/*
 * Judges a column's new size ahead of the change, so that a key's error comes before that of a row
 * which does not fit.
 */
void
review_size_ahead(const ForeignKey *key, const Column *before, const ColumnType *type)
{
	for (int i = 0; OidIsValid(key->parent) && i < key->child_columns.count; i++)
	{
		AttrNumber child = key->child_columns.numbers[i];
		AttrNumber parent = key->parent_columns.numbers[i];

		if (before->table == key->child && before->number == child)
			review_size(key, i, before, describe_column(key->parent, parent), type);
		else if (before->table == key->parent && before->number == parent)
			review_size(key, i, before, describe_column(key->child, child), type);
	}
}

/* Returns whether a string has only grown, in a dialect where the ends may then differ in length.
 */
static bool
has_grown_freely(const Dialect *dialect, const Column *before, const Column *now)
{
	return dialect->key_strings_only_grow && can_grow(&now->type) &&
		   now->type.family == before->type.family && now->base_type == before->base_type &&
		   now->collation == before->collation && now->type.length > before->type.length;
}

/*
 * Raises an error if the dialect forbids the change to one column of a key. Otherwise returns
 * whether the column's values, or which of them are equal, may have changed.
 */
static bool
review_column(const WatchedKey *watched, const ForeignKey *key, int position, bool at_parent)
{
	const Column *before =
		at_parent ? watched->parent_columns[position] : watched->child_columns[position];
	const Column *now = describe_column(before->table, before->number);
	const Dialect *dialect = key->dialect;

	publish_members(key, before, now);
	if (!type_changed(before, now) || changes_as_postgres(key) || only_recast(before, now))
		return values_may_differ(before, now);
	review_size(key, position, before,
				at_parent ? watched->child_columns[position] : watched->parent_columns[position],
				&now->type);
	if (has_grown_freely(dialect, before, now))
		return values_may_differ(before, now);

	const char *mismatch = mismatch_now(key, position);
	bool is_frozen = mismatch != NULL &&
					 (dialect->checks_off_frees_no_column ||
					  (dialect->equal_types && before->type.family == now->type.family &&
					   before->collation == now->collation && now->type.family != FAMILY_INTEGER));

	is_frozen |= members_are_frozen(dialect, before, now);
	is_frozen |= checks_are_on() && !dialect->key_columns_may_change &&
				 !(dialect->key_columns_may_lengthen && only_lengthened(before, now));
	if ((is_frozen || mismatch != NULL) && strcmp(before->name, now->name) != 0 &&
		ddl_scope->copies_table && !dialect->key_columns_may_change)
		refuse(watched, key, (KeyError){ERROR_COPY_RENAMES_COLUMN, position, CHANGE_ADVICE, NULL});
	if (is_frozen)
		refuse(watched, key,
			   (KeyError){at_parent ? ERROR_CHANGE_PARENT_COLUMN : ERROR_CHANGE_CHILD_COLUMN,
						  position, CHANGE_ADVICE, NULL});
	if (mismatch != NULL)
		refuse(watched, key,
			   (KeyError){
				   ERROR_ALTERED_KEY_MALFORMED, position,
				   psprintf("After the change the key's columns would not match: %s.", mismatch),
				   NULL});
	return values_may_differ(before, now);
}

/* Returns whether a key that the same statement adds will bring an index that serves this key. */
static bool
child_index_is_coming(const ForeignKey *key)
{
	foreach_ptr (KeyRequest, request,
				 current_dialect()->child_index == CHILD_INDEX_CREATED && !ddl_scope->is_typed
					 ? ddl_scope->requests
					 : NIL)
	{
		NameList columns = request->clause.columns;
		bool serves = request->child == key->child && columns.count >= key->child_columns.count;

		for (int i = 0; serves && i < key->child_columns.count; i++)
			serves = get_attnum(key->child, columns.items[i]) == key->child_columns.numbers[i];
		if (serves)
			return true;
	}
	return false;
}

static void
review_indexes(const WatchedKey *watched, const ForeignKey *key)
{
	List *indexes = table_indexes(watched->table);

	if (watched->parent_index != NULL && referenced_index(key, indexes) == NULL)
		refuse_index_loss(watched, watched->parent_index, true);
	if (watched->child_index == NULL || index_starting_with(indexes, &key->child_columns) != NULL ||
		child_index_is_coming(key))
		return;

	/* PostgreSQL drops a whole index with one of its columns, where MySQL keeps the rest. */
	if (watched->column_dropped)
		provide_child_index(key, NULL, INDEX_POSITION_LAST);
	else
		refuse_index_loss(watched, watched->child_index, false);
}

/*
 * Links a suspended key again. The key is also stored again, because the parent's columns may have
 * been renamed while nothing tied the key to them.
 */
static void
resume_key(const WatchedKey *watched, ForeignKey *key)
{
	const KeyError *error = changes_as_postgres(key) ? storage_error(key) : link_error(key);

	if (error != NULL && error->kind == ERROR_INCOMPATIBLE_COLUMNS && changes_as_postgres(key))
	{
		require_same_meaning_as_before(watched);
		make_key_native(key, watched->key->comment);
		return;
	}
	if (error != NULL)
		refuse(watched, key, *error);
	key->comment = watched->key->comment;
	rewrite_key(key);
	link_to_parent(key);
}

/*
 * Returns the key as it is now, with its parent resolved if it is to be linked again. Returns NULL
 * if it needs no review.
 */
static ForeignKey *
key_to_review(WatchedKey *watched)
{
	const ForeignKey *before = watched->key;
	ForeignKey *key =
		get_rel_name(before->child) != NULL ? key_named(before->child, before->name) : NULL;

	if (key == NULL || !watched->suspended || OidIsValid(key->mirror))
		return key;

	/* Code that the statement ran, such as an event trigger's, may have dropped the parent. */
	if (get_rel_name(before->parent) == NULL)
	{
		await_parent(key);
		return NULL;
	}

	/* Such code may also have written rows that nothing checked. */
	watched->values_changed |= writes_begun() != watched->writes_before_suspension;
	for (int i = 0; i < key->child_columns.count; i++)
		key->parent_column_names[i] =
			get_attname(before->parent, before->parent_columns.numbers[i], false);
	resolve_parent(key, before->parent);
	return key;
}

static void
review_end(WatchedKey *watched, bool at_parent)
{
	const ForeignKey *key = key_to_review(watched);

	if (key == NULL ||
		(at_parent && (!OidIsValid(key->parent) || key->parent != watched->key->parent)))
		return;
	for (int i = 0; i < key->child_columns.count; i++)
		watched->values_changed |= review_column(watched, key, i, at_parent);
}

/*
 * Returns the rule that the child's columns now break, or NULL. A key that already broke one of
 * MySQL's rules is excused those, but its action may never write to a newly generated column.
 */
static const KeyError *
unfit_columns(const WatchedKey *watched, const ForeignKey *key)
{
	if (watched->columns_were_fit && !changes_as_postgres(key))
		return column_set_error(key);
	for (int i = 0; i < key->child_columns.count; i++)
		if (!watched->child_columns[i]->generated &&
			describe_column(key->child, key->child_columns.numbers[i])->generated)
			return overwritten_action_error(key, i);
	return NULL;
}

static void
review_key(WatchedKey *watched)
{
	ForeignKey *key = key_to_review(watched);

	if (key == NULL)
		return;

	bool resuming = watched->suspended && !OidIsValid(key->mirror);
	const KeyError *unfit = unfit_columns(watched, key);
	const KeyError *error = null_action_error(key);

	if (unfit != NULL)
		refuse(watched, key,
			   (KeyError){has_own_wording(ERROR_ALTERED_KEY_UNFIT,
										  &(ErrorSubject){.dialect = key->dialect})
							  ? ERROR_ALTERED_KEY_UNFIT
							  : unfit->kind,
						  unfit->position, unfit->detail, unfit->name});

	if (error != NULL && !changes_as_postgres(key))
		refuse(watched, key,
			   (KeyError){ERROR_ALTERED_NOT_NULL, error->position, error->detail, NULL});
	review_indexes(watched, key);
	if (resuming)
		resume_key(watched, key);
	if (watched->values_changed && checks_are_on() && OidIsValid(key->mirror))
		require_no_orphans(key);
}

/*
 * Judges the watched keys after a change. It goes in InnoDB's order, which decides the error when
 * several keys object.
 */
void
review_keys(List *watched)
{
	foreach_ptr (WatchedKey, one, watched)
		review_end(one, true);
	foreach_ptr (WatchedKey, one, watched)
		review_end(one, false);
	foreach_ptr (WatchedKey, one, watched)
		review_key(one);
}
