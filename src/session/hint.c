/*
 * Obeys MariaDB's SET STATEMENT and the optimizer hints SET_VAR and MAX_EXECUTION_TIME, or warns
 * that they have no effect. Every other hint only steers MySQL's plan, and is passed over.
 */
#include "session/hint.h"

#include "miscadmin.h"
#include "utils/guc.h"

#include "catalog/names.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "session/variable.h"
#include "syntax/value.h"

#define FIRST_VERSION_WITH_SET_VAR 80003
#define TIME_LIMIT "max_execution_time"

#define PLAN_HINTS                                                                            \
	"BKA NO_BKA BNL NO_BNL DERIVED_CONDITION_PUSHDOWN NO_DERIVED_CONDITION_PUSHDOWN "         \
	"GROUP_INDEX NO_GROUP_INDEX HASH_JOIN NO_HASH_JOIN INDEX NO_INDEX INDEX_MERGE "           \
	"NO_INDEX_MERGE JOIN_FIXED_ORDER JOIN_INDEX NO_JOIN_INDEX JOIN_ORDER JOIN_PREFIX "        \
	"JOIN_SUFFIX MERGE NO_MERGE MRR NO_MRR NO_ICP NO_RANGE_OPTIMIZATION ORDER_INDEX QB_NAME " \
	"NO_ORDER_INDEX RESOURCE_GROUP SEMIJOIN NO_SEMIJOIN SKIP_SCAN NO_SKIP_SCAN SUBQUERY"

/* SET_VAR may set these, and no result depends on them. */
#define PLAN_VARIABLES                                                                      \
	"big_tables bulk_insert_buffer_size end_markers_in_json eq_range_index_dive_limit "     \
	"internal_tmp_mem_storage_engine join_buffer_size max_heap_table_size "                 \
	"max_length_for_sort_data max_seeks_for_key optimizer_max_subgraph_pairs "              \
	"optimizer_prune_level optimizer_search_depth optimizer_switch range_alloc_block_size " \
	"range_optimizer_max_mem_size read_buffer_size read_rnd_buffer_size "                   \
	"secondary_engine_cost_threshold select_into_buffer_size set_operations_buffer_size "   \
	"sort_buffer_size sql_buffer_result tmp_table_size use_secondary_engine"

/* One SET_VAR or MAX_EXECUTION_TIME, or else the part of a comment that MySQL cannot parse. */
typedef struct HintItem
{
	const char *text;     /* as it was written */
	const char *variable; /* NULL for a part that cannot be parsed */
	const char *value;
	bool is_number;
	const char *comment; /* the start of the comment that holds it */
} HintItem;

static char *
decoded(const Token *token)
{
	StringInfoData text;

	initStringInfo(&text);
	token_decode(token, (LexerMode){0}, &text);
	return text.data;
}

static bool
next_is(Lexer *lexer, Keyword symbol)
{
	return lexer_next(lexer).keyword == symbol;
}

static bool
read_value(Lexer *lexer, HintItem *item)
{
	Token value = lexer_next(lexer);

	item->value = decoded(&value);
	item->is_number = value.kind == TOKEN_NUMBER;
	return (item->is_number || value.kind == TOKEN_STRING || token_is_name(&value)) &&
		   next_is(lexer, ')');
}

/* Reads what follows a hint's name, and returns whether MySQL could parse the hint. */
static bool
read_item(Lexer *lexer, const Token *name, HintItem *item)
{
	Token token;

	if (name->kind != TOKEN_WORD || !next_is(lexer, '('))
		return false;
	if (token_spells(name, TIME_LIMIT))
	{
		item->variable = TIME_LIMIT;
		return read_value(lexer, item) && item->is_number;
	}
	if (token_spells(name, "SET_VAR"))
	{
		token = lexer_next(lexer);
		item->variable = decoded(&token);
		return token_is_name(&token) && next_is(lexer, '=') && read_value(lexer, item);
	}
	do
		token = lexer_next(lexer);
	while (token_is_name(&token) || token.kind == TOKEN_USER_VARIABLE || token_is(&token, ','));
	return token_is(&token, ')') && is_one_of(decoded(name), PLAN_HINTS);
}

