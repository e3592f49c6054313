/*
 * Translates a program's handlers, and the code that reaches them.
 *
 * In MySQL only the statement that fails is undone. So each statement gets an EXCEPTION block of
 * its own wherever that can show: under a handler, and in a procedure that may already have
 * written. A CONTINUE handler is written out at each place that it covers. An EXIT handler follows
 * its block, and is reached by leaving that block.
 */
#include "program/internal.h"

typedef enum Precedence
{
	BY_NUMBER,
	BY_SQLSTATE,
	BY_GROUP,
	PRECEDENCE_COUNT
} Precedence;

/* One of a handler's conditions. */
typedef struct Candidate
{
	const Handler *handler;
	const ConditionValue *condition;
} Candidate;

static Precedence
precedence_of(const ConditionValue *condition)
{
	if (condition->group != KW_NONE)
		return BY_GROUP;
	if (condition->sqlstate != NULL)
		return BY_SQLSTATE;
	return BY_NUMBER;
}

static void
add_candidates(List **candidates, const ProgramBlock *block, Precedence precedence)
{
	foreach_ptr (Handler, handler, block->handlers)
		foreach_ptr (ConditionValue, condition, handler->conditions)
			if (precedence_of(condition) == precedence)
			{
				*candidates = lappend(*candidates, palloc(sizeof(Candidate)));
				*(Candidate *) llast(*candidates) = (Candidate){handler, condition};
			}
}

/*
 * Returns the conditions that handlers cover in the block, in the order that MySQL tries them. A
 * handler's body is not covered by the handlers of the block that declares it.
 */
static List *
candidates_in(const ProgramBlock *block)
{
	List *candidates = NIL;

	for (; block != NULL; block = block->handler != NULL ? block->outer->outer : block->outer)
		for (int precedence = 0; precedence < PRECEDENCE_COUNT; precedence++)
			add_candidates(&candidates, block, precedence);
	return candidates;
}

static bool
is_about_no_data(const ConditionValue *condition)
{
	return condition->group == KW_FOUND || is_number_of(ERROR_NO_DATA, condition->number) ||
		   (condition->sqlstate != NULL && strncmp(condition->sqlstate, "02", 2) == 0);
}

/*
 * Returns whether a handler could catch an error from a statement. Handlers for "no data" count
 * only if the statement may write, and so run other programs: a statement signals its own lack of
 * data without an error.
 */
static bool
has_handler_for_errors(const ProgramBlock *block, bool writes)
{
	foreach_ptr (Candidate, candidate, candidates_in(block))
		if (!is_about_no_data(candidate->condition) || writes)
			return true;
	return false;
}

static bool
keeps_earlier_writes(const ProgramBuilder *builder)
{
	return builder->program->kind == KW_PROCEDURE && builder->may_have_written;
}

/* Returns whether a statement in the block needs an EXCEPTION block of its own. */
bool
needs_exception_block(const ProgramBlock *block, bool writes)
{
	return keeps_earlier_writes(block->builder) || has_handler_for_errors(block, writes);
}

/* Returns whether a handler could match the warnings that IGNORE gives. */
bool
handles_warnings(const ProgramBlock *block)
{
	foreach_ptr (Candidate, candidate, candidates_in(block))
		if (candidate->condition->group == KW_SQLWARNING ||
			is_number_of(ERROR_DUPLICATE_ENTRY, candidate->condition->number) ||
			(candidate->condition->sqlstate != NULL &&
			 strcmp(candidate->condition->sqlstate, "23000") == 0))
			return true;
	return false;
}

