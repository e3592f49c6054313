/* Translates the definitions of indexes, foreign keys and checks. */
#include "translate/ddl/draft.h"

#include "catalog/dependency.h"
#include "catalog/pg_constraint.h"
#include "utils/lsyscache.h"

#include "catalog/key.h"
#include "ddl/key/keys.h"
#include "dialect/settings.h"

/* A value of this many four-byte characters still fits in a B-tree entry. */
#define LONGEST_WHOLE_COLUMN 600

/* The words of this many characters fit in a tsvector, which is limited to a megabyte. */
#define LONGEST_DOCUMENT 65535

/* The parts of an index that is being created. */
typedef struct IndexDraft
{
	List *columns; /* each part in SQL */
	List *texts;   /* each part in MySQL text */
	List *prefixes;
	bool has_prefix;
	bool has_expression;
	bool plain_columns; /* no prefix, expression or DESC, so it can be a constraint */
} IndexDraft;

static char *
prefix_sql(const IndexSpec *index, const IndexPart *part, const ColumnType *type,
		   const char *column)
{
	/* Where a prefix only saves space, an index on the whole column serves queries better. */
	if (index->kind == INDEX_PLAIN && type != NULL && type->length != NOT_GIVEN &&
		type->length <= LONGEST_WHOLE_COLUMN)
		return pstrdup(column);
	return psprintf(type != NULL && type_holds_bytes(type) ? "(substr(%s, 1, %d))"
														   : "(\"left\"(%s, %d))",
					column, part->prefix);
}

static void
draft_part(TableDraft *draft, const IndexSpec *index, IndexPart part, IndexDraft *result)
{
	const ColumnType *type = part.column != NULL ? draft_column_type(draft, part.column) : NULL;
	const char *order = part.descending && index->kind <= INDEX_UNIQUE ? " DESC" : "";
	const char *column = part.column != NULL ? draft_column_sql(draft, part.column) : NULL;
	const char *sql;

	if (part.column != NULL && type == NULL && draft->translation->will_run)
		raise_error(ERROR_NO_KEY_COLUMN,
					&(ErrorSubject){
						.column = part.column, .table = draft->mysql_name, .schema = draft->schema},
					NULL);
	if (index->kind > INDEX_UNIQUE || (type != NULL && type->family != FAMILY_TEXT &&
									   type->family != FAMILY_BLOB && part.prefix == type->length))
		part.prefix = 0;
	if (type != NULL && (part.prefix > 0 || index->kind == INDEX_FULLTEXT))
	{
		const Column *stored = definition_column(draft, part.column);

		part.prefix =
			stored->type.cast == CAST_UUID && index->kind == INDEX_PLAIN ? 0 : part.prefix;
		if ((part.prefix > 0 || index->kind == INDEX_FULLTEXT) && stored->type.cast != CAST_NONE)
			column = psprintf("(%s)", print_form(&column_value(stored, column, true)->form, false));
	}
	if (part.column == NULL)
		sql = psprintf("(%s)", indexed_sql(draft, part.expression, index->kind != INDEX_PLAIN));
	else if (index->kind == INDEX_FULLTEXT && type != NULL && type->family == FAMILY_TEXT &&
			 type->bytes > 2)
		sql = psprintf("to_tsvector('simple', \"left\"(%s, %d))", column, LONGEST_DOCUMENT);
	else if (index->kind == INDEX_FULLTEXT)
		sql = psprintf("to_tsvector('simple', %s)", column);
	else
		sql = part.prefix > 0 ? prefix_sql(index, &part, type, column) : column;
	result->columns = lappend(result->columns, psprintf("%s%s", sql, order));
	result->texts =
		lappend(result->texts,
				psprintf("%s%s%s",
						 part.column != NULL
							 ? quote_mysql_name(draft_written_name(draft, part.column))
							 : psprintf("(%s)", mysql_text_of(draft->translation, part.expression)),
						 part.prefix > 0 ? psprintf("(%d)", part.prefix) : "", order));
	result->prefixes = lappend(result->prefixes, psprintf("%d", part.prefix));
	result->has_prefix |= part.prefix > 0;
	result->has_expression |= part.column == NULL;
	result->plain_columns &= part.column != NULL && part.prefix == 0 && order[0] == '\0';
}