/*
 * Returns the items of a comment that set a variable. As in MySQL, a syntax error ends the reading,
 * and the items before it count. To MariaDB, every hint is a plain comment.
 */
static List *
items_of(Hint hint)
{
	List *items = NIL;
	Lexer lexer;

	if (hint.text == NULL || current_lexer_mode().mariadb)
		return NIL;
	lexer_init(&lexer, hint.text, hint.length, (LexerMode){0});
	for (Token name = lexer_next(&lexer); name.kind != TOKEN_END; name = lexer_next(&lexer))
	{
		HintItem *item = palloc0(sizeof(HintItem));
		bool is_valid = read_item(&lexer, &name, item);
		int length = (int) (hint.text + (is_valid ? lexer.position : hint.length) - name.text);

		CHECK_FOR_INTERRUPTS();
		while (isspace((unsigned char) name.text[length - 1]))
			length--;
		item->text = pnstrdup(name.text, length);
		item->comment = hint.text;
		if (!is_valid)
		{
			item->variable = NULL;
			return hint_sets_variable((Hint){name.text, length}) ? lappend(items, item) : items;
		}
		if (item->variable != NULL)
			items = lappend(items, item);
	}
	return items;
}

static List *
items_of_statement(const Statement *statement)
{
	List *items = NIL;

	for (const Token *token = next_hinted_token(statement, statement->tokens.first); token != NULL;
		 token = next_hinted_token(statement, token + 1))
		items = list_concat(items, items_of(setting_hint_between(token, token + 1)));
	return items;
}

static bool
sets(const HintItem *item, const char *variables)
{
	return item->variable != NULL && is_one_of(item->variable, variables);
}

static bool
dialect_has_set_var(void)
{
	/* Whoever writes the hint without choosing a dialect comes from a server that obeys it. */
	return current_dialect()->version >= FIRST_VERSION_WITH_SET_VAR ||
		   current_dialect()->id == DIALECT_MYSQL;
}

static bool
can_be_obeyed(const HintItem *item)
{
	return dialect_has_set_var() && sets(item, CHECKS_SETTING " time_zone");
}

/* By default GROUP_CONCAT cuts nothing here, which is what a script raises its limit for. */
static bool
changes_no_result(const HintItem *item)
{
	if (sets(item, "group_concat_max_len"))
		return strtod(item->value, NULL) >= USUAL_GROUP_LENGTH ||
			   (is_digit(item->value[0]) && item->value[0] != '0' &&
				is_one_of(item->value + strspn(item->value, "0123456789"), "K M G"));
	return sets(item, PLAN_VARIABLES) ||
		   (sets(item, TIME_LIMIT) && item->is_number && strtod(item->value, NULL) == 0);
}

static void
warn_of_item(const HintItem *item, const char *reason)
{
	if (changes_no_result(item))
		return;
	if (item->variable == NULL)
		reason = "MySQL cannot parse it.";
	else if (!dialect_has_set_var() && !sets(item, TIME_LIMIT))
		reason = "SET_VAR came with MySQL 8.0, and fkmysql.dialect names an older server.";
	else if (!can_be_obeyed(item))
		reason = "A hint can set only foreign_key_checks and time_zone.";
	ereport(WARNING, errmsg("hint %s has no effect here", item->text),
			errdetail_internal("%s", reason));
}

bool
hint_would_be_obeyed(Hint hint)
{
	foreach_ptr (HintItem, item, items_of(hint))
		if (can_be_obeyed(item))
			return true;
	return false;
}

/* Warns of a hint in a place where none is obeyed. The reason is a sentence that says why. */
void
warn_of_dropped_hint(Hint hint, const char *reason)
{
	foreach_ptr (HintItem, item, items_of(hint))
		warn_of_item(item, reason);
}

