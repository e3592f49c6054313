/* fkmysql.set_collations, which changes existing columns between the forms of their collations. */
#include "entry/entry.h"

#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/loading.h"
#include "ddl/guard/guard.h"
#include "dialect/settings.h"
#include "translate/ddl/ddl.h"

PG_FUNCTION_INFO_V1(fkmysql_set_collations);
PG_FUNCTION_INFO_V1(fkmysql_return_to_icu);

static CollationForm
form_named(const char *name)
{
	if (pg_strcasecmp(name, "exact") == 0)
		return COLLATIONS_EXACT;
	if (pg_strcasecmp(name, "icu") == 0)
		return COLLATIONS_ICU;
	if (pg_strcasecmp(name, "postgres") == 0)
		return COLLATIONS_POSTGRES;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("the form of a collation must be 'exact', 'icu' or 'postgres'"));
}

static void
lock_table_of_user(Oid table)
{
	if (get_rel_name(table) != NULL && !owns_relation(table, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
	refuse_foreign_change(table);
	lock_views_over(table);
	LockRelationOid(table, AccessExclusiveLock);
	if (get_rel_relkind(table) != RELKIND_RELATION &&
		get_rel_relkind(table) != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("fkmysql.set_collations needs a table"));
}

static void
run_change(void *translation)
{
	run_translation(translation, None_Receiver);
	refresh_programs(NULL);
}

Datum
fkmysql_set_collations(PG_FUNCTION_ARGS)
{
	Oid table = PG_ARGISNULL(0) ? InvalidOid : PG_GETARG_OID(0);
	const char *column = PG_ARGISNULL(1) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(1));
	CollationForm form = form_named(PG_ARGISNULL(2) ? "" : text_to_cstring(PG_GETARG_TEXT_PP(2)));

	PreventCommandIfReadOnly("fkmysql.set_collations()");
	lock_table_of_user(table);
	run_outside_ddl_scope(run_change,
						  translate_collation_change(list_make1_oid(table), column, form));
	PG_RETURN_VOID();
}

/* Takes several tables back at once, since one table's keys may reach only some columns of another.
 */
Datum
fkmysql_return_to_icu(PG_FUNCTION_ARGS)
{
	ArrayIterator iterator = array_create_iterator(PG_GETARG_ARRAYTYPE_P(0), 0, NULL);
	List *tables = NIL;
	Datum table;
	bool is_null;

	while (array_iterate(iterator, &table, &is_null))
	{
		tables = lappend_oid(tables, is_null ? InvalidOid : DatumGetObjectId(table));
		lock_table_of_user(llast_oid(tables));
	}
	run_outside_ddl_scope(run_change, translate_collation_change(tables, NULL, COLLATIONS_ICU));
	PG_RETURN_VOID();
}
