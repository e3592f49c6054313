/* Reads the rules of --cast, and converts literals for columns that have a cast. */
#include "syntax/cast.h"

#include "syntax/parser.h"
#include "syntax/value.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"
#define UUID_BYTES 16
#define UUID_DIGITS 32
#define UUID_CHARACTERS 36

static const char *const names[] = {
	[CAST_NONE] = "keep",          [CAST_BOOLEAN] = "boolean",
	[CAST_SIGNED] = "signed",      [CAST_SMALLINT] = "smallint",
	[CAST_INTEGER] = "integer",    [CAST_BIGINT] = "bigint",
	[CAST_JSON] = "json",          [CAST_JSONB] = "jsonb",
	[CAST_UUID] = "uuid",          [CAST_TIMESTAMPTZ] = "timestamptz",
	[CAST_TIME] = "time",          [CAST_INTERVAL] = "interval",
	[CAST_ENUM] = "enum",          [CAST_VARCHAR] = "varchar",
	[CAST_TIMESTAMP] = "timestamp"};

const char *
cast_name(ColumnCast cast)
{
	return names[cast];
}

/* Returns the cast of this name, or CAST_NONE if the name is unknown or NULL. */
ColumnCast
cast_named(const char *name)
{
	for (size_t cast = 0; name != NULL && cast < lengthof(names); cast++)
		if (pg_strcasecmp(name, names[cast]) == 0)
			return (ColumnCast) cast;
	return CAST_NONE;
}

/* Returns whether a column of this MySQL type can have the cast. */
bool
cast_fits(ColumnCast cast, const ColumnType *type)
{
	TypeFamily family = type->family;

	switch (cast)
	{
		case CAST_NONE:
			return true;
		case CAST_BOOLEAN:
			return family == FAMILY_INTEGER || (family == FAMILY_BIT && type->length == 1);
		case CAST_SIGNED:
			return family == FAMILY_INTEGER && type->is_unsigned;
		case CAST_SMALLINT:
		case CAST_INTEGER:
		case CAST_BIGINT:
			return family == FAMILY_INTEGER;
		case CAST_VARCHAR:
			return family == FAMILY_VARCHAR;
		case CAST_JSON:
		case CAST_JSONB:
			return family == FAMILY_JSON || family == FAMILY_TEXT || family == FAMILY_VARCHAR;
		case CAST_UUID:
			return family == FAMILY_BINARY || family == FAMILY_VARBINARY
					   ? type->length == UUID_BYTES
					   : (family == FAMILY_CHAR || family == FAMILY_VARCHAR) &&
							 type->length >= UUID_DIGITS;
		case CAST_TIMESTAMPTZ:
			return family == FAMILY_DATETIME;
		case CAST_TIMESTAMP:
			return family == FAMILY_TIMESTAMP || family == FAMILY_DATETIME;
		case CAST_TIME:
			return family == FAMILY_TIME;
		case CAST_INTERVAL:
			return family == FAMILY_INTEGER && type->bytes == 8;
		case CAST_ENUM:
			return family == FAMILY_ENUM;
	}
	return false;
}

/* Returns the size of the PostgreSQL integer that holds the type. More than 8 means numeric. */
int
stored_integer_bytes(const ColumnType *type)
{
	if (type->cast == CAST_SMALLINT)
		return 2;
	if (type->cast == CAST_INTEGER)
		return 4;
	if (type->cast == CAST_BIGINT)
		return 8;

	int bits = type->bytes * 8 + (type->is_unsigned && type->cast != CAST_SIGNED);

	if (bits <= 16)
		return 2;
	if (bits <= 32)
		return 4;
	return bits <= 64 ? 8 : 9;
}

bool
has_wildcard(const char *pattern)
{
	return strpbrk(pattern, "*?") != NULL;
}

/*
 * Returns whether the text matches a pattern of * and ?, ignoring case. After a mismatch, only the
 * latest * ever needs to take more of the text.
 */
bool
matches_wildcards(const char *pattern, const char *text)
{
	const char *retry_pattern = NULL;
	const char *retry_text = NULL;

	while (*text != '\0')
	{
		if (*pattern == '*')
		{
			retry_pattern = ++pattern;
			retry_text = text;
		}
		else if (*pattern == '?' || pg_ascii_tolower(*pattern) == pg_ascii_tolower(*text))
		{
			for (text++; *pattern == '?' && (*text & 0xC0) == 0x80;)
				text++;
			pattern++;
		}
		else if (retry_pattern == NULL)
			return false;
		else
		{
			pattern = retry_pattern;
			text = ++retry_text;
		}
	}
	return pattern[strspn(pattern, "*")] == '\0';
}

