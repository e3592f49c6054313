/* The state that a script sets as it goes: dialect, sql_mode, character set and database. */
#include "load/load.h"

#define HEADER_BYTES 4096

Session session;

/* Under --schema: what the dump calls its database, and whether a table has that name too. */
static char *dump_database;
static bool database_is_also_table;
static bool created_schema;

static char *
mysql_name(const char *name)
{
	StringInfoData quoted;

	initStringInfo(&quoted);
	append_mysql_name(&quoted, name);
	return quoted.data;
}

static bool
has_rows(const char *sql, const char *value)
{
	PGresult *result = must_query(sql, value != NULL, &value);
	bool found = PQntuples(result) > 0;

	PQclear(result);
	return found;
}

static bool
schema_exists(const char *name)
{
	return has_rows("SELECT FROM pg_catalog.pg_namespace WHERE nspname = CASE "
					"current_setting('fkmysql.lower_case_table_names') WHEN '0' THEN $1 ELSE "
					"lower($1 COLLATE \"C\") END",
					name);
}

static void
use_database(const char *name, Place place)
{
	bool missing = !schema_exists(name);

	if (missing)
		run_mysql(psprintf("CREATE DATABASE %s", mysql_name(name)), place, false);
	created_schema |= missing;
	run_mysql(psprintf("USE %s", mysql_name(name)), place, false);
}

static void
set_dialect(const char *dialect)
{
	PQclear(must_query("SELECT set_config('fkmysql.dialect', $1, false)", 1, &dialect));
	if (options.dry_run)
		printf("SET fkmysql.dialect = %s;\n", quoted_string(dialect));
}

void
start_session(void)
{
	char *error;

	must_run("BEGIN ISOLATION LEVEL READ COMMITTED; SET client_min_messages = warning; SET "
			 "idle_in_transaction_session_timeout = 0; SET statement_timeout = 0");
	if (!has_rows("SELECT FROM pg_catalog.pg_extension WHERE extname = 'fkmysql'", NULL) &&
		try_query("CREATE EXTENSION fkmysql", 0, NULL, &error) == NULL)
		pg_fatal("the database lacks the fkmysql extension, and it could not be created: %s",
				 error);

	/* This loads the library. With one schema on the path, DROP TABLE cannot reach into another. */
	must_run("SELECT fkmysql.exec(''), set_config('search_path', "
			 "quote_ident(COALESCE(current_schema(), 'public')), false)");
	if (options.dialect != NULL)
		set_dialect(options.dialect);
	refresh_session();
	if (options.schema != NULL)
		use_database(options.schema, (Place){0});
}

static const char *
dialect_in(const char *line)
{
	const char *version = line + strcspn(line, "0123456789");

	if (strcasestr(line, "MariaDB") != NULL)
		return "mariadb";
	if (strcasestr(line, "TiDB") != NULL)
		return "tidb";
	if (strcasestr(line, "OceanBase") != NULL)
		return "oceanbase";
	if (*version == '\0')
		return NULL;
	return (*version == '8' || *version == '9') && strchr(".0", version[1]) != NULL ? "mysql8"
																					: "mysql";
}

/* The server that was dumped counts, not the tool, so the tool's line comes last. */
static const char *
dialect_of(const char *header)
{
	static const char *const labels[] = {"Server version", "Server Type", "-- Adminer", "Distrib ",
										 "MariaDB dump"};
	const char *found = NULL;

	for (size_t i = 0; i < lengthof(labels) && (found == NULL || strcmp(found, "mysql") == 0); i++)
	{
		const char *label = strcasestr(header, labels[i]);
		const char *line = label != NULL ? pnstrdup(label, strcspn(label, "\n")) : "";
		const char *dialect =
			dialect_in(strstr(line, " MySQL ") != NULL ? strstr(line, " MySQL ") : line);

		if (dialect != NULL && (found == NULL || i == 1))
			found = dialect;
	}

	/* phpMyAdmin writes its labels in the user's language. */
	return found == NULL && strstr(header, "-MariaDB") != NULL ? "mariadb" : found;
}

