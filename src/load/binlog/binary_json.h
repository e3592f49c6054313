/* Prints the form in which MySQL stores JSON. */
#ifndef FKMYSQL_LOAD_BINLOG_BINARY_JSON_H
#define FKMYSQL_LOAD_BINLOG_BINARY_JSON_H

#include "load/binlog/bytes.h"

/* How the server prints a double that is a whole number. */
typedef enum WholeDouble
{
	WITH_POINT_ZERO,
	AS_INTEGER /* as MySQL 5.7 does */
} WholeDouble;

extern bool print_json(StringInfo out, Bytes stored, WholeDouble whole_double);

#endif