/* Returns the condition that a declared name stands for, or the value itself if it has no name. */
ConditionValue
condition_meant(const ProgramBlock *block, const ConditionValue *value)
{
	const char *state = value->sqlstate;

	if (state != NULL && (strlen(state) != SQLSTATE_LENGTH || strncmp(state, "00", 2) == 0 ||
						  state[strspn(state, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ")] != '\0'))
		raise_error(ERROR_BAD_SQLSTATE, &(ErrorSubject){.value = state}, NULL);
	if (value->name == NULL)
		return *value;
	for (; block != NULL; block = block->outer)
		foreach_ptr (ProgramStep, declared, block->conditions)
			if (same_name(declared->name, value->name))
				return declared->conditions.items[0];
	raise_error(ERROR_UNDECLARED_CONDITION, &(ErrorSubject){.name = value->name}, NULL);
}

void
declare_condition(ProgramBlock *block, const ProgramStep *step)
{
	condition_meant(block, step->conditions.items);
	foreach_ptr (ProgramStep, other, block->conditions)
		if (same_name(other->name, step->name))
			raise_error(ERROR_DUPLICATE_CONDITION, &(ErrorSubject){.name = step->name}, NULL);
	block->conditions = lappend(block->conditions, unconstify(ProgramStep *, step));
}

static void
require_new_condition(const ProgramBlock *block, const ConditionValue *condition)
{
	foreach_ptr (Handler, handler, block->handlers)
		foreach_ptr (ConditionValue, other, handler->conditions)
			if (other->group == condition->group && other->number == condition->number &&
				(other->sqlstate == NULL ? condition->sqlstate == NULL
										 : condition->sqlstate != NULL &&
											   strcmp(other->sqlstate, condition->sqlstate) == 0))
				raise_error(ERROR_DUPLICATE_HANDLER, &(ErrorSubject){0}, NULL);
}

void
declare_handler(ProgramBlock *block, const ProgramStep *step)
{
	ProgramBuilder *builder = block->builder;
	Handler *handler = palloc0(sizeof(Handler));
	ProgramBlock *inner = palloc(sizeof(ProgramBlock));
	bool had_written = builder->may_have_written;

	*inner = (ProgramBlock){.builder = builder, .outer = block, .handler = handler};
	handler->step = step;
	block->handlers = lappend(block->handlers, handler);
	foreach_item (ConditionValue, written, step->conditions)
	{
		ConditionValue *condition = palloc(sizeof(ConditionValue));

		*condition = condition_meant(block, written);
		require_new_condition(block, condition);
		handler->conditions = lappend(handler->conditions, condition);
	}
	if (step->exits)
		handler->label = free_name(builder, "unhandled");
	if (span_contains(step->span, KW_RESIGNAL, KW_DIAGNOSTICS, KW_SHOW))
	{
		use_helper(builder, "fault");
		handler->kept_condition = declare(builder, "handled", "fkmysql.condition");
	}

	/* The handler can run after any statement of its block, and before any. */
	builder->may_have_written |= may_write(block->step->span) || builder->has_transactions;
	handler->body = lower_steps(inner, step->body);
	builder->may_have_written = had_written || may_write(step->span);
	if (handler->kept_condition != NULL)
		handler->body = lcons(code("%s := fault", handler->kept_condition), handler->body);
}

List *
with_exit_handlers(ProgramBlock *block, List *body)
{
	foreach_ptr (Handler, handler, block->handlers)
		if (handler->label != NULL)
			body =
				lcons(block_code(handler->label, lappend(body, code("EXIT %s", label_of(block)))),
					  list_copy(handler->body));
	return body;
}

static List *
action_of(const Handler *handler)
{
	return handler->label != NULL ? list_make1(code("EXIT %s", handler->label))
								  : list_copy(handler->body);
}

static const char *
test_sql(const ConditionValue *condition)
{
	switch (precedence_of(condition))
	{
		case BY_NUMBER:
			return psprintf("fault.number = %d", condition->number);
		case BY_SQLSTATE:
			return psprintf("fault.state = '%s'", condition->sqlstate);
		default:
			if (condition->group == KW_FOUND)
				return "fault.state LIKE '02%'";
			return condition->group == KW_SQLWARNING
					   ? "fault.is_warning OR fault.state LIKE '01%'"
					   : "NOT fault.is_warning AND left(fault.state, 2) NOT IN ('01', '02')";
	}
}

static bool
matches(const ConditionValue *condition, int number, const char *sqlstate, bool is_warning)
{
	bool is_no_data = strncmp(sqlstate, "02", 2) == 0;

	is_warning |= strncmp(sqlstate, "01", 2) == 0;
	switch (precedence_of(condition))
	{
		case BY_NUMBER:
			return condition->number == number;
		case BY_SQLSTATE:
			return strcmp(condition->sqlstate, sqlstate) == 0;
		default:
			if (condition->group == KW_FOUND)
				return is_no_data;
			return condition->group == KW_SQLWARNING ? is_warning : !is_warning && !is_no_data;
	}
}

/* Returns the code that sends the condition in the variable "fault" to its handler, if any. */
List *
dispatch_code(ProgramBlock *block, bool may_be_warning)
{
	ProgramBuilder *builder = block->builder;
	List *candidates = candidates_in(block);
	List *rest = list_make1(code("PERFORM fkmysql.raise(fault)"));

	if (keeps_earlier_writes(builder))
	{
		builder->fails_softly = true;
		rest = may_be_warning ? lcons(code("EXIT failed WHEN NOT fault.is_warning"), rest)
							  : list_make1(code("EXIT failed"));
	}
	for (int i = list_length(candidates) - 1; i >= 0; i--)
	{
		const Candidate *candidate = list_nth(candidates, i);

		rest = list_make1(
			if_code(test_sql(candidate->condition), action_of(candidate->handler), rest));
	}
	return rest;
}

/* Returns the code for a condition that is known now. A warning that nothing handles needs none. */
List *
signal_code(ProgramBlock *block, ErrorIdentity identity, const char *message_sql, SignalLevel level)
{
	ProgramBuilder *builder = block->builder;
	bool is_warning = level == SIGNAL_WARNING;
	Code *keep = code("fault := fkmysql.new_condition(%d, '%s', %s%s)", identity.number,
					  identity.sqlstate, message_sql, is_warning ? ", is_warning => true" : "");

	foreach_ptr (Candidate, candidate, candidates_in(block))
	{
		if (!matches(candidate->condition, identity.number, identity.sqlstate, is_warning))
			continue;
		if (candidate->handler->kept_condition != NULL)
			return lcons(keep, action_of(candidate->handler));
		return candidate->handler->body != NIL || candidate->handler->label != NULL
				   ? action_of(candidate->handler)
				   : list_make1(code("NULL"));
	}
	if (is_warning)
		return NIL;
	if (!keeps_earlier_writes(builder))
		return list_make1(code("RAISE SQLSTATE '%s' USING MESSAGE = %s, DETAIL = '%s'",
							   identity.sqlstate, message_sql, numbered_detail(identity)));
	use_helper(builder, "fault");
	builder->fails_softly = true;
	return list_make2(keep, code("EXIT failed"));
}

char *
error_message_sql(ErrorKind kind, const ErrorSubject *subject)
{
	return quote_literal_cstr(error_message(kind, subject));
}

/* Returns the code that raises an error from dialect/error_table.c when the program reaches it. */
List *
error_code(ProgramBlock *block, ErrorKind kind, const ErrorSubject *subject)
{
	return signal_code(block, error_identity(kind, NULL), error_message_sql(kind, subject),
					   SIGNAL_ERROR);
}

/*
 * Returns the code for the warning of a SELECT INTO that finds no row. If a procedure ends with
 * that warning unhandled, its caller gets it.
 */
List *
no_data_code(ProgramBlock *block)
{
	List *handling =
		signal_code(block, error_identity(ERROR_NO_DATA, NULL),
					error_message_sql(ERROR_NO_DATA, &(ErrorSubject){0}), SIGNAL_WARNING);

	if (handling != NIL || block->builder->program->kind != KW_PROCEDURE)
		return handling;
	expect_no_data(block->builder);
	return list_make1(code("found_no_data := true"));
}

void
expect_no_data(ProgramBuilder *builder)
{
	builder->may_find_no_data |= builder->program->kind == KW_PROCEDURE;
	if (builder->may_find_no_data)
		use_helper(builder, "found_no_data");
}

/*
 * Adds the code that forgets a pending "no data" warning. Call this before each statement or
 * condition. MariaDB keeps a warning until a statement that uses a table.
 */
void
clear_warning(ProgramBlock *block, Span span, List **out)
{
	if (block->builder->may_find_no_data && (current_dialect()->id != DIALECT_MARIADB ||
											 span_contains(span, KW_FROM) || may_write(span)))
		*out = lappend(*out, code("found_no_data := false"));
}

static bool
can_continue(const ProgramBlock *block)
{
	foreach_ptr (Candidate, candidate, candidates_in(block))
		if (candidate->handler->label == NULL)
			return true;
	return false;
}

static List *
catching_code(ProgramBlock *block, const Protected *guarded)
{
	List *catching = list_make2(
		code("GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = "
			 "CONSTRAINT_NAME"),
		code("fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint)"));

	if (block->builder->purpose == FOR_REPLAY && !extension_objects()->has_runtime)
		refuse_at_1_0("a handler");
	use_helper(block->builder, "fault");
	use_helper(block->builder, "fault_detail");
	use_helper(block->builder, "fault_constraint");
	if (guarded->target != NULL && guarded->target->column != NULL &&
		has_handler_for_errors(block, false))
		catching = lappend(catching, code("%s := NULL", guarded->target->sql));
	return catching;
}

/*
 * Returns the code wrapped in an EXCEPTION block that leads to the handlers. A program cannot
 * resume at a point (see code.c) inside an EXCEPTION clause, so handlers that hold one follow the
 * block.
 */
static Code *
exception_block_code(ProgramBlock *block, const Protected *guarded)
{
	List *catching = catching_code(block, guarded);
	List *handling = dispatch_code(block, false);

	if (guarded->skips != NULL && can_continue(block))
		handling = lappend(handling, code("EXIT %s", guarded->skips));
	if (points_in(handling) == 0)
		return compound_code(CODE_TRY, NULL, "OTHERS", guarded->body,
							 list_concat(catching, handling));

	const char *label = free_name(block->builder, "statement");

	return block_code(label,
					  lcons(compound_code(CODE_TRY, NULL, "OTHERS",
										  lappend(guarded->body, code("EXIT %s", label)), catching),
							handling));
}

/*
 * Appends a statement's code, in an EXCEPTION block if it needs one. It shares the previous
 * statement's block if no handler covers them and the earlier code writes nothing.
 */
void
add_protected(ProgramBlock *block, List **out, Protected guarded)
{
	ProgramBuilder *builder = block->builder;
	Code *last = *out != NIL ? llast(*out) : NULL;
	bool may_share = !has_handler_for_errors(block, true);

	if (!needs_exception_block(block, guarded.writes))
		*out = list_concat(*out, guarded.body);
	else
	{
		if (may_share && last != NULL && last->open_to == block)
		{
			guarded.body = list_concat_copy(last->body, guarded.body);
			*out = list_delete_last(*out);
		}
		last = exception_block_code(block, &guarded);
		last->open_to = may_share && !guarded.writes && last->kind == CODE_TRY ? block : NULL;
		*out = lappend(*out, last);
	}
	builder->may_have_written |= guarded.writes;
}
