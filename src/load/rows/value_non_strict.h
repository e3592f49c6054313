/* What MySQL stores, outside its strict mode, for a value that does not fit. */
#ifndef FKMYSQL_LOAD_ROWS_VALUE_NON_STRICT_H
#define FKMYSQL_LOAD_ROWS_VALUE_NON_STRICT_H

#include "load/common/charset.h"
#include "syntax/value.h"

extern const char *implicit_default(const ColumnType *type);
extern bool replace_invalid(const ColumnType *type, Literal *literal, const StringInfoData *stored);
extern uint64 highest_integer(const ColumnType *type);
extern bool fit_value(const ColumnType *type, Literal *literal, const StringInfoData *stored);
extern bool cut_to_length(const ColumnType *type, const Charset *charset, Literal *literal,
						  const StringInfoData *stored);

#endif
