/* Makes PostgreSQL's error for a duplicate say what a collation has to do with it. */
#include "collation/collation.h"

#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/loading.h"
#include "catalog/names.h"
#include "collation/weights.h"

static StoredIndex *
index_in(const ErrorData *error)
{
	if (error->schema_name == NULL || error->constraint_name == NULL)
		return NULL;
	return stored_index(
		get_relname_relid(error->constraint_name, get_namespace_oid(error->schema_name, true)));
}

/* Puts a constraint's name in place of its twin's, since that is the name that a program knows. */
void
name_constraint_of_twin(ErrorData *error)
{
	const StoredIndex *index = index_in(error);
	const StoredIndex *original = is_twin(index) ? original_of(index) : NULL;
	const char *mention = original != NULL ? strstr(error->message, error->constraint_name) : NULL;

	if (mention == NULL)
		return;

	char *name = get_rel_name(original->form->indexrelid);

	error->message = psprintf("%.*s%s%s", (int) (mention - error->message), error->message, name,
							  mention + strlen(error->constraint_name));
	error->constraint_name = name;
}

/* A partition's columns change only with those of its table. */
static Oid
root_of(Oid table)
{
	return get_rel_relispartition(table) ? llast_oid(get_partition_ancestors(table)) : table;
}

/* Says how the index could hold values that ICU equates, or returns NULL if none of them can be. */
const char *
collation_advice(const StoredIndex *index)
{
	const char *advice = NULL;

	for (int i = 0; index != NULL && i < index->form->indnkeyatts; i++)
	{
		Oid collation = index->collations[i];
		AttrNumber number = index->form->indkey.values[i];

		if (!collation_ignores_differences(collation) || is_exact_collation(collation))
			continue;

		const char *name = mysql_collation_name(collation);

		if (weights_of(collation) == NULL)
			advice =
				psprintf("Give the column a stricter collation, as --collate=%s=%s_bin does in a "
						 "load. There is no exact form of %s.",
						 name, charset_of(name), name);
		else if (serves_loader())
			return "Load with --collations=exact, or name the column with --exact-column.";
		else if (number == 0)
			return "Give the column an exact collation with fkmysql.set_collations().";
		else
			return psprintf("Give the column an exact collation: SELECT "
							"fkmysql.set_collations(%s, %s, 'exact').",
							quote_literal_cstr(qualified_name_of(root_of(index->form->indrelid))),
							quote_literal_cstr(get_attname(index->form->indrelid, number, false)));
	}
	return advice;
}

static void
suggest_exact_collation(ErrorData *error)
{
	const char *advice = error->hint == NULL ? collation_advice(index_in(error)) : NULL;

	if (advice != NULL)
		error->hint =
			psprintf("These may be values that ICU equates and MySQL keeps apart. %s", advice);
}

/*
 * Calls "run", which is a COPY or builds an index. Neither leaves the two rows of a duplicate to be
 * compared, so the error can only suggest that they are a clash.
 */
void
run_explaining_duplicates(void (*run)(void *), void *argument)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		run(argument);
	}
	PG_CATCH();
	{
		if (geterrcode() != ERRCODE_UNIQUE_VIOLATION)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		suggest_exact_collation(error);
		name_constraint_of_twin(error);
		ReThrowError(error);
	}
	PG_END_TRY();
}
