/* Translates a change to an existing column: its type, collation, members and attributes. */
#include "translate/ddl/draft.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "parser/parse_type.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "column/members.h"
#include "column/rules.h"
#include "ddl/key/keys.h"
#include "syntax/value.h"

static void
alter(TableDraft *draft, const ColumnDraft *column, const char *action)
{
	emit(draft->translation, "ALTER TABLE %s ALTER COLUMN %s %s", draft->sql,
		 quote_identifier(column->column.name), action);
}

/* Returns whether the new type pads or trims strings that the old one kept as they were. */
static bool
tidies_anew(const Column *old, const Column *column)
{
	bool is_same_family = old->type.family == column->type.family;

	if (column->generated)
		return false;
	if (column->type.family == FAMILY_BINARY && column->base_type == BYTEAOID)
		return !is_same_family || old->type.length != column->type.length;
	return column->type.family == FAMILY_CHAR && is_string_type(column->base_type) &&
		   !is_same_family;
}

/* Returns whether a change of size changes values in a way that PostgreSQL's own does not. */
static bool
resizes_values(const Column *old, const Column *column)
{
	const ColumnType *type = &column->type;

	if (type->family == FAMILY_FLOAT || type->family == FAMILY_DOUBLE)
		return type->scale != NOT_GIVEN &&
			   (old->type.scale == NOT_GIVEN || type->scale < old->type.scale);
	return column->base_type == BITOID && old->typmod != column->typmod;
}

/*
 * Emits the step that changes a column's type, if it differs. A generated column's values are
 * computed afresh afterwards.
 */
static void
change_type(TableDraft *draft, const Column *old, const ColumnDraft *draft_of_new)
{
	const Column *column = &draft_of_new->column;
	const char *name = quote_identifier(column->name);
	const char *value = psprintf("%s::%s", name, column_base_type_sql(column));
	bool tidies = old != NULL && tidies_anew(old, column);
	bool changes_values = tidies || (old != NULL && resizes_values(old, column));

	if (old != NULL && !changes_values && old->collation == column->collation &&
		(column->enum_type != NULL
			 ? LookupTypeNameOid(NULL, parse_type_name(column->enum_type), true) == old->base_type
			 : old->base_type == column->base_type && old->typmod == column->typmod))
		return;
	if (old != NULL)
		value = print_form(&assigned_value(column_value(old, name, false), column)->form, true);
	if (tidies)
		value = print_form(&as_if_stored(column, psprintf("(%s)", value))->form, true);

	/* With no USING, PostgreSQL can tell that widening needs no rewrite. */
	bool is_same_kind = old != NULL && !changes_values && old->type.cast == column->type.cast &&
						(old->base_type == column->base_type ||
						 (is_string_type(old->base_type) && is_string_type(column->base_type))) &&
						!(current_dialect()->cuts_fractions && old->typmod > column->typmod &&
						  column->type.family >= FAMILY_TIME);

	alter(draft, draft_of_new,
		  is_same_kind ? psprintf("TYPE %s", draft_of_new->type_sql)
					   : psprintf("TYPE %s USING %s", draft_of_new->type_sql, value));
}

static char *
as_members_sql(const Column *column)
{
	const Value *value = verbatim(STRING_TYPE, quote_identifier(column->name));

	return print_form(&as_members(value, column)->form, true);
}

/*
 * Emits the steps that give existing columns the collations that the list has for them. They change
 * in one step, because PostgreSQL makes an expression again after each, and cannot mix collations.
 */
void
change_collations(TableDraft *draft, List *columns)
{
	List *commands = NIL;

	foreach_ptr (Column, column, columns)
	{
		const char *name = quote_identifier(column->name);
		Oid type = get_atttype(column->table, column->number);

		/* Release 1.1 stored an ENUM as it was written, which an exact column's check refuses. */
		bool is_respelled = column->type.family == FAMILY_ENUM && is_enumerated(column) &&
							!column->generated && is_exact_collation(column->collation);

		commands = lappend(
			commands,
			psprintf("ALTER COLUMN %s TYPE %s COLLATE %s%s", name,
					 type == column->base_type ? format_type_with_typemod(type, column->typmod)
											   : format_type_be(type),
					 collation_sql(column->collation),
					 is_respelled ? psprintf(" USING %s", as_members_sql(column)) : ""));
	}
	if (commands != NIL)
		emit(draft->translation, "ALTER TABLE %s %s", draft->sql, join(commands, ", "));
	foreach_ptr (Column, column, columns)
	{
		if (column->facts.type_check != NULL)
			emit(draft->translation, "ALTER TABLE %s ADD CONSTRAINT %s CHECK (%s)", draft->sql,
				 quote_identifier(column->facts.type_check),
				 type_condition(&column->type, quote_identifier(column->name)));
		if (column->facts.type != NULL)
			label_column(draft, column);
	}
}

/* Returns whether a change to a column may give one of its values the spelling of a new member. */
static bool
may_respell(const Column *old, const Column *column)
{
	if (!is_enumerated(column) || column->generated || !has_exact_collations())
		return false;
	if (old->type.family != column->type.family || old->collation != column->collation)
		return true;
	foreach_item (const char *, member, old->type.members)
	{
		const char *spelling = spelled_as_members(column, *member);

		if (spelling != NULL && strcmp(spelling, *member) != 0)
			return true;
	}
	return false;
}

/* Returns whether some members of a SET come in another order after a change. */
static bool
reorders_set(const ColumnType *old, const ColumnType *type)
{
	int last = -1;

	if (old->family != FAMILY_SET || type->family != FAMILY_SET)
		return false;
	foreach_item (const char *, member, old->members)
	{
		int at = find_member(type, *member, (int) strlen(*member), MATCH_EXACTLY);

		if (at >= 0 && at < last)
			return true;
		last = Max(last, at);
	}
	return false;
}

