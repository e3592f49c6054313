/* Assembles the whole body of a program's function: its entry, its statements and its ending. */
#include "program/internal.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"

PG_FUNCTION_INFO_V1(fkmysql_trigger_body);

#define VOLATILE_FUNCTIONS                                          \
	"RAND UUID SYSDATE SLEEP LAST_INSERT_ID RANDOM_BYTES SYS_GUID " \
	"GET_LOCK RELEASE_LOCK RELEASE_ALL_LOCKS IS_FREE_LOCK IS_USED_LOCK"

static void
note_redefined(ProgramBuilder *builder, TableName table)
{
	if (table.name != NULL)
		builder->redefined_tables = lappend(builder->redefined_tables, pstrdup(table.name));
}

static void
survey_statement(ProgramBuilder *builder, const Statement *statement)
{
	builder->executes |= statement->kind == STATEMENT_EXECUTE;
	builder->calls |= statement->kind == STATEMENT_CALL;
	builder->has_transactions |= statement->kind == STATEMENT_BEGIN;
	if (!statement_has(statement, DEFINES_RELATION) || statement->kind == STATEMENT_TRUNCATE)
		return;
	note_redefined(builder, statement->table);
	foreach_item (TableName, table, statement_listed_tables(statement))
		note_redefined(builder, *table);
	foreach_item (TableChange, change, statement_table_changes(statement))
		note_redefined(builder, change->new_name);
}

static void
survey_steps(ProgramBuilder *builder, ProgramStepList steps)
{
	check_stack_depth();
	foreach_item (ProgramStep *, item, steps)
	{
		const ProgramStep *step = *item;

		if (step->statement != NULL)
			survey_statement(builder, step->statement);
		builder->sets_autocommit |=
			(step->kind == STEP_ASSIGN || step->kind == STEP_SETTING) &&
			strstr(fold_case(text_of(
					   (Span){step->span.first, span_find(step->span, '=', SYMBOL_ASSIGN)})),
				   "autocommit") != NULL &&
			step->span.first->kind != TOKEN_USER_VARIABLE;
		survey_steps(builder, step->body);
		foreach_item (Choice, choice, step->choices)
			survey_steps(builder, choice->body);
	}
}

/* Scans the whole body first, for what changes how even earlier statements are translated. */
static void
survey(ProgramBuilder *builder)
{
	Span body = as_program(builder->statement)->body;

	survey_steps(builder, builder->program->steps);
	builder->has_transactions |= builder->sets_autocommit;
	builder->is_volatile = may_write(body);
	for (const Token *token = body.first; token < body.end; token++)
	{
		builder->counts_rows |=
			token_is(token, KW_ROW_COUNT) && (token_is(token + 1, '(') || token_is(token - 1, '='));
		builder->counts_found_rows |= token_spells(token, "FOUND_ROWS") && token_is(token + 1, '(');
		builder->is_volatile |= token->kind == TOKEN_USER_VARIABLE ||
								is_one_of(pnstrdup(token->text, token->length), VOLATILE_FUNCTIONS);
	}
}

static Variable *
add_counter(ProgramBlock *block, const char *name)
{
	return add_variable(block, read_declarations(psprintf("`%s` bigint", name)).items, false);
}

static List *
entry_code(ProgramBlock *block)
{
	ProgramBuilder *builder = block->builder;
	List *out = NIL;

	foreach_item (Declaration, declaration, builder->program->parameters)
	{
		Variable *parameter = add_variable(block, declaration, true);
		const char *value = fitted(parameter, parameter->sql);

		builder->parameters = lappend(builder->parameters, parameter);
		if (declaration->direction != KW_OUT && strcmp(value, parameter->sql) != 0)
			out = lappend(out, code("%s := %s", parameter->sql, value));
	}
	if (builder->counts_rows)
		out = lappend(out, code("%s := fkmysql.variable('@@row_count')",
								add_counter(block, ROW_COUNT_VARIABLE)->sql));
	if (builder->counts_found_rows)
	{
		Variable *counter = add_counter(block, FOUND_ROWS_VARIABLE);

		/* It is NULL while the count is not known. Before version 1.2 nothing can refuse that. */
		if (has_exact_collations())
			counter->read_sql = psprintf("fkmysql.known_rows_found(%s)", counter->sql);
	}
	return out;
}

/*
 * Wraps the body in the block that a statement leaves to fail softly. A transaction that is still
 * open is then rolled back, as when a client gives up after an error.
 */
static List *
with_soft_error(const ProgramBuilder *builder, List *body)
{
	List *out = list_make1(block_code("failed", lappend(body, code("EXIT program"))));

	if (builder->has_transactions)
		out = lappend(
			out,
			if_code(
				"fkmysql.in_transaction(open_transaction) AND fkmysql.rolls_back(open_transaction)",
				rollback_code(), NIL));
	return list_make1(block_code("program", lappend(out, code("PERFORM fkmysql.fail(fault)"))));
}

static List *
with_transactions(const ProgramBuilder *builder, List *body)
{
	Code *attempt = compound_code(CODE_TRY, NULL, "SQLSTATE '" ROLLBACK_STATE "'",
								  lappend(body, code("EXIT subtransaction")), NIL);

	return list_make2(compound_code(CODE_LOOP, "subtransaction", NULL, list_make1(attempt), NIL),
					  code("PERFORM fkmysql.leave_transaction(open_transaction, %s)",
						   builder->sets_autocommit ? "autocommits" : "true"));
}

