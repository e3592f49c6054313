/* Lists the files of a dump folder, and finds the format that can read them. */
#include "load/source/folder.h"

#include <dirent.h>
#include <sys/stat.h>

#include "load/input/paths.h"
#include "load/statement/command.h"
#include "load/statement/route.h"

static bool
is_folder(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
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
		stop(report, (InputPlace){0}, "could not read \"%s\": %s", folder->path, strerror(errno));
	while ((entry = readdir(directory)) != NULL)
		if (entry->d_name[0] != '.')
			*vector_push(&folder->arena, folder->files) =
				(File){.path = psprintf("%s/%s", folder->path, entry->d_name),
					   .name = without_ending(entry->d_name, ".gz")};
	closedir(directory);
	if (folder->files.count == 0)
		stop(report, (InputPlace){0}, "folder \"%s\" is empty", folder->path);
	qsort(folder->files.items, folder->files.count, sizeof(File), compare_files);
	foreach_item (File, file, folder->files)
	{
		if (ends_with(file->name, ".zst"))
			stop(report, (InputPlace){0},
				 "\"%s\" is compressed, but not with gzip; run unzstd on it", file->path);
		if (file > folder->files.items && compare_files(file - 1, file) == 0)
			stop(report, (InputPlace){0}, "\"%s\" is in the folder both with and without gzip",
				 file->name);
		protect_input(folder->load, file->path);
	}
}

/* Runs a statement of the loader's own. Messages about it name the given path. */
void
run_own(Load *load, const char *path, const char *text)
{
	run_own_command(load, own_command(text, (InputPlace){path, 1}));
}

/*
 * Sets the time zone and sql_mode for files of rows, until end_rows(). Neither mydumper nor
 * mysqldump --tab writes these settings into such files, which still count on them.
 */
void
begin_rows(Load *load, const char *path, bool is_strict)
{
	run_own(load, path,
			psprintf("SET @fkmysql_mode = @@sql_mode, @fkmysql_zone = @@time_zone, time_zone = "
					 "'+00:00', sql_mode = 'NO_AUTO_VALUE_ON_ZERO%s'",
					 is_strict ? ",STRICT_ALL_TABLES" : ""));
}

void
end_rows(Load *load, const char *path)
{
	run_own(load, path, "SET sql_mode = @fkmysql_mode, time_zone = @fkmysql_zone");
}

bool
has_file_ending(const Folder *folder, const char *ending)
{
	foreach_item (File, file, folder->files)
		if (ends_with(file->name, ending))
			return true;
	return false;
}

static const FolderFormat *
format_of(const Folder *folder)
{
	static const FolderFormat *const formats[] = {&mydumper_format, &tab_format};

	for (size_t i = 0; i < lengthof(formats); i++)
		if (formats[i]->recognizes(folder))
			return formats[i];
	stop(folder->load->report, (InputPlace){0},
		 "\"%s\" is not a folder from mydumper or mysqldump --tab; to load other scripts, name "
		 "them in their order",
		 folder->load->dump_path);
}

static void
read_folder(Load *load, const char *name)
{
	Folder folder = {.load = load, .path = name};

	/* The slash makes the files that its scripts name relative to the folder itself. */
	const char *path = load->dump_path = psprintf("%s/", name);

	list_files(&folder);

	const FolderFormat *format = format_of(&folder);

	run_own(load, path, "SET @fkmysql_checks = @@foreign_key_checks, foreign_key_checks = 0");
	format->read(&folder);
	run_own(load, path, "SET foreign_key_checks = @fkmysql_checks");
	arena_free(&folder.arena);
}

const InputSource folder_source = {.recognizes = is_folder, .read = read_folder};
