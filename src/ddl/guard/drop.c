/* Guards DROP. */
#include "ddl/guard/internal.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/settings.h"

/* Returns the keys whose parent is one of these tables and whose child is not. */
List *
keys_from_outside(List *tables)
{
	List *keys = NIL;

	foreach_oid (table, tables)
		foreach_ptr (ForeignKey, key, keys_of_parent(table))
			if (!list_member_oid(tables, key->child))
				keys = lappend(keys, key);
	return keys;
}

static void
release_parents(List *tables)
{
	foreach_ptr (ForeignKey, key, keys_from_outside(tables))
	{
		if (checks_are_on())
		{
			ErrorSubject subject = key_subject(key, -1);

			subject.hint = "Drop the key first, or SET foreign_key_checks = 0.";
			raise_error(
				ERROR_DROP_PARENT, &subject,
				psprintf("Table \"%s\" is referenced by foreign key \"%s\" of table \"%s\".",
						 subject.parent, subject.key, subject.table));
		}
		lock_parent_name(key->parent_schema, key->parent_table, false);
		note_released_key(key);
		unlink_key(key);
		keep_parent_names(key);
		await_parent(key);
	}
}

/* Guards DROP TABLE. With checks on, CASCADE keeps PostgreSQL's meaning and drops the keys too. */
static void
guard_tables(const DropStmt *statement)
{
	List *tables = NIL;

	foreach_ptr (List, name, statement->objects)
	{
		Oid table = lock_own_table(makeRangeVarFromNameList(name), AccessExclusiveLock);

		if (!OidIsValid(table))
			continue;
		refuse_if_suspended_outside(table);
		tables = list_concat_unique_oid(
			tables, tables_reached_through(table, statement->behavior == DROP_CASCADE,
										   AccessExclusiveLock));
	}
	if (statement->behavior != DROP_CASCADE || !checks_are_on())
		release_parents(tables);
}

static List *
lock_tables_in(Oid schema)
{
	List *tables = NIL;

	foreach_oid (table, dependents_of(NamespaceRelationId, schema, RelationRelationId))
		if (get_rel_relkind(table) == RELKIND_RELATION)
		{
			LockRelationOid(table, AccessExclusiveLock);
			tables = lappend_oid(tables, table);
		}
	return tables;
}

/*
 * With checks on, raises an error if a table outside the schema references one in it. MySQL's DROP
 * DATABASE becomes DROP SCHEMA ... CASCADE, but must not take another table's key along.
 */
void
refuse_to_drop_parents_in(Oid schema)
{
	if (OidIsValid(schema) && checks_are_on() && !XactReadOnly && owns_schema(schema, GetUserId()))
		release_parents(lock_tables_in(schema));
}

static void
guard_schemas(const DropStmt *statement)
{
	List *tables = NIL;

	foreach_ptr (String, name, statement->objects)
	{
		Oid schema = get_namespace_oid(strVal(name), true);

		if (!OidIsValid(schema) || !owns_schema(schema, GetUserId()))
			continue;

		Oid domain = type_in_schema(schema, SCHEMA_DEFAULT_DOMAIN);

		if (OidIsValid(domain) && statement->behavior != DROP_CASCADE)
			drop_object(TypeRelationId, domain);
		if (statement->behavior == DROP_CASCADE && !checks_are_on())
			tables = list_concat(tables, lock_tables_in(schema));
	}
	release_parents(tables);
}

/*
 * Returns the table of an index that is to be dropped, locked, if the role owns it. Otherwise
 * returns InvalidOid.
 */
static Oid
table_of_index(List *name, LOCKMODE lock, Oid *index)
{
	*index = RangeVarGetRelid(makeRangeVarFromNameList(name), NoLock, true);

	Oid table = OidIsValid(*index) ? IndexGetRelation(*index, true) : InvalidOid;

	if (table < FirstNormalObjectId || get_rel_name(table) == NULL ||
		!owns_relation(table, GetUserId()))
		return InvalidOid;
	LockRelationOid(table, lock);
	refuse_to_drop_twin(*index);
	return get_rel_relkind(table) == RELKIND_RELATION ? table : InvalidOid;
}

static void
guard_indexes(const DropStmt *statement)
{
	foreach_ptr (List, name, statement->objects)
	{
		Oid index;
		Oid table = table_of_index(name, AccessExclusiveLock, &index);

		if (OidIsValid(table) && statement->behavior == DROP_CASCADE)
			watch_keys(table);
		else if (OidIsValid(table))
			suspend_keys_on_index(table, index);
	}
}

/*
 * Guards DROP INDEX CONCURRENTLY. That statement can neither be undone nor follow a write, so the
 * keys are judged beforehand.
 */
void
guard_concurrent_drop(const DropStmt *statement)
{
	Oid index;
	Oid table = table_of_index(linitial(statement->objects), ShareUpdateExclusiveLock, &index);

	if (!OidIsValid(table))
		return;

	List *indexes = table_indexes(table);
	const TableIndex *dropped = index_with_oid(indexes, index);
	List *others = list_delete_ptr(list_copy(indexes), unconstify(TableIndex *, dropped));

	foreach_ptr (ForeignKey, key, keys_of_table(table))
	{
		WatchedKey watched = {.table = table, .key = key};

		if (key->parent == table && referenced_index(key, indexes) != NULL &&
			referenced_index(key, others) == NULL)
			refuse_index_loss(&watched, dropped, true);
		if (key->child == table && index_starting_with(indexes, &key->child_columns) != NULL &&
			index_starting_with(others, &key->child_columns) == NULL)
			refuse_index_loss(&watched, dropped, false);
	}
}

/*
 * Guards DROP TRIGGER for one of our triggers. In a restore the trigger may be missing: pg_restore
 * --clean first drops a mirror, which takes its key along, and then each of the triggers.
 */
static void
guard_trigger(DropStmt *statement)
{
	List *name = linitial(statement->objects);
	const char *trigger = strVal(llast(name));

	if (strncmp(trigger, EXTENSION_NAME "_", strlen(EXTENSION_NAME "_")) != 0)
		return;

	Oid table = lock_own_table(makeRangeVarFromNameList(list_delete_last(list_copy(name))),
							   AccessExclusiveLock);

	if (!OidIsValid(table))
		return;
	statement->missing_ok |= restoring_a_dump();
	ddl_scope->lost_ends = list_append_unique_oid(ddl_scope->lost_ends, table);
}

/*
 * Runs fkmysql.release_database() before DROP EXTENSION, which moves the collations that are in use
 * out of the extension. Otherwise CASCADE would drop every column that has one of them.
 */
void
guard_extension(const DropStmt *statement)
{
	foreach_ptr (String, name, statement->objects)
		if (strcmp(strVal(name), EXTENSION_NAME) == 0 && superuser())
			run_sql(psprintf("SELECT %sfkmysql.release_database()",
							 has_exact_collations() ? "fkmysql.release_weights(), " : ""));
}

void
before_drop(Guard *guard)
{
	DropStmt *statement = (DropStmt *) guard->statement;

	switch (statement->removeType)
	{
		case OBJECT_TABLE:
			guard_tables(statement);
			break;
		case OBJECT_SCHEMA:
			guard_schemas(statement);
			break;
		case OBJECT_INDEX:
			guard_indexes(statement);
			break;
		case OBJECT_TRIGGER:
			guard_trigger(statement);
			break;
		case OBJECT_EXTENSION:
			guard_extension(statement);
			break;
		default:
			break;
	}
}
