/* Prints the numbers of a row or of a JSON value as MySQL does. */
#ifndef FKMYSQL_LOAD_BINLOG_PACKED_NUMBER_H
#define FKMYSQL_LOAD_BINLOG_PACKED_NUMBER_H

#include "load/binlog/bytes.h"

extern void print_signed(StringInfo out, int64 number);
extern bool print_float(StringInfo out, Bytes *bytes);
extern bool print_double(StringInfo out, Bytes *bytes);
extern int decimal_bytes(int precision, int scale);
extern bool print_decimal(StringInfo out, Bytes *bytes, int precision, int scale);

#endif
