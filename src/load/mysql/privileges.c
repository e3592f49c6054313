/*
 * Reads SHOW GRANTS. Unlike information_schema, it includes what the user's active roles give.
 *
 * The privileges must be known beforehand, since the server hides a table, a trigger or a routine
 * from a user who lacks one, and reports no error.
 */
#include "load/mysql/privileges.h"

#include "syntax/parser.h"

/* One privilege on one level. A NULL database or table stands for all. */
typedef struct Privilege
{
	const char *name;
	TableName object;
	bool is_revoked;
} Privilege;

struct Privileges
{
	Arena arena;
	VECTOR(Privilege) all;
};

static const char *
name_or_all(Lexer *lexer, const Token *token)
{
	StringInfoData name;

	if (!token_is_name(token))
		return NULL;
	initStringInfo(&name);
	token_decode(token, lexer->mode, &name);
	return name.data;
}

/* Adds the privileges before ON. One that has a list of columns keeps it, and so matches no name.
 */
static Token
read_names(Privileges *privileges, Lexer *lexer)
{
	Token token = lexer_next(lexer);

	while (token.kind != TOKEN_END && !token_is(&token, KW_ON))
	{
		const char *start = token.text;
		const char *end = start;

		for (int depth = 0; token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED &&
							(depth > 0 || !token_is_one_of(&token, ',', KW_ON));
			 token = lexer_next(lexer))
		{
			depth += token_is(&token, '(') - token_is(&token, ')');
			end = token.text + token.length;
		}
		vector_push(&privileges->arena, privileges->all)->name = pnstrdup(start, end - start);
		if (!token_is(&token, KW_ON))
			token = lexer_next(lexer);
	}
	return token;
}

static void
read_grant(Privileges *privileges, const char *text)
{
	int first = privileges->all.count;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});

	Token verb = lexer_next(&lexer);
	Token on = read_names(privileges, &lexer);
	Token database = lexer_next(&lexer);
	Token dot = lexer_next(&lexer);
	Token table = lexer_next(&lexer);

	/* The other lines grant a role, a proxy or a routine. */
	if (!token_is(&on, KW_ON) || !token_is(&dot, '.'))
		privileges->all.count = first;
	for (int i = first; i < privileges->all.count; i++)
	{
		privileges->all.items[i].object =
			(TableName){name_or_all(&lexer, &database), name_or_all(&lexer, &table)};
		privileges->all.items[i].is_revoked = token_is(&verb, KW_REVOKE);
	}
}

Privileges *
read_privileges(SourceServer *source)
{
	Privileges *privileges = pg_malloc0(sizeof(Privileges));
	SourceError error = {0};
	SourceResult *grants = try_source_query(source, &error, "SHOW GRANTS");

	/* A server that runs with --skip-grant-tables refuses the statement, and allows everything. */
	if (grants == NULL && strstr(error.text, "skip-grant-tables") != NULL)
		read_grant(privileges, "GRANT ALL PRIVILEGES ON *.*");
	else if (grants == NULL)
		stop(source->report, (InputPlace){0}, "could not read the user's grants: %s", error.text);
	for (int row = 0; grants != NULL && row < grants->rows; row++)
		read_grant(privileges, source_value(grants, row, 0));
	free_source_result(grants);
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
			!covers(privilege->object, object))
			continue;
		if (privilege->object.schema != NULL && !privilege->is_revoked)
			return true;
		is_global |= !privilege->is_revoked;
		is_revoked |= privilege->is_revoked;
	}
	return is_global && !is_revoked;
}
