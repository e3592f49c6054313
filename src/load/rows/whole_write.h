/* UPDATE, DELETE, and each INSERT whose rows are not streamed. */
#ifndef FKMYSQL_LOAD_ROWS_WHOLE_WRITE_H
#define FKMYSQL_LOAD_ROWS_WHOLE_WRITE_H

#include "load/rows/target_table.h"

extern void run_write(Load *load, const Command *command);
extern bool append_write(Load *load, StringInfo out, Span tokens, Target *target, InputPlace place);

#endif
