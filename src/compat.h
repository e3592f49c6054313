/* Every difference between the PostgreSQL versions that fkmysql builds on. */
#ifndef FKMYSQL_COMPAT_H
#define FKMYSQL_COMPAT_H

#include "postgres.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "fkmysql needs PostgreSQL 15, 16, 17 or 18"
#endif

#ifndef USE_ICU
#error "fkmysql needs a PostgreSQL that was built with ICU, for MySQL's collations"
#endif

/* The versions on which protocol/gate.c has passed its tests. Add one only after it has. */
#define GATE_IS_TESTED \
	(PG_MAJORVERSION_NUM == 15 || PG_MAJORVERSION_NUM == 17 || PG_MAJORVERSION_NUM == 18)

#include "access/genam.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/guc_tables.h"

#if PG_VERSION_NUM >= 160000
#include "utils/conffiles.h"
#include "varatt.h"

typedef TU_UpdateIndexes IndexUpdates;

#define can_set_role member_can_set_role
#define find_setting(name) find_option(name, false, false, ERROR)
#define allocate_setting_extra(size) guc_malloc(LOG, size)
#define truncate_tables(relations, oids, logged, restart) \
	ExecuteTruncateGuts(relations, oids, logged, DROP_RESTRICT, restart, false)
#define init_row_recheck(state, estate) EvalPlanQualInit(state, estate, NULL, NIL, -1, NIL)
#define parse_type_name(text) typeStringToTypeName(text, NULL)
#define owns_relation(relation, role) object_ownercheck(RelationRelationId, relation, role)
#define owns_function(function, role) object_ownercheck(ProcedureRelationId, function, role)
#define owns_schema(schema, role) object_ownercheck(NamespaceRelationId, schema, role)
#define function_aclcheck(function, role) \
	object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE)
#define counted_commits xact_commit
#define counted_rollbacks xact_rollback
#define schema_aclcheck(schema, role, mode) object_aclcheck(NamespaceRelationId, schema, role, mode)
#define insert_index_entries(result, slot, estate, arbiters, updates)                     \
	ExecInsertIndexTuples(result, slot, estate, false, (arbiters) != NIL, NULL, arbiters, \
						  (updates) == TU_Summarizing)
#else
typedef bool IndexUpdates;

static inline struct config_generic *
find_setting(const char *name)
{
	for (int i = 0; i < GetNumConfigOptions(); i++)
		if (pg_strcasecmp(get_guc_variables()[i]->name, name) == 0)
			return get_guc_variables()[i];
	elog(ERROR, "setting \"%s\" does not exist", name);
}

#define can_set_role is_member_of_role
#define allocate_setting_extra(size) malloc(size)
#define truncate_tables(relations, oids, logged, restart) \
	ExecuteTruncateGuts(relations, oids, logged, DROP_RESTRICT, restart)
#define init_row_recheck(state, estate) EvalPlanQualInit(state, estate, NULL, NIL, -1)
#define parse_type_name(text) typeStringToTypeName(text)
#define owns_relation(relation, role) pg_class_ownercheck(relation, role)
#define owns_function(function, role) pg_proc_ownercheck(function, role)
#define owns_schema(schema, role) pg_namespace_ownercheck(schema, role)
#define function_aclcheck(function, role) pg_proc_aclcheck(function, role, ACL_EXECUTE)
#define counted_commits n_xact_commit
#define counted_rollbacks n_xact_rollback
#define schema_aclcheck(schema, role, mode) pg_namespace_aclcheck(schema, role, mode)
#define insert_index_entries(result, slot, estate, arbiters, updates) \
	ExecInsertIndexTuples(result, slot, estate, false, (arbiters) != NIL, NULL, arbiters)
#endif

#if PG_VERSION_NUM >= 170000
#define json_lexer_for(data, length) \
	makeJsonLexContextCstringLen(NULL, data, length, GetDatabaseEncoding(), false)
#define rebuild_index(index, persistence, params) \
	reindex_index(NULL, index, false, persistence, params)
