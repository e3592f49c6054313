/*
 * The server has accepted each statement, so it is enough to find its kind and its tables' names.
 * The parser is not used, because it refuses much that does not concern the catalog's tables.
 *
 * No message may quote a statement, which can hold a password.
 */
#include "load/binlog/logged_statement.h"

#include "load/binlog/event.h"

#define LONGEST_WORD 20

/* These start statements that change no row. */
#define HARMLESS_VERBS "GRANT REVOKE FLUSH OPTIMIZE INSTALL UNINSTALL"

/* These follow CREATE, ALTER or DROP in a statement that is about no table. */
#define HARMLESS_NOUNS                                                                            \
	"AGGREGATE ALGORITHM DEFINER EVENT FUNCTION INSTANCE LIBRARY LOGFILE PACKAGE PROCEDURE ROLE " \
	"SERVER SQL TABLESPACE TRIGGER UNDO USER VIEW"

typedef struct Scan
{
	const Catalog *catalog;
	const LoggedStatement *statement;
	Lexer lexer;
	Token token;
	StringInfo name; /* the entry's */
	StatementEffect effect;
	bool is_unreadable;
} Scan;

/* A name from the statement. The server writes some statements itself, and those are in UTF-8. */
typedef struct LoggedName
{
	char converted[PG_UINT8_MAX + 1];
	char unconverted[PG_UINT8_MAX + 1];
} LoggedName;

typedef struct QualifiedName
{
	LoggedName database;
	LoggedName table;
} QualifiedName;

static void
advance(Scan *scan)
{
	lexer_read(&scan->lexer, &scan->token);
	scan->is_unreadable |= scan->token.kind == TOKEN_UNTERMINATED;
}

static bool
at_end(const Scan *scan)
{
	return scan->token.kind == TOKEN_END || scan->token.kind == TOKEN_DELIMITER ||
		   scan->token.kind == TOKEN_UNTERMINATED;
}

/* Returns whether the token is one of these words, which have spaces between them. */
static bool
at_word(const Scan *scan, const char *words)
{
	char word[LONGEST_WORD + 1] = {0};

	if (scan->token.kind != TOKEN_WORD || scan->token.length > LONGEST_WORD)
		return false;
	memcpy(word, scan->token.text, scan->token.length);
	return is_one_of(word, words);
}

static bool
accept_word(Scan *scan, const char *words)
{
	if (!at_word(scan, words))
		return false;
	advance(scan);
	return true;
}

static bool
accept_symbol(Scan *scan, char symbol)
{
	if (!token_is(&scan->token, (Keyword) symbol))
		return false;
	advance(scan);
	return true;
}

static void
skip_words(Scan *scan, const char *words)
{
	while (accept_word(scan, words))
		continue;
}

/* Moves past the next of these words, and returns whether there was one. */
static bool
skip_past(Scan *scan, const char *words)
{
	while (!at_end(scan) && !at_word(scan, words))
	{
		/* After a dot, even a reserved word is a name. */
		accept_symbol(scan, '.');
		advance(scan);
	}
	return accept_word(scan, words);
}

/* Accepts IF EXISTS or IF NOT EXISTS. */
static bool
accept_condition(Scan *scan)
{
	if (!accept_word(scan, "IF"))
		return false;
	skip_words(scan, "NOT EXISTS");
	return true;
}

static void
keep_name(char kept[PG_UINT8_MAX + 1], const StringInfoData *text)
{
	if (text->len <= PG_UINT8_MAX && is_valid_utf8(text->data, text->len))
		memcpy(kept, text->data, text->len + 1);
}

static LoggedName
take_name(Scan *scan)
{
	LoggedName name = {0};
	StringInfoData text;

	initStringInfo(&text);
	if (token_is_name(&scan->token))
		token_decode(&scan->token, scan->statement->mode, &text);
	keep_name(name.unconverted, &text);
	if (convert_to_utf8(&text, scan->statement->charset))
		keep_name(name.converted, &text);
	scan->is_unreadable |= name.converted[0] == '\0' && name.unconverted[0] == '\0';
	pg_free(text.data);
	advance(scan);
	return name;
}

/* Before MySQL 8.0, a table's name may also follow a dot that has no database before it. */
static QualifiedName
take_qualified_name(Scan *scan)
{
	QualifiedName name = {0};

	strlcpy(name.database.converted, scan->statement->database, sizeof(name.database.converted));
	accept_symbol(scan, '.');
	name.table = take_name(scan);
	if (accept_symbol(scan, '.'))
	{
		name.database = name.table;
		name.table = take_name(scan);
	}
	return name;
}

