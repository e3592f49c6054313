/* MySQL's names and PostgreSQL's names for the same things. */
#ifndef FKMYSQL_CATALOG_NAMES_H
#define FKMYSQL_CATALOG_NAMES_H

#include "compat.h"

#include "syntax/tree.h"

extern char *fold_name(const char *name);
extern char *fold_case(const char *name);
extern bool same_name(const char *one, const char *other);
extern char *fit_name(const char *name);
extern char *name_digest(const char *name);
extern char *postgres_column_name(const char *mysql_name);
extern char *postgres_table_name(const char *mysql_name);
extern bool is_name_for(const char *postgres_name, const char *mysql_name);
extern AttrNumber mysql_column_number(Oid table, const char *mysql_name);
extern Oid unless_index(Oid relation);
extern Oid table_in_schema(const char *schema, const char *name);
extern Oid find_table(TableName name);
extern void report_missing_table(TableName name) __attribute__((noreturn));
extern const char *schema_for_new_table(TableName name);
extern char *kept_name(const char *mysql_name);
extern char *mysql_table_name(Oid table);
extern char *mysql_column_name(Oid table, AttrNumber column);
extern const char *awaited_name(Oid child, const char *postgres_name);
extern char *schema_name_of(Oid table);
extern char *qualified_name_of(Oid relation);
extern char *quote_mysql_name(const char *name);

#endif
