/*
 * Lets LIKE 'abc%' use an index under an ICU collation, by giving the planner a range that holds
 * every match. LIKE itself still tests each row in the range.
 *
 * Strings whose first characters equal the prefix's sort together, unless the collation weighs two
 * characters as one: in Czech 'ch' comes after 'h'. The prefix is cut short of any such pair.
 */
#include "collation/collation.h"

#include <unicode/ucol.h>
#include <unicode/uset.h>
#include <unicode/ustring.h>

#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/pg_locale.h"

#include "catalog/collation.h"
#include "catalog/extension.h"

PG_FUNCTION_INFO_V1(fkmysql_like_support);

#define MAX_CONTRACTION 8

/* ICU gives this code point a greater weight than any other character. */
#define LAST_CHARACTER 0xFFFF

/* How many of the code points after a character are tried for one that sorts just after it. */
#define SUCCESSORS_TRIED 48

typedef struct Characters
{
	int count;
	UChar32 items[MAX_LIKE_PREFIX + 1];
} Characters;

typedef struct Contraction
{
	int count;
	UChar32 items[MAX_CONTRACTION];
} Contraction;

typedef struct Order
{
	Oid collation;
	UCollator *collator;
	List *contractions; /* in the order of their code points */
	bool is_usable;
} Order;

static int
compare(const Order *order, const UChar32 *one, int one_count, const UChar32 *other,
		int other_count)
{
	UChar texts[2][U16_MAX_LENGTH * (MAX_LIKE_PREFIX + 1)];
	int32_t lengths[2];
	UErrorCode status = U_ZERO_ERROR;

	u_strFromUTF32(texts[0], lengthof(texts[0]), &lengths[0], one, one_count, &status);
	u_strFromUTF32(texts[1], lengthof(texts[1]), &lengths[1], other, other_count, &status);
	if (U_FAILURE(status))
		elog(ERROR, "could not compare a pattern's prefix: %s", u_errorName(status));
	return ucol_strcoll(order->collator, texts[0], lengths[0], texts[1], lengths[1]);
}

static bool
are_equal(const Order *order, UChar32 one, UChar32 other)
{
	return compare(order, &one, 1, &other, 1) == 0;
}

static void
read_contractions(Order *order, UErrorCode *status)
{
	USet *set = uset_openEmpty();

	ucol_getContractionsAndExpansions(order->collator, set, NULL, true, status);
	for (int i = 0; U_SUCCESS(*status) && i < uset_getItemCount(set); i++)
	{
		UChar string[MAX_CONTRACTION];
		UChar32 first;
		UChar32 last;
		int length = uset_getItem(set, i, &first, &last, string, MAX_CONTRACTION, status);
		Contraction *contraction = palloc(sizeof(Contraction));

		u_strToUTF32(contraction->items, MAX_CONTRACTION, &contraction->count, string, length,
					 status);
		if (U_SUCCESS(*status) && contraction->count > 1)
			order->contractions = lappend(order->contractions, contraction);
	}
	uset_close(set);
}

/*
 * Returns the cached description of a collation's order. PostgreSQL keeps a collator for as long as
 * the connection lasts, so the description is kept as long.
 */
static const Order *
order_of(Oid collation)
{
	static List *orders;

	foreach_ptr (Order, known, orders)
		if (known->collation == collation)
			return known;

	pg_locale_t locale = pg_newlocale_from_collation(collation);
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	Order *order = palloc0(sizeof(Order));
	UErrorCode status = U_ZERO_ERROR;

	order->collation = collation;
	if (locale != NULL && locale->provider == COLLPROVIDER_ICU)
	{
		order->collator = locale->info.icu.ucol;
		read_contractions(order, &status);

		/* Each of these makes a character's weight depend on others, beyond contractions. */
		order->is_usable =
			ucol_getAttribute(order->collator, UCOL_NORMALIZATION_MODE, &status) == UCOL_OFF &&
			ucol_getAttribute(order->collator, UCOL_NUMERIC_COLLATION, &status) == UCOL_OFF &&
			ucol_getAttribute(order->collator, UCOL_FRENCH_COLLATION, &status) == UCOL_OFF &&
			ucol_getAttribute(order->collator, UCOL_ALTERNATE_HANDLING, &status) ==
				UCOL_NON_IGNORABLE &&
			U_SUCCESS(status);
	}
	orders = lappend(orders, order);
	MemoryContextSwitchTo(caller);
	return order;
}

static bool
sorts_with(const Order *order, const Contraction *contraction, UChar32 start)
{
	return compare(order, contraction->items, contraction->count, &start, 1) >= 0 &&
		   compare(order, contraction->items, contraction->count,
				   (UChar32[]){start, LAST_CHARACTER}, 2) < 0;
}

/*
 * Returns whether, in a string that matches the prefix, the character at this place could weigh as
 * one with the next.
 */
