/* Translates column definitions, for CREATE TABLE and ALTER TABLE. */
#include "translate/ddl/draft.h"

#include "catalog/heap.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "commands/defrem.h"
#include "parser/parse_type.h"
#include "utils/numeric.h"

#include "catalog/collation.h"
#include "catalog/loading.h"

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

void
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
