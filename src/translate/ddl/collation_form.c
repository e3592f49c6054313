/*
 * Chooses between the ICU and the exact form of each column's collation, or PostgreSQL's default.
 *
 * The columns that keys join must have the same form. So a column that is exact stays so, a new one
 * follows its keys, and an existing one takes along all that its keys join.
 */
#include "translate/ddl/draft.h"

#include "catalog/pg_collation.h"
#include "storage/sinval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/loading.h"
#include "dialect/settings.h"
#include "translate/ddl/ddl.h"

static bool
always(List *group)
{
	return true;
}

/* Unless a load has chosen columns, the direct neighbours have the form of the whole group. */
static bool
load_has_chosen(List *group)
{
	return load_has_exact_columns();
}

static bool
has_exact_member(List *group)
{
	foreach_ptr (Member, member, group)
		if (member->existing != NULL && is_exact_collation(member->existing->collation))
			return true;
	return false;
}

static bool
has_chosen_member(List *group)
{
	foreach_ptr (Member, member, group)
		if (load_wants_exact(member->table, member->name))
			return true;
	return false;
}

static Oid
in_form(Oid collation, CollationForm form)
{
	if (form == COLLATIONS_POSTGRES)
		return DEFAULT_COLLATION_OID;
	return form == COLLATIONS_EXACT ? exact_if_possible(collation)
									: usual_collation_named(mysql_collation_name(collation));
}

/* Gives the members that exist this form, except those that the statement itself redefines. */
static void
change_members(const TableDraft *draft, List *group, CollationForm form)
{
	foreach_ptr (Member, member, group)
	{
		const Column *column = member->existing;
		const char *name = column != NULL ? mysql_collation_name(column->collation) : NULL;

		if (name == NULL || !is_varying_string(column->base_type))
			continue;

		ColumnStorage storage = coming_storage(draft->translation, column);

		storage.collation = in_form(column->collation, form);
		if (storage.collation == column->collation)
			continue;
		remake_native_keys(draft, column);
		if (member->clause == NULL && !(member->oid == draft->oid && converts_charset(draft)))
			restate_column(draft->translation, column, storage);
	}
}

/* CHANGE gives a column a new name, and its keys know it by the old one. */
static const char *
name_so_far(const TableDraft *draft, const char *name)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if (change->kind == CHANGE_MODIFY_COLUMN && same_name(change->column.name, name))
			return change->name;
	return name;
}

static bool
becomes_exact(TableDraft *draft, const char *name)
{
	List *group = key_group_of(draft, name, load_has_chosen);
	const Column *old = find_mysql_column(draft->oid, name_so_far(draft, name));
	const Column *model = find_mysql_column(draft->model, name);
	bool is_asked_for = setting_collations == COLLATIONS_EXACT;

	if (draft->is_restated)
		return is_exact_collation(coming_storage(draft->translation, old).collation);
	if (old != NULL && is_exact_collation(old->collation))
		return true;
	if (has_chosen_member(group))
		change_members(draft, group, COLLATIONS_EXACT);
	else if (old != NULL && is_asked_for)
		change_members(draft, key_group_of(draft, name_so_far(draft, name), always),
					   COLLATIONS_EXACT);
	return is_asked_for || has_chosen_member(group) || has_exact_member(group) ||
		   (model != NULL && is_exact_collation(model->collation));
}

/* Returns whether a column that is not exact gets the database's default collation. */
static bool
gets_default(const TableDraft *draft, const char *name)
{
	if (!draft->is_restated)
		return setting_collations == COLLATIONS_POSTGRES;

	const Column *old = find_mysql_column(draft->oid, name);

	return coming_storage(draft->translation, old).collation == DEFAULT_COLLATION_OID;
}

static void
require_exact_collations(void)
{
	if (!has_exact_collations())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("exact collations need a newer fkmysql in this database"),
				errhint("Run ALTER EXTENSION fkmysql UPDATE."));
}

/*
 * Returns the collation of this name that a column gets, and notes changes to the existing
 * columns that must share its form.
 */
Oid
settle_collation(TableDraft *draft, const char *column, const char *collation)
{
	Oid usual = usual_collation_named(collation);

	if (!becomes_exact(draft, column))
		return gets_default(draft, column) ? DEFAULT_COLLATION_OID : usual;
	require_exact_collations();

	Oid exact = exact_if_possible(usual);

	/* A binary collation that does not pad has only one form, which is exact. */
	if (exact == usual && !get_collation_isdeterministic(usual))
		ereport(WARNING,
				errmsg("column \"%s\" of table \"%s\" compares by ICU's rules, because %s has no "
					   "exact form",
					   column, draft->mysql_name, collation));
	return exact;
}

/* Spreads a load's choice of an exact column over a new key. */
void
suit_key_collations(TableDraft *draft, const char *column)
{
	List *group = load_has_exact_columns() ? key_group_of(draft, column, always) : NIL;

	if (has_chosen_member(group))
		change_members(draft, group, COLLATIONS_EXACT);
}

static bool
is_inherited(const Column *column)
{
	HeapTuple tuple =
		SearchSysCacheCopy2(ATTNUM, ObjectIdGetDatum(column->table), Int16GetDatum(column->number));

	return ((Form_pg_attribute) GETSTRUCT(tuple))->attinhcount > 0 &&
		   !get_rel_relispartition(column->table);
}

static void
change_table(Translation *translation, Oid table, const char *name, CollationForm form)
{
	const Column *named = name != NULL ? find_column(table, name) : NULL;

	if (name != NULL && named == NULL)
		named = find_mysql_column(table, name);
	if (name != NULL && named == NULL)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("column \"%s\" of relation \"%s\" does not exist", name, get_rel_name(table)));

	TableDraft draft = draft_of(translation, table);

	foreach_ptr (Column, column,
				 name != NULL ? list_make1(unconstify(Column *, named)) : describe_columns(table))
	{
		/* An inherited column changes with its parent's. */
		if (name == NULL && is_inherited(column))
			continue;
		if (is_varying_string(column->base_type) &&
			(form == COLLATIONS_POSTGRES ||
			 is_exact_collation(exact_if_possible(column->collation))))
			change_members(&draft,
						   key_group_of(&draft, mysql_column_name(table, column->number), always),
						   form);
		else if (form == COLLATIONS_EXACT &&
				 (name != NULL || collation_ignores_differences(column->collation)))
			ereport(name != NULL ? ERROR : WARNING, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("column \"%s\" of table \"%s\" has no collation with an exact form",
						   column->name, draft.mysql_name));
	}
}

/* Returns the steps of fkmysql.set_collations(). A NULL name stands for all the tables' columns. */
Translation *
translate_collation_change(List *tables, const char *name, CollationForm form)
{
	Translation *translation = palloc(sizeof(Translation));
	uint64 counter = SharedInvalidMessageCounter;

	/* A draft needs a statement, and this one changes no column. */
	*translation = (Translation){
		.statement = parse_own_text("ALTER TABLE t COMMENT ''"), .will_run = true, .is_ddl = true};
	require_exact_collations();
	foreach_oid (table, tables)
		change_table(translation, table, name, form);
	emit_restatements(translation);
	return is_outdated(translation, counter) ? translate_collation_change(tables, name, form)
											 : translation;
}
