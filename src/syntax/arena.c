/* Memory for parse trees, freed all at once. */
#include "syntax/arena.h"

#define BLOCK_SIZE 4096

typedef struct ArenaBlock
{
	struct ArenaBlock *next;
	size_t size;
	size_t used;
	char data[FLEXIBLE_ARRAY_MEMBER];
} ArenaBlock;

/* Returns zeroed memory. */
void *
arena_alloc(Arena *arena, size_t size)
{
	ArenaBlock *block = arena->blocks;

	size = MAXALIGN(size);
	if (block == NULL || block->size - block->used < size)
	{
		size_t capacity = Max(size, BLOCK_SIZE);

		block = palloc0(offsetof(ArenaBlock, data) + capacity);
		block->size = capacity;
		block->next = arena->blocks;
		arena->blocks = block;
	}
	block->used += size;
	return block->data + block->used - size;
}

/*
 * Returns the items with room for one more. The capacity is the power of two at or above the count.
 */
void *
arena_grow(Arena *arena, void *items, int count, size_t item_size)
{
	if ((count & (count - 1)) != 0)
		return items;

	void *larger = arena_alloc(arena, Max((size_t) count * 2, 1) * item_size);

	if (count > 0)
		memcpy(larger, items, count * item_size);
	return larger;
}

char *
arena_copy(Arena *arena, const char *text, size_t length)
{
	return memcpy(arena_alloc(arena, length + 1), text, length);
}

void
arena_free(Arena *arena)
{
	while (arena->blocks != NULL)
	{
		ArenaBlock *block = arena->blocks;

		arena->blocks = block->next;
		pfree(block);
	}
}
