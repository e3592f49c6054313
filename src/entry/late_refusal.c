/*
 * Foresees that PostgreSQL will refuse a statement that it has parsed and analyzed.
 *
 * By then it would be too late to read the statement as MySQL. Each test here is for a refusal that
 * is certain, so no statement that works without the extension is touched.
 */
#include "entry/entry.h"

#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "commands/prepare.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/varbit.h"

#include "catalog/collation.h"
#include "catalog/key.h"
#include "catalog/names.h"
#include "catalog/program.h"
#include "dialect/settings.h"

static bool
type_exists(const TypeName *type)
{
	return list_length(type->names) > 1 ||
		   is_one_of(strVal(linitial(type->names)),
					 "serial bigserial smallserial serial2 serial4 serial8") ||
		   OidIsValid(TypenameGetTypid(strVal(linitial(type->names))));
}

/* Returns whether the expression has NEXTVAL(name), in which PostgreSQL would see a column. */
static bool
names_sequence(Node *node, void *context)
{
	const FuncCall *call = node != NULL && IsA(node, FuncCall) ? (FuncCall *) node : NULL;

	if (call != NULL && call->args != NIL && IsA(linitial(call->args), ColumnRef) &&
		is_one_of(strVal(llast(call->funcname)), SEQUENCE_FUNCTIONS))
		return true;
	return raw_expression_tree_walker(node, names_sequence, context);
}

/* Returns whether only MySQL takes this default: BOOLEAN DEFAULT 0, DEFAULT "text", a zero date. */
static bool
is_mysql_default(const Node *value, const char *type)
{
	const A_Const *constant =
		IsA(value, A_Const) && !((const A_Const *) value)->isnull ? (const A_Const *) value : NULL;

	if (constant == NULL)
		return IsA(value, ColumnRef) || names_sequence(unconstify(Node *, value), NULL);
	if (IsA(&constant->val, Integer))
		return is_one_of(type, "bool bit timestamp");
	return IsA(&constant->val, String) && is_one_of(type, "date timestamp") &&
		   strncmp(constant->val.sval.sval, "0000-00-00", strlen("0000-00-00")) == 0;
}

static bool
is_mysql_column(const ColumnDef *column)
{
	const TypeName *type = column->typeName;

	if (type == NULL || type->names == NIL)
		return false;

	const char *type_name = strVal(llast(type->names));

	/* KEY ix (a) reads as a column "key" of type ix(a). */
	if (is_one_of(column->colname, "key index fulltext spatial") && type->typmods != NIL &&
		(!type_exists(type) || (IsA(linitial(type->typmods), ColumnRef) &&
								TypenameGetTypid(type_name) < FirstNormalObjectId)))
		return true;
	if (!type_exists(type))
		return is_type_name(type_name, current_lexer_mode());
	if (column->collClause != NULL &&
		!OidIsValid(get_collation_oid(column->collClause->collname, true)) &&
		list_length(column->collClause->collname) == 1)
		return is_mysql_collation(strVal(linitial(column->collClause->collname)));
	foreach_ptr (Constraint, constraint, column->constraints)
		if (constraint->contype == CONSTR_DEFAULT &&
			is_mysql_default(constraint->raw_expr, type_name))
			return true;
	return false;
}

static bool
is_mysql_table(Oid table)
{
	return OidIsValid(table) && (table_facts(table).declared || keys_of_table(table) != NIL);
}

/*
 * Returns whether the name is taken in a way that only PostgreSQL minds, and a key or a MySQL table
 * is involved. MySQL scopes an index's name by table, and PostgreSQL by schema.
 */
static bool
index_name_collides(const char *name, Oid schema, Oid table, bool has_key)
{
	Oid holder = name != NULL ? get_relname_relid(name, schema) : InvalidOid;
	Oid other = get_rel_relkind(holder) == RELKIND_INDEX ? IndexGetRelation(holder, true) : holder;

	return OidIsValid(holder) && (other != table || holder == table) &&
		   (has_key || is_mysql_table(table) || is_mysql_table(other));
}

