/* Finds the files that SOURCE and LOAD DATA name. They are read with the user's own rights. */
#include "load/input/paths.h"

#include <unistd.h>

#include "load/input/compression.h"
#include "load/server/skipped.h"

/* Returns whether the current input is a dump folder, whose path is kept with a closing slash. */
bool
reads_folder(const Load *load)
{
	const char *slash = load->dump_path != NULL ? strrchr(load->dump_path, '/') : NULL;

	return slash != NULL && slash[1] == '\0';
}

/*
 * Notes a file that belongs to the input. Stops the load if the file of skipped or of rejected
 * statements would overwrite it.
 */
void
protect_input(Load *load, const char *path)
{
	bool is_skipped = output_script_is_at(&load->skipped, path);

	*vector_push(&load->file_arena, load->read_files) =
		arena_copy(&load->file_arena, path, strlen(path));
	if (is_skipped || output_script_is_at(&load->rejected, path))
		stop(load->report, (InputPlace){0}, "%s would overwrite \"%s\", which the load reads",
			 is_skipped ? "--skipped" : "--rejected", path);
}

/* Returns the path's folder with its closing slash, or an empty string if the path has none. */
static char *
folder_of(const char *path)
{
	const char *slash = strrchr(path, '/');

	return pnstrdup(path, slash != NULL ? slash + 1 - path : 0);
}

/*
 * Returns whether the file is in or below the folder. The root counts as holding only its own
 * files, or a load run from there would never warn.
 */
static bool
lies_in(const char *real_path, const char *folder)
{
	char *real_folder = realpath(folder[0] != '\0' ? folder : ".", NULL);
	bool inside = real_folder != NULL &&
				  (strcmp(real_folder, "/") == 0 ? strchr(real_path + 1, '/') == NULL
												 : path_is_prefix_of_path(real_folder, real_path));

	free(real_folder);
	return inside;
}

static void
warn_if_outside(Load *load, const char *path, InputPlace place)
{
	char *real_path = realpath(path, NULL);
	const char *shown = real_path != NULL ? real_path : path;
	char *folder = folder_of(load->dump_path);

	if ((real_path == NULL || (!lies_in(real_path, "") && !lies_in(real_path, folder))) &&
		is_first_mention(load, "file", shown))
		warn(load->report, place,
			 "reading \"%s\", which is outside the dump's folder and the current one", shown);
	pg_free(folder);
	free(real_path);
}

/*
 * Returns the path of a file that a folder's script names. The folder may have been moved, packed
 * or unpacked since the script was written.
 */
static char *
path_in_folder(const char *name, InputPlace place)
{
	static const char *const endings[] = {".zst", ".gz", ""};
	char *folder = folder_of(place.path);
	char *found = NULL;

	if (name[0] == '/')
		name = strrchr(name, '/') + 1;
	for (size_t i = 0; i < lengthof(endings) && (i == 0 || access(found, F_OK) != 0); i++)
	{
		pg_free(found);
		found =
			psprintf("%s%.*s%s", folder, (int) length_without_compression(name), name, endings[i]);
	}
	pg_free(folder);
	return found;
}

/*
 * Returns the path of a file that a script names. Unless the script is a folder's, the file is
 * looked for in the working directory, as in MySQL, and then beside the script.
 */
char *
path_of_named_file(const Load *load, const char *path, InputPlace place)
{
	if (reads_folder(load))
		return path_in_folder(path, place);

	char *folder = folder_of(place.path);
	bool is_beside = path[0] != '/' && access(path, F_OK) != 0;

	/* A file named "-" is not standard input. */
	char *found =
		psprintf("%s%s%s", is_beside ? folder : "", strcmp(path, "-") == 0 ? "./" : "", path);

	pg_free(folder);
	return found;
}

/* Returns the path of a file that a script is about to read, or NULL after reporting an error. */
char *
find_named_file(Load *load, const char *path, InputPlace place)
{
	char *found = path_of_named_file(load, path, place);

	*vector_push(&load->file_arena, load->named_files) =
		arena_copy(&load->file_arena, path, strlen(path));
	if (access(found, R_OK) != 0)
	{
		fail(load->report, place, "could not read \"%s\": %s", path, strerror(errno));
		pg_free(found);
		return NULL;
	}
	protect_input(load, found);
	warn_if_outside(load, found, place);
	return found;
}
