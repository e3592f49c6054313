/* Translates the columns and rows of INSERT and REPLACE. upsert.c handles their duplicates. */
#include "translate/dml/insert.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"

#include "catalog/view.h"
#include "dialect/diagnostics.h"
#include "dialect/settings.h"

char *
returning_sql(const Translation *translation, Scope *scope)
{
	SelectItemList returning = statement_returning(translation->statement);

	if (returning.count == 0)
		return "";
	if (translation->outcome == OUTCOME_ROW_LOOP)
		refuse_feature("RETURNING in this statement", NULL);
	return sql_of(scope, clause(" RETURNING $1",
								output_list(scope, resolve_outputs(scope, returning), FOR_CLIENT)));
}

static void
choose_columns(Insert *insert)
{
	foreach_item (const char *, name, as_insert(insert->statement)->columns)
	{
		insert->columns = lappend(insert->columns, find_mysql_column(insert->table, *name));
		if (llast(insert->columns) == NULL)
			raise_error(ERROR_UNKNOWN_COLUMN,
						&(ErrorSubject){.column = *name, .name = "field list"}, NULL);
	}
	foreach_ptr (Column, column,
				 insert->columns == NIL ? columns_in_mysql_order(insert->table) : NIL)
		if (!column->facts.invisible)
			insert->columns = lappend(insert->columns, column);
	foreach_ptr (Column, column, insert->columns)
		insert->names = lappend(insert->names, pstrdup(quote_identifier(column->name)));
}

/* Adds the columns that the statement leaves to a default that reads the row. */
static void
add_row_defaults(Insert *insert)
{
	Bitmapset *named = NULL;

	insert->given = list_length(insert->columns);
	foreach_ptr (Column, column, insert->columns)
	{
		named = bms_add_member(named, column->number);
		insert->row_defaults =
			lappend(insert->row_defaults,
					insert->view == NULL ? unconstify(Term *, row_default_of(column)) : NULL);
	}
	foreach_ptr (Column, column, insert->view == NULL ? columns_in_mysql_order(insert->table) : NIL)
	{
		const Term *term = bms_is_member(column->number, named) ? NULL : row_default_of(column);

		if (term == NULL)
			continue;
		insert->columns = lappend(insert->columns, column);
		insert->names = lappend(insert->names, pstrdup(quote_identifier(column->name)));
		insert->row_defaults = lappend(insert->row_defaults, unconstify(Term *, term));
	}
}

/* Returns why MySQL, unlike MariaDB, would insert no row into the view's table, or NULL. */
static const char *
mysql_obstacle_to_insert(const Insert *insert)
{
	Bitmapset *shown = NULL;

	foreach_ptr (ViewColumn, column, insert->view->columns)
	{
		if (column->table == NULL)
			return psprintf("Column \"%s\" is computed.", column->name);
		if (column->table != insert->base)
			continue;
		if (bms_is_member(column->origin->number, shown))
			return psprintf("Column \"%s\" repeats another.", column->name);
		shown = bms_add_member(shown, column->origin->number);
	}
	return insert->view->has_derived_table ? "The view joins a derived table." : NULL;
}

/* Puts the columns beneath a view in place of its own, since they have the types and defaults. */
static void
choose_base_columns(Insert *insert)
{
	ErrorSubject subject = view_subject(insert->table);
	bool is_mariadb = current_dialect()->id == DIALECT_MARIADB;
	ListCell *cell;

	if (insert->view->is_outer_join || insert->view->has_read_only_view)
		raise_error(ERROR_VIEW_NOT_INSERTABLE, &subject,
					"The view has an outer join, or reads a view that takes no rows.");
	if (insert->view->is_join && as_insert(insert->statement)->columns.count == 0)
		raise_error(ERROR_JOIN_VIEW_NEEDS_COLUMNS, &subject, NULL);
	foreach (cell, insert->columns)
	{
		const ViewColumn *column = view_column_named(insert->view, ((Column *) lfirst(cell))->name);

		if (column->table == NULL && !is_mariadb)
			raise_error(ERROR_COLUMN_NOT_UPDATABLE, &(ErrorSubject){.column = column->name}, NULL);
		if (column->table == NULL)
			raise_error(ERROR_VIEW_NOT_INSERTABLE, &subject,
						psprintf("Column \"%s\" is computed.", column->name));
		if (insert->base != NULL && insert->base != column->table)
			raise_error(ERROR_JOIN_VIEW_TABLES, &subject, NULL);
		insert->base = column->table;
		lfirst(cell) = column->origin;
	}
	if (!is_mariadb && mysql_obstacle_to_insert(insert) != NULL)
		raise_error(ERROR_VIEW_NOT_INSERTABLE, &subject, mysql_obstacle_to_insert(insert));
}

