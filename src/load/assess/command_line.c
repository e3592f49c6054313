/* Writes the user's command line again, with the options that the trials have added. */
#include "load/assess/command_line.h"

#include "libpq-fe.h"

#define PLAIN_IN_SHELL "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%"
#define SECRET_KEYWORDS "password sslpassword oauth_client_secret scram_client_key scram_server_key"

/* A trial says nothing of an unfinished load, so the command starts anew. */
#define NEVER_REPEATED "assess json dbname from resume"

static void
add_word(CommandLine *line, const char *word)
{
	*vector_push(&line->arena, line->words) = word;
}

static void
append_connection_value(StringInfo out, const char *value)
{
	bool is_plain = value[0] != '\0' && value[strspn(value, PLAIN_IN_SHELL)] == '\0';

	appendStringInfoString(out, is_plain ? "" : "'");
	for (const char *c = value; *c != '\0'; c++)
		appendStringInfo(out, "%s%c", *c == '\'' || *c == '\\' ? "\\" : "", *c);
	appendStringInfoString(out, is_plain ? "" : "'");
}

/*
 * After an empty value or a wrong separator, libpq takes the password for part of another value.
 * That has not happened to one that says where the load goes, since the connection has worked.
 */
static bool
holds_password(const PQconninfoOption *option)
{
	return is_one_of(option->keyword, SECRET_KEYWORDS) ||
		   (strcasestr(option->val, "password=") != NULL &&
			!is_one_of(option->keyword, "dbname user options"));
}

/* Returns the argument of -d as it is, unless it is a connection string or URI with a password. */
static const char *
without_password(const char *database, CommandLine *line)
{
	PQconninfoOption *options = PQconninfoParse(database, NULL);
	StringInfo rest = makeStringInfo();
	bool has_password = false;

	for (const PQconninfoOption *option = options; option != NULL && option->keyword != NULL;
		 option++)
	{
		if (option->val == NULL)
			continue;
		if (holds_password(option))
		{
			has_password = true;
			continue;
		}
		appendStringInfo(rest, "%s%s=", rest->len > 0 ? " " : "", option->keyword);
		append_connection_value(rest, option->val);
	}
	PQconninfoFree(options);
	line->lacks_password |= has_password;
	return has_password ? rest->data : database;
}

/* The added options come after the user's own, so that they override those. */
CommandLine
command_line_with(const Options *given, NameList added)
{
	CommandLine line = {.lacks_jobs = given->jobs > 0 && lists_name(added, "--force")};
	const char *left_out = line.lacks_jobs ? NEVER_REPEATED " jobs" : NEVER_REPEATED;

	if (given->connection.database != NULL)
	{
		add_word(&line, "-d");
		add_word(&line, without_password(given->connection.database, &line));
	}
	foreach_item (GivenOption, option, given->given)
		if (!is_one_of(option->name, left_out))
			add_word(&line, option->argument != NULL
								? psprintf("--%s=%s", option->name, option->argument)
								: psprintf("--%s", option->name));
	if (given->resume && given->jobs == 1 && !line.lacks_jobs &&
		!lists_name(line.words, "--jobs=1"))
		add_word(&line, "--jobs=1");
	foreach_item (const char *, option, added)
		add_word(&line, *option);
	if (given->from != NULL)
	{
		line.lacks_password |= strcmp(given->from_text, given->from->shown) != 0;
		add_word(&line, "--from");
	}
	for (char **file = given->files; file < given->files + given->file_count; file++)
		if ((*file)[0] == '-' && (*file)[1] != '\0' && !lists_name(line.words, "--"))
			add_word(&line, "--");
	for (int i = 0; i < given->file_count; i++)
		add_word(&line, given->files[i]);
	return line;
}

/* Returns the options that a load would read from the command line. */
Options
options_of(const Options *given, const CommandLine *line)
{
	Options written = *given;

	written.arguments = pg_malloc(line->words.count * sizeof(char *));
	written.argument_count = line->words.count;
	for (int i = 0; i < line->words.count; i++)
		written.arguments[i] = pg_strdup(line->words.items[i]);
	return options_after(&written, (NameList){0});
}

char *
quoted_for_shell(NameList words)
{
	StringInfo out = makeStringInfo();

	foreach_item (const char *, word, words)
	{
		bool is_plain = (*word)[0] != '\0' && (*word)[strspn(*word, PLAIN_IN_SHELL)] == '\0';

		appendStringInfo(out, "%s%s", out->len > 0 ? " " : "", is_plain ? "" : "'");
		for (const char *c = *word; *c != '\0'; c++)
			if (*c == '\'')
				appendStringInfoString(out, "'\\''");
			else
				appendStringInfoChar(out, *c);
		appendStringInfoString(out, is_plain ? "" : "'");
	}
	return out->data;
}
