/* Translates SIGNAL, RESIGNAL and GET DIAGNOSTICS. */
#include "program/internal.h"

/*
 * Adds a variable of the translation's own, which MySQL text can read by the given name. If sql is
 * not NULL, the name stands for that expression, and nothing is declared.
 */
static Variable *
stand_in(ProgramBlock *block, const char *name, const char *type, const char *sql)
{
	Declaration declaration =
		read_declarations(psprintf("%s %s", quote_mysql_name(name), type)).items[0];
	Variable *variable = sql != NULL ? new_variable(&declaration, block->builder->schema, false)
									 : add_variable(block, &declaration, false);

	if (sql != NULL)
	{
		variable->read_sql = sql;
		block->variables = lappend(block->variables, variable);
	}
	return variable;
}

static const Handler *
running_handler(const ProgramBlock *block)
{
	while (block != NULL && block->handler == NULL)
		block = block->outer;
	return block != NULL ? block->handler : NULL;
}

/*
 * Returns the SQL for an item that a SIGNAL or RESIGNAL sets, or NULL if it does not set it. Any
 * value but a literal is first computed into a variable.
 */
static const char *
item_sql(ProgramBlock *whole, const ProgramStep *step, Keyword wanted, List **out)
{
	bool is_number = wanted == KW_MYSQL_ERRNO;

	foreach_item (ConditionItem, item, step->items)
	{
		const Token *token = item->value.first;

		if (item->item != wanted)
			continue;
		if (token + 1 == item->value.end &&
			token->kind == (is_number ? TOKEN_NUMBER : TOKEN_STRING))
		{
			const Value *literal = literal_value(item->value, current_lexer_mode());

			if (literal->type.kind == (is_number ? KIND_INTEGER : KIND_STRING))
				return is_number ? literal->constant : quote_literal_cstr(literal->constant);
		}

		ProgramBlock own = {.builder = whole->builder, .outer = whole};
		const Variable *variable =
			stand_in(&own, keyword_text(wanted), is_number ? "int" : "text", NULL);
		ErrorSubject if_null = {.name = keyword_text(wanted), .value = "NULL"};

		add_protected(whole, out,
					  (Protected){assignment_code(whole, variable, text_of(item->value)),
								  may_write(item->value), NULL, label_of(whole)});
		*out =
			lappend(*out, if_code(psprintf("%s IS NULL", variable->sql),
								  lappend(error_code(whole, ERROR_WRONG_VARIABLE_VALUE, &if_null),
										  code("EXIT %s", label_of(whole))),
								  NIL));
		return variable->sql;
	}
	return NULL;
}

static const char *
resignaled_condition(const char *handled, const char *number, const char *message)
{
	if (number == NULL && message == NULL)
		return handled;
	return psprintf("fkmysql.new_condition(%2$s, %1$s.state, %3$s, %1$s.is_warning)", handled,
					number != NULL ? number : psprintf("%s.number", handled),
					message != NULL ? message : psprintf("%s.message", handled));
}

static List *
raising_code(ProgramBlock *whole, const ProgramStep *step, const char *state, const char *number,
			 const char *message)
{
	static const ErrorKind usual_errors[] = {ERROR_SIGNALED_WARNING, ERROR_SIGNALED_NOT_FOUND,
											 ERROR_SIGNALED_EXCEPTION};
	int state_class = state == NULL || state[0] != '0' || state[1] > '2' ? 2 : state[1] - '1';
	const char *handled =
		step->kind == STEP_RESIGNAL ? running_handler(whole)->kept_condition : NULL;
	const char *usual_number =
		psprintf("%d", error_identity(usual_errors[state_class], NULL).number);

	if (handled != NULL && state == NULL)
		return lcons(code("fault := %s", resignaled_condition(handled, number, message)),
					 dispatch_code(whole, true));
	number = number != NULL ? number : usual_number;
	if (message == NULL)
		message = handled != NULL
					  ? psprintf("%s.message", handled)
					  : error_message_sql(usual_errors[state_class], &(ErrorSubject){0});
	if (state_class > 0 && isdigit((unsigned char) number[0]))
		return signal_code(whole, (ErrorIdentity){(int) strtol(number, NULL, 10), state}, message,
						   SIGNAL_ERROR);
	use_helper(whole->builder, "fault");
	return lcons(code("fault := fkmysql.new_condition(%s, '%s', %s, %s)", number, state, message,
					  state_class == 0 ? "true" : "false"),
				 dispatch_code(whole, state_class == 0));
}

