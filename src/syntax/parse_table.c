/* Parses CREATE TABLE, ALTER TABLE, and the index statements that are forms of ALTER TABLE. */
#include "syntax/cursor.h"

/* Options about storage, which say nothing of what the table holds. */
#define STORAGE_OPTIONS                                                                            \
	KW_AUTOEXTEND_SIZE, KW_AVG_ROW_LENGTH, KW_CHECKSUM, KW_TABLE_CHECKSUM, KW_COMPRESSION,         \
		KW_DELAY_KEY_WRITE, KW_ENCRYPTION, KW_ENCRYPTED, KW_ENCRYPTION_KEY_ID,                     \
		KW_ENGINE_ATTRIBUTE, KW_SECONDARY_ENGINE, KW_SECONDARY_ENGINE_ATTRIBUTE, KW_INSERT_METHOD, \
		KW_KEY_BLOCK_SIZE, KW_MAX_ROWS, KW_MIN_ROWS, KW_PACK_KEYS, KW_PAGE_CHECKSUM,               \
		KW_PAGE_COMPRESSED, KW_PAGE_COMPRESSION_LEVEL, KW_PASSWORD, KW_ROW_FORMAT,                 \
		KW_STATS_AUTO_RECALC, KW_STATS_PERSISTENT, KW_STATS_SAMPLE_PAGES, KW_TABLESPACE,           \
		KW_STORAGE, KW_TRANSACTIONAL, KW_LOCK, KW_AUTO_ID_CACHE, KW_SHARD_ROW_ID_BITS,             \
		KW_PRE_SPLIT_REGIONS, KW_REPLICA_NUM, KW_BLOCK_SIZE, KW_USE_BLOOM_FILTER, KW_TABLET_SIZE,  \
		KW_PCTFREE

void
add_change(Parser *p, TableChange change)
{
	*vector_push(p->arena, edit_table(p->statement)->changes) = change;
}

/* Parses PARTITION BY. Only the method is kept, since the rows go into one table. */
static void
parse_partitioning(Parser *p, TableOptions *options)
{
	bool linear = accept_phrase(p, KW_LINEAR);
	Keyword method = p->token->keyword;

	if (!accept_one_of(p, KW_KEY, KW_HASH) && (linear || !accept_one_of(p, KW_RANGE, KW_LIST)))
		parser_fail(p, SYNTAX_INVALID, "a partitioning method");
	if (linear)
		options->partitioning = method == KW_KEY ? "LINEAR KEY" : "LINEAR HASH";
	else
		options->partitioning = keyword_text(method);
	p->token = span_find(((Span){p->token, p->statement->tokens.end}), KW_AS, KW_SELECT, ')');
}

#define accept_option(p, ...) accept_any_option(p, KEYWORDS(__VA_ARGS__))

static bool
accept_any_option(Parser *p, const Keyword *names)
{
	if (!accept_any(p, names))
		return false;
	accept_phrase(p, '=');
	return true;
}

bool
parse_table_option(Parser *p, TableOptions *options)
{
	if (accept_phrase(p, KW_DEFAULT))
	{
		if (!parse_charset_option(p, &options->charset) &&
			!(accept_option(p, KW_ENCRYPTION) && take_string(p)))
			parser_fail(p, SYNTAX_INVALID, "CHARACTER SET or COLLATE");
	}
	else if (accept_option(p, KW_ENGINE, KW_TYPE))
		options->engine = take_name_or_string(p);
	else if (accept_option(p, KW_AUTO_INCREMENT))
		options->auto_increment = take_digits(p);
	else if (accept_option(p, KW_COMMENT))
		options->comment = take_string(p);
	else if (accept_option(p, KW_ALGORITHM))
		options->copy_algorithm = pg_strcasecmp(take_name(p), "COPY") == 0;
	else if (accept_phrase(p, KW_PARTITION, KW_BY))
		parse_partitioning(p, options);
	else if (accept_option(p, KW_SEQUENCE))
		options->is_sequence = take_integer(p) != 0;
	else if (accept_option(p, STORAGE_OPTIONS))
		take_token_text(p);
	else if (accept_phrase(p, KW_DATA, KW_DIRECTORY) || accept_phrase(p, KW_INDEX, KW_DIRECTORY) ||
			 (p->token->kind == TOKEN_QUOTED_NAME && token_is(p->token + 1, '=') && take_name(p)))
	{
		accept_phrase(p, '=');
		take_token_text(p);
	}
	else if (at_phrase(p, KW_WITH, KW_SYSTEM, KW_VERSIONING))
		parser_fail(p, SYNTAX_UNSUPPORTED, "system versioning");
	else if (token_is_one_of(p->token, KW_UNION, KW_CONNECTION))
		parser_fail(p, SYNTAX_UNSUPPORTED, "a table whose rows live in other tables");
	else
		return parse_charset_option(p, &options->charset);
	return true;
}

