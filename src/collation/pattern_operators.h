/* LIKE and substring search under MySQL's collations. */
#ifndef FKMYSQL_COLLATION_PATTERN_OPERATORS_H
#define FKMYSQL_COLLATION_PATTERN_OPERATORS_H

#include "compat.h"

extern void allow_pattern_matching(Query *query);

#endif
