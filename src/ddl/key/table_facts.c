/* Keeps a table's facts, and the trigger that acts on them, in step with the table. */
#include "ddl/key/keys.h"

#include "access/relation.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/loading.h"
#include "catalog/names.h"
#include "column/rules.h"

PG_FUNCTION_INFO_V1(fkmysql_describe_table);

static bool
part_exists(Oid table, const PartFacts *part)
{
	if (strlen(part->object) >= NAMEDATALEN)
		return false;
	if (part_is_check(part))
		return OidIsValid(get_relation_constraint_oid(table, part->object, true));

	Oid index = get_relname_relid(part->object, get_rel_namespace(table));

	return OidIsValid(index) && IndexGetRelation(index, true) == table;
}

/* Removes from a table's facts the indexes and CHECK constraints that no longer exist. */
void
prune_facts(Oid table)
{
	TableFacts facts = table_facts(table);
	List *parts = facts.parts;

	facts.parts = NIL;
	foreach_ptr (PartFacts, part, parts)
		if (part_exists(table, part))
			facts.parts = lappend(facts.parts, part);
	if (list_length(facts.parts) < list_length(parts))
		set_table_facts(table, &facts);
}

void
forget_awaited_names(Oid table)
{
	TableFacts facts = table_facts(table);

	if (facts.awaited == NULL)
		return;
	foreach_ptr (ForeignKey, key, keys_of_child(table))
		if (!OidIsValid(key->mirror))
			return;
	facts.awaited = NULL;
	set_table_facts(table, &facts);
}

/* Adds quoted names to the awaited ones. The newest spelling goes first, so that it wins. */
static void
add_awaited(TableFacts *facts, const char *names)
{
	if (facts->awaited == NULL)
		facts->awaited = names;
	else if (strncmp(facts->awaited, names, strlen(names)) != 0)
		facts->awaited = psprintf("%s %s", names, facts->awaited);
}

/*
 * Copies the MySQL names of a parent and its columns into the child's facts, before the parent
 * goes.
 */
void
keep_parent_names(const ForeignKey *key)
{
	TableFacts facts = table_facts(key->child);
	const char *before = facts.awaited;

	if (strcmp(key_parent_name(key), key->parent_table) != 0)
		add_awaited(&facts, quote_mysql_name(key_parent_name(key)));
	for (int i = 0; i < key->child_columns.count; i++)
		if (strcmp(key_parent_column_name(key, i), key->parent_column_names[i]) != 0)
			add_awaited(&facts, quote_mysql_name(key_parent_column_name(key, i)));
	if (facts.awaited != before)
		set_table_facts(key->child, &facts);
}

static int16
column_trigger_events(Oid oid)
{
	Relation table = relation_open(oid, NoLock);
	int16 events = 0;

	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
		if (strcmp(table->trigdesc->triggers[i].tgname, COLUMN_TRIGGER) == 0)
			events = table->trigdesc->triggers[i].tgtype & TRIGGER_TYPE_EVENT_MASK;
	relation_close(table, NoLock);
	return events;
}

static const char *
events_sql(int events)
{
	if (events == TRIGGER_TYPE_INSERT)
		return "INSERT";
	if (events == TRIGGER_TYPE_UPDATE)
		return "UPDATE";
	return "INSERT OR UPDATE";
}

/*
 * Creates, replaces or drops the trigger for column rules, to match what the table's columns need.
 */
void
sync_column_trigger(Oid table)
{
	int16 needed = 0;
	int16 present = column_trigger_events(table);

	foreach_ptr (Column, column, describe_columns(table))
	{
		if (column->facts.auto_increment || column_is_normalized(column))
			needed |= TRIGGER_TYPE_INSERT;
		if (column->facts.on_update || column_is_normalized(column))
			needed |= TRIGGER_TYPE_UPDATE;
	}
	if (needed == present)
		return;
	if (present != 0)
		drop_object(TriggerRelationId, get_trigger_oid(table, COLUMN_TRIGGER, false));
	if (needed != 0)
		create_trigger(
			table,
			psprintf("CREATE TRIGGER " COLUMN_TRIGGER
					 " BEFORE %s ON t FOR EACH ROW EXECUTE FUNCTION fkmysql.apply_column_rules()",
					 events_sql(needed)));
}

