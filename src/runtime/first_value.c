/* The aggregate that gives a column's value in the first row of a group, even if that is NULL. */
#include "runtime/runtime.h"

#include "utils/datum.h"
#include "utils/lsyscache.h"

SQL_FUNCTION(keep_first)
{
	MemoryContext memory;
	int16 length;
	bool by_value;

	if (!AggCheckCallContext(fcinfo, &memory))
		elog(ERROR, "fkmysql.keep_first was called outside an aggregate");
	if (!PG_ARGISNULL(0))
		return PG_GETARG_DATUM(0);
	get_typlenbyval(get_fn_expr_argtype(fcinfo->flinfo, 1), &length, &by_value);

	MemoryContext caller = MemoryContextSwitchTo(memory);
	NullableDatum *first = palloc(sizeof(NullableDatum));

	*first = fcinfo->args[1];
	if (!first->isnull)
		first->value = datumCopy(first->value, by_value, length);
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(first);
}

SQL_FUNCTION(kept_first)
{
	const NullableDatum *first = PG_ARGISNULL(0) ? NULL : (NullableDatum *) PG_GETARG_POINTER(0);

	if (first == NULL || first->isnull)
		PG_RETURN_NULL();
	return first->value;
}
