/* Lists the files of a dump folder, and finds the format that can read them. */
#include "load/source/folder.h"

#include <dirent.h>
#include <sys/stat.h>

#include "load/input/compression.h"
#include "load/input/paths.h"
#include "load/rows/filled_table.h"
#include "load/server/skipped.h"
#include "load/source/checksum_list.h"
#include "load/statement/command.h"
#include "load/statement/route.h"

static bool
is_folder(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool
starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

bool
ends_with(const char *text, const char *ending)
{
	return strlen(text) >= strlen(ending) &&
		   strcmp(text + strlen(text) - strlen(ending), ending) == 0;
}

char *
without_ending(const char *text, const char *ending)
{
	return pnstrdup(text, strlen(text) - (ends_with(text, ending) ? strlen(ending) : 0));
}

static int
compare_files(const void *one, const void *other)
{
	return strcmp(((const File *) one)->name, ((const File *) other)->name);
}

File *
file_named(const Folder *folder, const char *name)
{
	if (folder->files.count == 0)
		return NULL;
	return bsearch(&(File){.name = unconstify(char *, name)}, folder->files.items,
				   folder->files.count, sizeof(File), compare_files);
}

/* Lists a folder's files, but for the hidden ones. The caller frees the folder's arena. */
Folder
list_folder(Load *load, const char *path)
{
	Folder folder = {.load = load, .path = path};
	DIR *directory = opendir(path);
	const struct dirent *entry;

	if (directory == NULL)
		stop(load->report, (InputPlace){0}, "could not read \"%s\": %s", path, strerror(errno));
	while ((entry = readdir(directory)) != NULL)
		if (entry->d_name[0] != '.')
			*vector_push(&folder.arena, folder.files) =
				(File){.path = psprintf("%s/%s", path, entry->d_name),
					   .name = pnstrdup(entry->d_name, length_without_compression(entry->d_name))};
	closedir(directory);
	if (folder.files.count > 1)
		qsort(folder.files.items, folder.files.count, sizeof(File), compare_files);
	foreach_item (File, file, folder.files)
	{
		if (file > folder.files.items && compare_files(file - 1, file) == 0)
			stop(load->report, (InputPlace){0},
				 "\"%s\" and \"%s\" are two forms of one file; remove one of them", file[-1].path,
				 file->path);
		file->is_folder = is_folder(file->path);
		protect_input(load, file->path);
	}
	return folder;
}

/* Returns whether the file is one that people or their systems put beside a dump. */
bool
is_note(const File *file)
{
	if (file->is_folder)
		return is_one_of(file->name, "lost+found __MACOSX");
	return strcmp(file->name, "README.txt") == 0 ||
		   is_one_of(file->name, "README LICENSE Thumbs.db desktop.ini") ||
		   ends_with(file->name, ".md") || ends_with(file->name, ".log");
}

/* Reports each file that the format has not marked as known, since it might hold rows. */
void
require_known_files(const Folder *folder, const char *tool)
{
	Report *report = folder->load->report;

	foreach_item (File, file, folder->files)
	{
		if (file->is_known || is_note(file))
			continue;
		if (is_checksum_list(file))
			check_listed_files(folder, file);
		else
			fail(report, (InputPlace){0},
				 "\"%s\" has no place in this dump from %s: a file that goes with it is missing, "
				 "or the loader cannot read its kind; move it away if it is not part of the dump",
				 file->path, tool);
	}
}

/* Runs a statement of the loader's own. Messages about it name the given path. */
void
run_own(Load *load, const char *path, const char *text)
{
	run_own_command(load, own_command(text, (InputPlace){path, 1}));
}

void
use_database_for(Load *load, const char *path, const char *name)
{
	const char *current = load->session->now.database;

	if (current == NULL || strcmp(current, name) != 0)
		run_own(load, path, psprintf("USE %s", quoted_mysql_name(name)));
}

/* Loads a script that is known to create at least this many objects. */
void
load_definitions(Load *load, const ScriptFile *file, int least_creates)
{
	if (load_script(load, file) < least_creates)
		fail(load->report, (InputPlace){0},
			 "\"%s\" is truncated: it lacks a CREATE statement" FORCE_ADVICE, file->path);
}

/* Returns the start of a statement that loads the file. The file's path must be its place. */
StringInfo
begin_load_data(const File *file, const char *table)
{
	StringInfo text = makeStringInfo();

	appendStringInfoString(text, "LOAD DATA INFILE ");
	append_mysql_string(text, strrchr(file->path, '/') + 1);
	appendStringInfoString(text, " INTO TABLE ");
	append_mysql_name(text, table);
	return text;
}

static bool
user_names_zone(void)
{
	return getenv("PGTZ") != NULL;
}

/*
 * Sets the time zone and sql_mode for files of rows, until end_rows(). Dump tools do not always
 * write these settings into such files, which still count on them.
 */
void
begin_rows(Load *load, const char *path, const char *sql_mode, RowZone zone)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, "SET @fkmysql_mode = @@sql_mode, @fkmysql_zone = @@time_zone, ");
	if (zone == ZONE_UTC || !user_names_zone())
		appendStringInfoString(&text, "time_zone = '+00:00', ");
	else if (load->filling != NULL)
		load->filling->zone_is_mysqls = true;
	appendStringInfoString(&text, "sql_mode = ");
	append_mysql_string(
		&text, psprintf("NO_AUTO_VALUE_ON_ZERO%s%s", sql_mode[0] != '\0' ? "," : "", sql_mode));
	run_own(load, path, text.data);
	pg_free(text.data);
}

