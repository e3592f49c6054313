/* Splits a script into statements and sends each to its rule. */
#include "syntax/cursor.h"

#include "syntax/compound.h"

#define TRANSLATED_PROGRAMS KW_TRIGGER, KW_PROCEDURE, KW_FUNCTION
#define STORED_PROGRAMS TRANSLATED_PROGRAMS, KW_EVENT, KW_PACKAGE
#define OTHER_OBJECTS \
	KW_USER, KW_ROLE, KW_SERVER, KW_TABLESPACE, KW_LOGFILE, KW_INSTANCE, KW_RESOURCE

/* MySQL 9 has these. Like an event, each is skipped under its name. */
static const char *const newer_objects[] = {"JSON DUALITY VIEW", "JSON RELATIONAL DUALITY VIEW",
											"LIBRARY",           "MASKING POLICY",
											"MATERIALIZED VIEW", NULL};

/*
 * Returns what messages call the statement: its verb and up to this many more words, in upper case.
 * The parser moves past those words.
 */
const char *
describe_statement(Parser *p, int words)
{
	const Token *verb = p->statement->verb;
	StringInfoData description;

	initStringInfo(&description);
	appendBinaryStringInfo(&description, verb->text, verb->length);
	for (; words > 0 && p->token->kind == TOKEN_WORD; words--, p->token++)
		appendStringInfo(&description, " %.*s", p->token->length, p->token->text);
	for (char *c = description.data; *c != '\0'; c++)
		*c = (char) pg_ascii_toupper(*c);

	const char *copy = arena_copy(p->arena, description.data, description.len);

	pfree(description.data);
	return copy;
}

/*
 * Marks the statement as one that fkmysql does not run, and reads only enough of it to report it.
 */
void
parse_out_of_scope(Parser *p, int words)
{
	bool is_newer_object = phrase_at(p->token, newer_objects) != NULL;

	set_statement_kind(p->statement, STATEMENT_OUT_OF_SCOPE);
	edit_out_of_scope(p->statement)->description = describe_statement(p, words);
	if (token_is_one_of(p->token - 1, STORED_PROGRAMS) || is_newer_object)
	{
		if (!accept_phrase(p, KW_IF, KW_EXISTS))
			accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
		if (token_is_name(p->token))
			edit_out_of_scope(p->statement)->program_name = take_table_name(p).name;
	}
	skip_to_end(p);
}

static void
parse_other_object(Parser *p, DdlPrefix prefix)
{
	const char *newer = phrase_at(p->token, newer_objects);

	if (newer == NULL && !token_is_one_of(p->token, STORED_PROGRAMS, OTHER_OBJECTS))
		parser_fail(p, SYNTAX_INVALID, "TABLE, INDEX, VIEW or DATABASE");
	parse_out_of_scope(p, newer != NULL ? match_words(p->token, newer) : 1);
	edit_out_of_scope(p->statement)->prefix = prefix;
}

/* Reads ALGORITHM, DEFINER and the like. */
static ViewAttributes
parse_view_attributes(Parser *p)
{
	ViewAttributes attributes = {0};

	for (;;)
	{
		if (accept_phrase(p, KW_ALGORITHM, '='))
			attributes.algorithm = take_name(p);
		else if (accept_phrase(p, KW_DEFINER, '='))
		{
			take_name_or_string(p);
			if (!accept_phrase(p, '(', ')') && p->token->kind == TOKEN_USER_VARIABLE)
				p->token++;
		}
		else if (accept_phrase(p, KW_SQL, KW_SECURITY, KW_INVOKER))
			attributes.security = KW_INVOKER;
		else if (accept_phrase(p, KW_SQL, KW_SECURITY, KW_DEFINER))
			attributes.security = KW_DEFINER;
		else if (!accept_phrase(p, KW_AGGREGATE))
			return attributes;
	}
}

