/* fkmysql-load: streams a MySQL dump or script into PostgreSQL, in one transaction. */
#ifndef FKMYSQL_LOAD_LOAD_H
#define FKMYSQL_LOAD_LOAD_H

#include "syntax/parser.h"
#include "syntax/value.h"

#include "common/logging.h"
#include "libpq-fe.h"

typedef enum ZeroDates
{
	ZERO_DATES_STOP,
	ZERO_DATES_NULL,
	ZERO_DATES_EPOCH
} ZeroDates;
typedef enum Nuls
{
	NULS_STOP,
	NULS_STRIP,
	NULS_REPLACE
} Nuls;

typedef struct Options
{
	const char *database;
	const char *host;
	const char *port;
	const char *user;
	bool ask_password;
	bool never_ask_password;
	const char *schema;
	const char *dialect;
	const char *encoding;
	const char *skipped_path;
	ZeroDates zero_dates;
	Nuls nuls;
	bool dry_run;
	bool force;
} Options;

extern Options options;

/* Sets "text" from the calling function's printf-style arguments. */
#define FORMAT_ARGUMENTS(text, format)                 \
	do                                                 \
	{                                                  \
		va_list arguments;                             \
		va_start(arguments, format);                   \
		if (vasprintf(&(text), format, arguments) < 0) \
			pg_fatal("out of memory");                 \
		va_end(arguments);                             \
	} while (0)

/* Where a statement or row stands. Paths are never freed. */
typedef struct Place
{
	const char *path;
	int line;
} Place;

/* input.c: a file's bytes, unpacked, and in UTF-8 if its encoding hides ASCII's bytes. */
typedef struct Input Input;

extern Input *open_input(const char *path, bool is_script);
extern bool read_input(Input *input, StringInfo buffer, int wanted);
extern bool input_is_unicode(const Input *input);
extern void close_input(Input *input);

/* charset.c */
#define NO_CONVERTER ((iconv_t) -1) /* NOLINT(performance-no-int-to-ptr) */

extern const char *iconv_name(const char *charset);
extern bool charset_is_multibyte(const char *charset);
extern bool charset_is_utf8(const char *charset);
extern bool is_valid_utf8(const char *text, int length);
extern bool convert_to_utf8(StringInfo text, const char *charset);
extern const char *encoding_advice(const char *charset);

/* reader.c: tokens from a window on the input. */
typedef struct Reader
{
	Input *input;
	const char *path;
	StringInfoData buffer;
	Lexer lexer;
	bool at_end;
	int line; /* of the byte at "counted" */
	int counted;
	Token *tokens; /* of the latest unit */
	int count;
	int capacity;
} Reader;

typedef enum Unit
{
	UNIT_STATEMENT, /* or the head of an INSERT, up to VALUES */
	UNIT_ROW,       /* parentheses */
	UNIT_REST       /* of a statement */
} Unit;

extern void open_reader(Reader *reader, const char *path);
extern void close_reader(Reader *reader);
extern Token read_unit(Reader *reader, Unit unit);
extern void fill_window(Reader *reader, int ahead);
extern char *read_rest_of_line(Reader *reader);
extern Place place_of(Reader *reader, const char *at);

static inline Span
unit_tokens(const Reader *reader)
{
	return (Span){reader->tokens, reader->tokens + reader->count};
}

/* session.c: what the script has said about how to read it, and where its tables go. */
typedef struct Session
{
	LexerMode mode;
	bool zero_generates;
	char *declared_charset;
	bool declares_utf8;
	bool input_is_unicode;
	bool autocommit;
	bool ends_with_commit; /* phpMyAdmin wrote it */
	bool is_tool_dump;     /* mysqldump wrote it, so its rows hold only literals */
} Session;

extern Session session;

extern void start_session(void);
extern void adopt_header(const char *text);
extern void refresh_session(void);
extern const char *text_charset(void);
extern bool handle_database(const Statement *statement, Place place);
extern void note_new_table(TableName name, Place place);
extern const char *renamed_database(const char *name, const Token *before);

/* text.c */
extern bool append_tokens(StringInfo out, Span tokens, Place place);
extern void append_literal_text(StringInfo out, const Literal *literal, bool as_bytes);

/* server.c */
extern PGconn *connection;

extern void connect_to_server(void);
extern PGresult *must_query(const char *sql, int count, const char *const *values);
extern void must_run(const char *sql, ...) pg_attribute_printf(1, 2);
extern PGresult *try_query(const char *sql, int count, const char *const *values, char **error);
extern PGresult *script_query(Place place, const char *sql, int count, const char *const *values);
extern bool run_mysql(const char *text, Place place, bool changes_rows);
extern void begin_step(void);
extern void end_step(bool succeeded);
extern char *error_text(const PGresult *result);
extern char *quoted_name(const char *name);
extern char *quoted_string(const char *text);

/* target.c: a table that rows go to. */
typedef struct TargetColumn
{
	const char *name;
	const char *sql;
	ColumnType type;
	bool latin1;
	bool nullable;
	bool generated;
	bool auto_increment;
} TargetColumn;

typedef struct Target
{
	Arena arena;
	const char *sql;
	const char *oid;
	VECTOR(TargetColumn) columns; /* those that a row has values for */
	bool omits_counter;
} Target;

extern Target *describe_target(TableName table, NameList columns, Place place);
extern void free_target(Target *target);
extern bool prepare_value(Target *target, TargetColumn *column, Literal *literal, Place place,
						  StringInfo stored);

/* copy.c */
extern void copy_row(const Target *target, const StringInfoData *row, Place place);
extern void finish_copy(void);
extern void build_deferred_indexes(void);

/* rows.c: sends rows by COPY, or as INSERT text where COPY cannot do what the statement does. */
typedef struct Rows
{
	Target *target;
	const char *head; /* "INSERT ... VALUES" */
	bool as_text;
	bool generates_ids;
	int64 sent;
	StringInfoData batch;
	Place batch_place;
} Rows;

extern void start_row(Rows *rows, Place place);
extern void add_literal(Rows *rows, Literal *literal);
extern void add_expression(Rows *rows, const char *text);
extern void end_row(Rows *rows);
extern void finish_rows(Rows *rows, const char *tail);

/* insert.c and load_data.c */
extern void load_insert(Reader *reader, Place place);
extern void forget_insert_target(void);
extern void load_data(const Statement *statement, Place place);

/* script.c */
extern void load_script(const char *path);
extern char *path_beside(const char *path, Place place);

/* views.c */
extern void defer_view(const Statement *statement, const char *text, Place place);
extern bool before_drop(const Statement *statement, Place place);
extern void create_views(bool last_chance);

/* programs.c: triggers, routines, events and other statements that are not carried over. */
extern void handle_out_of_scope(const Statement *statement, const char *text, Place place);
extern void note_rows_for(const char *table_oid, Place place);
extern void drop_replayed_triggers(void);

/* report.c */
typedef struct Tally
{
	int64 zero_dates;
	int64 nuls;
	int views;
	int warnings;
	int failures;
} Tally;

extern Tally tally;
extern Place current_place;

extern void fail(Place place, const char *format, ...) pg_attribute_printf(2, 3);
extern void warn(Place place, const char *format, ...) pg_attribute_printf(2, 3);
extern void note_skipped(const char *kind, const char *name, const char *reason, const char *text,
						 Place place);
extern void show_progress(const char *path, int64 done, int64 total);
extern void clear_progress(void);
extern char *summarize(void);

#endif
