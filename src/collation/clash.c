/*
 * Refuses a row that a unique index takes for a duplicate only because of ICU. That is a clash.
 *
 * ICU equates some strings that MySQL keeps apart, and an index in its order cannot hold both. As a
 * duplicate, the row would be skipped by IGNORE, or would replace or update the other row.
 */
#include "collation/collation.h"

#include "access/nbtree.h"
#include "access/relscan.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opfamily.h"
#include "common/unicode_norm.h"
#include "executor/execPartition.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/loading.h"
#include "catalog/names.h"
#include "collation/weights.h"

/* How a new row and a stored one compare in one unique index. */
typedef enum Likeness
{
	DISTINCT_ROWS,
	CLASHING_ROWS,
	DUPLICATE_ROWS
} Likeness;

/* A row's values in one index. */
typedef struct Entry
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
} Entry;

/* Watches an INSERT ... ON CONFLICT, whose duplicates raise no error. */
typedef struct ConflictWatch
{
	dlist_node link;
	MemoryContextCallback on_reset;
	PlanState *write;
	ExecProcNodeMtd write_rows;
	ExecProcNodeMtd next_row;
	uint64 processed;
} ConflictWatch;

/* Takes the place of DO UPDATE's WHERE clause in one table. */
typedef struct UpdateCheck
{
	ExprState state;
	ExprState *condition;
	EState *estate;
} UpdateCheck;

static dlist_head watches = DLIST_STATIC_INIT(watches);

/*
 * Returns a Latin letter without its accent, and any other character as it is. Every collation that
 * ignores accents does so on these letters.
 */
static pg_wchar
base_letter(pg_wchar character)
{
	if (character < 0x80 || (character >= 0x250 && (character < 0x1E00 || character > 0x1EFF)))
		return character;
	return unicode_normalize(UNICODE_NFD, (pg_wchar[]){character, 0})[0];
}

/* Returns the text without case or accents, so that strings that differ only in those match. */
static char *
plain_form(const char *text)
{
	const unsigned char *at = (unsigned char *) pg_server_to_any(text, (int) strlen(text), PG_UTF8);
	StringInfo plain = makeStringInfo();

	for (; *at != '\0'; at += pg_utf_mblen(at))
	{
		unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};

		appendStringInfoString(plain,
							   (char *) unicode_to_utf8(base_letter(utf8_to_unicode(at)), bytes));
	}
	return fold_case(plain->data);
}

/*
 * Returns whether MySQL may tell apart two strings that are equal under ICU. Without its weights
 * that is a suspicion, which stops only a load: the rows of a dump were distinct in MySQL.
 */
static bool
differ_in_mysql(Oid collation, Datum one, Datum other)
{
	if (weights_of(collation) != NULL)
		return compare_datums_by_weight(weights_of(collation), one, other) != 0;

	const char *name = in_load() ? mysql_collation_name(collation) : NULL;

	/* From Unicode 9 on, MySQL's collations agree with ICU. */
	return name != NULL && strstr(name, "_0900_") == NULL && strstr(name, "_uca1400_") == NULL &&
		   strcmp(plain_form(TextDatumGetCString(one)), plain_form(TextDatumGetCString(other))) !=
			   0;
}

static bool
follows_icu(Oid collation)
{
	return recheck_weights_of(collation) != NULL ||
		   (in_load() && collation_ignores_differences(collation) &&
			!is_exact_collation(collation));
}

/* Returns false if the index has no entry for the row that another row could duplicate. */
static bool
form_entry(Entry *entry, IndexInfo *index, TupleTableSlot *row, EState *estate)
{
	ExprContext *context = GetPerTupleExprContext(estate);
	TupleTableSlot *current = context->ecxt_scantuple;

	context->ecxt_scantuple = row;
	if (index->ii_PredicateState == NULL)
		index->ii_PredicateState = ExecPrepareQual(index->ii_Predicate, estate);

	bool has_entry = ExecQual(index->ii_PredicateState, context);

	if (has_entry)
		FormIndexDatum(index, row, estate, entry->values, entry->nulls);
	for (int i = 0; has_entry && i < index->ii_NumIndexKeyAttrs; i++)
		has_entry = !entry->nulls[i] || index->ii_NullsNotDistinct;
	context->ecxt_scantuple = current;
	return has_entry;
}

static Likeness
likeness_of(Relation index, const Entry *one, const Entry *other)
{
	Likeness likeness = DUPLICATE_ROWS;

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
	{
		Oid collation = index->rd_indcollation[i];

		if (one->nulls[i] != other->nulls[i])
			return DISTINCT_ROWS;
		if (one->nulls[i])
			continue;
		if (DatumGetInt32(
				FunctionCall2Coll(index_getprocinfo(index, (AttrNumber) (i + 1), BTORDER_PROC),
								  collation, one->values[i], other->values[i])) != 0)
			return DISTINCT_ROWS;
		if (index->rd_opfamily[i] == TEXT_BTREE_FAM_OID && follows_icu(collation) &&
			differ_in_mysql(collation, one->values[i], other->values[i]))
			likeness = CLASHING_ROWS;
	}
	return likeness;
}

