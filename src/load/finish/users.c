/*
 * Writes the accounts that may use the source's database, and their grants, as a script for
 * PostgreSQL. It is only for review: a role has no host, and some privileges have no counterpart.
 */
#include "load/finish/users.h"

#include "load/mysql/privileges.h"
#include "load/source/mysql.h"

#define SYSTEM_USERS "mysql.sys mysql.session mysql.infoschema mariadb.sys"

/* PostgreSQL's TRIGGER is left out, since it lets its holder run code as whoever writes a row. */
#define ROW_PRIVILEGES "SELECT INSERT UPDATE DELETE REFERENCES"

static const char *const row_privileges[] = {"SELECT", "INSERT", "UPDATE", "DELETE", "REFERENCES"};

typedef struct Account
{
	const char *user;
	const char *shown; /* as 'user'@'host' */
	bool can_log_in;
	Privileges *privileges;
	bool is_needed;
} Account;

typedef struct UsersScript
{
	Load *load;
	const char *database;
	const char *schema; /* PostgreSQL's, as it is */
	const char *quoted_schema;
	Arena arena;
	VECTOR(Account) accounts; /* sorted by user */
	StringInfoData text;
} UsersScript;

static void add_comment(UsersScript *script, const char *format, ...) pg_attribute_printf(2, 3);

/* A name may hold a line's end, which would let the rest of it run. */
static void
add_comment(UsersScript *script, const char *format, ...)
{
	char *text;

	FORMAT_ARGUMENTS(text, format);
	for (char *c = text; (c = strpbrk(c, "\r\n")) != NULL;)
		*c = ' ';
	appendStringInfo(&script->text, "-- %s\n", text);
	pg_free(text);
}

static SourceResult *
list_accounts(SourceServer *source, SourceError *error)
{
	if (!source->is_mariadb)
		return try_source_query(source, error,
								"SELECT user, host, account_locked = 'N', 0 FROM mysql.user "
								"ORDER BY 1, 2");
	return try_source_query(source, error,
							"SELECT user, host, "
							"is_role = 'N' AND NOT priv RLIKE '\"account_locked\": *true', "
							"is_role = 'Y' "
							"FROM mysql.user JOIN mysql.global_priv USING (user, host) "
							"ORDER BY 1, 2");
}

/* Returns false, with "error" set, if the accounts cannot be read. */
static bool
read_accounts(UsersScript *script, SourceError *error)
{
	SourceServer *source = script->load->live->server;
	SourceResult *list = list_accounts(source, error);

	for (int row = 0; list != NULL && row < list->rows; row++)
	{
		Account account = {.user = source_value(list, row, 0),
						   .can_log_in = source_value(list, row, 2)[0] == '1'};

		if (is_one_of(account.user, SYSTEM_USERS))
			continue;
		account.shown = source_value(list, row, 3)[0] == '1'
							? source_string(account.user)
							: psprintf("%s@%s", source_string(account.user),
									   source_string(source_value(list, row, 1)));
		account.privileges = try_privileges_of(source, account.shown, error);
		if (account.privileges == NULL)
			return false;
		*vector_push(&script->arena, script->accounts) = account;
	}
	return list != NULL;
}

static bool
is_needed_user(const UsersScript *script, const char *user)
{
	foreach_item (Account, account, script->accounts)
		if (account->is_needed && strcmp(account->user, user) == 0)
			return true;
	return false;
}

static bool
has_use_of_database(const UsersScript *script, const Account *account)
{
	foreach_item (const char *, role, account->privileges->roles)
		if (is_needed_user(script, *role))
			return true;
	foreach_item (Privilege, privilege, account->privileges->all)
		if (privilege->object.schema != NULL && !privilege->is_revoked &&
			is_in_database(privilege, script->database))
			return true;
	for (size_t i = 0; i < lengthof(row_privileges); i++)
		if (has_privilege(account->privileges, row_privileges[i],
						  (TableName){script->database, NULL}))
			return true;
	return has_privilege(account->privileges, "EXECUTE", (TableName){script->database, NULL});
}

/* An account may be needed only through a role that comes after it. */
static void
choose_accounts(UsersScript *script)
{
	for (bool has_grown = true; has_grown;)
	{
		has_grown = false;
		foreach_item (Account, account, script->accounts)
			if (!account->is_needed && has_use_of_database(script, account))
				has_grown = account->is_needed = true;
	}
}

