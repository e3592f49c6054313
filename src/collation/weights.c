/* Reads the weights of strings, and compares and hashes them. Indexes depend on these results. */
#include "collation/weights.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_conversion.h"
#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "catalog/extension.h"
#include "syntax/lexer.h"

#define LAST_OF_BMP 0xFFFF
#define LAST_OF_UNICODE 0x10FFFF

/*
 * PostgreSQL stores a character that the column's character set lacks. It weighs this much more
 * than its code point, so that it equals no other.
 */
#define LACKED_WEIGHT 0x10000

#define FNV_PRIME UINT64CONST(0x100000001B3)

typedef struct KnownCollation
{
	Weights weights;
	bool has_weights;
	bool is_current;
	struct KnownCollation *next;
} KnownCollation;

typedef struct WeightReader
{
	const Weights *weights;
	const unsigned char *at; /* in UTF-8 */
	const unsigned char *end;
	char *converted;
	const uint16 *pending; /* the unread weights of the last character */
	int pending_count;
	int32 added_to_last;
} WeightReader;

static KnownCollation *known_collations;

static void
forget_collations(Datum argument, int cache, uint32 hash)
{
	for (KnownCollation *known = known_collations; known != NULL; known = known->next)
		known->is_current = false;
}

/*
 * Fills in the weights, and returns whether the collation has any. It goes by names alone, since
 * pg_upgrade and autovacuum must get the same order as everybody else.
 */
static bool
find_weights(Weights *weights)
{
	HeapTuple tuple = SearchSysCache1(COLLOID, ObjectIdGetDatum(weights->collation));

	if (!HeapTupleIsValid(tuple))
		return false;

	NameData name = ((Form_pg_collation) GETSTRUCT(tuple))->collname;
	Oid schema = ((Form_pg_collation) GETSTRUCT(tuple))->collnamespace;
	bool is_deterministic = ((Form_pg_collation) GETSTRUCT(tuple))->collisdeterministic;

	ReleaseSysCache(tuple);

	const char *home = is_deterministic ? EXACT_SCHEMA : EXTENSION_NAME;

	if (schema != GetSysCacheOid1(NAMESPACENAME, Anum_pg_namespace_oid, CStringGetDatum(home)))
		return false;
	weights->exact = is_deterministic ? weights->collation : exact_collation_named(NameStr(name));
	weights->icu = is_deterministic ? icu_collation_named(NameStr(name)) : weights->collation;
	weights->table = weight_table_for(NameStr(name));
	weights->last_character =
		is_one_of(charset_of(NameStr(name)), "utf8mb3 ucs2") ? LAST_OF_BMP : LAST_OF_UNICODE;
	weights->pads = collation_name_pads(NameStr(name));
	weights->space = first_weight(weights, ' ');
	for (pg_wchar character = 0; character < lengthof(weights->ascii); character++)
	{
		bool has_one = weights->table == NULL || run_holding(weights->table, character)->count == 1;

		weights->ascii[character] = has_one ? first_weight(weights, character) : NO_WEIGHT;
	}
	return is_deterministic || weights->table != NULL;
}

/* Returns NULL unless this is an exact collation, or an ICU one whose weights in MySQL are known.
 */
const Weights *
weights_of(Oid collation)
{
	KnownCollation *known = known_collations;

	if (collation < FirstNormalObjectId)
		return NULL;
	while (known != NULL && known->weights.collation != collation)
		known = known->next;
	if (known == NULL)
	{
		known = MemoryContextAlloc(TopMemoryContext, sizeof(KnownCollation));
		*known = (KnownCollation){.weights.collation = collation, .next = known_collations};
		if (known_collations == NULL)
			CacheRegisterSyscacheCallback(COLLOID, forget_collations, 0);
		known_collations = known;
	}
	if (!known->is_current)
	{
		known->has_weights = find_weights(&known->weights);
		known->is_current = true;
	}
	return known->has_weights ? &known->weights : NULL;
}

/* Converts the reader's string to UTF-8. The search path may not choose the conversion. */
static pg_noinline void
convert_to_unicode(WeightReader *reader)
{
	static Oid conversion;
	int length = (int) (reader->end - reader->at);
	Size room = (Size) length * MAX_CONVERSION_GROWTH + 1;

	if (!OidIsValid(conversion))
		conversion = FindDefaultConversion(PG_CATALOG_NAMESPACE, GetDatabaseEncoding(), PG_UTF8);
	reader->converted = palloc(room);
	pg_do_encoding_conversion_buf(conversion, GetDatabaseEncoding(), PG_UTF8,
								  unconstify(unsigned char *, reader->at), length,
								  (unsigned char *) reader->converted, (int) room, false);
	reader->at = (unsigned char *) reader->converted;
	reader->end = reader->at + strlen(reader->converted);
}

