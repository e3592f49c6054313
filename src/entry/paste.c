/*
 * Lets a script with DELIMITER be pasted into psql.
 *
 * psql knows no DELIMITER, and sends a program's body in pieces that end at its semicolons. Run by
 * themselves they could do harm. So for psql a delimiter lasts from one query to the next, as it
 * does in MySQL's client, and the pieces of a program are held until its END.
 */
#include "entry/entry.h"

#include "utils/guc.h"
#include "utils/memutils.h"

#include "dialect/settings.h"
#include "syntax/compound.h"

static char delimiter[MAX_DELIMITER_LENGTH + 1] = ";";
static char *unfinished;

/* Set after "DELIMITER ;", because psql sends "DELIMITER ;;" as that and then ";". */
static bool may_be_half_of_command;

bool
paste_is_under_way(void)
{
	return strcmp(delimiter, ";") != 0;
}

bool
paste_takes_empty_query(void)
{
	return paste_is_under_way() || may_be_half_of_command;
}

static bool
starts_line(const char *text, const Token *token)
{
	const char *at = token->text;

	while (at > text && (at[-1] == ' ' || at[-1] == '\t'))
		at--;
	return at == text || at[-1] == '\n';
}

/*
 * Follows the text's DELIMITER commands, and remembers the last delimiter. If the text ends in the
 * middle of a program, returns where that program starts, and otherwise NULL.
 */
static const char *
follow_delimiters(const char *text)
{
	Compound compound = {0};
	const char *start = text;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), typed_lexer_mode());
	for (Token token = lexer_next(&lexer);
		 token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED; token = lexer_next(&lexer))
	{
		bool is_command = token_is(&token, KW_DELIMITER) &&
						  (compound.place == AT_START ||
						   (compound.place == AT_INNER_START && starts_line(text, &token))) &&
						  lexer_read_delimiter(&lexer);

		may_be_half_of_command = is_command && strcmp(lexer.delimiter, ";") == 0;
		if (is_command || token.kind == TOKEN_DELIMITER ||
			(token_is(&token, ';') && compound.blocks <= 0))
		{
			compound = (Compound){0};
			start = text + lexer.position;
		}
		else
			compound_step(&compound, &token);
	}
	strlcpy(delimiter, lexer.delimiter, sizeof(delimiter));
	return compound.blocks > 0 && paste_is_under_way() && text[lexer.length - 1] == ';' ? start
																						: NULL;
}

void
end_paste(void)
{
	strlcpy(delimiter, ";", sizeof(delimiter));
	may_be_half_of_command = false;
	if (unfinished != NULL)
		pfree(unfinished);
	unfinished = NULL;
}

/* A pooler sends this between two clients, and knows nothing of the first one's delimiter. */
static bool
is_discard_all(const char *text)
{
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});

	Token first = lexer_next(&lexer);
	Token second = lexer_next(&lexer);

	return token_spells(&first, "DISCARD") && token_is(&second, KW_ALL);
}

/* pg_regress runs psql under the name "pg_regress/TEST". */
bool
client_is_psql(void)
{
	return strcmp(application_name, "psql") == 0 ||
		   strncmp(application_name, "pg_regress/", strlen("pg_regress/")) == 0;
}

/*
 * Puts the text that was held from earlier queries before this query's, and holds back a program
 * that is still unfinished.
 */
void
continue_paste(TakenQuery *query)
{
	if (paste_is_under_way() && is_discard_all(query->text))
		end_paste();

	bool was_waiting = unfinished != NULL;
	const char *text = query->text;

	if (!client_is_psql())
		return;
	if (may_be_half_of_command && strcmp(text, ";") == 0)
		text = "DELIMITER ;;";
	else if (paste_is_under_way())
		text = psprintf("DELIMITER %s\n%s%s%s", delimiter, was_waiting ? unfinished : "",
						was_waiting ? "\n" : "", text);
	if (was_waiting)
		pfree(unfinished);
	unfinished = NULL;

	const char *rest = follow_delimiters(text);

	if (rest != NULL)
	{
		unfinished = MemoryContextStrdup(TopMemoryContext, rest);
		text = pnstrdup(text, rest - text);
	}
	if (rest != NULL && !was_waiting)
		ereport(NOTICE, errmsg("waiting for the END of a MySQL program"));

	/* PostgreSQL has logged only the last piece, so the whole text must be logged again. */
	if (was_waiting)
		forget_query_was_logged();
	if (text != query->text)
		*query = (TakenQuery){.text = text};
}
