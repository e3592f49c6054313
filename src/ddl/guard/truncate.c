/* Guards TRUNCATE. */
#include "ddl/guard/internal.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/settings.h"
#include "enforce/write.h"

/*
 * Locks and returns the tables that a TRUNCATE empties. Returns NIL where PostgreSQL will have an
 * error of its own to raise.
 */
static List *
lock_tables_to_truncate(const TruncateStmt *statement)
{
	List *tables = NIL;

	foreach_ptr (RangeVar, name, statement->relations)
	{
		Oid table = RangeVarGetRelid(name, NoLock, true);
		char kind = get_rel_relkind(table);

		if (table < FirstNormalObjectId ||
			(kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
			 kind != RELKIND_FOREIGN_TABLE) ||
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
	ErrorSubject subject = key_subject(key, -1);

	subject.name = key_text(key, KEY_TEXT_TRUNCATE);
	subject.hint = "Use DELETE, or SET foreign_key_checks = 0.";
	raise_error(ERROR_TRUNCATE_PARENT, &subject,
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

static void
require_empty(Oid table)
{
	if (has_rows(table, GetLatestSnapshot()))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot truncate table \"%s\" by deleting its rows", get_rel_name(table)),
				errdetail("A trigger, a rule or a row security policy has left rows in it."));

	/* Our own queries would go on seeing the rows that others have changed or deleted. */
	if (IsolationUsesXactSnapshot() && has_rows(table, GetTransactionSnapshot()))
		raise_concurrent_change();
}

static void
restart_identity(Oid table)
{
	foreach_ptr (Column, column, describe_columns(table))
	{
		Oid sequence = column_sequence(column);

		if (!OidIsValid(sequence))
			continue;
		if (!owns_relation(sequence, GetUserId()))
			aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_SEQUENCE, get_rel_name(sequence));
		reset_counter(column, sequence);
	}
}

static void
truncate_by_delete(const TruncateStmt *statement, List *tables)
{
	foreach_ptr (RangeVar, name, statement->relations)
		run_on_latest_rows(psprintf("DELETE FROM %s%s", name->inh ? "" : "ONLY ",
									qualified_name_of(RangeVarGetRelid(name, NoLock, false))));
	CommandCounterIncrement();
	foreach_oid (table, tables)
		require_empty(table);
	foreach_oid (table, statement->restart_seqs ? tables : NIL)
		restart_identity(table);
}

/*
 * Guards TRUNCATE of a parent. With checks on, CASCADE keeps PostgreSQL's meaning and empties the
 * children too.
 */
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
	truncate_by_delete(statement, tables);
	guard->tables = NIL;
	guard->skip = true;
}

/*
 * Starts AUTO_INCREMENT again, as MySQL's TRUNCATE does. A restore is exempt, because a parallel
 * one truncates each table before it fills it, perhaps after another worker has set the counter.
 */
void
after_truncate(Guard *guard)
{
	foreach_oid (table, restoring_a_dump() ? NIL : guard->tables)
		foreach_ptr (Column, column, describe_columns(table))
			if (OidIsValid(column->sequence))
				reset_counter(column, column->sequence);
}
