/* Runs USE and the statements that define databases, and applies --schema to them. */
#include "load/state/databases.h"

#include "load/common/same_name.h"

#define SERVER_DATABASES "mysql sys performance_schema information_schema ndbinfo metrics_schema"

typedef struct Databases
{
	/* Under --schema: what the dump calls its database, and whether a table has that name too. */
	char *dumped;
	bool dumped_is_also_table;
	bool created_schema;
	char *homeless; /* under --data-only: the database that has no schema of its name */
} Databases;

static void
run_on_database(Load *load, const char *verb, const char *name, InputPlace place)
{
	char *quoted = quoted_mysql_name(name);
	char *text = psprintf("%s %s", verb, quoted);

	run_mysql(load->server, text, place, false);
	pg_free(quoted);
	pg_free(text);
}

/*
 * Creates the database's schema, or grants it for the load if it exists. Returns whether it was
 * missing.
 */
bool
create_if_missing(Load *load, const char *name, InputPlace place)
{
	char *schema = name_in_postgres(load->session, name);
	char *found =
		must_get(load->server, "SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = $1::name",
				 PARAMETERS(schema));
	bool missing = found == NULL;

	if (missing)
		run_on_database(load, "CREATE DATABASE", name, place);
	else
		grant_schema(load->rights, schema);
	pg_free(found);
	pg_free(schema);
	return missing;
}

/*
 * Returns the existing schema in which --data-only finds a database's tables. One database may lack
 * a schema of its name, and then has the one that the load began in.
 */
const char *
schema_for_rows(Load *load, const char *database, InputPlace place)
{
	Databases *databases = load->databases;
	char *name = name_in_postgres(load->session, database);
	const Existing *schema = existing_named(load->rights, name, NULL);

	pg_free(name);
	if (schema != NULL)
		return schema->schema;
	for (int i = 0; i < load->rights->count && load->rights->existing[i].name == NULL; i++)
		if (is_same_name(load->rights->existing[i].schema, database))
			stop(load->report, place,
				 "database \"%s\" would not reach schema \"%s\", because of its case; use "
				 "--lower-case-table-names=0, with --schema if the spellings differ",
				 database, load->rights->existing[i].schema);
	if (databases->homeless == NULL)
		databases->homeless = pg_strdup(database);
	if (pg_strcasecmp(databases->homeless, database) != 0)
		stop(load->report, place,
			 "neither \"%s\" nor \"%s\" is a schema here, and one schema cannot take the rows of "
			 "both databases",
			 databases->homeless, database);
	return load->rights->first_schema != NULL ? load->rights->first_schema : database;
}

/* Returns the database whose rows go to the schema that the load began in, or NULL. */
const char *
homeless_database(const Load *load)
{
	return load->databases->homeless;
}

/*
 * Makes the database current, and returns whether it had to be created. An error stops even
 * --force, since going on would put the tables in another schema.
 */
static bool
use_database(Load *load, const char *name, InputPlace place)
{
	int64 errors = load->report->errors;
	bool created = create_if_missing(load, name, place);

	run_on_database(load, "USE", name, place);
	if (load->report->errors > errors)
		stop(load->report, place, "the load cannot go on without database \"%s\"", name);
	refresh_session(load->session);
	return created;
}

void
start_databases(Load *load)
{
	load->databases = pg_malloc0(sizeof(Databases));
}

/* Makes the schema of --schema current, if that option was given. */
void
use_only_schema(Load *load)
{
	if (load->options->schema != NULL)
		load->databases->created_schema =
			use_database(load, load->options->schema, (InputPlace){0});
}

/* Stops the load if the statement names a second database, since --schema takes only one. */
void
require_one_database(Load *load, const Statement *statement, InputPlace place)
{
	const DatabaseStatement *database = as_database(statement);
	Databases *databases = load->databases;

	if (databases->dumped == NULL && database->name != NULL)
		databases->dumped = pg_strdup(database->name);
	if (database->name != NULL && pg_strcasecmp(databases->dumped, database->name) != 0)
		stop(load->report, place,
			 "--schema takes one database, but the dump has both \"%s\" and \"%s\"",
			 databases->dumped, database->name);
}

/*
 * Applies a statement on a database to the schema of --schema. That schema is the user's choice, so
 * the dump does not get to drop it.
 */
static void
run_under_one_schema(Load *load, const Statement *statement, InputPlace place)
{
	Databases *databases = load->databases;
	const CharsetClause *charset = &as_database(statement)->charset;

	require_one_database(load, statement, place);
	if (databases->created_schema && charset->collation != NULL)
		run_on_database(load, "ALTER DATABASE COLLATE", charset->collation, place);
	else if (databases->created_schema && charset->charset != NULL)
		run_on_database(load, "ALTER DATABASE CHARACTER SET", charset->charset, place);
}

