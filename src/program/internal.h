/* Shared by the files of program/. */
#ifndef FKMYSQL_PROGRAM_INTERNAL_H
#define FKMYSQL_PROGRAM_INTERNAL_H

#include "program/program.h"

#include "utils/array.h"
#include "utils/lsyscache.h"

#include "catalog/exact_text.h"
#include "catalog/loading.h"
#include "catalog/program.h"
#include "dialect/call_stack.h"
#include "dialect/settings.h"
#include "program/code.h"
#include "translate/common/common.h"

#define ROW_COUNT_VARIABLE "ROW_COUNT()"
#define FOUND_ROWS_VARIABLE "FOUND_ROWS()"

/* The SQLSTATE that is raised to undo a procedure's transaction, and caught in that procedure. */
#define ROLLBACK_STATE "FK001"

/* A local variable, a parameter, a field of NEW or OLD, or a user variable that is assigned to. */
typedef struct Variable
{
	Declaration declaration; /* its direction is '@' for a user variable */
	const Column *column;
	const char *sql; /* the text that assignments use */
	const char *read_sql;
	bool is_unsized; /* PL/pgSQL does not know its length or scale */
} Variable;

/* Why a program is translated. FOR_REPLAY is for a trigger that only runs during a load. */
typedef enum Purpose
{
	FOR_CREATION, /* a statement that can never run is an error now */
	FOR_REFRESH,  /* such a statement is left to fail when it runs */
	FOR_REPLAY    /* any statement that needs late translation is an error now */
} Purpose;

/* The state of one program's translation. */
typedef struct ProgramBuilder
{
	const Statement *statement;
	const Program *program;
	Purpose purpose;
	Oid schema;
	Oid table; /* the table of a trigger */
	const char *function_name;
	ZeroDateMapping zero_dates;

	Scope *reserved; /* names that no table may have in the translation */
	List *names;     /* taken by variables and labels */
	List *declarations;
	List *parameters;
	Variable *result;
	List *redefined_tables; /* names of the tables that the program's own DDL changes */
	bool executes;          /* it runs prepared statements, which may redefine any table */
	bool calls;
	bool counts_rows;
	bool counts_found_rows;
	bool has_transactions;
	bool sets_autocommit;

	/* These fields describe the statements that have been translated so far. */
	bool may_have_written;
	bool has_queried;
	bool may_find_no_data; /* and has no handler for that warning */
	bool fails_softly;
	bool is_volatile;
} ProgramBuilder;

typedef struct Handler
{
	const ProgramStep *step;
	List *conditions;           /* of ConditionValue, with names resolved */
	const char *label;          /* of the block that is left to reach it; NULL for CONTINUE */
	const char *kept_condition; /* the variable for its condition, if its body reads that */
	List *body;
} Handler;

/* A scope in a program, such as a BEGIN ... END, a loop, an IF or a handler's body. */
typedef struct ProgramBlock
{
	ProgramBuilder *builder;
	struct ProgramBlock *outer;
	const ProgramStep *step;
	const char *label; /* in PL/pgSQL; NULL until something needs it */
	List *variables;
	List *conditions; /* of ProgramStep */
	List *cursors;
	List *handlers;
	const Handler *handler; /* the handler whose body this block is, or NULL */
} ProgramBlock;

/* A statement of a program, with the variables that it reads. */
typedef struct BoundStatement
{
	const char *text;
	Statement *statement;
	List *variables;
} BoundStatement;

typedef Variable *(*VariableFinder)(void *context, VariableName name);

/* variables.c */
extern const char *free_name(ProgramBuilder *builder, const char *wanted);
extern const char *declare(ProgramBuilder *builder, const char *name, const char *type);
extern void use_helper(ProgramBuilder *builder, const char *name);
extern Variable *new_variable(const Declaration *declaration, Oid schema, bool is_parameter);
extern Variable *add_variable(ProgramBlock *block, const Declaration *declaration,
							  bool is_parameter);
extern Variable *row_field(Oid table, VariableName name);
extern Variable *find_variable(void *block, VariableName name);
extern Variable *require_target(ProgramBlock *block, VariableName name);
extern char *fitted(const Variable *variable, const char *sql);
extern BoundStatement bind_text(const char *text, VariableFinder find, void *context);
extern BoundStatement bind_text_in_mode(const char *text, LexerMode mode, VariableFinder find,
										void *context);
extern List *targets_of(const Statement *statement, VariableFinder find, void *context);

/* sql.c */
typedef enum SqlUse
{
	AS_STATEMENT,
	AS_EXPRESSION, /* a DO's expression: the value for one target, or else a condition */
	AS_ONE_ROW,
	AS_CURSOR
} SqlUse;

extern char *sql_for(const Statement *statement, SqlUse use, List *targets, bool will_run,
					 Scope *outer);
extern bool is_settled(const ProgramBuilder *builder, TableName name);
extern char *sql_if_known_now(ProgramBuilder *builder, const BoundStatement *bound, SqlUse use,
							  List *targets);