/* Parses MariaDB's PERIOD FOR as the check that it implies: the period starts before it ends. */
static void
parse_period(Parser *p)
{
	TableChange change = {.kind = CHANGE_ADD_CHECK, .check.is_period = true};
	SyntaxError error;
	StringInfoData text;
	Lexer lexer;

	p->token += 2;
	if (match_words(p->token, "SYSTEM_TIME") > 0)
		parser_fail(p, SYNTAX_UNSUPPORTED, "system versioning");
	change.check.name = take_name(p);

	NameList columns = take_name_list(p);

	if (columns.count != 2)
		parser_fail(p, SYNTAX_INVALID, "two columns in a period");
	initStringInfo(&text);
	appendStringInfoString(&text, "DO ");
	append_mysql_name(&text, columns.items[0]);
	appendStringInfoString(&text, " < ");
	append_mysql_name(&text, columns.items[1]);
	lexer_init(&lexer, arena_copy(p->arena, text.data, text.len), text.len,
			   (LexerMode){.double_byte = p->mode.double_byte});
	pfree(text.data);

	const Statement *comparison = parse_next_statement(&lexer, p->arena, &error);

	if (comparison == NULL)
		parser_fail(p, SYNTAX_INVALID, "two columns in a period");
	change.check.condition = as_do(comparison)->expressions.items[0];
	add_change(p, change);
}

/* Makes a period's columns NOT NULL, wherever the list defines them. */
static void
require_period_ends(TableChangeList changes, const Term *comparison)
{
	foreach_item (Term *, end, comparison->arguments)
		foreach_item (TableChange, change, changes)
			if (change->kind == CHANGE_ADD_COLUMN &&
				pg_strcasecmp(change->column.name, (*end)->name) == 0)
				change->column.not_null = true;
}

void
parse_table_elements(Parser *p)
{
	expect_phrase(p, '(');
	do
	{
		if (p->statement->kind == STATEMENT_CREATE_TABLE && match_words(p->token, "PERIOD FOR") > 0)
			parse_period(p);
		else if (!parse_constraint_or_index(p))
			parse_column(p, (TableChange){.kind = CHANGE_ADD_COLUMN});
	} while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	foreach_item (TableChange, change, as_table(p->statement)->changes)
		if (change->check.is_period)
			require_period_ends(as_table(p->statement)->changes, change->check.condition);
}

