/*
 * Provides stand-ins for the functions of runtime/, in a database that is still at version 1.0.
 *
 * They keep working what that version could run. Like it, they can differ from MySQL on odd values.
 */
#include "print/form.h"

#include "dialect/errors.h"
#include "syntax/lexer.h"

#define PREFIX "fkmysql."
#define MAX_ARGUMENTS 9

#define FUNCTIONS_OF_1_0 \
	"to_bytes to_text to_bits hex sha1 sha2 json_valid strpos concat_ws variable nextval"

#define FORMAT_PAIR(letter, pattern) ", '%" letter "', '\"" pattern "\"')"

/* clang-format off */
static const char *const stand_ins[][2] = {
	{"add_interval", "(#1::timestamp + #2)"},
	{"add_interval_to_text", "(#1::timestamp + #2)::text"},
	{"any_of_group", "(array_agg(#1))[1]"},
	{"as_unsigned", "#1"},
	{"bin_to_uuid", "encode(substr(#1, 1 / (NOT #2)::integer), 'hex')::uuid::text"},
	{"bits_to_bytes", "substr(varbit_send(#1), 5)"},
	{"clip_time", "#1"},
	{"datetime_to_compare", "#1::timestamp"},
	{"json_normal", "#1::jsonb::text"},
	{"json_object_of", "('{' || array_to_string(#1, ', ') || '}')"},
	{"locate_from", "(fkmysql.strpos(#2, #1) / (#3 = 1)::integer)"},
	{"time_format", "to_char(#1, replace(replace(#2, '%k', 'HH24'), '%i', 'MI'))"},
	{"compare", "(CASE WHEN #1 < #2 THEN -1 WHEN #1 > #2 THEN 1 WHEN #1 = #2 THEN 0 END)"},
	{"date_format", "to_char(#1::timestamp, '\"' || replace(replace(replace(replace(replace(replace("
		"replace(replace(replace(replace(replace(replace(replace(replace(replace(replace(replace("
		"replace(replace(replace(replace(replace(replace(#2" FORMAT_PAIR("Y", "YYYY")
		FORMAT_PAIR("y", "YY") FORMAT_PAIR("m", "MM") FORMAT_PAIR("c", "FMMM") FORMAT_PAIR("d", "DD")
		FORMAT_PAIR("e", "FMDD") FORMAT_PAIR("H", "HH24") FORMAT_PAIR("k", "FMHH24")
		FORMAT_PAIR("h", "HH12") FORMAT_PAIR("I", "HH12") FORMAT_PAIR("l", "FMHH12")
		FORMAT_PAIR("i", "MI") FORMAT_PAIR("s", "SS") FORMAT_PAIR("S", "SS") FORMAT_PAIR("f", "US")
		FORMAT_PAIR("p", "AM") FORMAT_PAIR("M", "FMMonth") FORMAT_PAIR("b", "Mon")
		FORMAT_PAIR("W", "FMDay") FORMAT_PAIR("a", "Dy") FORMAT_PAIR("j", "DDD")
		FORMAT_PAIR("T", "HH24:MI:SS") ", '%%', '%') || '\"')"},
	{"date_text", "#1::text"},
	{"datetime_text", "#1::text"},
	{"decimal_cast", "round(#1, #3)"},
	{"decode_as", "convert_from(#1, #2)"},
	{"divide", "(#1 * 1.0 / #2)"},
	{"double_text", "#1::text"},
	{"encode_as", "fkmysql.to_bytes(#1)"},
	{"find_in_set", "COALESCE(array_position(string_to_array(#2, ','), #1), 0)"},
	{"float_text", "#1::text"},
	{"from_base64", "decode(#1, 'base64')"},
	{"from_unixtime", "to_timestamp(#1)"},
	{"greatest_of", "(CASE WHEN num_nulls(#1, #2) = 0 THEN GREATEST(#1, #2) END)"},
	{"join_distinct", "(SELECT string_agg(DISTINCT item, #2) FROM unnest(#1) item)"},
	{"json_array_of", "('[' || array_to_string(#1, ', ') || ']')"},
	{"json_extract", "jsonb_path_query_first(#1::jsonb, (#2)[1]::jsonpath)::text"},
	{"json_or_null", "#1"},
	{"json_unquote", "(#1::jsonb #>> '{}')"},
	{"json_value_at", "(jsonb_path_query_first(#1::jsonb, #2::jsonpath) #>> '{}')"},
	{"least_of", "(CASE WHEN num_nulls(#1, #2) = 0 THEN LEAST(#1, #2) END)"},
	{"left_of", "\"left\"(#1, GREATEST(#2, 0)::integer)"},
	{"local_time", "#1::timestamp"},
	{"logarithm", "(ln(#1) / ln(#2))"},
	{"lower_case", "lower(#1)"},
	{"modulo", "mod(#1::numeric, #2::numeric)::float8"},
	{"pad_left", "lpad(#1, #2::integer, #3)"},
	{"pad_right", "rpad(#1, #2::integer, #3)"},
	{"positive", "#1"},
	{"regexp_is_like", "(#1 OPERATOR(fkmysql.~) #2)"},
	{"repeat_string", "repeat(#1, #2::integer)"},
	{"replace_string", "fkmysql.replace(#1, #2, #3)"},
	{"reverse_string", "reverse(#1)"},
	{"right_of", "\"right\"(#1, GREATEST(#2, 0)::integer)"},
	{"round_double", "(CASE WHEN #3 THEN trunc(#1::numeric, #2::integer) ELSE round(#1::numeric, #2::integer) END)::float8"},
	{"shift_left", "(#1 << #2::integer)"},
	{"shift_right", "(#1 >> #2::integer)"},
	{"substring_of", "fkmysql.substring(#1, #2::integer, #3::integer)"},
	{"substring_up_to", "fkmysql.substring_index(#1, #2, #3::integer)"},
	{"time_text", "#1::text"},
	{"to_base64", "encode(#1, 'base64')"},
	{"to_datetime", "#1::text::timestamp"},
	{"to_decimal", "#1::numeric"},
	{"to_double", "#1::float8"},
	{"to_integer", "#1::bigint"},
	{"to_signed", "#1::bigint"},
	{"to_time", "#1::text::interval"},
	{"to_unsigned", "#1::numeric"},
	{"to_whole", "trunc(#1::numeric)"},
	{"to_year", "#1"},
	{"trim_end", "rtrim(#1, #2)"},
	{"trim_start", "ltrim(#1, #2)"},
	{"trim_both", "btrim(#1, #2)"},
	{"unhex", "decode(#1, 'hex')"},
	{"unix_time", "EXTRACT(epoch FROM #1::timestamptz)"},
	{"upper_case", "upper(#1)"},
	{"uuid_to_bin", "substr(uuid_send(#1::uuid), 1 / (NOT #2)::integer)"},
	{"within", "#1"},
	{"zero_filled", "lpad(#1, GREATEST(length(#1), #2), '0')"},
};
/* clang-format on */

