/* The tables that were there before the load, and that --data-only fills. */
#ifndef FKMYSQL_LOAD_ROWS_FILLED_TABLE_H
#define FKMYSQL_LOAD_ROWS_FILLED_TABLE_H

#include "load/rows/dumped_table.h"
#include "load/rows/target_table.h"

typedef struct FilledTable
{
	const char *oid;
	const char *sql;
	TableName name; /* as the server's MySQL statements find it */
	const DumpedTable *dumped;
	const char *paused_triggers; /* the names of those that did not fire, or NULL */
	int64 deleted_rows;
	int64 given_rows;       /* those that the current dump has given by REPLACE or INSERT IGNORE */
	int64 highest_given_id; /* since the last TRUNCATE, in a row that was sure to be inserted */
	bool given_rows_replace;
	int truncations;       /* by the input's own statements */
	bool has_rows;         /* a statement of this load has written to it */
	bool has_computed_ids; /* an expression or a query has given an id that 0 would generate */
	bool has_insert_rule;
	bool is_from_mysql; /* a MySQL statement made it */
	bool can_pause;
	bool fires_triggers;
	bool is_filled; /* the input defines it or adds rows to it, and does not only change some */
} FilledTable;

typedef struct Filling
{
	Arena arena;
	VECTOR(FilledTable *) tables;
	bool has_drawn_ids;     /* from a sequence of PostgreSQL's own */
	const char *first_zone; /* the server's own */
	bool zone_is_stated;
	bool zone_is_mysqls; /* PGTZ has named the zone of a folder's TIMESTAMP values */

	/* The zone that was last looked at, and its seconds east of UTC if those never change. */
	const char *measured_zone;
	const char *zone_offset;
} Filling;

/* What a statement is about to do to a table. */
typedef enum Filler
{
	FILLER_ADDS_ROWS,
	FILLER_CHANGES_ROWS
} Filler;

/* Returns the table's name as the input spells it. */
static inline const char *
name_in_input(const Target *target)
{
	return target->filled != NULL ? target->filled->dumped->name : target->name.name;
}

extern void start_filling(Load *load);
extern FilledTable *begin_filling(Load *load, TableName name, Filler filler, InputPlace place);
extern void note_skipped_definition(Load *load, const Command *command);
extern void note_time_zone(Load *load, const Statement *set);
extern void refuse_last_insert_id(Load *load, Span tokens, InputPlace place);
extern bool truncate_filled_table(Load *load, const Command *command);
extern void count_given_rows(Load *load, const Target *target, int count);
extern void require_given_rows(Load *load);
extern void empty_once(Load *load, FilledTable *table);

#endif
