/* Declares the helpers that all translators use. */
#ifndef FKMYSQL_TRANSLATE_COMMON_COMMON_H
#define FKMYSQL_TRANSLATE_COMMON_COMMON_H

#include "translate/common/translation.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "catalog/column.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/table_index.h"
#include "dialect/errors.h"

/* parse.c */
extern const Statement *parse_own_text(const char *text);

/* steps.c */
extern void emit(Translation *translation, const char *format, ...) pg_attribute_printf(2, 3);
extern char *join(List *strings, const char *separator);
extern void translate_later(Translation *translation);

/* names.c */
extern char *table_sql(TableName name);
extern char *existing_table_name(TableName name);
extern char *column_sql(const char *mysql_name);
extern const char *existing_column_name(Oid table, const char *mysql_name);
extern Oid require_table(const Translation *translation, TableName name);

/* expression.c */
extern bool sql_mode_is_named_strict(void);
extern bool sql_mode_is_strict(void);
extern Scope *statement_scope(const Translation *translation);
extern char *sql_of(const Scope *scope, const Value *value);
extern char *variable_sql(const Translation *translation, const Term *term);
extern char *mysql_text_of(const Translation *translation, const Term *term);
extern const Value *resolve_row_default(Scope *scope, const Term *term);
extern const Term *row_default_of(const Column *column);
extern const Value *default_of(const Column *column);
extern const Value *value_for_column(Scope *scope, const Column *column, const Term *term,
									 bool is_typed);
extern const Value *as_if_stored(const Column *column, const char *sql);

/* type.c */
extern char *type_condition(const ColumnType *type, const char *column);
extern char *members_sql(const ColumnType *type);
extern char *literal_for_column(LexerMode mode, const Column *column, const Term *term,
								bool *zero_date);

#endif