/*
 * Emits the step that lists each stored SET value's members in their new order. Keys and unique
 * indexes compare the text, so a value must have one spelling. A value that has lost a member is
 * left for the column's CHECK constraint to refuse.
 */
static void
respell_set(TableDraft *draft, const ColumnDraft *column)
{
	const ColumnType *type = &column->column.type;
	const char *name = quote_identifier(column->column.name);
	List *members = NIL;

	foreach_item (const char *, member, type->members)
		members = lappend(
			members,
			psprintf("CASE WHEN %s = ANY (string_to_array(%s COLLATE \"C\", ',')) THEN %s END",
					 quote_literal_cstr(*member), name, quote_literal_cstr(*member)));
	alter(draft, column,
		  psprintf("TYPE %s USING CASE WHEN %s THEN concat_ws(',', %s) ELSE %s END",
				   column->type_sql, type_condition(type, name), join(members, ", "), name));
}

/* Emits the step that gives stored values the spelling and order of the new members, if need be. */
static void
respell_members(TableDraft *draft, const Column *old, const ColumnDraft *planned)
{
	Column column = planned->column;

	/* A plan names no collation for a column that will have PostgreSQL's default. */
	if (!OidIsValid(column.collation))
		column.collation = DEFAULT_COLLATION_OID;
	if (may_respell(old, &column))
		alter(draft, planned,
			  psprintf("TYPE %s USING %s", planned->type_sql, as_members_sql(&column)));
	else if (!old->generated && reorders_set(&old->type, &column.type))
		respell_set(draft, planned);
}

static bool
stays_in_primary_key(const TableDraft *draft, const Column *column)
{
	const TableIndex *primary = index_named(draft->indexes, PRIMARY_INDEX_NAME);

	return column != NULL && primary != NULL &&
		   column_position(&primary->columns, column->number) >= 0;
}

/*
 * Readies a serial column's sequence for AUTO_INCREMENT. It has not followed the ids that INSERTs
 * gave explicitly, and may be narrower than bigint.
 */
static void
catch_up_serial(TableDraft *draft, const Column *column, Oid sequence)
{
	const char *start = as_table(draft->translation->statement)->options.auto_increment;

	emit(draft->translation, "ALTER SEQUENCE %s AS bigint", qualified_name_of(sequence));
	set_counter(draft, column->name, qualified_name_of(sequence),
				start != NULL ? start : psprintf(UINT64_FORMAT, next_auto_increment(sequence)));
}

bool
drops_key(const TableDraft *draft, const ForeignKey *key)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if ((change->kind == CHANGE_DROP_KEY || change->kind == CHANGE_DROP_CONSTRAINT) &&
			key->child == draft->oid && same_name(change->name, key->name))
			return true;
	return false;
}

/*
 * Translates MODIFY or CHANGE, which replace a column's whole definition. The column already has
 * its new name.
 */
void
modify_column(TableDraft *draft, const TableChange *change)
{
	const Column *old = find_mysql_column(draft->oid, change->name);
	ColumnDraft *new = draft_column(draft, &change->column);
	Oid old_sequence = old != NULL && !old->identity ? column_sequence(old) : InvalidOid;
	const char *new_sequence = NULL;

	if (old != NULL && (old->generated && old->facts.is_virtual) != change->column.is_virtual &&
		!old->is_unstored)
		raise_error(ERROR_STORED_STATUS, &(ErrorSubject){0}, NULL);
	foreach_ptr (ForeignKey, key, old != NULL ? keys_of_table(draft->oid) : NIL)
		if (!drops_key(draft, key))
			review_size_ahead(key, old, &new->column.type);
	if (old != NULL && old->facts.type_check != NULL &&
		ConstraintNameIsUsed(CONSTRAINT_RELATION, draft->oid, old->facts.type_check))
		emit(draft->translation, "ALTER TABLE %s DROP CONSTRAINT %s", draft->sql,
			 quote_identifier(old->facts.type_check));
	if (new->generated_sql == NULL || (old != NULL && !old->generated))
		alter(draft, new, old != NULL && old->identity ? "DROP IDENTITY" : "DROP DEFAULT");
	change_type(draft, old, new);
	if (old != NULL)
		respell_members(draft, old, new);
	if (!OidIsValid(old_sequence))
		new_sequence = create_sequence(draft, new);
	else if (change->column.auto_increment)
		use_sequence(new, qualified_name_of(old_sequence));
	else
		emit(draft->translation, "DROP SEQUENCE %s", qualified_name_of(old_sequence));
	if (new->default_sql != NULL)
		alter(draft, new, psprintf("SET DEFAULT %s", new->default_sql));
	if (!stays_in_primary_key(draft, old))
		alter(draft, new, change->column.not_null ? "SET NOT NULL" : "DROP NOT NULL");
	if (new->check_sql != NULL)
		emit(draft->translation, "ALTER TABLE %s ADD %s", draft->sql, new->check_sql);
	if (change->column.comment == NULL)
		emit(draft->translation, "COMMENT ON COLUMN %s.%s IS NULL", draft->sql,
			 quote_identifier(new->column.name));
	finish_column(draft, new, new_sequence);
	if (OidIsValid(old_sequence) && change->column.auto_increment && !old->facts.auto_increment &&
		owns_relation(old_sequence, GetUserId()))
		catch_up_serial(draft, &new->column, old_sequence);
}