void
lower_signal(ProgramBlock *block, const ProgramStep *step, List **out)
{
	ProgramBlock whole = {.builder = block->builder, .outer = block};
	const char *state =
		step->conditions.count > 0 ? condition_meant(block, step->conditions.items).sqlstate : NULL;
	List *all = NIL;

	if (step->conditions.count > 0 && state == NULL)
		raise_error(ERROR_SIGNAL_WITHOUT_SQLSTATE, &(ErrorSubject){0}, NULL);
	if (step->kind == STEP_RESIGNAL && running_handler(block) == NULL)
	{
		*out = list_concat(*out,
						   error_code(block, ERROR_RESIGNAL_OUTSIDE_HANDLER, &(ErrorSubject){0}));
		return;
	}

	const char *number = item_sql(&whole, step, KW_MYSQL_ERRNO, &all);
	const char *message = item_sql(&whole, step, KW_MESSAGE_TEXT, &all);

	all = list_concat(all, raising_code(&whole, step, state, number, message));
	*out =
		whole.label != NULL ? lappend(*out, block_code(whole.label, all)) : list_concat(*out, all);
}

/* Returns MySQL text that reads the given item of GET DIAGNOSTICS. */
static const char *
diagnostics_item(ProgramBlock *own, Keyword item)
{
	const Handler *handler = running_handler(own);
	const char *name = keyword_text(item);
	const char *field = NULL;

	if (item == KW_MYSQL_ERRNO)
		field = "number";
	else if (item == KW_RETURNED_SQLSTATE)
		field = "state";
	else if (item == KW_MESSAGE_TEXT)
		field = "message";
	if (item == KW_ROW_COUNT)
		return ROW_COUNT_VARIABLE;
	if (handler == NULL || (field == NULL && item != KW_NUMBER))
		refuse_feature(
			psprintf("GET DIAGNOSTICS of %s%s", name, handler == NULL ? " outside a handler" : ""),
			NULL);
	if (field == NULL)
		return "1";
	stand_in(own, name, item == KW_MYSQL_ERRNO ? "int" : "text",
			 psprintf("%s.%s", handler->kept_condition, field));
	return name;
}

/* Translates GET DIAGNOSTICS. A handler sees one condition, the one that it is running for. */
void
lower_diagnostics(ProgramBlock *block, const ProgramStep *step, List **out)
{
	if (!span_is_empty(step->value) && step->value.first->kind == TOKEN_NUMBER &&
		strcmp(text_of(step->value), "1") != 0)
		refuse_feature("GET DIAGNOSTICS of any condition but the first", NULL);
	foreach_item (ConditionItem, item, step->items)
	{
		ProgramBlock own = {.builder = block->builder, .outer = block};
		const Variable *target = require_target(block, item->target);
		const char *text = diagnostics_item(&own, item->item);

		add_protected(block, out,
					  (Protected){assignment_code(&own, target, text), .target = target});
	}
}

/* Translates SHOW ERRORS or SHOW WARNINGS in a handler. Returns false for any other statement. */
bool
lower_show_condition(ProgramBlock *block, const Statement *statement, List **out)
{
	const Handler *handler = running_handler(block);
	ProgramBlock own = {.builder = block->builder, .outer = block};

	if (handler == NULL ||
		(statement->kind != STATEMENT_SHOW_ERRORS && statement->kind != STATEMENT_SHOW_WARNINGS) ||
		as_show(statement)->offset != NULL)
		return false;
	stand_in(&own, "Level", "text",
			 psprintf("(CASE WHEN %s.is_warning THEN 'Warning' ELSE 'Error' END)",
					  handler->kept_condition));
	stand_in(&own, "Code", "int", psprintf("%s.number", handler->kept_condition));
	stand_in(&own, "Message", "text", psprintf("%s.message", handler->kept_condition));
	lower_sql(&own,
			  psprintf("SELECT Level, Code, Message FROM DUAL WHERE %s LIMIT %s",
					   statement->kind == STATEMENT_SHOW_ERRORS ? "Level = 'Error'" : "TRUE",
					   as_show(statement)->limit != NULL ? as_show(statement)->limit : "1"),
			  out);
	return true;
}
