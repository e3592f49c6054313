/*
 * Finds the columns that keys join to one another. Such a group must share its cast and the form of
 * its collation.
 */
#include "translate/ddl/draft.h"

#include "utils/lsyscache.h"

#include "catalog/key.h"

static const ColumnClause *
clause_for(const TableDraft *draft, const char *name)
{
	TableChangeList changes = draft_changes(draft);

	foreach_item (TableChange, change, changes)
		if (change_defines_column(change) && same_name(change->column.name, name))
			return &change->column;
	return NULL;
}

static bool
is_in(const Member *member, const char *schema, const char *table)
{
	return strcmp(member->table, table) == 0 && strcmp(member->schema, schema) == 0;
}

static List *
add_member(const TableDraft *draft, List *group, const char *schema, const char *table,
		   const char *name)
{
	foreach_ptr (Member, known, group)
		if (is_in(known, schema, table) && same_name(known->name, name))
			return group;

	Member *member = palloc(sizeof(Member));

	*member = (Member){.schema = schema, .table = table, .name = name};

	bool is_own = is_in(member, draft->schema, draft->name);

	member->oid = is_own ? draft->oid : table_in_schema(schema, table);
	member->existing = find_mysql_column(member->oid, name);
	member->clause = is_own ? clause_for(draft, name) : NULL;
	if (member->clause != NULL)
		member->type = draft_column_type(draft, name);
	else if (member->existing != NULL)
		member->type = &member->existing->type;
	else
		member->type = NULL;
	return lappend(group, member);
}

static List *
follow_stored_keys(const TableDraft *draft, List *group, const Member *member)
{
	List *keys = keys_waiting_for(member->schema, member->table);

	if (OidIsValid(member->oid))
		keys = list_concat(list_concat(keys, keys_of_table(member->oid)),
						   native_keys_of_table(member->oid));
	foreach_ptr (ForeignKey, key, keys)
		for (int i = 0; i < key->child_columns.count; i++)
		{
			const char *child = get_attname(key->child, key->child_columns.numbers[i], false);

			if (key->child == member->oid && same_name(child, member->name))
				group = add_member(draft, group, key->parent_schema, key->parent_table,
								   key->parent_column_names[i]);
			if (is_in(member, key->parent_schema, key->parent_table) &&
				same_name(key->parent_column_names[i], member->name))
				group = add_member(draft, group, schema_name_of(key->child),
								   get_rel_name(key->child), child);
		}
	return group;
}

static List *
follow_new_key(const TableDraft *draft, List *group, const Member *member, const KeyClause *key)
{
	const char *schema =
		key->parent.schema != NULL ? postgres_table_name(key->parent.schema) : draft->schema;
	const char *parent = existing_table_name((TableName){schema, key->parent.name});

	for (int i = 0; i < Min(key->columns.count, key->parent_columns.count); i++)
	{
		if (is_in(member, draft->schema, draft->name) &&
			same_name(key->columns.items[i], member->name))
			group = add_member(draft, group, schema, parent, key->parent_columns.items[i]);
		if (is_in(member, schema, parent) && same_name(key->parent_columns.items[i], member->name))
			group = add_member(draft, group, draft->schema, draft->name, key->columns.items[i]);
	}
	return group;
}

/*
 * Returns the named column, followed by all those that keys join it to, as a list of Member. The
 * search stops after its direct neighbours unless goes_on() is true of the group so far.
 */
List *
key_group_of(const TableDraft *draft, const char *name, bool (*goes_on)(List *group))
{
	List *group = add_member(draft, NIL, draft->schema, draft->name, name);
	TableChangeList changes = draft_changes(draft);

	for (int i = 0; i < list_length(group) && (i == 0 || goes_on(group)); i++)
	{
		const Member *member = list_nth(group, i);

		group = follow_stored_keys(draft, group, member);
		foreach_item (TableChange, change, changes)
			if (change->kind == CHANGE_ADD_KEY)
				group = follow_new_key(draft, group, member, &change->key);
	}
	return group;
}
