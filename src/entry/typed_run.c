/* Tries and runs one typed statement, in either language, sending its rows to the client. */
#include "entry/entry.h"

#include "access/printtup.h"
#include "access/xact.h"
#include "mb/pg_wchar.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/memutils.h"
#include "utils/ps_status.h"
#include "utils/snapmgr.h"

#include "catalog/running_statement.h"
#include "dialect/diagnostics.h"
#include "execute/subtransaction.h"
#include "session/table_locks.h"

typedef struct Attempt
{
	const char *text;
	const Statement *statement;
	RawStmt *raw;
	Query *query;
	Translation *translation;
} Attempt;

/*
 * Returns the error that the work raised, with all that it did undone, or NULL. No query encloses a
 * typed statement, so what it holds belongs to the transaction.
 */
static ErrorData *
attempt(void (*work)(void *), Attempt *state)
{
	return try_in_subtransaction(work, state,
								 (SubtransactionOptions){.leaves_transaction_owner = true});
}

static RawStmt *
only_statement(List *parsed)
{
	if (list_length(parsed) != 1)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("could not find the end of this statement"));
	return linitial(parsed);
}

/* To PostgreSQL, SET SESSION TRANSACTION lasts for one transaction, and to MySQL for the session.
 */
static void
make_session_modes_last(const RawStmt *raw, const char *text)
{
	VariableSetStmt *set = (VariableSetStmt *) raw->stmt;
	Lexer lexer;

	if (!IsA(set, VariableSetStmt) || set->kind != VAR_SET_MULTI ||
		strcmp(set->name, "TRANSACTION") != 0)
		return;
	text += raw->stmt_location;
	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	lexer_next(&lexer);
	if (lexer_next(&lexer).keyword == KW_SESSION)
		set->name = "SESSION CHARACTERISTICS";
}

/* Parses a client's PostgreSQL text, and reads its backslashes as the client has been told. */
List *
parse_typed_text(const char *text)
{
	bool conforms = standard_conforming_strings;
	bool warns = escape_string_warning;
	List *volatile parsed;

	standard_conforming_strings = typed_strings_conform();
	escape_string_warning = warns && !mysql_is_everywhere();
	PG_TRY();
	{
		parsed = pg_parse_query(text);
	}
	PG_FINALLY();
	{
		standard_conforming_strings = conforms;
		escape_string_warning = warns;
	}
	PG_END_TRY();
	if (parsed != NIL && mysql_is_everywhere())
		make_session_modes_last(linitial(parsed), text);
	return parsed;
}

static void
analyze(void *argument)
{
	Attempt *state = argument;
	bool needs_snapshot = analyze_requires_snapshot(state->raw);

	if (needs_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());
	state->query = parse_analyze_fixedparams(state->raw, state->text, NULL, 0, NULL);
	if (needs_snapshot)
		PopActiveSnapshot();
}

static char *
postgres_text(const TypedStatement *typed)
{
	return pnstrdup(typed->start.text + typed->start.position,
					typed->postgres_end - typed->start.position);
}

static int
characters_before(const TypedStatement *typed)
{
	return pg_mbstrlen_with_len(typed->start.text, typed->start.position);
}

/*
 * Parses the statement as PostgreSQL. If that fails, fills in the refusal and returns NULL. The
 * parser holds nothing that an abort must release, so this works in a failed transaction too.
 */
RawStmt *
parse_as_postgres(const TypedStatement *typed, Refusal *refusal)
{
	MemoryContext caller = CurrentMemoryContext;
	RawStmt *volatile raw = NULL;

	PG_TRY();
	{
		raw = only_statement(parse_typed_text(postgres_text(typed)));
	}
	PG_CATCH();
	{
		int category = ERRCODE_TO_CATEGORY(geterrcode());

		if (category == ERRCODE_OPERATOR_INTERVENTION || category == ERRCODE_TRANSACTION_ROLLBACK ||
			category == ERRCODE_INSUFFICIENT_RESOURCES)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		*refusal = (Refusal){CopyErrorData(), true, typed->start.position};
		FlushErrorState();
	}
	PG_END_TRY();
	return raw;
}

