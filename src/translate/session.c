/* Translates SET and prepared statements. */
#include "translate/internal.h"

#include "miscadmin.h"

#include "catalog/running_statement.h"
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
	if (key != NULL && strcmp(key, "@@sql_mode") == 0 && setting->value->kind == TERM_LITERAL)
		warn_if_lenient(
			literal_value(setting->value->span, translation->statement->mode)->constant);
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
	foreach_item (Setting, setting, as_set(translation->statement)->settings)
		translate_setting(translation, setting);
}

/* Raises an error if an argument of EXECUTE could be misread as a part of the prepared text. */
static void
require_same_in_any_mode(Span argument)
{
	for (const Token *token = argument.first; token < argument.end; token++)
		if (token->text[0] == '"' || memchr(token->text, '\\', token->length) != NULL ||
			token_is(token, SYMBOL_PIPES))
			refuse_feature("this argument of EXECUTE after a change of sql_mode",
						   "Use a @variable.");
}

/* Returns the prepared text, with each ? replaced by the variable that USING names for it. */
static char *
bind_arguments(const Statement *statement, const char *text, LexerMode mode)
{
	const PrepareStatement *execute = as_prepare(statement);
	StringInfo bound = makeStringInfo();
	int used = append_bound_text(bound, text, mode, execute->arguments);

	foreach_item (Term *, argument, execute->arguments)
	{
		if ((*argument)->kind == TERM_PARAMETER)
			refuse_feature("a parameter after EXECUTE ... USING", "Use a @variable.");
		if (running_statement.is_resolving_program && (*argument)->kind == TERM_LOCAL)
			refuse_feature("a local variable after EXECUTE ... USING", "Use a @variable.");
		if (mode.ansi_quotes != statement->mode.ansi_quotes ||
			mode.no_backslash_escapes != statement->mode.no_backslash_escapes ||
			mode.pipes_as_concat != statement->mode.pipes_as_concat)
			require_same_in_any_mode((*argument)->span);
	}
	if (used != execute->arguments.count)
		raise_error(ERROR_EXECUTE_ARGUMENTS, &(ErrorSubject){0},
					psprintf("The statement has %d parameters.", used));
	return bound->data;
}

/* Returns what an EXECUTE stands for, or NULL if no statement has that name. */
const Statement *
statement_to_execute(const Statement *execute)
{
	if (!is_prepared(as_prepare(execute)->name))
		return NULL;

	LexerMode mode = current_lexer_mode();

	lexer_mode_set_sql_mode(&mode, prepared_sql_mode(as_prepare(execute)->name));

	const char *bound = bind_arguments(execute, prepared_text(as_prepare(execute)->name), mode);
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	lexer_init(&lexer, bound, (int) strlen(bound), mode);

	Statement *statement = parse_next_statement(&lexer, &arena, &error);

	if (error.kind != SYNTAX_OK)
		raise_syntax_error(&lexer, &error);
	if (statement == NULL || next_statement(&lexer) != NULL)
		refuse_feature("a prepared statement that is not exactly one statement", NULL);

	/* MySQL forbids this too. A statement that executed itself would never end. */
	if (statement->kind == STATEMENT_EXECUTE)
		raise_error(ERROR_CANNOT_BE_PREPARED, &(ErrorSubject){0}, NULL);

	SettingList inner = statement->own_settings;

	statement->own_settings = (SettingList){0};
	foreach_item (Setting, setting, execute->own_settings)
		*vector_push(&arena, statement->own_settings) = *setting;
	foreach_item (Setting, setting, inner)
		*vector_push(&arena, statement->own_settings) = *setting;
	return statement;
}

static bool
needs_current_database(const Statement *statement)
{
	foreach_item (Term *, call, statement->named_terms)
		if ((*call)->kind == TERM_CALL && (*call)->table.name == NULL &&
			(called_sequence(*call).name != NULL
				 ? called_sequence(*call).schema == NULL
				 : !calls_builtin(*call) || is_one_of((*call)->name, "DATABASE SCHEMA")))
			return true;
	return statement->has_unqualified_name ||
		   (statement_family(statement) == SHOW_FAMILY && statement->table.schema == NULL) ||
		   (statement->kind == STATEMENT_ALTER_DATABASE && as_database(statement)->name == NULL);
}

/* As in MySQL, the statement runs in the database that was current at its PREPARE. */
static void
translate_execute(Translation *translation)
{
	const char *name = as_prepare(translation->statement)->name;
	Statement *statement = palloc(sizeof(Statement));

	require_right_to_execute(name);
	note_session_read();
	*statement = *statement_to_execute(translation->statement);

	/* The caller may have chosen that path, so code that runs as its owner never takes it on. */
	if (!InLocalUserIdChange())
		statement->search_path = prepared_search_path(name);
	else if (prepared_search_path(name) != NULL && needs_current_database(statement))
		refuse_feature(
			"another database's prepared statement in a program that runs as its owner",
			"Qualify each name with its database, or PREPARE the statement in the program.");
	*translation = *translate_within(statement, true, translation->outer);
}

/*
 * Translates PREPARE, EXECUTE and DEALLOCATE. The text of a prepared statement is kept as a
 * variable, and translated each time that it runs.
 */
void
translate_prepared(Translation *translation)
{
	const Statement *statement = translation->statement;
	const PrepareStatement *prepared = as_prepare(statement);
	const char *key = prepared_key(prepared->name);

	if (statement->kind != STATEMENT_PREPARE && !is_prepared(prepared->name) &&
		translation->will_run)
		raise_error(
			ERROR_UNKNOWN_PREPARED,
			&(ErrorSubject){.name = prepared->name, .value = GetCommandTagName(translation->tag)},
			NULL);
	if (statement->kind != STATEMENT_EXECUTE)
		emit(translation, "SELECT fkmysql.set_variable(%s, %s)", quote_literal_cstr(key),
			 statement->kind == STATEMENT_PREPARE ? variable_sql(translation, prepared->text)
												  : "NULL");
	else if (translation->will_run)
		translate_execute(translation);
	else
		translate_later(translation);
}
