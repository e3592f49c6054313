/* INSERT, REPLACE, UPDATE and DELETE. */
#include "syntax/cursor.h"

static void
parse_modifiers(Parser *p)
{
	while (token_is_one_of(p->token, KW_LOW_PRIORITY, KW_HIGH_PRIORITY, KW_DELAYED, KW_QUICK,
						   KW_IGNORE))
		p->statement->ignore |= token_is(p->token++, KW_IGNORE);
}

static AssignmentList
parse_assignments(Parser *p)
{
	AssignmentList assignments = {0};

	do
	{
		Assignment assignment = {.name = take_name(p)};

		while (accept_phrase(p, '.'))
		{
			assignment.qualifier = assignment.name;
			assignment.name = take_name(p);
		}
		if (!accept_phrase(p, SYMBOL_ASSIGN))
			expect_phrase(p, '=');
		assignment.value = parse_term_or_default(p);
		*vector_push(p->arena, assignments) = assignment;
	} while (accept_phrase(p, ','));
	return assignments;
}

static void
parse_rows(Parser *p)
{
	do
	{
		TermList row = {0};

		accept_phrase(p, KW_ROW);
		expect_phrase(p, '(');
		if (!at_phrase(p, ')'))
			do
			{
				Term *value = parse_term_or_default(p);

				*vector_push(p->arena, row) = value;
			} while (accept_phrase(p, ','));
		expect_phrase(p, ')');
		*vector_push(p->arena, p->statement->rows) = row;
	} while (accept_phrase(p, ','));
}

static void
parse_row_alias(Parser *p)
{
	if (!accept_phrase(p, KW_AS))
		return;
	p->statement->row_alias = take_name(p);
	if (at_phrase(p, '('))
		p->statement->row_alias_columns = take_name_list(p);
}

/* INSERT ... SET is one row with a column list. */
static void
parse_row_of_assignments(Parser *p)
{
	AssignmentList assignments = parse_assignments(p);
	TermList *row = vector_push(p->arena, p->statement->rows);

	foreach_item (Assignment, assignment, assignments)
	{
		*vector_push(p->arena, p->statement->columns) = assignment->name;
		*vector_push(p->arena, *row) = assignment->value;
	}
}

void
parse_insert(Parser *p)
{
	Statement *statement = p->statement;

	statement->kind = STATEMENT_INSERT;
	statement->replace = token_is(p->token - 1, KW_REPLACE);
	parse_modifiers(p);
	accept_phrase(p, KW_INTO);
	statement->table = take_table_name(p);
	if (at_phrase(p, '(') && !token_is_one_of(p->token + 1, KW_SELECT, KW_WITH, '('))
		statement->columns = take_name_list(p);
	if (accept_one_of(p, KW_VALUES, KW_VALUE))
		parse_rows(p);
	else if (statement->columns.count == 0 && accept_phrase(p, KW_SET))
		parse_row_of_assignments(p);
	else if (token_is_one_of(p->token, KW_SELECT, KW_WITH, KW_TABLE, '('))
		statement->select = parse_select(p);
	else
		parser_fail(p, SYNTAX_INVALID, "VALUES, SET or a query");
	if (statement->select == NULL)
		parse_row_alias(p);
	if (!statement->replace && accept_phrase(p, KW_ON, KW_DUPLICATE, KW_KEY, KW_UPDATE))
		statement->assignments = parse_assignments(p);
	if (accept_phrase(p, KW_RETURNING))
		statement->returning = parse_select_items(p);
}

static void
note_references(Parser *p, const Source *source)
{
	if (source->kind == SOURCE_TABLE)
		*vector_push(p->arena, p->statement->references) = source;
	if (source->kind != SOURCE_JOIN)
		return;
	note_references(p, source->left);
	note_references(p, source->right);
}

static void
parse_from(Parser *p)
{
	Statement *statement = p->statement;

	statement->from = parse_sources(p);
	statement->multi_table |= statement->from->kind == SOURCE_JOIN;
	note_references(p, statement->from);
	if (statement->references.count == 0)
		parser_fail(p, SYNTAX_INVALID, "a table");
	statement->table = statement->references.items[0]->table;
}