/* Returns the quoted name of the user's role, or NULL if PostgreSQL can have none of that name. */
static const char *
role_for(const UsersScript *script, const char *user)
{
	if (user[0] == '\0' || strncmp(user, "pg_", strlen("pg_")) == 0 ||
		is_one_of(user, "public none") || strlen(user) >= NAMEDATALEN)
		return NULL;
	return quoted_name(script->load->server, user);
}

static void
write_role(UsersScript *script, const Account *account, const Account *earlier)
{
	const char *role = role_for(script, account->user);

	if (role == NULL)
		add_comment(script, "No role can have the name of %s, so it is left out.", account->shown);
	else if (earlier != NULL && strcmp(earlier->user, account->user) == 0)
		add_comment(script, "%s shares that role, which gets the rights of both.", account->shown);
	else if (must_get(script->load->server,
					  "SELECT 1 FROM pg_catalog.pg_roles WHERE rolname = $1::name",
					  PARAMETERS(account->user)) != NULL)
		add_comment(script, "Role %s exists already. Check that it stands for %s.", role,
					account->shown);
	else
		appendStringInfo(&script->text, "CREATE ROLE %s %s;\n", role,
						 account->can_log_in ? "LOGIN" : "NOLOGIN");
}

static void
write_database_grants(UsersScript *script, const Account *account, const char *role)
{
	TableName database = {script->database, NULL};
	const char *schema = script->quoted_schema;
	StringInfo list = makeStringInfo();

	appendStringInfo(&script->text, "GRANT USAGE ON SCHEMA %s TO %s;\n", schema, role);
	for (size_t i = 0; i < lengthof(row_privileges); i++)
		if (has_privilege(account->privileges, row_privileges[i], database))
			appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "", row_privileges[i]);
	if (list->len > 0)
		appendStringInfo(&script->text,
						 "GRANT %1$s ON ALL TABLES IN SCHEMA %2$s TO %3$s;\n"
						 "ALTER DEFAULT PRIVILEGES FOR ROLE %4$s IN SCHEMA %2$s "
						 "GRANT %1$s ON TABLES TO %3$s;\n",
						 list->data, schema, role, script->load->rights->owner);
	if (has_privilege(account->privileges, "INSERT", database))
		appendStringInfo(&script->text,
						 "GRANT USAGE ON ALL SEQUENCES IN SCHEMA %1$s TO %2$s;\n"
						 "ALTER DEFAULT PRIVILEGES FOR ROLE %3$s IN SCHEMA %1$s "
						 "GRANT USAGE ON SEQUENCES TO %2$s;\n",
						 schema, role, script->load->rights->owner);
	if (has_privilege(account->privileges, "EXECUTE", database))
		appendStringInfo(&script->text, "GRANT EXECUTE ON ALL ROUTINES IN SCHEMA %s TO %s;\n",
						 schema, role);
}

/* Adds the statements that a query returns, and returns whether there were any. */
static bool
write_results(UsersScript *script, const char *query, int count, const char *const *values)
{
	ServerError error = {0};
	PGresult *statements = try_query(script->load->server, query, count, values, &error);
	int written = PQntuples(statements);

	for (int row = 0; row < written; row++)
		appendStringInfo(&script->text, "%s;\n", PQgetvalue(statements, row, 0));
	PQclear(statements);
	pg_free(error.text);
	return written > 0;
}

/* The column is NULL for a grant on the whole table. */
static bool
write_table_grant(UsersScript *script, const char *privilege, const char *table, const char *column,
				  const char *role)
{
	return write_results(
		script,
		"SELECT pg_catalog.format('GRANT %s%s ON %I.%I TO %s', $1::text, "
		"' (' || pg_catalog.quote_ident(c.postgres_name) || ')', $2::text, relname, $5::text) "
		"FROM " LOAD_TABLE_NAMED "($2, $3) t JOIN pg_catalog.pg_class r ON r.oid = t "
		"LEFT JOIN " LOAD_TABLE_COLUMNS "(t) c ON pg_catalog.lower(c.name) = pg_catalog.lower($4) "
		"WHERE $4 IS NULL OR c.name IS NOT NULL "
		"UNION ALL "
		"SELECT pg_catalog.format('GRANT USAGE ON SEQUENCE %I.%I TO %s', $2, relname, $5) "
		"FROM pg_catalog.pg_depend JOIN pg_catalog.pg_class s ON s.oid = objid "
		"WHERE refobjid = " LOAD_TABLE_NAMED "($2, $3) AND classid = s.tableoid "
		"AND refclassid = classid AND relkind = 'S' AND $1 ~ 'INSERT'",
		PARAMETERS(privilege, script->schema, table, column, role));
}

