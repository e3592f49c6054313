/* The table of errors. No other file of the server holds one of MySQL's error numbers. */
#include "dialect/error_table.h"

#include "dialect/settings.h"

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
#define NO_NEIGHBOUR \
	"Referenced trigger '{name}' for the given action time and event type does not exist"
#define NO_RESULT_SET "{name} can't return a result set in the given context"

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

	{FAULT_ZERO_DATE, ALL, 1292, "22007", "Incorrect datetime value: '{value}'"},
	{FAULT_DATETIME_OVERFLOW, ALL, 1441, "22008", "Datetime function: datetime field overflow"},
	{FAULT_TRUNCATED_VALUE, ALL, 1292, "22007", "Truncated incorrect {name} value: '{value}'"},
	{FAULT_UNSIGNED_OUT_OF_RANGE, ALL, 1690, "22003", "BIGINT UNSIGNED value is out of range"},
	{FAULT_INVALID_GEOMETRY, ALL, 3037, "22023", "Invalid GIS data"},
	{FAULT_INVALID_JSON, ALL, 3141, "22032", "Invalid JSON text: '{value}'"},
	{FAULT_INVALID_JSON_PATH, ALL, 3143, "42000", "Invalid JSON path expression '{value}'"},
	{FAULT_EXECUTE_ARGUMENTS, ALL, 1210, "HY000", "Incorrect arguments to EXECUTE"},

	{FAULT_NO_SUCH_TRIGGER, ALL, 1360, "HY000", "Trigger does not exist"},
	{FAULT_NO_SUCH_ROUTINE, ALL, 1305, "42000", "{kind} {name} does not exist"},
	{FAULT_TRIGGER_EXISTS, ALL, 1359, "HY000", "Trigger '{name}' already exists"},
	{FAULT_ROUTINE_EXISTS, ALL, 1304, "42000", "{kind} {name} already exists"},
	{FAULT_NO_NEIGHBOUR_TRIGGER, MARIADB, 4031, "HY000", NO_NEIGHBOUR},
	{FAULT_NO_NEIGHBOUR_TRIGGER, ALL, 3011, "HY000", NO_NEIGHBOUR},
	{FAULT_TRIGGER_ON_VIEW, ALL, 1361, "HY000", "Trigger's '{name}' is view or temporary table"},
	{FAULT_TRIGGER_IN_WRONG_SCHEMA, ALL, 1435, "HY000", "Trigger in wrong schema"},
	{FAULT_NO_SUCH_TRIGGER_ROW, ALL, 1363, "HY000", "There is no {name} row in on {kind} trigger"},
	{FAULT_READ_ONLY_TRIGGER_ROW, ALL, 1362, "HY000",
	 "Updating of {name} row is not allowed in {kind}trigger"},
	{FAULT_ROUTINE_ARGUMENT_COUNT, ALL, 1318, "42000",
	 "Incorrect number of arguments for {name}; expected {expected}, got {value}"},
	{FAULT_OUT_ARGUMENT_NOT_VARIABLE, ALL, 1414, "42000",
	 "OUT or INOUT argument {value} for routine {name} is not a variable or NEW "
	 "pseudo-variable in BEFORE trigger"},
	{FAULT_NO_RETURN, ALL, 1320, "42000", "No RETURN found in FUNCTION {name}"},
	{FAULT_ENDED_WITHOUT_RETURN, ALL, 1321, "2F005", "FUNCTION {name} ended without RETURN"},
	{FAULT_RETURN_OUTSIDE_FUNCTION, ALL, 1313, "42000", "RETURN is only allowed in a FUNCTION"},
	{FAULT_NO_SUCH_LABEL, ALL, 1308, "42000", "{kind} with no matching label: {name}"},
	{FAULT_CASE_NOT_FOUND, ALL, 1339, "20000", "Case not found for CASE statement"},
	{FAULT_DUPLICATE_PARAMETER, ALL, 1330, "42000", "Duplicate parameter: {name}"},
	{FAULT_DUPLICATE_VARIABLE, ALL, 1331, "42000", "Duplicate variable: {name}"},
	{FAULT_DUPLICATE_CONDITION, ALL, 1332, "42000", "Duplicate condition: {name}"},
	{FAULT_DUPLICATE_CURSOR, ALL, 1333, "42000", "Duplicate cursor: {name}"},
	{FAULT_DUPLICATE_HANDLER, ALL, 1413, "42000", "Duplicate handler declared in the same block"},
	{FAULT_UNDECLARED_VARIABLE, ALL, 1327, "42000", "Undeclared variable: {name}"},
	{FAULT_UNDECLARED_CONDITION, ALL, 1319, "42000", "Undefined CONDITION: {name}"},
	{FAULT_UNDECLARED_CURSOR, ALL, 1324, "42000", "Undefined CURSOR: {name}"},
	{FAULT_CURSOR_IS_OPEN, ALL, 1325, "24000", "Cursor is already open"},
	{FAULT_CURSOR_IS_CLOSED, ALL, 1326, "24000", "Cursor is not open"},
	{FAULT_FETCH_COUNT, ALL, 1328, "HY000", "Incorrect number of FETCH variables"},
	{FAULT_NO_DATA, ALL, 1329, "02000", "No data - zero rows fetched, selected, or processed"},
	{FAULT_TOO_MANY_ROWS, ALL, 1172, "42000", "Result consisted of more than one row"},
	{FAULT_BAD_SQLSTATE, ALL, 1407, "42000", "Bad SQLSTATE: '{value}'"},
	{FAULT_SIGNAL_WITHOUT_SQLSTATE, ALL, 1646, "HY000",
	 "SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE"},
	{FAULT_RESIGNAL_OUTSIDE_HANDLER, ALL, 1645, "0K000", "RESIGNAL when handler not active"},
	{FAULT_SIGNALED_WARNING, ALL, 1642, "01000", "Unhandled user-defined warning condition"},
	{FAULT_SIGNALED_NOT_FOUND, ALL, 1643, "02000", "Unhandled user-defined not found condition"},
	{FAULT_SIGNALED_EXCEPTION, ALL, 1644, "45000", "Unhandled user-defined exception condition"},
	{FAULT_RESULT_SET_NOT_ALLOWED, ALL, 1415, "0A000",
	 "Not allowed to return a result set from a {kind}"},
	{FAULT_RESULT_SET_UNDER_FUNCTION, ALL, 1415, "0A000", NO_RESULT_SET},
	{FAULT_RESULT_SET_HAS_NO_READER, ALL, 1312, "0A000", NO_RESULT_SET},
	{FAULT_COMMIT_NOT_ALLOWED, ALL, 1422, "HY000",
	 "Explicit or implicit commit is not allowed in stored function or trigger"},
	{FAULT_DYNAMIC_SQL_NOT_ALLOWED, ALL, 1336, "0A000",
	 "Dynamic SQL is not allowed in stored function or trigger"},
	{FAULT_CANNOT_BE_PREPARED, ALL, 1295, "HY000",
	 "This command is not supported in the prepared statement protocol yet"},
	{FAULT_LIMIT_NOT_INTEGER, ALL, 1691, "HY000",
	 "A variable of a non-integer based type in LIMIT clause"},
	{FAULT_OUT_OF_RANGE, ALL, 1264, "22003",
	 "Out of range value {value} for a variable of type {name}"},
	{FAULT_VARIABLE_TOO_LONG, ALL, 1406, "22001", "Data too long for a variable of type {name}"},
	{FAULT_VARIABLE_TRUNCATED, ALL, 1265, "01000", "Data truncated for a variable of type {name}"},
	{FAULT_VARIABLE_WRONG_TIME, ALL, 1292, "22007", "Incorrect time value for a variable"},

	{FAULT_DUPLICATE_ENTRY, ALL, 1062, "23000", NULL},
	{FAULT_CHECK_VIOLATED, MARIADB, 4025, "23000", NULL},
	{FAULT_CHECK_VIOLATED, ALL, 3819, "HY000", NULL},
	{FAULT_OTHER, ALL, 1105, "HY000", NULL},
};

