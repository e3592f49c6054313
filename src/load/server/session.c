/* The state that a script sets as it goes: dialect, sql_mode and character set. */
#include "load/server/session.h"

#include <search.h>

#include "load/server/version.h"

/* Every current MySQL server starts with this mode. The extension's own default names no mode. */
#define DEFAULT_SQL_MODE "STRICT_TRANS_TABLES"

enum
{
	FIELD_SQL_MODE,
	FIELD_CHARSET,
	FIELD_VERSION,
	FIELD_DIALECT,
	FIELD_AUTOCOMMIT,
	FIELD_SEARCH_PATH,
	FIELD_SCHEMA,
	FIELD_TIME_ZONE,
	FIELD_CHECKS,
	FIELD_FOLDS_NAMES
};

char *
quoted_mysql_name(const char *name)
{
	StringInfoData quoted;

	initStringInfo(&quoted);
	append_mysql_name(&quoted, name);
	return quoted.data;
}

void
append_table_name(StringInfo out, TableName table)
{
	if (table.schema != NULL)
	{
		append_mysql_name(out, table.schema);
		appendStringInfoChar(out, '.');
	}
	append_mysql_name(out, table.name);
}

typedef struct LongName
{
	const char *written;
	const char *fitted;
} LongName;

static int
compare_long_names(const void *one, const void *other)
{
	return strcmp(((const LongName *) one)->written, ((const LongName *) other)->written);
}

/* Returns what the server makes of a name that is too long for it. It is asked once for each. */
static const char *
shortened(Server *server, const char *name)
{
	static void *known;
	LongName **found = tfind(&(LongName){.written = name}, &known, compare_long_names);

	if (found != NULL)
		return (*found)->fitted;

	LongName *entry = pg_malloc(sizeof(LongName));

	entry->written = pg_strdup(name);
	entry->fitted = must_get(
		server,
		"SELECT (pg_catalog.parse_ident(pg_catalog.substr(step, pg_catalog.strpos(step, '=') + 1), "
		"false))[1] FROM fkmysql.translate($1) step",
		PARAMETERS(psprintf("USE %s", quoted_mysql_name(name))));
	if (tsearch(entry, &known, compare_long_names) == NULL)
		pg_fatal("out of memory");
	return entry->fitted;
}

/*
 * Returns the PostgreSQL name of a database or table. It is in lower case if the session folds
 * names, and is shortened if it is too long.
 */
