/* The table of errors. No other file of the server holds one of MySQL's error numbers. */
#include "dialect/error_table.h"

#include "dialect/settings.h"
#include "load_protocol.h"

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

/*
 * The first row that fits the error and the dialect wins. An error that has no row for a dialect
 * takes that dialect's wording of ERROR_MALFORMED_KEY.
 */
static const ErrorWording wordings[] = {
	{ERROR_NO_PARENT_ROW, MYSQL3, 1216, "23000",
	 "Cannot add a child row: a foreign key constraint fails"},
	{ERROR_NO_PARENT_ROW, OCEANBASE, 1452, "23000", CHILD_FAILS},
	{ERROR_NO_PARENT_ROW, ALL, 1452, "23000", CHILD_FAILS " ({name})"},
	{ERROR_NO_PARENT_ROW_HIDDEN, ALL, 1216, "23000", CHILD_FAILS},
	{ERROR_ROW_IS_REFERENCED, MYSQL3, 1217, "23000",
	 "Cannot delete a parent row: a foreign key constraint fails"},
	{ERROR_ROW_IS_REFERENCED, OCEANBASE, 1451, "23000", PARENT_FAILS},
	{ERROR_ROW_IS_REFERENCED, ALL, 1451, "23000", PARENT_FAILS " ({name})"},
	{ERROR_ROW_IS_REFERENCED_HIDDEN, ALL, 1217, "23000", PARENT_FAILS},
	{ERROR_CASCADE_TOO_DEEP, MARIADB, 1296, "HY000", "Got error 193 '{name}' from InnoDB"},
	{ERROR_CASCADE_TOO_DEEP, ALL, 3008, "HY000",
	 "Foreign key cascade delete/update exceeds max depth of 15."},
	{ERROR_CASCADE_DUPLICATE, ALL, 1761, "23000",
	 "Foreign key constraint for table '{target}', record '{value}' would lead to a duplicate "
	 "entry in table '{table}', key '{name}'"},
	{ERROR_CASCADE_DUPLICATE_HIDDEN, ALL, 1762, "23000",
	 "Foreign key constraint for table '{target}', record '{value}' would lead to a duplicate "
	 "entry in a child table"},

	{ERROR_MALFORMED_KEY, IN_PLACE, 1825, "HY000",
	 ADD_FAILS " on table '{table}'. Incorrect options in FOREIGN KEY constraint '{schema}/{key}'"},
	{ERROR_MALFORMED_KEY, MYSQL8 | MYSQL57 | OCEANBASE, 1215, "HY000",
	 "Cannot add foreign key constraint"},
	{ERROR_MALFORMED_KEY, MARIADB, 1005, "HY000",
	 "Can't create table `{target_schema}`.`{target}` " MALFORMED},
	{ERROR_MALFORMED_KEY, ALL, 1005, "HY000",
	 "Can't create table '{target_schema}.{target}' (errno: 150)"},
	{ERROR_NO_PARENT_TABLE, MYSQL8, 1824, "HY000",
	 "Failed to open the referenced table '{parent}'"},
	{ERROR_NO_PARENT_COLUMN, MYSQL8, 3734, "HY000",
	 ADD_FAILS ". Missing column '{parent_column}' for constraint '{key}' in the referenced table "
			   "'{parent}'"},
	{ERROR_NO_PARENT_COLUMN, IN_PLACE, 1822, "HY000",
	 ADD_FAILS ". Missing index for constraint '{key}' in the referenced table '{parent}'"},
	{ERROR_NO_PARENT_INDEX, MYSQL8 | IN_PLACE, 1822, "HY000",
	 ADD_FAILS ". Missing index for constraint '{key}' in the referenced table '{parent}'"},
	{ERROR_PARENT_NOT_UNIQUE, MYSQL8, 6125, "HY000",
	 ADD_FAILS ". Missing unique key for constraint '{key}' in the referenced table '{parent}'"},
	{ERROR_INCOMPATIBLE_COLUMNS, MYSQL8, 3780, "HY000", INCOMPATIBLE},
	{ERROR_SET_NULL_ON_NOT_NULL, MYSQL8, 1830, "HY000", NEEDS_NULL},
	{ERROR_BLOB_IN_KEY, MYSQL8 | MYSQL57, 1170, "42000",
	 "BLOB/TEXT column '{column}' used in key specification without a key length"},
	{ERROR_VIRTUAL_COLUMN, MYSQL8, 3733, "HY000",
	 "Foreign key '{key}' uses virtual column '{name}' which is not supported."},
	{ERROR_ACTION_ON_GENERATED, MARIADB, 1905, "HY000", ON_GENERATED},
	{ERROR_ACTION_ON_GENERATED, MYSQL8 | MYSQL57, 3104, "HY000", ON_GENERATED "."},
	{ERROR_ACTION_ON_BASE_COLUMN, MARIADB, 1901, "HY000",
	 "Function or expression '{column}' cannot be used in the GENERATED ALWAYS AS clause of "
	 "`{name}`"},
	{ERROR_PARTITIONED, MARIADB, 1506, "HY000", "Partitioned tables do not support FOREIGN KEY"},
	{ERROR_PARTITIONED, ALL, 1506, "HY000",
	 "Foreign keys are not yet supported in conjunction with partitioning"},
	{ERROR_COLUMN_COUNTS_DIFFER, ALL, 1239, "42000",
	 "Incorrect foreign key definition for '{name}': Key reference and table reference don't "
	 "match"},
	{ERROR_DUPLICATE_KEY_NAME, MYSQL8, 1826, "HY000",
	 "Duplicate foreign key constraint name '{key}'"},
	{ERROR_KEY_NAME_IN_TABLE, IN_PLACE, 1826, "HY000",
	 "Duplicate foreign key constraint name '{schema}/{key}'"},
	{ERROR_DUPLICATE_KEY_NAME, IN_PLACE, 1823, "HY000",
	 ADD_FAILS " '{schema}/{key}' to system tables"},
	{ERROR_DUPLICATE_KEY_NAME, MARIADB, 1005, "HY000",
	 "Can't create table `{schema}`.`{table}` (errno: 121 \"Duplicate key on write or update\")"},
	{ERROR_DUPLICATE_KEY_NAME, MYSQL57, 1022, "23000",
	 "Can't write; duplicate key in table '{table}'"},
	{ERROR_DUPLICATE_KEY_NAME, ALL, 1005, "HY000",
	 "Can't create table '{schema}.{table}' (errno: 121)"},
	{ERROR_NO_REFERENCES_PRIVILEGE, ALL, 1142, "42000",
	 "REFERENCES command denied to user '{name}' for table '{parent}'"},

	{ERROR_DROP_PARENT, MYSQL8 | OCEANBASE, 3730, "HY000",
	 "Cannot drop table '{parent}' referenced by a foreign key constraint '{key}' on table "
	 "'{table}'."},
	{ERROR_DROP_PARENT, MARIADB, 1451, "23000", PARENT_FAILS},
	{ERROR_DROP_PARENT, ALL, 1217, "23000", PARENT_FAILS},
	{ERROR_TRUNCATE_PARENT, MYSQL8, 1701, "42000", TRUNCATE_FAILS "CONSTRAINT `{key}`)"},
	{ERROR_TRUNCATE_PARENT, ALL, 1701, "42000", TRUNCATE_FAILS "{name})"},
	{ERROR_DROP_NEEDED_INDEX, ALL, 1553, "HY000", NEEDS_INDEX},
	{ERROR_COPY_LOSES_INDEX, MARIADB | MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{ERROR_COPY_LOSES_INDEX, ALL, 1553, "HY000", NEEDS_INDEX},
	{ERROR_COPY_RENAMES_COLUMN, ALL, 1846, "0A000",
	 "ALGORITHM=COPY is not supported. Reason: Columns participating in a foreign key are renamed. "
	 "Try ALGORITHM=INPLACE."},
	{ERROR_DROP_CHILD_COLUMN, IN_PLACE, 1553, "HY000", NEEDS_INDEX},
	{ERROR_DROP_CHILD_COLUMN, ALL, 1828, "HY000",
	 "Cannot drop column '{column}': needed in a foreign key constraint '{key}'"},
	{ERROR_DROP_PARENT_COLUMN, IN_PLACE, 1553, "HY000", NEEDS_INDEX},
	{ERROR_DROP_PARENT_COLUMN, ALL, 1829, "HY000",
	 "Cannot drop column '{parent_column}': needed in a foreign key constraint '{key}' of table "
	 "'{table}'"},
	{ERROR_CHANGE_CHILD_COLUMN, ALL, 1832, "HY000",
	 "Cannot change column '{column}': used in a foreign key constraint '{key}'"},
	{ERROR_CHANGE_PARENT_COLUMN, ALL, 1833, "HY000",
	 "Cannot change column '{parent_column}': used in a foreign key constraint '{key}' of table "
	 "'{schema}.{table}'"},
	{ERROR_ALTERED_KEY_MALFORMED, MYSQL8, 3780, "HY000", INCOMPATIBLE},
	{ERROR_ALTERED_KEY_MALFORMED, MARIADB | MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{ERROR_ALTERED_KEY_UNFIT, MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{ERROR_ALTERED_KEY_MALFORMED, ALL, 1025, "HY000", RENAME_FAILS "(errno: 150)"},
	{ERROR_ALTERED_NOT_NULL, ALL, 1830, "HY000", NEEDS_NULL},
	{ERROR_RENAMED_TO_UNFIT_PARENT, MARIADB | MYSQL57, 1025, "HY000", RENAME_FAILS MALFORMED},
	{ERROR_CHANGE_ENGINE, MYSQL8, 3776, "HY000",
	 "Cannot change table's storage engine because the table participates in a foreign key "
	 "constraint."},
	{ERROR_CHANGE_ENGINE, ALL, 1217, "23000", PARENT_FAILS},
	{ERROR_COPY_ADDS_AND_DROPS, ALL, 1846, "0A000",
	 "ALGORITHM=COPY is not supported. Reason: Adding and dropping a foreign key in one statement. "
	 "Try ALGORITHM=INPLACE."},

	{ERROR_SYNTAX, ALL, 1064, "42000",
	 "You have an error in your SQL syntax; check the manual that corresponds to your MySQL server "
	 "version for the right syntax to use near '{name}' at line {value}"},
	{ERROR_UNSUPPORTED, ALL, 1235, "42000", "fkmysql does not support {name}"},
	{ERROR_NAME_TOO_LONG, ALL, 1059, "42000", "Identifier name '{name}' is too long"},
	{ERROR_TOO_MANY_KEY_PARTS, ALL, 1070, "42000",
	 "Too many key parts specified; max " CppAsString2(MAX_KEY_COLUMNS) " parts allowed"},
	{ERROR_NO_KEY_COLUMN, ALL, 1072, "42000", "Key column '{column}' doesn't exist in table"},
	{ERROR_UNKNOWN_COLUMN, ALL, 1054, "42S22", "Unknown column '{column}' in '{name}'"},
	{ERROR_DUPLICATE_COLUMN, ALL, 1060, "42S21", "Duplicate column name '{column}'"},
	{ERROR_DUPLICATE_INDEX_NAME, ALL, 1061, "42000", "Duplicate key name '{name}'"},
	{ERROR_MULTIPLE_PRIMARY, ALL, 1068, "42000", "Multiple primary key defined"},
	{ERROR_NOTHING_TO_DROP, MARIADB, 1091, "42000",
	 "Can't DROP {value} `{name}`; check that it exists"},
	{ERROR_NOTHING_TO_DROP, ALL, 1091, "42000",
	 "Can't DROP '{name}'; check that column/key exists"},
	{ERROR_NO_SUCH_CONSTRAINT, MYSQL8, 3940, "HY000", "Constraint '{name}' does not exist."},
	{ERROR_NO_SUCH_INDEX, ALL, 1176, "42000", "Key '{name}' doesn't exist in table '{table}'"},
	{ERROR_NO_SUCH_TABLE, ALL, 1146, "42S02", "Table '{schema}.{table}' doesn't exist"},
	{ERROR_UNKNOWN_TABLE, ALL, 1109, "42S02", "Unknown table '{table}' in {name}"},
	{ERROR_UNKNOWN_DATABASE, ALL, 1049, "42000", "Unknown database '{name}'"},
	{ERROR_UNKNOWN_SEQUENCE, ALL, 4091, "42S02", "Unknown SEQUENCE: '{name}'"},
	{ERROR_UNKNOWN_ENGINE, ALL, 1286, "42000", "Unknown storage engine '{name}'"},
	{ERROR_UNKNOWN_CHARSET, ALL, 1115, "42000", "Unknown character set: '{name}'"},
	{ERROR_UNKNOWN_COLLATION, ALL, 1273, "HY000", "Unknown collation: '{name}'"},
	{ERROR_UNKNOWN_VARIABLE, ALL, 1193, "HY000", "Unknown system variable '{name}'"},
	{ERROR_UNKNOWN_PREPARED, ALL, 1243, "HY000",
	 "Unknown prepared statement handler ({name}) given to {value}"},
	{ERROR_WRONG_VARIABLE_VALUE, ALL, 1231, "42000",
	 "Variable '{name}' can't be set to the value of '{value}'"},
	{ERROR_READ_ONLY_VARIABLE, ALL, 1238, "HY000", "Variable '{name}' is a read only variable"},
	{ERROR_WRONG_VALUE, ALL, 1292, "22007",
	 "Incorrect {name} value: '{value}' for column '{column}'"},
	{ERROR_VALUE_COUNT, ALL, 1136, "21S01",
	 "Column count doesn't match value count at row {value}"},
	{ERROR_NO_PROCESS_PRIVILEGE, ALL, 1227, "42000",
	 "Access denied; you need (at least one of) the PROCESS privilege(s) for this operation"},
	{ERROR_STORED_STATUS, MARIADB, 1907, "HY000",
	 "This is not yet supported for generated columns"},
	{ERROR_STORED_STATUS, ALL, 3106, "HY000",
	 "'Changing the STORED status' is not supported for generated columns."},
	{ERROR_WRONG_AUTO_INCREMENT, ALL, 1075, "42000",
	 "Incorrect table definition; there can be only one auto column and it must be defined as a "
	 "key"},
	{ERROR_MIXED_COLLATIONS, ALL, 1267, "HY000", "Illegal mix of collations"},
	{ERROR_TABLE_NOT_UNIQUE, ALL, 1066, "42000", "Not unique table/alias: '{table}'"},
	{ERROR_AMBIGUOUS_COLUMN, ALL, 1052, "23000", "Column '{column}' in {name} is ambiguous"},
	{ERROR_OPERAND_COLUMNS, ALL, 1241, "21000", "Operand should contain {value} column(s)"},
	{ERROR_UNION_COLUMNS, ALL, 1222, "21000",
	 "The used SELECT statements have a different number of columns"},
	{ERROR_ARGUMENT_COUNT, ALL, 1582, "42000",
	 "Incorrect parameter count in the call to native function '{name}'"},
	{ERROR_UNSAFE_UPDATE, ALL, 1175, "HY000",
	 "You are using safe update mode and you tried to update a table without a WHERE that uses a "
	 "KEY column"},

	{ERROR_ZERO_DATE, ALL, 1292, "22007", "Incorrect datetime value: '{value}'"},
	{ERROR_DATETIME_OVERFLOW, ALL, 1441, "22008", "Datetime function: datetime field overflow"},
	{ERROR_TRUNCATED_VALUE, ALL, 1292, "22007", "Truncated incorrect {name} value: '{value}'"},
	{ERROR_UNSIGNED_OUT_OF_RANGE, ALL, 1690, "22003", "BIGINT UNSIGNED value is out of range"},
	{ERROR_INVALID_GEOMETRY, ALL, 3037, "22023", "Invalid GIS data"},
	{ERROR_INVALID_JSON, ALL, 3141, "22032", "Invalid JSON text: '{value}'"},
	{ERROR_INVALID_JSON_PATH, ALL, 3143, "42000", "Invalid JSON path expression '{value}'"},
	{ERROR_JSON_TABLE_EMPTY, MARIADB, 4176, "HY000",
	 "Field '{column}' can't be set for JSON_TABLE"},
	{ERROR_JSON_TABLE_EMPTY, ALL, 3665, "22035", "Missing value for JSON_TABLE column '{column}'"},
	{ERROR_JSON_TABLE_NOT_SCALAR, MARIADB, 4178, "HY000",
	 "Can't store an array or an object in the scalar column '{column}' of JSON_TABLE"},
	{ERROR_JSON_TABLE_NOT_SCALAR, ALL, 3666, "2203F",
	 "Can't store an array or an object in the scalar JSON_TABLE column '{column}'"},
	{ERROR_JSON_TABLE_RANGE, ALL, 3669, "22003",
	 "Value is out of range for JSON_TABLE's column '{column}'"},
	{ERROR_LOCK_NAME, ALL, 3057, "42000", "Incorrect user-level lock name '{name}'"},
	{ERROR_LOCK_NAME_TOO_LONG, ALL, 4163, "42000",
	 "User-level lock name '{name}' should not exceed 64 characters."},
	{ERROR_EXECUTE_ARGUMENTS, ALL, 1210, "HY000", "Incorrect arguments to EXECUTE"},

	{ERROR_NO_SUCH_TRIGGER, ALL, 1360, "HY000", "Trigger does not exist"},
	{ERROR_NO_SUCH_ROUTINE, ALL, 1305, "42000", "{kind} {name} does not exist"},
	{ERROR_TRIGGER_EXISTS, ALL, ER_TRG_ALREADY_EXISTS, "HY000", "Trigger '{name}' already exists"},
	{ERROR_ROUTINE_EXISTS, ALL, ER_SP_ALREADY_EXISTS, "42000", "{kind} {name} already exists"},
	{ERROR_NO_NEIGHBOUR_TRIGGER, MARIADB, 4031, "HY000", NO_NEIGHBOUR},
	{ERROR_NO_NEIGHBOUR_TRIGGER, ALL, 3011, "HY000", NO_NEIGHBOUR},
	{ERROR_TRIGGER_ON_VIEW, ALL, 1361, "HY000", "Trigger's '{name}' is view or temporary table"},
	{ERROR_INVALID_VIEW, ALL, 1356, "HY000",
	 "View '{schema}.{table}' references invalid table(s) or column(s) or function(s) or "
	 "definer/invoker of view lack rights to use them"},
	{ERROR_NOT_A_VIEW, MARIADB, 1347, "HY000", "'{schema}.{table}' is not of type 'VIEW'"},
	{ERROR_NOT_A_VIEW, ALL, 1347, "HY000", "'{schema}.{table}' is not VIEW"},
	{ERROR_VIEW_NOT_UPDATABLE, ALL, 1288, "HY000",
	 "The target table {table} of the {kind} is not updatable"},
	{ERROR_VIEW_NOT_INSERTABLE, ALL, 1471, "HY000",
	 "The target table {table} of the INSERT is not insertable-into"},
	{ERROR_COLUMN_NOT_UPDATABLE, ALL, 1348, "HY000", "Column '{column}' is not updatable"},
	{ERROR_JOIN_VIEW_TABLES, ALL, 1393, "HY000",
	 "Can not modify more than one base table through a join view '{schema}.{table}'"},
	{ERROR_JOIN_VIEW_NEEDS_COLUMNS, ALL, 1394, "HY000",
	 "Can not insert into join view '{schema}.{table}' without fields list"},
	{ERROR_JOIN_VIEW_DELETE, ALL, 1395, "HY000",
	 "Can not delete from join view '{schema}.{table}'"},
	{ERROR_JOIN_VIEW_ORDER, ALL, 1221, "HY000", "Incorrect usage of UPDATE and {kind}"},
	{ERROR_TRIGGER_IN_WRONG_SCHEMA, ALL, 1435, "HY000", "Trigger in wrong schema"},
	{ERROR_NO_SUCH_TRIGGER_ROW, ALL, 1363, "HY000", "There is no {name} row in on {kind} trigger"},
	{ERROR_READ_ONLY_TRIGGER_ROW, ALL, 1362, "HY000",
	 "Updating of {name} row is not allowed in {kind}trigger"},
	{ERROR_ROUTINE_ARGUMENT_COUNT, ALL, 1318, "42000",
	 "Incorrect number of arguments for {name}; expected {expected}, got {value}"},
	{ERROR_OUT_ARGUMENT_NOT_VARIABLE, ALL, 1414, "42000",
	 "OUT or INOUT argument {value} for routine {name} is not a variable or NEW "
	 "pseudo-variable in BEFORE trigger"},
	{ERROR_NO_RETURN, ALL, 1320, "42000", "No RETURN found in FUNCTION {name}"},
	{ERROR_ENDED_WITHOUT_RETURN, ALL, 1321, "2F005", "FUNCTION {name} ended without RETURN"},
	{ERROR_RETURN_OUTSIDE_FUNCTION, ALL, 1313, "42000", "RETURN is only allowed in a FUNCTION"},
	{ERROR_NO_SUCH_LABEL, ALL, 1308, "42000", "{kind} with no matching label: {name}"},
	{ERROR_CASE_NOT_FOUND, ALL, 1339, "20000", "Case not found for CASE statement"},
	{ERROR_DUPLICATE_PARAMETER, ALL, 1330, "42000", "Duplicate parameter: {name}"},
	{ERROR_DUPLICATE_VARIABLE, ALL, 1331, "42000", "Duplicate variable: {name}"},
	{ERROR_DUPLICATE_CONDITION, ALL, 1332, "42000", "Duplicate condition: {name}"},
	{ERROR_DUPLICATE_CURSOR, ALL, 1333, "42000", "Duplicate cursor: {name}"},
	{ERROR_DUPLICATE_HANDLER, ALL, 1413, "42000", "Duplicate handler declared in the same block"},
	{ERROR_UNDECLARED_VARIABLE, ALL, 1327, "42000", "Undeclared variable: {name}"},
	{ERROR_UNDECLARED_CONDITION, ALL, 1319, "42000", "Undefined CONDITION: {name}"},
	{ERROR_UNDECLARED_CURSOR, ALL, 1324, "42000", "Undefined CURSOR: {name}"},
	{ERROR_CURSOR_IS_OPEN, ALL, 1325, "24000", "Cursor is already open"},
	{ERROR_CURSOR_IS_CLOSED, ALL, 1326, "24000", "Cursor is not open"},
	{ERROR_FETCH_COUNT, ALL, 1328, "HY000", "Incorrect number of FETCH variables"},
	{ERROR_NO_DATA, ALL, 1329, "02000", "No data - zero rows fetched, selected, or processed"},
	{ERROR_TOO_MANY_ROWS, ALL, 1172, "42000", "Result consisted of more than one row"},
	{ERROR_BAD_SQLSTATE, ALL, 1407, "42000", "Bad SQLSTATE: '{value}'"},
	{ERROR_SIGNAL_WITHOUT_SQLSTATE, ALL, 1646, "HY000",
	 "SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE"},
	{ERROR_RESIGNAL_OUTSIDE_HANDLER, ALL, 1645, "0K000", "RESIGNAL when handler not active"},
	{ERROR_SIGNALED_WARNING, ALL, 1642, "01000", "Unhandled user-defined warning condition"},
	{ERROR_SIGNALED_NOT_FOUND, ALL, 1643, "02000", "Unhandled user-defined not found condition"},
	{ERROR_SIGNALED_EXCEPTION, ALL, 1644, "45000", "Unhandled user-defined exception condition"},
	{ERROR_RESULT_SET_NOT_ALLOWED, ALL, 1415, "0A000",
	 "Not allowed to return a result set from a {kind}"},
	{ERROR_RESULT_SET_UNDER_FUNCTION, ALL, 1415, "0A000", NO_RESULT_SET},
	{ERROR_RESULT_SET_HAS_NO_READER, ALL, 1312, "0A000", NO_RESULT_SET},
	{ERROR_COMMIT_NOT_ALLOWED, ALL, 1422, "HY000",
	 "Explicit or implicit commit is not allowed in stored function or trigger"},
	{ERROR_DYNAMIC_SQL_NOT_ALLOWED, ALL, 1336, "0A000",
	 "Dynamic SQL is not allowed in stored function or trigger"},
	{ERROR_CANNOT_BE_PREPARED, ALL, 1295, "HY000",
	 "This command is not supported in the prepared statement protocol yet"},
	{ERROR_LIMIT_NOT_INTEGER, ALL, 1691, "HY000",
	 "A variable of a non-integer based type in LIMIT clause"},
	{ERROR_OUT_OF_RANGE, ALL, 1264, "22003",
	 "Out of range value {value} for a variable of type {name}"},
	{ERROR_VARIABLE_TOO_LONG, ALL, 1406, "22001", "Data too long for a variable of type {name}"},
	{ERROR_VARIABLE_TRUNCATED, ALL, 1265, "01000", "Data truncated for a variable of type {name}"},
	{ERROR_VARIABLE_WRONG_TIME, ALL, 1292, "22007", "Incorrect time value for a variable"},

	{ERROR_DUPLICATE_ENTRY, ALL, 1062, "23000", NULL},
	{ERROR_CHECK_VIOLATED, MARIADB, 4025, "23000", NULL},
	{ERROR_CHECK_VIOLATED, ALL, 3819, "HY000", NULL},
	{ERROR_OTHER, ALL, 1105, "HY000", NULL},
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
	ErrorIdentity identity; /* its SQLSTATE is needed only for handlers */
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
	{ERRCODE_WITH_CHECK_OPTION_VIOLATION, FOR_BOTH, {1369, "44000"}},

	{ERRCODE_CHECK_VIOLATION, FOR_SHOW_WARNINGS, {3819, NULL}},
	{ERRCODE_DUPLICATE_SCHEMA, FOR_SHOW_WARNINGS, {1007, NULL}},
	{ERRCODE_SYNTAX_ERROR, FOR_SHOW_WARNINGS, {1064, NULL}},
	{ERRCODE_T_R_DEADLOCK_DETECTED, FOR_SHOW_WARNINGS, {1213, NULL}},
	{ERRCODE_UNDEFINED_FUNCTION, FOR_SHOW_WARNINGS, {1305, NULL}},
	{ERRCODE_QUERY_CANCELED, FOR_SHOW_WARNINGS, {1317, NULL}},

	{ERRCODE_DATETIME_FIELD_OVERFLOW, FOR_HANDLERS, {1292, "22007"}},
	{ERRCODE_RAISE_EXCEPTION, FOR_HANDLERS, {1644, "45000"}},
};

/* Returns the SQLSTATE that PostgreSQL has for the same cause. */
int
postgres_sqlstate(ErrorKind kind)
{
	switch (kind)
	{
		case ERROR_NO_PARENT_ROW:
		case ERROR_NO_PARENT_ROW_HIDDEN:
		case ERROR_ROW_IS_REFERENCED:
		case ERROR_ROW_IS_REFERENCED_HIDDEN:
			return ERRCODE_FOREIGN_KEY_VIOLATION;
		case ERROR_CASCADE_TOO_DEEP:
			return ERRCODE_STATEMENT_TOO_COMPLEX;
		case ERROR_CASCADE_DUPLICATE:
		case ERROR_CASCADE_DUPLICATE_HIDDEN:
			return ERRCODE_UNIQUE_VIOLATION;
		case ERROR_NO_PARENT_TABLE:
		case ERROR_NO_SUCH_TABLE:
		case ERROR_UNKNOWN_TABLE:
			return ERRCODE_UNDEFINED_TABLE;
		case ERROR_NO_PARENT_COLUMN:
		case ERROR_NO_KEY_COLUMN:
		case ERROR_UNKNOWN_COLUMN:
			return ERRCODE_UNDEFINED_COLUMN;
		case ERROR_INCOMPATIBLE_COLUMNS:
		case ERROR_ALTERED_KEY_MALFORMED:
			return ERRCODE_DATATYPE_MISMATCH;
		case ERROR_DUPLICATE_KEY_NAME:
		case ERROR_KEY_NAME_IN_TABLE:
		case ERROR_DUPLICATE_INDEX_NAME:
			return ERRCODE_DUPLICATE_OBJECT;
		case ERROR_DUPLICATE_COLUMN:
			return ERRCODE_DUPLICATE_COLUMN;
		case ERROR_NO_REFERENCES_PRIVILEGE:
		case ERROR_NO_PROCESS_PRIVILEGE:
			return ERRCODE_INSUFFICIENT_PRIVILEGE;
		case ERROR_TRUNCATE_PARENT:
		case ERROR_COPY_ADDS_AND_DROPS:
		case ERROR_UNSUPPORTED:
			return ERRCODE_FEATURE_NOT_SUPPORTED;
		case ERROR_SYNTAX:
		case ERROR_VALUE_COUNT:
		case ERROR_OPERAND_COLUMNS:
		case ERROR_UNION_COLUMNS:
		case ERROR_INVALID_JSON_PATH:
		case ERROR_EXECUTE_ARGUMENTS:
			return ERRCODE_SYNTAX_ERROR;
		case ERROR_MIXED_COLLATIONS:
			return ERRCODE_COLLATION_MISMATCH;
		case ERROR_TABLE_NOT_UNIQUE:
			return ERRCODE_DUPLICATE_ALIAS;
		case ERROR_AMBIGUOUS_COLUMN:
			return ERRCODE_AMBIGUOUS_COLUMN;
		case ERROR_ARGUMENT_COUNT:
			return ERRCODE_UNDEFINED_FUNCTION;
		case ERROR_UNSAFE_UPDATE:
			return ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
		case ERROR_NAME_TOO_LONG:
			return ERRCODE_NAME_TOO_LONG;
		case ERROR_TOO_MANY_KEY_PARTS:
			return ERRCODE_TOO_MANY_COLUMNS;
		case ERROR_MULTIPLE_PRIMARY:
		case ERROR_WRONG_AUTO_INCREMENT:
		case ERROR_STORED_STATUS:
			return ERRCODE_INVALID_TABLE_DEFINITION;
		case ERROR_WRONG_VARIABLE_VALUE:
		case ERROR_WRONG_VALUE:
		case ERROR_INVALID_GEOMETRY:
		case ERROR_LOCK_NAME:
		case ERROR_LOCK_NAME_TOO_LONG:
			return ERRCODE_INVALID_PARAMETER_VALUE;
		case ERROR_ZERO_DATE:
		case ERROR_DATETIME_OVERFLOW:
			return ERRCODE_DATETIME_FIELD_OVERFLOW;
		case ERROR_TRUNCATED_VALUE:
			return ERRCODE_INVALID_TEXT_REPRESENTATION;
		case ERROR_UNSIGNED_OUT_OF_RANGE:
		case ERROR_JSON_TABLE_RANGE:
			return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
		case ERROR_JSON_TABLE_EMPTY:
			return ERRCODE_NO_SQL_JSON_ITEM;
		case ERROR_JSON_TABLE_NOT_SCALAR:
			return ERRCODE_SQL_JSON_SCALAR_REQUIRED;
		case ERROR_INVALID_JSON:
			return ERRCODE_INVALID_JSON_TEXT;
		default:
			if (kind < FIRST_CHANGE_ERROR)
				return ERRCODE_INVALID_FOREIGN_KEY;
			return kind < FIRST_STATEMENT_ERROR ? ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST
												: ERRCODE_UNDEFINED_OBJECT;
	}
}

static const ErrorWording *
find_wording(ErrorKind kind, int dialect_bits)
{
	for (size_t i = 0; i < lengthof(wordings); i++)
		if (wordings[i].kind == kind && (wordings[i].dialects & dialect_bits) != 0)
			return &wordings[i];
	return NULL;
}

static int
dialect_bits_of(const ErrorSubject *subject)
{
	DialectId dialect = (subject->dialect ? subject->dialect : current_dialect())->id;

	return 1 << dialect | (subject->in_place ? 1 << (DIALECT_COUNT + dialect) : 0);
}

/*
 * Returns whether the subject's dialect has a row for this error. Only some dialects tell certain
 * errors apart from others.
 */
bool
has_own_wording(ErrorKind kind, const ErrorSubject *subject)
{
	return find_wording(kind, dialect_bits_of(subject)) != NULL;
}

const ErrorWording *
wording_of(ErrorKind kind, const ErrorSubject *subject)
{
	int dialect_bits = dialect_bits_of(subject);
	const ErrorWording *wording = find_wording(kind, dialect_bits);

	return wording != NULL ? wording : find_wording(ERROR_MALFORMED_KEY, dialect_bits);
}

/*
 * Returns the number and SQLSTATE of an error in a dialect. A NULL dialect means the current one.
 */
ErrorIdentity
error_identity(ErrorKind kind, const Dialect *dialect)
{
	const ErrorWording *wording = wording_of(kind, &(ErrorSubject){.dialect = dialect});

	return (ErrorIdentity){wording->number, wording->sqlstate};
}

/* Returns whether any dialect gives the error this number. Several errors may share one. */
bool
is_number_of(ErrorKind kind, int number)
{
	for (size_t i = 0; i < lengthof(wordings); i++)
		if (wordings[i].kind == kind && wordings[i].number == number)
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

/*
 * Returns the number and SQLSTATE by which a handler knows one of PostgreSQL's own errors. The
 * number is zero unless a program could meet the same error in MySQL.
 */
ErrorIdentity
identity_for_handlers(int sqlstate)
{
	return find_equivalent(sqlstate, FOR_HANDLERS);
}

/* Returns the MySQL number that SHOW WARNINGS gives for one of PostgreSQL's own SQLSTATEs. */
int
number_for_show_warnings(int sqlstate)
{
	int number = find_equivalent(sqlstate, FOR_SHOW_WARNINGS).number;

	return number != 0 ? number : error_identity(ERROR_OTHER, NULL).number;
}
