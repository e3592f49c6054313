/* Reads a folder from mariadb-dump --dir, which has a folder like --tab's for each database. */
#include "load/source/folder.h"

#include "load/server/skipped.h"
#include "load/source/dump_header.h"
#include "load/state/databases.h"

/*
 * Returns the name of the folder's database. MariaDB writes an unusual character in a file's name
 * as a code that starts with "@", but the header of each script has the real name.
 */
static const char *
database_in(const Folder *folder, const char *name)
{
	if (strchr(name, '@') == NULL)
		return name;
	foreach_item (File, file, folder->files)
	{
		if (!ends_with(file->name, ".sql"))
			continue;

		StringInfoData text = read_whole_file(folder->load->report, file->path);
		const char *database = database_in_header(text.data, text.data + text.len);

		pg_free(text.data);
		if (database != NULL)
			return database;
	}
	stop(folder->load->report, (InputPlace){0},
		 "no script in \"%s\" names its database; give the folder the database's name",
		 folder->path);
}

static void
load_database(Load *load, const File *subfolder)
{
	if (is_server_database(subfolder->name))
	{
		name_skipped(load, "database", subfolder->name, "it belongs to the MySQL server",
					 (InputPlace){subfolder->path, 1});
		return;
	}

	Folder folder = list_folder(load, subfolder->path);

	use_database_for(load, subfolder->path, database_in(&folder, subfolder->name));
	tab_format.read(&folder);
	arena_free(&folder.arena);
}

static bool
is_database(const File *file)
{
	return file->is_folder && !is_note(file);
}

static void
load_databases(Folder *folder)
{
	foreach_item (File, file, folder->files)
		file->is_known = is_database(file);
	require_known_files(folder, "mariadb-dump --dir");
	foreach_item (File, file, folder->files)
		if (is_database(file))
			load_database(folder->load, file);
}

static bool
is_mariadb_dir(const Folder *folder)
{
	bool has_tables = false;

	foreach_item (File, file, folder->files)
		if (is_database(file) && !has_tables)
		{
			Folder inner = list_folder(folder->load, file->path);

			has_tables = tab_format.recognizes(&inner);
			arena_free(&inner.arena);
		}
	return has_tables;
}

const FolderFormat mariadb_dir_format = {is_mariadb_dir, load_databases};
