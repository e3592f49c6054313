/* Makes a chunk of a LOAD DATA statement and its file. */
#include "load/source/file_chunk.h"

#include <sys/stat.h>
#include <zlib.h>

#include "load/input/paths.h"
#include "load/statement/command.h"
#include "load/statement/route.h"

typedef struct FileChunk
{
	Chunk chunk;
	const char *path;
	Command *load_data; /* the statement that names the file */
} FileChunk;

static void
read_file(Load *load, const Chunk *chunk)
{
	run_command(load, ((const FileChunk *) chunk)->load_data);
}

/* The journal adds the checksums of the files that a LOAD DATA names. */
static uint32
checksum_of_rows(const Chunk *chunk)
{
	const FileChunk *file = (const FileChunk *) chunk;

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
	static const ChunkMethods methods = {.read = read_file,
										 .checksum = checksum_of_rows,
										 .bytes = bytes_of_file,
										 .release = release_file};
	FileChunk *file = pg_malloc(sizeof(FileChunk));

	*file = content;
	file->chunk.methods = &methods;
	return &file->chunk;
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
