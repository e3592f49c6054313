/*
 * Describes a load's options and files for the journal. A description has a line for each item.
 * Paths and arguments are in hex, since they may hold any byte.
 */
#include "load/parallel/fingerprint.h"

#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "load/input/file_range.h"
#include "load/input/paths.h"

static void
append_in_hex(StringInfo out, const char *text)
{
	for (; *text != '\0'; text++)
		appendStringInfo(out, "%02x", (unsigned char) *text);
}

/* Returns the text whose hex digits start the line. */
static char *
read_hex(const char *line)
{
	size_t length = strspn(line, "0123456789abcdef") / 2;
	char *text = pg_malloc0(length + 1);

	for (size_t i = 0; i < length; i++)
		text[i] = (char) strtol((char[]){line[2 * i], line[2 * i + 1], '\0'}, NULL, 16);
	return text;
}

static const char *
next_line(const char *line)
{
	line += strcspn(line, "\n");
	return line + (*line == '\n');
}

/* Orders the options by name. Those of one name keep their order, since the last one wins. */
static int
compare_options(const void *first, const void *second)
{
	const char *const *one = *(const char *const *const *) first;
	const char *const *other = *(const char *const *const *) second;
	int order = strncmp(*one, *other, strcspn(*one, "=") + 1);

	return order != 0 ? order : (one > other) - (one < other);
}

/*
 * Describes the options that decide what is stored, and the settings of the server that do. Call it
 * before the input has changed any.
 */
char *
describe_options(Load *load)
{
	int count = load->options->deciding.count;
	const char ***sorted = pg_malloc(count * sizeof(const char **));
	StringInfo out = makeStringInfo();

	for (int i = 0; i < count; i++)
		sorted[i] = &load->options->deciding.items[i];
	qsort((void *) sorted, count, sizeof(const char **), compare_options);
	for (int i = 0; i < count; i++)
	{
		int name_length = (int) strcspn(*sorted[i], "=") + 1;

		appendBinaryStringInfo(out, *sorted[i], name_length);
		append_in_hex(out, *sorted[i] + name_length);
		appendStringInfoChar(out, '\n');
	}
	pg_free((void *) sorted);
	appendStringInfoString(
		out, must_get(load->server,
					  "SELECT pg_catalog.json_object_agg(name, setting ORDER BY name) "
					  "FROM pg_catalog.pg_settings "
					  "WHERE pg_catalog.starts_with(name, 'fkmysql.') "
					  "OR name IN ('foreign_key_checks', 'search_path', 'TimeZone')",
					  NO_PARAMETERS));
	return out->data;
}

char *
without_option(const char *description, const char *name)
{
	StringInfo out = makeStringInfo();

	for (const char *line = description; *line != '\0'; line = next_line(line))
		if (strncmp(line, name, strlen(name)) != 0 || line[strlen(name)] != '=')
			appendBinaryStringInfo(out, line, (int) (next_line(line) - line));
	return out->data;
}

char *
pack_names(NameList names)
{
	StringInfoData out;

	initStringInfo(&out);
	foreach_item (const char *, name, names)
	{
		append_in_hex(&out, *name);
		appendStringInfoChar(&out, '\n');
	}
	return out.data;
}

/* Returns a checksum of the files that the script at this place finds under the packed names. */
uint32
checksum_of_named_files(const Load *load, const char *packed, InputPlace place)
{
	uLong checksum = 0;

	for (const char *line = packed; *line != '\0'; line = next_line(line))
	{
		char *name = read_hex(line);
		char *path = path_of_named_file(load, name, place);
		uint32 own = access(path, R_OK) == 0 ? checksum_of_file(path) : 0;

		checksum = crc32(checksum, (const Bytef *) &own, sizeof(own));
		pg_free(path);
		pg_free(name);
	}
	return (uint32) checksum;
}

/*
 * Appends the file's path and its stamp, and returns false if it is a pipe or is gone. No byte of a
 * file changes without its time of last change, so the file need not be read a second time.
 */
static bool
append_stamp(StringInfo out, const char *path)
{
	struct stat status = {0};
	bool is_known = strcmp(path, "-") != 0 && stat(path, &status) == 0 &&
					(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));

	append_in_hex(out, path);
	appendStringInfo(out, " %llu %lld %lld.%09ld\n", (unsigned long long) status.st_ino,
					 (long long) status.st_size, (long long) status.st_ctim.tv_sec,
					 status.st_ctim.tv_nsec);
	return is_known;
}

/* Describes the files that the load has read. Those of the command line come first. */
char *
describe_input(const Load *load)
{
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "%d\n", load->options->file_count);
	foreach_item (const char *, path, load->read_files)
		append_stamp(out, *path);
	return out->data;
}

/* Returns whether the command line names the described input, and none of its files has changed. */
bool
is_same_input(const Load *load, const char *description)
{
	StringInfo now = makeStringInfo();
	bool are_known = description != NULL;
	int count = 0;

	appendStringInfo(now, "%d\n", load->options->file_count);
	for (const char *line = are_known ? next_line(description) : ""; *line != '\0';
		 line = next_line(line), count++)
		are_known &= append_stamp(
			now, count < load->options->file_count ? load->options->files[count] : read_hex(line));
	return are_known && strcmp(now->data, description) == 0;
}