/*
 * Removes a column's MySQL type from its facts, and drops that type's CHECK constraint. The column
 * is about to get a PostgreSQL type, which its MySQL range must not narrow.
 */
void
forget_declared_type(Oid table, const char *name)
{
	Column *column = find_column(table, name);

	if (column == NULL || column->facts.type == NULL)
		return;

	Oid check = column->facts.type_check != NULL
					? get_relation_constraint_oid(table, column->facts.type_check, true)
					: InvalidOid;

	if (OidIsValid(check))
		run_sql(psprintf("ALTER TABLE %s DROP CONSTRAINT %s", qualified_name_of(table),
						 quote_identifier(column->facts.type_check)));
	column->facts.type = column->facts.type_check = NULL;
	column->facts.cast = column->facts.collation = NULL;
	set_column_facts(table, column->number, &column->facts);
}

void
forget_declared_default(Oid table, const char *name)
{
	Column *column = find_column(table, name);

	if (column == NULL || (column->facts.default_text == NULL && !column->facts.auto_increment &&
						   !column->facts.zero_default))
		return;
	column->facts.default_text = NULL;
	column->facts.zero_default = false;
	column->facts.auto_increment = false;
	set_column_facts(table, column->number, &column->facts);
	touch_table(table);
}

/*
 * Follows a rename of an index or constraint in PostgreSQL's syntax. The new name becomes its MySQL
 * name too, unless that is PRIMARY.
 */
void
rename_part(Oid table, const char *old_name, const char *new_name)
{
	TableFacts facts = table_facts(table);
	PartFacts *part = find_part(&facts, old_name);

	if (part == NULL)
		return;
	part->object = new_name;
	if (strcmp(part->name, PRIMARY_INDEX_NAME) != 0)
		part->name = new_name;
	set_table_facts(table, &facts);
}

static bool
rename_in_text(const char **text, const char *old_name, const char *new_name)
{
	StringInfo result = makeStringInfo();
	StringInfo name = makeStringInfo();
	const char *copied = *text;
	Lexer lexer;

	if (*text == NULL)
		return false;
	lexer_init(&lexer, *text, (int) strlen(*text), (LexerMode){0});
	for (Token token = lexer_next(&lexer);
		 token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED; token = lexer_next(&lexer))
	{
		resetStringInfo(name);
		token_decode(&token, lexer.mode, name);
		if (!token_is_name(&token) || !is_name_for(old_name, name->data))
			continue;
		appendBinaryStringInfo(result, copied, (int) (token.text - copied));
		append_mysql_name(result, new_name);
		copied = token.text + token.length;
	}
	appendStringInfoString(result, copied);

	bool changed = copied != *text;

	*text = result->data;
	return changed;
}

static bool
names_column_at(const Term *term, const Token *token)
{
	if (term == NULL)
		return false;
	check_stack_depth();
	foreach_item (Term *, argument, term->arguments)
		if (names_column_at(*argument, token))
			return true;
	return term->kind == TERM_COLUMN && token >= term->span.first && token < term->span.end &&
		   token_is_name(token) && !token_is(token + 1, '.');
}

/* A default is parsed, since a function or a unit in it may be spelled like the column. */
static bool
rename_in_default(const char **text, const char *old_name, const char *new_name)
{
	if (*text == NULL)
		return false;

	const char *source = psprintf("DO %s", *text);
	const char *copied = source + strlen("DO ");
	StringInfo result = makeStringInfo();
	StringInfo name = makeStringInfo();
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	lexer_init(&lexer, source, (int) strlen(source), (LexerMode){0});

	const Statement *statement = parse_next_statement(&lexer, &arena, &error);

	if (statement == NULL || statement->kind != STATEMENT_DO)
		return false;
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
	{
		if (!names_column_at(as_do(statement)->expressions.items[0], token))
			continue;
		resetStringInfo(name);
		token_decode(token, lexer.mode, name);
		if (!is_name_for(old_name, name->data))
			continue;
		appendBinaryStringInfo(result, copied, (int) (token->text - copied));
		append_mysql_name(result, new_name);
		copied = token->text + token->length;
	}
	if (result->len == 0)
		return false;
	*text = psprintf("%s%s", result->data, copied);
	return true;
}

