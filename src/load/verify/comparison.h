/* Compares one table. */
#ifndef FKMYSQL_LOAD_VERIFY_COMPARISON_H
#define FKMYSQL_LOAD_VERIFY_COMPARISON_H

#include "load/verify/scan.h"

#define MOST_EXAMPLES 10

/* Of a longer value, a row that is put aside keeps only this many bytes, and a hash of them all. */
#define KEPT_BYTES 200

/* The rows of one key, on which the two sides disagree. */
typedef struct Example
{
	int64 number; /* of its first row, in the order in which the rows were read */
	int64 rows[SIDES];
	char *cells[SIDES]; /* of each side's first such row as it was put aside, or NULL */
} Example;

typedef struct Comparison
{
	bool is_equal;
	char *error; /* why the rows could not be compared, or NULL */
	int64 rows[SIDES];
	int64 changed;
	int64 missing;
	int64 extra;

	/*
	 * For each column, in how many rows it is changed. Without a key no two rows belong together,
	 * and this is 1 for a column whose values differ as a whole. It is NULL if nothing differs.
	 */
	int64 *column_changes;
	Example examples[MOST_EXAMPLES];
	int example_count;
} Comparison;

extern Comparison compare_table(Load *load, const TablePair *table);
extern void free_comparison(Comparison *comparison);

static inline int
kept_cell_bytes(const char *cell)
{
	int length = cell_length(cell);

	return CELL_HEADER_BYTES + (length > KEPT_BYTES ? KEPT_BYTES + (int) sizeof(Hash) : length);
}

static inline bool
is_same_cell(const char *one, const char *other)
{
	return cell_length(one) == cell_length(other) && memcmp(one, other, kept_cell_bytes(one)) == 0;
}

#endif
