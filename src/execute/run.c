/* Runs a translation's steps from inside a function. */
#include "execute/execute.h"

#include "executor/spi.h"

#include "catalog/extension.h"
#include "ddl/ddl.h"

/* Returns the number of rows that it changed or gave. */
uint64
run_translation(const Translation *translation, DestReceiver *receiver)
{
	bool opened = translation->is_ddl && open_mysql_scope(translation->copies_table);
	uint64 rows = 0;

	SPI_connect();
	foreach_ptr (char, step, translation->steps)
	{
		if (opened && translation->ends_with_rows && step == llast(translation->steps))
		{
			close_ddl_scope();
			opened = false;
		}
		own_statement = step;

		bool is_result =
			translation->outcome == OUTCOME_LAST_STEP && step == llast(translation->steps);
		int status = SPI_execute_extended(
			step, &(SPIExecuteOptions){.dest = is_result ? receiver : None_Receiver});

		if (status < 0)
			elog(ERROR, "could not run \"%s\": %s", step, SPI_result_code_string(status));
		rows = SPI_processed;
	}
	own_statement = NULL;
	SPI_finish();
	if (opened)
		close_ddl_scope();
	return translation->outcome == OUTCOME_ROW_LOOP    ? row_loop_count
		   : translation->outcome == OUTCOME_LAST_STEP ? rows
													   : 0;
}