void
parse_create_table(Parser *p, DdlPrefix prefix)
{
	set_statement_kind(p->statement, STATEMENT_CREATE_TABLE);

	TableStatement *create = edit_table(p->statement);

	create->prefix = prefix;
	create->conditional = accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
	p->statement->table = take_table_name(p);
	if (accept_phrase(p, KW_LIKE))
	{
		create->like = take_table_name(p);
		return;
	}
	if (accept_phrase(p, '(', KW_LIKE))
	{
		create->like = take_table_name(p);
		expect_phrase(p, ')');
		return;
	}
	if (at_phrase(p, '(') && !token_is_one_of(p->token + 1, KW_SELECT, KW_WITH, '('))
		parse_table_elements(p);
	while (parse_table_option(p, &create->options))
		accept_phrase(p, ',');
	if (token_is_one_of(p->token, KW_IGNORE, KW_REPLACE))
		parser_fail(p, SYNTAX_UNSUPPORTED, "IGNORE or REPLACE in CREATE TABLE");
	if (accept_phrase(p, KW_AS) || token_is_one_of(p->token, KW_SELECT, KW_WITH, '('))
		create->select = parse_select(p);
	else if (create->changes.count == 0)
		parser_fail(p, SYNTAX_INVALID, "(");
	if (!create->options.is_sequence)
		return;
	if (create->select != NULL)
		parser_fail(p, SYNTAX_UNSUPPORTED, "a sequence that is made from a query");

	SequenceStatement sequence = {.prefix = prefix,
								  .conditional = create->conditional,
								  .is_table = true,
								  .comment = create->options.comment};

	set_statement_kind(p->statement, STATEMENT_CREATE_SEQUENCE);
	*edit_sequence(p->statement) = sequence;
}

static bool
accept_words(Parser *p, const char *words)
{
	int count = match_words(p->token, words);

	p->token += count;
	return count > 0;
}

/* Reads an option's number, which may follow a word such as WITH, or an equals sign. */
static const char *
take_option_number(Parser *p, Keyword word)
{
	accept_one_of(p, '=', word);

	bool is_negative = at_phrase(p, '-');

	accept_one_of(p, '+', '-');

	const char *digits = take_digits(p);
	char *number = arena_alloc(p->arena, strlen(digits) + 2);

	sprintf(number, "%s%s", is_negative ? "-" : "", digits);
	return number;
}

static bool
parse_sequence_option(Parser *p, SequenceStatement *sequence)
{
	CharsetClause unused = {0};

	if (accept_words(p, "INCREMENT"))
		sequence->increment = take_option_number(p, KW_BY);
	else if (accept_words(p, "MINVALUE"))
		sequence->minimum = take_option_number(p, '=');
	else if (accept_words(p, "MAXVALUE"))
		sequence->maximum = take_option_number(p, '=');
	else if (accept_words(p, "NO MINVALUE") || accept_words(p, "NOMINVALUE"))
		sequence->minimum = "";
	else if (accept_words(p, "NO MAXVALUE") || accept_words(p, "NOMAXVALUE"))
		sequence->maximum = "";
	else if (accept_phrase(p, KW_START))
		sequence->start = take_option_number(p, KW_WITH);
	else if (p->statement->kind == STATEMENT_ALTER_SEQUENCE && accept_words(p, "RESTART"))
		sequence->restart =
			p->token->kind == TOKEN_NUMBER || token_is_one_of(p->token, KW_WITH, '=', '+', '-')
				? take_option_number(p, KW_WITH)
				: "";
	else if (accept_words(p, "CYCLE"))
		sequence->cycle = "CYCLE";
	else if (accept_words(p, "NOCYCLE") || accept_words(p, "NO CYCLE"))
		sequence->cycle = "NO CYCLE";
	else if (accept_words(p, "CACHE"))
		take_option_number(p, '=');
	else if (accept_phrase(p, KW_AS))
	{
		parse_type(p, &sequence->type, &unused);
		if (sequence->type.family != FAMILY_INTEGER)
			parser_fail(p, SYNTAX_INVALID, "an integer type");
	}
	else
		return accept_words(p, "NOCACHE");
	return true;
}

/* Parses what follows CREATE SEQUENCE or ALTER SEQUENCE. To MariaDB a sequence is a kind of table.
 */
void
parse_sequence(Parser *p, StatementKind kind, DdlPrefix prefix)
{
	set_statement_kind(p->statement, kind);

	SequenceStatement *sequence = edit_sequence(p->statement);
	bool creates = kind == STATEMENT_CREATE_SEQUENCE;
	TableOptions options = {0};

	sequence->prefix = prefix;
	sequence->conditional =
		creates ? accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS) : accept_phrase(p, KW_IF, KW_EXISTS);
	p->statement->table = take_table_name(p);
	while (parse_sequence_option(p, sequence))
		continue;
	while (creates && parse_table_option(p, &options))
		accept_phrase(p, ',');
	sequence->comment = options.comment;
}