/* Where duplicates cannot be settled beneath the view, the rows go through it, and one is an error.
 */
static bool
may_resolve_beneath(const Insert *insert)
{
	return unique_indexes(insert->base->oid) != NIL && obstacle_to_write(insert->view) == NULL &&
		   pg_class_aclmask(insert->base->oid, GetUserId(), ACL_SELECT | ACL_INSERT, ACLMASK_ALL) ==
			   (ACL_SELECT | ACL_INSERT);
}

/* Sends the rows straight to the table beneath the view. */
static void
go_beneath_view(Insert *insert)
{
	const InsertStatement *clauses = as_insert(insert->statement);
	AclMode rights = ACL_INSERT | (clauses->replace ? ACL_DELETE : 0) |
					 (clauses->on_duplicate.count > 0 ? ACL_UPDATE : 0);

	if (clauses->replace && insert->view->is_join && current_dialect()->id != DIALECT_MARIADB)
	{
		ErrorSubject subject = view_subject(insert->table);

		raise_error(ERROR_JOIN_VIEW_DELETE, &subject, NULL);
	}
	require_write_beneath(insert->view, rights,
						  insert->view->is_join ? "a write to a join"
												: "REPLACE or ON DUPLICATE KEY UPDATE");
	insert->table = insert->base->oid;
	insert->names = NIL;
	foreach_ptr (Column, column, insert->columns)
		insert->names = lappend(insert->names, pstrdup(quote_identifier(column->name)));
}

static bool
is_beneath_view(const Insert *insert)
{
	return insert->view != NULL && insert->table != insert->view->oid;
}

char *
insert_target_sql(const Insert *insert)
{
	return is_beneath_view(insert) ? qualified_name_of(insert->table)
								   : table_sql(insert->statement->table);
}

/* Returns the name by which the statement knows a column, or NULL if its view does not show it. */
const char *
name_in_statement(const Insert *insert, const Column *column)
{
	foreach_ptr (ViewColumn, shown, insert->view != NULL ? insert->view->columns : NIL)
		if (shown->table == insert->base && shown->origin->number == column->number)
			return shown->name;
	return insert->view == NULL ? column->name : NULL;
}

static Scope *
named_table_scope(const Insert *insert)
{
	Scope *scope = new_scope(insert->scope->resolver, insert->scope->outer);

	resolve_from(scope, &(Source){.kind = SOURCE_TABLE, .table = insert->statement->table});
	return scope;
}

/* Returns a new scope that holds the table that gets the rows, under the statement's names. */
Scope *
insert_table_scope(const Insert *insert)
{
	Scope *scope = named_table_scope(insert);
	ScopeTable *table = linitial(scope->tables);

	if (insert->view == NULL)
		return scope;
	table->columns = NIL;
	foreach_ptr (ViewColumn, column, insert->view->columns)
		if (column->table == insert->base)
			add_scope_column(
				table, column->name,
				column_value(column->origin,
							 quote_qualified_identifier(table->sql_name, column->origin->name),
							 false));
	scope->columns = table->columns;
	return scope;
}

/*
 * Returns the scope for an expression in VALUES that names columns. There a column means what the
 * row has given it so far, or else its default.
 */
