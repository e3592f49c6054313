/* Declares the translators of queries and writes. */
#ifndef FKMYSQL_TRANSLATE_DML_DML_H
#define FKMYSQL_TRANSLATE_DML_DML_H

#include "translate/common/common.h"

/* The SQL name of the row that an INSERT offers, in REPLACE and ON DUPLICATE KEY UPDATE. */
#define NEW_ROW "fkmysql_new"

/* insert.c */
extern bool is_serial(const Column *column);
extern void translate_insert(Translation *translation);
extern char *returning_sql(const Translation *translation, Scope *scope);

/* query.c */
extern void translate_query(Translation *translation);
extern void translate_do(Translation *translation);

/* update_delete.c */
extern void translate_change(Translation *translation);

/* assignment.c */
extern ScopeColumn *assigned_column(const ScopeTable *table, const Assignment *assignment);
extern char *assignments_sql(Scope *scope);

#endif