bool
rule_names_column(const CastRule *rule, const char *table, const char *column)
{
	return rule->table != NULL && matches_wildcards(rule->table, table) &&
		   matches_wildcards(rule->column, column);
}

/*
 * Takes lines of TABLE.COLUMN=CHOICE, each ending in a line feed. Returns the choice of the last
 * one that names the column, or NULL if none does.
 */
char *
choice_for_column(const char *lines, const char *table, const char *column)
{
	char *name = psprintf("%s.%s", table, column);
	char *chosen = NULL;

	for (const char *end; (end = strchr(lines, '\n')) != NULL; lines = end + 1)
	{
		char *line = pnstrdup(lines, end - lines);
		char *equals = strrchr(line, '=');

		if (equals != NULL)
			*equals = '\0';
		if (equals != NULL && matches_wildcards(line, name))
		{
			if (chosen != NULL)
				pfree(chosen);
			chosen = pstrdup(equals + 1);
		}
		pfree(line);
	}
	pfree(name);
	return chosen;
}

/*
 * Returns whether the rule matches the type. A rule that gives no size, or no UNSIGNED, takes the
 * type with or without it.
 */
bool
rule_names_type(const CastRule *rule, const ColumnType *type)
{
	StringInfoData text;

	if (rule->type == NULL)
		return false;
	initStringInfo(&text);
	appendStringInfoString(&text, type->name);
	if (strchr(rule->type, '(') != NULL)
		appendStringInfo(&text, "(%d)", type->length);
	if (type->is_unsigned && matches_wildcards("*unsigned*", rule->type))
		appendStringInfoString(&text, " unsigned");

	bool matches = matches_wildcards(rule->type, text.data);

	pfree(text.data);
	return matches;
}

static const char *
listing(Arena *arena, StringInfo text)
{
	const char *copy = arena_copy(arena, text->data, text->len);

	pfree(text->data);
	return copy;
}

static const char *
unknown_target(Arena *arena, const char *target)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "nothing can be cast to \"%s\"; the choices are", target);
	for (size_t cast = CAST_NONE + 1; cast < lengthof(names); cast++)
		appendStringInfo(&text, " %s,", names[cast]);
	appendStringInfo(&text, " and %s", names[CAST_NONE]);
	return listing(arena, &text);
}

/*
 * Returns whether the rule could apply to some column of the type. The type is tried in each size
 * and signedness that some cast asks for.
 */
static bool
may_apply(const CastRule *rule, ColumnType type)
{
	const char *size = rule->type != NULL ? strchr(rule->type, '(') : NULL;
	const int lengths[] = {1, UUID_BYTES, UUID_CHARACTERS,
						   size != NULL ? (int) strtol(size + 1, NULL, 10) : 1};

	type.is_unsigned = type.family == FAMILY_INTEGER;
	for (size_t i = 0; i < lengthof(lengths); i++)
	{
		type.length = lengths[i];
		if (cast_fits(rule->cast, &type) && (rule->type == NULL || rule_names_type(rule, &type)))
			return true;
	}
	return false;
}

static const char *
check_type(const CastRule *rule, Arena *arena)
{
	const char *separator = "";
	StringInfoData text;
	ColumnType type;

	for (int i = 0; nth_type(i, &type); i++)
		if (may_apply(rule, type))
			return NULL;
	initStringInfo(&text);
	appendStringInfo(&text, "\"%s\" is not a type that can be cast to %s; the choices are",
					 rule->type, names[rule->cast]);
	for (int i = 0; nth_type(i, &type); i++)
		if (may_apply(&(CastRule){.cast = rule->cast}, type))
		{
			appendStringInfo(&text, "%s %s", separator, type.name);
			separator = ",";
		}
	if (rule->cast == CAST_UUID)
		appendStringInfoString(&text, ", of a UUID's length");
	else if (rule->cast == CAST_BOOLEAN)
		appendStringInfoString(&text, " (of one bit)");
	return listing(arena, &text);
}

/* Returns the type as dumps spell it, so that INTEGER becomes int and BOOL becomes tinyint(1). */
static const char *
usual_spelling(const char *written, Arena *arena)
{
	StringInfoData text;
	ColumnType type;

	if (has_wildcard(written) || !parse_whole_type(written, arena, &type))
		return written;
	initStringInfo(&text);
	appendStringInfoString(&text, type.name);
	if (strchr(written, '(') != NULL || matches_wildcards("bool*", written))
		appendStringInfo(&text, "(%d)", Max(type.length, 0));
	appendStringInfoString(&text, type.is_unsigned ? " unsigned" : "");
	return listing(arena, &text);
}

