/*
 * Changes how existing columns are stored, to suit the columns that keys join them to.
 *
 * Steps are planned before any of them runs, and an index or a check may read several columns. So
 * the changes are gathered first, and each table's are planned together.
 */
#include "translate/ddl/draft.h"

#include "catalog/pg_constraint.h"
#include "commands/comment.h"
#include "storage/lmgr.h"
#include "storage/sinval.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/key.h"
#include "ddl/guard/guard.h"
#include "show/show.h"

typedef struct Restatement
{
	const Column *column;
	ColumnStorage storage;
	int position; /* the number of steps that the statement had when it asked for the change */
} Restatement;

static Restatement *
restatement_of(const Translation *translation, const Column *column)
{
	foreach_ptr (Restatement, known, translation->restated)
		if (known->column->table == column->table && known->column->number == column->number)
			return known;
	return NULL;
}

/* Returns how an existing column will be stored, unless the statement itself redefines it. */
ColumnStorage
coming_storage(const Translation *translation, const Column *column)
{
	const Restatement *known = restatement_of(translation, column);

	return known != NULL
			   ? known->storage
			   : (ColumnStorage){.cast = column->type.cast, .collation = column->collation};
}

/* Locks a table that is to change. The ALTER itself refuses one that the role does not own. */
static void
lock_restated_table(Translation *translation, Oid table)
{
	LOCKMODE lock = translation->will_run && owns_relation(table, GetUserId()) ? AccessExclusiveLock
																			   : AccessShareLock;
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, table);
	translation->locked_late |= !holds_lock(&tag, lock);
	if (lock == AccessExclusiveLock)
		lock_views_over(table);
	LockRelationOid(table, lock);
}

/*
 * Returns whether the statement must be translated again, because it has read a table before
 * locking it, and the catalogs have changed since SharedInvalidMessageCounter had this value.
 */
bool
is_outdated(const Translation *translation, uint64 counter)
{
	return translation->locked_late && counter != SharedInvalidMessageCounter;
}

/* Notes a change for emit_restatements(). */
void
restate_column(Translation *translation, const Column *column, ColumnStorage storage)
{
	Restatement *restatement = restatement_of(translation, column);

	if (restatement == NULL)
	{
		lock_restated_table(translation, column->table);
		restatement = palloc(sizeof(Restatement));
		*restatement = (Restatement){.column = column, .position = list_length(translation->steps)};
		translation->restated = lappend(translation->restated, restatement);
	}
	restatement->storage = storage;
}

static bool
is_remade(const Translation *translation, const ForeignKey *key)
{
	foreach_ptr (ForeignKey, known, translation->remade_keys)
		if (known->mirror == key->mirror)
			return true;
	return false;
}

/*
 * Notes that the native keys on a column must be dropped while its collation changes. PostgreSQL 18
 * refuses a key whose ends differ even for a moment, and earlier ones would not check its rows.
 */
void
remake_native_keys(const TableDraft *draft, const Column *column)
{
	Translation *translation = draft->translation;

	foreach_ptr (ForeignKey, key, native_keys_of_table(column->table))
	{
		bool holds_column = (key->child == column->table &&
							 column_position(&key->child_columns, column->number) >= 0) ||
							(key->parent == column->table &&
							 column_position(&key->parent_columns, column->number) >= 0);

		if (!holds_column || drops_key(draft, key) || is_remade(translation, key))
			continue;

		/* The key is made again from its present definition. */
		foreach_item (TableChange, change, draft_changes(draft))
			if (change->kind == CHANGE_RENAME_TABLE ||
				(new_column_name(change) != NULL &&
				 !same_name(new_column_name(change), change->name)))
				refuse_feature("renaming while the columns of a native key become exact",
							   "Use two statements.");
		translation->remade_keys = lappend(translation->remade_keys, key);
	}
}

/*
 * Returns the steps for one table's changes. A new cast is a MODIFY with the column's own
 * definition. A new collation needs no MySQL definition, so any column can have one.
 */
static List *
steps_for_table(const Translation *translation, Oid table)
{
	Translation own = *translation;
	List *changes = list_make1("COMMENT ''");
	List *collated = NIL;

	foreach_ptr (Restatement, restatement, translation->restated)
	{
		const Column *column = restatement->column;

		if (column->table != table)
			continue;
		if (restatement->storage.cast != column->type.cast)
			changes = lappend(changes, psprintf("MODIFY %s", column_text(column, NULL)));
		else
		{
			Column *changed = describe_column(table, column->number);

			changed->collation = restatement->storage.collation;
			collated = lappend(collated, changed);
		}
	}
	own.steps = NIL;
	own.statement =
		parse_own_text(psprintf("ALTER TABLE %s.%s %s", quote_mysql_name(schema_name_of(table)),
								quote_mysql_name(mysql_table_name(table)), join(changes, ", ")));
	if (own.statement == NULL)
		refuse_feature("changing how a column with PostgreSQL's own type or default is stored",
					   NULL);

	TableDraft draft = draft_of(&own, table);

	draft.is_restated = true;

	const Dependents *dependents = detach_dependents(&draft);

	change_collations(&draft, collated);
	foreach_item (TableChange, change, draft_changes(&draft))
		modify_column(&draft, change);
	attach_dependents(&draft, dependents);
	return own.steps;
}

static void
add_native_key(Translation *translation, const ForeignKey *key)
{
	const char *table = qualified_name_of(key->child);
	const char *comment = GetComment(key->mirror, ConstraintRelationId, 0);
	Datum definition = DirectFunctionCall1(pg_get_constraintdef, ObjectIdGetDatum(key->mirror));

	/* A key stays native if it is added with ONLY, or to a partitioned table. */
	emit(translation, "ALTER TABLE %s%s ADD CONSTRAINT %s %s",
		 get_rel_relkind(key->child) == RELKIND_RELATION ? "ONLY " : "", table,
		 quote_identifier(key->name), TextDatumGetCString(definition));
	if (comment != NULL)
		emit(translation, "COMMENT ON CONSTRAINT %s ON %s IS %s", quote_identifier(key->name),
			 table, quote_literal_cstr(comment));
}

/*
 * Puts the noted changes among the steps, once the statement's own are all there. A table's go
 * where the first of them was asked for.
 */
void
emit_restatements(Translation *translation)
{
	List *planned = translation->steps;
	List *tables = NIL;

	translation->steps = NIL;
	foreach_ptr (ForeignKey, key, translation->remade_keys)
		emit(translation, "ALTER TABLE %s DROP CONSTRAINT %s", qualified_name_of(key->child),
			 quote_identifier(key->name));
	for (int i = 0; i <= list_length(planned); i++)
	{
		foreach_ptr (Restatement, restatement, translation->restated)
		{
			Oid table = restatement->column->table;

			if (restatement->position != i || list_member_oid(tables, table))
				continue;
			tables = lappend_oid(tables, table);
			translation->steps =
				list_concat(translation->steps, steps_for_table(translation, table));
		}
		if (i < list_length(planned))
			translation->steps = lappend(translation->steps, list_nth(planned, i));
	}
	foreach_ptr (ForeignKey, key, translation->remade_keys)
		add_native_key(translation, key);
}
