/* SET, SHOW and prepared statements. */
#include "translate/internal.h"

#include "dialect/settings.h"

static void
translate_setting(Translation *translation, const Setting *setting)
{
	const char *key =
		setting->scope != SCOPE_EXTENSION ? variable_key(setting->scope, setting->name) : NULL;
	const char *value;

	if (setting->scope != SCOPE_USER && setting->value->kind == TERM_COLUMN)
		value = quote_literal_cstr(setting->value->name);
	else
		value = variable_sql(translation, setting->value);
	if (key == NULL && setting->value->kind == TERM_LITERAL)
		value = sql_of(statement_scope(translation),
					   literal_value(setting->value->span, translation->statement->mode));
	if (key == NULL)
		emit(translation, "SET fkmysql.%s = %s", quote_identifier(fold_name(setting->name)), value);
	else if (strcmp(key, "@@" CHECKS_SETTING) == 0 &&
			 (strcmp(value, "0") == 0 || strcmp(value, "1") == 0))
		emit(translation, "SET " CHECKS_SETTING " = %s", value);
	else
		emit(translation, "SELECT fkmysql.set_variable(%s, %s)", quote_literal_cstr(key), value);
}

void
translate_set(Translation *translation)
{
	foreach_item (Setting, setting, translation->statement->settings)
		translate_setting(translation, setting);
}

static char *
like_sql(const Translation *translation, const char *column)
{
	const Term *pattern = translation->statement->text;

	return pattern == NULL ? "true"
						   : psprintf("%s ILIKE %s", column, variable_sql(translation, pattern));
}

static void
show_table(Translation *translation)
{
	const Statement *statement = translation->statement;
	Oid table = require_table(translation, statement->table);
	const char *name =
		quote_literal_cstr(OidIsValid(table) ? mysql_table_name(table) : statement->table.name);

	if (statement->kind == STATEMENT_SHOW_CREATE_TABLE)
		emit(translation,
			 "SELECT %s AS \"Table\", fkmysql.show_create_table(%s) AS \"Create Table\"", name,
			 quote_literal_cstr(table_sql(statement->table)));
	else
		emit(translation,
			 "SELECT table_name AS \"Table\", non_unique AS \"Non_unique\", index_name AS "
			 "\"Key_name\", seq_in_index AS \"Seq_in_index\", column_name AS \"Column_name\", "
			 "\"collation\" AS \"Collation\", cardinality AS \"Cardinality\", sub_part AS "
			 "\"Sub_part\", packed AS \"Packed\", nullable AS \"Null\", index_type AS "
			 "\"Index_type\", comment AS \"Comment\", index_comment AS \"Index_comment\" FROM "
			 "fkmysql.statistics WHERE table_schema COLLATE \"C\" = %s AND table_name COLLATE "
			 "\"C\" = %s",
			 quote_literal_cstr(OidIsValid(table) ? schema_name_of(table)
												  : schema_for_new_table(statement->table)),
			 name);
}

void
translate_show(Translation *translation)
{
	const Statement *statement = translation->statement;

	translation->outcome = OUTCOME_LAST_STEP;
	if (statement->kind == STATEMENT_SHOW_ENGINE_STATUS)
		emit(translation,
			 "SELECT 'InnoDB' AS \"Type\", '' AS \"Name\", fkmysql.innodb_status() AS \"Status\"");
	else if (statement->kind == STATEMENT_SHOW_VARIABLES)
		emit(translation,
			 "SELECT name AS \"Variable_name\", CASE WHEN name <> '" CHECKS_SETTING
			 "' THEN value WHEN value = '1' THEN 'ON' ELSE 'OFF' END AS \"Value\" FROM "
			 "unnest(ARRAY['default_storage_engine', '" CHECKS_SETTING
			 "', 'lower_case_table_names', 'sql_mode', 'time_zone', 'version']) name, "
			 "fkmysql.variable('@@%s' || name) value WHERE %s",
			 statement->global ? "global." : "", like_sql(translation, "name"));
	else if (statement->kind == STATEMENT_SHOW_TABLES)
	{
		const char *schema = schema_for_new_table((TableName){.schema = statement->name});

		emit(translation,
			 "SELECT name AS %s FROM fkmysql.visible_tables WHERE schema COLLATE \"C\" = %s AND %s "
			 "ORDER BY 1",
			 quote_identifier(fit_name(psprintf("Tables_in_%s", schema))),
			 quote_literal_cstr(schema), like_sql(translation, "name"));
	}
	else
		show_table(translation);
}

/* Each ? becomes the variable that USING names for it. */
static char *
bind_arguments(const Statement *statement, const char *text)
{
	StringInfo bound = makeStringInfo();
	const char *copied = text;
	int used = 0;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), statement->mode);
	for (Token token = lexer_next(&lexer);
		 token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED; token = lexer_next(&lexer))
	{
		if (!token_is(&token, '?') || used++ >= statement->arguments.count)
			continue;

		Span argument = statement->arguments.items[used - 1]->span;

		appendStringInfo(
			bound, "%.*s %.*s ", (int) (token.text - copied), copied,
			(int) (argument.end[-1].text + argument.end[-1].length - argument.first->text),
			argument.first->text);
		copied = token.text + 1;
	}
	if (used != statement->arguments.count)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("Incorrect arguments to EXECUTE"),
				errdetail("MySQL error 1210 (HY000). The statement has %d parameters.", used));
	appendStringInfoString(bound, copied);
	return bound->data;
}

static void
translate_execute(Translation *translation, const char *text)
{
	const Statement *execute = translation->statement;
	const char *bound = bind_arguments(execute, text);
	Lexer lexer;

	lexer_init(&lexer, bound, (int) strlen(bound), execute->mode);

	const Statement *statement = next_statement(&lexer);

	if (statement == NULL || next_statement(&lexer) != NULL)
		refuse_feature("a prepared statement that is not exactly one statement", NULL);
	*translation = *translate_statement(statement, true);
}

/* The text of a prepared statement is kept as a variable, and translated each time that it runs. */
void
translate_prepared(Translation *translation)
{
	const Statement *statement = translation->statement;
	const char *key = prepared_key(statement->name);
	const char *text = variable_value(key);

	if (statement->kind != STATEMENT_PREPARE && text == NULL && translation->will_run)
		raise_fault(
			FAULT_UNKNOWN_PREPARED,
			&(FaultSubject){.name = statement->name, .value = GetCommandTagName(translation->tag)},
			NULL);
	if (statement->kind != STATEMENT_EXECUTE)
		emit(translation, "SELECT fkmysql.set_variable(%s, %s)", quote_literal_cstr(key),
			 statement->kind == STATEMENT_PREPARE ? variable_sql(translation, statement->text)
												  : "NULL");
	else if (translation->will_run)
		translate_execute(translation, text);
	else
		translate_later(translation);
}
