/* Makes commands that outlive the reader's window. They are never freed. */
#include "load/statement/command.h"

/* Copies what run_command() needs of a command: its place, tokens and written text. */
Command *
copy_command(const Command *command)
{
	Span tokens = command->tokens;
	const char *start = tokens.first->text;
	size_t length = tokens.end[-1].text + tokens.end[-1].length - start;
	size_t count = tokens.end - tokens.first;
	char *text = memcpy(pg_malloc0(length + 1), start, length);
	Token *copies = pg_malloc0((count + 1) * sizeof(Token));
	Command *copy = pg_malloc(sizeof(Command));

	for (size_t i = 0; i < count; i++)
	{
		copies[i] = tokens.first[i];
		copies[i].text = text + (tokens.first[i].text - start);
	}
	copies[count].text = text + length;
	*copy = (Command){.place = command->place, .tokens = {copies, copies + count}};
	initStringInfo(&copy->written);
	appendBinaryStringInfo(&copy->written, command->written.data, command->written.len);
	return copy;
}

/* Makes a command of text that is one statement in UTF-8, whatever semicolons it holds. */
Command *
command_of_text(const char *text, LexerMode mode, InputPlace place)
{
	VECTOR(Token) tokens = {0};
	Arena arena = {0};
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), mode);
	strlcpy(lexer.delimiter, "\xFF", sizeof(lexer.delimiter));
	for (Token token = lexer_next(&lexer); token.kind != TOKEN_END; token = lexer_next(&lexer))
		*vector_push(&arena, tokens) = token;
	if (tokens.items == NULL)
		pg_fatal("a statement of the loader's own is empty");

	Command *command = copy_command(
		&(Command){.place = place,
				   .tokens = {tokens.items, tokens.items + tokens.count},
				   .written = {.data = unconstify(char *, text), .len = lexer.length}});

	arena_free(&arena);
	return command;
}

Command *
own_command(const char *text, InputPlace place)
{
	Command *command = command_of_text(text, (LexerMode){0}, place);

	command->is_own = true;
	return command;
}
