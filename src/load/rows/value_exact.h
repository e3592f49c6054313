/* Fits a value to a column of the application's own, exactly or not at all. */
#ifndef FKMYSQL_LOAD_ROWS_VALUE_EXACT_H
#define FKMYSQL_LOAD_ROWS_VALUE_EXACT_H

#include "load/input/fast_row.h"
#include "load/rows/value.h"

extern bool fit_exactly(Load *load, const TargetColumn *column, Literal *literal,
						StringInfo stored);
extern bool fits_as_written(const TargetColumn *column, const FastValue *value);

#endif
