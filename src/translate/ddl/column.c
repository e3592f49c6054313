/* Translates column definitions, for CREATE TABLE and ALTER TABLE. */
#include "translate/ddl/draft.h"

#include "catalog/heap.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/loading.h"
#include "column/members.h"
#include "column/rules.h"
#include "ddl/key/keys.h"
#include "dialect/settings.h"
#include "syntax/value.h"

static const ColumnType declared_json = {
	.name = "json", .family = FAMILY_JSON, .length = NOT_GIVEN, .scale = NOT_GIVEN};

/*
 * Returns the PostgreSQL name that a column will have when the statement is done. A session that
 * folds names does not take the case from a column that has kept its own.
 */
const char *
draft_column_name(const TableDraft *draft, const char *name)
{
	foreach_item (TableChange, change, draft_changes(draft))
	{
		const char *given = new_column_name(change);

		if (given != NULL && same_name(given, name) &&
			(change->kind == CHANGE_ADD_COLUMN || setting_keep_names == KEEP_NAMES_ON ||
			 !same_name(given, change->name)))
			return postgres_column_name(given);
	}
	return existing_column_name(draft->oid, name);
}

/* Returns a column's MySQL name as its definition spells it. */
const char *
draft_written_name(const TableDraft *draft, const char *name)
{
	foreach_item (TableChange, change, draft_changes(draft))
	{
		const char *given = new_column_name(change);

		if (given != NULL && same_name(given, name))
			return given;
	}

	AttrNumber number = mysql_column_number(draft->oid, name);

	return number > 0 ? mysql_column_name(draft->oid, number) : name;
}

const char *
draft_column_sql(const TableDraft *draft, const char *name)
{
	return quote_identifier(draft_column_name(draft, name));
}

/* Returns whether the check is JSON_VALID(column). MariaDB's JSON is LONGTEXT with that check. */
bool
declares_json(const CheckClause *check, const char *column)
{
	const Term *call = check->condition;

	return call->kind == TERM_CALL && same_name(call->name, "JSON_VALID") &&
		   call->arguments.count == 1 && call->arguments.items[0]->kind == TERM_COLUMN &&
		   same_name(call->arguments.items[0]->name, column);
}

static bool
is_mariadb_json(const TableDraft *draft, const ColumnClause *column)
{
	if (column->type.family != FAMILY_TEXT || column->type.bytes != 4)
		return false;
	foreach_item (TableChange, change, draft_changes(draft))
		if (change->kind == CHANGE_ADD_CHECK && declares_json(&change->check, column->name))
			return true;
	return false;
}

/* Returns the type that a column will have when the statement is done, or NULL if it is unknown. */
const ColumnType *
draft_column_type(const TableDraft *draft, const char *name)
{
	TableChangeList changes = draft_changes(draft);

	foreach_item (TableChange, change, changes)
	{
		if (change_defines_column(change) && same_name(change->column.name, name))
		{
			ColumnType *type = palloc(sizeof(ColumnType));

			*type = change->column.type;
			if (is_mariadb_json(draft, &change->column))
				*type = declared_json;
			else if (type_has_collation(type))
				*type = type_in_collation(
					*type, resolve_collation(&change->column.charset, draft->collation));
			return type;
		}
		if (change->kind == CHANGE_RENAME_COLUMN && same_name(change->new_name.name, name))
		{
			name = change->name;
			break;
		}
	}

	Column *column = find_mysql_column(draft->oid, name);

	return column != NULL ? &column->type : NULL;
}

/*
 * Returns the SQL for a column's default, or NULL for none. The MySQL text of a default that is not
 * a constant, or whose column has a cast, is noted in the column's facts.
 */
