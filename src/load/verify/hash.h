/* A hash of 128 bits. */
#ifndef FKMYSQL_LOAD_VERIFY_HASH_H
#define FKMYSQL_LOAD_VERIFY_HASH_H

#include "syntax/arena.h"

typedef struct Hash
{
	uint64 low;
	uint64 high;
} Hash;

extern void choose_hash_key(void);
extern Hash hash_of(const char *bytes, size_t length);

#endif
