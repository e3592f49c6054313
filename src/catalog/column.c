/* Describes columns, whether MySQL text or PostgreSQL's own DDL made them. */
#include "catalog/column.h"

#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/exact_text.h"
#include "catalog/names.h"
#include "syntax/cast.h"

bool
is_string_type(Oid type)
{
	return type == VARCHAROID || type == BPCHAROID || type == TEXTOID;
}

/* Returns whether PostgreSQL compares values of the type with the operators of text. */
bool
is_varying_string(Oid type)
{
	return getBaseType(type) == VARCHAROID || getBaseType(type) == TEXTOID;
}

/*
 * Returns the MySQL type that is nearest to a PostgreSQL type, or NULL if MySQL has none like it.
 */
static const char *
nearest_mysql_type(Oid type, int32 typmod)
{
	int size = typmod - VARHDRSZ;
	int digits = typmod < 0 ? 6 : Min(typmod & 0xFFFF, 6);

	switch (type)
	{
		case INT2OID:
			return "smallint";
		case INT4OID:
			return "int";
		case INT8OID:
			return "bigint";
		case FLOAT4OID:
			return "float";
		case FLOAT8OID:
			return "double";
		case NUMERICOID:
			return typmod < 0 ? "decimal(65,30)"
							  : psprintf("decimal(%d,%d)", size >> 16, size & 0xFFFF);
		case VARCHAROID:
			return psprintf("varchar(%d)", typmod < 0 ? 16383 : Min(size, 0xFFFF));
		case BPCHAROID:
			return psprintf("%s(%d)", size > 255 ? "varchar" : "char",
							typmod < 0 ? 255 : Min(size, 0xFFFF));
		case TEXTOID:
			return "text";
		case BYTEAOID:
			return "longblob";
		case BITOID:
			return psprintf("bit(%d)", typmod);
		case DATEOID:
			return "date";
		case TIMEOID:
			return psprintf("time(%d)", digits);
		case TIMESTAMPOID:
			return psprintf("datetime(%d)", digits);
		case TIMESTAMPTZOID:
			return psprintf("timestamp(%d)", digits);
		case JSONOID:
		case JSONBOID:
			return "json";
		default:
			return NULL;
	}
}

/* Returns a description of the column, or NULL if it is dropped or was never there. */
Column *
describe_column(Oid table, AttrNumber number)
{
	HeapTuple tuple = number > 0 ? SearchSysCacheAttNum(table, number) : NULL;

	if (!HeapTupleIsValid(tuple))
		return NULL;

	Form_pg_attribute form = (Form_pg_attribute) GETSTRUCT(tuple);
	Column *column = palloc(sizeof(Column));
	Arena arena = {0};

	*column = (Column){.table = table,
					   .number = number,
					   .name = pstrdup(NameStr(form->attname)),
					   .typmod = form->atttypmod,
					   .collation = form->attcollation,
					   .not_null = form->attnotnull,
					   .generated = form->attgenerated != '\0',
					   .is_unstored = is_virtual_attribute(form),
					   .has_default = form->atthasdef,
					   .identity = form->attidentity != '\0',
					   .facts = column_facts(table, number)};
	column->base_type = getBaseTypeAndTypmod(form->atttypid, &column->typmod);
	if (column->base_type != form->atttypid && !column->identity)
		column->has_default |= get_typdefault(form->atttypid) != NULL;
	ReleaseSysCache(tuple);
	if (column->facts.auto_increment)
		column->sequence = column_sequence(column);

	const char *text = column->facts.type != NULL
						   ? column->facts.type
						   : nearest_mysql_type(column->base_type, column->typmod);

	if (text == NULL || !parse_type_text(text, &arena, &column->type))
		column->type =
			(ColumnType){.name = format_type_with_typemod(column->base_type, column->typmod),
						 .length = NOT_GIVEN,
						 .scale = NOT_GIVEN};
	if (cast_fits(cast_named(column->facts.cast), &column->type))
		column->type.cast = cast_named(column->facts.cast);
	return column;
}

/*
 * Gives a view's column the MySQL type that the underlying table declared for it. A computed column
 * that is an interval can only be a TIME.
 */
void
inherit_declaration(Column *column)
{
	if (get_rel_relkind(column->table) != RELKIND_VIEW)
		return;
	check_stack_depth();

	Relation view = relation_open(column->table, AccessShareLock);
	const TargetEntry *entry = list_nth(get_view_query(view)->targetList, column->number - 1);
	Oid table = entry->resorigtbl;
	AttrNumber number = entry->resorigcol;

	relation_close(view, NoLock);

	Column *origin = describe_column(table, number);

	if (origin != NULL)
	{
		inherit_declaration(origin);
		column->type = origin->type;
		column->facts =
			(ColumnFacts){.type = origin->facts.type, .collation = origin->facts.collation};
	}
	else if (column->base_type == INTERVALOID && column->typmod >= 0)
	{
		column->type = (ColumnType){.name = "time",
									.family = FAMILY_TIME,
									.length = column->typmod & 0xFFFF,
									.scale = NOT_GIVEN};
		column->facts.type = "time";
	}
}

Column *
find_column(Oid table, const char *postgres_name)
{
	if (!OidIsValid(table) || strlen(postgres_name) >= NAMEDATALEN)
		return NULL;
	return describe_column(table, get_attnum(table, postgres_name));
}

