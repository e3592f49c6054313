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
take_text(Lexer *lexer, const char *stop)
{
	const char *start = lexer->text + lexer->position;
	Token token;

	do
		token = lexer_next(lexer);
	while (token.kind != TOKEN_END && token.kind != TOKEN_DELIMITER &&
		   token.kind != TOKEN_UNTERMINATED && !token_is(&token, stop));
	return pnstrdup(start, token.text - start);
}

static void
append_condition(StringInfo out, Lexer *lexer, const char *keyword)
{
	Translation translation = {.statement =
								   parse_fragment(psprintf("SELECT %s", take_text(lexer, "THEN")))};
	Span condition = {translation.statement->query.first + 1, translation.statement->query.end};

	appendStringInfo(out, "%s (%s) THEN\n", keyword,
					 condition_sql(&(Expression){.translation = &translation}, condition));
}

static void
append_assignments(StringInfo out, Lexer *lexer, Oid table)
{
	Translation translation = {
		.statement = parse_fragment(psprintf("UPDATE t SET %s", take_text(lexer, "")))};

	foreach_item (Assignment, assignment, translation.statement->assignments)
	{
		if (assignment->qualifier == NULL || !same_name(assignment->qualifier, "NEW"))
			refuse_feature("a variable in a trigger", NULL);
		appendStringInfo(out, "NEW.%s := %s;\n", column_sql(assignment->name),
						 value_sql(&(Expression){.translation = &translation},
								   target_column(table, assignment->name), assignment->value));
	}
}

static void
append_write(StringInfo out, Lexer *lexer, const Token *verb)
{
	const Translation *translation = translate_statement(
		parse_fragment(psprintf("%.*s %s", verb->length, verb->text, take_text(lexer, ""))), false);

	if (translation->outcome != OUTCOME_LAST_STEP)
		refuse_feature("this write in a trigger", NULL);
	appendStringInfo(out, "%s;\n", (char *) linitial(translation->steps));
}

Datum
fkmysql_trigger_body(PG_FUNCTION_ARGS)
{
	const char *body = text_to_cstring(PG_GETARG_TEXT_PP(1));
	StringInfo out = makeStringInfo();
	Lexer lexer;

	lexer_init(&lexer, body, (int) strlen(body), current_lexer_mode());
	appendStringInfoString(out, "BEGIN\n");
	for (Token token = lexer_next(&lexer); token.kind != TOKEN_END; token = lexer_next(&lexer))
	{
		if (token_is_one_of(&token, "IF ELSEIF"))
			append_condition(out, &lexer, token_is(&token, "IF") ? "IF" : "ELSIF");
		else if (token_is(&token, "ELSE"))
			appendStringInfoString(out, "ELSE\n");
		else if (token_is(&token, "END"))
			appendStringInfoString(out,
								   strpbrk(take_text(&lexer, ""), "Ff") != NULL ? "END IF;\n" : "");
		else if (token_is(&token, "SET"))
			append_assignments(out, &lexer, PG_GETARG_OID(0));
		else if (token_is_one_of(&token, "INSERT UPDATE DELETE"))
			append_write(out, &lexer, &token);
		else if (token.kind != TOKEN_DELIMITER && !token_is(&token, "BEGIN"))
			refuse_feature(psprintf("%.*s in a trigger", token.length, token.text), NULL);
	}
	appendStringInfoString(out, "RETURN CASE WHEN TG_OP = 'DELETE' THEN OLD ELSE NEW END;\nEND");
	PG_RETURN_TEXT_P(cstring_to_text(out->data));
}
