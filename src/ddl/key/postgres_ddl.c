/*
 * Handles keys in PostgreSQL's own DDL, which never loses a key and meets no rule that only MySQL
 * has.
 *
 * A statement is PostgreSQL's if MySQL could not have run it, or if it joins a table that MySQL
 * could not have made. Text that is valid and plain in both languages keeps MySQL's rules.
 */
#include "ddl/key/keys.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/settings.h"

static bool
mysql_could_run(const char *text)
{
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());

	const Statement *statement = parse_next_statement(&lexer, &arena, &error);

	if (statement == NULL || span_contains(statement->tokens, SYMBOL_CAST, '['))
		return false;
	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->kind == CHANGE_ADD_KEY && change->key.parent_columns.count == 0)
			return false;
	return true;
}

static bool
has_double_quotes(const char *text)
{
	Lexer lexer;
	Token token;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	do
		token = lexer_next(&lexer);
	while (token.kind != TOKEN_END && (token.kind != TOKEN_STRING || token.text[0] != '"'));
	return token.kind != TOKEN_END;
}

/*
 * Notes in the DDL scope which language a statement is in. Call this for the statement that has
 * opened the scope.
 */
void
note_language_of_ddl(const Guard *guard)
{
	const Node *statement = guard->statement;

	ddl_scope->is_typed =
		!guard->is_ours &&
		(IsA(statement, CreateStmt) || IsA(statement, AlterTableStmt) || IsA(statement, DropStmt));
	ddl_scope->quotes_names =
		ddl_scope->is_typed && guard->own_text != NULL && has_double_quotes(guard->own_text);
	ddl_scope->is_postgres =
		ddl_scope->is_typed &&
		(guard->own_text == NULL || ddl_scope->quotes_names || !mysql_could_run(guard->own_text));
}

static bool
is_indexed_by_user(const Column *column)
{
	foreach_ptr (TableIndex, index, table_indexes(column->table))
		if (!index->automatic && column_position(&index->columns, column->number) >= 0)
			return true;
	return false;
}

/*
 * Returns whether MySQL's DDL could have declared this column. SERIAL is in both languages, but as
 * different types, so PostgreSQL's does not count.
 */
static bool
mysql_could_declare(const Column *column)
{
	if (column->identity || (column->has_default && OidIsValid(column_sequence(column))) ||
		get_atttype(column->table, column->number) != column->base_type)
		return false;
	switch (column->base_type)
	{
		case TEXTOID:
			return !is_indexed_by_user(column);
		case VARCHAROID:
			return column->typmod >= 0;
		case TIMESTAMPTZOID:
		case JSONBOID:
		case BYTEAOID:
			return false;
		default:
			return column->type.family != FAMILY_OTHER || column->base_type == BOOLOID ||
				   column->base_type == UUIDOID;
	}
}

static bool
mysql_could_make(Oid table)
{
	if (!OidIsValid(table) || table_facts(table).engine != NULL)
		return true;
	if (get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE || get_rel_relispartition(table))
		return false;
	foreach_ptr (Column, column, describe_columns(table))
		if (column->facts.type == NULL && !mysql_could_declare(column))
			return false;
	return true;
}

static bool
joins_postgres_table(Oid child, Oid parent)
{
	return !mysql_could_make(child) || !mysql_could_make(parent);
}

/* Returns whether a new key between these tables follows PostgreSQL's rules. */
bool
defines_as_postgres(Oid child, Oid parent)
{
	return ddl_scope->is_postgres || (ddl_scope->is_typed && joins_postgres_table(child, parent));
}

/*
 * Returns whether a change to an existing key's tables follows PostgreSQL's rules. PostgreSQL's way
 * of spelling the change, such as ALTER COLUMN TYPE, is not enough to exempt the key from its own
 * dialect's rules. There is no DDL scope during DROP INDEX CONCURRENTLY.
 */
bool
changes_as_postgres(const ForeignKey *key)
{
	if (ddl_scope != NULL && (!ddl_scope->is_typed || ddl_scope->quotes_names))
		return ddl_scope->is_typed;
	return joins_postgres_table(key->child, key->parent);
}

static bool
has_action(const ForeignKey *key, KeyAction action)
{
	return key->on_delete == action || key->on_update == action;
}

/*
 * Returns whether a key from PostgreSQL's DDL can be an fkmysql key, and marks the request if that
 * means waiving MySQL's rules. The caller has resolved the key's parent.
 */