static void
parse_add(Parser *p)
{
	if (at_phrase(p, KW_PARTITION))
		parser_fail(p, SYNTAX_UNSUPPORTED, "partition maintenance");
	if (!accept_phrase(p, KW_COLUMN) && parse_constraint_or_index(p))
		return;

	bool conditional = accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);

	if (at_phrase(p, '('))
		parse_table_elements(p);
	else
		parse_column(p, (TableChange){.kind = CHANGE_ADD_COLUMN, .conditional = conditional});
}

static void
parse_drop(Parser *p)
{
	TableChange change = {.kind = CHANGE_DROP_COLUMN};

	if (accept_phrase(p, KW_PRIMARY, KW_KEY))
	{
		add_change(p, (TableChange){.kind = CHANGE_DROP_INDEX, .name = "PRIMARY"});
		return;
	}
	if (at_phrase(p, KW_PARTITION))
		parser_fail(p, SYNTAX_UNSUPPORTED, "partition maintenance");
	if (accept_phrase(p, KW_FOREIGN, KW_KEY))
		change.kind = CHANGE_DROP_KEY;
	else if (accept_one_of(p, KW_INDEX, KW_KEY))
		change.kind = CHANGE_DROP_INDEX;
	else if (accept_one_of(p, KW_CONSTRAINT, KW_CHECK))
		change.kind = CHANGE_DROP_CONSTRAINT;
	else
		accept_phrase(p, KW_COLUMN);
	change.conditional = accept_phrase(p, KW_IF, KW_EXISTS);
	change.name = take_name(p);
	accept_one_of(p, KW_RESTRICT, KW_CASCADE);
	add_change(p, change);
}

static void
parse_rename(Parser *p)
{
	TableChange change = {.kind = CHANGE_RENAME_TABLE};

	if (accept_phrase(p, KW_COLUMN))
		change.kind = CHANGE_RENAME_COLUMN;
	else if (accept_one_of(p, KW_INDEX, KW_KEY))
		change.kind = CHANGE_RENAME_INDEX;
	if (change.kind == CHANGE_RENAME_TABLE)
		accept_one_of(p, KW_TO, KW_AS);
	else
	{
		change.name = take_name(p);
		expect_phrase(p, KW_TO);
	}
	change.new_name = take_table_name(p);
	add_change(p, change);
}

static void
parse_modify(Parser *p, bool renames)
{
	TableChange change = {.kind = CHANGE_MODIFY_COLUMN};

	accept_phrase(p, KW_COLUMN);
	change.conditional = accept_phrase(p, KW_IF, KW_EXISTS);
	if (renames)
		change.name = take_name(p);
	parse_column(p, change);
}

static void
parse_alter_column(Parser *p)
{
	TableChange change = {.kind = CHANGE_SET_DEFAULT};

	accept_phrase(p, KW_COLUMN);
	change.name = take_name(p);
	if (!accept_phrase(p, KW_DROP, KW_DEFAULT))
	{
		expect_phrase(p, KW_SET, KW_DEFAULT);
		change.column.default_value = parse_term(p);
	}
	add_change(p, change);
}

static const char *const unsupported_actions[] = {"ADD PERIOD FOR",
												  "ADD SYSTEM VERSIONING",
												  "ANALYZE PARTITION",
												  "CHECK PARTITION",
												  "COALESCE PARTITION",
												  "DISCARD TABLESPACE",
												  "DROP PERIOD FOR",
												  "DROP SYSTEM VERSIONING",
												  "EXCHANGE PARTITION",
												  "IMPORT TABLESPACE",
												  "OPTIMIZE PARTITION",
												  "ORDER BY",
												  "REBUILD PARTITION",
												  "REORGANIZE PARTITION",
												  "REPAIR PARTITION",
												  "TRUNCATE PARTITION",
												  NULL};

