/*
 * Translates a program's cursors.
 *
 * MySQL reads all of a cursor's rows when it opens, and keeps them through a rollback or a change
 * to their table. PostgreSQL's cursors do neither, so the rows are held in an array for each
 * column.
 */
#include "program/internal.h"

typedef struct Cursor
{
	const ProgramStep *step;
	ProgramBlock *block;
	const char *position; /* a variable, whose value is NULL while the cursor is closed */
	const char *count;
	List *targets; /* of the first FETCH; the cursor's columns take their types */
	List *arrays;
	Code *opening; /* filled in when the targets are known */
} Cursor;

List *
declare_cursor(ProgramBlock *block, const ProgramStep *step)
{
	Cursor *cursor = palloc(sizeof(Cursor));

	foreach_ptr (Cursor, other, block->cursors)
		if (same_name(other->step->name, step->name))
			raise_error(ERROR_DUPLICATE_CURSOR, &(ErrorSubject){.name = step->name}, NULL);
	*cursor = (Cursor){.step = step,
					   .block = block,
					   .opening = compound_code(CODE_SEQUENCE, NULL, NULL, NIL, NIL)};
	cursor->position = declare(block->builder, psprintf("%s_at", step->name), "integer");
	cursor->count = declare(block->builder, psprintf("%s_rows", step->name), "integer");
	block->cursors = lappend(block->cursors, cursor);
	return block->outer->outer != NULL ? list_make1(code("%s := NULL", cursor->position)) : NIL;
}

static Cursor *
require_cursor(const ProgramBlock *block, const char *name)
{
	for (; block != NULL; block = block->outer)
		foreach_ptr (Cursor, cursor, block->cursors)
			if (same_name(cursor->step->name, name))
				return cursor;
	raise_error(ERROR_UNDECLARED_CURSOR, &(ErrorSubject){.name = name}, NULL);
}

static void
settle_columns(Cursor *cursor, List *targets)
{
	bool is_alike = cursor->targets == NIL || list_length(targets) == list_length(cursor->targets);

	for (int i = 0; is_alike && i < list_length(cursor->targets); i++)
	{
		const Column *one = ((Variable *) list_nth(targets, i))->column;
		const Column *other = ((Variable *) list_nth(cursor->targets, i))->column;

		is_alike = one->type.family == other->type.family && one->base_type == other->base_type &&
				   (type_has_collation(&one->type) || one->type.family == FAMILY_INTEGER ||
					strcmp(one->facts.type, other->facts.type) == 0);
	}
	if (!is_alike)
		refuse_feature("fetching one cursor into variables of different types", NULL);
	if (cursor->targets != NIL)
		return;
	cursor->targets = targets;
	foreach_ptr (Variable, target, targets)
		cursor->arrays =
			lappend(cursor->arrays,
					pstrdup(declare(cursor->block->builder,
									psprintf("%s_%s", cursor->step->name, target->declaration.name),
									psprintf("%s[]", column_base_type_sql(target->column)))));
}

static List *
fetch_code(ProgramBlock *block, Cursor *cursor, const ProgramStep *step)
{
	List *targets = NIL;
	List *assignments = NIL;
	List *found = list_make1(code("%1$s := %1$s + 1", cursor->position));

	foreach_item (VariableName, name, step->targets)
		targets = lappend(targets, require_target(block, *name));
	settle_columns(cursor, targets);
	foreach_ptr (Variable, target, targets)
		assignments = lappend(
			assignments, code("%s := %s", target->sql,
							  fitted(target, psprintf("%s[%s]",
													  (char *) list_nth(cursor->arrays,
																		list_length(assignments)),
													  cursor->position))));
	add_protected(block, &found, (Protected){.body = assignments});
	return list_make1(if_code(psprintf("%s < %s", cursor->position, cursor->count), found,
							  error_code(block, ERROR_NO_DATA, &(ErrorSubject){0})));
}

void
lower_cursor_step(ProgramBlock *block, const ProgramStep *step, List **out)
{
	Cursor *cursor = require_cursor(block, step->name);
	const char *is_closed = psprintf("%s IS NULL", cursor->position);
	List *opening = NIL;

	clear_warning(block, step->kind == STEP_OPEN ? cursor->step->value : (Span){0}, out);
	if (step->kind != STEP_OPEN)
	{
		List *if_closed = error_code(block, ERROR_CURSOR_IS_CLOSED, &(ErrorSubject){0});

		*out = lappend(*out, if_code(is_closed, if_closed,
									 step->kind == STEP_FETCH
										 ? fetch_code(block, cursor, step)
										 : list_make1(code("%s := NULL", cursor->position))));
		return;
	}

	const Variable *found_rows = find_variable(block, (VariableName){KW_NONE, FOUND_ROWS_VARIABLE});
	List *body = list_make2(cursor->opening, code("%s := 0", cursor->position));

	if (found_rows != NULL)
	{
		BoundStatement bound =
			bind_text(text_of(cursor->step->value), find_variable, cursor->block);

		body = lappend(body, code("%s := %s", found_rows->sql,
								  finds_more_rows(bound.statement) ? "NULL" : cursor->count));
	}
	block->builder->has_queried = true;
	add_protected(block, &opening, (Protected){body, .writes = may_write(cursor->step->value)});
	*out = lappend(*out, if_code(is_closed, opening,
								 error_code(block, ERROR_CURSOR_IS_OPEN, &(ErrorSubject){0})));
}

/* Fills in the code that opens each of the block's cursors, now that every FETCH has been seen. */
void
finish_cursors(ProgramBlock *block)
{
	foreach_ptr (Cursor, cursor, block->cursors)
	{
		BoundStatement bound = bind_text(text_of(cursor->step->value), find_variable, block);
		const char *sql = sql_if_known_now(block->builder, &bound, AS_CURSOR, cursor->targets);

		if (sql == NULL)
			sql = psprintf("EXECUTE %s", late_query_sql(block->builder, &bound, cursor->targets));
		cursor->opening->body =
			list_make1(code("%s INTO %s", sql,
							join(lcons(pstrdup(cursor->count), list_copy(cursor->arrays)), ", ")));
	}
}
