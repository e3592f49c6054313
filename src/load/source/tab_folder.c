/* Reads a folder that mysqldump --tab has written: a .sql and a .txt file for each table. */
#include "load/source/folder.h"

#include "load/source/script.h"

/*
 * Loads a table's .txt file with LOAD DATA.
 *
 * mysqldump writes invisible columns too, so the statement lists every column. Given a character
 * set, mysqldump writes the rows in that and says so in SET NAMES. Given none, it writes each
 * column in its own, and SET NAMES says UTF-8.
 */
static void
load_tab_rows(Load *load, const Truncation *script, const void *argument)
{
	const char *table = script->first_table;
	const File *file = argument;
	bool is_unsaid = script->names == NULL || script->names->coding == CODING_UTF8;
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, "LOAD DATA INFILE ");
	append_mysql_string(&text, file->path);
	appendStringInfo(&text, " INTO TABLE %s",
					 quoted_mysql_name(table != NULL ? table : without_ending(file->name, ".txt")));
	if (load->options->encoding == NULL)
		appendStringInfo(&text, " CHARACTER SET %s",
						 is_unsaid ? "binary" : charset_name(script->names));
	if (table != NULL)
		appendStringInfo(&text, " (%s)", script->first_columns);
	if (!ends_with(file->path, ".txt"))
		stop(load->report, (InputPlace){0}, "\"%s\" must be unpacked first", file->path);
	begin_rows(load, file->path, true);
	load->session->binary_may_be_utf8 = is_unsaid && load->options->encoding == NULL;
	run_own(load, file->path, text.data);
	load->session->binary_may_be_utf8 = false;
	end_rows(load, file->path);
}

static void
warn_of_missing_rows(Load *load, const Truncation *script, const void *file)
{
	if (script->first_table != NULL)
		warn(load->report, (InputPlace){((const File *) file)->path, 1},
			 "table \"%s\" has no .txt file, so it stays empty", script->first_table);
}

/*
 * Loads each .sql file, and its table's rows right after the CREATE TABLE. The table's triggers
 * come later in the .sql file, and must not see the rows.
 */
static void
load_tab(Folder *folder)
{
	foreach_item (File, file, folder->files)
	{
		bool is_rows = ends_with(file->name, ".txt");
		const File *other = file_named(
			folder, psprintf("%s%s", without_ending(file->name, is_rows ? ".txt" : ".sql"),
							 is_rows ? ".sql" : ".txt"));

		if (is_rows && other == NULL)
			stop(folder->load->report, (InputPlace){0}, "\"%s\" has no .sql file beside it",
				 file->path);
		if (ends_with(file->name, ".sql"))
			load_script(
				folder->load,
				&(ScriptFile){.path = file->path,
							  .after_table = other != NULL ? load_tab_rows : warn_of_missing_rows,
							  .argument = other != NULL ? other : file});
	}
}

static bool
is_tab_folder(const Folder *folder)
{
	return has_file_ending(folder, ".sql") && has_file_ending(folder, ".txt");
}

const FolderFormat tab_format = {is_tab_folder, load_tab};
