/* Caches something built from a table's catalog entries, until the table changes. */
#ifndef FKMYSQL_CATALOG_TABLE_CACHE_H
#define FKMYSQL_CATALOG_TABLE_CACHE_H

#include "compat.h"

typedef struct HTAB TableCache;

/*
 * Returns the cached value for a table, and calls "build" if that is missing or stale. The caller
 * holds a lock on the table. The result lasts until the transaction ends.
 */
extern void *cached_for_table(TableCache **cache, Oid table, void *(*build)(Oid table));

#endif
