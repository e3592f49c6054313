/* Writes a key as its dialect shows it. */
#include "catalog/key.h"

#include "catalog/names.h"
#include "dialect/errors.h"

const char *
key_parent_name(const ForeignKey *key)
{
	return OidIsValid(key->parent) ? mysql_table_name(key->parent)
								   : awaited_name(key->child, key->parent_table);
}

const char *
key_parent_column_name(const ForeignKey *key, int position)
{
	if (OidIsValid(key->parent) && key->parent_columns.numbers[position] > 0)
		return mysql_column_name(key->parent, key->parent_columns.numbers[position]);
	return awaited_name(key->child, key->parent_column_names[position]);
}

/* Returns an action as UPDATE_RULE and DELETE_RULE show it in INFORMATION_SCHEMA. */
const char *
key_rule(const ForeignKey *key, KeyAction action)
{
	if (action == ACTION_UNSTATED)
		return key->dialect->unstated_is_no_action ? "NO ACTION" : "RESTRICT";
	return action == ACTION_SET_DEFAULT && !key->dialect->shows_restrict ? "RESTRICT"
																		 : key_action_text(action);
}

static void
append_action(StringInfo out, const ForeignKey *key, const char *event, KeyAction action,
			  KeyTextStyle style)
{
	const Dialect *dialect = key->dialect;

	if (action == ACTION_UNSTATED && style == KEY_TEXT_SHOW && dialect->shows_oceanbase_layout)
		action = ACTION_RESTRICT;
	if (action_changes_child(action) ||
		action == (dialect->shows_restrict ? ACTION_RESTRICT : ACTION_NO_ACTION) ||
		(action == ACTION_SET_DEFAULT && style == KEY_TEXT_SHOW && dialect->shows_restrict))
		appendStringInfo(out, " ON %s %s", event, key_action_text(action));
}

char *
key_text(const ForeignKey *key, KeyTextStyle style)
{
	StringInfo out = makeStringInfo();
	const char *schema = schema_name_of(key->child);
	bool oceanbase = style == KEY_TEXT_SHOW && key->dialect->shows_oceanbase_layout;

	if (style == KEY_TEXT_ERROR)
		appendStringInfo(out, "%s.%s, ", quote_mysql_name(schema),
						 quote_mysql_name(mysql_table_name(key->child)));
	appendStringInfo(out, "CONSTRAINT %s FOREIGN KEY (", quote_mysql_name(key->name));
	for (int i = 0; i < key->child_columns.count; i++)
		appendStringInfo(
			out, "%s%s", i > 0 ? ", " : "",
			quote_mysql_name(mysql_column_name(key->child, key->child_columns.numbers[i])));
	appendStringInfoString(out, ") REFERENCES ");
	if (strcmp(schema, key->parent_schema) != 0 || style == KEY_TEXT_TRUNCATE ||
		(style == KEY_TEXT_SHOW && key->dialect->shows_parent_schema))
		appendStringInfo(out, "%s.", quote_mysql_name(key->parent_schema));
	appendStringInfo(out, "%s%s(", quote_mysql_name(key_parent_name(key)), oceanbase ? "" : " ");
	for (int i = 0; i < key->child_columns.count; i++)
		appendStringInfo(out, "%s%s", i > 0 ? ", " : "",
						 quote_mysql_name(key_parent_column_name(key, i)));
	appendStringInfoChar(out, ')');
	if (style == KEY_TEXT_TRUNCATE)
		return out->data;
	if (oceanbase)
		append_action(out, key, "UPDATE", key->on_update, style);
	append_action(out, key, "DELETE", key->on_delete, style);
	if (!oceanbase)
		append_action(out, key, "UPDATE", key->on_update, style);
	return out->data;
}

/*
 * Returns the names that an error about the key may use. "position" chooses a pair of the key's
 * columns, and a negative one chooses none.
 */
ErrorSubject
key_subject(const ForeignKey *key, int position)
{
	ErrorSubject subject = {.dialect = key->dialect,
							.schema = schema_name_of(key->child),
							.table = mysql_table_name(key->child),
							.key = key->name,
							.parent = key_parent_name(key)};

	if (position >= 0)
	{
		subject.column = mysql_column_name(key->child, key->child_columns.numbers[position]);
		subject.parent_column = key_parent_column_name(key, position);
	}
	return subject;
}
