/*
 * Translates the body of a simple trigger: writes, SET NEW.column and IF.
 *
 * A script may fill one table through a trigger on another, so fkmysql-load runs such triggers
 * while it loads. They are not kept: nothing here matches MySQL closely enough for that.
 */
#include "translate/internal.h"

#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_trigger_body);

static const Statement *
parse_fragment(const char *text)
{
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());

	const Statement *statement = next_statement(&lexer);

	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (token->kind == TOKEN_USER_VARIABLE || token->kind == TOKEN_SYSTEM_VARIABLE)
			refuse_feature("a variable in a trigger", NULL);
	return statement;
}

/* The text from here up to a word, or to the end of the statement. */
static char *
take_text(Lexer *lexer, Keyword stop)
{
	const char *start = lexer->text + lexer->position;
	Token token;

	do
		token = lexer_next(lexer);
	while (token.kind != TOKEN_END && token.kind != TOKEN_DELIMITER &&
		   token.kind != TOKEN_UNTERMINATED && (stop == KW_NONE || !token_is(&token, stop)));
	return pnstrdup(start, token.text - start);
}

static Scope *
trigger_scope(Oid table)
{
	Scope *scope = statement_scope(&(Translation){.statement = parse_fragment("DO 0")});

	for (int i = 0; i < 2; i++)
	{
		ScopeTable *row = add_scope_table(scope, NULL, i == 0 ? "new" : "old");

		foreach_ptr (Column, column, describe_columns(table))
			add_scope_column(
				row, column->name,
				as_if_stored(column, quote_qualified_identifier(row->name, column->name)));
	}
	return scope;
}

static void
append_condition(StringInfo out, Lexer *lexer, const char *keyword, Scope *outer)
{
	const Statement *statement = parse_fragment(psprintf("DO (%s)", take_text(lexer, KW_THEN)));
	Scope *scope = statement_scope(&(Translation){.statement = statement, .outer = outer});

	appendStringInfo(out, "%s (%s) THEN\n", keyword,
					 sql_of(scope, resolve_condition(scope, statement->arguments.items[0])));
}

static void
append_assignments(StringInfo out, Lexer *lexer, Scope *outer)
{
	const Statement *statement =
		parse_fragment(psprintf("UPDATE t SET %s", take_text(lexer, KW_NONE)));
	Scope *scope = statement_scope(&(Translation){.statement = statement, .outer = outer});

	foreach_item (Assignment, assignment, statement->assignments)
	{
		if (assignment->qualifier == NULL || !same_name(assignment->qualifier, "NEW"))
			refuse_feature("a variable in a trigger", NULL);

		const Column *column = assigned_column(linitial(outer->tables), assignment)->value->column;
		const Value *value = value_for_column(scope, column, assignment->value, true);

		appendStringInfo(out, "NEW.%s := %s;\n", quote_identifier(column->name),
						 sql_of(scope, value != NULL ? value : default_of(column)));
	}
}

static void
append_write(StringInfo out, Lexer *lexer, const Token *verb, Scope *outer)
{
	const Translation *translation = translate_within(
		parse_fragment(psprintf("%.*s %s", verb->length, verb->text, take_text(lexer, KW_NONE))),
		false, outer);

	if (translation->outcome != OUTCOME_LAST_STEP)
		refuse_feature("this write in a trigger", NULL);
	appendStringInfo(out, "%s;\n", (char *) linitial(translation->steps));
}

Datum
fkmysql_trigger_body(PG_FUNCTION_ARGS)
{
	const char *body = text_to_cstring(PG_GETARG_TEXT_PP(1));
	Scope *scope = trigger_scope(PG_GETARG_OID(0));
	StringInfo out = makeStringInfo();
	Lexer lexer;

	lexer_init(&lexer, body, (int) strlen(body), current_lexer_mode());
	appendStringInfoString(out, "BEGIN\n");
	for (Token token = lexer_next(&lexer); token.kind != TOKEN_END; token = lexer_next(&lexer))
	{
		if (token_is_one_of(&token, KW_IF, KW_ELSEIF))
			append_condition(out, &lexer, token_is(&token, KW_IF) ? "IF" : "ELSIF", scope);
		else if (token_is(&token, KW_ELSE))
			appendStringInfoString(out, "ELSE\n");
		else if (token_is(&token, KW_END))
			appendStringInfoString(
				out, strpbrk(take_text(&lexer, KW_NONE), "Ff") != NULL ? "END IF;\n" : "");
		else if (token_is(&token, KW_SET))
			append_assignments(out, &lexer, scope);
		else if (token_is_one_of(&token, KW_INSERT, KW_UPDATE, KW_DELETE))
			append_write(out, &lexer, &token, scope);
		else if (token.kind != TOKEN_DELIMITER && !token_is(&token, KW_BEGIN))
			refuse_feature(psprintf("%.*s in a trigger", token.length, token.text), NULL);
	}
	appendStringInfoString(out, "RETURN CASE WHEN TG_OP = 'DELETE' THEN OLD ELSE NEW END;\nEND");
	PG_RETURN_TEXT_P(cstring_to_text(out->data));
}