static void
parse_view(Parser *p, DdlPrefix prefix, ViewAttributes attributes)
{
	set_statement_kind(p->statement, STATEMENT_CREATE_VIEW);

	ViewStatement *view = edit_view(p->statement);

	view->prefix = prefix;
	view->attributes = attributes;
	view->conditional = accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
	p->statement->table = take_table_name(p);
	if (at_phrase(p, '('))
		view->columns = take_name_list(p);
	expect_phrase(p, KW_AS);
	view->body = (Span){p->token, p->statement->tokens.end};

	/* The loader does not parse the body. It skips a view that the server cannot read. */
	if (p->mode.reads_compounds)
	{
		skip_to_end(p);
		return;
	}
	view->select = parse_select(p);
	if (!accept_phrase(p, KW_WITH))
		return;
	view->check_option = at_phrase(p, KW_LOCAL) ? KW_LOCAL : KW_CASCADED;
	accept_one_of(p, KW_LOCAL, KW_CASCADED);
	expect_phrase(p, KW_CHECK, KW_OPTION);
}

static void
parse_database(Parser *p, StatementKind kind, DdlPrefix prefix)
{
	set_statement_kind(p->statement, kind);

	DatabaseStatement *database = edit_database(p->statement);
	TableOptions options = {0};

	database->prefix = prefix;
	database->conditional = kind == STATEMENT_DROP_DATABASE
								? accept_phrase(p, KW_IF, KW_EXISTS)
								: accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
	if (kind != STATEMENT_ALTER_DATABASE ||
		!token_is_one_of(p->token, KW_DEFAULT, KW_CHARACTER, KW_CHARSET, KW_COLLATE))
		database->name = take_name(p);
	while (kind != STATEMENT_DROP_DATABASE && parse_table_option(p, &options))
		continue;
	database->charset = options.charset;
}

static void
parse_create(Parser *p)
{
	DdlPrefix prefix = {.or_replace = accept_phrase(p, KW_OR, KW_REPLACE)};

	prefix.temporary = accept_phrase(p, KW_TEMPORARY);

	ViewAttributes attributes = parse_view_attributes(p);

	if (accept_phrase(p, KW_TABLE))
		parse_create_table(p, prefix);
	else if (token_is_one_of(p->token, KW_INDEX, KW_UNIQUE, KW_FULLTEXT, KW_SPATIAL))
		parse_create_index(p, prefix);
	else if (accept_phrase(p, KW_VIEW))
		parse_view(p, prefix, attributes);
	else if (accept_phrase(p, KW_SEQUENCE))
		parse_sequence(p, STATEMENT_CREATE_SEQUENCE, prefix);
	else if (accept_one_of(p, KW_DATABASE, KW_SCHEMA))
		parse_database(p, STATEMENT_CREATE_DATABASE, prefix);
	else if (token_is_one_of(p->token, TRANSLATED_PROGRAMS))
		parse_create_program(p, prefix, attributes.security == KW_INVOKER);
	else
		parse_other_object(p, prefix);
}

static void
parse_alter(Parser *p)
{
	accept_phrase(p, KW_ONLINE);

	/* IGNORE would delete the rows that a new index or key refuses. Here they stay an error. */
	accept_phrase(p, KW_IGNORE);

	ViewAttributes attributes = parse_view_attributes(p);

	if (accept_phrase(p, KW_TABLE))
		parse_alter_table(p);
	else if (accept_phrase(p, KW_VIEW))
		parse_view(p, (DdlPrefix){.or_replace = true}, attributes);
	else if (accept_phrase(p, KW_SEQUENCE))
		parse_sequence(p, STATEMENT_ALTER_SEQUENCE, (DdlPrefix){0});
	else if (accept_one_of(p, KW_DATABASE, KW_SCHEMA))
		parse_database(p, STATEMENT_ALTER_DATABASE, (DdlPrefix){0});
	else
		parse_other_object(p, (DdlPrefix){0});
}

static void
add_table(Parser *p, TableNameList *tables)
{
	TableName table = take_table_name(p);

	*vector_push(p->arena, *tables) = table;
}

static void
parse_dropped_names(Parser *p, StatementKind kind, DdlPrefix prefix)
{
	set_statement_kind(p->statement, kind);

	DropStatement *drop = edit_drop(p->statement);

	drop->prefix = prefix;
	drop->conditional = accept_phrase(p, KW_IF, KW_EXISTS);
	do
		add_table(p, &drop->tables);
	while (accept_phrase(p, ','));
	if (kind != STATEMENT_DROP_SEQUENCE)
		accept_one_of(p, KW_RESTRICT, KW_CASCADE);
}

