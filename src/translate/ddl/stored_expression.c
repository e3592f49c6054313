/*
 * Translates the expressions in a table's definition.
 *
 * Each is translated for the types of the columns that it reads. So when one of those changes, the
 * expression is taken off the table and translated again.
 */
#include "translate/ddl/draft.h"

#include "commands/comment.h"

#include "catalog/extension.h"
#include "show/show.h"

/*
 * Raises an error if the statement passes the name from one column to another. An existing
 * expression would mean the old column by it, and a new expression the new one.
 */
static void
require_one_bearer(const TableDraft *draft, const char *name)
{
	bool is_given_up = false;
	bool is_taken = false;

	foreach_item (TableChange, change, draft_changes(draft))
	{
		const char *new_name = new_column_name(change);
		bool had_it =
			new_name != NULL && change->kind != CHANGE_ADD_COLUMN && same_name(change->name, name);

		is_given_up |= had_it && !same_name(new_name, name);
		is_taken |= new_name != NULL && !had_it && same_name(new_name, name);
	}
	if (is_given_up && is_taken)
		refuse_feature("passing a name from one column to another while an expression uses it",
					   NULL);
}

/* Returns the named column as it will be when the statement is done, or NULL if there is none. */
const Column *
definition_column(TableDraft *draft, const char *name)
{
	require_one_bearer(draft, name);
	foreach_item (TableChange, change, draft_changes(draft))
	{
		if (change_defines_column(change) &&
			(same_name(change->column.name, name) || same_name(change->name, name)))
			return &plan_column(draft, &change->column)->column;
		if (change->kind == CHANGE_RENAME_COLUMN &&
			(same_name(change->new_name.name, name) || same_name(change->name, name)))
		{
			Column *renamed = find_mysql_column(draft->oid, change->name);

			if (renamed != NULL)
				renamed->name = draft_column_name(draft, change->new_name.name);
			return renamed;
		}
	}
	Column *column = find_mysql_column(draft->oid, name);

	if (column != NULL && is_string_type(column->base_type) && converts_charset(draft))
		column->collation = settle_collation(draft, name, draft->collation);
	else if (column != NULL)
		column->collation = coming_storage(draft->translation, column).collation;
	return column;
}

/*
 * Returns a generated column's expression, or NULL if it is not drafted yet. PostgreSQL lets no
 * generated column read another, so this expression takes the other's place.
 */
static const char *
generation_sql(const TableDraft *draft, const Column *column)
{
	foreach_ptr (ColumnDraft, planned, draft->planned)
		if (strcmp(planned->column.name, column->name) == 0)
			return planned->generated_sql != NULL ? psprintf("(%s)::%s", planned->generated_sql,
															 postgres_type(&column->type, true))
												  : NULL;
	return psprintf("(%s)", column_expression_sql(column));
}

/*
 * Returns a scope that holds the columns that the term names, as they will be when the statement is
 * done.
 */
Scope *
definition_scope(TableDraft *draft, const Term *term, bool is_generation)
{
	Scope *scope = statement_scope(draft->translation);
	ScopeTable *table = add_scope_table(scope, NULL, draft->mysql_name);

	/* Rows that MySQL let in under any sql_mode must load. */
	scope->resolver->strict = false;
	scope->resolver->in_definition = true;
	foreach_ptr (Term, named, columns_in_term(term))
	{
		const Column *column = scope_column_named(table->columns, named->name) == NULL
								   ? definition_column(draft, named->name)
								   : NULL;

		if (column == NULL)
			continue;

		bool is_repeated = is_generation && column->generated;
		const char *sql =
			is_repeated ? generation_sql(draft, column) : quote_identifier(column->name);

		if (sql == NULL)
			refuse_feature("a generated column that reads itself or a later one", NULL);

		Value *value = unconstify(Value *, column_value(column, sql, true));

		value->carried =
			is_repeated && OidIsValid(value->carried) ? UNSURE_COLLATION : value->carried;
		add_scope_column(table, named->name, value)->is_repeated = is_repeated;
	}
	scope->columns = table->columns;
	return scope;
}

/* Returns the SQL for a column's default or generated expression. */
char *
stored_value_sql(TableDraft *draft, const Column *column, const Term *term)
{
	Scope *scope = definition_scope(draft, term, column->generated);
	const Value *value = assigned_value(resolve(scope, term), column);

	return sql_of(scope, value->form.is_operand ? value : clause("($1)", value));
}

/*
 * Returns the SQL for an expression in an index. A multi-valued index on a JSON array serves no
 * search here, so it holds only a digest.
 */
char *
indexed_sql(TableDraft *draft, const Term *term, bool is_unique)
{
	Scope *scope = definition_scope(draft, term, false);

	if (term->kind != TERM_CAST || !term->is_array)
	{
		const Value *value = resolve(scope, term);

		/* Use the form that a comparison gives the expression, so that queries match the index. */
		return sql_of(scope, value->type.kind == KIND_STRING
								 ? linitial(comparable_text(add_value(NIL, value)))
								 : as_key(value));
	}
	if (is_unique)
		refuse_feature("a unique multi-valued index", NULL);
	return sql_of(scope, clause("md5($1)", as_string(resolve(scope, term->arguments.items[0]))));
}

