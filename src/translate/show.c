/* Translates SHOW and DESCRIBE into queries on the extension's views and functions. */
#include "translate/internal.h"

#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/view.h"
#include "dialect/diagnostics.h"
#include "dialect/settings.h"
#include "show/show.h"

#define NAME_COLLATION "utf8mb4_0900_as_ci"

typedef struct Heading
{
	const char *name;
	const char *sql; /* NULL leaves the column out */
	Oid type;        /* invalid for text */
} Heading;

#define HEADINGS(...) ((const Heading[]){__VA_ARGS__, {0}})
#define TEXT_HEADING(name, sql) \
	{                           \
		name, sql, InvalidOid   \
	}

#define CHARSET_HEADINGS                                              \
	TEXT_HEADING("character_set_client", "character_set_client"),     \
		TEXT_HEADING("collation_connection", "collation_connection"), \
		TEXT_HEADING("Database Collation", "database_collation")

static const Value *
heading_value(const Heading *heading)
{
	if (OidIsValid(heading->type))
		return postgres_value(
			words(psprintf("(%s)::%s", heading->sql, format_type_be(heading->type))), heading->type,
			-1, InvalidOid);
	return postgres_value(
		words(psprintf("((%s)::text COLLATE fkmysql." NAME_COLLATION ")", heading->sql)), TEXTOID,
		-1, collation_named(NAME_COLLATION));
}

/*
 * Returns the test of a column against SHOW's pattern. A pattern without wildcards is tested by
 * equality, which can find a table by index.
 */
static char *
like_sql(const Translation *translation, const char *column)
{
	const ShowStatement *show = as_show(translation->statement);
	const char *pattern = show->pattern != NULL ? variable_sql(translation, show->pattern)
												: quote_literal_cstr(show->described_column);

	bool may_have_wildcard = strpbrk(pattern, "%_\\") != NULL ||
							 (show->pattern != NULL && show->pattern->kind == TERM_PARAMETER);

	return psprintf("%s %s %s", column, may_have_wildcard ? "LIKE" : "=", pattern);
}

/*
 * Emits the query for a SHOW. Its LIKE tests the first column, and its WHERE can read any column by
 * its heading.
 */
static void
show_rows(Translation *translation, const Heading *headings, const char *from,
		  const char *condition, const char *rest)
{
	const ShowStatement *show = as_show(translation->statement);
	Scope *scope = statement_scope(translation);
	ScopeTable *table = add_scope_table(scope, NULL, "shown");
	List *outputs = NIL;
	List *conditions = list_make1(pstrdup(condition));

	for (const Heading *heading = headings; heading->name != NULL; heading++)
		if (heading->sql != NULL)
		{
			add_scope_column(table, heading->name, heading_value(heading));
			outputs = lappend(outputs, psprintf("%s AS %s", heading->sql,
												quote_identifier(fit_name(heading->name))));
		}
	scope->columns = table->columns;
	scope->clause = "where clause";
	if (show->pattern != NULL || show->described_column != NULL)
		conditions =
			lappend(conditions, like_sql(translation, sql_of(scope, heading_value(headings))));
	if (show->where != NULL)
		conditions = lappend(
			conditions, psprintf("(%s)", sql_of(scope, resolve_condition(scope, show->where))));
	emit(translation, "SELECT %s FROM %s WHERE %s%s", join(outputs, ", "), from,
		 join(conditions, " AND "), rest);
}

static void
require_1_1(const char *statement)
{
	if (!extension_objects()->has_runtime)
		refuse_at_1_0(statement);
}

static const char *
shown_schema(const Translation *translation)
{
	const char *schema = schema_for_new_table(translation->statement->table);

	if (translation->will_run && !OidIsValid(get_namespace_oid(schema, true)))
		raise_error(ERROR_UNKNOWN_DATABASE,
					&(ErrorSubject){.name = translation->statement->table.schema}, NULL);
	return schema;
}

static char *
is_named(const char *column, const char *name)
{
	return psprintf("%s COLLATE \"C\" = %s", column, quote_literal_cstr(name));
}

void
show_create_view(Translation *translation)
{
	Oid view = require_table(translation, translation->statement->table);
	ErrorSubject subject = view_subject(view);

	if (get_rel_relkind(view) != RELKIND_VIEW)
		raise_error(ERROR_NOT_A_VIEW, &subject, NULL);
	emit(translation,
		 "SELECT %s AS \"View\", %s AS \"Create View\", 'utf8mb4' AS character_set_client, "
		 "'utf8mb4_general_ci' AS collation_connection",
		 quote_literal_cstr(subject.table), quote_literal_cstr(create_view_text(view)));
}

void
show_create_table(Translation *translation)
{
	TableName name = translation->statement->table;
	Oid table = require_table(translation, name);

	if (get_rel_relkind(table) == RELKIND_VIEW && translation->will_run)
	{
		show_create_view(translation);
		return;
	}
	emit(translation, "SELECT %s AS \"Table\", fkmysql.show_create_table(%s) AS \"Create Table\"",
		 quote_literal_cstr(OidIsValid(table) ? mysql_table_name(table) : name.name),
		 quote_literal_cstr(table_sql(name)));
}

