/* Follows the definitions that --data-only skips, for the names and types of the rows' values. */
#include "load/rows/dumped_table.h"

#include <search.h>

#include "load/state/databases.h"
#include "syntax/parser.h"

static Arena arena;
static void *tables; /* a tsearch() tree of DumpedTable */

static const char *
keep(const char *text)
{
	return arena_copy(&arena, text, strlen(text));
}

static int
compare_tables(const void *first, const void *second)
{
	const DumpedTable *one = first;
	const DumpedTable *other = second;
	int order = strcmp(one->name, other->name);

	return order != 0 ? order : pg_strcasecmp(one->database, other->database);
}

/* Returns the record of the table with exactly this spelling, which is empty at first. */
DumpedTable *
dumped_table(Load *load, TableName name)
{
	const char *database = load->options->schema == NULL ? dumped_database(load, name) : NULL;
	DumpedTable wanted = {.database = database != NULL ? database : "", .name = name.name};
	DumpedTable **found = tfind(&wanted, &tables, compare_tables);

	if (found != NULL)
		return *found;

	DumpedTable *table = pg_malloc(sizeof(DumpedTable));

	*table = (DumpedTable){
		.database = keep(wanted.database), .name = keep(name.name), .charset = utf8_charset()};
	if (tsearch(table, &tables, compare_tables) == NULL)
		pg_fatal("out of memory");
	return table;
}

static int
position_of(const DumpedTable *table, const char *name)
{
	for (int i = 0; i < table->columns.count; i++)
		if (is_same_name(table->columns.items[i].name, name))
			return i;
	return -1;
}

const DumpedColumn *
dumped_column(const DumpedTable *table, const char *name)
{
	int position = position_of(table, name);

	return position >= 0 ? &table->columns.items[position] : NULL;
}

static const Charset *
charset_in(const CharsetClause *clause, const Charset *inherited)
{
	const char *name = clause->charset;

	if (name == NULL && clause->collation != NULL)
		name = arena_copy(&arena, clause->collation, strcspn(clause->collation, "_"));
	return name != NULL && mysql_charset(name) != NULL ? mysql_charset(name) : inherited;
}

/*
 * Returns whether the literal means the same without its introducer, and drops that. The statement
 * has been converted, so only a string with _binary is sure to have the input's bytes.
 */
static bool
drop_introducer(Literal *literal, const ColumnType *type)
{
	const Token *introducer = literal->introducer;

	literal->introducer = NULL;
	if (!type_holds_bytes(type) && type->family != FAMILY_BIT)
		return token_is(introducer, KW__UTF8MB4);
	literal->kind = LITERAL_RADIX;
	return token_is(introducer, KW__BINARY);
}

/*
 * Returns whether a string without an introducer has MySQL's value. The statement's conversion to
 * UTF-8 may have changed a binary column's bytes. Under SET NAMES binary there was none, and the
 * text is still in its column's character set.
 */
static bool
decode_default(const Charset *script, const DumpedColumn *column, StringInfo bytes)
{
	if (script->coding == CODING_BINARY)
		return !type_has_collation(&column->type) || convert_to_utf8(bytes, column->charset);
	if (type_holds_bytes(&column->type) || column->type.family == FAMILY_BIT)
		return script->coding == CODING_UTF8 || is_ascii(bytes->data, bytes->len);
	return true;
}

static bool
read_constant(const Session *session, Span span, const DumpedColumn *column, Literal *literal)
{
	if (read_literal(span, session->mode, literal) != span.end)
		return false;
	if (literal->introducer != NULL)
		return drop_introducer(literal, &column->type);
	return literal->kind != LITERAL_STRING ||
		   decode_default(session->now.charset, column, &literal->bytes);
}

static const Literal *
read_default(const Load *load, const Term *term, const DumpedColumn *column, bool not_null)
{
	Literal *literal = pg_malloc0(sizeof(Literal));

	initStringInfo(&literal->bytes);
	literal->kind = LITERAL_NULL;
	if (term == NULL ? !not_null : read_constant(load->session, term->span, column, literal))
		return literal;
	pg_free(literal->bytes.data);
	pg_free(literal);
	return NULL;
}