static bool
may_contract(const Order *order, const Characters *prefix, int place)
{
	UChar32 character = prefix->items[place];
	UChar32 tested = U_SENTINEL;
	bool starts_it = false;

	foreach_ptr (Contraction, contraction, order->contractions)
	{
		if (contraction->items[0] != tested)
			starts_it = are_equal(order, contraction->items[0], character);
		tested = contraction->items[0];
		if (starts_it && (place + 1 < prefix->count
							  ? are_equal(order, contraction->items[1], prefix->items[place + 1])
							  : !sorts_with(order, contraction, character)))
			return true;
	}
	return false;
}

/*
 * Returns false for a character that weighs nothing or combines, since that lets its neighbours
 * contract across it, and for the two that ICU treats specially.
 */
static bool
stands_alone(const Order *order, UChar32 character)
{
	return u_getCombiningClass(character) == 0 && character != LAST_CHARACTER &&
		   character != LAST_CHARACTER - 1 && compare(order, &character, 1, &character, 0) != 0;
}

static Characters
safe_prefix(const Order *order, const char *pattern)
{
	const unsigned char *at = (const unsigned char *) pattern;
	Characters prefix = {0};

	while (*at != '\0' && *at != '%' && *at != '_' && prefix.count < MAX_LIKE_PREFIX)
	{
		at += at[0] == '\\' && at[1] != '\0';

		UChar32 character = (UChar32) utf8_to_unicode(at);

		if (!stands_alone(order, character))
			break;
		prefix.items[prefix.count++] = character;
		at += pg_utf_mblen(at);
	}
	for (int place = 0; place < prefix.count; place++)
		if (may_contract(order, &prefix, place))
			prefix.count = place;
	return prefix;
}

/*
 * Returns a string that sorts after all those that start with the prefix. It is the least of the
 * candidates that were tried, and is empty if none of them will do.
 */
static Characters
upper_bound(const Order *order, const Characters *prefix)
{
	int count = prefix->count;
	Characters beyond = *prefix;
	Characters tried = *prefix;
	Characters best = {0};

	beyond.items[beyond.count++] = LAST_CHARACTER;
	for (int step = 0; step <= SUCCESSORS_TRIED; step++)
	{
		UChar32 last = step == 0 ? LAST_CHARACTER : prefix->items[count - 1] + step;

		tried.items[count - 1] = last;
		if (U_IS_SURROGATE(last) || last > UCHAR_MAX_VALUE ||
			compare(order, tried.items, count, beyond.items, beyond.count) <= 0)
			continue;
		if (best.count == 0 || compare(order, tried.items, count, best.items, count) < 0)
			best = tried;
	}
	return best;
}

/* Returns NULL for no characters. */
static char *
string_of(Characters characters)
{
	char *string = palloc0(characters.count * MAX_MULTIBYTE_CHAR_LEN + 1);

	for (int i = 0; i < characters.count; i++)
		unicode_to_utf8(characters.items[i], (unsigned char *) string + strlen(string));
	return characters.count > 0 ? string : NULL;
}

static LikeRange
like_range_by_icu(Oid collation, const char *pattern)
{
	const Order *order = order_of(collation);
	Characters prefix = order->is_usable ? safe_prefix(order, pattern) : (Characters){0};

	if (prefix.count == 0)
		return (LikeRange){0};
	return (LikeRange){.start = string_of(prefix), .end = string_of(upper_bound(order, &prefix))};
}

static List *
bound_conditions(const SupportRequestIndexCondition *request, Node *indexed, int16 strategy,
				 const char *bound)
{
	if (bound == NULL)
		return NIL;
	return list_make1(
		make_opclause(get_opfamily_member(request->opfamily, TEXTOID, TEXTOID, strategy), BOOLOID,
					  false, (Expr *) indexed,
					  (Expr *) makeConst(TEXTOID, -1, request->indexcollation, -1,
										 CStringGetTextDatum(bound), false, false),
					  InvalidOid, request->indexcollation));
}

static List *
index_conditions(SupportRequestIndexCondition *request)
{
	const OpExpr *like = (OpExpr *) request->node;

	if (!IsA(like, OpExpr) || request->indexarg != 0 || !IsA(lsecond(like->args), Const) ||
		lsecond_node(Const, like->args)->constisnull ||
		request->indexcollation != like->inputcollid || GetDatabaseEncoding() != PG_UTF8)
		return NIL;

	const char *pattern = TextDatumGetCString(lsecond_node(Const, like->args)->constvalue);
	Node *indexed = linitial(like->args);
	LikeRange range = {0};

	if (is_exact_collation(like->inputcollid) &&
		request->opfamily == get_opclass_family(extension_objects()->exact_class))
		range = like_range_by_weight(like->inputcollid, pattern);
	else if (request->opfamily == TEXT_BTREE_FAM_OID &&
			 !get_collation_isdeterministic(like->inputcollid))
		range = like_range_by_icu(like->inputcollid, pattern);
	request->lossy = true;
	return list_concat(
		bound_conditions(request, indexed, BTGreaterEqualStrategyNumber, range.start),
		bound_conditions(request, indexed, BTLessStrategyNumber, range.end));
}

Datum
fkmysql_like_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	PG_RETURN_POINTER(IsA(request, SupportRequestIndexCondition)
						  ? index_conditions((SupportRequestIndexCondition *) request)
						  : NIL);
}
