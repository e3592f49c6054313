/*
 * The second way in: takes a client's query from PostgreSQL before any of it has run.
 *
 * PostgreSQL has no parser hook, so this leans on how PostgresMain recovers from an error. It
 * reports the error, aborts, and sends ReadyForQuery. The log hook sees the report and silences it.
 * A wrapper on the protocol's send function then gets control at ReadyForQuery, back in the normal
 * main loop, and runs the query before it lets that message go. MySQL that PostgreSQL would accept
 * is stopped after analysis by an error of our own, and then goes the same way.
 *
 * Everything that depends on those internals is in this file, idle.c and statement_owner.c.
 */
#include "entry/entry.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "commands/extension.h"
#include "libpq/libpq.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/ps_status.h"
#include "utils/snapmgr.h"

#include "catalog/running_statement.h"
#include "dialect/diagnostics.h"
#include "dialect/settings.h"
#include "enforce/enforce.h"

#define ELSEWHERE_HINT                                                                      \
	"If this is MySQL, send it by itself in a simple query, or pass it to fkmysql.exec or " \
	"fkmysql.query."

#define READY_FOR_QUERY 'Z'
#define PARSE_COMPLETE '1'
#define COMMAND_COMPLETE 'C'
#define ERROR_RESPONSE 'E'
#define EMPTY_QUERY_RESPONSE 'I'

static emit_log_hook_type next_log_hook;
static const PQcommMethods *plain_methods;
static PQcommMethods wrapped_methods;

/*
 * What has happened to the client's current query. Each message from the client sets a new start
 * time, so that time identifies the query, and a field is set by storing it. No field needs a
 * reset: it stops matching when the next message comes.
 */
static struct
{
	TimestampTz started;         /* note_query_started sets it once the query must not run again */
	TimestampTz taken_over;      /* take_over_if_mysql sets it before raising an error of our own */
	TimestampTz called_function; /* note_function_call sets it */
} latest_query;

static struct
{
	MemoryContext memory; /* NULL if no query is waiting */
	TakenQuery query;
	bool in_subtransaction;
} pending;

/* Records that the client's current query has begun to run, and must not be run a second time. */
void
note_query_started(void)
{
	latest_query.started = GetCurrentStatementStartTimestamp();
}

/*
 * Runs the query that has been taken over, if there is one. An error here goes to PostgresMain like
 * any other, which then sends ReadyForQuery itself.
 */
void
run_pending_query(void)
{
	if (pending.memory == NULL)
		return;
	pause_idle_timeouts();
	MemoryContextSetParent(pending.memory, MessageContext);
	pending.memory = NULL;
	if (pending.in_subtransaction)
	{
		RollbackAndReleaseCurrentSubTransaction();
		resume_transaction_timeout();
	}
	MemoryContextSwitchTo(MessageContext);
	continue_paste(&pending.query);
	run_taken_query(&pending.query);
	become_idle();
}

/*
 * Returns whether the query is known to have come by the simple protocol. Only the process title
 * tells the two protocols apart, so the answer is false if the title is not updated.
 */
static bool
is_simple_query(void)
{
	int length;
	const char *title = get_ps_display(&length);

	return update_process_title && length > 0 && strncmp(title, "PARSE", length) != 0 &&
		   strncmp(title, "BIND", length) != 0;
}

static bool
is_grammar_error(const ErrorData *error)
{
	const char *file = error->filename != NULL ? error->filename : "";

	return error->context == NULL && error->internalquery == NULL && !ActiveSnapshotSet() &&
		   (strcmp(file, "scan.l") == 0 || strcmp(file, "gram.y") == 0 ||
			strcmp(file, "parser.c") == 0);
}

static bool
serves_client(void)
{
	return MyBackendType == B_BACKEND && whereToSendOutput == DestRemote &&
		   debug_query_string != NULL && typed_mysql_is_accepted();
}

static bool
query_is_untouched(void)
{
	return latest_query.started != GetCurrentStatementStartTimestamp();
}

static bool
transaction_is_older(void)
{
	return GetCurrentTransactionStartTimestamp() != GetCurrentStatementStartTimestamp();
}

/*
 * Records that analysis has called a function other than a pure built-in one. Analysis does so when
 * it checks a literal that holds a domain, as in an array.
 */
void
note_function_call(Oid function)
{
	if (query_is_untouched() && !is_pure_builtin(function))
		latest_query.called_function = GetCurrentStatementStartTimestamp();
}

/*
 * Returns whether the error may have come from inside a function. A function that has failed leaves
 * its role, its settings and its SPI connection behind. Only the abort of a transaction that began
 * before the call restores those, so inside a block the error must stand. Our own error comes after
 * analysis, when every function has returned.
 */
static bool
may_have_failed_in_function(void)
{
	return InLocalUserIdChange() ||
		   (latest_query.called_function == GetCurrentStatementStartTimestamp() &&
			latest_query.taken_over != GetCurrentStatementStartTimestamp());
}

/*
 * Returns whether the query can be run afresh after the coming abort, which must lose no work.
 * Inside a block an empty subtransaction absorbs the abort. Raw parsing holds no resources, and
 * those of analysis are released first.
 */
