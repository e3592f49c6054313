/* Resolves FROM and WITH. */
#include "resolve/internal.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/view.h"
#include "catalog/view_query.h"

#define KEY_VIEWS                                                                               \
	"key_column_usage referential_constraints table_constraints statistics innodb_sys_foreign " \
	"innodb_sys_foreign_cols innodb_foreign innodb_foreign_cols"

/*
 * Our versions of these views start with mysql_, so that they hide no table when fkmysql is on the
 * search path.
 */
#define PREFIXED_VIEWS "tables columns schemata views check_constraints triggers routines"

/* A query that WITH has named. */
typedef struct NamedQuery
{
	const Source *source;
	List *outputs; /* NIL until its first branch is resolved */
	bool may_recurse;
	bool was_read;
} NamedQuery;

/* Returns whether the name is one of the INFORMATION_SCHEMA views in KEY_VIEWS. */
bool
is_information_view(const char *name)
{
	return is_one_of(name, KEY_VIEWS);
}

/* Returns whether the name is an INFORMATION_SCHEMA view of which the extension has its own. */
bool
is_mysql_view(TableName name)
{
	return name.schema != NULL && same_name(name.schema, "information_schema") &&
		   is_one_of(name.name, KEY_VIEWS " " PREFIXED_VIEWS);
}

static Oid
find_source_table(TableName name)
{
	Oid ours = extension_objects()->schema;

	if (name.schema == NULL || !same_name(name.schema, "information_schema"))
		return find_table(name);

	Oid view = InvalidOid;

	if (is_information_view(name.name))
		view = get_relname_relid(fold_name(name.name), ours);
	else if (is_one_of(name.name, PREFIXED_VIEWS))
		view = get_relname_relid(psprintf("mysql_%s", fold_name(name.name)), ours);
	return OidIsValid(view) ? view
							: find_table((TableName){"information_schema", fold_name(name.name)});
}

bool
reads_missing_table(const Statement *statement)
{
	foreach_item (TableName, table, statement->read_tables)
	{
		bool is_query = false;

		foreach_item (const char *, name, statement->query_names)
			is_query |= same_name(*name, table->name);
		if (!is_query && !OidIsValid(find_source_table(*table)))
			return true;
	}
	return false;
}

static int
position_of_source(const Resolver *resolver, const Source *source)
{
	for (int i = 0; i < resolver->statement->read_tables.count; i++)
		if (resolver->statement->read_tables.items[i].name == source->table.name)
			return i;
	return -1;
}

/* Returns what the source meant when its view was made, or NULL if this is no such translation. */
static const PinnedSource *
pin_of(const Resolver *resolver, int position)
{
	if (resolver->home == NULL)
		return NULL;
	if (position < 0 || position >= list_length(resolver->pinned) ||
		((PinnedSource *) list_nth(resolver->pinned, position))->table == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("the label of a view does not list all of its tables"));
	return list_nth(resolver->pinned, position);
}

static TableName
pinned_name(const Resolver *resolver, const PinnedSource *pin)
{
	return (TableName){pin->schema != NULL ? pin->schema : resolver->home, pin->table};
}

static Oid
find_pinned_table(TableName name)
{
	return table_in_schema(name.schema, name.name);
}

