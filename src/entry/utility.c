/* The first way in: the hooks for utility statements that PostgreSQL has parsed. */
#include "entry/entry.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_largeobject.h"
#include "commands/dbcommands.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "catalog/loading.h"
#include "catalog/running_statement.h"
#include "collation/collation.h"
#include "column/rules.h"
#include "ddl/guard/guard.h"
#include "ddl/key/keys.h"
#include "dialect/settings.h"
#include "session/table_locks.h"

PG_FUNCTION_INFO_V1(fkmysql_guard_unhooked_statement);

static ProcessUtility_hook_type next_utility;
static object_access_hook_type next_object_access;

/* The utility hook sets this at its first call, and it stays set until the connection ends. */
static bool utility_hook_has_run;

typedef struct UtilityCall
{
	PlannedStmt *plan;
	const char *text;
	bool read_only_tree;
	ProcessUtilityContext context;
	ParamListInfo parameters;
	QueryEnvironment *environment;
	DestReceiver *receiver;
	QueryCompletion *completion;
	bool is_own; /* the extension wrote the statement */
} UtilityCall;

/* Returns this statement's part of the query's text, or NULL if its place there is not known. */
static char *
own_text(const PlannedStmt *plan, const char *text)
{
	if (text == NULL || plan->stmt_location < 0)
		return NULL;
	return plan->stmt_len > 0 ? pnstrdup(text + plan->stmt_location, plan->stmt_len)
							  : pstrdup(text + plan->stmt_location);
}

/* Returns the statement's own text if it is MySQL that PostgreSQL would fail on, or else NULL. */
static char *
misread_text(const PlannedStmt *plan, const char *text, ProcessUtilityContext context)
{
	if (context == PROCESS_UTILITY_SUBCOMMAND || text == NULL || plan->stmt_location < 0 ||
		!command_may_be_refused(plan->utilityStmt) || !typed_mysql_is_accepted() ||
		creating_extension || !extension_is_installed() ||
		!command_will_be_refused(plan->utilityStmt))
		return NULL;

	char *own = own_text(plan, text);

	return is_mysql_after_late_refusal(own) ? own : NULL;
}

/*
 * Returns the SET clause of a statement that stores a setting for every role of this database, or
 * else NULL.
 */
static VariableSetStmt *
database_default_in(const Node *statement)
{
	const char *database = NULL;
	VariableSetStmt *set = NULL;

	if (IsA(statement, AlterDatabaseSetStmt))
	{
		database = ((const AlterDatabaseSetStmt *) statement)->dbname;
		set = ((const AlterDatabaseSetStmt *) statement)->setstmt;
	}
	else if (IsA(statement, AlterRoleSetStmt) &&
			 ((const AlterRoleSetStmt *) statement)->role == NULL)
	{
		database = ((const AlterRoleSetStmt *) statement)->database;
		set = ((const AlterRoleSetStmt *) statement)->setstmt;
	}
	return database != NULL && get_database_oid(database, true) == MyDatabaseId ? set : NULL;
}

static bool
stores_checks_off(const Node *statement)
{
	VariableSetStmt *set = database_default_in(statement);

	if (set == NULL || set->name == NULL || pg_strcasecmp(set->name, DEFAULT_CHECKS_SETTING) != 0)
		return false;

	const char *value = ExtractSetVariableArgs(set);
	bool on;

	return value != NULL && parse_bool(value, &on) && !on;
}

/*
 * Returns the plan, changed so that it stores foreign_key_checks under the name of its stored
 * default. define_checks_settings() says why that has another name.
 */
static PlannedStmt *
with_storable_setting(PlannedStmt *plan)
{
	Node *statement = plan->utilityStmt;

	if (!IsA(statement, AlterDatabaseSetStmt) && !IsA(statement, AlterRoleSetStmt) &&
		!IsA(statement, AlterSystemStmt))
		return plan;
	plan = copyObject(plan);
	statement = plan->utilityStmt;

	VariableSetStmt *set;

	if (IsA(statement, AlterDatabaseSetStmt))
		set = ((AlterDatabaseSetStmt *) statement)->setstmt;
	else if (IsA(statement, AlterRoleSetStmt))
		set = ((AlterRoleSetStmt *) statement)->setstmt;
	else
		set = ((AlterSystemStmt *) statement)->setstmt;
	if (set->name != NULL && pg_strcasecmp(set->name, CHECKS_SETTING) == 0)
		set->name = DEFAULT_CHECKS_SETTING;
	return plan;
}

