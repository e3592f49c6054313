/* CREATE TABLE, ALTER TABLE, and the index statements that are forms of ALTER TABLE. */
#include "syntax/cursor.h"

/* Options about storage, which say nothing of what the table holds. */
#define STORAGE_OPTIONS                                                                           \
	"AUTOEXTEND_SIZE AVG_ROW_LENGTH CHECKSUM TABLE_CHECKSUM COMPRESSION DELAY_KEY_WRITE "         \
	"ENCRYPTION ENCRYPTED ENCRYPTION_KEY_ID ENGINE_ATTRIBUTE SECONDARY_ENGINE "                   \
	"SECONDARY_ENGINE_ATTRIBUTE INSERT_METHOD KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS PACK_KEYS "        \
	"PAGE_CHECKSUM PAGE_COMPRESSED PAGE_COMPRESSION_LEVEL PASSWORD ROW_FORMAT STATS_AUTO_RECALC " \
	"STATS_PERSISTENT STATS_SAMPLE_PAGES TABLESPACE STORAGE TRANSACTIONAL LOCK AUTO_ID_CACHE "    \
	"SHARD_ROW_ID_BITS PRE_SPLIT_REGIONS REPLICA_NUM BLOCK_SIZE USE_BLOOM_FILTER TABLET_SIZE "    \
	"PCTFREE"

void
add_change(Parser *p, TableChange change)
{
	*vector_push(p->arena, p->statement->changes) = change;
}

/* Only the method matters: the rows go into one table. */
static void
parse_partitioning(Parser *p)
{
	static const char *const methods[] = {"LINEAR KEY", "LINEAR HASH", "KEY",
										  "HASH",       "RANGE",       "LIST"};

	for (size_t i = 0; i < lengthof(methods); i++)
		if (accept_phrase(p, methods[i]))
		{
			p->statement->options.partitioning = methods[i];
			take_span(p, "AS SELECT");
			return;
		}
	parser_fail(p, SYNTAX_INVALID, "a partitioning method");
}

static bool
accept_option(Parser *p, const char *names)
{
	if (!accept_one_of(p, names))
		return false;
	accept_phrase(p, "=");
	return true;
}

bool
parse_table_option(Parser *p)
{
	TableOptions *options = &p->statement->options;

	if (accept_phrase(p, "DEFAULT"))
	{
		if (!parse_charset_option(p, &options->charset) &&
			!(accept_option(p, "ENCRYPTION") && take_string(p)))
			parser_fail(p, SYNTAX_INVALID, "CHARACTER SET or COLLATE");
	}
	else if (accept_option(p, "ENGINE TYPE"))
		options->engine = take_name_or_string(p);
	else if (accept_option(p, "AUTO_INCREMENT"))
		options->auto_increment = take_digits(p);
	else if (accept_option(p, "COMMENT"))
		options->comment = take_string(p);
	else if (accept_option(p, "ALGORITHM"))
		options->copy_algorithm = pg_strcasecmp(take_name(p), "COPY") == 0;
	else if (accept_phrase(p, "PARTITION BY"))
		parse_partitioning(p);
	else if (accept_option(p, STORAGE_OPTIONS))
		take_token_text(p);
	else if (accept_phrase(p, "DATA DIRECTORY") || accept_phrase(p, "INDEX DIRECTORY") ||
			 (p->token->kind == TOKEN_QUOTED_NAME && token_is_symbol(p->token + 1, '=') &&
			  take_name(p)))
	{
		accept_phrase(p, "=");
		take_token_text(p);
	}
	else if (at_phrase(p, "WITH SYSTEM VERSIONING"))
		parser_fail(p, SYNTAX_UNSUPPORTED, "system versioning");
	else if (token_is_one_of(p->token, "UNION CONNECTION"))
		parser_fail(p, SYNTAX_UNSUPPORTED, "a table whose rows live in other tables");
	else
		return parse_charset_option(p, &options->charset);
	return true;
}

void
parse_table_elements(Parser *p)
{
	expect_phrase(p, "(");
	do
	{
		if (!parse_constraint_or_index(p))
			parse_column(p, (TableChange){.kind = CHANGE_ADD_COLUMN});
	} while (accept_phrase(p, ","));
	expect_phrase(p, ")");
}

void
parse_create_table(Parser *p)
{
	Statement *statement = p->statement;

	statement->kind = STATEMENT_CREATE_TABLE;
	statement->conditional = accept_phrase(p, "IF NOT EXISTS");
	statement->table = take_table_name(p);
	if (accept_phrase(p, "LIKE"))
	{
		statement->like = take_table_name(p);
		return;
	}
	if (accept_phrase(p, "( LIKE"))
	{
		statement->like = take_table_name(p);
		expect_phrase(p, ")");
		return;
	}
	if (at_phrase(p, "(") && !at_phrase(p, "( SELECT"))
		parse_table_elements(p);
	while (parse_table_option(p))
		accept_phrase(p, ",");
	if (accept_phrase(p, "AS") || token_is_one_of(p->token, "SELECT ("))
	{
		if (statement->changes.count > 0)
			parser_fail(p, SYNTAX_UNSUPPORTED, "CREATE TABLE with both definitions and a query");
		statement->query = take_rest(p);
	}
	else if (statement->changes.count == 0)
		parser_fail(p, SYNTAX_INVALID, "(");
}