/* Writes a grant on one table or routine. Returns false if PostgreSQL has no counterpart. */
static bool
write_object_grant(UsersScript *script, const Privilege *privilege, const char *role)
{
	bool is_all = strcmp(privilege->name, "ALL PRIVILEGES") == 0;
	const char *object = privilege->object.name;
	bool is_written = true;

	if (privilege->routine != KW_NONE)
		return (is_all || strcmp(privilege->name, "EXECUTE") == 0) &&
			   write_results(
				   script,
				   "SELECT pg_catalog.format('GRANT EXECUTE ON ROUTINE %s TO %s', "
				   "(pg_catalog.pg_identify_object('pg_catalog.pg_proc'::regclass, "
				   "function, 0)).identity, $4::text) FROM fkmysql.mysql_programs "
				   "WHERE schema = $1 AND kind = $2 "
				   "AND pg_catalog.lower(name) = pg_catalog.lower($3)",
				   PARAMETERS(script->schema, keyword_text(privilege->routine), object, role));
	if (is_all)
		return write_table_grant(script, "SELECT, INSERT, UPDATE, DELETE, REFERENCES", object, NULL,
								 role);
	if (!is_one_of(privilege->name, ROW_PRIVILEGES))
		return false;
	foreach_item (const char *, column, privilege->columns)
		is_written &= write_table_grant(script, privilege->name, object, *column, role);
	return privilege->columns.count > 0
			   ? is_written
			   : write_table_grant(script, privilege->name, object, NULL, role);
}

static void
write_grants(UsersScript *script, const Account *account, const char *role)
{
	StringInfo lost = makeStringInfo();

	appendStringInfoChar(&script->text, '\n');
	add_comment(script, "%s", account->shown);
	write_database_grants(script, account, role);
	foreach_item (const char *, granted, account->privileges->roles)
		if (is_needed_user(script, *granted) && role_for(script, *granted) != NULL &&
			strcmp(*granted, account->user) != 0)
			appendStringInfo(&script->text, "GRANT %s TO %s;\n", role_for(script, *granted), role);
	foreach_item (Privilege, privilege, account->privileges->all)
	{
		const char *object = privilege->object.name;

		if (privilege->is_revoked || !is_in_database(privilege, script->database) ||
			(object != NULL ? write_object_grant(script, privilege, role)
							: is_one_of(privilege->name, ROW_PRIVILEGES " EXECUTE USAGE")))
			continue;
		appendStringInfo(lost, "%s%s%s%s", lost->len > 0 ? ", " : "", privilege->name,
						 object != NULL ? " on " : "", object != NULL ? object : "");
	}
	if (lost->len > 0)
		add_comment(script, "Not carried over, beyond the grants above: %s.", lost->data);
}

static int
write_accounts(UsersScript *script)
{
	const Account *earlier = NULL;
	int count = 0;

	add_comment(script,
				"The MySQL accounts that may use database %s. Review this, and run it with "
				"psql.",
				script->database);
	add_comment(script,
				"Set each password with \\password, and each account's hosts in pg_hba.conf.");
	add_comment(script, "A granted role is always active here. Only a table's owner can alter it.");
	appendStringInfoString(&script->text, "\nSET client_encoding = 'UTF8';\n");
	foreach_item (Account, account, script->accounts)
		if (account->is_needed)
		{
			write_role(script, account, earlier);
			earlier = account;
			count++;
		}
	foreach_item (Account, account, script->accounts)
		if (account->is_needed && role_for(script, account->user) != NULL)
			write_grants(script, account, role_for(script, account->user));
	return count;
}

void
write_users_script(Load *load, StringInfo remarks)
{
	const char *database = load->live->catalog->database;
	const char *schema = name_in_postgres(
		load->session, load->options->schema != NULL ? load->options->schema : database);
	UsersScript script = {.load = load,
						  .database = database,
						  .schema = schema,
						  .quoted_schema = quoted_name(load->server, schema)};
	OutputScript file = {.path = load->options->users_path, .default_name = "fkmysql-users"};
	SourceError error = {0};

	if (!read_accounts(&script, &error))
	{
		warn(load->report, (InputPlace){0},
			 "no script of the users is written, since they cannot be read without SELECT on "
			 "mysql.*: %s",
			 error.text);
		return;
	}
	initStringInfo(&script.text);
	choose_accounts(&script);

	int count = write_accounts(&script);

	file.content = open_temporary_file();
	fputs(script.text.data, file.content);
	appendStringInfo(remarks, "accounts: %d, written to %s for review\n", count,
					 save_output_script(&file));
}
