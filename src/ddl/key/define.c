/* Makes keys from FOREIGN KEY clauses. */
#include "ddl/key/keys.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "catalog/names.h"
#include "dialect/settings.h"
#include "enforce/enforce.h"

static bool
is_in_place(const KeyRequest *request)
{
	return request->altering && !checks_are_on() && !ddl_scope->copies_table;
}

static KeyAction
stored_action(const KeyRequest *request, KeyAction action)
{
	return (action == ACTION_RESTRICT || action == ACTION_SET_DEFAULT) &&
				   current_dialect()->restricts_in_place_as_no_action && is_in_place(request)
			   ? ACTION_NO_ACTION
			   : action;
}

static void
refuse(const KeyRequest *request, const ForeignKey *key, const KeyError *error)
{
	if (error == NULL)
		return;

	ErrorSubject subject = key_error_subject(key, error, key->child);

	subject.in_place = is_in_place(request);
	if (error->kind == ERROR_BLOB_IN_KEY || error->kind == ERROR_PARTITIONED)
		subject.hint = "For a native PostgreSQL key, write NOT DEFERRABLE after it.";
	raise_error(error->kind, &subject, error->detail);
}

bool
may_reference(const ForeignKey *key, Oid role)
{
	if (schema_aclcheck(get_rel_namespace(key->parent), role, ACL_USAGE) != ACLCHECK_OK)
		return false;
	if (pg_class_aclcheck(key->parent, role, ACL_REFERENCES) == ACLCHECK_OK)
		return true;
	for (int i = 0; i < key->parent_columns.count; i++)
		if (key->parent_columns.numbers[i] <= 0 ||
			pg_attribute_aclcheck(key->parent, key->parent_columns.numbers[i], role,
								  ACL_REFERENCES) != ACLCHECK_OK)
			return false;
	return key->parent_columns.count > 0;
}

void
require_references_privilege(const ForeignKey *key)
{
	if (may_reference(key, GetUserId()))
		return;

	ErrorSubject subject = key_subject(key, -1);

	subject.name = GetUserNameFromId(GetUserId(), false);
	raise_error(ERROR_NO_REFERENCES_PRIVILEGE, &subject,
				"A foreign key needs the REFERENCES privilege on its parent.");
}

/* Looks up the key's columns in the parent. A missing one gets the number zero. */
void
resolve_parent(ForeignKey *key, Oid parent)
{
	key->parent = parent;
	key->parent_schema = schema_name_of(parent);
	key->parent_table = get_rel_name(parent);
	key->parent_columns.count = key->child_columns.count;
	for (int i = 0; i < key->child_columns.count; i++)
	{
		AttrNumber number = get_attnum(parent, key->parent_column_names[i]);

		/* A key that came before its parent could not know how the parent spells the name. */
		if (number == InvalidAttrNumber && table_facts(parent).engine != NULL &&
			(number = mysql_column_number(parent, key->parent_column_names[i])) > 0)
			key->parent_column_names[i] = get_attname(parent, number, false);
		key->parent_columns.numbers[i] = number;
	}
}

/*
 * Links the key to its parent. The mirror depends on a unique index where one fits, as a native key
 * would.
 */
void
link_to_parent(ForeignKey *key)
{
	List *indexes = table_indexes(key->parent);
	const TableIndex *index = unique_index_on(indexes, &key->parent_columns);

	if (index == NULL)
		index = referenced_index(key, indexes);
	key->parent_index = index != NULL ? index->oid : InvalidOid;
	link_key(key);
}

static void
read_child_columns(const KeyRequest *request, ForeignKey *key)
{
	const KeyClause *clause = &request->clause;
	ErrorSubject subject = key_subject(key, -1);

	if (clause->parent_columns.count > 0 && clause->parent_columns.count != clause->columns.count)
	{
		if (clause->symbol)
			subject.name = clause->symbol;
		else if (clause->index_name)
			subject.name = clause->index_name;
		else
			subject.name = "foreign key without name";
		raise_error(ERROR_COLUMN_COUNTS_DIFFER, &subject,
					psprintf("Columns in the key: %d. Referenced columns: %d.",
							 clause->columns.count, clause->parent_columns.count));
	}
	if (clause->columns.count > MAX_KEY_COLUMNS)
		raise_error(ERROR_TOO_MANY_KEY_PARTS, &subject, NULL);
	for (int i = 0; i < clause->columns.count; i++)
	{
		AttrNumber number = get_attnum(key->child, clause->columns.items[i]);

		subject.column = clause->columns.items[i];
		if (number <= 0)
			raise_error(
				ERROR_NO_KEY_COLUMN, &subject,
				psprintf("Table \"%s\" has no column \"%s\".", subject.table, subject.column));
		if (column_position(&key->child_columns, number) >= 0)
			raise_error(ERROR_DUPLICATE_COLUMN, &subject, "A key may name a column only once.");
		key->child_columns.numbers[key->child_columns.count++] = number;
		key->parent_column_names[i] =
			clause->parent_columns.count > 0 ? clause->parent_columns.items[i] : "";
	}
}

