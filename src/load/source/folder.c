/* Loads the files of a folder in the order that their names imply. */
#include "load/source/folder.h"

#include <dirent.h>
#include <sys/stat.h>

#include "load/input/paths.h"
#include "load/parallel/row_queue.h"
#include "load/source/script.h"
#include "load/state/databases.h"
#include "load/statement/command.h"
#include "load/statement/route.h"

/* In the order of loading. */
typedef enum Part
{
	PART_DATABASE,
	PART_SEQUENCE,
	PART_TABLE,
	PART_ROWS,
	PART_ROUTINES,
	PART_VIEW,
	PART_TRIGGERS,
	PART_NONE
} Part;

typedef struct File
{
	const char *path;
	char *name; /* without ".gz" */
	Part part;
} File;

typedef struct Folder
{
	Load *load;
	const char *path;
	Arena arena;
	VECTOR(File) files; /* by name */
	NameList prefixes;  /* of mydumper's files, each followed by its database's name */
} Folder;

bool
is_folder(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool
ends_with(const char *text, const char *ending)
{
	return strlen(text) >= strlen(ending) &&
		   strcmp(text + strlen(text) - strlen(ending), ending) == 0;
}

static char *
without_ending(const char *text, const char *ending)
{
	return pnstrdup(text, strlen(text) - (ends_with(text, ending) ? strlen(ending) : 0));
}

static int
compare_files(const void *one, const void *other)
{
	return strcmp(((const File *) one)->name, ((const File *) other)->name);
}

static File *
file_named(const Folder *folder, const char *name)
{
	return bsearch(&(File){.name = unconstify(char *, name)}, folder->files.items,
				   folder->files.count, sizeof(File), compare_files);
}

static void
list_files(Folder *folder)
{
	Report *report = folder->load->report;
	DIR *directory = opendir(folder->path);
	const struct dirent *entry;

	if (directory == NULL)
		stop(report, (Place){0}, "could not read \"%s\": %s", folder->path, strerror(errno));
	while ((entry = readdir(directory)) != NULL)
		if (entry->d_name[0] != '.')
			*vector_push(&folder->arena, folder->files) =
				(File){.path = psprintf("%s/%s", folder->path, entry->d_name),
					   .name = without_ending(entry->d_name, ".gz"),
					   .part = PART_NONE};
	closedir(directory);
	if (folder->files.count == 0)
		stop(report, (Place){0}, "folder \"%s\" is empty", folder->path);
	qsort(folder->files.items, folder->files.count, sizeof(File), compare_files);
	foreach_item (File, file, folder->files)
	{
		if (ends_with(file->name, ".zst"))
			stop(report, (Place){0}, "\"%s\" is compressed, but not with gzip; run unzstd on it",
				 file->path);
		if (file > folder->files.items && compare_files(file - 1, file) == 0)
			stop(report, (Place){0}, "\"%s\" is in the folder both with and without gzip",
				 file->name);
		protect_input(folder->load, file->path);
	}
}

static void
run_own(Load *load, const char *path, const char *text)
{
	run_own_command(load, own_command(text, (Place){path, 1}));
}

/* Neither tool writes these settings into its files of rows, which still count on them. */
static void
begin_rows(Load *load, const char *path, bool is_strict)
{
	run_own(load, path,
			psprintf("SET @fkmysql_mode = @@sql_mode, @fkmysql_zone = @@time_zone, time_zone = "
					 "'+00:00', sql_mode = 'NO_AUTO_VALUE_ON_ZERO%s'",
					 is_strict ? ",STRICT_ALL_TABLES" : ""));
}

static void
end_rows(Load *load, const char *path)
{
	run_own(load, path, "SET sql_mode = @fkmysql_mode, time_zone = @fkmysql_zone");
}

static Part
mydumper_part(const char *name)
{
	static const char *const endings[] = {[PART_DATABASE] = "-schema-create.sql",
										  [PART_SEQUENCE] = "-schema-sequence.sql",
										  [PART_TABLE] = "-schema.sql",
										  [PART_ROWS] = "",
										  [PART_ROUTINES] = "-schema-post.sql",
										  [PART_VIEW] = "-schema-view.sql",
										  [PART_TRIGGERS] = "-schema-triggers.sql"};

	for (Part part = PART_DATABASE; part < PART_NONE; part++)
		if (part != PART_ROWS && ends_with(name, endings[part]))
			return part;
	return ends_with(name, ".sql") ? PART_ROWS : PART_NONE;
}

/* A database's own files are "db-schema-...", and a table's start with "db.". */
static char *
prefix_of(const File *file)
{
	const char *dot = strchr(file->name, '.');
	const char *own = strstr(file->name, "-schema-");

	return pnstrdup(file->name, (own != NULL && strcmp(dot, ".sql") == 0 ? own : dot) - file->name);
}

/* Where a name would not do for a file, mydumper makes one up. */
static void
use_database_of(Folder *folder, const File *file)
{
	const char *current = folder->load->session->now.database;
	const char *name = prefix_of(file);

	for (int i = 0; i < folder->prefixes.count; i += 2)
		if (strcmp(folder->prefixes.items[i], name) == 0)
		{
			name = folder->prefixes.items[i + 1];
			break;
		}
	if (current == NULL || strcmp(current, name) != 0)
		run_own(folder->load, file->path, psprintf("USE %s", quoted_mysql_name(name)));
}

/* "db.table.00001.sql" is one of several for "db.table". */
static char *
table_of_rows(const File *file)
{
	char *table = without_ending(file->name, ".sql");
	char *dot;

	while ((dot = strrchr(table, '.')) != strchr(table, '.') &&
		   dot[1 + strspn(dot + 1, "0123456789")] == '\0')
		*dot = '\0';
	return table;
}

static void
load_mydumper_file(Folder *folder, const File *file)
{
	Load *load = folder->load;

	if (file->part != PART_DATABASE)
		use_database_of(folder, file);
	if (file->part == PART_ROWS && load->staging != NULL)
		queue_file(load, table_of_rows(file), file->path);
	else
		load_script(load,
					&(ScriptFile){.path = file->path, .is_all_rows = file->part == PART_ROWS});
	if (file->part != PART_DATABASE || load->latest_database == NULL)
		return;
	*vector_push(&folder->arena, folder->prefixes) = prefix_of(file);
	*vector_push(&folder->arena, folder->prefixes) = load->latest_database;
}

static bool
says_it_finished(const File *metadata)
{
	FILE *file = metadata != NULL ? fopen(metadata->path, "r") : NULL;
	char line[256];
	bool finished = false;

	while (file != NULL && fgets(line, sizeof(line), file) != NULL)
		finished |= strstr(line, "Finished dump at") != NULL;
	if (file != NULL)
		fclose(file);
	return finished;
}

static void
load_mydumper(Folder *folder)
{
	Load *load = folder->load;

	if (!says_it_finished(file_named(folder, "metadata")))
		fail(load->report, (Place){0},
			 "the dump in \"%s\" is unfinished: it has no file \"metadata\" that says \"Finished "
			 "dump at\"; --force loads what there is",
			 folder->path);
	foreach_item (File, file, folder->files)
		file->part = mydumper_part(file->name);
	for (Part part = PART_DATABASE; part < PART_NONE; part++)
	{
		if (part == PART_ROWS)
			begin_rows(load, folder->path, false);
		foreach_item (File, file, folder->files)
			if (file->part == part)
				load_mydumper_file(folder, file);
		if (part == PART_ROWS)
			end_rows(load, folder->path);
	}
}

/*
 * mysqldump writes invisible columns too. Given a character set, it writes the rows in that and
 * says so in SET NAMES. Given none, it writes each column in its own, and SET NAMES says UTF-8.
 */
static void
load_tab_rows(Load *load, const Ending *script, const void *argument)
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
		stop(load->report, (Place){0}, "\"%s\" must be unpacked first", file->path);
	begin_rows(load, file->path, true);
	load->session->binary_may_be_utf8 = is_unsaid && load->options->encoding == NULL;
	run_own(load, file->path, text.data);
	load->session->binary_may_be_utf8 = false;
	end_rows(load, file->path);
}

