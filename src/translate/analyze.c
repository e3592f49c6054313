/* Translates ANALYZE TABLE and OPTIMIZE TABLE, which report on each table in rows of their own. */
#include "translate/internal.h"

#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "dialect/settings.h"

typedef struct Report
{
	const char *operation;
	const char *table;
	List *rows; /* of SQL */
} Report;

static void
add_row(Report *report, const char *type, const char *message)
{
	report->rows =
		lappend(report->rows, psprintf("(%s, '%s', '%s', %s)", quote_literal_cstr(report->table),
									   report->operation, type, quote_literal_cstr(message)));
}

/* Returns the index in whose order to rewrite the table, or InvalidOid if none will do. */
static Oid
rewriting_index(Oid table)
{
	List *indexes = table_indexes(table);
	const TableIndex *clustered = clustered_index(indexes);

	foreach_ptr (TableIndex, index, indexes)
		if (get_index_isclustered(index->oid))
			return index->oid;
	if (clustered != NULL)
		return clustered->oid;
	foreach_ptr (TableIndex, index, indexes)
		if (index->searchable > 0 && !index->partial && index->kind <= INDEX_UNIQUE)
			return index->oid;
	return InvalidOid;
}

/* Emits the steps that rewrite a table. CLUSTER can do that in a transaction, and VACUUM cannot. */
static void
rebuild(Translation *translation, Oid table)
{
	Oid index = get_rel_relkind(table) == RELKIND_RELATION ? rewriting_index(table) : InvalidOid;

	if (!OidIsValid(index))
	{
		ereport(WARNING,
				errmsg("table \"%s\" is analyzed, and not rebuilt", mysql_table_name(table)),
				errhint("Use VACUUM FULL."));
		return;
	}
	emit(translation, "CLUSTER %s USING %s", qualified_name_of(table),
		 quote_identifier(get_rel_name(index)));
	if (!get_index_isclustered(index))
		emit(translation, "ALTER TABLE %s SET WITHOUT CLUSTER", qualified_name_of(table));
}

static bool
is_base_table(Oid table)
{
	char kind = get_rel_relkind(table);

	return kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE;
}

/*
 * Returns the relation of that name, or InvalidOid. A table gets the lock that ANALYZE takes, which
 * only its owner may. PostgreSQL would skip another's table with a mere warning.
 */
static Oid
lock_own_table(const Translation *translation, TableName name)
{
	Oid table = find_table(name);

	if (!is_base_table(table))
		return table;
	if (!owns_relation(table, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
	LockRelationOid(table, translation->will_run ? ShareUpdateExclusiveLock : AccessShareLock);
	return find_table(name) == table ? table : lock_own_table(translation, name);
}

static void
analyze_table(Translation *translation, TableName name, Report *report)
{
	Oid table = lock_own_table(translation, name);

	report->table = psprintf(
		"%s.%s", OidIsValid(table) ? schema_name_of(table) : schema_for_new_table(name), name.name);
	if (!OidIsValid(table))
		add_row(report, "Error", psprintf("Table '%s' doesn't exist", report->table));
	else if (!is_base_table(table))
		add_row(report, "Error",
				psprintf(current_dialect()->id == DIALECT_MARIADB
							 ? "'%s' is not of type 'BASE TABLE'"
							 : "'%s' is not BASE TABLE",
						 report->table));
	else
	{
		if (as_analyze(translation->statement)->rebuilds)
		{
			rebuild(translation, table);
			if (engine_named(table_facts(table).engine) == engine_named(NULL))
				add_row(report, "note",
						"Table does not support optimize, doing recreate + analyze instead");
		}
		emit(translation, "ANALYZE %s", qualified_name_of(table));
		add_row(report, "status", "OK");
		return;
	}
	add_row(report, "status", "Operation failed");
}

void
translate_analyze(Translation *translation)
{
	const AnalyzeStatement *analyze = as_analyze(translation->statement);
	Report report = {.operation = analyze->rebuilds ? "optimize" : "analyze"};

	if (analyze->has_options)
		ereport(WARNING, errmsg("what follows the table's name has no effect here"),
				errdetail("PostgreSQL gathers its own statistics for every column."));
	foreach_item (TableName, name, analyze->tables)
		analyze_table(translation, *name, &report);
	emit(translation,
		 "SELECT * FROM (VALUES %s) AS report (\"Table\", \"Op\", \"Msg_type\", \"Msg_text\")",
		 join(report.rows, ", "));
}
