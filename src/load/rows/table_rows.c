/* Begins and ends one table's rows, for a source that gives them value by value. */
#include "load/rows/table_rows.h"

#include "load/rows/copy.h"

/*
 * Prepares to take rows for the target. A row that is rejected is written to the file of rejected
 * rows as an INSERT in UTF-8, with the values that it was given.
 */
void
begin_table_rows(TableRows *rows, Load *load, const Target *target)
{
	Batch *batch = &rows->batch;
	Target given = *target;

	given.columns.count = given.given;
	init_batch(batch, load);
	init_row(&rows->row, batch);
	start_batch(batch, target);
	appendStringInfoString(&batch->sent.head, insert_head(target));
	appendStringInfoString(&batch->written.head, insert_head(&given));
	batch->settings.charset = utf8_charset();
	batch->as_text = target->replaces || target->ignores_errors;
}

/*
 * Sends the remaining rows and frees the buffers. When this returns, the server has taken every
 * row.
 */
void
end_table_rows(TableRows *rows)
{
	finish_batch(&rows->batch);
	finish_copy(rows->batch.load);
	free_row(&rows->row);
	free_batch(&rows->batch);
}