static const char *
trimmed(Arena *arena, const char *start, const char *end)
{
	while (start < end && *start == ' ')
		start++;
	while (start < end && end[-1] == ' ')
		end--;
	return arena_copy(arena, start, end - start);
}

/* A rule may also use the short names of two types. */
static ColumnCast
cast_named_in_rule(const char *name)
{
	if (pg_strcasecmp(name, "int") == 0)
		return CAST_INTEGER;
	if (pg_strcasecmp(name, "bool") == 0)
		return CAST_BOOLEAN;
	return cast_named(name);
}

const char *
parse_cast_rule(const char *text, Arena *arena, CastRule *rule)
{
	const char *equals = strrchr(text, '=');

	if (equals == NULL || equals == text || strchr(text, '\n') != NULL)
		return "it must be FROM=TO, as in 'tinyint(1)=boolean' or 'post.id=uuid'";

	const char *target = trimmed(arena, equals + 1, equals + strlen(equals));
	const char *dot = memchr(text, '.', equals - text);

	*rule = (CastRule){.cast = cast_named_in_rule(target)};
	if (rule->cast == CAST_NONE && pg_strcasecmp(target, names[CAST_NONE]) != 0)
		return unknown_target(arena, target);
	if (dot == NULL)
	{
		rule->type = usual_spelling(trimmed(arena, text, equals), arena);
		return check_type(rule, arena);
	}
	rule->table = trimmed(arena, text, dot);
	rule->column = trimmed(arena, dot + 1, equals);
	return NULL;
}

static bool
cast_to_boolean(StringInfo stored)
{
	double value = strtod(stored->data, NULL);

	if (value != 0 && value != 1)
		return false;
	resetStringInfo(stored);
	appendStringInfoString(stored, value == 1 ? "true" : "false");
	return true;
}

static int64
highest_integer(int bytes)
{
	if (bytes == 2)
		return PG_INT16_MAX;
	return bytes == 4 ? PG_INT32_MAX : PG_INT64_MAX;
}

static bool
fits_integer(const ColumnType *type, const char *text)
{
	int bytes = stored_integer_bytes(type);
	int64 highest = highest_integer(bytes);

	errno = 0;

	int64 value = strtoi64(text, NULL, 10);

	return errno == 0 && value <= highest && value >= -highest - 1;
}

/*
 * Returns whether the value is a UUID in the form that its column's type implies, and turns bytes
 * into that UUID's digits. PostgreSQL takes other forms too, but MySQL text could not read those
 * back as they were.
 */
static bool
cast_to_uuid(const ColumnType *type, StringInfo stored)
{
	if (type_holds_bytes(type))
	{
		if (stored->len != (int) strlen("\\x") + UUID_DIGITS)
			return false;
		stored->len = UUID_DIGITS;
		memmove(stored->data, stored->data + strlen("\\x"), UUID_DIGITS + 1);
		return true;
	}
	if (type->length < UUID_CHARACTERS)
		return stored->len == UUID_DIGITS && strspn(stored->data, HEX_DIGITS) == UUID_DIGITS;
	for (int i = 0; i < stored->len; i++)
		if (strchr(i == 8 || i == 13 || i == 18 || i == 23 ? "-" : HEX_DIGITS, stored->data[i]) ==
			NULL)
			return false;
	return stored->len == UUID_CHARACTERS;
}

bool
cast_stored_value(const ColumnType *type, StringInfo stored)
{
	switch (type->cast)
	{
		case CAST_BOOLEAN:
			return cast_to_boolean(stored);
		case CAST_SIGNED:
		case CAST_SMALLINT:
		case CAST_INTEGER:
		case CAST_BIGINT:
			return fits_integer(type, stored->data);
		case CAST_UUID:
			return cast_to_uuid(type, stored);
		case CAST_TIMESTAMPTZ:
			appendStringInfoString(stored, "+00");
			return true;
		case CAST_TIME:
			return stored->data[0] != '-' && strtol(stored->data, NULL, 10) < 24;
		case CAST_INTERVAL:
			appendStringInfoString(stored, " microseconds");
			return true;
		case CAST_ENUM:
			return find_member(type, stored->data, (int) strlen(stored->data), MATCH_EXACTLY) >= 0;
		case CAST_NONE:
		case CAST_TIMESTAMP:
		case CAST_VARCHAR:
		case CAST_JSON:
		case CAST_JSONB:
			break;
	}
	return true;
}