void
warn_of_dropped_hints(const Statement *statement, const char *reason)
{
	foreach_ptr (HintItem, item, items_of_statement(statement))
		warn_of_item(item, reason);
	foreach_item (Setting, setting, statement->own_settings)
		ereport(WARNING, errmsg("SET STATEMENT %s has no effect here", setting->name),
				errdetail_internal("%s", reason));
}

/* Returns "on" or "off", or NULL for any other value. A hint takes fewer spellings than SET does.
 */
static const char *
switch_value(const HintItem *item)
{
	if (!item->is_number)
		return is_one_of(item->value, "on off") ? item->value : NULL;

	const char *last_digit = item->value + strlen(item->value) - 1;

	if (item->value + strspn(item->value, "0") < last_digit || *last_digit > '1' ||
		*last_digit < '0')
		return NULL;
	return *last_digit == '1' ? "on" : "off";
}

static bool
is_time_zone(const HintItem *item)
{
	return !item->is_number && pg_strcasecmp(item->value, "DEFAULT") != 0 &&
		   set_config_option("timezone", setting_value("time_zone", item->value), PGC_USERSET,
							 PGC_S_SESSION, GUC_ACTION_SAVE, false, DEBUG1, false) != 0;
}

static void
set_in_scope(HintScope *scope, const char *name, const char *value)
{
	scope->settings = lappend(scope->settings, pstrdup(name));
	if (scope->nest_level == 0)
		scope->nest_level = NewGUCNestLevel();
	set_for_now(name, value);
}

/* Changes the item's setting for the scope. Returns false if the value is not valid. */
static bool
apply(HintScope *scope, const HintItem *item)
{
	bool is_switch = sets(item, CHECKS_SETTING);

	if (is_switch ? switch_value(item) == NULL : !is_time_zone(item))
		return false;

	set_in_scope(scope, is_switch ? CHECKS_SETTING : "timezone",
				 is_switch ? switch_value(item) : setting_value("time_zone", item->value));
	return true;
}

/*
 * Returns whether one of the earlier items sets the same variable. Within a comment the first wins.
 * Between comments, MySQL's choice depends on the order in which it reads the parts of a statement.
 */
static bool
repeats(const HintItem *item, List *earlier)
{
	foreach_ptr (HintItem, first, earlier)
	{
		if (pg_strcasecmp(first->variable, item->variable) != 0)
			continue;
		if (first->comment != item->comment && pg_strcasecmp(first->value, item->value) != 0)
			refuse_feature("hints in two comments that give one variable different values", NULL);
		return true;
	}
	return false;
}

/* Returns the text of a value in SET STATEMENT, or NULL unless it is a word or a literal. */
static const char *
plain_value(const Setting *setting, LexerMode mode)
{
	const Term *term = setting->value;
	Literal literal;

	if (term->kind == TERM_COLUMN)
		return term->name;
	if (term->kind == TERM_VARIABLE && term->span.first->kind == TOKEN_USER_VARIABLE &&
		term->arguments.count == 0)
		return variable_value(variable_key(SCOPE_USER, term->name));
	initStringInfo(&literal.bytes);
	if (read_literal(term->span, mode, &literal) != term->span.end ||
		(literal.kind != LITERAL_NUMBER && literal.kind != LITERAL_STRING))
		return NULL;
	return literal.bytes.data;
}

/* Obeys one item of SET STATEMENT. Returns false if it could change a result, and is not obeyed. */
static bool
apply_own_setting(HintScope *scope, const Setting *setting, const char *value,
				  HintWarnings warnings)
{
	const char *name = fold_case(setting->name);
	const SystemVariable *variable = find_system_variable(name);

	if (variable != NULL && variable->setting != NULL)
	{
		if (value == NULL)
			refuse_feature(psprintf("this value of %s in SET STATEMENT", name),
						   "Write a literal, or a @variable that is not NULL.");
		if (warnings == WARN_OF_HINTS)
			obey_or_warn(variable, name, value, false);
		if (warnings == WARN_OF_HINTS && strcmp(name, "sql_mode") == 0)
			warn_if_lenient(value);
		set_in_scope(scope, variable->setting, setting_value(name, value));
		return true;
	}
	if (value != NULL && is_one_of(name, "lock_wait_timeout innodb_lock_wait_timeout"))
	{
		set_in_scope(scope, "lock_timeout", lock_timeout_for(value));
		return true;
	}
	if (is_one_of(name, PLAN_VARIABLES) || (variable != NULL && variable->effect == HARMLESS))
		return true;
	if (value == NULL || variable == NULL)
		return false;
	return (variable->effect == ONLY_AS_IT_IS && strcmp(value, variable->initial) == 0) ||
		   changes_no_result(&(HintItem){.variable = name, .value = value});
}

