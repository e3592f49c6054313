/* Prints the form in which MySQL stores JSON. */
#ifndef FKMYSQL_LOAD_BINLOG_BINARY_JSON_H
#define FKMYSQL_LOAD_BINLOG_BINARY_JSON_H

#include "load/binlog/bytes.h"

extern bool print_json(StringInfo out, Bytes stored);

#endif
