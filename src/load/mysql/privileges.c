/*
 * Reads SHOW GRANTS. Unlike information_schema, it includes what the user's active roles give.
 *
 * The privileges must be known beforehand, since the server hides a table, a trigger or a routine
 * from a user who lacks one, and reports no error.
 */
#include "load/mysql/privileges.h"

#include "syntax/parser.h"

/* Returns the token's name, or NULL if it is a star. MySQL 5.7 writes an account as a string. */
static const char *
name_or_all(const Token *token)
{
	StringInfoData name;

	if (!token_is_name(token) && token->kind != TOKEN_STRING)
		return NULL;
	initStringInfo(&name);
	token_decode(token, (LexerMode){0}, &name);
	return name.data;
}

static Span
tokens_of(const char *text, Arena *arena)
{
	VECTOR(Token) tokens = {0};
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	do
		lexer_read(&lexer, vector_push(arena, tokens));
	while (tokens.items[tokens.count - 1].kind != TOKEN_END);
	return (Span){tokens.items, tokens.items + tokens.count - 1};
}

static void
add_privilege(Privileges *privileges, Span item, Privilege privilege)
{
	const Token *last = item.first;

	while (last + 1 < item.end && !token_is(last + 1, '('))
		last++;
	privilege.name = pnstrdup(item.first->text, last->text + last->length - item.first->text);
	for (const Token *column = last + 1; column < item.end; column++)
		if (token_is_name(column))
			*vector_push(&privileges->arena, privilege.columns) = name_or_all(column);
	*vector_push(&privileges->arena, privileges->all) = privilege;
}

/* Only names are kept of the line, since MariaDB ends it with the password's hash. */
static void
read_grant(Privileges *privileges, const char *text)
{
	Arena arena = {0};
	Span line = tokens_of(text, &arena);
	const Token *after = span_find(line, KW_ON, KW_TO);
	Privilege level = {.is_revoked = token_is(line.first, KW_REVOKE)};
	const Token *object = after + 1;

	if (object < line.end && token_is_one_of(object, KW_FUNCTION, KW_PROCEDURE))
		level.routine = object++->keyword;

	/* The other lines with ON grant a proxy or a package. */
	bool has_level = token_is(after, KW_ON) && object + 2 < line.end && token_is(object + 1, '.');

	if (has_level)
		level.object = (TableName){name_or_all(object), name_or_all(object + 2)};
	for (Span items = {line.first + 1, after}; items.first < items.end;)
	{
		Span item = span_next_item(&items);

		if (has_level)
			add_privilege(privileges, item, level);
		else if (token_is(after, KW_TO) && name_or_all(item.first) != NULL)
			*vector_push(&privileges->arena, privileges->roles) = name_or_all(item.first);
	}
	arena_free(&arena);
}

/* Takes an account that is quoted, or NULL for the connection's own. Returns NULL after an error.
 */
Privileges *
try_privileges_of(SourceServer *source, const char *account, SourceError *error)
{
	SourceResult *grants =
		try_source_query(source, error, "SHOW GRANTS%s%s", account != NULL ? " FOR " : "",
						 account != NULL ? account : "");

	if (grants == NULL)
		return NULL;

	Privileges *privileges = pg_malloc0(sizeof(Privileges));

	for (int row = 0; row < grants->rows; row++)
		read_grant(privileges, source_value(grants, row, 0));
	free_source_result(grants);
	return privileges;
}

Privileges *
read_privileges(SourceServer *source)
{
	SourceError error = {0};
	Privileges *privileges = try_privileges_of(source, NULL, &error);

	if (privileges != NULL)
		return privileges;

	/* A server that runs with --skip-grant-tables refuses the statement, and allows everything. */
	if (strstr(error.text, "skip-grant-tables") == NULL)
		stop(source->report, (InputPlace){0}, "could not read the user's grants: %s", error.text);
	privileges = pg_malloc0(sizeof(Privileges));
	read_grant(privileges, "GRANT ALL PRIVILEGES ON *.*");
	return privileges;
}

/* A grant on a whole database names it as LIKE would. */
static bool
matches_database(const char *pattern, const char *name)
{
	for (; *pattern != '\0'; pattern++, name++)
	{
		if (*pattern == '%')
			return matches_database(pattern + 1, name) ||
				   (*name != '\0' && matches_database(pattern, name + 1));

		bool is_any = *pattern == '_';

		pattern += *pattern == '\\' && pattern[1] != '\0';
		if (*name == '\0' || (!is_any && *pattern != *name))
			return false;
	}
	return *name == '\0';
}

static bool
covers(TableName granted, TableName object)
{
	if (granted.schema == NULL || object.schema == NULL)
		return granted.schema == NULL;
	if (granted.name == NULL)
		return strcmp(granted.schema, object.schema) == 0 ||
			   matches_database(granted.schema, object.schema);
	return object.name != NULL && strcmp(granted.schema, object.schema) == 0 &&
		   strcmp(granted.name, object.name) == 0;
}

/* Returns whether the privilege is for the database, for a part of it, or for all databases. */
bool
is_in_database(const Privilege *privilege, const char *database)
{
	return covers(privilege->object, (TableName){database, privilege->object.name});
}

/* Returns whether the user has a privilege on a table, on a whole database, or on the server. */
bool
has_privilege(const Privileges *privileges, const char *name, TableName object)
{
	bool is_global = false;
	bool is_revoked = false;

	foreach_item (Privilege, privilege, privileges->all)
	{
		if ((strcmp(privilege->name, name) != 0 &&
			 strcmp(privilege->name, "ALL PRIVILEGES") != 0) ||
			privilege->columns.count > 0 || privilege->routine != KW_NONE ||
			!covers(privilege->object, object))
			continue;
		if (privilege->object.schema != NULL && !privilege->is_revoked)
			return true;
		is_global |= !privilege->is_revoked;
		is_revoked |= privilege->is_revoked;
	}
	return is_global && !is_revoked;
}
