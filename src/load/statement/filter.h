/* --include, --exclude, --schema-only and --data-only. */
#ifndef FKMYSQL_LOAD_STATEMENT_FILTER_H
#define FKMYSQL_LOAD_STATEMENT_FILTER_H

#include "load/load.h"

extern void protect_filtered_tables(Load *load);
extern bool has_patterns(const Options *options);
extern bool patterns_keep_table(const Options *options, TableName table);
extern bool has_filters(const Options *options);
extern bool is_filtered_out(Load *load, const Statement *statement);
extern bool rows_are_filtered_out(Load *load, TableName table);
extern void require_included_tables(Load *load);

#endif
