/* Runs MySQL text for the client as the server runs any simple query, with its logging and timing.
 */
#include "entry/entry.h"

#include "access/printtup.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "parser/analyze.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/ps_status.h"
#include "utils/snapmgr.h"
#include "utils/timeout.h"

#include "catalog/extension.h"
#include "catalog/facts.h"
#include "ddl/ddl.h"
#include "dialect/settings.h"

typedef struct Run
{
	const char *text;
	Verdict verdict;
	bool logged;
	bool committed_to_mysql; /* from here on, an error is the statement's own */
} Run;

/* A position in a step means nothing against the text that the client sent. */
static void
place_error_in_step(void *step)
{
	int position = geterrposition();

	if (position <= 0)
		return;
	errposition(0);
	internalerrposition(position);
	internalerrquery(step);
}

static List *
plan_step(RawStmt *raw, const char *sql, Run *run)
{
	bool needs_snapshot = analyze_requires_snapshot(raw);

	if (needs_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());

	List *queries = pg_analyze_and_rewrite_fixedparams(raw, sql, NULL, 0, NULL);

	run->committed_to_mysql = true;

	List *plans = pg_plan_queries(queries, sql, CURSOR_OPT_PARALLEL_OK, NULL);

	if (needs_snapshot)
		PopActiveSnapshot();
	return plans;
}

static void
run_step(Run *run, char *sql, bool to_client, QueryCompletion *completion)
{
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = place_error_in_step, .arg = sql};

	error_context_stack = &context;

	List *parsed = pg_parse_query(sql);

	if (list_length(parsed) != 1)
		elog(ERROR, "a translated step is not one statement");

	RawStmt *raw = linitial(parsed);
	List *plans = plan_step(raw, sql, run);
	Portal portal = CreatePortal("", true, true);
	DestReceiver *receiver = CreateDestReceiver(to_client ? DestRemote : DestNone);

	portal->visible = false;
	PortalDefineQuery(portal, NULL, sql, CreateCommandTag(raw->stmt), plans, NULL);
	PortalStart(portal, NULL, 0, InvalidSnapshot);
	PortalSetResultFormat(portal, 0, NULL);
	if (to_client)
		SetRemoteDestReceiverParams(receiver, portal);
	own_statement = sql;
	PortalRun(portal, FETCH_ALL, true, PORTAL_RUNS_ONCE receiver, receiver, completion);
	own_statement = NULL;
	receiver->rDestroy(receiver);
	PortalDrop(portal, false);
	error_context_stack = context.previous;
}

static void
log_statement_once(Run *run, const Statement *statement)
{
	LogStmtLevel level =
		statement->kind <= STATEMENT_DROP_DATABASE && statement->kind != STATEMENT_TRUNCATE
			? LOGSTMT_DDL
		: statement->kind <= STATEMENT_DELETE ? LOGSTMT_MOD
											  : LOGSTMT_ALL;

	if (run->logged || (int) level > log_statement)
		return;
	ereport(LOG, errmsg("statement: %s", run->text), errhidestmt(true));
	run->logged = true;
}

static Translation *
translate(Run *run, const Statement *statement)
{
	if (run->verdict == VERDICT_IF_MYSQL_TABLE && !run->committed_to_mysql &&
		(!OidIsValid(find_table(statement->table)) ||
		 table_facts(find_table(statement->table)).engine == NULL))
		elog(ERROR, "not a MySQL table");
	require_no_quoted_column(statement);

	/* Taking a snapshot would fix the isolation level before BEGIN's successor could set it. */
	if (statement->kind >= STATEMENT_BEGIN)
		return translate_statement(statement, true);
	PushActiveSnapshot(GetTransactionSnapshot());

	Translation *translation = translate_statement(statement, true);

	PopActiveSnapshot();
	return translation;
}