void
run_database_statement(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const char *name = as_database(statement)->name;

	if (statement->kind == STATEMENT_USE)
		load->session->now.database = pg_strdup(name);
	if (statement->kind == STATEMENT_USE && is_one_of(name, SERVER_DATABASES))
		return;
	if (load->options->schema != NULL)
		run_under_one_schema(load, statement, command->place);
	else if (statement->kind == STATEMENT_USE)
		use_database(load,
					 load->options->data_only ? schema_for_rows(load, name, command->place) : name,
					 command->place);
	else
	{
		if (name != NULL)
			grant_schema(load->rights, name_in_postgres(load->session, name));
		run_mysql(load->server, command->text, command->place, false);
		refresh_session(load->session);
	}
}

/* Returns the statement with another verb and another name, which is already quoted. */
char *
database_text(const Statement *statement, const char *verb, const char *name)
{
	const CharsetClause *charset = &as_database(statement)->charset;

	return psprintf("%s %s %s %s %s %s", verb, name,
					charset->charset != NULL ? "CHARACTER SET" : "",
					charset->charset != NULL ? quoted_mysql_name(charset->charset) : "",
					charset->collation != NULL ? "COLLATE" : "",
					charset->collation != NULL ? quoted_mysql_name(charset->collation) : "");
}

/* Notes whether a table has the name of the dump's database, which renamed_database() must know. */
void
note_table_name(Load *load, TableName name)
{
	Databases *databases = load->databases;

	databases->dumped_is_also_table |=
		databases->dumped != NULL && pg_strcasecmp(name.name, databases->dumped) == 0;
}

/*
 * Returns the dump's name for the table's database, whatever --schema says, or NULL if it has none.
 */
const char *
dumped_database(const Load *load, TableName table)
{
	if (load->databases->dumped != NULL)
		return load->databases->dumped;
	return table.schema != NULL ? table.schema : load->session->now.database;
}

bool
is_server_database(const char *name)
{
	return is_one_of(name, SERVER_DATABASES);
}

/*
 * Prepares for a CREATE TABLE by creating the database that qualifies the table's name. A dump of
 * one database may name that database without ever creating it.
 */
void
note_new_table(Load *load, TableName name, InputPlace place)
{
	note_table_name(load, name);
	if (name.schema != NULL && load->options->schema == NULL)
		create_if_missing(load, name.schema, place);
}

/*
 * Takes a name that a dot follows. Returns the schema of --schema if the name is that of the dump's
 * database, or else NULL.
 */
const char *
renamed_database(Load *load, const char *name, const Token *before)
{
	Databases *databases = load->databases;
	bool before_table = before != NULL && token_is_one_of(before, KW_TABLE, KW_TABLES, KW_EXISTS,
														  KW_INTO, KW_REFERENCES, KW_FROM, KW_JOIN,
														  KW_VIEW, KW_UPDATE, KW_LIKE, KW_TO);

	if (databases->dumped == NULL && before != NULL &&
		token_is_one_of(before, KW_TABLE, KW_SEQUENCE, KW_EXISTS, KW_INTO) &&
		!is_one_of(name, SERVER_DATABASES))
		databases->dumped = pg_strdup(name);
	return databases->dumped != NULL && pg_strcasecmp(name, databases->dumped) == 0 &&
				   (before_table || !databases->dumped_is_also_table)
			   ? load->options->schema
			   : NULL;
}

/*
 * Returns the database that the statement works on, or NULL if it works on none. The statement is
 * NULL if it could not be parsed, and then counts as working on the current database.
 */
static const char *
database_of(const Load *load, const Statement *statement)
{
	const char *current = load->session->now.database;

	if (statement == NULL)
		return current;
	if (statement->kind == STATEMENT_CREATE_DATABASE ||
		statement->kind == STATEMENT_ALTER_DATABASE || statement->kind == STATEMENT_DROP_DATABASE)
		return as_database(statement)->name != NULL ? as_database(statement)->name : current;
	if (statement->kind == STATEMENT_OUT_OF_SCOPE)
		return as_out_of_scope(statement)->program_name != NULL ? current : NULL;

	TableName table = statement->table;

	if (table.name == NULL && statement_program(statement) != NULL)
		table = statement_program(statement)->name;
	else if (table.name == NULL && statement_listed_tables(statement).count > 0)
		table = statement_listed_tables(statement).items[0];
	if (table.name == NULL)
		return NULL;
	return table.schema != NULL ? table.schema : current;
}

/* Returns the database that the statement works on if it is one of MySQL's own, or else NULL. */
const char *
server_database_of(const Load *load, const Statement *statement)
{
	const char *database = database_of(load, statement);

	return database != NULL && is_one_of(database, SERVER_DATABASES) ? database : NULL;
}
