/* What a script has said about how to read it. */
#ifndef FKMYSQL_LOAD_SERVER_SESSION_H
#define FKMYSQL_LOAD_SERVER_SESSION_H

#include "load/server/connection.h"
#include "syntax/parser.h"

/*
 * A dump holds no versioned comment that its server would not run, so the loader can read one as if
 * it were this version. Comments with a higher version are MariaDB's.
 */
#define NEWEST_MYSQL_VERSION 99998

/*
 * This SQL computes what name_in_postgres() gives before it shortens a name, for the pg_class row
 * with the alias "c".
 */
#define NAME_IN_POSTGRES_SQL                                             \
	"CASE WHEN c.relname ~ '[A-Z]' THEN fkmysql.table_name(c.oid) ELSE " \
	"pg_catalog.lower(fkmysql.table_name(c.oid) COLLATE \"C\") END"

/* The settings that a statement depends on. The strings are never freed. */
typedef struct ScriptSettings
{
	const char *database; /* as the script spells it; NULL before any USE */
	const char *search_path;
	const char *sql_mode;
	const char *time_zone;
	const char *foreign_key_checks;
	const Charset *charset;
	const char *dialect;
} ScriptSettings;

typedef struct Session
{
	const Options *options;
	Server *server;
	ScriptSettings now;
	LexerMode mode;
	const char *schema; /* the current one, in PostgreSQL; NULL if it does not exist */
	int dumped_version; /* the version to lex by, if the dump may be newer than its dialect */
	const Charset *declared_charset;
	bool in_utf8_definition; /* the script has switched to UTF-8 for the moment */
	bool input_is_unicode;
	bool binary_may_be_utf8; /* the file of rows has neither said nor shown its encoding */
	bool folds_names;
	bool is_strict;
	bool zero_generates;
	bool autocommit;
} Session;

extern Session *start_session(const Options *options, Server *server);
extern void set_dialect(Session *session, const char *dialect);
extern void refresh_session(Session *session);
extern void choose_charset(Session *session);
extern void note_settings(Session *session, const Statement *statement);
extern void restore_script_settings(Session *session, const ScriptSettings *settings);
extern void adopt_session(Session *session, const Session *earlier);
extern char *name_in_postgres(const Session *session, const char *name);
extern void append_table_name(StringInfo out, TableName table);
extern char *quoted_mysql_name(const char *name);

#endif
