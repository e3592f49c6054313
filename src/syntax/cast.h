/* Casts: storing a MySQL column in a PostgreSQL type other than its usual one. */
#ifndef FKMYSQL_SYNTAX_CAST_H
#define FKMYSQL_SYNTAX_CAST_H

#include "syntax/tree.h"

/* One FROM=TO of --cast. FROM is either a type, or a table and a column. Each may hold * and ?. */
typedef struct CastRule
{
	const char *type;
	const char *table;
	const char *column;
	ColumnCast cast;
} CastRule;

/*
 * Parses one FROM=TO into "rule". Returns NULL, or a message that says what is wrong with the text.
 */
extern const char *parse_cast_rule(const char *text, Arena *arena, CastRule *rule);
extern bool rule_names_column(const CastRule *rule, const char *table, const char *column);
extern bool rule_names_type(const CastRule *rule, const ColumnType *type);
extern char *choice_for_column(const char *lines, const char *table, const char *column);
extern bool has_wildcard(const char *pattern);
extern bool matches_wildcards(const char *pattern, const char *text);

extern const char *cast_name(ColumnCast cast);
extern ColumnCast cast_named(const char *name);
extern bool cast_fits(ColumnCast cast, const ColumnType *type);
extern int stored_integer_bytes(const ColumnType *type);

/*
 * Converts a value that append_stored_value() wrote to the form of the column's cast. Returns false
 * if the value does not fit.
 */
extern bool cast_stored_value(const ColumnType *type, StringInfo stored);

#endif
