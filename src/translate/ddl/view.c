/* Translates CREATE VIEW, and translates a view's stored text again. See catalog/view.h. */
#include "translate/ddl/draft.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/key.h"
#include "catalog/program.h"
#include "catalog/view.h"
#include "ddl/guard/guard.h"
#include "dialect/settings.h"

/*
 * Returns the tokens as they were written, without the comments between them.
 */
static char *
stored_text(Span span)
{
	StringInfo text = makeStringInfo();

	for (const Token *token = span.first; token < span.end; token++)
	{
		if (token > span.first && token[-1].text + token[-1].length != token->text)
			appendStringInfoChar(text, ' ');
		appendBinaryStringInfo(text, token->text, token->length);
	}
	return text->data;
}

static void
pin_columns(PinnedSource *pin, List *opened)
{
	List *columns = ((OpenedSource *) linitial(opened))->named->columns;

	for (int i = 0; i < list_length(columns); i++)
	{
		const ScopeColumn *column = list_nth(columns, i);
		PinnedColumn *pinned = palloc(sizeof(PinnedColumn));
		bool was_read = false;

		foreach_ptr (OpenedSource, source, opened)
			was_read |= ((ScopeColumn *) list_nth(source->named->columns, i))->was_read;
		*pinned = (PinnedColumn){.name = column->name, .invisible = column->invisible};
		pin->columns = was_read ? lappend(pin->columns, pinned) : pin->columns;
	}
}

/* Returns what the statement's table names have meant. A subquery may have been resolved twice. */
static List *
sources_to_pin(const Resolver *resolver, const char *home)
{
	List *pins = NIL;

	for (int position = 0; position < resolver->statement->read_tables.count; position++)
	{
		PinnedSource *pin = palloc0(sizeof(PinnedSource));
		List *opened = NIL;

		pins = lappend(pins, pin);
		foreach_ptr (OpenedSource, source, resolver->opened)
			opened = source->position == position ? lappend(opened, source) : opened;
		if (opened == NIL)
			continue;

		Oid table = ((OpenedSource *) linitial(opened))->table;

		pin->schema = strcmp(schema_name_of(table), home) != 0 ? schema_name_of(table) : NULL;
		pin->table = get_rel_name(table);
		pin_columns(pin, opened);
	}
	return pins;
}

static bool
schema_has_function(Oid schema, const char *name)
{
	const char *schema_name = get_namespace_name(schema);

	return OidIsValid(find_program(KW_FUNCTION, (TableName){schema_name, name})) ||
		   FuncnameGetCandidates(
			   list_make2(makeString(pstrdup(schema_name)), makeString(fit_name(fold_name(name)))),
			   -1, NIL, false, false, false, true) != NULL;
}

/* Returns whether one of the text's words names a function or a type in the schema. */
static bool
takes_a_name_from(Span text, Oid schema)
{
	for (const Token *token = text.first; token < text.end; token++)
	{
		StringInfoData name;

		if (!token_is_name(token) || token_is(token - 1, '.'))
			continue;
		initStringInfo(&name);
		token_decode(token, (LexerMode){0}, &name);
		if (token_is(token + 1, '(') && schema_has_function(schema, name.data))
			return true;
		if (token_is(token - 1, SYMBOL_CAST) &&
			OidIsValid(type_in_schema(schema, fit_name(fold_name(name.data)))))
			return true;
	}
	return false;
}

/*
 * Returns the search path for translating the view again. It has only the schemas in which
 * the view may find a function, a type or an operator.
 */
static char *
path_to_keep(Span text, const char *home)
{
	List *names = NIL;

	foreach_oid (schema, fetch_search_path(false))
		if (!isAnyTempNamespace(schema) &&
			(takes_a_name_from(text, schema) ||
			 dependents_of(NamespaceRelationId, schema, OperatorRelationId) != NIL))
			names = lappend(names, quote_mysql_name(strcmp(get_namespace_name(schema), home) != 0
														? get_namespace_name(schema)
														: ""));
	return names != NIL ? join(names, " ") : NULL;
}

static char *
current_setting(const char *name)
{
	return pstrdup(GetConfigOption(name, false, false));
}

