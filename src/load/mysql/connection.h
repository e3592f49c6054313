/* A connection to the source, which is the running MySQL or MariaDB server of --from. */
#ifndef FKMYSQL_LOAD_MYSQL_CONNECTION_H
#define FKMYSQL_LOAD_MYSQL_CONNECTION_H

#include "load/common/messages.h"
#include "load/common/options.h"

typedef struct SourceServer
{
	struct st_mysql *connection; /* libmariadb's MYSQL */
	struct st_mysql_res *stream; /* the rows that are being read, or NULL */
	const SourceUrl *url;
	Report *report;
	const char *version_text;
	int version; /* 80402 is 8.4.2 */
	bool is_mariadb;
} SourceServer;

typedef struct SourceError
{
	int number;
	char *text;
	bool is_passing; /* the connection is lost or the server is down, so another try may work */
} SourceError;

/* A whole result. Text that does not come from a table's column is in UTF-8. */
typedef struct SourceResult
{
	Arena arena;
	int rows;
	int columns;
	const char **values;
} SourceResult;

/* One row of a stream. A NULL field is a null, and any other is followed by a zero byte. */
typedef struct SourceRow
{
	char **fields;
	unsigned long *lengths;
} SourceRow;

extern SourceServer *connect_to_source(const Options *options, Report *report);
extern SourceServer *try_source(const SourceUrl *url, Report *report, SourceError *error);
extern SourceServer *connect_to_source_again(const SourceServer *source);
extern void stop_at_source_error(const SourceServer *source) __attribute__((noreturn));
extern void close_source(SourceServer *source);
extern void abandon_source(SourceServer *source);
extern void note_source_error(const SourceServer *source, SourceError *error);

/* The first two stop the program at an error. The third returns NULL, with "error" set. */
extern void source_run(SourceServer *source, const char *format, ...) pg_attribute_printf(2, 3);
extern SourceResult *source_query(SourceServer *source, const char *format, ...)
	pg_attribute_printf(2, 3);
extern SourceResult *try_source_query(SourceServer *source, SourceError *error, const char *format,
									  ...) pg_attribute_printf(3, 4);
extern bool try_source_briefly(SourceServer *source, SourceServer *watcher, int milliseconds,
							   const char *statement, SourceError *error);
extern char *source_get(SourceServer *source, const char *format, ...) pg_attribute_printf(2, 3);
extern char *source_variable(SourceServer *source, const char *name);
extern void free_source_result(SourceResult *result);

extern void begin_source_rows(SourceServer *source, const char *query);
extern bool next_source_row(SourceServer *source, SourceRow *row);

extern char *source_string(const char *text);

/* Returns a value of the result, or NULL for a null. */
static inline const char *
source_value(const SourceResult *result, int row, int column)
{
	return result->values[row * result->columns + column];
}

#endif
