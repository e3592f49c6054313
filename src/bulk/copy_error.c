/*
 * Tells the loader which row a COPY has failed on, in words that lc_messages does not translate.
 *
 * Only COPY's private state knows the row, and only COPY's own error callback leads to that state.
 */
#include "bulk/bulk.h"

#include "commands/copy.h"
#include "commands/copyfrom_internal.h"
#include "parser/parse_relation.h"

#include "load_protocol.h"

/*
 * Returns the state of the loader's COPY, or NULL. A trigger may run a COPY of its own, so the
 * loader's is the outermost.
 */
static CopyFromState
outermost_copy(void)
{
	CopyFromState copy = NULL;

	for (ErrorContextCallback *frame = error_context_stack; frame != NULL; frame = frame->previous)
		if (frame->callback == CopyFromErrorCallback)
			copy = frame->arg;
	return copy;
}

/*
 * Adds the failing row and column to an error's context. Install this as an error context callback
 * around the loader's COPY.
 */
void
report_copy_row(void *argument)
{
	CopyFromState copy = outermost_copy();

	if (copy == NULL)
		return;

	int column = copy->cur_attname != NULL ? attnameAttNum(copy->rel, copy->cur_attname, false) : 0;

	errcontext(COPY_ROW_PREFIX "%llu" COPY_COLUMN_PREFIX "%d",
			   (unsigned long long) copy->cur_lineno, column);
}
