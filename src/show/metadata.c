/*
 * The functions beneath the INFORMATION_SCHEMA views. Each describes one table, so that a query's
 * filters on tables are applied first.
 */
#include "show/show.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/names.h"
#include "enforce/enforce.h"

PG_FUNCTION_INFO_V1(fkmysql_table_name);
PG_FUNCTION_INFO_V1(fkmysql_table_keys);
PG_FUNCTION_INFO_V1(fkmysql_table_indexes);
PG_FUNCTION_INFO_V1(fkmysql_table_columns);
PG_FUNCTION_INFO_V1(fkmysql_orphans);

/* Bits of TYPE in INNODB_FOREIGN. */
enum
{
	DELETE_CASCADE = 1,
	DELETE_SET_NULL = 2,
	UPDATE_CASCADE = 4,
	UPDATE_SET_NULL = 8,
	DELETE_NO_ACTION = 16,
	UPDATE_NO_ACTION = 32
};

/* Adds a row to a set-returning function's result. Each value is given as text, or is NULL. */
void
put_row(FunctionCallInfo fcinfo, const char **values)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	tuplestore_puttuple(
		result->setResult,
		BuildTupleFromCStrings(TupleDescGetAttInMetadata(result->setDesc), (char **) values));
}

static const char *
flag(bool value)
{
	return value ? "t" : "f";
}

static const char *
number(int64 value)
{
	return psprintf(INT64_FORMAT, value);
}

static const char *
array_text(const char **items, int count)
{
	Datum *elements = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		elements[i] = CStringGetTextDatum(items[i]);
	return OidOutputFunctionCall(
		F_ARRAY_OUT,
		PointerGetDatum(construct_array(elements, count, TEXTOID, -1, false, TYPALIGN_INT)));
}

/*
 * Runs a set-returning function that describes the table in its first argument, if the role has
 * some privilege on it. The table's lock is released at once, since a view may visit more tables
 * than there are lock slots.
 */
Datum
describe(FunctionCallInfo fcinfo, void (*put_rows)(FunctionCallInfo fcinfo, Oid table))
{
	Relation table = try_relation_open(PG_GETARG_OID(0), AccessShareLock);

	InitMaterializedSRF(fcinfo, 0);
	if (table == NULL)
		return (Datum) 0;
	if (has_some_privilege(PG_GETARG_OID(0), GetUserId()))
		put_rows(fcinfo, PG_GETARG_OID(0));
	relation_close(table, AccessShareLock);
	return (Datum) 0;
}

Datum
fkmysql_table_name(PG_FUNCTION_ARGS)
{
	const char *name = mysql_table_name(PG_GETARG_OID(0));

	if (name == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(name));
}

static int
type_bits(const char *rule, int cascade, int set_null, int no_action)
{
	if (strcmp(rule, "CASCADE") == 0)
		return cascade;
	if (strcmp(rule, "SET NULL") == 0)
		return set_null;
	if (strcmp(rule, "NO ACTION") == 0)
		return no_action;
	return 0;
}

static const char *
parent_index_name(const ForeignKey *key)
{
	Relation parent =
		OidIsValid(key->parent) ? try_relation_open(key->parent, AccessShareLock) : NULL;

	if (parent == NULL)
		return NULL;

	const TableIndex *index = index_with_oid(table_indexes(key->parent), key->parent_index);

	relation_close(parent, AccessShareLock);
	return index != NULL &&
				   (index_is_unique(index) || !key->dialect->names_only_unique_parent_index)
			   ? index->name
			   : NULL;
}

static void
put_keys(FunctionCallInfo fcinfo, Oid table)
{
	foreach_ptr (ForeignKey, key, list_concat(keys_of_child(table), native_keys_of_child(table)))
	{
		const char *columns[MAX_KEY_COLUMNS];
		const char *parent_columns[MAX_KEY_COLUMNS];
		const char *on_delete = key_rule(key, key->on_delete);
		const char *on_update = key_rule(key, key->on_update);
		int count = key->child_columns.count;

		for (int i = 0; i < count; i++)
		{
			columns[i] = mysql_column_name(table, key->child_columns.numbers[i]);
			parent_columns[i] = key_parent_column_name(key, i);
		}
		put_row(fcinfo,
				(const char *[]){
					key->name, key->dialect->name, array_text(columns, count), key->parent_schema,
					key_parent_name(key), array_text(parent_columns, count), parent_index_name(key),
					on_delete, on_update,
					number(type_bits(on_delete, DELETE_CASCADE, DELETE_SET_NULL, DELETE_NO_ACTION) |
						   type_bits(on_update, UPDATE_CASCADE, UPDATE_SET_NULL, UPDATE_NO_ACTION)),
					OidIsValid(key->parent) ? number(key->parent) : NULL,
					OidIsValid(key->mirror) ? number(key->mirror) : NULL,
					key_text(key, KEY_TEXT_SHOW)});
	}
}