/*
 * Returns whether a foreign key's parent is missing only because PostgreSQL has folded its name,
 * whose case was kept when MySQL text made the table.
 */
static bool
parent_is_hidden_by_case(const Constraint *constraint)
{
	if (constraint->contype != CONSTR_FOREIGN || !table_names_keep_case() ||
		OidIsValid(RangeVarGetRelid(constraint->pktable, NoLock, true)))
		return false;

	Oid schema = RangeVarGetCreationNamespace(constraint->pktable);

	foreach_oid (table, dependents_of(NamespaceRelationId, schema, RelationRelationId))
		if (pg_strcasecmp(get_rel_name(table), constraint->pktable->relname) == 0)
			return true;
	return false;
}

static bool
is_mysql_element(const Node *element, Oid schema, Oid table, bool has_key)
{
	if (element == NULL)
		return false;
	if (IsA(element, ColumnDef))
		return is_mysql_column((const ColumnDef *) element);

	const Constraint *constraint = (const Constraint *) element;

	if (!IsA(element, Constraint))
		return false;
	return parent_is_hidden_by_case(constraint) ||
		   ((constraint->contype == CONSTR_UNIQUE || constraint->contype == CONSTR_PRIMARY) &&
			index_name_collides(constraint->conname, schema, table, has_key));
}

static bool
is_mysql_create(const CreateStmt *statement)
{
	Oid schema = RangeVarGetCreationNamespace(statement->relation);
	bool has_key = false;

	foreach_ptr (Node, element, statement->tableElts)
		has_key |= IsA(element, Constraint) && ((Constraint *) element)->contype == CONSTR_FOREIGN;
	foreach_ptr (Node, element, statement->tableElts)
		if (is_mysql_element(element, schema, InvalidOid, has_key))
			return true;
	return get_rel_relkind(get_relname_relid(statement->relation->relname, schema)) ==
			   RELKIND_INDEX &&
		   index_name_collides(statement->relation->relname, schema, InvalidOid, has_key);
}

static bool
has_part_named(Oid table, const char *name)
{
	foreach_ptr (PartFacts, part, table_facts(table).parts)
		if (same_name(part->name, name))
			return !OidIsValid(get_relation_constraint_oid(table, name, true)) &&
				   key_named(table, name) == NULL;
	return false;
}

static bool
is_mysql_alter(const AlterTableStmt *statement)
{
	Oid table = statement->objtype == OBJECT_TABLE
					? RangeVarGetRelid(statement->relation, NoLock, true)
					: InvalidOid;

	foreach_ptr (AlterTableCmd, command, OidIsValid(table) ? statement->cmds : NIL)
	{
		if ((command->subtype == AT_AddColumn || command->subtype == AT_AddConstraint) &&
			is_mysql_element(command->def, get_rel_namespace(table), table, false))
			return true;
		if (command->subtype == AT_ColumnDefault && names_sequence(command->def, NULL))
			return true;
		if (command->subtype == AT_DropConstraint && has_part_named(table, command->name))
			return true;
	}
	return false;
}

/*
 * Returns whether a CREATE INDEX has a prefix or a name that only MySQL accepts. To PostgreSQL a
 * prefix, as in name(10), is a function call.
 */
static bool
is_mysql_index(const IndexStmt *statement)
{
	Oid table = RangeVarGetRelid(statement->relation, NoLock, true);

	foreach_ptr (IndexElem, element, statement->indexParams)
	{
		const FuncCall *call = element->expr != NULL && IsA(element->expr, FuncCall)
								   ? (FuncCall *) element->expr
								   : NULL;

		if (call != NULL && list_length(call->args) == 1 && IsA(linitial(call->args), A_Const) &&
			get_attnum(table, strVal(llast(call->funcname))) > 0)
			return true;
	}
	return OidIsValid(table) && !statement->if_not_exists &&
		   index_name_collides(statement->idxname, get_rel_namespace(table), table, false);
}

