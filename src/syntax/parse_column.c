/* Parses column types and definitions. */
#include "syntax/cursor.h"

#define MAX_FLOAT_PRECISION 24
#define OCEANBASE_STRING "string"

typedef struct TypeSpelling
{
	const char *phrase;
	TypeFamily family;
	int bytes;
	const char *name; /* when it differs from the phrase */
} TypeSpelling;

/* A phrase comes before any shorter one that it starts with. */
static const TypeSpelling spellings[] = {
	{"int", FAMILY_INTEGER, 4, NULL},
	{"tinyint", FAMILY_INTEGER, 1, NULL},
	{"smallint", FAMILY_INTEGER, 2, NULL},
	{"mediumint", FAMILY_INTEGER, 3, NULL},
	{"bigint", FAMILY_INTEGER, 8, NULL},
	{"integer", FAMILY_INTEGER, 4, "int"},
	{"int1", FAMILY_INTEGER, 1, "tinyint"},
	{"int2", FAMILY_INTEGER, 2, "smallint"},
	{"int3", FAMILY_INTEGER, 3, "mediumint"},
	{"middleint", FAMILY_INTEGER, 3, "mediumint"},
	{"int4", FAMILY_INTEGER, 4, "int"},
	{"int8", FAMILY_INTEGER, 8, "bigint"},
	{"bool", FAMILY_INTEGER, 1, "tinyint"},
	{"boolean", FAMILY_INTEGER, 1, "tinyint"},
	{"serial", FAMILY_INTEGER, 8, "bigint"},
	{"decimal", FAMILY_DECIMAL, 0, NULL},
	{"numeric", FAMILY_DECIMAL, 0, "decimal"},
	{"dec", FAMILY_DECIMAL, 0, "decimal"},
	{"fixed", FAMILY_DECIMAL, 0, "decimal"},
	{"float", FAMILY_FLOAT, 0, NULL},
	{"float4", FAMILY_FLOAT, 0, "float"},
	{"double precision", FAMILY_DOUBLE, 0, "double"},
	{"double", FAMILY_DOUBLE, 0, NULL},
	{"real", FAMILY_DOUBLE, 0, "double"},
	{"float8", FAMILY_DOUBLE, 0, "double"},
	{"bit", FAMILY_BIT, 0, NULL},
	{"varchar", FAMILY_VARCHAR, 0, NULL},
	{"char varying", FAMILY_VARCHAR, 0, "varchar"},
	{"character varying", FAMILY_VARCHAR, 0, "varchar"},
	{"nvarchar", FAMILY_VARCHAR, 0, "varchar"},
	{"nchar varchar", FAMILY_VARCHAR, 0, "varchar"},
	{"nchar varying", FAMILY_VARCHAR, 0, "varchar"},
	{"char", FAMILY_CHAR, 0, NULL},
	{"character", FAMILY_CHAR, 0, "char"},
	{"nchar", FAMILY_CHAR, 0, "char"},
	{"tinytext", FAMILY_TEXT, 1, NULL},
	{"text", FAMILY_TEXT, 2, NULL},
	{"mediumtext", FAMILY_TEXT, 3, NULL},
	{"longtext", FAMILY_TEXT, 4, NULL},
	{OCEANBASE_STRING, FAMILY_TEXT, 3, OCEANBASE_STRING},
	{"tinyblob", FAMILY_BLOB, 1, NULL},
	{"blob", FAMILY_BLOB, 2, NULL},
	{"mediumblob", FAMILY_BLOB, 3, NULL},
	{"longblob", FAMILY_BLOB, 4, NULL},
	{"long varbinary", FAMILY_BLOB, 3, "mediumblob"},
	{"long varchar", FAMILY_TEXT, 3, "mediumtext"},
	{"long", FAMILY_TEXT, 3, "mediumtext"},
	{"binary", FAMILY_BINARY, 0, NULL},
	{"varbinary", FAMILY_VARBINARY, 0, NULL},
	{"enum", FAMILY_ENUM, 0, NULL},
	{"set", FAMILY_SET, 0, NULL},
	{"date", FAMILY_DATE, 0, NULL},
	{"time", FAMILY_TIME, 0, NULL},
	{"datetime", FAMILY_DATETIME, 0, NULL},
	{"timestamp", FAMILY_TIMESTAMP, 0, NULL},
	{"year", FAMILY_YEAR, 0, NULL},
	{"json", FAMILY_JSON, 0, NULL},
	{"uuid", FAMILY_UUID, 0, NULL},
	{"inet4", FAMILY_INET, 0, NULL},
	{"inet6", FAMILY_INET, 0, NULL},
	{"geometry", FAMILY_SPATIAL, 0, NULL},
	{"point", FAMILY_SPATIAL, 0, NULL},
	{"linestring", FAMILY_SPATIAL, 0, NULL},
	{"polygon", FAMILY_SPATIAL, 0, NULL},
	{"multipoint", FAMILY_SPATIAL, 0, NULL},
	{"multilinestring", FAMILY_SPATIAL, 0, NULL},
	{"multipolygon", FAMILY_SPATIAL, 0, NULL},
	{"geometrycollection", FAMILY_SPATIAL, 0, NULL},
	{"geomcollection", FAMILY_SPATIAL, 0, "geometrycollection"},
	{"vector", FAMILY_BLOB, 2, "blob"},
};