/*
 * Parses and analyzes the statement as PostgreSQL. If that fails, fills in the refusal and returns
 * NULL.
 */
Query *
analyze_as_postgres(const TypedStatement *typed, RawStmt **raw, Refusal *refusal)
{
	Attempt state = {.text = postgres_text(typed), .raw = parse_as_postgres(typed, refusal)};
	ErrorData *error = NULL;

	*raw = state.raw;
	if (state.raw == NULL)
		return NULL;
	log_query_at(GetCommandLogLevel(state.raw->stmt));

	/* A command that needs no snapshot is not analyzed until it runs, so it cannot fail here. */
	if (analyze_requires_snapshot(state.raw))
		error = attempt(analyze, &state);
	else
		analyze(&state);
	if (error != NULL)
		*refusal = (Refusal){error, false, typed->start.position};
	return error == NULL ? state.query : NULL;
}

static List *
plan(Query *query, RawStmt *raw, const char *text)
{
	bool needs_snapshot = analyze_requires_snapshot(raw);

	if (needs_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());

	List *plans = pg_plan_queries(pg_rewrite_query(query), text, CURSOR_OPT_PARALLEL_OK, NULL);

	if (needs_snapshot)
		PopActiveSnapshot();
	return plans;
}

static void
run_plans(List *plans, const RawStmt *raw, const char *text, CommandDest destination,
		  QueryCompletion *completion)
{
	MemoryContext caller = CurrentMemoryContext;
	Portal portal = CreatePortal("", true, true);
	DestReceiver *receiver = CreateDestReceiver(destination);
	const Portal cursor =
		IsA(raw->stmt, FetchStmt) ? GetPortalByName(((FetchStmt *) raw->stmt)->portalname) : NULL;
	int16 is_binary = (int16) (cursor != NULL && (cursor->cursorOptions & CURSOR_OPT_BINARY) != 0);

	portal->visible = false;
	PortalDefineQuery(portal, NULL, text, CreateCommandTag(raw->stmt), plans, NULL);
	PG_TRY();
	{
		PortalStart(portal, NULL, 0, InvalidSnapshot);
		PortalSetResultFormat(portal, 1, &is_binary);
		if (destination == DestRemote)
			SetRemoteDestReceiverParams(receiver, portal);
		running_statement.own_text = running_statement.is_mysql_text ? text : NULL;
		PortalRun(portal, FETCH_ALL, true, PORTAL_RUNS_ONCE receiver, receiver, completion);
	}
	PG_CATCH();
	{
		/* In a failed block the portal outlives its plans, and a stray Execute would read them. */
		portal->stmts = NIL;
		portal->sourceText = "";
		PG_RE_THROW();
	}
	PG_END_TRY();
	running_statement.own_text = NULL;
	receiver->rDestroy(receiver);
	PortalDrop(portal, false);
	MemoryContextSwitchTo(caller);
}

static void
place_error_in_query(void *typed)
{
	if (geterrposition() > 0)
		errposition(geterrposition() + characters_before(typed));
}

void
run_as_postgres(const TypedStatement *typed, RawStmt *raw, Query *query,
				QueryCompletion *completion)
{
	ErrorContextCallback context = {.previous = error_context_stack,
									.callback = place_error_in_query,
									.arg = unconstify(TypedStatement *, typed)};
	const char *text = postgres_text(typed);

	error_context_stack = &context;
	set_ps_display(GetCommandTagName(CreateCommandTag(raw->stmt)));
	warn_of_pitfalls(query, text + Max(query->stmt_location, 0));
	run_plans(plan(query, raw, text), raw, text, DestRemote, completion);
	error_context_stack = context.previous;
}

Translation *
translate_typed(const Statement *statement)
{
	/* A snapshot would fix the isolation level before the statement after BEGIN could set it. */
	if (statement_has(statement, READS_NO_CATALOG))
		return translate_statement(statement, true);
	PushActiveSnapshot(GetTransactionSnapshot());

	Translation *translation = translate_statement(statement, true);

	PopActiveSnapshot();
	return translation;
}