void
show_engine_status(Translation *translation)
{
	emit(translation,
		 "SELECT 'InnoDB' AS \"Type\", '' AS \"Name\", fkmysql.innodb_status() AS \"Status\"");
}

void
show_variables(Translation *translation)
{
	List *names = NIL;

	foreach_ptr (char, name, shown_variable_names())
		names = lappend(names, quote_literal_cstr(name));
	show_rows(translation,
			  HEADINGS(TEXT_HEADING("Variable_name", "name"),
					   TEXT_HEADING("Value", "CASE WHEN name NOT IN ('autocommit', '" CHECKS_SETTING
											 "', 'sql_safe_updates', 'unique_checks') THEN value "
											 "WHEN value::boolean THEN 'ON' ELSE 'OFF' END")),
			  psprintf("unnest(ARRAY[%s]) name, fkmysql.variable('@@%s' || name) value",
					   join(names, ", "), as_show(translation->statement)->global ? "global." : ""),
			  "true", " ORDER BY name COLLATE \"C\"");
}

void
show_tables(Translation *translation)
{
	const char *schema = shown_schema(translation);

	show_rows(translation,
			  HEADINGS(TEXT_HEADING(psprintf("Tables_in_%s", schema), "t.name"),
					   TEXT_HEADING(
						   "Table_type",
						   as_show(translation->statement)->full
							   ? "(SELECT CASE relkind WHEN 'v' THEN 'VIEW' ELSE 'BASE TABLE' END "
								 "FROM pg_catalog.pg_class WHERE oid = t.oid)"
							   : NULL)),
			  "fkmysql.visible_tables t", is_named("t.schema", schema), " ORDER BY 1");
}

void
show_table_status(Translation *translation)
{
	require_1_1("SHOW TABLE STATUS");
	show_rows(
		translation,
		HEADINGS(TEXT_HEADING("Name", "table_name"), TEXT_HEADING("Engine", "engine"),
				 {"Version", "version", INT4OID}, TEXT_HEADING("Row_format", "row_format"),
				 {"Rows", "table_rows", INT8OID}, {"Avg_row_length", "avg_row_length", INT8OID},
				 {"Data_length", "data_length", INT8OID},
				 {"Max_data_length", "max_data_length", INT8OID},
				 {"Index_length", "index_length", INT8OID}, {"Data_free", "data_free", INT8OID},
				 {"Auto_increment", "auto_increment", NUMERICOID},
				 {"Create_time", "create_time", TIMESTAMPOID},
				 {"Update_time", "update_time", TIMESTAMPOID},
				 {"Check_time", "check_time", TIMESTAMPOID},
				 TEXT_HEADING("Collation", "table_collation"), {"Checksum", "checksum", INT8OID},
				 TEXT_HEADING("Create_options", "create_options"),
				 TEXT_HEADING("Comment", "table_comment")),
		"fkmysql.mysql_tables", is_named("table_schema", shown_schema(translation)), " ORDER BY 1");
}

static char *
call_on_table(const Translation *translation, const char *function)
{
	TableName name = translation->statement->table;

	require_table(translation, name);
	return psprintf("fkmysql.%s(%s) shown", function, quote_literal_cstr(table_sql(name)));
}

void
show_index(Translation *translation)
{
	const char *from = call_on_table(translation, "table_indexes");

	show_rows(
		translation,
		HEADINGS(
			TEXT_HEADING("Table", quote_literal_cstr(
									  mysql_table_name(find_table(translation->statement->table)))),
			{"Non_unique", "(kind NOT IN ('PRIMARY KEY', 'UNIQUE'))::integer", INT4OID},
			TEXT_HEADING("Key_name", "name"), {"Seq_in_index", "ordinal", INT4OID},
			TEXT_HEADING("Column_name", "column_name"),
			TEXT_HEADING(
				"Collation",
				"CASE WHEN kind = 'FULLTEXT' THEN NULL WHEN descending THEN 'D' ELSE 'A' END"),
			{"Cardinality", "NULL::bigint", INT8OID}, {"Sub_part", "prefix", INT4OID},
			TEXT_HEADING("Packed", "NULL::text"),
			TEXT_HEADING("Null", "CASE WHEN nullable THEN 'YES' ELSE '' END"),
			TEXT_HEADING("Index_type",
						 "CASE WHEN kind IN ('FULLTEXT', 'SPATIAL') THEN kind ELSE 'BTREE' END"),
			TEXT_HEADING("Comment", "''::text"),
			TEXT_HEADING("Index_comment",
						 "COALESCE(pg_catalog.obj_description(index, 'pg_class'), '')")),
		from, "kind <> 'CHECK'", "");
}

void
show_columns(Translation *translation)
{
	bool full = as_show(translation->statement)->full;

	require_1_1("SHOW COLUMNS");
	show_rows(translation,
			  HEADINGS(TEXT_HEADING("Field", "column_name"), TEXT_HEADING("Type", "column_type"),
					   TEXT_HEADING("Collation", full ? "collation_name" : NULL),
					   TEXT_HEADING("Null", "is_nullable"), TEXT_HEADING("Key", "column_key"),
					   TEXT_HEADING("Default", "plain_default"), TEXT_HEADING("Extra", "extra"),
					   TEXT_HEADING("Privileges", full ? "privileges" : NULL),
					   TEXT_HEADING("Comment", full ? "column_comment" : NULL)),
			  call_on_table(translation, "column_details"), "true", " ORDER BY ordinal_position");
}

