/* Runs the steps of a translation, and the loops over rows that some of them call. */
#ifndef FKMYSQL_EXECUTE_EXECUTE_H
#define FKMYSQL_EXECUTE_EXECUTE_H

#include "session/hint.h"
#include "translate/translate.h"

/* What the loops over rows share with the hooks and with whoever runs their statement. */
typedef struct RowLoopState
{
	/*
	 * This is the innermost loop that inserts, or NULL. fkmysql_insert_rows sets it, and puts the
	 * outer one back even after an error.
	 */
	struct RowLoop *inserting;

	/* finish_loop stores here the count that the client is told. The next loop overwrites it. */
	uint64 affected_rows;

	/*
	 * Whether the latest function with settings of its own ended in an error. Every program is such
	 * a function. program/hook.c sets this as each one ends, and try_row_action clears it before
	 * each try.
	 */
	bool function_has_failed;

	/*
	 * The hooks add one for each write and each utility statement that this connection starts. It
	 * is never reset: a loop compares two readings to learn whether its query had effects.
	 */
	uint64 statements_with_effects;
} RowLoopState;

extern RowLoopState row_loops;

/* Says who runs a translation's steps, which decides what must be done between them. */
typedef enum StepRunner
{
	RUN_THROUGH_SPI, /* the caller has a snapshot, and SPI advances the command counter */
	RUN_AT_TOP_LEVEL /* there is no snapshot between steps, and nothing else advances the counter */
} StepRunner;

/* A walk over a translation's steps, which keeps its DDL scope open while the steps need it. */
typedef struct StepWalk
{
	const Translation *translation;
	StepRunner runner;
	int steps_begun;
	bool must_close_scope;
	HintScope hints;
	LOCKMODE replaced_lock; /* what LOCK TABLES holds on a table that the steps replace */

	/* These describe the step that the caller must run now. */
	char *sql;
	bool gives_result; /* its rows go to the client */
} StepWalk;

/* run.c */
extern StepWalk begin_steps(const Translation *translation, StepRunner runner);
extern bool next_step(StepWalk *walk);
extern void end_steps(StepWalk *walk);
extern uint64 rows_to_report(const Translation *translation, uint64 rows_of_last_step);
extern uint64 run_translation(const Translation *translation, DestReceiver *receiver);

/* These are called as any write starts, so that a loop over rows can take part in it. */
extern void take_part_in_before_triggers(PlanState *node);
extern void take_part_in_held_row(PlanState *node);
extern void take_part_in_batch(PlanState *node);
extern void watch_offered_row(PlanState *node);

#endif
