/* Makes a plain column a generated one, which no PostgreSQL statement can. */
#include "column/rules.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/heap.h"
#include "catalog/indexing.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/loading.h"

PG_FUNCTION_INFO_V1(fkmysql_generate_column);

static Node *
parse_expression(const char *sql)
{
	List *statements = raw_parser(psprintf("SELECT %s", sql), RAW_PARSE_DEFAULT);
	List *targets = castNode(SelectStmt, linitial_node(RawStmt, statements)->stmt)->targetList;

	if (list_length(statements) != 1 || list_length(targets) != 1)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("a generated column needs one expression"));
	return linitial_node(ResTarget, targets)->val;
}

/*
 * Makes a column a stored generated one. The caller has already given the column its values.
 * PostgreSQL checks the expression as it would in CREATE TABLE.
 */
Datum
fkmysql_generate_column(PG_FUNCTION_ARGS)
{
	Oid oid = PG_GETARG_OID(0);

	if (!owns_relation(oid, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(oid));
	require_inside_load(oid);
	refuse_foreign_change(oid);

	Relation table = table_open(oid, AccessExclusiveLock);
	Relation catalog = table_open(AttributeRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopyAttName(oid, NameStr(*PG_GETARG_NAME(1)));
	Form_pg_attribute column =
		HeapTupleIsValid(tuple) ? (Form_pg_attribute) GETSTRUCT(tuple) : NULL;

	CheckTableNotInUse(table, "fkmysql.generate_column");
	if (column == NULL || column->attnum <= 0 || column->atthasdef || column->attidentity != '\0' ||
		oid < FirstNormalObjectId || table->rd_rel->relkind != RELKIND_RELATION ||
		OidIsValid(table->rd_rel->reloftype) || has_subclass(oid) || has_superclass(oid))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("only a column with no default, in a table with no parent or children, can "
					   "be made generated"));
	column->attgenerated = ATTRIBUTE_GENERATED_STORED;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
	AddRelationNewConstraints(
		table,
		list_make1((&(RawColumnDefault){.attnum = column->attnum,
										.raw_default =
											parse_expression(text_to_cstring(PG_GETARG_TEXT_PP(2))),
										.generated = ATTRIBUTE_GENERATED_STORED})),
		NIL, false, true, false, NULL);
	table_close(table, NoLock);
	PG_RETURN_VOID();
}