static inline WeightReader
begin_reading(const Weights *weights, Chars string)
{
	WeightReader reader = {.weights = weights,
						   .at = (const unsigned char *) string.at,
						   .end = (const unsigned char *) string.end};

	if (unlikely(GetDatabaseEncoding() != PG_UTF8) && string.at < string.end)
		convert_to_unicode(&reader);
	return reader;
}

static inline void
end_reading(const WeightReader *reader)
{
	if (unlikely(reader->converted != NULL))
		pfree(reader->converted);
}

static inline pg_wchar
next_character(WeightReader *reader)
{
	const unsigned char *start = reader->at;

	if (!IS_HIGHBIT_SET(*start))
		return *reader->at++;
	reader->at += Min(pg_utf_mblen(start), reader->end - start);
	return reader->at - start == pg_utf_mblen(start) ? utf8_to_unicode(start) : *start;
}

/* Returns the string's next weight, or NO_WEIGHT at its end. */
static inline int32
next_weight(WeightReader *reader)
{
	const WeightTable *table = reader->weights->table;

	while (reader->pending_count == 0)
	{
		if (reader->at == reader->end)
			return NO_WEIGHT;

		pg_wchar character = next_character(reader);

		if (table == NULL)
			return (int32) character;

		const WeightRun *run = run_holding(table, character);

		if (run->count == LACKED || character > reader->weights->last_character)
			return (int32) (LACKED_WEIGHT + character);
		reader->pending = &table->weights[run->start];
		reader->pending_count = run->count;
		reader->added_to_last = (int32) (character - run->first) * run->step;
	}
	return *reader->pending++ + (--reader->pending_count == 0 ? reader->added_to_last : 0);
}

int32
first_weight(const Weights *weights, pg_wchar character)
{
	unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN];
	WeightReader reader = {.weights = weights, .at = unicode_to_utf8(character, bytes)};

	reader.end = reader.at + pg_utf_mblen(bytes);
	return next_weight(&reader);
}

/*
 * Moves both strings past the ASCII characters that they start with, as far as those weigh the
 * same. Returns the order if such a character decides it, and otherwise zero. No character's
 * weights depend on its neighbours, and most comparisons end here.
 */
static inline int
compare_ascii_start(const Weights *weights, Chars *one, Chars *other)
{
	for (; one->at < one->end && other->at < other->end; one->at++, other->at++)
	{
		unsigned char left = (unsigned char) *one->at;
		unsigned char right = (unsigned char) *other->at;

		if (IS_HIGHBIT_SET(left | right))
			break;
		if (weights->ascii[left] == NO_WEIGHT || weights->ascii[right] == NO_WEIGHT)
			break;
		if (weights->ascii[left] != weights->ascii[right])
			return weights->ascii[left] - weights->ascii[right];
	}
	return 0;
}

/* Moves both strings past the whole characters of UTF-8 that they start with alike. */
static inline void
skip_common_start(Chars *one, Chars *other)
{
	ptrdiff_t shorter = Min(one->end - one->at, other->end - other->at);
	ptrdiff_t shared = 0;

	while (shared + (ptrdiff_t) sizeof(uint64) <= shorter &&
		   memcmp(one->at + shared, other->at + shared, sizeof(uint64)) == 0)
		shared += sizeof(uint64);
	while (shared < shorter && one->at[shared] == other->at[shared])
		shared++;
	while (shared > 0 && shared < shorter && (one->at[shared] & 0xC0) == 0x80)
		shared--;
	one->at += shared;
	other->at += shared;
}

static pg_noinline int
compare_rest(const Weights *weights, Chars one, Chars other, int32 filler)
{
	WeightReader left = begin_reading(weights, one);
	WeightReader right = begin_reading(weights, other);
	int order = 0;

	while (order == 0)
	{
		int32 from_left = next_weight(&left);
		int32 from_right = next_weight(&right);

		if (from_left == NO_WEIGHT && from_right == NO_WEIGHT)
			break;
		order = (from_left != NO_WEIGHT ? from_left : filler) -
				(from_right != NO_WEIGHT ? from_right : filler);
	}
	end_reading(&left);
	end_reading(&right);
	return order;
}

/* Compares two strings, of which the shorter goes on with the weight "filler". */
static inline int
compare_filled(const Weights *weights, Chars one, Chars other, int32 filler)
{
	if (likely(GetDatabaseEncoding() == PG_UTF8))
		skip_common_start(&one, &other);

	int order = compare_ascii_start(weights, &one, &other);

	return order != 0 ? order : compare_rest(weights, one, other, filler);
}

int
compare_by_weight(const Weights *weights, Chars one, Chars other)
{
	return compare_filled(weights, one, other, weights->pads ? weights->space : NO_WEIGHT);
}

/* Compares two values of type text. It leaves no memory in use, as an index's comparison must not.
 */