static void
run_statement(Run *run, const Statement *statement, QueryCompletion *completion)
{
	const Translation *translation = translate(run, statement);
	bool opened = translation->is_ddl && open_ddl_scope();

	log_statement_once(run, translation->statement);
	set_ps_display(GetCommandTagName(translation->tag));
	for (int i = 0; i < list_length(translation->steps); i++)
	{
		if (i > 0)
			CommandCounterIncrement();
		run_step(run, list_nth(translation->steps, i),
				 translation->outcome == OUTCOME_LAST_STEP &&
					 i == list_length(translation->steps) - 1,
				 completion);
		MemoryContextSwitchTo(MessageContext);
	}
	if (opened)
	{
		PushActiveSnapshot(GetTransactionSnapshot());
		close_ddl_scope();
		PopActiveSnapshot();
	}
	if (translation->outcome != OUTCOME_LAST_STEP)
		SetQueryCompletion(completion, translation->tag,
						   translation->outcome == OUTCOME_ROW_LOOP ? row_loop_count : 0);
}

static bool
has_more_statements(Lexer lexer)
{
	Token token;

	do
		token = lexer_next(&lexer);
	while (token.kind == TOKEN_DELIMITER);
	return token.kind != TOKEN_END;
}

static void
start_command(void)
{
	StartTransactionCommand();
	MemoryContextSwitchTo(MessageContext);
	if (StatementTimeout > 0)
		enable_timeout_after(STATEMENT_TIMEOUT, StatementTimeout);
}

/* Several statements in one query are one transaction, unless they say otherwise. */
static void
run_statements(Run *run)
{
	bool several = false;
	bool more = true;
	Lexer lexer;

	lexer_init(&lexer, run->text, (int) strlen(run->text), current_lexer_mode());
	while (more)
	{
		QueryCompletion completion = {.commandTag = CMDTAG_DO};

		start_command();
		if (!extension_is_installed())
		{
			run->committed_to_mysql = false;
			elog(ERROR, "fkmysql is not installed");
		}
		if (lexer.position == 0)
			require_one_reading(run->text);

		const Statement *statement = next_statement(&lexer);

		more = has_more_statements(lexer);
		several |= more;
		if (several)
			BeginImplicitTransactionBlock();
		if (statement != NULL)
			run_statement(run, statement, &completion);
		if (several && !more)
			EndImplicitTransactionBlock();
		disable_timeout(STATEMENT_TIMEOUT, false);
		CommitTransactionCommand();
		MemoryContextSwitchTo(MessageContext);
		EndCommand(&completion, DestRemote, false);
	}
}

static void
log_duration_of(const Run *run)
{
	char milliseconds[32];
	int detail = check_log_duration(milliseconds, run->logged);

	if (detail == 1)
		ereport(LOG, errmsg("duration: %s ms", milliseconds), errhidestmt(true));
	else if (detail == 2)
		ereport(LOG, errmsg("duration: %s ms  statement: %s", milliseconds, run->text),
				errhidestmt(true));
}

/* If the text turns out not to be MySQL after all, the client gets PostgreSQL's own refusal. */
void
run_refused_query(const char *text, Verdict verdict, ErrorData *refusal, bool analyzed)
{
	/* Not on the stack, where longjmp could lose what is written to it. */
	Run *run = MemoryContextAlloc(MessageContext, sizeof(Run));

	*run = (Run){.text = text,
				 .verdict = verdict,
				 .logged = analyzed && log_statement == LOGSTMT_ALL,
				 .committed_to_mysql = verdict == VERDICT_MYSQL};
	debug_query_string = text;
	pgstat_report_activity(STATE_RUNNING, text);
	running_mysql_text = true;
	PG_TRY();
	{
		run_statements(run);
	}
	PG_CATCH();
	{
		int category = ERRCODE_TO_CATEGORY(geterrcode());

		running_mysql_text = false;
		if (run->committed_to_mysql || category == ERRCODE_OPERATOR_INTERVENTION ||
			category == ERRCODE_TRANSACTION_ROLLBACK)
			PG_RE_THROW();
		FlushErrorState();
		ReThrowError(refusal);
	}
	PG_END_TRY();
	running_mysql_text = false;
	log_duration_of(run);
	debug_query_string = NULL;
}