static const char *
text_of_default(const Load *load, const Term *term, const ColumnType *type)
{
	StringInfoData text;

	if (term == NULL)
		return NULL;
	initStringInfo(&text);
	if ((type->family != FAMILY_DATETIME && type->family != FAMILY_TIMESTAMP) ||
		term->kind != TERM_CALL ||
		!token_is_one_of(term->span.first, KW_CURRENT_TIMESTAMP, KW_NOW, KW_LOCALTIME,
						 KW_LOCALTIMESTAMP))
		append_term_text(&text, term, load->session->mode);
	else if (type->length > 0)
		appendStringInfo(&text, "CURRENT_TIMESTAMP(%d)", type->length);
	else
		appendStringInfoString(&text, "CURRENT_TIMESTAMP");

	const char *kept = keep(text.data);

	pg_free(text.data);
	return kept;
}

static DumpedColumn
read_column(const Load *load, const DumpedTable *table, const ColumnClause *clause)
{
	DumpedColumn column = {.name = keep(clause->name),
						   .type = clause->type,
						   .charset = charset_in(&clause->charset, table->charset),
						   .default_text =
							   text_of_default(load, clause->default_value, &clause->type),
						   .not_null = clause->not_null,
						   .auto_increment = clause->auto_increment,
						   .generated = clause->generated != NULL,
						   .invisible = clause->invisible};

	column.type.name = keep(clause->type.name);
	column.type.members = (NameList){0};
	foreach_item (const char *, member, clause->type.members)
		*vector_push(&arena, column.type.members) = keep(*member);
	if (column.charset->coding == CODING_BINARY && column.type.family >= FAMILY_CHAR &&
		column.type.family <= FAMILY_TEXT)
		column.type.family += FAMILY_BINARY - FAMILY_CHAR;
	column.default_value = read_default(load, clause->default_value, &column,
										clause->not_null && !clause->auto_increment);
	return column;
}

static void
remove_column(DumpedTable *table, int position)
{
	DumpedColumn *gap = &table->columns.items[position];

	memmove(gap, gap + 1, (--table->columns.count - position) * sizeof(DumpedColumn));
}

/* Inserts the column where its clause says, or else at the given position. */
static void
place_column(const Load *load, DumpedTable *table, const ColumnClause *clause, int position)
{
	if (clause->positioned)
		position = clause->after != NULL ? position_of(table, clause->after) + 1 : 0;
	*vector_push(&arena, table->columns) = (DumpedColumn){0};

	DumpedColumn *gap = &table->columns.items[position];

	memmove(gap + 1, gap, (table->columns.count - 1 - position) * sizeof(DumpedColumn));
	*gap = read_column(load, table, clause);
}

static void
change_columns(const Load *load, DumpedTable *table, const TableChange *change)
{
	const ColumnClause *clause = &change->column;
	const char *name = change->name != NULL ? change->name : clause->name;

	if (name == NULL)
		return;

	int position = position_of(table, name);
	bool exists = position >= 0 && table->columns.items != NULL;
	bool adds = change->kind == CHANGE_ADD_COLUMN && !exists;
	bool modifies = change->kind == CHANGE_MODIFY_COLUMN && exists;

	if (change->kind == CHANGE_RENAME_COLUMN && exists)
		table->columns.items[position].name = keep(change->new_name.name);
	if (change->kind == CHANGE_SET_DEFAULT && exists)
	{
		DumpedColumn *column = &table->columns.items[position];

		column->default_value = read_default(load, clause->default_value, column, column->not_null);
		column->default_text = text_of_default(load, clause->default_value, &column->type);
	}
	if (modifies || (change->kind == CHANGE_DROP_COLUMN && exists))
		remove_column(table, position);
	if ((adds || modifies) && clause->name != NULL)
		place_column(load, table, clause, adds ? table->columns.count : position);
}

static void
forget_definition(DumpedTable *table)
{
	*table =
		(DumpedTable){.database = table->database, .name = table->name, .charset = utf8_charset()};
}

static void
copy_definition(DumpedTable *to, const DumpedTable *from)
{
	if (to == from)
		return;
	forget_definition(to);
	to->charset = from->charset;
	to->is_defined = from->is_defined;
	foreach_item (DumpedColumn, column, from->columns)
		*vector_push(&arena, to->columns) = *column;
}