static bool
name_is_taken(const TableDraft *draft, const char *name)
{
	foreach_ptr (char, other, draft->index_names)
		if (same_name(name, other))
			return true;
	return false;
}

/* Removes an index and its name from the draft, without emitting a step. */
void
forget_index(TableDraft *draft, TableIndex *index)
{
	draft->indexes = list_delete_ptr(draft->indexes, index);
	foreach_ptr (char, name, list_copy(draft->index_names))
		if (same_name(name, index->name))
			draft->index_names = list_delete_ptr(draft->index_names, name);
}

void
drop_index(TableDraft *draft, TableIndex *index)
{
	if (OidIsValid(get_index_constraint(index->oid)))
		emit(draft->translation, "ALTER TABLE %s DROP CONSTRAINT %s", draft->sql,
			 quote_identifier(get_rel_name(index->oid)));
	else
		emit(draft->translation, "DROP INDEX %s", qualified_name_of(index->oid));
	draft->dropped_indexes = lappend_oid(draft->dropped_indexes, index->oid);
	forget_index(draft, index);
}

/*
 * Returns whether an index can have its MySQL name in PostgreSQL. A unique index is a constraint
 * too, so its name must also differ from those of the table's other constraints.
 */
bool
can_keep_index_name(const TableDraft *draft, const char *mysql_name, bool unique)
{
	const char *name = kept_name(mysql_name);

	if (name == NULL)
		return false;
	foreach_item (TableChange, change, draft_changes(draft))
	{
		const char *other = NULL;

		if (change->kind == CHANGE_ADD_KEY)
			other = change->key.symbol;
		else if (change->kind == CHANGE_ADD_CHECK)
			other = change->check.name;
		if (unique && other != NULL && same_name(other, name))
			return false;
	}
	foreach_ptr (char, other, list_concat_copy(draft->new_relations, draft->new_constraints))
		if (strcmp(name, other) == 0)
			return false;
	if (list_member_oid(draft->dropped_indexes, get_relname_relid(name, draft->schema_oid)))
		return true;
	return relation_name_is_free(draft->schema_oid, name, NIL) &&
		   !(unique && OidIsValid(draft->oid) &&
			 ConstraintNameIsUsed(CONSTRAINT_RELATION, draft->oid, name));
}

static const char *
choose_index_object(TableDraft *draft, IndexKind kind, const char *mysql_name)
{
	if (kind == INDEX_PRIMARY)
		return new_relation_name(draft, NULL, "pkey");

	const TableIndex *former =
		draft->dropped_indexes != NIL ? index_named(table_indexes(draft->oid), mysql_name) : NULL;
	char *name;

	/* An index that is made again for a change to its expression's columns keeps its name. */
	if (can_keep_index_name(draft, mysql_name, kind == INDEX_UNIQUE))
		name = kept_name(mysql_name);
	else if (former != NULL && former->text != NULL &&
			 list_member_oid(draft->dropped_indexes, former->oid))
		name = get_rel_name(former->oid);
	else
		return new_relation_name(draft, mysql_name, kind == INDEX_UNIQUE ? "key" : "idx");
	draft->new_relations = lappend(draft->new_relations, name);
	return name;
}

/*
 * Drops each index that was made automatically for a key, if the new index starts with its columns.
 * That also frees its name.
 */
void
drop_automatic_indexes(TableDraft *draft, const IndexSpec *index)
{
	foreach_ptr (TableIndex, old, list_copy(draft->indexes))
	{
		bool covered = old->automatic && index->kind <= INDEX_UNIQUE &&
					   old->columns.count <= index->parts.count;

		for (int i = 0; covered && i < old->columns.count; i++)
		{
			const IndexPart *part = &index->parts.items[i];

			covered = part->column != NULL && part->prefix == 0 &&
					  mysql_column_number(draft->oid, part->column) == old->columns.numbers[i];
		}
		if (covered)
			drop_index(draft, old);
	}
}

