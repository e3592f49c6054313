/* Reads a folder that mysqldump --tab has written: a .sql and a .txt file for each table. */
#include "load/source/folder.h"

#include "load/statement/filter.h"

static bool
has_quoted_field(const char *line, const char *end)
{
	for (const char *start = line; start < end;)
	{
		size_t length = strcspn(start, "\t\n");

		if (length >= 2 && start[0] == '"' && start[length - 1] == '"')
			return true;
		start += length + 1;
	}
	return false;
}

/*
 * The folder does not record mysqldump's field and line options. Most others than the defaults make
 * a line fail, but quotes and carriage returns could pass for a part of the text.
 */
static void
warn_of_other_layout(Load *load, const File *file)
{
	Input *input = open_input(load->report, file->path, INPUT_DUMPED, NULL);
	StringInfoData start;
	int lines = 0;
	int returns = 0;
	int quoted = 0;

	initStringInfo(&start);
	read_input(input, &start, 1);
	close_input(input);
	for (const char *line = start.data, *end; (end = strchr(line, '\n')) != NULL; line = end + 1)
	{
		lines++;
		returns += end > line && end[-1] == '\r';
		quoted += has_quoted_field(line, end);
	}
	if (lines > 0 && (returns == lines || quoted == lines))
		warn(load->report, (InputPlace){file->path, 1},
			 "each line has %s, which is stored as text; that is wrong if mysqldump was given %s",
			 returns == lines ? "a carriage return at its end" : "a field in quotes",
			 returns == lines ? "--lines-terminated-by" : "--fields-enclosed-by");
	pg_free(start.data);
}

/*
 * Loads a table's .txt file with LOAD DATA.
 *
 * mysqldump writes invisible columns too, so the statement lists every column. Given a character
 * set, mysqldump writes the rows in that and says so in SET NAMES. Given none, it writes each
 * column in its own, and SET NAMES says UTF-8. The script sets the time zone if the rows are in
 * UTC.
 */
static void
load_tab_rows(Load *load, const Truncation *script, void *argument)
{
	const char *table = script->first_table;
	const File *file = argument;
	bool is_unsaid = script->names == NULL || script->names->coding == CODING_UTF8;
	RowZone zone = script->sets_zone ? ZONE_UTC : ZONE_UNRECORDED;
	StringInfo text =
		begin_load_data(file, table != NULL ? table : without_ending(file->name, ".txt"));

	if (load->options->encoding == NULL)
		appendStringInfo(text, " CHARACTER SET %s",
						 is_unsaid ? "binary" : charset_name(script->names));
	if (table != NULL)
		appendStringInfo(text, " (%s)", script->first_columns);
	if (table == NULL || !rows_are_filtered_out(load, (TableName){.name = table}))
	{
		warn_of_other_layout(load, file);
		if (script->has_timestamp && zone == ZONE_UNRECORDED)
			warn_of_time_zone(load, load->dump_path, table);
	}
	begin_rows(load, file->path, "STRICT_ALL_TABLES", zone);
	load->session->binary_may_be_utf8 = is_unsaid && load->options->encoding == NULL;
	run_own(load, file->path, text->data);
	load->session->binary_may_be_utf8 = false;
	end_rows(load, file->path);
}

static void
warn_of_missing_rows(Load *load, const Truncation *script, void *file)
{
	if (script->first_table != NULL)
		warn(load->report, (InputPlace){((const File *) file)->path, 1},
			 "table \"%s\" has no .txt file, so it stays empty", script->first_table);
}

static File *
rows_of(const Folder *folder, const File *script)
{
	return file_named(folder, psprintf("%s.txt", without_ending(script->name, ".sql")));
}

static bool
defines_view(const Folder *folder, const File *script)
{
	if (rows_of(folder, script) != NULL)
		return false;

	char *text = read_whole_file(folder->load->report, script->path).data;
	bool is_view = strstr(text, " VIEW ") != NULL;

	pg_free(text);
	return is_view;
}

/*
 * Loads a .sql file, and its table's rows right after the CREATE TABLE. The table's triggers come
 * later in the .sql file, and must not see the rows.
 */
static void
load_tab_script(const Folder *folder, File *script)
{
	File *rows = rows_of(folder, script);

	load_script(folder->load,
				&(ScriptFile){.path = script->path,
							  .after_table = rows != NULL ? load_tab_rows : warn_of_missing_rows,
							  .argument = rows != NULL ? rows : script});
}

/* The views come last, since --jobs does not stage a table that follows a view of it. */
static void
load_tab(Folder *folder)
{
	VECTOR(File *) views = {0};

	foreach_item (File, file, folder->files)
		if (ends_with(file->name, ".sql"))
		{
			file->is_known = true;
			if (rows_of(folder, file) != NULL)
				rows_of(folder, file)->is_known = true;
		}
	require_known_files(folder, "mysqldump --tab");
	foreach_item (File, file, folder->files)
	{
		if (!ends_with(file->name, ".sql"))
			continue;
		if (defines_view(folder, file))
			*vector_push(&folder->arena, views) = file;
		else
			load_tab_script(folder, file);
	}
	foreach_item (File *, view, views)
		load_tab_script(folder, *view);
}

static bool
is_tab_folder(const Folder *folder)
{
	/* README.txt passes for a note, unless it has a script. */
	foreach_item (File, file, folder->files)
		if (ends_with(file->name, ".sql") && rows_of(folder, file) != NULL)
			return true;
	return has_file_ending(folder, ".sql") && has_file_ending(folder, ".txt");
}

const FolderFormat tab_format = {is_tab_folder, load_tab};