/* Finds and locks a table in FROM. The lock keeps it as the translation found it. */
static Oid
open_source_table(TableName name, Oid (*find)(TableName name))
{
	Oid table = find(name);

	if (!OidIsValid(table))
		report_missing_table(name);
	if (schema_aclcheck(get_rel_namespace(table), GetUserId(), ACL_USAGE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, schema_name_of(table));
	LockRelationOid(table, AccessShareLock);
	if (find(name) != table)
		return open_source_table(name, find);
	require_valid_view(table);
	return table;
}

/* Returns the columns that a view read when it was made, in that order and as visible as then. */
static List *
pinned_columns(Oid table, const PinnedSource *pin)
{
	List *columns = NIL;

	foreach_ptr (PinnedColumn, pinned, pin->columns)
	{
		Column *column = find_column(table, pinned->name);

		column = column != NULL ? column : find_mysql_column(table, pinned->name);
		if (column == NULL)
			raise_error(ERROR_UNKNOWN_COLUMN,
						&(ErrorSubject){.column = psprintf("%s.%s", pin->table, pinned->name),
										.name = "field list"},
						NULL);
		columns = lappend(columns, column);
	}
	return columns;
}

static const char *
source_sql(const Resolver *resolver, const Source *source, Oid table)
{
	StatementKind kind = resolver->statement->kind;

	foreach_ptr (StandIn, stand_in, resolver->stand_ins)
		if (stand_in->source == source)
			return stand_in->sql;
	if (source->table.schema != NULL || kind == STATEMENT_CREATE_TABLE ||
		kind == STATEMENT_CREATE_VIEW)
		return qualified_name_of(table);
	return quote_identifier(get_rel_name(table));
}

/* Returns whether the column is MariaDB's JSON, which is LONGTEXT with a json_valid() check. */
static bool
holds_mariadb_json(const Column *column)
{
	if (column->type.family != FAMILY_TEXT || column->type.bytes != 4 ||
		!current_dialect()->json_is_text)
		return false;
	foreach_ptr (PartFacts, part, table_facts(column->table).parts)
		if (part_is_check(part) && part->text != NULL &&
			same_name(part->text, psprintf("json_valid(%s)", quote_mysql_name(column->name))))
			return true;
	return false;
}

static const Value *
resolve_table(Scope *scope, const Source *source)
{
	Resolver *resolver = scope->resolver;
	int position = position_of_source(resolver, source);
	const PinnedSource *pin = pin_of(resolver, position);
	Oid oid = pin != NULL ? open_source_table(pinned_name(resolver, pin), find_pinned_table)
						  : open_source_table(source->table, find_source_table);
	const char *name = source->alias != NULL ? source->alias : source->table.name;
	ScopeTable *table =
		add_scope_table(scope, source->alias == NULL ? schema_name_of(oid) : NULL, name);
	const char *sql = source_sql(resolver, source, oid);
	OpenedSource *opened = palloc(sizeof(OpenedSource));

	*opened = (OpenedSource){.position = position, .table = oid, .named = table};
	resolver->opened = lappend(resolver->opened, opened);
	table->source = source;
	foreach_ptr (Column, column,
				 pin != NULL ? pinned_columns(oid, pin) : columns_in_mysql_order(oid))
	{
		bool invisible =
			pin != NULL
				? ((PinnedColumn *) list_nth(pin->columns, list_length(table->columns)))->invisible
				: column->facts.invisible;

		inherit_declaration(column);

		Value *value = unconstify(
			Value *,
			column_value(column, quote_qualified_identifier(table->sql_name, column->name), false));

		if (value->type.kind == KIND_STRING &&
			get_rel_namespace(oid) == extension_objects()->schema)
			value->type.collation = collation_named("utf8mb4_0900_as_ci");
		value->type.is_json |= holds_mariadb_json(column);
		if (value->type.kind == KIND_STRING && current_dialect()->json_is_text &&
			shows_json_extract(oid, column->number))
			value->type.is_json = value->type.is_extracted = value->type.keeps_quotes = true;
		add_scope_column(table, column->name, value)->invisible = invisible;
	}
	scope->columns = table->columns;
	return strcmp(table->sql_name, get_rel_name(oid)) == 0 && sql[0] != '('
			   ? words(sql)
			   : clause("$1 AS $2", words(sql), identifier(table->sql_name));
}

static NamedQuery *
query_named(const Scope *scope, TableName name)
{
	for (; scope != NULL && name.schema == NULL; scope = scope->outer)
		foreach_ptr (NamedQuery, query, scope->queries)
		{
			if (!same_name(query->source->alias, name.name))
				continue;
			if (query->outputs != NIL)
				return query;
			if (query->may_recurse)
				refuse_feature(
					"a recursive query with its own ORDER BY or WITH, or one that reads itself in its first branch",
					NULL);
		}
	return NULL;
}

static const Value *
resolve_query_name(Scope *scope, const Source *source, NamedQuery *query)
{
	ScopeTable *table =
		add_scope_table(scope, NULL, source->alias != NULL ? source->alias : source->table.name);
	List *names = add_derived_columns(scope, table, query->outputs, query->source->columns);

	query->was_read = true;
	scope->columns = table->columns;
	return clause("$1 AS $2 ($3)", identifier(postgres_table_name(query->source->alias)),
				  identifier(table->sql_name), listed(names));
}

static const Value *
resolve_function(Scope *scope, const Source *source)
{
	List *outputs = NIL;
	const Value *call = resolve_postgres_table(scope, source->term, &outputs);
	ScopeTable *table =
		add_scope_table(scope, NULL, source->alias != NULL ? source->alias : source->term->name);

	/* As in PostgreSQL, the alias also names a lone column. */
	if (list_length(outputs) == 1 &&
		same_name(((Output *) linitial(outputs))->name, source->term->name))
		((Output *) linitial(outputs))->name = table->name;

	List *names = add_derived_columns(scope, table, outputs, source->columns);

	scope->columns = table->columns;
	return clause("$1 AS $2 ($3)", call, identifier(table->sql_name), listed(names));
}

/* Resolves a derived table. Only a lateral one sees the tables before it. */
static const Value *
resolve_derived(Scope *scope, const Source *source)
{
	Scope *outer = scope;

	if (!source->lateral)
	{
		outer = new_scope(scope->resolver, scope->outer);
		outer->queries = scope->queries;
	}
	return clause(source->lateral ? "LATERAL $1" : "$1",
				  add_derived_table(scope, resolve_query(outer, source->select), source->alias,
									source->columns));
}

static void
make_nullable(List *tables)
{
	foreach_ptr (ScopeTable, table, tables)
		foreach_ptr (ScopeColumn, column, table->columns)
		{
			unconstify(Value *, column->value)->not_null = false;
			if (column->value->raw != NULL)
				unconstify(Value *, column->value->raw)->not_null = false;
		}
}

static bool
is_joined_by_name(const Source *join, const ScopeColumn *column, List *others)
{
	foreach_item (const char *, name, join->columns)
		if (is_name_for(column->name, *name))
			return true;
	return join->natural && !column->invisible && scope_column_named(others, column->name) != NULL;
}

/*
 * Returns the condition for USING or NATURAL, and sets the scope's columns. Each joined pair shows
 * once, before the other columns, with the value of the side that is never missing.
 */
static const Value *
join_by_names(Scope *scope, const Source *join, List *first, List *second)
{
	List *conditions = NIL;
	List *shared = NIL;

	foreach_item (const char *, name, join->columns)
		if (scope_column_named(first, *name) == NULL || scope_column_named(second, *name) == NULL)
			raise_error(ERROR_UNKNOWN_COLUMN,
						&(ErrorSubject){.column = *name, .name = "from clause"}, NULL);
	second = list_copy(second);
	foreach_ptr (ScopeColumn, column, first)
	{
		if (!is_joined_by_name(join, column, second))
			continue;

		ScopeColumn *twin = scope_column_named(second, column->name);

		column->was_read = twin->was_read = true;
		conditions = add_value(conditions, compared("$1 = $2", column->value, twin->value));
		shared = lappend(shared, column);
		second = list_delete_ptr(second, twin);
	}
	scope->columns = list_concat(list_concat(shared, list_difference_ptr(first, shared)), second);
	return conditions != NIL ? joined(BOOLEAN_TYPE, conditions, " AND ") : words("true");
}

static const Value *resolve_source(Scope *scope, const Source *source, List *before);

static const char *
join_side_sql(Keyword side)
{
	if (side == KW_LEFT)
		return "LEFT ";
	return side == KW_RIGHT ? "RIGHT " : "";
}

static const Value *
resolve_join(Scope *scope, const Source *join, List *before)
{
	int first_table = list_length(scope->tables);
	const Value *left = resolve_source(scope, join->left, before);
	List *left_columns = scope->columns;
	int middle_table = list_length(scope->tables);
	const Value *right = resolve_source(scope, join->right, list_concat_copy(before, left_columns));
	List *right_columns = scope->columns;
	const Value *condition = words("true");

	if (join->join == KW_LEFT)
		make_nullable(list_copy_tail(scope->tables, middle_table));
	else if (join->join == KW_RIGHT)
		make_nullable(list_copy_tail(list_copy_head(scope->tables, middle_table), first_table));
	scope->columns = list_concat_copy(left_columns, right_columns);
	scope->clause = "on clause";
	if (join->natural || join->columns.count > 0)
		condition = join->join == KW_RIGHT
						? join_by_names(scope, join, right_columns, left_columns)
						: join_by_names(scope, join, left_columns, right_columns);
	else if (join->term != NULL)
		condition = resolve_condition(scope, join->term);
	return clause(psprintf("$1 %sJOIN %s ON $3", join_side_sql(join->join),
						   join->right->kind == SOURCE_JOIN ? "($2)" : "$2"),
				  left, right, condition);
}

/*
 * Resolves one item of FROM, and leaves the scope with only its columns. A lateral source sees the
 * columns in "before".
 */
static const Value *
resolve_source(Scope *scope, const Source *source, List *before)
{
	check_stack_depth();
	scope->columns = before;
	switch (source->kind)
	{
		case SOURCE_JOIN:
			return resolve_join(scope, source, before);
		case SOURCE_QUERY:
			return resolve_derived(scope, source);
		case SOURCE_FUNCTION:
			return resolve_function(scope, source);
		case SOURCE_JSON_TABLE:
			return resolve_json_table(scope, source);
		case SOURCE_TABLE:
			break;
	}

	NamedQuery *query = query_named(scope, source->table);

	return query != NULL ? resolve_query_name(scope, source, query) : resolve_table(scope, source);
}

const Value *
resolve_from(Scope *scope, const Source *source)
{
	const Value *form = resolve_source(scope, source, NIL);

	scope->clause = "field list";
	return form;
}

static const Value *
resolve_named_query(Scope *scope, NamedQuery *query)
{
	const Select *select = query->source->select;

	if (!query->may_recurse || select->branches.count < 2 || select->order.count > 0 ||
		select->with.queries.count > 0)
	{
		ResolvedQuery *resolved = resolve_query(scope, select);

		query->outputs = resolved->outputs;
		return query_form(resolved, FOR_QUERY);
	}

	const char *name = postgres_table_name(query->source->alias);
	const Value *form =
		resolve_branches(scope, select, &query->outputs, &(Recursion){name, &query->was_read});

	if (select->limit == NULL)
		return form;

	/* PostgreSQL has no LIMIT here, but it computes only the rows that are asked for. */
	return clause("WITH RECURSIVE $1 AS ($2) SELECT * FROM $1$3", identifier(name), form,
				  limit_clauses(scope, select));
}

/* Returns the WITH clause with a space after it, or empty text. */
const Value *
resolve_with(Scope *scope, const With *with)
{
	List *definitions = NIL;

	foreach_item (Source *, source, with->queries)
	{
		NamedQuery *query = palloc0(sizeof(NamedQuery));

		query->source = *source;
		query->may_recurse = with->recursive;
		scope->queries = lappend(scope->queries, query);
		definitions = add_value(
			definitions, clause("$1 AS ($2)", identifier(postgres_table_name((*source)->alias)),
								resolve_named_query(scope, query)));
	}
	if (definitions == NIL)
		return words("");
	return clause(with->recursive ? "WITH RECURSIVE $1 " : "WITH $1 ", listed(definitions));
}
