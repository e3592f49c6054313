/*
 * Reports rows that break a key. An error tells a role only as much as its privileges let it know.
 */
#include "enforce/write.h"

#include "mb/pg_wchar.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "catalog/names.h"
#include "dialect/errors.h"

#define MAX_VALUE_BYTES 200

bool
has_some_privilege(Oid table, Oid role)
{
	AclMode on_columns = ACL_SELECT | ACL_INSERT | ACL_UPDATE | ACL_REFERENCES;

	return pg_class_aclmask(table, role, on_columns | ACL_DELETE | ACL_TRUNCATE | ACL_TRIGGER,
							ACLMASK_ANY) != 0 ||
		   pg_attribute_aclcheck_all(table, role, on_columns, ACLMASK_ANY) == ACLCHECK_OK;
}

bool
may_read_columns(Oid table, const ColumnSet *columns, Oid role)
{
	if (check_enable_rls(table, role, true) == RLS_ENABLED)
		return false;
	if (pg_class_aclcheck(table, role, ACL_SELECT) == ACLCHECK_OK)
		return true;
	for (int i = 0; i < columns->count; i++)
		if (pg_attribute_aclcheck(table, columns->numbers[i], role, ACL_SELECT) != ACLCHECK_OK)
			return false;
	return true;
}

static char *
join_values(TupleTableSlot *row, const ColumnSet *columns, const char *separator)
{
	StringInfo out = makeStringInfo();

	for (int i = 0; i < columns->count; i++)
	{
		bool is_null;
		bool is_varlena;
		Oid output;
		Datum value = slot_getattr(row, columns->numbers[i], &is_null);

		getTypeOutputInfo(
			TupleDescAttr(row->tts_tupleDescriptor, columns->numbers[i] - 1)->atttypid, &output,
			&is_varlena);

		const char *text = is_null ? "NULL" : OidOutputFunctionCall(output, value);
		int length = pg_mbcliplen(text, (int) strlen(text), MAX_VALUE_BYTES);

		appendStringInfo(out, "%s%.*s%s", i > 0 ? separator : "", length, text,
						 text[length] != '\0' ? "..." : "");
	}
	return out->data;
}

/* Returns the key's columns and their values in a row, in the form "(a, b)=(1, 2)". */
char *
describe_key_values(const ForeignKey *key, bool of_parent, TupleTableSlot *row)
{
	const ColumnSet *columns = of_parent ? &key->parent_columns : &key->child_columns;
	StringInfo out = makeStringInfo();

	for (int i = 0; i < columns->count; i++)
		appendStringInfo(
			out, "%s%s", i > 0 ? ", " : "(",
			mysql_column_name(of_parent ? key->parent : key->child, columns->numbers[i]));
	appendStringInfo(out, ")=(%s)", join_values(row, columns, ", "));
	return out->data;
}

static void
record(const ForeignKey *key, const char *account)
{
	record_latest_error(psprintf("Foreign key constraint fails for table %s.%s:\n,\n  %s\n%s\n",
								 quote_mysql_name(schema_name_of(key->child)),
								 quote_mysql_name(mysql_table_name(key->child)),
								 key_text(key, KEY_TEXT_SHOW), account));
}

static const char *
index_name_at(const ForeignKey *key, bool at_parent)
{
	List *indexes = table_indexes(at_parent ? key->parent : key->child);
	const TableIndex *index = at_parent ? referenced_index(key, indexes)
										: index_starting_with(indexes, &key->child_columns);

	return index != NULL ? index->name : "(none)";
}

static ErrorSubject
violation_subject(const ForeignKey *key)
{
	ErrorSubject subject = key_subject(key, -1);

	subject.name = key_text(key, KEY_TEXT_ERROR);
	return subject;
}