static void
parse_drop(Parser *p)
{
	DdlPrefix prefix = {.temporary = accept_phrase(p, KW_TEMPORARY)};

	if (accept_one_of(p, KW_TABLE, KW_TABLES))
		parse_dropped_names(p, STATEMENT_DROP_TABLE, prefix);
	else if (accept_phrase(p, KW_VIEW))
		parse_dropped_names(p, STATEMENT_DROP_VIEW, prefix);
	else if (accept_phrase(p, KW_SEQUENCE))
		parse_dropped_names(p, STATEMENT_DROP_SEQUENCE, prefix);
	else if (accept_phrase(p, KW_INDEX))
		parse_drop_index(p, prefix);
	else if (accept_one_of(p, KW_DATABASE, KW_SCHEMA))
		parse_database(p, STATEMENT_DROP_DATABASE, prefix);
	else if (token_is_one_of(p->token, TRANSLATED_PROGRAMS))
		parse_drop_program(p, prefix);
	else
		parse_other_object(p, prefix);
}

static void
parse_rename_tables(Parser *p)
{
	do
	{
		add_table(p, &edit_rename(p->statement)->tables);
		expect_phrase(p, KW_TO);
		add_table(p, &edit_rename(p->statement)->tables);
	} while (accept_phrase(p, ','));
}

static void
parse_truncate(Parser *p)
{
	accept_phrase(p, KW_TABLE);
	p->statement->table = take_table_name(p);
}

static void
parse_query(Parser *p)
{
	p->token--;
	edit_query(p->statement)->select = parse_select(p);
}

static void
parse_after_with(Parser *p)
{
	const Token *start = p->token--;

	/* The queries of a WITH are subqueries whatever follows them, so they can have no INTO. */
	enter_nesting(p);

	With with = parse_with(p);

	p->depth--;
	if (accept_phrase(p, KW_UPDATE))
		parse_update(p);
	else if (accept_phrase(p, KW_DELETE))
		parse_delete(p);
	else
	{
		p->token = start;
		parse_query(p);
		return;
	}
	edit_change(p->statement)->with = with;
}

TermList
parse_values(Parser *p)
{
	TermList values = {0};

	do
	{
		Term *argument = parse_term(p);

		*vector_push(p->arena, values) = argument;
	} while (accept_phrase(p, ','));
	return values;
}

static void
parse_do(Parser *p)
{
	edit_do(p->statement)->expressions = parse_values(p);
}

static void
parse_use(Parser *p)
{
	edit_database(p->statement)->name = take_name(p);
}

static void
parse_savepoint(Parser *p)
{
	edit_transaction(p->statement)->savepoint = take_name(p);
}

static void
parse_prepared_name(Parser *p)
{
	edit_prepare(p->statement)->name = take_name(p);
}

static void
parse_prepare(Parser *p)
{
	parse_prepared_name(p);
	expect_phrase(p, KW_FROM);
	edit_prepare(p->statement)->text = parse_term(p);
}

static void
parse_execute(Parser *p)
{
	if (at_phrase(p, KW_IMMEDIATE) && p->token[1].kind != TOKEN_END &&
		!token_is(p->token + 1, KW_USING))
		parser_fail(p, SYNTAX_UNSUPPORTED, "EXECUTE IMMEDIATE");
	parse_prepared_name(p);
	if (accept_phrase(p, KW_USING))
		edit_prepare(p->statement)->arguments = parse_values(p);
}

static void
parse_transaction(Parser *p)
{
	accept_phrase(p, KW_WORK);
	accept_phrase(p, KW_WITH, KW_CONSISTENT, KW_SNAPSHOT);
	if (p->mode.in_program)
		accept_phrase(p, KW_READ, KW_WRITE);
	if (p->statement->kind == STATEMENT_ROLLBACK && accept_phrase(p, KW_TO))
	{
		set_statement_kind(p->statement, STATEMENT_ROLLBACK_TO);
		accept_phrase(p, KW_SAVEPOINT);
		parse_savepoint(p);
	}
	if (token_is_one_of(p->token, KW_AND, KW_NO, KW_RELEASE, KW_READ))
		parser_fail(p, SYNTAX_UNSUPPORTED, describe_statement(p, 3));
}