#define sets_generation(command) ((command)->subtype == AT_SetExpression)
#define merge_condition(query) ((query)->mergeJoinCondition)
#define RANDOM_FUNCTION F_RANDOM_
#define RIGHTS_TO_LOCK_TABLE (ACL_UPDATE | ACL_DELETE | ACL_TRUNCATE | ACL_MAINTAIN)
#else
#define RANDOM_FUNCTION F_RANDOM
#define RIGHTS_TO_LOCK_TABLE (ACL_UPDATE | ACL_DELETE | ACL_TRUNCATE)
#define sets_generation(command) false
#define merge_condition(query) ((query)->jointree->quals)
#define rebuild_index(index, persistence, params) reindex_index(index, false, persistence, params)
#define json_lexer_for(data, length) \
	makeJsonLexContextCstringLen(data, length, GetDatabaseEncoding(), false)
/* NOLINTBEGIN(bugprone-macro-parentheses): a type and a declared name cannot take them */
#define foreach_ptr(type, item, list)                                                           \
	for (type *item = NULL, *item##_once = (type *) 1; item##_once != NULL; item##_once = NULL) \
		for (ForEachState item##_state = {(list), 0};                                           \
			 item##_state.l != NIL && item##_state.i < item##_state.l->length &&                \
			 (item = lfirst(&item##_state.l->elements[item##_state.i]), true);                  \
			 item##_state.i++)
#define foreach_oid(item, list)                                                    \
	for (Oid item = 0, item##_once = 1; item##_once != 0; item##_once = 0)         \
		for (ForEachState item##_state = {(list), 0};                              \
			 item##_state.l != NIL && item##_state.i < item##_state.l->length &&   \
			 (item = lfirst_oid(&item##_state.l->elements[item##_state.i]), true); \
			 item##_state.i++)
/* NOLINTEND(bugprone-macro-parentheses) */
#endif

#if PG_VERSION_NUM >= 170000
#define holds_lock(tag, mode) LockHeldByMe(tag, mode, false)
#define same_row_type equalRowTypes
#define HAS_TRANSACTION_TIMEOUT
#define PORT_HAS_RAW_BUFFER
#define has_buffered_input() (pq_buffer_remaining_data() > 0)
#else
#define same_row_type equalTupleDescs
#define has_buffered_input pq_buffer_has_data
#define holds_lock(tag, mode) LockHeldByMe(tag, mode)
#endif

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"

#define altered_constraint_name(command) (((ATAlterConstraint *) (command)->def)->conname)
#define passes_unique_check(result, slot, estate, other, indexes) \
	ExecCheckIndexConstraints(result, slot, estate, other, &(slot)->tts_tid, indexes)
#define is_virtual_attribute(column) ((column)->attgenerated == ATTRIBUTE_GENERATED_VIRTUAL)
#define CONSTRAINT_IS_ENFORCED true,
#define CONSTRAINT_HAS_NO_PERIOD false,
#define constraint_needs_postgres(constraint) \
	(!(constraint)->is_enforced || (constraint)->fk_with_period)
#define set_sort_direction(clause, descending) ((clause)->reverse_sort = (descending))
#define before_grouping(query, node) flatten_group_exprs(NULL, query, node)
#define RUN_ONCE_PARAMETER
#define RUN_ONCE_ARGUMENT(value)
#define PORTAL_RUNS_ONCE
#define begin_index_scan(table, index, snapshot, keys) \
	index_beginscan(table, index, snapshot, NULL, keys, 0)
#else
#define altered_constraint_name(command) (((Constraint *) (command)->def)->conname)
#define passes_unique_check ExecCheckIndexConstraints
#define is_virtual_attribute(column) false
#define CONSTRAINT_IS_ENFORCED
#define CONSTRAINT_HAS_NO_PERIOD
#define constraint_needs_postgres(constraint) false
#define set_sort_direction(clause, descending) ((void) 0)
#define before_grouping(query, node) (node)
#define RUN_ONCE_PARAMETER , bool run_once
#define RUN_ONCE_ARGUMENT(value) , value
#define PORTAL_RUNS_ONCE true,
#define begin_index_scan(table, index, snapshot, keys) \
	index_beginscan(table, index, snapshot, keys, 0)
#endif

#endif