/* The header is the comments before the first statement. */
void
adopt_header(const char *text)
{
	Lexer lexer;

	lexer_init(&lexer, text, (int) strnlen(text, HEADER_BYTES), (LexerMode){0});

	Token first = lexer_next(&lexer);

	while (first.kind == TOKEN_DELIMITER)
		first = lexer_next(&lexer);

	char *header =
		pnstrdup(text, first.kind == TOKEN_UNTERMINATED ? lexer.length : first.text - text);
	const char *dialect = dialect_of(header);

	session.is_tool_dump =
		strstr(header, "-- MySQL dump") != NULL || strstr(header, "-- MariaDB dump") != NULL;
	session.ends_with_commit = strstr(header, "phpMyAdmin SQL Dump") != NULL;
	if (options.dialect == NULL && dialect != NULL)
		set_dialect(dialect);
	refresh_session();
	pg_free(header);
}

void
refresh_session(void)
{
	PGresult *result = must_query(
		"SELECT fkmysql.variable('@@sql_mode'), fkmysql.variable('@@character_set_client'), "
		"fkmysql.variable('@@version_id'), current_setting('fkmysql.dialect'), "
		"lower(fkmysql.variable('@@autocommit')) IN ('0', 'off')",
		0, NULL);

	lexer_mode_set_sql_mode(&session.mode, PQgetvalue(result, 0, 0));
	session.zero_generates = !sql_mode_has(PQgetvalue(result, 0, 0), "NO_AUTO_VALUE_ON_ZERO");
	pg_free(session.declared_charset);
	session.declared_charset =
		pg_strdup(PQgetisnull(result, 0, 1) ? "utf8mb4" : PQgetvalue(result, 0, 1));
	session.declares_utf8 = charset_is_utf8(session.declared_charset);
	session.autocommit = PQgetvalue(result, 0, 4)[0] != 't';
	session.mode.version = (int) strtol(PQgetvalue(result, 0, 2), NULL, 10);
	session.mode.mariadb = strcmp(PQgetvalue(result, 0, 3), "mariadb") == 0;
	PQclear(result);
	if (options.encoding == NULL && charset_is_multibyte(text_charset()))
		fail(current_place, "the script changes to %s part-way; load it with --encoding=%s",
			 text_charset(), text_charset());
}

/* The character set of the strings in the reader's window. */
const char *
text_charset(void)
{
	return session.input_is_unicode   ? "utf8mb4"
		   : options.encoding != NULL ? options.encoding
									  : session.declared_charset;
}

/* Returns whether the statement is dealt with. */
bool
handle_database(const Statement *statement, Place place)
{
	const CharsetClause *charset = &statement->options.charset;

	if (options.schema == NULL)
	{
		if (statement->kind == STATEMENT_USE)
			use_database(statement->name, place);
		return statement->kind == STATEMENT_USE;
	}
	if (dump_database == NULL && statement->name != NULL)
		dump_database = pg_strdup(statement->name);
	if (statement->name != NULL && pg_strcasecmp(dump_database, statement->name) != 0)
		pg_fatal("%s:%d: --schema takes one database, but the dump has both \"%s\" and \"%s\"",
				 place.path, place.line, dump_database, statement->name);

	/* The schema is the user's choice, so the dump does not get to drop it. */
	if (created_schema && (charset->charset != NULL || charset->collation != NULL))
		run_mysql(psprintf("ALTER DATABASE %s %s",
						   charset->collation != NULL ? "COLLATE" : "CHARACTER SET",
						   mysql_name(charset->collation != NULL ? charset->collation
																 : charset->charset)),
				  place, false);
	return true;
}

/* A dump of one database may name it without ever creating it. */
void
note_new_table(TableName name, Place place)
{
	database_is_also_table |= dump_database != NULL && pg_strcasecmp(name.name, dump_database) == 0;
	if (name.schema != NULL && options.schema == NULL && !schema_exists(name.schema))
		run_mysql(psprintf("CREATE DATABASE %s", mysql_name(name.schema)), place, false);
}

/* For a name that a dot follows: --schema if it is the dump's database, or else NULL. */
const char *
renamed_database(const char *name, const Token *before)
{
	bool before_table =
		before != NULL &&
		token_is_one_of(before,
						"TABLE TABLES EXISTS INTO REFERENCES FROM JOIN VIEW UPDATE LIKE TO");

	if (dump_database == NULL && before != NULL && token_is_one_of(before, "TABLE EXISTS INTO"))
		dump_database = pg_strdup(name);
	return dump_database != NULL && pg_strcasecmp(name, dump_database) == 0 &&
				   (before_table || !database_is_also_table)
			   ? options.schema
			   : NULL;
}
