/*
 * Opens a MySQL view up for a write that PostgreSQL cannot send through it. Such a write goes to
 * the table beneath, so it takes the caller's own rights on the view's tables.
 */
#ifndef FKMYSQL_TRANSLATE_DML_MERGED_VIEW_H
#define FKMYSQL_TRANSLATE_DML_MERGED_VIEW_H

#include "translate/dml/dml.h"

/* One use of a table beneath the view. */
typedef struct BaseTable
{
	Oid oid;
	AttrNumber
		address; /* the merged query's output for its tableoid. Its ctid and its key follow */
	int output_count;
} BaseTable;

typedef struct ViewColumn
{
	const char *name;
	const BaseTable *table; /* NULL if the column is computed */
	Column *origin;
} ViewColumn;

typedef struct SortOutput
{
	AttrNumber output; /* of the merged query */
	bool descending;
	bool nulls_first;
} SortOutput;

typedef struct MergedView
{
	Oid oid;
	Query *query; /* the view's, with the addresses of its tables' rows as further outputs */
	List *tables;
	List *columns;
	List *order; /* of SortOutput, for its ORDER BY or that of the one view beneath */
	bool is_join;
	bool is_outer_join;      /* its FROM has one, or is just a view that has */
	bool has_read_only_view; /* a view in its FROM takes no INSERT */
	bool has_derived_table;
	bool has_check_option;
	bool has_definer; /* it, or a view that is merged into it, reads with its owner's rights */
} MergedView;

extern bool is_never_updatable(Oid relation);
extern MergedView *merge_view(Oid relation);
extern char *merged_view_sql(const MergedView *view);
extern char *address_name(AttrNumber output);
extern const ViewColumn *view_column_named(const MergedView *view, const char *name);
extern char *view_expression_sql(Node *expression, Oid table);
extern const Value *default_beneath_view(const Column *column);
extern const char *obstacle_to_write(const MergedView *view);
extern void require_write_beneath(const MergedView *view, AclMode rights, const char *feature);

/* What the assignments so far have done to the columns of a view. See view_assignment.c. */
typedef struct ViewAssignments
{
	const MergedView *view; /* NULL if the table is no view */
	const ScopeTable *table;
	List *affected; /* of ScopeColumn, for those that depend on an assigned column */
	List *stale;    /* those of them whose new values cannot be computed */
} ViewAssignments;

extern void spread_assignment(ViewAssignments *state, const Scope *scope,
							  const ScopeColumn *assigned);
extern const ScopeColumn *dependent_that_was_read(const ViewAssignments *state,
												  const ScopeColumn *assigned);
extern void refuse_stale_reads(const ViewAssignments *state);
extern bool reads_affected_column(const ViewAssignments *state);
extern bool show_same_column(const ViewAssignments *state, const ScopeColumn *one,
							 const ScopeColumn *other);

#endif
