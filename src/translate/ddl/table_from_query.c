/*
 * Translates CREATE TABLE ... SELECT. The query's columns become definitions like those that are
 * written out.
 */
#include "translate/ddl/draft.h"

#include "mb/pg_wchar.h"

#include "catalog/collation.h"
#include "session/query_variable.h"
#include "show/show.h"

#define INT_DIGITS 9
#define LONGEST_VARCHAR 512

/*
 * Returns the MySQL type for a column that holds the value, or NULL if MySQL has nothing like it.
 * The length of a computed string is not known, so it becomes LONGTEXT.
 */
static const char *
type_text(const Value *value)
{
	ValueType type = value->type;
	int digits = type.scale == ANY_SCALE ? MAX_FRACTION_DIGITS : type.scale;

	if (type.declared != NULL && type.declared->family != FAMILY_OTHER)
		return column_type_text(type.declared);
	switch (type.kind)
	{
		case KIND_NULL:
			return "binary(0)";
		case KIND_BOOLEAN:
		case KIND_INTEGER:
			return psprintf("%s%s", type.digits <= INT_DIGITS ? "int" : "bigint",
							type.is_unsigned ? " unsigned" : "");
		case KIND_DECIMAL:
			return psprintf("decimal(65,%d)", type.scale == ANY_SCALE ? 30 : type.scale);
		case KIND_DOUBLE:
			if (type.stored == FLOAT4OID)
				return "float";
			if (type.scale == ANY_SCALE)
				return "double";
			return psprintf("double(255,%d)", type.scale);
		case KIND_BIT:
			return psprintf("bit(%d)", type.digits);
		case KIND_STRING:
			if (type.is_json)
				return "json";
			if (value->constant != NULL && value->constant_length <= LONGEST_VARCHAR)
				return psprintf("varchar(%d)", pg_mbstrlen(value->constant));
			return "longtext";
		case KIND_BYTES:
			return "longblob";
		case KIND_DATE:
			return "date";
		case KIND_TIME:
			return psprintf("time(%d)", digits);
		case KIND_DATETIME:
			return psprintf("datetime(%d)", digits);
		default:
			return NULL;
	}
}

/*
 * Returns a column definition for one of the query's outputs, or NULL if it has no MySQL type. A
 * copied column keeps its type and default, but not its keys, counter or expression.
 */
static const TableChange *
definition_for(const char *name, const Value *value)
{
	const Column *source = value->column;
	const char *collation = value->type.kind == KIND_STRING && !value->type.is_json
								? mysql_collation_name(value->type.collation)
								: NULL;

	if (source != NULL ? source->facts.type == NULL
					   : type_text(value) == NULL || value->type.is_postgres)
		return NULL;

	const char *addition;

	if (source != NULL)
		addition = psprintf("ALTER TABLE t ADD %s", column_text(source, NULL));
	else
		addition =
			psprintf("ALTER TABLE t ADD c %s%s%s", type_text(value),
					 collation != NULL ? " COLLATE " : "", collation != NULL ? collation : "");

	const Statement *statement = parse_own_text(addition);

	if (statement == NULL)
		return NULL;

	TableChange *change = as_table(statement)->changes.items;

	change->name = change->column.name = name;
	change->column.not_null = value->not_null;
	change->column.auto_increment = change->column.invisible = false;
	change->column.generated = NULL;
	return change;
}

static const TableChange *
written_definition(const Statement *statement, const char *name)
{
	foreach_item (TableChange, change, as_table(statement)->changes)
		if (change->kind == CHANGE_ADD_COLUMN && same_name(change->column.name, name))
			return change;
	return NULL;
}

/*
 * Returns a copy of the statement that defines the query's columns too, after those that only the
 * statement has. Returns NULL if one of the query's columns has a type of PostgreSQL's.
 */
static const Statement *
with_all_columns(const Statement *written, const ResolvedQuery *query)
{
	Statement *statement = palloc(sizeof(Statement));
	List *selected = NIL;
	Arena arena = {0};

	*statement = *written;
	edit_table(statement)->changes = (TableChangeList){0};
	foreach_ptr (Output, output, query->outputs)
	{
		const char *name = output_name(query->scope, output);
		const TableChange *change = written_definition(written, name) != NULL
										? written_definition(written, name)
										: definition_for(name, output->value);

		if (change == NULL)
			return NULL;
		selected = lappend(selected, unconstify(TableChange *, change));
	}
	foreach_item (TableChange, change, as_table(written)->changes)
		if (!list_member_ptr(selected, change))
			*vector_push(&arena, edit_table(statement)->changes) = *change;
	foreach_ptr (TableChange, change, selected)
		*vector_push(&arena, edit_table(statement)->changes) = *change;
	return statement;
}

void
create_from_query(TableDraft *draft)
{
	Translation *translation = draft->translation;
	const Statement *written = translation->statement;
	Scope *scope = statement_scope(translation);

	/* The query runs once, unlike the definitions beside it. */
	translates_for_session = translation->will_run;

	ResolvedQuery *query = plain_query(resolve_query(scope, as_table(written)->select));

	translates_for_session = false;

	const Statement *whole = with_all_columns(written, query);
	List *names = NIL;

	foreach_item (TableName, table, written->read_tables)
		if (as_table(written)->prefix.or_replace && OidIsValid(find_table(*table)) &&
			strcmp(qualified_name_of(find_table(*table)), draft->sql) == 0)
			refuse_feature("replacing a table with a query that reads it", NULL);
	if (whole == NULL && as_table(written)->changes.count > 0)
		refuse_feature("definitions beside a query with PostgreSQL's own types",
					   "Create the table, and then use INSERT ... SELECT.");
	if (whole == NULL)
	{
		emit(translation, "CREATE TABLE %s AS %s", draft->sql,
			 sql_of(scope, query_form(query, FOR_VIEW)));
		translate_options(draft, true);
		return;
	}
	translation->statement = whole;
	create_with_columns(draft);
	foreach_ptr (Output, output, query->outputs)
	{
		const Column *column =
			&plan_column(draft,
						 &written_definition(whole, output_name(query->scope, output))->column)
				 ->column;

		names = add_value(names, identifier(column->name));
		output->value = assigned_value(output->value, column);
	}
	emit(translation, "INSERT INTO %s %s", draft->sql,
		 sql_of(scope, clause("($1) $2", listed(names), query_form(query, FOR_QUERY))));
	translation->ends_with_rows = true;
}
