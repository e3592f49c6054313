/* Parses INSERT, REPLACE, UPDATE, DELETE and LOAD DATA. */
#include "syntax/cursor.h"

/*
 * Reads a write's modifiers. Returns whether IGNORE is among them; the others change nothing here.
 */
static bool
parse_modifiers(Parser *p)
{
	bool ignore = false;

	while (token_is_one_of(p->token, KW_LOW_PRIORITY, KW_HIGH_PRIORITY, KW_DELAYED, KW_QUICK,
						   KW_IGNORE))
		ignore |= token_is(p->token++, KW_IGNORE);
	return ignore;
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
		*vector_push(p->arena, edit_insert(p->statement)->rows) = row;
	} while (accept_phrase(p, ','));
}

static void
parse_row_alias(Parser *p)
{
	if (!accept_phrase(p, KW_AS))
		return;
	edit_insert(p->statement)->row_alias = take_name(p);
	if (at_phrase(p, '('))
		edit_insert(p->statement)->row_alias_columns = take_name_list(p);
}

/* Parses INSERT ... SET as one row with a column list. */
static void
parse_row_of_assignments(Parser *p)
{
	AssignmentList assignments = parse_assignments(p);
	TermList *row = vector_push(p->arena, edit_insert(p->statement)->rows);

	foreach_item (Assignment, assignment, assignments)
	{
		*vector_push(p->arena, edit_insert(p->statement)->columns) = assignment->name;
		*vector_push(p->arena, *row) = assignment->value;
	}
}

void
parse_insert(Parser *p)
{
	Statement *statement = p->statement;
	InsertStatement *insert = edit_insert(statement);

	insert->replace = token_is(p->token - 1, KW_REPLACE);
	insert->ignore = parse_modifiers(p);
	accept_phrase(p, KW_INTO);
	statement->table = take_table_name(p);
	if (at_phrase(p, '(') &&
		!token_is_one_of(p->token + 1, KW_SELECT, KW_WITH, KW_TABLE, KW_VALUES, '('))
		insert->columns = take_name_list(p);
	if (accept_one_of(p, KW_VALUES, KW_VALUE))
		parse_rows(p);
	else if (insert->columns.count == 0 && accept_phrase(p, KW_SET))
		parse_row_of_assignments(p);
	else if (token_is_one_of(p->token, KW_SELECT, KW_WITH, KW_TABLE, '('))
		insert->select = parse_select(p);
	else
		parser_fail(p, SYNTAX_INVALID, "VALUES, SET or a query");
	if (insert->select == NULL)
		parse_row_alias(p);
	if (!insert->replace && accept_phrase(p, KW_ON, KW_DUPLICATE, KW_KEY, KW_UPDATE))
		insert->on_duplicate = parse_assignments(p);
	if (accept_phrase(p, KW_RETURNING))
		insert->returning = parse_select_items(p);
}

static void
note_references(Parser *p, const Source *source)
{
	if (source->kind == SOURCE_TABLE)
		*vector_push(p->arena, edit_change(p->statement)->references) = source;
	if (source->kind != SOURCE_JOIN)
		return;
	note_references(p, source->left);
	note_references(p, source->right);
}

static void
parse_from(Parser *p)
{
	Statement *statement = p->statement;
	ChangeStatement *change = edit_change(statement);

	change->from = parse_sources(p);
	change->multi_table |= change->from->kind == SOURCE_JOIN;
	note_references(p, change->from);
	if (change->references.count == 0)
		parser_fail(p, SYNTAX_INVALID, "a table");
	statement->table = change->references.items[0]->table;
}

static void
parse_row_choice(Parser *p)
{
	ChangeStatement *change = edit_change(p->statement);

	if (accept_phrase(p, KW_WHERE))
		change->where = parse_term(p);
	if (change->multi_table)
		return;
	if (accept_phrase(p, KW_ORDER, KW_BY))
		change->order = parse_sort_keys(p);
	if (at_phrase(p, KW_LIMIT) && (p->token[1].kind == TOKEN_PARAMETER ||
								   (p->mode.in_program && token_is_name(p->token + 1))))
	{
		p->token++;
		change->limit_variable = parse_operand(p);
	}
	else if (accept_phrase(p, KW_LIMIT))
		change->limit = take_digits(p);
	if (accept_phrase(p, KW_RETURNING))
		change->returning = parse_select_items(p);
}

void
parse_update(Parser *p)
{
	set_statement_kind(p->statement, STATEMENT_UPDATE);
	edit_change(p->statement)->ignore = parse_modifiers(p);
	parse_from(p);
	expect_phrase(p, KW_SET);
	edit_change(p->statement)->assignments = parse_assignments(p);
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

	set_statement_kind(statement, STATEMENT_DELETE);
	edit_change(statement)->ignore = parse_modifiers(p);

	bool from_first = accept_phrase(p, KW_FROM);

	if (!from_first || at_target_list(p))
	{
		do
		{
			TableName target = take_table_name(p);

			*vector_push(p->arena, edit_change(statement)->delete_targets) = target;
			accept_phrase(p, '.', '*');
		} while (accept_phrase(p, ','));
		expect_phrase(p, from_first ? KW_USING : KW_FROM);
		edit_change(statement)->multi_table = true;
	}
	parse_from(p);
	if (edit_change(statement)->multi_table && edit_change(statement)->delete_targets.count == 0)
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
	LoadDataStatement *load = edit_load_data(statement);
	FileFormat *file = &load->file;

	*file = (FileFormat){
		.field_end = "\t", .quote = "", .escape = "\\", .line_start = "", .line_end = "\n"};
	accept_one_of(p, KW_LOW_PRIORITY, KW_CONCURRENT);
	file->local = accept_phrase(p, KW_LOCAL);
	expect_phrase(p, KW_INFILE);
	file->path = take_string(p);
	load->replace = accept_phrase(p, KW_REPLACE);
	load->ignore = accept_phrase(p, KW_IGNORE);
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

			*vector_push(p->arena, load->targets) = target;
		} while (accept_phrase(p, ','));
		expect_phrase(p, ')');
	}
	if (accept_phrase(p, KW_SET))
		load->assignments = parse_assignments(p);
}
