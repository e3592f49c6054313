/* Guards TRUNCATE. */
#include "ddl/internal.h"

#include "catalog/namespace.h"
#include "commands/sequence.h"
#include "miscadmin.h"

#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/settings.h"

/* NIL where PostgreSQL will have an error of its own to raise. */
static List *
lock_tables_to_truncate(const TruncateStmt *statement)
{
	List *tables = NIL;

	foreach_ptr (RangeVar, name, statement->relations)
	{
		Oid table = RangeVarGetRelid(name, NoLock, true);

		if (table < FirstNormalObjectId ||
			pg_class_aclcheck(table, GetUserId(), ACL_TRUNCATE) != ACLCHECK_OK)
			return NIL;
		tables = list_concat_unique_oid(
			tables, tables_reached_through(RangeVarGetRelid(name, AccessExclusiveLock, false),
										   name->inh, AccessExclusiveLock));
	}
	return tables;
}

static void
refuse_truncate(const ForeignKey *key)
{
	FaultSubject subject = key_subject(key, -1);

	subject.name = key_text(key, KEY_TEXT_TRUNCATE);
	subject.hint = "Use DELETE, or SET foreign_key_checks = 0.";
	raise_fault(FAULT_TRUNCATE_PARENT, &subject,
				psprintf("Table \"%s\" is referenced by foreign key \"%s\" of table \"%s\".",
						 subject.parent, subject.key, subject.table));
}

static void
suspend_keys(List *keys)
{
	foreach_ptr (ForeignKey, key, keys)
		foreach_ptr (WatchedKey, watched, watch_keys(key->parent))
			if (watched->key->trigger == key->trigger)
				suspend_key(watched);
}

/* With checks on, CASCADE keeps PostgreSQL's meaning: the children are emptied too. */
void
before_truncate(Guard *guard)
{
	const TruncateStmt *statement = (TruncateStmt *) guard->statement;
	List *tables = lock_tables_to_truncate(statement);
	List *keys = statement->behavior == DROP_CASCADE ? NIL : keys_from_outside(tables);

	guard->tables = tables;
	if (keys == NIL)
		return;
	if (!checks_are_on())
	{
		List *deleted = tables_to_empty_by_delete(tables);

		suspend_keys(keys);
		guard->skip = deleted != NIL;
		if (guard->skip)
			truncate_for_subscribers(statement, deleted);
		return;
	}
	if (!truncate_runs_as_delete())
		refuse_truncate(linitial(keys));
	foreach_ptr (RangeVar, name, statement->relations)
		run_sql(psprintf("DELETE FROM %s%s", name->inh ? "" : "ONLY ",
						 qualified_name_of(RangeVarGetRelid(name, NoLock, false))));
	guard->tables = NIL;
	guard->skip = true;
}

/*
 * TRUNCATE starts AUTO_INCREMENT again. A parallel restore truncates each table before it fills it,
 * perhaps after another worker has set the counter.
 */
void
after_truncate(Guard *guard)
{
	foreach_oid (table, restoring_a_dump() ? NIL : guard->tables)
		foreach_ptr (Column, column, describe_columns(table))
			if (OidIsValid(column->sequence))
				ResetSequence(column->sequence);
}
