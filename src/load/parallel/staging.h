/* Under --jobs, tables are made in schemas of the load's own. */
#ifndef FKMYSQL_LOAD_PARALLEL_STAGING_H
#define FKMYSQL_LOAD_PARALLEL_STAGING_H

#include "load/load.h"

/* Where the script stood. */
typedef struct Bookmark
{
	Session session;
	const char *schema;   /* the real one that was current */
	const char *charsets; /* a SET, for a program to remember them by; or NULL */
} Bookmark;

/* A statement that waits until the tables have their real names. */
typedef struct Postponed
{
	Command *command;
	Bookmark bookmark;
	bool is_counted;
} Postponed;

typedef VECTOR(Postponed) PostponedList;

typedef struct StagedSchema
{
	const char *name; /* the real one's */
	const char *staged_name;
	bool is_begun; /* the staging schema has been made like the real one, if that exists */
	bool real_is_dropped;
	bool has_tables;
} StagedSchema;

typedef struct Staging
{
	const char *current; /* real schema */
	Arena arena;
	VECTOR(StagedSchema) schemas;
	PostponedList before_move; /* they clear the way */
	PostponedList after_move;
	bool has_triggers;
	bool has_routines; /* that an expression could call */
	bool has_star;     /* in a view, where it stands for the columns that there are now */
	bool refers_to_real_table;
	bool made_only_schema; /* that --schema names */
} Staging;

extern void start_staging(Load *load);
extern void enter_staging(Load *load);
extern CommandOutcome stage_statement(Load *load, const Command *command);
extern const char *real_schema_of(const Load *load, TableName table);
extern const char *staged_name(Load *load, const char *schema);
extern StagedSchema *staged_schema(Load *load, const char *written);
extern const char *with_real_names(Load *load, const char *text);
extern Existing *real_table(Load *load, TableName table);
extern bool drops_database(const Statement *statement);
extern Bookmark current_bookmark(Load *load, bool with_charsets);

#endif