static bool
is_followed_database(const Scan *scan, const LoggedName *name)
{
	return is_same_source_name(scan->catalog, name->converted, scan->catalog->database) ||
		   is_same_source_name(scan->catalog, name->unconverted, scan->catalog->database);
}

/* Returns the catalog's table that the name may stand for, or NULL. */
static const SourceTable *
table_named(const Scan *scan, const QualifiedName *name)
{
	if (!is_followed_database(scan, &name->database))
		return NULL;

	const SourceTable *table = find_source_table(scan->catalog, name->table.converted);

	return table != NULL ? table : find_source_table(scan->catalog, name->table.unconverted);
}

/* The first reason stands. */
static void
stop_for(Scan *scan, const char *reason)
{
	if (scan->effect.kind == ENTRY_STOP)
		return;
	scan->effect.kind = ENTRY_STOP;
	resetStringInfo(scan->name);
	appendStringInfoString(scan->name, reason);
}

static void
stop_at_change(Scan *scan, const char *kind, const char *noun, const char *name)
{
	char *reason =
		psprintf("the log has %s for %s %s, which cannot be followed" LOAD_ANEW, kind, noun, name);

	stop_for(scan, reason);
	pg_free(reason);
}

/* Reads the name of a table that a statement of this kind changes. */
static void
take_changed_table(Scan *scan, const char *kind)
{
	QualifiedName name = take_qualified_name(scan);
	const SourceTable *table = table_named(scan, &name);

	if (table != NULL)
		stop_at_change(scan, kind, "table", table->name);
}

/* MariaDB allows WAIT or NOWAIT after a table's name. */
static void
take_changed_tables(Scan *scan, const char *kind)
{
	accept_condition(scan);
	do
	{
		take_changed_table(scan, kind);
		if (accept_word(scan, "WAIT"))
			advance(scan);
		accept_word(scan, "NOWAIT");
	} while (accept_symbol(scan, ',') || accept_word(scan, "TO"));
	skip_words(scan, "RESTRICT CASCADE QUICK EXTENDED USE_FRM FORCE");
	scan->is_unreadable |= !at_end(scan);
}

static void
take_dropped_database(Scan *scan, const char *kind)
{
	accept_condition(scan);

	LoggedName name = take_name(scan);

	if (is_followed_database(scan, &name))
		stop_at_change(scan, kind, "database", scan->catalog->database);
}

static void
take_indexed_table(Scan *scan, const char *kind)
{
	scan->is_unreadable |= !skip_past(scan, "ON");
	take_changed_table(scan, kind);
}

/* A statement about something that is not known here may mention no table of the catalog. */
static void
read_other_definition(Scan *scan)
{
	if (at_word(scan, HARMLESS_NOUNS))
		return;
	while (!at_end(scan))
		if (token_is_name(&scan->token))
			take_changed_table(scan, "a definition of an unknown kind");
		else
			advance(scan);
}

/* In the ROW format, CREATE TABLE ... SELECT is logged as a plain CREATE TABLE and rows. */
static void
read_create(Scan *scan)
{
	bool replaces = accept_word(scan, "OR") && accept_word(scan, "REPLACE");
	bool is_temporary = accept_word(scan, "TEMPORARY");

	skip_words(scan, "ONLINE OFFLINE UNIQUE FULLTEXT SPATIAL VECTOR");
	if (accept_word(scan, "TABLE SEQUENCE"))
	{
		if (!accept_condition(scan) && !is_temporary)
			take_changed_table(scan, replaces ? "CREATE OR REPLACE" : "CREATE TABLE");
		if (skip_past(scan, "SELECT"))
			stop_for(scan, STATEMENT_FORMAT_REASON);
	}
	else if (accept_word(scan, "INDEX"))
		take_indexed_table(scan, "CREATE INDEX");
	else if (!accept_word(scan, "DATABASE SCHEMA"))
		read_other_definition(scan);
	else if (replaces)
		take_dropped_database(scan, "CREATE OR REPLACE");
}

