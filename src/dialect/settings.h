/* The extension's settings, and the rules that result from them. */
#ifndef FKMYSQL_DIALECT_SETTINGS_H
#define FKMYSQL_DIALECT_SETTINGS_H

#include "dialect/rules.h"

#define CHECKS_SETTING "foreign_key_checks"
#define DEFAULT_CHECKS_SETTING "fkmysql.default_foreign_key_checks"

enum
{
	ACCEPT_OFF,
	ACCEPT_ON,
	ACCEPT_ALWAYS
};

extern int setting_accept_mysql_syntax;
extern bool setting_postgres_sqlstate;
extern int setting_lower_case_table_names;
extern char *setting_sql_mode;
extern char *setting_default_engine;

extern void define_settings(void);
extern void adopt_default_checks(void);
extern const Dialect *current_dialect(void);
extern LexerMode current_lexer_mode(void);
extern bool checks_are_on(void);
extern bool inline_references_are_enforced(void);
extern bool truncate_runs_as_delete(void);
extern bool parent_key_must_be_unique(void);

#endif
