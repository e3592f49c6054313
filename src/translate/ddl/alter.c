/* Translates ALTER TABLE. As in MySQL, drops come first, wherever they are written. */
#include "translate/ddl/draft.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/collation.h"
#include "catalog/key.h"
#include "catalog/loading.h"
#include "dialect/settings.h"

/* Raises the error for dropping something that does not exist, unless the change says IF EXISTS. */
static void
report_missing(const TableDraft *draft, const TableChange *change, const char *kind)
{
	if (!change->conditional)
		raise_error(change->kind == CHANGE_DROP_CONSTRAINT &&
							has_own_wording(ERROR_NO_SUCH_CONSTRAINT, &(ErrorSubject){0})
						? ERROR_NO_SUCH_CONSTRAINT
						: ERROR_NOTHING_TO_DROP,
					&(ErrorSubject){.name = change->name,
									.value = kind,
									.schema = draft->schema,
									.table = draft->mysql_name},
					NULL);
}

static void
drop_by_name(TableDraft *draft, const char *constraint)
{
	emit(draft->translation, "ALTER TABLE %s DROP CONSTRAINT %s", draft->sql,
		 quote_identifier(constraint));
}

static bool
drop_key(TableDraft *draft, const char *name)
{
	foreach_ptr (ForeignKey, key,
				 list_concat(keys_of_child(draft->oid), native_keys_of_child(draft->oid)))
		if (same_name(key->name, name))
		{
			drop_by_name(draft,
						 OidIsValid(key->mirror) ? get_constraint_name(key->mirror) : key->name);
			return true;
		}
	return false;
}

static bool
drop_check(TableDraft *draft, const char *name)
{
	foreach_ptr (PartFacts, part, table_facts(draft->oid).parts)
		if (part_is_check(part) && same_name(part->name, name))
		{
			drop_by_name(draft, part->object);
			return true;
		}
	if (!ConstraintNameIsUsed(CONSTRAINT_RELATION, draft->oid, postgres_column_name(name)))
		return false;
	drop_by_name(draft, postgres_column_name(name));
	return true;
}

static const char *
dropped_noun(ChangeKind kind)
{
	if (kind == CHANGE_DROP_KEY)
		return "FOREIGN KEY";
	return kind == CHANGE_DROP_INDEX ? "INDEX" : "CONSTRAINT";
}

static void
drop_constraint_or_index(TableDraft *draft, const TableChange *change)
{
	TableIndex *index = index_named(draft->indexes, change->name);

	if (!OidIsValid(draft->oid))
	{
		/* The table is yet to be made, so use the name that the constraint or index would get. */
		if (change->kind != CHANGE_DROP_INDEX)
			drop_by_name(draft, change->name);
		else if (same_name(change->name, PRIMARY_INDEX_NAME))
			drop_by_name(draft, new_relation_name(draft, NULL, "pkey"));
		else
			emit(draft->translation, "DROP INDEX %s",
				 relation_sql(draft, new_relation_name(draft, change->name, "idx")));
		return;
	}
	if (change->kind != CHANGE_DROP_INDEX && drop_key(draft, change->name))
		return;
	if (index != NULL && (change->kind == CHANGE_DROP_INDEX ||
						  (change->kind == CHANGE_DROP_CONSTRAINT && index_is_unique(index))))
		drop_index(draft, index);
	else if (change->kind != CHANGE_DROP_CONSTRAINT || !drop_check(draft, change->name))
		report_missing(draft, change, dropped_noun(change->kind));
}

/*
 * Makes again what remains of each index that held a dropped column. PostgreSQL drops the whole
 * index, and MySQL keeps its other columns.
 */
static void
shrink_indexes(TableDraft *draft, const Bitmapset *dropped)
{
	Arena arena = {0};

	foreach_ptr (TableIndex, index, list_copy(draft->indexes))
	{
		IndexSpec rest = {.kind = index->kind, .name = index->name};

		for (int i = 0; i < index->columns.count; i++)
			if (index->columns.numbers[i] > 0 && !bms_is_member(index->columns.numbers[i], dropped))
				*vector_push(&arena, rest.parts) =
					(IndexPart){.column = mysql_column_name(draft->oid, index->columns.numbers[i]),
								.prefix = index->prefixes[i],
								.descending = index->descending[i]};
		if (rest.parts.count == index->columns.count)
			continue;
		forget_index(draft, index);
		if (rest.parts.count > 0 && index->text == NULL)
			shrink_index(draft, index, &rest);
	}
}

static bool
column_is_missing(const TableDraft *draft, const char *name)
{
	return OidIsValid(draft->oid) && find_mysql_column(draft->oid, name) == NULL;
}