/* Puts another row that has the entry into "found", and returns whether there is one. */
static bool
find_other_row(Relation table, Relation index, const Entry *entry, ItemPointer own,
			   TupleTableSlot *found)
{
	int count = IndexRelationGetNumberOfKeyAttributes(index);
	ScanKeyData keys[INDEX_MAX_KEYS];
	SnapshotData dirty;
	bool is_found = false;

	InitDirtySnapshot(dirty);
	for (int i = 0; i < count; i++)
		ScanKeyEntryInitialize(
			&keys[i], entry->nulls[i] ? SK_ISNULL | SK_SEARCHNULL : 0, (AttrNumber) (i + 1),
			BTEqualStrategyNumber, InvalidOid, index->rd_indcollation[i],
			get_opcode(get_opfamily_member(index->rd_opfamily[i], index->rd_opcintype[i],
										   index->rd_opcintype[i], BTEqualStrategyNumber)),
			entry->values[i]);

	IndexScanDesc scan = begin_index_scan(table, index, &dirty, count);

	index_rescan(scan, keys, count, NULL, 0);
	while (!is_found && index_getnext_slot(scan, ForwardScanDirection, found))
		is_found = !ItemPointerIsValid(own) || !ItemPointerEquals(own, &found->tts_tid);
	index_endscan(scan);
	return is_found;
}

/*
 * Returns an index in which the row clashes, or NULL. A row that MySQL would take for a duplicate
 * in any index has no clash. If "stored" is given, the row is compared with that one only.
 */
static Relation
index_of_clash(ResultRelInfo *target, TupleTableSlot *row, TupleTableSlot *stored, EState *estate)
{
	TupleTableSlot *other =
		stored != NULL ? stored : table_slot_create(target->ri_RelationDesc, NULL);
	Likeness likeness = DISTINCT_ROWS;
	Relation clash = NULL;

	for (int i = 0; i < target->ri_NumIndices && likeness != DUPLICATE_ROWS; i++)
	{
		Relation index = target->ri_IndexRelationDescs[i];
		IndexInfo *facts = target->ri_IndexRelationInfo[i];
		Entry entries[2];

		if (!facts->ii_Unique || !facts->ii_ReadyForInserts || facts->ii_Am != BTREE_AM_OID ||
			!form_entry(&entries[0], facts, row, estate) ||
			(stored == NULL &&
			 !find_other_row(target->ri_RelationDesc, index, &entries[0], &row->tts_tid, other)) ||
			!form_entry(&entries[1], facts, other, estate))
			continue;
		likeness = likeness_of(index, &entries[0], &entries[1]);
		if (likeness == CLASHING_ROWS)
			clash = index;
	}
	if (stored == NULL)
		ExecDropSingleTupleTableSlot(other);
	return likeness != DUPLICATE_ROWS ? clash : NULL;
}

static void
raise_clash(ResultRelInfo *target, Relation index, TupleTableSlot *row, EState *estate)
{
	Entry entry;

	form_entry(&entry, BuildIndexInfo(index), row, estate);

	const char *key = BuildIndexValueDescription(index, entry.values, entry.nulls);

	ereport(
		ERROR, errcode(ERRCODE_DATA_EXCEPTION),
		errmsg("unique index \"%s\" cannot hold two values that ICU equates and MySQL keeps apart",
			   RelationGetRelationName(index)),
		key != NULL ? errdetail("Key %s would be taken for a duplicate.", key) : 0,
		errhint("%s", collation_advice(stored_index(index->rd_id))),
		errtableconstraint(target->ri_RelationDesc, RelationGetRelationName(index)));
}

static ResultRelInfo *
target_holding(const TupleTableSlot *row, const EState *estate)
{
	List *targets = list_concat_copy(estate->es_opened_result_relations,
									 estate->es_tuple_routing_result_relations);

	foreach_ptr (ResultRelInfo, target, targets)
		if (target->ri_RelationDesc->rd_id == row->tts_tableOid && target->ri_NumIndices > 0)
			return target;
	return NULL;
}

static void
refuse_clash_of(TupleTableSlot *row, TupleTableSlot *stored, EState *estate)
{
	MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(estate));
	ResultRelInfo *target = TupIsNull(row) ? NULL : target_holding(row, estate);
	Relation index = target != NULL ? index_of_clash(target, row, stored, estate) : NULL;

	if (index != NULL)
		raise_clash(target, index, row, estate);
	MemoryContextSwitchTo(caller);
}

