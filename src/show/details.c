/* The rows of INFORMATION_SCHEMA's TABLES and COLUMNS. */
#include "show/show.h"

#include "commands/comment.h"
#include "mb/pg_wchar.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/names.h"
#include "catalog/table_index.h"
#include "column/rules.h"
#include "dialect/settings.h"
#include "syntax/value.h"

PG_FUNCTION_INFO_V1(fkmysql_table_details);
PG_FUNCTION_INFO_V1(fkmysql_column_details);

#define UNSTATED_COLLATION "utf8mb4_bin"

static void
put_table(FunctionCallInfo fcinfo, Oid table)
{
	TableFacts facts = table_facts(table);
	const char *collation = table_default_collation(table);
	const char *counter = NULL;

	if (get_rel_relkind(table) == RELKIND_VIEW)
	{
		put_row(fcinfo, (const char *[]){NULL, NULL, NULL, NULL});
		return;
	}
	foreach_ptr (Column, column, describe_columns(table))
		if (OidIsValid(column->sequence))
			counter = psprintf(UINT64_FORMAT, next_auto_increment(column->sequence));
	put_row(
		fcinfo,
		(const char *[]){
			engine_named(facts.engine) != NULL ? engine_named(facts.engine)->name : facts.engine,
			shown_collation(collation != NULL ? collation : UNSTATED_COLLATION), counter,
			facts.partitioning != NULL && facts.partitioning[0] != '\0' ? "partitioned" : ""});
}

Datum
fkmysql_table_details(PG_FUNCTION_ARGS)
{
	return describe(fcinfo, put_table);
}

static const char *
count_text(int64 count)
{
	return count >= 0 ? psprintf(INT64_FORMAT, count) : NULL;
}

static int64
length_in_characters(const ColumnType *type)
{
	int64 length = type->family == FAMILY_SET ? -1 : 0;

	foreach_item (const char *, member, type->members)
		length = type->family == FAMILY_SET ? length + 1 + pg_mbstrlen(*member)
											: Max(length, pg_mbstrlen(*member));
	if (type->family == FAMILY_TEXT || type->family == FAMILY_BLOB)
		return (INT64CONST(1) << (BITS_PER_BYTE * type->bytes)) - 1;
	if (type->members.count > 0)
		return length;
	if (type_has_collation(type) || type_holds_bytes(type))
		return type->length;
	return NOT_GIVEN;
}

/* Returns the most bytes that one character takes in a character set. */
static int
longest_character(const char *charset)
{
	if (is_one_of(charset, "utf8mb4 utf16 utf16le utf32 gb18030"))
		return 4;
	if (is_one_of(charset, "utf8mb3 ujis eucjpms"))
		return 3;
	return is_one_of(charset, "ucs2 big5 gbk gb2312 sjis cp932 euckr") ? 2 : 1;
}

static int64
length_in_bytes(const ColumnType *type, const char *collation)
{
	const char *charset =
		collation != NULL && type->family != FAMILY_TEXT ? charset_of(collation) : "";

	return length_in_characters(type) * longest_character(charset);
}

static int
precision_of(const ColumnType *type)
{
	static const int digits[] = {[1] = 3, [2] = 5, [3] = 7, [4] = 10, [8] = 19};

	if (type->family == FAMILY_INTEGER)
		return digits[type->bytes] +
			   (type->is_unsigned &&
				(type->bytes == 8 ||
				 (type->bytes == 3 && current_dialect()->id == DIALECT_MARIADB)));
	if (type->family == FAMILY_FLOAT || type->family == FAMILY_DOUBLE)
	{
		if (type->length != NOT_GIVEN)
			return type->length;
		return type->family == FAMILY_FLOAT ? 12 : 22;
	}
	return type->family == FAMILY_DECIMAL || type->family == FAMILY_BIT ? type->length : NOT_GIVEN;
}

static const char *
key_kind(const Column *column, List *indexes)
{
	const TableIndex *clustered = clustered_index(indexes);
	const char *kind = "";

	if (clustered != NULL && column_position(&clustered->columns, column->number) >= 0)
		return "PRI";
	foreach_ptr (TableIndex, index, indexes)
		if (index->columns.numbers[0] == column->number && index->text == NULL &&
			strcmp(kind, "UNI") != 0)
			kind = index_is_unique(index) && index->columns.count == 1 ? "UNI" : "MUL";
	return kind;
}

