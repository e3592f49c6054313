/* Warns of valid PostgreSQL that was probably meant as MySQL, and does something else here. */
#include "entry/entry.h"

#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"

#include "catalog/column.h"

#define REMEMBERED_TABLES 64
#define PITFALL_HINT "For MySQL's meaning, set fkmysql.accept_mysql_syntax to \"always\"."

/* Caches the tables whose columns are in the same order in both languages, as every INSERT asks. */
static Oid tables_in_order[REMEMBERED_TABLES];

static void
forget_order(Datum argument, Oid table)
{
	if (OidIsValid(table))
		tables_in_order[table % REMEMBERED_TABLES] = InvalidOid;
	else
		memset(tables_in_order, 0, sizeof(tables_in_order));
}

void
install_pitfalls(void)
{
	CacheRegisterRelcacheCallback(forget_order, 0);
}

static bool
is_reordered(Oid table)
{
	AttrNumber previous = 0;

	if (tables_in_order[table % REMEMBERED_TABLES] == table)
		return false;
	if (table_facts(table).column_order != NULL)
		foreach_ptr (Column, column, columns_in_mysql_order(table))
		{
			if (column->number < previous)
				return true;
			previous = column->number;
		}
	tables_in_order[table % REMEMBERED_TABLES] = table;
	return false;
}

/*
 * Returns whether the text of an INSERT has no column list. The analyzed query no longer shows
 * that.
 */
static bool
names_no_columns(const char *text)
{
	Lexer lexer;
	Token token;

	lexer_init(&lexer, text, (int) strlen(text),
			   (LexerMode){.ansi_quotes = true, .no_backslash_escapes = true});
	do
		token = lexer_next(&lexer);
	while (token.kind != TOKEN_END && !token_is(&token, KW_INTO));
	do
		token = lexer_next(&lexer);
	while (token.kind != TOKEN_END &&
		   !token_is_one_of(&token, '(', KW_VALUES, KW_SELECT, KW_WITH, KW_TABLE, KW_DEFAULT));
	if (token_is(&token, '('))
		token = lexer_next(&lexer);
	return token_is_one_of(&token, KW_VALUES, KW_SELECT, KW_WITH, KW_TABLE);
}

/* What find_pitfalls() has seen in a query. */
typedef struct Findings
{
	bool says_user;
	bool spells_bits;
	bool calls_database;
	bool reads_views; /* reads PostgreSQL's information_schema */
	Oid with_user_column;
} Findings;

static bool
find_pitfalls(Node *node, Findings *found)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *entry = (RangeTblEntry *) node;

		if (entry->rtekind == RTE_RELATION && get_attnum(entry->relid, "user") > 0 &&
			table_facts(entry->relid).engine != NULL)
			found->with_user_column = entry->relid;
		found->reads_views |= entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_VIEW &&
							  entry->relid < FirstNormalObjectId &&
							  get_rel_namespace(entry->relid) != PG_CATALOG_NAMESPACE;
		return false;
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_pitfalls, found, QTW_EXAMINE_RTES_BEFORE);
	found->calls_database |= IsA(node, FuncExpr) && ((FuncExpr *) node)->args == NIL &&
							 ((FuncExpr *) node)->funcid >= FirstNormalObjectId &&
							 strcmp(get_func_name(((FuncExpr *) node)->funcid), "database") == 0;
	found->says_user |=
		IsA(node, SQLValueFunction) && ((SQLValueFunction *) node)->op == SVFOP_USER;
	found->spells_bits |= IsA(node, CoerceViaIO) &&
						  ((CoerceViaIO *) node)->coerceformat == COERCE_IMPLICIT_CAST &&
						  exprType((Node *) ((CoerceViaIO *) node)->arg) == BITOID &&
						  IsA(((CoerceViaIO *) node)->arg, Const);
	return expression_tree_walker(node, find_pitfalls, found);
}

/* Warns of MySQL's hints in the text's first statement, as far as PostgreSQL's tokens are MySQL's.
 */
static void
warn_of_hints(const char *text)
{
	int end = postgres_statement_end(text, 0);
	Token token;
	Lexer lexer;

	lexer_init(&lexer, text, end, (LexerMode){.ansi_quotes = true, .no_backslash_escapes = true});
	for (int postgres_at = 0; (token = lexer_next(&lexer)).kind != TOKEN_END;)
	{
		Lexer ahead = lexer;
		Token next = lexer_next(&ahead);

		while (text + postgres_at < token.text)
			postgres_at = skip_postgres_token(text, postgres_at);
		if (text + postgres_at == token.text)
			warn_of_dropped_hint(setting_hint_between(&token, &next),
								 "The statement runs as PostgreSQL, to which a hint is a comment.");
	}
}

/* Warns of each pitfall in a query that runs as PostgreSQL. The text starts at its statement. */
void
warn_of_pitfalls(Query *query, const char *text)
{
	Oid target = query->resultRelation > 0 ? rt_fetch(query->resultRelation, query->rtable)->relid
										   : InvalidOid;
	Findings found = {0};

	if (memmem(text, query->stmt_len > 0 ? strnlen(text, query->stmt_len) : strlen(text), "/*+",
			   strlen("/*+")) != NULL)
		warn_of_hints(text);
	if (query->commandType == CMD_UTILITY)
		return;
	if (query->commandType == CMD_INSERT && is_reordered(target) && names_no_columns(text))
		ereport(WARNING,
				errmsg("this INSERT fills the columns of \"%s\" in PostgreSQL's order, which FIRST "
					   "or AFTER has not changed",
					   get_rel_name(target)),
				errhint("Name the columns. " PITFALL_HINT));
	find_pitfalls((Node *) query, &found);
	if (found.says_user && OidIsValid(found.with_user_column))
		ereport(WARNING,
				errmsg("the word user means the current role here, not column \"user\" of \"%s\"",
					   get_rel_name(found.with_user_column)),
				errhint("Quote it, or write CURRENT_USER. " PITFALL_HINT));
	if (found.calls_database && found.reads_views)
		ereport(WARNING,
				errmsg("this query reads PostgreSQL's information_schema, whose names and types "
					   "are not MySQL's"),
				errhint(PITFALL_HINT));
	if (found.spells_bits && OidIsValid(target) && table_facts(target).engine != NULL)
		ereport(WARNING,
				errmsg("X'...' is stored in a string column of \"%s\" as ones and zeros, not as "
					   "the bytes that it spells",
					   get_rel_name(target)),
				errhint(PITFALL_HINT));
}
