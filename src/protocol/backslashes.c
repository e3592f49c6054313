/*
 * Tells the client how the backslashes in its strings are read, by the value that it is shown for
 * standard_conforming_strings. The setting itself stays as it is, since it also decides how the
 * bodies of PostgreSQL's functions are read.
 */
#include "protocol/protocol.h"

#include "common/connect.h"
#include "libpq/pqformat.h"
#include "parser/analyze.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"

#define SETTING "standard_conforming_strings"

/* False until a report has passed through our hook, so that client_expects_escapes is known. */
static bool has_told;
static bool is_connecting;
static struct config_bool *setting;
static post_parse_analyze_hook_type next_analyze;

static const char *
shown_value(void)
{
	return typed_strings_conform() ? "on" : "off";
}

/* A query that PostgreSQL runs itself needs the same care as one that has been taken over. */
static void
analyze(ParseState *state, Query *query, JumbleState *jumble)
{
	if (state->p_sourcetext == debug_query_string && state->p_paramref_hook == NULL &&
		may_misquote())
		refuse_stale_prefixes(debug_query_string);

	/* Under any application_name, pg_dump must be told the rule by which definitions are printed.
	 */
	if (state->p_sourcetext != NULL &&
		strcmp(state->p_sourcetext, ALWAYS_SECURE_SEARCH_PATH_SQL) == 0)
		client_secured_search_path = true;
	next_analyze(state, query, jumble);
}

static bool
is_running_clients_set(void)
{
	const PlannedStmt *plan = ActivePortal != NULL ? PortalGetPrimaryStmt(ActivePortal) : NULL;

	return plan != NULL && plan->utilityStmt != NULL && IsA(plan->utilityStmt, VariableSetStmt);
}

/*
 * A pooler sets the value that its client has been told, so its "off" is only about typed text. The
 * setting then stays on, and carries the wish in its extra data, which is rolled back with it.
 */
static bool
check_value(bool *value, void **extra, GucSource source)
{
	if (*value || source != PGC_S_SESSION || !setting->reset_val || !mysql_is_everywhere() ||
		!is_running_clients_set())
		return true;
	*value = true;
	*extra = allocate_setting_extra(1);
	return *extra != NULL;
}

static void
assign_value(bool value, void *extra)
{
	client_asked_for_escapes = extra != NULL;
}

void
install_backslash_report(void)
{
	setting = (struct config_bool *) find_setting(SETTING);

	is_connecting = MessageContext == NULL;
	next_analyze = post_parse_analyze_hook;
	post_parse_analyze_hook = analyze;
	setting->show_hook = shown_value;
	setting->check_hook = check_value;
	setting->assign_hook = assign_value;
}

void
note_parameter_status(const char *body)
{
	if (strcmp(body, SETTING) != 0)
		return;
	client_expects_escapes = strcmp(body + sizeof(SETTING), "off") == 0;
	has_told = true;

	/* Behind a pooler, a new client may begin with any report. */
	if (client_expects_escapes && mysql_is_everywhere())
		client_began_with_escapes = true;
}

/* The server reports only a change of the setting itself, and the value also follows others. */
void
report_backslashes(void)
{
	StringInfoData message;

	if (is_connecting)
		client_began_with_escapes = !typed_strings_conform();
	is_connecting = false;
	if (has_told && client_expects_escapes != typed_strings_conform())
		return;
	pq_beginmessage(&message, TO_CLIENT_PARAMETER_STATUS);
	pq_sendstring(&message, SETTING);
	pq_sendstring(&message, shown_value());
	pq_endmessage(&message);
}
