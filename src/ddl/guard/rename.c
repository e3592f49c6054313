/* Keeps the names stored in keys true when tables, columns and schemas are renamed or moved. */
#include "ddl/guard/internal.h"

#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/names.h"

static bool
is_table_rename(const RenameStmt *statement)
{
	return statement->renameType == OBJECT_TABLE || statement->renameType == OBJECT_INDEX;
}

static bool
is_column_rename(const RenameStmt *statement)
{
	return statement->renameType == OBJECT_COLUMN || statement->renameType == OBJECT_ATTRIBUTE;
}

static bool
has_column(const Guard *guard, Oid table, const ColumnSet *columns)
{
	return list_member_oid(guard->tables, table) &&
		   column_position(columns,
						   get_attnum(table, ((RenameStmt *) guard->statement)->subname)) >= 0;
}

/* Notes the tables that have the column, and each key that it is in. */
static void
before_column_rename(Guard *guard)
{
	const RangeVar *name = ((RenameStmt *) guard->statement)->relation;
	Oid relation = lock_own_relation(name, AccessExclusiveLock);
	List *seen = NIL;

	if (OidIsValid(relation))
		guard->tables = tables_reached_through(relation, name->inh, AccessExclusiveLock);
	foreach_oid (table, guard->tables)
	{
		refuse_if_suspended_outside(table);
		if (ddl_scope->copies_table)
			watch_keys(table);
		foreach_ptr (ForeignKey, key, keys_of_table(table))
			if (!list_member_oid(seen, key->trigger) &&
				(has_column(guard, key->child, &key->child_columns) ||
				 has_column(guard, key->parent, &key->parent_columns)))
			{
				seen = lappend_oid(seen, key->trigger);
				guard->items = lappend(guard->items, key);
			}
	}
}

/*
 * Notes what a rename will affect. A waiting key's columns are found by name, so the keys are read
 * now, while the old name still holds.
 */
void
before_rename(Guard *guard)
{
	const RenameStmt *statement = (RenameStmt *) guard->statement;

	if (statement->renameType == OBJECT_SCHEMA)
	{
		Oid schema = get_namespace_oid(statement->subname, true);

		if (OidIsValid(schema) && schema == extension_objects()->schema)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("the schema of extension fkmysql cannot be renamed"));
		guard->schema = schema;
		return;
	}
	if (statement->relation == NULL)
		return;
	if (is_column_rename(statement))
	{
		before_column_rename(guard);
		return;
	}
	if (is_table_rename(statement))
	{
		Oid index = RangeVarGetRelid(statement->relation, NoLock, true);

		settle_scope();
		if (get_rel_relkind(index) == RELKIND_INDEX)
		{
			guard->table = index;
			return;
		}
	}
	guard->table = lock_own_table(statement->relation, AccessExclusiveLock);
	if (!OidIsValid(guard->table))
		return;
	refuse_if_suspended_outside(guard->table);
	guard->old_name = mysql_table_name(guard->table);
	if (statement->renameType == OBJECT_TRIGGER &&
		is_our_trigger(get_trigger_oid(guard->table, statement->subname, true)))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("trigger \"%s\" belongs to fkmysql and cannot be renamed", statement->subname));
	guard->items = keys_of_table(guard->table);
}

/*
 * Returns the key as it is after the rename. A linked key is read again, for the names that its
 * mirror now leads to.
 */
static ForeignKey *
current(ForeignKey *key)
{
	return OidIsValid(key->mirror) ? key_of_mirror(key->mirror) : key;
}

static void
rename_key(ForeignKey *key, const char *name)
{
	key->name = name;
	require_unused_name(key, false);
	rewrite_key(key);
}

/*
 * Stores a table's keys again after it is renamed or moved. The scope was settled before that, so
 * no watched key is known by its old name.
 */
static void
follow_table(Guard *guard)
{
	foreach_ptr (ForeignKey, before, guard->items)
	{
		ForeignKey *key = current(before);

		if (key->child != guard->table)
		{
			rewrite_key(key);
			continue;
		}

		const char *name = name_after_rename(key, guard->old_name);

		note_former_name(key, guard->old_name, name);
		rename_key(key, name);
	}
	ddl_scope->new_tables = lappend_oid(ddl_scope->new_tables, guard->table);
	ddl_scope->renamed_tables = lappend_oid(ddl_scope->renamed_tables, guard->table);
}

static void
follow_column(const Guard *guard, const RenameStmt *statement)
{
	foreach_ptr (ForeignKey, key, guard->items)
		rewrite_key(current(key));
	foreach_oid (table, guard->tables)
		rename_column_in_facts(table, statement->subname, statement->newname);
}

static void
follow_constraint(const Guard *guard, const RenameStmt *statement)
{
	ForeignKey *key =
		key_of_mirror(get_relation_constraint_oid(guard->table, statement->newname, false));

	if (key != NULL)
		rename_key(key, statement->newname);
	else
		rename_part(guard->table, statement->subname, statement->newname);
}

static void
follow_schema(Oid schema)
{
	foreach_ptr (ForeignKey, key, all_keys())
	{
		bool child_moved = get_rel_namespace(key->child) == schema;

		if (OidIsValid(key->mirror) ? child_moved != (get_rel_namespace(key->parent) == schema)
									: child_moved)
			rewrite_key(key);
	}
	foreach_oid (table, dependents_of(NamespaceRelationId, schema, RelationRelationId))
		link_waiting_keys(table, false);
}

void
after_rename(Guard *guard)
{
	const RenameStmt *statement = (RenameStmt *) guard->statement;

	if (OidIsValid(guard->schema))
		follow_schema(guard->schema);
	else if (is_column_rename(statement))
		follow_column(guard, statement);
	else if (!OidIsValid(guard->table))
		return;
	else if (get_rel_relkind(guard->table) == RELKIND_INDEX)
		rename_part(IndexGetRelation(guard->table, false), statement->relation->relname,
					statement->newname);
	else if (is_table_rename(statement))
		follow_table(guard);
	else if (statement->renameType == OBJECT_TABCONSTRAINT)
		follow_constraint(guard, statement);
}

void
before_set_schema(Guard *guard)
{
	const AlterObjectSchemaStmt *statement = (AlterObjectSchemaStmt *) guard->statement;

	if (statement->objectType != OBJECT_TABLE)
		return;
	settle_scope();
	guard->table = lock_own_table(statement->relation, AccessExclusiveLock);
	if (!OidIsValid(guard->table))
		return;
	refuse_if_suspended_outside(guard->table);
	guard->old_name = mysql_table_name(guard->table);
	guard->items = keys_of_table(guard->table);
}

void
after_set_schema(Guard *guard)
{
	if (OidIsValid(guard->table))
		follow_table(guard);
}
