/* Writes values as pg_dump does, whatever styles the connection has chosen for its own output. */
#include "catalog/exact_text.h"

#include "miscadmin.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

static void
set_for_now(const char *name, const char *value)
{
	set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

char *
exact_text(Datum value, Oid type)
{
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);
	if (DateStyle == USE_ISO_DATES && IntervalStyle == INTSTYLE_POSTGRES &&
		extra_float_digits > 0 && bytea_output == BYTEA_OUTPUT_HEX)
		return OidOutputFunctionCall(function, value);

	int settings = NewGUCNestLevel();

	set_for_now("DateStyle", "ISO");
	set_for_now("IntervalStyle", "postgres");
	set_for_now("extra_float_digits", "1");
	set_for_now("bytea_output", "hex");

	char *text = OidOutputFunctionCall(function, value);

	AtEOXact_GUC(true, settings);
	return text;
}