char *
default_sql(TableDraft *draft, Column *column, const Term *term)
{
	bool zero_date = false;
	char *literal =
		literal_for_column(draft->translation->statement->mode, column, term, &zero_date);
	TypeFamily family = column->type.family;
	const char *written = column->facts.written != NULL ? column->facts.written : column->name;

	column->facts.default_text = NULL;
	column->facts.zero_default =
		zero_date && load_zero_dates_of(draft->mysql_name, written) != ZERO_DATES_AS_EPOCH;
	if (zero_date && !column->facts.zero_default)
	{
		ereport(WARNING, errmsg("the default of column \"%s\" of table \"%s\" becomes " EPOCH_DATE,
								column->name, draft->mysql_name));
		return column->type.cast == CAST_TIMESTAMPTZ ? "'epoch'" : EPOCH_DATE;
	}
	if (zero_date)
		ereport(WARNING, errmsg("the default of column \"%s\" of table \"%s\" is dropped, because "
								"PostgreSQL has no zero date",
								column->name, draft->mysql_name));
	if (literal != NULL && strcmp(literal, "NULL") != 0 && column->type.cast != CAST_NONE)
		column->facts.default_text = mysql_text_of(draft->translation, term);
	if (literal != NULL)
		return strcmp(literal, "NULL") != 0 ? literal : NULL;
	if ((family == FAMILY_DATETIME || family == FAMILY_TIMESTAMP) && term->kind == TERM_CALL &&
		token_is_one_of(term->span.first, KW_CURRENT_TIMESTAMP, KW_NOW, KW_LOCALTIME,
						KW_LOCALTIMESTAMP))
	{
		column->facts.default_text = column->type.length > 0
										 ? psprintf("CURRENT_TIMESTAMP(%d)", column->type.length)
										 : "CURRENT_TIMESTAMP";
		return print_form(&current_time_value(Max(column->type.length, 0))->form, false);
	}
	column->facts.default_text = mysql_text_of(draft->translation, term);
	return columns_in_term(term) != NIL ? row_default_stub(draft, column, term)
										: stored_value_sql(draft, column, term);
}

static const char *
new_constraint_name(TableDraft *draft, const char *column)
{
	for (int attempt = 0;; attempt++)
	{
		char *name =
			makeObjectName(column, NULL, attempt > 0 ? psprintf("type%d", attempt) : "type");
		bool used =
			OidIsValid(draft->oid) && ConstraintNameIsUsed(CONSTRAINT_RELATION, draft->oid, name);

		foreach_ptr (char, other, draft->new_constraints)
			used |= strcmp(name, other) == 0;
		if (used)
			continue;
		draft->new_constraints = lappend(draft->new_constraints, name);
		return name;
	}
}

/*
 * Notes in a column's facts how its name was written. column->name must already be its PostgreSQL
 * name.
 */
void
note_column_name(Column *column, const char *written)
{
	if (strlen(written) < NAMEDATALEN)
		column->facts.name = NULL;
	else if (setting_keep_names == KEEP_NAMES_ON)
		column->facts.name = written;
	else
		column->facts.name = fold_name(written);
	column->facts.written = strcmp(written, column->name) != 0 ? written : NULL;
}

static void
draft_cast(TableDraft *draft, ColumnDraft *result)
{
	Column *column = &result->column;
	ColumnCast cast = settle_cast(draft, result->clause->name);

	if (cast == CAST_NONE)
		return;
	if (is_mariadb_json(draft, result->clause))
	{
		column->type = declared_json;
		draft->json_columns = lappend(draft->json_columns, pstrdup(result->clause->name));
	}
	if (cast == CAST_TIMESTAMP)
	{
		column->type.family = FAMILY_DATETIME;
		column->type.name = "datetime";
	}
	column->type.cast = cast;
	column->facts.type = column_type_text(&column->type);
	column->facts.cast = cast_name(cast);
	if (cast == CAST_VARCHAR)
		return;
	column->facts.collation = type_has_collation(&column->type) ? result->collation : NULL;
	result->collation = NULL;
	if (cast == CAST_ENUM)
		column->enum_type = provide_enum_type(draft, column);
}

/*
 * Settles a column's name and type, which other columns' expressions may need before draft_column()
 * reaches it. A second call returns the same draft.
 */
