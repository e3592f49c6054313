/* Parses foreign keys, indexes and checks. */
#include "syntax/cursor.h"

static bool
accept_empty_name(Parser *p)
{
	bool is_empty = p->token->kind == TOKEN_QUOTED_NAME && p->token->length == 2;

	p->token += is_empty;
	return is_empty;
}

/* Reads "CONSTRAINT [symbol]", if it is there. Returns the symbol, or NULL. */
const char *
parse_constraint_name(Parser *p)
{
	if (!accept_phrase(p, KW_CONSTRAINT) ||
		token_is_one_of(p->token, KW_FOREIGN, KW_PRIMARY, KW_UNIQUE, KW_CHECK, KW_REFERENCES))
		return NULL;
	return accept_empty_name(p) ? NULL : take_name(p);
}

static bool
comment_follows(const Parser *p, const char *comment)
{
	const char *at = p->token[-1].text + p->token[-1].length;

	while (at < p->token->text && isspace((unsigned char) *at))
		at++;
	return p->token->text - at >= (ptrdiff_t) strlen(comment) &&
		   strncmp(at, comment, strlen(comment)) == 0;
}

static NameList
parse_key_columns(Parser *p, KeyClause *key)
{
	NameList names = {0};

	expect_phrase(p, '(');
	do
	{
		const char *name = take_name(p);

		*vector_push(p->arena, names) = name;
		if (at_phrase(p, '('))
		{
			parse_parenthesized(p);
			key->has_prefix = true;
		}
		accept_one_of(p, KW_ASC, KW_DESC);
	} while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	return names;
}

static KeyAction
parse_action(Parser *p)
{
	static const Keyword phrases[][3] = {[ACTION_RESTRICT] = {KW_RESTRICT},
										 [ACTION_NO_ACTION] = {KW_NO, KW_ACTION},
										 [ACTION_CASCADE] = {KW_CASCADE},
										 [ACTION_SET_NULL] = {KW_SET, KW_NULL},
										 [ACTION_SET_DEFAULT] = {KW_SET, KW_DEFAULT}};

	for (KeyAction action = ACTION_RESTRICT; action <= ACTION_SET_DEFAULT; action++)
		if (accept_keywords(p, phrases[action]))
			return action;
	parser_fail(p, SYNTAX_INVALID, "RESTRICT, CASCADE, SET NULL, NO ACTION or SET DEFAULT");
}

void
parse_references(Parser *p, KeyClause *key)
{
	expect_phrase(p, KW_REFERENCES);
	key->parent = take_table_name(p);
	if (at_phrase(p, '('))
		key->parent_columns = parse_key_columns(p, key);
	for (;;)
	{
		if (key->on_delete == ACTION_UNSTATED && accept_phrase(p, KW_ON, KW_DELETE))
			key->on_delete = parse_action(p);
		else if (key->on_update == ACTION_UNSTATED && accept_phrase(p, KW_ON, KW_UPDATE))
			key->on_update = parse_action(p);
		else if (accept_phrase(p, KW_MATCH, KW_FULL) || accept_phrase(p, KW_MATCH, KW_PARTIAL) ||
				 accept_phrase(p, KW_MATCH, KW_SIMPLE))
			key->has_match = true;
		else
			break;
	}
	key->is_marked_invalid = comment_follows(p, "/* FOREIGN KEY INVALID */");
}

/*
 * Parses what follows the words FOREIGN KEY. The index's name may be in hex, which is how the
 * translator writes an awkward one.
 */
void
parse_key(Parser *p, KeyClause *key)
{
	if (!accept_empty_name(p) && !at_phrase(p, '('))
		key->index_name = p->token->kind == TOKEN_HEX ? take_token_text(p) : take_name(p);
	key->columns = parse_key_columns(p, key);
	parse_references(p, key);
}

void
parse_check(Parser *p, const char *name)
{
	TableChange change = {.kind = CHANGE_ADD_CHECK, .check.name = name};

	expect_phrase(p, KW_CHECK);
	change.check.condition = parse_parenthesized(p);
	change.check.not_enforced = accept_phrase(p, KW_NOT, KW_ENFORCED);
	accept_phrase(p, KW_ENFORCED);
	add_change(p, change);
}