static const char *
choose_index_name(TableDraft *draft, const IndexSpec *index)
{
	const char *first = index->parts.items[0].column;
	const char *name;

	if (index->kind == INDEX_PRIMARY)
		name = PRIMARY_INDEX_NAME;
	else if (index->name != NULL)
		name = index->name;
	else
		name = unused_index_name(list_concat_copy(draft->index_names, draft->reserved_names),
								 first != NULL ? draft_written_name(draft, first)
											   : "functional_index");
	if (name_is_taken(draft, name) ||
		(index->kind != INDEX_PRIMARY && same_name(name, PRIMARY_INDEX_NAME)))
		raise_error(
			index->kind == INDEX_PRIMARY ? ERROR_MULTIPLE_PRIMARY : ERROR_DUPLICATE_INDEX_NAME,
			&(ErrorSubject){.name = name, .table = draft->mysql_name, .schema = draft->schema},
			NULL);
	draft->index_names = lappend(draft->index_names, pstrdup(name));
	return name;
}

static const char *
using_clause(IndexKind kind)
{
	if (kind == INDEX_FULLTEXT)
		return "USING gin ";
	return kind == INDEX_SPATIAL ? "USING hash " : "";
}

static void
create_index(TableDraft *draft, const IndexSpec *index, const TableIndex *replaced)
{
	static const char *const kinds[] = {
		[INDEX_PRIMARY] = "primary", [INDEX_FULLTEXT] = "fulltext", [INDEX_SPATIAL] = "spatial"};
	bool unique = index->kind == INDEX_PRIMARY || index->kind == INDEX_UNIQUE;
	IndexDraft parts = {.plain_columns = true};

	if (index->parts.count > MAX_KEY_COLUMNS)
		raise_error(ERROR_TOO_MANY_KEY_PARTS, &(ErrorSubject){0}, NULL);
	foreach_item (IndexPart, part, index->parts)
		draft_part(draft, index, *part, &parts);

	PartFacts facts = {.name = choose_index_name(draft, index),
					   .kind = kinds[index->kind],
					   .replaces = replaced != NULL ? get_rel_name(replaced->oid) : NULL,
					   .automatic = replaced != NULL && replaced->automatic,
					   .prefixes = parts.has_prefix ? join(parts.prefixes, ",") : NULL,
					   .text = parts.has_expression ? join(parts.texts, ",") : NULL};

	facts.object = choose_index_object(draft, index->kind, facts.name);
	if (unique && parts.plain_columns)
		emit(draft->translation, "ALTER TABLE %s ADD CONSTRAINT %s %s (%s)", draft->sql,
			 quote_identifier(facts.object),
			 index->kind == INDEX_PRIMARY ? "PRIMARY KEY" : "UNIQUE", join(parts.columns, ", "));
	else
		emit(draft->translation, "CREATE %sINDEX %s ON %s %s(%s)", unique ? "UNIQUE " : "",
			 quote_identifier(facts.object), draft->sql, using_clause(index->kind),
			 join(parts.columns, ", "));
	foreach_item (IndexPart, part, index->parts)
		if (index->kind == INDEX_PRIMARY && !parts.plain_columns && part->column != NULL)
			emit(draft->translation, "ALTER TABLE %s ALTER COLUMN %s SET NOT NULL", draft->sql,
				 draft_column_sql(draft, part->column));
	emit_table_facts(draft, &(TableFacts){.parts = list_make1(&facts)});
	if (index->comment != NULL)
		emit(draft->translation, "COMMENT ON INDEX %s IS %s", relation_sql(draft, facts.object),
			 quote_literal_cstr(index->comment));
}

void
add_index(TableDraft *draft, const IndexSpec *index, bool conditional)
{
	if (!conditional ||
		!name_is_taken(draft, index->name != NULL ? index->name : PRIMARY_INDEX_NAME))
		create_index(draft, index, NULL);
}

/* Makes an index again from its remaining parts. It keeps its place among the table's indexes. */
void
shrink_index(TableDraft *draft, TableIndex *index, const IndexSpec *rest)
{
	create_index(draft, rest, index);
}

