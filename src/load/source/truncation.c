/* Keeps track of what a script has begun and must still finish. */
#include "load/source/truncation.h"

#define TRUNCATED "the dump is truncated: it lacks the ending that its tool writes"

static const char *
last_mention(const char *start, const char *end, const char *text)
{
	const char *last = NULL;

	while ((start = memmem(start, end - start, text, strlen(text))) != NULL)
		last = start++;
	return last;
}

/*
 * Looks for a dump's header or footer in the comments before the latest unit. Dumps can be joined,
 * so a header may be anywhere.
 */
bool
note_comments(Truncation *truncation, const Reader *reader)
{
	const char *start = reader->start;
	const char *end = reader->tokens[0].text;
	const char *footer = last_mention(start, end, "-- Dump completed");
	const char *header = last_mention(start, end, "-- MySQL dump");

	if (header == NULL)
		header = last_mention(start, end, "-- MariaDB dump");
	if (footer != NULL)
		*truncation = (Truncation){.arena = truncation->arena, .any_statement = true};
	if (header != NULL && (footer == NULL || header > footer))
	{
		truncation->awaits_footer = truncation->by_dump_tool = true;
		truncation->past_header = false;
	}
	truncation->by_dump_tool |= last_mention(start, end, "/*M!999999") != NULL;
	truncation->by_phpmyadmin |= last_mention(start, end, "phpMyAdmin SQL Dump") != NULL;
	return header != NULL || footer != NULL;
}

static SavedSetting *
find_saved(Truncation *truncation, const char *variable, int length)
{
	foreach_item (SavedSetting, saved, truncation->saved)
		if ((int) strlen(saved->variable) == length &&
			pg_strncasecmp(saved->variable, variable, length) == 0)
			return saved;
	return NULL;
}

static void
note_setting(Truncation *truncation, const Setting *setting)
{
	int length = (int) strlen(setting->name);
	const Token *value = setting->value->span.first;

	if (token_is(value - 1, KW_NAMES))
		truncation->names =
			mysql_charset(arena_copy(&truncation->arena, value->text, value->length));
	if (setting->scope != SCOPE_USER)
	{
		truncation->sets_zone |=
			is_one_of(setting->name, "time_zone") && value->kind == TOKEN_STRING;
		for (const Token *token = value; token < setting->value->span.end; token++)
			if (token->kind == TOKEN_USER_VARIABLE &&
				find_saved(truncation, token->text + 1, token->length - 1) != NULL)
				find_saved(truncation, token->text + 1, token->length - 1)->restored = true;
		return;
	}
	if (value->kind != TOKEN_SYSTEM_VARIABLE ||
		(pg_strncasecmp(setting->name, "OLD_", strlen("OLD_")) != 0 &&
		 strncmp(setting->name, "PREV_C", strlen("PREV_C")) != 0 &&
		 pg_strncasecmp(setting->name, "saved_", strlen("saved_")) != 0))
		return;

	SavedSetting *saved = find_saved(truncation, setting->name, length);

	if (saved == NULL)
	{
		saved = vector_push(&truncation->arena, truncation->saved);
		saved->variable = arena_copy(&truncation->arena, setting->name, length);
	}
	saved->in_header = !truncation->past_header && pg_ascii_toupper(setting->name[0]) == 'O';
	saved->restored = false;
	truncation->by_dump_tool |= strcmp(setting->name, "saved_cs_client") == 0;
}

static void
note_first_table(Truncation *truncation, const Statement *statement)
{
	StringInfoData list;

	initStringInfo(&list);
	foreach_item (TableChange, change, as_table(statement)->changes)
		if (change->kind == CHANGE_ADD_COLUMN)
		{
			appendStringInfoString(&list, list.len > 0 ? ", " : "");
			append_mysql_name(&list, change->column.name);
			truncation->has_timestamp |= change->column.type.family == FAMILY_TIMESTAMP;
			if (type_holds_bytes(&change->column.type) || change->column.type.family == FAMILY_BIT)
				*vector_push(&truncation->arena, truncation->binary_columns) = arena_copy(
					&truncation->arena, change->column.name, strlen(change->column.name));
		}
	truncation->first_table =
		arena_copy(&truncation->arena, statement->table.name, strlen(statement->table.name));
	truncation->first_columns = arena_copy(&truncation->arena, list.data, list.len);
	pg_free(list.data);
}

/* Notes what the statement begins or finishes. The statement is NULL if it has not been parsed. */
void
note_statement(Truncation *truncation, const Statement *statement)
{
	truncation->any_statement = true;
	truncation->past_header |= statement == NULL || statement->kind != STATEMENT_SET;
	if (statement == NULL)
		return;

	const Token *verb = statement->verb;

	if (statement->kind == STATEMENT_CREATE_TABLE && truncation->first_table == NULL)
		note_first_table(truncation, statement);
	foreach_item (Setting, setting, statement_settings(statement))
		note_setting(truncation, setting);
	if (token_is_one_of(verb, KW_LOCK, KW_UNLOCK))
		truncation->locked = token_is(verb, KW_LOCK);
	if (statement->kind == STATEMENT_ALTER_TABLE && token_is(statement->tokens.end - 1, KW_KEYS))
		truncation->keys_disabled = token_is(statement->tokens.end - 2, KW_DISABLE);
	if (statement_has(statement, BOUNDS_TRANSACTION))
		truncation->in_transaction = statement->kind == STATEMENT_BEGIN;
}

/* Returns whether the footer, which restores what the header saved, has not even begun. */
static bool
lacks_whole_footer(const Truncation *truncation)
{
	bool saved_any = false;

	foreach_item (SavedSetting, saved, truncation->saved)
	{
		if (saved->in_header && saved->restored)
			return false;
		saved_any |= saved->in_header;
	}
	return saved_any;
}

/*
 * Returns a reason to suspect truncation, or NULL if there is none. A whole script that was edited
 * by hand could give these reasons too.
 */
static const char *
doubt(const Truncation *truncation, const Reader *reader)
{
	if (truncation->awaits_footer)
		return "it lacks the line \"-- Dump completed\"";
	foreach_item (SavedSetting, saved, truncation->saved)
		if (!saved->restored)
			return psprintf("it saves @%s and never restores it", saved->variable);
	if (truncation->locked || truncation->keys_disabled)
		return truncation->locked ? "it leaves tables locked" : "it leaves a table's keys disabled";
	if (truncation->by_dump_tool && truncation->last_is_unterminated)
		return "its last statement has no delimiter";
	return truncation->by_dump_tool && strcmp(reader->lexer.delimiter, ";") != 0
			   ? "it never restores the delimiter"
			   : NULL;
}

/* At the end of a file, reports an error if it is surely truncated, or warns if it may be. */
void
judge_truncation(Truncation *truncation, Reader *reader, Report *report)
{
	InputPlace place = place_of(reader, reader->buffer.data + reader->buffer.len);

	if ((truncation->awaits_footer &&
		 (lacks_whole_footer(truncation) || !truncation->any_statement)) ||
		(truncation->locked && (lacks_whole_footer(truncation) || truncation->by_dump_tool)) ||
		(truncation->by_phpmyadmin && truncation->in_transaction))
		fail(report, place, TRUNCATED "; --force loads what there is");
	else if (!truncation->any_statement)
		warn(report, place, "the file holds no statement");
	else if (doubt(truncation, reader) != NULL)
		warn(report, place, "the file may be truncated: %s", doubt(truncation, reader));
	arena_free(&truncation->arena);
}