/* No write gets through such a view, so nothing is left to test its CHECK OPTION for. */
static bool
checks_a_join(const ViewStatement *create)
{
	return create->check_option != KW_NONE && create->select->from != NULL &&
		   create->select->from->kind == SOURCE_JOIN;
}

/* Returns whether the statement is an ALTER VIEW, which keeps the attributes that it does not name.
 */
static bool
keeps_attributes(const Statement *statement, Oid replaced)
{
	return token_is(statement->tokens.first, KW_ALTER) && get_rel_relkind(replaced) == RELKIND_VIEW;
}

static bool
is_temptable(const Statement *statement, Oid replaced)
{
	const char *algorithm = as_view(statement)->attributes.algorithm;

	/* MySQL takes UNDEFINED for no algorithm at all. */
	if (algorithm == NULL ||
		(same_name(algorithm, "UNDEFINED") && current_dialect()->id != DIALECT_MARIADB))
		return keeps_attributes(statement, replaced) && view_facts(replaced).is_temptable;
	return same_name(algorithm, "TEMPTABLE");
}

/* Returns a query that PostgreSQL sends no write through, but that its planner still flattens. */
static char *
read_only_sql(const char *query)
{
	return psprintf("SELECT * FROM (%s) fkmysql_temptable", query);
}

static ViewFacts
facts_of_new_view(const Resolver *resolver, const char *home, Oid replaced)
{
	Span body = as_view(resolver->statement)->body;

	return (ViewFacts){.text = stored_text(body),
					   .sources = pinned_sources_text(sources_to_pin(resolver, home)),
					   .path = path_to_keep(body, home),
					   .checks_join = checks_a_join(as_view(resolver->statement)),
					   .is_temptable = is_temptable(resolver->statement, replaced),
					   .dialect = current_setting("fkmysql.dialect"),
					   .sql_mode = current_setting("fkmysql.sql_mode"),
					   .keep_names = current_setting("fkmysql.keep_names"),
					   .lower_case_table_names = current_setting("fkmysql.lower_case_table_names")};
}

/* Returns the WITH clause. MySQL text cannot ask for a security barrier, so it takes none away. */
static char *
options_sql(const Statement *statement, Oid replaced)
{
	Keyword security = as_view(statement)->attributes.security;
	List *options = NIL;

	if (get_rel_relkind(replaced) == RELKIND_VIEW)
	{
		Relation view = relation_open(replaced, AccessShareLock);

		if (security == KW_NONE && keeps_attributes(statement, replaced) &&
			RelationHasSecurityInvoker(view))
			security = KW_INVOKER;
		options = RelationIsSecurityView(view) ? lappend(options, "security_barrier") : options;
		relation_close(view, AccessShareLock);
	}
	options = security == KW_INVOKER ? lcons("security_invoker", options) : options;
	return options != NIL ? psprintf(" WITH (%s)", join(options, ", ")) : "";
}

static bool
name_is_taken(const ResolvedQuery *query, const Output *output, const char *name)
{
	bool is_earlier = true;

	foreach_ptr (Output, other, query->outputs)
	{
		is_earlier &= other != output;
		if (other != output && (is_earlier || other->name != NULL || other->term == NULL) &&
			same_name(output_name(query->scope, other), name))
			return true;
	}
	return false;
}

/* An expression with no alias is named by its text. If another column has that name, it gets a
 * prefix. */
static char *
query_sql(Scope *scope, const Select *select)
{
	const ResolvedQuery *query = resolve_query(scope, select);
	const char *prefix = current_dialect()->id == DIALECT_MYSQL8 ? "Name_exp_" : "My_exp_";

	foreach_ptr (Output, output, query->outputs)
	{
		if (output->name != NULL || output->term == NULL)
			continue;

		const char *text = output_name(query->scope, output);

		for (int number = 0; name_is_taken(query, output, output_name(query->scope, output));
			 number++)
			output->name =
				psprintf("%s%s%s", prefix, number > 0 ? psprintf("%d_", number) : "", text);
	}
	return sql_of(scope, query_form(query, FOR_VIEW));
}

