/* Prints a value of a logged row as SELECT would. */
#ifndef FKMYSQL_LOAD_BINLOG_LOGGED_VALUE_H
#define FKMYSQL_LOAD_BINLOG_LOGGED_VALUE_H

#include "load/binlog/logged_column.h"

extern bool print_logged_value(StringInfo out, const ColumnType *type, const LoggedColumn *logged,
							   Bytes value);

#endif
