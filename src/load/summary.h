/* What the loader prints at the end. */
#ifndef FKMYSQL_LOAD_SUMMARY_H
#define FKMYSQL_LOAD_SUMMARY_H

#include "load/load.h"

extern char *summarize(Load *load, int64 views);

#endif
