/* Says how a table differs. */
#ifndef FKMYSQL_LOAD_VERIFY_FINDINGS_H
#define FKMYSQL_LOAD_VERIFY_FINDINGS_H

#include "load/verify/comparison.h"

extern void append_findings(StringInfo out, const TablePair *table, const Comparison *comparison);
extern void append_findings_as_json(StringInfo out, const TablePair *table,
									const Comparison *comparison);
extern void append_escaped(StringInfo out, const char *text);
extern void append_quoted_for_json(StringInfo out, const char *text);

#endif
