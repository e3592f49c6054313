/*
 * Chooses each column's cast.
 *
 * The columns that keys join must share one cast. So the choice is made for the whole group of
 * columns that keys join to each other, and the members that exist already are changed to suit.
 */
#include "translate/ddl/draft.h"

#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "catalog/loading.h"

static bool
has_any_cast(List *group)
{
	foreach_ptr (Member, member, group)
		if (member->existing != NULL && member->existing->type.cast != CAST_NONE)
			return true;
	return false;
}

static bool
may_need_cast(List *group)
{
	return load_casts() != NIL || has_any_cast(group);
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

/*
 * Returns the cast for a column, and emits steps that change the existing columns that must share
 * it.
 */
ColumnCast
settle_cast(TableDraft *draft, const char *name)
{
	if (draft->is_restated)
		return coming_storage(draft->translation, find_mysql_column(draft->oid, name)).cast;

	List *rules = load_casts();
	List *group = key_group_of(draft, name, may_need_cast);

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
		{
			ColumnStorage storage = coming_storage(draft->translation, member->existing);

			storage.cast = cast;
			restate_column(draft->translation, member->existing, storage);
		}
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
