/* Finds the files that a script names. */
#ifndef FKMYSQL_LOAD_INPUT_PATHS_H
#define FKMYSQL_LOAD_INPUT_PATHS_H

#include "load/load.h"

extern bool reads_folder(const Load *load);
extern void protect_input(Load *load, const char *path);
extern char *path_of_named_file(const Load *load, const char *path, InputPlace place);
extern char *find_named_file(Load *load, const char *path, InputPlace place);

#endif
