/* Ranges of a source table's first key column, which have each of its rows once between them. */
#ifndef FKMYSQL_LOAD_SOURCE_KEY_RANGES_H
#define FKMYSQL_LOAD_SOURCE_KEY_RANGES_H

#include "load/mysql/catalog.h"

extern NameList key_ranges(SourceServer *source, const SourceTable *table, int count, Arena *arena);
extern bool has_integer_key(const SourceTable *table);

#endif
