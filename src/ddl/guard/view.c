/*
 * Guards views against changes to what they read. MySQL text suspends the MySQL views that are in
 * its way, as catalog/view.h describes. PostgreSQL text keeps PostgreSQL's rules, and where it
 * outdates a view's MySQL text, the view becomes PostgreSQL's own.
 */
#include "ddl/guard/internal.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "parser/analyze.h"
#include "parser/parse_func.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/exact_text.h"
#include "catalog/extension.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "catalog/view.h"
#include "dialect/settings.h"

/* What a statement does to the views that read its object. */
typedef enum Effect
{
	OUTDATES, /* PostgreSQL would let them stand, with another meaning than their MySQL text has */
	BLOCKS,   /* PostgreSQL would refuse the statement for their sake, or drop them */
	RENAMES   /* this is PostgreSQL text, and they follow it */
} Effect;

/*
 * Locks the MySQL views over a relation. A query locks a view before its tables, so DDL that took
 * them in the other order would deadlock with it.
 */
void
lock_views_over(Oid relation)
{
	if (relation < FirstNormalObjectId || get_rel_name(relation) == NULL ||
		!owns_relation(relation, GetUserId()))
		return;
	foreach_oid (view, mysql_views_over(relation))
		LockRelationOid(view, AccessExclusiveLock);
}

/* Makes a MySQL view PostgreSQL's own. */
static void
release_view(Oid view)
{
	if (!is_mysql_made_view(view))
		return;
	LockRelationOid(view, ShareUpdateExclusiveLock);
	if (!is_mysql_made_view(view))
		return;
	set_view_facts(view, &(ViewFacts){0});
	ereport(NOTICE, errmsg("view %s now follows PostgreSQL's rules", qualified_name_of(view)),
			errdetail("This statement has outdated its MySQL text."));
}

/* Returns the facts from which a view of PostgreSQL's is put back. Each name in them has its
 * schema. */
static ViewFacts
postgres_definition(Oid view)
{
	int level = NewGUCNestLevel();

	set_for_now("search_path", "");
	set_for_now("standard_conforming_strings", "on");
	use_exact_styles();

	char *query = TextDatumGetCString(DirectFunctionCall1(pg_get_viewdef, ObjectIdGetDatum(view)));

	AtEOXact_GUC(true, level);
	return (ViewFacts){.text = query, .is_postgres = true};
}

/*
 * A dump drops its tables to make them again, so a load suspends PostgreSQL's views too, if its
 * user could replace them. The loader commits nothing unless they have all come back.
 */
static bool
may_suspend(Oid view, Effect effect)
{
	return view_facts(view).text != NULL ||
		   (effect == BLOCKS && in_load() && get_rel_relkind(view) == RELKIND_VIEW &&
			has_privs_of_role(GetOuterUserId(), relation_owner(view)));
}

/* Moves into the facts what the view's query has and its stub cannot. */
static void
keep_beside_stub(Oid view, ViewFacts *facts)
{
	Relation relation = relation_open(view, NoLock);
	StringInfo owners = makeStringInfo();

	foreach_oid (owner, owners_of_code(copyObject(get_view_query(relation))))
		appendStringInfo(owners, "%s ", quote_mysql_name(GetUserNameFromId(owner, false)));
	facts->trusts = owners->data;
	facts->check_option = NULL;
	if (RelationHasCheckOption(relation))
		facts->check_option = RelationHasLocalCheckOption(relation) ? "local" : "cascaded";
	relation_close(relation, NoLock);
	if (facts->check_option != NULL)
		set_check_option(view, NULL);
}

static void affect_views(List *views, Effect effect);

static void
suspend_view(Oid view, Effect effect)
{
	if (!may_suspend(view, effect))
		return;
	lock_views_over(view);
	LockRelationOid(view, AccessExclusiveLock);

	ViewFacts facts = view_facts(view);

	if (!may_suspend(view, effect) || facts.error != NULL)
		return;
	if (facts.text == NULL)
		facts = postgres_definition(view);
	facts.error = "";
	keep_beside_stub(view, &facts);
	set_view_facts(view, &facts);
	store_stub(view);
	note_suspended_view(view);

	/* Its columns may come back with other types. */
	affect_views(views_reading(RelationRelationId, view, InvalidAttrNumber), effect);
}

