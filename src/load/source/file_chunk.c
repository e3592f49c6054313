/*
 * Makes the chunks that are a whole file of rows: a script of INSERTs, or the file of a LOAD DATA.
 */
#include "load/source/file_chunk.h"

#include <sys/stat.h>
#include <zlib.h>

#include "load/input/file_range.h"
#include "load/input/paths.h"
#include "load/source/script.h"
#include "load/statement/command.h"
#include "load/statement/route.h"

typedef struct FileChunk
{
	Chunk chunk;
	const char *path;
	Command *load_data; /* the statement that names the file, or NULL for a script */
} FileChunk;

static void
read_file(Load *load, const Chunk *chunk)
{
	const FileChunk *file = (const FileChunk *) chunk;

	if (file->load_data != NULL)
		run_command(load, file->load_data);
	else
		load_script(load, &(ScriptFile){.path = file->path, .is_all_rows = true});
}

/* The journal adds the checksums of the files that a LOAD DATA names. */
static uint32
checksum_of_rows(const Chunk *chunk)
{
	const FileChunk *file = (const FileChunk *) chunk;

	if (file->load_data == NULL)
		return checksum_of_file(file->path);
	return (uint32) crc32(0, (const Bytef *) file->load_data->written.data,
						  file->load_data->written.len);
}

static int64
bytes_of_file(const Chunk *chunk)
{
	struct stat status;

	return stat(((const FileChunk *) chunk)->path, &status) == 0 ? status.st_size : 0;
}

static void
release_file(Chunk *chunk)
{
	pg_free(chunk);
}

static Chunk *
new_chunk(FileChunk content)
{
	static const ChunkMethods methods = {read_file, checksum_of_rows, bytes_of_file, NULL,
										 release_file};
	FileChunk *file = pg_malloc(sizeof(FileChunk));

	*file = content;
	file->chunk.methods = &methods;
	return &file->chunk;
}

/*
 * Returns a chunk for a script of one table's INSERTs. The caller must have turned
 * foreign_key_checks off, since the sink cannot look up the table's keys.
 */
Chunk *
chunk_of_script(const char *path, const char *table_key)
{
	return new_chunk(
		(FileChunk){.chunk = {.place = {path, 1}, .table_key = table_key}, .path = path});
}

Chunk *
chunk_of_load_data(Load *load, const Command *command, const char *table_key)
{
	const Statement *statement = command->statement;

	return new_chunk((FileChunk){
		.chunk = {.place = command->place, .table = statement->table, .table_key = table_key},
		.path = find_named_file(load, as_load_data(statement)->file.path, command->place),
		.load_data = copy_command(command)});
}
