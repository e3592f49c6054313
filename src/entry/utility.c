/* The first way in: statements that PostgreSQL has parsed. */
#include "entry/entry.h"

#include "catalog/objectaccess.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "catalog/extension.h"
#include "ddl/ddl.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_guard_unhooked_statement);

static ProcessUtility_hook_type next_utility;
static object_access_hook_type next_object_access;
static bool hook_has_run;

/* The statement's own text if it is MySQL that PostgreSQL would fail on, or NULL. */
static char *
misread_text(const PlannedStmt *plan, const char *text, ProcessUtilityContext context)
{
	if (context == PROCESS_UTILITY_SUBCOMMAND || text == NULL || plan->stmt_location < 0 ||
		!may_be_misread(plan->utilityStmt) || !setting_accept_mysql_syntax ||
		current_dialect()->native_keys || creating_extension || !extension_is_installed())
		return NULL;

	char *own = plan->stmt_len > 0 ? pnstrdup(text + plan->stmt_location, plan->stmt_len)
								   : pstrdup(text + plan->stmt_location);

	return is_misread_mysql(plan->utilityStmt, own) ? own : NULL;
}

/* See define_settings for why the stored default has another name. */
static PlannedStmt *
with_storable_setting(PlannedStmt *plan)
{
	Node *statement = plan->utilityStmt;

	if (!IsA(statement, AlterDatabaseSetStmt) && !IsA(statement, AlterRoleSetStmt) &&
		!IsA(statement, AlterSystemStmt))
		return plan;
	plan = copyObject(plan);
	statement = plan->utilityStmt;

	VariableSetStmt *set =
		IsA(statement, AlterDatabaseSetStmt) ? ((AlterDatabaseSetStmt *) statement)->setstmt
		: IsA(statement, AlterRoleSetStmt)   ? ((AlterRoleSetStmt *) statement)->setstmt
											 : ((AlterSystemStmt *) statement)->setstmt;

	if (set->name != NULL && pg_strcasecmp(set->name, CHECKS_SETTING) == 0)
		set->name = DEFAULT_CHECKS_SETTING;
	return plan;
}

static void
process_utility(PlannedStmt *plan, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo parameters,
				QueryEnvironment *environment, DestReceiver *receiver, QueryCompletion *completion)
{
	ProcessUtility_hook_type next = next_utility != NULL ? next_utility : standard_ProcessUtility;
	const char *mysql = misread_text(plan, text, context);

	hook_has_run = true;
	note_query_started();
	if (mysql != NULL)
	{
		PushActiveSnapshot(GetTransactionSnapshot());
		run_mysql_text(mysql);
		PopActiveSnapshot();
		return;
	}
	if (!is_guarded(plan->utilityStmt))
	{
		if (IsA(plan->utilityStmt, DropStmt) && ((DropStmt *) plan->utilityStmt)->concurrent &&
			extension_is_installed())
			guard_concurrent_drop((DropStmt *) plan->utilityStmt);
		next(with_storable_setting(plan), text, read_only_tree, context, parameters, environment,
			 receiver, completion);
		return;
	}
	if (read_only_tree)
		plan = copyObject(plan);

	bool opened = open_ddl_scope();
	Guard guard = {.statement = plan->utilityStmt,
				   .text = text,
				   .generated = context == PROCESS_UTILITY_SUBCOMMAND};

	guard_before(&guard);
	if (!guard.skip)
		next(plan, text, false, context, parameters, environment, receiver, completion);
	guard_after(&guard);
	if (opened)
		close_ddl_scope();
}

static void
object_access(ObjectAccessType access, Oid class, Oid object, int column, void *argument)
{
	if (next_object_access != NULL)
		next_object_access(access, class, object, column, argument);
	if (access == OAT_DROP)
		note_dropped_object(class, object, column);
}

/*
 * The event triggers' function. In a connection that did not preload the library, calling it is
 * what loads the library, too late for the hook to see this one statement. So it is guarded here.
 */
Datum
fkmysql_guard_unhooked_statement(PG_FUNCTION_ARGS)
{
	const EventTriggerData *event = (EventTriggerData *) fcinfo->context;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("this function must be fired as an event trigger"));
	if (strcmp(event->event, "ddl_command_start") != 0)
		finish_unhooked_statement(event->parsetree);
	else if (!hook_has_run && is_guarded(event->parsetree))
		start_unhooked_statement(event->parsetree);
	PG_RETURN_VOID();
}

void
install_utility_hooks(void)
{
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
	next_object_access = object_access_hook;
	object_access_hook = object_access;
}
