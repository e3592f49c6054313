/* Cuts the result of GROUP_CONCAT at group_concat_max_len. */
#include "runtime/runtime.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

SQL_FUNCTION(cut_group)
{
	text *value = PG_GETARG_TEXT_PP(0);
	int length = (int) VARSIZE_ANY_EXHDR(value);
	int limit = Max(PG_GETARG_INT32(1), 0);

	if (length <= limit)
		PG_RETURN_TEXT_P(value);
	ereport(PG_GETARG_BOOL(2) ? ERROR : WARNING, errcode(ERRCODE_STRING_DATA_RIGHT_TRUNCATION),
			errmsg("a row was cut by GROUP_CONCAT()"), errhint("Raise group_concat_max_len."));
	if (get_fn_expr_argtype(fcinfo->flinfo, 0) != BYTEAOID)
		limit = pg_mbcliplen(VARDATA_ANY(value), length, limit);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(VARDATA_ANY(value), limit));
}