char *
name_in_postgres(const Session *session, const char *name)
{
	char *folded = pg_strdup(name);

	for (char *c = folded; session->folds_names && *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	if (strlen(folded) < NAMEDATALEN)
		return folded;

	char *fitted = pg_strdup(shortened(session->server, folded));

	pg_free(folded);
	return fitted;
}

static void
set_and_show(Session *session, const char *setting, const char *value)
{
	if (value == NULL)
		return;
	must_set(session->server, setting, value);
	if (session->options->dry_run)
		printf("SET %s = %s;\n", setting, quoted_string(session->server, value));
}

void
set_dialect(Session *session, const char *dialect)
{
	set_and_show(session, "fkmysql.dialect", dialect);
}

static void
use_default_sql_mode(Server *server)
{
	must_run(server, "SELECT pg_catalog.set_config('fkmysql.sql_mode', pg_catalog.concat_ws(',', "
					 "'" DEFAULT_SQL_MODE
					 "', NULLIF(pg_catalog.current_setting('fkmysql.sql_mode'), '')), false)");
}

/* An older library lacks these settings, so they are set only where they are needed. */
static void
choose_collation_form(Session *session)
{
	const Options *options = session->options;
	const char *form = options->collation_form != NULL ? options->collation_form : "icu";

	if (strcmp(form, "exact") == 0 || options->exact_columns != NULL)
		require_version(session->server, EXTENSION_VERSION(1, 2), "exact collations need");
	if (strcmp(form, "postgres") == 0)
		require_version(session->server, EXTENSION_VERSION(1, 2), "--collations=postgres needs");
	if (has_version(session->server, EXTENSION_VERSION(1, 2)))
		set_and_show(session, "fkmysql.collations", options->collation_form);
	if (options->exact_columns != NULL)
		must_set(session->server, LOAD_EXACT_COLUMNS, options->exact_columns);
}

/* The loader's own queries need the owner's rights, which a member has to take on if it does not
 * inherit them. */
static void
take_on_owner(Server *server, const char *owner)
{
	if (owner == NULL ||
		must_get(server,
				 "SELECT 1 FROM pg_catalog.pg_roles WHERE rolname OPERATOR(pg_catalog.=) $1 "
				 "AND NOT rolsuper AND pg_catalog.pg_has_role(oid, 'MEMBER') "
				 "AND NOT pg_catalog.pg_has_role(oid, 'USAGE')",
				 PARAMETERS(owner)) == NULL)
		return;
	server->own_role = quoted_name(server, owner);
	must_run(server, "SET ROLE TO %s", server->own_role);
}

Session *
start_session(const Options *options, Server *server)
{
	static const char *const zero_dates[] = {LOAD_ZERO_DATES_STOP, LOAD_ZERO_DATES_NULL,
											 LOAD_ZERO_DATES_EPOCH};
	Session *session = pg_malloc(sizeof(Session));

	*session = (Session){.options = options,
						 .server = server,
						 .dumped_version = options->dialect == NULL ? NEWEST_MYSQL_VERSION : 0};
	/* The database's own settings must not change what the loader's statements mean. */
	must_run(server, "BEGIN ISOLATION LEVEL READ COMMITTED; SET standard_conforming_strings = on; "
					 "SET fkmysql.accept_mysql_syntax = off");
	must_run(server, "SET client_min_messages = warning; SET idle_in_transaction_session_timeout = "
					 "0; SET statement_timeout = 0");
	find_extension(server);
	take_on_owner(server, options->owner);

	/* From here on, the server checks that no other role's operator has replaced one of its own. */
	must_run(server, "SELECT pg_catalog.set_config('" LOAD_ROLE "', current_user, false)");

	/* This loads the library. With one schema on the path, DROP TABLE cannot reach into another. */
	must_run(server,
			 "SELECT fkmysql.exec(''), pg_catalog.set_config('search_path', "
			 "pg_catalog.quote_ident(COALESCE(pg_catalog.current_schema(), 'public')), false)");
	use_default_sql_mode(server);

	/*
	 * Below this size, parallel workers for an index or count take as long to start as they save.
	 */
	must_run(server,
			 "SELECT pg_catalog.set_config(name, '64MB', false) FROM pg_catalog.pg_settings "
			 "WHERE name = 'min_parallel_table_scan_size' AND source = 'default'");

	/* A dump's keys may come before their parents, as native ones cannot. They go native later. */
	if (options->native != NATIVE_NONE)
		must_run(server, "SELECT pg_catalog.set_config('fkmysql.dialect', 'mysql', false) WHERE "
						 "pg_catalog.current_setting('fkmysql.dialect') = 'postgres'");
	set_dialect(session, options->dialect);
	set_and_show(session, "fkmysql.inline_references", options->inline_references);
	set_and_show(session, "fkmysql.lower_case_table_names", options->lower_case_table_names);
	set_and_show(session, "fkmysql.keep_names", options->keep_names);
	must_set(server, LOAD_CASTS, options->cast_lines != NULL ? options->cast_lines : "");
	must_set(server, LOAD_ENUM_NAMES, options->enum_names != NULL ? options->enum_names : "");
	must_set(server, LOAD_ZERO_DATES, zero_dates[options->zero_dates]);
	must_set(server, LOAD_COLLATIONS, options->collations != NULL ? options->collations : "");
	if (options->zero_date_columns != NULL)
	{
		require_version(server, EXTENSION_VERSION(1, 2), "--zero-dates for one column needs");
		must_set(server, LOAD_ZERO_DATE_COLUMNS, options->zero_date_columns);
	}
	choose_collation_form(session);
	refresh_session(session);
	return session;
}

/*
 * Chooses the character set in which the script is read from here on. Dump tools write definitions
 * in UTF-8 whatever the rows are in, so --encoding does not apply to definitions.
 */
void
choose_charset(Session *session)
{
	const Charset *named = session->in_utf8_definition ? NULL : session->options->encoding;

	if (session->input_is_unicode)
		session->now.charset = utf8_charset();
	else
		session->now.charset = named != NULL ? named : session->declared_charset;
	session->mode.double_byte = session->now.charset->double_byte;
}

static void
update_text(const char **text, const PGresult *result, int field)
{
	if (PQgetisnull(result, 0, field))
		*text = NULL;
	else if (*text == NULL || strcmp(*text, PQgetvalue(result, 0, field)) != 0)
		*text = pg_strdup(PQgetvalue(result, 0, field));
}

static const Charset *
client_charset(Session *session, const char *name)
{
	const Charset *charset = name[0] != '\0' ? mysql_charset(name) : utf8_charset();

	if (charset != NULL && charset->coding != CODING_WIDE)
		return charset;
	if (session->options->encoding == NULL && !session->input_is_unicode)
		stop(session->server->report, session->server->report->place,
			 "a script cannot be in character set '%s'; name the file's encoding with --encoding",
			 name);
	return utf8_charset();
}

/* Reads the session's settings back from the server, after anything that may have changed them. */
void
refresh_session(Session *session)
{
	PGresult *result = must_query(
		session->server,
		"SELECT fkmysql.variable('@@sql_mode'), fkmysql.variable('@@character_set_client'), "
		"fkmysql.variable('@@version_id'), pg_catalog.current_setting('fkmysql.dialect'), "
		"pg_catalog.lower(fkmysql.variable('@@autocommit')) IN ('0', 'off'), "
		"pg_catalog.current_setting('search_path'), "
		"pg_catalog.current_schema(), pg_catalog.current_setting('timezone'), "
		"pg_catalog.current_setting('foreign_key_checks'), "
		"pg_catalog.current_setting('fkmysql.lower_case_table_names') = '1' AND "
		"pg_catalog.current_setting('fkmysql.keep_names') <> 'on'",
		NO_PARAMETERS);
	const char *sql_mode = PQgetvalue(result, 0, FIELD_SQL_MODE);

	update_text(&session->now.sql_mode, result, FIELD_SQL_MODE);
	update_text(&session->now.search_path, result, FIELD_SEARCH_PATH);
	update_text(&session->now.time_zone, result, FIELD_TIME_ZONE);
	update_text(&session->now.foreign_key_checks, result, FIELD_CHECKS);
	update_text(&session->now.dialect, result, FIELD_DIALECT);
	update_text(&session->schema, result, FIELD_SCHEMA);
	lexer_mode_set_sql_mode(&session->mode, sql_mode);
	session->zero_generates = !sql_mode_has(sql_mode, "NO_AUTO_VALUE_ON_ZERO");
	session->is_strict = sql_mode_has(sql_mode, "STRICT_TRANS_TABLES") ||
						 sql_mode_has(sql_mode, "STRICT_ALL_TABLES") ||
						 sql_mode_has(sql_mode, "TRADITIONAL");
	session->autocommit = !is_true(result, 0, FIELD_AUTOCOMMIT);
	session->folds_names = is_true(result, 0, FIELD_FOLDS_NAMES);
	session->mode.version = (int) strtol(PQgetvalue(result, 0, FIELD_VERSION), NULL, 10);
	session->mode.mariadb = strcmp(PQgetvalue(result, 0, FIELD_DIALECT), "mariadb") == 0;
	if (!session->mode.mariadb)
		session->mode.version = Max(session->mode.version, session->dumped_version);
	session->declared_charset = client_charset(session, PQgetvalue(result, 0, FIELD_CHARSET));
	choose_charset(session);
	PQclear(result);
}

/* Brings the session up to date after a SET statement has run. */
void
note_settings(Session *session, const Statement *statement)
{
	foreach_item (Setting, setting, statement_settings(statement))
	{
		const Token *value = setting->value->span.first;

		if (setting->scope != SCOPE_SESSION)
			continue;
		if (pg_strcasecmp(setting->name, "sql_mode") == 0 && token_is(value, KW_DEFAULT))
			use_default_sql_mode(session->server);
		if (pg_strcasecmp(setting->name, "character_set_client") == 0)
			session->in_utf8_definition =
				token_is(value - 1, '=') && token_is_one_of(value, KW_UTF8, KW_UTF8MB3, KW_UTF8MB4);
	}
	refresh_session(session);
}

/* Puts the session back in an earlier state, which may have been saved on another connection. */
void
adopt_session(Session *session, const Session *earlier)
{
	Server *server = session->server;

	if (strcmp(session->now.dialect, earlier->now.dialect) != 0)
		must_set(server, "fkmysql.dialect", earlier->now.dialect);
	*session = *earlier;
	session->server = server;
	restore_script_settings(session, &session->now);
}

/* Applies the settings on the server. The loader's own Session is not changed. */
void
restore_script_settings(Session *session, const ScriptSettings *settings)
{
	PQclear(must_query(session->server,
					   "SELECT pg_catalog.set_config('search_path', $1, false), "
					   "pg_catalog.set_config('fkmysql.sql_mode', "
					   "$2, false), pg_catalog.set_config('timezone', $3, false), "
					   "pg_catalog.set_config('foreign_key_checks', $4, false)",
					   PARAMETERS(settings->search_path, settings->sql_mode, settings->time_zone,
								  settings->foreign_key_checks)));
}
