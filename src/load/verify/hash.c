/*
 * SipHash-1-3 with its long output. Each run has a key of its own, so that no choice of rows can
 * make a difference go unseen more often than chance does.
 */
#include "load/verify/hash.h"

#include "common/logging.h"

#define ROTATED(word, bits) ((word) << (bits) | (word) >> (64 - (bits)))

static uint64 key[2];

void
choose_hash_key(void)
{
	pg_strong_random_init();
	if (!pg_strong_random(key, sizeof(key)))
		pg_fatal("could not get random bytes");
}

static inline void
mix(uint64 *v)
{
	v[0] += v[1];
	v[2] += v[3];
	v[1] = ROTATED(v[1], 13) ^ v[0];
	v[3] = ROTATED(v[3], 16) ^ v[2];
	v[0] = ROTATED(v[0], 32) + v[3];
	v[2] += v[1];
	v[1] = ROTATED(v[1], 17) ^ v[2];
	v[3] = ROTATED(v[3], 21) ^ v[0];
	v[2] = ROTATED(v[2], 32);
}

static inline void
absorb(uint64 *v, uint64 word)
{
	v[3] ^= word;
	mix(v);
	v[0] ^= word;
}

static inline uint64
squeeze(uint64 *v)
{
	mix(v);
	mix(v);
	mix(v);
	return v[0] ^ v[1] ^ v[2] ^ v[3];
}

Hash
hash_of(const char *bytes, size_t length)
{
	uint64 v[] = {
		key[0] ^ UINT64CONST(0x736f6d6570736575), key[1] ^ UINT64CONST(0x646f72616e646f6d) ^ 0xEE,
		key[0] ^ UINT64CONST(0x6c7967656e657261), key[1] ^ UINT64CONST(0x7465646279746573)};
	uint64 last = (uint64) length << 56;
	Hash hash;

	for (uint64 word; length >= sizeof(word); bytes += sizeof(word), length -= sizeof(word))
	{
		memcpy(&word, bytes, sizeof(word));
		absorb(v, word);
	}
	for (size_t i = 0; i < length; i++)
		last |= (uint64) (unsigned char) bytes[i] << (8 * i);
	absorb(v, last);
	v[2] ^= 0xEE;
	hash.low = squeeze(v);
	v[1] ^= 0xDD;
	hash.high = squeeze(v);
	return hash;
}
