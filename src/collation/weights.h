/*
 * Compares strings as MySQL does. A collation gives each character none, one or several numbers,
 * its weights, and two strings compare as their weights do.
 */
#ifndef FKMYSQL_COLLATION_WEIGHTS_H
#define FKMYSQL_COLLATION_WEIGHTS_H

#include "collation/weight_table.h"

#include "catalog/collation.h"

/* How one collation weighs. It stays at its address for as long as the connection lasts. */
typedef struct Weights
{
	Oid collation;
	Oid exact; /* the exact collation of this name, which a database before 1.2 lacks */
	Oid icu;   /* the ICU collation of this name */
	const WeightTable *table; /* NULL if each character weighs its code point */
	pg_wchar last_character;  /* of the character set */
	bool pads;
	int32 space;      /* a space's weight */
	int32 ascii[128]; /* NO_WEIGHT unless the character has exactly one */
} Weights;

/* A string in the database's encoding. */
typedef struct Chars
{
	const char *at;
	const char *end;
} Chars;

static inline Chars
chars_of(const text *string)
{
	return (Chars){VARDATA_ANY(string), VARDATA_ANY(string) + VARSIZE_ANY_EXHDR(string)};
}

extern const Weights *weights_of(Oid collation);
extern int compare_by_weight(const Weights *weights, Chars one, Chars other);
extern int compare_datums_by_weight(const Weights *weights, Datum one, Datum other);
extern uint32 hash_by_weight(const Weights *weights, Chars string);
extern Datum leading_weights(const Weights *weights, Chars string);
extern bytea *sort_key_of(const Weights *weights, Chars string);
extern int32 first_weight(const Weights *weights, pg_wchar character);
extern bool search_matches(Oid collation, Chars one, Chars other);
extern bool like_matches(Oid collation, Chars one, Chars other);

/* What first_weight() gives for a character that the collation ignores. */
#define NO_WEIGHT (-1)

static inline bool
is_exact(const Weights *weights)
{
	return weights != NULL && weights->collation == weights->exact;
}

/* Returns the weights of an ICU collation, if they are known. They give its equality a second test.
 */
static inline const Weights *
recheck_weights_of(Oid collation)
{
	const Weights *weights = weights_of(collation);

	return is_exact(weights) ? NULL : weights;
}

#endif