static void
parse_row_choice(Parser *p)
{
	Statement *statement = p->statement;

	if (accept_phrase(p, KW_WHERE))
		statement->where = parse_term(p);
	if (statement->multi_table)
		return;
	if (accept_phrase(p, KW_ORDER, KW_BY))
		statement->order = parse_sort_keys(p);
	if (p->mode.in_program && at_phrase(p, KW_LIMIT) && token_is_name(p->token + 1))
	{
		p->token++;
		statement->limit_variable = parse_operand(p);
	}
	else if (accept_phrase(p, KW_LIMIT))
		statement->limit = take_digits(p);
	if (accept_phrase(p, KW_RETURNING))
		statement->returning = parse_select_items(p);
}

void
parse_update(Parser *p)
{
	p->statement->kind = STATEMENT_UPDATE;
	parse_modifiers(p);
	parse_from(p);
	expect_phrase(p, KW_SET);
	p->statement->assignments = parse_assignments(p);
	parse_row_choice(p);
}

static bool
at_target_list(const Parser *p)
{
	const Token *token = p->token;

	while (token_is_name(token) ? !token_is_reserved(token) : token_is_one_of(token, '.', ',', '*'))
		token++;
	return token_is(token, KW_USING);
}

void
parse_delete(Parser *p)
{
	Statement *statement = p->statement;

	statement->kind = STATEMENT_DELETE;
	parse_modifiers(p);

	bool from_first = accept_phrase(p, KW_FROM);

	if (!from_first || at_target_list(p))
	{
		do
		{
			TableName target = take_table_name(p);

			*vector_push(p->arena, statement->tables) = target;
			accept_phrase(p, '.', '*');
		} while (accept_phrase(p, ','));
		expect_phrase(p, from_first ? KW_USING : KW_FROM);
		statement->multi_table = true;
	}
	parse_from(p);
	if (statement->multi_table && statement->tables.count == 0)
		parser_fail(p, SYNTAX_INVALID, "USING");
	parse_row_choice(p);
}

static void
parse_terminators(Parser *p, FileFormat *file)
{
	if (accept_one_of(p, KW_FIELDS, KW_COLUMNS))
		for (;;)
		{
			if (accept_phrase(p, KW_TERMINATED, KW_BY))
				file->field_end = take_string(p);
			else if (accept_phrase(p, KW_OPTIONALLY, KW_ENCLOSED, KW_BY) ||
					 accept_phrase(p, KW_ENCLOSED, KW_BY))
				file->quote = take_string(p);
			else if (accept_phrase(p, KW_ESCAPED, KW_BY))
				file->escape = take_string(p);
			else
				break;
		}
	if (accept_phrase(p, KW_LINES))
		for (;;)
		{
			if (accept_phrase(p, KW_STARTING, KW_BY))
				file->line_start = take_string(p);
			else if (accept_phrase(p, KW_TERMINATED, KW_BY))
				file->line_end = take_string(p);
			else
				break;
		}
	if (file->field_end[0] == '\0' || file->line_end[0] == '\0')
		parser_fail(p, SYNTAX_UNSUPPORTED, "LOAD DATA with fixed-width fields");
}

void
parse_load_data(Parser *p)
{
	Statement *statement = p->statement;
	FileFormat *file = &statement->file;

	*file = (FileFormat){
		.field_end = "\t", .quote = "", .escape = "\\", .line_start = "", .line_end = "\n"};
	statement->description = "LOAD DATA";
	accept_one_of(p, KW_LOW_PRIORITY, KW_CONCURRENT);
	file->local = accept_phrase(p, KW_LOCAL);
	expect_phrase(p, KW_INFILE);
	file->path = take_string(p);
	statement->replace = accept_phrase(p, KW_REPLACE);
	statement->ignore = accept_phrase(p, KW_IGNORE);
	expect_phrase(p, KW_INTO, KW_TABLE);
	statement->table = take_table_name(p);
	if (accept_phrase(p, KW_CHARACTER, KW_SET) || accept_phrase(p, KW_CHARSET))
		file->charset = take_name_or_string(p);
	parse_terminators(p, file);
	if (accept_phrase(p, KW_IGNORE))
	{
		file->skipped_lines = take_integer(p);
		accept_one_of(p, KW_LINES, KW_ROWS);
	}
	if (accept_phrase(p, '(') && !accept_phrase(p, ')'))
	{
		do
		{
			Term *target = parse_operand(p);

			if (target->kind != TERM_COLUMN && target->kind != TERM_VARIABLE)
				parser_fail(p, SYNTAX_INVALID, "a column or a variable");

			*vector_push(p->arena, statement->arguments) = target;
		} while (accept_phrase(p, ','));
		expect_phrase(p, ')');
	}
	if (accept_phrase(p, KW_SET))
		statement->assignments = parse_assignments(p);
}
