/* FOUND_ROWS(). The session has one count, and each stored program keeps its own. */
#include "runtime/runtime.h"

#include "dialect/diagnostics.h"
#include "dialect/errors.h"

SQL_FUNCTION(rows_found)
{
	if (last_found_rows() == UNKNOWN_ROWS)
		refuse_feature(
			"FOUND_ROWS() after that statement",
			"The count is not known after CALL, SELECT ... INTO, INSERT ... SELECT, an OFFSET past "
			"the last row, or SQL_CALC_FOUND_ROWS in a query that is random or has effects.");
	PG_RETURN_INT64(last_found_rows());
}

/* Returns a stored program's own count, which is NULL if it is not known. */
SQL_FUNCTION(known_rows_found)
{
	if (PG_ARGISNULL(0))
		refuse_feature(
			"FOUND_ROWS() after that statement",
			"A stored program does not know the count before its first query, nor after a CALL that may run one, "
			"INSERT ... SELECT, an OFFSET past the last row, or a cursor or SELECT ... INTO that "
			"counts rows beyond its LIMIT. Count the rows with a query of their own.");
	return PG_GETARG_DATUM(0);
}

/* Takes the count for SQL_CALC_FOUND_ROWS, and returns zero for the query to add to its OFFSET. */
SQL_FUNCTION(note_rows_found)
{
	note_found_rows(PG_GETARG_INT64(0));
	PG_RETURN_INT64(0);
}