static bool
can_start_again(bool was_parsed)
{
	if (!is_simple_query())
		return false;
	if (!IsTransactionState())
		return IsAbortedTransactionBlockState() && !was_parsed;
	if (transaction_is_older())
		return IsTransactionBlock() && (!was_parsed || analysis_can_be_undone());

	/* A query of several statements is in a block of PostgreSQL's own, which holds nothing yet. */
	return !IsSubTransaction() && !TransactionIdIsValid(GetTopTransactionIdIfAny());
}

/*
 * Returns whether any statement of a refused query may be MySQL. No catalog may be read while an
 * error is being reported.
 */
static bool
may_hold_mysql(const char *text, const Refusal *refusal)
{
	Lexer lexer;

	if (!may_be_about_language(refusal))
		return false;
	if (typed_text_is_declared())
		return true;
	lexer_init(&lexer, text, (int) strlen(text), typed_lexer_mode());
	for (int characters = 0; find_typed_statement(&lexer, false);)
	{
		TypedStatement *typed = read_typed(&lexer);

		/* The statement that PostgreSQL stumbled on decides. */
		characters +=
			pg_mbstrlen_with_len(text + lexer.position, typed->postgres_end - lexer.position);
		if (language_before_postgres(typed) != LANGUAGE_POSTGRES)
			return true;
		if (refusal->error->cursorpos <= characters || text[typed->postgres_end] == '\0')
			return language_after_refusal(typed, refusal, false) != LANGUAGE_POSTGRES;
		skip_typed(&lexer, typed, LANGUAGE_POSTGRES);
	}
	return false;
}

/* Makes the client's query the pending one, which takes ownership of the current memory context. */
static void
take_over(Refusal refusal, bool was_parsed)
{
	pending.memory = CurrentMemoryContext;
	pending.query = (TakenQuery){
		.text = pstrdup(debug_query_string), .refusal = refusal, .was_parsed = was_parsed};
	pending.in_subtransaction = false;
}

static MemoryContext
new_memory(void)
{
	return AllocSetContextCreate(TopMemoryContext, "fkmysql pickup", ALLOCSET_DEFAULT_SIZES);
}

/*
 * Takes over the query of the error that is being reported, if it may be MySQL and can start again.
 * Returns whether it did. Otherwise the error may get a hint.
 */
static bool
take_over_after_error(ErrorData *reported)
{
	MemoryContext memory = new_memory();
	MemoryContext caller = MemoryContextSwitchTo(memory);
	bool is_ours = latest_query.taken_over == GetCurrentStatementStartTimestamp();
	ErrorData *error = CopyErrorData();
	Refusal refusal = {error, is_grammar_error(error), 0};
	bool wanted = is_ours || paste_is_under_way() || may_hold_mysql(debug_query_string, &refusal);

	note_query_started();
	if (wanted && can_start_again(!refusal.by_grammar) &&
		!(transaction_is_older() && may_have_failed_in_function()))
	{
		take_over(is_ours ? (Refusal){0} : refusal, !refusal.by_grammar);
		pending.in_subtransaction = IsTransactionState() && transaction_is_older();
		if (IsTransactionState() && !pending.in_subtransaction)
			discount_transaction(false);
		if (pending.in_subtransaction && !refusal.by_grammar)
			undo_analysis();
		if (pending.in_subtransaction)
			BeginInternalSubTransaction(NULL);
		MemoryContextSwitchTo(caller);
		return true;
	}
	MemoryContextSwitchTo(caller);
	if (reported != NULL && wanted &&
		(refusal.by_grammar || may_have_overruling_marker(debug_query_string, 0, INT_MAX)))
		reported->hint = pstrdup(ELSEWHERE_HINT);
	else if (reported != NULL && error->hint != NULL)
		reported->hint = pstrdup(error->hint);
	MemoryContextDelete(memory);
	return false;
}

/* In a failed transaction, the query that ends the failure may be MySQL too. */
static bool
may_take_over(void)
{
	return serves_client() && query_is_untouched() &&
		   (IsTransactionState() || IsAbortedTransactionBlockState());
}

static void
on_log(ErrorData *error)
{
	note_logged_message(error);
	hint_at_native_key(error);
	if (error->elevel == ERROR && may_take_over() && take_over_after_error(error))
		error->output_to_server = error->output_to_client = false;
	if (next_log_hook != NULL && error->output_to_server)
		next_log_hook(error);
}

/*
 * Returns whether it has taken over the query of an error that is about to be sent to the client.
 * The log hook is not called for an error that log_min_messages keeps out of the log.
 */
static bool
takes_unlogged_error(const char *body)
{
	return (log_min_messages > ERROR || log_min_messages == LOG) && may_take_over() &&
		   strcmp(body + strlen(body) + 1, "VERROR") == 0 && take_over_after_error(NULL);
}

/*
 * Returns whether it has taken over a query that PostgreSQL found empty. To PostgreSQL, a statement
 * inside a versioned comment is no statement.
 */
