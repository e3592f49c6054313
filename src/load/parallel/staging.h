/* Under --jobs, tables are made in schemas of the load's own. */
#ifndef FKMYSQL_LOAD_PARALLEL_STAGING_H
#define FKMYSQL_LOAD_PARALLEL_STAGING_H

#include "load/load.h"

/* The state of the script at some statement, so that the load can return to it. */
typedef struct Bookmark
{
	Session session;
	const char *schema;   /* the real schema that was current */
	const char *charsets; /* a SET of the character sets that a view or program records; or NULL */
} Bookmark;

typedef enum BookmarkDetail
{
	WITHOUT_CHARSETS,
	WITH_CHARSETS
} BookmarkDetail;

/* A statement that waits until the tables have their real names. */
typedef struct Postponed
{
	Command *command;
	Bookmark bookmark;
	bool is_counted;
	bool in_tool_dump;
} Postponed;

typedef VECTOR(Postponed) PostponedList;

/* A real schema, and the staging schema that stands for it. */
typedef struct StagedSchema
{
	const char *name; /* the real schema's name */
	const char *staged_name;
	bool is_begun; /* the staging schema has been made like the real one, if that exists */
	bool real_is_dropped;
	bool has_tables;
	bool has_postponed; /* a statement waits to be run in it after the move */
} StagedSchema;

typedef struct Staging
{
	const char *current; /* the real name of the current schema */
	Arena arena;
	VECTOR(StagedSchema) schemas;
	PostponedList before_move; /* these clear the way for the staged tables */
	PostponedList after_move;
	TableNameList real_parents; /* the tables that were there before, and that staged keys name */
	bool has_triggers;
	void *names_in_views;  /* a tsearch() tree of what the postponed views may read or replace */
	bool meets_old_key;    /* a key joins a staged table's name to a table that was there before */
	bool made_only_schema; /* the schema of --schema did not exist before the load */
} Staging;

extern void start_staging(Load *load);
extern void enter_staging(Load *load);
extern CommandOutcome stage_statement(Load *load, const Command *command, const char **obstacle);
extern const char *real_schema_of(const Load *load, TableName table);
extern const char *staged_name(Load *load, const char *schema);
extern StagedSchema *staged_schema(Load *load, const char *written);
extern const char *with_real_names(Load *load, const char *text);
extern Existing *real_table(Load *load, TableName table);
extern bool drops_database(const Statement *statement);
extern bool is_named_by_view(Load *load, TableName table);
extern Bookmark current_bookmark(Load *load, BookmarkDetail detail);
extern void return_to(Load *load, const Bookmark *bookmark);

#endif
