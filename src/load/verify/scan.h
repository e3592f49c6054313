/* Reads a table from both servers at once. */
#ifndef FKMYSQL_LOAD_VERIFY_SCAN_H
#define FKMYSQL_LOAD_VERIFY_SCAN_H

#include "load/verify/hash.h"
#include "load/verify/pairing.h"

/* A row is a run of cells. Each is a ValueState in one byte, a length, and the value's form. */
#define CELL_HEADER_BYTES (1 + (int) sizeof(int32))

typedef struct ScannedRow
{
	Side side;
	int64 number; /* among its side's rows */
	Bytes cells;
	Hash hash;
	uint64 key_hash; /* without a key, the whole row serves as one */
} ScannedRow;

typedef void (*RowTaker)(void *argument, const ScannedRow *row);

extern char *scan_table(Load *load, const TablePair *table, RowTaker take, void *argument);

static inline int
cell_length(const char *cell)
{
	int32 length;

	memcpy(&length, cell + 1, sizeof(length));
	return length;
}

#endif
