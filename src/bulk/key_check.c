/* Checks a pg_constraint row's foreign key with one query, as ALTER TABLE ... VALIDATE does. */
#include "bulk/bulk.h"

#include "access/htup_details.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/names.h"

#define SAMPLE_COUNT 5
#define ROW_PLACE "c.tableoid::text || c.ctid::text"

static bool is_running;

static HeapTuple
catalog_row(int cache, Oid oid)
{
	HeapTuple tuple = SearchSysCacheCopy1(cache, ObjectIdGetDatum(oid));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for object %u", oid);
	return tuple;
}

static Form_pg_class
class_of(Oid table)
{
	return (Form_pg_class) GETSTRUCT(catalog_row(RELOID, table));
}

/* Returns the key that the constraint is, or that it stands for in one partition. */
NativeKey *
read_native_key(Oid constraint)
{
	HeapTuple tuple = catalog_row(CONSTROID, constraint);
	Form_pg_constraint form = (Form_pg_constraint) GETSTRUCT(tuple);

	if (OidIsValid(form->conparentid))
		return read_native_key(form->conparentid);

	NativeKey *key = palloc(sizeof(NativeKey));

	*key = (NativeKey){.oid = constraint,
					   .name = NameStr(form->conname),
					   .child = form->conrelid,
					   .parent = form->confrelid,
					   .is_validated = form->convalidated,
					   .matches_fully = form->confmatchtype == FKCONSTR_MATCH_FULL};
	DeconstructFkConstraintRow(tuple, &key->count, key->child_columns, key->parent_columns,
							   key->operators, NULL, NULL, NULL, NULL);
	return key;
}

/*
 * Returns the role that the check runs as. Planning a query can run a table owner's functions, so
 * it is a superuser only if superusers own both tables.
 */
static Oid
checking_role(const NativeKey *key)
{
	Oid owner = class_of(key->child)->relowner;

	return superuser_arg(owner) ? class_of(key->parent)->relowner : owner;
}

static bool
sees_all_rows(Oid table, Oid role)
{
	return pg_class_aclcheck(table, role, ACL_SELECT) == ACLCHECK_OK &&
		   (!class_of(table)->relrowsecurity || owns_relation(table, role));
}

/* Returns whether the current user may put the key off, and find_new_orphans() can check it. */
bool
can_check_later(const NativeKey *key)
{
	Oid role = checking_role(key);

	/* A key with a PERIOD does not compare for equality. */
	for (int i = 0; i < key->count; i++)
		if (!op_mergejoinable(key->operators[i], get_atttype(key->parent, key->parent_columns[i])))
			return false;
	return owns_relation(key->child, GetUserId()) && sees_all_rows(key->child, role) &&
		   sees_all_rows(key->parent, role);
}

static char *
column_sql(const char *alias, Oid table, AttrNumber column)
{
	return psprintf("%s.%s", alias, quote_identifier(get_attname(table, column, false)));
}

static char *
table_sql(Oid table)
{
	return psprintf("%s%s", get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE ? "" : "ONLY ",
					qualified_name_of(table));
}

static void
append_match(StringInfo sql, const NativeKey *key, int position)
{
	AttrNumber parent_column = key->parent_columns[position];
	AttrNumber child_column = key->child_columns[position];
	Oid parent_type;
	Oid child_type;
	Oid parent_collation;
	Oid child_collation;
	int32 typmod;

	get_atttypetypmodcoll(key->parent, parent_column, &parent_type, &typmod, &parent_collation);
	get_atttypetypmodcoll(key->child, child_column, &child_type, &typmod, &child_collation);
	generate_operator_clause(sql, column_sql("p", key->parent, parent_column), parent_type,
							 key->operators[position], column_sql("c", key->child, child_column),
							 child_type);
	if (OidIsValid(parent_collation) && parent_collation != child_collation)
		appendStringInfo(sql, " COLLATE %s", generate_collation_name(parent_collation));
}

/* Returns the FROM and WHERE clauses that select the orphans, under the alias "c". */
static char *
orphans_sql(const NativeKey *key)
{
	StringInfo sql = makeStringInfo();

	appendStringInfo(sql, "FROM %s c WHERE (", table_sql(key->child));
	for (int i = 0; i < key->count; i++)
	{
		if (i > 0)
			appendStringInfoString(sql, key->matches_fully ? " OR " : " AND ");
		appendStringInfo(sql, "%s IS DISTINCT FROM NULL",
						 column_sql("c", key->child, key->child_columns[i]));
	}
	appendStringInfo(sql, ") AND NOT EXISTS (SELECT FROM %s p WHERE ", table_sql(key->parent));
	for (int i = 0; i < key->count; i++)
	{
		appendStringInfoString(sql, i > 0 ? " AND " : "");
		append_match(sql, key, i);
	}
	appendStringInfoChar(sql, ')');
	return sql->data;
}

