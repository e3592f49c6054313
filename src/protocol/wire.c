/*
 * Watches the messages that go to the client, and calls the rest of this folder at the right ones.
 * Nothing is installed until a setting asks for it, so other connections pay nothing.
 */
#include "protocol/protocol.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "libpq/libpq.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"

#include "dialect/settings.h"

static const PQcommMethods *next_methods;
static PQcommMethods own_methods;
static emit_log_hook_type next_log_hook;

static void
run_held_query(StringInfo message)
{
	MemoryContext caller = MemoryContextSwitchTo(MessageContext);
	TakenQuery query = {.text = pq_getmsgstring(message)};

	pq_getmsgend(message);
	note_query_started();
	if (!IsTransactionBlock())
		discount_transaction(true);
	continue_paste(&query);
	run_taken_query(&query);
	MemoryContextSwitchTo(caller);
}

static int
describe_parameters(const char *body, size_t length)
{
	char *types = memcpy(palloc(length), body, length);

	client_asks_for_types = true;
	for (size_t at = sizeof(int16); at + sizeof(Oid) <= length; at += sizeof(Oid))
	{
		Oid type;

		memcpy(&type, types + at, sizeof(type));
		type = pg_hton32(type_for_client(pg_ntoh32(type)));
		memcpy(types + at, &type, sizeof(type));
	}

	int status = next_methods->putmessage(TO_CLIENT_PARAMETER_DESCRIPTION, types, length);

	pfree(types);
	return status;
}

static int
send_ready(const char *body, size_t length)
{
	run_pending_query();
	undo_failed_statement();
	if (setting_accept_mysql_syntax == ACCEPT_EVERYWHERE && MyBackendType == B_BACKEND)
		look_for_extension();
	expire_translations();
	report_backslashes();

	int status = next_methods->putmessage(TO_CLIENT_READY, body, length);

	if (status == 0 && mysql_is_everywhere() && next_methods->flush() == 0)
		enter_gate();
	return status;
}

static int
put_message(char type, const char *body, size_t length)
{
	StringInfoData message;

	if (holds_back(type))
		return 0;
	switch (type)
	{
		case TO_CLIENT_EMPTY_QUERY:
			if (!take_held_message(FROM_CLIENT_QUERY, &message))
				break;
			run_held_query(&message);
			return 0;
		case TO_CLIENT_PARSE_COMPLETE:
			if (take_held_message(FROM_CLIENT_PARSE, &message))
				complete_parse(&message);
			break;
		case TO_CLIENT_BIND_COMPLETE:
		case TO_CLIENT_FUNCTION_RESULT:
			note_work_to_keep();
			break;
		case TO_CLIENT_COMMAND_COMPLETE:
			raise_soft_error();
			keep_finished_statement(body);
			expire_translations();
			break;
		case TO_CLIENT_SUSPENDED:
			forget_noted_rows();
			keep_finished_statement("");
			expire_translations();
			break;
		case TO_CLIENT_ERROR:
			shut_gate();
			note_error_sent(body);
			break;
		case TO_CLIENT_PARAMETER_STATUS:
			note_parameter_status(body);
			break;
		case TO_CLIENT_PARAMETER_DESCRIPTION:
			return describe_parameters(body, length);
		case TO_CLIENT_READY:
			shut_gate();
			return send_ready(body, length);
		default:
			break;
	}
	return next_methods->putmessage(type, body, length);
}

static int
flush(void)
{
	before_flush();
	return next_methods->flush();
}

/* Keeps the server's lines on a stand-in out of the log. The real message gets lines of its own. */
static void
on_log(ErrorData *report)
{
	if (report->elevel == ERROR)
		shut_gate();
	if (report->elevel == LOG && stand_in_is_running() && report->funcname != NULL &&
		is_one_of(report->funcname, "exec_simple_query exec_parse_message"))
		report->output_to_server = report->output_to_client = false;
	else if (next_log_hook != NULL)
		next_log_hook(report);
}

static void
install_protocol(void)
{
	if (next_methods != NULL || IsParallelWorker())
		return;
	next_methods = PqCommMethods;
	own_methods = *PqCommMethods;
	own_methods.putmessage = put_message;
	own_methods.flush = flush;
	PqCommMethods = &own_methods;
	next_log_hook = emit_log_hook;
	emit_log_hook = on_log;
	install_prepared_list();
	install_prepared_hooks();
	install_run_hooks();
	install_statement_rollback();
	install_backslash_report();
}

/* Call this after the other hooks are installed, since these must come before them. */
void
install_protocol_when_wanted(void)
{
	on_protocol_wanted = install_protocol;
	if (setting_accept_mysql_syntax == ACCEPT_EVERYWHERE || setting_statement_rollback)
		install_protocol();
}