static void
parse_alter_action(Parser *p)
{
	TableOptions *options = &edit_table(p->statement)->options;
	const char *unsupported = phrase_at(p->token, unsupported_actions);

	if (at_phrase(p, KW_ALTER, KW_INDEX) && token_is_name(p->token + 2) &&
		token_is_one_of(p->token + 3, KW_VISIBLE, KW_INVISIBLE, KW_IGNORED, KW_NOT))
		unsupported = "ALTER INDEX";
	if (at_phrase(p, KW_ALTER, KW_CHECK))
		unsupported = "ALTER CHECK";
	if (unsupported != NULL)
		parser_fail(p, SYNTAX_UNSUPPORTED, unsupported);
	if (accept_phrase(p, KW_ADD))
		parse_add(p);
	else if (accept_phrase(p, KW_DROP))
		parse_drop(p);
	else if (accept_phrase(p, KW_MODIFY))
		parse_modify(p, false);
	else if (accept_phrase(p, KW_CHANGE))
		parse_modify(p, true);
	else if (accept_phrase(p, KW_RENAME))
		parse_rename(p);
	else if (accept_phrase(p, KW_ALTER))
		parse_alter_column(p);
	else if (accept_phrase(p, KW_CONVERT, KW_TO))
	{
		while (parse_charset_option(p, &options->charset))
			continue;
		add_change(p, (TableChange){.kind = CHANGE_CONVERT_CHARSET});
	}
	else if (accept_phrase(p, KW_REMOVE, KW_PARTITIONING))
		options->partitioning = "";
	else if (!accept_phrase(p, KW_DISABLE, KW_KEYS) && !accept_phrase(p, KW_ENABLE, KW_KEYS) &&
			 !accept_phrase(p, KW_FORCE) && !parse_table_option(p, options))
		parser_fail(p, SYNTAX_INVALID, "an ALTER TABLE action");
	while (parse_table_option(p, options))
		continue;
	if (options->is_sequence)
		parser_fail(p, SYNTAX_UNSUPPORTED, "turning a table into a sequence");
	if (accept_phrase(p, KW_REMOVE, KW_PARTITIONING))
		options->partitioning = "";
}

void
parse_alter_table(Parser *p)
{
	set_statement_kind(p->statement, STATEMENT_ALTER_TABLE);
	edit_table(p->statement)->conditional = accept_phrase(p, KW_IF, KW_EXISTS);
	p->statement->table = take_table_name(p);
	if (at_end(p))
		return;
	do
		parse_alter_action(p);
	while (accept_phrase(p, ','));
}

static void
finish_index_statement(Parser *p, TableChange change)
{
	add_change(p, change);
	while (accept_option(p, KW_ALGORITHM, KW_LOCK))
		take_name(p);
}

void
parse_create_index(Parser *p, DdlPrefix prefix)
{
	TableChange change = {.kind = CHANGE_ADD_INDEX};

	set_statement_kind(p->statement, STATEMENT_ALTER_TABLE);
	edit_table(p->statement)->prefix = prefix;
	if (accept_phrase(p, KW_UNIQUE))
		change.index.kind = INDEX_UNIQUE;
	else if (accept_phrase(p, KW_FULLTEXT))
		change.index.kind = INDEX_FULLTEXT;
	else if (accept_phrase(p, KW_SPATIAL))
		change.index.kind = INDEX_SPATIAL;
	expect_phrase(p, KW_INDEX);
	change.conditional = accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
	change.index.name = take_name(p);
	parse_index_method(p);
	expect_phrase(p, KW_ON);
	p->statement->table = take_table_name(p);
	parse_index_body(p, &change.index);
	finish_index_statement(p, change);
}

void
parse_drop_index(Parser *p, DdlPrefix prefix)
{
	TableChange change = {.kind = CHANGE_DROP_INDEX};

	set_statement_kind(p->statement, STATEMENT_ALTER_TABLE);
	edit_table(p->statement)->prefix = prefix;
	change.conditional = accept_phrase(p, KW_IF, KW_EXISTS);
	change.name = take_name(p);
	expect_phrase(p, KW_ON);
	p->statement->table = take_table_name(p);
	finish_index_statement(p, change);
}