/* The generated columns, checks and indexes that are off the table while columns change. */
struct Dependents
{
	List *generated; /* of ColumnClause */
	List *parts;     /* of TableChange */
	List *prefixed;  /* of TableIndex */
};

static const TableChange *
change_to(const TableDraft *draft, const char *name, ChangeKind kind)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if (change->kind == kind && is_name_for(name, change->name))
			return change;
	return NULL;
}

static bool
changes_type(TableDraft *draft, const Column *column)
{
	const TableChange *change = change_to(draft, column->name, CHANGE_MODIFY_COLUMN);
	const Column *planned = change != NULL ? &plan_column(draft, &change->column)->column : NULL;

	if (converts_charset(draft) && is_string_type(column->base_type))
		return true;
	if (draft->is_restated &&
		coming_storage(draft->translation, column).collation != column->collation)
		return true;
	return planned != NULL &&
		   (planned->base_type != column->base_type || planned->typmod != column->typmod ||
			planned->collation != column->collation ||
			strcmp(column_type_text(&planned->type), column_type_text(&column->type)) != 0);
}

/*
 * Returns whether the term reads one of the changing columns. It returns false if the term names a
 * column that has since been renamed, or that the statement drops.
 */
static bool
reads_changing_column(TableDraft *draft, const Term *term, List *changing)
{
	bool reads = false;

	foreach_ptr (Term, named, columns_in_term(term))
	{
		AttrNumber number = mysql_column_number(draft->oid, named->name);

		if (number == InvalidAttrNumber ||
			change_to(draft, named->name, CHANGE_DROP_COLUMN) != NULL)
			return false;
		reads |= list_member_int(changing, number);
	}
	return reads;
}

/*
 * Parses the text as what follows ALTER TABLE ... ADD. Returns NULL if it holds what only
 * PostgreSQL has.
 */
static TableChange *
parse_addition(const char *text)
{
	const Statement *statement = parse_own_text(psprintf("ALTER TABLE t ADD %s", text));

	return statement != NULL ? as_table(statement)->changes.items : NULL;
}

static void
detach_generated(TableDraft *draft, const Column *column, Dependents *dependents, List **changing)
{
	const TableChange *change = change_to(draft, column->name, CHANGE_MODIFY_COLUMN);
	const TableChange *own = NULL;

	if (column->facts.generated != NULL)
		own = parse_addition(
			column_text(column, converts_charset(draft) ? column_collation_name(column) : NULL));

	bool is_redefined =
		change != NULL && (change->column.generated == NULL || column->facts.generated == NULL ||
						   strcmp(mysql_text_of(draft->translation, change->column.generated),
								  column->facts.generated) != 0 ||
						   list_member_int(*changing, column->number));

	if (!is_redefined &&
		(own == NULL || !reads_changing_column(draft, own->column.generated, *changing)))
		return;
	if (!extension_objects()->has_runtime)
		refuse_at_1_0("changing a generated column, or one that it reads");
	emit(draft->translation, "ALTER TABLE %s ALTER COLUMN %s DROP EXPRESSION", draft->sql,
		 quote_identifier(column->name));
	*changing = lappend_int(*changing, column->number);
	if (change == NULL || change->column.generated != NULL)
		dependents->generated =
			lappend(dependents->generated,
					unconstify(ColumnClause *, change != NULL ? &change->column : &own->column));
}

static void
detach_parts(TableDraft *draft, Dependents *dependents, List *changing)
{
	foreach_ptr (PartFacts, part, table_facts(draft->oid).parts)
	{
		TableChange *check =
			part_is_check(part) ? parse_addition(psprintf("CONSTRAINT %s CHECK (%s)",
														  quote_mysql_name(part->name), part->text))
								: NULL;

		if (check == NULL || change_to(draft, part->name, CHANGE_DROP_CONSTRAINT) != NULL ||
			!reads_changing_column(draft, check->check.condition, changing))
			continue;
		emit(draft->translation, "ALTER TABLE %s DROP CONSTRAINT %s", draft->sql,
			 quote_identifier(part->object));
		dependents->parts = lappend(dependents->parts, check);
	}
	foreach_ptr (TableIndex, index, list_copy(draft->indexes))
	{
		TableChange *own = NULL;

		if (index->text != NULL)
			own = parse_addition(psprintf("%s KEY %s (%s)", index_is_unique(index) ? "UNIQUE" : "",
										  quote_mysql_name(index->name), index->text));

		bool reads = false;

		for (int i = 0; own != NULL && i < own->index.parts.count; i++)
			reads |= reads_changing_column(draft, own->index.parts.items[i].expression, changing);
		if (!reads)
			continue;
		own->index.comment = GetComment(index->oid, RelationRelationId, 0);
		drop_index(draft, index);
		dependents->parts = lappend(dependents->parts, own);
	}
}

