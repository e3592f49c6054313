/* Splits a script into statements and sends each to its rule. */
#include "syntax/cursor.h"

#include "syntax/compound.h"

#define STORED_PROGRAMS "TRIGGER PROCEDURE FUNCTION EVENT PACKAGE"
#define OTHER_OBJECTS "USER ROLE SERVER TABLESPACE LOGFILE SEQUENCE INSTANCE RESOURCE"

static void
parse_trigger_head(Parser *p)
{
	static const char *const firings[] = {"BEFORE INSERT", "BEFORE UPDATE", "BEFORE DELETE",
										  "AFTER INSERT",  "AFTER UPDATE",  "AFTER DELETE"};

	for (size_t i = 0; i < lengthof(firings); i++)
	{
		if (!accept_phrase(p, firings[i]) || !accept_phrase(p, "ON"))
			continue;
		p->statement->table = take_table_name(p);
		expect_phrase(p, "FOR EACH ROW");
		p->statement->firing = firings[i];
		p->statement->query = (Span){p->token, p->statement->tokens.end};
	}
}

/* Describes the statement by the verb just read and this many more words. */
void
parse_out_of_scope(Parser *p, int words)
{
	const Token *verb = p->statement->tokens.first;
	StringInfoData description;

	initStringInfo(&description);
	appendBinaryStringInfo(&description, verb->text, verb->length);
	for (; words > 0 && p->token->kind == TOKEN_WORD; words--, p->token++)
		appendStringInfo(&description, " %.*s", p->token->length, p->token->text);
	for (char *c = description.data; *c != '\0'; c++)
		*c = (char) pg_ascii_toupper(*c);
	p->statement->kind = STATEMENT_OUT_OF_SCOPE;
	p->statement->description = arena_copy(p->arena, description.data, description.len);
	pfree(description.data);
	if (token_is_one_of(p->token - 1, STORED_PROGRAMS))
	{
		p->statement->conditional =
			accept_phrase(p, "IF EXISTS") || accept_phrase(p, "IF NOT EXISTS");
		if (token_is_name(p->token))
			p->statement->name = take_table_name(p).name;
		parse_trigger_head(p);
	}
	skip_to_end(p);
}

static void
parse_other_object(Parser *p)
{
	if (!token_is_one_of(p->token, STORED_PROGRAMS " " OTHER_OBJECTS))
		parser_fail(p, SYNTAX_INVALID, "TABLE, INDEX, VIEW or DATABASE");
	parse_out_of_scope(p, 1);
}

static void
parse_view_attributes(Parser *p)
{
	for (;;)
	{
		if (accept_phrase(p, "ALGORITHM ="))
			take_name(p);
		else if (accept_phrase(p, "DEFINER ="))
		{
			take_name_or_string(p);
			if (!accept_phrase(p, "( )") && p->token->kind == TOKEN_USER_VARIABLE)
				p->token++;
		}
		else if (accept_phrase(p, "SQL SECURITY INVOKER"))
			p->statement->invoker_rights = true;
		else if (!accept_phrase(p, "SQL SECURITY DEFINER") && !accept_phrase(p, "AGGREGATE"))
			return;
	}
}

static void
parse_view(Parser *p)
{
	p->statement->kind = STATEMENT_CREATE_VIEW;
	p->statement->conditional = accept_phrase(p, "IF NOT EXISTS");
	p->statement->table = take_table_name(p);
	if (at_phrase(p, "("))
		p->statement->columns = take_name_list(p);
	expect_phrase(p, "AS");
	p->statement->query = take_rest(p);
}

static void
parse_database(Parser *p, StatementKind kind)
{
	p->statement->kind = kind;
	p->statement->conditional =
		accept_phrase(p, kind == STATEMENT_DROP_DATABASE ? "IF EXISTS" : "IF NOT EXISTS");
	if (kind != STATEMENT_ALTER_DATABASE ||
		!token_is_one_of(p->token, "DEFAULT CHARACTER CHARSET COLLATE"))
		p->statement->name = take_name(p);
	while (kind != STATEMENT_DROP_DATABASE && parse_table_option(p))
		continue;
}

