/* Chooses which of a child's triggers a cascade fires. */
#include "enforce/write.h"

#include "catalog/pg_trigger.h"

#include "catalog/extension.h"

static bool
is_chosen(const Trigger *trigger, TriggerChoice choice)
{
	if (trigger->tgisinternal)
		return choice != OBSERVING_TRIGGERS;
	if (choice == INTERNAL_TRIGGERS || is_our_trigger_function(trigger->tgfoid))
		return false;
	return (TRIGGER_FOR_ROW(trigger->tgtype) && TRIGGER_FOR_BEFORE(trigger->tgtype)) ==
		   (choice == INTERNAL_AND_BEFORE_TRIGGERS);
}

/*
 * Decides whether a trigger's UPDATE OF list lets it fire, and removes the list. The executor
 * cannot decide that, because no statement tells it which columns a cascade sets.
 */
static void
settle_column_list(Trigger *trigger, const ColumnSet *set_columns)
{
	bool names_one = trigger->tgnattr == 0;

	for (int i = 0; i < trigger->tgnattr; i++)
		names_one |= column_position(set_columns, trigger->tgattr[i]) >= 0;
	if (!names_one)
		trigger->tgtype &= ~TRIGGER_TYPE_UPDATE;
	trigger->tgnattr = 0;
}

/* Returns a ResultRelInfo for the child table that has only the chosen triggers. */
ResultRelInfo *
cascade_target(const OpenEnd *child, TriggerChoice choice)
{
	ResultRelInfo *result = makeNode(ResultRelInfo);
	int kept = 0;

	InitResultRelInfo(result, child->table->relation, 0, NULL, 0);

	TriggerDesc *triggers = result->ri_TrigDesc;

	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
		if (is_chosen(&triggers->triggers[i], choice))
		{
			triggers->triggers[kept] = triggers->triggers[i];
			settle_column_list(&triggers->triggers[kept], child->end->columns);

			/* The executor would look the function up in memory that lasts for one row only. */
			if (TRIGGER_FOR_BEFORE(triggers->triggers[kept].tgtype))
				fmgr_info(triggers->triggers[kept].tgfoid, &result->ri_TrigFunctions[kept]);
			kept++;
		}
	if (kept > 0)
		triggers->numtriggers = kept;
	else
		result->ri_TrigDesc = NULL;
	return result;
}
