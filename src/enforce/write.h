/* The state of enforcement during one statement. Private to enforce/. */
#ifndef FKMYSQL_ENFORCE_WRITE_H
#define FKMYSQL_ENFORCE_WRITE_H

#include "enforce/enforce.h"

#include "lib/ilist.h"
#include "utils/resowner.h"

/* A plan has a column of this name if its rows are not to be tested again after a cascade. */
#define CHOSEN_FIRST "fkmysql_chosen_first"

/* A plan has a column of this name if a row must be locked before its new values are computed. */
#define LOCKED_FIRST "fkmysql_locked_first"

typedef struct OpenEnd OpenEnd;
typedef struct OpenTable OpenTable;
typedef struct RowChange RowChange;
typedef struct Search Search;

/*
 * The state of enforcement for one statement. It holds tables, scans and buffer pins from the
 * statement's first row until its memory goes.
 */
typedef struct Write
{
	dlist_node link;
	MemoryContext memory;
	MemoryContextCallback on_reset;
	ResourceOwner owner;
	SubTransactionId subtransaction;
	bool open;
	List *tables;
	List *counters;    /* of StepCounter, under EXPLAIN ANALYZE */
	Oid role;          /* the statement's role; cascades run as other roles */
	CommandId command; /* of the statement's own row changes */
	RowChange *innermost;
	bool all_at_statement_end; /* the statement has several writes */
	bool in_step;              /* only InnoDB's steps have changed rows since the statement's own */
} Write;

struct OpenTable
{
	Write *write;
	Relation relation;
	const TableKeys *keys;
	OpenEnd *ends;         /* parallel to keys->ends */
	bool has_only_one_end; /* only one key end was read, which is enough to search the table */
	bool writable;         /* locked as a writer, so its keys and indexes cannot change */
	TupleTableSlot *old_row;
	TupleTableSlot *new_row;
};

/* The rows and time that EXPLAIN ANALYZE shows for one end of a key. */
typedef struct StepCounter
{
	Oid key_trigger;
	bool is_parent;
	bool running;
	Instrumentation *totals;
} StepCounter;

struct OpenEnd
{
	const KeyEnd *end;
	OpenTable *table;
	OpenEnd *far; /* the key's other end, once it has been needed */
	StepCounter *counter;

	/* search.c */
	Relation index;
	ScanKey equal_keys;
	FmgrInfo **equals;
	List *searches;
	int searches_in_use;

	struct Remembered *remembered;
	struct ChildWriter *writer;
};

typedef enum Timing
{
	AT_ONCE,
	AT_STATEMENT_END
} Timing;

/* A row on its way through InnoDB's steps, one for each index. */
struct RowChange
{
	OpenTable *table;
	TupleTableSlot *old_row; /* NULL for an insert */
	TupleTableSlot *new_row; /* NULL for a delete */
	RowChange *cause;        /* the change that cascaded into this one */
	const OpenEnd *via;
	int depth;
	int step;
	bool new_is_stale;     /* another trigger has changed the row again already */
	bool new_is_gone;      /* the row was deleted again before the statement ended */
	bool moves;            /* the clustered key changes, so every index does */
	List *maybe_duplicate; /* unique indexes that the new row may have collided in */
};

/* write.c */
extern Write *write_in(MemoryContext memory);
extern Write *find_write(MemoryContext memory);
extern List *counters_in(MemoryContext memory);
extern OpenTable *open_table(Write *write, Oid table, LOCKMODE lock);
extern OpenEnd *far_end(OpenEnd *near, bool to_change);
extern void note_parent_change(Oid table);
extern uint64 parent_changes(Oid table);
extern void note_cascade(Oid table);
extern uint64 cascades_into(Oid table);

/* doubtful_child.c */
extern void require_sole_parent(const RowChange *change, OpenEnd *parent, Snapshot snapshot);
extern void require_parents_of_lookalikes(const RowChange *change, OpenEnd *parent,
										  const Search *children);

/* row_change.c */
extern void process_change(RowChange *change, Timing timing, int last_step);
extern bool columns_differ(TupleTableSlot *one, TupleTableSlot *other, const ColumnSet *columns);
extern bool sees_rows_in_flight(const OpenEnd *end);
extern bool is_in_flight(const OpenEnd *end, TupleTableSlot *row);
extern bool in_flight_row_has_key(OpenEnd *end, const Datum *values);

/* search.c */
typedef enum KeyMatch
{
	OTHER_KEY,
	SAME_KEY_TO_ICU_ONLY, /* the row is a lookalike, which MySQL keeps apart */
	SAME_KEY
} KeyMatch;

