/*
 * Truncates a published parent without its children, which foreign_key_checks = 0 allows.
 *
 * A logical subscriber that has the same key would reject that TRUNCATE at every retry. It accepts
 * deletes, so the rows are deleted first, and TRUNCATE does not log the table.
 */
#include "ddl/guard/internal.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/heap.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_publication.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/* Returns the publications that would send a TRUNCATE of the table. */
static List *
truncating_publications(Oid oid)
{
	Relation table = table_open(oid, NoLock);
	List *publications = NIL;

	if (RelationIsLogicallyLogged(table) && is_publishable_relation(table))
		foreach_oid (publication,
					 list_concat(list_concat(GetRelationPublications(oid),
											 GetSchemaPublications(get_rel_namespace(oid))),
								 GetAllTablesPublications()))
			if (GetPublication(publication)->pubactions.pubtruncate)
				publications = lappend(publications, GetPublication(publication));
	table_close(table, NoLock);
	return publications;
}

/*
 * Returns those of the tables whose TRUNCATE a subscriber would reject, since it can truncate a
 * table only together with all its children. Call this while the keys are still linked.
 */
List *
tables_to_empty_by_delete(List *tables)
{
	List *sent = NIL;
	List *deleted = NIL;

	foreach_oid (table, tables)
		if (truncating_publications(table) != NIL)
			sent = lappend_oid(sent, table);
	for (int i = 0; i < list_length(sent); i++)
	{
		Oid table = list_nth_oid(sent, i);

		if (list_difference_oid(heap_truncate_find_FKs(list_make1_oid(table)), sent) == NIL)
			continue;
		deleted = lappend_oid(deleted, table);
		sent = list_delete_nth_cell(sent, i);
		i = -1;
	}
	return deleted;
}

static const char *
obstacle_to_deleting(Relation table)
{
	foreach_ptr (Publication, publication, truncating_publications(table->rd_id))
		if (!publication->pubactions.pubdelete)
			return psprintf("Publication \"%s\" does not send deletes.", publication->name);
	if (table->rd_rel->relreplident != REPLICA_IDENTITY_FULL &&
		!OidIsValid(RelationGetReplicaIndex(table)))
		return "The table has no replica identity.";
	if (table->trigdesc != NULL && table->trigdesc->trig_truncate_before_statement)
		return "Its BEFORE TRUNCATE trigger would find it empty.";
	return NULL;
}

/*
 * Deletes all of a table's rows. No trigger, rule or row security policy applies, as none would to
 * TRUNCATE.
 */
static void
delete_every_row(Relation table)
{
	const char *obstacle = obstacle_to_deleting(table);

	if (obstacle != NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot truncate published table \"%s\" without its children",
					   RelationGetRelationName(table)),
				errdetail("Subscribers would refuse the TRUNCATE, and cannot be sent deletes "
						  "instead. %s",
						  obstacle),
				errhint("Truncate the children in the same statement, or use DELETE."));
	CheckCmdReplicaIdentity(table, CMD_DELETE);

	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	TupleTableSlot *row = table_slot_create(table, NULL);

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		CHECK_FOR_INTERRUPTS();
		simple_table_tuple_delete(table, &row->tts_tid, snapshot);
	}
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	UnregisterSnapshot(snapshot);
	CommandCounterIncrement();
}

static Relation
open_to_truncate(Oid oid)
{
	Relation table = table_open(oid, NoLock);

	if ((table->rd_rel->relkind != RELKIND_RELATION &&
		 table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE) ||
		RELATION_IS_OTHER_TEMP(table))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot truncate \"%s\" together with a published parent",
					   RelationGetRelationName(table)),
				errhint("Give it a statement of its own."));
	CheckTableNotInUse(table, "TRUNCATE");
	return table;
}

/*
 * Runs a TRUNCATE, but sends subscribers deletes for the tables in "deleted". The caller has
 * checked the right to truncate, and has locked the tables.
 */
void
truncate_for_subscribers(const TruncateStmt *statement, List *deleted)
{
	List *oids = NIL;
	List *tables = NIL;
	List *logged = NIL;

	foreach_ptr (RangeVar, name, statement->relations)
	{
		Oid oid = RangeVarGetRelid(name, NoLock, false);

		oids = list_concat_unique_oid(oids, name->inh ? find_all_inheritors(oid, NoLock, NULL)
													  : list_make1_oid(oid));
	}
	foreach_oid (oid, oids)
	{
		Relation table = open_to_truncate(oid);

		tables = lappend(tables, table);
		if (list_member_oid(deleted, oid))
			delete_every_row(table);
		else if (RelationIsLogicallyLogged(table))
			logged = lappend_oid(logged, oid);
	}
	truncate_tables(tables, oids, logged, statement->restart_seqs);
	foreach_ptr (RelationData, table, tables)
		table_close(table, NoLock);
}
