/* Takes FOREIGN KEY clauses out of statements that PostgreSQL has parsed. */
#include "ddl/key/keys.h"

#include "catalog/namespace.h"
#include "commands/extension.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/settings.h"

bool
keys_are_captured(void)
{
	return !current_dialect()->native_keys && !creating_extension;
}

static NameList
names_of(List *strings)
{
	NameList names = {palloc(list_length(strings) * sizeof(char *)), list_length(strings)};

	for (int i = 0; i < names.count; i++)
		names.items[i] = pstrdup(strVal(list_nth(strings, i)));
	return names;
}

/*
 * Returns whether PostgreSQL could have got the parsed name by folding or cutting the written one.
 */
static bool
is_spelling_of(const char *written, const char *parsed)
{
	return written != NULL && pg_strncasecmp(written, parsed, strlen(parsed)) == 0;
}

/*
 * Reads the clause's text again, to add what PostgreSQL's parse tree lacks: the case and full
 * length of the key's name, whether NO ACTION was stated, and the index name, which the translator
 * puts in a versioned comment. Returns false if the clause goes on in words that only PostgreSQL
 * has.
 */
static bool
add_what_was_written(const Guard *guard, const Constraint *constraint, KeyClause *clause)
{
	int length = guard->text != NULL ? (int) strlen(guard->text) : 0;
	Arena arena = {0};
	KeyClause written;
	Token following;
	Lexer lexer;

	if (constraint->location < 0 || constraint->location >= length)
		return true;
	lexer_init(&lexer, guard->text + constraint->location, length - constraint->location,
			   (LexerMode){.ansi_quotes = true, .no_backslash_escapes = true});
	if (!parse_key_text(&lexer, &arena, &written, &following))
		return true;
	if (clause->symbol != NULL && is_spelling_of(written.symbol, clause->symbol))
		clause->symbol = written.symbol;
	if (written.on_delete == ACTION_NO_ACTION && clause->on_delete == ACTION_UNSTATED)
		clause->on_delete = ACTION_NO_ACTION;
	if (written.on_update == ACTION_NO_ACTION && clause->on_update == ACTION_UNSTATED)
		clause->on_update = ACTION_NO_ACTION;
	clause->index_name = written.index_name;
	clause->has_match = written.has_match;
	clause->has_prefix = written.has_prefix;
	clause->is_marked_invalid = written.is_marked_invalid;
	return clause->on_column ||
		   !token_is_one_of(&following, KW_NOT, KW_DEFERRABLE, KW_INITIALLY, KW_ENFORCED);
}

/*
 * Returns a request for the key that a constraint declares, or NULL if the constraint is to be left
 * to PostgreSQL. "column" is given for an inline REFERENCES.
 */
KeyRequest *
capture_key(const Guard *guard, const Constraint *constraint, const char *column)
{
	if (constraint->contype != CONSTR_FOREIGN || !keys_are_captured() || constraint->deferrable ||
		constraint->skip_validation || constraint->fk_del_set_cols != NIL ||
		constraint_needs_postgres(constraint))
		return NULL;

	const RangeVar *parent = constraint->pktable;
	KeyRequest *request = palloc0(sizeof(KeyRequest));

	request->clause =
		(KeyClause){.symbol = constraint->conname ? pstrdup(constraint->conname) : NULL,
					.columns = names_of(column ? list_make1(makeString(pstrdup(column)))
											   : constraint->fk_attrs),
					.parent = {parent->schemaname ? pstrdup(parent->schemaname) : NULL,
							   pstrdup(parent->relname)},
					.parent_columns = names_of(constraint->pk_attrs),
					.on_delete = native_action(constraint->fk_del_action),
					.on_update = native_action(constraint->fk_upd_action),
					.on_column = column != NULL};
	request->matches_fully = constraint->fk_matchtype == FKCONSTR_MATCH_FULL;
	return add_what_was_written(guard, constraint, &request->clause) ? request : NULL;
}