/* Returns a default's text, with CURRENT_TIMESTAMP spelled as a call if the dialect is MariaDB. */
static const char *
clock_text(const char *text)
{
	if (current_dialect()->id != DIALECT_MARIADB ||
		strncmp(text, "CURRENT_TIMESTAMP", strlen("CURRENT_TIMESTAMP")) != 0)
		return text;
	return psprintf("%s%s", fold_name(text), strchr(text, '(') != NULL ? "" : "()");
}

/* Returns the content of a string or hex literal. Any other default goes through clock_text(). */
static const char *
unquoted(const char *text)
{
	StringInfo content = makeStringInfo();
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});

	Token token = lexer_next(&lexer);

	if (token.kind != TOKEN_STRING && token.kind != TOKEN_HEX)
		return clock_text(text);
	token_decode(&token, lexer.mode, content);
	return pg_verifymbstr(content->data, (int) strlen(content->data), true) ? content->data : text;
}

static const char *
extra_of(const Column *column, const char *default_text)
{
	StringInfo out = makeStringInfo();

	if (OidIsValid(column_sequence(column)))
		appendStringInfoString(out, " auto_increment");
	if (default_text != NULL && unquoted(default_text) == default_text && default_text[0] != 'b' &&
		column->type.cast == CAST_NONE && current_dialect()->id == DIALECT_MYSQL8)
		appendStringInfoString(out, " DEFAULT_GENERATED");
	if (column->facts.on_update)
		appendStringInfo(out, " on update %s", clock_text(current_timestamp_text(column)));
	if (column->generated)
		appendStringInfoString(out, column->facts.is_virtual ? " VIRTUAL GENERATED"
															 : " STORED GENERATED");
	if (column->facts.invisible)
		appendStringInfoString(out, " INVISIBLE");
	return out->data + (out->len > 0);
}

static const char *
generation_expression(const Column *column)
{
	if (!column->generated)
		return current_dialect()->id == DIALECT_MARIADB ? NULL : "";
	return column->facts.generated != NULL ? column->facts.generated
										   : column_expression_sql(column);
}

/*
 * Adds one column's row to the result. MariaDB's view gives a default as SQL, and MySQL's as a
 * value. DESCRIBE gives the value in both, so the row ends with that.
 */
static void
put_column(FunctionCallInfo fcinfo, const Column *column, int position, List *indexes)
{
	const ColumnType *type = &column->type;
	const char *text = shown_default(column);
	const char *plain = text != NULL ? unquoted(text) : NULL;
	const char *as_sql;

	if (text == NULL)
		as_sql = column->not_null ? NULL : "NULL";
	else if (precision_of(type) >= 0 || type->family == FAMILY_YEAR)
		as_sql = plain;
	else
		as_sql = clock_text(text);

	const char *collation = UNSTATED_COLLATION;

	if (!type_has_collation(type))
		collation = NULL;
	else if (column_collation_name(column) != NULL)
		collation = column_collation_name(column);

	const char *comment = GetComment(column->table, RelationRelationId, column->number);
	bool has_seconds = type->family == FAMILY_TIME || type->family == FAMILY_DATETIME ||
					   type->family == FAMILY_TIMESTAMP;

	put_row(fcinfo,
			(const char *[]){mysql_column_name(column->table, column->number), count_text(position),
							 current_dialect()->id == DIALECT_MARIADB ? as_sql : plain,
							 column->not_null ? "NO" : "YES",
							 pnstrdup(shown_type(column), strcspn(shown_type(column), "( ")),
							 count_text(length_in_characters(type)),
							 count_text(length_in_bytes(type, collation)),
							 count_text(precision_of(type)),
							 count_text(type->family == FAMILY_INTEGER ? 0 : type->scale),
							 count_text(has_seconds ? Max(type->length, 0) : NOT_GIVEN),
							 collation != NULL ? shown_collation(charset_of(collation)) : NULL,
							 collation != NULL ? shown_collation(collation) : NULL,
							 shown_type(column), key_kind(column, indexes), extra_of(column, text),
							 "select,insert,update,references", comment != NULL ? comment : "",
							 generation_expression(column), plain});
}

static void
put_columns(FunctionCallInfo fcinfo, Oid table)
{
	List *indexes = table_indexes(table);
	int position = 0;

	foreach_ptr (Column, column, columns_in_mysql_order(table))
	{
		inherit_declaration(column);
		put_column(fcinfo, column, ++position, indexes);
	}
}

Datum
fkmysql_column_details(PG_FUNCTION_ARGS)
{
	return describe(fcinfo, put_columns);
}