static void
drop_things(TableDraft *draft)
{
	const TableStatement *alter = as_table(draft->translation->statement);
	Bitmapset *dropped = NULL;

	foreach_item (TableChange, change, alter->changes)
		if (change->kind == CHANGE_DROP_KEY || change->kind == CHANGE_DROP_INDEX ||
			change->kind == CHANGE_DROP_CONSTRAINT)
			drop_constraint_or_index(draft, change);
	foreach_item (TableChange, change, alter->changes)
	{
		if (change->kind != CHANGE_DROP_COLUMN)
			continue;
		if (column_is_missing(draft, change->name))
		{
			report_missing(draft, change, "COLUMN");
			continue;
		}
		emit(draft->translation, "ALTER TABLE %s DROP COLUMN %s", draft->sql,
			 quote_identifier(existing_column_name(draft->oid, change->name)));
		dropped = bms_add_member(dropped, mysql_column_number(draft->oid, change->name));
	}
	if (dropped != NULL)
		shrink_indexes(draft, dropped);
}

static bool
may_have_rows(Oid oid)
{
	Relation table = try_relation_open(oid, AccessShareLock);
	bool has_pages = table != NULL && RELKIND_HAS_STORAGE(table->rd_rel->relkind) &&
					 RelationGetNumberOfBlocks(table) > 0;

	if (table != NULL)
		relation_close(table, NoLock);
	return has_pages;
}

/*
 * Returns what a load puts in a new column's existing rows where MySQL would put a zero date, or
 * NULL for no value. Where zero dates become NULL, the column loses NOT NULL.
 */
static const char *
fill_for_zero_date(TableDraft *draft, ColumnDraft *column)
{
	TypeFamily family = column->column.type.family;
	ZeroDateMapping mapping = load_zero_dates_of(draft->mysql_name, column->clause->name);
	bool epoch = mapping == ZERO_DATES_AS_EPOCH;

	if ((family != FAMILY_DATE && family != FAMILY_DATETIME && family != FAMILY_TIMESTAMP) ||
		mapping == ZERO_DATES_REFUSED || !may_have_rows(draft->oid))
		return NULL;
	ereport(WARNING, errmsg("new column \"%s\" of table \"%s\" gets %s in place of zero dates",
							column->column.name, draft->mysql_name,
							epoch ? EPOCH_DATE : "NULL, and loses NOT NULL,"));
	if (epoch)
		return EPOCH_DATE;

	ColumnClause *nullable = palloc(sizeof(ColumnClause));

	*nullable = *column->clause;
	nullable->not_null = false;
	column->clause = nullable;
	return NULL;
}

static void
add_column(TableDraft *draft, const TableChange *change)
{
	static const char *const zeros[] = {
		[FAMILY_INTEGER] = "0", [FAMILY_DECIMAL] = "0", [FAMILY_FLOAT] = "0",
		[FAMILY_DOUBLE] = "0",  [FAMILY_CHAR] = "",     [FAMILY_VARCHAR] = "",
		[FAMILY_TEXT] = "",     [FAMILY_SET] = "",      [FAMILY_VARBINARY] = "",
		[FAMILY_BLOB] = "",     [FAMILY_TIME] = "0",    [FAMILY_YEAR] = "0",
		[FAMILY_BINARY] = "",   [FAMILY_BIT] = "",      [FAMILY_INET] = NULL};
	require_new_name(draft, change->name);

	ColumnDraft *column = draft_column(draft, &change->column);
	const char *sequence = create_sequence(draft, column);
	const ColumnType *type = &column->column.type;
	const char *zero = zeros[type->family];
	int bytes = type->family == FAMILY_BINARY ? type->length : 0;

	/* MySQL fills a new NOT NULL column with its type's zero. */
	bool fills =
		change->column.not_null && column->default_sql == NULL && column->generated_sql == NULL;

	if (fills)
		column->default_sql =
			zero == NULL
				? fill_for_zero_date(draft, column)
				: print_form(&assigned_value(bytes > 0 ? bytes_literal(palloc0(bytes), bytes)
													   : string_literal(zero),
											 &column->column)
								  ->form,
							 true);
	fills &= column->default_sql != NULL;
	emit(draft->translation, "ALTER TABLE %s ADD COLUMN %s", draft->sql, column_definition(column));
	if (fills)
		emit(draft->translation, "ALTER TABLE %s ALTER COLUMN %s DROP DEFAULT", draft->sql,
			 quote_identifier(column->column.name));
	finish_column(draft, column, sequence);
}

