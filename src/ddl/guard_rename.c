/* Keeps the names stored in keys true when tables, columns and schemas are renamed or moved. */
#include "ddl/internal.h"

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

/* A waiting key's columns are found by name, so its keys are read while the old name holds. */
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
	guard->old_name = mysql_table_name(guard->table);
	if (statement->renameType == OBJECT_TRIGGER &&
		is_our_trigger(get_trigger_oid(guard->table, statement->subname, true)))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("trigger \"%s\" belongs to fkmysql and cannot be renamed", statement->subname));
	guard->items = keys_of_table(guard->table);
}

/* A linked key is read again, for the names that its mirror now leads to. */
static ForeignKey *
current(ForeignKey *key)
{
	return OidIsValid(key->mirror) ? key_of_mirror(key->mirror) : key;
}

static void
rename_key(ForeignKey *key, const char *name)
{
	key->name = name;
	require_unused_name(key);
	rewrite_key(key);
}

/* The caller has settled the scope, so no watched key is known by its old name. */
static void
follow_table(Guard *guard)
{
	foreach_ptr (ForeignKey, before, guard->items)
	{
		ForeignKey *key = current(before);

		if (key->child == guard->table)
			rename_key(key, name_after_rename(key, guard->old_name));
		else
			rewrite_key(key);
	}
	ddl_scope->new_tables = lappend_oid(ddl_scope->new_tables, guard->table);
}

static void
follow_column(const Guard *guard, const RenameStmt *statement)
{
	AttrNumber column = get_attnum(guard->table, statement->newname);

	foreach_ptr (ForeignKey, key, guard->items)
		if ((key->child == guard->table && column_position(&key->child_columns, column) >= 0) ||
			(key->parent == guard->table && column_position(&key->parent_columns, column) >= 0))
			rewrite_key(current(key));
	rename_column_in_facts(guard->table, statement->subname, statement->newname);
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
	else if (!OidIsValid(guard->table))
		return;
	else if (get_rel_relkind(guard->table) == RELKIND_INDEX)
		rename_part(IndexGetRelation(guard->table, false), statement->relation->relname,
					statement->newname);
	else if (is_table_rename(statement))
		follow_table(guard);
	else if (statement->renameType == OBJECT_COLUMN)
		follow_column(guard, statement);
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
	guard->old_name = mysql_table_name(guard->table);
	guard->items = keys_of_table(guard->table);
}

void
after_set_schema(Guard *guard)
{
	if (OidIsValid(guard->table))
		follow_table(guard);
}
