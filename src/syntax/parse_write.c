/* INSERT, REPLACE, UPDATE and DELETE. */
#include "syntax/cursor.h"

#define JOIN_WORDS "JOIN STRAIGHT_JOIN INNER CROSS LEFT RIGHT NATURAL"
#define NEVER_ALIASES                                                                             \
	"ALL AND AS ASC BETWEEN BINARY CASE CHECK COLLATE COLUMN CONSTRAINT CREATE DEFAULT DESC "     \
	"DISTINCT ELSE FALSE FETCH FOR FORCE FOREIGN FROM GRANT GROUP HAVING IGNORE IN INTO IS LIKE " \
	"NOT NULL ON OR OUTER PRIMARY REFERENCES SELECT TABLE THEN TO TRUE UNION UNIQUE USE USING "   \
	"VALUES WHEN WITH"
#define CLAUSES_AFTER_FROM "SET WHERE ORDER LIMIT RETURNING"

static void
parse_modifiers(Parser *p)
{
	while (token_is_one_of(p->token, "LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE"))
		p->statement->ignore |= token_is(p->token++, "IGNORE");
}

static AssignmentList
parse_assignments(Parser *p)
{
	AssignmentList assignments = {0};

	do
	{
		Assignment assignment = {.name = take_name(p)};

		while (accept_phrase(p, "."))
		{
			assignment.qualifier = assignment.name;
			assignment.name = take_name(p);
		}
		if (!accept_phrase(p, ":="))
			expect_phrase(p, "=");
		assignment.value = take_span(p, ", ON WHERE ORDER LIMIT RETURNING");
		*vector_push(p->arena, assignments) = assignment;
	} while (accept_phrase(p, ","));
	return assignments;
}

static void
parse_rows(Parser *p)
{
	do
	{
		SpanList row = {0};

		accept_phrase(p, "ROW");
		expect_phrase(p, "(");
		if (!at_phrase(p, ")"))
			do
			{
				Span value = take_span(p, ",");

				*vector_push(p->arena, row) = value;
			} while (accept_phrase(p, ","));
		expect_phrase(p, ")");
		*vector_push(p->arena, p->statement->rows) = row;
	} while (accept_phrase(p, ","));
	if (accept_phrase(p, "AS"))
		p->statement->row_alias = take_name(p);
}

/* INSERT ... SET is one row with a column list. */
static void
parse_row_of_assignments(Parser *p)
{
	AssignmentList assignments = parse_assignments(p);
	SpanList *row = vector_push(p->arena, p->statement->rows);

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
	statement->replace = token_is(p->token - 1, "REPLACE");
	parse_modifiers(p);
	accept_phrase(p, "INTO");
	statement->table = take_table_name(p);
	if (at_phrase(p, "(") && !token_is_one_of(p->token + 1, "SELECT WITH ("))
		statement->columns = take_name_list(p);
	if (accept_one_of(p, "VALUES VALUE"))
		parse_rows(p);
	else if (statement->columns.count == 0 && accept_phrase(p, "SET"))
		parse_row_of_assignments(p);
	else if (token_is_one_of(p->token, "SELECT WITH TABLE ("))
		statement->query = take_span(p, "ON RETURNING");
	else
		parser_fail(p, SYNTAX_INVALID, "VALUES, SET or a query");
	if (!statement->replace && accept_phrase(p, "ON DUPLICATE KEY UPDATE"))
		statement->assignments = parse_assignments(p);
	if (accept_phrase(p, "RETURNING"))
		statement->returning = take_rest(p);
}

static void
skip_index_hints(Parser *p)
{
	while (token_is_one_of(p->token, "USE FORCE IGNORE") &&
		   token_is_one_of(p->token + 1, "INDEX KEY"))
	{
		p->token += 2;
		if (accept_phrase(p, "FOR") && !accept_phrase(p, "JOIN") && !accept_phrase(p, "ORDER BY"))
			expect_phrase(p, "GROUP BY");
		if (!at_phrase(p, "("))
			parser_fail(p, SYNTAX_INVALID, "(");
		p->token = token_after_group(p->token);
	}
}

static void
parse_table_reference(Parser *p)
{
	TableReference reference = {.table = take_table_name(p)};

	if (at_phrase(p, "PARTITION"))
		parser_fail(p, SYNTAX_UNSUPPORTED, "choosing partitions");

	bool says_as = accept_phrase(p, "AS");

	if (token_is_name(p->token) &&
		!token_is_one_of(p->token, JOIN_WORDS " " CLAUSES_AFTER_FROM " " NEVER_ALIASES))
		reference.alias = take_name(p);
	else if (says_as)
		parser_fail(p, SYNTAX_INVALID, "an alias");
	skip_index_hints(p);

	/* Only a join's text goes on to PostgreSQL's parser, so a misspelt WHERE must be caught here.
	 */
	if (p->token < p->statement->from.end && !token_is_one_of(p->token, JOIN_WORDS " , )") &&
		!(p->statement->multi_table && token_is_one_of(p->token, "ON USING")))
		parser_fail(p, SYNTAX_INVALID, "WHERE, a join or the end of the statement");
	*vector_push(p->arena, p->statement->references) = reference;
}