static bool
is_mysql_set(const VariableSetStmt *statement)
{
	const A_Const *value = statement->args != NIL && IsA(linitial(statement->args), A_Const)
							   ? linitial(statement->args)
							   : NULL;

	if (statement->name == NULL)
		return false;
	if (strcmp(statement->name, "client_encoding") == 0)
		return value != NULL && IsA(&value->val, String) &&
			   is_one_of(value->val.sval.sval, "utf8mb3 utf8mb4");
	if (strcmp(statement->name, "transaction_isolation") == 0)
		return value != NULL && IsA(&value->val, String) &&
			   strchr(value->val.sval.sval, '-') != NULL;
	return is_system_variable(statement->name) &&
		   GetConfigOption(statement->name, true, false) == NULL;
}

static bool
is_mysql_prepared(const char *name)
{
	return name != NULL && is_prepared(name) && FetchPreparedStatement(name, false) == NULL;
}

bool
command_will_be_refused(const Node *statement)
{
	switch (nodeTag(statement))
	{
		case T_CreateStmt:
			return is_mysql_create((const CreateStmt *) statement);
		case T_AlterTableStmt:
			return is_mysql_alter((const AlterTableStmt *) statement);
		case T_IndexStmt:
			return is_mysql_index((const IndexStmt *) statement);
		case T_VariableSetStmt:
			return is_mysql_set((const VariableSetStmt *) statement);
		case T_DeallocateStmt:
			return is_mysql_prepared(((const DeallocateStmt *) statement)->name);
		case T_ExecuteStmt:
			return is_mysql_prepared(((const ExecuteStmt *) statement)->name);
		default:
			return false;
	}
}

/*
 * Returns whether the statement is of a kind that command_will_be_refused() examines. This reads no
 * catalog, so it can come before the test that the extension is installed.
 */
bool
command_may_be_refused(const Node *statement)
{
	return IsA(statement, CreateStmt) || IsA(statement, AlterTableStmt) ||
		   IsA(statement, IndexStmt) || IsA(statement, VariableSetStmt) ||
		   IsA(statement, DeallocateStmt) || IsA(statement, ExecuteStmt);
}

static bool
assigns_short_bits(Node *node, void *context)
{
	if (node == NULL || IsA(node, Query))
		return false;

	const FuncExpr *call = IsA(node, FuncExpr) ? (FuncExpr *) node : NULL;
	int32 width;

	if (call != NULL && call->funcresulttype == BITOID &&
		call->funcformat == COERCE_IMPLICIT_CAST && exprIsLengthCoercion(node, &width) &&
		IsA(linitial(call->args), Const))
	{
		const Const *bits = linitial(call->args);

		return !bits->constisnull && VARBITLEN(DatumGetVarBitP(bits->constvalue)) != width;
	}
	return expression_tree_walker(node, assigns_short_bits, context);
}

/*
 * Returns whether the query writes a bit literal of another width to a MySQL table. PostgreSQL does
 * not widen b'101' to its column.
 */
bool
write_will_be_refused(Query *query)
{
	return (query->commandType == CMD_INSERT || query->commandType == CMD_UPDATE) &&
		   query_tree_walker(query, assigns_short_bits, NULL, 0) &&
		   is_mysql_table(rt_fetch(query->resultRelation, query->rtable)->relid);
}

/*
 * Returns whether the query calls a MySQL procedure, whose result sets PostgreSQL's CALL has
 * nowhere to send. A CALL with OUT parameters does not count, because it gives a row of its own.
 */
bool
calls_for_result_sets(const Query *query)
{
	const CallStmt *call = query->utilityStmt != NULL && IsA(query->utilityStmt, CallStmt)
							   ? (CallStmt *) query->utilityStmt
							   : NULL;

	return call != NULL && call->funcexpr != NULL && call->outargs == NIL &&
		   known_program(call->funcexpr->funcid)->kind == KW_PROCEDURE;
}