/* Warns once for each folder, of the first table whose TIMESTAMP values are in an unknown zone. */
void
warn_of_time_zone(Load *load, const char *path, const char *table)
{
	if (!user_names_zone() && is_first_mention(load, "time zone", path))
		warn(load->report, (InputPlace){0},
			 "the dump does not record the time zone of TIMESTAMP values, such as those of table "
			 "%s, so they are read as UTC; set PGTZ to the MySQL server's time zone",
			 table);
}

void
end_rows(Load *load, const char *path)
{
	run_own(load, path, "SET sql_mode = @fkmysql_mode, time_zone = @fkmysql_zone");
	if (load->filling != NULL)
		load->filling->zone_is_mysqls = false;
}

bool
has_file_ending(const Folder *folder, const char *ending)
{
	foreach_item (File, file, folder->files)
		if (ends_with(file->name, ending) && !is_note(file))
			return true;
	return false;
}

static const FolderFormat *
format_of(const Folder *folder)
{
	static const FolderFormat *const formats[] = {
		&mysql_shell_format, &dumpling_format, &mydumper_format, &tab_format, &mariadb_dir_format};

	for (size_t i = 0; i < lengthof(formats); i++)
		if (formats[i]->recognizes(folder))
			return formats[i];
	stop(folder->load->report, (InputPlace){0},
		 "\"%s\" is not a folder from mydumper, MySQL Shell, Dumpling, mysqldump --tab or "
		 "mariadb-dump --dir; to load other scripts, name them in their order",
		 folder->load->dump_path);
}

static void
read_folder(Load *load, const char *name)
{
	/* reads_folder() goes by this slash. */
	const char *path = load->dump_path = psprintf("%s/", name);
	Folder folder = list_folder(load, name);

	if (folder.files.count == 0)
		stop(load->report, (InputPlace){0}, "folder \"%s\" is empty", name);

	const FolderFormat *format = format_of(&folder);

	run_own(load, path, "SET @fkmysql_checks = @@foreign_key_checks, foreign_key_checks = 0");
	format->read(&folder);
	run_own(load, path, "SET foreign_key_checks = @fkmysql_checks");
	arena_free(&folder.arena);
}

const InputSource folder_source = {.recognizes = is_folder, .read = read_folder};