typedef enum EquivalentUse
{
	FOR_SHOW_WARNINGS = 1,
	FOR_HANDLERS = 2, /* a stored program may catch the error */
	FOR_BOTH = FOR_SHOW_WARNINGS | FOR_HANDLERS
} EquivalentUse;

/* One of PostgreSQL's own errors, and the error that MySQL gives for the same cause. */
typedef struct Equivalent
{
	int postgres_sqlstate;
	EquivalentUse use;
	ErrorIdentity identity; /* only handlers need its SQLSTATE */
} Equivalent;

static const Equivalent equivalents[] = {
	{ERRCODE_UNIQUE_VIOLATION, FOR_BOTH, {1062, "23000"}},
	{ERRCODE_NOT_NULL_VIOLATION, FOR_BOTH, {1048, "23000"}},
	{ERRCODE_FOREIGN_KEY_VIOLATION, FOR_BOTH, {1452, "23000"}},
	{ERRCODE_DUPLICATE_TABLE, FOR_BOTH, {1050, "42S01"}},
	{ERRCODE_UNDEFINED_TABLE, FOR_BOTH, {1051, "42S02"}},
	{ERRCODE_UNDEFINED_COLUMN, FOR_BOTH, {1054, "42S22"}},
	{ERRCODE_DUPLICATE_COLUMN, FOR_BOTH, {1060, "42S21"}},
	{ERRCODE_INSUFFICIENT_PRIVILEGE, FOR_BOTH, {1142, "42000"}},
	{ERRCODE_LOCK_NOT_AVAILABLE, FOR_BOTH, {1205, "HY000"}},
	{ERRCODE_CARDINALITY_VIOLATION, FOR_BOTH, {1242, "21000"}},
	{ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE, FOR_BOTH, {1264, "22003"}},
	{ERRCODE_INVALID_DATETIME_FORMAT, FOR_BOTH, {1292, "22007"}},
	{ERRCODE_DIVISION_BY_ZERO, FOR_BOTH, {1365, "22012"}},
	{ERRCODE_INVALID_TEXT_REPRESENTATION, FOR_BOTH, {1366, "22007"}},
	{ERRCODE_STRING_DATA_RIGHT_TRUNCATION, FOR_BOTH, {1406, "22001"}},

	{ERRCODE_CHECK_VIOLATION, FOR_SHOW_WARNINGS, {3819, NULL}},
	{ERRCODE_DUPLICATE_SCHEMA, FOR_SHOW_WARNINGS, {1007, NULL}},
	{ERRCODE_SYNTAX_ERROR, FOR_SHOW_WARNINGS, {1064, NULL}},
	{ERRCODE_T_R_DEADLOCK_DETECTED, FOR_SHOW_WARNINGS, {1213, NULL}},
	{ERRCODE_UNDEFINED_FUNCTION, FOR_SHOW_WARNINGS, {1305, NULL}},
	{ERRCODE_QUERY_CANCELED, FOR_SHOW_WARNINGS, {1317, NULL}},

	{ERRCODE_DATETIME_FIELD_OVERFLOW, FOR_HANDLERS, {1292, "22007"}},
	{ERRCODE_RAISE_EXCEPTION, FOR_HANDLERS, {1644, "45000"}},
	{ERRCODE_WITH_CHECK_OPTION_VIOLATION, FOR_HANDLERS, {1369, "44000"}},
};

