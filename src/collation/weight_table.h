/* The tables of MySQL's weights, as scripts/weights.py writes them. */
#ifndef FKMYSQL_COLLATION_WEIGHT_TABLE_H
#define FKMYSQL_COLLATION_WEIGHT_TABLE_H

#include "compat.h"

#include "mb/pg_wchar.h"

/* Each of the first code points has a run of its own, at its own position. */
#define DIRECT_CHARACTERS 256

/* The count of a run whose characters the character set does not have. */
#define LACKED 255

/* The characters from "first" up to the next run's. They differ at most in their last weight. */
typedef struct WeightRun
{
	pg_wchar first;
	uint16 start; /* where the first character's weights are in the table's "weights" */
	uint8 count;
	uint8 step; /* what each further character adds to the last weight */
} WeightRun;

typedef struct WeightTable
{
	const WeightRun *runs;
	int run_count;
	const uint16 *weights;
	bool like_tells_planes_apart; /* LIKE compares characters beyond U+FFFF by code point */
} WeightTable;

extern const WeightTable *weight_table_for(const char *collation);

static inline const WeightRun *
run_holding(const WeightTable *table, pg_wchar character)
{
	if (character < DIRECT_CHARACTERS)
		return &table->runs[character];

	const WeightRun *run = &table->runs[DIRECT_CHARACTERS];

	for (int count = table->run_count - DIRECT_CHARACTERS; count > 1; count -= count / 2)
		if (run[count / 2].first <= character)
			run += count / 2;
	return run;
}

#endif
