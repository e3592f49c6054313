/* The three ways in, and the hooks. */
#ifndef FKMYSQL_ENTRY_ENTRY_H
#define FKMYSQL_ENTRY_ENTRY_H

#include "translate/translate.h"

#include "catalog/extension.h"

extern void install_utility_hooks(void);
extern void install_query_hooks(void);
extern void install_pickup(void);

/* From here on, the client's current query must not be run a second time. */
extern void note_query_started(void);

/* load_rights.c */
extern SavedRole enter_role_for(Node *statement, bool is_own, bool is_subcommand);
extern void leave_role_for(SavedRole saved);
extern void warn_of_drop_in_other_schema(Oid class, Oid object, int column, int flags);

/* preload.c */
extern void load_hidden_libraries(void);

/* exec.c. Returns the number of rows that the last statement changed. */
extern uint64 run_mysql_text(const char *text);

/* misread.c */
extern bool may_be_misread(const Node *statement);
extern bool is_misread_mysql(const Node *statement, const char *text);

/* verdict.c */
typedef enum Verdict
{
	VERDICT_NOT_MYSQL,
	VERDICT_MAYBE,          /* if it does not translate and analyze, PostgreSQL's error stands */
	VERDICT_IF_MYSQL_TABLE, /* the same, and only for a table that MySQL text defined */
	VERDICT_MYSQL
} Verdict;

extern Verdict judge_refused_text(const char *text, const ErrorData *error,
								  bool refused_by_grammar);
extern void require_one_reading(const char *text);
extern void require_no_quoted_column(const Statement *statement);

/* simple_query.c */
extern void run_refused_query(const char *text, Verdict verdict, ErrorData *refusal, bool analyzed);

#endif