static void
affect_views(List *views, Effect effect)
{
	check_stack_depth();
	foreach_oid (view, views)
		if (effect == RENAMES)
			release_view(view);
		else
			suspend_view(view, effect);
}

/* Deals with the views that read a relation, or the named column of it or of a table beneath it. */
static void
affect_readers(const RangeVar *name, const char *column, Effect effect)
{
	Oid relation = RangeVarGetRelid(name, NoLock, true);

	if (effect != RENAMES && (column == NULL || views_reading(RelationRelationId, relation,
															  get_attnum(relation, column)) != NIL))
		lock_views_over(relation);
	relation = lock_own_relation(name, AccessExclusiveLock);
	if (!OidIsValid(relation))
		return;
	if (column == NULL)
		affect_views(views_reading(RelationRelationId, relation, InvalidAttrNumber), effect);
	else
		foreach_oid (table, find_all_inheritors(relation, AccessExclusiveLock, NULL))
			if (get_attnum(table, column) > 0)
				affect_views(views_reading(RelationRelationId, table, get_attnum(table, column)),
							 effect);
}

static void
affect_callers(ObjectWithArgs *name, Effect effect)
{
	Oid function = LookupFuncWithArgs(OBJECT_ROUTINE, name, true);

	if (OidIsValid(function) && (owns_function(function, GetUserId()) ||
								 owns_schema(get_func_namespace(function), GetUserId())))
		affect_views(views_reading(ProcedureRelationId, function, InvalidAttrNumber), effect);
}

/* Starts a lexer on the view's MySQL text, or returns false if it has none. */
static bool
open_text(Oid view, Lexer *lexer)
{
	ViewFacts facts = view_facts(view);
	LexerMode mode = {0};

	if (facts.text == NULL || facts.sql_mode == NULL)
		return false;
	lexer_mode_set_sql_mode(&mode, facts.sql_mode);
	lexer_init(lexer, facts.text, (int) strlen(facts.text), mode);
	return true;
}

static bool
is_named(const Token *token, LexerMode mode, const char *wanted)
{
	StringInfoData name;

	if (!token_is_name(token))
		return false;
	initStringInfo(&name);
	token_decode(token, mode, &name);
	return same_name(name.data, wanted);
}

/* Returns whether a view in the schema has the schema's name in its text, where it may mean that.
 */
static bool
spells_out(Oid view, const char *schema)
{
	Lexer lexer;

	if (!open_text(view, &lexer))
		return false;
	for (Token token = lexer_next(&lexer); token.kind != TOKEN_END;)
	{
		Token next = lexer_next(&lexer);

		if (token_is(&next, '.') && is_named(&token, lexer.mode, schema))
			return true;
		token = next;
	}
	return false;
}

/* The views in a schema go with it, so this is about the others that use its objects. */
static void
affect_users_of_schema(const char *name, Effect effect)
{
	Oid schema = get_namespace_oid(name, true);
	const Oid classes[] = {RelationRelationId, ProcedureRelationId};

	if (!OidIsValid(schema) || !owns_schema(schema, GetUserId()))
		return;
	for (size_t i = 0; i < lengthof(classes); i++)
		foreach_oid (object, dependents_of(NamespaceRelationId, schema, classes[i]))
			foreach_oid (view, views_reading(classes[i], object, InvalidAttrNumber))
				if (get_rel_namespace(view) != schema ||
					(effect == RENAMES && spells_out(view, name)))
					affect_views(list_make1_oid(view), effect);
}

/* A partitioned table takes its partitions with it. */
static void
guard_dropped_relation(const RangeVar *name)
{
	affect_readers(name, NULL, BLOCKS);

	Oid table = lock_own_relation(name, AccessExclusiveLock);

	if (get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE)
		foreach_oid (partition, find_all_inheritors(table, AccessExclusiveLock, NULL))
			affect_views(views_reading(RelationRelationId, partition, InvalidAttrNumber), BLOCKS);
}