void
warn_of_inline_references(const char *column)
{
	ereport(
		WARNING, errcode(ERRCODE_WARNING_DEPRECATED_FEATURE),
		errmsg("REFERENCES in the definition of column \"%s\" is ignored, and makes no key",
			   column),
		errdetail("MySQL before 9.0 ignores it. Later versions, and MariaDB, enforce it."),
		errhint("Write a FOREIGN KEY clause, or set fkmysql.inline_references to \"enforce\"."));
}

void
warn_of_invalid_mark(const char *table)
{
	ereport(
		WARNING,
		errmsg(
			"a foreign key of table \"%s\" is left out, because it is marked FOREIGN KEY INVALID",
			table),
		errdetail("TiDB does not enforce such a key."),
		errhint("Remove the comment to make the key."));
}

/*
 * Returns whether DEFERRABLE or the like follows a column's constraint. The parser lists those
 * words as constraints of their own.
 */
static bool
is_followed_by_attribute(List *constraints, int position)
{
	const Constraint *next =
		position + 1 < list_length(constraints) ? list_nth(constraints, position + 1) : NULL;

	return next != NULL && next->contype >= CONSTR_ATTR_DEFERRABLE;
}

List *
capture_column_keys(const Guard *guard, ColumnDef *column)
{
	List *requests = NIL;
	List *kept = NIL;

	for (int i = 0; i < list_length(column->constraints); i++)
	{
		Constraint *constraint = list_nth(column->constraints, i);
		KeyRequest *request = is_followed_by_attribute(column->constraints, i)
								  ? NULL
								  : capture_key(guard, constraint, column->colname);

		if (request == NULL)
			kept = lappend(kept, constraint);
		else
			requests = lappend(requests, request);
	}
	column->constraints = kept;
	return requests;
}

/*
 * Adds the extension's schema to a collation's name that is not on the search path. Schema tools
 * write a collation without its schema, even for a database with another path.
 */
static void
qualify_collation(CollateClause *clause, char *schema)
{
	if (list_length(clause->collname) != 1 || OidIsValid(get_collation_oid(clause->collname, true)))
		return;

	List *ours = list_make2(makeString(schema), linitial(clause->collname));

	if (OidIsValid(get_collation_oid(ours, true)))
		clause->collname = ours;
}

/*
 * Gives a string column that names no collation this default one. A restore is exempt, because
 * pg_dump leaves COLLATE out exactly where it means PostgreSQL's default.
 */
void
apply_collation(ColumnDef *column, const char *collation, CollationForm form)
{
	const TypeName *type = column->typeName;

	if (column->collClause != NULL && form == COLLATIONS_EXACT && has_exact_collations())
		qualify_collation(column->collClause, EXACT_SCHEMA);
	if (column->collClause != NULL)
		qualify_collation(column->collClause, EXTENSION_NAME);
	if (collation == NULL || column->collClause != NULL || type == NULL || type->names == NIL ||
		type->arrayBounds != NIL || creating_extension || restoring_a_dump() ||
		strcmp(collation, BINARY_COLLATION) == 0 || form == COLLATIONS_POSTGRES)
		return;

	const char *name = strVal(llast(type->names));

	if (strcmp(name, "varchar") != 0 && strcmp(name, "bpchar") != 0 && strcmp(name, "text") != 0)
		return;

	/* PostgreSQL has operators of its own for char(n), which know no weights. */
	bool is_exact = form == COLLATIONS_EXACT && strcmp(name, "bpchar") != 0 &&
					OidIsValid(exact_collation_named(collation));

	column->collClause = makeNode(CollateClause);
	column->collClause->collname = list_make2(makeString(is_exact ? EXACT_SCHEMA : EXTENSION_NAME),
											  makeString(pstrdup(collation)));
	column->collClause->location = -1;
}

