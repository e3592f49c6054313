/* Parses CREATE and DROP of triggers, functions and procedures, and CALL. */
#include "syntax/cursor.h"

/*
 * Parses a list of parameters. It also reads the "NEW.name" that a translated program uses for a
 * field of its trigger's row.
 */
DeclarationList
parse_parameters(Parser *p)
{
	DeclarationList parameters = {0};

	if (at_phrase(p, ')') || at_end(p))
		return parameters;
	do
	{
		Declaration parameter = {.direction = KW_IN};
		bool is_field = p->mode.in_program && token_is_one_of(p->token, KW_NEW, KW_OLD) &&
						token_is(p->token + 1, '.');

		if (is_field || accept_one_of(p, KW_IN, KW_OUT, KW_INOUT))
		{
			p->token += is_field;
			parameter.direction = p->token[-1].keyword;
			p->token += is_field;
		}
		parameter.name = take_name(p);
		if (!is_field)
			parse_declared_type(p, &parameter);
		*vector_push(p->arena, parameters) = parameter;
	} while (accept_phrase(p, ','));
	return parameters;
}

void
parse_declared_type(Parser *p, Declaration *declaration)
{
	if (at_phrase(p, KW_TYPE, KW_OF) || at_phrase(p, KW_ROW))
		parser_fail(p, SYNTAX_UNSUPPORTED, "TYPE OF and ROW variables");
	parse_type(p, &declaration->type, &declaration->charset);
	for (;;)
	{
		if (accept_phrase(p, KW_BINARY))
			declaration->charset.binary = true;
		else if (!parse_charset_option(p, &declaration->charset))
			return;
	}
}

static bool
parse_characteristic(Parser *p, Program *program)
{
	if (accept_phrase(p, KW_COMMENT))
		program->comment = take_string(p);
	else if (accept_phrase(p, KW_NOT, KW_DETERMINISTIC) || accept_phrase(p, KW_DETERMINISTIC))
		program->is_deterministic = !token_is(p->token - 2, KW_NOT);
	else if (accept_phrase(p, KW_CONTAINS, KW_SQL))
		program->data_access = NULL;
	else if (accept_phrase(p, KW_NO, KW_SQL))
		program->data_access = "NO SQL";
	else if (accept_phrase(p, KW_READS, KW_SQL, KW_DATA))
		program->data_access = "READS SQL DATA";
	else if (accept_phrase(p, KW_MODIFIES, KW_SQL, KW_DATA))
		program->data_access = "MODIFIES SQL DATA";
	else if (accept_phrase(p, KW_SQL, KW_SECURITY))
	{
		edit_program(p->statement)->invoker_rights = at_phrase(p, KW_INVOKER);
		expect_one_of(p, KW_INVOKER, KW_DEFINER);
	}
	else if (match_words(p->token, "LANGUAGE JAVASCRIPT") > 0)
		parser_fail(p, SYNTAX_UNSUPPORTED, "a routine in JavaScript");
	else
		return accept_phrase(p, KW_LANGUAGE, KW_SQL);
	return true;
}

static void
parse_routine_head(Parser *p, Program *program)
{
	expect_phrase(p, '(');
	program->parameter_text.first = p->token;
	program->parameters = parse_parameters(p);
	program->parameter_text.end = p->token;
	foreach_item (Declaration, parameter, program->parameters)
		if (program->kind == KW_FUNCTION && parameter->direction != KW_IN)
			parser_fail(p, SYNTAX_UNSUPPORTED, "a function with an OUT parameter");
	expect_phrase(p, ')');
	if (program->kind == KW_FUNCTION)
	{
		expect_phrase(p, KW_RETURNS);
		parse_declared_type(p, &program->result);
	}
	while (parse_characteristic(p, program))
		continue;
}

static void
parse_trigger_head(Parser *p, Program *program)
{
	program->timing = p->token->keyword;
	expect_one_of(p, KW_BEFORE, KW_AFTER);
	program->event = p->token->keyword;
	expect_one_of(p, KW_INSERT, KW_UPDATE, KW_DELETE);
	expect_phrase(p, KW_ON);
	p->statement->table = take_table_name(p);
	if (p->statement->table.schema == NULL)
		p->statement->table.schema = program->name.schema;
	expect_phrase(p, KW_FOR, KW_EACH, KW_ROW);
	if (!accept_one_of(p, KW_FOLLOWS, KW_PRECEDES))
		return;
	program->order = p->token[-1].keyword;
	program->neighbour = take_name_or_string(p);
}

Program *
take_program_name(Parser *p, Keyword kind)
{
	Program *program = arena_alloc(p->arena, sizeof(Program));

	program->kind = kind;
	program->name = take_table_name(p);
	return program;
}

static Program *
parse_kind_and_name(Parser *p, DdlPrefix prefix)
{
	ProgramStatement *definition = edit_program(p->statement);
	Keyword kind = p->token->keyword;

	definition->prefix = prefix;
	definition->description = describe_statement(p, 1);
	definition->conditional =
		accept_phrase(p, KW_IF, KW_EXISTS) || accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
	definition->program = take_program_name(p, kind);
	return definition->program;
}

/*
 * Parses CREATE TRIGGER, FUNCTION or PROCEDURE. For the loader the body is not parsed, since the
 * loader skips a program that the server cannot read, and goes on.
 */
void
parse_create_program(Parser *p, DdlPrefix prefix, bool invoker_rights)
{
	set_statement_kind(p->statement, STATEMENT_CREATE_PROGRAM);

	Program *program = parse_kind_and_name(p, prefix);

	edit_program(p->statement)->invoker_rights = invoker_rights;
	if (program->kind == KW_TRIGGER && (!p->mode.reads_compounds || !token_is(p->token + 2, KW_OR)))
		parse_trigger_head(p, program);
	else if (!p->mode.reads_compounds)
		parse_routine_head(p, program);
	edit_program(p->statement)->body = (Span){p->token, p->statement->tokens.end};
	if (p->mode.reads_compounds)
		skip_to_end(p);
	else
		program->steps = parse_body(p);
}

void
parse_drop_program(Parser *p, DdlPrefix prefix)
{
	set_statement_kind(p->statement, STATEMENT_DROP_PROGRAM);
	parse_kind_and_name(p, prefix);
}

void
parse_call_statement(Parser *p)
{
	CallStatement *call = edit_call(p->statement);

	call->program = take_program_name(p, KW_PROCEDURE);
	if (!accept_phrase(p, '(') || accept_phrase(p, ')'))
		return;
	call->arguments = parse_values(p);
	expect_phrase(p, ')');
}
