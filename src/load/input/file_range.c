/* Keeps scripts readable from any offset. */
#include "load/input/file_range.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include "load/server/output_script.h"

#define READ_BYTES 65536

static int temporary_files;

static int
open_to_read(const char *path)
{
	int descriptor = open(path, O_RDONLY);

	if (descriptor < 0)
		pg_fatal("could not read \"%s\": %m", path);
	return descriptor;
}

/*
 * Returns the checksum of the bytes from "start" to "end", or to the end of the file if "end" is
 * negative. Also writes them to "file", unless that is NULL. Closes the descriptor.
 */
static uint32
read_through(int descriptor, const char *path, int64 start, int64 end, FILE *file)
{
	static Bytef chunk[READ_BYTES];
	uLong checksum = 0;
	ssize_t count = 0;

	while (start != end &&
		   (count = pread(descriptor, chunk, end < 0 ? READ_BYTES : Min(end - start, READ_BYTES),
						  start)) > 0)
	{
		checksum = crc32(checksum, chunk, (uInt) count);
		start += count;
		if (file != NULL)
			fwrite(chunk, 1, count, file);
	}
	if (count < 0)
		pg_fatal("could not read \"%s\": %m", path);
	if (start < end)
		pg_fatal("\"%s\" has changed while it was loading", path);
	close(descriptor);
	return (uint32) checksum;
}

/* Returns an empty copy of the script. The caller holds it until it calls release_copy(). */
ScriptCopy *
begin_copy_of(const char *path)
{
	ScriptCopy *copy = pg_malloc(sizeof(ScriptCopy));

	*copy = (ScriptCopy){.path = path, .holders = 1};
	return copy;
}

void
add_to_copy(ScriptCopy *copy, const char *bytes, int length, bool is_as_in_file)
{
	if (copy->file == NULL && !is_as_in_file)
	{
		copy->file = open_temporary_file();
		temporary_files++;
		if (copy->length > 0)
			read_through(open_to_read(copy->path), copy->path, 0, copy->length, copy->file);
	}
	copy->length += length;
	if (copy->file == NULL)
		return;
	fwrite(bytes, 1, length, copy->file);
	if (fflush(copy->file) != 0 || ferror(copy->file))
		pg_fatal("could not write a copy of \"%s\" in TMPDIR: %m", copy->path);
}

void
hold_copy(ScriptCopy *copy)
{
	copy->holders++;
}

/* Gives up one hold on the copy, and frees the copy after the last. The copy may be NULL. */
void
release_copy(ScriptCopy *copy)
{
	if (copy == NULL || --copy->holders > 0)
		return;
	if (copy->file != NULL)
	{
		fclose(copy->file);
		temporary_files--;
	}
	pg_free(copy);
}

/* Returns how many copies have a temporary file open. */
int
count_open_copies(void)
{
	return temporary_files;
}

/*
 * Returns a descriptor for the file that holds the range. Other processes may share its position,
 * so it is only for pread().
 */
int
open_range(const FileRange *range)
{
	return range->copy->file != NULL ? dup(fileno(range->copy->file))
									 : open_to_read(range->copy->path);
}

uint32
checksum_of_range(const FileRange *range)
{
	return read_through(open_range(range), range->path, range->start, range->end, NULL);
}

uint32
checksum_of_file(const char *path)
{
	return read_through(open_to_read(path), path, 0, -1, NULL);
}

uint32
add_to_checksum(uint32 checksum, const char *text)
{
	return (uint32) crc32(checksum, (const Bytef *) text, strlen(text) + 1);
}