/* Returns what is left of a prefix once its column has the type. Zero is the whole column. */
static int
prefix_for_type(int prefix, const ColumnType *type)
{
	if (type->family == FAMILY_TEXT || type->family == FAMILY_BLOB)
		return prefix;

	bool is_sized_string = type->family == FAMILY_CHAR || type->family == FAMILY_VARCHAR ||
						   type->family == FAMILY_BINARY || type->family == FAMILY_VARBINARY;

	return is_sized_string && prefix < type->length ? prefix : 0;
}

/* Drops each index with a prefix that does not suit its column's new type. */
static void
detach_prefixes(TableDraft *draft, Dependents *dependents)
{
	foreach_ptr (TableIndex, index, list_copy(draft->indexes))
	{
		bool is_unsuited = false;

		for (int i = 0; index->text == NULL && i < index->columns.count; i++)
		{
			if (index->prefixes[i] == 0)
				continue;

			const Column *old = describe_column(draft->oid, index->columns.numbers[i]);
			const TableChange *change = change_to(draft, old->name, CHANGE_MODIFY_COLUMN);
			const ColumnType *type =
				change != NULL ? &plan_column(draft, &change->column)->column.type : NULL;

			if (type == NULL)
				continue;
			index->prefixes[i] = prefix_for_type(index->prefixes[i], type);
			is_unsuited |=
				index->prefixes[i] == 0 || type_holds_bytes(type) != type_holds_bytes(&old->type);
		}
		if (!is_unsuited)
			continue;
		drop_index(draft, index);
		dependents->prefixed = lappend(dependents->prefixed, index);
	}
}

static void
attach_prefixed(TableDraft *draft, TableIndex *index)
{
	IndexSpec spec = {.kind = index->kind,
					  .name = index->name,
					  .comment = GetComment(index->oid, RelationRelationId, 0)};
	Arena arena = {0};

	for (int i = 0; i < index->columns.count; i++)
	{
		const char *name = mysql_column_name(draft->oid, index->columns.numbers[i]);
		const TableChange *change = change_to(draft, name, CHANGE_MODIFY_COLUMN);

		change = change != NULL ? change : change_to(draft, name, CHANGE_RENAME_COLUMN);
		*vector_push(&arena, spec.parts) =
			(IndexPart){.column = change != NULL ? new_column_name(change) : name,
						.prefix = index->prefixes[i],
						.descending = index->descending[i]};
	}
	shrink_index(draft, index, &spec);
}

/*
 * Takes off the table the expressions that must be translated again, and returns them for
 * attach_dependents(). Call this before any column changes.
 */
Dependents *
detach_dependents(TableDraft *draft)
{
	Dependents *dependents = palloc0(sizeof(Dependents));
	List *columns = describe_columns(draft->oid);
	List *changing = NIL;

	foreach_ptr (Column, column, columns)
		if (changes_type(draft, column))
			changing = lappend_int(changing, column->number);
	foreach_ptr (Column, column, columns)
	{
		const TableChange *change = change_to(draft, column->name, CHANGE_MODIFY_COLUMN);

		if (column->generated && change_to(draft, column->name, CHANGE_DROP_COLUMN) == NULL)
			detach_generated(draft, column, dependents, &changing);
		else if (change != NULL && change->column.generated != NULL)
			dependents->generated =
				lappend(dependents->generated, unconstify(ColumnClause *, &change->column));
	}
	if (changing != NIL)
	{
		detach_parts(draft, dependents, changing);
		detach_prefixes(draft, dependents);
	}
	return dependents;
}

/*
 * Puts back what detach_dependents() took off. A generated column's values are computed again while
 * it is still a plain column.
 */
void
attach_dependents(TableDraft *draft, const Dependents *dependents)
{
	foreach_ptr (ColumnClause, clause, dependents->generated)
	{
		const ColumnDraft *column = draft_column(draft, clause);

		emit(draft->translation, "ALTER TABLE %s ALTER COLUMN %s TYPE %s USING %s", draft->sql,
			 quote_identifier(column->column.name), column->type_sql, column->generated_sql);
		emit(draft->translation, "SELECT fkmysql.generate_column(%s, %s, %s)",
			 quote_literal_cstr(draft->sql), quote_literal_cstr(column->column.name),
			 quote_literal_cstr(column->generated_sql));

		/* A change of type takes the type's check with it. */
		if (column->check_sql != NULL)
			emit(draft->translation, "ALTER TABLE %s ADD %s", draft->sql, column->check_sql);
		label_column(draft, &column->column);
	}
	foreach_ptr (TableIndex, index, dependents->prefixed)
		attach_prefixed(draft, index);
	foreach_ptr (TableChange, change, dependents->parts)
		if (change->kind == CHANGE_ADD_CHECK)
			add_check(draft, &change->check);
		else
			add_index(draft, &change->index, false);
}
