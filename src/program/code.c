/*
 * Builds and prints PL/pgSQL.
 *
 * PL/pgSQL can undo work only by leaving a block, and has no GOTO to come back with. So the points
 * where a program starts or rolls back a transaction are numbered. It leaves with the number in
 * "resume", and on the way back in passes over everything before that point.
 */
#include "program/code.h"

#include "miscadmin.h"

#include "dialect/errors.h"

#define INDENT 4
#define MAX_CODE_BYTES (UINT64CONST(16) * 1024 * 1024)

typedef struct Printer
{
	StringInfo out;
	int points; /* the number printed so far */
} Printer;

static void print_all(Printer *printer, List *codes, int depth);

Code *
code(const char *format, ...)
{
	StringInfo text = makeStringInfo();

	for (;;)
	{
		va_list arguments;

		va_start(arguments, format);

		int needed = appendStringInfoVA(text, format, arguments);

		va_end(arguments);
		if (needed == 0)
			return compound_code(CODE_TEXT, NULL, text->data, NIL, NIL);
		enlargeStringInfo(text, needed);
	}
}

int
points_in(List *codes)
{
	int points = 0;

	foreach_ptr (Code, item, codes)
		points += item->points;
	return points;
}

Code *
compound_code(CodeKind kind, const char *label, const char *text, List *body, List *otherwise)
{
	Code *result = palloc(sizeof(Code));

	*result = (Code){.kind = kind,
					 .text = text,
					 .label = label,
					 .body = body,
					 .otherwise = otherwise,
					 .points = (kind == CODE_POINT) + points_in(body) + points_in(otherwise),
					 .size = sizeof("END LOOP;") + (text != NULL ? strlen(text) : 0)};
	foreach_ptr (Code, item, list_concat_copy(body, otherwise))
		result->size += item->size;
	if (result->size > MAX_CODE_BYTES)
		refuse_feature("a stored program whose translation is this long",
					   "A handler that continues is repeated after each statement that it covers.");
	return result;
}

/* Prints one indented line. Lines inside the text are not indented, as they may be in a string. */
static void
line(const Printer *printer, int depth, const char *before, const char *text, const char *after)
{
	appendStringInfoSpaces(printer->out, depth * INDENT);
	appendStringInfo(printer->out, "%s%s%s\n", before, text, after);
}

static void
word(const Printer *printer, int depth, const char *text)
{
	line(printer, depth, "", text, "");
}

/*
 * Returns the condition of an IF or a loop. On the way back to a point, the condition is instead
 * whether the point is in the body.
 */
static const char *
condition_of(const Printer *printer, const Code *item)
{
	return item->points == 0 ? item->text
							 : psprintf("(CASE WHEN resume = 0 THEN %s ELSE resume <= %d END)",
										item->text, printer->points + points_in(item->body));
}

static void
print_if(Printer *printer, const Code *item, int depth)
{
	for (const char *keyword = "IF ";; keyword = "ELSIF ")
	{
		line(printer, depth, keyword, condition_of(printer, item), " THEN");
		print_all(printer, item->body, depth + 1);
		if (list_length(item->otherwise) != 1 ||
			((Code *) linitial(item->otherwise))->kind != CODE_IF)
			break;
		item = linitial(item->otherwise);
	}
	if (item->otherwise != NIL)
	{
		word(printer, depth, "ELSE");
		print_all(printer, item->otherwise, depth + 1);
	}
	word(printer, depth, "END IF;");
}

static void
print(Printer *printer, const Code *item, int depth)
{
	if (item->label != NULL)
		line(printer, depth, "<<", item->label, ">>");
	switch (item->kind)
	{
		case CODE_TEXT:
			line(printer, depth, "", item->text, ";");
			break;
		case CODE_SEQUENCE:
			print_all(printer, item->body, depth);
			break;
		case CODE_IF:
			print_if(printer, item, depth);
			break;
		case CODE_BLOCK:
		case CODE_TRY:
			word(printer, depth, "BEGIN");
			print_all(printer, item->body, depth + 1);
			if (item->kind == CODE_TRY)
				line(printer, depth, "EXCEPTION WHEN ", item->text, " THEN");
			if (item->kind == CODE_TRY)
				print_all(printer, item->otherwise, depth + 1);
			word(printer, depth, "END;");
			break;
		case CODE_LOOP:
		case CODE_FOR:
			if (item->text == NULL)
				word(printer, depth, "LOOP");
			else
				line(printer, depth, item->kind == CODE_FOR ? "FOR selected IN " : "WHILE ",
					 condition_of(printer, item), " LOOP");
			print_all(printer, item->body, depth + 1);
			word(printer, depth, "END LOOP;");
			break;
		case CODE_POINT:
			word(printer, depth, "IF resume = 0 THEN");
			word(printer, depth + 1, psprintf("resume := %d;", ++printer->points));
			print_all(printer, item->body, depth + 1);
			word(printer, depth, "END IF;");
			word(printer, depth, "resume := 0;");
			break;
	}
}

static void
print_all(Printer *printer, List *codes, int depth)
{
	int last_point = printer->points + points_in(codes);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (codes == NIL)
		word(printer, depth, "NULL;");
	for (int i = 0; i < list_length(codes);)
	{
		const Code *item = list_nth(codes, i++);
		int reached = printer->points + item->points;

		if (reached == last_point)
		{
			print(printer, item, depth);
			continue;
		}
		word(printer, depth,
			 item->points > 0 ? psprintf("IF resume <= %d THEN", reached) : "IF resume = 0 THEN");
		print(printer, item, depth + 1);
		while (item->points == 0 && ((Code *) list_nth(codes, i))->points == 0)
			print(printer, list_nth(codes, i++), depth + 1);
		word(printer, depth, "END IF;");
	}
}

void
append_code(StringInfo out, List *codes, int depth)
{
	print_all(&(Printer){out, 0}, codes, depth);
}
