/* A staged table that several jobs fill at once. */
#ifndef FKMYSQL_LOAD_PARALLEL_SHARED_TABLE_H
#define FKMYSQL_LOAD_PARALLEL_SHARED_TABLE_H

#include "load/finish/analyze.h"

extern bool splitting_pays(const Load *load, int64 *sizes, int count);
extern int parts_wanted(const Load *load, int64 bytes, int64 all_bytes);
extern char *suspend_indexes(Load *load, TableName staged);
extern void build_suspended_indexes(Load *load, NameList tables, Analysis *analysis);

#endif
