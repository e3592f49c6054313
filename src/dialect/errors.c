/* The table of errors. */
#include "dialect/errors.h"

#include "mb/pg_wchar.h"
#include "tcop/tcopprot.h"

#include "dialect/settings.h"

#define DETAIL_PREFIX "MySQL error "

#define ALL (~0)
#define MYSQL8 (1 << DIALECT_MYSQL8 | 1 << DIALECT_TIDB)
#define MYSQL57 (1 << DIALECT_MYSQL57)
#define MARIADB (1 << DIALECT_MARIADB)
#define OCEANBASE (1 << DIALECT_OCEANBASE)
#define MYSQL3 (1 << DIALECT_MYSQL3)
/* MariaDB and MySQL 5.7 leave an ALTER that copies nothing to InnoDB, which has its own errors. */
#define IN_PLACE ((MARIADB | MYSQL57) << DIALECT_COUNT)

#define CHILD_FAILS "Cannot add or update a child row: a foreign key constraint fails"
#define PARENT_FAILS "Cannot delete or update a parent row: a foreign key constraint fails"
#define ADD_FAILS "Failed to add the foreign key constraint"
#define MALFORMED "(errno: 150 \"Foreign key constraint is incorrectly formed\")"
#define RENAME_FAILS \
	"Error on rename of './{target_schema}/#sql-alter' to './{target_schema}/{target}' "
#define INCOMPATIBLE                                                                        \
	"Referencing column '{column}' and referenced column '{parent_column}' in foreign key " \
	"constraint '{key}' are incompatible."
#define NEEDS_NULL \
	"Column '{column}' cannot be NOT NULL: needed in a foreign key constraint '{key}' SET NULL"
#define NEEDS_INDEX "Cannot drop index '{name}': needed in a foreign key constraint"
#define TRUNCATE_FAILS \
	"Cannot truncate a table referenced in a foreign key constraint (`{schema}`.`{table}`, "
#define ON_GENERATED "Cannot define foreign key with {name} clause on a generated column"

typedef struct Wording
{
	Fault fault;
	int dialects;
	int number;
	const char *sqlstate;
	const char *text;
} Wording;