/* Returns the SQLSTATE that PostgreSQL has for the same cause. */
int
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
		case FAULT_INVALID_JSON_PATH:
		case FAULT_EXECUTE_ARGUMENTS:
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
		case FAULT_INVALID_GEOMETRY:
			return ERRCODE_INVALID_PARAMETER_VALUE;
		case FAULT_ZERO_DATE:
			return ERRCODE_DATETIME_FIELD_OVERFLOW;
		case FAULT_DATETIME_OVERFLOW:
			return ERRCODE_DATETIME_VALUE_OUT_OF_RANGE;
		case FAULT_TRUNCATED_VALUE:
			return ERRCODE_INVALID_TEXT_REPRESENTATION;
		case FAULT_UNSIGNED_OUT_OF_RANGE:
			return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
		case FAULT_INVALID_JSON:
			return ERRCODE_INVALID_JSON_TEXT;
		default:
			if (fault < FIRST_CHANGE_ERROR)
				return ERRCODE_INVALID_FOREIGN_KEY;
			return fault < FIRST_STATEMENT_ERROR ? ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST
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

const Wording *
wording_of(Fault fault, const FaultSubject *subject)
{
	int dialect_bits = dialect_bits_of(subject);
	const Wording *wording = find_wording(fault, dialect_bits);

	return wording != NULL ? wording : find_wording(FAULT_MALFORMED_KEY, dialect_bits);
}

/* A NULL dialect means the current one. */
ErrorIdentity
error_identity(Fault fault, const Dialect *dialect)
{
	const Wording *wording = wording_of(fault, &(FaultSubject){.dialect = dialect});

	return (ErrorIdentity){wording->number, wording->sqlstate};
}

/* Returns whether any dialect gives the error this number. Several errors may share one. */
bool
is_number_of(Fault fault, int number)
{
	for (size_t i = 0; i < lengthof(wordings); i++)
		if (wordings[i].fault == fault && wordings[i].number == number)
			return true;
	return false;
}

static ErrorIdentity
find_equivalent(int sqlstate, EquivalentUse use)
{
	for (size_t i = 0; i < lengthof(equivalents); i++)
		if (equivalents[i].postgres_sqlstate == sqlstate && (equivalents[i].use & use) != 0)
			return equivalents[i].identity;
	return (ErrorIdentity){0};
}

/* The number is zero unless a MySQL program can meet this error of PostgreSQL's too. */
ErrorIdentity
identity_for_handlers(int sqlstate)
{
	return find_equivalent(sqlstate, FOR_HANDLERS);
}

int
number_for_show_warnings(int sqlstate)
{
	int number = find_equivalent(sqlstate, FOR_SHOW_WARNINGS).number;

	return number != 0 ? number : error_identity(FAULT_OTHER, NULL).number;
}