static PlannedStmt *
with_usable_operator_classes(PlannedStmt *plan, const char *text)
{
	if (!IsA(plan->utilityStmt, IndexStmt) || XactReadOnly || !extension_is_installed())
		return plan;
	plan = copyObject(plan);
	choose_operator_classes((IndexStmt *) plan->utilityStmt, text);
	return plan;
}

static void
pass_on(const UtilityCall *call, PlannedStmt *plan, bool read_only_tree)
{
	ProcessUtility_hook_type next = next_utility != NULL ? next_utility : standard_ProcessUtility;
	bool for_load = needs_load_role(plan->utilityStmt);
	ErrorContextCallback copy_row = {.previous = error_context_stack, .callback = report_copy_row};
	SavedRole saved = {0};

	refuse_ddl_during_pause(plan->utilityStmt);
	if (IsA(plan->utilityStmt, CopyStmt) && serves_loader() && !in_load())
		error_context_stack = &copy_row;
	if (for_load)
		saved = enter_role_for(plan->utilityStmt, call->is_own,
							   call->context == PROCESS_UTILITY_SUBCOMMAND);
	next(plan, call->text, read_only_tree, call->context, call->parameters, call->environment,
		 call->receiver, call->completion);
	if (for_load)
		leave_role_for(saved);
	error_context_stack = copy_row.previous;
}

/*
 * Resets the MySQL state that matches a DISCARD, DEALLOCATE ALL or RESET ALL. A pooler clears a
 * connection with these before it hands the connection to another client.
 */
static void
clear_session(const Node *statement)
{
	bool all = IsA(statement, DiscardStmt) && ((DiscardStmt *) statement)->target == DISCARD_ALL;

	if (all)
	{
		forget_variables(USER_VARIABLES);
		unlock_tables();
		end_paste();
		forget_escape_warning();
	}
	if (all || (IsA(statement, DeallocateStmt) && ((DeallocateStmt *) statement)->name == NULL))
		forget_variables(PREPARED_STATEMENTS);
	if (all ||
		(IsA(statement, VariableSetStmt) && ((VariableSetStmt *) statement)->kind == VAR_RESET_ALL))
		forget_variables(SYSTEM_VARIABLES);
	if (all ||
		(IsA(statement, DiscardStmt) && ((DiscardStmt *) statement)->target == DISCARD_SEQUENCES))
		forget_last_insert_id();
}

static void
run_unguarded(const UtilityCall *call)
{
	const Node *statement = call->plan->utilityStmt;
	bool clears = IsA(statement, DiscardStmt) || IsA(statement, DeallocateStmt) ||
				  IsA(statement, VariableSetStmt);

	/* DISCARD ALL and DEALLOCATE can free a prepared statement while it runs. */
	const Node *clearing = clears ? copyObjectImpl(statement) : NULL;

	if (IsA(statement, DropStmt) && ((DropStmt *) statement)->concurrent &&
		extension_is_installed())
		guard_concurrent_drop((DropStmt *) statement);

	PlannedStmt *plan = with_storable_setting(with_usable_operator_classes(call->plan, call->text));
	bool turns_checks_off = stores_checks_off(plan->utilityStmt);

	pass_on(call, plan, call->read_only_tree);
	if (turns_checks_off)
		require_right_to_store_checks_off();
	if (clearing != NULL)
		clear_session(clearing);
}

