/* Parses SHOW and DESCRIBE. */
#include "syntax/cursor.h"

#define OTHER_THINGS                                                                               \
	KW_BINARY, KW_BINLOG, KW_CHARACTER, KW_COLLATION, KW_CREATE, KW_ENGINE, KW_ENGINES, KW_EVENTS, \
		KW_FUNCTION, KW_GRANTS, KW_MASTER, KW_OPEN, KW_PLUGINS, KW_PRIVILEGES, KW_PROCEDURE,       \
		KW_PROCESSLIST, KW_REPLICA, KW_SLAVE, KW_STATUS

/* These need no keyword, and a script that has one is stopped. */
static const char *const rare_things[] = {
	"AUTHORS",  "CHARSET",         "CONTRIBUTORS", "EXPLAIN FOR",
	"EXTENDED", "PROFILE",         "PROFILES",     "RELAYLOG",
	"REPLICAS", "STORAGE ENGINES", "ALL SLAVES",   "ALL REPLICAS",
	"PACKAGE",  "LOCALES",         "PARSE_TREE",   NULL};

static void
parse_filter(Parser *p)
{
	if (accept_phrase(p, KW_LIKE))
		edit_show(p->statement)->pattern = parse_string(p);
	else if (accept_phrase(p, KW_WHERE))
		edit_show(p->statement)->where = parse_term(p);
}

static void
parse_database_and_filter(Parser *p)
{
	if (accept_one_of(p, KW_FROM, KW_IN))
		p->statement->table.schema = take_name(p);
	parse_filter(p);
}

static void
parse_table_name(Parser *p)
{
	p->statement->table = take_table_name(p);
}

static void
parse_table_and_filter(Parser *p)
{
	expect_one_of(p, KW_FROM, KW_IN);
	parse_table_name(p);
	parse_database_and_filter(p);
}

static void
parse_limit(Parser *p)
{
	ShowStatement *show = edit_show(p->statement);

	if (!accept_phrase(p, KW_LIMIT))
		return;
	show->limit = take_digits(p);
	if (!accept_phrase(p, ','))
		return;
	show->offset = show->limit;
	show->limit = take_digits(p);
}

static void
parse_counted(Parser *p)
{
	edit_show(p->statement)->count_variable =
		at_phrase(p, KW_ERRORS) ? "error_count" : "warning_count";
	expect_one_of(p, KW_ERRORS, KW_WARNINGS);
}

static void
parse_program_name(Parser *p)
{
	edit_show(p->statement)->program = take_program_name(p, p->token[-1].keyword);
}

static void
parse_routine_filter(Parser *p)
{
	edit_show(p->statement)->program = arena_alloc(p->arena, sizeof(Program));
	edit_show(p->statement)->program->kind = p->token[-2].keyword;
	parse_filter(p);
}

static const struct
{
	Keyword phrase[5];
	StatementKind kind;
	void (*parse)(Parser *p);
} rules[] = {
	{{KW_CREATE, KW_TABLE}, STATEMENT_SHOW_CREATE_TABLE, parse_table_name},
	{{KW_CREATE, KW_VIEW}, STATEMENT_SHOW_CREATE_VIEW, parse_table_name},
	{{KW_ENGINE, KW_INNODB, KW_STATUS}, STATEMENT_SHOW_ENGINE_STATUS, NULL},
	{{KW_INNODB, KW_STATUS}, STATEMENT_SHOW_ENGINE_STATUS, NULL},
	{{KW_INDEX}, STATEMENT_SHOW_INDEX, parse_table_and_filter},
	{{KW_INDEXES}, STATEMENT_SHOW_INDEX, parse_table_and_filter},
	{{KW_KEYS}, STATEMENT_SHOW_INDEX, parse_table_and_filter},
	{{KW_COLUMNS}, STATEMENT_SHOW_COLUMNS, parse_table_and_filter},
	{{KW_FIELDS}, STATEMENT_SHOW_COLUMNS, parse_table_and_filter},
	{{KW_VARIABLES}, STATEMENT_SHOW_VARIABLES, parse_filter},
	{{KW_TABLES}, STATEMENT_SHOW_TABLES, parse_database_and_filter},
	{{KW_TABLE, KW_STATUS}, STATEMENT_SHOW_TABLE_STATUS, parse_database_and_filter},
	{{KW_DATABASES}, STATEMENT_SHOW_DATABASES, parse_filter},
	{{KW_SCHEMAS}, STATEMENT_SHOW_DATABASES, parse_filter},
	{{KW_CREATE, KW_TRIGGER}, STATEMENT_SHOW_CREATE_PROGRAM, parse_program_name},
	{{KW_CREATE, KW_FUNCTION}, STATEMENT_SHOW_CREATE_PROGRAM, parse_program_name},
	{{KW_CREATE, KW_PROCEDURE}, STATEMENT_SHOW_CREATE_PROGRAM, parse_program_name},
	{{KW_TRIGGERS}, STATEMENT_SHOW_TRIGGERS, parse_database_and_filter},
	{{KW_FUNCTION, KW_STATUS}, STATEMENT_SHOW_ROUTINES, parse_routine_filter},
	{{KW_PROCEDURE, KW_STATUS}, STATEMENT_SHOW_ROUTINES, parse_routine_filter},
	{{KW_WARNINGS}, STATEMENT_SHOW_WARNINGS, parse_limit},
	{{KW_ERRORS}, STATEMENT_SHOW_ERRORS, parse_limit},
	{{KW_COUNT, '(', '*', ')'}, STATEMENT_SHOW_COUNT, parse_counted},
};

void
parse_show(Parser *p)
{
	const Token *start = p->token;

	edit_show(p->statement)->global = at_phrase(p, KW_GLOBAL);
	edit_show(p->statement)->full = at_phrase(p, KW_FULL);
	accept_one_of(p, KW_GLOBAL, KW_SESSION, KW_LOCAL, KW_FULL);
	for (size_t i = 0; i < lengthof(rules); i++)
		if (accept_keywords(p, rules[i].phrase))
		{
			set_statement_kind(p->statement, rules[i].kind);
			if (rules[i].parse != NULL)
				rules[i].parse(p);
			return;
		}

	bool is_rare = phrase_at(p->token, rare_things) != NULL;

	if (!is_rare && !token_is_one_of(p->token, OTHER_THINGS))
		parser_fail(p, SYNTAX_INVALID, "something to show");

	/* The words must tell the statement from those that work. */
	int words = (int) (p->token - start) + 1;

	if (token_is(p->token, KW_ENGINE))
		words += 2;
	else if (!token_is_one_of(p->token + 1, KW_LIKE, KW_WHERE, KW_FROM, KW_IN, KW_FOR))
		words++;
	p->token = start;
	if (is_rare)
		parser_fail(p, SYNTAX_UNSUPPORTED, describe_statement(p, words));
	parse_out_of_scope(p, words);
}

/* Parses DESCRIBE. A column's name after the table is a pattern, just as a string is. */
void
parse_describe(Parser *p)
{
	parse_table_name(p);
	if (p->token->kind == TOKEN_STRING)
		edit_show(p->statement)->pattern = parse_string(p);
	else if (!at_end(p))
		edit_show(p->statement)->described_column = take_name(p);
}
