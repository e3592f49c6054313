/*
 * Chooses each column's cast.
 *
 * The columns that keys join must share one cast. So the choice is made for the whole group of
 * columns that keys join to each other, and the members that exist already are changed to suit.
 */
#include "translate/ddl/draft.h"

#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "catalog/key.h"
#include "catalog/loading.h"
#include "show/show.h"

/* One of a group of columns that keys join. Its table may not exist yet. */
typedef struct Member
{
	const char *schema; /* the schema and the table have their PostgreSQL names */
	const char *table;
	const char *name;
	Oid oid;
	const Column *existing;
	const ColumnClause *clause; /* NULL unless the statement defines the column */
	const ColumnType *type;     /* NULL if the column is yet to come */
} Member;

static const ColumnClause *
clause_for(const TableDraft *draft, const char *name)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if (change_defines_column(change) && same_name(change->column.name, name))
			return &change->column;
	return NULL;
}

static bool
is_in(const Member *member, const char *schema, const char *table)
{
	return strcmp(member->table, table) == 0 && strcmp(member->schema, schema) == 0;
}

static List *
add_member(const TableDraft *draft, List *group, const char *schema, const char *table,
		   const char *name)
{
	foreach_ptr (Member, known, group)
		if (is_in(known, schema, table) && same_name(known->name, name))
			return group;

	Member *member = palloc(sizeof(Member));

	*member = (Member){.schema = schema, .table = table, .name = name};

	bool is_own = is_in(member, draft->schema, draft->name);

	member->oid = is_own ? draft->oid : table_in_schema(schema, table);
	member->existing = find_mysql_column(member->oid, name);
	member->clause = is_own ? clause_for(draft, name) : NULL;
	if (member->clause != NULL)
		member->type = draft_column_type(draft, name);
	else if (member->existing != NULL)
		member->type = &member->existing->type;
	else
		member->type = NULL;
	return lappend(group, member);
}

static List *
follow_stored_keys(const TableDraft *draft, List *group, const Member *member)
{
	List *keys = keys_waiting_for(member->schema, member->table);

	if (OidIsValid(member->oid))
		keys = list_concat(list_concat(keys, keys_of_table(member->oid)),
						   native_keys_of_child(member->oid));
	foreach_ptr (ForeignKey, key, keys)
		for (int i = 0; i < key->child_columns.count; i++)
		{
			const char *child = get_attname(key->child, key->child_columns.numbers[i], false);

			if (key->child == member->oid && same_name(child, member->name))
				group = add_member(draft, group, key->parent_schema, key->parent_table,
								   key->parent_column_names[i]);
			if (is_in(member, key->parent_schema, key->parent_table) &&
				same_name(key->parent_column_names[i], member->name))
				group = add_member(draft, group, schema_name_of(key->child),
								   get_rel_name(key->child), child);
		}
	return group;
}

static List *
follow_new_key(const TableDraft *draft, List *group, const Member *member, const KeyClause *key)
{
	const char *schema =
		key->parent.schema != NULL ? postgres_table_name(key->parent.schema) : draft->schema;
	const char *parent = existing_table_name((TableName){schema, key->parent.name});

	for (int i = 0; i < Min(key->columns.count, key->parent_columns.count); i++)
	{
		if (is_in(member, draft->schema, draft->name) &&
			same_name(key->columns.items[i], member->name))
			group = add_member(draft, group, schema, parent, key->parent_columns.items[i]);
		if (is_in(member, schema, parent) && same_name(key->parent_columns.items[i], member->name))
			group = add_member(draft, group, draft->schema, draft->name, key->columns.items[i]);
	}
	return group;
}

static bool
has_any_cast(List *group)
{
	foreach_ptr (Member, member, group)
		if (member->existing != NULL && member->existing->type.cast != CAST_NONE)
			return true;
	return false;
}

/*
 * Returns the named column, followed by all those that keys join it to. Where no cast is in play,
 * only its direct neighbours are looked at.
 */
static List *
group_of(const TableDraft *draft, const char *name, List *rules)
{
	List *group = add_member(draft, NIL, draft->schema, draft->name, name);

	for (int i = 0; i < list_length(group) && (i == 0 || rules != NIL || has_any_cast(group)); i++)
	{
		const Member *member = list_nth(group, i);

		group = follow_stored_keys(draft, group, member);
		foreach_item (TableChange, change, draft_changes(draft))
			if (change->kind == CHANGE_ADD_KEY)
				group = follow_new_key(draft, group, member, &change->key);
	}
	return group;
}

/*
 * Returns whether the column can have the cast. PostgreSQL cannot compute an enum or a time from
 * text in a generated column.
 */
static bool
suits_member(ColumnCast cast, const Member *member)
{
	const ColumnClause *clause = member->clause;

	if (member->type == NULL)
		return true;
	if (clause != NULL ? clause->auto_increment : member->existing->facts.auto_increment)
		return cast == CAST_NONE || (cast_is_integer(cast) && cast_fits(cast, member->type));
	if ((cast == CAST_ENUM || cast == CAST_TIME) &&
		(clause != NULL ? clause->generated != NULL : member->existing->generated))
		return false;
	return cast_fits(cast, member->type);
}

/*
 * Returns the first member that cannot have the cast, or NULL if all can. Each enum is a type of
 * its own, so no key can join two.
 */
static const Member *
first_unsuited(ColumnCast cast, List *group)
{
	foreach_ptr (Member, member, group)
		if (!suits_member(cast, member) || (cast == CAST_ENUM && list_length(group) > 1))
			return member;
	return NULL;
}

/*
 * Returns the last rule that names a member and suits the whole group, or NULL. A rule with no
 * wildcard that names a member and does not suit is an error.
 */