bool
can_keep_postgres_meaning(KeyRequest *request, const ForeignKey *key)
{
	const Dialect *dialect = key->dialect;

	if ((request->matches_fully && key->child_columns.count > 1) ||
		has_action(key, ACTION_SET_DEFAULT) || !engine_of(key->child)->has_keys ||
		key->on_update != request->clause.on_update || key_name_is_taken(key) ||
		storage_error(key) != NULL || text_and_numbers_disagree(key) ||
		(dialect->child_index == CHILD_INDEX_REQUIRED &&
		 index_starting_with(table_indexes(key->child), &key->child_columns) == NULL) ||
		(dialect->refuses_null_cascade_to_not_null && null_cascade_error(key) != NULL))
		return false;

	if (child_error(key, LARGE_OBJECTS_REFUSED) == NULL && parent_error(key) == NULL &&
		(!request->clause.on_column || inline_references_are_enforced()))
		return true;

	/*
	 * PostgreSQL lets one statement write a row before its parent. That shows only when the child
	 * is its own parent table, so such a key stays native.
	 */
	const TableIndex *unique = unique_index_on(table_indexes(key->parent), &key->parent_columns);

	request->by_postgres_rules = true;
	return key->child != key->parent && unique != NULL && !unique->deferrable &&
		   child_error(key, LARGE_OBJECTS_ALLOWED) == NULL;
}

static char *
quoted_columns(const char *const *names, int count)
{
	StringInfo list = makeStringInfo();

	for (int i = 0; i < count; i++)
		appendStringInfo(list, "%s%s", i > 0 ? ", " : "(", quote_identifier(names[i]));
	appendStringInfoString(list, count > 0 ? ")" : "");
	return list->data;
}

static const char *
action_sql(KeyAction action)
{
	return action == ACTION_UNSTATED ? "NO ACTION" : key_action_text(action);
}

/*
 * Has PostgreSQL add the clause as a native key. NOT DEFERRABLE keeps it from being captured again.
 */
void
add_native_key(Oid child, const KeyClause *clause, bool matches_fully)
{
	run_sql(psprintf("ALTER TABLE %s ADD %s%s FOREIGN KEY %s REFERENCES %s %s %s ON DELETE %s ON "
					 "UPDATE %s NOT DEFERRABLE",
					 qualified_name_of(child), clause->symbol != NULL ? "CONSTRAINT " : "",
					 clause->symbol != NULL ? quote_identifier(clause->symbol) : "",
					 quoted_columns(clause->columns.items, clause->columns.count),
					 quote_qualified_identifier(clause->parent.schema, clause->parent.name),
					 quoted_columns(clause->parent_columns.items, clause->parent_columns.count),
					 matches_fully ? "MATCH FULL" : "", action_sql(clause->on_delete),
					 action_sql(clause->on_update)));
}

/*
 * Replaces a key whose columns' types now differ with a native key, which can join two types where
 * an fkmysql key cannot. The key has no mirror at this point.
 */
void
make_key_native(const ForeignKey *key, const char *comment)
{
	KeyClause clause = clause_of_key(key);

	require_same_meaning_as_native(key);
	remove_key_but_mirror(key);
	CommandCounterIncrement();
	add_native_key(key->child, &clause, false);
	if (comment != NULL)
		run_sql(psprintf("COMMENT ON CONSTRAINT %s ON %s IS %s", quote_identifier(key->name),
						 qualified_name_of(key->child), quote_literal_cstr(comment)));
	ereport(WARNING,
			errmsg("foreign key \"%s\" of table \"%s\" is now a native key, because its columns' "
				   "types differ",
				   key->name, get_rel_name(key->child)),
			errhint("Once they match again, fkmysql.adopt() makes it an fkmysql key."));
}

/* Returns the name that PostgreSQL would give an unnamed key, assuming that the name is free. */
char *
postgres_key_name(Oid child, const ColumnSet *columns)
{
	StringInfo names = makeStringInfo();

	for (int i = 0; i < columns->count; i++)
		appendStringInfo(names, "%s%s", i > 0 ? "_" : "",
						 get_attname(child, columns->numbers[i], false));
	return makeObjectName(get_rel_name(child), names->data, "fkey");
}

/*
 * Removes text_pattern_ops and its kin from an index's columns whose MySQL collation does not go
 * by bytes. They cannot serve LIKE there, and the column's usual operator class does.
 */
void
drop_pattern_operator_classes(IndexStmt *statement)
{
	foreach_ptr (IndexElem, element, statement->indexParams)
	{
		const char *class = element->opclass != NIL ? strVal(llast(element->opclass)) : "";

		if (element->name == NULL || element->collation != NIL ||
			!is_one_of(class, "varchar_pattern_ops text_pattern_ops bpchar_pattern_ops"))
			continue;

		const Column *column =
			find_column(RangeVarGetRelid(statement->relation, NoLock, true), element->name);

		if (column != NULL && collation_ignores_differences(column->collation))
			element->opclass = NIL;
	}
}