int
compare_datums_by_weight(const Weights *weights, Datum one, Datum other)
{
	text *left = DatumGetTextPP(one);
	text *right = DatumGetTextPP(other);
	int order = compare_by_weight(weights, chars_of(left), chars_of(right));

	if (PointerGetDatum(left) != one)
		pfree(left);
	if (PointerGetDatum(right) != other)
		pfree(right);
	return order;
}

/* Returns whether a substring is the one searched for. Trailing spaces count in a search. */
bool
search_matches(Oid collation, Chars one, Chars other)
{
	const Weights *weights = weights_of(collation);

	return weights != NULL ? compare_filled(weights, one, other, NO_WEIGHT) == 0
						   : varstr_cmp(one.at, (int) (one.end - one.at), other.at,
										(int) (other.end - other.at), collation) == 0;
}

static pg_wchar
only_character(const Weights *weights, Chars string)
{
	WeightReader reader = begin_reading(weights, string);
	pg_wchar character = next_character(&reader);

	end_reading(&reader);
	return character;
}

/*
 * Returns whether two characters are the same to LIKE. Under an ICU collation ICU must agree,
 * because the range that an index is searched in comes from ICU's order.
 */
bool
like_matches(Oid collation, Chars one, Chars other)
{
	const Weights *weights = weights_of(collation);

	if (!search_matches(collation, one, other))
		return false;
	if (weights == NULL || weights->table == NULL)
		return true;

	pg_wchar left = only_character(weights, one);
	pg_wchar right = only_character(weights, other);

	if (weights->table->like_tells_planes_apart && Max(left, right) > LAST_OF_BMP)
		return left == right;
	return is_exact(weights) || varstr_cmp(one.at, (int) (one.end - one.at), other.at,
										   (int) (other.end - other.at), collation) == 0;
}

uint32
hash_by_weight(const Weights *weights, Chars string)
{
	WeightReader reader = begin_reading(weights, string);
	uint64 of_all = 1;
	uint64 without_padding = of_all;

	for (int32 weight; (weight = next_weight(&reader)) != NO_WEIGHT;)
	{
		of_all = (of_all ^ (uint64) weight) * FNV_PRIME;
		if (weight != weights->space || !weights->pads)
			without_padding = of_all;
	}
	end_reading(&reader);
	return murmurhash32((uint32) (without_padding ^ without_padding >> 32));
}

/*
 * Returns the first weights of a string, 16 bits each. Where two strings get different results,
 * those compare as the strings do.
 */
Datum
leading_weights(const Weights *weights, Chars string)
{
	WeightReader reader = begin_reading(weights, string);
	int32 filler = weights->pads ? weights->space : 0;
	int32 weight = 0;
	Datum result = 0;

	for (size_t i = 0; i < sizeof(Datum) / sizeof(uint16); i++)
	{
		/* What follows a weight that does not fit must not decide. */
		if (weight < PG_UINT16_MAX)
			weight = next_weight(&reader);
		result = result << 16 | (Datum) (weight == NO_WEIGHT ? filler : Min(weight, PG_UINT16_MAX));
	}
	end_reading(&reader);
	return result;
}

/* What a string goes on with after a space, beside the endless spaces of padding. */
typedef enum AfterSpace
{
	LIGHTER_FOLLOWS,
	PADDING_FOLLOWS,
	HEAVIER_FOLLOWS
} AfterSpace;

static void
append_weight(StringInfo key, int32 weight, AfterSpace after)
{
	char bytes[] = {(char) (weight >> 16), (char) (weight >> 8), (char) weight, (char) after};

	appendBinaryStringInfo(key, bytes, sizeof(bytes));
}

/*
 * Returns bytes that compare as the string does. Under PAD SPACE 'a' is greater than 'a' and a tab,
 * so each space says what follows it, and the string ends in one that stands for the padding.
 */
bytea *
sort_key_of(const Weights *weights, Chars string)
{
	WeightReader reader = begin_reading(weights, string);
	StringInfo key = makeStringInfo();
	int spaces = 0;

	appendStringInfoSpaces(key, VARHDRSZ);
	for (int32 weight; (weight = next_weight(&reader)) != NO_WEIGHT;)
	{
		CHECK_FOR_INTERRUPTS();
		if (weights->pads && weight == weights->space)
		{
			spaces++;
			continue;
		}
		for (; spaces > 0; spaces--)
			append_weight(key, weights->space,
						  weight < weights->space ? LIGHTER_FOLLOWS : HEAVIER_FOLLOWS);
		append_weight(key, weight, PADDING_FOLLOWS);
	}
	if (weights->pads)
		append_weight(key, weights->space, PADDING_FOLLOWS);
	end_reading(&reader);
	SET_VARSIZE(key->data, key->len);
	return (bytea *) key->data;
}
