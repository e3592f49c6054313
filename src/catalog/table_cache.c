/* A cache by table that follows relation cache invalidations. */
#include "catalog/table_cache.h"

#include "utils/inval.h"
#include "utils/memutils.h"

typedef struct Entry
{
	Oid table;
	bool valid;
	MemoryContext memory; /* NULL until a build succeeds */
	void *value;
} Entry;

/*
 * Marks a table's entry, or all entries, as stale. A statement may still be using an entry, so
 * nothing is freed here.
 */
static void
invalidate(Datum argument, Oid table)
{
	TableCache *cache = (TableCache *) DatumGetPointer(argument);
	HASH_SEQ_STATUS scan;
	Entry *entry;

	if (OidIsValid(table))
	{
		entry = hash_search(cache, &table, HASH_FIND, NULL);
		if (entry != NULL)
			entry->valid = false;
		return;
	}
	hash_seq_init(&scan, cache);
	while ((entry = hash_seq_search(&scan)) != NULL)
		entry->valid = false;
}

void *
cached_for_table(TableCache **cache, Oid table, void *(*build)(Oid table))
{
	bool found;

	if (*cache == NULL)
	{
		*cache = hash_create("fkmysql tables", 64,
							 &(HASHCTL){.keysize = sizeof(Oid), .entrysize = sizeof(Entry)},
							 HASH_ELEM | HASH_BLOBS);
		CacheRegisterRelcacheCallback(invalidate, PointerGetDatum(*cache));
	}

	Entry *entry = hash_search(*cache, &table, HASH_ENTER, &found);

	if (found && entry->memory != NULL)
	{
		if (entry->valid)
			return entry->value;
		MemoryContextSetParent(entry->memory, TopTransactionContext);
	}

	/* The entry is marked valid first, so that an invalidation during the build is not lost. */
	*entry = (Entry){.table = table, .valid = true};

	MemoryContext memory =
		AllocSetContextCreate(TopTransactionContext, "fkmysql table", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);

	entry->value = build(table);
	entry->memory = memory;
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(memory, CacheMemoryContext);
	return entry->value;
}