static void
parse_create(Parser *p)
{
	p->statement->replace = accept_phrase(p, "OR REPLACE");
	p->statement->temporary = accept_phrase(p, "TEMPORARY");
	parse_view_attributes(p);
	if (accept_phrase(p, "TABLE"))
		parse_create_table(p);
	else if (token_is_one_of(p->token, "INDEX UNIQUE FULLTEXT SPATIAL"))
		parse_create_index(p);
	else if (accept_phrase(p, "VIEW"))
		parse_view(p);
	else if (accept_one_of(p, "DATABASE SCHEMA"))
		parse_database(p, STATEMENT_CREATE_DATABASE);
	else
		parse_other_object(p);
}

static void
parse_alter(Parser *p)
{
	if (at_phrase(p, "IGNORE"))
		parser_fail(p, SYNTAX_UNSUPPORTED, "ALTER IGNORE TABLE");
	accept_phrase(p, "ONLINE");
	parse_view_attributes(p);
	if (accept_phrase(p, "TABLE"))
		parse_alter_table(p);
	else if (accept_phrase(p, "VIEW"))
	{
		p->statement->replace = true;
		parse_view(p);
	}
	else if (accept_one_of(p, "DATABASE SCHEMA"))
		parse_database(p, STATEMENT_ALTER_DATABASE);
	else
		parse_other_object(p);
}

static void
add_table(Parser *p)
{
	TableName table = take_table_name(p);

	*vector_push(p->arena, p->statement->tables) = table;
}

static void
parse_drop(Parser *p)
{
	p->statement->temporary = accept_phrase(p, "TEMPORARY");
	if (accept_one_of(p, "TABLE TABLES VIEW"))
	{
		p->statement->kind =
			token_is(p->token - 1, "VIEW") ? STATEMENT_DROP_VIEW : STATEMENT_DROP_TABLE;
		p->statement->conditional = accept_phrase(p, "IF EXISTS");
		do
			add_table(p);
		while (accept_phrase(p, ","));
		accept_one_of(p, "RESTRICT CASCADE");
	}
	else if (accept_phrase(p, "INDEX"))
		parse_drop_index(p);
	else if (accept_one_of(p, "DATABASE SCHEMA"))
		parse_database(p, STATEMENT_DROP_DATABASE);
	else
		parse_other_object(p);
}

static void
parse_rename_tables(Parser *p)
{
	do
	{
		add_table(p);
		expect_phrase(p, "TO");
		add_table(p);
	} while (accept_phrase(p, ","));
}

static void
parse_truncate(Parser *p)
{
	accept_phrase(p, "TABLE");
	p->statement->table = take_table_name(p);
}

static void
parse_query(Parser *p)
{
	p->token--;
	p->statement->query = take_rest(p);
}

static void
parse_name(Parser *p)
{
	p->statement->name = take_name(p);
}

static void
parse_prepare(Parser *p)
{
	parse_name(p);
	expect_phrase(p, "FROM");
	p->statement->query = take_rest(p);
}

static void
parse_execute(Parser *p)
{
	parse_name(p);
	if (!accept_phrase(p, "USING"))
		return;
	do
	{
		Span argument = take_span(p, ",");

		*vector_push(p->arena, p->statement->arguments) = argument;
	} while (accept_phrase(p, ","));
}

static void
parse_transaction(Parser *p)
{
	accept_phrase(p, "WORK");
	accept_phrase(p, "WITH CONSISTENT SNAPSHOT");
	if (p->statement->kind == STATEMENT_ROLLBACK && accept_phrase(p, "TO"))
	{
		p->statement->kind = STATEMENT_ROLLBACK_TO;
		accept_phrase(p, "SAVEPOINT");
		parse_name(p);
	}
}

static void
parse_unsupported_verb(Parser *p)
{
	parse_out_of_scope(p, token_is(p->token - 1, "LOAD"));
}

