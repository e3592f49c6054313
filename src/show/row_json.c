/*
 * Writes a row as JSON without running anyone's code.
 *
 * row_to_json would call a type's cast to json, which any role can write for a type of its own. A
 * value of such a type is shown as a string instead.
 */
#include "show/show.h"

#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

static bool
has_users_cast(Oid declared)
{
	Oid type = getBaseType(declared);
	Oid cast;

	check_stack_depth();
	if (type < FirstNormalObjectId)
		return false;
	if (OidIsValid(get_element_type(type)))
		return has_users_cast(get_element_type(type));
	if (type_is_rowtype(type))
	{
		TupleDesc shape = lookup_rowtype_tupdesc_copy(type, -1);

		for (int i = 0; i < shape->natts; i++)
			if (!TupleDescAttr(shape, i)->attisdropped &&
				has_users_cast(TupleDescAttr(shape, i)->atttypid))
				return true;
		return false;
	}

	/* Only a superuser can add a function in C, such as hstore's. */
	return find_coercion_pathway(JSONOID, type, COERCION_EXPLICIT, &cast) == COERCION_PATH_FUNC &&
		   GetSysCacheOid1(PROCOID, Anum_pg_proc_prolang, ObjectIdGetDatum(cast)) != ClanguageId;
}

static void
append_value(StringInfo json, Datum value, Oid type)
{
	FmgrInfo to_json;
	Oid output;
	bool is_varlena;

	if (has_users_cast(type))
	{
		getTypeOutputInfo(type, &output, &is_varlena);
		escape_json(json, OidOutputFunctionCall(output, value));
		return;
	}

	/* to_json learns its argument's type from the call's expression. */
	fmgr_info(F_TO_JSON, &to_json);
	fmgr_info_set_expr((Node *) makeFuncExpr(F_TO_JSON, JSONOID,
											 list_make1(makeNullConst(type, -1, InvalidOid)),
											 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL),
					   &to_json);
	appendStringInfoString(json, TextDatumGetCString(FunctionCall1(&to_json, value)));
}

char *
row_json(TupleTableSlot *row)
{
	StringInfo json = makeStringInfo();

	slot_getallattrs(row);
	appendStringInfoChar(json, '{');
	for (int i = 0; i < row->tts_tupleDescriptor->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(row->tts_tupleDescriptor, i);

		if (column->attisdropped)
			continue;
		appendStringInfoString(json, json->len > 1 ? "," : "");
		escape_json(json, NameStr(column->attname));
		appendStringInfoChar(json, ':');
		if (row->tts_isnull[i])
			appendStringInfoString(json, "null");
		else
			append_value(json, row->tts_values[i], column->atttypid);
	}
	appendStringInfoChar(json, '}');
	return json->data;
}
