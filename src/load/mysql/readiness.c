/* Checks the source's grants, log settings and tables before anything is read. */
#include "load/mysql/readiness.h"

#include "load/mysql/privileges.h"
#include "load/mysql/snapshot.h"
#include "load/server/session.h"

/* These are the columns of SHOW BINARY LOG STATUS. */
enum
{
	STATUS_LOGGED_DATABASES = 2,
	STATUS_IGNORED_DATABASES
};

void
add_shortfall(Shortfalls *shortfalls, Shortfall shortfall)
{
	*vector_push(&shortfalls->arena, shortfalls->all) = shortfall;
}

static char *
account_of(SourceServer *source)
{
	char *account = source_get(source, "SELECT CURRENT_USER()");
	char *at = strrchr(account, '@');

	if (at == NULL)
		return account;
	*at = '\0';
	return psprintf("%s@%s", source_string(account), source_string(at + 1));
}

static void
lacks_grant(SourceServer *source, Shortfalls *shortfalls, Severity severity, const char *privilege,
			const char *object, const char *consequence)
{
	add_shortfall(shortfalls, (Shortfall){severity, "grant", privilege,
										  psprintf("the MySQL user lacks %s on %s, so %s",
												   privilege, object, consequence),
										  psprintf("GRANT %s ON %s TO %s", privilege, object,
												   account_of(source))});
}

static bool
has_on_all(const Privileges *privileges, const char *name, const Catalog *catalog)
{
	bool has = true;

	foreach_item (SourceTable, table, catalog->tables)
		has = has && has_privilege(privileges, name, (TableName){catalog->database, table->name});
	return has;
}

static void
check_routines(SourceServer *source, const Privileges *privileges, const Catalog *catalog,
			   Severity severity, Shortfalls *shortfalls)
{
	bool has_dictionary = !source->is_mariadb && source->version >= 80000;
	bool sees_all = has_dictionary
						? has_privilege(privileges, "SHOW_ROUTINE", (TableName){0}) ||
							  has_privilege(privileges, "SELECT", (TableName){0})
						: has_privilege(privileges, "SELECT", (TableName){"mysql", "proc"}) ||
							  (source->version >= 110300 &&
							   has_privilege(privileges, "SHOW CREATE ROUTINE",
											 (TableName){catalog->database, NULL}));

	if (!sees_all)
		lacks_grant(source, shortfalls, severity, has_dictionary ? "SHOW_ROUTINE" : "SELECT",
					has_dictionary ? "*.*" : "mysql.proc",
					"any functions and procedures may be hidden");
}

/* The server shows definitions in utf8mb3, and the log has only a member's number. */
static void
check_members(const SourceTable *table, Shortfalls *shortfalls)
{
	foreach_item (SourceColumn, column, table->columns)
		if (column->type.members.count > 0 && strchr(column->type_text, '?') != NULL &&
			column->charset_name != NULL &&
			is_one_of(column->charset_name, "utf8mb4 utf16 utf16le utf32 gb18030"))
			add_shortfall(
				shortfalls,
				(Shortfall){
					SEVERITY_WARNS, "table", table->name,
					psprintf("a member of %s.%s has a \"?\", which MySQL also shows in place of a "
							 "character such as an emoji, and PostgreSQL gets the \"?\"",
							 table->name, column->name),
					"make the column a VARCHAR in MySQL if it has such a character"});
}

/* Adds what would keep a load from seeing all of the database, or would hold up its writers. */
void
check_reading(SourceServer *source, const Catalog *catalog, const Options *options,
			  Shortfalls *shortfalls)
{
	const Privileges *privileges = read_privileges(source);
	TableName database = {catalog->database, NULL};
	char *whole = psprintf("%s.*", quoted_mysql_name(catalog->database));
	Severity for_programs = options->programs ? SEVERITY_STOPS_LOAD : SEVERITY_WARNS;
	bool reads_definitions = !options->data_only && options->task != TASK_VERIFY;
	bool sees_views = true;

	if (!has_privilege(privileges, "SELECT", database))
		lacks_grant(source, shortfalls,
					options->included.count > 0 && has_on_all(privileges, "SELECT", catalog)
						? SEVERITY_WARNS
						: SEVERITY_STOPS_LOAD,
					"SELECT", whole, "tables may be hidden");
	foreach_item (SourceTable, table, catalog->tables)
		if (!table->is_transactional && !options->schema_only)
			add_shortfall(shortfalls,
						  (Shortfall){SEVERITY_WARNS, "table", table->name,
									  psprintf("table %s has no transactions, so writes to it wait "
											   "while it is read",
											   table->name),
									  psprintf("ALTER TABLE %s ENGINE=InnoDB",
											   quoted_mysql_name(table->name))});
	if (!reads_definitions)
		return;
	foreach_item (SourceTable, table, catalog->tables)
		check_members(table, shortfalls);
	foreach_item (const char *, view, catalog->views)
		sees_views &= has_privilege(privileges, "SHOW VIEW", (TableName){catalog->database, *view});
	if (!sees_views)
		lacks_grant(source, shortfalls, SEVERITY_STOPS_LOAD, "SHOW VIEW", whole,
					"the views cannot be read");
	if (!has_on_all(privileges, "TRIGGER", catalog))
		lacks_grant(source, shortfalls, for_programs, "TRIGGER", whole, "any triggers are hidden");
	if (!has_privilege(privileges, "EVENT", database))
		lacks_grant(source, shortfalls, SEVERITY_WARNS, "EVENT", whole, "any events are hidden");
	check_routines(source, privileges, catalog, for_programs, shortfalls);
}

