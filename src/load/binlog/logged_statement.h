/* Finds what a statement in the log does to the catalog's tables. */
#ifndef FKMYSQL_LOAD_BINLOG_LOGGED_STATEMENT_H
#define FKMYSQL_LOAD_BINLOG_LOGGED_STATEMENT_H

#include "load/binlog/log_reader.h"

#define STATEMENT_FORMAT_REASON                                                                  \
	"a write was logged as a statement, without its rows, because binlog_format was not ROW\n  " \
	"Set it to ROW for all sessions, and load the tables anew."

typedef struct LoggedStatement
{
	const char *text;
	int length;
	const char *database; /* the session's, or an empty string */
	LexerMode mode;
	const Charset *charset;
	bool is_in_doubt; /* it failed partway, or its table may be a temporary one */
} LoggedStatement;

typedef struct StatementEffect
{
	EntryKind kind; /* ENTRY_NOTHING if the statement is passed over */
	bool begins_transaction;
	const SourceTable *table;
} StatementEffect;

/* This writes the entry's name, if its kind has one, to "name". */
extern StatementEffect effect_of_statement(const Catalog *catalog, const LoggedStatement *statement,
										   StringInfo name);
extern void append_xa_name(StringInfo out, const char *id, int length, int first_part_length,
						   uint32 format);

#endif
