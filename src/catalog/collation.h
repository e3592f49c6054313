/* MySQL's character sets and collations, which are ICU collations in the extension's schema. */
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
extern bool collation_pads(Oid collation);
extern bool collation_pads_by_weight(Oid collation);

#endif
