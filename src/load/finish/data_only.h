/* What follows the last row under --data-only. */
#ifndef FKMYSQL_LOAD_FINISH_DATA_ONLY_H
#define FKMYSQL_LOAD_FINISH_DATA_ONLY_H

#include "load/load.h"

extern char *finish_filling(Load *load, StringInfo remarks);

#endif