void
show_databases(Translation *translation)
{
	require_1_1("SHOW DATABASES");
	show_rows(translation, HEADINGS(TEXT_HEADING("Database", "schema_name")),
			  "fkmysql.mysql_schemata", "true", " ORDER BY 1");
}

void
show_create_program(Translation *translation)
{
	const Program *program = as_show(translation->statement)->program;
	Oid function = require_program(program->kind, program->name);
	const char *kind = "Procedure";

	if (program->kind == KW_TRIGGER)
		kind = "Trigger";
	else if (program->kind == KW_FUNCTION)
		kind = "Function";
	show_rows(translation,
			  HEADINGS(TEXT_HEADING(kind, "name"), TEXT_HEADING("sql_mode", "sql_mode"),
					   TEXT_HEADING(program->kind == KW_TRIGGER ? "SQL Original Statement"
																: psprintf("Create %s", kind),
									"definition"),
					   CHARSET_HEADINGS),
			  "fkmysql.mysql_programs", psprintf("function = %u", function), "");
}

/*
 * Returns the condition with SHOW's pattern added as a test of the given column, and takes the
 * pattern out of the statement. This is for a LIKE that tests another column than the first.
 */
static const char *
with_pattern_on(Translation *translation, const char *column, const char *condition)
{
	if (as_show(translation->statement)->pattern == NULL)
		return condition;

	Statement *rest = palloc(sizeof(Statement));

	condition = psprintf("%s AND %s", condition, like_sql(translation, column));
	*rest = *translation->statement;
	edit_show(rest)->pattern = NULL;
	translation->statement = rest;
	return condition;
}

void
show_triggers(Translation *translation)
{
	const char *condition = with_pattern_on(translation, "event_object_table",
											is_named("trigger_schema", shown_schema(translation)));

	require_1_1("SHOW TRIGGERS");
	show_rows(translation,
			  HEADINGS(TEXT_HEADING("Trigger", "trigger_name"),
					   TEXT_HEADING("Event", "event_manipulation"),
					   TEXT_HEADING("Table", "event_object_table"),
					   TEXT_HEADING("Statement", "action_statement"),
					   TEXT_HEADING("Timing", "action_timing"),
					   {"Created", "created", TIMESTAMPOID}, TEXT_HEADING("sql_mode", "sql_mode"),
					   TEXT_HEADING("Definer", "definer"), CHARSET_HEADINGS),
			  "fkmysql.mysql_triggers", condition,
			  " ORDER BY 3, array_position('{INSERT, UPDATE}', event_manipulation), 5 DESC, "
			  "action_order");
}

void
show_routines(Translation *translation)
{
	const char *condition = with_pattern_on(
		translation, "routine_name",
		is_named("routine_type", keyword_text(as_show(translation->statement)->program->kind)));

	require_1_1("SHOW ... STATUS");
	show_rows(translation,
			  HEADINGS(TEXT_HEADING("Db", "routine_schema"), TEXT_HEADING("Name", "routine_name"),
					   TEXT_HEADING("Type", "routine_type"), TEXT_HEADING("Definer", "definer"),
					   {"Modified", "last_altered", TIMESTAMPOID},
					   {"Created", "created", TIMESTAMPOID},
					   TEXT_HEADING("Security_type", "security_type"),
					   TEXT_HEADING("Comment", "routine_comment"), CHARSET_HEADINGS),
			  "fkmysql.mysql_routines", condition, " ORDER BY 1, 2");
}

void
show_conditions(Translation *translation)
{
	const Statement *statement = translation->statement;
	const ShowStatement *show = as_show(statement);
	List *rows = list_make1("(NULL::text, 0, NULL::text)");

	keep_diagnostics();
	foreach_ptr (Condition, condition, last_diagnostics()->conditions)
		rows = lappend(rows, psprintf("('%s', %d, %s)", condition->level, condition->number,
									  quote_literal_cstr(condition->message)));
	show_rows(translation,
			  HEADINGS(TEXT_HEADING("Level", "level"), {"Code", "code", INT4OID},
					   TEXT_HEADING("Message", "message")),
			  psprintf("(VALUES %s) shown (level, code, message)", join(rows, ", ")),
			  statement->kind == STATEMENT_SHOW_ERRORS ? "level = 'Error'" : "code > 0",
			  psprintf(" LIMIT %s OFFSET %s", show->limit != NULL ? show->limit : "ALL",
					   show->offset != NULL ? show->offset : "0"));
}

void
show_count(Translation *translation)
{
	const char *name = as_show(translation->statement)->count_variable;

	keep_diagnostics();
	emit(translation, "SELECT %s AS \"@@session.%s\"",
		 variable_value(variable_key(SCOPE_SESSION, name)), name);
}
