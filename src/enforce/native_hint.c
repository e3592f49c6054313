/* Tells whoever has turned checks off why a native key still refuses a row. */
#include "enforce/enforce.h"

#include "utils/guc.h"

#include "dialect/settings.h"

/*
 * Adds the hint to an error that is being reported. That is the one place that sees a native key's
 * error wherever it arose: after a statement, in COPY, in ALTER TABLE, or at commit. The catalogs
 * cannot be read there, so only the setting is consulted.
 */
void
hint_at_native_key(ErrorData *error)
{
	if (error->elevel == ERROR && error->hint == NULL && error->funcname != NULL &&
		strcmp(error->funcname, "ri_ReportViolation") == 0 &&
		strcmp(GetConfigOption(CHECKS_SETTING, false, false), "off") == 0)
		error->hint = MemoryContextStrdup(
			error->assoc_context,
			"This is a native PostgreSQL key, which foreign_key_checks = 0 does not turn off. "
			"fkmysql.adopt() turns native keys into fkmysql keys.");
}