static const CastRule *
rule_by_name(List *rules, List *group)
{
	const CastRule *chosen = NULL;

	foreach_ptr (CastRule, rule, rules)
		foreach_ptr (Member, member, group)
		{
			if (!rule_names_column(rule, member->table, member->name))
				continue;

			const Member *unsuited = first_unsuited(rule->cast, group);

			if (unsuited == NULL)
				chosen = rule;
			else if (!has_wildcard(rule->table) && !has_wildcard(rule->column))
				ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
						errmsg("--cast: column \"%s\" of table \"%s\" cannot be cast to %s",
							   unsuited->name, unsuited->table, cast_name(rule->cast)),
						unsuited->type != NULL
							? errdetail("It is %s.", column_type_text(unsuited->type))
							: 0);
		}
	return chosen;
}

/*
 * Returns whether an existing column keeps its cast. One that is redefined as another type loses a
 * cast that was chosen for the old type.
 */
static bool
keeps_cast(const Member *member)
{
	const ColumnType *old = member->existing != NULL ? &member->existing->type : NULL;

	if (old == NULL || old->cast == CAST_NONE)
		return false;
	if (old->family != FAMILY_INTEGER || old->cast == CAST_SIGNED)
		return true;
	return old->bytes == member->type->bytes && (old->length == 1) == (member->type->length == 1);
}

static ColumnCast
cast_of_group(List *rules, List *group)
{
	const CastRule *named = rule_by_name(rules, group);
	const Member *own = linitial(group);
	ColumnCast cast = CAST_NONE;

	if (named != NULL)
		return named->cast;
	foreach_ptr (Member, member, group)
		if (keeps_cast(member) && first_unsuited(member->existing->type.cast, group) == NULL)
			return member->existing->type.cast;
	foreach_ptr (CastRule, rule, own->clause != NULL ? rules : NIL)
		if (rule_names_type(rule, own->type) && first_unsuited(rule->cast, group) == NULL)
			cast = rule->cast;
	return cast;
}

/* Changes an existing column to the cast, as a MODIFY with the column's own definition would. */
static void
recast(Translation *translation, const Column *column, ColumnCast cast)
{
	const char *identity = psprintf("%u.%d", column->table, column->number);

	foreach_ptr (char, done, translation->recast_columns)
		if (strcmp(done, identity) == 0)
			return;
	translation->recast_columns = lappend(translation->recast_columns, pstrdup(identity));

	Translation own = *translation;

	own.statement = parse_own_text(
		psprintf("ALTER TABLE %s.%s MODIFY %s", quote_mysql_name(schema_name_of(column->table)),
				 quote_mysql_name(mysql_table_name(column->table)), column_text(column, NULL)));
	if (own.statement == NULL)
		refuse_feature(
			"a cast that follows a key to a column with PostgreSQL's own type or default", NULL);

	TableDraft draft = draft_of(&own, require_table(&own, own.statement->table));

	draft.forced_cast = &cast;
	const Dependents *dependents = detach_dependents(&draft);

	modify_column(&draft, as_table(own.statement)->changes.items);
	attach_dependents(&draft, dependents);
	translation->steps = own.steps;
}

/*
 * Returns the cast for a column, and emits steps that change the existing columns that must share
 * it.
 */
ColumnCast
settle_cast(TableDraft *draft, const char *name)
{
	if (draft->forced_cast != NULL)
		return *draft->forced_cast;

	List *rules = load_casts();
	List *group = group_of(draft, name, rules);

	if ((rules == NIL && !has_any_cast(group)) || ((Member *) linitial(group))->type == NULL)
		return CAST_NONE;

	ColumnCast cast = cast_of_group(rules, group);
	const Member *own = linitial(group);

	/* If this column's type is changing, the key's other end is left for its own statement. */
	if (own->existing != NULL && own->existing->type.cast != CAST_NONE && !keeps_cast(own))
		return cast;
	foreach_ptr (Member, member, group)
		if (member->clause == NULL && member->existing != NULL &&
			member->existing->facts.type != NULL && member->existing->type.cast != cast)
			recast(draft->translation, member->existing, cast);
	return cast;
}

static bool
has_labels(Oid type, const ColumnType *wanted)
{
	List *labels = enum_labels(type);

	for (int i = 0; i < list_length(labels) && i < wanted->members.count; i++)
		if (strcmp(list_nth(labels, i), wanted->members.items[i]) != 0)
			return false;
	return list_length(labels) == wanted->members.count;
}

static char *
enum_type_name(const char *table, const char *column)
{
	StringInfo name = makeStringInfo();

	for (const char *at = load_enum_names(); *at != '\0'; at++)
	{
		if (at[0] != '%' || at[1] == '\0' || strchr("tcl", at[1]) == NULL)
			appendStringInfoChar(name, *at);
		else if (*++at == 't')
			appendStringInfoString(name, table);
		else
			appendStringInfoString(name, *at == 'c' ? column : fold_name(column));
	}
	return name->data;
}

/*
 * Creates the enum type for a column, and returns its name in SQL. A type outlives its table, so a
 * leftover one with the same labels is used again.
 */
const char *
provide_enum_type(TableDraft *draft, const Column *column)
{
	const char *wanted = enum_type_name(draft->name, column->name);

	for (int attempt = 0;; attempt++)
	{
		const char *name = fit_name(attempt > 0 ? psprintf("%s%d", wanted, attempt) : wanted);
		Oid existing = type_in_schema(draft->schema_oid, name);

		if (!OidIsValid(existing))
			emit(draft->translation, "CREATE TYPE %s AS ENUM (%s)", relation_sql(draft, name),
				 members_sql(&column->type));
		if (!OidIsValid(existing) || has_labels(existing, &column->type))
			return relation_sql(draft, name);
	}
}