ColumnDraft *
plan_column(TableDraft *draft, const ColumnClause *clause)
{
	foreach_ptr (ColumnDraft, planned, draft->planned)
		if (planned->clause == clause)
			return planned;
	ColumnDraft *result = palloc0(sizeof(ColumnDraft));
	Column *column = &result->column;

	result->clause = clause;
	result->collation = type_has_collation(&clause->type)
							? resolve_collation(&clause->charset, draft->collation)
							: NULL;
	if (result->collation != NULL && strcmp(result->collation, BINARY_COLLATION) != 0 &&
		converts_charset(draft))
		result->collation = draft->collation;
	column->name = draft_column_name(draft, clause->name);
	if (SystemAttributeByName(column->name) != NULL)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
				errmsg("column name \"%s\" conflicts with a system column name", column->name),
				in_load() ? errhint("Give it another name with --rename-column='%s.%s=NAME'.",
									draft->mysql_name, clause->name)
						  : 0);
	column->type = type_in_collation(clause->type, result->collation);
	if (result->collation != NULL && strcmp(result->collation, BINARY_COLLATION) == 0)
		result->collation = type_has_collation(&column->type) ? "utf8mb4_bin" : NULL;
	column->facts = (ColumnFacts){.type = column_type_text(&column->type),
								  .auto_increment = clause->auto_increment,
								  .on_update = clause->on_update_now,
								  .invisible = clause->invisible};
	if (clause->auto_increment && column->type.family != FAMILY_INTEGER)
		refuse_feature("AUTO_INCREMENT on a column that is not an integer", NULL);
	if (clause->masking_policy != NULL)
		ereport(WARNING,
				errmsg("column \"%s\" of table \"%s\" shows its real values, because masking "
					   "policy \"%s\" is not carried over",
					   clause->name, draft->mysql_name, clause->masking_policy));
	note_column_name(column, clause->name);
	draft_cast(draft, result);
	result->type_sql =
		column->enum_type != NULL ? column->enum_type : postgres_type(&column->type, true);
	if (column->enum_type == NULL)
		typenameTypeIdAndMod(NULL, parse_type_name(result->type_sql), &column->base_type,
							 &column->typmod);
	if (result->collation != NULL)
	{
		column->collation = settle_collation(draft, clause->name, result->collation);

		/* The loader still needs the character set, to decode the column's bytes. */
		if (column->collation == DEFAULT_COLLATION_OID)
			column->facts.collation = result->collation;
		result->type_sql =
			psprintf("%s COLLATE %s", result->type_sql, collation_sql(column->collation));
	}
	column->generated = clause->generated != NULL;
	draft->planned = lappend(draft->planned, result);
	return result;
}

/* Returns a column's whole draft: plan_column()'s, with its default, expression and type check. */
ColumnDraft *
draft_column(TableDraft *draft, const ColumnClause *clause)
{
	ColumnDraft *result = plan_column(draft, clause);
	Column *column = &result->column;

	if (clause->generated != NULL)
	{
		result->generated_sql = stored_value_sql(draft, column, clause->generated);
		column->facts.generated = mysql_text_of(draft->translation, clause->generated);
		column->facts.is_virtual = clause->is_virtual;
	}
	else if (clause->default_value != NULL)
		result->default_sql = default_sql(draft, column, clause->default_value);
	else if (clause->not_null && column->type.family == FAMILY_ENUM)
	{
		result->default_sql = quote_literal_cstr(column->type.members.items[0]);
		column->facts.default_text = "";
	}

	const char *condition = type_condition(&column->type, quote_identifier(column->name));

	if (condition != NULL && result->check_sql == NULL)
	{
		column->facts.type_check = new_constraint_name(draft, column->name);
		result->check_sql = psprintf("CONSTRAINT %s CHECK (%s)",
									 quote_identifier(column->facts.type_check), condition);
	}
	return result;
}

char *
column_definition(const ColumnDraft *column)
{
	StringInfo sql = makeStringInfo();

	appendStringInfo(sql, "%s %s%s", quote_identifier(column->column.name), column->type_sql,
					 column->clause->not_null ? " NOT NULL" : "");
	if (column->generated_sql != NULL)
		appendStringInfo(sql, " GENERATED ALWAYS AS (%s) STORED", column->generated_sql);
	if (column->default_sql != NULL)
		appendStringInfo(sql, " DEFAULT %s", column->default_sql);
	if (column->check_sql != NULL)
		appendStringInfo(sql, " %s", column->check_sql);
	return sql->data;
}