/* Returns whether the type is OceanBase's STRING, a MEDIUMTEXT that an index can hold whole. */
bool
is_oceanbase_string(const ColumnType *type)
{
	return type->family == FAMILY_TEXT && strcmp(type->name, OCEANBASE_STRING) == 0;
}

static bool
exists_in(const TypeSpelling *spelling, LexerMode mode)
{
	return !mode.lacks_string_type || strcmp(spelling->phrase, OCEANBASE_STRING) != 0;
}

bool
is_type_name(const char *name, LexerMode mode)
{
	for (size_t i = 0; i < lengthof(spellings); i++)
		if (pg_strcasecmp(name, spellings[i].phrase) == 0)
			return exists_in(&spellings[i], mode);
	return false;
}

/*
 * Gives the type at this position in the list of types under their usual names. Returns false after
 * the last.
 */
bool
nth_type(int position, ColumnType *type)
{
	for (size_t i = 0; i < lengthof(spellings); i++)
		if (spellings[i].name == NULL && position-- == 0)
		{
			*type = (ColumnType){.name = spellings[i].phrase,
								 .family = spellings[i].family,
								 .bytes = spellings[i].bytes,
								 .length = NOT_GIVEN,
								 .scale = NOT_GIVEN};
			return true;
		}
	return false;
}

static void
parse_members(Parser *p, ColumnType *type)
{
	expect_phrase(p, '(');
	do
	{
		char *member = unconstify(char *, take_string(p));

		for (size_t end = strlen(member); end > 0 && member[end - 1] == ' '; end--)
			member[end - 1] = '\0';
		*vector_push(p->arena, type->members) = member;
	} while (accept_phrase(p, ','));
	expect_phrase(p, ')');
}

/* Returns the largest length that MySQL accepts, or NOT_GIVEN if the type takes none. */
static int
max_length(TypeFamily family)
{
	switch (family)
	{
		case FAMILY_INTEGER:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
		case FAMILY_CHAR:
		case FAMILY_BINARY:
			return 255;
		case FAMILY_DECIMAL:
			return 65;
		case FAMILY_BIT:
			return 64;
		case FAMILY_VARCHAR:
		case FAMILY_VARBINARY:
		case FAMILY_TEXT:
		case FAMILY_BLOB:
			return PG_INT32_MAX;
		case FAMILY_TIME:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			return 6;
		case FAMILY_YEAR:
			return 4;
		default:
			return NOT_GIVEN;
	}
}

static void
parse_length(Parser *p, ColumnType *type)
{
	bool has_scale = type->family >= FAMILY_DECIMAL && type->family <= FAMILY_DOUBLE;

	if (type->family == FAMILY_VARCHAR || type->family == FAMILY_VARBINARY)
		expect_phrase(p, '(');
	else if (!accept_phrase(p, '('))
		return;
	type->length = take_integer(p);
	if (has_scale && accept_phrase(p, ','))
		type->scale = take_integer(p);
	if (type->length > max_length(type->family) || type->scale > type->length)
	{
		p->token--;
		parser_fail(p, SYNTAX_INVALID, "a size within the type's limit");
	}
	expect_phrase(p, ')');
}

static void
become_large_object(ColumnType *type, TypeFamily family, int bytes)
{
	for (size_t i = 0; i < lengthof(spellings); i++)
		if (spellings[i].family == family && spellings[i].bytes == bytes &&
			spellings[i].name == NULL)
			type->name = spellings[i].phrase;
	type->family = family;
	type->bytes = bytes;
	type->length = NOT_GIVEN;
}

/* TEXT(n) and BLOB(n) become the smallest type whose length field can count to n. */
static int
bytes_for_length(int length)
{
	if (length <= 0xFF)
		return 1;
	if (length <= 0xFFFF)
		return 2;
	return length <= 0xFFFFFF ? 3 : 4;
}