/* Returns whether the statement may read back a variable that SET STATEMENT leaves as it is. */
static bool
may_read_unchanged(const Statement *statement, const char *name)
{
	const SystemVariable *variable = find_system_variable(name);

	if (variable != NULL && variable->setting != NULL)
		return false;
	for (const Token *token = statement->verb; token < statement->tokens.end; token++)
		if (token->kind == TOKEN_SYSTEM_VARIABLE)
			return true;
	return statement->kind == STATEMENT_SHOW_VARIABLES;
}

static void
apply_own_settings(HintScope *scope, const Statement *statement, HintWarnings warnings)
{
	foreach_item (Setting, setting, statement->own_settings)
	{
		/* A scope cannot span the start or the end of a transaction or a savepoint. */
		bool is_obeyed =
			!statement_has(statement, CONTROLS_TRANSACTION) &&
			apply_own_setting(scope, setting, plain_value(setting, statement->mode), warnings);

		if (warnings == WARN_OF_HINTS &&
			(!is_obeyed || may_read_unchanged(statement, setting->name)))
			ereport(WARNING, errmsg("SET STATEMENT %s has no effect here", setting->name));
	}
}

/*
 * Sets the variables that SET STATEMENT and the statement's hints name, and a prepared statement's
 * database, until leave_hints(). No call of that is needed after an error, because the abort
 * restores the settings.
 */
HintScope
enter_hints(const Statement *statement, HintWarnings warnings)
{
	HintScope scope = {0};
	List *seen = NIL;

	if (statement->search_path != NULL && !statement_has(statement, CONTROLS_TRANSACTION))
		set_in_scope(&scope, "search_path", statement->search_path);
	apply_own_settings(&scope, statement, warnings);
	foreach_ptr (HintItem, item, items_of_statement(statement))
	{
		const char *reason;

		if (!can_be_obeyed(item) || statement->kind == STATEMENT_CALL)
			reason = "A hint in the arguments of a CALL sets no variable.";
		else if (repeats(item, seen))
			reason = "An earlier hint sets the same variable.";
		else
		{
			seen = lappend(seen, item);
			reason = apply(&scope, item) ? NULL : "The variable cannot have that value.";
		}
		if (reason != NULL && warnings == WARN_OF_HINTS)
			warn_of_item(item, reason);
	}
	return scope;
}

/*
 * Makes the end of the scope undo a SET of the variable, which PostgreSQL would let outlast it. To
 * set the old value again would lose its scope, and whose right it was set by.
 */
static void
forget_sets(const char *name, int nest_level)
{
	for (GucStack *saved = find_setting(name)->stack; saved != NULL; saved = saved->prev)
		if (saved->nest_level >= nest_level)
			saved->state = GUC_SAVE;
}

/* Puts the variables back as they were. As in MySQL, that also undoes a trigger's SET of one. */
void
leave_hints(HintScope scope)
{
	if (scope.nest_level == 0)
		return;
	foreach_ptr (char, name, scope.settings)
		forget_sets(name, scope.nest_level);
	AtEOXact_GUC(true, scope.nest_level);
}

/* Returns whether the statement must run between enter_hints() and leave_hints(). */
bool
statement_sets_variable(const Statement *statement)
{
	for (const Token *token = next_hinted_token(statement, statement->tokens.first); token != NULL;
		 token = next_hinted_token(statement, token + 1))
		if (hint_would_be_obeyed(setting_hint_between(token, token + 1)))
			return true;
	return statement->own_settings.count > 0 || statement->search_path != NULL;
}
