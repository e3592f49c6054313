/* Finds the tables and columns that a statement names, and writes their names as SQL. */
#include "translate/common/common.h"

#include "catalog/objectaddress.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "enforce/enforce.h"

PG_FUNCTION_INFO_V1(fkmysql_table_named);

/* Returns a table's name in PostgreSQL, or the name that it would get if it does not exist. */
char *
existing_table_name(TableName name)
{
	Oid table = find_table(name);

	return OidIsValid(table) ? get_rel_name(table) : postgres_table_name(name.name);
}

const char *
existing_column_name(Oid table, const char *mysql_name)
{
	AttrNumber number = mysql_column_number(table, mysql_name);

	return number > 0 ? get_attname(table, number, false) : postgres_column_name(mysql_name);
}

char *
table_sql(TableName name)
{
	return quote_qualified_identifier(name.schema != NULL ? postgres_table_name(name.schema) : NULL,
									  existing_table_name(name));
}

char *
column_sql(const char *mysql_name)
{
	return pstrdup(quote_identifier(postgres_column_name(mysql_name)));
}

/*
 * Finds and locks a table, so that it stays as the translation found it. A missing table is an
 * error if the steps will run. Otherwise the result is InvalidOid, since the statement that creates
 * the table has not run either.
 */
Oid
require_table(const Translation *translation, TableName name)
{
	Oid table = find_table(name);

	if (OidIsValid(table) && !has_some_privilege(table, GetUserId()))
		aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(table)),
					   get_rel_name(table));
	if (OidIsValid(table))
	{
		/* Taking the strongest lock first keeps two ALTERs from deadlocking on the way up. */
		LockRelationOid(table, translation->will_run &&
									   translation->statement->kind == STATEMENT_ALTER_TABLE &&
									   owns_relation(table, GetUserId())
								   ? AccessExclusiveLock
								   : AccessShareLock);
		if (find_table(name) != table)
			return require_table(translation, name);
	}
	else if (translation->will_run)
		report_missing_table(name);
	return table;
}

Datum
fkmysql_table_named(PG_FUNCTION_ARGS)
{
	static const Statement lookup = {.kind = STATEMENT_QUERY};

	if (PG_ARGISNULL(1))
		PG_RETURN_NULL();
	PG_RETURN_OID(
		require_table(&(Translation){.statement = &lookup, .will_run = true},
					  (TableName){PG_ARGISNULL(0) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(0)),
								  text_to_cstring(PG_GETARG_TEXT_PP(1))}));
}