static void
parse_add(Parser *p)
{
	if (at_phrase(p, "PARTITION"))
		parser_fail(p, SYNTAX_UNSUPPORTED, "partition maintenance");
	if (!accept_phrase(p, "COLUMN") && parse_constraint_or_index(p))
		return;

	bool conditional = accept_phrase(p, "IF NOT EXISTS");

	if (at_phrase(p, "("))
		parse_table_elements(p);
	else
		parse_column(p, (TableChange){.kind = CHANGE_ADD_COLUMN, .conditional = conditional});
}

static void
parse_drop(Parser *p)
{
	TableChange change = {.kind = CHANGE_DROP_COLUMN};

	if (accept_phrase(p, "PRIMARY KEY"))
	{
		add_change(p, (TableChange){.kind = CHANGE_DROP_INDEX, .name = "PRIMARY"});
		return;
	}
	if (at_phrase(p, "PARTITION"))
		parser_fail(p, SYNTAX_UNSUPPORTED, "partition maintenance");
	if (accept_phrase(p, "FOREIGN KEY"))
		change.kind = CHANGE_DROP_KEY;
	else if (accept_one_of(p, "INDEX KEY"))
		change.kind = CHANGE_DROP_INDEX;
	else if (accept_one_of(p, "CONSTRAINT CHECK"))
		change.kind = CHANGE_DROP_CONSTRAINT;
	else
		accept_phrase(p, "COLUMN");
	change.conditional = accept_phrase(p, "IF EXISTS");
	change.name = take_name(p);
	accept_one_of(p, "RESTRICT CASCADE");
	add_change(p, change);
}

static void
parse_rename(Parser *p)
{
	TableChange change = {.kind = CHANGE_RENAME_TABLE};

	if (accept_phrase(p, "COLUMN"))
		change.kind = CHANGE_RENAME_COLUMN;
	else if (accept_one_of(p, "INDEX KEY"))
		change.kind = CHANGE_RENAME_INDEX;
	if (change.kind == CHANGE_RENAME_TABLE)
		accept_one_of(p, "TO AS");
	else
	{
		change.name = take_name(p);
		expect_phrase(p, "TO");
	}
	change.new_name = take_table_name(p);
	add_change(p, change);
}

static void
parse_modify(Parser *p, bool renames)
{
	TableChange change = {.kind = CHANGE_MODIFY_COLUMN};

	accept_phrase(p, "COLUMN");
	change.conditional = accept_phrase(p, "IF EXISTS");
	if (renames)
		change.name = take_name(p);
	parse_column(p, change);
}

static void
parse_alter_column(Parser *p)
{
	TableChange change = {.kind = CHANGE_SET_DEFAULT};

	accept_phrase(p, "COLUMN");
	change.name = take_name(p);
	if (!accept_phrase(p, "DROP DEFAULT"))
	{
		expect_phrase(p, "SET DEFAULT");
		change.column.default_value = take_span(p, ",");
	}
	add_change(p, change);
}

static void
parse_alter_action(Parser *p)
{
	if (accept_phrase(p, "ADD"))
		parse_add(p);
	else if (accept_phrase(p, "DROP"))
		parse_drop(p);
	else if (accept_phrase(p, "MODIFY"))
		parse_modify(p, false);
	else if (accept_phrase(p, "CHANGE"))
		parse_modify(p, true);
	else if (accept_phrase(p, "RENAME"))
		parse_rename(p);
	else if (accept_phrase(p, "ALTER"))
		parse_alter_column(p);
	else if (accept_phrase(p, "CONVERT TO"))
	{
		while (parse_charset_option(p, &p->statement->options.charset))
			continue;
		add_change(p, (TableChange){.kind = CHANGE_CONVERT_CHARSET});
	}
	else if (accept_phrase(p, "REMOVE PARTITIONING"))
		p->statement->options.partitioning = "";
	else if (!accept_phrase(p, "DISABLE KEYS") && !accept_phrase(p, "ENABLE KEYS") &&
			 !accept_phrase(p, "FORCE") && !parse_table_option(p))
		parser_fail(p, SYNTAX_INVALID, "an ALTER TABLE action");
	while (parse_table_option(p))
		continue;
}

void
parse_alter_table(Parser *p)
{
	p->statement->kind = STATEMENT_ALTER_TABLE;
	p->statement->conditional = accept_phrase(p, "IF EXISTS");
	p->statement->table = take_table_name(p);
	do
		parse_alter_action(p);
	while (accept_phrase(p, ","));
}

static void
finish_index_statement(Parser *p, TableChange change)
{
	p->statement->kind = STATEMENT_ALTER_TABLE;
	add_change(p, change);
	while (accept_option(p, "ALGORITHM LOCK"))
		take_name(p);
}

void
parse_create_index(Parser *p)
{
	TableChange change = {.kind = CHANGE_ADD_INDEX};

	if (accept_phrase(p, "UNIQUE"))
		change.index.kind = INDEX_UNIQUE;
	else if (accept_phrase(p, "FULLTEXT"))
		change.index.kind = INDEX_FULLTEXT;
	else if (accept_phrase(p, "SPATIAL"))
		change.index.kind = INDEX_SPATIAL;
	expect_phrase(p, "INDEX");
	change.conditional = accept_phrase(p, "IF NOT EXISTS");
	change.index.name = take_name(p);
	parse_index_method(p);
	expect_phrase(p, "ON");
	p->statement->table = take_table_name(p);
	parse_index_body(p, &change.index);
	finish_index_statement(p, change);
}

void
parse_drop_index(Parser *p)
{
	TableChange change = {.kind = CHANGE_DROP_INDEX};

	change.conditional = accept_phrase(p, "IF EXISTS");
	change.name = take_name(p);
	expect_phrase(p, "ON");
	p->statement->table = take_table_name(p);
	finish_index_statement(p, change);
}
