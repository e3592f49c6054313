/* What the files that translate UPDATE and DELETE share. */
#ifndef FKMYSQL_TRANSLATE_DML_CHANGE_H
#define FKMYSQL_TRANSLATE_DML_CHANGE_H

#include "translate/dml/merged_view.h"

/* An UPDATE or DELETE that is being translated, with the SQL of its clauses. */
typedef struct Change
{
	Translation *translation;
	const Statement *statement;
	Scope *scope;
	const char *with;
	const char *from;
	const char *condition;
	List *targets;
	bool
		passes_values; /* the loop's query computes the new values, and its steps only store them */
} Change;

/* A table that a loop changes. */
typedef struct Target
{
	const ScopeTable *named;
	Oid table;
	const MergedView *view; /* set if the statement names a view. "table" is then the one beneath */
	const BaseTable *base;
	List *assignments;
} Target;

/* leading_target.c */
extern bool rows_have_addresses(Oid table);
extern const Column *column_beneath(const ScopeColumn *named);
extern bool is_in_join(const Change *change, const Target *target);
extern const Target *leading_target(const Change *change);

#endif
