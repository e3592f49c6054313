/* Comparisons, LIKE and substring search under MySQL's collations. */
#ifndef FKMYSQL_COLLATION_COLLATION_H
#define FKMYSQL_COLLATION_COLLATION_H

#include "catalog/twin_index.h"

#include "nodes/pathnodes.h"

/* The range of an index is worked out from at most this many characters of a pattern. */
#define MAX_LIKE_PREFIX 64

/* Every match of a pattern is at or after "start", and before "end". Either may be NULL. */
typedef struct LikeRange
{
	const char *start;
	const char *end;
} LikeRange;

/* clash.c */
extern void watch_collation_clashes(PlanState *node);
extern void refuse_if_clash(EState *estate);

/* comparisons.c */
extern Oid exact_operator(const char *name);
extern Oid exact_function(const char *name, int argument_count);
extern bool may_be_repeated(List *operands);
extern Oid operator_under(Oid symbol, Oid collation);
extern void compare_as_mysql(Query *query, const char *text);

/* duplicate_error.c */
extern void name_constraint_of_twin(ErrorData *error);
extern void run_explaining_duplicates(void (*run)(void *), void *argument);
extern const char *collation_advice(const StoredIndex *index);

/* grouping.c */
extern void weigh_query_clauses(Query *query);
extern void weigh_set_operation(const SetOperationStmt *operation);
extern void weigh_aggregate(Aggref *call);
extern void weigh_window_function(WindowFunc *call);

/* pattern_operators.c */
extern void allow_pattern_matching(Query *query);

/* table_proofs.c */
extern void withdraw_bytewise_proofs(RelOptInfo *table);

/* weight_range.c */
extern LikeRange like_range_by_weight(Oid collation, const char *pattern);

#endif
