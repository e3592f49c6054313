/*
 * Under --data-only, a column that MySQL has declared may use its own default only if that is known
 * to be the input's. Any other is treated as the default of an application's column is.
 */
#include "load/rows/same_default.h"

#include "load/server/version.h"

enum
{
	FIELD_NAME,
	FIELD_SHOWN,  /* as INFORMATION_SCHEMA.COLUMNS has it */
	FIELD_WRITTEN /* the MySQL text of an expression, or of any default of a column with a cast */
};

/* Reads a constant as it is shown. MariaDB's dialect quotes a string, and MySQL's does not. */
static void
read_shown(const Load *load, const ColumnType *type, const char *text, Literal *literal)
{
	Token tokens[2];
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	tokens[0] = lexer_next(&lexer);
	tokens[1] = lexer_next(&lexer);
	if ((!load->session->mode.mariadb && type->family != FAMILY_BIT) ||
		tokens[1].kind != TOKEN_END ||
		read_literal((Span){tokens, tokens + 1}, lexer.mode, literal) != tokens + 1)
		set_literal(literal, LITERAL_STRING, text);
}

/* Writes the value as it would be stored, less the zeros that only pad it. */
static bool
append_plain_value(const ColumnType *type, const Literal *literal, StringInfo out)
{
	if (append_stored_value(type, literal, out) != VALUE_OK)
		return false;
	if (type_has_collation(type) || strchr(out->data, '.') == NULL ||
		(int) strspn(out->data, "0123456789-.: ") < out->len)
		return true;
	while (out->data[out->len - 1] == '0')
		out->len--;
	out->len -= out->data[out->len - 1] == '.';
	out->data[out->len] = '\0';
	return true;
}

static bool
is_same_constant(const Load *load, const TargetColumn *column, const Literal *value,
				 const char *text)
{
	StringInfoData wanted;
	StringInfoData found;
	Literal shown;
	bool is_same;

	initStringInfo(&wanted);
	initStringInfo(&found);
	initStringInfo(&shown.bytes);
	if (text == NULL)
		is_same = column->defaults_to_zero_date &&
				  append_stored_value(&column->type, value, &wanted) == VALUE_ZERO_DATE;
	else
	{
		read_shown(load, &column->type, text, &shown);
		is_same = append_plain_value(&column->type, value, &wanted) &&
				  append_plain_value(&column->type, &shown, &found) &&
				  strcmp(wanted.data, found.data) == 0;
	}
	pg_free(wanted.data);
	pg_free(found.data);
	pg_free(shown.bytes.data);
	return is_same;
}

static bool
is_same_default(const Load *load, const TargetColumn *column, const DumpedColumn *dumped,
				const PGresult *defaults, int row)
{
	const char *shown = PQgetvalue(defaults, row, FIELD_SHOWN);
	const char *written = PQgetvalue(defaults, row, FIELD_WRITTEN);
	const Literal *value = dumped->default_value;

	if (PQgetisnull(defaults, row, FIELD_SHOWN) ||
		(load->session->mode.mariadb && strcmp(shown, "NULL") == 0))
		shown = NULL;
	if (dumped->default_text != NULL && strcmp(dumped->default_text, written) == 0)
		return true;
	if (value != NULL && value->kind != LITERAL_NULL)
		return (written[0] == '\0' || column->type.cast != CAST_NONE) &&
			   is_same_constant(load, column, value, shown);
	if (shown != NULL || column->defaults_to_zero_date)
		return false;
	return value != NULL ? !column->has_default : dumped->default_text == NULL && !column->nullable;
}

/* Ties each column whose default may not be the input's to the input's column. */
void
note_other_defaults(Load *load, const FilledTable *table, TargetColumn *columns, int count)
{
	if (!table->dumped->is_defined)
		return;

	PGresult *defaults =
		has_version(load->server, EXTENSION_VERSION(1, 1))
			? must_query(load->server,
						 "SELECT d.column_name, d.column_default, label::json ->> 'default' "
						 "FROM fkmysql.column_details($1::oid) d "
						 "JOIN " LOAD_TABLE_COLUMNS "($1::oid) c ON c.name = d.column_name "
						 "JOIN pg_catalog.pg_attribute ON attrelid = $1::oid "
						 "AND attname = c.postgres_name::name "
						 "LEFT JOIN pg_catalog.pg_seclabel ON objoid = attrelid "
						 "AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = attnum "
						 "AND provider = 'fkmysql'",
						 PARAMETERS(table->oid))
			: NULL;

	for (TargetColumn *column = columns; column < columns + count; column++)
	{
		const DumpedColumn *dumped = dumped_column(table->dumped, column->name);
		int row = PQntuples(defaults) - 1;

		if (dumped == NULL || dumped->generated || dumped->auto_increment || column->generated ||
			column->auto_increment)
			continue;
		while (row >= 0 && strcmp(PQgetvalue(defaults, row, FIELD_NAME), column->name) != 0)
			row--;
		if (row < 0 || !is_same_default(load, column, dumped, defaults, row))
			column->own.dumped = dumped;
	}
	PQclear(defaults);
}
