/* Reads a folder that mydumper has written, in the order that its files' names imply. */
#include "load/source/folder.h"

#include "load/source/file_chunk.h"
#include "load/source/script.h"
#include "load/statement/route.h"

/* The kinds of file in the folder, in the order in which they are loaded. */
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

typedef struct Mydumper
{
	Load *load;
	Arena *arena;
	NameList prefixes; /* pairs: a prefix of file names, then its database's name */
} Mydumper;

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

/*
 * Returns the part of a file's name that stands for its database. A database's own files are
 * "db-schema-...", and a table's start with "db.".
 */
static char *
prefix_of(const File *file)
{
	const char *dot = strchr(file->name, '.');
	const char *own = strstr(file->name, "-schema-");

	return pnstrdup(file->name, (own != NULL && strcmp(dot, ".sql") == 0 ? own : dot) - file->name);
}

/*
 * Makes the file's database current. Where a database's name would not do for a file, mydumper
 * makes a prefix up, so the prefix is looked up first.
 */
static void
use_database_of(Mydumper *dump, const File *file)
{
	const char *current = dump->load->session->now.database;
	const char *name = prefix_of(file);

	for (int i = 0; i < dump->prefixes.count; i += 2)
		if (strcmp(dump->prefixes.items[i], name) == 0)
		{
			name = dump->prefixes.items[i + 1];
			break;
		}
	if (current == NULL || strcmp(current, name) != 0)
		run_own(dump->load, file->path, psprintf("USE %s", quoted_mysql_name(name)));
}

/* Returns "db.table" for a file of rows such as "db.table.00001.sql". A table may have several. */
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
load_mydumper_file(Mydumper *dump, const File *file, Part part)
{
	Load *load = dump->load;

	if (part != PART_DATABASE)
		use_database_of(dump, file);
	if (part == PART_ROWS)
		submit_chunk(load, chunk_of_script(file->path, table_of_rows(file)));
	else
		load_script(load, &(ScriptFile){.path = file->path});
	if (part != PART_DATABASE || load->latest_database == NULL)
		return;
	*vector_push(dump->arena, dump->prefixes) = prefix_of(file);
	*vector_push(dump->arena, dump->prefixes) = load->latest_database;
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
	Mydumper dump = {.load = load, .arena = &folder->arena};

	if (!says_it_finished(file_named(folder, "metadata")))
		fail(load->report, (InputPlace){0},
			 "the dump in \"%s\" is unfinished: it has no file \"metadata\" that says \"Finished "
			 "dump at\"; --force loads what there is",
			 folder->path);
	for (Part part = PART_DATABASE; part < PART_NONE; part++)
	{
		if (part == PART_ROWS)
			begin_rows(load, folder->path, false);
		foreach_item (File, file, folder->files)
			if (mydumper_part(file->name) == part)
				load_mydumper_file(&dump, file, part);
		if (part == PART_ROWS)
			end_rows(load, folder->path);
	}
}

static bool
is_mydumper_folder(const Folder *folder)
{
	return has_file_ending(folder, ".sql") && (has_file_ending(folder, "-schema.sql") ||
											   has_file_ending(folder, "-schema-create.sql") ||
											   file_named(folder, "metadata") != NULL);
}

const FolderFormat mydumper_format = {is_mydumper_folder, load_mydumper};
