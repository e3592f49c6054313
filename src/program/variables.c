/* Declares a program's variables, and binds the names in its statements to them. */
#include "program/internal.h"

#include "mb/pg_wchar.h"

#include "column/rules.h"

/* PL/pgSQL's reserved words and own variables, and the labels that translations use. */
#define RESERVED_NAMES                                                                         \
	"all begin by case declare else end execute for foreach from if in into loop not null or " \
	"strict then to using when while found new old sqlstate sqlerrm tg_name tg_when tg_level " \
	"tg_op tg_relid tg_relname tg_table_name tg_table_schema tg_nargs tg_argv program failed " \
	"subtransaction"

/* This leaves room for a number after the name. */
#define MAX_NAME_BYTES (NAMEDATALEN - 12)

static const char *const helpers[][2] = {{"fault", "fkmysql.condition"},
										 {"fault_detail", "text"},
										 {"fault_constraint", "text"},
										 {"passes", "boolean"},
										 {"selected", "record"},
										 {"selected_rows", "bigint"},
										 {"result_set", "refcursor"},
										 {"resume", "integer := 0"},
										 {"open_transaction", "bigint"},
										 {"found_no_data", "boolean"},
										 {"autocommits", "boolean := true"}};

static bool
name_is_taken(const ProgramBuilder *builder, const char *name)
{
	for (size_t i = 0; i < lengthof(helpers); i++)
		if (strcmp(helpers[i][0], name) == 0)
			return true;
	foreach_ptr (char, taken, builder->names)
		if (strcmp(taken, name) == 0)
			return true;
	return is_one_of(name, RESERVED_NAMES);
}

/*
 * Reserves and returns a quoted name that is unique in the program. All of its variables are
 * declared together, so that they last through a rollback.
 */
const char *
free_name(ProgramBuilder *builder, const char *wanted)
{
	char *stem = fold_name(wanted);
	char *name = stem;

	stem[pg_mbcliplen(stem, (int) strlen(stem), MAX_NAME_BYTES)] = '\0';
	for (int number = 2; name_is_taken(builder, name); number++)
		name = psprintf("%s_%d", stem, number);
	builder->names = lappend(builder->names, name);
	return quote_identifier(name);
}

const char *
declare(ProgramBuilder *builder, const char *name, const char *type)
{
	const char *sql = free_name(builder, name);

	builder->declarations = lappend(builder->declarations, code("%s %s", sql, type));

	/* If the variable is a record, PL/pgSQL would take a table of the same name for it. */
	add_scope_table(builder->reserved, NULL, llast(builder->names));
	return sql;
}

/* Declares one of the variables in helpers[], unless it is declared already. */
void
use_helper(ProgramBuilder *builder, const char *name)
{
	size_t i = 0;

	foreach_ptr (char, taken, builder->names)
		if (strcmp(taken, name) == 0)
			return;
	while (strcmp(helpers[i][0], name) != 0)
		i++;
	builder->names = lappend(builder->names, pstrdup(name));
	builder->declarations = lappend(builder->declarations, code("%s %s", name, helpers[i][1]));
}

Variable *
new_variable(const Declaration *declaration, Oid schema, bool is_parameter)
{
	Variable *variable = palloc(sizeof(Variable));

	*variable = (Variable){.declaration = *declaration,
						   .column = variable_column(declaration, schema, is_parameter),
						   .is_unsized = is_parameter};
	return variable;
}

Variable *
add_variable(ProgramBlock *block, const Declaration *declaration, bool is_parameter)
{
	ProgramBuilder *builder = block->builder;
	Variable *variable = new_variable(declaration, builder->schema, is_parameter);
	const char *name = pnstrdup(declaration->name, strcspn(declaration->name + 1, "(") + 1);

	foreach_ptr (Variable, other, block->variables)
		if (same_name(other->declaration.name, declaration->name))
			raise_error(is_parameter ? ERROR_DUPLICATE_PARAMETER : ERROR_DUPLICATE_VARIABLE,
						&(ErrorSubject){.name = declaration->name}, NULL);
	variable->sql = variable->read_sql = free_name(builder, name);
	if (!is_parameter)
		builder->declarations =
			lappend(builder->declarations,
					code("%s %s", variable->sql, postgres_type(&variable->column->type, true)));
	block->variables = lappend(block->variables, variable);
	return variable;
}

/* Returns a variable for a field of NEW or OLD, or NULL if the table has no such column. */
Variable *
row_field(Oid table, VariableName name)
{
	const Column *column = find_mysql_column(table, name.name);
	Variable *variable = palloc(sizeof(Variable));

	if (column == NULL)
		return NULL;
	*variable = (Variable){
		.declaration = {.name = name.name, .direction = name.kind},
		.column = column,
		.sql = psprintf("%s.%s", keyword_text(name.kind), quote_identifier(column->name))};
	variable->read_sql = variable->sql;
	return variable;
}

static Variable *
find_row_field(const ProgramBuilder *builder, VariableName name)
{
	const Program *program = builder->program;
	bool is_new = name.kind == KW_NEW;

	if (program->kind != KW_TRIGGER)
		return NULL;
	if (program->event == (is_new ? KW_DELETE : KW_INSERT))
		raise_error(
			ERROR_NO_SUCH_TRIGGER_ROW,
			&(ErrorSubject){.name = keyword_text(name.kind), .kind = keyword_text(program->event)},
			NULL);

	Variable *field = row_field(builder->table, name);

	if (field == NULL && builder->purpose != FOR_REFRESH)
		raise_error(ERROR_UNKNOWN_COLUMN,
					&(ErrorSubject){.column = name.name, .name = keyword_text(name.kind)}, NULL);
	if (field == NULL || !is_new || program->timing != KW_BEFORE)
		return field;
	if (field->column->generated)
		refuse_feature("a generated column of NEW in a BEFORE trigger",
					   "PostgreSQL computes it after the trigger has run.");
	if (OidIsValid(field->column->sequence) && program->event == KW_INSERT &&
		extension_objects()->has_runtime)
		field->read_sql = psprintf("fkmysql.given_id(%s, TG_RELID)", field->sql);
	return field;
}

