/*
 * The first scan sorts the rows into buckets by their keys. It adds the hashes of MySQL's rows to
 * their bucket, and subtracts those of PostgreSQL's. The tables are equal if every sum is zero.
 * Unlike XOR, a sum does not lose a row that comes twice more on one side.
 *
 * Otherwise a second scan puts the rows of the other buckets aside in temporary files. Those are
 * matched by key, a part at a time, so that memory does not grow with the table.
 */
#include "load/verify/comparison.h"

#include <unistd.h>

#include "port/pg_bitutils.h"

#define BUCKET_BITS 16
#define BUCKETS (1 << BUCKET_BITS)
#define MOST_FILES 128
#define ROWS_AT_A_TIME 250000

/* Different bits of a key's hash choose its bucket, its file, its part and its slot. */
#define SLOT_SHIFT 44

typedef struct Bucket
{
	Hash sum;
	int64 rows; /* of both sides */
} Bucket;

/* In a file, this comes before each row's cells. */
typedef struct RowHeader
{
	uint64 key_hash;
	uint64 row_hash;
	int64 number;
	int32 side;
	int32 length;
} RowHeader;

typedef struct RowFile
{
	FILE *file;
	int64 rows;
} RowFile;

/* What a file holds under one key. */
typedef struct KeyTally
{
	uint64 key_hash;
	uint64 sum;
	int64 rows[SIDES];
	off_t first[SIDES];
} KeyTally;

typedef struct Comparer
{
	const TablePair *table;
	Comparison result;
	Bucket *buckets;
	RowFile files[MOST_FILES];
	int file_count;
	uint64 *column_sums; /* these are kept only without a key */
	StringInfoData cells[SIDES];
} Comparer;

static uint64
signed_for(Side side, uint64 hash)
{
	return side == IN_MYSQL ? hash : -hash;
}

static bool
is_balanced(const Bucket *bucket)
{
	return bucket->sum.low == 0 && bucket->sum.high == 0;
}

static void
add_to_bucket(void *argument, const ScannedRow *row)
{
	Comparer *comparer = argument;
	Bucket *bucket = &comparer->buckets[row->key_hash % BUCKETS];

	bucket->sum.low += signed_for(row->side, row->hash.low);
	bucket->sum.high += signed_for(row->side, row->hash.high);
	bucket->rows++;
	comparer->result.rows[row->side]++;
}

static void
shorten_cells(Comparer *comparer, const ScannedRow *row, StringInfo kept)
{
	const char *cell = row->cells.data;

	resetStringInfo(kept);
	for (int i = 0; i < comparer->table->columns.count; i++)
	{
		int length = cell_length(cell);
		bool needs_hash = length > KEPT_BYTES || comparer->table->key_columns == 0;
		Hash hash = needs_hash ? hash_of(cell, CELL_HEADER_BYTES + length) : (Hash){0};

		appendBinaryStringInfo(kept, cell, CELL_HEADER_BYTES + Min(length, KEPT_BYTES));
		if (length > KEPT_BYTES)
			appendBinaryStringInfo(kept, (const char *) &hash, sizeof(hash));
		comparer->column_sums[i] += signed_for(row->side, hash.low);
		cell += CELL_HEADER_BYTES + length;
	}
}

static void
put_aside(void *argument, const ScannedRow *row)
{
	Comparer *comparer = argument;
	StringInfo kept = &comparer->cells[row->side];

	if (is_balanced(&comparer->buckets[row->key_hash % BUCKETS]))
		return;
	shorten_cells(comparer, row, kept);

	RowFile *file = &comparer->files[(row->key_hash >> BUCKET_BITS) % comparer->file_count];
	RowHeader header = {row->key_hash, row->hash.low, row->number, row->side, kept->len};

	file->rows++;
	if (fwrite(&header, sizeof(header), 1, file->file) != 1 ||
		fwrite(kept->data, 1, kept->len, file->file) != (size_t) kept->len)
		pg_fatal("could not write to a temporary file: %m");
}

