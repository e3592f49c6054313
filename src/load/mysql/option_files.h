/* MySQL's option files, such as ~/.my.cnf. */
#ifndef FKMYSQL_LOAD_MYSQL_OPTION_FILES_H
#define FKMYSQL_LOAD_MYSQL_OPTION_FILES_H

#include "load/common/source_url.h"

extern void complete_from_option_files(SourceUrl *url);

#endif
