/* A table's indexes as InnoDB would name, order and use them. */
#ifndef FKMYSQL_CATALOG_TABLE_INDEX_H
#define FKMYSQL_CATALOG_TABLE_INDEX_H

#include "catalog/facts.h"
#include "dialect/rules.h"

#define PRIMARY_INDEX_NAME "PRIMARY"

typedef struct ColumnSet
{
	int count;
	AttrNumber numbers[MAX_KEY_COLUMNS];
} ColumnSet;

typedef struct TableIndex
{
	Oid oid;
	Oid twin;         /* if it has a valid one */
	bool lacks_twin;  /* a restore has yet to bring it, or a load to build it */
	const char *name; /* the name in MySQL */
	IndexKind kind;
	ColumnSet columns; /* an expression stands for the first column in it */
	int prefixes[MAX_KEY_COLUMNS];
	bool descending[MAX_KEY_COLUMNS];
	const char *text; /* the parts as declared, if one is an expression */
	int searchable;   /* how many leading columns an equality search can use */
	bool automatic;
	bool clustered;    /* InnoDB would keep the rows in it */
	bool locks_as_key; /* PostgreSQL counts a change to its columns as a key update */
	bool deferrable;
	bool has_expression;
	bool partial;
} TableIndex;

extern List *table_indexes(Oid table);
extern TableIndex *index_named(List *indexes, const char *mysql_name);
extern TableIndex *index_with_oid(List *indexes, Oid oid);
extern TableIndex *clustered_index(List *indexes);
extern TableIndex *index_starting_with(List *indexes, const ColumnSet *columns);
extern TableIndex *innodb_index_for(List *indexes, const ColumnSet *columns);
extern TableIndex *parent_index_for(List *indexes, const ColumnSet *columns);
extern TableIndex *index_in_any_order(List *indexes, const ColumnSet *columns);
extern TableIndex *unique_index_on(List *indexes, const ColumnSet *columns);
extern int columns_searched(const TableIndex *index, const ColumnSet *columns);
extern char *unused_index_name(List *used_names, const char *wanted);
extern int column_position(const ColumnSet *columns, AttrNumber number);

static inline bool
index_is_unique(const TableIndex *index)
{
	return index->kind == INDEX_PRIMARY || index->kind == INDEX_UNIQUE;
}

/* Returns the index that compares values as the columns' collations do. */
static inline Oid
index_to_search(const TableIndex *index)
{
	return OidIsValid(index->twin) ? index->twin : index->oid;
}

extern List *unique_indexes(Oid table);

#endif
