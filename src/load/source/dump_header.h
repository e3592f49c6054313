/* What the start of a dump says of the server that it came from. */
#ifndef FKMYSQL_LOAD_SOURCE_DUMP_HEADER_H
#define FKMYSQL_LOAD_SOURCE_DUMP_HEADER_H

#include "load/server/session.h"

extern char *database_in_header(const char *start, const char *end);
extern void adopt_header(Session *session, const char *text);

#endif