/* Returns whether the caller is a function that the query of a check has called. */
bool
key_check_is_running(void)
{
	return is_running;
}

/*
 * Locks and returns the table and its partitions, since a write to a partition takes no lock on the
 * partitioned table. One that is being detached is refused: a write with an older snapshot would
 * reach it, and the check would not.
 */
List *
lock_against_writes(Oid table)
{
	List *tables = list_make1_oid(table);
	bool is_detaching = false;

	LockRelationOid(table, ShareRowExclusiveLock);
	if (get_rel_relkind(table) != RELKIND_PARTITIONED_TABLE)
		return tables;

	List *partitions = find_inheritance_children_extended(table, false, ShareRowExclusiveLock,
														  &is_detaching, NULL);

	if (is_detaching)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot fill or check %s while one of its partitions is being detached",
					   qualified_name_of(table)));
	foreach_oid (partition, partitions)
		tables = list_concat(tables, lock_against_writes(partition));
	return tables;
}

static Datum
select_latest(const char *sql, Datum places)
{
	Oid type = TEXTARRAYOID;
	bool is_null;

	SPI_connect();

	SPIPlanPtr plan = SPI_prepare(sql, 1, &type);

	if (plan == NULL || SPI_execute_snapshot(plan, &places, NULL, GetLatestSnapshot(),
											 InvalidSnapshot, true, false, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", sql);

	Datum value = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &is_null);

	value = SPI_datumTransfer(value, false, -1);
	SPI_finish();
	return value;
}

/*
 * Runs a query on the key's orphans, whose one value is of variable length and never NULL. Both
 * tables stay locked against writes, so the answer stays true.
 */
static Datum
ask_about_orphans(const NativeKey *key, const char *before, const char *after, Datum places)
{
	lock_against_writes(key->child);
	lock_against_writes(key->parent);

	SavedRole saved = become_role(checking_role(key));
	int level = NewGUCNestLevel();
	volatile Datum answer = 0;

	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	is_running = true;
	PG_TRY();
	{
		answer = select_latest(psprintf("%s %s %s", before, orphans_sql(key), after), places);
	}
	PG_FINALLY();
	{
		is_running = false;
	}
	PG_END_TRY();
	AtEOXact_GUC(false, level);
	restore_role(saved);
	return answer;
}

static Datum
no_places(void)
{
	return PointerGetDatum(construct_empty_array(TEXTOID));
}

/* Returns an array that says which rows are the key's orphans now, for find_new_orphans(). */
Datum
list_old_orphans(const NativeKey *key)
{
	return ask_about_orphans(key, "SELECT COALESCE(array_agg(" ROW_PLACE "), '{}')", "",
							 no_places());
}

/*
 * Counts the key's orphans, except for the old ones, which may be 0 for none. After a TRUNCATE a
 * new row can have an old one's place, so the row's age is looked at too.
 */
NativeOrphans
find_new_orphans(const NativeKey *key, Datum old_orphans)
{
	const char *are_new = old_orphans == 0 ? ""
										   : "AND NOT EXISTS (SELECT FROM unnest($1) o (place) "
											 "WHERE o.place = " ROW_PLACE " AND age(c.xmin) > 0)";
	Datum places = old_orphans == 0 ? no_places() : old_orphans;
	Datum count = ask_about_orphans(key, "SELECT count(*)::text", are_new, places);
	NativeOrphans found = {.count = pg_strtoint64(TextDatumGetCString(count))};
	StringInfo head = makeStringInfo();

	if (found.count == 0)
		return found;
	appendStringInfoString(
		head, "SELECT COALESCE(string_agg(value, ', '), '') FROM (SELECT DISTINCT ROW(");
	for (int i = 0; i < key->count; i++)
		appendStringInfo(head, "%s%s", i > 0 ? ", " : "",
						 column_sql("c", key->child, key->child_columns[i]));
	appendStringInfoString(head, ")::text AS value");

	char *tail = psprintf("%s ORDER BY 1 LIMIT %d) s", are_new, SAMPLE_COUNT);

	found.samples = TextDatumGetCString(ask_about_orphans(key, head->data, tail, places));
	return found;
}
