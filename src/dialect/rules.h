/* What each dialect and storage engine does with a foreign key. */
#ifndef FKMYSQL_DIALECT_RULES_H
#define FKMYSQL_DIALECT_RULES_H

#include "compat.h"

#include "syntax/parser.h"

#define MAX_CASCADE_DEPTH 15
#define MAX_KEY_COLUMNS INDEX_MAX_KEYS

typedef enum DialectId
{
	DIALECT_MYSQL,
	DIALECT_MYSQL57,
	DIALECT_MYSQL8,
	DIALECT_MARIADB,
	DIALECT_TIDB,
	DIALECT_OCEANBASE,
	DIALECT_MYSQL3,
	DIALECT_POSTGRES,
	DIALECT_COUNT
} DialectId;

typedef enum KeyNaming
{
	NAMING_IBFK, /* child_ibfk_1 */
	NAMING_FK,   /* fk_1 */
	NAMING_OBFK  /* child_OBFK_<microseconds> */
} KeyNaming;

/* What happens when a new key's child has no index on the key's columns. */
typedef enum ChildIndexRule
{
	CHILD_INDEX_CREATED,
	CHILD_INDEX_NAMED_AS_KEY,
	CHILD_INDEX_OPTIONAL,
	CHILD_INDEX_REQUIRED
} ChildIndexRule;

/* One server's rules. For most rules, zero or false is InnoDB's behaviour in MySQL 5.7. */
typedef struct Dialect
{
	DialectId id;
	int version;
	const char *name;
	const char *version_text;
	const char *utf8mb4_collation; /* also the default of a new database */

	/* Defining a key */
	KeyNaming naming;
	ChildIndexRule child_index;
	bool native_keys;
	bool index_name_names_key;
	bool numbered_names_repeat;
	bool name_unique_in_table;
	bool equal_string_lengths;
	bool equal_decimal_sizes;
	bool equal_types; /* CHAR is not VARCHAR, and fractions of seconds must be equally long */
	bool checks_off_frees_sizes;
	bool parent_index_in_any_order;
	bool accepts_unfit_parent; /* a waiting key goes on waiting if its new parent does not fit */
	bool accepts_set_default;
	bool ignores_on_update;
	bool match_hides_actions;
	bool enforces_inline_references;
	bool accepts_virtual_columns;
	bool has_string_type; /* STRING is a MEDIUMTEXT that a key can hold */
	bool accepts_column_as_own_parent;
	bool accepts_delete_cascade_on_base_column;
	bool refuses_delete_cascade_on_generated;
	bool refuses_null_cascade_to_not_null;

	/* Changing a key's tables */
	bool key_columns_may_change; /* with checks on, if they stay compatible */
	bool key_columns_may_lengthen;
	bool key_strings_only_grow; /* to at least the other end's length; decimals may not change */
	bool checks_off_frees_indexes;
	bool checks_off_frees_collations;
	bool checks_off_frees_no_column;
	bool restricts_in_place_as_no_action;
	bool copy_adds_and_drops;
	bool truncate_deletes;

	/* Enforcing a key */
	bool checks_at_statement_end;
	bool locks_parent_exclusively;
	bool cascades_fire_triggers;
	bool cascades_return_to_updated_table;
	bool cascades_avoid_statement_tables;
	bool ignore_skips_deep_cascades;

	/* Expressions */
	bool json_is_text;
	bool cuts_fractions;   /* cuts fractions of seconds, where MySQL rounds them */
	bool compares_rounded; /* a quotient has only the decimals that it shows */
	bool has_long_decimals;

	/* Showing keys and tables */
	bool unstated_is_no_action;
	bool shows_restrict; /* and hides NO ACTION */
	bool shows_parent_schema;
	bool shows_oceanbase_layout;
	bool hides_integer_width;
	bool says_utf8mb3;
	bool shows_default_collation;
	bool shows_only_needed_collation; /* hides a column's COLLATE if it is the charset's default */
	bool names_only_unique_parent_index;

} Dialect;

/* One storage engine's rules for keys. */
typedef struct Engine
{
	const char *name;
	const char *aliases;
	bool has_keys;
	bool index_name_names_key;
	bool needs_unique_parent;
	bool refuses_update_cascade_to_primary;
	bool refuses_delete_cascade_with_blobs;
	bool accepts_key_partitioning;
} Engine;

extern const Dialect dialects[DIALECT_COUNT];

extern const Dialect *dialect_named(const char *name);
extern const Engine *engine_named(const char *name);

#endif
