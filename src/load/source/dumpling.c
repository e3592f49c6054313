/*
 * Reads a folder that TiDB's Dumpling has written. It has mydumper's layout, but does not record
 * the options that its rows were written with. So the rows are examined first, until they have
 * shown that the defaults were in force. Any sign of another option stops the load.
 */
#include "load/source/mydumper.h"

#define NUMBER_DIGITS 9
#define WINDOW_BYTES 65536
#define BASE64_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/="

/* What the folder's rows have shown so far. A doubt is the first file that depends on an option. */
typedef struct Evidence
{
	bool escapes_are_shown;
	bool nulls_are_shown;
	bool raw_bytes_are_shown;
	const char *escapes_doubt;
	const char *raw_bytes_doubt;
} Evidence;

typedef struct Scan
{
	Report *report;
	Evidence *evidence;
	InputPlace place;
	Input *input;
	StringInfoData window;
	bool at_end;
	int next; /* the byte that has not been taken yet, or EOF */
} Scan;

static int
take(Scan *scan)
{
	StringInfo window = &scan->window;
	int taken = scan->next;

	if (window->cursor == window->len && !scan->at_end)
	{
		resetStringInfo(window);
		scan->at_end = !read_input(scan->input, window, WINDOW_BYTES);
	}
	scan->next =
		window->cursor < window->len ? (unsigned char) window->data[window->cursor++] : EOF;
	scan->place.line += taken == '\n';
	return taken;
}

static bool
is_among(int byte, const char *bytes)
{
	return byte > 0 && strchr(bytes, byte) != NULL;
}

/* The load itself reports a file that ends too early. */
static void
require(const Scan *scan, bool condition, const char *options)
{
	if (!condition && scan->next != EOF)
		stop(scan->report, scan->place,
			 "Dumpling does not write this by default, and its folder does not record the "
			 "options; dump again without %s",
			 options);
}

/*
 * Passes over a string after its opening quote. Returns whether it could be bytes in hex or base64.
 * "followers" may come after the string.
 */
static bool
pass_string(Scan *scan, char quote, const char *followers)
{
	bool is_sql = quote == '\'';
	bool may_be_encoded = true;
	int length = 0;

	for (; scan->next != quote && scan->next != EOF; length++)
	{
		require(scan, scan->next != '\0' && !is_among(scan->next, is_sql ? "\n\r\"\032" : "\n\r"),
				"--escape-backslash=false");
		may_be_encoded = may_be_encoded && is_among(scan->next, BASE64_LETTERS);
		if (take(scan) != '\\')
			continue;
		require(scan, is_among(scan->next, is_sql ? "0nr\\'\"Z" : "0nr\\\""),
				"--escape-backslash=false");
		if (scan->evidence->escapes_doubt == NULL)
			scan->evidence->escapes_doubt = scan->place.path;

		/* Without escapes this quote would end the string, or be the first of two. */
		if (take(scan) == quote && scan->next != quote && !is_among(scan->next, followers))
			scan->evidence->escapes_are_shown = true;
	}
	take(scan);
	require(scan, is_among(scan->next, followers),
			is_sql ? "--escape-backslash=false" : "--escape-backslash=false or --csv-separator");
	return may_be_encoded && length % 2 == 0;
}

static void
examine_script(Scan *scan)
{
	bool in_name = false;

	while (scan->next != EOF && !scan->evidence->escapes_are_shown)
	{
		int byte = take(scan);

		in_name ^= byte == '`';
		if (byte == '\'' && !in_name)
			pass_string(scan, '\'', ",); *");
	}
}

/* Passes over a field that is not in quotes, which must be NULL or a number. */
static void
pass_bare_field(Scan *scan)
{
	bool has_digit = false;

	if (scan->next == '\\')
	{
		take(scan);
		require(scan, scan->next == 'N', "--csv-null-value");
		take(scan);
		has_digit = scan->evidence->nulls_are_shown = true;
	}
	else
		while (is_among(scan->next, "0123456789+-.eE"))
			has_digit |= is_among(take(scan), "0123456789");
	require(scan, has_digit && is_among(scan->next, ",\r\n"),
			"--csv-null-value, --csv-delimiter or --csv-separator");
}

static void
examine_csv(Scan *scan, const bool *is_binary, int columns, bool has_binary)
{
	Evidence *evidence = scan->evidence;
	int column = 0;

	while (scan->next != EOF && !(evidence->escapes_are_shown && evidence->nulls_are_shown &&
								  (evidence->raw_bytes_are_shown || !has_binary)))
	{
		if (scan->next != '"')
			pass_bare_field(scan);
		else
		{
			take(scan);

			bool is_empty = scan->next == '"';
			bool may_be_encoded = pass_string(scan, '"', ",\r\n");

			if (column < columns && is_binary[column] && !is_empty)
			{
				evidence->raw_bytes_are_shown |= !may_be_encoded;
				if (evidence->raw_bytes_doubt == NULL)
					evidence->raw_bytes_doubt = scan->place.path;
			}
		}
		if (scan->next == '\r')
			take(scan);
		column = take(scan) == ',' ? column + 1 : 0;
	}
}