/* Finds the tables that a write could change, and leaves the joins to PostgreSQL. */
static void
parse_from(Parser *p)
{
	Statement *statement = p->statement;
	bool table_is_next = true;
	bool skipped = false;

	statement->from = take_span(p, CLAUSES_AFTER_FROM);
	p->token = statement->from.first;
	while (p->token < statement->from.end)
	{
		if (table_is_next && token_is_name(p->token))
		{
			parse_table_reference(p);
			table_is_next = false;
		}
		else if (table_is_next && at_phrase(p, "(") &&
				 !token_is_one_of(p->token + 1, "SELECT WITH"))
			p->token++;
		else
		{
			table_is_next = token_is_one_of(p->token, ", JOIN STRAIGHT_JOIN");
			skipped |= !token_is_symbol(p->token, ')');
			statement->multi_table |= table_is_next;
			statement->outer_join |= token_is_one_of(p->token, "LEFT RIGHT");
			p->token = token_after_group(p->token);
		}
	}
	if (statement->references.count == 0)
		parser_fail(p, SYNTAX_INVALID, "a table");
	if (!statement->multi_table && skipped)
		parser_fail(p, SYNTAX_INVALID, "JOIN");
	statement->table = statement->references.items[0].table;
}

static void
parse_row_choice(Parser *p)
{
	Statement *statement = p->statement;

	if (accept_phrase(p, "WHERE"))
		statement->where = take_span(p, "ORDER LIMIT RETURNING");
	if (statement->multi_table)
		return;
	if (accept_phrase(p, "ORDER BY"))
		do
		{
			SortKey key = {.expression = take_span(p, ", ASC DESC LIMIT RETURNING")};

			key.descending = at_phrase(p, "DESC");
			accept_one_of(p, "ASC DESC");
			*vector_push(p->arena, statement->order) = key;
		} while (accept_phrase(p, ","));
	if (accept_phrase(p, "LIMIT"))
		statement->limit = take_digits(p);
	if (accept_phrase(p, "RETURNING"))
		statement->returning = take_rest(p);
}

void
parse_update(Parser *p)
{
	p->statement->kind = STATEMENT_UPDATE;
	parse_modifiers(p);
	parse_from(p);
	expect_phrase(p, "SET");
	p->statement->assignments = parse_assignments(p);
	parse_row_choice(p);
}

static bool
at_target_list(const Parser *p)
{
	const Token *token = p->token;

	while (token_is_name(token)
			   ? !token_is_one_of(token, "USING " JOIN_WORDS " " CLAUSES_AFTER_FROM)
			   : token_is_one_of(token, ". , *"))
		token++;
	return token_is(token, "USING");
}

void
parse_delete(Parser *p)
{
	Statement *statement = p->statement;

	statement->kind = STATEMENT_DELETE;
	parse_modifiers(p);

	bool from_first = accept_phrase(p, "FROM");

	if (!from_first || at_target_list(p))
	{
		do
		{
			TableName target = take_table_name(p);

			*vector_push(p->arena, statement->tables) = target;
			accept_phrase(p, ". *");
		} while (accept_phrase(p, ","));
		expect_phrase(p, from_first ? "USING" : "FROM");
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
	if (accept_one_of(p, "FIELDS COLUMNS"))
		for (;;)
		{
			if (accept_phrase(p, "TERMINATED BY"))
				file->field_end = take_string(p);
			else if (accept_phrase(p, "OPTIONALLY ENCLOSED BY") || accept_phrase(p, "ENCLOSED BY"))
				file->quote = take_string(p);
			else if (accept_phrase(p, "ESCAPED BY"))
				file->escape = take_string(p);
			else
				break;
		}
	if (accept_phrase(p, "LINES"))
		for (;;)
		{
			if (accept_phrase(p, "STARTING BY"))
				file->line_start = take_string(p);
			else if (accept_phrase(p, "TERMINATED BY"))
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
	accept_one_of(p, "LOW_PRIORITY CONCURRENT");
	file->local = accept_phrase(p, "LOCAL");
	expect_phrase(p, "INFILE");
	file->path = take_string(p);
	statement->replace = accept_phrase(p, "REPLACE");
	statement->ignore = accept_phrase(p, "IGNORE");
	expect_phrase(p, "INTO TABLE");
	statement->table = take_table_name(p);
	if (accept_phrase(p, "CHARACTER SET") || accept_phrase(p, "CHARSET"))
		file->charset = take_name_or_string(p);
	parse_terminators(p, file);
	if (accept_phrase(p, "IGNORE"))
	{
		file->skipped_lines = take_integer(p);
		accept_one_of(p, "LINES ROWS");
	}
	if (accept_phrase(p, "(") && !accept_phrase(p, ")"))
	{
		do
		{
			Span target = take_span(p, ",");

			*vector_push(p->arena, statement->arguments) = target;
		} while (accept_phrase(p, ","));
		expect_phrase(p, ")");
	}
	if (accept_phrase(p, "SET"))
		statement->assignments = parse_assignments(p);
}
