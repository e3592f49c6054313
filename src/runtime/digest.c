/* The MySQL functions that translated expressions call and that SQL cannot express. */
#include "compat.h"

#include "common/cryptohash.h"
#include "common/jsonapi.h"
#include "common/sha1.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

PG_FUNCTION_INFO_V1(fkmysql_json_valid);
PG_FUNCTION_INFO_V1(fkmysql_sha1);

Datum
fkmysql_json_valid(PG_FUNCTION_ARGS)
{
	text *input = PG_GETARG_TEXT_PP(0);
	JsonSemAction no_actions = {0};

	PG_RETURN_INT32(
		pg_parse_json(json_lexer_for(VARDATA_ANY(input), (int) VARSIZE_ANY_EXHDR(input)),
					  &no_actions) == JSON_SUCCESS);
}

Datum
fkmysql_sha1(PG_FUNCTION_ARGS)
{
	bytea *input = PG_GETARG_BYTEA_PP(0);
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA1);
	uint8 digest[SHA1_DIGEST_LENGTH];
	char hex[2 * SHA1_DIGEST_LENGTH];

	if (pg_cryptohash_init(hash) < 0 ||
		pg_cryptohash_update(hash, (uint8 *) VARDATA_ANY(input), VARSIZE_ANY_EXHDR(input)) < 0 ||
		pg_cryptohash_final(hash, digest, sizeof(digest)) < 0)
		elog(ERROR, "could not compute SHA1: %s", pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	hex_encode((const char *) digest, sizeof(digest), hex);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(hex, sizeof(hex)));
}
