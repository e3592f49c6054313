/* What enforcement needs to know of one table, cached between statements. */
#ifndef FKMYSQL_CATALOG_TABLE_KEYS_H
#define FKMYSQL_CATALOG_TABLE_KEYS_H

#include "catalog/column.h"
#include "catalog/key.h"

/* Which trailing characters of a string are no part of the key. */
typedef enum Padding
{
	PADDING_COUNTS,
	PADDING_OF_SPACES,
	PADDING_OF_BLANKS /* all that the collation equates with a space */
} Padding;

/* When two rows of a parent can have the same key. */
typedef enum KeySharing
{
	SHARED_AS_IN_INNODB,   /* only if the referenced columns are not unique */
	SHARED_UNTIL_CHECKED,  /* their constraint is DEFERRABLE */
	SHARED_THROUGH_PADDING /* their unique index counts the trailing spaces that the key ignores */
} KeySharing;

/* One end of a key, seen from its table. */
typedef struct KeyEnd
{
	ForeignKey *key;
	bool is_parent;
	const ColumnSet *columns;
	const TableIndex *index;          /* NULL if none serves, and then searches scan the table */
	int searched;                     /* how many of the columns the index holds */
	const TableIndex *innodb_index;   /* the one that InnoDB would use; NULL if none */
	int step;                         /* innodb_index's place in InnoDB's order */
	int index_order[MAX_KEY_COLUMNS]; /* for each of the index's columns, its place in the key */
	Padding padding[MAX_KEY_COLUMNS];
	Oid collations[MAX_KEY_COLUMNS]; /* the collations of the parent's columns */
	bool index_is_exact;             /* every row that the index finds has the key */
	KeySharing sharing;
	LockTupleMode lock_mode; /* keeps a parent row's key as it is */

	/* This end's ENUM and SET columns that are declared otherwise at the other end, else NULL. */
	const Column *enumerated[MAX_KEY_COLUMNS];
	bool has_enumerated;
} KeyEnd;

typedef struct TableKeys
{
	Oid table;
	List *indexes;
	const TableIndex *clustered;
	int end_count;
	KeyEnd *ends; /* in the order in which InnoDB visits them */
	bool is_parent;
	bool checks_at_statement_end; /* at least one of the keys is checked then */
} TableKeys;

/*
 * Returns the key ends that are on a table. The caller holds a lock on the table. The result lasts
 * until the transaction ends.
 */
extern const TableKeys *table_keys(Oid table);
extern const TableKeys *keys_for_searching(const ForeignKey *key);
extern bool table_has_keys(Relation table);

#endif
