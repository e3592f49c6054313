/*
 * Runs a query that has been taken over in the way that the server runs any simple query, with the
 * same logging and timing.
 */
#include "entry/entry.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timeout.h"

#include "catalog/running_statement.h"
#include "dialect/settings.h"

typedef struct SimpleQueryRun
{
	TakenQuery *query;
	Lexer lexer;
	MemoryContext memory; /* of the current statement */
	bool is_several;
	bool has_more;
	bool strings_conformed; /* when the query arrived */

	/* These fields describe the current statement. */
	TypedStatement *typed;
	Language language;
	Refusal refusal;
	RawStmt *raw;
	Query *analyzed;
	Translation *translation;
	bool is_certain; /* if false, an error gives way to PostgreSQL's refusal */
} SimpleQueryRun;

static bool
is_last(TypedStatement *typed, Language language)
{
	Lexer lexer = typed->start;

	skip_typed(&lexer, typed, language);
	return !find_typed_statement(&lexer, language != LANGUAGE_POSTGRES);
}

/*
 * Raises the first syntax error in any of the query's statements. As in PostgreSQL, such an error
 * stops a query before its first statement, even a COMMIT.
 */
static void
require_valid_syntax(const SimpleQueryRun *run)
{
	Lexer lexer = run->lexer;
	Language language = LANGUAGE_POSTGRES;

	while (find_typed_statement(&lexer, language != LANGUAGE_POSTGRES))
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(run->memory);

		TypedStatement *typed = read_typed(&lexer);
		Refusal refusal;

		language = language_before_postgres(typed);
		if (language == LANGUAGE_DECLARED && typed->mysql == NULL)
			refuse_unread_mysql(typed);
		if (language == LANGUAGE_POSTGRES && parse_as_postgres(typed, &refusal) == NULL)
		{
			/* A variable that is not set yet may be set by the time the statement runs. */
			language = typed->markers.suggests_mysql && as_mysql(typed) != NULL
						   ? LANGUAGE_PERHAPS_MYSQL
						   : language_after_refusal(typed, &refusal, false);
			if (language == LANGUAGE_POSTGRES)
				raise_refusal(&refusal, lexer.text);
		}
		if (language == LANGUAGE_MYSQL)
			require_mysql_syntax(typed);
		skip_typed(&lexer, typed, language);
	}
}

/*
 * Has PostgreSQL analyze the current statement, and returns the language to run it in, or raises
 * PostgreSQL's refusal. PostgreSQL is not asked again about a query of one statement that it has
 * refused.
 */
static Language
ask_postgres(SimpleQueryRun *run)
{
	if (!run->is_several && run->query->refusal.error != NULL)
		run->refusal = run->query->refusal;
	else
		run->analyzed = analyze_as_postgres(run->typed, &run->raw, &run->refusal);
	if (run->analyzed != NULL)
		return (write_will_be_refused(run->analyzed) || calls_for_result_sets(run->analyzed)) &&
					   as_mysql(run->typed) != NULL && run->typed->markers.two_readings == NULL &&
					   !run->typed->markers.only_postgres
				   ? LANGUAGE_MYSQL
				   : LANGUAGE_POSTGRES;

	Language language = language_after_refusal(run->typed, &run->refusal, true);

	if (language == LANGUAGE_POSTGRES)
		raise_refusal(&run->refusal, run->query->text);
	return language;
}

static void
choose_language(SimpleQueryRun *run)
{
	run->language = IsAbortedTransactionBlockState() ? language_after_failure(run->typed)
													 : language_before_postgres(run->typed);
	run->analyzed = NULL;
	run->translation = NULL;
	if (run->language == LANGUAGE_DECLARED)
	{
		if (run->typed->mysql == NULL)
			refuse_unread_mysql(run->typed);
		log_mysql_statement(run->typed->mysql);
		running_statement.is_mysql_text = true;
		run->translation = translate_if_it_parses(run->typed->mysql);
		running_statement.is_mysql_text = false;
	}
	if (run->language != LANGUAGE_MYSQL && run->translation == NULL)
		run->language = ask_postgres(run);
	if (run->language != LANGUAGE_POSTGRES)
		as_mysql(run->typed);
	require_first_reading(run->typed, run->strings_conformed);
	if (run->language == LANGUAGE_POSTGRES)
		return;
	require_one_reading(run->typed);
	require_mysql_syntax(run->typed);
}

static void
run_statement(SimpleQueryRun *run, QueryCompletion *completion)
{
	if (run->language == LANGUAGE_POSTGRES)
	{
		run_as_postgres(run->typed, run->raw, run->analyzed, completion);
		return;
	}
	if (run->typed->mysql == NULL)
		return;
	run->is_certain = run->language != LANGUAGE_PERHAPS_MYSQL;
	log_mysql_statement(run->typed->mysql);
	running_statement.is_mysql_text = true;
	if (run->translation == NULL)
		run->translation = translate_typed(run->typed->mysql);
	run_as_mysql(run->translation, &run->is_certain, completion);
	running_statement.is_mysql_text = false;
	run->is_certain = true;
}

static void
start_command(const SimpleQueryRun *run)
{
	StartTransactionCommand();
	MemoryContextReset(run->memory);
	MemoryContextSwitchTo(run->memory);
	if (StatementTimeout > 0)
		enable_timeout_after(STATEMENT_TIMEOUT, StatementTimeout);
	if (client_connection_check_interval > 0 &&
		!get_timeout_active(CLIENT_CONNECTION_CHECK_TIMEOUT))
		enable_timeout_after(CLIENT_CONNECTION_CHECK_TIMEOUT, client_connection_check_interval);
}