static void
run_utility(void *argument)
{
	const UtilityCall *call = argument;

	if (call->context != PROCESS_UTILITY_SUBCOMMAND)
		refuse_foreign_definition(call->plan->utilityStmt);
	if (!call->is_own)
		yield_index_names(call->plan->utilityStmt);

	const char *mysql = misread_text(call->plan, call->text, call->context);

	if (mysql != NULL)
	{
		PushActiveSnapshot(GetTransactionSnapshot());
		run_misread_statement(mysql, call->context);
		PopActiveSnapshot();
		return;
	}
	if (!is_guarded(call->plan->utilityStmt))
	{
		run_unguarded(call);
		return;
	}

	PlannedStmt *plan = call->read_only_tree ? copyObject(call->plan) : call->plan;
	Guard guard = {.statement = plan->utilityStmt,
				   .text = call->text,
				   .own_text = call->is_own ? NULL : own_text(plan, call->text),
				   .is_ours = call->is_own,
				   .generated = call->context == PROCESS_UTILITY_SUBCOMMAND};

	guard_before(&guard);
	if (!guard.skip)
		pass_on(call, plan, false);
	guard_after(&guard);
}

static void
run_utility_on_tables(void *argument)
{
	run_on_tables(run_utility, argument);
}

static void
run_utility_on_rows(void *argument)
{
	run_explaining_duplicates(run_utility_on_tables, argument);
}

static void
process_utility(PlannedStmt *plan, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo parameters,
				QueryEnvironment *environment, DestReceiver *receiver, QueryCompletion *completion)
{
	UtilityCall call = {plan,     text,       read_only_tree,
						context,  parameters, environment,
						receiver, completion, text != NULL && text == running_statement.own_text};
	const Node *statement = plan->utilityStmt;
	bool may_meet_duplicate = IsA(statement, CopyStmt) || IsA(statement, IndexStmt) ||
							  IsA(statement, ReindexStmt) || IsA(statement, AlterTableStmt);
	void (*run)(void *) = may_meet_duplicate ? run_utility_on_rows : run_utility;

	utility_hook_has_run = true;
	row_loops.statements_with_effects++;
	note_query_started();
	running_statement.own_text = NULL;
	mind_table_locks(plan->utilityStmt);
	if (in_ddl_scope() && !call.is_own && context != PROCESS_UTILITY_SUBCOMMAND)
		run_outside_ddl_scope(run, &call);
	else
		run(&call);
	if (!call.is_own && context != PROCESS_UTILITY_SUBCOMMAND)
		refresh_programs(NULL);
}

static void
object_access(ObjectAccessType access, Oid class, Oid object, int column, void *argument)
{
	if (next_object_access != NULL)
		next_object_access(access, class, object, column, argument);
	if (access == OAT_POST_CREATE && class == LargeObjectRelationId && load_schema() != NULL)
		refuse_outside_load("a large object");
	if (access == OAT_FUNCTION_EXECUTE)
	{
		note_function_call(object);
		refuse_call_while_refreshing(object);
	}
	note_changed_object(access, class, object);
	if (access != OAT_DROP)
		return;
	if (class == RelationRelationId)
		require_unfiltered(object);
	note_dropped_object(class, object, column);
	warn_of_drop_in_other_schema(class, object, column, ((ObjectAccessDrop *) argument)->dropflags);
}

/*
 * The event triggers' function. In a connection that did not preload the library, calling this
 * function is what loads the library, too late for the hook to see the current statement. So that
 * statement is guarded here. Every guarded statement that fires event triggers is also finished
 * here.
 */
Datum
fkmysql_guard_unhooked_statement(PG_FUNCTION_ARGS)
{
	const EventTriggerData *event = (EventTriggerData *) fcinfo->context;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("this function must be fired as an event trigger"));
	if (strcmp(event->event, "ddl_command_start") != 0)
	{
		guard_at_command_end(event->parsetree);
		if (!utility_hook_has_run)
			refresh_programs(NULL);
	}
	else if (!utility_hook_has_run && is_guarded(event->parsetree))
		start_unhooked_statement(event->parsetree);
	PG_RETURN_VOID();
}

/*
 * Forgets running_statement.own_text at an abort. The text of a failed statement is freed, and a
 * client's text may then get the same address.
 */
static void
on_transaction(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_ABORT)
		running_statement.own_text = NULL;
}

static void
on_subtransaction(SubXactEvent event, SubTransactionId own, SubTransactionId parent, void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		running_statement.own_text = NULL;
}

void
install_utility_hooks(void)
{
	RegisterXactCallback(on_transaction, NULL);
	RegisterSubXactCallback(on_subtransaction, NULL);
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
	next_object_access = object_access_hook;
	object_access_hook = object_access;
}
