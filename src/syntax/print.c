/* Writes names, strings and types as MySQL spells them. */
#include "syntax/parser.h"

void
append_mysql_name(StringInfo out, const char *name)
{
	appendStringInfoChar(out, '`');
	for (; *name != '\0'; name++)
	{
		if (*name == '`')
			appendStringInfoChar(out, '`');
		appendStringInfoChar(out, *name);
	}
	appendStringInfoChar(out, '`');
}

void
append_mysql_string(StringInfo out, const char *text)
{
	appendStringInfoChar(out, '\'');
	for (; *text != '\0'; text++)
	{
		if (*text == '\n' || *text == '\r')
		{
			appendStringInfoString(out, *text == '\n' ? "\\n" : "\\r");
			continue;
		}
		if (*text == '\'' || *text == '\\')
			appendStringInfoChar(out, *text);
		appendStringInfoChar(out, *text);
	}
	appendStringInfoChar(out, '\'');
}

/* parse_type_text reads this back. */
void
append_type_text(StringInfo out, const ColumnType *type)
{
	appendStringInfoString(out, type->name);
	for (int i = 0; i < type->members.count; i++)
	{
		appendStringInfoChar(out, i == 0 ? '(' : ',');
		append_mysql_string(out, type->members.items[i]);
	}
	if (type->members.count > 0)
		appendStringInfoChar(out, ')');
	else if (type->scale != NOT_GIVEN)
		appendStringInfo(out, "(%d,%d)", type->length, type->scale);
	else if (type->length != NOT_GIVEN)
		appendStringInfo(out, "(%d)", type->length);
	if (type->is_unsigned)
		appendStringInfoString(out, " unsigned");
	if (type->zerofill)
		appendStringInfoString(out, " zerofill");
}

const char *
key_action_text(KeyAction action)
{
	static const char *const texts[] = {
		[ACTION_UNSTATED] = "",           [ACTION_RESTRICT] = "RESTRICT",
		[ACTION_NO_ACTION] = "NO ACTION", [ACTION_CASCADE] = "CASCADE",
		[ACTION_SET_NULL] = "SET NULL",   [ACTION_SET_DEFAULT] = "SET DEFAULT"};

	return texts[action];
}