static bool
takes_empty_query(void)
{
	Lexer lexer;

	if (!serves_client() || !query_is_untouched())
		return false;
	note_query_started();
	lexer_init(&lexer, debug_query_string, (int) strlen(debug_query_string), typed_lexer_mode());
	if (!find_typed_statement(&lexer, false) && !paste_takes_empty_query())
		return false;

	MemoryContext caller = MemoryContextSwitchTo(new_memory());

	take_over((Refusal){0}, true);
	if (!IsTransactionBlock())
		discount_transaction(true);
	MemoryContextSwitchTo(caller);
	return true;
}

static bool
any_statement_is_mysql(const char *text, int from, int to, bool is_declared)
{
	Lexer lexer;

	lexer_init(&lexer, text, from + (int) strnlen(text + from, to - from), typed_lexer_mode());
	lexer.position = from;
	while (find_typed_statement(&lexer, false) && lexer.position < to)
	{
		TypedStatement *typed = read_typed(&lexer);
		Language language = language_before_postgres(typed);

		if (language == LANGUAGE_MYSQL || (language == LANGUAGE_DECLARED && is_declared))
			return true;
		skip_typed(&lexer, typed, LANGUAGE_POSTGRES);
	}
	return false;
}

static void refuse_mysql_here(void) __attribute__((noreturn));

static void
refuse_mysql_here(void)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("this statement is MySQL, and cannot be run as MySQL here"),
			errhint(ELSEWHERE_HINT));
}

/*
 * Raises an error if a Parse message holds MySQL in a versioned comment. A prepared statement that
 * is all comment is never analyzed, and would do nothing.
 */
static void
refuse_hidden_statement(void)
{
	if (debug_query_string != NULL && strchr(debug_query_string, '!') != NULL && serves_client() &&
		IsTransactionState() && may_have_overruling_marker(debug_query_string, 0, INT_MAX) &&
		extension_is_installed() && any_statement_is_mysql(debug_query_string, 0, INT_MAX, false))
		refuse_mysql_here();
}

static int
put_message(char type, const char *body, size_t length)
{
	if ((type == ERROR_RESPONSE && takes_unlogged_error(body)) ||
		(type == EMPTY_QUERY_RESPONSE && takes_empty_query()))
		return 0;
	if (type == PARSE_COMPLETE)
		refuse_hidden_statement();

	/* A statement that a rule has emptied ends without having been planned. */
	if (type == COMMAND_COMPLETE)
		note_query_started();
	note_message_to_client(type, body);
	if (type != READY_FOR_QUERY)
		return plain_methods->putmessage(type, body, length);
	if (pending.memory != NULL)
		run_pending_query();

	char status = TransactionBlockStatusCode();

	if (status == 'T' && MyBackendType == B_BACKEND && typed_mysql_is_accepted())
		prepare_to_undo_analysis();
	return plain_methods->putmessage(READY_FOR_QUERY, &status, sizeof(status));
}

/*
 * Returns whether a declared language covers the protocol that the statement came by. Under
 * "everywhere" a Parse gets here only if it was sent along with the SET, before the gate opened.
 */
static bool
should_have_been_mysql(const ParseState *state)
{
	if (state->p_coerce_param_hook != NULL)
		return mysql_is_everywhere();
	return state->p_paramref_hook == NULL && (is_simple_query() || !update_process_title);
}

/*
 * Raises the error that leads to a takeover, if a query that PostgreSQL has just analyzed is MySQL.
 * At the query's first statement all of them are examined, since none may run before a takeover.
 * MySQL that cannot be taken over keeps the error, rather than run with PostgreSQL's meaning.
 */
void
take_over_if_mysql(const ParseState *state, Query *query)
{
	const char *text = state->p_sourcetext;

	if (text != debug_query_string || ActivePortal != NULL || running_statement.is_mysql_text ||
		!serves_client() || !IsTransactionState() || !extension_is_installed())
		return;

	int from = Max(query->stmt_location, 0);
	int to = query->stmt_len > 0 ? from + query->stmt_len : INT_MAX;
	bool is_first = query_is_untouched();
	bool is_declared = typed_text_is_declared() && should_have_been_mysql(state);

	if (paste_is_under_way() ||
		((is_declared ||
		  may_have_overruling_marker(text, is_first ? 0 : from, is_first ? INT_MAX : to)) &&
		 any_statement_is_mysql(text, is_first ? 0 : from, is_first ? INT_MAX : to, is_declared)) ||
		(is_first && (write_will_be_refused(query) || calls_for_result_sets(query)) &&
		 can_start_again(true)))
	{
		latest_query.taken_over = is_first ? GetCurrentStatementStartTimestamp() : 0;
		refuse_mysql_here();
	}
	warn_of_pitfalls(query, text + from);
}

void
install_take_over(void)
{
	/* The library may be loading in the middle of a query. */
	note_query_started();
	next_log_hook = emit_log_hook;
	emit_log_hook = on_log;
	if (IsParallelWorker())
		return;
	plain_methods = PqCommMethods;
	wrapped_methods = *PqCommMethods;
	wrapped_methods.putmessage = put_message;
	PqCommMethods = &wrapped_methods;
}