static Scope *
row_scope(const Insert *insert, List *values)
{
	Scope *scope = insert_table_scope(insert);

	foreach_ptr (ScopeColumn, named, scope->columns)
	{
		const Column *column = named->value->column;
		const Value *value = default_of(column);
		bool is_volatile = column->has_default && !column->generated &&
						   !column->facts.auto_increment &&
						   contain_volatile_functions(column_expression(column));

		/* Until its turn comes, a default that reads the row is NULL. */
		if (!column->not_null && row_default_of(column) != NULL)
		{
			value = verbatim(plain_type(KIND_OTHER), "NULL");
			is_volatile = false;
		}
		for (int i = 0; i < list_length(values); i++)
			if (((Column *) list_nth(insert->columns, i))->number == column->number &&
				list_nth(values, i) != NULL)
			{
				value = list_nth(values, i);
				is_volatile = value->is_volatile;
			}

		Value *stored =
			unconstify(Value *, as_if_stored(column, psprintf("(%s)::%s", sql_of(scope, value),
															  column_base_type_sql(column))));

		stored->is_volatile = is_volatile;
		named->value = stored;
		named->is_repeated = true;
	}
	return scope;
}

/*
 * Returns the next column's default if that reads the row, whose values so far are given, or else
 * NULL. Its text is a fact, which the table's owner can write, so it has a definition's limits.
 */
static const Value *
next_row_default(const Insert *insert, List *values)
{
	const Term *term = list_nth(insert->row_defaults, list_length(values));

	if (term == NULL)
		return NULL;

	Scope *scope = row_scope(insert, values);
	Statement *stored = palloc(sizeof(Statement));
	Resolver *resolver = palloc(sizeof(Resolver));

	/* A fact is written for no sql_mode. */
	*stored = *insert->statement;
	stored->mode = (LexerMode){0};
	*resolver = (Resolver){.statement = stored,
						   .will_run = scope->resolver->will_run,
						   .strict = scope->resolver->strict,
						   .in_definition = true};
	scope->resolver = resolver;
	scope->outer = NULL;
	return assigned_value(resolve_row_default(scope, term),
						  list_nth(insert->columns, list_length(values)));
}

static bool
calls_nextval(Node *node, void *context)
{
	return node != NULL && ((IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == F_NEXTVAL) ||
							expression_tree_walker(node, calls_nextval, NULL));
}

/* Returns whether the column's default is made from the next id of a sequence of its own. */
bool
is_serial(const Column *column)
{
	return !column->facts.auto_increment && OidIsValid(column_sequence(column)) &&
		   (column->identity || calls_nextval(column_expression(column), NULL));
}

/*
 * Returns whether the term is a NULL that asks for a serial column's next id. Such a column stands
 * for AUTO_INCREMENT.
 */
static bool
asks_for_serial(const Column *column, const Term *term)
{
	return term->kind == TERM_LITERAL && token_is(term->span.first, KW_NULL) && column->not_null &&
		   is_serial(column);
}

/*
 * Returns the SQL for a column that a row leaves to its default. In a loop a serial gets NULL, and
 * the loop's own INSERT draws the id, so that the loop can tell it from one that was given.
 */
static char *
row_default_sql(Insert *insert, const Column *column)
{
	if (!insert->loops)
		return "DEFAULT";
	if (!column->not_null || !is_serial(column))
		return sql_of(insert->scope, default_of(column));
	insert->draws_serial = true;
	return psprintf("NULL::%s", column_base_type_sql(column));
}

/*
 * Returns one row of VALUES as SQL. Values for generated columns are ignored: MariaDB's dumps carry
 * them, and it ignores them on the way back in.
 */
static char *
row_sql(Insert *insert, TermList row, int number)
{
	List *values = NIL;
	List *texts = NIL;

	if (row.count != insert->given &&
		(row.count > 0 || as_insert(insert->statement)->columns.count > 0))
		raise_error(ERROR_VALUE_COUNT, &(ErrorSubject){.value = psprintf("%d", number)}, NULL);
	foreach_ptr (Column, column, insert->columns)
	{
		const Term *term = list_length(values) < row.count && !column->generated
							   ? row.items[list_length(values)]
							   : NULL;
		const Value *value = NULL;

		if (term != NULL && !asks_for_serial(column, term))
		{
			Scope *scope = columns_in_term(term) != NIL ? row_scope(insert, values) : insert->scope;

			value = value_for_column(scope, column, term, insert->loops);
		}
		value = value != NULL ? value : next_row_default(insert, values);
		values = add_value(values, value);
		texts = lappend(texts, value != NULL ? sql_of(insert->scope, value)
											 : row_default_sql(insert, column));
	}
	return psprintf("(%s)", join(texts, ", "));
}