struct Search
{
	OpenEnd *end;
	TupleTableSlot *row;
	TupleTableSlot *new_row; /* for whoever updates the row that was found */
	MemoryContext row_memory;
	const Datum *values;
	Snapshot snapshot;
	IndexScanDesc index_scan;
	TableScanDesc table_scan;
	List *spellings; /* padded spellings of the values, still to be searched */
	bool spellings_listed;
	KeyMatch wanted;
	bool has_met_lookalike;
};

extern bool read_key_values(const OpenEnd *end, TupleTableSlot *row, Datum *values);
extern bool row_has_key(OpenEnd *end, TupleTableSlot *row, const Datum *values);
extern Search *begin_search(OpenEnd *end, const Datum *values, Snapshot snapshot);
extern bool next_match(Search *search);
extern MemoryContext fresh_row_memory(Search *search);
extern void end_search(Search *search);
extern void close_searches(OpenEnd *end);

/* enumerated.c */
extern bool convert_key_value(const OpenEnd *from, const OpenEnd *to, int position, Datum *value);
extern bool convert_key_values(const OpenEnd *from, const OpenEnd *to, Datum *values);
extern bool have_same_number(const Column *column, Datum one, Datum other);

/* order_shows.c */
typedef enum OrderEffect
{
	ORDER_IS_HIDDEN,
	ORDER_CHOOSES_ROWS, /* it decides which rows a LIMIT takes, and nothing else */
	ORDER_SHOWS
} OrderEffect;

extern OrderEffect effect_of_order(const Query *query, Relation table);
extern bool assignments_have_memory(const Query *query, Relation table);
extern bool depends_on_order(Node *node, void *context);

/* padding.c */
extern Datum without_padding(Datum value, Padding padding, Oid collation);
extern Datum key_without_padding(Datum value, Padding padding, Oid collation);

/* version.c */
typedef enum Fate
{
	FATE_ALIVE,
	FATE_UPDATED,
	FATE_DELETED
} Fate;

extern HeapTupleHeader row_header(TupleTableSlot *row);
extern void copy_header(TupleTableSlot *row, HeapTupleHeader copy);
extern bool written_by_us(TupleTableSlot *row);
extern Fate fate_at_our_hands(TupleTableSlot *row);
extern void fetch_row(Relation table, ItemPointer address, TupleTableSlot *row);
extern bool follow_our_updates(Relation table, TupleTableSlot *row);
extern bool follow_committed_update(Relation table, TupleTableSlot *row);
extern bool lock_match(Search *search, LockTupleMode mode);
extern Snapshot push_current_snapshot(void);
extern void raise_concurrent_change(void) __attribute__((noreturn));

/* key_share.c */
extern bool key_share_holds(Search *search);

/* remembered.c */
extern bool parent_is_remembered(OpenEnd *parent, const Datum *values);
extern bool find_beside_neighbour(Search *search);
extern void remember_parent(const Search *search, int budget_kb);

/* check.c and cascade.c return how many rows they looked up or changed. */
extern int64 check_parent(RowChange *change, OpenEnd *child);
extern int64 act_on_children(RowChange *change, OpenEnd *parent);

/* child_writer.c */
extern bool fit_child_row(Search *search, const OpenEnd *parent, TupleTableSlot *parent_row);
extern bool write_child_row(Search *search, RowChange *change);
extern void raise_if_duplicate(RowChange *change, const TableIndex *index);
extern void begin_cascade_statement(OpenEnd *child, CmdType command);
extern void end_cascade_statement(OpenEnd *child, CmdType command);
extern void close_child_writer(OpenEnd *end);

/* child_triggers.c */
typedef enum TriggerChoice
{
	INTERNAL_TRIGGERS,            /* of native keys and deferred constraints */
	INTERNAL_AND_BEFORE_TRIGGERS, /* those, and the user's BEFORE row triggers */
	OBSERVING_TRIGGERS            /* the rest of the user's triggers */
} TriggerChoice;

extern ResultRelInfo *cascade_target(const OpenEnd *child, TriggerChoice choice);

/* violation.c */
extern void raise_no_parent(const ForeignKey *key, TupleTableSlot *row, Oid role)
	__attribute__((noreturn));
extern void raise_referenced(const RowChange *change, const ForeignKey *key, const char *reason)
	__attribute__((noreturn));
extern void raise_too_deep(const RowChange *change, const ForeignKey *key)
	__attribute__((noreturn));
extern void raise_duplicate(const RowChange *change, const TableIndex *index)
	__attribute__((noreturn));

#endif
