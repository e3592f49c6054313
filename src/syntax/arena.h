/*
 * Memory for parse trees, freed all at once.
 *
 * Everything in syntax/ is compiled twice, for the server and for client programs. Clients have no
 * memory contexts, so trees live in an arena on both sides.
 */
#ifndef FKMYSQL_SYNTAX_ARENA_H
#define FKMYSQL_SYNTAX_ARENA_H

#ifdef FRONTEND
#include "postgres_fe.h"
#else
#include "postgres.h"
#endif

#include "lib/stringinfo.h"

typedef struct Arena
{
	struct ArenaBlock *blocks;
} Arena;

/* Declares a growable array. A zeroed vector is empty. */
#define VECTOR(type) \
	struct           \
	{                \
		type *items; \
		int count;   \
	}

/* Adds a zeroed item and returns its address, which the next push may invalidate. */
#define vector_push(arena, vector)                                                                \
	((vector).items = arena_grow(arena, (vector).items, (vector).count, sizeof(*(vector).items)), \
	 &(vector).items[(vector).count++])

/* NOLINTBEGIN(bugprone-macro-parentheses): a type and a declared name cannot take them */
#define foreach_item(type, item, vector)                                                      \
	for (type *item = (vector).items; item != NULL && item < (vector).items + (vector).count; \
		 item++)
/* NOLINTEND(bugprone-macro-parentheses) */

extern void *arena_alloc(Arena *arena, size_t size);
extern void *arena_grow(Arena *arena, void *items, int count, size_t item_size);
extern char *arena_copy(Arena *arena, const char *text, size_t length);
extern void arena_free(Arena *arena);

#endif