void
parse_index_method(Parser *p)
{
	if (token_is_one_of(p->token, KW_USING, KW_TYPE) &&
		token_is_one_of(p->token + 1, KW_BTREE, KW_HASH, KW_RTREE))
		p->token += 2;
}

static IndexPart
parse_index_part(Parser *p)
{
	IndexPart part = {0};

	if (at_phrase(p, '('))
		part.expression = parse_parenthesized(p);
	else
	{
		part.column = take_name(p);
		if (accept_phrase(p, '('))
		{
			part.prefix = take_integer(p);
			expect_phrase(p, ')');
		}
	}
	if (match_words(p->token, "WITHOUT OVERLAPS") > 0 && p->mode.mariadb)
		parser_fail(p, SYNTAX_UNSUPPORTED, "WITHOUT OVERLAPS");
	part.descending = at_phrase(p, KW_DESC);
	accept_one_of(p, KW_ASC, KW_DESC);
	return part;
}

/* Parses an index's column list and the options after it. */
void
parse_index_body(Parser *p, IndexSpec *index)
{
	parse_index_method(p);
	expect_phrase(p, '(');
	do
	{
		IndexPart part = parse_index_part(p);

		*vector_push(p->arena, index->parts) = part;
	} while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	for (;;)
	{
		parse_index_method(p);
		if (accept_phrase(p, KW_COMMENT))
			index->comment = take_string(p);
		else if (accept_one_of(p, KW_KEY_BLOCK_SIZE, KW_BLOCK_SIZE, KW_ENGINE_ATTRIBUTE,
							   KW_SECONDARY_ENGINE_ATTRIBUTE) ||
				 accept_phrase(p, KW_WITH, KW_PARSER))
		{
			accept_phrase(p, '=');
			take_token_text(p);
		}
		else if (!accept_one_of(p, KW_VISIBLE, KW_INVISIBLE, KW_IGNORED, KW_GLOBAL, KW_LOCAL,
								KW_CLUSTERED, KW_NONCLUSTERED) &&
				 !accept_phrase(p, KW_NOT, KW_IGNORED))
			return;
	}
}

static bool
parse_index_kind(Parser *p, IndexKind *kind)
{
	if (accept_phrase(p, KW_PRIMARY, KW_KEY))
		*kind = INDEX_PRIMARY;
	else if (accept_phrase(p, KW_UNIQUE))
		*kind = INDEX_UNIQUE;
	else if (accept_phrase(p, KW_FULLTEXT))
		*kind = INDEX_FULLTEXT;
	else if (accept_phrase(p, KW_SPATIAL))
		*kind = INDEX_SPATIAL;
	else
		return accept_one_of(p, KW_KEY, KW_INDEX);
	accept_one_of(p, KW_KEY, KW_INDEX);
	return true;
}

/* Parses a key, index or check. Returns false, having read nothing, at a column definition. */
bool
parse_constraint_or_index(Parser *p)
{
	bool named = at_phrase(p, KW_CONSTRAINT);
	const char *symbol = parse_constraint_name(p);
	TableChange change = {.kind = CHANGE_ADD_INDEX, .index.name = symbol, .key.symbol = symbol};

	if (at_phrase(p, KW_CHECK))
	{
		parse_check(p, symbol);
		return true;
	}
	if (accept_phrase(p, KW_FOREIGN))
	{
		expect_phrase(p, KW_KEY);
		change.kind = CHANGE_ADD_KEY;
		change.conditional = accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
		parse_key(p, &change.key);
	}
	else if (parse_index_kind(p, &change.index.kind))
	{
		change.conditional = accept_phrase(p, KW_IF, KW_NOT, KW_EXISTS);
		parse_index_method(p);
		if (!at_phrase(p, '('))
			change.index.name = take_name(p);
		parse_index_body(p, &change.index);
	}
	else if (named)
		parser_fail(p, SYNTAX_INVALID, "FOREIGN KEY, PRIMARY KEY, UNIQUE or CHECK");
	else
		return false;
	add_change(p, change);
	return true;
}
