/*
 * Reads each table's rows from the snapshot.
 *
 * No snapshot covers a table that is not transactional. Its rows are copied to a temporary file at
 * once, so that its writers need not wait for PostgreSQL.
 */
#include "load/source/mysql_rows.h"

#include <limits.h>
#include <stdatomic.h>
#include <unistd.h>

#include "load/rows/table_rows.h"
#include "load/server/workers.h"
#include "load/source/key_ranges.h"

#define NULL_LENGTH (-1)
#define ROWS_BETWEEN_REPORTS 4096

/* A part of a table has at least this many rows, or else this many bytes. */
#define PART_ROWS 10000
#define PART_BYTES (INT64CONST(16) * 1024 * 1024)

/* InnoDB's count of a table's bytes can lag far behind its count of rows. */
#define LEAST_ROW_BYTES 24

/* What the parts of one table have read, in memory that the workers share. */
typedef struct PartCount
{
	atomic_llong rows;
	atomic_int parts_left;
} PartCount;

typedef struct LiveChunk
{
	Chunk chunk;
	const SourceTable *table;
	const char *range; /* the condition that a part's rows meet, or NULL */
	PartCount *count;  /* NULL unless the parts' rows are compared with the table's */

	/* If the rows have been copied, this is the file, and they are this range of it. */
	FILE *copy;
	off_t start;
	off_t end;
	VECTOR(off_t) cuts; /* where a part of the copy may start */
} LiveChunk;

/* This is where the values of one chunk come from. */
typedef struct ValueReader
{
	SourceServer *server;
	const LiveChunk *chunk;
	int64 rows;
	off_t offset;
	StringInfoData buffer; /* of the copy */
	int count;
	const SourceColumn **columns;
	Literal *values;
} ValueReader;

/* MySQL prints a FLOAT with only six digits, but a DOUBLE with all that it needs. */
static char *
query_for(const LiveChunk *chunk)
{
	const SourceTable *table = chunk->table;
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
	if (chunk->range != NULL)
		appendStringInfo(query, " WHERE %s", chunk->range);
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
copy_rows(LiveSource *live, LiveChunk *chunk, FILE *file)
{
	SourceServer *server = table_reader(live->snapshot, chunk->table);
	int count = count_stored_columns(chunk->table);
	SourceRow row;

	chunk->copy = file;
	chunk->start = ftello(file);
	begin_source_rows(server, query_for(chunk));
	for (int64 number = 0; next_source_row(server, &row); number++)
	{
		if (number % PART_ROWS == 0)
			*vector_push(&live->catalog->arena, chunk->cuts) = ftello(file);
		for (int i = 0; i < count; i++)
		{
			int32 length = row.fields[i] != NULL ? (int32) row.lengths[i] : NULL_LENGTH;

			fwrite(&length, sizeof(length), 1, file);
			if (length > 0)
				fwrite(row.fields[i], 1, length, file);
		}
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
		begin_source_rows(reader.server, query_for(chunk));
	return reader;
}

/*
 * After a table's last part, stops the load unless the parts had all its rows. Under some
 * collations MySQL's index orders a few strings otherwise than its comparisons do, and a range then
 * misses them.
 */
static void
count_part(const ValueReader *reader)
{
	const LiveChunk *chunk = reader->chunk;

	chunk->count->rows += reader->rows;
	if (--chunk->count->parts_left > 0)
		return;

	int64 in_parts = chunk->count->rows;
	char *whole = source_get(reader->server, "SELECT COUNT(*) FROM %s",
							 quoted_mysql_name(chunk->table->name));

	if (strtoi64(whole, NULL, 10) != in_parts)
		stop(reader->server->report, (InputPlace){0},
			 "table %s has %s rows, but MySQL gave " INT64_FORMAT
			 " for the ranges of its key; load without --jobs",
			 chunk->table->name, whole, in_parts);
	pg_free(whole);
}

static void
end_reader(ValueReader *reader)
{
	if (reader->chunk->count != NULL)
		count_part(reader);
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

	target->rows_were_unique = true;
	begin_table_rows(&rows, load, target, utf8_charset(), place);
	for (; read_row(&reader); reader.rows++)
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
	const SourceTable *table = ((const LiveChunk *) chunk)->table;

	return Max(table->estimated_bytes, table->estimated_rows * LEAST_ROW_BYTES);
}

static void
release_chunk(Chunk *chunk)
{
	pg_free(chunk);
}

/* Adds a part that is like the whole. Messages number the rows within each part. */
static LiveChunk *
add_part(Load *load, ChunkList *parts, const LiveChunk *whole, int count)
{
	LiveChunk *part = pg_malloc(sizeof(LiveChunk));

	*part = *whole;
	*vector_push(&load->live->catalog->arena, *parts) = &part->chunk;
	part->chunk.place.path =
		psprintf("%s (part %d of %d)", whole->chunk.place.path, parts->count, count);
	return part;
}

static ChunkList
split_copy(Load *load, const LiveChunk *whole, int count)
{
	ChunkList parts = {0};
	int64 cuts = whole->cuts.count;

	for (int i = 0; count > 1 && i < count; i++)
	{
		LiveChunk *part = add_part(load, &parts, whole, count);

		part->start = whole->cuts.items[cuts * i / count];
		if (i + 1 < count)
			part->end = whole->cuts.items[cuts * (i + 1) / count];
	}
	return parts;
}

static ChunkList
split_by_key(Load *load, const LiveChunk *whole, int count)
{
	SourceServer *server = snapshot_reader(load->live->snapshot);
	NameList ranges = key_ranges(server, whole->table, count, &load->live->catalog->arena);
	PartCount *shared = NULL;
	ChunkList parts = {0};

	finish_reading(server, whole->table);
	if (ranges.count > 0 && !has_integer_key(whole->table))
	{
		shared = shared_memory(sizeof(PartCount));
		shared->parts_left = ranges.count;
	}
	foreach_item (const char *, range, ranges)
	{
		LiveChunk *part = add_part(load, &parts, whole, ranges.count);

		part->range = *range;
		part->count = shared;
	}
	return parts;
}

static ChunkList
split_chunk(Load *load, const Chunk *chunk, int count)
{
	const LiveChunk *whole = (const LiveChunk *) chunk;
	const SourceTable *table = whole->table;
	int64 most = Max(table->estimated_rows / PART_ROWS, table->estimated_bytes / PART_BYTES);

	if (whole->copy != NULL)
		return split_copy(load, whole, Min(count, whole->cuts.count - 1));
	return most < 2 ? (ChunkList){0} : split_by_key(load, whole, (int) Min(count, most));
}

/* Returns a chunk for each table of the load's snapshot, and ends the snapshot's lock. */
ChunkList
chunks_of_snapshot(Load *load)
{
	static const ChunkMethods methods = {.read = read_chunk,
										 .checksum = no_checksum,
										 .bytes = bytes_of_chunk,
										 .release = release_chunk,
										 .split = split_chunk};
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
			copy_rows(live, chunk, file);
		*vector_push(&live->catalog->arena, chunks) = &chunk->chunk;
	}
	unlock_snapshot(live->snapshot);
	return chunks;
}