static void
warn_of_missing_rows(Load *load, const Ending *script, const void *file)
{
	if (script->first_table != NULL)
		warn(load->report, (Place){((const File *) file)->path, 1},
			 "table \"%s\" has no .txt file, so it stays empty", script->first_table);
}

/* A table's triggers are in its .sql file, and must not see the rows. */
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
			stop(folder->load->report, (Place){0}, "\"%s\" has no .sql file beside it", file->path);
		if (ends_with(file->name, ".sql"))
			load_script(
				folder->load,
				&(ScriptFile){.path = file->path,
							  .after_table = other != NULL ? load_tab_rows : warn_of_missing_rows,
							  .argument = other != NULL ? other : file});
	}
}

static bool
has_file_ending(const Folder *folder, const char *ending)
{
	foreach_item (File, file, folder->files)
		if (ends_with(file->name, ending))
			return true;
	return false;
}

void
load_folder(Load *load, const char *path)
{
	Folder folder = {.load = load, .path = without_ending(path, "/")};

	list_files(&folder);

	bool is_mydumper = has_file_ending(&folder, "-schema.sql") ||
					   has_file_ending(&folder, "-schema-create.sql") ||
					   file_named(&folder, "metadata") != NULL;

	if (!has_file_ending(&folder, ".sql") || (!is_mydumper && !has_file_ending(&folder, ".txt")))
		stop(load->report, (Place){0},
			 "\"%s\" is not a folder from mydumper or mysqldump --tab; to load other scripts, name "
			 "them in their order",
			 path);
	run_own(load, path, "SET @fkmysql_checks = @@foreign_key_checks, foreign_key_checks = 0");
	if (is_mydumper)
		load_mydumper(&folder);
	else
		load_tab(&folder);
	run_own(load, path, "SET foreign_key_checks = @fkmysql_checks");
	arena_free(&folder.arena);
}
