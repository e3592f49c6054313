/* Writes statements as a MySQL script, each after the settings that it was read under. */
#include "load/server/output_script.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *
temporary_folder(void)
{
	return getenv("TMPDIR") != NULL ? getenv("TMPDIR") : "/tmp";
}

/* Opens a temporary file. The file has no name, so it disappears when the loader ends. */
FILE *
open_temporary_file(void)
{
	char *path = psprintf("%s/fkmysql-load.XXXXXX", temporary_folder());
	int descriptor = mkstemp(path);
	FILE *file = descriptor >= 0 && unlink(path) == 0 ? fdopen(descriptor, "w+") : NULL;

	if (file == NULL)
		pg_fatal("could not create a file in \"%s\": %m", temporary_folder());
	pg_free(path);
	return file;
}

static void
write_setting(OutputScript *output, const char *name, const char *value, const char **written)
{
	StringInfoData quoted;

	if (*written != NULL && strcmp(value, *written) == 0)
		return;
	initStringInfo(&quoted);
	append_mysql_string(&quoted, value);
	fprintf(output->content, "SET %s = %s%s\n", name, quoted.data, output->delimiter);
	pg_free(quoted.data);
	*written = value;
}

static void
write_charset(OutputScript *output, const Charset *charset)
{
	char *name = charset_name(charset);

	if (output->written.charset != charset)
		fprintf(output->content, "SET NAMES %s%s\n", name, output->delimiter);
	output->written.charset = charset;
	pg_free(name);
}

static void
write_script_settings(OutputScript *output, const ScriptSettings *now)
{
	ScriptSettings *written = &output->written;

	if (now->database != NULL &&
		(written->database == NULL || strcmp(now->database, written->database) != 0))
	{
		char *name = quoted_mysql_name(now->database);

		write_charset(output, utf8_charset());
		fprintf(output->content, "USE %s%s\n", name, output->delimiter);
		written->database = now->database;
		pg_free(name);
	}
	write_charset(output, now->charset);
	write_setting(output, "sql_mode", now->sql_mode, &written->sql_mode);
	if (!output->keeps_row_settings)
		return;
	write_setting(output, "time_zone", now->time_zone, &written->time_zone);
	write_setting(output, "foreign_key_checks", now->foreign_key_checks,
				  &written->foreign_key_checks);
}

/* Switches the output to a delimiter that does not occur in the statement's text. */
static void
choose_delimiter(OutputScript *output, const char *text, int length)
{
	const char *delimiter = ";;";

	for (int number = 1; memmem(text, length, delimiter, strlen(delimiter)) != NULL; number++)
		delimiter = psprintf("$%d$", number);
	if (output->delimiter == NULL || strcmp(delimiter, output->delimiter) != 0)
		fprintf(output->content, "DELIMITER %s\n", delimiter);
	output->delimiter = delimiter;
}

/*
 * Appends a statement, after the settings that it needs. The comment may be NULL. It can quote the
 * dump, whose text must not escape from the comment, so only its first line is written.
 */
void
add_to_output_script(OutputScript *output, const ScriptSettings *settings, const char *comment,
					 const char *text, int length)
{
	if (output->content == NULL)
	{
		output->content = open_temporary_file();
		fprintf(output->content, "-- %s\n", output->heading);
	}
	for (; length > 0 && isspace((unsigned char) *text); length--)
		text++;
	while (length > 0 && strchr(" \t\n", text[length - 1]) != NULL && text[length - 1] != '\0')
		length--;
	fputc('\n', output->content);
	choose_delimiter(output, text, length);
	write_script_settings(output, settings);
	if (comment != NULL)
		fprintf(output->content, "-- %.*s\n", (int) strcspn(comment, "\r\n"), comment);
	fwrite(text, 1, length, output->content);

	/* The last line may end in a comment. */
	const char *last_line = memrchr(text, '\n', length);
	int rest = last_line != NULL ? (int) (text + length - last_line) : length;
	bool needs_new_line = memchr(text + length - rest, '#', rest) != NULL ||
						  memmem(text + length - rest, rest, "--", 2) != NULL;

	fprintf(output->content, "%s%s\n", needs_new_line ? "\n" : "", output->delimiter);
}

/* Returns whether saving the output would overwrite this file. "-" is standard input. */
bool
output_script_is_at(const OutputScript *output, const char *path)
{
	struct stat own;
	struct stat other;

	if (output->path == NULL || path == NULL)
		return false;
	if (stat(output->path, &own) != 0)
		return strcmp(output->path, path) == 0;
	return (strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &other) : stat(path, &other)) == 0 &&
		   S_ISREG(own.st_mode) && own.st_dev == other.st_dev && own.st_ino == other.st_ino;
}

/*
 * Creates a new .sql file in the folder, and returns its descriptor or -1. The name gets a number
 * if it is taken, so that an earlier load's file is not overwritten.
 */
static int
create_in(const char *folder, const char *name, const char **path)
{
	for (int number = 1;; number++)
	{
		*path = psprintf("%s%s%s.sql", folder, name, number > 1 ? psprintf("-%d", number) : "");

		int file = open(*path, O_WRONLY | O_CREAT | O_EXCL, 0600);

		if (file >= 0 || errno != EEXIST)
			return file;
	}
}

/* Exits unless an output could be saved at this path. It leaves the path as it was. */
void
require_writable(const char *path)
{
	int created = open(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
	struct stat existing;

	if (created >= 0)
	{
		close(created);
		unlink(path);
		return;
	}
	if (errno == EEXIST && stat(path, &existing) == 0 && S_ISDIR(existing.st_mode))
		errno = EISDIR;
	if (errno != EEXIST || access(path, W_OK) != 0)
		pg_fatal("could not write \"%s\": %m", path);
}

/* Copies the output from its temporary file to its real one, and returns that file's path. */
const char *
save_output_script(OutputScript *output)
{
	const char *path = output->path;
	int descriptor = path != NULL ? open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600)
								  : create_in("", output->default_name, &path);
	char chunk[BUFSIZ];
	size_t count;

	if (descriptor < 0 && output->path == NULL)
		descriptor = create_in(psprintf("%s/", temporary_folder()), output->default_name, &path);

	FILE *file = descriptor >= 0 ? fdopen(descriptor, "w") : NULL;

	if (file == NULL || fflush(output->content) != 0 || ferror(output->content) ||
		fseek(output->content, 0, SEEK_SET) != 0)
		pg_fatal("could not write \"%s\": %m", path);
	while ((count = fread(chunk, 1, sizeof(chunk), output->content)) > 0)
		fwrite(chunk, 1, count, file);
	if (ferror(output->content) || ferror(file) || fclose(file) != 0)
		pg_fatal("could not write \"%s\": %m", path);
	return path;
}
