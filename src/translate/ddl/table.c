/* Translates CREATE TABLE, and holds what ALTER TABLE shares with it. */
#include "translate/ddl/draft.h"

#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "ddl/key/keys.h"
#include "dialect/diagnostics.h"
#include "dialect/settings.h"
#include "show/show.h"

char *
relation_sql(const TableDraft *draft, const char *name)
{
	return quote_qualified_identifier(draft->schema, name);
}

char *
new_relation_name(TableDraft *draft, const char *part, const char *label)
{
	char *name =
		choose_relation_name(draft->schema_oid, draft->name, part, label, draft->new_relations);

	draft->new_relations = lappend(draft->new_relations, name);
	return name;
}

/* Emits a step that adds the given facts to the table's. */
void
emit_table_facts(TableDraft *draft, const TableFacts *facts)
{
	emit(draft->translation, "SELECT fkmysql.describe_table(%s, %s)",
		 quote_literal_cstr(draft->sql), quote_literal_cstr(table_facts_json(facts)));
}

/*
 * Renames an index or a column's sequence that has the name that a table needs, since in MySQL
 * neither stands in a table's way. The index keeps its MySQL name.
 */
void
vacate_table_name(Translation *translation, const char *schema, const char *name)
{
	Oid holder = get_relname_relid(name, get_namespace_oid(schema, true));

	if (vacate_sequence_name(translation, holder) || get_rel_relkind(holder) != RELKIND_INDEX)
		return;

	Oid table = require_table(
		translation, (TableName){schema, mysql_table_name(IndexGetRelation(holder, false))});
	const TableIndex *index = index_with_oid(table_indexes(table), holder);
	const char *object = choose_relation_name(get_rel_namespace(table), name, NULL, "idx", NIL);

	emit(translation, "ALTER INDEX %s RENAME TO %s", qualified_name_of(holder),
		 quote_identifier(object));

	/* A twin has no name in MySQL. */
	if (index == NULL)
		return;

	TableFacts facts = table_facts(table);
	PartFacts part = find_part(&facts, name) != NULL ? *find_part(&facts, name)
													 : (PartFacts){.name = index->name};

	part.object = object;
	emit_table_facts(&(TableDraft){.translation = translation, .sql = qualified_name_of(table)},
					 &(TableFacts){.parts = list_make1(&part)});
}

static const char *
engine_name(const char *name)
{
	const Engine *engine = engine_named(name);

	if (engine == NULL)
		raise_error(ERROR_UNKNOWN_ENGINE, &(ErrorSubject){.name = name}, NULL);
	return engine->name;
}

void
translate_options(TableDraft *draft, bool creating)
{
	const TableOptions *options = &as_table(draft->translation->statement)->options;
	TableFacts facts = {.partitioning = options->partitioning};

	if (creating || options->engine != NULL)
		facts.engine =
			engine_name(options->engine != NULL ? options->engine : setting_default_engine);
	if (creating || options->charset.charset != NULL || options->charset.collation != NULL)
		facts.collation = draft->collation;
	if (creating && strlen(draft->mysql_name) >= NAMEDATALEN)
		facts.name = table_names_keep_case() ? draft->mysql_name : fold_name(draft->mysql_name);
	if (creating && strcmp(draft->mysql_name, draft->name) != 0)
		facts.written = draft->mysql_name;
	if (facts.engine != NULL || facts.collation != NULL || facts.partitioning != NULL)
		emit_table_facts(draft, &facts);
	if (options->partitioning != NULL && options->partitioning[0] != '\0')
		ereport(WARNING, errmsg("table \"%s\" keeps the rows of all its partitions in one table",
								draft->mysql_name));
	if (options->comment != NULL)
		emit(draft->translation, "COMMENT ON TABLE %s IS %s", draft->sql,
			 quote_literal_cstr(options->comment));
}

/*
 * Adds the statement's indexes, keys and checks in the order written, which decides the order of
 * the indexes that keys bring.
 */
void
add_keys_and_indexes(TableDraft *draft)
{
	refuse_grouped_counter(draft);
	foreach_item (TableChange, change, draft_changes(draft))
		if (change->kind == CHANGE_ADD_INDEX &&
			!(change->conditional && change->index.name != NULL &&
			  index_named(draft->indexes, change->index.name) != NULL))
			drop_automatic_indexes(draft, &change->index);
	foreach_item (TableChange, change, draft_changes(draft))
	{
		if (change->kind == CHANGE_ADD_INDEX)
			add_index(draft, &change->index, change->conditional);
		else if (change->kind == CHANGE_ADD_KEY)
			add_key(draft, &change->key, change->conditional);
		else if (change->kind == CHANGE_ADD_CHECK)
			add_check(draft, &change->check);
	}
}

