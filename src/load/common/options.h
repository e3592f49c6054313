/* The options of the command line. */
#ifndef FKMYSQL_LOAD_COMMON_OPTIONS_H
#define FKMYSQL_LOAD_COMMON_OPTIONS_H

#include "load/common/charset.h"
#include "load/common/frameworks.h"
#include "load/common/source_url.h"
#include "syntax/cast.h"

/* What the program is asked to do. */
typedef enum Task
{
	TASK_LOAD,
	TASK_ASSESS,
	TASK_VERIFY,
	TASK_FOLLOW,
	TASK_CUT_OVER
} Task;

/*
 * The choice of --native: whether keys become PostgreSQL's own, and if so whether they are
 * deferred.
 */
typedef enum Native
{
	NATIVE_NONE,
	NATIVE_IMMEDIATE,
	NATIVE_DEFERRED
} Native;

typedef struct DatabaseSetting
{
	const char *name;
	const char *value;
} DatabaseSetting;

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

typedef struct ConnectionOptions
{
	const char *database;
	const char *host;
	const char *port;
	const char *user;
	bool ask_password;
	bool never_ask_password;
} ConnectionOptions;

/* One pattern of --include or --exclude. */
typedef struct Pattern
{
	const char *text;
	bool has_matched;
} Pattern;

typedef VECTOR(Pattern) Patterns;

/* An option under its whole long name. The argument is NULL if it has none. */
typedef struct GivenOption
{
	const char *name;
	const char *argument;
} GivenOption;

/* The parsed command line. A string is NULL if its option was not given. */
typedef struct Options
{
	const char *from_text; /* with its password overwritten */
	SourceUrl *from;
	ConnectionOptions connection;
	const char *schema;
	const char *owner;
	const char *dialect;
	const char *inline_references;
	const char *lower_case_table_names;
	const char *collations; /* as fkmysql.load_collations takes them */
	const char *collation_form;
	const char *exact_columns; /* as fkmysql.load_exact_columns takes them */
	const char *keep_names;
	const Framework *framework;
	const char *enum_names;
	Task task;
	Native native;
	Arena arena;
	VECTOR(CastRule) casts;
	const char *cast_lines; /* as fkmysql.load_casts takes them */
	VECTOR(DatabaseSetting) settings;
	const Charset *encoding;
	const char *skipped_path;
	const char *rejected_path;
	const char *users_path;
	const char *zero_date_columns; /* as fkmysql.load_zero_date_columns takes them */
	const char *renamed_columns;   /* lines of TABLE.COLUMN=NAME */
	int progress_seconds;
	ZeroDates zero_dates;
	Nuls nuls;
	bool uuid_defaults;
	bool stores_no_settings; /* those of --set and --for wait for the cut-over */
	bool programs;
	bool dry_run;
	bool force;
	int jobs; /* zero for one transaction */
	bool resume;
	Patterns included;
	Patterns excluded;
	bool schema_only;
	bool data_only;
	bool truncate;
	bool fire_triggers;
	bool json;

	/* Each option that decides what is stored, as its name and its argument. */
	VECTOR(const char *) deciding;
	VECTOR(GivenOption) given; /* without those that --for implies */
	char **files;              /* under --from, the URL without its password */
	char **arguments;          /* of the command line, with any password overwritten */
	int file_count;
	int argument_count;
} Options;

extern ZeroDates zero_dates_of(const Options *options, const char *table, const char *column);
extern Options read_options(int argc, char **argv);
extern Options options_after(const Options *options, NameList earlier);

#endif
