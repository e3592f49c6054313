/*
 * Reads each table's rows from the snapshot.
 *
 * No snapshot covers a table that is not transactional. Its rows are copied to a temporary file at
 * once, so that its writers need not wait for PostgreSQL.
 */
#include "load/source/mysql_rows.h"

#include <limits.h>
#include <unistd.h>

#include "load/rows/table_rows.h"

#define NULL_LENGTH (-1)
#define ROWS_BETWEEN_REPORTS 4096

typedef struct LiveChunk
{
	Chunk chunk;
	const SourceTable *table;

	/* If the rows have been copied, this is the file, and they are this range of it. */
	FILE *copy;
	off_t start;
	off_t end;
} LiveChunk;

/* This is where the values of one chunk come from. */
typedef struct ValueReader
{
	SourceServer *server;
	const LiveChunk *chunk;
	off_t offset;
	StringInfoData buffer; /* of the copy */
	int count;
	const SourceColumn **columns;
	Literal *values;
} ValueReader;

/* MySQL prints a FLOAT with only six digits, but a DOUBLE with all that it needs. */
static char *
query_for(const SourceTable *table)
{
	StringInfo query = makeStringInfo();

	foreach_item (SourceColumn, column, table->columns)
	{
		TypeFamily family = column->type.family;

		if (column->is_generated)
			continue;
		appendStringInfoString(query, query->len == 0 ? "SELECT " : ", ");
		append_mysql_name(query, column->name);
		if (family == FAMILY_FLOAT || family == FAMILY_DOUBLE)
			appendStringInfoString(query, " * 1e0");
	}
	appendStringInfoString(query, " FROM ");
	append_mysql_name(query, table->name);
	return query->data;
}

static int
count_stored_columns(const SourceTable *table)
{
	int count = 0;

	foreach_item (SourceColumn, column, table->columns)
		count += !column->is_generated;
	return count;
}

static void
copy_rows(SourceServer *server, LiveChunk *chunk, FILE *file)
{
	int count = count_stored_columns(chunk->table);
	SourceRow row;

	chunk->copy = file;
	chunk->start = ftello(file);
	begin_source_rows(server, query_for(chunk->table));
	while (next_source_row(server, &row))
		for (int i = 0; i < count; i++)
		{
			int32 length = row.fields[i] != NULL ? (int32) row.lengths[i] : NULL_LENGTH;

			fwrite(&length, sizeof(length), 1, file);
			if (length > 0)
				fwrite(row.fields[i], 1, length, file);
		}
	if (fflush(file) != 0 || ferror(file))
		pg_fatal("could not write to a temporary file: %m");
	chunk->end = ftello(file);
	finish_reading(server, chunk->table);
}

/* Returns the copy's next bytes. Workers share the file, so they do not move its position. */
static const char *
take_copied(ValueReader *reader, int length)
{
	StringInfo buffer = &reader->buffer;

	if (buffer->len - buffer->cursor < length)
	{
		off_t start = reader->offset;
		int wanted = (int) Min(Max(length, 16 * BUFSIZ), reader->chunk->end - start);

		resetStringInfo(buffer);
		enlargeStringInfo(buffer, wanted);
		buffer->len = (int) pread(fileno(reader->chunk->copy), buffer->data, wanted, start);
		if (buffer->len < length)
			pg_fatal("could not read a temporary file: %m");
	}
	buffer->cursor += length;
	reader->offset += length;
	return buffer->data + buffer->cursor - length;
}

static void
set_value(Literal *value, const char *bytes, int length)
{
	value->kind = bytes != NULL ? LITERAL_STRING : LITERAL_NULL;
	resetStringInfo(&value->bytes);
	if (bytes != NULL)
		appendBinaryStringInfo(&value->bytes, bytes, length);
}

static bool
read_copied_row(ValueReader *reader)
{
	if (reader->offset == reader->chunk->end)
		return false;
	for (int i = 0; i < reader->count; i++)
	{
		int32 length;

		memcpy(&length, take_copied(reader, sizeof(length)), sizeof(length));
		set_value(&reader->values[i], length != NULL_LENGTH ? take_copied(reader, length) : NULL,
				  length);
	}
	return true;
}

static bool
read_row(ValueReader *reader)
{
	SourceRow row;

	if (reader->chunk->copy != NULL)
		return read_copied_row(reader);
	if (!next_source_row(reader->server, &row))
		return false;
	for (int i = 0; i < reader->count; i++)
		set_value(&reader->values[i], row.fields[i], (int) row.lengths[i]);
	return true;
}

static ValueReader
start_reader(Load *load, const LiveChunk *chunk)
{
	ValueReader reader = {.server = snapshot_reader(load->live->snapshot),
						  .chunk = chunk,
						  .offset = chunk->start,
						  .columns = pg_malloc(chunk->table->columns.count * sizeof(void *)),
						  .values = pg_malloc0(chunk->table->columns.count * sizeof(Literal))};

	initStringInfo(&reader.buffer);
	foreach_item (SourceColumn, column, chunk->table->columns)
		if (!column->is_generated)
		{
			reader.columns[reader.count] = column;
			initStringInfo(&reader.values[reader.count++].bytes);
		}
	if (chunk->copy == NULL)
		begin_source_rows(reader.server, query_for(chunk->table));
	return reader;
}