static void
parse_unsupported_verb(Parser *p)
{
	parse_out_of_scope(p, token_is_one_of(p->token - 1, KW_LOAD, KW_START, KW_STOP, KW_RENAME));
}

static void
parse_analyze(Parser *p)
{
	AnalyzeStatement *analyze = edit_analyze(p->statement);

	analyze->rebuilds = token_is(p->token - 1, KW_OPTIMIZE);
	p->token += at_phrase(p, KW_LOCAL) || match_words(p->token, "NO_WRITE_TO_BINLOG") > 0;
	if (token_is_one_of(p->token, KW_SELECT, KW_UPDATE, KW_DELETE, KW_INSERT))
		parser_fail(p, SYNTAX_UNSUPPORTED, "ANALYZE of a statement");
	expect_one_of(p, KW_TABLE, KW_TABLES);
	do
	{
		add_table(p, &analyze->tables);
		if (accept_phrase(p, KW_PERSISTENT, KW_FOR, KW_ALL))
			analyze->has_options = true;
	} while (accept_phrase(p, ','));
	if (token_is_one_of(p->token, KW_UPDATE, KW_DROP, KW_PERSISTENT, KW_WAIT, KW_NOWAIT))
	{
		analyze->has_options = true;
		skip_to_end(p);
	}
}

/* These are refused by name. Unlike a statement that is out of scope, each stops a load. */
static const char *const unsupported_statements[] = {"BACKUP",
													 "BINLOG",
													 "CACHE INDEX",
													 "CLONE",
													 "CREATE SPATIAL REFERENCE SYSTEM",
													 "CREATE UNDO TABLESPACE",
													 "DROP SPATIAL REFERENCE SYSTEM",
													 "DROP UNDO TABLESPACE",
													 "GET DIAGNOSTICS",
													 "HELP",
													 "IMPORT TABLE",
													 "LOCK INSTANCE",
													 "RESIGNAL",
													 "RESTART",
													 "SHUTDOWN",
													 "UNLOCK INSTANCE",
													 NULL};

static const struct
{
	Keyword phrase[3];
	StatementKind kind; /* the rule may refine it */
	void (*parse)(Parser *p);
} rules[] = {
	{{KW_INSERT}, STATEMENT_INSERT, parse_insert},
	{{KW_REPLACE}, STATEMENT_INSERT, parse_insert},
	{{KW_UPDATE}, STATEMENT_UPDATE, parse_update},
	{{KW_DELETE}, STATEMENT_DELETE, parse_delete},
	{{KW_SELECT}, STATEMENT_QUERY, parse_query},
	{{KW_TABLE}, STATEMENT_QUERY, parse_query},
	{{KW_VALUES}, STATEMENT_QUERY, parse_query},
	{{KW_WITH}, STATEMENT_QUERY, parse_after_with},
	{{KW_DO}, STATEMENT_DO, parse_do},
	{{KW_CALL}, STATEMENT_CALL, parse_call_statement},
	{{'('}, STATEMENT_QUERY, parse_query},
	{{KW_CREATE}, STATEMENT_CREATE_TABLE, parse_create},
	{{KW_ALTER}, STATEMENT_ALTER_TABLE, parse_alter},
	{{KW_DROP, KW_PREPARE}, STATEMENT_DEALLOCATE, parse_prepared_name},
	{{KW_DROP}, STATEMENT_DROP_TABLE, parse_drop},
	{{KW_RENAME, KW_TABLE}, STATEMENT_RENAME_TABLE, parse_rename_tables},
	{{KW_RENAME, KW_TABLES}, STATEMENT_RENAME_TABLE, parse_rename_tables},
	{{KW_TRUNCATE}, STATEMENT_TRUNCATE, parse_truncate},
	{{KW_USE}, STATEMENT_USE, parse_use},
	{{KW_SET}, STATEMENT_SET, parse_set},
	{{KW_SHOW}, STATEMENT_SHOW_TABLES, parse_show},
	{{KW_DESCRIBE}, STATEMENT_SHOW_COLUMNS, parse_describe},
	{{KW_DESC}, STATEMENT_SHOW_COLUMNS, parse_describe},
	{{KW_EXPLAIN}, STATEMENT_SHOW_COLUMNS, parse_describe},
	{{KW_PREPARE}, STATEMENT_PREPARE, parse_prepare},
	{{KW_EXECUTE}, STATEMENT_EXECUTE, parse_execute},
	{{KW_DEALLOCATE, KW_PREPARE}, STATEMENT_DEALLOCATE, parse_prepared_name},
	{{KW_BEGIN}, STATEMENT_BEGIN, parse_transaction},
	{{KW_START, KW_TRANSACTION}, STATEMENT_BEGIN, parse_transaction},
	{{KW_COMMIT}, STATEMENT_COMMIT, parse_transaction},
	{{KW_ROLLBACK}, STATEMENT_ROLLBACK, parse_transaction},
	{{KW_SAVEPOINT}, STATEMENT_SAVEPOINT, parse_savepoint},
	{{KW_RELEASE, KW_SAVEPOINT}, STATEMENT_RELEASE, parse_savepoint},
	{{KW_LOCK, KW_TABLES}, STATEMENT_LOCK_TABLES, parse_lock_tables},
	{{KW_LOCK, KW_TABLE}, STATEMENT_LOCK_TABLES, parse_lock_tables},
	{{KW_UNLOCK, KW_TABLES}, STATEMENT_UNLOCK_TABLES, skip_to_end},
	{{KW_UNLOCK, KW_TABLE}, STATEMENT_UNLOCK_TABLES, skip_to_end},
	{{KW_LOAD, KW_DATA}, STATEMENT_LOAD_DATA, parse_load_data},
	{{KW_FLUSH}, STATEMENT_NO_EFFECT, parse_flush},
	{{KW_ANALYZE}, STATEMENT_ANALYZE, parse_analyze},
	{{KW_OPTIMIZE}, STATEMENT_ANALYZE, parse_analyze},
};

