/*
 * Translates a prepared MySQL statement, and again whenever the server finds it outdated.
 *
 * The server's record has the MySQL as its text, and an empty SELECT as its raw tree. Each time
 * that the server analyzes that tree, our hook puts the translation in its place. A translation of
 * one plain step becomes that step's query, so that the server plans, describes and runs it. Any
 * other becomes an empty command, for which prepared_run.c translates the text once more, and runs
 * it.
 */
#include "protocol/protocol.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "parser/analyze.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/running_statement.h"

bool client_asks_for_types;

static post_parse_analyze_hook_type next_analyze;

typedef struct Preparation
{
	PreparedMysql *prepared;
	const Statement *statement;
	BoundValues bound;
	Query *query;
} Preparation;

const Statement *
parse_prepared(const char *text)
{
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), typed_lexer_mode());
	lexer.mode.placeholders = DOLLAR_NUMBERS;

	const Statement *statement = parse_next_statement(&lexer, &arena, &error);

	if (error.kind != SYNTAX_OK)
		raise_syntax_error(&lexer, &error);
	if (statement == NULL || next_statement(&lexer) != NULL)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("the prepared text is no longer one statement"),
				errdetail("A setting that decides how it is read has changed."));
	return statement;
}

/* Returns PostgreSQL's own parameter for a call of fkmysql.parameter(), or else NULL. */
static Node *
parameter_for(const FuncExpr *call, const BoundValues *bound)
{
	const Const *number = call->funcid == extension_objects()->parameter_function
							  ? (const Const *) linitial(call->args)
							  : NULL;

	if (number == NULL || !IsA(number, Const) || number->constisnull ||
		DatumGetInt32(number->constvalue) < 1 || DatumGetInt32(number->constvalue) > bound->count)
		return NULL;

	Param *parameter = makeNode(Param);

	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = DatumGetInt32(number->constvalue);
	parameter->paramtype = bound->types[parameter->paramid - 1];
	parameter->paramtypmod = -1;
	parameter->paramcollid = call->funccollid;
	parameter->location = -1;

	/* The user may have written such a call too, with any type. */
	if (type_of_value(parameter->paramtype) != call->funcresulttype)
		return NULL;
	if (parameter->paramtype == call->funcresulttype)
		return (Node *) parameter;
	return (Node *) makeRelabelType((Expr *) parameter, call->funcresulttype, -1, call->funccollid,
									COERCE_IMPLICIT_CAST);
}

static Node *
with_parameters(Node *node, void *bound)
{
	if (node == NULL)
		return NULL;

	Node *parameter = IsA(node, FuncExpr) ? parameter_for((FuncExpr *) node, bound) : NULL;

	if (parameter != NULL)
		return parameter;
	if (!IsA(node, Query))
		return expression_tree_mutator(node, with_parameters, bound);

	Query *query = (Query *) node;

	if (query->utilityStmt != NULL && IsA(query->utilityStmt, ExplainStmt))
		((ExplainStmt *) query->utilityStmt)->query =
			with_parameters(((ExplainStmt *) query->utilityStmt)->query, bound);
	return (Node *) query_tree_mutator(query, with_parameters, bound, QTW_DONT_COPY_QUERY);
}

static Query *
query_of_step(char *sql, BoundValues *bound, CommandTag *tag)
{
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = place_error_in_step, .arg = sql};

	error_context_stack = &context;

	RawStmt *raw = linitial(pg_parse_query(sql));

	*tag = CreateCommandTag(raw->stmt);

	Query *query = parse_analyze_fixedparams(raw, sql, NULL, 0, NULL);

	error_context_stack = context.previous;
	return bound->count > 0 ? (Query *) with_parameters((Node *) query, bound) : query;
}

/*
 * Returns a command that would do nothing. Its kind tells the server whether log_statement covers
 * the statement, and whether it needs a snapshot.
 */
static Query *
empty_command(const Statement *statement)
{
	const Statement *executed =
		statement->kind == STATEMENT_EXECUTE ? statement_to_execute(statement) : NULL;
	LogStmtLevel level = log_level_of(executed != NULL ? executed : statement);
	Query *query = makeNode(Query);

	query->commandType = CMD_UTILITY;
	query->canSetTag = true;
	if (statement_has(statement, READS_NO_CATALOG))
		query->utilityStmt = (Node *) makeNode(LockStmt);
	else if (level == LOGSTMT_MOD)
		query->utilityStmt = (Node *) makeNode(TruncateStmt);
	else if (level == LOGSTMT_DDL)
	{
		query->utilityStmt = (Node *) makeNode(DropStmt);
		((DropStmt *) query->utilityStmt)->removeType = OBJECT_TABLE;
	}
	else
		query->utilityStmt = (Node *) makeNode(DoStmt);
	return query;
}