Datum
fkmysql_table_keys(PG_FUNCTION_ARGS)
{
	return describe(fcinfo, put_keys);
}

static void
put_indexes(FunctionCallInfo fcinfo, Oid table)
{
	static const char *const kinds[] = {[INDEX_PLAIN] = "INDEX",
										[INDEX_PRIMARY] = "PRIMARY KEY",
										[INDEX_UNIQUE] = "UNIQUE",
										[INDEX_FULLTEXT] = "FULLTEXT",
										[INDEX_SPATIAL] = "SPATIAL"};

	foreach_ptr (TableIndex, index, table_indexes(table))
		for (int i = 0; i < index->columns.count; i++)
		{
			const Column *column =
				index->text == NULL ? describe_column(table, index->columns.numbers[i]) : NULL;

			put_row(fcinfo,
					(const char *[]){
						index->name, kinds[index->kind], number(i + 1),
						column != NULL ? mysql_column_name(table, column->number) : NULL,
						index->prefixes[i] > 0 ? number(index->prefixes[i]) : NULL,
						flag(index->descending[i]), flag(column == NULL || !column->not_null),
						index->text, number(index->oid)});
		}
	foreach_ptr (PartFacts, part, table_facts(table).parts)
		if (part_is_check(part))
			put_row(fcinfo, (const char *[]){part->name, "CHECK", "1", NULL, NULL, NULL, NULL,
											 part->text, NULL});
}

Datum
fkmysql_table_indexes(PG_FUNCTION_ARGS)
{
	return describe(fcinfo, put_indexes);
}

static void
put_columns(FunctionCallInfo fcinfo, Oid table)
{
	foreach_ptr (Column, column, columns_in_mysql_order(table))
		put_row(fcinfo,
				(const char *[]){
					mysql_column_name(table, column->number), column->name,
					column->type.family != FAMILY_OTHER ? column_type_text(&column->type) : NULL,
					mysql_collation_name(column->collation), flag(!column->not_null),
					flag(column->generated), flag(column->facts.invisible),
					flag(OidIsValid(column->sequence))});
}

Datum
fkmysql_table_columns(PG_FUNCTION_ARGS)
{
	return describe(fcinfo, put_columns);
}

static void
put_orphan(const ForeignKey *key, TupleTableSlot *row, void *fcinfo)
{
	put_row(fcinfo,
			(const char *[]){
				schema_name_of(key->child), mysql_table_name(key->child), key->name,
				key_parent_name(key), describe_key_values(key, false, row),
				DatumGetCString(DirectFunctionCall1(tidout, PointerGetDatum(&row->tts_tid))),
				row_json(row)});
}

/*
 * Returns whether the role may see a key's orphans. An orphan shows a whole child row, and which
 * values the parent lacks.
 */
static bool
may_see_orphans(const ForeignKey *key)
{
	Oid role = GetUserId();

	if (pg_class_aclcheck(key->child, role, ACL_SELECT) == ACLCHECK_OK &&
		may_read_columns(key->child, &key->child_columns, role) &&
		(!OidIsValid(key->parent) || may_read_columns(key->parent, &key->parent_columns, role)))
		return true;
	if (has_some_privilege(key->child, role))
		ereport(WARNING,
				errmsg("skipping foreign key \"%s\" of table \"%s\"", key->name,
					   mysql_table_name(key->child)),
				errdetail("Finding orphans needs SELECT on both tables, with no row security."));
	return false;
}

Datum
fkmysql_orphans(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	foreach_ptr (ForeignKey, key, PG_ARGISNULL(0) ? all_keys() : keys_of_child(PG_GETARG_OID(0)))
		if (may_see_orphans(key))
			visit_orphans(key, put_orphan, fcinfo);
	return (Datum) 0;
}
