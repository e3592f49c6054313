/* Values that COPY can take as they are written. */
#ifndef FKMYSQL_LOAD_ROWS_VALUE_UNCHANGED_H
#define FKMYSQL_LOAD_ROWS_VALUE_UNCHANGED_H

#include "load/input/fast_row.h"
#include "load/rows/value.h"

extern bool is_unchanged(const Load *load, const Target *target, const TargetColumn *column,
						 const FastValue *value);
extern bool is_unchanged_field(const Load *load, const Target *target, const TargetColumn *column,
							   const StringInfoData *field, FastValue *value);

#endif
