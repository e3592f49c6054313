/*
 * MySQL's character sets and collations. Each collation has an ICU form in the extension's schema,
 * and some also have an exact form, which compares by MySQL's own weights.
 */
#ifndef FKMYSQL_CATALOG_COLLATION_H
#define FKMYSQL_CATALOG_COLLATION_H

#include "compat.h"

#include "load_protocol.h"
#include "syntax/tree.h"

#define BINARY_COLLATION "binary"

extern const char *resolve_collation(const CharsetClause *clause, const char *inherited);
extern const char *schema_default_collation(Oid schema);
extern const char *table_default_collation(Oid table);
extern const char *mysql_collation_name(Oid collation);
extern const char *default_collation_of(const char *charset);
extern char *charset_of(const char *collation);
extern bool is_mysql_collation(const char *name);
extern Oid usual_collation_named(const char *name);
extern Oid icu_collation_named(const char *name);
extern Oid exact_collation_named(const char *name);
extern char *collation_sql(Oid collation);
extern Oid exact_if_possible(Oid collation);
extern bool is_exact_collation(Oid collation);
extern bool collation_ignores_differences(Oid collation);
extern bool collation_name_pads(const char *name);
extern bool collation_needs_trimming(Oid collation);
extern bool collation_pads_by_weight(Oid collation);

#endif