void
create_with_columns(TableDraft *draft)
{
	List *columns = NIL;
	List *definitions = NIL;
	const ColumnDraft *counted = NULL;
	const char *sequence = NULL;

	foreach_item (TableChange, change, draft_changes(draft))
	{
		if (change->kind != CHANGE_ADD_COLUMN)
			continue;

		ColumnDraft *column = draft_column(draft, &change->column);

		foreach_ptr (ColumnDraft, other, columns)
			if (same_name(other->clause->name, column->clause->name))
				raise_error(ERROR_DUPLICATE_COLUMN, &(ErrorSubject){.column = change->column.name},
							NULL);
		if (change->column.auto_increment)
		{
			if (counted != NULL)
				raise_error(ERROR_WRONG_AUTO_INCREMENT, &(ErrorSubject){0}, NULL);
			counted = column;
			sequence = create_sequence(draft, column);
		}
		columns = lappend(columns, column);
		definitions = lappend(definitions, column_definition(column));
	}
	emit(draft->translation, "CREATE TABLE %s (\n  %s\n)", draft->sql, join(definitions, ",\n  "));
	translate_options(draft, true);
	foreach_ptr (ColumnDraft, column, columns)
		finish_column(draft, column, column == counted ? sequence : NULL);
	add_keys_and_indexes(draft);
	emit_restatements(draft->translation);
}

/*
 * Translates CREATE TABLE ... LIKE. A table that MySQL text defined is copied by translating its
 * SHOW CREATE TABLE text.
 */
static void
create_like(TableDraft *draft)
{
	Translation *translation = draft->translation;
	Oid source = require_table(translation, as_table(translation->statement)->like);

	if (!OidIsValid(source) || table_facts(source).engine == NULL)
	{
		emit(translation, "CREATE TABLE %s (LIKE %s INCLUDING ALL)", draft->sql,
			 table_sql(as_table(translation->statement)->like));
		return;
	}

	require_visible_table(source);

	translation->statement = parse_own_text(create_table_text(source, true));
	if (translation->statement == NULL)
		refuse_feature("LIKE on a table with PostgreSQL's own types or defaults",
					   "Write CREATE TABLE ... (LIKE ... INCLUDING ALL).");
	draft->collation = resolve_collation(&as_table(translation->statement)->options.charset, NULL);
	draft->model = source;
	create_with_columns(draft);
}

void
translate_create_table(Translation *translation)
{
	const Statement *statement = translation->statement;
	const TableStatement *create = as_table(statement);
	const char *home = schema_for_new_table(statement->table);
	TableDraft draft = {.translation = translation,
						.schema = create->prefix.temporary ? "pg_temp" : home,
						.name = postgres_table_name(statement->table.name),
						.mysql_name = statement->table.name};

	draft.schema_oid = LookupNamespaceNoError(draft.schema);
	draft.sql = relation_sql(&draft, draft.name);
	draft.collation = resolve_collation(&create->options.charset,
										schema_default_collation(get_namespace_oid(home, true)));
	draft.new_relations = list_make1(pstrdup(draft.name));

	Oid existing = get_relname_relid(
		existing_table_name((TableName){draft.schema, draft.mysql_name}), draft.schema_oid);

	if (is_column_sequence(existing))
		existing = InvalidOid;

	/* Use an existing table's own name. If it has kept its case, a folded twin would hide it. */
	if (OidIsValid(existing) && get_rel_relkind(existing) != RELKIND_INDEX)
	{
		draft.name = get_rel_name(existing);
		draft.sql = relation_sql(&draft, draft.name);
	}

	if (create->conditional && OidIsValid(existing) && get_rel_relkind(existing) != RELKIND_INDEX)
	{
		ereport(NOTICE, errcode(ERRCODE_DUPLICATE_TABLE),
				errmsg("relation \"%s\" already exists, skipping", draft.name));
		return;
	}
	vacate_table_name(translation, draft.schema, draft.name);
	if (create->prefix.or_replace)
		emit(translation, "DROP TABLE IF EXISTS %s", draft.sql);
	if (create->select != NULL && translation->will_run)
		note_found_rows(UNKNOWN_ROWS);
	if (create->like.name != NULL)
		create_like(&draft);
	else if (create->select == NULL)
		create_with_columns(&draft);
	else
		create_from_query(&draft);
}
