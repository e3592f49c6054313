/* Reads and writes the facts of views, and finds the views over an object. */
#include "catalog/view.h"

#include "catalog/pg_depend.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/extension.h"
#include "catalog/key.h"
#include "catalog/names.h"
#include "syntax/parser.h"

/* The views that have been suspended since they were last tried. It is freed with its transaction.
 */
typedef struct Suspended
{
	MemoryContextCallback on_end;
	List *views;
} Suspended;

static Suspended *suspended;

ViewFacts
view_facts(Oid relation)
{
	return get_rel_relkind(relation) == RELKIND_VIEW ? table_facts(relation).view : (ViewFacts){0};
}

/* A view that has no text, and no name to remember, is left with no label. */
void
set_view_facts(Oid view, const ViewFacts *facts)
{
	TableFacts all = table_facts(view);

	all.view = *facts;
	set_table_facts(view, facts->text != NULL || all.written != NULL ? &all : NULL);
}

bool
is_mysql_made_view(Oid relation)
{
	ViewFacts facts = view_facts(relation);

	return facts.text != NULL && !facts.is_postgres;
}

/* Returns the views that use the object, or that one of its columns if "column" is not zero. */
List *
views_reading(Oid class, Oid object, AttrNumber column)
{
	List *rules = NIL;
	List *views = NIL;

	foreach_ptr (FormData_pg_depend, dependency, dependencies_on(class, object))
		if (dependency->classid == RewriteRelationId &&
			(column == InvalidAttrNumber || dependency->refobjsubid == column))
			rules = lappend_oid(rules, dependency->objid);
	list_sort(rules, list_oid_cmp);
	list_deduplicate_oid(rules);
	foreach_oid (rule, rules)
	{
		Oid view = relation_of_rule(rule);

		if (get_rel_relkind(view) == RELKIND_VIEW &&
			(class != RelationRelationId || view != object))
			views = lappend_oid(views, view);
	}
	return views;
}

static void
add_views_over(Oid relation, List **seen, List **views)
{
	check_stack_depth();
	foreach_oid (view, views_reading(RelationRelationId, relation, InvalidAttrNumber))
		if (!list_member_oid(*seen, view) && is_mysql_made_view(view))
		{
			*seen = lappend_oid(*seen, view);
			add_views_over(view, seen, views);
			*views = lappend_oid(*views, view);
		}
}

/*
 * Returns the MySQL views that read the relation, directly or through each other. Each comes before
 * those that it reads, which is the order in which a query locks them.
 */
List *
mysql_views_over(Oid relation)
{
	List *seen = list_make1_oid(relation);
	List *views = NIL;

	add_views_over(relation, &seen, &views);
	return views;
}

List *
invalid_views(void)
{
	List *views = NIL;

	for (size_t i = 0; i < lengthof(extension_objects()->stub_functions); i++)
		foreach_oid (view, views_reading(ProcedureRelationId,
										 extension_objects()->stub_functions[i], InvalidAttrNumber))
			if (view_facts(view).text != NULL && view_facts(view).error != NULL)
				views = lappend_oid(views, view);
	return views;
}

static void
forget_suspended(void *argument)
{
	suspended = suspended != argument ? suspended : NULL;
}

void
note_suspended_view(Oid view)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (suspended == NULL)
	{
		suspended = palloc0(sizeof(Suspended));
		suspended->on_end = (MemoryContextCallback){.func = forget_suspended, .arg = suspended};
		MemoryContextRegisterResetCallback(TopTransactionContext, &suspended->on_end);
	}
	suspended->views = lappend_oid(suspended->views, view);
	MemoryContextSwitchTo(caller);
}

/* Returns the views that have been suspended since the last call, and are still invalid. */
List *
take_suspended_views(void)
{
	List *views = NIL;

	if (suspended == NULL)
		return NIL;
	list_sort(suspended->views, list_oid_cmp);
	list_deduplicate_oid(suspended->views);
	foreach_oid (view, suspended->views)
		if (view_facts(view).text != NULL && view_facts(view).error != NULL)
			views = lappend_oid(views, view);
	suspended->views = NIL;
	return views;
}