static const char *
stand_in_for(const char *name)
{
	for (size_t i = 0; i < lengthof(stand_ins); i++)
		if (strcmp(stand_ins[i][0], name) == 0)
			return stand_ins[i][1];
	refuse_at_1_0(psprintf("what needs " PREFIX "%s()", name));
}

/*
 * Splits a call's arguments, starting at the opening parenthesis. Returns what follows the closing
 * one.
 */
static const char *
read_arguments(const char *at, const char **arguments)
{
	const char *start = ++at;

	for (int depth = 1, count = 0; depth > 0; at++)
	{
		depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
		if (depth > 1 || (depth == 1 && *at != ','))
			continue;

		const char *argument = pattern_at_1_0(pnstrdup(start, at - start));

		arguments[count++] = pattern_is_operand(argument) ? argument : psprintf("(%s)", argument);
		start = at + strlen(", ");
	}
	return at;
}

/* Returns the pattern with a stand-in for each call of a function that version 1.0 lacks. */
const char *
pattern_at_1_0(const char *pattern)
{
	StringInfo out = makeStringInfo();

	for (const char *at = pattern; *at != '\0';)
	{
		const char *after = at + (strncmp(at, PREFIX, strlen(PREFIX)) == 0 ? strlen(PREFIX) : 0);
		const char *name =
			after > at ? pnstrdup(after, strspn(after, "abcdefghijklmnopqrstuvwxyz0123456789_"))
					   : "";
		const char *arguments[MAX_ARGUMENTS] = {0};

		if (strncmp(at, "$!", 2) == 0)
			at += 2;
		else if (name[0] == '\0' || is_one_of(name, FUNCTIONS_OF_1_0))
			appendStringInfoChar(out, *at++);
		else
		{
			at = read_arguments(after + strlen(name), arguments);
			for (const char *c = stand_in_for(name); *c != '\0'; c++)
				if (*c == '#' && isdigit((unsigned char) c[1]))
					appendStringInfoString(out, arguments[*++c - '1']);
				else
					appendStringInfoChar(out, *c);
		}
	}
	return out->data;
}
