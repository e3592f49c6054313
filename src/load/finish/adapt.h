/* Readies the loaded tables, and the database, for an application. */
#ifndef FKMYSQL_LOAD_FINISH_ADAPT_H
#define FKMYSQL_LOAD_FINISH_ADAPT_H

#include "load/load.h"

/* "tables" is an array of OIDs, as text. What these functions have to say goes to the summary. */
extern void check_application_options(Load *load);
extern void require_named_columns(Load *load, const char *tables);
extern void add_uuid_defaults(Load *load, const char *tables);
extern const char *go_native(Load *load, const char *tables, int tables_at_once);
extern void store_settings(Load *load, const char *tables, StringInfo summary);
extern void summarize_names(Load *load, const char *tables, StringInfo summary);

#endif
