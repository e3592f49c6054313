/* Holds the tables of weights, and says which one each of MySQL's collations uses. */
#include "collation/weight_table.h"

#include "collation/weights/ascii_general_ci.inc"
#include "collation/weights/general_ci.inc"
#include "collation/weights/latin1_bin.inc"
#include "collation/weights/latin1_general_ci.inc"
#include "collation/weights/latin1_swedish_ci.inc"
#include "collation/weights/uca_0900_ai_ci.inc"
#include "collation/weights/unicode_520_ci.inc"
#include "collation/weights/unicode_ci.inc"
#include "syntax/lexer.h"

#define TABLE(name) \
	.runs = name##_runs, .run_count = lengthof(name##_runs), .weights = name##_weights

#define UNICODE_CHARSETS "utf8mb4 utf8mb3 ucs2 utf16 utf32"

/* fkmysql--1.1--1.2.sql makes an exact collation for each of these. */
static const struct
{
	const char *charsets;
	const char *endings;
	WeightTable table;
} tables[] = {
	{UNICODE_CHARSETS, "general_ci general_nopad_ci", {TABLE(general_ci)}},
	{UNICODE_CHARSETS,
	 "unicode_ci unicode_nopad_ci",
	 {TABLE(unicode_ci), .like_tells_planes_apart = true}},
	{UNICODE_CHARSETS, "unicode_520_ci unicode_520_nopad_ci", {TABLE(unicode_520_ci)}},
	{"utf8mb4", "0900_ai_ci", {TABLE(uca_0900_ai_ci)}},
	{"latin1", "swedish_ci swedish_nopad_ci", {TABLE(latin1_swedish_ci)}},
	{"latin1", "general_ci", {TABLE(latin1_general_ci)}},
	{"latin1", "bin", {TABLE(latin1_bin)}},
	{"ascii", "general_ci", {TABLE(ascii_general_ci)}},
};

/* Returns the table for a collation's MySQL name, or NULL if there is none. */
const WeightTable *
weight_table_for(const char *collation)
{
	const char *separator = strchr(collation, '_');
	char charset[NAMEDATALEN];

	if (separator == NULL)
		return NULL;
	strlcpy(charset, collation, Min(separator - collation + 1, NAMEDATALEN));
	for (size_t i = 0; i < lengthof(tables); i++)
		if (is_one_of(charset, tables[i].charsets) && is_one_of(separator + 1, tables[i].endings))
			return &tables[i].table;
	return NULL;
}
