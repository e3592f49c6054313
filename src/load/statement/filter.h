/* --include, --exclude, --schema-only and --data-only. */
#ifndef FKMYSQL_LOAD_STATEMENT_FILTER_H
#define FKMYSQL_LOAD_STATEMENT_FILTER_H

#include "load/load.h"

extern bool has_filters(const Options *options);
extern bool is_filtered_out(Load *load, const Statement *statement);
extern bool rows_are_filtered_out(Load *load, TableName table);
extern void require_included_tables(Load *load);

#endif