static void
bad_setting(Shortfalls *shortfalls, const char *name, const char *problem, const char *cure)
{
	add_shortfall(shortfalls,
				  (Shortfall){SEVERITY_STOPS_FOLLOWING, "log setting", name, problem, cure});
}

static void
require_variable(SourceServer *source, const char *name, const char *wanted, Shortfalls *shortfalls)
{
	const char *value = source_variable(source, name);

	if (strcmp(value, wanted) != 0)
		bad_setting(
			shortfalls, name,
			psprintf("%s is %s, so the log may lack some rows' values", name, value),
			psprintf("SET GLOBAL %s = '%s', and let the application connect again", name, wanted));
}

static bool
lists_database(const char *list, const char *database)
{
	return list != NULL && strstr(psprintf(",%s,", list), psprintf(",%s,", database)) != NULL;
}

static void
check_log_status(SourceServer *source, const Catalog *catalog, Shortfalls *shortfalls)
{
	SourceError error = {0};
	SourceResult *status = try_log_status(source, &error);

	if (status == NULL)
		lacks_grant(source, shortfalls, SEVERITY_STOPS_FOLLOWING, "REPLICATION CLIENT", "*.*",
					"the log's position cannot be read");
	if (status == NULL || status->rows == 0)
		return;

	const char *logged = source_value(status, 0, STATUS_LOGGED_DATABASES);
	bool logs_only_some = logged != NULL && logged[0] != '\0';

	if (logs_only_some
			? !lists_database(logged, catalog->database)
			: lists_database(source_value(status, 0, STATUS_IGNORED_DATABASES), catalog->database))
		bad_setting(shortfalls, logs_only_some ? "binlog_do_db" : "binlog_ignore_db",
					"the log leaves this database out",
					"restart MySQL without binlog_do_db and binlog_ignore_db");
	free_source_result(status);
}

/* A replica logs the changes that it copies only if it is told to. */
static void
check_replica(SourceServer *source, Shortfalls *shortfalls)
{
	bool has_new_names = !source->is_mariadb && source->version >= 80026;
	const char *variable = has_new_names ? "log_replica_updates" : "log_slave_updates";
	const char *old_subject = source->is_mariadb ? "ALL SLAVES" : "SLAVE";

	if (strcmp(source_variable(source, variable), "OFF") != 0)
		return;

	SourceError error = {0};
	SourceResult *channels =
		try_source_query(source, &error, "SHOW %s STATUS", has_new_names ? "REPLICA" : old_subject);
	char *threads = source_get(source, "SHOW GLOBAL STATUS LIKE 'Slaves_running'");

	if ((channels != NULL && channels->rows > 0) || (threads != NULL && threads[0] != '0') ||
		strcmp(source_variable(source, "wsrep_on"), "ON") == 0)
		bad_setting(shortfalls, variable,
					"the server is a replica, and does not log the changes that it copies",
					psprintf("restart MySQL with %s=ON, or follow its primary", variable));
	free_source_result(channels);
}

static bool
changes_children(KeyAction action)
{
	return action == ACTION_CASCADE || action == ACTION_SET_NULL;
}

/* Returns the key's first column that compares by a collation which is not exact, or NULL. */
static const char *
inexact_column(const Options *options, const SourceTable *table, const KeyClause *key)
{
	if (options->collation_form != NULL && strcmp(options->collation_form, "exact") == 0)
		return NULL;
	foreach_item (const char *, name, key->columns)
		foreach_item (SourceColumn, column, table->columns)
			if (strcmp(column->name, *name) == 0 && column->charset != NULL &&
				column->type.members.count == 0)
				return column->name;
	return NULL;
}