static void
end_reader(ValueReader *reader)
{
	if (reader->chunk->copy == NULL)
		finish_reading(reader->server, reader->chunk->table);
	for (int i = 0; i < reader->count; i++)
		pg_free(reader->values[i].bytes.data);
	pg_free(reader->values);
	pg_free((void *) reader->columns);
	pg_free(reader->buffer.data);
}

/*
 * Converts a value to UTF-8 from its column's character set in MySQL, which options may have made
 * another than the target's. Returns false after reporting an error.
 */
bool
decode_source_value(Load *load, const SourceTable *table, const SourceColumn *column,
					Literal *value, InputPlace place)
{
	if (value->kind == LITERAL_NULL || column->charset == NULL ||
		convert_to_utf8(&value->bytes, column->charset))
		return true;
	fail(load->report, place,
		 "table %s, column %s: a value is not valid in character set %s; correct it in MySQL",
		 table->name, column->name, column->charset_name);
	return false;
}

/*
 * Describes the table that takes the source table's stored columns, in their order. The schema may
 * be NULL. Returns NULL if --force goes on after an error.
 */
Target *
describe_live_target(Load *load, const char *schema, const SourceTable *table, InputPlace place)
{
	const char *renamings = load->options->renamed_columns;
	RowHeading heading = {.table = {schema, table->name}};
	Arena arena = {0};

	foreach_item (SourceColumn, column, table->columns)
	{
		const char *renamed =
			renamings != NULL ? choice_for_column(renamings, table->name, column->name) : NULL;

		if (!column->is_generated)
			*vector_push(&arena, heading.columns) = renamed != NULL ? renamed : column->name;
	}

	Target *target = describe_target(load, heading, place);

	/* MySQL has held each value, so one that does not fit must not be made to. */
	if (target != NULL)
		target->is_non_strict = target->adjusts_nulls = false;
	arena_free(&arena);
	return target;
}

static void
load_rows(Load *load, const LiveChunk *chunk, Target *target)
{
	InputPlace place = chunk->chunk.place;
	ValueReader reader = start_reader(load, chunk);
	int64 bytes = 0;
	TableRows rows;

	begin_table_rows(&rows, load, target, utf8_charset(), place);
	while (read_row(&reader))
	{
		bool is_valid = true;

		place.line += place.line < INT_MAX;
		for (int i = 0; is_valid && i < reader.count; i++)
		{
			bytes += reader.values[i].bytes.len;
			is_valid = decode_source_value(load, chunk->table, reader.columns[i], &reader.values[i],
										   place);
		}
		if (is_valid)
			add_table_row(&rows, reader.values, reader.count, place);
		else
			reject_table_row(&rows, reader.values, reader.count);
		if (place.line % ROWS_BETWEEN_REPORTS == 0)
			show_progress(load->report, place.path, bytes, 0);
	}
	end_table_rows(&rows);
	end_reader(&reader);
}

static void
read_chunk(Load *load, const Chunk *chunk)
{
	const LiveChunk *live = (const LiveChunk *) chunk;

	load->report->place = chunk->place;
	before_write(load, chunk->place);

	Target *target = describe_live_target(load, NULL, live->table, chunk->place);

	if (target != NULL)
		load_rows(load, live, target);
	free_target(target);
}

/* A snapshot ends with its load, so --resume never compares these. */
static uint32
no_checksum(const Chunk *chunk)
{
	return 0;
}

static int64
bytes_of_chunk(const Chunk *chunk)
{
	return ((const LiveChunk *) chunk)->table->estimated_bytes;
}

static void
release_chunk(Chunk *chunk)
{
	pg_free(chunk);
}

/* Returns a chunk for each table of the load's snapshot, and ends the snapshot's lock. */
ChunkList
chunks_of_snapshot(Load *load)
{
	static const ChunkMethods methods = {read_chunk, no_checksum, bytes_of_chunk, NULL,
										 release_chunk};
	LiveSource *live = load->live;
	ChunkList chunks = {0};
	FILE *file = NULL;

	foreach_item (SourceTable, table, live->catalog->tables)
	{
		LiveChunk *chunk = pg_malloc(sizeof(LiveChunk));
		InputPlace place = {.path = psprintf("%s.%s", live->catalog->database, table->name)};

		*chunk = (LiveChunk){
			.chunk = {.methods = &methods, .place = place, .table = {NULL, table->name}},
			.table = table};
		if (!table->is_transactional && file == NULL)
			file = open_temporary_file();
		if (!table->is_transactional)
			copy_rows(table_reader(live->snapshot, table), chunk, file);
		*vector_push(&live->catalog->arena, chunks) = &chunk->chunk;
	}
	unlock_snapshot(live->snapshot);
	return chunks;
}
