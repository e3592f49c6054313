/* Reads a script statement by statement. */
#ifndef FKMYSQL_LOAD_SCRIPT_H
#define FKMYSQL_LOAD_SCRIPT_H

#include "load/load.h"

extern void load_script(Load *load, const char *path);

#endif