void
rename_column_in_facts(Oid table, const char *old_name, const char *new_name)
{
	TableFacts facts = table_facts(table);
	bool changed = false;

	if (!facts.declared)
		return;
	foreach_ptr (PartFacts, part, facts.parts)
		changed |= rename_in_text(&part->text, old_name, new_name);
	changed |= rename_in_text(&facts.column_order, old_name, new_name);
	if (changed)
		set_table_facts(table, &facts);
	foreach_ptr (Column, column, describe_columns(table))
		if (rename_in_text(&column->facts.generated, old_name, new_name) ||
			rename_in_default(&column->facts.default_text, old_name, new_name))
			set_column_facts(table, column->number, &column->facts);
}

void
refuse_if_in_key(Oid table, ErrorKind kind, const char *detail)
{
	foreach_ptr (ForeignKey, key, keys_of_table(table))
	{
		ErrorSubject subject = key_subject(key, -1);

		raise_error(kind, &subject,
					psprintf("Table \"%s\" takes part in foreign key \"%s\". %s",
							 mysql_table_name(table), key->name, detail));
	}
}

static void
merge_storage(Oid table, TableFacts *facts, const TableFacts *given)
{
	if (given->engine != NULL)
	{
		if (engine_named(given->engine) != engine_of(table))
			refuse_if_in_key(table, ERROR_CHANGE_ENGINE,
							 "Drop the key before changing the engine.");
		facts->engine = given->engine;
	}
	if (given->partitioning != NULL)
	{
		facts->partitioning = given->partitioning[0] != '\0' ? given->partitioning : NULL;
		if (facts->partitioning != NULL && !(engine_of(table)->accepts_key_partitioning &&
											 strstr(facts->partitioning, "KEY") != NULL))
			refuse_if_in_key(table, ERROR_PARTITIONED, "Such a table cannot be partitioned.");
	}
}

/* Adds to a table's facts, where SECURITY LABEL would replace them all. */
Datum
fkmysql_describe_table(PG_FUNCTION_ARGS)
{
	Oid table = PG_GETARG_OID(0);
	TableFacts given = table_facts_from_json(text_to_cstring(PG_GETARG_TEXT_PP(1)));

	PreventCommandIfReadOnly("fkmysql.describe_table()");
	require_inside_load(table);
	if (!owns_relation(table, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
	refuse_foreign_change(table);
	LockRelationOid(table, ShareUpdateExclusiveLock);

	bool opened = open_ddl_scope();
	TableFacts facts = table_facts(table);

	merge_storage(table, &facts, &given);
	facts.name = given.name != NULL ? given.name : facts.name;
	facts.written = given.written != NULL ? given.written : facts.written;
	facts.collation = given.collation != NULL ? given.collation : facts.collation;
	facts.column_order = given.column_order != NULL ? given.column_order : facts.column_order;
	if (given.view.text != NULL)
		facts.view = given.view;
	if (given.awaited != NULL)
		add_awaited(&facts, given.awaited);
	foreach_ptr (PartFacts, part, given.parts)
	{
		PartFacts *known =
			find_part(&facts, part->replaces != NULL ? part->replaces : part->object);

		part->replaces = NULL;

		if (known != NULL)
			*known = *part;
		else
			facts.parts = lappend(facts.parts, part);
	}
	set_table_facts(table, &facts);
	touch_table(table);
	if (opened)
		close_ddl_scope();
	PG_RETURN_VOID();
}
