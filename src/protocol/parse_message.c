/*
 * Does the work of a Parse message that the gate has held.
 *
 * The server has just stored an empty statement under the message's name. This fills it in, as the
 * server's exec_parse_message() would have. From then on it is the server's own, in either
 * language.
 */
#include "protocol/protocol.h"

#include "access/xact.h"
#include "commands/prepare.h"
#include "libpq/pqformat.h"
#include "nodes/makefuncs.h"
#include "parser/analyze.h"
#include "pgstat.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

typedef struct ParseRequest
{
	CachedPlanSource *source;
	Oid *types;
	int count;
} ParseRequest;

/* The server's unnamed statement is private, but each one that is saved joins the end of a list. */
static CachedPlanSource *
last_saved_source(void)
{
	CachedPlanSource *probe = CreateCachedPlan(NULL, "", CMDTAG_UNKNOWN);

	CompleteCachedPlan(probe, NIL, NULL, NULL, 0, NULL, NULL, 0, true);
	SaveCachedPlan(probe);

	CachedPlanSource *last = dlist_container(CachedPlanSource, node, probe->node.prev);

	DropCachedPlan(probe);
	return last;
}

static void
set_raw_tree(CachedPlanSource *source, const RawStmt *raw)
{
	MemoryContext caller = MemoryContextSwitchTo(source->context);

	source->raw_parse_tree = copyObjectImpl(raw);
	MemoryContextSwitchTo(caller);
}

static void
complete_source(const ParseRequest *request, List *queries)
{
	CachedPlanSource *source = request->source;

	MemoryContextDelete(source->query_context);
	source->is_complete = false;
	CompleteCachedPlan(source, queries, NULL, request->types, request->count, source->parserSetup,
					   source->parserSetupArg, CURSOR_OPT_PARALLEL_OK, true);
}

static void
refuse_second_statement(void)
{
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("cannot insert multiple commands into a prepared statement"));
}

/* Prepares PostgreSQL text, which may be the translation of a transaction command. */
static void
prepare_postgres(ParseRequest *request, List *parsed, const char *text)
{
	if (list_length(parsed) > 1)
		refuse_second_statement();
	if (parsed == NIL)
	{
		complete_source(request, NIL);
		return;
	}

	RawStmt *raw = linitial(parsed);
	bool needs_snapshot = analyze_requires_snapshot(raw);

	set_raw_tree(request->source, raw);
	request->source->commandTag = CreateCommandTag(raw->stmt);
	if (needs_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());

	/* A copy of the text is not the client's own, and so is not examined for its language again. */
	List *queries = pg_analyze_and_rewrite_varparams(raw, pstrdup(text), &request->types,
													 &request->count, NULL);

	if (needs_snapshot)
		PopActiveSnapshot();
	complete_source(request, queries);
}

static Language
language_of(TypedStatement *typed)
{
	Refusal refusal;

	if (IsAbortedTransactionBlockState())
		return language_after_failure(typed);
	look_for_extension();
	require_extension_still_there();

	Language language = language_before_postgres(typed);

	if (language == LANGUAGE_DECLARED && typed->mysql == NULL)
		refuse_unread_mysql(typed);
	if (language == LANGUAGE_POSTGRES && parse_as_postgres(typed, &refusal) == NULL)
		return language_after_refusal(typed, &refusal, true);
	return language;
}

static void
prepare(ParseRequest *request)
{
	const char *text = request->source->query_string;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), typed_lexer_mode());
	lexer.mode.placeholders = DOLLAR_NUMBERS;

	if (!find_typed_statement(&lexer, true))
	{
		complete_source(request, NIL);
		return;
	}

	TypedStatement *typed = read_typed(&lexer);

	if (language_of(typed) == LANGUAGE_POSTGRES)
	{
		prepare_postgres(request, parse_typed_text(text), text);
		return;
	}
	require_mysql_syntax(typed);
	require_one_reading(typed);
	if (typed->mysql == NULL)
	{
		complete_source(request, NIL);
		return;
	}
	if (find_typed_statement(&typed->mysql_end, true))
		refuse_second_statement();

	/* The server must know a transaction command for what it is, to end a failure or a block. */
	if (statement_has(typed->mysql, CONTROLS_TRANSACTION))
	{
		const char *step = linitial(translate_typed(typed->mysql)->steps);

		prepare_postgres(request, pg_parse_query(step), step);
		return;
	}
	complete_source(request,
					prepare_mysql(request->source, typed->mysql, &request->types, &request->count));
}

static void
refuse_failed_statement(ParseState *state, void *argument)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_PSTATEMENT),
			errmsg("unnamed prepared statement does not exist"));
}

/* The unnamed statement cannot be dropped from here, so it is made to fail at any use. */
static void
spoil(CachedPlanSource *source)
{
	set_raw_tree(source, &(RawStmt){.type = T_RawStmt, .stmt = (Node *) makeNode(SelectStmt)});
	source->parserSetup = refuse_failed_statement;

	/* Describe looks no further at a statement that has no columns. */
	source->resultDesc = MemoryContextAllocZero(source->context, sizeof(TupleDescData));
	source->is_complete = true;
	source->is_valid = false;
}

static void
log_duration_of(const char *name, const char *text)
{
	char milliseconds[32];
	int detail = check_log_duration(milliseconds, false);

	if (detail == 1)
		ereport(LOG, errmsg("duration: %s ms", milliseconds), errhidestmt(true));
	else if (detail == 2)
		ereport(LOG,
				errmsg("duration: %s ms  parse %s: %s", milliseconds,
					   name[0] != '\0' ? name : "<unnamed>", text),
				errhidestmt(true));
}

static void
read_and_prepare(StringInfo message, CachedPlanSource *source)
{
	ParseRequest request = {.source = source};

	debug_query_string = pq_getmsgstring(message);
	source->query_string = MemoryContextStrdup(source->context, debug_query_string);
	MemoryContextSetIdentifier(source->context, source->query_string);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	request.count = (int) pq_getmsgint(message, sizeof(int16));
	request.types = palloc(request.count * sizeof(Oid));
	for (int i = 0; i < request.count; i++)
		request.types[i] = pq_getmsgint(message, sizeof(Oid));
	pq_getmsgend(message);
	prepare(&request);
}

void
complete_parse(StringInfo message)
{
	MemoryContext caller = MemoryContextSwitchTo(MessageContext);
	CachedPlanSource *source = last_saved_source();
	const char *volatile name = message->data;

	note_query_started();
	PG_TRY();
	{
		name = pq_getmsgstring(message);
		read_and_prepare(message, source);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(MessageContext);
		spoil(source);
		if (name[0] != '\0')
			DropPreparedStatement(name, false);
		PG_RE_THROW();
	}
	PG_END_TRY();
	log_duration_of(name, debug_query_string);

	/* What entry/take_over.c looks for at ParseComplete has been dealt with. */
	debug_query_string = NULL;
	MemoryContextSwitchTo(caller);
}