/* Reads a row's cells into the buffer, and returns the row's number. */
static int64
fetch_row(const RowFile *file, off_t offset, StringInfo cells)
{
	RowHeader header;

	if (pread(fileno(file->file), &header, sizeof(header), offset) != sizeof(header))
		pg_fatal("could not read a temporary file: %m");
	resetStringInfo(cells);
	enlargeStringInfo(cells, header.length);
	cells->len = header.length;
	if (pread(fileno(file->file), cells->data, cells->len, offset + (off_t) sizeof(header)) !=
		cells->len)
		pg_fatal("could not read a temporary file: %m");
	return header.number;
}

static void
count_changed_columns(Comparer *comparer)
{
	const char *one = comparer->cells[IN_MYSQL].data;
	const char *other = comparer->cells[IN_POSTGRES].data;

	for (int i = 0; i < comparer->table->columns.count; i++)
	{
		comparer->result.column_changes[i] += !is_same_cell(one, other);
		one += kept_cell_bytes(one);
		other += kept_cell_bytes(other);
	}
}

static void
free_example(Example *example)
{
	for (Side side = 0; side < SIDES; side++)
		pg_free(example->cells[side]);
}

/* Keeps the key's rows, which have just been fetched, if they are among the first that differ. */
static void
offer_example(Comparer *comparer, const KeyTally *tally, int64 number)
{
	Comparison *result = &comparer->result;
	Example *examples = result->examples;

	if (result->example_count == MOST_EXAMPLES && examples[MOST_EXAMPLES - 1].number <= number)
		return;
	if (result->example_count == MOST_EXAMPLES)
		free_example(&examples[--result->example_count]);

	int place = result->example_count++;

	for (; place > 0 && examples[place - 1].number > number; place--)
		examples[place] = examples[place - 1];
	examples[place] = (Example){.number = number};
	for (Side side = 0; side < SIDES; side++)
	{
		const StringInfoData *cells = &comparer->cells[side];

		examples[place].rows[side] = tally->rows[side];
		if (tally->rows[side] > 0)
			examples[place].cells[side] = memcpy(pg_malloc(cells->len), cells->data, cells->len);
	}
}

static void
note_difference(Comparer *comparer, const RowFile *file, const KeyTally *tally)
{
	Comparison *result = &comparer->result;
	int64 surplus = tally->rows[IN_MYSQL] - tally->rows[IN_POSTGRES];
	int64 numbers[SIDES] = {0};

	for (Side side = 0; side < SIDES; side++)
		if (tally->rows[side] > 0)
			numbers[side] = fetch_row(file, tally->first[side], &comparer->cells[side]);
	result->missing += Max(surplus, 0);
	result->extra += Max(-surplus, 0);
	result->changed += surplus == 0;
	if (surplus == 0 && tally->rows[IN_MYSQL] == 1)
		count_changed_columns(comparer);
	offer_example(comparer, tally, numbers[tally->rows[IN_MYSQL] > 0 ? IN_MYSQL : IN_POSTGRES]);
}

static KeyTally *
tally_of(KeyTally *tallies, uint64 slots, uint64 key_hash)
{
	for (uint64 slot = key_hash >> SLOT_SHIFT;; slot++)
	{
		KeyTally *tally = &tallies[slot & (slots - 1)];

		if (tally->key_hash == key_hash || tally->rows[IN_MYSQL] + tally->rows[IN_POSTGRES] == 0)
			return tally;
	}
}

