/*
 * Holds the analyzer's, planner's and executor's hooks. For a table that has neither keys nor
 * facts, they do little but pass the call on.
 */
#include "entry/entry.h"

#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "parser/analyze.h"

#include "catalog/loading.h"
#include "collation/collation.h"
#include "column/rules.h"
#include "dialect/settings.h"
#include "enforce/enforce.h"
#include "session/table_locks.h"
#include "show/show.h"

/* A write of fewer rows would not win back the time that it takes to open its indexes again. */
#define MANY_ROWS 100

static post_parse_analyze_hook_type next_analyze;
static planner_hook_type next_planner;
static get_relation_info_hook_type next_description;
static set_rel_pathlist_hook_type next_paths;
static ExecutorStart_hook_type next_start;
static ExecutorRun_hook_type next_run;

typedef struct RunArguments
{
	QueryDesc *query;
	ScanDirection direction;
	uint64 count;
	bool run_once;
} RunArguments;

/*
 * The hook after analysis. Under shared_preload_libraries, this is the first chance to act on a
 * connection's stored settings.
 */
static void
analyze(ParseState *state, Query *query, JumbleState *jumble)
{
	adopt_default_checks();
	load_hidden_libraries();
	check_loader_query(state, query);
	if (state->p_coerce_param_hook != NULL)
		type_loose_values(state, query);
	take_over_if_mysql(state, query);
	if (next_analyze != NULL)
		next_analyze(state, query, jumble);
}

static PlannedStmt *
plan(Query *query, const char *text, int options, ParamListInfo parameters)
{
	note_query_started();
	if (extension_is_installed())
	{
		allow_pattern_matching(query);
		order_rows(query);
		compare_as_mysql(query, text);
	}
	return (next_planner != NULL ? next_planner : standard_planner)(query, text, options,
																	parameters);
}

static void
watch_write(EState *estate, PlanState *node)
{
	if (node == NULL || !IsA(node, ModifyTableState))
		return;
	for (int i = 0; load_has_bounds() && i < ((ModifyTableState *) node)->mt_nrels; i++)
		require_changeable_by_load(
			((ModifyTableState *) node)->resultRelInfo[i].ri_RelationDesc->rd_id);
	if (node->plan->lefttree->plan_rows >= MANY_ROWS)
		speed_up_comparisons(((ModifyTableState *) node)->resultRelInfo->ri_RelationDesc);
	watch_row_source(estate, node);
	take_part_in_held_row(node);
	count_unchanged_rows(estate, node);
	begin_insertion(estate, node);
	take_part_in_before_triggers(node);
	take_part_in_batch(node);
	watch_offered_row(node);
	watch_collation_clashes(node);
	row_loops.statements_with_effects++;
}

static void
start(QueryDesc *query, int flags)
{
	note_query_started();
	plan_release_on_standbys();
	(next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
	if (query->operation == CMD_SELECT && !query->plannedstmt->hasModifyingCTE)
		return;
	if ((flags & EXEC_FLAG_EXPLAIN_ONLY) || query->instrument_options != 0)
		explain_keys(query);
	prepare_insert_trigger(query);
	if (query->plannedstmt->hasModifyingCTE)
		postpone_if_several_writes(query);
	watch_write(query->estate, query->planstate);
	foreach_ptr (PlanState, subplan, query->estate->es_subplanstates)
		watch_write(query->estate, subplan);
}

static void
run_next(void *argument)
{
	const RunArguments *run = argument;

	(next_run != NULL ? next_run : standard_ExecutorRun)(
		run->query, run->direction, run->count RUN_ONCE_ARGUMENT(run->run_once));
}

static void
run_judging(void *argument)
{
	QueryDesc *query = ((const RunArguments *) argument)->query;

	if (has_duplicates_to_judge(query))
		run_judging_duplicates(query, run_next, argument);
	else
		run_next(argument);
}

static bool
uses_tables(const PlannedStmt *plan)
{
	foreach_ptr (RangeTblEntry, entry, plan->rtable)
		if (entry->rtekind == RTE_RELATION)
			return true;
	return false;
}

static void
run(QueryDesc *query, ScanDirection direction, uint64 count RUN_ONCE_PARAMETER)
{
	RunArguments arguments = {.query = query,
							  .direction = direction,
							  .count = count RUN_ONCE_ARGUMENT(.run_once = run_once)};

	note_query_started();
	if (serves_loader() && uses_tables(query->plannedstmt))
		run_on_tables(run_judging, &arguments);
	else
		run_judging(&arguments);
}

static void
describe_table(PlannerInfo *root, Oid table, bool has_children, RelOptInfo *relation)
{
	if (next_description != NULL)
		next_description(root, table, has_children, relation);
	if (table >= FirstNormalObjectId && extension_is_installed())
		withdraw_bytewise_proofs(relation);
}

static void
find_paths(PlannerInfo *root, RelOptInfo *relation, Index position, RangeTblEntry *entry)
{
	if (entry->relid == RelationRelationId && extension_is_installed())
		add_search_by_name(root, relation);
	choose_paths_of_write(root, relation);
	if (next_paths != NULL)
		next_paths(root, relation, position, entry);
}

void
install_query_hooks(void)
{
	next_description = get_relation_info_hook;
	get_relation_info_hook = describe_table;
	next_paths = set_rel_pathlist_hook;
	set_rel_pathlist_hook = find_paths;
	next_analyze = post_parse_analyze_hook;
	post_parse_analyze_hook = analyze;
	next_planner = planner_hook;
	planner_hook = plan;
	next_start = ExecutorStart_hook;
	ExecutorStart_hook = start;
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = run;
}