void
raise_no_parent(const ForeignKey *key, TupleTableSlot *row, Oid role)
{
	ErrorSubject subject = violation_subject(key);
	const char *values = describe_key_values(key, false, row);
	bool linked = OidIsValid(key->mirror);
	const char *parent =
		psprintf("%s.%s", quote_mysql_name(key->parent_schema), quote_mysql_name(subject.parent));

	record(key,
		   psprintf(
			   "Trying to add in child table, in index %s tuple:\nDATA TUPLE: %s\n\n%s",
			   index_name_at(key, false), values,
			   linked
				   ? psprintf("But in parent table %s, in index %s,\nthere is no matching record.",
							  parent, index_name_at(key, true))
				   : psprintf("But the parent table %s does not currently exist!", parent)));
	if (!has_some_privilege(key->child, role))
		raise_error(ERROR_NO_PARENT_ROW_HIDDEN, &(ErrorSubject){.dialect = key->dialect}, NULL);
	if (linked && !has_some_privilege(key->parent, role))
		raise_error(ERROR_NO_PARENT_ROW_HIDDEN,
					&(ErrorSubject){
						.dialect = key->dialect, .schema = subject.schema, .table = subject.table},
					NULL);
	raise_error(ERROR_NO_PARENT_ROW, &subject,
				psprintf("Key %sis not present in table \"%s\"%s.",
						 may_read_columns(key->child, &key->child_columns, role)
							 ? psprintf("%s ", values)
							 : "",
						 subject.parent, linked ? "" : ", which the key is waiting for"));
}

static bool
may_know_of(const ForeignKey *key, Oid role)
{
	return has_some_privilege(key->child, role) && has_some_privilege(key->parent, role);
}

void
raise_referenced(const RowChange *change, const ForeignKey *key, const char *reason)
{
	ErrorSubject subject = violation_subject(key);
	const char *values = describe_key_values(key, true, change->old_row);
	Oid role = change->table->write->role;

	record(key, psprintf("Trying to delete or update in parent table, in index %s tuple:\nDATA "
						 "TUPLE: %s\n\nBut in child table %s.%s, in index %s, there is a record.%s",
						 index_name_at(key, true), values, quote_mysql_name(subject.schema),
						 quote_mysql_name(subject.table), index_name_at(key, false), reason));
	if (!may_know_of(key, role))
		raise_error(ERROR_ROW_IS_REFERENCED_HIDDEN, &(ErrorSubject){.dialect = key->dialect}, NULL);
	raise_error(ERROR_ROW_IS_REFERENCED, &subject,
				psprintf("Key %sis still referenced from table \"%s\".%s",
						 may_read_columns(key->parent, &key->parent_columns, role)
							 ? psprintf("%s ", values)
							 : "",
						 subject.table, reason));
}

void
raise_too_deep(const RowChange *change, const ForeignKey *key)
{
	ErrorSubject subject = may_know_of(key, change->table->write->role)
							   ? violation_subject(key)
							   : (ErrorSubject){.dialect = key->dialect};
	const char *detail =
		"A cascade may pass through " CppAsString2(MAX_CASCADE_DEPTH) " rows, counting the first.";

	record(key, psprintf("Trying a too deep cascaded delete or update:\nDATA TUPLE: %s",
						 describe_key_values(key, true, change->old_row)));
	raise_error(ERROR_CASCADE_TOO_DEEP, &subject, detail);
}

void
raise_duplicate(const RowChange *change, const TableIndex *index)
{
	const ForeignKey *key = change->via->end->key;
	const RowChange *root = change;
	Oid role = change->table->write->role;

	while (root->cause != NULL)
		root = root->cause;

	const TableKeys *table = root->table->keys;
	const TableIndex *first = table->indexes != NIL ? linitial(table->indexes) : NULL;
	bool known = may_know_of(key, role);
	ErrorSubject subject = known ? key_subject(key, -1) : (ErrorSubject){.dialect = key->dialect};
	const char *values = describe_key_values(key, false, change->new_row);

	record(key, psprintf("A cascade would make a duplicate in index %s:\nDATA TUPLE: %s",
						 index->name, values));
	subject.name = index->name;
	subject.target = mysql_table_name(table->table);
	if (first != NULL && first->searchable == first->columns.count &&
		may_read_columns(table->table, &first->columns, role))
		subject.value = join_values(root->new_row != NULL ? root->new_row : root->old_row,
									&first->columns, "-");
	raise_error(known ? ERROR_CASCADE_DUPLICATE : ERROR_CASCADE_DUPLICATE_HIDDEN, &subject,
				known && may_read_columns(key->child, &key->child_columns, role)
					? psprintf("The cascade sets %s.", values)
					: NULL);
}
