/*
 * Shows a write's checks and cascades in EXPLAIN.
 *
 * They are hung under the write as custom nodes that never run, so EXPLAIN prints them in each of
 * its formats by itself. Enforcement fills in their instrumentation.
 */
#include "enforce/write.h"

#include "miscadmin.h"
#include "nodes/extensible.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/names.h"
#include "dialect/settings.h"

typedef struct PlanStep
{
	CustomScanState node;
	const char *key; /* the key's name, or NULL if the role may not know of the key */
	const char *table;
	const char *index;
	const char *operation;
} PlanStep;

/* What happens to a table's rows. "columns" are those that an update sets. */
typedef struct Event
{
	Oid table;
	CmdType command;
	const Bitmapset *columns;
} Event;

static void
explain_step(CustomScanState *node, List *ancestors, ExplainState *output)
{
	const PlanStep *step = (PlanStep *) node;

	if (step->key != NULL)
	{
		ExplainPropertyText("Foreign Key", step->key, output);
		ExplainPropertyText("Table", step->table, output);
	}
	if (step->index != NULL)
		ExplainPropertyText("Index", step->index, output);
	ExplainPropertyText("Operation", step->operation, output);
}

static const CustomScanMethods check_plan = {.CustomName = "Foreign_Key_Check"};
static const CustomScanMethods cascade_plan = {.CustomName = "Foreign_Key_Cascade"};
static const CustomExecMethods step_methods = {.CustomName = "Foreign_Key",
											   .ExplainCustomScan = explain_step};

static bool
event_reaches(const Event *event, const KeyEnd *end)
{
	if (event->command == CMD_MERGE)
		return true;
	if (event->command != CMD_UPDATE)
		return end->is_parent == (event->command == CMD_DELETE);
	for (int i = 0; i < end->columns->count; i++)
		if (bms_is_member(end->columns->numbers[i], event->columns))
			return true;
	return false;
}

static void
name_far_end(PlanStep *step, const KeyEnd *end)
{
	const ForeignKey *key = end->key;
	Oid far = end->is_parent ? key->child : key->parent;

	if (!has_some_privilege(key->child, GetUserId()) ||
		(OidIsValid(key->parent) && !has_some_privilege(key->parent, GetUserId())))
		return;
	step->key = key->name;
	step->table = end->is_parent ? mysql_table_name(far) : key_parent_name(key);
	if (!OidIsValid(far))
		return;
	LockRelationOid(far, RowShareLock);

	const TableKeys *keys = table_keys(far);

	for (int i = 0; i < keys->end_count; i++)
		if (keys->ends[i].key->trigger == key->trigger &&
			keys->ends[i].is_parent != end->is_parent && keys->ends[i].index != NULL)
			step->index = keys->ends[i].index->name;
}

static PlanStep *
make_step(EState *estate, const KeyEnd *end, KeyAction action, bool on_delete)
{
	PlanStep *step = (PlanStep *) newNode(sizeof(PlanStep), T_CustomScanState);
	CustomScan *plan = makeNode(CustomScan);
	StepCounter *counter = palloc(sizeof(StepCounter));
	Write *write = write_in(estate->es_query_cxt);

	plan->methods = action_changes_child(action) ? &cascade_plan : &check_plan;
	step->node.methods = &step_methods;
	step->node.ss.ps.plan = &plan->scan.plan;
	step->node.ss.ps.state = estate;
	if (action_changes_child(action))
		step->operation =
			psprintf("%s:%s", on_delete ? "on_delete" : "on_update", key_action_text(action));
	else if (end->is_parent)
		step->operation = "check_not_exist";
	else
		step->operation = "check_exist";
	name_far_end(step, end);
	*counter = (StepCounter){.key_trigger = end->key->trigger,
							 .is_parent = end->is_parent,
							 .totals = InstrAlloc(1, estate->es_instrument, false)};
	if (estate->es_instrument)
		step->node.ss.ps.instrument = counter->totals;
	write->counters = lappend(write->counters, counter);
	return step;
}

static bool
is_listed(EState *estate, const KeyEnd *end)
{
	foreach_ptr (StepCounter, counter, counters_in(estate->es_query_cxt))
		if (counter->key_trigger == end->key->trigger && counter->is_parent == end->is_parent)
			return true;
	return false;
}

/*
 * Returns the plan nodes for the checks and cascades that an event causes. Each end of a key is
 * listed once, where a cascade first reaches it.
 */
static List *
steps_of(EState *estate, const Event *event, Oid via, int depth)
{
	List *steps = NIL;

	LockRelationOid(event->table, RowShareLock);

	const TableKeys *keys = table_keys(event->table);

	for (const KeyEnd *end = keys->ends; end < keys->ends + keys->end_count; end++)
	{
		const ForeignKey *key = end->key;
		bool on_delete = event->command == CMD_DELETE ||
						 (event->command == CMD_MERGE && action_changes_child(key->on_delete));
		KeyAction action;

		if (!end->is_parent)
			action = ACTION_UNSTATED;
		else if (on_delete)
			action = key->on_delete;
		else
			action = key->on_update;
		if (!event_reaches(event, end) || (!end->is_parent && key->trigger == via) ||
			is_listed(estate, end))
			continue;

		PlanStep *step = make_step(estate, end, action, on_delete);
		Bitmapset *columns = NULL;

		for (int i = 0; i < key->child_columns.count; i++)
			columns = bms_add_member(columns, key->child_columns.numbers[i]);
		if (action_changes_child(action) && depth < MAX_CASCADE_DEPTH)
			step->node.custom_ps = steps_of(
				estate,
				&(Event){key->child,
						 on_delete && action == ACTION_CASCADE ? CMD_DELETE : CMD_UPDATE, columns},
				key->trigger, depth + 1);
		steps = lappend(steps, step);
	}
	return steps;
}

static void
attach(PlanState *write, PlanStep *step, int number)
{
	SubPlanState *state = makeNode(SubPlanState);

	state->subplan = makeNode(SubPlan);
	state->subplan->plan_id = number;
	state->planstate = &step->node.ss.ps;
	write->subPlan = lappend(write->subPlan, state);
}

void
explain_keys(QueryDesc *query)
{
	ModifyTableState *write = (ModifyTableState *) query->planstate;

	if (!IsA(write, ModifyTableState) || !table_has_keys(write->resultRelInfo->ri_RelationDesc) ||
		!checks_are_on())
		return;

	MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
	const ModifyTable *plan = (ModifyTable *) write->ps.plan;
	List *set_columns =
		write->operation == CMD_UPDATE ? linitial(plan->updateColnosLists) : plan->onConflictCols;
	Oid table = write->resultRelInfo->ri_RelationDesc->rd_id;
	Bitmapset *columns = NULL;
	int number = list_length(query->plannedstmt->subplans);

	for (int i = 0; i < list_length(set_columns); i++)
		columns = bms_add_member(columns, list_nth_int(set_columns, i));

	List *steps =
		steps_of(query->estate, &(Event){table, write->operation, columns}, InvalidOid, 1);

	steps = list_concat(
		steps, steps_of(query->estate, &(Event){table, CMD_UPDATE, columns}, InvalidOid, 1));
	foreach_ptr (PlanStep, step, steps)
		attach(&write->ps, step, ++number);
	MemoryContextSwitchTo(caller);
}
