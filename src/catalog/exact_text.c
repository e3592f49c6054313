/* Writes values as pg_dump does, whatever styles the connection has chosen for its own output. */
#include "catalog/exact_text.h"

#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "dialect/settings.h"

/* No level of nested settings has this number. */
#define STYLES_UNCHANGED 0

/*
 * Switches to output styles whose text reads back exactly, and returns the argument for
 * restore_styles(). An error also restores the connection's styles.
 */
int
use_exact_styles(void)
{
	if (DateStyle == USE_ISO_DATES && IntervalStyle == INTSTYLE_POSTGRES &&
		extra_float_digits > 0 && bytea_output == BYTEA_OUTPUT_HEX)
		return STYLES_UNCHANGED;

	int level = NewGUCNestLevel();

	set_for_now("DateStyle", "ISO");
	set_for_now("IntervalStyle", "postgres");
	set_for_now("extra_float_digits", "1");
	set_for_now("bytea_output", "hex");
	return level;
}

void
restore_styles(int level)
{
	if (level != STYLES_UNCHANGED)
		AtEOXact_GUC(true, level);
}

char *
exact_text(Datum value, Oid type)
{
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);

	int styles = use_exact_styles();
	char *text = OidOutputFunctionCall(function, value);

	restore_styles(styles);
	return text;
}

/* Returns a value of the first row that SPI has just given, or NULL. Columns count from 1. */
char *
exact_text_of_spi_column(int column)
{
	TupleDesc shape = SPI_tuptable->tupdesc;
	bool is_null;
	Datum value = SPI_getbinval(SPI_tuptable->vals[0], shape, column, &is_null);

	return is_null ? NULL : exact_text(value, SPI_gettypeid(shape, column));
}
