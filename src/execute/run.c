/* Walks over a translation's steps, and runs them from inside a function. */
#include "execute/execute.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "utils/snapmgr.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"
#include "ddl/key/scope.h"
#include "session/table_locks.h"

StepWalk
begin_steps(const Translation *translation, StepRunner runner)
{
	HintScope hints = enter_hints(translation->statement, HINTS_ARE_QUIET);
	bool opened = translation->is_ddl && open_mysql_scope(translation->copies_table);

	return (StepWalk){.translation = translation,
					  .runner = runner,
					  .must_close_scope = opened,
					  .hints = hints,
					  .replaced_lock = lock_to_hand_on(translation->statement)};
}

static void
show_earlier_steps(const StepWalk *walk)
{
	if (walk->runner == RUN_AT_TOP_LEVEL)
		CommandCounterIncrement();
}

/*
 * Closes the DDL scope, if the walk opened it. That defines and judges the statement's keys, which
 * needs a snapshot.
 */
static void
close_own_scope(StepWalk *walk)
{
	if (!walk->must_close_scope)
		return;
	if (walk->runner == RUN_AT_TOP_LEVEL)
		PushActiveSnapshot(GetTransactionSnapshot());
	close_ddl_scope();
	if (walk->runner == RUN_AT_TOP_LEVEL)
		PopActiveSnapshot();
	walk->must_close_scope = false;
}

/* Moves the walk to its next step, or returns false when no step is left. */
bool
next_step(StepWalk *walk)
{
	const Translation *translation = walk->translation;
	int count = list_length(translation->steps);
	int position = walk->steps_begun;
	bool is_last = position == count - 1;

	if (position == count)
		return false;
	if (is_last && translation->ends_with_rows)
	{
		show_earlier_steps(walk);
		close_own_scope(walk);
	}
	if (position > 0)
		show_earlier_steps(walk);
	walk->sql = list_nth(translation->steps, position);
	walk->gives_result = is_last && translation->outcome == OUTCOME_LAST_STEP;
	walk->steps_begun++;
	return true;
}

/*
 * Ends the walk, and does the work on table locks that no step can do. No call is needed
 * after an error, because the abort discards the scopes.
 */
void
end_steps(StepWalk *walk)
{
	const Statement *statement = walk->translation->statement;

	if (statement->kind == STATEMENT_LOCK_TABLES)
		lock_tables(statement);
	else if (statement->kind == STATEMENT_UNLOCK_TABLES)
		unlock_tables();
	else if (walk->replaced_lock != NoLock)
		hand_lock_on(statement, walk->replaced_lock);
	close_own_scope(walk);
	leave_hints(walk->hints);
}

/* Returns the number of rows that the client is told the statement changed or gave. */
uint64
rows_to_report(const Translation *translation, uint64 rows_of_last_step)
{
	if (translation->outcome == OUTCOME_ROW_LOOP)
		return row_loops.affected_rows;
	return translation->outcome == OUTCOME_LAST_STEP ? rows_of_last_step : 0;
}

/* Runs the steps through SPI. Returns the number of rows that the statement changed or gave. */
uint64
run_translation(const Translation *translation, DestReceiver *receiver)
{
	StepWalk walk = begin_steps(translation, RUN_THROUGH_SPI);
	uint64 rows = 0;

	SPI_connect();
	while (next_step(&walk))
	{
		SPIExecuteOptions options = {.dest = walk.gives_result ? receiver : None_Receiver};

		running_statement.own_text = walk.sql;

		int status = SPI_execute_extended(walk.sql, &options);

		if (status < 0)
			elog(ERROR, "could not run \"%s\": %s", walk.sql, SPI_result_code_string(status));
		rows = SPI_processed;
	}
	running_statement.own_text = NULL;
	SPI_finish();
	end_steps(&walk);
	return rows_to_report(translation, rows);
}