void
request_keys(Oid table, List *requests, bool altering)
{
	foreach_ptr (KeyRequest, request, requests)
	{
		request->child = table;
		request->altering = altering && !list_member_oid(ddl_scope->new_tables, table);
		request->index_position = list_length(table_indexes(table));
		ddl_scope->requests = lappend(ddl_scope->requests, request);
	}
}

/*
 * Returns the name at this location as it was written, if PostgreSQL has folded its case, or else
 * NULL. Of a dotted name, the last part counts.
 */
static char *
name_before_folding(const Guard *guard, int location, const char *name)
{
	int length = (int) strlen(guard->text);
	Lexer lexer;

	if (location < 0 || location >= length)
		return NULL;
	lexer_init(&lexer, guard->text + location, length - location, (LexerMode){.ansi_quotes = true});

	Token token = lexer_next(&lexer);

	if (lexer.text[lexer.position] == '.' && lexer_next(&lexer).kind == TOKEN_SYMBOL)
		token = lexer_next(&lexer);

	char *written = pnstrdup(token.text, token.length);

	return strcmp(written, name) != 0 && strcmp(fold_name(written), name) == 0 ? written : NULL;
}

/*
 * Stores in the facts how a new table's and its columns' names were written. A table that has
 * nothing to do with MySQL gets no label.
 */
static void
note_written_names(const Guard *guard, Oid table)
{
	const CreateStmt *statement = (CreateStmt *) guard->statement;

	if (guard->own_text == NULL || guard->generated || ddl_scope->is_postgres ||
		!keys_are_captured() ||
		(guard->items == NIL && schema_default_collation(guard->schema) == NULL))
		return;

	TableFacts facts = {.written = name_before_folding(guard, statement->relation->location,
													   statement->relation->relname)};

	if (facts.written != NULL)
		set_table_facts(table, &facts);
	foreach_ptr (ColumnDef, column, guard->commands)
	{
		ColumnFacts names = {.written =
								 name_before_folding(guard, column->location, column->colname)};

		if (names.written != NULL)
			set_column_facts(table, get_attnum(table, column->colname), &names);
	}
}

void
before_create_table(Guard *guard)
{
	CreateStmt *statement = (CreateStmt *) guard->statement;
	Oid schema = RangeVarGetCreationNamespace(statement->relation);
	const char *collation = keys_are_captured() ? schema_default_collation(schema) : NULL;
	List *kept = NIL;

	if (OidIsValid(get_relname_relid(statement->relation->relname, schema)))
		return;
	guard->schema = schema;
	foreach_ptr (Node, element, statement->tableElts)
	{
		KeyRequest *request =
			IsA(element, Constraint) ? capture_key(guard, (Constraint *) element, NULL) : NULL;

		if (IsA(element, ColumnDef))
		{
			guard->items =
				list_concat(guard->items, capture_column_keys(guard, (ColumnDef *) element));
			apply_collation((ColumnDef *) element, collation, setting_collations);
			guard->commands = lappend(guard->commands, copyObject(element));
		}
		if (request != NULL)
			guard->items = lappend(guard->items, request);
		else
			kept = lappend(kept, element);
	}
	statement->tableElts = kept;
}

void
after_create_table(Guard *guard)
{
	if (!OidIsValid(guard->schema))
		return;

	Oid table =
		get_relname_relid(((CreateStmt *) guard->statement)->relation->relname, guard->schema);

	note_written_names(guard, table);
	sync_twins(table);
	require_one_collation_in_native_keys(table);
	ddl_scope->new_tables = lappend_oid(ddl_scope->new_tables, table);
	request_keys(table, guard->items, false);
}

void
after_create_table_as(Guard *guard)
{
	const RangeVar *name = ((CreateTableAsStmt *) guard->statement)->into->rel;

	ddl_scope->new_tables =
		lappend_oid(ddl_scope->new_tables,
					get_relname_relid(name->relname, RangeVarGetCreationNamespace(name)));
}