/* An ALTER TABLE can also take another table's name, or trade a partition with another table. */
static void
read_alter(Scan *scan)
{
	skip_words(scan, "ONLINE OFFLINE IGNORE");
	if (at_word(scan, "DATABASE SCHEMA SEQUENCE"))
		return;
	if (!accept_word(scan, "TABLE"))
	{
		read_other_definition(scan);
		return;
	}
	accept_condition(scan);
	take_changed_table(scan, "ALTER TABLE");
	while (skip_past(scan, "RENAME TABLE"))
	{
		if (!accept_word(scan, "TO AS"))
			accept_symbol(scan, '=');
		if (!at_word(scan, "COLUMN INDEX KEY"))
			take_changed_table(scan, "ALTER TABLE");
	}
}

static void
read_drop(Scan *scan)
{
	skip_words(scan, "ONLINE OFFLINE");
	if (accept_word(scan, "TABLE TABLES"))
		take_changed_tables(scan, "DROP TABLE");
	else if (accept_word(scan, "INDEX"))
		take_indexed_table(scan, "DROP INDEX");
	else if (accept_word(scan, "DATABASE SCHEMA"))
		take_dropped_database(scan, "DROP DATABASE");
	else if (!at_word(scan, "TEMPORARY SEQUENCE"))
		read_other_definition(scan);
}

static void
read_list(Scan *scan, const char *kind)
{
	if (accept_word(scan, "TABLE TABLES"))
		take_changed_tables(scan, kind);
	else
		read_other_definition(scan);
}

/* MariaDB's ANALYZE can also run a write. */
static void
read_analyze(Scan *scan)
{
	if (!at_word(scan, "TABLE TABLES"))
		stop_for(scan, STATEMENT_FORMAT_REASON);
}

static void
read_truncate(Scan *scan)
{
	accept_word(scan, "TABLE");

	QualifiedName name = take_qualified_name(scan);
	const SourceTable *table = table_named(scan, &name);

	if (table == NULL)
		return;
	if (scan->statement->is_in_doubt ||
		!is_same_source_name(scan->catalog, name.database.converted, scan->catalog->database) ||
		!is_same_source_name(scan->catalog, name.table.converted, table->name))
		stop_at_change(scan, "a TRUNCATE that may or may not be meant", "table", table->name);
	else
		scan->effect = (StatementEffect){.kind = ENTRY_TRUNCATE, .table = table};
}

/* Returns whether the rest names the followed database, or may call a stored function. */
static bool
may_reach_database(Scan *scan)
{
	while (!at_end(scan))
	{
		if (!token_is_name(&scan->token))
		{
			advance(scan);
			continue;
		}

		bool is_builtin = token_is_reserved(&scan->token) || at_word(scan, "VALUE NOW");
		QualifiedName name = take_qualified_name(scan);
		bool is_qualified = name.database.unconverted[0] != '\0';
		bool is_call = token_is(&scan->token, '(') && (is_qualified || !is_builtin);
		bool is_followed = is_followed_database(scan, &name.database);

		if (is_qualified ? is_followed || is_call : is_followed && is_call)
			return true;
	}
	return false;
}

/* Amazon RDS writes to its own tables in database mysql as statements, whatever the format. */
static void
read_write(Scan *scan)
{
	bool inserts = at_word(scan, "INSERT REPLACE");

	advance(scan);
	skip_words(scan, "LOW_PRIORITY HIGH_PRIORITY DELAYED IGNORE INTO FROM");

	QualifiedName name = take_qualified_name(scan);
	bool has_one_table = inserts || at_end(scan) || at_word(scan, "SET WHERE ORDER LIMIT");

	if (!has_one_table || strcmp(name.database.converted, "mysql") != 0 ||
		is_followed_database(scan, &name.database) || may_reach_database(scan) ||
		scan->is_unreadable)
		stop_for(scan, STATEMENT_FORMAT_REASON);
}

/* The server writes these statements itself, so the name needs no conversion. */
static void
take_savepoint(Scan *scan, EntryKind kind)
{
	scan->effect.kind = kind;
	scan->is_unreadable |= !token_is_name(&scan->token);
	token_decode(&scan->token, scan->lexer.mode, scan->name);
}

/* An XA transaction's id is two strings and a number. */
void
append_xa_name(StringInfo out, const char *id, int length, int first_part_length, uint32 format)
{
	for (int i = 0; i < length; i++)
		appendStringInfo(out, "%02x", (uint8) id[i]);
	appendStringInfo(out, ",%d,%u", first_part_length, format);
}

static void
take_xa_part(Scan *scan, StringInfo id)
{
	if (scan->token.kind == TOKEN_HEX)
		token_decode(&scan->token, scan->lexer.mode, id);
	else
		scan->is_unreadable = true;
	advance(scan);
	scan->is_unreadable |= !accept_symbol(scan, ',');
}