static void
parse_explain_prefix(Parser *p)
{
	Statement *statement = p->statement;

	statement->explain = token_is_one_of(p->token, KW_EXPLAIN, KW_DESCRIBE, KW_DESC) &&
						 (!token_is_name(p->token + 1) || token_is_reserved(p->token + 1) ||
						  token_is(p->token + 2, '=') || token_is_reserved(p->token + 2) ||
						  token_is(p->token + 2, KW_FORMAT)) &&
						 accept_one_of(p, KW_EXPLAIN, KW_DESCRIBE, KW_DESC);
	if (!statement->explain)
		return;
	statement->analyze = accept_phrase(p, KW_ANALYZE);
	if (accept_phrase(p, KW_FORMAT, '='))
		statement->json = pg_strcasecmp(take_name_or_string(p), "JSON") == 0;
	if (!token_is_one_of(p->token, KW_SELECT, KW_WITH, KW_INSERT, KW_REPLACE, KW_UPDATE, KW_DELETE))
		parser_fail(p, SYNTAX_INVALID, "a query or a write");
}

void
parse_statement(Parser *p)
{
	if (at_phrase(p, KW_EXPLAIN, KW_FOR))
		parser_fail(p, SYNTAX_UNSUPPORTED, "EXPLAIN FOR CONNECTION");
	parse_own_settings(p);
	parse_explain_prefix(p);
	if (p->mode.reads_compounds && starts_compound_statement(p->token))
	{
		p->token++;
		parse_out_of_scope(p, 0);
		return;
	}
	if (phrase_at(p->token, unsupported_statements) != NULL)
		parser_fail(p, SYNTAX_UNSUPPORTED, phrase_at(p->token, unsupported_statements));
	for (size_t i = 0; i < lengthof(rules); i++)
		if (accept_keywords(p, rules[i].phrase))
		{
			set_statement_kind(p->statement, rules[i].kind);
			rules[i].parse(p);
			if (!at_end(p))
				parser_fail(p, SYNTAX_INVALID, "the end of the statement");
			return;
		}
	if (!accept_one_of(p, KW_CHANGE, KW_CHECK, KW_CHECKSUM, KW_GRANT, KW_HANDLER, KW_INSTALL,
					   KW_KILL, KW_LOAD, KW_PURGE, KW_RENAME, KW_REPAIR, KW_RESET, KW_REVOKE,
					   KW_SIGNAL, KW_SOURCE, KW_START, KW_STOP, KW_UNINSTALL, KW_XA))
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
	Compound compound = {0};
	Token token;
	int depth = 0;

	vector_push(arena, tokens)->text = lexer->text;
	for (;;)
	{
		token = lexer_next(lexer);
		if (token.length == 1 && token.text[0] == ';' && !lexer->mode.reads_compounds)
			token = compound.blocks > 0 ? (Token){token.text, 1, TOKEN_SYMBOL, ';', 0}
										: (Token){token.text, 1, TOKEN_DELIMITER, KW_NONE, 0};
		compound_step(&compound, &token);
		if (token.kind == TOKEN_END || token.kind == TOKEN_DELIMITER ||
			(fragment && depth == 0 && token_is_one_of(&token, ',', ')')))
			break;
		depth += token_is(&token, '(') - token_is(&token, ')');
		if (token.kind == TOKEN_UNTERMINATED)
			*error =
				(SyntaxError){SYNTAX_INVALID, token.text, "the end of a string, name or comment"};
		else if (depth > MAX_NESTING)
			*error = (SyntaxError){SYNTAX_TOO_DEEP, token.text, ""};
		if (error->kind != SYNTAX_OK)
			break;
		*vector_push(arena, tokens) = token;
	}
	if (depth > 0 && error->kind == SYNTAX_OK)
		*error = (SyntaxError){SYNTAX_INVALID, token.text, ")"};
	vector_push(arena, tokens)->text = token.text;
	vector_push(arena, tokens)->text = token.text;
	return (Span){tokens.items + 1, tokens.items + tokens.count - 2};
}

