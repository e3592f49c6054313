/*
 * Keeps the planner from proving things about an exact column by an index or a partition key that
 * compares it in another way. To the planner, all deterministic collations have one equality.
 */
#include "collation/collation.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "collation/weights.h"

static bool
compares_otherwise(const Node *key, Oid family, Oid collation)
{
	while (IsA(key, RelabelType))
		key = (Node *) ((const RelabelType *) key)->arg;
	return is_exact(weights_of(exprCollation(key))) &&
		   (collation != exprCollation(key) || !op_in_opfamily(exact_operator("="), family));
}

void
withdraw_bytewise_proofs(RelOptInfo *table)
{
	if (!has_exact_collations())
		return;

	/* Such an index may hold two values that the column takes for equal. */
	foreach_ptr (IndexOptInfo, index, table->indexlist)
		for (int i = 0; index->unique && i < index->nkeycolumns; i++)
			index->unique =
				!compares_otherwise((Node *) list_nth_node(TargetEntry, index->indextlist, i)->expr,
									index->opfamily[i], index->indexcollations[i]);

	/* Equal values may lie in two such partitions, so no grouping may match the key. */
	for (int i = 0; table->part_scheme != NULL && i < table->part_scheme->partnatts; i++)
		if (compares_otherwise(linitial(table->partexprs[i]), table->part_scheme->partopfamily[i],
							   table->part_scheme->partcollation[i]))
			table->partexprs[i] = list_make1(makeNullConst(VOIDOID, -1, InvalidOid));
}
