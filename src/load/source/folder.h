/* A folder that mydumper or mysqldump --tab has written. */
#ifndef FKMYSQL_LOAD_SOURCE_FOLDER_H
#define FKMYSQL_LOAD_SOURCE_FOLDER_H

#include "load/load.h"

extern bool is_folder(const char *path);
extern void load_folder(Load *load, const char *path);

#endif