static void
set_default(TableDraft *draft, const TableChange *change)
{
	Column *column = find_mysql_column(draft->oid, change->name);
	const Term *value = change->column.default_value;
	const char *sql = value != NULL ? default_sql(draft, column, value) : NULL;

	/* MySQL's tools drop the default of an AUTO_INCREMENT column, which has none to drop. */
	if (column != NULL && column->facts.auto_increment)
		return;
	emit(draft->translation, "ALTER TABLE %s ALTER COLUMN %s %s", draft->sql,
		 draft_column_sql(draft, change->name),
		 sql != NULL ? psprintf("SET DEFAULT %s", sql) : "DROP DEFAULT");
	if (column != NULL && sql != NULL && column->facts.default_text != NULL)
		label_column(draft, column);
}

bool
converts_charset(const TableDraft *draft)
{
	TableChangeList changes = draft_changes(draft);

	foreach_item (TableChange, change, changes)
		if (change->kind == CHANGE_CONVERT_CHARSET)
			return true;
	return false;
}

static bool
is_redefined_or_dropped(const TableDraft *draft, const Column *column)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if ((change->kind == CHANGE_MODIFY_COLUMN || change->kind == CHANGE_DROP_COLUMN) &&
			mysql_column_number(draft->oid, change->name) == column->number)
			return true;
	return false;
}

/*
 * Translates CONVERT TO CHARACTER SET for the existing columns. Those that the statement defines
 * are converted in plan_column().
 */
static void
convert_charset(TableDraft *draft)
{
	if (draft->collation == NULL || strcmp(draft->collation, BINARY_COLLATION) == 0)
		refuse_feature("CONVERT TO this character set", NULL);

	List *columns = NIL;

	foreach_ptr (Column, column, describe_columns(draft->oid))
	{
		if (!is_string_type(column->base_type) || is_redefined_or_dropped(draft, column))
			continue;
		column->collation = settle_collation(draft, mysql_column_name(draft->oid, column->number),
											 draft->collation);
		columns = lappend(columns, column);
	}
	change_collations(draft, columns);
}

/* Returns false if IF EXISTS or IF NOT EXISTS cancels the change. */
static bool
applies(const TableDraft *draft, const TableChange *change)
{
	if (change->kind == CHANGE_ADD_COLUMN)
		return !change->conditional || !OidIsValid(draft->oid) ||
			   column_is_missing(draft, change->name);
	if (change->kind > CHANGE_SET_DEFAULT || change->kind == CHANGE_DROP_COLUMN ||
		!column_is_missing(draft, change->name))
		return true;
	if (!change->conditional)
		raise_error(ERROR_UNKNOWN_COLUMN,
					&(ErrorSubject){.column = change->name, .name = draft->mysql_name}, NULL);
	return false;
}

static void
apply_change(TableDraft *draft, const TableChange *change)
{
	switch (change->kind)
	{
		case CHANGE_ADD_COLUMN:
			add_column(draft, change);
			break;
		case CHANGE_MODIFY_COLUMN:
			rename_column(draft, change);
			modify_column(draft, change);
			break;
		case CHANGE_RENAME_COLUMN:
			rename_column(draft, change);
			break;
		case CHANGE_SET_DEFAULT:
			set_default(draft, change);
			break;
		default:
			break;
	}
}

static int
position_of(List *names, const char *mysql_name)
{
	for (int i = 0; i < list_length(names); i++)
		if (is_name_for(list_nth(names, i), mysql_name))
			return i;
	return -1;
}

/* Returns the PostgreSQL name that a column will have, or NULL if the statement drops it. */
static const char *
coming_name(const TableDraft *draft, const Column *column)
{
	foreach_item (TableChange, change, draft_changes(draft))
	{
		if (change->kind > CHANGE_DROP_COLUMN || change->kind == CHANGE_ADD_COLUMN ||
			mysql_column_number(draft->oid, change->name) != column->number)
			continue;
		return change->kind != CHANGE_DROP_COLUMN
				   ? draft_column_name(draft, new_column_name(change))
				   : NULL;
	}
	return column->name;
}

static List *
reorder(const TableDraft *draft, List *order, const TableChange *change, bool *moved)
{
	const char *name = change->column.name;
	int at = change->kind == CHANGE_ADD_COLUMN ? list_length(order) : position_of(order, name);

	if (at < 0)
		return order;
	if (change->kind != CHANGE_ADD_COLUMN)
		order = list_delete_nth_cell(order, at);
	if (change->column.positioned)
	{
		int wanted =
			change->column.after != NULL ? position_of(order, change->column.after) + 1 : 0;

		if (change->column.after != NULL && wanted == 0)
			raise_error(ERROR_UNKNOWN_COLUMN,
						&(ErrorSubject){.column = change->column.after, .name = draft->mysql_name},
						NULL);
		*moved |= wanted != at;
		at = wanted;
	}
	return list_insert_nth(order, at, pstrdup(draft_column_name(draft, name)));
}