extern char *late_arguments(ProgramBuilder *builder, const BoundStatement *bound);
extern char *late_query_sql(ProgramBuilder *builder, const BoundStatement *bound, List *targets);

/* steps.c */
extern char *text_of(Span span);
extern bool may_write(Span span);
extern const char *label_of(ProgramBlock *block);
extern List *assignment_code(ProgramBlock *block, const Variable *target, const char *expression);
extern List *lower_steps(ProgramBlock *block, ProgramStepList steps);

/* statements.c */
extern bool finds_more_rows(const Statement *statement);
extern bool hides_found_rows(const Statement *statement);
extern bool gives_result_set(const Statement *statement);
extern void lower_sql(ProgramBlock *block, const char *text, List **out);
extern List *rollback_code(void);

/* cursors.c */
extern List *declare_cursor(ProgramBlock *block, const ProgramStep *step);
extern void lower_cursor_step(ProgramBlock *block, const ProgramStep *step, List **out);
extern void finish_cursors(ProgramBlock *block);

/* handlers.c */
typedef enum SignalLevel
{
	SIGNAL_ERROR,
	SIGNAL_WARNING
} SignalLevel;

/*
 * Code that add_protected() may wrap in an EXCEPTION block. It has nothing to do with DDL's guards.
 */
typedef struct Protected
{
	List *body;
	bool writes;
	const Variable *target; /* the variable that an error leaves NULL */
	const char *skips;      /* labels what a CONTINUE handler skips, if more than the body */
} Protected;

extern void declare_condition(ProgramBlock *block, const ProgramStep *step);
extern void declare_handler(ProgramBlock *block, const ProgramStep *step);
extern List *with_exit_handlers(ProgramBlock *block, List *body);
extern bool needs_exception_block(const ProgramBlock *block, bool writes);
extern bool handles_warnings(const ProgramBlock *block);
extern void add_protected(ProgramBlock *block, List **out, Protected guarded);
extern List *dispatch_code(ProgramBlock *block, bool may_be_warning);
extern List *signal_code(ProgramBlock *block, ErrorIdentity identity, const char *message_sql,
						 SignalLevel level);
extern char *error_message_sql(ErrorKind kind, const ErrorSubject *subject);
extern List *error_code(ProgramBlock *block, ErrorKind kind, const ErrorSubject *subject);
extern List *no_data_code(ProgramBlock *block);
extern void expect_no_data(ProgramBuilder *builder);
extern void clear_warning(ProgramBlock *block, Span span, List **out);
extern ConditionValue condition_meant(const ProgramBlock *block, const ConditionValue *value);

/* signals.c */
extern void lower_signal(ProgramBlock *block, const ProgramStep *step, List **out);
extern bool lower_show_condition(ProgramBlock *block, const Statement *statement, List **out);
extern void lower_diagnostics(ProgramBlock *block, const ProgramStep *step, List **out);

/* body.c */
extern char *translate_body(ProgramBuilder *builder);

/* hook.c */
extern void follow_time_zone(void);

/* runnable.c */
extern void refuse_if_it_cannot_run(const ProgramBuilder *builder, const Statement *statement);

/* own_settings.c */
extern char *own_setting(Oid function, const char *name);
extern char *adopt_settings(const char *schema);
extern ArrayType *own_settings(Oid function);
extern char *own_settings_text(Oid function);
extern void apply_kept_settings(Oid function);
extern void follow_schema(Oid function, const char *old_schema, const char *schema);

/* refresh.c */
extern List *with_name(List *names, const char *name);
extern bool mentions_any(const char *text, List *names);
extern void lock_before_drop(Oid dropped);

/* refresh_views.c */
extern List *refresh_views(List *names);

/* retranslate.c */
typedef enum RowUpdate
{
	UPDATE_IF_DIFFERENT,
	UPDATE_ALWAYS
} RowUpdate;

extern void refresh_program(Oid function, TriggerPlace place, RowUpdate update);
extern bool is_transient_error(const ErrorData *error);
extern void run_without_calls(void (*work)(void *), void *argument);

/* definition.c and call.c */
extern void create_program(Translation *translation);
extern void drop_program(Translation *translation);
extern void translate_call(Translation *translation);
extern ErrorData *run_inner_call(const Translation *translation, bool may_fail_softly,
								 List **outputs);
extern ResultSets *results_of_caller(void);

/* What a call has given back for a variable of the program that made it. */
typedef struct OutValue
{
	const Term *argument;
	const Value *value;
} OutValue;

/* results.c */

/* conditions.c */
extern ErrorData *error_of_condition(Datum condition);
extern Datum condition_of_error(const ErrorData *error, FunctionCallInfo fcinfo);

/* late.c */
extern char *literal_of_type(const char *text, Oid type);

/* transactions.c */
extern void forget_transactions(void);
extern void commit_program_transaction(void);

#endif
