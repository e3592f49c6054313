/*
 * The index of a PRIMARY KEY or UNIQUE constraint must have the default operator classes, so it
 * compares an exact column by its bytes. Its twin is a second unique index that compares by weight.
 */
#ifndef FKMYSQL_CATALOG_TWIN_INDEX_H
#define FKMYSQL_CATALOG_TWIN_INDEX_H

#include "compat.h"

#include "catalog/pg_index.h"

/* A copy of an index's row in pg_index. */
typedef struct StoredIndex
{
	HeapTuple tuple;
	Form_pg_index form;
	Oid *classes;
	const Oid *collations;
} StoredIndex;

extern StoredIndex *stored_index(Oid index);
extern List *stored_indexes(Oid table);
extern bool compares_by_weight(Oid class);
extern bool part_lacks_weights(const StoredIndex *index, int part);
extern bool is_twin(const StoredIndex *index);
extern bool needs_twin(const StoredIndex *index);
extern StoredIndex *twin_of(const StoredIndex *index);
extern StoredIndex *original_of(const StoredIndex *twin);

#endif
