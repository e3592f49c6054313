/* UPDATE, DELETE, and each INSERT whose rows are not streamed. */
#ifndef FKMYSQL_LOAD_WRITES_H
#define FKMYSQL_LOAD_WRITES_H

#include "load/target.h"

extern void run_write(Load *load, const Command *command);
extern bool append_write(Load *load, StringInfo out, Span tokens, Target *target, Place place);

#endif
