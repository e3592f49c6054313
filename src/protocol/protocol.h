/* Declares what the files of protocol/ share. None of them runs until a setting has asked for it.
 */
#ifndef FKMYSQL_PROTOCOL_PROTOCOL_H
#define FKMYSQL_PROTOCOL_PROTOCOL_H

#include "entry/entry.h"

#include "lib/ilist.h"
#include "utils/plancache.h"

#include "dialect/diagnostics.h"

/* The types of the messages that a client sends. */
#define FROM_CLIENT_QUERY 'Q'
#define FROM_CLIENT_PARSE 'P'
#define FROM_CLIENT_SYNC 'S'
#define FROM_CLIENT_FUNCTION_CALL 'F'
#define FROM_CLIENT_COPY_DONE 'c'

/* The types of the messages that the server sends. */
#define TO_CLIENT_PARSE_COMPLETE '1'
#define TO_CLIENT_BIND_COMPLETE '2'
#define TO_CLIENT_COMMAND_COMPLETE 'C'
#define TO_CLIENT_ERROR 'E'
#define TO_CLIENT_EMPTY_QUERY 'I'
#define TO_CLIENT_NOTICE 'N'
#define TO_CLIENT_PARAMETER_STATUS 'S'
#define TO_CLIENT_ROW_DESCRIPTION 'T'
#define TO_CLIENT_FUNCTION_RESULT 'V'
#define TO_CLIENT_READY 'Z'
#define TO_CLIENT_NO_DATA 'n'
#define TO_CLIENT_SUSPENDED 's'
#define TO_CLIENT_PARAMETER_DESCRIPTION 't'

/* wire.c */
extern void install_protocol_when_wanted(void);

/* gate.c */
extern void enter_gate(void);
extern void shut_gate(void);
extern bool take_held_message(char type, StringInfo message);
extern bool stand_in_is_running(void);

/* parse_message.c */
extern void complete_parse(StringInfo message);

/* A prepared statement whose text is MySQL. It lives as long as the server's own record of it. */
typedef struct PreparedMysql
{
	dlist_node link;
	int id;
	CachedPlanSource *source;
	MemoryContextCallback on_drop;
	Oid *declared; /* the type that the client gave each parameter, or InvalidOid */

	/* Each translation sets these. */
	bool is_fleeting;       /* any statement may outdate it */
	bool has_late_rows;     /* its rows, if it gives any, cannot be described before it runs */
	TranslationNotes notes; /* for FOUND_ROWS() and SHOW WARNINGS */
	int offset_parameter;

	bool is_undescribed; /* its columns have changed, and the client has not been told yet */
} PreparedMysql;

/* prepared.c */
extern bool client_asks_for_types; /* it has had the parameters of some statement described */

extern void install_prepared_hooks(void);
extern const Statement *parse_prepared(const char *text);
extern List *prepare_mysql(CachedPlanSource *source, const Statement *statement, Oid **types,
						   int *count);

/* prepared_list.c */
extern void install_prepared_list(void);
extern PreparedMysql *add_prepared(CachedPlanSource *source);
extern void set_fleeting(PreparedMysql *prepared, bool is_fleeting);
extern void mark_as_mysql(Query *query, const PreparedMysql *prepared);
extern bool is_mysql_plan(int location, int length);
extern bool plan_needs_attention(const PlannedStmt *plan);
extern bool plan_had_new_columns(const PlannedStmt *plan);
extern PreparedMysql *prepared_of_plan(const PlannedStmt *plan);
extern PreparedMysql *fleeting_with_text(const char *text);
extern void expire_translations(void);

/* prepared_run.c */
extern void install_run_hooks(void);
extern void refuse_stale_plan(const char *message);
extern void await_description(PreparedMysql *prepared);
extern bool holds_back(char type);
extern void before_flush(void);
extern void raise_soft_error(void);

/* backslashes.c */
extern void install_backslash_report(void);
extern void note_parameter_status(const char *body);
extern void report_backslashes(void);

/* statement_rollback.c */
extern void install_statement_rollback(void);
extern void note_work_to_keep(void);
extern void note_error_sent(const char *body);
extern void keep_finished_statement(const char *tag);
extern void undo_failed_statement(void);

#endif
