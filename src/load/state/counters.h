/* Makes the ids that a load under --jobs generates the same when it is resumed. */
#ifndef FKMYSQL_LOAD_STATE_COUNTERS_H
#define FKMYSQL_LOAD_STATE_COUNTERS_H

#include "load/load.h"

extern void protect_counters(Server *server, const char *tables);
extern void roll_back_keeping_counters(Server *server, const char *rollback);

#endif