/*
 * Moves past empty statements and DELIMITER lines. Returns false at the text's end or after an
 * error.
 */
static bool
skip_to_statement(Lexer *lexer, SyntaxError *error)
{
	for (;;)
	{
		Lexer before = *lexer;
		Token token = lexer_next(lexer);

		if (token_is(&token, KW_DELIMITER))
		{
			if (lexer_read_delimiter(lexer))
				continue;
			*error = (SyntaxError){SYNTAX_INVALID, token.text, "a delimiter"};
			return false;
		}
		if (token.kind != TOKEN_DELIMITER && !token_is(&token, ';'))
		{
			*lexer = before;
			return token.kind != TOKEN_END;
		}
	}
}

static bool
run_rule(Parser *p, void (*rule)(Parser *p))
{
	if (p->error->kind != SYNTAX_OK)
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
	ColumnClause *column = &vector_push(p->arena, edit_table(p->statement)->changes)->column;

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
	set_statement_kind(p.statement, STATEMENT_CREATE_TABLE);
	if (!run_rule(&p, parse_type_fragment) || (whole && !at_end(&p)))
		return false;
	*type = as_table(p.statement)->changes.items[0].column.type;
	return true;
}

bool
parse_type_text(const char *text, Arena *arena, ColumnType *type)
{
	return read_type(text, arena, type, false);
}

/* Parses text that must be a column type and nothing more. Returns whether it is. */
bool
parse_whole_type(const char *text, Arena *arena, ColumnType *type)
{
	return read_type(text, arena, type, true);
}

static void
parse_parameter_fragment(Parser *p)
{
	edit_program(p->statement)->program->parameters = parse_parameters(p);
}

bool
parse_parameter_text(const char *text, Arena *arena, DeclarationList *parameters)
{
	SyntaxError error = {0};
	Lexer lexer;
	Parser p;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){.in_program = true});
	start_parser(&p, &lexer, arena, false, &error);
	set_statement_kind(p.statement, STATEMENT_CREATE_PROGRAM);
	edit_program(p.statement)->program = arena_alloc(arena, sizeof(Program));
	if (!run_rule(&p, parse_parameter_fragment) || !at_end(&p))
		return false;
	*parameters = as_program(p.statement)->program->parameters;
	return true;
}

static void
parse_key_fragment(Parser *p)
{
	KeyClause *key = &vector_push(p->arena, edit_table(p->statement)->changes)->key;

	key->symbol = parse_constraint_name(p);
	key->on_column = !accept_phrase(p, KW_FOREIGN, KW_KEY);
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
	set_statement_kind(p.statement, STATEMENT_CREATE_TABLE);
	if (!run_rule(&p, parse_key_fragment))
		return false;
	*key = as_table(p.statement)->changes.items[0].key;
	*following = *p.token;
	return true;
}