static int
highest_parameter(const Statement *statement)
{
	int highest = 0;

	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (token->kind == TOKEN_PARAMETER)
			highest = Max(highest, token->parameter);
	return highest;
}

/* Translating anything else may lock tables or warn, and tells nothing that the client can ask. */
static bool
must_translate_now(const Statement *statement)
{
	return statement->kind == STATEMENT_QUERY || statement->kind == STATEMENT_EXECUTE ||
		   statement->kind == STATEMENT_CALL || highest_parameter(statement) > 0 ||
		   (statement_has(statement, CHANGES_ROWS) && !statement_has(statement, DEFINES)) ||
		   (statement_has(statement, SHOWS) && statement->kind != STATEMENT_ANALYZE);
}

static bool
is_plain(const Translation *translation, const BoundValues *bound)
{
	const Statement *statement = translation->statement;

	return translation->outcome == OUTCOME_LAST_STEP && list_length(translation->steps) == 1 &&
		   !translation->is_ddl && !bound->needs_values && !statement_sets_variable(statement) &&
		   statement->kind != STATEMENT_CALL && !statement_has(statement, CONTROLS_TRANSACTION);
}

static void
translate(void *argument)
{
	Preparation *preparation = argument;
	PreparedMysql *prepared = preparation->prepared;
	BoundValues *bound = &preparation->bound;
	const Statement *statement = preparation->statement;
	uint64 warnings = warnings_so_far();
	const Translation *translation =
		must_translate_now(statement) ? translate_bound(statement) : NULL;
	bool is_one_query = translation != NULL && is_plain(translation, bound);

	for (int i = 0; i < bound->count; i++)
		if (!OidIsValid(prepared->declared[i]) &&
			(!OidIsValid(bound->types[i]) || bound->types[i] == TEXTOID))
			bound->types[i] =
				client_is_jdbc() && has_exact_collations() ? bound_type(BOUND_DATE_TEXT) : TEXTOID;
	prepared->notes = take_translation_notes();
	prepared->offset_parameter = bound->offset_parameter;
	prepared->has_late_rows =
		!is_one_query && (statement->kind == STATEMENT_ANALYZE ||
						  (translation != NULL && (translation->outcome == OUTCOME_LAST_STEP ||
												   translation->outcome == OUTCOME_CALL)));
	set_fleeting(prepared, warnings_so_far() != warnings || bound->reads_session ||
							   statement_has(statement, SHOWS) || prepared->has_late_rows);
	prepared->source->commandTag = translation != NULL ? translation->tag : CMDTAG_DO;
	preparation->query = is_one_query ? query_of_step(linitial(translation->steps), bound,
													  &prepared->source->commandTag)
									  : empty_command(statement);
}

static Query *
query_for(PreparedMysql *prepared, const Statement *statement, Oid *types, int count)
{
	Preparation preparation = {prepared, statement, {.count = count, .types = types}, NULL};
	bool outer = running_statement.is_mysql_text;

	running_statement.is_mysql_text = true;
	PG_TRY();
	{
		with_bound_values(&preparation.bound, translate, &preparation);
	}
	PG_FINALLY();
	{
		running_statement.is_mysql_text = outer;
	}
	PG_END_TRY();
	return preparation.query;
}

static TupleDesc
columns_of(const Query *query)
{
	if (query->commandType == CMD_UTILITY)
		return UtilityTupleDescriptor(query->utilityStmt);
	if (query->commandType == CMD_SELECT)
		return ExecCleanTypeFromTL(query->targetList);
	return query->returningList != NIL ? ExecCleanTypeFromTL(query->returningList) : NULL;
}

/*
 * Lets a statement's columns change, which PostgreSQL refuses. Many drivers ask for the columns
 * each time. For the others, prepared_run.c refuses before a row is sent.
 */
static void
accept_new_columns(PreparedMysql *prepared, const Query *query)
{
	CachedPlanSource *source = prepared->source;
	TupleDesc columns = columns_of(query);

	if (ActivePortal != NULL || columns == NULL || source->resultDesc == NULL ||
		same_row_type(columns, source->resultDesc))
		return;

	MemoryContext caller = MemoryContextSwitchTo(source->context);

	columns = CreateTupleDescCopy(columns);
	MemoryContextSwitchTo(caller);
	FreeTupleDesc(source->resultDesc);
	source->resultDesc = columns;
	prepared->is_undescribed = true;
}