static bool
add_function(Oid function, void *used)
{
	((UsedObjects *) used)->functions = lappend_oid(((UsedObjects *) used)->functions, function);
	return false;
}

static bool
add_used_objects(Node *node, void *used)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, add_used_objects, used, QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return check_functions_in_node(node, add_function, used) ||
			   expression_tree_walker(node, add_used_objects, used);

	const RangeTblEntry *entry = (RangeTblEntry *) node;

	/* Before version 16, a view's query has two entries for the view itself. */
	if (entry->rtekind == RTE_RELATION && entry->inFromCl)
		((UsedObjects *) used)->relations =
			lappend_oid(((UsedObjects *) used)->relations, entry->relid);
	return false;
}

UsedObjects
objects_used_by(Query *query)
{
	UsedObjects used = {0};

	add_used_objects((Node *) query, &used);
	return used;
}

ErrorSubject
view_subject(Oid view)
{
	return (ErrorSubject){.schema = schema_name_of(view), .table = mysql_table_name(view)};
}

/* Raises error 1356 if the relation is an invalid view. */
void
require_valid_view(Oid relation)
{
	const char *error = view_facts(relation).error;

	if (error == NULL)
		return;

	ErrorSubject subject = view_subject(relation);

	raise_error(ERROR_INVALID_VIEW, &subject, error[0] != '\0' ? error : NULL);
}

/*
 * Writes sources as in "`shop`.`item` `id` !`note`,,`sale`,". Each ends in a comma, and an
 * exclamation mark precedes an invisible column.
 */
char *
pinned_sources_text(List *sources)
{
	StringInfo text = makeStringInfo();

	foreach_ptr (PinnedSource, source, sources)
	{
		if (source->schema != NULL)
			appendStringInfo(text, "%s.", quote_mysql_name(source->schema));
		if (source->table != NULL)
			append_mysql_name(text, source->table);
		foreach_ptr (PinnedColumn, column, source->columns)
			appendStringInfo(text, " %s%s", column->invisible ? "!" : "",
							 quote_mysql_name(column->name));
		appendStringInfoChar(text, ',');
	}
	return text->data;
}

static char *
decoded_name(const Token *token)
{
	StringInfo name = makeStringInfo();

	token_decode(token, (LexerMode){0}, name);
	return name->data;
}

/* Reads what pinned_sources_text() wrote. A label is input, so any other text just ends the list.
 */
List *
pinned_sources(const char *text)
{
	PinnedSource *source = palloc0(sizeof(PinnedSource));
	List *sources = NIL;
	bool invisible = false;
	Lexer lexer;

	lexer_init(&lexer, text != NULL ? text : "", text != NULL ? (int) strlen(text) : 0,
			   (LexerMode){0});
	for (;;)
	{
		Token token = lexer_next(&lexer);

		CHECK_FOR_INTERRUPTS();
		if (token_is(&token, ','))
		{
			sources = lappend(sources, source);
			source = palloc0(sizeof(PinnedSource));
		}
		else if (token_is(&token, '.'))
			*source = (PinnedSource){.schema = source->table};
		else if (token.kind == TOKEN_QUOTED_NAME && source->table == NULL)
			source->table = decoded_name(&token);
		else if (token.kind == TOKEN_QUOTED_NAME)
		{
			PinnedColumn *column = palloc(sizeof(PinnedColumn));

			*column = (PinnedColumn){.name = decoded_name(&token), .invisible = invisible};
			source->columns = lappend(source->columns, column);
		}
		else if (!token_is(&token, '!'))
			return sources;
		invisible = token_is(&token, '!');
	}
}

/* Returns the quoted names that the text starts with. */
List *
quoted_names_in(const char *text)
{
	List *names = NIL;
	Lexer lexer;

	if (text == NULL)
		return NIL;
	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	for (Token token = lexer_next(&lexer); token.kind == TOKEN_QUOTED_NAME;
		 token = lexer_next(&lexer))
		names = lappend(names, decoded_name(&token));
	return names;
}
