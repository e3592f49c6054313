/* Shared by the loops over rows, and by the hooks that take part in their statements. */
#ifndef FKMYSQL_EXECUTE_ROW_LOOP_H
#define FKMYSQL_EXECUTE_ROW_LOOP_H

#include "execute/execute.h"

#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "catalog/extension.h"
#include "catalog/insert_triggers.h"
#include "catalog/table_index.h"
#include "column/rules.h"
#include "dialect/errors.h"

/* Limits the retries when other transactions keep taking a row away before we reach it. */
#define MAX_ATTEMPTS 1000

/* Keeps the row that MySQL's BEFORE INSERT triggers made, so that they run once for each row. */
typedef struct BeforeTriggerRun
{
	Oid table; /* invalid if the loop runs no such triggers */
	MemoryContext memory;
	bool is_armed; /* the next write to the table is the loop's */
	HeapTuple row;
	TupleDesc shape;
} BeforeTriggerRun;

/* The latest row that the loop's INSERT has offered, which means tried to store. */
typedef struct OfferedRow
{
	Relation table; /* open for the whole loop, so that nothing can change the row's layout */
	MemoryContext memory;
	ParamExternData *parameter;
	ParamExternData *planned_parameter;
	bool has_counter;
	HeapTuple *stages; /* the row after the plan and each trigger; NULL where none came out */
	int stage_count;
	bool may_be_read;
	bool repeats;  /* the next INSERT must offer the same row */
	bool is_armed; /* the next INSERT into the table is the loop's */
	bool has_row;  /* no rule or trigger has kept the row out */
	ExecProcNodeMtd make_row;
} OfferedRow;

/* The row of an UPDATE or DELETE under IGNORE, between its BEFORE triggers and its write. */
typedef struct HeldRow
{
	MemoryContext memory;
	SPIPlanPtr step;
	const char *awaited; /* the step's text, until its write has started */
	ExecProcNodeMtd next_row;
	HeapTuple planned; /* what the step's plan gave */
	TupleDesc shape;
	TriggerDesc *triggers; /* the write's own copy, which says whether statement triggers fire */
	HeapTuple row;         /* what the triggers gave; NULL unless a row is held */
} HeldRow;

/* The state of a row loop: the source query, its stored rows, and the plans that each row runs. */
typedef struct RowLoop
{
	MemoryContext memory;
	SPIPlanPtr source;
	Tuplestorestate *rows;
	TupleTableSlot *row;
	ParamListInfo parameters;
	Oid *types;
	uint64 unchanged;
	bool skips_errors;
	bool duplicates_fail;      /* the INSERT has no ON CONFLICT */
	bool may_store_offered_id; /* an upsert may put the new id in the row that it updates */
	SPIPlanPtr statement;
	SPIPlanPtr batch_statement; /* an INSERT that settles duplicates by itself, if there is one */
	Insertion *insertion;
	BeforeTriggerRun before_triggers;
	OfferedRow offer;
	HeldRow held;
	List *resolutions; /* plans that delete or update the row that an INSERT collided with */
} RowLoop;

typedef uint64 (*RowAction)(RowLoop *loop);

/* row_loop.c */
extern List *array_items(ArrayType *array);
extern CachedPlanSource *only_source(SPIPlanPtr plan);
extern void prepare_source(RowLoop *loop, const char *query);
extern void read_source(RowLoop *loop);
extern SPIPlanPtr prepare_step(const RowLoop *loop, Datum sql);
extern bool next_loop_row(RowLoop *loop);
extern int run_loop_step(const RowLoop *loop, SPIPlanPtr plan);
extern const Query *one_row_insert(SPIPlanPtr plan);
extern bool is_skippable(ErrorData *error);
extern uint64 try_row_action(RowLoop *loop, RowAction action, bool (*accepts)(ErrorData *error));
extern uint64 run_or_skip(RowLoop *loop);
extern uint64 insert_or_skip(RowLoop *loop);
extern Datum finish_loop(RowLoop *loop, uint64 count);

/* before_triggers.c */
extern HeapTuple call_swapped_trigger(Node *event);

/* held_row.c */
extern int run_holding_step(RowLoop *loop, SPIPlanPtr step);

/* offered_row.c */
extern void begin_offers(RowLoop *loop);
extern void await_offer(OfferedRow *offer);
extern void require_readable_offer(const OfferedRow *offer);
extern void end_offers(const OfferedRow *offer);

/* row_batch.c */
extern bool can_insert_in_batches(const RowLoop *loop);
extern uint64 insert_in_batches(RowLoop *loop);

#endif