/* InnoDB does not log what a cascade changes, so the target's own key must change the same rows. */
static void
check_cascade(const Catalog *catalog, const Options *options, const SourceTable *table,
			  const KeyClause *key, Shortfalls *shortfalls)
{
	const char *column = inexact_column(options, table, key);

	if (key->parent.schema != NULL || find_source_table(catalog, key->parent.name) == NULL)
		add_shortfall(
			shortfalls,
			(Shortfall){
				SEVERITY_STOPS_FOLLOWING, "table", table->name,
				psprintf("a cascade from table %s, which is not loaded, can change table %s, "
						 "and the log does not show that",
						 key->parent.name, table->name),
				psprintf("load both tables, or add --exclude=%s", table->name)});
	else if (column != NULL)
		add_shortfall(
			shortfalls,
			(Shortfall){
				SEVERITY_WARNS, "table", table->name,
				psprintf("a cascade to %s.%s may miss a row whose text only MySQL takes for "
						 "its parent's, which --verify would find",
						 table->name, column),
				"load with --collations=exact"});
}

static void
check_keys(const SourceServer *source, const Catalog *catalog, const Options *options,
		   const SourceTable *table, Shortfalls *shortfalls)
{
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	lexer_init(&lexer, table->definition, (int) strlen(table->definition),
			   (LexerMode){.version = source->version, .mariadb = source->is_mariadb});

	const Statement *statement = parse_next_statement(&lexer, &arena, &error);

	/* The load stops at a definition that cannot be parsed. */
	if (statement != NULL)
		foreach_item (TableChange, change, as_table(statement)->changes)
			if (change->kind == CHANGE_ADD_KEY && (changes_children(change->key.on_delete) ||
												   changes_children(change->key.on_update)))
				check_cascade(catalog, options, table, &change->key, shortfalls);
	arena_free(&arena);
}

/* Adds what would keep the log from showing every change to the catalog's tables. */
void
check_following(SourceServer *source, const Catalog *catalog, const Options *options,
				Shortfalls *shortfalls)
{
	const Privileges *privileges = read_privileges(source);

	if (strcmp(source_variable(source, "log_bin"), "ON") != 0)
		bad_setting(shortfalls, "log_bin", "the server writes no binary log",
					"restart MySQL with --log-bin and a --server-id");
	require_variable(source, "binlog_format", "ROW", shortfalls);
	require_variable(source, "binlog_row_image", "FULL", shortfalls);
	require_variable(source, "binlog_row_value_options", "", shortfalls);
	check_log_status(source, catalog, shortfalls);
	check_replica(source, shortfalls);
	if (!has_privilege(privileges, "REPLICATION SLAVE", (TableName){0}))
		lacks_grant(source, shortfalls, SEVERITY_STOPS_FOLLOWING, "REPLICATION SLAVE", "*.*",
					"the log cannot be read");
	if (!has_privilege(privileges, "LOCK TABLES", (TableName){catalog->database, NULL}))
	{
		bool finds_position = source->is_mariadb ||
							  has_privilege(privileges, "RELOAD", (TableName){0}) ||
							  has_privilege(privileges, "FLUSH_TABLES", (TableName){0});

		lacks_grant(source, shortfalls, finds_position ? SEVERITY_WARNS : SEVERITY_STOPS_FOLLOWING,
					"LOCK TABLES", psprintf("%s.*", quoted_mysql_name(catalog->database)),
					finds_position
						? "the cut-over cannot tell whether an open transaction has written"
						: "the snapshot's place in the log cannot be found");
	}
	foreach_item (SourceTable, table, catalog->tables)
	{
		if (table->is_versioned)
			add_shortfall(shortfalls,
						  (Shortfall){SEVERITY_STOPS_FOLLOWING, "table", table->name,
									  psprintf("table %s is system-versioned, so the log mixes its "
											   "rows with their history",
											   table->name),
									  psprintf("add --exclude=%s", table->name)});
		check_keys(source, catalog, options, table, shortfalls);
	}
}

/* Prints every shortfall with its cure, and then stops the program unless all are warnings. */
void
require_no_shortfall(Report *report, const Shortfalls *shortfalls)
{
	StringInfo errors = makeStringInfo();

	foreach_item (Shortfall, shortfall, shortfalls->all)
		if (shortfall->severity == SEVERITY_WARNS)
			warn(report, (InputPlace){0}, "%s; to avoid that, %s", shortfall->problem,
				 shortfall->cure);
		else
			appendStringInfo(errors, "%s%s\n  To go on, %s.", errors->len > 0 ? "\n" : "",
							 shortfall->problem, shortfall->cure);
	if (errors->len > 0)
		stop(report, (InputPlace){0}, "%s", errors->data);
}
