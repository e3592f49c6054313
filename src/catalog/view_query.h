/* What the query that PostgreSQL stores for a view says about it. */
#ifndef FKMYSQL_CATALOG_VIEW_QUERY_H
#define FKMYSQL_CATALOG_VIEW_QUERY_H

#include "catalog/column.h"

extern bool is_volatile_view(Oid relation);
extern bool shows_json_extract(Oid relation, AttrNumber number);

#endif