/* The server writes the id as X'61',X'62',1. */
static void
take_xa_end(Scan *scan, EntryKind kind)
{
	StringInfoData id;
	uint32 format = 0;

	initStringInfo(&id);
	take_xa_part(scan, &id);

	int first_part_length = id.len;

	take_xa_part(scan, &id);
	scan->is_unreadable |= scan->token.kind != TOKEN_NUMBER;
	for (int i = 0; i < scan->token.length; i++)
		format = format * 10 + (scan->token.text[i] - '0');
	append_xa_name(scan->name, id.data, id.len, first_part_length, format);
	pg_free(id.data);
	advance(scan);
	scan->effect.kind = at_word(scan, "ONE") ? ENTRY_COMMIT : kind;
}

static void
read_xa(Scan *scan)
{
	if (accept_word(scan, "START BEGIN"))
		scan->effect.begins_transaction = true;
	else if (accept_word(scan, "COMMIT"))
		take_xa_end(scan, ENTRY_XA_COMMIT);
	else if (accept_word(scan, "ROLLBACK"))
		take_xa_end(scan, ENTRY_XA_ROLLBACK);
	else
		scan->is_unreadable |= !at_word(scan, "END");
}

/* Returns whether the statement is one of those that control a transaction. */
static bool
read_control(Scan *scan)
{
	if (at_word(scan, "SAVEPOINT ROLLBACK"))
		scan->lexer.mode.double_byte = DOUBLE_BYTE_NONE;
	if (accept_word(scan, "BEGIN"))
		scan->effect.begins_transaction = true;
	else if (accept_word(scan, "COMMIT"))
		scan->effect.kind = ENTRY_COMMIT;
	else if (accept_word(scan, "SAVEPOINT"))
		take_savepoint(scan, ENTRY_SAVEPOINT);
	else if (accept_word(scan, "XA"))
		read_xa(scan);
	else if (!accept_word(scan, "ROLLBACK"))
		return false;
	else if (accept_word(scan, "TO"))
		take_savepoint(scan, ENTRY_ROLLBACK_TO);
	else
		scan->effect.kind = ENTRY_ROLLBACK;
	return true;
}

/* MariaDB's SET STATEMENT ... FOR runs the statement that follows it. */
static void
skip_settings(Scan *scan)
{
	for (int depth = 0; !at_end(scan) && (depth > 0 || !at_word(scan, "FOR")); advance(scan))
		depth += token_is(&scan->token, '(') - token_is(&scan->token, ')');
	scan->is_unreadable |= !accept_word(scan, "FOR");
}

static void
read_statement(Scan *scan)
{
	while (accept_word(scan, "SET"))
	{
		if (!accept_word(scan, "STATEMENT"))
		{
			scan->is_unreadable |= !at_word(scan, "PASSWORD DEFAULT");
			return;
		}
		skip_settings(scan);
	}
	if (accept_word(scan, "CREATE"))
		read_create(scan);
	else if (accept_word(scan, "ALTER"))
		read_alter(scan);
	else if (accept_word(scan, "DROP"))
		read_drop(scan);
	else if (accept_word(scan, "TRUNCATE"))
		read_truncate(scan);
	else if (accept_word(scan, "RENAME"))
		read_list(scan, "RENAME TABLE");
	else if (accept_word(scan, "REPAIR"))
		read_list(scan, "REPAIR TABLE");
	else if (at_word(scan, "INSERT REPLACE UPDATE DELETE"))
		read_write(scan);
	else if (accept_word(scan, "ANALYZE"))
		read_analyze(scan);
	else if (at_word(scan, "SELECT WITH DO CALL LOAD"))
		stop_for(scan, STATEMENT_FORMAT_REASON);
	else
		scan->is_unreadable |= !at_end(scan) && !at_word(scan, HARMLESS_VERBS);
}

StatementEffect
effect_of_statement(const Catalog *catalog, const LoggedStatement *statement, StringInfo name)
{
	Scan scan = {
		.catalog = catalog, .statement = statement, .name = name, .effect.kind = ENTRY_NOTHING};

	resetStringInfo(name);
	lexer_init(&scan.lexer, statement->text, statement->length, statement->mode);
	scan.lexer.line_end = '\n';
	advance(&scan);
	if (!read_control(&scan))
		read_statement(&scan);
	if (scan.is_unreadable)
		stop_for(&scan, "the log has a statement that is not understood, and that may have changed "
						"the tables" LOAD_ANEW);
	return scan.effect;
}