/* The first row that fits wins. A fault with no row for a dialect is FAULT_MALFORMED_KEY there. */
static const Wording wordings[] = {
	{FAULT_NO_PARENT_ROW, MYSQL3, 1216, "23000",
	 "Cannot add a child row: a foreign key constraint fails"},
	{FAULT_NO_PARENT_ROW, OCEANBASE, 1452, "23000", CHILD_FAILS},
	{FAULT_NO_PARENT_ROW, ALL, 1452, "23000", CHILD_FAILS " ({name})"},
	{FAULT_NO_PARENT_ROW_HIDDEN, ALL, 1216, "23000", CHILD_FAILS},
	{FAULT_ROW_IS_REFERENCED, MYSQL3, 1217, "23000",
	 "Cannot delete a parent row: a foreign key constraint fails"},
	{FAULT_ROW_IS_REFERENCED, OCEANBASE, 1451, "23000", PARENT_FAILS},
	{FAULT_ROW_IS_REFERENCED, ALL, 1451, "23000", PARENT_FAILS " ({name})"},
	{FAULT_ROW_IS_REFERENCED_HIDDEN, ALL, 1217, "23000", PARENT_FAILS},
	{FAULT_CASCADE_TOO_DEEP, MARIADB, 1296, "HY000", "Got error 193 '{name}' from InnoDB"},
	{FAULT_CASCADE_TOO_DEEP, ALL, 3008, "HY000",
	 "Foreign key cascade delete/update exceeds max depth of 15."},
	{FAULT_CASCADE_DUPLICATE, ALL, 1761, "23000",
	 "Foreign key constraint for table '{target}', record '{value}' would lead to a duplicate "
	 "entry in table '{table}', key '{name}'"},
	{FAULT_CASCADE_DUPLICATE_HIDDEN, ALL, 1762, "23000",
	 "Foreign key constraint for table '{target}', record '{value}' would lead to a duplicate "
	 "entry in a child table"},

	{FAULT_MALFORMED_KEY, IN_PLACE, 1825, "HY000",
	 ADD_FAILS " on table '{table}'. Incorrect options in FOREIGN KEY constraint '{schema}/{key}'"},
	{FAULT_MALFORMED_KEY, MYSQL8 | MYSQL57 | OCEANBASE, 1215, "HY000",
	 "Cannot add foreign key constraint"},
	{FAULT_MALFORMED_KEY, MARIADB, 1005, "HY000",
	 "Can't create table `{target_schema}`.`{target}` " MALFORMED},
	{FAULT_MALFORMED_KEY, ALL, 1005, "HY000",
	 "Can't create table '{target_schema}.{target}' (errno: 150)"},
	{FAULT_NO_PARENT_TABLE, MYSQL8, 1824, "HY000",
	 "Failed to open the referenced table '{parent}'"},
	{FAULT_NO_PARENT_COLUMN, MYSQL8, 3734, "HY000",
	 ADD_FAILS ". Missing column '{parent_column}' for constraint '{key}' in the referenced table "
			   "'{parent}'"},
	{FAULT_NO_PARENT_COLUMN, IN_PLACE, 1822, "HY000",
	 ADD_FAILS ". Missing index for constraint '{key}' in the referenced table '{parent}'"},
	{FAULT_NO_PARENT_INDEX, MYSQL8 | IN_PLACE, 1822, "HY000",
	 ADD_FAILS ". Missing index for constraint '{key}' in the referenced table '{parent}'"},
	{FAULT_PARENT_NOT_UNIQUE, MYSQL8, 6125, "HY000",
	 ADD_FAILS ". Missing unique key for constraint '{key}' in the referenced table '{parent}'"},
	{FAULT_INCOMPATIBLE_COLUMNS, MYSQL8, 3780, "HY000", INCOMPATIBLE},
	{FAULT_SET_NULL_ON_NOT_NULL, MYSQL8, 1830, "HY000", NEEDS_NULL},
	{FAULT_BLOB_IN_KEY, MYSQL8 | MYSQL57, 1170, "42000",
	 "BLOB/TEXT column '{column}' used in key specification without a key length"},
	{FAULT_VIRTUAL_COLUMN, MYSQL8, 3733, "HY000",
	 "Foreign key '{key}' uses virtual column '{name}' which is not supported."},
	{FAULT_ACTION_ON_GENERATED, MARIADB, 1905, "HY000", ON_GENERATED},
	{FAULT_ACTION_ON_GENERATED, MYSQL8 | MYSQL57, 3104, "HY000", ON_GENERATED "."},
	{FAULT_ACTION_ON_BASE_COLUMN, MARIADB, 1901, "HY000",
	 "Function or expression '{column}' cannot be used in the GENERATED ALWAYS AS clause of "
	 "`{name}`"},
	{FAULT_PARTITIONED, MARIADB, 1506, "HY000", "Partitioned tables do not support FOREIGN KEY"},
	{FAULT_PARTITIONED, ALL, 1506, "HY000",
	 "Foreign keys are not yet supported in conjunction with partitioning"},
	{FAULT_COLUMN_COUNTS_DIFFER, ALL, 1239, "42000",
	 "Incorrect foreign key definition for '{name}': Key reference and table reference don't "
	 "match"},
	{FAULT_DUPLICATE_KEY_NAME, MYSQL8, 1826, "HY000",
	 "Duplicate foreign key constraint name '{key}'"},
	{FAULT_KEY_NAME_IN_TABLE, IN_PLACE, 1826, "HY000",
	 "Duplicate foreign key constraint name '{schema}/{key}'"},
	{FAULT_DUPLICATE_KEY_NAME, IN_PLACE, 1823, "HY000",
	 ADD_FAILS " '{schema}/{key}' to system tables"},
	{FAULT_DUPLICATE_KEY_NAME, MARIADB, 1005, "HY000",
	 "Can't create table `{schema}`.`{table}` (errno: 121 \"Duplicate key on write or update\")"},
	{FAULT_DUPLICATE_KEY_NAME, MYSQL57, 1022, "23000",
	 "Can't write; duplicate key in table '{table}'"},
	{FAULT_DUPLICATE_KEY_NAME, ALL, 1005, "HY000",
	 "Can't create table '{schema}.{table}' (errno: 121)"},
	{FAULT_NO_REFERENCES_PRIVILEGE, ALL, 1142, "42000",
	 "REFERENCES command denied to user '{name}' for table '{parent}'"},

	{FAULT_DROP_PARENT, MYSQL8 | OCEANBASE, 3730, "HY000",
	 "Cannot drop table '{parent}' referenced by a foreign key constraint '{key}' on table "
	 "'{table}'."},
	{FAULT_DROP_PARENT, MARIADB, 1451, "23000", PARENT_FAILS},
	{FAULT_DROP_PARENT, ALL, 1217, "23000", PARENT_FAILS},
	{FAULT_TRUNCATE_PARENT, MYSQL8, 1701, "42000", TRUNCATE_FAILS "CONSTRAINT `{key}`)"},
	{FAULT_TRUNCATE_PARENT, ALL, 1701, "42000", TRUNCATE_FAILS "{name})"},
	{FAULT_DROP_NEEDED_INDEX, ALL, 1553, "HY000", NEEDS_INDEX},
	{FAULT_COPY_LOSES_INDEX, MARIADB | MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{FAULT_COPY_LOSES_INDEX, ALL, 1553, "HY000", NEEDS_INDEX},
	{FAULT_COPY_RENAMES_COLUMN, ALL, 1846, "0A000",
	 "ALGORITHM=COPY is not supported. Reason: Columns participating in a foreign key are renamed. "
	 "Try ALGORITHM=INPLACE."},
	{FAULT_DROP_CHILD_COLUMN, IN_PLACE, 1553, "HY000", NEEDS_INDEX},
	{FAULT_DROP_CHILD_COLUMN, ALL, 1828, "HY000",
	 "Cannot drop column '{column}': needed in a foreign key constraint '{key}'"},
	{FAULT_DROP_PARENT_COLUMN, IN_PLACE, 1553, "HY000", NEEDS_INDEX},
	{FAULT_DROP_PARENT_COLUMN, ALL, 1829, "HY000",
	 "Cannot drop column '{parent_column}': needed in a foreign key constraint '{key}' of table "
	 "'{table}'"},
	{FAULT_CHANGE_CHILD_COLUMN, ALL, 1832, "HY000",
	 "Cannot change column '{column}': used in a foreign key constraint '{key}'"},
	{FAULT_CHANGE_PARENT_COLUMN, ALL, 1833, "HY000",
	 "Cannot change column '{parent_column}': used in a foreign key constraint '{key}' of table "
	 "'{schema}.{table}'"},
	{FAULT_ALTERED_KEY_MALFORMED, MYSQL8, 3780, "HY000", INCOMPATIBLE},
	{FAULT_ALTERED_KEY_MALFORMED, MARIADB | MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{FAULT_ALTERED_KEY_UNFIT, MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{FAULT_ALTERED_KEY_MALFORMED, ALL, 1025, "HY000", RENAME_FAILS "(errno: 150)"},
	{FAULT_ALTERED_NOT_NULL, ALL, 1830, "HY000", NEEDS_NULL},
	{FAULT_RENAMED_TO_UNFIT_PARENT, MARIADB | MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{FAULT_CHANGE_ENGINE, MYSQL8, 3776, "HY000",
	 "Cannot change table's storage engine because the table participates in a foreign key "
	 "constraint."},
	{FAULT_CHANGE_ENGINE, ALL, 1217, "23000", PARENT_FAILS},
	{FAULT_COPY_ADDS_AND_DROPS, ALL, 1846, "0A000",
	 "ALGORITHM=COPY is not supported. Reason: Adding and dropping a foreign key in one statement. "
	 "Try ALGORITHM=INPLACE."},

	{FAULT_SYNTAX, ALL, 1064, "42000",
	 "You have an error in your SQL syntax; check the manual that corresponds to your MySQL server "
	 "version for the right syntax to use near '{name}' at line {value}"},
	{FAULT_UNSUPPORTED, ALL, 1235, "42000", "fkmysql does not support {name}"},
	{FAULT_NAME_TOO_LONG, ALL, 1059, "42000", "Identifier name '{name}' is too long"},
	{FAULT_TOO_MANY_KEY_PARTS, ALL, 1070, "42000",
	 "Too many key parts specified; max " CppAsString2(MAX_KEY_COLUMNS) " parts allowed"},
	{FAULT_NO_KEY_COLUMN, ALL, 1072, "42000", "Key column '{column}' doesn't exist in table"},
	{FAULT_UNKNOWN_COLUMN, ALL, 1054, "42S22", "Unknown column '{column}' in '{name}'"},
	{FAULT_DUPLICATE_COLUMN, ALL, 1060, "42S21", "Duplicate column name '{column}'"},
	{FAULT_DUPLICATE_INDEX_NAME, ALL, 1061, "42000", "Duplicate key name '{name}'"},
	{FAULT_MULTIPLE_PRIMARY, ALL, 1068, "42000", "Multiple primary key defined"},
	{FAULT_NOTHING_TO_DROP, MARIADB, 1091, "42000",
	 "Can't DROP {value} `{name}`; check that it exists"},
	{FAULT_NOTHING_TO_DROP, ALL, 1091, "42000",
	 "Can't DROP '{name}'; check that column/key exists"},
	{FAULT_NO_SUCH_CONSTRAINT, MYSQL8, 3940, "HY000", "Constraint '{name}' does not exist."},
	{FAULT_NO_SUCH_INDEX, ALL, 1176, "42000", "Key '{name}' doesn't exist in table '{table}'"},
	{FAULT_NO_SUCH_TABLE, ALL, 1146, "42S02", "Table '{schema}.{table}' doesn't exist"},
	{FAULT_UNKNOWN_TABLE, ALL, 1109, "42S02", "Unknown table '{table}' in {name}"},
	{FAULT_UNKNOWN_DATABASE, ALL, 1049, "42000", "Unknown database '{name}'"},
	{FAULT_UNKNOWN_ENGINE, ALL, 1286, "42000", "Unknown storage engine '{name}'"},
	{FAULT_UNKNOWN_CHARSET, ALL, 1115, "42000", "Unknown character set: '{name}'"},
	{FAULT_UNKNOWN_COLLATION, ALL, 1273, "HY000", "Unknown collation: '{name}'"},
	{FAULT_UNKNOWN_VARIABLE, ALL, 1193, "HY000", "Unknown system variable '{name}'"},
	{FAULT_UNKNOWN_PREPARED, ALL, 1243, "HY000",
	 "Unknown prepared statement handler ({name}) given to {value}"},
	{FAULT_WRONG_VARIABLE_VALUE, ALL, 1231, "42000",
	 "Variable '{name}' can't be set to the value of '{value}'"},
	{FAULT_READ_ONLY_VARIABLE, ALL, 1238, "HY000", "Variable '{name}' is a read only variable"},
	{FAULT_WRONG_VALUE, ALL, 1292, "22007",
	 "Incorrect {name} value: '{value}' for column '{column}'"},
	{FAULT_VALUE_COUNT, ALL, 1136, "21S01",
	 "Column count doesn't match value count at row {value}"},
	{FAULT_NO_PROCESS_PRIVILEGE, ALL, 1227, "42000",
	 "Access denied; you need (at least one of) the PROCESS privilege(s) for this operation"},
	{FAULT_WRONG_AUTO_INCREMENT, ALL, 1075, "42000",
	 "Incorrect table definition; there can be only one auto column and it must be defined as a "
	 "key"},
	{FAULT_MIXED_COLLATIONS, ALL, 1267, "HY000", "Illegal mix of collations"},
	{FAULT_TABLE_NOT_UNIQUE, ALL, 1066, "42000", "Not unique table/alias: '{table}'"},
	{FAULT_AMBIGUOUS_COLUMN, ALL, 1052, "23000", "Column '{column}' in {name} is ambiguous"},
	{FAULT_OPERAND_COLUMNS, ALL, 1241, "21000", "Operand should contain {value} column(s)"},
	{FAULT_UNION_COLUMNS, ALL, 1222, "21000",
	 "The used SELECT statements have a different number of columns"},
	{FAULT_ARGUMENT_COUNT, ALL, 1582, "42000",
	 "Incorrect parameter count in the call to native function '{name}'"},
	{FAULT_UNSAFE_UPDATE, ALL, 1175, "HY000",
	 "You are using safe update mode and you tried to update a table without a WHERE that uses a "
	 "KEY column"},
};

static int
postgres_sqlstate(Fault fault)
{
	switch (fault)
	{
		case FAULT_NO_PARENT_ROW:
		case FAULT_NO_PARENT_ROW_HIDDEN:
		case FAULT_ROW_IS_REFERENCED:
		case FAULT_ROW_IS_REFERENCED_HIDDEN:
			return ERRCODE_FOREIGN_KEY_VIOLATION;
		case FAULT_CASCADE_TOO_DEEP:
			return ERRCODE_STATEMENT_TOO_COMPLEX;
		case FAULT_CASCADE_DUPLICATE:
		case FAULT_CASCADE_DUPLICATE_HIDDEN:
			return ERRCODE_UNIQUE_VIOLATION;
		case FAULT_NO_PARENT_TABLE:
		case FAULT_NO_SUCH_TABLE:
		case FAULT_UNKNOWN_TABLE:
			return ERRCODE_UNDEFINED_TABLE;
		case FAULT_NO_PARENT_COLUMN:
		case FAULT_NO_KEY_COLUMN:
		case FAULT_UNKNOWN_COLUMN:
			return ERRCODE_UNDEFINED_COLUMN;
		case FAULT_INCOMPATIBLE_COLUMNS:
		case FAULT_ALTERED_KEY_MALFORMED:
			return ERRCODE_DATATYPE_MISMATCH;
		case FAULT_DUPLICATE_KEY_NAME:
		case FAULT_KEY_NAME_IN_TABLE:
		case FAULT_DUPLICATE_INDEX_NAME:
			return ERRCODE_DUPLICATE_OBJECT;
		case FAULT_DUPLICATE_COLUMN:
			return ERRCODE_DUPLICATE_COLUMN;
		case FAULT_NO_REFERENCES_PRIVILEGE:
		case FAULT_NO_PROCESS_PRIVILEGE:
			return ERRCODE_INSUFFICIENT_PRIVILEGE;
		case FAULT_TRUNCATE_PARENT:
		case FAULT_COPY_ADDS_AND_DROPS:
		case FAULT_UNSUPPORTED:
			return ERRCODE_FEATURE_NOT_SUPPORTED;
		case FAULT_SYNTAX:
		case FAULT_VALUE_COUNT:
		case FAULT_OPERAND_COLUMNS:
		case FAULT_UNION_COLUMNS:
			return ERRCODE_SYNTAX_ERROR;
		case FAULT_MIXED_COLLATIONS:
			return ERRCODE_COLLATION_MISMATCH;
		case FAULT_TABLE_NOT_UNIQUE:
			return ERRCODE_DUPLICATE_ALIAS;
		case FAULT_AMBIGUOUS_COLUMN:
			return ERRCODE_AMBIGUOUS_COLUMN;
		case FAULT_ARGUMENT_COUNT:
			return ERRCODE_UNDEFINED_FUNCTION;
		case FAULT_UNSAFE_UPDATE:
			return ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
		case FAULT_NAME_TOO_LONG:
			return ERRCODE_NAME_TOO_LONG;
		case FAULT_TOO_MANY_KEY_PARTS:
			return ERRCODE_TOO_MANY_COLUMNS;
		case FAULT_MULTIPLE_PRIMARY:
		case FAULT_WRONG_AUTO_INCREMENT:
			return ERRCODE_INVALID_TABLE_DEFINITION;
		case FAULT_WRONG_VARIABLE_VALUE:
		case FAULT_WRONG_VALUE:
			return ERRCODE_INVALID_PARAMETER_VALUE;
		default:
			if (fault < FAULT_DROP_PARENT)
				return ERRCODE_INVALID_FOREIGN_KEY;
			return fault < FAULT_SYNTAX ? ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST
										: ERRCODE_UNDEFINED_OBJECT;
	}
}

static const Wording *
find_wording(Fault fault, int dialect_bits)
{
	for (size_t i = 0; i < lengthof(wordings); i++)
		if (wordings[i].fault == fault && (wordings[i].dialects & dialect_bits) != 0)
			return &wordings[i];
	return NULL;
}

static int
dialect_bits_of(const FaultSubject *subject)
{
	DialectId dialect = (subject->dialect ? subject->dialect : current_dialect())->id;

	return 1 << dialect | (subject->in_place ? 1 << (DIALECT_COUNT + dialect) : 0);
}

/* For a fault that only some dialects tell from another. */
bool
has_own_wording(Fault fault, const FaultSubject *subject)
{
	return find_wording(fault, dialect_bits_of(subject)) != NULL;
}

static char *
fill_in(const char *text, const FaultSubject *subject)
{
	const char *const fields[][2] = {
		{"{schema}", subject->schema},
		{"{table}", subject->table},
		{"{key}", subject->key},
		{"{column}", subject->column},
		{"{parent}", subject->parent},
		{"{parent_column}", subject->parent_column},
		{"{name}", subject->name},
		{"{value}", subject->value},
		{"{target_schema}", subject->target_schema ? subject->target_schema : subject->schema},
		{"{target}", subject->target ? subject->target : subject->table}};
	StringInfoData message;

	initStringInfo(&message);
	while (*text != '\0')
	{
		size_t i = 0;

		while (i < lengthof(fields) && strncmp(text, fields[i][0], strlen(fields[i][0])) != 0)
			i++;
		if (i == lengthof(fields))
			appendStringInfoChar(&message, *text++);
		else
		{
			appendStringInfoString(&message, fields[i][1] ? fields[i][1] : "");
			text += strlen(fields[i][0]);
		}
	}
	return message.data;
}

static int
error_field(int field, const char *value)
{
	return value != NULL ? err_generic_string(field, value) : 0;
}

/* A client shows a position against the query that it sent, unless it is given other text. */
static int
error_position(const FaultSubject *subject)
{
	if (subject->text == NULL)
		return 0;
	if (subject->text == debug_query_string)
		return errposition(subject->position);
	internalerrquery(subject->text);
	return internalerrposition(subject->position);
}

/* The detail says what MySQL's message does not. It may be NULL. */
void
raise_fault(Fault fault, const FaultSubject *subject, const char *detail)
{
	int dialect_bits = dialect_bits_of(subject);
	const Wording *wording = find_wording(fault, dialect_bits);

	if (wording == NULL)
		wording = find_wording(FAULT_MALFORMED_KEY, dialect_bits);

	const char *state = wording->sqlstate;
	char *message = fill_in(wording->text, subject);

	if (fault >= FAULT_MALFORMED_KEY && fault < FAULT_SYNTAX && subject->key != NULL)
		record_latest_error(
			psprintf("Error in foreign key constraint `%s` of table `%s`.`%s`:\n%s\n%s\n",
					 subject->key, subject->schema, subject->table, message, detail ? detail : ""));
	ereport(ERROR,
			errcode(setting_postgres_sqlstate ? postgres_sqlstate(fault) : sqlstate_code(state)),
			errmsg_internal("%s", message),
			errdetail_internal(DETAIL_PREFIX "%d (%s).%s%s", wording->number, state,
							   detail ? " " : "", detail ? detail : ""),
			subject->hint ? errhint("%s", subject->hint) : 0, error_position(subject),
			error_field(PG_DIAG_SCHEMA_NAME, subject->schema),
			error_field(PG_DIAG_TABLE_NAME, subject->table),
			error_field(PG_DIAG_COLUMN_NAME, subject->column),
			error_field(PG_DIAG_CONSTRAINT_NAME, subject->key));
}

char *
numbered_detail(int number, const char *sqlstate)
{
	return psprintf(DETAIL_PREFIX "%d (%s).", number, sqlstate);
}

/* For the errors of stored programs, which are the same in every dialect and have no twin in
 * PostgreSQL. */
void
raise_numbered(int number, const char *sqlstate, const char *format, ...)
{
	char message[BUFSIZ];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	ereport(ERROR, errcode(sqlstate_code(sqlstate)),
			errmsg_internal(
				"%.*s",
				pg_encoding_verifymbstr(GetDatabaseEncoding(), message, (int) strlen(message)),
				message),
			errdetail_internal("%s", numbered_detail(number, sqlstate)));
}

void
refuse_feature(const char *feature, const char *detail)
{
	raise_fault(FAULT_UNSUPPORTED, &(FaultSubject){.name = feature}, detail);
}

void
refuse_before_update(const char *feature)
{
	raise_fault(FAULT_UNSUPPORTED,
				&(FaultSubject){.name = psprintf("%s at version 1.0", feature),
								.hint = "Run ALTER EXTENSION fkmysql UPDATE."},
				NULL);
}

static int
number_in_detail(const char *detail)
{
	if (detail == NULL || strncmp(detail, DETAIL_PREFIX, strlen(DETAIL_PREFIX)) != 0)
		return 0;
	return (int) strtol(detail + strlen(DETAIL_PREFIX), NULL, 10);
}

/* Zero if the error is not one of MySQL's. */
int
mysql_error_number(const ErrorData *error)
{
	return number_in_detail(error->detail);
}

/* For one of PostgreSQL's own errors, the number that MySQL gives for the same cause. */
int
nearest_error_number(int sqlstate, const char *detail)
{
	static const int numbers[][2] = {{ERRCODE_UNIQUE_VIOLATION, 1062},
									 {ERRCODE_NOT_NULL_VIOLATION, 1048},
									 {ERRCODE_FOREIGN_KEY_VIOLATION, 1452},
									 {ERRCODE_CHECK_VIOLATION, 3819},
									 {ERRCODE_DUPLICATE_TABLE, 1050},
									 {ERRCODE_UNDEFINED_TABLE, 1051},
									 {ERRCODE_UNDEFINED_COLUMN, 1054},
									 {ERRCODE_DUPLICATE_COLUMN, 1060},
									 {ERRCODE_DUPLICATE_SCHEMA, 1007},
									 {ERRCODE_SYNTAX_ERROR, 1064},
									 {ERRCODE_INSUFFICIENT_PRIVILEGE, 1142},
									 {ERRCODE_LOCK_NOT_AVAILABLE, 1205},
									 {ERRCODE_T_R_DEADLOCK_DETECTED, 1213},
									 {ERRCODE_CARDINALITY_VIOLATION, 1242},
									 {ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE, 1264},
									 {ERRCODE_INVALID_DATETIME_FORMAT, 1292},
									 {ERRCODE_UNDEFINED_FUNCTION, 1305},
									 {ERRCODE_QUERY_CANCELED, 1317},
									 {ERRCODE_DIVISION_BY_ZERO, 1365},
									 {ERRCODE_INVALID_TEXT_REPRESENTATION, 1366},
									 {ERRCODE_STRING_DATA_RIGHT_TRUNCATION, 1406}};

	if (number_in_detail(detail) != 0)
		return number_in_detail(detail);
	for (size_t i = 0; i < lengthof(numbers); i++)
		if (numbers[i][0] == sqlstate)
			return numbers[i][1];
	return UNKNOWN_ERROR;
}
