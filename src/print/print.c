/* Prints forms, with the parentheses that keep MySQL's structure under PostgreSQL's precedence. */
#include "print/form.h"

#include "miscadmin.h"

#include "catalog/extension.h"
#include "dialect/errors.h"

/*
 * Limits how far a form grows when printed. Only the stand-ins for version 1.0 repeat their parts.
 */
#define MAX_GROWTH 32

typedef struct Printer
{
	StringInfoData out;
	uint64 limit;
	bool strict;
	bool has_runtime;
} Printer;

static void print(Printer *printer, const Form *form);

/*
 * Returns whether a pattern needs no parentheses. In patterns an operator always has spaces around
 * it, or comes first.
 */
bool
pattern_is_operand(const char *pattern)
{
	int depth = 0;

	for (const char *at = pattern; *at != '\0'; at++)
	{
		depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
		if (*at == ' ' && depth == 0)
			return false;
	}
	return pattern[0] != '-' && pattern[0] != '~';
}

static void
print_part(Printer *printer, const Form *part, bool stands_alone)
{
	bool bare = stands_alone || part->is_operand;

	appendStringInfoString(&printer->out, bare ? "" : "(");
	print(printer, part);
	appendStringInfoString(&printer->out, bare ? "" : ")");
}

static bool
is_whole_argument(const char *pattern, const char *placeholder)
{
	const char *before = placeholder - 1 - (placeholder - pattern > 1 && placeholder[-1] == ' ');
	const char *after = placeholder + strlen("$1");

	return placeholder > pattern && (*before == '(' || *before == ',') &&
		   (*after == ')' || *after == ',' || strncmp(after, "$!", 2) == 0);
}

static void
print_pattern(Printer *printer, const Form *form)
{
	const char *pattern = printer->has_runtime ? form->text : pattern_at_1_0(form->text);

	for (const char *at = pattern; *at != '\0'; at++)
	{
		if (*at != '$')
			appendStringInfoChar(&printer->out, *at);
		else if (*++at == '!')
			appendStringInfoString(&printer->out, printer->strict ? ", true" : "");
		else
			print_part(printer, list_nth(form->parts, *at - '1'),
					   form->is_clause || is_whole_argument(pattern, at - 1));
	}
}

static void
print(Printer *printer, const Form *form)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if ((uint64) printer->out.len > printer->limit)
		refuse_at_1_0("an expression that is nested this deep");
	switch (form->kind)
	{
		case FORM_TEXT:
			appendStringInfoString(&printer->out, form->text);
			break;
		case FORM_PATTERN:
			print_pattern(printer, form);
			break;
		case FORM_LIST:
			for (int i = 0; i < list_length(form->parts); i++)
			{
				appendStringInfoString(&printer->out, i > 0 ? form->text : "");
				print_part(printer, list_nth(form->parts, i), form->is_clause);
			}
	}
}

char *
print_form(const Form *form, bool strict)
{
	Printer printer = {.limit = (form->size + BLCKSZ) * MAX_GROWTH,
					   .strict = strict,
					   .has_runtime = extension_objects()->has_runtime};

	initStringInfo(&printer.out);
	print(&printer, form);
	return printer.out.data;
}