static Oid
lock_parent(const RangeVar *name)
{
	return unless_index(RangeVarGetRelid(name, AccessShareLock, true));
}

/*
 * Finds and locks the key's parent, or returns InvalidOid.
 *
 * In MySQL a parent with no database is in the child's. With checks on, the search path is tried
 * next, as PostgreSQL would. With checks off the parent may be yet to come, so trying the path
 * would be a guess.
 */
static Oid
find_parent(const KeyRequest *request, const ForeignKey *key)
{
	RangeVar *name = makeRangeVar(pstrdup(key->parent_schema), pstrdup(key->parent_table), -1);
	Oid parent = OidIsValid(request->parent) ? request->parent : lock_parent(name);

	if (OidIsValid(parent))
		return parent;
	if (checks_are_on())
	{
		name->schemaname = unconstify(char *, request->clause.parent.schema);
		return lock_parent(name);
	}
	lock_parent_name(key->parent_schema, key->parent_table, false);
	return lock_parent(name);
}

static void
reference_primary_key(const KeyRequest *request, ForeignKey *key, Oid parent)
{
	const TableIndex *primary =
		OidIsValid(parent) ? index_named(table_indexes(parent), PRIMARY_INDEX_NAME) : NULL;

	if (primary == NULL || primary->columns.count != key->child_columns.count)
		refuse(request, key,
			   &(KeyError){ERROR_NO_PARENT_INDEX, -1,
						   "The key names no referenced columns, and its parent has no primary key "
						   "with as many columns as it has.",
						   NULL});
	for (int i = 0; i < primary->columns.count; i++)
		key->parent_column_names[i] = get_attname(parent, primary->columns.numbers[i], false);
}

static void
choose_parent(const KeyRequest *request, ForeignKey *key)
{
	Oid parent = find_parent(request, key);

	if (!OidIsValid(parent) && checks_are_on())
		refuse(
			request, key,
			&(KeyError){ERROR_NO_PARENT_TABLE, -1,
						psprintf("Table \"%s\" does not exist. With foreign_key_checks = 0 a key "
								 "may come before its parent.",
								 key->parent_table),
						NULL});
	if (request->clause.parent_columns.count == 0)
		reference_primary_key(request, key, parent);
	if (!OidIsValid(parent))
		return;

	/* InnoDB does not know the tables of other engines. */
	if (!checks_are_on() && engine_of(parent) != engine_of(key->child))
	{
		warn_of_unfit_parent(key,
							 psprintf("The table of that name uses %s.", engine_of(parent)->name));
		return;
	}
	resolve_parent(key, parent);
	require_references_privilege(key);
	LockRelationOid(parent, ShareRowExclusiveLock);
	refuse(request, key, request->by_postgres_rules ? storage_error(key) : parent_error(key));

	/* Older servers allowed such a key, and their dumps must load. */
	if (key->dialect->refuses_null_cascade_to_not_null && !request->adopted && checks_are_on())
		refuse(request, key, null_cascade_error(key));
}

static void
index_child(const KeyRequest *request, const ForeignKey *key)
{
	const KeyClause *clause = &request->clause;
	ChildIndexRule rule = key->dialect->child_index;

	if (rule == CHILD_INDEX_REQUIRED &&
		index_starting_with(table_indexes(key->child), &key->child_columns) == NULL)
		refuse(request, key,
			   &(KeyError){ERROR_MALFORMED_KEY, -1,
						   "The child has no index that starts with the key's columns, and this "
						   "dialect creates none.",
						   NULL});
	if (rule == CHILD_INDEX_NAMED_AS_KEY)
		provide_child_index(key, key->name, request->index_position);
	else if (rule == CHILD_INDEX_CREATED)
		provide_child_index(key, clause->symbol ? clause->symbol : clause->index_name,
							request->index_position);
}

/*
 * Decides whether a key from PostgreSQL's DDL can be an fkmysql key. If it cannot, makes it a
 * native key and returns false.
 */
static bool
fit_postgres_key(KeyRequest *request, ForeignKey *key)
{
	const KeyClause *clause = &request->clause;
	ForeignKey trial = *key;

	if (!OidIsValid(request->parent))
		request->parent = find_parent(request, key);

	/* With checks off, the key waits for its parent. */
	if (!OidIsValid(request->parent))
		return true;

	const TableIndex *primary = index_named(table_indexes(request->parent), PRIMARY_INDEX_NAME);
	bool has_columns = clause->parent_columns.count > 0 ||
					   (primary != NULL && primary->columns.count == key->child_columns.count);

	if (has_columns && clause->parent_columns.count == 0)
		reference_primary_key(request, &trial, request->parent);
	resolve_parent(&trial, request->parent);
	if (has_columns && can_keep_postgres_meaning(request, &trial))
		return true;
	add_native_key(key->child, clause, request->matches_fully);
	return false;
}

/*
 * Discards the actions of a key that has MATCH, in a dialect that does so. InnoDB's own parser
 * stopped reading a key at MATCH, but an ALTER in place did not use that parser.
 */
