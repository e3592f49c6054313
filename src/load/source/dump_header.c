/* Finds the dialect and the database in the comments before a dump's first statement. */
#include "load/source/dump_header.h"

#define HEADER_BYTES 4096
#define DATABASE_LABEL "    Database: "

/* Returns the database that mysqldump's header names in the text, or NULL. */
char *
database_in_header(const char *start, const char *end)
{
	const char *label = memmem(start, end - start, DATABASE_LABEL, strlen(DATABASE_LABEL));
	const char *name = label != NULL ? label + strlen(DATABASE_LABEL) : "";
	size_t length = strcspn(name, "\r\n");

	return length > 0 ? pnstrdup(name, length) : NULL;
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
	if (strncmp(version, "5.7.", strlen("5.7.")) == 0)
		return "mysql57";
	return (*version == '8' || *version == '9') && strchr(".0", version[1]) != NULL ? "mysql8"
																					: "mysql";
}

/*
 * Returns the dialect that the header implies, or NULL. The server that was dumped counts, not the
 * tool, so the tool's line is tried last.
 */
static const char *
dialect_of(const char *header)
{
	static const char *const labels[] = {"Server version", "Server Type", "-- Adminer", "Distrib ",
										 "MariaDB dump"};
	const char *found = NULL;

	for (size_t i = 0; i < lengthof(labels) && (found == NULL || is_one_of(found, "mysql mysql57"));
		 i++)
	{
		const char *label = strcasestr(header, labels[i]);
		const char *line = label != NULL ? pnstrdup(label, strcspn(label, "\n")) : "";
		const char *dialect =
			dialect_in(strstr(line, " MySQL ") != NULL ? strstr(line, " MySQL ") : line);

		if (dialect != NULL && (found == NULL || i == 1))
			found = dialect;
	}

	/* phpMyAdmin translates its labels, and mariadb-dump writes this line even with no others. */
	return found == NULL &&
				   (strstr(header, "-MariaDB") != NULL || strstr(header, "/*M!999999") != NULL)
			   ? "mariadb"
			   : found;
}

/*
 * Sets the session's dialect from the comments at the start of the text, unless --dialect is given.
 */
void
adopt_header(Session *session, const char *text)
{
	Lexer lexer;

	lexer_init(&lexer, text, (int) strnlen(text, HEADER_BYTES), (LexerMode){0});

	Token first = lexer_next(&lexer);

	while (first.kind == TOKEN_DELIMITER)
		first = lexer_next(&lexer);

	char *header =
		pnstrdup(text, first.kind == TOKEN_UNTERMINATED ? lexer.length : first.text - text);
	const char *dialect = dialect_of(header);

	/* A file with no header keeps the dialect of the file before it. */
	if (session->options->dialect == NULL && dialect != NULL)
	{
		set_dialect(session, dialect);
		session->dumped_version = strcmp(dialect, "mysql8") == 0 ? NEWEST_MYSQL_VERSION : 0;
	}
	refresh_session(session);
	pg_free(header);
}