static const char *
returned_row(const ProgramBuilder *builder, const Program *program)
{
	if (builder->purpose == FOR_REPLAY)
		return "COALESCE(NEW, OLD)";
	if (program->timing == KW_AFTER)
		return "NULL";
	return program->event == KW_DELETE ? "OLD" : "NEW";
}

static List *
ending_code(ProgramBlock *block, List *body)
{
	const ProgramBuilder *builder = block->builder;
	const Program *program = builder->program;

	if (program->kind == KW_TRIGGER)
		return lappend(body, code("RETURN %s", returned_row(builder, program)));
	if (program->kind == KW_FUNCTION &&
		!span_contains(as_program(builder->statement)->body, KW_RETURN))
		raise_error(ERROR_NO_RETURN, &(ErrorSubject){.name = program->name.name}, NULL);
	if (program->kind == KW_FUNCTION)
		return body != NIL && ((Code *) llast(body))->kind == CODE_TEXT &&
					   strncmp(((Code *) llast(body))->text, "RETURN ", strlen("RETURN ")) == 0
				   ? body
				   : list_concat(body, error_code(block, ERROR_ENDED_WITHOUT_RETURN,
												  &(ErrorSubject){.name = program->name.name}));
	if (builder->may_find_no_data)
	{
		ErrorIdentity no_data = error_identity(ERROR_NO_DATA, NULL);
		Code *warn =
			code("PERFORM fkmysql.fail(fkmysql.new_condition(%d, '%s', '', is_warning => true))",
				 no_data.number, no_data.sqlstate);

		body = lappend(body, if_code("found_no_data", list_make1(warn), NIL));
	}
	if (builder->fails_softly)
		body = with_soft_error(builder, body);
	return builder->has_transactions ? with_transactions(builder, body) : body;
}

static List *
lower_program(ProgramBuilder *builder)
{
	static const char *const records[] = {"new", "old", "selected", "fault"};
	ProgramBlock *block = palloc0(sizeof(ProgramBlock));

	block->builder = builder;
	builder->reserved = new_scope(NULL, NULL);
	for (size_t i = 0; i < lengthof(records); i++)
		add_scope_table(builder->reserved, NULL, records[i]);

	/* In PL/pgSQL, "function.name" is a parameter, so no table may have the function's name. */
	if (builder->program->parameters.count > 0 &&
		!is_one_of(builder->function_name, "new old selected fault"))
		add_scope_table(builder->reserved, "", builder->function_name);
	survey(builder);
	if (builder->has_transactions)
	{
		use_helper(builder, "resume");
		use_helper(builder, "open_transaction");
	}
	if (builder->sets_autocommit)
		use_helper(builder, "autocommits");
	if (builder->program->kind == KW_FUNCTION)
	{
		Declaration result = builder->program->result;

		result.name = "result";
		builder->result = new_variable(&result, builder->schema, false);
		builder->result->is_unsized = true;
	}

	List *entry = entry_code(block);

	return list_concat(entry, ending_code(block, lower_steps(block, builder->program->steps)));
}

/* Returns the program's PL/pgSQL. The caller has put the program's own settings in force. */
char *
translate_body(ProgramBuilder *builder)
{
	StringInfo out = makeStringInfo();
	bool was_resolving = running_statement.is_resolving_program;
	ZeroDateMapping outer_zero_dates = running_statement.program_zero_dates;
	List *volatile body = NIL;

	running_statement.program_zero_dates = builder->zero_dates;
	running_statement.is_resolving_program = true;
	PG_TRY();
	{
		body = lower_program(builder);
	}
	PG_FINALLY();
	{
		running_statement.is_resolving_program = was_resolving;
		running_statement.program_zero_dates = outer_zero_dates;
	}
	PG_END_TRY();
	appendStringInfoString(out, "\n#variable_conflict use_variable\n");
	if (builder->declarations != NIL)
	{
		appendStringInfoString(out, "DECLARE\n");
		append_code(out, builder->declarations, 1);
	}
	append_code(out, list_make1(block_code(NULL, body)), 0);
	return out->data;
}

/*
 * Returns the PL/pgSQL for a trigger's MySQL body, for use during a load. A script may fill one
 * table through a trigger on another. So a load that does not carry triggers over still runs the
 * simple ones until it ends.
 */
Datum
fkmysql_trigger_body(PG_FUNCTION_ARGS)
{
	const char *definition = psprintf("CREATE TRIGGER t BEFORE UPDATE ON t FOR EACH ROW %s",
									  text_to_cstring(PG_GETARG_TEXT_PP(1)));
	Lexer lexer;

	lexer_init(&lexer, definition, (int) strlen(definition), current_lexer_mode());

	const Statement *statement = next_statement(&lexer);

	PG_RETURN_TEXT_P(cstring_to_text(
		translate_body(&(ProgramBuilder){.statement = statement,
										 .program = as_program(statement)->program,
										 .purpose = FOR_REPLAY,
										 .schema = get_rel_namespace(PG_GETARG_OID(0)),
										 .table = PG_GETARG_OID(0)})));
}