/* No parameter is in the raw tree. This function's address says whose tree is being analyzed. */
static Node *
no_parameter(ParseState *state, ParamRef *reference)
{
	return NULL;
}

static void
set_up_analysis(ParseState *state, void *prepared)
{
	state->p_paramref_hook = no_parameter;
	state->p_ref_hook_state = prepared;
}

static void
analyze(ParseState *state, Query *query, JumbleState *jumble)
{
	if (state->p_paramref_hook != no_parameter)
	{
		next_analyze(state, query, jumble);
		return;
	}

	PreparedMysql *prepared = state->p_ref_hook_state;
	const CachedPlanSource *source = prepared->source;
	size_t size = source->num_params * sizeof(Oid);
	Oid *types = memcpy(palloc(size), prepared->declared, size);

	note_query_started();
	*query = *query_for(prepared, parse_prepared(source->query_string), types, source->num_params);

	/*
	 * A value may have been read already, as 007 is read as 7 for what was an integer column. The
	 * next one can be read anew, unless the client knows the old types.
	 */
	if (size > 0 && memcmp(types, source->param_types, size) != 0)
	{
		if (!client_asks_for_types)
			memcpy(source->param_types, types, size);
		refuse_stale_plan("cached plan must not change parameter types");
	}
	accept_new_columns(prepared, query);
	mark_as_mysql(query, prepared);
	if (prepared->is_undescribed)
	{
		set_fleeting(prepared, true);
		await_description(prepared);
	}
}

/*
 * Returns an empty SELECT. For an EXECUTE in SQL, the server asks the raw tree whether
 * log_statement covers it. So that of a statement that may change anything has an INTO, which
 * counts as DDL.
 */
static RawStmt *
raw_tree_for(const Statement *statement)
{
	RawStmt *raw = makeNode(RawStmt);
	SelectStmt *select = makeNode(SelectStmt);

	if (statement->kind == STATEMENT_EXECUTE || log_level_of(statement) != LOGSTMT_ALL)
	{
		select->intoClause = makeNode(IntoClause);
		select->intoClause->rel = makeRangeVar(NULL, EXTENSION_NAME, -1);
	}
	raw->stmt = (Node *) select;
	return raw;
}

static PreparedMysql *
new_prepared(CachedPlanSource *source, const Statement *statement)
{
	MemoryContext caller = MemoryContextSwitchTo(source->context);
	PreparedMysql *prepared = add_prepared(source);

	source->raw_parse_tree = raw_tree_for(statement);
	source->parserSetup = set_up_analysis;
	source->parserSetupArg = prepared;
	MemoryContextSwitchTo(caller);
	return prepared;
}

/* Returns the queries for a statement that cannot change, and must not take a snapshot. */
static List *
prepare_fixed(CachedPlanSource *source, const Statement *statement)
{
	Query *query = empty_command(statement);

	mark_as_mysql(query, &(PreparedMysql){0});
	source->raw_parse_tree = MemoryContextAllocZero(source->context, sizeof(RawStmt));
	source->raw_parse_tree->type = T_RawStmt;
	source->raw_parse_tree->stmt = MemoryContextAllocZero(source->context, sizeof(LockStmt));
	source->raw_parse_tree->stmt->type = T_LockStmt;
	source->commandTag = CMDTAG_DO;
	return list_make1(query);
}

/*
 * Makes the server's empty record one for this statement, and returns its queries. The types that
 * the client has declared are replaced by those of all the parameters.
 */
List *
prepare_mysql(CachedPlanSource *source, const Statement *statement, Oid **types, int *count)
{
	int total = Max(*count, highest_parameter(statement));
	Oid *all = palloc0(total * sizeof(Oid));

	if (statement_has(statement, READS_NO_CATALOG))
		return prepare_fixed(source, statement);
	for (int i = 0; i < *count; i++)
		all[i] = (*types)[i] != UNKNOWNOID ? (*types)[i] : InvalidOid;
	*types = all;
	*count = total;
	PushActiveSnapshot(GetTransactionSnapshot());

	PreparedMysql *prepared = new_prepared(source, statement);

	prepared->declared =
		memcpy(MemoryContextAlloc(source->context, total * sizeof(Oid)), all, total * sizeof(Oid));

	Query *query = query_for(prepared, statement, all, total);

	mark_as_mysql(query, prepared);

	List *queries = pg_rewrite_query(query);

	PopActiveSnapshot();
	return queries;
}

void
install_prepared_hooks(void)
{
	next_analyze = post_parse_analyze_hook;
	post_parse_analyze_hook = analyze;
}