static const struct
{
	const char *phrase;
	StatementKind kind; /* the rule may refine it */
	void (*parse)(Parser *p);
} rules[] = {
	{"INSERT", STATEMENT_INSERT, parse_insert},
	{"REPLACE", STATEMENT_INSERT, parse_insert},
	{"UPDATE", STATEMENT_UPDATE, parse_update},
	{"DELETE", STATEMENT_DELETE, parse_delete},
	{"SELECT", STATEMENT_QUERY, parse_query},
	{"WITH", STATEMENT_QUERY, parse_query},
	{"(", STATEMENT_QUERY, parse_query},
	{"CREATE", STATEMENT_CREATE_TABLE, parse_create},
	{"ALTER", STATEMENT_ALTER_TABLE, parse_alter},
	{"DROP PREPARE", STATEMENT_DEALLOCATE, parse_name},
	{"DROP", STATEMENT_DROP_TABLE, parse_drop},
	{"RENAME TABLE", STATEMENT_RENAME_TABLE, parse_rename_tables},
	{"RENAME TABLES", STATEMENT_RENAME_TABLE, parse_rename_tables},
	{"TRUNCATE", STATEMENT_TRUNCATE, parse_truncate},
	{"USE", STATEMENT_USE, parse_name},
	{"SET", STATEMENT_SET, parse_set},
	{"SHOW", STATEMENT_SHOW_TABLES, parse_show},
	{"PREPARE", STATEMENT_PREPARE, parse_prepare},
	{"EXECUTE", STATEMENT_EXECUTE, parse_execute},
	{"DEALLOCATE PREPARE", STATEMENT_DEALLOCATE, parse_name},
	{"BEGIN", STATEMENT_BEGIN, parse_transaction},
	{"START TRANSACTION", STATEMENT_BEGIN, parse_transaction},
	{"COMMIT", STATEMENT_COMMIT, parse_transaction},
	{"ROLLBACK", STATEMENT_ROLLBACK, parse_transaction},
	{"SAVEPOINT", STATEMENT_SAVEPOINT, parse_name},
	{"RELEASE SAVEPOINT", STATEMENT_RELEASE, parse_name},
	{"LOCK TABLES", STATEMENT_NO_EFFECT, skip_to_end},
	{"LOCK TABLE", STATEMENT_NO_EFFECT, skip_to_end},
	{"UNLOCK TABLES", STATEMENT_NO_EFFECT, skip_to_end},
	{"UNLOCK TABLE", STATEMENT_NO_EFFECT, skip_to_end},
	{"LOAD DATA", STATEMENT_LOAD_DATA, parse_load_data},
	{"FLUSH", STATEMENT_NO_EFFECT, skip_to_end},
	{"ANALYZE TABLE", STATEMENT_NO_EFFECT, skip_to_end},
	{"OPTIMIZE TABLE", STATEMENT_NO_EFFECT, skip_to_end},
};

static void
parse_explain_prefix(Parser *p)
{
	Statement *statement = p->statement;

	statement->explain = accept_phrase(p, "EXPLAIN");
	if (!statement->explain)
		return;
	statement->analyze = accept_phrase(p, "ANALYZE");
	if (accept_phrase(p, "FORMAT ="))
		statement->json = pg_strcasecmp(take_name_or_string(p), "JSON") == 0;
	if (!token_is_one_of(p->token, "SELECT WITH INSERT REPLACE UPDATE DELETE"))
		parser_fail(p, SYNTAX_INVALID, "a query or a write");
}

static void
parse_statement(Parser *p)
{
	parse_explain_prefix(p);
	if (p->mode.reads_compounds && starts_compound_statement(p->token))
	{
		p->token++;
		parse_out_of_scope(p, 0);
		return;
	}
	for (size_t i = 0; i < lengthof(rules); i++)
		if (accept_phrase(p, rules[i].phrase))
		{
			p->statement->kind = rules[i].kind;
			rules[i].parse(p);
			if (!at_end(p))
				parser_fail(p, SYNTAX_INVALID, "the end of the statement");
			return;
		}
	if (!accept_one_of(
			p, "CALL CHANGE CHECK CHECKSUM DESC DESCRIBE DO GRANT HANDLER INSTALL KILL LOAD PURGE "
			   "RENAME REPAIR RESET REVOKE SIGNAL SOURCE START STOP UNINSTALL XA"))
		parser_fail(p, SYNTAX_INVALID, "a statement");
	parse_unsupported_verb(p);
}

/*
 * Reads up to a delimiter or, for a fragment, up to where its list goes on or ends. A TOKEN_END
 * stands on each side, so that rules may look one token behind and ahead.
 */