/* Fills in the sizes that MySQL implies, and turns sizes that choose a type into that type. */
static void
settle_length(ColumnType *type)
{
	int bytes = bytes_for_length(type->length);

	switch (type->family)
	{
		case FAMILY_DECIMAL:
			type->length = type->length > 0 ? type->length : 10;
			type->scale = Max(type->scale, 0);
			break;
		case FAMILY_FLOAT:
			if (type->scale != NOT_GIVEN)
				break;
			if (type->length > MAX_FLOAT_PRECISION)
			{
				type->family = FAMILY_DOUBLE;
				type->name = "double";
			}
			type->length = NOT_GIVEN;
			break;
		case FAMILY_BIT:
			type->length = Max(type->length, 1);
			break;
		case FAMILY_CHAR:
		case FAMILY_BINARY:
			type->length = type->length == NOT_GIVEN ? 1 : type->length;
			break;
		case FAMILY_VARCHAR:
		case FAMILY_VARBINARY:
			if (bytes > 2)
				become_large_object(
					type, type->family == FAMILY_VARCHAR ? FAMILY_TEXT : FAMILY_BLOB, bytes);
			break;
		case FAMILY_TEXT:
		case FAMILY_BLOB:
			become_large_object(type, type->family, type->length > 0 ? bytes : type->bytes);
			break;
		case FAMILY_TIME:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			type->length = type->length > 0 ? type->length : NOT_GIVEN;
			break;
		default:
			break;
	}
}

static const TypeSpelling *
spelling_at(const Parser *p)
{
	for (size_t i = 0; i < lengthof(spellings); i++)
		if (match_words(p->token, spellings[i].phrase) > 0 && exists_in(&spellings[i], p->mode))
			return &spellings[i];
	return NULL;
}

bool
at_type(const Parser *p)
{
	return spelling_at(p) != NULL;
}

void
parse_type(Parser *p, ColumnType *type, CharsetClause *charset)
{
	bool national =
		accept_phrase(p, KW_NATIONAL) || token_is_one_of(p->token, KW_NCHAR, KW_NVARCHAR);
	bool boolean = token_is_one_of(p->token, KW_BOOL, KW_BOOLEAN);
	bool serial = at_phrase(p, KW_SERIAL);
	const TypeSpelling *spelling = spelling_at(p);

	if (spelling == NULL)
		parser_fail(p, SYNTAX_INVALID, "a column type");
	p->token += match_words(p->token, spelling->phrase);
	*type = (ColumnType){.name = spelling->name ? spelling->name : spelling->phrase,
						 .family = spelling->family,
						 .bytes = spelling->bytes,
						 .length = boolean ? 1 : NOT_GIVEN,
						 .scale = NOT_GIVEN,
						 .is_unsigned = serial};
	if (national)
		charset->charset = "utf8";
	if (is_oceanbase_string(type))
		return;
	if (type->family == FAMILY_ENUM || type->family == FAMILY_SET)
		parse_members(p, type);
	else
		parse_length(p, type);
	settle_length(type);
	while (type->family <= FAMILY_DOUBLE &&
		   token_is_one_of(p->token, KW_SIGNED, KW_UNSIGNED, KW_ZEROFILL))
	{
		type->zerofill |= at_phrase(p, KW_ZEROFILL);
		type->is_unsigned |= !at_phrase(p, KW_SIGNED);
		p->token++;
	}
}

bool
parse_charset_option(Parser *p, CharsetClause *charset)
{
	const char **target;

	if (accept_phrase(p, KW_CHARACTER, KW_SET) || accept_phrase(p, KW_CHAR, KW_SET) ||
		accept_phrase(p, KW_CHARSET))
		target = &charset->charset;
	else if (accept_phrase(p, KW_COLLATE))
		target = &charset->collation;
	else
		return false;
	accept_phrase(p, '=');
	*target = accept_phrase(p, KW_DEFAULT) ? NULL : take_name_or_string(p);
	return true;
}

/* Parses a column's default: a literal, a function call or an expression in parentheses. */
static Term *
parse_default(Parser *p)
{
	const Token *first = p->token;

	if (!accept_one_of(p, '+', '-'))
		return parse_operand(p);

	Term *term = new_term(p, TERM_UNARY, first);

	term->symbol = first->keyword;
	return add_argument(p, term, parse_operand(p));
}

static void
add_column_index(Parser *p, const ColumnClause *column, IndexKind kind)
{
	TableChange change = {.kind = CHANGE_ADD_INDEX, .index.kind = kind};

	vector_push(p->arena, change.index.parts)->column = column->name;
	add_change(p, change);
}

static void
make_serial(Parser *p, ColumnClause *column)
{
	column->not_null = column->auto_increment = true;
	add_column_index(p, column, INDEX_UNIQUE);
}

