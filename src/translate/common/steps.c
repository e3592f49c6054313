/* Adds steps to a translation. A step is one PostgreSQL statement. */
#include "translate/common/common.h"

void
emit(Translation *translation, const char *format, ...)
{
	StringInfo sql = makeStringInfo();

	for (;;)
	{
		va_list arguments;

		va_start(arguments, format);

		int needed = appendStringInfoVA(sql, format, arguments);

		va_end(arguments);
		if (needed == 0)
			break;
		enlargeStringInfo(sql, needed);
	}
	translation->steps = lappend(translation->steps, sql->data);
}

char *
join(List *strings, const char *separator)
{
	StringInfo out = makeStringInfo();

	for (int i = 0; i < list_length(strings); i++)
		appendStringInfo(out, "%s%s", i > 0 ? separator : "", (char *) list_nth(strings, i));
	return out->data;
}

/*
 * Emits a step that translates and runs the statement's MySQL text later. This is for a statement
 * whose translation depends on earlier ones that have not run.
 */
void
translate_later(Translation *translation)
{
	const Statement *statement = translation->statement;
	StringInfo text = makeStringInfo();

	append_span_text(text, statement->tokens, statement->mode);
	emit(translation,
		 (statement->kind == STATEMENT_QUERY || statement_has(statement, SHOWS)) &&
				 extension_objects()->has_runtime
			 ? "SELECT fkmysql.query(%s)"
			 : "SELECT fkmysql.exec(%s)",
		 quote_literal_cstr(text->data));
}