static bool
starts_with_columns(const TableChange *change, NameList columns)
{
	int count = 0;

	if (change->kind == CHANGE_ADD_KEY)
		count = change->key.columns.count;
	else if (change->kind == CHANGE_ADD_INDEX)
		count = change->index.parts.count;
	for (int i = 0; i < columns.count; i++)
	{
		const char *name;

		if (i >= count)
			name = NULL;
		else if (change->kind == CHANGE_ADD_KEY)
			name = change->key.columns.items[i];
		else
			name = change->index.parts.items[i].column;
		if (name == NULL || !same_name(name, columns.items[i]))
			return false;
	}
	return true;
}

/*
 * Reserves the name of the index that a key will get, if it needs one. Keys get their indexes last,
 * but MySQL names all indexes in the order in which they are written.
 */
static void
reserve_index_name(TableDraft *draft, const KeyClause *key)
{
	const char *name = key->symbol != NULL ? key->symbol : key->index_name;
	ColumnSet columns = {.count = Min(key->columns.count, MAX_KEY_COLUMNS)};
	bool is_later = false;

	foreach_item (TableChange, change, draft_changes(draft))
	{
		if (&change->key != key && starts_with_columns(change, key->columns) &&
			(is_later || change->kind == CHANGE_ADD_INDEX ||
			 change->key.columns.count > key->columns.count))
			return;
		is_later |= &change->key == key;
	}
	for (int i = 0; i < columns.count; i++)
		columns.numbers[i] = mysql_column_number(draft->oid, key->columns.items[i]);
	if (current_dialect()->child_index != CHILD_INDEX_CREATED ||
		index_starting_with(draft->indexes, &columns) != NULL)
		return;

	const TableIndex *namesake = name != NULL ? index_named(draft->indexes, name) : NULL;

	if (name != NULL && name_is_taken(draft, name) && (namesake == NULL || !namesake->automatic))
		raise_error(
			ERROR_DUPLICATE_INDEX_NAME,
			&(ErrorSubject){.name = name, .table = draft->mysql_name, .schema = draft->schema},
			"The key needs an index, and an index on other columns has its name.");
	draft->reserved_names =
		lappend(draft->reserved_names,
				name != NULL
					? pstrdup(name)
					: unused_index_name(list_concat_copy(draft->index_names, draft->reserved_names),
										key->columns.items[0]));
}

/*
 * Returns a column list in parentheses. The columns are the draft's, or if that is NULL the
 * table's, which may not exist yet.
 */
static char *
columns_sql(const TableDraft *draft, Oid table, NameList names)
{
	List *columns = NIL;

	foreach_item (const char *, name, names)
		columns = lappend(
			columns, pstrdup(draft != NULL ? draft_column_sql(draft, *name)
										   : quote_identifier(existing_column_name(table, *name))));
	return names.count > 0 ? psprintf(" (%s)", join(columns, ", ")) : "";
}

/*
 * Returns a comment that carries the name of a key's index to the utility hook. PostgreSQL's
 * grammar has no place for that name.
 */
static char *
index_name_comment(const char *name)
{
	if (name == NULL)
		return "";
	if (strpbrk(name, "*/") == NULL)
		return psprintf(" /*! %s */", quote_mysql_name(name));

	char *hex = palloc0(2 * strlen(name) + 1);

	hex_encode(name, strlen(name), hex);
	return psprintf(" /*! 0x%s */", hex);
}

static char *
action_sql(const char *event, KeyAction action)
{
	return action != ACTION_UNSTATED ? psprintf(" ON %s %s", event, key_action_text(action)) : "";
}

/*
 * Stores in the facts how the names of the parent and its columns were written. Until the parent
 * exists, the key has only their PostgreSQL names.
 */
static void
note_awaited_names(TableDraft *draft, const KeyClause *key)
{
	List *names = NIL;

	if (strcmp(key->parent.name, postgres_table_name(key->parent.name)) != 0)
		names = lappend(names, quote_mysql_name(key->parent.name));
	foreach_item (const char *, column, key->parent_columns)
		if (strcmp(*column, postgres_column_name(*column)) != 0)
			names = lappend(names, quote_mysql_name(*column));
	if (names != NIL)
		emit_table_facts(draft, &(TableFacts){.awaited = join(names, " ")});
}

