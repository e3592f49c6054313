/*
 * Reads a table's files of rows, and compares them with the counts that the folder gives. The files
 * make one chunk, so that one process sees all their rows, and --resume passes over all or none.
 */
#include "load/source/table_files.h"

#include <sys/stat.h>

#include "load/input/file_range.h"
#include "load/source/folder.h"
#include "load/state/databases.h"
#include "load/statement/filter.h"
#include "load/statement/route.h"

static int64
size_of_file(const char *path)
{
	struct stat status;

	return path != NULL && stat(path, &status) == 0 ? status.st_size : 0;
}

static void
check_file(Load *load, const TableFiles *table, const RowFile *file, Tally before)
{
	int64 bytes = load->tally.data_bytes - before.data_bytes;

	if (file->bytes != NOT_COUNTED && bytes != file->bytes)
		fail(load->report, (InputPlace){0},
			 "\"%s\" is truncated or has changed: it holds %lld bytes of data, but the dump "
			 "recorded %lld" FORCE_ADVICE,
			 file->path, (long long) bytes, (long long) file->bytes);
	else if (file->data_path != NULL && load->tally.data_files == before.data_files)
		fail(load->report, (InputPlace){0},
			 "\"%s\" is truncated: it has no LOAD DATA for \"%s\"" FORCE_ADVICE, file->path,
			 file->data_path);
	else if (table->rows == NOT_COUNTED && file->bytes == NOT_COUNTED &&
			 load->tally.rows == before.rows)
		warn(
			load->report, (InputPlace){file->path, 1},
			"the file has no rows, so it is truncated unless the table was empty and mydumper was given --build-empty-files");
}

static void
check_rows(Load *load, const TableFiles *table, int64 rows)
{
	if (table->rows != NOT_COUNTED && rows != table->rows)
		fail(
			load->report, (InputPlace){0},
			"table %s has %lld rows in its files, but the dump recorded %lld, so a file %s" FORCE_ADVICE,
			table->subject, (long long) rows, (long long) table->rows,
			rows < table->rows ? "is missing or truncated" : "is from another dump");
}

static void
read_files(Load *load, const Chunk *chunk)
{
	const TableFiles *table = (const TableFiles *) chunk;
	bool is_skipped = is_server_database(table->database);
	int64 first_row = load->tally.rows;

	foreach_item (RowFile, file, table->files)
	{
		Tally before = load->tally;

		/* A file with no data may not even have the frame that its compression calls for. */
		if (file->bytes == 0 && size_of_file(file->path) == 0)
			continue;
		load->in_tool_dump = true;
		load->session->binary_may_be_utf8 = table->may_be_utf8 && load->options->encoding == NULL;
		if (file->load_data != NULL)
			run_own(load, file->path, file->load_data);
		else
			load_script(
				load, &(ScriptFile){.path = file->path, .is_all_rows = true, .may_be_empty = true});
		load->session->binary_may_be_utf8 = false;
		if (!is_skipped && table->name != NULL)
			check_file(load, table, file, before);
	}
	if (!is_skipped && table->name != NULL)
		check_rows(load, table, load->tally.rows - first_row);
}

/* The journal adds the checksums of the files that a LOAD DATA names. */
static uint32
checksum_of_files(const Chunk *chunk)
{
	const TableFiles *table = (const TableFiles *) chunk;
	uint32 checksum = 0;

	foreach_item (RowFile, file, table->files)
	{
		char *own =
			psprintf("%u %lld %lld %s", file->load_data == NULL ? checksum_of_file(file->path) : 0,
					 (long long) file->bytes, (long long) table->rows,
					 file->load_data != NULL ? file->load_data : "");

		checksum = add_to_checksum(checksum, own);
		pg_free(own);
	}
	return checksum;
}

static int64
bytes_of_files(const Chunk *chunk)
{
	int64 bytes = 0;

	foreach_item (RowFile, file, ((const TableFiles *) chunk)->files)
		bytes += size_of_file(file->path) + size_of_file(file->data_path);
	return bytes;
}

static void
release_files(Chunk *chunk)
{
	pg_free(chunk);
}

/* Returns whether the table's rows may be loaded, so that its files matter. */
bool
wants_table_files(Load *load, const TableFiles *table)
{
	if (is_server_database(table->database) || load->options->schema_only)
		return false;
	return table->name == NULL ||
		   !rows_are_filtered_out(load, (TableName){table->database, table->name});
}

/* Gives the table's rows to the sink. Its database must be current. */
void
submit_table_files(Load *load, const TableFiles *table)
{
	static const ChunkMethods methods = {.read = read_files,
										 .checksum = checksum_of_files,
										 .bytes = bytes_of_files,
										 .release = release_files};

	if (table->files.count == 0)
	{
		if (wants_table_files(load, table))
			check_rows(load, table, 0);
		return;
	}

	TableFiles *copy = pg_malloc(sizeof(TableFiles));

	*copy = *table;
	copy->chunk = (Chunk){
		.methods = &methods, .place = {table->files.items[0].path, 1}, .table_key = table->subject};

	/* The statements on MySQL's own databases are skipped one by one, as they are read. */
	if (!is_server_database(table->database))
		copy->chunk.table.name = table->name;
	submit_chunk(load, &copy->chunk);
}