static void
follow_changes(Load *load, DumpedTable *table, const TableStatement *definition)
{
	table->charset = charset_in(&definition->options.charset, table->charset);
	if (definition->options.auto_increment != NULL)
	{
		table->next_id = keep(definition->options.auto_increment);
		table->counter_settings++;
	}
	foreach_item (TableChange, change, definition->changes)
		if (table->is_defined)
			change_columns(load, table, change);
	foreach_item (TableChange, change, definition->changes)
		if (change->kind == CHANGE_RENAME_TABLE)
			copy_definition(dumped_table(load, change->new_name), table);
}

static void
follow_creation(Load *load, DumpedTable *table, const TableStatement *definition)
{
	if (table->is_defined && definition->conditional)
		return;
	if (definition->like.name != NULL)
	{
		copy_definition(table, dumped_table(load, definition->like));
		return;
	}
	forget_definition(table);
	table->is_defined = true;
	follow_changes(load, table, definition);
}

static bool
is_same_type(const ColumnType *one, const ColumnType *other)
{
	if (one->family != other->family || one->bytes != other->bytes ||
		one->is_unsigned != other->is_unsigned || one->scale != other->scale ||
		(one->length != other->length && one->family != FAMILY_INTEGER) ||
		one->members.count != other->members.count)
		return false;
	for (int i = 0; i < one->members.count; i++)
		if (strcmp(one->members.items[i], other->members.items[i]) != 0)
			return false;
	return true;
}

/* phpMyAdmin restates a column after the rows, to make it AUTO_INCREMENT. */
static bool
restates_column(const Load *load, const DumpedTable *table, const TableChange *change)
{
	const DumpedColumn *before = dumped_column(table, change->column.name);
	DumpedColumn after = read_column(load, table, &change->column);

	return before != NULL && (change->name == NULL || is_same_name(change->name, after.name)) &&
		   is_same_type(&before->type, &after.type) && !after.generated &&
		   (before->not_null || !after.not_null);
}

/* Returns whether an ALTER TABLE could change, remove or move the rows that its table has. */
bool
changes_stored_rows(Load *load, const Statement *alter)
{
	if (token_is(alter->verb + 1, KW_IGNORE))
		return true;
	foreach_item (TableChange, change, as_table(alter)->changes)
		if (change->kind == CHANGE_ADD_COLUMN || change->kind == CHANGE_RENAME_COLUMN ||
			change->kind == CHANGE_DROP_COLUMN || change->kind == CHANGE_RENAME_TABLE ||
			(change->kind == CHANGE_MODIFY_COLUMN &&
			 !restates_column(load, dumped_table(load, alter->table), change)))
			return true;
	return false;
}

/*
 * Returns whether follow_definition() gets an ALTER TABLE right. It takes the changes one by one,
 * where MySQL resolves all of their names first.
 */
bool
can_follow_changes(const Statement *alter)
{
	int count = 0;
	bool moves_columns = false;

	foreach_item (TableChange, change, as_table(alter)->changes)
	{
		bool modifies = change->kind == CHANGE_MODIFY_COLUMN;
		bool moves = change->kind == CHANGE_ADD_COLUMN || change->kind == CHANGE_DROP_COLUMN ||
					 (modifies && change->column.positioned);

		if (change->kind == CHANGE_RENAME_COLUMN ||
			(modifies && change->name != NULL && !is_same_name(change->name, change->column.name)))
			return false;
		count += moves || modifies || change->kind == CHANGE_SET_DEFAULT;
		moves_columns |= moves;
	}
	return count <= 1 || !moves_columns;
}

/* Notes what a statement that is not run would have done to its tables' columns and triggers. */
void
follow_definition(Load *load, const Statement *statement)
{
	TableNameList listed = statement_listed_tables(statement);

	if (statement->kind == STATEMENT_CREATE_TABLE)
		follow_creation(load, dumped_table(load, statement->table), as_table(statement));
	else if (statement->kind == STATEMENT_ALTER_TABLE)
		follow_changes(load, dumped_table(load, statement->table), as_table(statement));
	else if (statement->kind == STATEMENT_CREATE_PROGRAM && statement->table.name != NULL)
		dumped_table(load, statement->table)->has_trigger = true;
	for (int i = 0; statement->kind == STATEMENT_DROP_TABLE && i < listed.count; i++)
		forget_definition(dumped_table(load, listed.items[i]));
	for (int i = 0; statement->kind == STATEMENT_RENAME_TABLE && i < listed.count; i += 2)
		copy_definition(dumped_table(load, listed.items[i + 1]),
						dumped_table(load, listed.items[i]));
}