void
add_key(TableDraft *draft, const KeyClause *key, bool conditional)
{
	const char *name = key->symbol != NULL ? key->symbol : key->index_name;

	if (key->is_marked_invalid)
	{
		warn_of_invalid_mark(draft->mysql_name);
		return;
	}

	if (key->on_column && !inline_references_are_enforced())
	{
		warn_of_inline_references(key->columns.items[0]);
		return;
	}
	if (conditional && name != NULL && OidIsValid(draft->oid) &&
		key_named(draft->oid, name) != NULL)
		return;
	if (key->has_prefix)
		raise_error(
			ERROR_MALFORMED_KEY,
			&(ErrorSubject){.schema = draft->schema, .table = draft->mysql_name, .key = name},
			"A foreign key cannot use a prefix of a column.");
	foreach_item (const char *, column, key->columns)
	{
		settle_cast(draft, *column);
		suit_key_collations(draft, *column);
	}
	reserve_index_name(draft, key);

	TableName parent = {key->parent.schema != NULL ? key->parent.schema : draft->schema,
						key->parent.name};
	bool is_own = strcmp(postgres_table_name(parent.schema), draft->schema) == 0 &&
				  strcmp(existing_table_name(parent), draft->name) == 0;
	const char *symbol = key->symbol != NULL && setting_keep_names == KEEP_NAMES_FOLDED
							 ? fold_name(key->symbol)
							 : key->symbol;

	if (!is_own && (!OidIsValid(find_table(parent)) ||
					engine_named(table_facts(find_table(parent)).engine) != engine_named(NULL)))
		note_awaited_names(draft, key);
	emit(draft->translation, "ALTER TABLE %s ADD %sFOREIGN KEY%s%s REFERENCES %s%s%s%s%s",
		 draft->sql, symbol != NULL ? psprintf("CONSTRAINT %s ", quote_identifier(symbol)) : "",
		 index_name_comment(key->index_name), columns_sql(draft, InvalidOid, key->columns),
		 quote_qualified_identifier(key->parent.schema != NULL ? postgres_table_name(parent.schema)
															   : NULL,
									existing_table_name(parent)),
		 columns_sql(is_own ? draft : NULL, find_table(parent), key->parent_columns),
		 key->has_match ? " MATCH SIMPLE" : "", action_sql("DELETE", key->on_delete),
		 action_sql("UPDATE", key->on_update));
}

void
add_check(TableDraft *draft, const CheckClause *check)
{
	PartFacts facts = {.name = check->name,
					   .kind = "check",
					   .text = mysql_text_of(draft->translation, check->condition)};

	foreach_ptr (char, column, draft->json_columns)
		if (declares_json(check, column))
			return;
	if (check->not_enforced)
	{
		ereport(WARNING,
				errmsg("CHECK (%s) on table \"%s\" is left out, because it is NOT ENFORCED",
					   facts.text, draft->mysql_name));
		return;
	}
	if (check->is_period)
		ereport(WARNING, errmsg("period \"%s\" of table \"%s\" becomes a CHECK constraint",
								check->name, draft->mysql_name));
	while (facts.name == NULL ||
		   (check->name == NULL && OidIsValid(draft->oid) &&
			ConstraintNameIsUsed(CONSTRAINT_RELATION, draft->oid, fit_name(facts.name))))
		facts.name = psprintf("%s_chk_%d", draft->mysql_name, ++draft->last_check_number);
	facts.object =
		fit_name(setting_keep_names == KEEP_NAMES_FOLDED ? fold_name(facts.name) : facts.name);
	Scope *scope = definition_scope(draft, check->condition, false);

	emit(draft->translation, "ALTER TABLE %s ADD CONSTRAINT %s CHECK (%s)", draft->sql,
		 quote_identifier(facts.object), sql_of(scope, resolve_condition(scope, check->condition)));
	emit_table_facts(draft, &(TableFacts){.parts = list_make1(&facts)});
}
