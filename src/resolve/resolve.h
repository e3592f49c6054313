/*
 * Declares the resolver, which finds the names in expressions and queries, and gives each node
 * MySQL's type and conversions.
 */
#ifndef FKMYSQL_RESOLVE_RESOLVE_H
#define FKMYSQL_RESOLVE_RESOLVE_H

#include "resolve/value.h"

/* What the scopes of one statement share. */
typedef struct Resolver
{
	const Statement *statement;
	bool will_run;          /* the statement is about to run, so variables have their values */
	bool in_definition;     /* in a table's definition, where nothing may depend on the session */
	bool strict;            /* a value that does not convert, or a division by zero, is an error */
	uint64 repeated;        /* bytes of SQL that are printed more than once */
	int stateful_calls;     /* of stored functions and LAST_INSERT_ID(), which may share state */
	int calls_with_effects; /* of those that may change that state */
	int open_aggregates;    /* the calls of aggregates whose arguments are being resolved */
	const struct ScopeTable *inserted; /* what VALUES() reads */
	List *opened;                      /* of OpenedSource, for each table that FROM has found */
	List *stand_ins;                   /* of StandIn */

	/* When a view is translated again, these are its pinned sources and its schema. */
	List *pinned;
	const char *home;

	/* Whether the statement may run a function or a trigger is looked up only once. */
	bool has_sought_programs;
	bool runs_programs;
} Resolver;

/* A table that a name in FROM has meant. */
typedef struct OpenedSource
{
	int position; /* in the statement's read_tables, or negative */
	Oid table;
	const struct ScopeTable *named;
} OpenedSource;

/* SQL that is printed in place of a table's name. It has at least that table's columns. */
typedef struct StandIn
{
	const Source *source;
	const char *sql;
} StandIn;

/* One column of a query's result. */
typedef struct Output
{
	const char *name; /* the MySQL name; NULL for an expression with no alias */
	const Term *term; /* NULL if * brought it */
	const Value *value;
} Output;

/* A query, whose outputs can still be converted if it is plain. */
typedef struct ResolvedQuery
{
	List *outputs;
	const Value *before; /* the text up to the outputs */
	const Value *after;
	bool is_plain; /* nothing else in it depends on the outputs */
	struct Scope *scope;
} ResolvedQuery;

typedef struct ScopeColumn
{
	const char *name;
	const Value *value;
	bool invisible;
	bool was_read;
	bool is_repeated;           /* the value is an expression that stands in for the column */
	ResolvedQuery *exported_by; /* an upsert reads it, so this query must output it */
} ScopeColumn;

typedef struct ScopeTable
{
	const char *schema; /* NULL if it has an alias */
	const char *name;
	const char *sql_name;
	const Source *source;
	List *columns;
} ScopeTable;

/* The names that an expression can see at one level of a query. */
typedef struct Scope
{
	Resolver *resolver;
	struct Scope *outer;
	const char *clause; /* the clause being resolved, for error messages */
	List *tables;
	List *columns; /* the columns that * gives and a bare name finds */
	List *queries; /* the queries that WITH has named */
	const Select *select;
	List *aliases;             /* of Output, once a clause may use them */
	bool prefers_aliases;      /* an alias hides a column of the same name */
	List *group_keys;          /* of Output */
	bool is_grouped;           /* the query has groups, and this is outside any aggregate */
	bool is_aggregated_within; /* a subquery has an aggregate of this query's rows */
} Scope;

/* scope.c */
extern Scope *new_scope(Resolver *resolver, Scope *outer);
extern ScopeTable *add_scope_table(Scope *scope, const char *schema, const char *name);
extern ScopeColumn *add_scope_column(ScopeTable *table, const char *name, const Value *value);
extern ScopeColumn *scope_column_named(List *columns, const char *name);
extern const Value *repeatable(const Scope *scope, const Value *value);

/* term.c */
extern const Value *resolve(Scope *scope, const Term *term);
extern const Value *resolve_condition(Scope *scope, const Term *term);
extern const Value *variable_form(const Value *value);
extern bool calls_sequence(const Term *term);
extern List *columns_in_term(const Term *term);
extern char *term_text(const Term *term, LexerMode mode);

/* source.c */
extern const Value *resolve_from(Scope *scope, const Source *source);
extern const Value *resolve_with(Scope *scope, const With *with);
extern bool is_information_view(const char *name);
extern bool is_mysql_view(TableName name);
extern bool reads_missing_table(const Statement *statement);

/* query.c and output.c */
typedef enum OutputUse
{
	FOR_CLIENT,
	FOR_VIEW,
	FOR_QUERY
} OutputUse;

extern ResolvedQuery *resolve_query(Scope *outer, const Select *select);
extern ResolvedQuery *plain_query(ResolvedQuery *query);
extern List *resolve_outputs(Scope *scope, SelectItemList items);
extern const Value *output_list(const Scope *scope, List *outputs, OutputUse use);
extern const char *output_name(const Scope *scope, const Output *output);
extern const Value *derived_value(const Value *output, const char *sql);
extern const Value *add_derived_table(Scope *scope, const ResolvedQuery *query, const char *name,
									  NameList names);
extern const Value *query_form(const ResolvedQuery *query, OutputUse use);
extern const Value *sort_clause(const Value *key, const SortKey *direction);

/* function.c */
extern bool is_mysql_function(const Token *name);
extern bool is_known_function(const char *name);
extern bool calls_builtin(const Term *call);
extern void refuse_if_untranslatable(const Term *call);
extern void require_1_2(const char *feature);

/* date_functions.c */
extern const Value *current_time_value(int digits);

/* stored.c */
extern const Value *mapped_zero_date(void);
extern const Value *compared_in_program(const Value *value);
extern const Value *variable_value_of(const Column *column, const char *sql);
extern Oid require_program(Keyword kind, TableName name);
extern char *function_sql(Oid function);
extern const Value *routine_arguments(Scope *scope, Oid routine, TermList arguments);
extern void refuse_procedure_as_function(TableName name);
extern void require_function_fit_for_program(Oid function);
extern void require_type_fit_for_program(const char *name);

#endif
