/* Declares what the files of entry/ share: the hooks, and the ways in for MySQL text. */
#ifndef FKMYSQL_ENTRY_ENTRY_H
#define FKMYSQL_ENTRY_ENTRY_H

#include "execute/execute.h"

#include "parser/parse_node.h"
#include "tcop/utility.h"

#include "bulk/bulk.h"
#include "catalog/extension.h"
#include "entry/language.h"
#include "program/program.h"

extern void install_utility_hooks(void);
extern void install_query_hooks(void);
extern void install_take_over(void);
extern void install_pitfalls(void);

/* take_over.c */
extern void note_query_started(void);
extern void note_function_call(Oid function);
extern void run_pending_query(void);
extern void take_over_if_mysql(const ParseState *state, Query *query);

/* idle.c */
extern void report_idle(void);
extern void become_idle(void);
extern void pause_idle_timeouts(void);
extern void keep_idle_deadline(void);
extern void forget_idle_deadline(void);
extern void resume_transaction_timeout(void);
extern void discount_transaction(bool has_committed);

/* statement_owner.c */
extern void prepare_to_undo_analysis(void);
extern bool analysis_can_be_undone(void);
extern void undo_analysis(void);

/* pitfalls.c */
extern void warn_of_pitfalls(Query *query, const char *text);

/* preload.c */
extern void load_hidden_libraries(void);

/* given_values.c */
extern BoundValues *given_values(FunctionCallInfo fcinfo);
extern void type_loose_values(ParseState *state, Query *query);

/* exec.c */
extern void run_misread_statement(const char *text, ProcessUtilityContext context);

/* statement_log.c */
extern void note_logged_message(const ErrorData *message);
extern bool query_was_logged(void);
extern void forget_query_was_logged(void);
extern void log_query_at(LogStmtLevel level);
extern LogStmtLevel log_level_of(const Statement *statement);
extern void log_mysql_statement(const Statement *statement);

/* late_refusal.c */
extern bool command_may_be_refused(const Node *statement);
extern bool command_will_be_refused(const Node *statement);
extern bool write_will_be_refused(Query *query);
extern bool calls_for_result_sets(const Query *query);

/* A client's query that has been taken from PostgreSQL before any of it ran. */
typedef struct TakenQuery
{
	const char *text;
	Refusal refusal; /* its error is NULL unless PostgreSQL refused the query */
	bool was_parsed;
} TakenQuery;

/* paste.c */
extern bool client_is_psql(void);
extern bool paste_is_under_way(void);
extern bool paste_takes_empty_query(void);
extern void end_paste(void);
extern void continue_paste(TakenQuery *query);

/* simple_query.c */
extern void run_taken_query(TakenQuery *query);

/* typed_errors.c */
extern void raise_refusal(const Refusal *refusal, const char *query) __attribute__((noreturn));
extern void require_mysql_syntax(TypedStatement *typed);
extern void refuse_unread_mysql(TypedStatement *typed) __attribute__((noreturn));
extern void require_extension_still_there(void);
extern Language language_after_failure(TypedStatement *typed);

/* typed_run.c */
extern List *parse_typed_text(const char *text);
extern RawStmt *parse_as_postgres(const TypedStatement *typed, Refusal *refusal);
extern void place_error_in_step(void *step);
extern uint64 send_to_client(ResultSet *set);
extern Query *analyze_as_postgres(const TypedStatement *typed, RawStmt **raw, Refusal *refusal);
extern void run_as_postgres(const TypedStatement *typed, RawStmt *raw, Query *query,
							QueryCompletion *completion);
extern Translation *translate_typed(const Statement *statement);
extern Translation *translate_if_it_parses(const Statement *statement);
extern void run_as_mysql(const Translation *translation, bool *has_analyzed,
						 QueryCompletion *completion);

#endif