/* Returns the variable that the name means in the ProgramBlock, or NULL if there is none. */
Variable *
find_variable(void *block, VariableName name)
{
	if (name.kind != KW_NONE)
		return find_row_field(((ProgramBlock *) block)->builder, name);
	for (const ProgramBlock *owner = block; owner != NULL; owner = owner->outer)
		foreach_ptr (Variable, variable, owner->variables)
			if (same_name(variable->declaration.name, name.name))
				return variable;
	return NULL;
}

static Variable *
target_named(VariableName name, VariableFinder find, void *context)
{
	Variable *variable = name.kind == '@' ? palloc0(sizeof(Variable)) : find(context, name);

	if (variable == NULL)
		raise_error(ERROR_UNDECLARED_VARIABLE, &(ErrorSubject){.name = name.name}, NULL);
	if (name.kind == '@')
		variable->declaration = (Declaration){.name = name.name, .direction = '@'};
	return variable;
}

Variable *
require_target(ProgramBlock *block, VariableName name)
{
	if (name.kind == KW_OLD || (name.kind == KW_NEW && block->builder->program->timing == KW_AFTER))
		raise_error(ERROR_READ_ONLY_TRIGGER_ROW,
					&(ErrorSubject){.name = keyword_text(name.kind),
									.kind = name.kind == KW_NEW ? "after " : ""},
					NULL);
	return target_named(name, find_variable, block);
}

/*
 * Returns the SQL, wrapped in fkmysql.fit if the variable's type needs that. For a field of NEW,
 * the table checks the range itself.
 */
char *
fitted(const Variable *variable, const char *sql)
{
	const Column *column = variable->column;
	bool is_needed = column_is_normalized(column) && column->type.cast == CAST_NONE;

	if (!OidIsValid(column->table))
		is_needed |= type_condition(&column->type, "") != NULL ||
					 (variable->is_unsized && column->typmod >= 0);
	return is_needed && extension_objects()->has_runtime
			   ? psprintf("fkmysql.fit(%s, %s)", sql, quote_literal_cstr(column->facts.type))
			   : pstrdup(sql);
}

/*
 * Returns the variable that a term could name. The name is NULL if the term cannot be a variable.
 */
static VariableName
name_in(const Term *term)
{
	const char *row = term->table.name;

	if (term->kind == TERM_VARIABLE)
		return (VariableName){'@', term->name};
	if (term->kind == TERM_CALL && term->arguments.count == 0 && row == NULL)
		return (VariableName){KW_NONE, psprintf("%s()", term->name)};
	if ((term->kind != TERM_COLUMN && term->kind != TERM_LOCAL) || term->table.schema != NULL ||
		(row != NULL && !is_one_of(row, "NEW OLD")))
		return (VariableName){0};
	return (VariableName){row == NULL ? KW_NONE : keyword_of(row, (int) strlen(row)), term->name};
}

static bool
is_among(List *variables, const Variable *variable)
{
	foreach_ptr (Variable, other, variables)
		if (other->declaration.direction == variable->declaration.direction &&
			same_name(other->declaration.name, variable->declaration.name))
			return true;
	return false;
}

/*
 * Parses a statement of a program, and binds its names to variables. A variable hides a column of
 * the same name.
 */
BoundStatement
bind_text_in_mode(const char *text, LexerMode mode, VariableFinder find, void *context)
{
	BoundStatement bound = {.text = text};
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	mode.in_program = true;
	lexer_init(&lexer, text, (int) strlen(text), mode);
	bound.statement = parse_next_statement(&lexer, &arena, &error);
	if (bound.statement == NULL)
		raise_syntax_error(&lexer, error.kind != SYNTAX_OK
									   ? &error
									   : &(SyntaxError){SYNTAX_INVALID, text, "a statement"});
	foreach_item (Term *, item, bound.statement->named_terms)
	{
		VariableName name = name_in(*item);
		Variable *variable =
			name.name != NULL && (statement_table_changes(bound.statement).count == 0 ||
								  statement_select(bound.statement) != NULL)
				? find(context, name)
				: NULL;

		if (variable == NULL)
			continue;
		(*item)->kind = TERM_LOCAL;
		(*item)->local = variable_value_of(variable->column, variable->read_sql);
		if (!is_among(bound.variables, variable))
			bound.variables = lappend(bound.variables, variable);
	}
	return bound;
}

BoundStatement
bind_text(const char *text, VariableFinder find, void *context)
{
	return bind_text_in_mode(text, current_lexer_mode(), find, context);
}

/* Returns the variables that a SELECT ... INTO assigns to. */
List *
targets_of(const Statement *statement, VariableFinder find, void *context)
{
	List *targets = NIL;

	foreach_item (Term *, item, statement_into(statement))
	{
		VariableName name = name_in(*item);

		if (name.name == NULL || (name.kind != KW_NONE && name.kind != '@'))
			name = (VariableName){KW_NONE, term_text(*item, statement->mode)};
		targets = lappend(targets, target_named(name, find, context));
	}
	return targets;
}