static void
drop_actions_after_match(const KeyRequest *request, ForeignKey *key)
{
	if (!key->dialect->match_hides_actions || !request->clause.has_match || is_in_place(request) ||
		(key->on_delete == ACTION_UNSTATED && key->on_update == ACTION_UNSTATED))
		return;
	key->on_delete = key->on_update = ACTION_UNSTATED;
	ereport(WARNING,
			errmsg("the actions of foreign key \"%s\" are ignored, as MySQL 5.7 does after MATCH",
				   key->name),
			errhint("Leave MATCH out."));
}

/*
 * Applies MySQL's or PostgreSQL's reading of the clause, whichever language the statement is in.
 * Returns false if no fkmysql key is to be made.
 */
static bool
apply_language(KeyRequest *request, ForeignKey *key)
{
	const KeyClause *clause = &request->clause;
	Oid on_path = !ddl_scope->is_typed
					  ? InvalidOid
					  : lock_parent(makeRangeVar(unconstify(char *, clause->parent.schema),
												 pstrdup(clause->parent.name), -1));
	bool mysql_ignores_it = clause->on_column && !inline_references_are_enforced();

	if (clause->is_marked_invalid)
	{
		warn_of_invalid_mark(mysql_table_name(key->child));
		return false;
	}
	if (!ddl_scope->is_typed || !defines_as_postgres(key->child, on_path))
	{
		if (mysql_ignores_it)
			warn_of_inline_references(clause->columns.items[0]);
		else
			drop_actions_after_match(request, key);
		return !mysql_ignores_it;
	}
	if (mysql_ignores_it && clause->symbol == NULL)
		key->name = postgres_key_name(key->child, &key->child_columns);
	request->parent = on_path;
	return fit_postgres_key(request, key);
}

/*
 * Builds a key from its request, checks the child's side, and gives the child its index. Returns
 * NULL if the clause makes no fkmysql key.
 */
static ForeignKey *
prepare_key(KeyRequest *request, int *last_number)
{
	int number = *last_number;
	const KeyClause *clause = &request->clause;
	const Engine *engine = engine_of(request->child);
	ForeignKey *key = palloc(sizeof(ForeignKey));

	*key = (ForeignKey){.name = choose_key_name(request, &number),
						.dialect = current_dialect(),
						.on_delete = stored_action(request, clause->on_delete),
						.on_update = current_dialect()->ignores_on_update
										 ? ACTION_UNSTATED
										 : stored_action(request, clause->on_update),
						.child = request->child,
						.parent_schema = clause->parent.schema ? clause->parent.schema
															   : schema_name_of(request->child),
						.parent_table = clause->parent.name};
	read_child_columns(request, key);

	const char *chosen = key->name;

	if (!apply_language(request, key))
		return NULL;
	if (key->name == chosen)
		*last_number = number;
	if (!engine->has_keys)
	{
		ereport(WARNING,
				errmsg("the foreign key of table \"%s\" is ignored, because %s has no foreign keys",
					   mysql_table_name(key->child), engine->name),
				errhint("Use ENGINE=InnoDB."));
		index_child(request, key);
		return NULL;
	}
	if (clause->has_prefix)
		refuse(request, key,
			   &(KeyError){ERROR_MALFORMED_KEY, -1,
						   "A foreign key cannot use a prefix of a column.", NULL});
	if (!request->by_postgres_rules)
		refuse(request, key, child_error(key, LARGE_OBJECTS_REFUSED));
	index_child(request, key);
	return key;
}

static void
finish_key(const KeyRequest *request, ForeignKey *key)
{
	choose_parent(request, key);
	require_unused_name(key, is_in_place(request));
	store_key(key);
	if (!OidIsValid(key->parent))
	{
		await_parent(key);
		return;
	}
	link_to_parent(key);
	if (checks_are_on() && !request->adopted)
		require_no_orphans(key);
}

/*
 * Makes the keys of a list of KeyRequest. All their indexes are made first, since a key may
 * reference an index that a later key brings.
 */
void
define_keys(List *requests)
{
	List *keys = NIL;
	Oid table = InvalidOid;
	int last_number = 0;
	int indexes_before = 0;

	foreach_ptr (KeyRequest, request, requests)
	{
		/* An event trigger may have dropped the child. */
		if (get_rel_name(request->child) == NULL)
		{
			keys = lappend(keys, NULL);
			continue;
		}
		if (request->child != table)
		{
			table = request->child;
			claim_table(table, ADD_KEY_LOCK);
			last_number = Max(highest_generated_number(table), ddl_scope->number_before_drops);
			indexes_before = list_length(table_indexes(table));
		}
		request->index_position += list_length(table_indexes(table)) - indexes_before;
		keys = lappend(keys, prepare_key(request, &last_number));
	}
	for (int i = 0; i < list_length(keys); i++)
		if (list_nth(keys, i) != NULL)
			finish_key(list_nth(requests, i), list_nth(keys, i));
}