static void
guard_drop(const DropStmt *statement)
{
	foreach_ptr (Node, name, statement->objects)
		if (statement->removeType == OBJECT_TABLE || statement->removeType == OBJECT_VIEW)
			guard_dropped_relation(makeRangeVarFromNameList((List *) name));
		else if (statement->removeType == OBJECT_FUNCTION)
			affect_callers((ObjectWithArgs *) name, BLOCKS);
		else if (statement->removeType == OBJECT_SCHEMA)
			affect_users_of_schema(strVal(name), OUTDATES);
}

/* Returns whether the view's text has DEFAULT() of a column with this name. */
static bool
reads_default(Oid view, const char *column)
{
	Lexer lexer;
	bool is_inside = false;

	if (!open_text(view, &lexer))
		return false;
	for (Token token = lexer_next(&lexer); token.kind != TOKEN_END; token = lexer_next(&lexer))
	{
		if (is_inside && is_named(&token, lexer.mode, column))
			return true;
		is_inside = token_is(&token, KW_DEFAULT) || (is_inside && !token_is(&token, ')'));
	}
	return false;
}

/* A view holds a copy of a default that it reads, and has no dependency on its column. */
static void
affect_readers_of_default(const RangeVar *table, const char *column, Effect effect)
{
	Oid relation = RangeVarGetRelid(table, NoLock, true);

	if (!OidIsValid(relation) || !owns_relation(relation, GetUserId()))
		return;
	foreach_oid (view, views_reading(RelationRelationId, relation, InvalidAttrNumber))
		if (reads_default(view, column))
			affect_views(list_make1_oid(view), effect);
}

static void
guard_alter(const AlterTableStmt *statement, bool is_ours)
{
	foreach_ptr (AlterTableCmd, command, statement->cmds)
	{
		bool replaces = command->subtype == AT_AlterColumnType || command->subtype == AT_DropColumn;

		if (is_ours && (replaces || command->subtype == AT_DropNotNull))
			affect_readers(statement->relation, command->name, replaces ? BLOCKS : OUTDATES);
		if (replaces || command->subtype == AT_ColumnDefault)
			affect_readers_of_default(statement->relation, command->name,
									  is_ours ? OUTDATES : RENAMES);
	}
}

/* A column's label has its MySQL type, on which a translation depends. */
static void
guard_label(const SecLabelStmt *statement)
{
	if (statement->objtype != OBJECT_COLUMN)
		return;

	List *name = (List *) statement->object;
	RangeVar *table = makeRangeVarFromNameList(list_delete_last(list_copy(name)));
	Oid relation = RangeVarGetRelid(table, NoLock, true);
	AttrNumber column = get_attnum(relation, strVal(llast(name)));

	if (column > 0 && !list_member_oid(ddl_scope->new_tables, relation) &&
		views_reading(RelationRelationId, relation, column) != NIL)
		affect_readers(table, strVal(llast(name)), OUTDATES);
}

static bool
names_relation(ObjectType type)
{
	return type == OBJECT_TABLE || type == OBJECT_VIEW || type == OBJECT_MATVIEW ||
		   type == OBJECT_FOREIGN_TABLE;
}

static void
guard_rename(const RenameStmt *statement, Effect effect)
{
	ObjectType type = statement->renameType;

	/* ALTER INDEX renames any relation. */
	if (names_relation(type) ||
		(type == OBJECT_INDEX &&
		 OidIsValid(unless_index(RangeVarGetRelid(statement->relation, NoLock, true))) &&
		 get_rel_relkind(RangeVarGetRelid(statement->relation, NoLock, true)) !=
			 RELKIND_PARTITIONED_INDEX))
		affect_readers(statement->relation, NULL, effect);
	else if (type == OBJECT_COLUMN || type == OBJECT_ATTRIBUTE)
		affect_readers(statement->relation, statement->subname, effect);
	else if (type == OBJECT_FUNCTION || type == OBJECT_ROUTINE || type == OBJECT_AGGREGATE)
		affect_callers((ObjectWithArgs *) statement->object, effect);
	else if (type == OBJECT_SCHEMA)
		affect_users_of_schema(statement->subname, effect);
}