static void
use_sequence(ColumnDraft *column, const char *sequence)
{
	column->default_sql = psprintf("fkmysql.nextval(%s::regclass)", quote_literal_cstr(sequence));
}

/*
 * Creates the sequence for an AUTO_INCREMENT column, with the table's owner. Returns its name in
 * SQL, or NULL if the column needs none.
 */
const char *
create_sequence(TableDraft *draft, ColumnDraft *column)
{
	if (!column->clause->auto_increment)
		return NULL;

	const char *sequence =
		relation_sql(draft, new_relation_name(draft, column->column.name, "seq"));
	Oid owner = relation_owner(draft->oid);

	emit(draft->translation, "CREATE SEQUENCE %s", sequence);
	if (OidIsValid(owner) && owner != GetUserId())
		emit(draft->translation, "ALTER SEQUENCE %s OWNER TO %s", sequence,
			 quote_identifier(GetUserNameFromId(owner, false)));
	use_sequence(column, sequence);
	return sequence;
}

/* Returns the number that AUTO_INCREMENT = gives, brought into a sequence's range. */
static int64
counter_value(const char *number)
{
	Datum value = DirectFunctionCall3(numeric_in, CStringGetDatum(number != NULL ? number : "1"),
									  ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));

	value = DirectFunctionCall2(numeric_smaller, value,
								NumericGetDatum(int64_to_numeric(PG_INT64_MAX)));

	int64 id = DatumGetInt64(DirectFunctionCall1(numeric_int8, value));

	return Max(id, 1);
}

/*
 * Emits the steps that set an AUTO_INCREMENT counter. As in MySQL, it never goes back to a value
 * that is in use. The guard of ALTER SEQUENCE sees to that, since a query may not see every row. A
 * translation that is only shown will have no guard, so it uses a query.
 */
void
set_counter(TableDraft *draft, const char *column, const char *sequence, const char *at_least)
{
	if (draft->translation->will_run)
	{
		emit(draft->translation, "ALTER SEQUENCE %s RESTART WITH " INT64_FORMAT, sequence,
			 counter_value(at_least));
		return;
	}

	/* After RESTART, setval is undone by a rollback. */
	emit(draft->translation, "ALTER SEQUENCE %s RESTART", sequence);
	emit(draft->translation,
		 "SELECT setval(%s, LEAST(GREATEST(max(%s)::numeric + 1, %s, 1), " INT64_FORMAT
		 ")::bigint, false) FROM %s",
		 quote_literal_cstr(sequence), quote_identifier(column), at_least != NULL ? at_least : "1",
		 PG_INT64_MAX, draft->sql);
}

void
label_column(TableDraft *draft, const Column *column)
{
	emit(draft->translation, "SECURITY LABEL FOR fkmysql ON COLUMN %s.%s IS %s", draft->sql,
		 quote_identifier(column->name), quote_literal_cstr(column_facts_json(&column->facts)));
}

/* Emits the steps that need the column to exist: its facts, its comment and its counter. */
void
finish_column(TableDraft *draft, const ColumnDraft *column, const char *new_sequence)
{
	const char *name = psprintf("%s.%s", draft->sql, quote_identifier(column->column.name));
	const char *start = as_table(draft->translation->statement)->options.auto_increment;

	label_column(draft, &column->column);
	if (column->clause->comment != NULL)
		emit(draft->translation, "COMMENT ON COLUMN %s IS %s", name,
			 quote_literal_cstr(column->clause->comment));
	if (new_sequence == NULL)
		return;
	emit(draft->translation, "ALTER SEQUENCE %s OWNED BY %s", new_sequence, name);
	if (start != NULL || draft->translation->statement->kind == STATEMENT_ALTER_TABLE)
		set_counter(draft, column->column.name, new_sequence, start);
}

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
