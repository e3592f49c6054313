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
	ACCEPT_ALWAYS,
	ACCEPT_EVERYWHERE
};

extern int setting_accept_mysql_syntax;
extern bool setting_statement_rollback;
extern bool setting_postgres_sqlstate;

/* If this is set, it is called whenever a setting asks for the code in protocol/. */
extern void (*on_protocol_wanted)(void);

typedef enum KeepNames
{
	KEEP_NAMES_OFF,
	KEEP_NAMES_ON,
	KEEP_NAMES_FOLDED /* indexes keep their names, and every name is in lower case */
} KeepNames;

typedef enum CollationForm
{
	COLLATIONS_ICU,
	COLLATIONS_EXACT,
	COLLATIONS_POSTGRES /* the database's default collation */
} CollationForm;

extern int setting_collations;
extern int setting_keep_names;
extern bool setting_patterns_match_case;
extern bool table_names_keep_case(void);
extern char *setting_sql_mode;
extern char *setting_default_engine;

extern void define_settings(void);
extern const char *obstacle_to_everywhere(void);
extern const Dialect *current_dialect(void);
extern LexerMode current_lexer_mode(void);
extern bool inline_references_are_enforced(void);
extern bool truncate_runs_as_delete(void);
extern bool parent_key_must_be_unique(void);
extern void set_for_now(const char *name, const char *value);
extern void set_for_session(const char *name, const char *value);

/* checks_off.c */
extern void define_checks_settings(void);
extern void adopt_default_checks(void);
extern bool checks_are_on(void);
extern void require_right_to_store_checks_off(void);

#endif
