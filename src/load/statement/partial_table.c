/*
 * Defines a table part by part under --force, so that an index, key or check that fails does not
 * take its table or its neighbours with it.
 */
#include "load/statement/partial_table.h"

#include "load/server/skipped.h"

#define SEPARABLE \
	KW_KEY, KW_INDEX, KW_UNIQUE, KW_FULLTEXT, KW_SPATIAL, KW_CONSTRAINT, KW_FOREIGN, KW_CHECK

static void
append_span(StringInfo out, Span span)
{
	if (!span_is_empty(span))
		appendBinaryStringInfo(out, span.first->text,
							   (int) (span.end[-1].text + span.end[-1].length - span.first->text));
}

static void
reject_text(Load *load, const StringInfoData *text)
{
	ScriptSettings settings = load->session->now;

	settings.charset = utf8_charset();
	add_to_output_script(&load->rejected, &settings, load->report->latest_error, text->data,
						 text->len);
}

static void
alter_table(Load *load, const Command *command, const char *verb, Span change)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, "ALTER TABLE ");
	append_table_name(&text, command->statement->table);
	appendStringInfo(&text, " %s", verb);
	append_span(&text, change);
	if (run_mysql(load->server, text.data, command->place, false) < 0)
		reject_text(load, &text);
	pg_free(text.data);
}

/*
 * Returns whether an element of CREATE TABLE can be added afterwards. The primary key cannot, since
 * an AUTO_INCREMENT column cannot be made without its key.
 */
static bool
is_separable(Span element)
{
	return token_is_one_of(element.first, SEPARABLE) &&
		   span_find(element, KW_PRIMARY) == element.end;
}

static bool
create_in_parts(Load *load, const Command *command)
{
	Span tokens = command->statement->tokens;
	const Token *open = span_find(tokens, '(');

	if (open == tokens.end || statement_select(command->statement) != NULL)
		return false;

	Span elements = {open + 1, token_after_group(open) - 1};
	const char *separator = "";
	ServerError error = {0};
	StringInfoData text;

	initStringInfo(&text);
	append_span(&text, (Span){tokens.first, elements.first});
	for (Span rest = elements; !span_is_empty(rest);)
	{
		Span element = span_next_item(&rest);

		if (is_separable(element))
			continue;
		appendStringInfoString(&text, separator);
		append_span(&text, element);
		separator = ", ";
	}
	append_span(&text, (Span){elements.end, tokens.end});

	bool created = try_mysql(load->server, text.data, false, &error) >= 0;

	for (Span rest = elements; created && !span_is_empty(rest);)
	{
		Span element = span_next_item(&rest);

		if (is_separable(element))
			alter_table(load, command, "ADD ", element);
	}
	pg_free(error.text);
	pg_free(text.data);
	return created;
}

/*
 * Runs an ALTER TABLE one change at a time if it only adds several indexes, keys or checks, and
 * returns whether it did. Other changes may depend on each other, as a DROP does on the ADD that
 * makes up for it.
 */
static bool
alter_in_parts(Load *load, const Command *command)
{
	Span tokens = command->statement->tokens;
	Span changes = {span_find(tokens, KW_ADD), tokens.end};

	if (span_find(((Span){tokens.first, changes.first}), ',') != changes.first ||
		span_find(changes, ',') == changes.end)
		return false;
	for (Span rest = changes; !span_is_empty(rest);)
	{
		const Token *verb = span_next_item(&rest).first;

		if (!token_is(verb, KW_ADD) || !token_is_one_of(verb + 1, SEPARABLE, KW_PRIMARY))
			return false;
	}
	while (!span_is_empty(changes))
		alter_table(load, command, "", span_next_item(&changes));
	return true;
}

/*
 * Runs a CREATE TABLE or ALTER TABLE, in parts if it fails as a whole. What still fails is
 * reported, and goes to the file of rejected statements.
 */
void
define_table_in_parts(Load *load, const Command *command)
{
	ServerError error = {0};

	load->report->place = command->place;
	if (try_mysql(load->server, command->text, false, &error) < 0 &&
		!(command->statement->kind == STATEMENT_CREATE_TABLE ? create_in_parts
															 : alter_in_parts)(load, command))
	{
		fail(load->report, command->place, "%s", error.text);
		write_to_rejected_file(load, &command->written);
	}
	pg_free(error.text);
}