static bool
parse_column_constraint(Parser *p, ColumnClause *column)
{
	bool named = at_phrase(p, KW_CONSTRAINT);
	const char *name = parse_constraint_name(p);

	if (accept_phrase(p, KW_PRIMARY, KW_KEY) || accept_phrase(p, KW_KEY))
	{
		add_column_index(p, column, INDEX_PRIMARY);
		accept_one_of(p, KW_CLUSTERED, KW_NONCLUSTERED);
	}
	else if (accept_phrase(p, KW_UNIQUE, KW_KEY) || accept_phrase(p, KW_UNIQUE))
		add_column_index(p, column, INDEX_UNIQUE);
	else if (at_phrase(p, KW_CHECK))
		parse_check(p, name);
	else if (at_phrase(p, KW_REFERENCES))
	{
		TableChange change = {.kind = CHANGE_ADD_KEY, .key = {.symbol = name, .on_column = true}};

		*vector_push(p->arena, change.key.columns) = column->name;
		parse_references(p, &change.key);
		add_change(p, change);
	}
	else if (named)
		parser_fail(p, SYNTAX_INVALID, "CHECK or REFERENCES");
	else
		return false;
	return true;
}

static bool
parse_column_attribute(Parser *p, ColumnClause *column)
{
	if (accept_phrase(p, KW_NOT, KW_NULL))
		column->not_null = true;
	else if (accept_phrase(p, KW_NULL))
		column->not_null = false;
	else if (accept_phrase(p, KW_DEFAULT))
		column->default_value = parse_default(p);
	else if (accept_phrase(p, KW_AUTO_INCREMENT))
		column->auto_increment = column->not_null = true;
	else if (accept_phrase(p, KW_SERIAL, KW_DEFAULT, KW_VALUE))
		make_serial(p, column);
	else if (accept_phrase(p, KW_ON, KW_UPDATE))
	{
		if (!token_is_one_of(p->token, KW_CURRENT_TIMESTAMP, KW_NOW, KW_LOCALTIME,
							 KW_LOCALTIMESTAMP))
			parser_fail(p, SYNTAX_INVALID, "CURRENT_TIMESTAMP");
		parse_default(p);
		column->on_update_now = true;
	}
	else if (accept_phrase(p, KW_COMMENT))
		column->comment = take_string(p);
	else if (accept_phrase(p, KW_GENERATED, KW_ALWAYS, KW_AS) || accept_phrase(p, KW_AS))
	{
		column->generated = parse_parenthesized(p);
		column->is_virtual = !accept_one_of(p, KW_STORED, KW_PERSISTENT);
		accept_phrase(p, KW_VIRTUAL);
	}
	else if (accept_phrase(p, KW_BINARY))
		column->charset.binary = true;
	else if (accept_phrase(p, KW_ASCII))
		column->charset.charset = "latin1";
	else if (accept_phrase(p, KW_UNICODE))
		column->charset.charset = "ucs2";
	else if (accept_phrase(p, KW_BYTE))
		column->charset.charset = "binary";
	else if (match_words(p->token, "MASKING POLICY") > 0)
	{
		p->token += 2;
		column->masking_policy = take_name(p);
	}
	else if (accept_phrase(p, KW_INVISIBLE))
		column->invisible = true;
	else if (accept_phrase(p, KW_FIRST))
		column->positioned = true;
	else if (accept_phrase(p, KW_AFTER))
	{
		column->positioned = true;
		column->after = take_name(p);
	}
	else if (accept_one_of(p, KW_COLUMN_FORMAT, KW_STORAGE, KW_SRID, KW_REF_SYSTEM_ID,
						   KW_ENGINE_ATTRIBUTE, KW_SECONDARY_ENGINE_ATTRIBUTE))
	{
		accept_phrase(p, '=');
		take_token_text(p);
	}
	else
		return accept_one_of(p, KW_VISIBLE, KW_COMPRESSED) ||
			   parse_charset_option(p, &column->charset) || parse_column_constraint(p, column);
	return true;
}

/*
 * Parses a column's definition. In the statement's changes, the column comes before the indexes,
 * checks and keys that its definition holds.
 */
void
parse_column(Parser *p, TableChange change)
{
	int slot = as_table(p->statement)->changes.count;
	ColumnClause *column = &change.column;

	add_change(p, change);
	column->name = take_name(p);

	bool serial = at_phrase(p, KW_SERIAL);

	parse_type(p, &column->type, &column->charset);
	if (serial)
		make_serial(p, column);
	while (parse_column_attribute(p, column))
		continue;
	if (change.name == NULL)
		change.name = column->name;
	edit_table(p->statement)->changes.items[slot] = change;
}