/*
 * Stores MySQL's order of the columns as a fact, because PostgreSQL cannot move a column. MySQL
 * drops and renames all columns before it places any, so AFTER takes the new names.
 */
static void
note_column_order(TableDraft *draft)
{
	List *order = NIL;
	bool moved = false;

	foreach_ptr (Column, column, columns_in_mysql_order(draft->oid))
		if (coming_name(draft, column) != NULL)
			order = lappend(order, pstrdup(coming_name(draft, column)));
	foreach_item (TableChange, change, draft_changes(draft))
		if (change_defines_column(change) && applies(draft, change))
			order = reorder(draft, order, change, &moved);
	if (moved)
		ereport(WARNING,
				errmsg("PostgreSQL cannot move a column of table \"%s\"", draft->mysql_name),
				errdetail("MySQL text and fkmysql-load follow the new order. SELECT *, and an "
						  "INSERT that PostgreSQL itself accepts, do not."));
	for (int i = 0; i < list_length(order); i++)
		lfirst(list_nth_cell(order, i)) = quote_mysql_name(list_nth(order, i));
	if (moved || table_facts(draft->oid).column_order != NULL)
		emit_table_facts(draft, &(TableFacts){.column_order = join(order, " ")});
}

static void
require_algorithm(const Statement *statement)
{
	bool adds = false;
	bool drops = false;

	foreach_item (TableChange, change, as_table(statement)->changes)
	{
		adds |= change->kind == CHANGE_ADD_KEY;
		drops |= change->kind == CHANGE_DROP_KEY;
	}
	if (adds && drops && as_table(statement)->options.copy_algorithm &&
		!current_dialect()->copy_adds_and_drops)
		raise_error(ERROR_COPY_ADDS_AND_DROPS, &(ErrorSubject){0}, NULL);
}

/* Returns a draft for altering the table, whose OID is invalid if it is yet to be made. */
TableDraft
draft_of(Translation *translation, Oid table)
{
	const Statement *statement = translation->statement;
	TableDraft draft = {.translation = translation, .oid = table};

	draft.schema =
		OidIsValid(table) ? schema_name_of(table) : schema_for_new_table(statement->table);
	draft.schema_oid = get_namespace_oid(draft.schema, true);
	draft.name =
		OidIsValid(table) ? get_rel_name(table) : postgres_table_name(statement->table.name);
	draft.mysql_name = OidIsValid(table) ? mysql_table_name(table) : draft.name;
	draft.sql = relation_sql(&draft, draft.name);
	draft.collation = resolve_collation(&as_table(statement)->options.charset,
										OidIsValid(table) ? table_default_collation(table) : NULL);
	draft.indexes = OidIsValid(table) ? table_indexes(table) : NIL;
	foreach_ptr (TableIndex, index, draft.indexes)
		draft.index_names = lappend(draft.index_names, pstrdup(index->name));
	return draft;
}

void
translate_alter_table(Translation *translation)
{
	const Statement *statement = translation->statement;
	const TableStatement *alter = as_table(statement);

	require_algorithm(statement);
	if (alter->conditional && !OidIsValid(find_table(statement->table)))
		return;
	lock_views_before_alter(translation);

	TableDraft draft = draft_of(translation, require_table(translation, statement->table));

	foreach_ptr (Column, column, describe_columns(draft.oid))
	{
		if (OidIsValid(column->sequence) && alter->options.auto_increment != NULL)
			set_counter(&draft, column->name, qualified_name_of(column->sequence),
						alter->options.auto_increment);
	}
	require_columns_of_defaults(&draft);
	translation->copies_table = alter_copies_table(&draft);
	drop_things(&draft);
	translate_options(&draft, false);
	const Dependents *dependents = detach_dependents(&draft);

	if (converts_charset(&draft))
		convert_charset(&draft);
	vacate_column_names(&draft);
	rename_indexes(&draft);

	foreach_item (TableChange, change, alter->changes)
		if (applies(&draft, change))
			apply_change(&draft, change);
	attach_dependents(&draft, dependents);
	if (OidIsValid(draft.oid))
		note_column_order(&draft);
	add_keys_and_indexes(&draft);
	foreach_item (TableChange, change, alter->changes)
		if (change->kind == CHANGE_RENAME_TABLE)
			rename_table(translation, statement->table, change->new_name);
	emit_restatements(translation);
}
