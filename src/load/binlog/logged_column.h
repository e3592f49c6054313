/* How a table map describes a column, and how the column's values are stored in a row. */
#ifndef FKMYSQL_LOAD_BINLOG_LOGGED_COLUMN_H
#define FKMYSQL_LOAD_BINLOG_LOGGED_COLUMN_H

#include "load/binlog/binary_json.h"
#include "load/binlog/logged_type.h"
#include "load/mysql/catalog.h"

typedef struct LoggedColumn
{
	LoggedType type;
	int size;         /* of each value, if length_bytes is 0 */
	int length_bytes; /* that come before each value */
	int length; /* a string's greatest size, a number's digits or bits, or a fraction's digits */
	int scale;
	WholeDouble whole_double; /* for JSON; the map does not give it */
} LoggedColumn;

extern bool read_logged_column(int type, Bytes *metadata, LoggedColumn *logged);
extern bool is_logged_as(const SourceColumn *column, const LoggedColumn *logged);
extern bool has_old_fraction(const SourceColumn *column, const LoggedColumn *logged);

static inline Bytes
take_logged_value(Bytes *row, const LoggedColumn *logged)
{
	return logged->length_bytes > 0 ? take_counted(row, logged->length_bytes)
									: take_bytes(row, logged->size);
}

#endif