/* A view's text names the tables of its own schema without that schema, so it cannot move. */
static void
guard_move(const AlterObjectSchemaStmt *statement, Effect effect)
{
	ObjectType type = statement->objectType;

	if (type == OBJECT_FUNCTION || type == OBJECT_ROUTINE || type == OBJECT_AGGREGATE)
		affect_callers((ObjectWithArgs *) statement->object, effect);
	if (!names_relation(type))
		return;
	affect_readers(statement->relation, NULL, effect);

	Oid moved = lock_own_relation(statement->relation, AccessExclusiveLock);

	if (get_rel_namespace(moved) == get_namespace_oid(statement->newschema, true))
		return;
	require_valid_view(moved);
	release_view(moved);
}

/* Call this before a statement's other guards, which lock its table. */
void
guard_views(Guard *guard)
{
	const Node *statement = guard->statement;
	Effect of_new_name = guard->is_ours ? OUTDATES : RENAMES;

	if (guard->generated)
		return;
	if (IsA(statement, RenameStmt))
		guard_rename((const RenameStmt *) statement, of_new_name);
	else if (IsA(statement, AlterObjectSchemaStmt))
		guard_move((const AlterObjectSchemaStmt *) statement, of_new_name);
	else if (guard->is_ours && IsA(statement, DropStmt))
		guard_drop((const DropStmt *) statement);
	else if (IsA(statement, AlterTableStmt))
		guard_alter((const AlterTableStmt *) statement, guard->is_ours);
	else if (guard->is_ours && IsA(statement, SecLabelStmt))
		guard_label((const SecLabelStmt *) statement);
}

/* Returns whether the view is the stand-in with which pg_dump breaks a loop of dependencies. */
static bool
awaits_its_query(Oid view)
{
	Relation relation = relation_open(view, NoLock);
	const Query *query = get_view_query(relation);
	bool is_empty = query->jointree->fromlist == NIL && query->jointree->quals == NULL &&
					query->setOperations == NULL && !query->hasSubLinks;

	relation_close(relation, NoLock);
	return is_empty && restoring_a_dump();
}

/* Returns the columns that CREATE VIEW is about to give its view. */
static List *
new_columns(const ViewStmt *statement, const char *text)
{
	ParseState *state = make_parsestate(NULL);

	state->p_sourcetext = text;

	Query *query = parse_sub_analyze(copyObject(statement->query), state, NULL, false, true);

	for (int i = 0; i < Min(list_length(statement->aliases), list_length(query->targetList)); i++)
		list_nth_node(TargetEntry, query->targetList, i)->resname =
			strVal(list_nth(statement->aliases, i));
	return query->targetList;
}

/* MySQL's OR REPLACE may change a view's columns, where PostgreSQL's may only add some. */
void
before_create_view(Guard *guard)
{
	const ViewStmt *statement = (ViewStmt *) guard->statement;

	if (!statement->replace)
		return;

	RangeVar *name = copyObject(statement->view);

	name->schemaname = get_namespace_name(RangeVarGetCreationNamespace(name));
	if (get_rel_relkind(RangeVarGetRelid(name, NoLock, true)) != RELKIND_VIEW ||
		!owns_relation(RangeVarGetRelid(name, NoLock, false), GetUserId()))
		return;
	if (guard->is_ours)
		affect_readers(name, NULL, BLOCKS);

	Oid view = lock_own_relation(name, AccessExclusiveLock);

	if (get_rel_relkind(view) != RELKIND_VIEW || !owns_relation(view, GetUserId()))
		return;
	if (guard->is_ours)
	{
		fit_view_columns(view, new_columns(statement, guard->text));
		store_stub(view);
	}
	else if (!awaits_its_query(view))
		release_view(view);
}

/* A rule for SELECT is another way to replace a view's query. */
void
before_create_rule(Guard *guard)
{
	const RuleStmt *statement = (RuleStmt *) guard->statement;

	if (statement->event == CMD_SELECT)
		release_view(lock_own_relation(statement->relation, AccessExclusiveLock));
}