/* Matches the rows of one of the file's parts. Their keys fill at most about half of the slots. */
static void
match_part(Comparer *comparer, const RowFile *file, uint64 part, uint64 parts)
{
	uint64 slots = pg_nextpower2_64(2 * Min(file->rows, ROWS_AT_A_TIME) + 1);
	KeyTally *tallies = pg_malloc0(slots * sizeof(KeyTally));
	StringInfo passed = &comparer->cells[IN_MYSQL];
	off_t offset = 0;
	RowHeader header;

	rewind(file->file);
	for (int64 i = 0; i < file->rows; i++, offset += (off_t) sizeof(header) + header.length)
	{
		if (fread(&header, sizeof(header), 1, file->file) != 1)
			pg_fatal("could not read a temporary file: %m");
		enlargeStringInfo(passed, header.length);
		if (fread(passed->data, 1, header.length, file->file) != (size_t) header.length)
			pg_fatal("could not read a temporary file: %m");
		if ((header.key_hash >> BUCKET_BITS) / comparer->file_count % parts != part)
			continue;

		KeyTally *tally = tally_of(tallies, slots, header.key_hash);

		tally->key_hash = header.key_hash;
		tally->sum += signed_for(header.side, header.row_hash);
		if (tally->rows[header.side]++ == 0)
			tally->first[header.side] = offset;
	}
	for (const KeyTally *tally = tallies; tally < tallies + slots; tally++)
		if (tally->sum != 0)
			note_difference(comparer, file, tally);
	pg_free(tallies);
}

static void
match_file(Comparer *comparer, const RowFile *file)
{
	uint64 parts = file->rows / ROWS_AT_A_TIME + 1;

	if (fflush(file->file) != 0)
		pg_fatal("could not write to a temporary file: %m");
	for (uint64 part = 0; part < parts; part++)
		match_part(comparer, file, part, parts);
}

static void
find_differences(Load *load, Comparer *comparer, int64 suspect_rows)
{
	Comparison *result = &comparer->result;
	int columns = comparer->table->columns.count;

	result->column_changes = pg_malloc0(columns * sizeof(int64));
	comparer->column_sums = pg_malloc0(columns * sizeof(uint64));
	comparer->file_count = (int) Min(suspect_rows / (ROWS_AT_A_TIME * 9 / 10) + 1, MOST_FILES);
	for (int i = 0; i < comparer->file_count; i++)
		comparer->files[i].file = open_temporary_file();
	for (Side side = 0; side < SIDES; side++)
		initStringInfo(&comparer->cells[side]);
	result->error = scan_table(load, comparer->table, put_aside, comparer);
	for (int i = 0; i < comparer->file_count; i++)
	{
		if (result->error == NULL)
			match_file(comparer, &comparer->files[i]);
		fclose(comparer->files[i].file);
	}

	/* A row that only one side has would make every column differ. */
	if (comparer->table->key_columns == 0 && result->missing == result->extra)
		for (int i = 0; i < columns; i++)
			result->column_changes[i] = comparer->column_sums[i] != 0;
	for (Side side = 0; side < SIDES; side++)
		pg_free(comparer->cells[side].data);
	pg_free(comparer->column_sums);
}

/* The first scan alone decides whether the rows are equal. */
Comparison
compare_table(Load *load, const TablePair *table)
{
	Comparer comparer = {.table = table, .buckets = pg_malloc0(BUCKETS * sizeof(Bucket))};
	int64 suspect_rows = 0;

	comparer.result.error = scan_table(load, table, add_to_bucket, &comparer);
	for (int i = 0; i < BUCKETS; i++)
		suspect_rows += is_balanced(&comparer.buckets[i]) ? 0 : comparer.buckets[i].rows;
	comparer.result.is_equal = comparer.result.error == NULL && suspect_rows == 0;
	if (comparer.result.error == NULL && suspect_rows > 0)
		find_differences(load, &comparer, suspect_rows);
	pg_free(comparer.buckets);
	return comparer.result;
}

void
free_comparison(Comparison *comparison)
{
	for (int i = 0; i < comparison->example_count; i++)
		free_example(&comparison->examples[i]);
	pg_free(comparison->column_changes);
	pg_free(comparison->error);
}
