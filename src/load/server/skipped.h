/* Records the statements that are skipped or rejected, for the summary and the output scripts. */
#ifndef FKMYSQL_LOAD_SERVER_SKIPPED_H
#define FKMYSQL_LOAD_SERVER_SKIPPED_H

#include "load/load.h"

extern void name_skipped(Load *load, const char *kind, const char *name, const char *reason,
						 InputPlace place);
extern void write_to_skipped_file(Load *load, const StringInfoData *written);
extern void write_to_rejected_file(Load *load, const StringInfoData *written);
extern void skip_server_database(Load *load, const char *name, const StringInfoData *written,
								 InputPlace place);
extern bool is_first_mention(Load *load, const char *subject, const char *detail);

#endif
