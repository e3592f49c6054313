/* Strings that stand for bytes: hex, base 64, UUIDs, addresses and checksums. */
#include "runtime/runtime.h"

#include <arpa/inet.h>

#include "common/base64.h"
#include "common/cryptohash.h"
#include "common/sha1.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "utils/pg_crc.h"

#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define MAX_RANDOM_BYTES 1024

static Datum
bytes_datum(const void *bytes, int length)
{
	PG_RETURN_BYTEA_P(cstring_to_text_with_len(bytes, length));
}

SQL_FUNCTION(unhex)
{
	const char *text = CSTRING_ARGUMENT(0);
	char *digits = psprintf("%s%s", strlen(text) % 2 == 1 ? "0" : "", text);
	char *bytes = palloc(strlen(digits) / 2 + 1);

	if (text[strspn(text, HEX_DIGITS)] != '\0')
		PG_RETURN_NULL();
	return bytes_datum(bytes, (int) hex_decode(digits, strlen(digits), bytes));
}

SQL_FUNCTION(to_ascii_text)
{
	if (!pg_is_ascii(CSTRING_ARGUMENT(0)))
		refuse_value("ASCII", CSTRING_ARGUMENT(0));
	return PG_GETARG_DATUM(0);
}

/* Implements CHR, whose number is a character's bytes. Bytes that are no character give NULL. */
SQL_FUNCTION(character_of)
{
	uint32 code = (uint32) PG_GETARG_INT64(0);
	char bytes[sizeof(code)];
	int length = 0;

	for (int shift = 24; shift >= 0; shift -= 8)
		if (code >> shift != 0 || shift == 0)
			bytes[length++] = (char) (code >> shift);
	if (memchr(bytes, '\0', length) != NULL)
		refuse_value("CHR", psprintf("%u", code));
	if (!pg_verifymbstr(bytes, length, true))
		PG_RETURN_NULL();
	return bytes_datum(bytes, length);
}

SQL_FUNCTION(from_base64)
{
	StringInfo text = makeStringInfo();

	for (const char *at = CSTRING_ARGUMENT(0); *at != '\0'; at++)
	{
		CHECK_FOR_INTERRUPTS();
		appendBinaryStringInfo(text, at, strchr(SPACES, *at) == NULL);
	}

	void *bytes = palloc(text->len + 1);
	int length = pg_b64_decode(text->data, text->len, bytes, text->len);

	if (length < 0)
		PG_RETURN_NULL();
	return bytes_datum(bytes, length);
}

SQL_FUNCTION(checksum)
{
	const bytea *bytes = PG_GETARG_BYTEA_PP(0);
	pg_crc32 sum;

	INIT_TRADITIONAL_CRC32(sum);
	COMP_TRADITIONAL_CRC32(sum, VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
	FIN_TRADITIONAL_CRC32(sum);
	PG_RETURN_INT64(sum);
}

SQL_FUNCTION(some_random_bytes)
{
	int64 count = PG_GETARG_INT64(0);
	char bytes[MAX_RANDOM_BYTES];

	if (count < 1 || count > MAX_RANDOM_BYTES)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("RANDOM_BYTES gives from 1 to %d bytes", MAX_RANDOM_BYTES));
	if (!pg_strong_random(bytes, count))
		elog(ERROR, "could not generate random bytes");
	return bytes_datum(bytes, (int) count);
}

/* Implements INET_ATON. In a short form, such as 127.1, the last number is the last byte. */
SQL_FUNCTION(address_number)
{
	const char *at = CSTRING_ARGUMENT(0);
	uint64 number = 0;

	for (int part = 0; part < 4; part++)
	{
		size_t digits = strspn(at, DIGITS);
		uint64 byte = digits > 0 ? strtou64(at, NULL, 10) : 0;

		if (byte > 255 || (at[digits] != '.' && (at[digits] != '\0' || digits == 0)))
			break;
		if (at[digits] == '\0')
			PG_RETURN_INT64((int64) (number | byte));
		number |= byte << (24 - 8 * part);
		at += digits + 1;
	}
	PG_RETURN_NULL();
}

SQL_FUNCTION(address_bytes)
{
	const char *text = CSTRING_ARGUMENT(0);
	struct in6_addr address;

	if (inet_pton(AF_INET, text, &address) == 1)
		return bytes_datum(&address, sizeof(struct in_addr));
	if (inet_pton(AF_INET6, text, &address) == 1)
		return bytes_datum(&address, sizeof(address));
	PG_RETURN_NULL();
}

SQL_FUNCTION(address_text)
{
	const bytea *bytes = PG_GETARG_BYTEA_P(0);
	size_t length = VARSIZE(bytes) - VARHDRSZ;
	char text[INET6_ADDRSTRLEN];

	if (length != sizeof(struct in_addr) && length != sizeof(struct in6_addr))
		PG_RETURN_NULL();
	RETURN_CSTRING_AS_TEXT(inet_ntop(length == sizeof(struct in_addr) ? AF_INET : AF_INET6,
									 VARDATA(bytes), text, sizeof(text)));
}

SQL_FUNCTION(sha1)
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