static NameList
take_header(Scan *scan, Arena *arena)
{
	static const char options[] = "--no-header, --csv-delimiter or --csv-separator";
	NameList names = {0};
	StringInfoData name;

	initStringInfo(&name);
	do
	{
		require(scan, scan->next == '"', options);
		take(scan);
		for (resetStringInfo(&name); scan->next != '"' && scan->next != EOF;)
		{
			if (scan->next == '\\')
				take(scan);
			appendStringInfoChar(&name, (char) take(scan));
		}
		take(scan);
		*vector_push(arena, names) = arena_copy(arena, name.data, name.len);
		require(scan, is_among(scan->next, ",\r\n"), options);
	} while (scan->next == ',' && take(scan) == ',');
	if (scan->next == EOF)
		stop(scan->report, scan->place, "the file is truncated: its header has no end");
	pg_free(name.data);
	return names;
}

/* Examines a CSV file, and returns the statement that loads it. */
static const char *
load_data_for(Load *load, Scan *scan, const DumpedTable *table, const File *file)
{
	Arena arena = {0};
	NameList columns = take_header(scan, &arena);
	bool *is_binary = pg_malloc0(columns.count * sizeof(bool));
	bool has_return = take(scan) == '\r';
	StringInfo text = begin_load_data(file, table->files.name);

	require(scan, !has_return || take(scan) == '\n', "--csv-line-terminator");
	appendStringInfo(text,
					 "%s FIELDS TERMINATED BY ',' ENCLOSED BY '\"' LINES TERMINATED BY '%s\\n' "
					 "IGNORE 1 LINES (",
					 load->options->encoding == NULL ? " CHARACTER SET binary" : "",
					 has_return ? "\\r" : "");
	for (int i = 0; i < columns.count; i++)
	{
		appendStringInfoString(text, i > 0 ? ", " : "");
		append_mysql_name(text, columns.items[i]);
		foreach_item (const char *, name, table->binary_columns)
			is_binary[i] |= pg_strcasecmp(*name, columns.items[i]) == 0;
	}
	appendStringInfoChar(text, ')');
	examine_csv(scan, is_binary, columns.count, table->binary_columns.count > 0);
	pg_free(is_binary);
	arena_free(&arena);
	return text->data;
}

static void
examine_rows(Load *load, DumpedTable *table, void *evidence)
{
	/* Dumpling reads its rows in UTF-8 unless it is told otherwise, yet says SET NAMES binary. */
	table->files.may_be_utf8 = true;
	for (int i = 0; i < table->row_files.count; i++)
	{
		const File *file = table->row_files.items[i];
		bool is_csv = ends_with(file->name, ".csv");
		Scan scan = {.report = load->report,
					 .evidence = evidence,
					 .place = {file->path, 1},
					 .input = open_input(load->report, file->path,
										 is_csv ? INPUT_DUMPED : INPUT_TEXT, NULL)};

		initStringInfo(&scan.window);
		take(&scan);
		if (is_csv)
			table->files.files.items[i].load_data = load_data_for(load, &scan, table, file);
		else
			examine_script(&scan);
		pg_free(scan.window.data);
		close_input(scan.input);
	}
}

static void
load_dumpling(Folder *folder)
{
	Report *report = folder->load->report;
	Evidence evidence = {0};

	load_mydumper_layout(folder, &(LayoutTool){.name = "Dumpling",
											   .has_bare_csv = true,
											   .escapes_names = true,
											   .examine_rows = examine_rows,
											   .argument = &evidence});
	if (evidence.escapes_doubt != NULL && !evidence.escapes_are_shown)
		warn(report, (InputPlace){0},
			 "backslashes, as in \"%s\", are read as escapes, which is wrong if Dumpling was given "
			 "--escape-backslash=false",
			 evidence.escapes_doubt);
	if (evidence.raw_bytes_doubt != NULL && !evidence.raw_bytes_are_shown)
		warn(report, (InputPlace){0},
			 "binary values that look like hex or base64, as in \"%s\", are stored as they stand, "
			 "which is wrong if Dumpling was given --csv-output-dialect",
			 evidence.raw_bytes_doubt);
}

static bool
is_dumpling_folder(const Folder *folder)
{
	foreach_item (File, file, folder->files)
		if ((ends_with(file->name, ".sql") || ends_with(file->name, ".csv")) &&
			chunk_number_of(file) != NULL &&
			strspn(chunk_number_of(file), "0123456789") >= NUMBER_DIGITS)
			return true;
	return false;
}

const FolderFormat dumpling_format = {is_dumpling_folder, load_dumpling};