/* Raises an error if the row that the executor has just found to be a duplicate is a clash. */
void
refuse_if_clash(EState *estate)
{
	refuse_clash_of(GetPerTupleExprContext(estate)->ecxt_scantuple, NULL, estate);
}

static bool
has_icu_column(Relation table)
{
	TupleDesc columns = RelationGetDescr(table);

	for (int i = 0; i < columns->natts; i++)
		if (follows_icu(TupleDescAttr(columns, i)->attcollation))
			return true;
	return false;
}

static ConflictWatch *
watch_over(const PlanState *node)
{
	dlist_iter place;

	dlist_foreach (place, &watches)
	{
		ConflictWatch *watch = dlist_container(ConflictWatch, link, place.cur);

		if (watch->write == node || outerPlanState(watch->write) == node)
			return watch;
	}
	elog(ERROR, "an INSERT has lost its watch for clashes");
}

/* A row that RETURNING has handed on was written, and other nodes may have run since. */
static TupleTableSlot *
resume_writing(PlanState *write)
{
	GetPerTupleExprContext(write->state)->ecxt_scantuple = NULL;
	return watch_over(write)->write_rows(write);
}

/* DO UPDATE's WHERE clause is the one place that has both rows. */
static Datum
check_before_update(ExprState *clause, ExprContext *context, bool *is_null)
{
	const UpdateCheck *check = (UpdateCheck *) clause;

	refuse_clash_of(context->ecxt_innertuple, context->ecxt_scantuple, check->estate);
	GetPerTupleExprContext(check->estate)->ecxt_scantuple = NULL;
	*is_null = false;
	return BoolGetDatum(ExecQual(check->condition, context));
}

static void
check_updates_of(ResultRelInfo *target, EState *estate)
{
	ExprState *condition = target->ri_onConflict->oc_WhereClause;

	if (condition != NULL && condition->evalfunc == check_before_update)
		return;

	UpdateCheck *check = MemoryContextAlloc(estate->es_query_cxt, sizeof(UpdateCheck));

	*check = (UpdateCheck){
		.state = {.type = T_ExprState, .flags = EEO_FLAG_IS_QUAL, .evalfunc = check_before_update},
		.condition = condition,
		.estate = estate};
	target->ri_onConflict->oc_WhereClause = &check->state;
}

/* A partition whose columns lie in another order gets a WHERE clause of its own as it is opened. */
static void
check_updates_of_partition(ModifyTableState *write, TupleTableSlot *row)
{
	if (TupIsNull(row) || write->mt_partition_tuple_routing == NULL ||
		write->resultRelInfo->ri_onConflict == NULL)
		return;
	check_updates_of(ExecFindPartition(write, write->resultRelInfo,
									   write->mt_partition_tuple_routing, row, write->ps.state),
					 write->ps.state);
}

/* When the write asks for another row, the last is still the one whose indexes it has searched. */
static TupleTableSlot *
next_watched_row(PlanState *plan)
{
	ConflictWatch *watch = watch_over(plan);
	EState *estate = plan->state;

	if (estate->es_processed == watch->processed)
		refuse_if_clash(estate);

	TupleTableSlot *row = watch->next_row(plan);

	check_updates_of_partition((ModifyTableState *) watch->write, row);
	watch->processed = estate->es_processed;
	GetPerTupleExprContext(estate)->ecxt_scantuple = NULL;
	return row;
}

static void
forget_watch(void *watch)
{
	dlist_delete(&((ConflictWatch *) watch)->link);
}

/* Call this as any write starts, after the other functions that take part in it. */
void
watch_collation_clashes(PlanState *node)
{
	ResultRelInfo *target = ((ModifyTableState *) node)->resultRelInfo;
	PlanState *plan = outerPlanState(node);

	if (((const ModifyTable *) node->plan)->onConflictAction == ONCONFLICT_NONE ||
		!has_icu_column(target->ri_RelationDesc))
		return;

	MemoryContext caller = MemoryContextSwitchTo(node->state->es_query_cxt);
	ConflictWatch *watch = palloc(sizeof(ConflictWatch));

	*watch = (ConflictWatch){.on_reset = {.func = forget_watch, .arg = watch},
							 .write = node,
							 .write_rows = node->ExecProcNodeReal,
							 .next_row = plan->ExecProcNodeReal};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &watch->on_reset);
	dlist_push_head(&watches, &watch->link);
	ExecSetExecProcNode(node, resume_writing);
	ExecSetExecProcNode(plan, next_watched_row);
	if (target->ri_onConflict != NULL)
		check_updates_of(target, node->state);
	MemoryContextSwitchTo(caller);
}