/* A transaction that this begins, as for SAVEPOINT, remembers the current memory context. */
static void
finish_command(void)
{
	if (get_timeout_active(STATEMENT_TIMEOUT))
		disable_timeout(STATEMENT_TIMEOUT, false);
	MemoryContextSwitchTo(MessageContext);
	CommitTransactionCommand();
	MemoryContextSwitchTo(MessageContext);
}

/*
 * Checks the query as a whole, and returns whether it has a statement to run. The library can be
 * loaded in a database that lacks the extension, and there PostgreSQL's refusal stands.
 */
static bool
begin_query(SimpleQueryRun *run)
{
	look_for_extension();
	if (!extension_was_installed() && run->query->refusal.error != NULL)
		ReThrowError(run->query->refusal.error);
	if (!run->query->was_parsed)
		require_extension_still_there();
	if (!extension_was_installed() || !find_typed_statement(&run->lexer, false))
		return false;

	run->typed = read_typed(&run->lexer);
	run->is_several = !is_last(run->typed, LANGUAGE_POSTGRES);
	if (run->is_several && !run->query->was_parsed)
	{
		require_valid_syntax(run);
		run->typed = read_typed(&run->lexer);
	}
	return true;
}

/*
 * Runs each statement of the query. Together they are one transaction, unless they begin or end
 * transactions themselves.
 */
static void
run_statements(SimpleQueryRun *run)
{
	bool in_implicit_block = false;

	start_command(run);
	run->has_more = begin_query(run);
	log_query_at(LOGSTMT_ALL);
	if (!run->has_more)
	{
		finish_command();
		NullCommand(DestRemote);
	}
	while (run->has_more)
	{
		QueryCompletion completion = {.commandTag = CMDTAG_DO};

		CHECK_FOR_INTERRUPTS();
		choose_language(run);
		if (run->language != LANGUAGE_POSTGRES)
			run->lexer = run->typed->mysql_end;
		else
			run->lexer.position = run->typed->postgres_end;
		run->has_more = find_typed_statement(&run->lexer, run->language != LANGUAGE_POSTGRES);
		run->is_several |= run->has_more;
		in_implicit_block |= run->has_more;
		if (in_implicit_block)
			BeginImplicitTransactionBlock();
		run_statement(run, &completion);
		if (in_implicit_block && !run->has_more)
			EndImplicitTransactionBlock();
		finish_command();
		EndCommand(&completion, DestRemote, false);
		if (!run->has_more)
			break;
		start_command(run);
		run->typed = read_typed(&run->lexer);
	}
}

static void
log_duration_of(const TakenQuery *query)
{
	char milliseconds[32];
	int detail = check_log_duration(milliseconds, query_was_logged());

	if (detail == 1)
		ereport(LOG, errmsg("duration: %s ms", milliseconds), errhidestmt(true));
	else if (detail == 2)
		ereport(LOG, errmsg("duration: %s ms  statement: %s", milliseconds, query->text),
				errhidestmt(true));
}

/* Returns whether an error comes from the server's state, so that any statement could have met it.
 */
static bool
is_not_about_text(int sqlstate)
{
	int category = ERRCODE_TO_CATEGORY(sqlstate);

	return category == ERRCODE_OPERATOR_INTERVENTION || category == ERRCODE_TRANSACTION_ROLLBACK ||
		   category == ERRCODE_INSUFFICIENT_RESOURCES || category == ERRCODE_SYSTEM_ERROR ||
		   category == ERRCODE_INVALID_TRANSACTION_STATE ||
		   sqlstate == ERRCODE_LOCK_NOT_AVAILABLE || sqlstate == ERRCODE_DATA_CORRUPTED ||
		   sqlstate == ERRCODE_INDEX_CORRUPTED;
}

/*
 * Runs a query that has been taken over. If a statement turns out not to be MySQL after all, the
 * client gets PostgreSQL's own refusal.
 */
void
run_taken_query(TakenQuery *query)
{
	/* The state is not on the stack, where longjmp could lose what is written to it. */
	SimpleQueryRun *run = MemoryContextAlloc(MessageContext, sizeof(SimpleQueryRun));

	*run = (SimpleQueryRun){.query = query,
							.memory = AllocSetContextCreate(MessageContext, "fkmysql statement",
															ALLOCSET_DEFAULT_SIZES),
							.strings_conformed = typed_strings_conform(),
							.is_certain = true};
	if (may_misquote())
	{
		const char *mended = without_stale_prefixes(query->text);

		if (mended == query->text)
			refuse_stale_prefixes(query->text);
		query->text = mended;
	}
	lexer_init(&run->lexer, query->text, (int) strlen(query->text), typed_lexer_mode());
	debug_query_string = query->text;
	pgstat_report_activity(STATE_RUNNING, query->text);
	PG_TRY();
	{
		run_statements(run);
	}
	PG_CATCH();
	{
		running_statement.is_mysql_text = false;
		if (run->is_certain || is_not_about_text(geterrcode()))
			PG_RE_THROW();
		FlushErrorState();
		raise_refusal(&run->refusal, query->text);
	}
	PG_END_TRY();
	log_duration_of(query);
	debug_query_string = NULL;
}