static Span
read_tokens(Lexer *lexer, Arena *arena, bool fragment, SyntaxError *error)
{
	VECTOR(Token) tokens = {0};
	Token token;
	int depth = 0;

	vector_push(arena, tokens)->text = lexer->text;
	for (;;)
	{
		token = lexer_next(lexer);
		if (token.kind == TOKEN_END || token.kind == TOKEN_DELIMITER ||
			(fragment && depth == 0 && token_is_one_of(&token, ", )")))
			break;
		depth += token_is_symbol(&token, '(') - token_is_symbol(&token, ')');
		if (token.kind == TOKEN_UNTERMINATED)
			*error =
				(SyntaxError){SYNTAX_INVALID, token.text, "the end of a string, name or comment"};
		else if (depth > MAX_NESTING)
			*error = (SyntaxError){SYNTAX_TOO_DEEP, token.text, ""};
		if (error->fault != SYNTAX_OK)
			break;
		*vector_push(arena, tokens) = token;
	}
	if (depth > 0 && error->fault == SYNTAX_OK)
		*error = (SyntaxError){SYNTAX_INVALID, token.text, ")"};
	vector_push(arena, tokens)->text = token.text;
	vector_push(arena, tokens)->text = token.text;
	return (Span){tokens.items + 1, tokens.items + tokens.count - 2};
}

/* Returns false at the end of the text. */
static bool
skip_to_statement(Lexer *lexer, SyntaxError *error)
{
	for (;;)
	{
		Lexer before = *lexer;
		Token token = lexer_next(lexer);

		if (token_is(&token, "DELIMITER"))
		{
			if (lexer_read_delimiter(lexer))
				continue;
			*error = (SyntaxError){SYNTAX_INVALID, token.text, "a delimiter"};
			return false;
		}
		if (token.kind != TOKEN_DELIMITER)
		{
			*lexer = before;
			return token.kind != TOKEN_END;
		}
	}
}

static bool
run_rule(Parser *p, void (*rule)(Parser *p))
{
	if (p->error->fault != SYNTAX_OK)
		return false;
	if (setjmp(p->on_error) != 0)
		return false;
	rule(p);
	return true;
}

static void
start_parser(Parser *p, Lexer *lexer, Arena *arena, bool fragment, SyntaxError *error)
{
	Statement *statement = arena_alloc(arena, sizeof(Statement));

	statement->tokens = read_tokens(lexer, arena, fragment, error);
	statement->mode = lexer->mode;
	*p = (Parser){.token = statement->tokens.first,
				  .mode = lexer->mode,
				  .arena = arena,
				  .statement = statement,
				  .error = error};
}

Statement *
parse_next_statement(Lexer *lexer, Arena *arena, SyntaxError *error)
{
	Parser p;

	*error = (SyntaxError){0};
	if (!skip_to_statement(lexer, error))
		return NULL;
	start_parser(&p, lexer, arena, false, error);
	return run_rule(&p, parse_statement) ? p.statement : NULL;
}

static void
parse_type_fragment(Parser *p)
{
	ColumnClause *column = &vector_push(p->arena, p->statement->changes)->column;

	parse_type(p, &column->type, &column->charset);
}

static bool
read_type(const char *text, Arena *arena, ColumnType *type, bool whole)
{
	SyntaxError error = {0};
	Lexer lexer;
	Parser p;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	start_parser(&p, &lexer, arena, !whole, &error);
	if (!run_rule(&p, parse_type_fragment) || (whole && !at_end(&p)))
		return false;
	*type = p.statement->changes.items[0].column.type;
	return true;
}

bool
parse_type_text(const char *text, Arena *arena, ColumnType *type)
{
	return read_type(text, arena, type, false);
}

bool
parse_whole_type(const char *text, Arena *arena, ColumnType *type)
{
	return read_type(text, arena, type, true);
}

static void
parse_key_fragment(Parser *p)
{
	KeyClause *key = &vector_push(p->arena, p->statement->changes)->key;

	key->symbol = parse_constraint_name(p);
	key->on_column = !accept_phrase(p, "FOREIGN KEY");
	if (key->on_column)
		parse_references(p, key);
	else
		parse_key(p, key);
}

bool
parse_key_text(Lexer *lexer, Arena *arena, KeyClause *key, Token *following)
{
	SyntaxError error = {0};
	Parser p;

	start_parser(&p, lexer, arena, true, &error);
	if (!run_rule(&p, parse_key_fragment))
		return false;
	*key = p.statement->changes.items[0].key;
	*following = *p.token;
	return true;
}
