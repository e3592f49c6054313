/* What the loader prints at the end. */
#ifndef FKMYSQL_LOAD_SUMMARY_H
#define FKMYSQL_LOAD_SUMMARY_H

#include "load/load.h"

extern char *loaded_tables(Server *server);
extern char *summarize(Load *load, const char *tables, int64 views, const char *remarks);

#endif