Column *
find_mysql_column(Oid table, const char *mysql_name)
{
	return describe_column(table, mysql_column_number(table, mysql_name));
}

/*
 * Returns the name of the column's MySQL collation, or NULL if it has PostgreSQL's default or none.
 */
const char *
column_collation_name(const Column *column)
{
	return OidIsValid(column->collation) ? mysql_collation_name(column->collation)
										 : column->facts.collation;
}

/* Returns an enum type's labels in their order, or NIL for a type that is not an enum. */
List *
enum_labels(Oid type)
{
	Relation catalog = relation_open(EnumRelationId, AccessShareLock);
	List *labels = NIL;
	ScanKeyData key;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_enum_enumtypid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(type));

	SysScanDesc scan = systable_beginscan(catalog, EnumTypIdSortOrderIndexId, true, NULL, 1, &key);

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		labels = lappend(labels, pstrdup(NameStr(((Form_pg_enum) GETSTRUCT(tuple))->enumlabel)));
	systable_endscan(scan);
	relation_close(catalog, AccessShareLock);
	return labels;
}

Oid
type_in_schema(Oid schema, const char *name)
{
	return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
						   ObjectIdGetDatum(schema));
}

List *
describe_columns(Oid table)
{
	List *columns = NIL;

	for (AttrNumber number = 1;
		 SearchSysCacheExists2(ATTNUM, ObjectIdGetDatum(table), Int16GetDatum(number)); number++)
	{
		Column *column = describe_column(table, number);

		if (column != NULL)
			columns = lappend(columns, column);
	}
	return columns;
}

List *
columns_in_mysql_order(Oid table)
{
	const char *order = table_facts(table).column_order;
	List *rest = describe_columns(table);
	List *columns = NIL;
	StringInfo name = makeStringInfo();
	Lexer lexer;

	if (order == NULL)
		return rest;
	lexer_init(&lexer, order, (int) strlen(order), (LexerMode){0});
	for (Token token = lexer_next(&lexer); token_is_name(&token); token = lexer_next(&lexer))
	{
		resetStringInfo(name);
		token_decode(&token, lexer.mode, name);
		foreach_ptr (Column, column, list_copy(rest))
			if (strcmp(column->name, name->data) == 0)
			{
				columns = lappend(columns, column);
				rest = list_delete_ptr(rest, column);
			}
	}
	return list_concat(columns, rest);
}

char *
column_type_text(const ColumnType *type)
{
	StringInfo text = makeStringInfo();

	append_type_text(text, type);
	return text->data;
}

/*
 * Returns the column's PostgreSQL type as SQL. The type has no size, so that a cast to it cuts
 * nothing short and the assignment does the checking.
 */
char *
column_base_type_sql(const Column *column)
{
	return column->enum_type != NULL ? pstrdup(column->enum_type)
									 : format_type_with_typemod(column->base_type, -1);
}

/* Returns the generation expression, or the column's default or its domain's, or NULL. */
Node *
column_expression(const Column *column)
{
	if (!column->has_default)
		return NULL;

	Relation table = relation_open(column->table, AccessShareLock);
	Node *expression = build_column_default(table, column->number);

	relation_close(table, NoLock);
	return expression;
}

/*
 * Rewrites deparsed SQL, which a program may keep, so that it means the same under any
 * standard_conforming_strings.
 */
static char *
with_escape_strings(const char *sql)
{
	StringInfo out = makeStringInfo();

	while (*sql != '\0')
	{
		char quote = *sql;
		const char *end = sql + 1;

		/* A doubled quote looks like the end of one part and the start of the next. */
		if (quote == '\'' || quote == '"')
			for (end = sql; *end == quote;)
				end = strchr(end + 1, quote) + 1;

		bool escapes = quote == '\'' && memchr(sql, '\\', end - sql) != NULL;

		if (escapes)
			appendStringInfoChar(out, 'E');
		for (; sql < end; sql++)
		{
			if (escapes && *sql == '\\' && standard_conforming_strings)
				appendStringInfoChar(out, '\\');
			appendStringInfoChar(out, *sql);
		}
	}
	return out->data;
}

char *
column_expression_sql(const Column *column)
{
	Node *expression = column_expression(column);

	if (expression == NULL)
		return NULL;

	int styles = use_exact_styles();
	char *sql = deparse_expression(
		expression, deparse_context_for(get_rel_name(column->table), column->table), false, false);

	restore_styles(styles);
	return with_escape_strings(sql);
}

/* Returns the sequence that the column owns, or InvalidOid. */
Oid
column_sequence(const Column *column)
{
	Relation dependencies = relation_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[3];
	HeapTuple tuple;
	Oid sequence = InvalidOid;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(column->table));
	ScanKeyInit(&keys[2], Anum_pg_depend_refobjsubid, BTEqualStrategyNumber, F_INT4EQ,
				Int32GetDatum(column->number));

	SysScanDesc scan =
		systable_beginscan(dependencies, DependReferenceIndexId, true, NULL, lengthof(keys), keys);

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);

		if (dependency->classid == RelationRelationId &&
			get_rel_relkind(dependency->objid) == RELKIND_SEQUENCE)
			sequence = dependency->objid;
	}
	systable_endscan(scan);
	relation_close(dependencies, AccessShareLock);
	return sequence;
}
