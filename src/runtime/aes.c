/* AES_ENCRYPT and AES_DECRYPT in the mode aes-128-ecb, which is the default of both servers. */
#include "runtime/runtime.h"

#include <openssl/err.h>
#include <openssl/evp.h>

#define KEY_BYTES 16
#define BLOCK_BYTES 16

typedef enum Direction
{
	DECRYPT,
	ENCRYPT
} Direction;

/* Returns the first argument under the key in the second, or NULL if it cannot be decrypted. */
static Datum
run_cipher(FunctionCallInfo fcinfo, Direction direction)
{
	const bytea *input = PG_GETARG_BYTEA_PP(0);
	const bytea *secret = PG_GETARG_BYTEA_PP(1);
	int input_length = (int) VARSIZE_ANY_EXHDR(input);
	bytea *output = palloc(VARHDRSZ + input_length + BLOCK_BYTES);
	unsigned char *bytes = (unsigned char *) VARDATA(output);
	unsigned char key[KEY_BYTES] = {0};
	int length = 0;
	int last_length = 0;

	/* The servers fold a key of any length into one of the right length. */
	for (size_t i = 0; i < VARSIZE_ANY_EXHDR(secret); i++)
		key[i % KEY_BYTES] ^= VARDATA_ANY(secret)[i];

	/* Nothing may raise an error while OpenSSL's context exists. */
	EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
	bool has_run =
		cipher != NULL &&
		EVP_CipherInit_ex(cipher, EVP_aes_128_ecb(), NULL, key, NULL, direction == ENCRYPT) &&
		EVP_CipherUpdate(cipher, bytes, &length, (const unsigned char *) VARDATA_ANY(input),
						 input_length);
	bool is_whole = has_run && EVP_CipherFinal_ex(cipher, bytes + length, &last_length);

	EVP_CIPHER_CTX_free(cipher);
	explicit_bzero(key, sizeof(key));

	/* An error that stayed in OpenSSL's queue would be taken for one of the client's connection. */
	ERR_clear_error();
	if (!has_run || (!is_whole && direction == ENCRYPT))
		ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
				errmsg("OpenSSL could not run AES"));
	if (!is_whole)
		PG_RETURN_NULL();
	SET_VARSIZE(output, VARHDRSZ + length + last_length);
	PG_RETURN_BYTEA_P(output);
}

SQL_FUNCTION(aes_encrypted)
{
	return run_cipher(fcinfo, ENCRYPT);
}

SQL_FUNCTION(aes_decrypted)
{
	return run_cipher(fcinfo, DECRYPT);
}