static void
refuse_cycle(const Resolver *resolver, Oid replaced)
{
	List *above = OidIsValid(replaced) ? lappend_oid(mysql_views_over(replaced), replaced) : NIL;

	foreach_ptr (OpenedSource, source, resolver->opened)
		if (list_member_oid(above, source->table))
			ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					errmsg("view %s would read itself", qualified_name_of(replaced)));
}

void
translate_view(Translation *translation)
{
	const Statement *statement = translation->statement;
	const ViewStatement *create = as_view(statement);
	const char *schema = schema_for_new_table(statement->table);
	const char *name = postgres_table_name(statement->table.name);
	TableDraft view = {.translation = translation, .sql = quote_qualified_identifier(schema, name)};
	Oid replaced = create->prefix.or_replace ? table_in_schema(schema, name) : InvalidOid;
	Scope *scope = statement_scope(translation);
	List *columns = NIL;

	if (is_column_sequence(replaced))
		replaced = InvalidOid;
	if (create->conditional && OidIsValid(find_table(statement->table)) &&
		!is_column_sequence(find_table(statement->table)))
		return;
	foreach_item (const char *, column, create->columns)
		columns = lappend(columns, column_sql(*column));
	vacate_table_name(translation, schema, name);

	const char *query = query_sql(scope, create->select);
	ViewFacts facts = facts_of_new_view(scope->resolver, schema, replaced);

	emit(translation, "CREATE %sVIEW %s%s%s AS %s%s", OidIsValid(replaced) ? "OR REPLACE " : "",
		 view.sql, columns != NIL ? psprintf(" (%s)", join(columns, ", ")) : "",
		 options_sql(statement, replaced), facts.is_temptable ? read_only_sql(query) : query,
		 create->check_option != KW_NONE && !checks_a_join(create)
			 ? psprintf(" WITH %s CHECK OPTION", keyword_text(create->check_option))
			 : "");
	refuse_cycle(scope->resolver, replaced);
	emit_table_facts(&view, &(TableFacts){.view = facts});
}

static void
apply_setting(const char *name, const char *value)
{
	if (value != NULL)
		set_for_now(name, value);
}

/*
 * Puts the settings of a view in force, and returns the SQL of its query for the tables as they are
 * now. The caller restores the settings once that SQL has been analyzed.
 */
char *
translate_view_again(Oid view, const ViewFacts *facts)
{
	List *path = NIL;

	foreach_ptr (char, schema, quoted_names_in(facts->path))
		path = lappend(
			path, pstrdup(quote_identifier(schema[0] != '\0' ? schema : schema_name_of(view))));
	set_for_now("search_path", join(lappend(path, "pg_temp"), ", "));
	set_for_now("standard_conforming_strings", "on");
	if (facts->is_postgres)
		return pstrdup(facts->text);
	apply_setting("fkmysql.dialect", facts->dialect);
	apply_setting("fkmysql.sql_mode", facts->sql_mode);
	apply_setting("fkmysql.keep_names", facts->keep_names);
	apply_setting("fkmysql.lower_case_table_names", facts->lower_case_table_names);

	const char *text = psprintf("CREATE VIEW v AS %s", facts->text);
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());

	const Statement *statement = next_statement(&lexer);
	Scope *scope = statement_scope(&(Translation){.statement = statement, .will_run = true});

	scope->resolver->pinned = pinned_sources(facts->sources);
	scope->resolver->home = schema_name_of(view);

	char *query = query_sql(scope, as_view(statement)->select);

	return facts->is_temptable ? read_only_sql(query) : query;
}

static bool
changes_columns_or_name(const Statement *statement)
{
	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->kind == CHANGE_MODIFY_COLUMN || change->kind == CHANGE_RENAME_COLUMN ||
			change->kind == CHANGE_DROP_COLUMN || change->kind == CHANGE_CONVERT_CHARSET ||
			change->kind == CHANGE_RENAME_TABLE)
			return true;
	return false;
}

/* Locks the views that an ALTER TABLE may suspend, since translating it locks the table. */
void
lock_views_before_alter(const Translation *translation)
{
	if (translation->will_run && changes_columns_or_name(translation->statement))
		lock_views_over(find_table(translation->statement->table));
}
