/* Prints the dates and times of a row or of a JSON value as MySQL does. */
#ifndef FKMYSQL_LOAD_BINLOG_PACKED_TIME_H
#define FKMYSQL_LOAD_BINLOG_PACKED_TIME_H

#include "load/binlog/bytes.h"

#define MAX_FRACTION_DIGITS 6

/* A column's value has this many bytes for the fraction of a second. */
#define FRACTION_BYTES(digits) (((digits) + 1) / 2)

extern void print_date(StringInfo out, Bytes *bytes);
extern void print_time(StringInfo out, Bytes *bytes, int digits);
extern void print_datetime(StringInfo out, Bytes *bytes, int digits);
extern void print_timestamp(StringInfo out, Bytes *bytes, int digits);

/* These read the formats from before MySQL 5.6, which have no fraction. */
extern void print_old_time(StringInfo out, Bytes *bytes);
extern void print_old_datetime(StringInfo out, Bytes *bytes);
extern void print_old_timestamp(StringInfo out, Bytes *bytes);

/* These read the eight bytes that a JSON value has. */
extern void print_json_date(StringInfo out, Bytes *bytes);
extern void print_json_time(StringInfo out, Bytes *bytes);
extern void print_json_datetime(StringInfo out, Bytes *bytes);

#endif