static void
resolve_source_query(Insert *insert)
{
	List *values = NIL;

	insert->query = plain_query(resolve_query(insert->scope, as_insert(insert->statement)->select));
	if (list_length(insert->query->outputs) != insert->given)
		raise_error(ERROR_VALUE_COUNT, &(ErrorSubject){.value = "1"}, NULL);
	foreach_ptr (Output, output, insert->query->outputs)
	{
		output->value =
			assigned_value(output->value, list_nth(insert->columns, list_length(values)));
		values = add_value(values, output->value);
	}
	while (list_length(values) < list_length(insert->columns))
	{
		Output *output = palloc(sizeof(Output));

		*output = (Output){.value = next_row_default(insert, values)};
		insert->query->outputs = lappend(insert->query->outputs, output);
		values = add_value(values, output->value);
	}
}

char *
insert_source_sql(Insert *insert)
{
	List *rows = NIL;

	if (insert->query != NULL)
		return sql_of(insert->scope, query_form(insert->query, FOR_QUERY));
	foreach_item (TermList, row, as_insert(insert->statement)->rows)
	{
		CHECK_FOR_INTERRUPTS();
		rows = lappend(rows, row_sql(insert, *row, list_length(rows) + 1));
	}
	return psprintf("VALUES %s", join(rows, ", "));
}

void
translate_insert(Translation *translation)
{
	const Statement *statement = translation->statement;
	const InsertStatement *clauses = as_insert(statement);
	Insert insert = {.translation = translation,
					 .statement = statement,
					 .table = require_table(translation, statement->table)};
	bool resolves = clauses->replace || clauses->on_duplicate.count > 0;

	insert.view = merge_view(insert.table);
	if (is_never_updatable(insert.table))
		raise_error(ERROR_VIEW_NOT_INSERTABLE,
					&(ErrorSubject){.table = mysql_table_name(insert.table)}, NULL);
	choose_columns(&insert);
	if (insert.view != NULL)
		choose_base_columns(&insert);
	if (insert.base == NULL)
		insert.view = NULL;
	if (insert.view != NULL && (insert.view->is_join || (resolves && may_resolve_beneath(&insert))))
		go_beneath_view(&insert);
	add_row_defaults(&insert);

	List *indexes = resolves ? unique_indexes(insert.table) : NIL;

	insert.loops = clauses->ignore || indexes != NIL;
	if (clauses->ignore && resolves && indexes == NIL &&
		may_meet_duplicates(insert.view != NULL ? insert.base->oid : insert.table))
		refuse_feature("IGNORE with ON DUPLICATE KEY UPDATE where the unique keys are not known",
					   NULL);
	insert.scope = statement_scope(translation);
	if (clauses->select != NULL && translation->will_run)
		note_found_rows(UNKNOWN_ROWS);
	if (clauses->select != NULL)
		resolve_source_query(&insert);
	if (insert.loops)
	{
		emit_insert_loop(&insert, indexes);
		return;
	}
	translation->outcome = OUTCOME_LAST_STEP;

	Scope *returned = NULL;

	if (clauses->returning.count > 0)
		returned =
			is_beneath_view(&insert) ? insert_table_scope(&insert) : named_table_scope(&insert);
	emit(translation, "INSERT INTO %s%s%s %s%s", insert_target_sql(&insert),
		 returned != NULL
			 ? psprintf(" AS %s",
						quote_identifier(((ScopeTable *) linitial(returned->tables))->sql_name))
			 : "",
		 insert.names != NIL ? psprintf(" (%s)", join(insert.names, ", ")) : "",
		 insert_source_sql(&insert), returning_sql(translation, returned));
}
