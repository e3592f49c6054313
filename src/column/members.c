/* Converts between the text of ENUM and SET values, their numbers, and their members' spelling. */
#include "column/members.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/varlena.h"

#include "collation/weights.h"
#include "syntax/parser.h"

PG_FUNCTION_INFO_V1(fkmysql_as_members);

static bool
equals_member(const Column *column, int index, const char *text, int length)
{
	const char *member = column->type.members.items[index];
	const Weights *weights = weights_of(column->collation);

	CHECK_FOR_INTERRUPTS();
	if (weights != NULL)
		return compare_by_weight(weights, (Chars){member, member + strlen(member)},
								 (Chars){text, text + length}) == 0;

	/* A column with no MySQL collation is taken to ignore case, as MySQL's defaults do. */
	if (strlen(member) == (size_t) length && pg_strncasecmp(member, text, length) == 0 &&
		mysql_collation_name(column->collation) == NULL)
		return true;
	return varstr_cmp(member, (int) strlen(member), text, length, column->collation) == 0;
}

/* Returns the index of the member that a text stands for, or -1. The same bytes come first. */
static int
index_of_member(const Column *column, const char *text, int length)
{
	NameList members = column->type.members;

	for (int i = 0; i < members.count; i++)
		if (strncmp(members.items[i], text, length) == 0 && members.items[i][length] == '\0')
			return i;
	for (int i = 0; length > 0 && i < members.count; i++)
		if (equals_member(column, i, text, length))
			return i;
	return -1;
}

static bool
bits_of_set(const Column *column, const char *text, uint64 *bits)
{
	*bits = 0;
	for (bool more = *text != '\0'; more;)
	{
		int length = (int) strcspn(text, ",");
		int index = index_of_member(column, text, length);

		if (index < 0 || index >= MAX_SET_MEMBERS)
			return false;
		*bits |= UINT64CONST(1) << index;
		more = text[length] == ',';
		text += length + 1;
	}
	return true;
}

/*
 * Finds the number of a value of an enumerated column, and returns false if it has none. Unless it
 * is a member, '' is an ENUM's error value, whose number is 0.
 */
bool
number_of_members(const Column *column, Datum value, uint64 *number)
{
	const char *string = TextDatumGetCString(value);

	if (column->type.family == FAMILY_SET)
		return bits_of_set(column, string, number);
	*number = index_of_member(column, string, (int) strlen(string)) + 1;
	return *number > 0 || *string == '\0';
}

/* Returns the text for a number. It leaves out any member that the column lacks. */
static const char *
text_of_number(const Column *column, uint64 number)
{
	NameList members = column->type.members;
	const char *separator = "";

	if (column->type.family == FAMILY_ENUM)
		return number > 0 && number <= (uint64) members.count ? members.items[number - 1] : "";

	StringInfo text = makeStringInfo();

	for (int i = 0; i < Min(members.count, MAX_SET_MEMBERS); i++)
		if (number >> i & 1)
		{
			appendStringInfo(text, "%s%s", separator, members.items[i]);
			separator = ",";
		}
	return text->data;
}

/*
 * Makes the value of an enumerated column that has this number. Returns false if there is none,
 * because the column lacks a member or the text would read as another number.
 */
bool
members_of_number(const Column *column, uint64 number, Datum *value)
{
	uint64 read_back;

	*value = CStringGetTextDatum(text_of_number(column, number));
	return number_of_members(column, *value, &read_back) && read_back == number;
}

/*
 * Returns whether a change to an enumerated column has left each member in its place. As in MySQL,
 * a member may get another spelling that the collation equates with the old one.
 */
bool
members_were_kept(const Column *before, const Column *now)
{
	NameList members = before->type.members;

	if (members.count > now->type.members.count)
		return false;
	for (int i = 0; i < members.count; i++)
		if (!equals_member(now, i, members.items[i], (int) strlen(members.items[i])))
			return false;
	return true;
}

/* Returns a value in its members' own spelling and order, or NULL if it names something else. */
const char *
spelled_as_members(const Column *column, const char *text)
{
	int length = (int) strlen(text);
	uint64 number;

	while (length > 0 && text[length - 1] == ' ')
		length--;
	if (!number_of_members(column, PointerGetDatum(cstring_to_text_with_len(text, length)),
						   &number))
		return NULL;
	return text_of_number(column, number);
}

/* Returns whether an ENUM's CHECK constraint, which goes by ICU, would let in what is no member. */
bool
is_mistaken_for_member(const Column *column, const char *text)
{
	if (column->type.family != FAMILY_ENUM || spelled_as_members(column, text) != NULL)
		return false;
	foreach_item (const char *, member, column->type.members)
		if (varstr_cmp(*member, (int) strlen(*member), text, (int) strlen(text),
					   column->collation) == 0)
			return true;
	return false;
}

/* Raises the error that the CHECK constraint should have. */
void
refuse_as_member(const Column *column, const char *text)
{
	ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
			errmsg("\"%s\" is not a member of %s", text, column_type_text(&column->type)),
			column->facts.type_check != NULL
				? err_generic_string(PG_DIAG_CONSTRAINT_NAME, column->facts.type_check)
				: 0);
}

/* Returns a column that stands for the call's type and collation. */
static const Column *
column_of_call(FunctionCallInfo fcinfo)
{
	const char *type = text_to_cstring(PG_GETARG_TEXT_PP(0));
	Column *column = fcinfo->flinfo->fn_extra;
	Arena arena = {0};

	if (column != NULL && strcmp(column->facts.type, type) == 0)
		return column;

	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

	column = palloc(sizeof(Column));
	*column = (Column){
		.base_type = TEXTOID, .collation = PG_GET_COLLATION(), .facts.type = pstrdup(type)};
	if (!parse_whole_type(column->facts.type, &arena, &column->type) || !is_enumerated(column))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"%s\" is not an ENUM or a SET", type));
	MemoryContextSwitchTo(caller);
	return fcinfo->flinfo->fn_extra = column;
}

/* Does for a generated column, and for ALTER TABLE, what the column rules do for a write. */
Datum
fkmysql_as_members(PG_FUNCTION_ARGS)
{
	/* PostgreSQL tries out a generated column's constants before it has given them collations. */
	if (!OidIsValid(PG_GET_COLLATION()))
		return PG_GETARG_DATUM(1);

	const Column *column = column_of_call(fcinfo);
	const char *value = text_to_cstring(PG_GETARG_TEXT_PP(1));
	const char *spelling = spelled_as_members(column, value);

	if (spelling == NULL && is_mistaken_for_member(column, value))
		refuse_as_member(column, value);
	return spelling != NULL ? CStringGetTextDatum(spelling) : PG_GETARG_DATUM(1);
}