static void
translate_and_parse(void *argument)
{
	Attempt *state = argument;

	state->translation = translate_typed(state->statement);
	foreach_ptr (char, step, state->translation->steps)
		pg_parse_query(step);
}

/*
 * Returns the translation, or NULL if PostgreSQL cannot parse one of its steps. Our MySQL parser
 * lets some such text through, as when a string stands for a table.
 */
Translation *
translate_if_it_parses(const Statement *statement)
{
	Attempt state = {.statement = statement};
	ErrorData *error = attempt(translate_and_parse, &state);

	if (error != NULL && (state.translation == NULL || error->sqlerrcode != ERRCODE_SYNTAX_ERROR))
		ReThrowError(error);
	return error == NULL ? state.translation : NULL;
}

/*
 * Makes an error's position refer to the step's text, since it means nothing in the text that the
 * client sent.
 */
void
place_error_in_step(void *step)
{
	int position = geterrposition();

	if (position <= 0)
		return;
	errposition(0);
	internalerrposition(position);
	internalerrquery(step);
}

static void
run_step(char *sql, CommandDest destination, bool *has_analyzed, QueryCompletion *completion)
{
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = place_error_in_step, .arg = sql};
	Attempt step = {.text = sql};

	error_context_stack = &context;
	step.raw = only_statement(pg_parse_query(sql));
	analyze(&step);
	*has_analyzed = true;
	run_plans(plan(step.query, step.raw, sql), step.raw, sql, destination, completion);
	error_context_stack = context.previous;
}

/* Sends a result set to the client, after its description. */
uint64
send_to_client(ResultSet *set)
{
	Portal portal = CreateNewPortal();
	DestReceiver *receiver = CreateDestReceiver(DestRemote);

	portal->visible = false;
	PortalDefineQuery(portal, NULL, "", CMDTAG_SELECT, NIL, NULL);
	PortalStart(portal, NULL, 0, InvalidSnapshot);
	SetRemoteDestReceiverParams(receiver, portal);

	uint64 count = send_result_set(set, receiver);

	receiver->rDestroy(receiver);
	PortalDrop(portal, false);
	return count;
}

/*
 * Runs a CALL, and sends its result sets to the client. A driver that reads one result for a query
 * reads the last, so no CALL tag follows the last result set. Outside a transaction block, what the
 * procedure did before an error is committed.
 */
static void
call_procedure(const Translation *translation, QueryCompletion *completion)
{
	ResultSets *results = new_result_sets();

	PushActiveSnapshot(GetTransactionSnapshot());

	ErrorData *error = run_call(translation, results, !IsTransactionBlock());

	SetQueryCompletion(completion, CMDTAG_CALL, 0);
	foreach_ptr (ResultSet, set, results->sets)
	{
		SetQueryCompletion(completion, CMDTAG_SELECT, send_to_client(set));
		note_found_rows(UNKNOWN_ROWS);
		if (set != llast(results->sets) || error != NULL)
			EndCommand(completion, DestRemote, false);
	}
	PopActiveSnapshot();
	if (error == NULL)
		return;
	CommitTransactionCommand();
	StartTransactionCommand();
	ThrowErrorData(error);
}

/*
 * Runs a translation, and sends its result to the client. Sets *has_analyzed once the statement is
 * known to make sense, before anything runs.
 */
void
run_as_mysql(const Translation *translation, bool *has_analyzed, QueryCompletion *completion)
{
	StepWalk walk = begin_steps(translation, RUN_AT_TOP_LEVEL);

	set_ps_display(GetCommandTagName(translation->tag));
	if (translation->statement->kind == STATEMENT_BEGIN)
		unlock_tables();
	if (translation->outcome == OUTCOME_CALL)
	{
		*has_analyzed = true;
		call_procedure(translation, completion);
		end_steps(&walk);
		return;
	}
	while (next_step(&walk))
		run_step(walk.sql, walk.gives_result ? DestRemote : DestNone, has_analyzed, completion);
	end_steps(&walk);
	if (translation->is_ddl)
		refresh_programs(translation->statement);
	if (translation->outcome != OUTCOME_LAST_STEP)
		SetQueryCompletion(completion, translation->tag, rows_to_report(translation, 0));
}
