/* Handles DDL that resets or restarts an AUTO_INCREMENT counter. */
#include "ddl/guard/internal.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "commands/sequence.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/names.h"

/*
 * Starts a column's sequence again. A reset gives the sequence a new file, so it must wait for the
 * transactions that are using the old one. They may have parted the sequence from its column
 * meanwhile.
 */
void
reset_counter(const Column *column, Oid sequence)
{
	LockRelationOid(sequence, AccessExclusiveLock);
	if (column_sequence(column) == sequence)
		ResetSequence(sequence);
}

/*
 * Returns, as text, the lowest id that is above every stored one and not below "at_least". It reads
 * as the table's owner, since an id that row security hides is in use all the same.
 */
static char *
first_free_id(Oid table, AttrNumber column, int64 at_least)
{
	/* The query reads the tables that inherit too, and its snapshot must come after their locks. */
	LockRelationOid(table, AccessExclusiveLock);
	find_all_inheritors(table, AccessExclusiveLock, NULL);

	char *above_all = psprintf("pg_catalog.max(%s)::numeric OPERATOR(pg_catalog.+) 1",
							   quote_identifier(get_attname(table, column, false)));
	char *sql = psprintf("SELECT LEAST(GREATEST(%s, %lld), %lld)::bigint FROM %s", above_all,
						 (long long) at_least, (long long) PG_INT64_MAX, qualified_name_of(table));
	SavedRole saved = become_role(relation_owner(table));
	int settings = NewGUCNestLevel();
	char *id = run_on_latest_rows(sql);

	AtEOXact_GUC(false, settings);
	restore_role(saved);
	return id;
}

/*
 * Raises a translation's RESTART WITH above every stored id. There it stands for AUTO_INCREMENT =
 * n, which never goes back to an id in use.
 */
void
before_alter_sequence(Guard *guard)
{
	const AlterSeqStmt *statement = (AlterSeqStmt *) guard->statement;

	if (!guard->is_ours || guard->generated)
		return;

	DefElem *option = linitial_node(DefElem, statement->options);
	Oid sequence = RangeVarGetRelid(statement->sequence, NoLock, true);
	Oid table;
	int32 column;

	if (strcmp(option->defname, "restart") != 0 || option->arg == NULL ||
		!sequenceIsOwned(sequence, DEPENDENCY_AUTO, &table, &column) ||
		!owns_relation(table, GetUserId()))
		return;
	option->arg =
		(Node *) makeFloat(first_free_id(table, (AttrNumber) column, defGetInt64(option)));
}
