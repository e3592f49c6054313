/*
 * Reads the options for logging in from MySQL's option files.
 *
 * libmariadb can read those files too, but it ignores ssl-mode, and obeys options such as
 * init-command and local-infile that a load must not have.
 */
#include "load/mysql/option_files.h"

#include <glob.h>

#include "common/string.h"

#include "load/common/messages.h"

#define OWN_GROUPS "client client-server client-mariadb fkmysql-load"
#define MAX_INCLUDE_DEPTH 10

static bool read_file(const char *path, SourceUrl *found, int depth);

static char *
trimmed(char *text)
{
	char *end = text + strlen(text);

	while (end > text && is_space(end[-1]))
		*--end = '\0';
	return text + strspn(text, WHITE_SPACE);
}

/* Cuts the line at a "#" that is outside quotes. */
static void
cut_comment(char *line)
{
	char quote = '\0';

	for (char *c = line; *c != '\0'; c++)
		if (*c == '\\' && quote != '\0' && c[1] != '\0')
			c++;
		else if (*c == quote)
			quote = '\0';
		else if (quote == '\0' && (*c == '"' || *c == '\''))
			quote = *c;
		else if (quote == '\0' && *c == '#')
		{
			*c = '\0';
			return;
		}
}

static char *
unquoted(char *text)
{
	static const char letters[] = "btnrs\\\"'";
	size_t length = strlen(text);
	StringInfoData value;

	if (length >= 2 && (text[0] == '"' || text[0] == '\'') && text[length - 1] == text[0])
	{
		text[length - 1] = '\0';
		text++;
	}
	initStringInfo(&value);
	for (const char *c = text; *c != '\0'; c++)
	{
		const char *letter = *c == '\\' && c[1] != '\0' ? strchr(letters, c[1]) : NULL;

		appendStringInfoChar(&value, letter != NULL ? "\b\t\n\r \\\"'"[letter - letters] : *c);
		c += letter != NULL;
	}
	return value.data;
}

static void
read_option(char *line, SourceUrl *found)
{
	cut_comment(line);

	char *equals = strchr(line, '=');

	if (equals != NULL)
		*equals = '\0';

	char *name = trimmed(line);

	for (char *c = name; (c = strchr(c, '_')) != NULL;)
		*c = '-';
	if (strncmp(name, "loose-", strlen("loose-")) == 0)
		name += strlen("loose-");
	set_login_option(found, name, equals != NULL ? unquoted(trimmed(equals + 1)) : NULL);
}

static void
read_folder(const char *path, SourceUrl *found, int depth)
{
	char *pattern = psprintf("%s/*.cnf", path);
	glob_t files = {0};

	if (glob(pattern, 0, NULL, &files) == 0)
		for (size_t i = 0; i < files.gl_pathc; i++)
			read_file(files.gl_pathv[i], found, depth);
	globfree(&files);
	pg_free(pattern);
}

/* Returns false if the file cannot be opened. */
static bool
read_file(const char *path, SourceUrl *found, int depth)
{
	FILE *file = depth < MAX_INCLUDE_DEPTH ? fopen(path, "r") : NULL;
	bool is_own_group = false;
	StringInfoData buffer;

	if (file == NULL)
		return false;
	initStringInfo(&buffer);
	while (pg_get_line_buf(file, &buffer))
	{
		char *line = trimmed(buffer.data);

		if (strncmp(line, "!includedir", strlen("!includedir")) == 0)
			read_folder(trimmed(line + strlen("!includedir")), found, depth + 1);
		else if (strncmp(line, "!include", strlen("!include")) == 0)
			read_file(trimmed(line + strlen("!include")), found, depth + 1);
		else if (line[0] == '[')
		{
			line[strcspn(line, "]")] = '\0';
			is_own_group = is_one_of(trimmed(line + 1), OWN_GROUPS);
		}
		else if (is_own_group && line[0] != ';')
			read_option(line, found);
	}
	pg_free(buffer.data);
	fclose(file);
	return true;
}

static void
read_usual_files(SourceUrl *found)
{
	read_file("/etc/my.cnf", found, 0);
	read_file("/etc/mysql/my.cnf", found, 0);
	if (getenv("MYSQL_HOME") != NULL)
		read_file(psprintf("%s/my.cnf", getenv("MYSQL_HOME")), found, 0);
	if (getenv("HOME") != NULL)
		read_file(psprintf("%s/.my.cnf", getenv("HOME")), found, 0);
}

static void
fill(const char **field, const char *value)
{
	if (*field == NULL)
		*field = value;
}

/* Gives the URL what it leaves out, from the option files or else from the environment. */
void
complete_from_option_files(SourceUrl *url)
{
	SourceUrl found = {.password = getenv("MYSQL_PWD")};
	TlsMode asked_by_url =
		url->ssl_ca != NULL || url->ssl_capath != NULL ? TLS_VERIFY_CA : TLS_NOT_CHOSEN;

	if (url->option_file == NULL)
		read_usual_files(&found);
	else if (!read_file(url->option_file, &found, 0))
		pg_fatal("could not read the option file \"%s\": %m", url->option_file);
	fill(&url->user, found.user);
	fill(&url->password, found.password);
	fill(&url->host, found.host);

	/* A port in the URL asks for TCP, whatever socket the files name. */
	if (url->port == NULL && (url->host == NULL || strcmp(url->host, "localhost") == 0))
		fill(&url->socket, found.socket);
	if (url->host != NULL && strcmp(url->host, "localhost") != 0)
		fill(&url->port, found.port);
	fill(&url->ssl_ca, found.ssl_ca);
	fill(&url->ssl_capath, found.ssl_capath);
	fill(&url->ssl_cert, found.ssl_cert);
	fill(&url->ssl_key, found.ssl_key);
	if (url->tls == TLS_NOT_CHOSEN)
		url->tls = Max(found.tls, asked_by_url);

	bool names_authority = url->ssl_ca != NULL || url->ssl_capath != NULL;

	if (url->tls == TLS_NOT_CHOSEN && names_authority)
		url->tls = TLS_VERIFY_CA;
	if (url->tls == TLS_NOT_CHOSEN)
		url->tls = url->ssl_cert != NULL ? TLS_REQUIRED : TLS_PREFERRED;
	if (url->tls == TLS_VERIFY_CA && !names_authority)
		pg_fatal("ssl-mode=VERIFY_CA needs the authority's certificate; name it with ssl-ca");
}
